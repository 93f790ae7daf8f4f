"""Probes as laboratories do them, against closed forms."""
import os
import signal
import subprocess
import sys

import numpy as np

from support import BUILD, DDH, ELASTIC, ROOT, Test, card, changed, load_case, ramp, table, tensor, tube, tube_2d

FAULTS = ROOT / "tests/faults"
K, C = 200, 30000
PRAGER = {**ELASTIC, "isotropic": {"k0": K}, "kinematic": [{"C": C, "gamma": 0}]}
PRESTRESS = 260
ANGLES = [180, 90, 270, 0, 35]
KINDS = [{}, {"from": [130, 30]}, {"sequential": True}, {"extrapolate": True},
         {"from": [130, 30], "sequential": True, "extrapolate": True}]
# For each plane, the matrix that makes von Mises's section a circle, and the weights in which angles count.
PLANES = {("xx", "xy"): (np.diag([1, 3 ** 0.5]), [1, 3 ** 0.5]),
          ("xx", "yy"): (np.array([[1, -0.5], [0, 0.75 ** 0.5]]), [1, 1])}


def drag(centre, start, direction, offset):
    """The stress pulls the circle's centre along a tractrix, whose length is C p. Returns the stress and the centre."""
    along = direction / np.linalg.norm(direction)
    across = start - centre - (start - centre) @ along * along
    first_cosine = np.sqrt(1 - across @ across / K ** 2)
    last_across = across * np.exp(-C * offset / K)
    last_cosine = np.sqrt(1 - last_across @ last_across / K ** 2)
    stress = centre + across + along * (K * first_cosine + C * offset + K * np.log((1 + last_cosine) / (1 + first_cosine)))
    return stress, stress - last_across - K * last_cosine * along


def closed_form(probe):
    """The points after PRESTRESS in xx, and the centre that the probe leaves."""
    to_circle, weights = PLANES[tuple(probe.get("plane", ("xx", "xy")))]
    centre = np.array([PRESTRESS - K, 0.0])
    start = to_circle @ probe["from"] if "from" in probe else centre
    points = []
    for angle in np.radians(probe["angles"]):
        direction = to_circle @ (np.array([np.cos(angle), np.sin(angle)]) / weights)
        half, _ = drag(centre, start, direction, probe["offset"] / 2)
        whole, moved = drag(centre, start, direction, probe["offset"])
        points.append(2 * half - whole if probe.get("extrapolate") else whole)
        centre = moved if probe.get("sequential") else centre
    return np.linalg.solve(to_circle, np.array(points).T), np.linalg.solve(to_circle, centre)


def probe(**keys):
    return {"probe": {"name": "p", **keys}}


def thin_tube(material, steps):
    case = tube_2d(material, steps, x0=49.9, width=0.2, n_x=1, n_y=1)
    return changed(case, gauge={"grip": "top", "from": 5, "to": 15}, output={"every": 0})


class Probes(Test):
    def points(self, name="p"):
        return np.array(list(table(self.out / f"probe-{name}.csv").values()))


class ClosedForms(Probes):
    def at_a_point(self, keys, *later, **entries):
        steps = [{"stress": {"xx": PRESTRESS}}, probe(**keys), *later]
        return self.point({"material": PRAGER, "steps": steps, **entries}, "--strict")

    def test_at_a_point(self):
        for plane in PLANES:
            for offset in (1e-5, 1e-3):
                for kind in KINDS:
                    keys = {"angles": ANGLES, "offset": offset, "plane": plane, **kind}
                    self.at_a_point(keys)
                    self.close(f"probe at a point, {keys}", self.points(), closed_form(keys)[0], 3e-4)

    def test_the_next_step_goes_on_from_the_start(self):
        keys = {"angles": ANGLES, "offset": 1e-3, "from": [130, 30], "sequential": True}
        h = self.at_a_point(keys, {"increments": 1, "stress": {"zz": 0}})
        np.testing.assert_allclose(tensor(h, "sig_")[-1], [130, 0, 0, 30, 0, 0], atol=1e-9)
        self.close("p grows by each offset", h["p"][-1] - h["p"][-2], len(ANGLES) * 1e-3, 1e-6)
        self.close("the centre has moved", [1.5 * h["alpha_xx"][-1], h["alpha_xy"][-1]], closed_form(keys)[1], 1e-3)
        self.close("the rays' work is dissipated", h["dissipation"][-1], K * h["p"][-1], 1e-3)

    def test_the_explicit_scheme(self):
        for kind in KINDS:
            keys = {"angles": ANGLES, "offset": 1e-3, **kind}
            self.at_a_point(keys, method="bardet-choucair")
            self.close(f"explicit probe, {kind}", self.points(), closed_form(keys)[0], 1e-3)

    def test_the_explicit_scheme_with_a_stiff_back_stress(self):
        """Its rays graze the surface, which the earlier ones have dragged past their start."""
        steps = [{"increments": 2000, "strain": {"xx": 0.01}}, probe(offset=1e-4, angles=ANGLES, sequential=True, **{"from": [200, 0]})]
        found = []
        for method in ("bardet-choucair", "implicit"):
            self.point({"material": card("ddh-saturating"), "method": method, "steps": steps}, "--strict")
            found.append(self.points())
        self.close("the explicit probe against the implicit one", *found, 3e-3)

    def test_on_a_thin_tube(self):
        for kind in KINDS:
            keys = {"angles": ANGLES, "offset": 3e-4, **kind}
            steps = [ramp(2, gauge={"stress": PRESTRESS}), probe(**keys), ramp(1, bottom={"displacement": 0})]
            h = self.solve(thin_tube(PRAGER, steps), "--strict")
            self.close(f"probe of a thin tube, {kind}", self.points(), closed_form(keys)[0], 2e-3)
            left_at = keys.get("from", [PRESTRESS - K, 0]) if keys.get("sequential") else [PRESTRESS, 0]
            self.close("the next step", [h["gauge.stress"][-1], h["gauge.shear_stress"][-1]], np.array(left_at), 1e-3)


class UpperYieldPoint(Probes):
    """In proportional loading the stress is k(p) + alpha(p), whatever peak has gone before."""

    @staticmethod
    def stress(p):
        return 150 + 50 * np.exp(-3000 * p) + 400 * (1 - np.exp(-100 * p))

    def radii(self, name):
        sigma, tau = self.points(name)
        return np.hypot(sigma, 3 ** 0.5 * tau)

    def test_at_a_point(self):
        case = load_case(FAULTS / "probe-stops-at-first-peak.yaml")
        case["steps"][:0] = [probe(name="dip", offset=4e-4, directions=8), probe(name="early", offset=5e-6, directions=8)]
        for entries, limit in (({}, 1e-5), ({"accuracy": "off"}, 1e-3), ({"method": "bardet-choucair"}, 5e-3)):
            self.point(changed(case, **entries), "--strict")
            for name, offset in (("early", 5e-6), ("dip", 4e-4), ("proof", 0.002), ("one-percent", 0.01)):
                self.close(f"past an upper yield point, {offset}, {entries}", self.radii(name), self.stress(offset), limit)

    def test_on_a_thin_tube(self):
        material = load_case(FAULTS / "probe-stops-at-first-peak.yaml")["material"]
        steps = [probe(name=name, offset=offset, angles=[0, 130]) for name, offset in (("dip", 4e-4), ("proof", 0.002))]
        self.solve(changed(thin_tube(material, steps), allow=["softening"]), "--strict")
        for name, offset in (("dip", 4e-4), ("proof", 0.002)):
            self.close(f"a tube past an upper yield point, {offset}", self.radii(name), self.stress(offset), 2e-3)

    def test_on_a_clamped_tube_that_yields_in_bands(self):
        """The gauge's strain cannot lead over a band that forms outside it. The clamps make the tube a little stronger."""
        material = load_case(FAULTS / "probe-stops-at-first-peak.yaml")["material"]
        steps = [ramp(2, gauge={"shear_strain": 1e-4, "stress": 0}), probe(offset=0.002, angles=[0])]
        case = tube_2d(material, steps, "fixed", n_x=2, n_y=4)
        self.solve(changed(case, gauge={"grip": "top", "from": 5, "to": 15}, allow=["softening"]), "--strict")
        self.assertTrue(1 < self.radii("p")[0] / self.stress(0.002) < 1.05, self.radii("p"))

    def test_rays_from_elsewhere_stay_on_their_lines(self):
        material = {**ELASTIC, "isotropic": {"k0": 200, "Q": -50, "b": 3000}}
        steps = [probe(offset=1e-3, angles=ANGLES, **{"from": [100, 20]})]
        self.point({"material": material, "allow": ["softening"], "steps": steps}, "--strict")
        sigma, tau = self.points()
        self.close("softening, from elsewhere", self.radii("p"), 150 + 50 * np.exp(-3), 1e-5)
        angles = np.arctan2(3 ** 0.5 * (tau - 20), sigma - 100)
        self.close("their angles", np.exp(1j * angles), np.exp(1j * np.radians(ANGLES)), 1e-9)

    def test_a_sequential_probe_with_no_hardening(self):
        """No stress tells the offset there."""
        material = {**ELASTIC, "isotropic": {"k0": K}}
        keys = {"offset": 1e-4, "angles": [0, 90], "sequential": True}
        h = self.point({"material": material, "steps": [probe(**keys), {"increments": 1, "stress": {"zz": 0}}]}, "--strict")
        self.close("p", h["p"][-1], 2e-4, 1e-6)
        h = self.solve(thin_tube(material, [probe(**keys), ramp(1, bottom={"displacement": 0})]), "--strict")
        self.close("the limit stress of a tube", self.radii("p"), K, 1e-3)
        self.close("its strains", [h["gauge.strain"][-1], h["gauge.shear_strain"][-1] / 3 ** 0.5], 1e-4, 5e-3)

    def test_a_ray_that_falls_short_is_marked(self):
        """The gauge never yields, because the thinner part above it reaches its limit load first."""
        self.write("Point(1) = {10, 0, 0}; Point(2) = {12, 0, 0}; Point(3) = {12, 30, 0}; Point(4) = {11, 40, 0};\n"
                   "Point(5) = {11, 60, 0}; Point(6) = {10, 60, 0};\n"
                   "For i In {1:6}\nLine(i) = {i, i % 6 + 1};\nEndFor\nCurve Loop(1) = {1:6}; Plane Surface(1) = {1};\n", "necked.geo")
        case = changed(thin_tube({**ELASTIC, "isotropic": {"k0": K}}, [probe(offset=1e-4, angles=[0])]),
                       mesh={"file": "necked.geo", "size": 4, "order": 2, "groups": {"bottom": {"y": 0}, "top": {"y": 60}}})
        self.solve(case)
        self.assertIn("1 of the probe's 1 rays did not reach the offset", self.last.stderr)
        sigma, _, offset = self.points()
        self.close("the limit load of the neck", sigma, K * (11 ** 2 - 10 ** 2) / (12 ** 2 - 10 ** 2), 0.01)
        self.assertLess(offset, 1e-6)


class Input(Probes):
    def test_refusals(self):
        for keys, phrase in (({"angles": []}, "list of directions"), ({"angles": 90}, "list of directions"),
                             ({"angles": [0, "north"]}, "north"), ({"angles": [0], "directions": 4}, "directions"),
                             ({"from": [1]}, "two stresses"), ({"from": "centre"}, "two stresses"),
                             ({"sequential": 3}, "false, true"), ({"plane": ["xx", "xx"]}, "two different components")):
            self.refused("point", {"material": PRAGER, "steps": [probe(**keys)]}, phrase)
        self.refused("check", thin_tube(PRAGER, [probe(plane=["xx", "yy"])]), "only the plane of the gauge")

    def test_slips_of_units(self):
        self.refused("point", FAULTS / "probe-offset-in-microstrain.yaml", "5e-06 for 5 microstrain", arguments=["--strict"])
        for keys, phrase in (({"offset": 0.2}, "0.002 for 0.2 %"), ({"angles": [0, 1.571, 3.142, 4.712]}, "radians")):
            self.refused("point", {"material": PRAGER, "steps": [probe(**keys)]}, phrase, arguments=["--strict"])

    def test_a_start_outside_the_surface(self):
        self.point({"material": PRAGER, "steps": [{"stress": {"xx": 450}}, probe(directions=2, **{"from": [450, 0]})]}, "--strict")
        self.close("from the surface itself", self.points()[0], np.array([450, 50]) + C * 5e-6 * np.array([1, -1]), 1e-6)
        self.point({"material": PRAGER, "steps": [{"stress": {"xx": 450}}, probe(**{"from": [0, 0]})]})
        self.assertIn("starts outside the yield surface, whose centre is at [250, 0]", self.last.stderr)
        self.point({"material": {**ELASTIC, "isotropic": {"k0": K}}, "steps": [probe(**{"from": [300, 0]})]}, code=3)
        self.assertIn('cannot bring the stresses to its "from"', self.last.stderr)


class WithOtherFeatures(Probes):
    def gauged(self, *steps):
        case = tube(card("ddh-saturating"), list(steps), n_wall=1, n_quarter=2, n_length=1)
        return changed(case, gauge={"grip": "top", "from": 5, "to": 15})

    def test_a_probe_stops_after_a_ray_and_goes_on(self):
        for kind in ({}, {"sequential": True, "extrapolate": True}):
            pull = ramp(1, gauge={"strain": 0.002})
            case = self.gauged(pull, probe(offset=1e-4, angles=[180, 90, 0], **kind), pull)
            history, points = self.solve(case), self.points()
            self.ddh("run", case, "--overwrite", "--max-wall-time", 0, code=4)
            for ranks in (1, 2):
                self.ddh("run", case, "--restart", "--max-wall-time", 0, ranks=ranks, code=4)
                self.assertFalse((self.out / "probe-p.csv").exists())
            other = changed(case)
            other["steps"][1]["probe"]["angles"][0] = 170
            self.refused("run", other, "has changed since", arguments=["--restart"])
            self.ddh("run", case, "--restart")
            self.assertNotIn("ray 2/3", self.last.stdout)
            self.close("a probe in three jobs", self.points(), points, 1e-4)
            self.same_history("the step after it", table(self.out / "history.csv"), history, 1e-4)

    def test_a_signal_drops_a_ray_that_is_searching_for_the_limit_load(self):
        steps = [ramp(1, gauge={"stress": 100}), probe(offset=1e-3, angles=[0, 180], sequential=True), ramp(1, bottom={"twist": 0})]
        case = changed(tube_2d({**ELASTIC, "isotropic": {"k0": K}}, steps, n_x=8, n_y=16),
                       gauge={"grip": "top", "from": 5, "to": 15})
        history, points = self.solve(case), self.points()
        with subprocess.Popen([DDH, "run", "case.yaml", "--overwrite"], cwd=self.folder, stdout=subprocess.PIPE, text=True) as job:
            next(line for line in job.stdout if "ray 2/2" in line)
            job.send_signal(signal.SIGUSR1)
            job.stdout.read()
        self.assertEqual(job.returncode, 4)
        self.ddh("run", case, "--restart")
        self.assertEqual([line for line in self.last.stdout.splitlines() if "probing" in line], ['probing "p", ray 2/2'])
        self.close("its points", self.points(), points, 1e-4)
        self.close("the strain that it leaves", table(self.out / "history.csv")["gauge.strain"], history["gauge.strain"], 5e-3)

    def test_cycles_jump_on_from_a_sequential_probe(self):
        ends = []
        for jump in (True, False):
            cycles = {"cycles": 100, "jump": jump, "increments": 4, "strain": {"xy": {"mean": "present", "amplitude": 0.002}}}
            self.point({"material": card("ddh-saturating"), "steps": [
                cycles, probe(offset=1e-3, angles=ANGLES, sequential=True, **{"from": [40, 0]}), cycles]})
            ends.append(table(self.out / "cycles.csv"))
        self.assertLess(ends[0]["computed"].sum(), 200)
        self.close("the held stress", ends[0]["sig_xx.max"][100:], 40, 1e-9)
        self.close("the ratchet", ends[0]["eps_xx.max"], ends[1]["eps_xx.max"], 0.01)

    def test_from_python(self):
        script = (f"import ddh, numpy as np\n"
                  f"keys = {{'angles': np.array({ANGLES}), 'from': (130, 30), 'sequential': np.True_, 'offset': 1e-3}}\n"
                  f"steps = [{{'stress': {{'xx': {PRESTRESS}}}}}, {{'probe': {{'name': 'p', **keys}}}}]\n"
                  f"print(*ddh.point({{'material': {PRAGER}, 'steps': steps}}).tables['probe-p'].values.ravel())")
        found = self.call(sys.executable, "-c", script, env={**os.environ, "PYTHONPATH": str(BUILD / "python")}).stdout.split()
        expected, _ = closed_form({"angles": ANGLES, "from": [130, 30], "sequential": True, "offset": 1e-3})
        self.close("a probe from Python", np.array(found, float), expected.T.ravel(), 3e-4)


class ExactSections(Probes):
    def test_the_centre_of_hills_section(self):
        """With sig_yy held, (G + H) sig_xx^2 - 2 H sig_xx sig_yy is least at H sig_yy / (G + H), and G + H = 1."""
        material = {**PRAGER, "anisotropy": {"yy": 1.1, "zz": 0.95}}
        self.point({"material": material, "steps": [{"stress": {"yy": 200}}, probe(directions=4)]}, "--strict")
        centre = 200 * (1 + 1.1 ** -2 - 0.95 ** -2) / 2
        self.close("Hill's centre", table(self.out / "centre-p.csv")["sig_xx"], centre, 1e-9)
        self.close("half way between opposite points", self.points()[0][::2].mean(), centre, 1e-6)

    def test_at_a_watched_point_of_a_coarse_tube(self):
        """The plane and r0 turn by 30 degrees within a cell."""
        material = card("ddh-saturating")
        material["distortion"]["r0"] = {"xy": 0.6}
        self.point({"material": material, "steps": [{"surface": {"name": "s", "points": 8}}]})
        expected = np.array(list(table(self.out / "surface-s.csv").values()))
        places = {"node": [0, 10, 10], "inside": [9.659, 2.588, 7]}
        steps = [ramp(1, top={"force": 1}), *({"surface": {"name": name, "at": name, "points": 8}} for name in places)]
        case = tube(material, steps, inner_radius=9.9, outer_radius=10.1, n_wall=1, n_quarter=3)
        self.solve(changed(case, orientation="cylindrical", watch=places), ranks=2)
        for name in places:
            self.close(f"a tube's surface, {name}", list(table(self.out / f"surface-{name}.csv").values()), expected, 1e-5)
