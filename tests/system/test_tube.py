"""Tubes in 3D and 2D: references, closed forms, ranks, cuts and the limit load."""
import re

from support import *

A, B, LENGTH = 8, 10, 20
AREA, POLAR = np.pi * (B ** 2 - A ** 2), np.pi / 2 * (B ** 4 - A ** 4)
MIXED = [ramp(4, top={"displacement": 0.05}), ramp(4, top={"twist": 0.01}), ramp(3, top={"force": 5000, "torque": 0})]


class References(Test):
    def test_reference_tubes(self):
        for name in ("tube-twist-after-tension", "tube-held-force"):
            case, expected = changed(load_case(REFERENCE / f"{name}.yaml"), output={"every": 0}), table(REFERENCE / f"{name}.csv")
            for label, variant in (("3D", case), ("2D", tube_2d(case["material"], case["steps"]))):
                ends = step_ends(self.solve(variant))
                self.within(f"{name}, {label}", max(np.abs(ends[n] - expected[n]).max() / np.abs(expected[n]).max() for n in expected), 0.005)

    def test_benchmark_tube_against_calculix(self):
        ends = step_ends(self.solve(REFERENCE / "bench-tube.yaml", "--set", "output.every=0", "--set", "accuracy=off", ranks=2))
        self.close("CalculiX, force", ends["top.force"], [9665.0, 173.1, 19.9], 0.01)
        self.close("CalculiX, torque", ends["top.torque"], [0, 62280, -68801], 0.01)


class Elastic(Test):
    def errors(self, case, radius_of):
        case["steps"] = [ramp(1, top={"displacement": 0.01, "twist": 0.002}), ramp(1, top={"force": 0, "twist": 0}, inner={"pressure": 10})]
        h, f = self.solve(changed(case, tolerance=1e-10)), last_fields(self.out)
        r, u = radius_of(f["points"]), radius_of(f["displacement"])
        lame = 10 * A ** 2 / (E * (B ** 2 - A ** 2)) * ((1 - NU) * r + (1 + NU) * B ** 2 / r)
        return np.array([abs(h["top.force"][1] / (E * AREA * 0.01 / LENGTH) - 1),
                         abs(h["top.torque"][1] / (E / (2 + 2 * NU) * POLAR * 0.002 / LENGTH) - 1), np.abs(u / lame - 1).max()])

    def test_3d_closed_forms_and_order(self):
        coarse, fine = (self.errors(tube(ELASTIC, [], n_wall=n, n_quarter=4 * n, n_length=2), lambda v: np.hypot(v[:, 0], v[:, 1])) for n in (2, 4))
        for what, error, order in zip(("tension", "torsion", "pressure"), fine, np.log2(coarse / fine)):
            self.within(f"elastic tube in 3D, {what}, order {order:.1f}", error, 1e-4)
            self.assertGreater(order, 2.7)

    def test_2d_closed_forms_and_order(self):
        for order, limit in ((1, 1e-4), (2, 1e-7)):  # eight nodes would be exact at the nodes, and show no order
            coarse, fine = (self.errors(tube_2d(ELASTIC, [], n_x=n, order=order, serendipity=0), lambda v: v[:, 0]) for n in (4, 8))
            self.within(f"elastic tube in 2D, order {order}", fine.max(), limit)
            self.assertGreater(np.log2(coarse[2] / fine[2]), order + 0.8)

    def test_solid_bar_and_fields_of_a_twist(self):
        h, f = self.solve(tube_2d(ELASTIC, [ramp(1, top={"twist": 0.002})], x0=0, width=10)), last_fields(self.out)
        G, x, y = E / (2 + 2 * NU), f["points"][:, 0], f["points"][:, 1]
        self.close("solid bar", h["top.torque"][1], G * np.pi / 2 * 1e4 * 1e-4, 1e-8)
        self.close("right-handed twist", f["displacement"][:, 2], -1e-4 * x * y, 1e-8)
        self.close("shear stress", f["stress"], np.outer(-G * 1e-4 * x, [0, 0, 0, 0, 1, 0]), 1e-7)

    def test_grip_off_the_origin(self):
        case = {"mesh": {"file": str(MESHES / "block.geo"), "parameters": {"cells": 5}, "groups": {"near": {"x": 0}, "far": {"x": 1}}},
                "material": ELASTIC, "grips": {name: {"axis": "x", "origin": [7, 0.5, 0.25]} for name in ("near", "far")},
                "steps": [ramp(3, near={"twist": 0.01}, far={"twist": 0.01}), ramp(1)]}
        h, f = self.solve(case), last_fields(self.out)
        self.close("rigid turn", f["displacement"], np.cross([0.01, 0, 0], f["points"] - [7, 0.5, 0.25]), 1e-8)
        self.assertLess(np.abs(h["far.torque"]).max(), 1e-6)
        self.assertLess(h["iterations"].max(), 4)


class Parallel(Test):
    def test_ranks_agree(self):
        case = tube(card("ddh-saturating"), MIXED, "fixed", n_wall=2, n_quarter=6, n_length=6)
        history, fields = self.solve(case), last_fields(self.out)
        for ranks in (2, 5):
            self.same_history(f"history on {ranks} ranks", self.solve(case, ranks=ranks), history, 1e-4)
            self.within(f"fields on {ranks} ranks", max(np.abs(v - fields[n]).max() / np.abs(fields[n]).max() for n, v in last_fields(self.out).items()), 1e-4)

    def test_more_ranks_than_cells(self):
        case = tube(card("ddh-saturating"), MIXED, "fixed", n_wall=1, n_quarter=1, n_length=1)
        self.same_history("6 ranks on 4 cells", self.solve(case, ranks=6), self.solve(case), 1e-4)

    def test_failure_on_one_rank_stops_all(self):
        unstable = {**card("ddh-paper"), "distortion": {"A1": 6.28, "A2": 0.046, "r0": {"xx": 0.15, "yy": 0.15, "zz": -0.3}}}
        case = {"mesh": {"file": str(MESHES / "block.geo"), "parameters": {"cells": 5}, "groups": {"base": {"z": 0}, "lid": {"z": 1}}},
                "materials": {"west": card("von-mises"), "east": unstable}, "fixed": {"base": ["x", "y", "z"]}, "steps": [ramp(10, lid={"uz": 0.02})]}
        history = self.solve(case, ranks=3, code=3)
        place = re.findall(r"loses convexity.* in cell \d+ at \(([\d.]+),", self.last.stderr)
        self.assertTrue(len(place) == 1 and float(place[0]) > 0.5, self.last.stderr)
        self.assertGreater(len(history["time"]), 2)


class Newton(Test):
    def test_quadratic_convergence(self):
        self.solve(changed(tube(card("ddh-saturating"), MIXED[:2], "fixed", n_length=2), tolerance=1e-12, accuracy="off"), "-snes_monitor", "-ddh_solver", "direct")
        log = self.last.stdout.split("step 1/2, increment 4/4")[1].split("step 2/2, increment 1/4")[0]
        norms = np.array(re.findall(r"Function norm (\S+)", log)[2:], float)  # after the elastic prediction
        norms /= norms[0]
        print("measured: Newton's residuals", norms)
        self.assertLess(norms[-1], 1e-11)
        for before, after in zip(norms, norms[1:]):
            self.assertLess(after, max(10 * before ** 2, 1e-12))

    def test_cut_increments_keep_the_rows(self):
        case = tube_2d(card("ddh-saturating"), [ramp(2, top={"displacement": 0.1}), ramp(2, top={"displacement": -0.05})], "fixed")
        case["accuracy"] = "off"
        history = self.solve(case, "-snes_max_it", 2)
        self.assertEqual(list(history["time"]), [0, 0.5, 1, 1.5, 2])
        self.assertGreater(history["iterations"].max(), 10)
        for step in case["steps"]:
            step["increments"] = 200
        self.same_history("cut increments", step_ends(history), {k: v for k, v in step_ends(self.solve(case)).items() if k != "increment"}, 0.03)

    def test_limit_load(self):
        for case, ranks in ((tube(PERFECT, [], n_length=2), 2), (tube(PERFECT, [], n_length=8), 1), (tube_2d(PERFECT, []), 1)):
            history = self.solve(changed(case, steps=[ramp(7, top={"force": 300 * AREA})]), ranks=ranks, code=3)
            self.assertEqual(self.last.stderr.count("limit load"), 1)
            self.close("limit force", history["top.force"][-1], 200 * AREA, 1e-3)
            self.close("stress in the last frame", last_fields(self.out)["von_mises"], 200, 1e-3)

    def test_unloading_to_nothing(self):
        history = self.solve(tube_2d(LINEAR, [ramp(1), ramp(3, top={"force": 250 * AREA}), ramp(2, top={"force": 0}), ramp(1)]))
        self.close("permanent set", history["top.displacement"][-1], LENGTH * 50 / 10000, 1e-5)
