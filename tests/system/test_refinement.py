"""The estimate of the mesh's error in a run's results, and mesh.accuracy."""
import os
import re
import shutil

import numpy as np
import yaml

from support import E, ELASTIC, NU, PERFECT, REFERENCE, ROOT, Test, changed, last_fields, load_case, ramp, step_ends, table, tube_2d

OCC = 'SetFactory("OpenCASCADE");\n'
CAVITY = OCC + "Rectangle(1) = {0,0,0,40,40}; Disk(2) = {0,0,0,1}; BooleanDifference{Surface{1};Delete;}{Surface{2};Delete;}\n"
INCLUSION = OCC + """Rectangle(1) = {0,0,0,40,40}; Disk(2) = {0,0,0,1}; BooleanIntersection(3) = {Surface{2};Delete;}{Surface{1};};
BooleanFragments{Surface{1,3};Delete;}{}
Physical Surface("inclusion") = {3}; Physical Surface("matrix") = {4};
"""
QUARTER = {"left": {"x": 0}, "bottom": {"y": 0}, "top": {"y": 40}, "right": {"x": 40}}


def adaptive(case, accuracy=0.02, **more):
    return changed(case, mesh={**case["mesh"], "accuracy": accuracy, **more})


def reference(name):
    return load_case(REFERENCE / f"mesh-{name}.yaml")


def true_error(name, history):
    ends, right = step_ends(history), table(REFERENCE / f"mesh-{name}.csv")
    return max(np.abs(ends[column] - values).max() / np.abs(values).max() for column, values in right.items())


class Refinement(Test):
    def passes(self):
        return table(self.out / "mesh.csv")

    def hole(self, step):
        self.write(CAVITY, "hole.geo")
        return {"mesh": {"file": "hole.geo", "groups": QUARTER, "accuracy": 0.02}, "analysis": "plane-stress", "material": ELASTIC,
                "fixed": {"bottom": ["y"], "left": ["x"]}, "steps": [step]}

    def test_reference_cases(self):
        for name, ranks in (("plate", 1), ("pipe", 2), ("cross-hole", 2)):
            error = true_error(name, self.solve(reference(name), "--strict"))
            ratio = self.passes()["estimated_error"][0] / error
            self.within(f"{name}: the estimate over the true error", ratio, 5)
            self.assertGreater(ratio, 1 / 3)
            self.assertRegex(self.last.stdout, "Error of the steps: .*\nError of the mesh: .*accuracy: 0.02")
            refined = self.solve(adaptive(reference(name)), "--strict", ranks=ranks)
            self.within(f"{name}: the true error at an accuracy of 2 %", true_error(name, refined), 0.03)
            passes = self.passes()
            self.assertEqual(list(passes), ["pass", "cells", "unknowns", "estimated_error", "root.error"])
            self.assertLessEqual(passes["estimated_error"][-1], 0.02)
            self.assertEqual(len(last_fields(self.out)["mesh_error"]), passes["cells"][-1])

    def test_the_hot_spot_of_a_cavity_is_found_unwatched(self):
        """Southwell and Gough's concentration at the equator of a sphere."""
        self.write(CAVITY, "cavity.geo")
        case = {"mesh": {"file": "cavity.geo", "groups": QUARTER, "accuracy": 0.01}, "analysis": "axisymmetric", "material": ELASTIC,
                "fixed": {"bottom": ["y"]}, "steps": [ramp(1, top={"pressure": -100})]}
        self.solve(case, "--strict")
        self.assertEqual(yaml.safe_load((self.out / "runs.yaml").read_text())[-1]["hot_spot"], [1, 0, 0])
        watch = yaml.safe_load(re.search(r"watch: .*", self.last.stdout)[0])
        history = self.solve({**case, **watch}, "--strict")
        self.close("a spherical cavity", history["hot_spot.sig_yy"][-1], 100 * (27 - 15 * NU) / (14 - 10 * NU), 0.01)

    def test_two_materials(self):
        """A round inclusion under equal tension both ways, in plane stress: Lame's solution on each side of the joint."""
        self.write(INCLUSION, "inclusion.geo")
        soft = changed(ELASTIC, elastic={"E": E / 5, "nu": NU})
        case = {"mesh": {"file": "inclusion.geo", "groups": QUARTER, "accuracy": 0.01}, "analysis": "plane-stress",
                "materials": {"inclusion": soft, "matrix": ELASTIC}, "fixed": {"bottom": ["y"], "left": ["x"]},
                "watch": {"near": [1.05, 0]}, "steps": [ramp(1, top={"pressure": -100}, right={"pressure": -100})]}
        inside = 200 / (1 + NU + 5 * (1 - NU))
        self.close("beside an inclusion", self.solve(case, "--strict")["near.sig_yy"][-1], 100 + (100 - inside) / 1.05**2, 0.01)
        watch = yaml.safe_load(re.search(r"watch: .*", self.last.stdout)[0])
        hoop, radial = 200 - inside, inside
        history = self.solve({**case, **watch}, "--strict", ranks=2)
        self.close("a hot spot on the joint", history["hot_spot.von_mises"][-1], np.sqrt(hoop**2 - hoop * radial + radial**2), 0.01)

    def test_the_example(self):
        self.call(ROOT / "examples/cross-hole/run", "--strict")
        self.assertLessEqual(table(self.folder / "cross-hole.out/mesh.csv")["estimated_error"][-1], 0.05)
        self.close("its reactions", step_ends(table(self.folder / "cross-hole.out/history.csv"))["bottom.force"], -10000, 1e-4)
        if not (os.environ.get("DISPLAY") or shutil.which("xvfb-run")):
            self.skipTest("all but ParaView's picture has passed: that needs a display, and conda-forge has no Xvfb")
        self.assertGreater((self.folder / "cross-hole.out/cross-hole.png").stat().st_size, 50000)

    def test_the_folder_has_its_mesh(self):
        case = reference("plate")
        refined = self.solve(adaptive(case))
        again = changed(case, mesh={"file": "case.out/mesh.msh"})
        self.same_history("on the written mesh", self.solve(again, "--strict"), refined, 1e-6)
        self.refused("run", adaptive(again), "replace this file", arguments=("--overwrite",))
        self.assertTrue((self.out / "mesh.msh").exists())

    def test_a_restart_goes_on_with_the_pass(self):
        case = changed(adaptive(reference("plate")), tolerance=1e-8)  # a restart builds another preconditioner
        expected, passes = self.solve(case), self.passes()
        shutil.rmtree(self.out)
        logs = []
        for _ in range(8):
            logs.append(self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4).stdout)
            if "of pass 2" in logs[-1]:
                break
        self.assertIn("of pass 2", logs[-1])
        self.ddh("run", case, "--restart", "--strict", ranks=2)
        self.same_history("passes with stops", table(self.out / "history.csv"), expected, 1e-4)
        self.assertEqual(list(self.passes()["cells"]), list(passes["cells"]))

    def test_long_cycles_find_the_mesh_early(self):
        """With one row a cycle, every row is unloaded."""
        wave = {"cycles": 12, "increments": 1, "load": {"top": {"pressure": {"amplitude": 50}}}}
        self.solve(adaptive(changed(reference("plate"), steps=[wave])), "--strict")
        self.assertEqual(set(re.findall(r"after step (\d+)", self.last.stdout)), {"4"})
        right = table(REFERENCE / "mesh-plate.csv")["root.sig_yy"][0]
        self.close("peaks of the cycles", table(self.out / "cycles.csv")["root.sig_yy.max"], right, 0.02)

    def test_peaks_between_rows(self):
        """Kirsch's hole. It stays elastic, so the unloaded rows show nothing."""
        self.write("p\n0\n-50\n-100\n-30\n0\n", "record.csv")
        for step in ({"cycles": 1, "increments": 1, "load": {"top": {"pressure": {"amplitude": 100}}}},
                     {"file": "record.csv", "load": {"top": {"pressure": {"column": "p"}}}}):
            self.solve(self.hole(step), "--strict")
            self.close("the hot spot of a hole", float(re.search(r"von Mises stress of (.*?),", self.last.stdout)[1]), 300, 0.02)

    def test_a_stop_within_the_first_step_has_an_estimate(self):
        case = self.hole(ramp(4, top={"pressure": -100}))
        self.solve(case)
        whole = self.passes()["estimated_error"][0]
        self.ddh("run", case, "--overwrite", "--max-wall-time", 0, code=4)
        self.close("an elastic estimate at any load", self.passes()["estimated_error"], whole, 1e-3)

    def test_a_point_load_is_named_as_singular(self):
        case = self.hole(ramp(1, tip={"force": [0, 1000, 0]}))
        case["mesh"] = {"file": "hole.geo", "order": 2, "groups": {**QUARTER, "tip": {"x": 40, "y": 40}}}
        self.solve(case, "--strict", ranks=2)
        facts = yaml.safe_load((self.out / "runs.yaml").read_text())[-1]
        self.assertEqual((facts["hot_spot"], facts.get("hot_spot_on_support")), ([40, 40, 0], True))
        self.solve(changed(adaptive(case), material=PERFECT, steps=[ramp(1, tip={"force": [0, 50, 0]})]), code=3)
        self.assertIn("solved that step on larger cells", self.last.stdout)
        self.assertNotRegex(self.last.stdout, r"e\+\d+ %")

    def test_a_transfinite_script_is_refined_uniformly(self):
        case = changed(tube_2d(ELASTIC, [ramp(1, inner={"pressure": 10}, top={"force": 0})], x0=2, width=8, n_x=2), watch={"bore": [2, 10]})
        self.close("Lame's hoop stress", self.solve(adaptive(case), "--strict")["bore.sig_zz"][-1], 10 * 104 / 96, 0.03)
        self.assertIn("refined uniformly", self.last.stdout)
        self.assertEqual(set(np.diff(np.log2(self.passes()["cells"]))), {2})

    def test_obstacles_give_one_warning_and_keep_the_results(self):
        plate = reference("plate")
        clamped = changed(plate, fixed={"top": ["x", "y"]}, material=ELASTIC, watch={"corner": [25, 60]},
                          steps=[ramp(1, bottom={"pressure": -10})])
        for case, phrases in ((adaptive(clamped), ('"corner", [25, 60, 0]', "singular")),
                              (adaptive(plate, max_cells=200), ('"root"', "max_cells"))):
            self.solve(case, "--strict", code=3, ranks=2)
            warnings = [line for line in self.last.stderr.splitlines() if ": warning:" in line]
            self.assertEqual(len(warnings), 1, warnings)
            for phrase in (*phrases, f"{self.passes()['estimated_error'][-1]:.2g}"):
                self.assertIn(phrase, warnings[0])
            self.assertEqual(table(self.out / "history.csv")["time"][-1], len(case["steps"]))
        self.solve(clamped, "--strict")
