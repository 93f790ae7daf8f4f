"""Fits to what papers print: amplitudes, values against the cycle number, logs of some cycles, and hoop strains."""
import re
import subprocess

import numpy as np
import yaml

from support import DDH, E, ELASTIC, PERFECT, ROOT, Test, changed, ramp, table, tube_2d

TRUTH = {"model": "von-mises", "elastic": {"E": E, "nu": 0.3}, "isotropic": {"k0": 200, "Q": 80, "b": 3},
         "kinematic": [{"C": 40000, "gamma": 250}]}
AMPLITUDES = {"eps_xx": 1, "gamma_xy": 2, "phase_degrees": 3, "sig_xx": 4, "sig_xy": 5}


def at(card, path):
    for key in path.split("."):
        card = card[int(key) if key.isdigit() else key]
    return card


def without(card, paths):
    card = changed(card)
    for path in paths:
        section, key = path.rsplit(".", 1)
        del at(card, section)[key]
    return card


class Tables(Test):
    def save(self, values, columns, rows=slice(None), name="lab.csv"):
        np.savetxt(self.folder / name, np.array([values[c][rows] for c in columns]).T, delimiter=",", header=",".join(columns), comments="")
        return {"file": name, "columns": {c: c for c in columns}}

    def error(self, case, *arguments, **options):
        return float(self.ddh("fit", case, "--strict", *arguments, **options).stdout.split()[-2])

    def recovers(self, what, truth, free, *tests, **options):
        """The start has none of the free values."""
        self.error({"material": without(truth, free), "free": free, "tests": tests}, **options)
        found = yaml.safe_load((self.out / "material.yaml").read_text())
        self.close(what, [at(found, path) / at(truth, path) for path in free], 1, 0.05)

    def test_amplitudes_in_closed_form(self):
        """With no hardening, a line ends on the yield surface and a circle stays on it. The last row is 10 % off."""
        tau = 200 / np.sqrt(3)
        self.write(f"0.01,,,200,\n0,0.02,0,,{tau}\n0.005,0.00866,90,200,{tau}\n0.005,0.00866,90,200,\n"
                   f"0.0002,0.0002,45,40,{E / 2.6 * 2e-4}\n0.01,0,0,{200 / 1.1},0\n", "lab.csv")
        case = {"material": PERFECT, "free": [], "tests": [{"file": "lab.csv", "amplitudes": AMPLITUDES}]}
        self.close("the error of an amplitude table", self.error(case), 10 / np.sqrt(6), 0.005)
        for row, phrase in (("0.01,0,0,,", "lacks"), ("0.01,0.01,,200,100", "no phase"), ("-0.01,0,0,200,0", "negative")):
            self.write(f"0.01,0,0,200,0\n{row}\n", "lab.csv")
            self.refused("check", case, "lab.csv:2:", phrase)

    def test_the_example_predicts_its_held_out_paths(self):
        self.ddh("fit", ROOT / "examples/calibration/amplitudes.yaml", "--strict", ranks=2, plots=True)
        self.within("synthetic amplitudes with 1 % noise, held out, in %", float(re.search(r"held out, .*: (\S+) %", self.last.stdout)[1]),
                    2)
        self.assertIn("out of phase, held out", (self.out / "fit.gp").read_text())

    def test_ratchet_table(self):
        truth = changed(TRUTH, isotropic={"k0": 200}, kinematic=[{"C": 40000, "gamma": 250, "delta": 0.2}])
        steps = [{"cycles": 30, "stress": {"xx": 100}, "strain": {"gamma_xy": {"amplitude": 0.008}}}]
        self.point({"material": truth, "steps": steps})
        cycles = table(self.out / "cycles.csv")
        cycles["sig_xy.amplitude"] = (cycles["sig_xy.max"] - cycles["sig_xy.min"]) / 2
        test = {**self.save(cycles, ("cycle", "eps_xx.max", "sig_xy.amplitude", "work"), [0, 1, 2, 4, 9, 19, 29]), "steps": steps}
        self.recovers("a card from a ratchet table", truth, ["kinematic.0.C", "kinematic.0.gamma", "kinematic.0.delta"], test)
        self.refused("check", {"material": truth, "tests": [{**test, "steps": [{**steps[0], "cycles": 20}]}]}, "lab.csv:8:", "cycle 30")
        test["columns"]["k.max"] = test["columns"].pop("work")
        self.refused("check", {"material": truth, "tests": [test]}, '"k.max"', "eps_xx.max")

    def test_ratchet_table_through_a_specimen(self):
        steps = [{"cycles": 5, "increments": 16,
                  "load": {"inner": {"pressure": 25}, "gauge": {"strain": {"amplitude": 0.003, "shape": "triangle"}}}}]
        case = changed(tube_2d(TRUTH, steps, n_x=1, n_y=1), gauge={"grip": "top", "from": 5, "to": 15})
        self.solve(case)
        cycles, self.out = table(self.out / "cycles.csv"), self.folder / "fit.out"
        test = {**self.save(cycles, ("cycle", "gauge.hoop_strain.max", "top.force.max")),
                "case": self.write(case, "tube.yaml").name}
        self.recovers("a card from a specimen's ratchet", TRUTH, ["kinematic.0.C", "kinematic.0.gamma"], test)

    def test_log_of_some_cycles(self):
        history = self.point({"material": TRUTH, "steps": [{"cycles": 64, "increments": 40, "strain": {"xx": {"amplitude": 0.005}}}]})
        history["cycle"] = history["step"] - 1
        free = ["elastic.E", "isotropic.k0", "isotropic.Q", "isotropic.b", "kinematic.0.C", "kinematic.0.gamma"]
        for what, logged in (("1, 2, 4 ... 64", 2 ** np.arange(7)), ("3, 10, 30", [3, 10, 30])):
            test = self.save(history, ("cycle", "eps_xx", "sig_xx"), np.isin(history["cycle"], logged))
            self.recovers(f"a card from cycles {what}", TRUTH, free, test)

    def test_biaxial_record(self):
        truth = changed(TRUTH, isotropic={"k0": 200}, kinematic=[{"C": 40000, "gamma": 250, "m": 2}])
        history = self.point({"material": truth,
                              "steps": [{"cycles": 4, "increments": 60, "stress": {"yy": 100}, "strain": {"xx": {"amplitude": 0.005}}}]})
        test = self.save(history, ("eps_xx", "eps_yy", "sig_xx", "sig_yy"))
        free = ["elastic.E", "isotropic.k0", "kinematic.0.C", "kinematic.0.gamma", "kinematic.0.m"]
        self.recovers("a card from a biaxial record", truth, free, {**test, "control": ["eps_xx", "sig_yy"]})

    def test_hoop_strain_gives_poissons_ratio(self):
        strain = np.linspace(0, 1e-3, 20)
        test = self.save({"eps_xx": strain, "eps_yy": -0.22 * strain, "sig_xx": E * strain}, ("eps_xx", "eps_yy", "sig_xx"))
        self.recovers("nu", changed(ELASTIC, elastic={"E": E, "nu": 0.22}), ["elastic.E", "elastic.nu"], test)

    def test_every_law_can_be_free(self):
        steps = [{"increments": 30, "strain": strain}
                 for strain in ({"xx": 0.006, "xy": 0}, {"xy": 0.005}, {"xx": -0.006}, {"xy": -0.005}, {"xx": 0.006})]
        for entries, free in [({"isotropic": {"k0": 200, "H": 3000}}, ["isotropic.H"]),
                              ({"isotropic": {**TRUTH["isotropic"], "terms": [{"Q": -40, "b": 250}]}},
                               ["isotropic.terms.0.Q", "isotropic.terms.0.b"]),
                              ({"nonproportional": {"rate": 50, "isotropic": 0.5, "kinematic": 1.5}},
                               [f"nonproportional.{key}" for key in ("rate", "isotropic", "kinematic")]),
                              ({"model": "ddh-saturating", "distortion": {"A1": 20, "A2": 0.3, "terms": [{"A1": 0.8, "A2": 0.35}]}},
                               ["distortion.terms.0.A1", "distortion.terms.0.A2"])]:
            truth = changed(TRUTH, **entries)
            test = self.save(self.point({"material": truth, "steps": steps}), ("eps_xx", "eps_xy", "sig_xx", "sig_xy"))
            self.recovers(free[0], truth, free, test)

    def test_r0_keeps_no_trace(self):
        truth = changed(TRUTH, model="r-model", distortion={"rho1": 0.5, "rho2": 2, "r0": {"xx": 0.2, "yy": -0.1, "zz": -0.1}})
        history = self.point({"material": truth, "steps": [{"strain": {"xx": 0.004}}, {"strain": {"xx": -0.004}}]})
        start = changed(truth, distortion={"rho1": 0.5, "rho2": 2})
        self.assertLess(self.error({"material": start, "free": ["distortion.r0"], "tests": [self.save(history, ("eps_xx", "sig_xx"))]}),
                        0.1)
        self.ddh("check", self.out / "material.yaml")

    def test_restart_goes_on_and_a_killed_fit_keeps_the_card(self):
        history = self.solve(tube_2d(TRUTH, [ramp(10, top={"displacement": 0.1}), ramp(10, top={"displacement": -0.1})], n_x=1, n_y=1))
        (self.folder / "case.yaml").rename(self.folder / "tube.yaml")
        test = {**self.save(history, ("top.displacement", "top.force")), "case": "tube.yaml"}
        case = {"material": changed(TRUTH, isotropic={"k0": 400}), "free": ["isotropic.k0", "kinematic"], "tests": [test]}
        first = self.error(case, "--overwrite")
        saved = (self.out / "material.yaml").read_text()
        with subprocess.Popen([DDH, "fit", "case.yaml", "-o", self.out], cwd=self.folder, stdout=subprocess.PIPE, text=True) as job:
            cold = float(next(re.search(r"(\S+) %", line)[1] for line in job.stdout if "iteration" in line))
            job.kill()
        self.assertEqual((self.out / "material.yaml").read_text(), saved)
        self.assertLessEqual(self.error(case, "--restart"), 1.1 * first)
        self.assertLess(float(re.search(r"iteration 0: (\S+)", self.last.stdout)[1]), cold / 10)
