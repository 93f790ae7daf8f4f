"""What keeps refinement from its accuracy is got round or named, and a finished pass is never lost."""
import os
import shutil

import numpy as np

from support import DDH, PERFECT, ROOT, Test, changed, last_fields, load_case, ramp, table

FAULTS = ROOT / "tests/faults"
SQUARE = "Point(1)={0,0,0,3};Point(2)={10,0,0,3};Point(3)={10,10,0,3};Point(4)={0,10,0,3};Point(5)={5,5,0,1};Point(6)={5,0,0,1};\n"
CRACKED = SQUARE + """Line(1)={1,6};Line(2)={6,2};Line(3)={2,3};Line(4)={3,4};Line(5)={4,1};Line(6)={6,5};
Curve Loop(1)={1:5};Plane Surface(1)={1};Curve{6} In Surface{1};
Physical Surface("body",1)={1};Physical Curve("crack",2)={6};Physical Point("mouth",3)={6};
Mesh 2;
Plugin(Crack).Dimension=1; Plugin(Crack).PhysicalGroup=2; Plugin(Crack).OpenBoundaryPhysicalGroup=3; Plugin(Crack).Run;
"""


def fault(name, **mesh):
    case = load_case(FAULTS / f"{name}.yaml")
    return changed(case, mesh={key: value for key, value in {**case["mesh"], **mesh}.items() if value is not None})


def point_loaded(**entries):
    case = fault("script-meshes-itself", accuracy=0.02, max_cells=None)
    case["mesh"]["groups"]["tip"] = {"x": 50, "y": 50}
    case.pop("watch")
    return changed(case, steps=[ramp(2, tip={"force": [0, 50, 0]})], **entries)


class Obstacles(Test):
    def warning(self, case, *phrases):
        self.solve(case, "--strict", code=3)
        warnings = [line for line in self.last.stderr.splitlines() if ": warning:" in line]
        self.assertEqual(len(warnings), 1, warnings)
        for phrase in phrases:
            self.assertIn(phrase, warnings[0])
        return warnings[0]

    def test_a_line_support_is_left_out(self):
        self.close("NAFEMS LE10", self.solve(fault("line-support"), "--strict", ranks=2)["D.sig_yy"][-1], -5.38, 0.02)
        self.assertIn('leaves out the cells at "mid"', self.last.stdout)

    def test_a_point_load_is_named_unless_a_place_is_watched(self):
        self.assertNotIn("max_cells", self.warning(point_loaded(), 'singular at "tip"', "watch a place"))
        self.solve(point_loaded(watch={"middle": [25, 25]}), "--strict")

    def test_redundant_point_supports_are_not_left_out(self):
        """A beam on a pin and a roller has Timoshenko's stress. On two pins its thrust falls with every finer mesh."""
        self.write('SetFactory("OpenCASCADE"); Rectangle(1) = {0, -1, 0, 20, 2}; Mesh.MeshSizeMax = 1;\n', "beam.geo")
        groups = {"pin": {"x": 0, "y": -1}, "other": {"x": 20, "y": -1}, "top": {"y": 1}}
        case = changed(point_loaded(), mesh={"file": "beam.geo", "accuracy": 0.02, "groups": groups}, watch={"middle": [10, -1]},
                       fixed={"pin": ["x", "y"], "other": ["y"]}, steps=[ramp(1, top={"pressure": 1})])
        self.close("a simply supported beam", self.solve(case, "--strict", ranks=2)["middle.sig_xx"][-1], 75.2, 0.02)
        case["fixed"]["other"] = ["x", "y"]
        self.assertNotIn("watch a place", self.warning(case, "Statics does not fix", "over an area"))

    def test_flat_facets_are_named_and_not_sharpened(self):
        self.assertNotIn("clamp", self.warning(fault("facets-refined"), "flat facets", "give the CAD file"))
        self.close("Kirsch's hole", table(self.out / "history.csv")["root.sig_yy"][-1], 301, 0.02)
        case = fault("facets-refined", accuracy=None, order=2)
        for arguments in (["--overwrite"], ["--restart"]):
            self.ddh("run", case, "--strict", *arguments)
            self.assertIn("flat facets", self.last.stdout)
            self.assertNotIn("add accuracy", self.last.stdout)

    def test_a_script_that_meshes_itself_takes_local_sizes(self):
        self.close("Kirsch's hole", self.solve(fault("script-meshes-itself"), "--strict")["root.sig_yy"][-1], 300.3, 0.01)
        self.assertLess(table(self.out / "mesh.csv")["cells"][-1], 1000)

    def test_a_script_that_works_on_its_mesh_keeps_it(self):
        self.write(CRACKED, "cracked.geo")
        mesh = {"file": "cracked.geo", "accuracy": 0.01, "max_cells": 200, "join": False, "groups": {"left": {"x": 0}, "right": {"x": 10}}}
        case = changed(fault("script-meshes-itself"), mesh=mesh, fixed={"left": ["x", "y"]}, watch={"a": [5, 6]},
                       steps=[ramp(1, right={"ux": 0.001})])
        self.warning(case, "cracked.geo:6", "every cell is split")

    def test_a_compound_surface(self):
        script = (FAULTS / "compound-surface.geo").read_text()
        for option, mesh in (("", {}), ("", {"refine": 1}), ("Mesh.CompoundClassify = 1;\n", {})):
            case = fault("compound-surface", file=str(self.write(script + option, "compound.geo")), **mesh)
            self.close("E A strain", self.solve(case, "--strict")["right.fx"][-1], 1000, 1e-6)
        self.write(script + 'Physical Surface("first") = {1}; Physical Surface("second") = {2};\n', "compound.geo")
        case["materials"] = {"first": case.pop("material"), "second": PERFECT}
        self.refused("run", case, "Compound", "curve 7", '"first"', arguments=["--overwrite"])


class FinishedPass(Test):
    def is_whole(self, passes):
        mesh = table(self.out / "mesh.csv")
        self.assertEqual(list(mesh["pass"]), list(range(1, passes + 1)))
        self.assertEqual(table(self.out / "history.csv")["time"][-1], 1)
        self.assertEqual(len(last_fields(self.out)["mesh_error"]), mesh["cells"][-1])
        self.assertIn("</Xdmf>", (self.out / "fields.xdmf").read_text())

    def test_a_pass_that_fails(self):
        self.solve(point_loaded(material=PERFECT), code=3, ranks=2)
        self.is_whole(self.last.stdout.count("meshing again"))
        self.assertLess(table(self.out / "next-pass/history.csv")["time"][-1], 1)
        self.assertIn("next-pass", self.last.stdout)
        self.solve(fault("script-meshes-itself", accuracy=None))
        self.assertFalse((self.out / "next-pass").exists())

    def test_a_full_disk_and_a_kill_while_the_files_move(self):
        case = changed(fault("script-meshes-itself"), steps=[ramp(2, top={"pressure": -100})])
        expected, passes = self.solve(case), table(self.out / "mesh.csv")
        size = (self.out / "checkpoint.h5").stat().st_size - 1000
        environment = {**os.environ, "OMPI_MCA_btl": "self"}
        self.call("prlimit", f"--fsize={size}", DDH, "run", "case.yaml", "--overwrite", "--no-plots", code=1, env=environment)
        self.is_whole(len(passes["pass"]) - 1)
        self.ddh("run", case, "--restart", "--strict")
        self.is_whole(len(passes["pass"]))
        self.same_history("after a full disk", table(self.out / "history.csv"), expected, 1e-6)

        (self.out / "next-pass").mkdir()
        for name in ("checkpoint.h5", "fields.xdmf", "history.csv"):
            shutil.move(self.out / name, self.out / "next-pass")
        self.ddh("run", case, "--restart", "--strict")
        self.is_whole(len(passes["pass"]))
        self.assertFalse((self.out / "next-pass").exists())
        self.assertTrue(np.array_equal(table(self.out / "mesh.csv")["cells"], passes["cells"]))
