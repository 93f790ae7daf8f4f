"""Waves, records and cycle jumping, against the same paths as many ramps."""
import numpy as np

from support import E, ELASTIC, LINEAR, MESHES, MODEL_CARDS, NU, PERFECT, ROOT, Test, card, changed, load_case, ramp, table, tube_2d
from sweeps import extremes_error, random_cycles, random_jumps

CARD = card("ddh-saturating")
CHABOCHE = {**PERFECT, "kinematic": [{"C": 20000, "gamma": 200}]}
CIRCLE = {"xx": {"amplitude": 0.004}, "xy": {"amplitude": 0.0035, "lag": 0.25}}
TRIANGLE = {"force": 8000, "twist": {"amplitude": 0.008, "shape": "triangle"}}


def strip(steps):
    mesh = {"file": str(MESHES / "box.geo"), "parameters": {"x0": 0, "width": 2, "height": 20, "n_x": 1, "n_y": 1}}
    return {"mesh": mesh, "analysis": "plane-stress", "material": ELASTIC,
            "fixed": {"bottom": ["y"], "inner": ["x"]}, "steps": steps}


class Cycles(Test):
    def cycles(self):
        return table(self.out / "cycles.csv")

    def stop_and_go(self, case, stops):
        self.ddh("run", case, "--overwrite", "--max-wall-time", 0, code=4)
        for ranks in stops:
            self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4, ranks=ranks)
        self.ddh("run", case, "--restart")
        return table(self.out / "history.csv")


class Waves(Cycles):
    def test_circle_at_three_rows_a_cycle(self):
        h, cycles = self.point({"material": CARD, "steps": [{"cycles": 3, "increments": 3, "strain": CIRCLE}]}), self.cycles()
        angles = 2 * np.pi * np.arange(3 * 720 + 1) / 720
        steps = [{"increments": 1, "strain": {"xx": 0.004 * np.sin(a), "xy": -0.0035 * np.cos(a)}} for a in angles]
        fine = self.point({"material": CARD, "accuracy": 1e-5, "steps": steps})
        self.assertEqual(list(h["step"]), [0] + [1] * 3 + [2] * 3 + [3] * 3 + [4] * 3)
        for name in ("sig_xx", "sig_xy"):
            self.close(f"circle, {name}", h[name][3:], fine[name][1::240], 0.003)
            self.close(f"circle, {name}.max", cycles[name + ".max"], fine[name][2:].reshape(3, -1).max(1), 0.01)
        work = sum(weight * (fine["sig_" + c][2:] + fine["sig_" + c][1:-1]) / 2 * np.diff(fine["eps_" + c][1:])
                   for c, weight in (("xx", 1), ("xy", 2)))
        self.close("circle, work", cycles["work"], work.reshape(3, -1).sum(1), 0.003)
        self.assertEqual(list(cycles)[:5], ["step", "cycle", "computed", "eps_xx.min", "eps_xx.max"])

    def test_peaks_where_yielding_begins(self):
        """Out of phase, these cards' stresses peak between the waves' corners, at a kink."""
        for model, seed in (("ddh", 5), ("ddh-saturating", 20)):
            case = random_cycles(model, seed)
            case["steps"][0]["cycles"] = 170
            self.point(case)
            found = self.cycles()
            self.point(case, "--set", "steps.0.increments=500")
            self.within(f"peaks at a kink, {model}", extremes_error(found, self.cycles(), ["sig_xx", "sig_xy"]), 0.005)

    def test_sines_of_stress(self):
        """Against the explicit scheme, extrapolated."""
        waves = {"xx": {"amplitude": 150, "mean": 30}, "xy": {"amplitude": 95, "lag": 0.13}}
        case = {"material": {**CHABOCHE, "isotropic": {"k0": 200, "Q": 80, "b": 20}}, "steps": [{"cycles": 20, "stress": waves}]}
        peaks = []
        for rows in (2000, 4000):
            self.point(changed(case, method="bardet-choucair"), "--set", f"steps.0.increments={rows}")
            peaks.append(self.cycles()["eps_xx.max"])
        for accuracy, limit in ((1e-3, 0.003), (1e-5, 0.0002)):
            self.point(changed(case, accuracy=accuracy), "--strict")
            self.close(f"sines of stress at {accuracy}", self.cycles()["eps_xx.max"], 2 * peaks[1] - peaks[0], limit)

    def test_extremes_and_work_at_a_notch(self):
        step = {"cycles": 3, "increments": 1, "load": {"top": {"uy": {"mean": 0.005, "amplitude": 0.03, "shape": "triangle"}}}}
        case = changed(load_case(ROOT / "examples/plate/plate.yaml"), steps=[step], watch={"w": [5, 0, 0]}, output={"every": 0})
        case["mesh"]["parameters"] = {"n_round": 3, "n_across": 3, "n_along": 1}
        self.solve(case)
        found = self.cycles()
        h = self.solve(changed(case, accuracy=1e-4), "--set", "steps.0.increments=100")
        names = ["top.fy", "w.sig_yy", "w.eps_yy", "w.eps_xx"]
        self.within("extremes at a notch", extremes_error(found, self.cycles(), names), 0.005)
        force, motion = h["top.fy"][100:], 0.03 * (1 - np.abs((np.arange(301) / 25 + 1) % 4 - 2))
        self.close("work at a notch", found["work"], ((force[1:] + force[:-1]) / 2 * np.diff(motion)).reshape(3, -1).sum(1), 0.005)

    def test_work_after_a_long_ramp(self):
        cycles = {"cycles": 3, "increments": 40, "strain": {"xx": {"amplitude": 0.005}}}
        case = {"material": CHABOCHE, "steps": [cycles, {"increments": 400, "strain": {"xx": 0.001}}, cycles]}
        self.point(case)
        work = self.cycles()["work"][-1]
        h = self.point(case, "--set", "steps.2.increments=2000")
        stress, strain = h["sig_xx"][-2001:], h["eps_xx"][-2001:]
        self.close("work after a ramp", work, (stress[1:] + stress[:-1]) / 2 @ np.diff(strain), 0.001)

    def test_reactions_after_a_restart(self):
        """The bar is elastic, with an area of 2, and the traction stays on."""
        step = {"cycles": 1, "increments": 1, "load": {"top": {"uy": {"mean": 0.02, "amplitude": 0.01}}}}
        self.stop_and_go(strip([ramp(1, top={"traction": [0, 10, 0]}), step]), (1,))
        self.close("least reaction", self.cycles()["top.fy.min"], 2 * (E * 0.01 / 20 - 10), 1e-5)

    def test_work_of_a_perfectly_plastic_loop(self):
        wave = {"amplitude": 0.005, "shape": "triangle"}
        self.point({"material": PERFECT, "steps": [{"cycles": 2, "increments": 1, "strain": {"xx": wave}}]})
        self.close("loop area", self.cycles()["work"][1], 4 * 200 * 0.004, 1e-9)

    def test_triangle_on_a_tube(self):
        case = tube_2d(CARD, [{"cycles": 2, "increments": 1, "load": {"top": TRIANGLE}}], "fixed")
        h, cycles = self.solve(case, "--strict", ranks=2, plots=True), self.cycles()
        self.assertTrue((self.out / "cycles.png").exists() and (self.out / "stress-path.png").exists())
        legs = [ramp(50, top={"twist": twist}) for twist in (0.008, 0, -0.008, 0) * 2]
        fine = self.solve(changed(case, steps=[ramp(1, top={"force": 8000})] + legs, accuracy=1e-4, output={"every": 0}))
        for name in ("top.displacement", "top.torque"):
            self.within(f"triangle, {name}", np.abs(h[name][1:] - fine[name][1::200]).max() / np.abs(fine[name]).max(), 0.003)
            self.close(f"triangle, {name}.max", cycles[name + ".max"], fine[name][2:].reshape(2, -1).max(1), 0.01)

    def test_restart_and_more_cycles(self):
        case = tube_2d(CARD, [{"cycles": 3, "increments": 3, "load": {"top": TRIANGLE}}])
        expected, cycles = self.solve(case), self.cycles()
        case["steps"][0]["cycles"] = 2
        self.stop_and_go(case, (1, 2, 1, 1))
        self.refused("run", case, "at cycle 2 already", arguments=("--restart", "--set", "steps.0.cycles=1"))
        self.ddh("run", case, "--restart", "--set", "steps.0.cycles=3")
        self.same_history("waves across restarts", table(self.out / "history.csv"), expected, 1e-4)
        self.within("cycles.csv across restarts", extremes_error(self.cycles(), cycles, ["top.displacement", "top.torque"]), 1e-4)
        self.close("work across restarts", self.cycles()["work"], cycles["work"], 1e-4)

    def test_engineering_shear(self):
        """Elastic, so tau = G gamma."""
        self.write("g\n0.001\n-0.003\n", "shear.csv")
        for name in ("xy", "yz", "xz"):
            steps = [{"increments": 1, "strain": {"gamma_" + name: 0.002}},
                     {"cycles": 1, "increments": 4, "strain": {"gamma_" + name: {"mean": 0.001, "amplitude": 0.004}}},
                     {"file": "shear.csv", "strain": {"gamma_" + name: {"column": "g", "scale": 2}}}]
            stress = self.point({"material": ELASTIC, "steps": steps})["sig_" + name]
            gammas = np.array([2, 1.75, 1.5, 1.25, 1, 5, 1, -3, 1, 2, -6]) / 1000
            self.close(f"gamma_{name}", stress[1:], E / (2 + 2 * NU) * gammas, 1e-9)
        self.refused("point", {"material": CARD, "steps": [{"strain": {"xy": 0.001, "gamma_xy": 0.002}}]}, "conflicts")

    def test_about_the_present_value(self):
        """The prestrain is reached under a load: 300 MPa stretch the bar by 300 / E + 100 / 10000."""
        wave = {"mean": "present", "amplitude": 0.001, "lag": 0.25}
        self.point({"material": LINEAR, "steps": [{"stress": {"xx": 300}}, {"cycles": 3, "increments": 3, "strain": {"xx": wave}}]})
        self.close("about a prestrain", [self.cycles()["eps_xx" + end] for end in (".min", ".max")], [[0.0105], [0.0125]], 1e-8)
        steps = [ramp(2, top={"force": 300 * np.pi * 36}), {"cycles": 2, "increments": 3, "load": {"gauge": {"strain": wave}}}]
        self.stop_and_go(changed(tube_2d(LINEAR, steps), gauge={"grip": "top", "from": 0, "to": 20}), (1,) * 6)
        self.close("about a gauge strain", [self.cycles()["gauge.strain" + end] for end in (".min", ".max")], [[0.0105], [0.0125]], 1e-3)

    def test_bad_input(self):
        wave = {"xx": {"amplitude": 0.001}}
        self.write("a,b\n1,2\n2,\n3,4\n", "gap.csv")
        for step, phrase in (({"cycles": 0, "strain": wave}, "from 1"), ({"strain": wave}, "no cycles"),
                             ({"cycles": 3, "strain": {"xx": 0.001}}, "no wave"),
                             ({"cycles": 3, "strain": {"xx": {"mean": "now", "amplitude": 0.001}}}, "or present"),
                             ({"cycles": 1e7, "strain": wave}, "limit"),
                             ({"jump": True, "strain": {"xx": 0.001}}, "only cycles"), ({"strain": {"xx": {"column": 1}}}, "no file"),
                             ({"file": "gap.csv", "strain": {"xx": {"column": "c"}}}, 'no column "c"'),
                             ({"file": "gap.csv", "strain": {"xx": {"column": "b"}}}, "gap.csv:3")):
            self.refused("point", {"material": CARD, "steps": [step]}, phrase)


class Records(Cycles):
    def record(self, rows):
        t = np.linspace(0, 1, rows)
        u, twist = 0.06 * np.sin(9 * t) * t + 0.01, 0.008 * np.abs(4 * t % 2 - 1)
        self.write("Position (um);phi\n" + "".join(f"{1000 * a!r};{b!r}\n" for a, b in zip(u.tolist(), twist.tolist())), "record.csv")
        load = {"top": {"displacement": {"column": "Position", "scale": 0.001}, "twist": {"column": 2}}}
        return tube_2d(CARD, [{"file": "record.csv", "load": load}]), u, twist

    def test_against_ramps(self):
        for rows in (9, 150):
            case, u, twist = self.record(rows)
            h = self.solve(case, "--strict")
            steps = [ramp(1, top={"displacement": a, "twist": b}) for a, b in zip(u, twist)]
            fine = self.solve(changed(case, steps=steps, accuracy=1e-5, output={"every": 0}))
            for name in ("top.displacement", "top.force", "top.torque"):
                self.close(f"record of {rows} rows, {name}", h[name], fine[name], 0.003)

    def test_taking_hold_of_a_face(self):
        """A traction of 10 has moved it by 0.001. A plain number ramps from there, and a column is met in the first row."""
        self.write("u,p\n" + "0.003,0\n" * 4, "record.csv")
        for target, places in ((0.001, [1, 1, 1, 1]), (0.003, [1.5, 2, 2.5, 3]), ({"column": "u"}, [3, 3, 3, 3])):
            record = {"file": "record.csv", "load": {"top": {"uy": target}, "outer": {"pressure": {"column": "p"}}}}
            h = self.solve(changed(strip([ramp(1, top={"traction": [0, 10, 0]}), record]), watch={"w": [2, 20, 0]}))
            self.close(f"a face goes to {target}", 1000 * h["w.uy"][2:], places, 1e-5)

    def test_a_spoilt_first_row_is_named(self):
        self.write("time,strain\n0,NaN\n1,0.001\n", "record.csv")
        self.point({"material": CARD, "steps": [{"file": "record.csv", "strain": {"xx": {"column": "strain"}}}]})
        self.assertIn("record.csv:2: warning", self.last.stderr)

    def test_restart(self):
        case = self.record(9)[0]
        expected = self.solve(case)
        self.same_history("a record across restarts", self.stop_and_go(case, (2, 1)), expected, 1e-4)
        self.write((self.folder / "record.csv").read_text().replace("\n10.0;", "\n11.0;"), "record.csv")
        self.refused("run", case, "record.csv", "changed", arguments=["--restart"])


class Jumps(Cycles):
    def compare(self, what, run, case, names, **options):
        dissipation = run(case, **options).get("dissipation", [0])[-1]
        expected = self.cycles()
        case["steps"][-1]["jump"] = True
        history, cycles = run(case, **options), self.cycles()
        self.within(what, extremes_error(cycles, expected, names), 0.01)
        self.assertNotIn("unstable", self.last.stderr)
        if "dissipation" in history:
            self.close(what + ", dissipation", history["dissipation"][-1], dissipation, 0.01)
        self.assertEqual(list(cycles["cycle"]), list(expected["cycle"]))
        self.assertEqual(set(history["step"][history["step"] > 1]), set(cycles["step"][cycles["computed"] == 1]))
        self.assertEqual(cycles["computed"][-1], 1)
        return cycles["computed"].sum()

    def test_steady_ratcheting(self):
        for name in MODEL_CARDS:
            step = {"cycles": 1000, "increments": 1, "stress": {"xx": 30}, "strain": {"xy": {"amplitude": 0.002, "shape": "triangle"}}}
            computed = self.compare(f"jumps, {name}", self.point, {"material": card(name), "steps": [step]}, ["eps_xx", "sig_xy"])
            self.assertLess(computed, 200)

    def test_random_cards(self):
        for model, seeds in (("von-mises", (0, 14)), ("ddh", (1, 5)), ("ddh-saturating", (20,)), ("r-model", (13,)), ("complete", (3,))):
            self.within(f"jumps, random {model}", random_jumps(self, model, seeds).max(), 0.01)

    def test_shakedown_and_acceleration(self):
        softening = {**PERFECT, "isotropic": {"k0": 250, "Q": -60, "b": 1.5}, "kinematic": [{"C": 30000, "gamma": 200}]}
        for what, material, wave in (("shakedown", CARD, {"mean": 60, "amplitude": 200}),
                                     ("acceleration", softening, {"mean": 8, "amplitude": 265})):
            step = {"cycles": 400, "increments": 1, "stress": {"xx": {**wave, "shape": "triangle"}}}
            self.compare(what, self.point, {"material": material, "steps": [step]}, ["eps_xx"])

    def test_a_small_zone(self):
        """The weld is 1 % of a bar that yields everywhere."""
        weld = {**PERFECT, "isotropic": {"k0": 150, "Q": 120, "b": 1}, "kinematic": [{"C": 100000, "gamma": 1000}]}
        case = {"mesh": {"file": str(MESHES / "weld.geo"), "groups": {"l": {"x": 0}, "r": {"x": 100}, "b": {"y": 0}}},
                "analysis": "plane-stress", "materials": {"base": {**PERFECT, "kinematic": [{"C": 20000, "gamma": 0}]}, "weld": weld},
                "fixed": {"l": ["x"], "b": ["y"]}, "watch": {"w": [0.5, 0.5, 0]}, "output": {"every": 0},
                "steps": [{"cycles": 500, "load": {"r": {"pressure": {"mean": -2, "amplitude": 235, "shape": "triangle"}}}}]}
        computed = self.compare("jumps in a small zone", self.solve, case, ["w.eps_xx", "w.eps_yy", "w.sig_xx"])
        self.assertLess(computed, 250)

    def test_an_unstable_response(self):
        """Under a symmetric twist, this specimen begins to ratchet in torsion."""
        step = {"cycles": 250, "jump": True, "load": {"top": {"force": 3000, "twist": {"amplitude": 0.012, "shape": "triangle"}}}}
        case = changed(load_case(ROOT / "examples/tube-2d.yaml"), material=card("r-model-304"), steps=[step], output={"every": 0})
        self.ddh("run", changed(case, allow=["large-strain"]), "--strict", code=3)
        self.assertIn("the response is unstable", self.last.stderr)

    def test_the_error_of_jumps_is_no_instability(self):
        """A symmetric cycle, continued. The shear strain at the root is 1 % of the axial one, and its mean stays at 0."""
        case = load_case(ROOT / "tests/faults/false-unstable.yaml")
        self.solve(case, "--strict")
        self.ddh("run", case, "--restart", "--set", "steps.0.cycles=400", "--strict")
        self.assertIn("skipped", self.last.stdout)

    def test_no_jump_passes_a_loss_of_convexity(self):
        material = {**card("ddh-seeded"), "isotropic": {"k0": 128}, "kinematic": [{"C": 60000, "gamma": 200}],
                    "distortion": {"A1": 0.003, "A2": 0.02, "r0": {"xx": -0.6, "yy": 0.3, "zz": 0.3}}}
        step = {"cycles": 1500, "increments": 8, "stress": {"xx": {"mean": 60, "amplitude": 210, "shape": "triangle"}}}
        finished = []
        for jump in (False, True):
            self.point({"material": material, "allow": ["large-strain"], "steps": [{**step, "jump": jump}]}, code=3)
            self.assertIn("loses convexity", self.last.stderr)
            finished.append(self.cycles()["cycle"][-1])
        self.assertIn("skipped", self.last.stdout)
        self.within("cycles until convexity is lost", abs(finished[1] / finished[0] - 1), 0.01)

    def test_specimen_on_ranks_and_across_a_restart(self):
        case = tube_2d(card("von-mises"), [{"cycles": 150, "increments": 1, "load": {"top": TRIANGLE}}], n_x=2, n_y=1)
        self.solve(case)
        expected = self.cycles()
        self.solve(case, "--set", "steps.0.jump=true", "--set", "steps.0.cycles=90", ranks=2)
        self.ddh("run", case, "--restart", "--set", "steps.0.jump=true")
        self.assertIn("skipped", self.last.stdout)
        self.within("jumps on a specimen", extremes_error(self.cycles(), expected, ["top.displacement", "top.torque"]), 0.01)
