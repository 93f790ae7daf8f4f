"""Fits of surfaces that need initial anisotropy or the cross effect."""
import numpy as np

from support import table
from test_fit_claims import Fit, fault

TRUTH = {"model": "ddh-saturating", "elastic": {"E": 200000, "nu": 0.3}, "isotropic": {"k0": 150, "Q": 40, "b": 60},
         "kinematic": [{"C": 30000, "gamma": 400}], "distortion": {"A1": 10, "A2": 0.55, "cross": 0.9}, "anisotropy": {"xy": 0.85}}


class Surfaces(Fit):
    def test_a_short_and_wide_surface(self):
        error = self.fit(fault("phillips-shape-missed-silently"), "--set", "material={model: ddh-saturating, distortion: {cross: 0}}")
        self.within("surfaces in Phillips's manner, in %", error, 2.5)
        self.assertNotIn("misses", self.last.stderr)

    def test_the_only_free_value_runs_to_its_bound(self):
        test = self.save({"sig_xx": [70, 70], "sig_xy": [400, -400]}, steps=[{"strain": {"xx": 0.01}}])
        self.fit({"material": TRUTH, "free": ["distortion.cross"], "tests": [test]})
        self.assertIn("distortion.cross has ended at its bound", self.last.stdout)
        self.ddh("check", self.out / "material.yaml")

    def test_a_card_from_its_own_sequential_points(self):
        """One tube is probed three times, and another gives a tension curve. The noise is 1 MPa and 5 microstrain."""
        draw, steps, tests = np.random.default_rng(1).normal, [], []
        for name, prestrain, centre in (("a", 0, 0), ("b", 0.002, 40), ("c", 0.01, 90)):
            rays = {"offset": 2e-5, "from": [centre, 0], "sequential": True}
            steps += [{"strain": {"xx": prestrain}}] * (prestrain > 0)
            tests.append({"steps": list(steps), **rays} if steps else rays)
            steps.append({"probe": {"name": name, "angles": [180, 90, 270, 135, 315, 225, 45, 0], **rays}})
        self.point({"material": TRUTH, "steps": steps})
        for name, test in zip("abc", tests):
            found = table(self.out / f"probe-{name}.csv")
            test.update(self.save({key: found[key] + draw(0, 1, 8) for key in ("sig_xx", "sig_xy")}, f"{name}.csv"))
        history = self.point({"material": TRUTH, "steps": [{"strain": {"xx": 0.02}, "increments": 200}]})
        tests.append(self.save({"eps_xx": history["eps_xx"] + draw(0, 5e-6, 201), "sig_xx": history["sig_xx"] + draw(0, 1, 201)}))
        self.fit({"material": {"model": "ddh-saturating", "anisotropy": {"xy": 1}, "distortion": {"cross": 0}}, "tests": tests})
        rows = self.rows()
        self.assertEqual(len(rows), 10)
        for path, row in rows.items():
            true = TRUTH
            for key in path.split("."):
                true = true[int(key) if key.isdigit() else key]
            self.within(f"{path}: {row['value']:.4g} for {true}, in standard errors", abs(row["value"] - true) / row["standard_error"], 2)
            self.assertLess(row["standard_error"], 0.25 * true, path)
