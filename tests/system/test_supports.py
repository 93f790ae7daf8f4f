"""Normal supports, caps, total forces, freed supports, watched points and cylindrical fields, against closed forms."""
import numpy as np

from support import (E, ELASTIC, LINEAR, MESHES, NU, PERFECT, ROOT, Test, card, changed, last_fields, ramp, table, tube, tube_2d)

SIMPLE = {**ELASTIC, "elastic": {"E": E, "nu": 0}}


def lame(r, a, b, pressure):
    """The radial and the hoop stress."""
    mean = pressure * a * a / (b * b - a * a)
    return mean * (1 - b * b / r ** 2), mean * (1 + b * b / r ** 2)


def wedge(depth, **entries):
    groups = {"bore": {"radius": 1}, "rim": {"radius": 2}, "floor": {"z": 0}, "roof": {"z": depth}}
    return {"mesh": {"file": str(MESHES / "wedge.geo"), "parameters": {"depth": depth}, "groups": groups}, "material": ELASTIC,
            "analysis": "3d" if depth else "plane-strain", "steps": [ramp(1, bore={"pressure": 10})], "output": {"cylindrical": True},
            "fixed": {name: ["normal"] for name in ["near", "far"] + ["floor", "roof"] * depth}, **entries}


def block(**groups):
    return {"mesh": {"file": str(MESHES / "block.geo"), "parameters": {"cells": 3, "order": 2}, "groups": {"base": {"z": 0}, **groups}},
            "material": SIMPLE, "fixed": {"base": ["x", "y", "z"]}}


class Normal(Test):
    def test_wedge_of_a_ring(self):
        for depth, ranks in ((0, 1), (0, 3), (1, 2)):
            h, f = self.solve(wedge(depth), "--strict", ranks=ranks), last_fields(self.out)
            radial, hoop = lame(np.hypot(*f["points"].T[:2]), 1, 2, 10)
            self.close("wedge, stress", f["stress_cylindrical"][:, :4], np.array([radial, hoop, NU * (radial + hoop), 0 * hoop]).T, 0.02)
            self.close("wedge, motion", np.hypot(*f["displacement"].T[:2]),
                       np.hypot(*f["points"].T[:2]) * (1 + NU) / E * ((1 - NU) * hoop - NU * radial), 1e-4)
            for name, angle, sign in (("near", 20, 1), ("far", 50, -1)):  # each cut carries p a
                expected = sign * 10 * np.array([np.sin(np.radians(angle)), -np.cos(np.radians(angle))])
                self.close("wedge, reaction", [h[f"{name}.fx"][-1], h[f"{name}.fy"][-1]], expected, 1e-5)

    def test_curved_face(self):
        """In a rigid sleeve u = c (b^2 / r - r)."""
        for depth in (0, 1):
            case = wedge(depth)
            case["fixed"]["rim"] = ["normal"]
            h = self.solve(case, "--strict", ranks=2)
            on_rim = 10 * (2 - 2 * NU) / (1 + 4 * (1 - 2 * NU))
            chord = 2 * 2 * np.sin(np.radians(15))
            expected = -on_rim * chord * np.array([np.cos(np.radians(35)), np.sin(np.radians(35))])
            self.close("sleeve", [h["rim.fx"][-1], h["rim.fy"][-1]], expected, 1e-3)

    def test_one_group_over_an_edge(self):
        case = wedge(0)
        case["mesh"]["groups"]["skin"] = {"boundary": True}
        self.solve(changed(case, fixed={"skin": ["normal"]}, steps=[ramp(1, rim={"traction": [-5, 7]})]))
        f = last_fields(self.out)
        corner = np.linalg.norm(f["points"][:, :2] - 2 * np.array([np.cos(np.radians(20)), np.sin(np.radians(20))]), axis=1).argmin()
        self.assertGreater(np.abs(f["displacement"]).max(), 1e-7)
        self.assertLess(np.abs(f["displacement"][corner]).max(), 1e-15)

    def test_free_rotation_is_refused(self):
        self.refused("run", changed(wedge(0), fixed={"rim": ["normal"]}), "rigid body")

    def test_lame_in_paraview(self):
        self.solve(wedge(1))
        for reader in self.paraview(self.out)[0]:
            self.close("hoop stress in ParaView", [reader[end]["stress_cylindrical"][1] for end in ("high", "low")], [50 / 3, 20 / 3], 0.02)
            self.close("cell maximum in ParaView", reader["cell_high"]["max_von_mises"], last_fields(self.out)["max_von_mises"].max(), 1e-6)


class Loads(Test):
    def test_closed_tube(self):
        for make, ranks in ((tube, 3), (tube_2d, 2)):
            case = make(ELASTIC, [ramp(1, inner={"pressure": 10}, top={"force": 0})])
            case["grips"]["top"]["cap"] = "inner"
            h = self.solve(changed(case, output={"cylindrical": True}), "--strict", ranks=ranks)
            axial = 10 * 64 / 36
            self.close("closed tube, axial stress", last_fields(self.out)["stress_cylindrical"][:, 2].mean(), axial, 2e-3)
            self.close("closed tube, elongation", h["top.displacement"][-1], 20 * axial * (1 - 2 * NU) / E, 2e-3)
            self.close("the open end takes the thrust", h["bottom.force"][-1], -10 * np.pi * 64, 1e-4)
            self.assertLess(abs(h["top.force"][-1]), 0.01)
            case["grips"]["bottom"]["cap"] = "inner"
            self.assertLess(abs(self.solve(case)["bottom.force"][-1]), 0.01)

    def test_total_force(self):
        for region, lever in (({"z": 1}, [0.5, 0.5]), ({"z": 1, "x": 0}, [0, 0.5]), ({"z": 1, "x": 1, "y": 1}, [1, 1])):
            case = changed(block(tip=region), fixed={}, grips={"base": {"axis": "x"}}, steps=[ramp(1, tip={"force": [0, 0, 100]})])
            h = self.solve(case, "--strict", ranks=2)
            self.close("moment of a total force", h["base.torque"][-1], -100 * lever[1], 1e-5)
            h = self.solve(changed(case, grips={}, fixed={"base": ["x", "y", "z"]}))
            self.close("total force", h["base.fz"][-1], -100, 1e-5)
        self.solve(changed(block(tip={"z": 1}), steps=[ramp(1, tip={"force": [0, 0, 100]})]))
        self.close("evenly spread", last_fields(self.out)["stress"][:, 2], 100, 1e-4)
        case = changed(tube_2d(SIMPLE, [ramp(1, top={"force": [0, 36 * np.pi]})]), grips={}, fixed={"bottom": ["y"]})
        self.solve(case)
        self.close("over a ring", last_fields(self.out)["stress"][:, 1], 1, 1e-5)

    def test_letting_go(self):
        material = {**LINEAR, "elastic": SIMPLE["elastic"]}
        case = changed(block(tip={"z": 1}), material=material, watch={"end": [0.5, 0.5, 1]},
                       steps=[ramp(1, tip={"uz": 0.0005}), ramp(4, tip={"uz": "free"}), ramp(1), ramp(2, tip={"uz": 0.0002})])
        h = self.solve(case, "--strict", ranks=2)
        self.close("a freed reaction", h["tip.fz"], [0, 100, 75, 50, 25, 0, 0, 20, 40], 1e-5)
        self.close("springback", h["end.uz"], h["tip.fz"] / E, 1e-5)
        self.ddh("run", case, "--overwrite", "--max-wall-time", 0, code=4)
        for _ in range(2):
            self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4)
        self.ddh("run", case, "--restart", ranks=3)
        self.same_history("letting go across restarts", table(self.out / "history.csv"), h, 1e-5)


class Readings(Test):
    def test_watched_points(self):
        points = {"inside": [1.3 * np.cos(0.6), 1.3 * np.sin(0.6), 0.5], "skin": [2 * np.cos(0.7), 2 * np.sin(0.7), 1]}
        for ranks in (1, 3):
            h = self.solve(wedge(1, watch={name: list(map(float, x)) for name, x in points.items()}), ranks=ranks)
            for name, (x, y, _) in points.items():
                r = np.hypot(x, y)
                radial, hoop = lame(r, 1, 2, 10)
                self.close("watched stress", h[f"{name}.sig_xx"][-1], (radial * x * x + hoop * y * y) / r ** 2, 0.05)
                self.close("watched motion", h[f"{name}.uy"][-1], y * (1 + NU) / E * ((1 - NU) * hoop - NU * radial), 1e-3)
        self.assertIn("skin.p substeps error_estimate", " ".join(h))
        self.refused("run", wedge(1, watch={"bore": [0.5, 0.3, 0.5]}), "not in the body")

    def test_surface_at_a_watched_point(self):
        section = {"name": "s", "plane": ["yy", "yz"]}
        self.point({"material": card("ddh-saturating"), "steps": [{"strain": {"yy": 0.005}}, {"surface": section}]})
        expected = table(self.out / "surface-s.csv")
        case = tube_2d(card("ddh-saturating"), [ramp(20, top={"displacement": 0.1}), {"surface": {**section, "at": "here"}}])
        self.solve(changed(case, watch={"here": [9, 7]}), ranks=2)
        for name, values in table(self.out / "surface-s.csv").items():
            self.close("surface at a watched point", values, expected[name], 2e-3)
        self.refused("run", case, "not a watched point")

    def test_cell_maxima_keep_to_the_yield_stress(self):
        case = {"mesh": {"file": str(ROOT / "meshes/plate.geo")}, "analysis": "plane-strain", "material": PERFECT,
                "fixed": {"left": ["x"], "bottom": ["y"]}, "steps": [ramp(1, top={"uy": 0.025})]}
        self.solve(case, ranks=2)
        fields = last_fields(self.out)
        self.close("largest cell maximum", fields["max_von_mises"].max(), 200, 1e-3)
        self.assertTrue(((fields["max_equivalent_plastic_strain"] > 0) >= (fields["max_von_mises"] > 199.99)).all())
