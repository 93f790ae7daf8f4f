"""Supports, loads, watched points, orientation and the recovered field, against closed forms."""
import numpy as np
import yaml

from support import (E, ELASTIC, LINEAR, MESHES, NU, PERFECT, ROOT, Test, card, changed, last_fields, ramp, table, tensor, tube, tube_2d)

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

    def test_sector_between_grips(self):
        case = changed(wedge(1), fixed={"near": ["normal"], "far": ["normal"]}, steps=[ramp(1, roof={"displacement": 1e-4})],
                       grips={name: {"axis": "z", "radial": "free"} for name in ("floor", "roof")})
        self.close("sector, force", self.solve(case, "--strict")["roof.force"][-1], E * 1e-4 * np.pi * 3 / 12, 1e-5)
        self.refused("run", changed(case, steps=[ramp(1, roof={"twist": 1e-6})]), "conflicting constraints")

    def test_letting_go(self):
        """An oblique face is freed too, and its whole reaction ramps down."""
        case = changed(wedge(0), steps=[ramp(1, bore={"pressure": 10}), ramp(2, far={"ux": "free"})])
        case["fixed"]["near"] = ["x", "y"]
        h = self.solve(case, "--strict", ranks=2)
        for name in ("far.fx", "far.fy", "far.mz"):
            self.close("a freed normal support", h[name][1:], h[name][1] * np.array([1, 0.5, 0]), 1e-5)
        self.close("the other takes the load", np.hypot(h["near.fx"][-1], h["near.fy"][-1]), 20 * np.sin(np.radians(15)), 1e-5)
        case = block(twin={"z": 0})
        self.refused("run", changed(case, steps=[ramp(1, twin={"uz": "free"})]), "stays held", arguments=["--strict"])

    def test_order_of_faces_in_one_plane(self):
        case = changed(block(a={"z": 1, "x": [0, 0.5]}, b={"z": 1, "x": [0.5, 1]}), steps=[ramp(1, base={"uz": 1e-3})])
        one, other = (self.solve(changed(case, fixed={"base": ["x", "y"], **dict.fromkeys(order, ["normal"])})) for order in ("ab", "ba"))
        self.close("order of keys", [one["a.fz"][-1], one["a.fz"][-1] + one["b.fz"][-1]], np.array([other["a.fz"][-1], -200]), 1e-6)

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

    def test_loads_and_moments_in_the_history(self):
        load = {"tip": {"force": [10, 20, 30]}, "side": {"pressure": 4, "traction": [0, 0, 6]}}
        h = self.solve(changed(block(tip={"z": 1}, side={"x": 1}), steps=[ramp(2, **load)]), "--strict", ranks=2)
        self.close("applied loads", [h["tip.force_y"], h["side.pressure"], h["side.traction_z"]], np.outer([20, 4, 6], [0, 0.5, 1]), 1e-12)
        moment = np.cross([0.5, 0.5, 1], [10, 20, 30]) + np.cross([1, 0.5, 0.5], [-4, 0, 6])
        self.close("moments", [h[f"base.m{axis}"][-1] for axis in "xyz"], -moment, 1e-5)
        case = changed(tube_2d(ELASTIC, [ramp(1, top={"twist": 1e-3, "displacement": 0.01})]), fixed={"bottom": ["y", "z"]})
        del case["grips"]["bottom"]
        h = self.solve(case)
        self.close("moments round a circle", [h[f"bottom.m{axis}"][-1] for axis in "xyz"], np.array([0, -h["top.torque"][-1], 0]), 1e-6)

    def test_engineering_shear_on_a_group(self):
        case = changed(block(skin={"boundary": True}), fixed={}, watch={"w": [0.5, 0.5, 0.5]},
                       steps=[ramp(1, skin={"strain": {"gamma_xy": 1e-3}})])
        h = self.solve(case, "--strict")
        self.close("gamma_xy", [h["w.sig_xy"][-1], E * h["skin.eps_xy"][-1]], E / 2 * 1e-3, 1e-5)


class Readings(Test):
    def test_cylindrical_components_at_the_bore(self):
        case = tube(ELASTIC, [ramp(1, inner={"pressure": 10}, top={"force": 0})])
        h = self.solve(changed(case, output={"cylindrical": True}, watch={"w": [0, 8, 10]}), "--strict", ranks=2)
        f, hoop = last_fields(self.out), lame(8, 8, 10, 10)[1]
        self.close("hoop stress at the bore", f["stress_cylindrical"][np.hypot(*f["points"].T[:2]) < 8.01, 1], hoop, 0.02)
        self.close("hoop stress at a watched point", h["w.sig_cyl_tt"][-1], hoop, 0.02)

    def test_readings_for_fatigue(self):
        h = self.solve(changed(tube_2d(LINEAR, [ramp(1, top={"displacement": 0.1})]), watch={"w": [9, 7]}))
        stress = (200 + 10000 * 0.005) / (1 + 10000 / E)
        self.close("von Mises", h["w.von_mises"][-1], stress, 1e-4)
        self.close("plastic strain", tensor(h, "w.eps_p_")[-1], (0.005 - stress / E) * np.array([-0.5, 1, -0.5, 0, 0, 0]), 1e-4)

    def test_between_materials(self):
        cards = {name: {**SIMPLE, "elastic": {"E": modulus, "nu": 0}} for name, modulus in (("soft", 70000), ("hard", 200000))}
        groups = {"soft": {"x": [0, 1]}, "hard": {"x": [1, 3]}}
        mesh = {"file": str(MESHES / "box.geo"), "parameters": {"width": 3, "n_x": 3}, "groups": groups}
        case = {"mesh": mesh, "analysis": "plane-stress", "fixed": {"inner": ["x"], "bottom": ["y"]}, "watch": {"w": [1, 0.5]},
                "steps": [ramp(1, top={"uy": 5e-4})]}
        for order, ranks in ((("soft", "hard"), 1), (("hard", "soft"), 3)):
            h = self.solve(changed(case, materials={name: cards[name] for name in order}), "--strict", ranks=ranks)
            self.close("the mean of two materials", h["w.sig_yy"][-1], 67.5, 1e-6)
        case["steps"].append({"surface": {"name": "s", "at": "w"}})
        self.refused("run", changed(case, materials=cards), "between materials", arguments=["--strict"])

    def test_nearest_point_of_the_surface(self):
        case = tube(ELASTIC, [ramp(1)], n_quarter=8)
        for x, nearest, ranks in (([3, 4, 7], [4.8, 6.4, 7], 1), ([12, -16, 25], [6, -8, 20], 3)):
            self.refused("run", changed(case, watch={"w": x}), "not in the body", ranks=ranks)
            found = yaml.safe_load(self.last.stderr.split("its surface is ")[1].splitlines()[0])
            self.close("nearest point", found, np.array(nearest), 1e-3)
        self.solve(changed(case, watch={"w": found}))

    def test_a_card_means_the_same_on_any_tube(self):
        """The r0 has a shear, so that the sense of the hoop direction counts. The shear strain is a thousandth of the
        axial one, which is what `accuracy` is a share of."""
        material = card("ddh-seeded")
        material["distortion"]["r0"] = {"xx": 0.2, "yy": -0.15, "zz": -0.05, "xy": 0.1}
        section = {"name": "s", "points": 12}
        point = self.point({"material": material, "accuracy": 2e-5,
                            "steps": [{"increments": 2, "strain": {"xx": 0.004}}, {"surface": section}]})
        expected = np.array(list(table(self.out / "surface-s.csv").values()))
        steps = [ramp(2, top={"displacement": 0.08, "torque": 0}), {"surface": {**section, "at": "w"}}]
        for case, x in ((tube_2d(material, steps, x0=9.95, width=0.1, n_x=1, n_y=1), [10, 5]),
                        (tube(material, steps, inner_radius=9.9, n_wall=1, n_quarter=8), [9.95 * np.cos(0.44), 9.95 * np.sin(0.44), 5])):
            h = self.solve(changed(case, orientation="cylindrical", accuracy=2e-5, watch={"w": list(map(float, x))}))
            self.close("oriented r0, stress", h["w.sig_cyl_zz"], point["sig_xx"], 3e-3)
            self.close("oriented r0, shear strain", h["w.eps_cyl_tz"], point["eps_xy"], 0.02)
            surface = table(self.out / "surface-s.csv")
            self.close("the tube's plane", [surface["sig_cyl_zz"], surface["sig_cyl_tz"]], expected, 5e-3)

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


class MeshError(Test):
    def estimate(self, case, **options):
        self.history = self.solve(case, **options)
        return table(self.out / "mesh.csv")["estimated_error"][-1]

    def test_zero_where_any_mesh_is_exact(self):
        case = changed(block(tip={"z": 1}, west={"x": 0}, south={"y": 0}), fixed={"base": ["z"], "west": ["x"], "south": ["y"]})
        wave = {"cycles": 1, "increments": 4, "load": {"tip": {"pressure": {"amplitude": 220}}}}
        for changes, code in (({"material": LINEAR, "steps": [wave]}, 0),
                              ({"material": PERFECT, "steps": [ramp(3, tip={"traction": [0, 0, 250]})]}, 3),
                              ({"fixed": {}, "grips": {"base": {"axis": "z"}}, "steps": [ramp(1, base={"twist": 0.01})]}, 0),
                              ({"steps": [ramp(1)]}, 0)):
            self.assertEqual(self.estimate(changed(case, **changes), code=code), 0, changes)
            self.assertEqual(last_fields(self.out)["mesh_error"].max(), 0)

    def test_regular_meshes(self):
        """Their neighbours err alike, or there are none."""
        radial, hoop = lame(10, 10, 20, 10)
        for order, layers in ((1, 1), (1, 4), (2, 1), (2, 4)):
            case = tube_2d(ELASTIC, [ramp(1, inner={"pressure": 10}, top={"force": 0})], x0=10, width=10, n_x=layers, order=order)
            estimate, h = self.estimate(changed(case, watch={"w": [10, 10]})), self.history
            error = np.hypot(h["w.sig_xx"][-1] - radial, h["w.sig_zz"][-1] - hoop) / np.hypot(radial, hoop)
            self.close("a thick pipe, estimate over error", estimate / error, 1, 0.5)
        estimate = self.estimate(changed(tube(ELASTIC, [ramp(1, top={"twist": 0.002})], n_quarter=4), watch={"w": [10, 0, 10]}))
        self.close("torsion, estimate over error", estimate / (self.history["w.sig_yz"][-1] / (E / (2 + 2 * NU) * 0.001) - 1), 1, 0.5)

    def test_any_number_of_ranks(self):
        case = changed(block(tip={"z": 1}), materials={"west": ELASTIC, "east": {**ELASTIC, "elastic": {"E": 70000, "nu": 0.3}}},
                       steps=[ramp(1, tip={"traction": [1, 2, 3]})], tolerance=1e-10)
        del case["material"]
        one, field = self.estimate(case), last_fields(self.out)["mesh_error"]
        self.close("the estimate on three ranks", self.estimate(case, ranks=3), one, 1e-6)
        self.close("its field", last_fields(self.out)["mesh_error"], field, 1e-6)
