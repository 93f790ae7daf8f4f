"""Fits through the specimen, under load control, and to records as laboratories save them."""
import re
import signal
import subprocess

import numpy as np
import yaml

from support import DDH, OUTSIDE, ROOT, Test, changed, load_case, needs_outside, ramp, table, tube_2d

TRUTH = {"model": "von-mises", "elastic": {"E": 200000, "nu": 0.3}, "isotropic": {"k0": 220, "Q": 80, "b": 12},
         "kinematic": [{"C": 60000, "gamma": 600}, {"C": 5000, "gamma": 20}]}
DISTORTING = {**TRUTH, "model": "ddh-saturating", "kinematic": [{"C": 40000, "gamma": 300}], "distortion": {"A1": 3, "A2": 0.6}}
DISTANT = {**DISTORTING, "elastic": {"E": 130000, "nu": 0.3}, "isotropic": {"k0": 120, "Q": 200, "b": 40},
           "kinematic": [{"C": 100000, "gamma": 900}], "distortion": {"A1": 1, "A2": 0.3}}
BLANK = {"model": "von-mises", "kinematic": [{}, {}]}
LOOPS = [{"cycles": 6, "increments": 80, "strain": {"xx": {"amplitude": 0.008, "shape": "triangle"}}}]
TUBE = ("top.displacement", "top.twist", "top.force", "top.torque")


class Kinds(Test):
    def save(self, name, history, columns, rows=slice(None)):
        np.savetxt(self.folder / name, np.array([history[c][rows] for c in columns]).T,
                   delimiter=",", header=",".join(columns), comments="")
        return {"file": name, "columns": {c: c for c in columns}}

    def fit(self, material, *tests, arguments=(), **options):
        log = self.ddh("fit", {"material": material, "tests": tests}, "--overwrite", *arguments, **options).stdout
        return float(re.fullmatch(r"error: (\S+) %", log.splitlines()[-1])[1]), yaml.safe_load((self.out / "material.yaml").read_text())

    def curve(self, material, steps):
        return self.point({"material": material, "steps": steps})

    def test_through_the_specimen(self):
        steps = [ramp(20, top={"displacement": 0.25}), ramp(20, top={"twist": 0.05}), ramp(20, top={"displacement": -0.1, "twist": 0})]
        case = changed(load_case(ROOT / "examples/tube-2d.yaml"), material=DISTORTING, steps=steps, output={"every": 0})
        expected = self.solve(case)
        test = {**self.save("tube.csv", expected, TUBE), "case": self.write(changed(case, material="absent.yaml"), "tube.yaml").name}
        found = self.solve(changed(case, material=self.fit(DISTANT, test, ranks=2)[1]))
        for name in TUBE[2:]:
            self.close(f"a card from the specimen, {name}", found[name], expected[name], 0.01)
        test["columns"]["top.forse"] = test["columns"].pop("top.force")
        self.refused("fit", {"material": DISTANT, "tests": [test]}, '"top.forse"', "top.force", ranks=2)

    def test_specimen_under_force_with_no_start(self):
        case = changed(tube_2d(TRUTH, [ramp(25, top={"force": 40000}), ramp(25, top={"force": -42000})]), watch={"skin": [10, 10]})
        test = self.save("tube.csv", self.solve(case), ("top.force", "top.displacement", "skin.ux"))
        error, found = self.fit(BLANK, {**test, "case": self.write(case, "tube.yaml").name, "control": ["top.force"]})
        self.within("a specimen under force, in %", error, 0.5)
        self.close("its modulus", found["elastic"]["E"], 200000, 0.02)

    def test_ratcheting_and_a_held_out_test(self):
        steps = [{"cycles": 40, "increments": 60, "stress": {"xx": {"mean": 60, "amplitude": 320, "shape": "triangle"}}}]
        expected = self.curve(TRUTH, steps)
        tests = [{**self.save("ratchet.csv", expected, ("eps_xx", "sig_xx")), "control": ["sig_xx"]}]
        other = self.curve(changed(TRUTH, isotropic={"k0": 400}), LOOPS)
        tests.append({**self.save("other.csv", other, ("eps_xx", "sig_xx")), "weight": 0})
        error, found = self.fit(BLANK, *tests, plots=True)
        self.assertGreater(float(re.search(r"held out, other.csv: (\S+)", self.last.stdout)[1]), 10)
        self.assertIn("held out: other.csv", (self.out / "fit.gp").read_text())
        self.assertEqual(len(table(self.out / "test-1-peaks-1.csv")["cycle"]), 39)
        self.assertLess(error, 1)
        self.close("a card from a ratchet", self.curve(found, steps)["eps_xx"], expected["eps_xx"], 0.02)

    def test_weights(self):
        """Two straight lines: the modulus is the weighted mean of their slopes."""
        strain, elastic = np.linspace(0, 1e-3, 50), {**TRUTH, "isotropic": {"k0": 1000}, "kinematic": []}
        tests = [{**self.save(f"{E}.csv", {"eps_xx": strain, "sig_xx": E * strain}, ("eps_xx", "sig_xx")), "weight": weight}
                 for E, weight in ((180000, 1), (220000, 3))]
        self.close("weights", self.fit(elastic, *tests, arguments=("--set", "free=[elastic.E]"))[1]["elastic"]["E"], 210000, 1e-4)

    def test_offset(self):
        expected = self.curve(TRUTH, LOOPS)
        test = self.save("offset.csv", {**expected, "eps_xx": expected["eps_xx"] - 0.0007}, ("eps_xx", "sig_xx"))
        self.close("a card from a record with an offset", self.curve(self.fit(BLANK, test)[1], LOOPS)["sig_xx"], expected["sig_xx"], 0.02)
        self.assertGreater(self.fit(BLANK, {**test, "zero": False})[0], 1)

    def test_settled_loop(self):
        steps = [{**LOOPS[0], "cycles": 60}]
        for truth, start in ((TRUTH, BLANK), (DISTORTING, {"model": "ddh-saturating"})):
            expected = self.curve(truth, steps)
            test = self.save("loop.csv", {**expected, "eps_xx": expected["eps_xx"] + 0.003}, ("eps_xx", "sig_xx"), slice(-141, -60))
            self.assertIn("stabilised: true", self.ddh("check", {"material": start, "tests": [test]}).stderr)
            found = self.fit(start, {**test, "stabilized": True})[1]
            self.close("a card from a settled loop", self.curve(found, steps)["sig_xx"][-80:], expected["sig_xx"][-80:], 0.02)
            self.close("its modulus", found["elastic"]["E"], 200000, 0.02)

    def test_stopping(self):
        test = self.save("loops.csv", self.curve(DISTORTING, [{**LOOPS[0], "cycles": 200}]), ("eps_xx", "sig_xx"))
        self.fit(DISTANT, test, arguments=("--max-wall-time", 0), code=4, ranks=2)
        self.assertIn("UNFINISHED", (self.out / "material.yaml").read_text())
        with subprocess.Popen([DDH, "fit", "case.yaml", "-o", "second"], cwd=self.folder, stdout=subprocess.PIPE, text=True) as job:
            errors = []
            for line in job.stdout:
                errors += re.findall(r"iteration \d+: (\S+) %", line)
                if "iteration 2:" in line:
                    job.send_signal(signal.SIGTERM)
        self.assertEqual(job.returncode, 4)
        self.assertLess(float(errors[-1]), float(errors[0]))
        self.assertIn("UNFINISHED", (self.folder / "second/material.yaml").read_text())
        self.ddh("check", self.folder / "second/material.yaml")

    def test_repeated_headers(self):
        rows = [f"{1e-5 * n}\t{2 * n}\n" for n in range(30)]
        blocks = ["".join([f"\nData Acquisition\t\tTime:\t{n}\ts\nstrain\tstress\n-\tMPa\n", *rows[n:n + 10]]) for n in (0, 10, 20)]
        self.write("Controller 7\n" + "".join(blocks), "blocks.dat")
        for columns in ({"eps_xx": "strain", "sig_xx": "stress"}, {"eps_xx": 1, "sig_xx": 2}):
            case = {"material": TRUTH, "tests": [{"file": "blocks.dat", "columns": columns}]}
            self.assertIn("30 points, initial modulus 200000", self.ddh("check", case, "--strict").stdout)
        self.write("".join(blocks).replace(rows[9], "9e-5\tNaN\n"), "blocks.dat")
        self.refused("check", case, "NaN")

    @needs_outside
    def test_mts_file_as_it_is(self):
        test = {"file": str(OUTSIDE / "lab/mts_StainlessSteel.dat"), "columns": {"eps_xx": "Ch 1 LVDT", "sig_xx": "Ch 1 Force"},
                "scale": {"eps_xx": 1 / 75, "sig_xx": 1 / 6.4}, "engineering": True, "up_to": {"eps_xx": 0.2}}
        self.within("the MTS file, in %", self.fit({"model": "von-mises"}, test)[0], 0.5)

    @needs_outside
    def test_instron_file_as_it_is(self):
        test = {"file": str(OUTSIDE / "lab/lmchaboche_sample_data_2_1-3c.csv"), "columns": {"eps_xx": "Strain 1", "sig_xx": "Stress"},
                "scale": {"eps_xx": 0.01}}
        self.assertRegex(self.ddh("check", {"material": BLANK, "tests": [test]}).stdout, r"4\d\d\d points")
