"""The gauge and probes."""
from support import *

PROBE = {"probe": {"name": "p", "offset": 5e-6, "directions": 8}}


def gauged(case, start=3.3, end=16.1):
    return changed(case, gauge={"grip": "top", "from": start, "to": end})


class Gauge(Test):
    def test_elastic_closed_form(self):
        steps = [ramp(1, gauge={"strain": 1e-3, "shear_strain": 2e-3}), ramp(2, gauge={"stress": 50, "shear_stress": -30})]
        area, polar, G = np.pi * 36, np.pi / 2 * (1e4 - 8 ** 4), E / (2 + 2 * NU)
        for case, ranks, limit in ((tube_2d(ELASTIC, steps), 1, 1e-8), (tube(ELASTIC, steps, n_quarter=8, n_length=3), 3, 1e-4)):
            h = step_ends(self.solve(changed(gauged(case), tolerance=1e-10), ranks=ranks))
            self.close("gauge control, grip", [h["top.displacement"][0] / 0.02, h["top.twist"][0] / (2e-3 * 20 / 9), h["top.force"][1] / (50 * area),
                                               h["top.torque"][1] / (-30 * area * 9)], 1, limit)
            self.close("gauge readings", [h["gauge.stress"][0] / 200, h["gauge.strain"][1] * E / 50, h["gauge.shear_strain"][1] / (-30 * area * 81 / (G * polar))], 1, limit)

    def test_either_grip_and_a_solid_bar(self):
        case = changed(tube_2d(ELASTIC, [ramp(1, gauge={"stress": 50})], x0=0), gauge={"grip": "bottom", "from": 20, "to": 0})
        h = self.solve(case)
        self.close("tension from the lower grip", [h["gauge.strain"][1] * E / 50, h["top.force"][1] / (200 * np.pi)], 1, 1e-8)
        self.refused("run", gauged(case, 5, 25), "no outer surface at y = 25")

    def test_shear_modulus_of_thick_tubes_and_bars(self):
        steps = [ramp(1, gauge={"shear_strain": 1e-3})]
        for bore in (0, 1, 3):
            h = self.solve(gauged(tube_2d(ELASTIC, steps, x0=bore, width=5 - bore)), "--strict")
            self.close("shear modulus", h["gauge.shear_stress"][-1] / 1e-3, E / (2 + 2 * NU), 1e-6)
        self.write('SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 20, 0, 0, 5};\n', "bar.geo")
        case = {"mesh": {"file": "bar.geo", "order": 2, "size": 2.5, "groups": {"l": {"x": 0}, "top": {"x": 20}}}, "material": ELASTIC,
                "grips": {"l": {"axis": "x"}, "top": {"axis": "x"}}, "steps": steps}
        h = self.solve(gauged(case), "--strict", ranks=2)
        self.close("a solid bar, at its surface", [h["gauge.shear_stress"][-1] / 1e-3 * (2 + 2 * NU) / E, h["top.twist"][-1] / 4e-3], 1, 3e-3)

    def test_flat_and_tapered_specimens(self):
        self.write('SetFactory("OpenCASCADE"); Box(1) = {-12.5, -0.25, 0, 25, 0.5, 20};\n', "flat.geo")
        self.write('SetFactory("OpenCASCADE"); Cone(1) = {0, 0, 0, 0, 0, 20, 6, 4};\n', "cone.geo")
        case = {"mesh": {"file": "flat.geo", "order": 2, "size": 8, "groups": {"bottom": {"z": 0}, "top": {"z": 20}}},
                "material": {**ELASTIC, "elastic": {"E": E, "nu": 0}}, "grips": {"bottom": {"axis": "z"}, "top": {"axis": "z"}},
                "steps": [ramp(1, gauge={"strain": 1e-3})]}
        h = self.solve(gauged(case), "--strict", ranks=2)
        self.close("a flat strip", [h["gauge.stress"][-1] / 200, h["top.force"][-1] / 2500], 1, 1e-5)
        self.refused("run", gauged(changed(case, steps=[ramp(1, top={"twist": 0.01})])), "not round", arguments=["--strict"])
        case["mesh"].update(file="cone.geo", size=3)
        h = self.solve(gauged(case, 5, 15))
        self.close("the area half way along a cone", h["top.force"][-1] / h["gauge.stress"][-1], 25 * np.pi, 1e-3)
        self.write('SetFactory("OpenCASCADE"); Wedge(1) = {-3, -1, 0, 6, 20, 2, 2};\n', "wedge.geo")
        case["mesh"] = {"file": "wedge.geo", "order": 2, "size": 8, "groups": {"bottom": {"y": -1}, "top": {"y": 19}}}
        case.update(grips={name: {"axis": "y", "origin": [-1.5, 0, 1]} for name in ("bottom", "top")})
        h = self.solve(gauged(case, 2, 12.6))
        self.close("the area within a coarse cell", h["top.force"][-1] / h["gauge.stress"][-1], 2 * (6 - 4 * 8.3 / 20), 1e-5)

    def test_hoop_strain(self):
        steps = [ramp(1, inner={"pressure": 10}, gauge={"stress": 50})]
        for case, ranks in ((tube_2d(ELASTIC, steps), 1), (tube(ELASTIC, steps, n_quarter=8), 2)):
            h = self.solve(gauged(case), ranks=ranks)
            self.close("hoop strain", h["gauge.hoop_strain"][-1], (2 * 10 * 64 / 36 - NU * 50) / E, 1e-3)

    def test_thin_tube_follows_the_point(self):
        for name in ("ddh-saturating", "r-model-304"):
            point = self.point({"material": card(name), "steps": [{"increments": 40, "strain": {"xx": 0.004, "xy": 0}}, {"increments": 40, "strain": {"xy": 0.003}},
                                                                  PROBE, {"increments": 20, "stress": {"xx": -100}}]})
            points = table(self.out / "probe-p.csv")
            steps = [ramp(40, gauge={"strain": 0.004, "shear_strain": 0}), ramp(40, gauge={"shear_strain": 0.006}), PROBE, ramp(20, gauge={"stress": -100})]
            for label, case in (("2D", tube_2d(card(name), steps, x0=9.95, width=0.1, n_x=2)), ("3D", tube(card(name), steps, inner_radius=9.9, n_wall=1, n_quarter=4))):
                h = self.solve(gauged(changed(case, output={"every": 0})))
                self.close(f"thin tube, {name}, {label}", [h["gauge.stress"], h["gauge.shear_stress"], E * h["gauge.strain"] / 3],
                           np.array([point["sig_xx"], point["sig_xy"], E * point["eps_xx"] / 3]), 0.01)
                probed = table(self.out / "probe-p.csv")
                self.close(f"its probed points, {name}, {label}", [probed["gauge.stress"], probed["gauge.shear_stress"]], np.array(list(points.values())), 0.03)


class Probe(Test):
    def test_closed_form(self):
        """With linear hardening the probed surface is von Mises's, grown by both moduli times the offset."""
        material = {**LINEAR, "kinematic": [{"C": 30000, "gamma": 0}]}
        for offset in (5e-6, 2e-3):
            h = self.point({"material": material, "steps": [{"strain": {"xx": 0.004, "xy": 0.003}}, {"probe": {"name": "p", "offset": offset, "directions": 12}}]})
            p, angles, radius = table(self.out / "probe-p.csv"), np.arange(12) * np.pi / 6, h["k"][-1] + 40000 * offset
            self.close(f"probe at {offset}", [p["sig_xx"], p["sig_xy"]],
                       np.array([1.5 * h["alpha_xx"][-1] + radius * np.cos(angles), h["alpha_xy"][-1] + radius * np.sin(angles) / np.sqrt(3)]), 1e-7)

    def test_held_stress_and_held_strain(self):
        """The sections of von Mises's surface at sig_yy = 220, and at sig_yy = 100 + nu sig_xx."""
        for held, (a, b, c) in (({"stress": {"xx": 110, "yy": 220}}, (1, -220, 220 ** 2)),
                                ({"strain": {"yy": 100 / E}}, (1 - NU + NU ** 2, 200 * NU - 100, 100 ** 2))):
            self.point({"material": PERFECT, "steps": [held, {"probe": {**PROBE["probe"], "offset": 1e-8}}]})
            for name in ("probe", "exact"):
                sigma, tau = table(self.out / f"{name}-p.csv").values()
                self.close(f"{name}, held {list(held)[0]}", np.sqrt(a * sigma ** 2 + b * sigma + c + 3 * tau ** 2), 200, 1e-4)
                self.close("about its centre", sigma.mean(), -b / (2 * a), 1e-4)
            self.close("the centre's file", table(self.out / "centre-p.csv")["sig_xx"], -b / (2 * a), 1e-9)

    def test_closed_tube(self):
        """The cap takes the centre of the section to the gauge's zero."""
        steps = [ramp(1, inner={"pressure": 4}, top={"force": 0}), {"probe": {"name": "p", "directions": 4}}]
        case = gauged(tube_2d(LINEAR, steps, x0=19.75, width=0.5, n_x=1, n_y=1))
        for grip in case["grips"].values():
            grip["cap"] = "inner"
        half = np.sqrt(200 ** 2 - 0.75 * (4 * 19.75 / 0.5 + 2) ** 2)
        for gauged_grip in ("top", "bottom"):
            case["gauge"]["grip"] = gauged_grip
            steps[0]["load"] = {"inner": {"pressure": 4}, gauged_grip: {"force": 0}}
            self.solve(changed(case, steps=steps), "--strict")
            for name in ("probe", "exact"):
                sigma = table(self.out / f"{name}-p.csv")["gauge.stress"]
                self.close(f"closed tube, {name}", [sigma.min(), sigma.max()], np.array([-half, half]), 0.015)

    def test_perfect_plasticity(self):
        self.point({"material": PERFECT, "steps": [{"strain": {"xx": 0.004}}, PROBE]})
        p = table(self.out / "probe-p.csv")
        self.close("probe with no hardening", np.hypot(p["sig_xx"], np.sqrt(3) * p["sig_xy"]), 200, 1e-7)

    def test_the_state_is_untouched(self):
        material = card("ddh-saturating")
        for run, make, steps in ((self.point, lambda s: {"material": material, "steps": s}, [{"strain": {"xx": 0.004}}, {"strain": {"xy": 0.003}}]),
                                 (self.solve, lambda s: gauged(tube_2d(material, s, "fixed")), [ramp(5, top={"displacement": 0.08}), ramp(5, top={"twist": 0.01})])):
            run(make(steps))
            plain = (self.out / "history.csv").read_text()
            run(make([steps[0], PROBE, steps[1], PROBE]), plots=True)
            self.assertEqual((self.out / "history.csv").read_text(), plain)
            self.assertTrue((self.out / "probe-p~2.csv").exists() and (self.out / "surfaces.png").stat().st_size)
