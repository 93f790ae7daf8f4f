"""Wrongly set-up models are mended, warned of or refused; sound ones pass --strict."""
import signal
import subprocess
import time

import gmsh
import numpy as np
import yaml

from support import ELASTIC, MESHES, OUTSIDE, REFERENCE, ROOT, Test, changed, launcher, load_case, needs_outside, ramp, tube

FAULTS = ROOT / "tests/faults"
STEEL = str(FAULTS / "steel.yaml")
OCC = 'SetFactory("OpenCASCADE");\n'


def fault(name, **mesh):
    case = yaml.safe_load((FAULTS / f"{name}.yaml").read_text())
    case["mesh"].update({"file": str(FAULTS / case["mesh"]["file"]), **mesh})
    if isinstance(case.get("material"), str):
        case["material"] = str(FAULTS / case["material"])
    return case


def pulled_bar(file, **mesh):
    """2 x 2 x 10, with E = 200000 and nu = 0: the force is 400."""
    return {"mesh": {"file": str(file), "groups": {"base": {"z": 0}, "end": {"z": 10}}, **mesh}, "material": STEEL,
            "fixed": {"base": ["x", "y", "z"], "end": ["x", "y"]}, "steps": [ramp(1, end={"uz": 0.005})]}


def pulled_strip(file, **mesh):
    """2 x 1: the force is 100."""
    return {"mesh": {"file": str(file), "groups": {"base": {"x": 0}, "end": {"x": 2}}, **mesh}, "material": STEEL,
            "analysis": "plane-stress", "fixed": {"base": ["x", "y"], "end": ["y"]}, "steps": [ramp(1, end={"ux": 0.001})]}


def iges_box(unit="2,2HMM"):
    """The six faces of the bar, as bilinear B-spline surfaces."""
    def section(letter, lines):
        return "".join(f"{line:72}{letter}{number:7}\n" for number, line in enumerate(lines, 1))
    corners = np.array(np.meshgrid([0, 2], [0, 2], [0, 10], indexing="ij")).transpose(1, 2, 3, 0)
    directory, data = [], []
    for n, face in enumerate(corners.take(end, axis) for axis in range(3) for end in (0, 1)):
        directory += [f"{128:8}{2 * n + 1:8}" + f"{0:8}" * 6 + "00000000", f"{128:8}{0:8}{0:8}{2:8}{0:8}"]
        parts = ["128,1,1,1,1,0,0,1,0,0,0,0,1,1,0,0,1,1,1,1,1,1,", ",".join(map(str, face.ravel())) + ",0,1,0,1;"]
        data += [f"{part:65}{2 * n + 1:7}" for part in parts]
    settings = ["1H,,1H;,3Hbar,3Hbar,3Hddh,3Hddh,32,38,6,308,15,3Hbar,1.,", f"{unit},1,0.1,15H20000101.000000,1E-7,10.,,,11,0;"]
    return "".join(map(section, "SGDPT", [["A bar"], settings, directory, data, ["S      1G      2D     12P     12"]]))


class Faults(Test):
    def warns(self, case, *phrases):
        warnings = self.ddh("check", case).stderr.splitlines()
        self.assertTrue(warnings)
        self.assertRegex(warnings[0], r"^\S+:\d+: warning: .*; ")
        for phrase in phrases:
            self.assertIn(phrase, warnings[0])
        self.refused("check", case, *phrases, arguments=["--strict"])

    def gives(self, case, column, value, limit=1e-5, **options):
        self.close(f"mended, {column}", self.solve(case, "--strict", **options)[column][-1], value, limit)

    def saved(self, script, name, dimension=3, partitions=0, **options):
        gmsh.initialize()
        for option, value in {"General.Terminal": 0, **{f"Mesh.{key}": value for key, value in options.items()}}.items():
            gmsh.option.setNumber(option, value)
        gmsh.open(str(script))
        if dimension:
            gmsh.model.mesh.generate(dimension)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        gmsh.write(str(self.folder / name))
        gmsh.clear()
        gmsh.finalize()
        return self.folder / name


class Connection(Faults):
    def test_touching_solids(self):
        self.gives(fault("unjoined-step"), "end.fz", 400)
        self.warns(fault("unjoined-geo"), "not joined", "join: true")
        self.gives(fault("unjoined-geo", join=True), "end.fz", 400, ranks=3)
        self.assertLess(abs(self.solve(fault("unjoined-geo", join=False), "--strict")["end.fz"][-1]), 1e-6)

    def test_groups_survive_the_join(self):
        script = self.write(OCC + "Box(1) = {0, 0, 0, 2, 2, 3}; Box(2) = {0, 0, 3, 1, 2, 7}; Box(3) = {1, 0, 3, 1, 2, 7};\n"
                            'Physical Volume("bar") = {1:3}; Physical Surface("base") = {5}; Physical Surface("end") = {12, 18};\n',
                            "three.geo")
        self.warns(pulled_bar(script, groups={}, order=2), "not joined")
        self.gives(pulled_bar(script, groups={}, order=2, join=True), "end.fz", 400)

    def test_two_dimensions_and_small_gaps(self):
        for gap in (0, 1e-5):
            script = self.write(OCC + f"Rectangle(1) = {{0, 0, 0, 1, 1}}; Rectangle(2) = {{1 + {gap}, 0, 0, 1 - {gap}, 1}};\n", "two.geo")
            self.warns(pulled_strip(script, order=2), "not joined")
            if not gap:
                self.gives(pulled_strip(script, order=2, join=True), "end.fx", 100)
        self.warns(fault("hanging-node"), "hanging node")

    def test_doubled_nodes_of_a_mesh(self):
        script = self.write("For i In {0:1}\nPoint(100 * i + 1) = {i, 0, 0}; Geometry.AutoCoherence = 0;\n"
                            "a[] = Extrude {1, 0, 0} { Point{100 * i + 1}; Layers{2}; };\n"
                            "Extrude {0, 1, 0} { Curve{a[1]}; Layers{2}; Recombine; }\nEndFor\n", "halves.geo")
        for file in (script, self.saved(script, "halves.msh", 2), self.saved(script, "old.msh", 2, MshFileVersion=2.2)):
            self.warns(pulled_strip(file), "not joined")
            self.gives(pulled_strip(file, join=True), "end.fx", 100)

    def test_curved_faces_with_different_meshes(self):
        script = self.write(OCC + "Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 2}; Disk(3) = {0, 0, 0, 1};\n"
                            "BooleanDifference{ Surface{2}; Delete; }{ Surface{3}; Delete; }\nTransfinite Curve{1} = 14;\n", "fit.geo")
        case = {"mesh": {"file": str(script), "size": 0.3, "groups": {"skin": {"boundary": True}}}, "material": STEEL,
                "analysis": "plane-strain", "fixed": {"skin": ["x", "y"]}, "steps": [ramp(1)], "allow": ["locking"]}
        for order in (1, 2):
            self.warns(changed(case, mesh={**case["mesh"], "order": order}), "not joined")

    def test_overlaps(self):
        self.warns(fault("overlap"), "overlap at", "counts twice")
        for second in ("0, 0, 2, 1", "0.7, 0, 1.3, 1", "0.5, 0.4, 0.2, 0.2"):
            x, y, width, height = second.split(",")
            script = self.write(OCC + f"Rectangle(1) = {{0, 0, 0, 2, 1}}; Rectangle(2) = {{{x}, {y}, 0, {width}, {height}}};\n", "two.geo")
            self.refused("check", pulled_strip(script, order=2, join=False), "overlap at", arguments=["--strict"])
            self.gives(pulled_strip(script, order=2, join=True), "end.fx", 100)

    def test_hinges(self):
        self.refused("run", fault("hinge"), "turn about z", "hinge", ranks=2)
        case = fault("hinge", groups={"left": {"x": 0}, "right": {"x": 20}, "pin": {"x": 20, "y": 10}})
        self.gives(changed(case, fixed={"left": ["x", "y", "z"], "pin": ["y"]}, steps=[ramp(1, right={"force": [1, 0, 0]})]), "left.fx", -1)
        script = self.write(OCC + "For i In {0:2}\nRectangle(i + 1) = {i, i % 2, 0, 1, 1};\nEndFor\n", "chain.geo")
        groups = {"base": {"x": 0}, "end": {"x": 3, "y": 0}, "top": {"y": 2}}
        arch = changed(pulled_strip(script, order=2, join=True, groups=groups), steps=[ramp(1, top={"force": [0, -1]})])
        self.gives(changed(arch, fixed={"base": ["x", "y"], "end": ["x", "y"]}), "end.fy", 0.5)  # statically determinate
        self.refused("run", changed(arch, fixed={"base": ["x", "y"], "end": ["y"]}), "hinge")

    def test_separate_bodies_are_sound(self):
        script = self.write(OCC + "Box(1) = {0, 0, 0, 2, 1, 10}; Box(2) = {0, 1.05, 0, 2, 1, 10};\n", "pair.geo")
        self.gives(pulled_bar(script, order=2, size=1), "end.fz", 400)


class Groups(Faults):
    def test_partial_group(self):
        case = fault("partial-group")
        self.warns(case, '"bore" nearly has more sides', "within")
        case["mesh"]["groups"]["bore"]["within"] = 0.01
        self.gives(case, "floor.fy", -90)

    def test_a_fillet_is_no_near_miss(self):
        case = load_case(ROOT / "examples/tube-2d.yaml")
        case["mesh"]["groups"] = {"skin": {"x": 10}}
        self.ddh("check", changed(case, steps=[ramp(1, skin={"pressure": 1})]), "--strict")

    def test_an_axis_with_no_radius(self):
        case = pulled_strip(MESHES / "box.geo", parameters={"width": 2, "order": 2})
        case["mesh"]["groups"]["base"]["origin"] = [1, 0, 0]
        self.assertIn('"base" has no radius', self.ddh("check", case, "--strict").stdout)

    def test_loose_point_and_spare_cells(self):
        self.warns(fault("loose-point"), "(1.1, 0.9, 10)")
        self.warns(fault("spare-volume"), "outside its own physical groups")

    def test_a_warning_stands_once_when_a_part_is_meshed_again(self):
        """The thin tube's first mesh is tangled."""
        script = self.write(OCC + "Cylinder(1) = {0, 0, 0, 0, 0, 12, 10}; Cylinder(2) = {0, 0, 0, 0, 0, 12, 9.6};\n"
                            "BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};\n"
                            'Box(9) = {30, 0, 0, 3, 3, 12}; Physical Volume("tube") = {3};\n', "thin.geo")
        mesh = {"file": str(script), "size": 8, "order": 2, "groups": {"bottom": {"z": 0}, "top": {"z": 12}}}
        case = {"mesh": mesh, "material": STEEL, "grips": {"bottom": {"axis": "z"}, "top": {"axis": "z"}},
                "steps": [ramp(1, top={"displacement": 0.001})]}
        throughout = self.ddh("check", case)
        self.assertIn("cells were tangled", throughout.stdout)
        locally = self.ddh("check", changed(case, mesh={**mesh, "accuracy": 0.3}))
        for said in (throughout, locally):
            self.assertEqual(said.stderr.count("outside its own physical groups"), 1)

    def test_limits_that_cut_cells(self):
        self.warns(fault("range-pressure"), '"patch" cuts through cells')
        script = self.write(OCC + "Box(1) = {0, 0, 0, 10, 10, 10}; Box(2) = {9, 3, 3, 1, 4, 4};\n", "drawn.geo")
        self.gives(fault("range-pressure", file=str(script), join=True, size=5, order=2), "left.fx", 160)
        case = fault("range-pressure", size=5, groups={"patch": {"x": [9.9, 10.1]}, "left": {"x": 0}})
        self.gives(case, "left.fx", 1000)
        strip = pulled_strip(MESHES / "box.geo", parameters={"width": 2, "n_x": 4, "n_y": 1, "order": 2})
        strip["fixed"] = {"bottom": ["x", "y"]}
        strip["steps"] = [ramp(1, part={"pressure": 1})]
        strip["mesh"]["groups"] = {"part": {"y": 1, "x": [0.5, 1.5]}}
        self.gives(strip, "bottom.fy", 1)
        strip["mesh"]["groups"] = {"part": {"y": 1, "x": [0.5, 1.6]}}
        self.warns(strip, "cuts through cells")
        strip["steps"] = [ramp(1, part={"force": [0, -1, 0]})]
        strip["mesh"]["groups"] = {"part": {"y": 1, "x": [0.95, 1.45]}}
        self.warns(strip, "cuts through cells")
        strip["mesh"]["groups"] = {"part": {"y": 1, "x": [0.9, 1.1]}}
        self.gives(strip, "bottom.mz", 1)
        self.refused("run", fault("empty-group-list"), "has no material", "across the limit", "BooleanFragments")

    def test_force_on_an_inner_section(self):
        case = fault("inner-plane-force")
        case["material"]["elastic"]["nu"] = 0
        for load, ranks in (({"force": [500, 0, 0]}, 1), ({"traction": [25, 0, 0]}, 2)):
            history = self.solve(changed(case, steps=[ramp(1, section=load)]), "--strict", ranks=ranks)
            tips = [history[name][-1] for name in ("a.ux", "b.ux", "a.uy")]
            self.close("force on a section", tips, np.array([0.0025, 0.0025, 0]), 1e-5)
        case = fault("range-pressure", groups={"patch": {"x": 5}, "left": {"x": 0}})
        self.warns(changed(case, steps=[ramp(1, patch={"force": [1, 0, 0]})]), "cuts through cells")

    def test_sides_of_lower_order(self):
        self.gives(fault("first-order-faces"), "end.fz", 400)


class Units(Faults):
    def test_scales(self):
        self.gives(fault("scaling-factor"), "end.fz", 400)
        self.warns(fault("step-in-metres"), "become mm", "scale")
        self.gives(fault("step-in-metres", scale=0.001), "base.fz", -88)
        case = pulled_bar(FAULTS / "two-blocks.step", scale=10, size=20, order=2, groups={"base": {"z": 0}, "end": {"z": 100}})
        self.gives(case, "end.fz", 4000)

    def test_modulus_in_gpa(self):
        self.warns(FAULTS / "modulus-in-gpa.yaml", "0.64", "units")

    def test_degrees(self):
        self.warns(fault("twist-in-degrees"), "radians")
        self.warns({"material": ELASTIC, "steps": [{"strain": {"xx": 0.5}}]}, "per cent")

    def test_large_strain_during_the_solve(self):
        case = changed(tube(ELASTIC, [ramp(8, top={"displacement": 8})], n_length=2))
        self.solve(case, ranks=2)
        self.assertEqual(self.last.stderr.count("small strains"), 1)
        self.assertIn("small strains", self.last.stdout.splitlines()[-1])
        self.assertIn("small strains", yaml.safe_load((self.out / "runs.yaml").read_text())[0]["warnings"][0])
        self.assertLess(self.solve(case, "--strict", ranks=2, code=3)["time"][-1], 0.7)
        self.assertTrue((self.out / "checkpoint.h5").exists())
        self.solve(changed(case, allow=["large-strain"]), "--strict")
        self.assertEqual(self.last.stderr, "")


class Loads(Faults):
    def test_swallowed_load(self):
        case = fault("load-on-held-face")
        self.warns(case, "does nothing", "free")
        case["steps"][1]["load"]["end"]["uz"] = "free"
        self.gives(case, "base.fz", 200)
        for load in ({"pressure": 5}, {"force": [1, 0, 0]}):
            self.warns(changed(case, steps=[ramp(1, base=load)]), "does nothing")

    def test_a_fixed_direction_that_is_moved(self):
        case = pulled_bar(FAULTS / "two-blocks.step", size=2, order=2)
        self.refused("run", changed(case, steps=[ramp(1, base={"uz": 0.1})]), '"base" is held in one way', "out of fixed")

    def test_grip_off_its_axis(self):
        case = fault("grip-off-axis")
        self.warns(case, "origin: [10, 0, 0]")
        self.warns(fault("grip-off-axis", parameters={"centre": 0.3}), "origin: [0.3, 0, 0]")
        for grip in case["grips"].values():
            grip["origin"] = [10, 0, 0]
        self.gives(case, "top.torque", 1e5 * np.pi / 2 * (10 ** 4 - 9 ** 4) * 0.001 / 20, 1e-3)

    def test_bending(self):
        self.warns(fault("one-layer-bending"), "order: 2")
        self.gives(fault("one-layer-bending", order=2), "end.fz", 1.25, 0.01)
        self.gives(changed(fault("one-layer-bending"), steps=[ramp(1, end={"ux": 0.01})]), "end.fx", 200)
        strip = {"mesh": {"file": str(MESHES / "box.geo"), "parameters": {"width": 20, "n_x": 10, "n_y": 2}}, "material": STEEL,
                 "analysis": "plane-stress", "fixed": {"inner": ["x", "y"]}}
        for load in ({"top": {"pressure": 0.01}}, {"outer": {"force": [0, 0.1]}}):
            self.warns(changed(strip, steps=[ramp(1, **load)]), "too stiff")


class Meshing(Faults):
    def test_partitioned_files(self):
        self.gives(fault("partitioned"), "end.fz", 400)
        for ghosts in (0, 1):
            file = self.saved(FAULTS / "bar.geo", "parts.msh", partitions=3, PartitionCreateGhostCells=ghosts, MshFileVersion=4.1)
            self.gives(pulled_bar(file, groups={}), "end.fz", 400)

    def test_scripts(self):
        self.refused("run", fault("script-exits"), "ends Gmsh", "Exit", ranks=2)
        self.gives(fault("no-final-newline"), "end.fz", 400)
        (self.folder / "parts").mkdir()
        self.write((FAULTS / "unended.geo").read_text(), "parts/inner.geo")
        self.gives(pulled_bar(self.write('Include "parts/inner.geo";\n', "outer.geo"), groups={}, order=2), "end.fz", 400)

    def test_thin_wall(self):
        self.gives(fault("thin-wall"), "end.fz", 50 * np.pi * (10 ** 2 - 9.7 ** 2), 1e-3)

    def test_refining_a_thin_wall(self):
        """First-order cells fold over each other when their new corners go onto the wall."""
        self.assertIn("made again", self.ddh("check", fault("thin-wall", order=1, refine=1)).stdout)

    def test_absurd_sizes(self):
        self.refused("run", fault("absurd-size"), "e+11 cells", "max_cells")
        self.refused("run", fault("absurd-size", size=1, max_cells=100), "limit is 100")
        script = self.write(OCC + "Box(1) = {0, 0, 0, 2, 2, 10}; MeshSize{ PointsOf{ Volume{1}; } } = 0.002;\n", "fine.geo")
        self.refused("run", pulled_bar(script), "max_cells")

    def test_counted_cells(self):
        self.warns(fault("size-ignored"), "size does nothing", "refine")
        self.warns(pulled_bar(REFERENCE / "uniform-tube.geo", size=1), "size does nothing")
        meshed = self.write(OCC + "Rectangle(1) = {0, 0, 0, 2, 1}; Mesh 2;\n", "meshed.geo")
        self.warns(pulled_strip(meshed, size=0.01), "size does nothing")
        self.refused("check", fault("too-many-cells"), "limit is 1000")
        self.refused("check", fault("too-many-cells", parameters={"nr": 10000, "nz": 5000}, max_cells=1e7), "5.0e+07 cells")
        self.refused("check", tube(ELASTIC, [ramp(1)], n_wall=100, n_quarter=500, n_length=1000), "2.0e+08 cells")

    def test_a_quiet_script(self):
        self.refused("run", fault("quiet-script"), "quiet-script.geo:4: Gmsh says")

    def test_facets(self):
        self.warns(fault("facets"), "flat facets")
        self.warns(fault("facets", order=1, refine=1), "flat facets")
        disk = self.write(OCC + "Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {1, 0.5, 0, 0.1}; Mesh.MeshSizeMax = 0.2;\n"
                          "BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }\n", "hole.geo")
        self.warns(pulled_strip(self.saved(disk, "hole.msh", 2, ElementOrder=2, SecondOrderLinear=1)), "flat facets")
        self.ddh("check", pulled_strip(self.saved(disk, "hole.msh", 2, ElementOrder=2), refine=1), "--strict")
        self.ddh("check", pulled_strip(self.saved(disk, "hole.msh", 2, MinimumCirclePoints=40), order=2), "--strict")
        chamfered = self.write(OCC + "Box(1) = {0, 0, 0, 2, 2, 10}; Chamfer{1}{1, 3}{1, 1}{0.1}\n", "chamfered.geo")
        self.ddh("check", pulled_bar(self.saved(chamfered, "chamfered.msh"), order=2), "--strict")

    def test_signals_during_meshing(self):
        self.write(fault("absurd-size", size=0.1))
        for number in (signal.SIGTERM, signal.SIGINT):
            job = subprocess.Popen([*launcher(1), "run", "case.yaml"], cwd=self.folder, stderr=subprocess.PIPE, text=True)
            self.addCleanup(job.kill)
            time.sleep(2)
            job.send_signal(number)
            self.assertIn("stopped by a signal", job.communicate(timeout=30)[1])
            self.assertEqual(job.returncode, 4)

    def test_other_formats(self):
        solid = self.write(OCC + "Box(1) = {0, 0, 0, 2, 2, 10};\n", "solid.geo")
        self.gives(pulled_bar(self.saved(solid, "bar.brep", 0), order=2, size=2), "end.fz", 400)
        self.gives(pulled_bar(self.write(iges_box(), "bar.iges"), order=2, size=2), "end.fz", 400)
        self.warns(pulled_bar(self.write(iges_box("6,1HM"), "bar.igs"), order=2, groups={"base": {"z": 0}, "end": {"z": 1e4}}), "become mm")
        self.gives(pulled_bar(self.saved(FAULTS / "bar.geo", "bar.bdf")), "end.fz", 400, 1e-4)
        self.gives(pulled_bar(self.saved(FAULTS / "bar.geo", "bar.unv", SaveGroupsOfElements=1), groups={}), "end.fz", 400)
        for extension, advice in (("inp", "-o gmsh22"), ("med", ".unv")):
            self.refused("run", pulled_bar(self.write("", f"bar.{extension}")), advice)

    def test_data_stays_data(self):
        script = 'Printf("ran") > "' + str(self.folder / "ran") + '";\n'
        for extension in ("brep", "iges", "IgS", "bdf", "Bdf", "nas", "unv"):
            self.write(script, f"bar.{extension}.opt")
            self.ddh("run", pulled_bar(self.write(script, f"bar.{extension}")), code=2)
            self.assertFalse((self.folder / "ran").exists(), extension)

    def test_no_break_spaces(self):
        text = (FAULTS / "steel.yaml").read_text().replace(" ", "\u00a0")
        self.assertEqual(self.ddh("check", text, "--strict").stdout, self.ddh("check", text.replace("\u00a0", " ")).stdout)


class Formats(Faults):
    def test_nastran_as_gmsh_writes_it(self):
        """Each cell type in free, small and large fields. A wrong order of nodes would tangle the cells."""
        for layers, fields, order in (("", 0, 2), ("Layers{2}; Recombine;", 1, 2), ("Layers{2}; Recombine;", 2, 1)):
            script = self.write(OCC + "Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {0, 1, 0, 2, 1}; Coherence; Mesh.MeshSizeMax = 2;\n"
                                + ("Recombine Surface{1};" if layers else "")
                                + f"Extrude {{0, 0, 10}} {{ Surface{{1, 2}}; {layers} }}\n", "bar.geo")
            for name in ("bar.bdf", "bar.unv"):
                file = self.saved(script, name, BdfFieldFormat=fields, ElementOrder=order, SecondOrderIncomplete=1)
                self.gives(pulled_bar(file), "end.fz", 400, 1e-4)

    def test_nastran_as_others_write_it(self):
        self.gives(fault("bdf-continued"), "high.fz", 200)
        self.assertIn("60 unknowns", self.last.stdout)
        deck = ["SOL 101", "CEND", "MPC = 1", "BEGIN BULK", "grid,1,,0.,0.,0.",
                "GRID\t2\t\t+2.\t0.\t0. $ a comment, with a comma", "GRID,3,0,.2+1,2.D0",
                "GRID*   4                               0.              20.-1", "*       0.",
                *[f" GRID,{n + 5},,{x},{y},1.E1" for n, (x, y) in enumerate(((0, 0), (2, 0), (2, 2), (0, 2)))], "CONM2,9,1,,5.",
                "CHEXA*  123456789       7               1               2", "$ a comment between",
                "*       3               4               5               6",
                "*       7               8", "ENDDATA", "CTETRA,2,1,1,2,3,5"]

        def case(*lines):
            return pulled_bar(self.write("\r\n".join([*deck[:4], *lines, *deck[4:]]), "deck.nas"))
        self.gives(case(), "end.fz", 400)
        self.assertIn("deck.nas: 7", self.ddh("check", case()).stdout)
        self.warns(case("RBE2,20,1,123,2"), "RBE2", "left out")
        for line, phrase in (("GRDSET,,5", "coordinate system 5"), ("CPYRA,3,1,1,2,3,4,5", "CPYRA"), ("GRID,*1,,=,=", "not a number"),
                             ("CTETRA,3,1,1,2,3,5,6", "lacks some"), ("BEGIN SUPER=1", "BEGIN")):
            self.refused("run", case(line), "deck.nas:5:", phrase)
        self.refused("run", fault("bdf-cylindrical"), "bdf-cylindrical.bdf:4:", "coordinate system")
        self.refused("run", fault("bdf-include"), "bdf-include.bdf:12:", "INCLUDE", ranks=2)

    def test_numbers_used_twice(self):
        """As after two parts were merged without renumbering. An exact repetition does no harm."""
        def lines(rows, gap=" "):
            return "".join(gap.join(map(str, row)) + "\n" for row in rows)

        def files(nodes, cells):
            n, m = len(nodes), len(cells)
            deck = [*[("CHEXA", c[0], 1, *c[1:]) for c in cells], *[("GRID", p[0], "", *p[1:]) for p in nodes]]
            yield "a.bdf", "\ufeff" + lines(deck, ",")
            yield "a.msh", (f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{n}\n{lines(nodes)}$EndNodes\n"
                            f"$Elements\n{m}\n{lines((c[0], 5, 2, 1, 1, *c[1:]) for c in cells)}$EndElements\n")
            yield "b.msh", (f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 {n} 1 12\n3 1 0 {n}\n{lines(p[:1] for p in nodes)}"
                            f"{lines(p[1:] for p in nodes)}$EndNodes\n$Elements\n1 {m} 1 2\n3 1 5 {m}\n{lines(cells)}$EndElements\n")
            yield "a.unv", (f"    -1\n  2411\n{lines(row for p in nodes for row in ((p[0], 1, 1, 11), p[1:]))}    -1\n"
                            f"    -1\n  2412\n{lines(row for c in cells for row in ((c[0], 115, 1, 1, 7, 8), c[1:]))}    -1\n")
        nodes = [(4 * k + i + 1, x, y, 5 * k) for k in range(3) for i, (x, y) in enumerate(((0, 0), (2, 0), (2, 2), (0, 2)))]
        cells = [(1, *range(1, 9)), (2, *range(5, 13))]
        for name, content in files([*nodes, nodes[5]], cells):
            self.gives(pulled_bar(self.write(content, name)), "end.fz", 400)
        for name, content in files([*nodes, (6, 3, 0, 5)], cells):
            self.refused("run", pulled_bar(self.write(content, name)), "two different nodes with the number 6")
        for name, content in list(files(nodes, [cells[0], (1, *cells[1][1:])]))[:2]:
            self.refused("run", pulled_bar(self.write(content, name)), "two different elements with the number 1")

    def test_universal_files(self):
        text = (FAULTS / "unv-groups.unv").read_text()

        def case(content, **entries):
            return changed(fault("unv-groups", file=str(self.write(content, "cube.unv"))), **entries)
        from_zero = text.replace("  2467\n         1", "  2467\n         0")
        for content in (text, text.replace("2467", "2477"), text.replace("\n", "\r\n"), from_zero):
            self.gives(case(content), "top.fz", 200)
        self.gives(case(text.replace("bottom", "top rim  "), fixed={"top_rim": ["x", "y", "z"]}), "top.fz", 200)
        self.refused("run", case(text, fixed={"pin": ["x"]}), '"pin"', "only nodes")
        self.refused("run", case(text.replace("       115", "       117")), "type 117")
        self.refused("run", case(text[:text.index("    -1\n    -1\n  2467")]), "truncated")


class Sound(Faults):
    def test_examples_and_references(self):
        paths = [path for path in [*ROOT.glob("examples/**/*.yaml"), *REFERENCE.glob("*.yaml")] if "\nmesh:" in path.read_text()]
        self.assertGreater(len(paths), 8)
        for path in paths:
            self.assertEqual(self.ddh("check", path, "--strict").stderr, "")

    @needs_outside
    def test_other_peoples_meshes(self):
        for path in (OUTSIDE / "meshes").glob("*.msh"):
            flat = not any(word in path.name for word in ("3d", "hex"))
            case = {"mesh": {"file": str(path), "order": 2, "groups": {"skin": {"boundary": True}}}, "material": STEEL,
                    "analysis": "plane-strain" if flat else "3d", "steps": [ramp(1, skin={"strain": {"xx": 0.001}})]}
            with self.subTest(path.name):
                self.ddh("check", case, "--strict")
