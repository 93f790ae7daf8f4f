"""Long entries of cycles: the error that adds up, the verdict, the figure, and a stop inside a row."""
import re

import numpy as np

from ratchets import errors_with_and_without_jumps, on_a_tube, random_ratchet, run_cycles, true_error
from support import E, ELASTIC, LINEAR, MESHES, PERFECT, ROOT, changed, load_case, ramp, table, tube_2d
from test_waves import CHABOCHE, Cycles

FAULTS = ROOT / "tests/faults"


def waves(material, cycles, **drive):
    return {"material": material, "allow": ["large-strain"], "steps": [{"cycles": cycles, "increments": 2, **drive}]}


def chaboche_ratchet(mean, amplitude):
    """In each cycle, for one back-stress with C = 20000 and gamma = 200, and k = 200."""
    return np.log((100 ** 2 - (mean - amplitude + 200) ** 2) / (100 ** 2 - (mean + amplitude - 200) ** 2)) / 200


class Drift(Cycles):
    def covered(self, what, error, printed, limit):
        self.within(what, error, limit)
        self.within(what + ", over the printed estimate", error / printed, 1)

    def test_ohno_wang_ratchet(self):
        """The value is from a Runge-Kutta integration of the law in one dimension."""
        for jump, limit in (("false", 0.003), ("true", 0.01)):
            cycles, printed = run_cycles(self, load_case(FAULTS / "ohno-wang-ratchet.yaml"), "--strict", "--set", f"steps.0.jump={jump}")
            self.covered(f"Ohno-Wang ratchet, jumps {jump}", abs(cycles["eps_xx.max"][-1] / 0.0066945 - 1), printed, limit)

    def test_ohno_wang_relaxation(self):
        cycles, printed = run_cycles(self, load_case(FAULTS / "ohno-wang-relaxation.yaml"), "--strict")
        self.covered("Ohno-Wang relaxation", abs(cycles["sig_xx.max"][-1] / 357.47 - 1), printed, 0.001)

    def compare(self, what, case):
        """Against a far smaller accuracy."""
        every, jumping = errors_with_and_without_jumps(self, case)
        self.covered(what, *every, 0.003)
        self.covered(what + ", with jumps", *jumping, 0.01)

    def test_a_family_at_a_point(self):
        for seed in (0, 4, 6, 12, 41):
            self.compare(f"ratchet {seed}", random_ratchet(seed, 150))

    def test_on_a_mesh(self):
        self.compare("ratchet on a tube", on_a_tube(random_ratchet(15, 50)))

    def test_no_line_is_drawn_over_a_jump(self):
        self.ddh("point", load_case(FAULTS / "ohno-wang-ratchet.yaml"), "--set", "steps.0.jump=true", plots=True)
        jumps = (np.diff(table(self.out / "history.csv")["step"]) > 1).sum()
        pieces = (self.out / "thinned/internal-variables-2-1.csv").read_text().split("\n\n")
        self.assertGreater(len(pieces), jumps / 2)
        for piece in pieces:
            times = [float(line.split(",")[0]) for line in piece.split() if line != "x,y"]
            self.assertLess(np.diff(times).max(initial=0), 2)

    def test_a_restart_keeps_the_control(self):
        """This card's substeps are tightened after cycle 10."""
        case = on_a_tube(random_ratchet(6))
        expected, printed = run_cycles(self, case, "--set", "steps.0.cycles=20")
        run_cycles(self, case, "--set", "steps.0.cycles=13")
        self.ddh("run", case, "--restart", "--set", "steps.0.cycles=20")
        self.within("more cycles", true_error(self.cycles(), expected, slice(None)), 1e-4)
        rows = table(self.out / "history.csv")
        self.assertGreater(rows["substeps"][rows["step"] == 20].sum(), 1.3 * rows["substeps"][rows["step"] == 10].sum())
        self.assertIn(f"estimated at {100 * printed:.2g} %", self.last.stdout)


class Verdict(Cycles):
    def verdict(self, case, *arguments):
        self.ddh("run" if "mesh" in case else "point", case, "--overwrite", *arguments)
        return re.search(r"In cycle \d+ the body (.*)", self.last.stdout)[1]

    def test_a_ratchet_and_its_rate(self):
        for jump in ("false", "true"):
            said = self.verdict(waves(CHABOCHE, 200, stress={"xx": {"mean": -10, "amplitude": 250}}), "--set", f"steps.0.jump={jump}")
            rate = re.match(r"still ratchets: the mean of eps_xx is \S+ and moves by (\S+) a cycle, steadily", said)[1]
            self.close("the rate of a ratchet", float(rate), chaboche_ratchet(-10, 250), 0.005)

    def test_the_rate_after_jumps(self):
        case = load_case(FAULTS / "ohno-wang-ratchet.yaml")
        verdicts = [self.verdict(case, "--set", f"steps.0.jump={jump}") for jump in ("true", "false")]
        self.assertIn("slows down", verdicts[1])
        self.assertNotRegex(verdicts[0], "speeds up|steadily")
        rates = [float(re.search(r"moves by (\S+)", said)[1]) for said in verdicts]
        self.close("the rate of a ratchet that fades", *rates, 0.25)
        self.assertNotIn("rough", self.last.stdout)
        self.assertIn("that rate is rough", self.verdict(case, "--set", "steps.0.jump=true"))

    def test_a_ratchet_that_fades_or_grows(self):
        for Q, pace in ((30, "slows down"), (-30, "speeds up")):
            material = {**CHABOCHE, "isotropic": {"k0": 200, "Q": Q, "b": 3}}
            self.assertIn(pace, self.verdict(waves(material, 30, stress={"xx": {"mean": 10, "amplitude": 250}})))

    def test_a_prestrain_hides_no_ratchet(self):
        case = waves(CHABOCHE, 10, stress={"xx": {"mean": 1, "amplitude": 230}})
        case["steps"][:0] = [{"strain": {"xx": 0.1}}, {"stress": {"xx": 0}}]
        rate = re.search(r"still ratchets: .* moves by (\S+) a cycle, steadily", self.verdict(case))[1]
        self.close("the rate after a prestrain", float(rate), chaboche_ratchet(1, 230), 0.005)

    def test_the_pace_is_that_of_the_last_cycles(self):
        """A dip in the curve is long past."""
        material = {**CHABOCHE, "isotropic": {"k0": 200, "curve": [[3, 200], [3.06, 170], [3.3, 170], [3.36, 200]]}}
        self.assertIn("steadily", self.verdict(waves(material, 1500, jump=True, stress={"xx": {"mean": 2, "amplitude": 240}})))

    def test_shakedown(self):
        self.assertIn("still elastic", self.verdict(waves(CHABOCHE, 3, stress={"xx": {"amplitude": 150}})))
        self.assertIn("has shaken down", self.verdict(waves(CHABOCHE, 3, stress={"xx": {"mean": 100, "amplitude": 150}})))
        self.assertIn("has shaken down", self.verdict(waves(LINEAR, 200, strain={"xx": {"amplitude": 0.002}})))

    def test_closed_loops(self):
        said = self.verdict(waves(PERFECT, 5, strain={"xx": {"mean": 0.002, "amplitude": 0.005}}))
        self.assertEqual(said, f"cycles on a closed loop, with a work of {4 * 200 * (0.005 - 200 / E):.4g} a cycle")
        said = self.verdict(waves(CHABOCHE, 10, strain={"xx": {"mean": 0.003, "amplitude": 0.0012}}))
        self.assertIn("closed loop, which still changes: the mean of sig_xx moves by -", said)
        said = self.verdict(waves({**PERFECT, "isotropic": {"k0": 200, "Q": 100, "b": 2}}, 10, strain={"xx": {"amplitude": 0.004}}))
        self.assertIn("closed loop, which still changes: the amplitude of sig_xx", said)

    def test_a_ratchet_that_no_column_shows(self):
        mesh = {"file": str(MESHES / "box.geo"), "parameters": {"x0": 0, "width": 2, "height": 20, "n_x": 1, "n_y": 1}}
        case = {"mesh": mesh, "analysis": "plane-stress", "fixed": {"bottom": ["y"], "inner": ["x"]},
                **waves(CHABOCHE, 8, load={"top": {"pressure": {"mean": -10, "amplitude": 250}}})}
        rate = re.search(r"still ratchets: its plastic strain is \S+ and moves by (\S+) a", self.verdict(case))[1]
        self.close("the rate of the whole body", float(rate), chaboche_ratchet(10, 250), 0.01)

    def test_none_after_a_failure(self):
        softening = {**PERFECT, "isotropic": {"k0": 200, "Q": -100, "b": 1}, "kinematic": [{"C": 20000, "gamma": 200}]}
        self.point(waves(softening, 500, stress={"xx": {"mean": 10, "amplitude": 260}}), code=3)
        self.assertNotIn("In cycle", self.last.stdout)


class Figure(Cycles):
    def labels(self):
        return re.findall("set ylabel '(.*)'", "".join(path.read_text() for path in sorted(self.out.glob("cycles*.gp"), reverse=True)))

    def test_it_opens_with_the_strains_that_drift(self):
        self.point(waves(CHABOCHE, 10, stress={"yy": 60}, strain={"xy": {"amplitude": 0.003}}))
        self.assertEqual(self.labels()[:3], ["strain yy", "strain xx", "strain zz"])

    def test_it_leaves_out_reactions_that_are_noise(self):
        """No force acts, but Newton's method leaves one."""
        load = {"top": {"force": 0, "twist": {"amplitude": 0.01}}, "inner": {"pressure": 20}}
        self.solve(changed(tube_2d(load_case(ROOT / "examples/tube-2d.yaml")["material"], [{"cycles": 2, "load": load}]), accuracy=0.01))
        self.assertGreater(np.abs(self.cycles()["bottom.force.max"]).max(), 1e-6)
        self.assertEqual([label for label in self.labels() if "force" in label], [])
        self.assertIn("torque at bottom", self.labels())


class Stops(Cycles):
    def test_a_row_that_is_being_cut(self):
        """The load passes the limit in the only row. Every job gets one cut further, and the last one fails where an unbroken run does."""
        case = tube_2d({**ELASTIC, "isotropic": {"k0": 200, "Q": 50, "b": 500}}, [ramp(1, top={"force": 300 * np.pi * 36})], n_x=1, n_y=1)
        expected = self.solve(case, code=3)
        self.ddh("run", case, "--overwrite", "--max-wall-time", 0, code=4)
        for ranks in (1, 2):
            self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4, ranks=ranks)
        self.assertRegex(self.last.stdout, r"Stopped at time 0\.\d")
        self.assertEqual(len(table(self.out / "history.csv")["step"]), 1)
        self.refused("run", case, "has changed", arguments=("--restart", "--set", "steps.0.load.top.force=100"))
        self.ddh("run", case, "--restart", code=3)
        history = table(self.out / "history.csv")
        self.close("the limit load across stops", history["top.force"], expected["top.force"], 1e-3)
        self.close("its substeps", history["substeps"], expected["substeps"], 0.1)
