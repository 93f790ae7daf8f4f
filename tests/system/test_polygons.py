"""Waves that are given by their points, against the same paths as steps."""
import numpy as np

from support import E, ELASTIC, PERFECT, changed, ramp, step_ends, table, tube_2d
from sweeps import extremes_error
from test_waves import CARD, Cycles

STRAINS, STRESSES = [0.004, -0.004, -0.004, 0.004], [40, 90, 40, 90]
BOW_TIE = {"strain": {"xx": {"points": STRAINS}}, "stress": {"yy": {"points": STRESSES}}}
STEEL = {**PERFECT, "kinematic": [{"C": 60000, "gamma": 500}, {"C": 8000, "gamma": 30}]}


def polygon(points, lag, times):
    return np.interp(times - lag, np.arange(len(points)) / len(points), points, period=1)


class Polygons(Cycles):
    def test_a_bow_tie(self):
        legs = [{"increments": 10, "strain": {"xx": STRAINS[i % 4]}, "stress": {"yy": STRESSES[i % 4]}} for i in range(81)]
        for material in (STEEL, CARD):
            fine = self.point({"material": material, "accuracy": 1e-5, "steps": legs})
            for rows in (1, 7):
                h = self.point({"material": material, "steps": [{"cycles": 20, "increments": rows, **BOW_TIE}]}, "--strict")
                for name in ("eps_yy", "sig_xx"):
                    self.close(f"bow tie, {name}", step_ends(h)[name], fine[name][10::40], 0.003)
                    self.close(f"bow tie, {name}.max", self.cycles()[name + ".max"], fine[name][11:].reshape(20, -1).max(1), 0.003)

    def test_the_path_itself(self):
        """Elastic, with unequal counts, lags, an engineering shear, a held wave and a sine beside them."""
        axial, shear = [0, 3, -1, 2, 2], [0.001, -0.002, 0.004]
        step = {"cycles": 2, "increments": 24, "strain": {"gamma_xy": {"points": shear, "lag": 0.3}},
                "stress": {"xx": {"points": axial, "lag": -0.1}, "yy": {"points": [0, 0]}, "zz": {"amplitude": 1}}}
        for accuracy in (1e-3, "off"):
            h, times = self.point({"material": ELASTIC, "accuracy": accuracy, "steps": [step]}), np.arange(49) / 24
            self.close("stress", h["sig_xx"][24:], polygon(axial, -0.1, times), 1e-9)
            self.close("shear", 2 * h["eps_xy"][24:], polygon(shear, 0.3, times), 1e-9)
            self.close("extremes between the rows", [self.cycles()[name] for name in ("sig_xx.min", "sig_xx.max")], [[-1], [3]], 1e-9)

    def test_many_points_are_a_circle(self):
        angles = 2 * np.pi * np.arange(100) / 100
        circle = {"xx": {"amplitude": 0.004}, "xy": {"amplitude": 0.0035, "lag": 0.25}}
        self.point({"material": CARD, "steps": [{"cycles": 3, "increments": 1, "strain": circle}]})
        expected = self.cycles()
        points = {"xx": {"points": list(0.004 * np.sin(angles))}, "xy": {"points": list(-0.0035 * np.cos(angles))}}
        self.point({"material": CARD, "steps": [{"cycles": 3, "increments": 1, "strain": points}]})
        self.within("a circle of points", extremes_error(self.cycles(), expected, ["sig_xx", "sig_xy"]), 0.003)

    def test_a_loop_with_holds(self):
        self.point({"material": PERFECT, "steps": [{"cycles": 2, "increments": 3, "strain": {"xx": {"points": STRAINS}}}]})
        self.close("loop area", self.cycles()["work"], 4 * 200 * (0.004 - 200 / E), 1e-9)

    def test_jumps(self):
        case = {"material": STEEL, "allow": ["large-strain"], "steps": [{"cycles": 300, "increments": 1, **BOW_TIE}]}
        self.point(case)
        expected = self.cycles()
        self.point(case, "--set", "steps.0.jump=true", "--strict")
        self.assertLess(self.cycles()["computed"].sum(), 100)
        self.within("a bow tie with jumps", extremes_error(self.cycles(), expected, ["eps_yy", "sig_xx"]), 0.01)

    def test_on_a_tube_and_across_restarts(self):
        motions, pressures = [0.06, -0.06, -0.06, 0.06], [9, 20, 9, 20]
        load = {"top": {"displacement": {"points": motions}}, "inner": {"pressure": {"points": pressures}}}
        case = changed(tube_2d(STEEL, [{"cycles": 3, "increments": 3, "load": load}], n_x=2, n_y=1), watch={"w": [10, 10, 0]})
        legs = [ramp(1, top={"displacement": motions[i % 4]}, inner={"pressure": pressures[i % 4]}) for i in range(13)]
        fine = self.solve(changed(case, steps=legs, accuracy=1e-4))
        self.ddh("run", case, "--overwrite", "--set", "steps.0.cycles=2")
        self.refused("run", case, "has changed", arguments=("--restart", "--set", "steps.0.load.inner.pressure.points.2=10"))
        self.ddh("run", case, "--restart")
        h = step_ends(table(self.out / "history.csv"))
        for name in ("w.ux", "top.force"):
            self.close(f"a bow tie on a tube, {name}", h[name], fine[name][1::4], 0.003)

    def test_bad_input(self):
        for wave, phrase in (({"points": [1]}, "two points"), ({"points": []}, "two points"), ({"points": 3}, "list"),
                             ({"points": [1, "a"]}, "number"), ({"points": [1, [2]]}, "points"),
                             ({"points": [1, 2], "amplitude": 1}, "exclude"), ({"points": [1, 2], "mean": 1}, "exclude"),
                             ({"points": [1, 2], "shape": "sine"}, "exclude")):
            self.refused("point", {"material": CARD, "steps": [{"cycles": 2, "stress": {"xx": wave}}]}, phrase)
        self.refused("point", {"material": CARD, "steps": [{"stress": {"xx": {"points": [1, 2]}}}]}, "no cycles")
