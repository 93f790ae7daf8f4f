"""The control of the error, at default settings. tests/benchmarks/run has the full sweeps."""
import re

import numpy as np

import sweeps
from support import ELASTIC, LINEAR, REFERENCE, ROOT, Test, card, changed, load_case, ramp, step_ends, table, tensor, tube_2d

WEIGHTS = np.array([1, 1, 1, 2, 2, 2])


class Accuracy(Test):
    def test_point_references(self):
        for rows in (1, 5, 20):
            self.within(f"point references, {rows} rows a step", sweeps.point_references(self, rows), 0.002)
        self.within("point references at 1e-4", sweeps.point_references(self, 5, accuracy=1e-4), 0.0003)

    def test_tube_references(self):
        for rows, dimension in ((1, 2), (5, 2), (20, 2), (1, 3)):
            self.within(f"tubes in {dimension}D, {rows} rows a step", sweeps.tube_references(self, rows, dimension), 0.003)

    def test_random_paths(self):
        for model in sweeps.MODELS:
            self.within(f"random paths, {model}", sweeps.random_paths(self, model, range(3)).max(), 0.003)

    def test_ratchet_under_stress_control(self):
        for name in ("von-mises", "ddh-saturating"):
            legs = [{"stress": {"xx": 300}}, {"stress": {"xx": -200}}] * 100
            case = sweeps.with_rows({"material": card(name), "steps": legs}, 1)
            expected = sweeps.converged_explicit(self, changed(case, allow=["large-strain"]), 500)["eps_xx"][-1]
            self.close(f"ratchet after 100 cycles, {name}", self.point(case)["eps_xx"][-1], expected, 0.005)

    def test_clamped_specimen(self):
        """Against Richardson's extrapolation of fixed increments."""
        case = changed(load_case(ROOT / "examples/tube-2d.yaml"), output={"every": 0})
        coarse, fine = (step_ends(self.solve(changed(sweeps.with_rows(case, n), accuracy="off"))) for n in (200, 400))
        expected = {name: 2 * fine[name] - coarse[name] for name in fine if name.startswith(("top.", "gauge."))}
        histories = [self.solve(sweeps.with_rows(case, 5), ranks=ranks) for ranks in (1, 3)]
        self.within("clamped specimen in 2D", sweeps.column_error(step_ends(histories[0]), expected, expected), 0.001)
        self.same_history("error control on three ranks", *histories, 1e-4)

    def test_states_are_admissible(self):
        legs = [{"xx": 0.01}, {"xy": 0.01}, {"xx": -0.02, "xy": 0}]
        h = self.point({"material": card("von-mises"), "steps": [{"increments": 9, "strain": leg} for leg in legs]})
        stress, alpha = tensor(h, "sig_"), tensor(h, "alpha_")
        shifted = stress - np.outer(stress[:, :3].mean(1), [1, 1, 1, 0, 0, 0]) - alpha
        self.assertLess((np.sqrt(1.5 * shifted ** 2 @ WEIGHTS) / h["k"]).max(), 1.001)
        self.assertGreaterEqual(np.diff(h["p"]).min(), 0)
        self.assertLessEqual(np.sqrt(alpha ** 2 @ WEIGHTS).max(), (1 + 1e-9) / 0.011)
        self.assertLessEqual(h["k"].max(), (1 + 1e-9) / 0.003)

    def test_columns_and_totals(self):
        h = self.point(sweeps.with_rows(load_case(REFERENCE / "point-saturating.yaml"), 5))
        self.assertEqual(list(h)[-2:], ["substeps", "error_estimate"])
        self.assertEqual(int(re.search(r"(\d+) substeps", self.last.stdout)[1]), h["substeps"].sum())
        self.assertTrue(0 < h["error_estimate"].max() <= 1e-3)

    def test_elastic_rows_cost_nothing(self):
        case = tube_2d(ELASTIC, [ramp(5, top={"displacement": 0.1}), ramp(3, top={"torque": 1000})])
        controlled, fixed = self.solve(case), self.solve(changed(case, accuracy=False))
        for name in fixed:
            self.assertEqual(list(controlled[name]), list(fixed[name]), name)

    def test_an_accuracy_that_cannot_be_met(self):
        """A millionth of this absurd row is still too long."""
        case = tube_2d(card("ddh-saturating"), [ramp(1, top={"displacement": 2000})], n_x=1, n_y=1)
        self.solve(changed(case, accuracy=1e-6, allow=["large-strain"]))
        self.assertEqual(len(re.findall(r"step 1 does not meet the accuracy.* in cell \d+ at", self.last.stderr)), 1)

    def test_plateaus_under_stress_control(self):
        """p jumps across each, to where the table has the stress."""
        curve = [[0.02, 250], [0.021, 300], [0.05, 300], [0.0501, 350], [0.2, 400]]
        steps = [{"increments": 1, "stress": {"xx": stress}} for stress in (251, 301, -360)]
        h = self.point({"material": {**ELASTIC, "isotropic": {"k0": 250, "curve": curve}}, "steps": steps}, "--strict")
        self.close("p across plateaus", h["p"][1:], [0.02002, 0.050002, 0.08008], 1e-6)

    def test_range(self):
        for value in (0, 1e-8, 0.2, "on"):
            self.refused("point", {"material": LINEAR, "accuracy": value, "steps": [{"strain": {"xx": 0.01}}]}, "1e-7 to 0.1")

    def test_probes(self):
        steps = [{"strain": {"xx": 0.005}}, {"probe": {"name": "p", "offset": 0.001, "directions": 6}}]
        found = []
        for entries in ({}, {"accuracy": 1e-6}):
            self.point({"material": card("ddh-saturating"), "steps": steps, **entries})
            found.append(np.array(list(table(self.out / "probe-p.csv").values())))
        self.close("probes at a large offset", *found, 1e-3)
