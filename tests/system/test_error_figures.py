"""A run's error figures against its true errors. tests/benchmarks/notches runs any number of the family."""
import re

import numpy as np
import yaml

import notches
from support import ROOT, Test, changed, load_case, table

FAULTS = ROOT / "tests/faults"


class ErrorFigures(Test):
    def fault(self, name, *arguments):
        return self.solve(FAULTS / f"{name}.yaml", "--strict", *arguments)

    def hot_spot(self):
        value, per_cent = re.search(r"Hot spot: .*? of (\S+), with a mesh error of (\S+) %", self.last.stdout).groups()
        return float(value), float(per_cent) / 100

    def test_a_sample_of_the_family(self):
        for seed in range(200, 209):
            found = notches.figures(seed, self.folder / str(seed))
            for figure in sorted(set(found) - {"body", "steps"}):
                estimate, error = found[figure]
                self.within(f"seed {seed}, {figure}", error, estimate)

    def test_a_pore_in_a_large_bar(self):
        history = self.fault("newton-stops-early-pore")
        self.close("its stress", history["root.sig_yy"][-1], 316, 0.02)
        self.within("the stress on its free surface", abs(history["root.sig_xx"][-1]) / 316, 0.01)
        value, error = self.hot_spot()
        self.within("its plastic strain", abs(2.4e-4 / value - 1), min(error, 0.1))
        history = self.fault("newton-stops-early-false-singular")
        self.close("its strain under more load", history["root.eps_yy"][-1], 2.69e-3, 0.01)
        self.close("its plastic strain then", history["root.p"][-1], 1.15e-3, 0.02)

    def test_a_pore_in_3d(self):
        """Hill's hollow sphere, 3000 times as large as its pore, on one mesh."""
        shape = notches.Sphere(np.random.default_rng(4), 3000.0, solid=True, yields=True)
        _, case = notches.draw(9)
        mesh = {"file": case["mesh"]["file"], "parameters": {"ratio": 3000, "solid": 1, "size": 0.3}}
        case = changed(case, mesh=mesh, steps=shape.steps(), watch={"root": [1, 0, 0]})
        case["material"]["isotropic"]["H"] = shape.hardening
        found = notches.at_root(self.solve(case, "--strict"))
        estimate = table(self.out / "mesh.csv")["root.error"][-1]
        self.within("against the closed form", notches.error_at_point(found, shape.answer(np.eye(3)[:1])), estimate)
        self.assertGreater(found[2][0], 0)
        tighter = notches.at_root(self.solve(changed(case, tolerance=1e-9)))
        self.within("against a far tighter tolerance", notches.error_at_point(found, tighter), 1e-3)

    def test_the_hot_spot_between_the_peaks_of_loads(self):
        self.fault("hot-spot-between-peaks")
        value, error = self.hot_spot()
        self.within("Kirsch's and Lame's stresses out of phase", abs(300 * np.sqrt(1 + np.sqrt(3) / 2) / value - 1), error)
        self.assertEqual(yaml.safe_load((self.out / "runs.yaml").read_text())[-1]["hot_spot"], [1, 0, 0])

    def test_the_per_cent_is_that_of_the_plastic_strain(self):
        self.fault("plastic-strain-error-label")
        value, error = self.hot_spot()
        self.within("just past yield", abs(9.0e-5 / value - 1), error)
        self.assertNotIn("accumulated", self.last.stdout)
        history = self.fault("plastic-accuracy-missed")
        self.close("the strain at an accuracy of 1 %", history["root.eps_yy"][-1], 0.002561, 0.01)
        self.close("the plastic strain there", history["root.p"][-1], 0.001050, 0.01)

    def test_p_of_cycles_is_called_accumulated(self):
        case = load_case(FAULTS / "plastic-accuracy-missed.yaml")
        wave = {"cycles": 2, "increments": 1, "load": {"top": {"pressure": {"amplitude": 140}}}}
        history = self.solve(changed(case, mesh={"file": case["mesh"]["file"]}, steps=[wave]), "--set", "mesh.order=2")
        self.assertIn("accumulated over the cycles", self.last.stdout)
        self.close("the hot spot is the last p", self.hot_spot()[0], history["root.p"][-1], 1e-3)
