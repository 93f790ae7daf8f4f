"""Models and laws from files outside the tree, in one program that is built for all these tests."""
import os
import pathlib
import subprocess
import sys
import tempfile
from unittest import mock

import numpy as np
import yaml

import support
import sweeps
from support import E, NU, REFERENCE, ROOT, Test, changed, load_case, ramp, step_ends, table, tube_2d

EXAMPLE = ROOT / "examples/own-model"
FILES = [EXAMPLE / "fixed_alpha.c", EXAMPLE / "trailing_r.c", EXAMPLE / "swift.c", ROOT / "tests/models/awkward.c"]
BASE = {"elastic": {"E": E, "nu": NU}, "isotropic": {"k0": 200}}
FIXED = load_case(REFERENCE / "own-model.yaml")
TWO_VARIABLES = {**BASE, "model": "two-variables", "distortion": {"rate": 80, "limit": 0.6, "turning": 300}}


class OwnModels(Test):
    @classmethod
    def setUpClass(cls):
        """With no optimisation, which builds in a fraction of the time. DDH_OWN_BUILD names a folder to build in and keep."""
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.build = pathlib.Path(os.environ.get("DDH_OWN_BUILD", scratch.name))
        for command in (["-S", ROOT, "-B", cls.build, "-DCMAKE_BUILD_TYPE=None", "-DDDH_MODELS=" + ";".join(map(str, FILES))],
                        ["--build", cls.build, "--parallel", "2"]):
            done = subprocess.run(["cmake", *command], capture_output=True, text=True)
            assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        cls.enterClassContext(mock.patch.object(support, "DDH", str(cls.build / "ddh")))

    def test_the_example_is_short_and_meets_its_reference(self):
        self.assertLessEqual(len((EXAMPLE / "fixed_alpha.c").read_text().splitlines()), 40)
        expected = table(REFERENCE / "own-model.csv")
        errors = [sweeps.point_error(step_ends(self.point(sweeps.with_rows(FIXED, rows), "--strict")), expected) for rows in (1, 20)]
        self.within("own-model", max(errors), 2e-3)
        self.within("own-model, explicit", sweeps.point_error(sweeps.converged_explicit(self, FIXED, 1000), expected), 2e-3)
        self.assertIn((EXAMPLE / "case.yaml").read_text().split("\n", 1)[1], (ROOT / "docs/own-model.md").read_text())
        self.ddh("point", EXAMPLE / "case.yaml", "--overwrite", "--strict", plots=True)
        self.assertGreater((self.out / "surfaces.png").stat().st_size, 10000)

    def test_variables_and_laws_in_tension(self):
        steps = [{"increments": 4, "strain": {"xx": 0.012}}]
        history = self.point({"material": {**BASE, "model": "trailing-r", "distortion": {"b": 150, "R": 0.5}}, "steps": steps})
        r = 0.5 * (1 - np.exp(-150 * history["p"][1:]))
        self.close("a tensor of one's own", history["sig_xx"][1:], 200 / np.sqrt(1 - r), 1e-6)
        self.close("its column", history["r_xx"][1:], np.sqrt(2 / 3) * r, 1e-6)

        history = self.point({"material": TWO_VARIABLES, "steps": steps})
        s, b = 0.6 * np.tanh(80 * history["p"][1:]), 1 - np.exp(-300 * history["p"][1:])
        self.close("a law that is not linear", history["s.value"][1:], s, 1e-3)
        self.close("a second variable", history["b.value_xx"][1:], np.sqrt(2 / 3) * b, 1e-6)
        self.close("their surface", history["sig_xx"][1:], 200 / np.sqrt(1 - s * b), 1e-3)

        isotropic = {"k0": 200, "modulus": 900, "swift": {"strain": 0.004, "n": 0.3}}
        history = self.point({"material": {**BASE, "model": "von-mises", "isotropic": isotropic}, "steps": steps})
        p = history["p"][1:]
        self.close("two laws of one's own", history["sig_xx"][1:], 200 * (1 + p / 0.004) ** 0.3 + 900 * p, 1e-8)
        self.close("the variable of one", history["S.value"][1:], 900 * p, 1e-8)

    def test_faulty_models_are_refused(self):
        self.refused("check", {**FIXED["material"], "model": "wrong-normal", "distortion": {"c": 1e-5}}, "the normal is wrong")
        self.refused("check", {**FIXED["material"], "distortion": {"c": 0.0083}}, "not convex")
        self.ddh("check", {**FIXED["material"], "distortion": {"c": 0.0081}}, "--strict")  # |alpha| tends to 122.5
        self.refused("check", {**BASE, "model": "forgetful"}, "every drive and rate")
        self.refused("check", {**FIXED["material"], "model": "swapped"}, "the normal is wrong")
        self.refused("check", {**BASE, "model": "one-key-twice", "distortion": {"b": 1}}, "two keys b")
        self.refused("check", {**BASE, "model": "no-variables", "distortion": {"c": 1}}, ".variables and .law")

    def test_softening_beside_a_recovery_of_ones_own(self):
        """At p = 0.01 the slope of k is -100. That of the back-stress is C exp(-gamma p), which is 0.02 or 22000."""
        def card(**recovery):
            return {**BASE, "model": "von-mises", "isotropic": {"k0": 200, "terms": [{"Q": -3, "b": 100}, {"Q": 10, "b": 1}]},
                    "kinematic": [{"C": 60000, "factor": 1, **recovery}]}
        self.assertIn("k softens", self.ddh("check", card(gamma=1500)).stderr)
        self.ddh("check", card(gamma=100), "--strict")
        self.refused("check", card(gamma=100, m=2), "rough recovery", "one recovery")

    def test_the_variables_are_drawn(self):
        self.ddh("point", {"material": TWO_VARIABLES, "steps": [{"strain": {"xx": 0.01}}]}, plots=True)
        for name in "sb":
            self.assertIn(f"set ylabel '{name}'", (self.out / "internal-variables.gp").read_text())

    def test_druckers_bounds_of_convexity(self):
        for bound in (-27 / 8, 9 / 4):
            self.ddh("check", {**BASE, "model": "drucker", "distortion": {"c": 0.999 * bound}}, "--strict")
            self.refused("check", {**BASE, "model": "drucker", "distortion": {"c": 1.001 * bound}}, "not convex")

    def test_a_run_stops_where_convexity_is_lost(self):
        material = {**BASE, "model": "concave-later", "distortion": {"c": 100}}
        history = self.point({"material": material, "steps": [{"increments": 200, "strain": {"yz": 0.012}}]}, code=3)
        self.assertIn("loses convexity", self.last.stderr)
        self.close("|r| where an own model stops", 100 * history["p"][-1], 1.06768, 0.01)

    def test_a_tube_is_a_point_and_restarts(self):
        material = {**TWO_VARIABLES, "kinematic": [{"C": 20000, "gamma": 200}], "anisotropy": {"xy": 0.9}}
        steps = [ramp(2, top={"displacement": 0.1}), ramp(2, top={"twist": 0.002})]
        case = changed(tube_2d(material, steps, x0=99.9, width=0.2, n_x=1, n_y=1), orientation="cylindrical", output={"every": 0})
        whole = self.solve(case)
        point = self.point({"material": material, "steps": [{"increments": 2, "strain": {name: 0.005}} for name in ("xx", "xy")]})
        area = 2 * np.pi * 100 * 0.2
        stresses = [whole["top.force"] / area, whole["top.torque"] / area / 100]
        self.close("an own model on a tube", stresses, [point["sig_xx"], point["sig_xy"]], 3e-3)
        self.solve(changed(case, steps=steps[:1]))
        self.ddh("run", case, "--restart")
        self.same_history("an own model after a restart", table(self.out / "history.csv"), whole, 1e-6)

    def test_a_fit_finds_its_parameter(self):
        history = self.point({"material": FIXED["material"], "steps": [{"increments": 20, "strain": {"xx": x}} for x in (0.006, -0.006)]})
        self.write("strain,stress\n" + "".join(f"{e},{s}\n" for e, s in zip(history["eps_xx"], history["sig_xx"])), "loop.csv")
        start = {**FIXED["material"], "distortion": {}}
        test = {"file": "loop.csv", "columns": {"eps_xx": "strain", "sig_xx": "stress"}}
        self.ddh("fit", {"material": start, "free": ["distortion"], "tests": [test]}, "--overwrite")
        self.close("c of fixed-alpha", yaml.safe_load((self.out / "material.yaml").read_text())["distortion"]["c"], 0.006, 0.01)

    def test_python_and_the_umat(self):
        increment = [0.004, -0.001, -0.002, 0.002, 0, 0]
        step = {"increments": 1, "strain": dict(zip(support.COMPONENTS, increment))}
        case = {"material": TWO_VARIABLES, "accuracy": "off", "steps": [step]}
        expected = support.tensor(self.point(case), "sig_")[-1]
        script = f"""
import ctypes, ddh, numpy as np
material = ddh.Material({TWO_VARIABLES})
print(*material.update(material.initial_state(), [{increment}])[0][0, :6])
arguments = [np.zeros(200) for _ in range(37)]
arguments[11][:6] = np.array({increment}) * [1, 1, 1, 2, 2, 2]
arguments[23] = np.array(material.properties)
for place, number in {{19: 3, 20: 3, 21: 6, 22: material.state_size - 6, 24: len(material.properties)}}.items():
    arguments[place] = np.array([number], np.intc)
ctypes.CDLL("{self.build}/libddh_umat.so").umat_(*(ctypes.c_void_p(a.ctypes.data) for a in arguments), 0)
print(*arguments[0][:6])
"""
        environment = {**os.environ, "PYTHONPATH": str(self.build / "python"), "DDH": support.DDH}
        for line in self.call(sys.executable, "-c", script, env=environment).stdout.splitlines():
            self.close("an own model outside the program", np.array(line.split(), float), expected, 1e-8)

    def test_the_property_tests(self):
        for model in ("fixed-alpha", "two-variables"):
            done = self.call(self.build / "tests/properties", 2000, model)
            self.assertIn("PASSED  ] 5", done.stdout + done.stderr)  # cmocka's releases differ
        self.assertIn("the normal is wrong", self.call(self.build / "tests/properties", 2000, "wrong-normal", code=1).stdout)

    def test_faulty_files_are_named(self):
        copy = self.write((ROOT / "materials/models/r_model.c").read_text().replace("MODEL(r_model)", "MODEL(mine)"), "copy.c")
        empty = self.write("int x;", "empty.c")
        for file, phrase in ((copy, "no other has"), (empty, "defines no model"), (self.folder / "absent.c", "no file")):
            failure = self.call("cmake", "-S", ROOT / "materials", "-B", self.folder / "b", f"-DDDH_MODELS={file}", code=1)
            self.assertIn(phrase, " ".join(failure.stderr.split()))
