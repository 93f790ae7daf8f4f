"""Under a rising load the state is the first one that bears it, whatever humps the hardening has."""
import numpy as np

from support import E, ELASTIC, MESHES, ROOT, Test, changed, load_case, ramp, tube, tube_2d

PLATEAU = [[0.01, 250], [0.0101, 300], [0.0103, 250]]
CURVES = {"after a plateau": PLATEAU + [[0.02, 250], [0.05, 400]],
          "the last rise": PLATEAU,
          "after an upper yield point": [[0.002, 220], [0.01, 220], [0.0101, 300], [0.0103, 230], [0.05, 400]],
          "on a slope": [[0.01, 260], [0.0101, 300], [0.0103, 261], [0.1, 350]],
          "the third of four": [[0.004, 250], [0.0041, 270], [0.0042, 240], [0.008, 250], [0.0081, 285], [0.0082, 250],
                                [0.02, 250], [0.0201, 295], [0.0202, 250], [0.03, 250], [0.0301, 350], [0.031, 250], [0.06, 400]]}
AREA = np.pi * 36


def material(curve, **laws):
    return {**ELASTIC, "isotropic": {"k0": 250, "curve": curve}, **laws}


def first_crossing(strength, stress):
    p = np.linspace(0, 0.1, 1000001)
    values = strength(p)
    i = np.argmax(values >= stress)
    return np.interp(stress, values[i - 1:i + 1], p[i - 1:i + 1])


def on_curve(curve):
    return lambda p: np.interp(p, *np.array([[0, 250]] + curve).T)


def strip(material, steps):
    mesh = {"file": str(MESHES / "box.geo"), "parameters": {"x0": 0, "width": 2, "height": 20, "n_x": 2, "n_y": 3}}
    return {"mesh": mesh, "analysis": "plane-stress", "material": material, "fixed": {"bottom": ["y"], "inner": ["x"]},
            "watch": {"w": [2, 20, 0]}, "steps": steps}


class AtAPoint(Test):
    def test_a_serrated_curve(self):
        self.close("p", self.point(load_case(ROOT / "tests/faults/hump-after-plateau.yaml"), "--strict")["p"][-1], 0.01008, 1e-6)

    def test_every_row(self):
        for name, curve in CURVES.items():
            for rows, accuracy in ((1, 1e-3), (20, 1e-3), (57, 1e-2), (1, "off"), (20, "off")):
                h = self.point({"material": material(curve), "accuracy": accuracy, "steps": [{"increments": rows, "stress": {"xx": -290}}]})
                expected = [first_crossing(on_curve(curve), -stress) if stress < -250 else 0 for stress in h["sig_xx"]]
                self.close(f"{name}, {rows} rows at {accuracy}", h["p"], expected, 1e-5)

    def test_in_shear_with_a_backstress(self):
        """The back-stress outgrows the fall of the curve at first, so this hump's top is at no knot."""
        curve = [[0.004, 170], [0.02, 170], [0.03, 400]]
        card = material(curve, kinematic=[{"C": 100000, "gamma": 2000}])
        for stress in (273, 276):
            expected = first_crossing(lambda p: on_curve(curve)(p) + 50 * (1 - np.exp(-2000 * p)), stress)
            for accuracy in (1e-3, "off"):
                h = self.point({"material": card, "accuracy": accuracy, "steps": [{"increments": 1, "stress": {"xy": stress / 3 ** 0.5}}]})
                self.close(f"{stress} at {accuracy}", h["p"][-1], expected, 1e-4)

    def test_voce_terms(self):
        """They fall, rise, fall and rise."""
        terms = [{"Q": -60, "b": 3000}, {"Q": 200, "b": 200}, {"Q": -260, "b": 40}]
        card = {**ELASTIC, "isotropic": {"k0": 250, "H": 4000, "terms": terms}}
        for stress in (255, 270, 300):
            expected = first_crossing(lambda p: 250 + 4000 * p + sum(t["Q"] * (1 - np.exp(-t["b"] * p)) for t in terms), stress)
            for accuracy in (1e-3, "off"):
                h = self.point({"material": card, "accuracy": accuracy, "steps": [{"increments": 3, "stress": {"xx": stress}}]})
                self.close(f"{stress} at {accuracy}", h["p"][-1], expected, 1e-4)

    def test_a_strain_goes_over_the_humps(self):
        curve = [[0.01, 250], [0.011, 300], [0.013, 250], [0.05, 400]]
        h = self.point({"material": material(curve), "steps": [{"increments": 7, "strain": {"xx": 0.03}}]})
        self.close("on the curve", h["sig_xx"][1:], on_curve(curve)(h["p"][1:]), 1e-8)

    def test_no_hump_bears_an_overload(self):
        h = self.point({"material": material(PLATEAU), "steps": [{"stress": {"xx": 310}}]}, code=3)
        self.close("the limit load", h["sig_xx"][-1], 300, 1e-4)


class OnAMesh(Test):
    def test_uniform_bodies(self):
        for name, curve in CURVES.items():
            strain = 290 / E + first_crossing(on_curve(curve), 290)
            for accuracy in (1e-3, "off"):
                case = changed(tube_2d(material(curve), [ramp(4, top={"force": 290 * AREA})]), accuracy=accuracy)
                self.close(f"tube, {name}, {accuracy}", self.solve(case)["top.displacement"][-1], 20 * strain, 1e-3)
            h = self.solve(strip(material(curve), [ramp(20, top={"pressure": -290})]))
            self.close(f"strip, {name}", h["w.uy"][-1], 20 * strain, 1e-3)

    def test_a_solid_on_two_ranks(self):
        h = self.solve(tube(material(CURVES["after a plateau"]), [ramp(4, top={"force": 290 * AREA})], n_length=2), ranks=2)
        self.close("solid", h["top.displacement"][-1], 20 * (290 / E + 0.01008), 1e-3)

    def test_clamped_ends(self):
        """No point reaches the top of the hump, so the curve might as well go on rising."""
        rise = [[0.01, 250], [0.0105, 400]]
        steps = [ramp(4, top={"force": 275 * AREA})]
        found = [self.solve(tube_2d(material(curve), steps, "fixed", n_x=2, n_y=6))["top.displacement"][-1]
                 for curve in (rise + [[0.011, 250], [0.02, 250], [0.05, 400]], rise + [[0.011, 550]])]
        self.close("clamped tube", *found, 3e-3)
