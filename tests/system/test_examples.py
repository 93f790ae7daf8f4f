"""The examples, run as the README and the manual say."""
from support import *

EXAMPLES = ROOT / "examples"
CAN_RENDER = bool(os.environ.get("DISPLAY") or shutil.which("xvfb-run"))


class Examples(Test):
    def example(self, name, *images):
        self.call(EXAMPLES / name / "run", *["--strict"] * (name in (".", "plate", "laboratory", "tutorial")))
        for image in images:
            self.assertGreater((self.folder / image).stat().st_size, 10000, image)

    def test_tube_in_3d_and_2d(self):
        self.example(".", "tube.out/force-torque.png")
        self.assertNotIn("\r", self.last.stdout)
        self.assertLess(len(self.last.stdout.splitlines()), 10)
        self.assertEqual(self.last.stderr, "")
        self.assertEqual((self.folder / "tube.out/run.log").read_text().count("increment"), 120)
        self.same_history("the specimen in 2D and in 3D", self.solve(EXAMPLES / "tube-2d.yaml"), table(self.folder / "tube.out/saturating/history.csv"), 0.005)

    def test_progress_line_on_a_terminal(self):
        self.call("script", "-qec", f"mpiexec -n 2 '{DDH}' run '{EXAMPLES}/tube-2d.yaml'", "screen", stdin=subprocess.DEVNULL)
        screen = (self.folder / "screen").read_bytes()
        self.assertEqual(screen.count(b"\rstep "), 60)
        self.assertLess(screen.count(b"\n"), 10)

    def test_paper(self):
        self.example("paper", *(f"paper.out/{name}.png" for name in ("variables", "surfaces", "claims")))
        self.close("the paper's experiment by its own algorithm", table(self.folder / "paper.out/printed/history.csv")["sig_xx"][-1], 298.12, 1e-3)

    def test_plate(self):
        self.example("plate", "plate.out/loops.png")
        ddh, mises = (table(self.folder / f"plate.out/{name}/history.csv") for name in ("ddh-saturating", "von-mises"))
        self.close("plate in equilibrium", ddh["top.fy"], -ddh["bottom.fy"], 1e-5)
        self.close("plate while elastic", ddh["top.fy"][1], mises["top.fy"][1], 1e-9)
        self.assertGreater(ddh["top.fy"][20], 1.02 * mises["top.fy"][20])

    def test_laboratory(self):
        self.example("laboratory", "laboratory.out/paths.png", "laboratory.out/wu-yeh-ddh/surfaces.png")
        for name in ("r-model", "ddh"):
            folder = self.folder / f"laboratory.out/wu-yeh-{name}"
            self.close("prestrains", step_ends(table(folder / "history.csv"))["gauge.shear_strain"], [0.0019, 0.0038, 0.0049, 0.0103], 1e-6)
            self.assertEqual([len(table(path)["gauge.stress"]) for path in folder.glob("probe-*.csv")], [24] * 4)
            self.assertNotIn("axial strain", (folder / "history.gp").read_text())  # pure torsion: it is only rounding
        self.assertIn("shear strain at gauge", (self.folder / "laboratory.out/ratcheting/cycles.gp").read_text())
        ratchet = step_ends(table(self.folder / "laboratory.out/ratcheting/history.csv"))
        self.assertTrue((np.diff(ratchet["gauge.strain"]) > 0).all())
        self.close("held stress", ratchet["gauge.stress"], 80, 1e-5)

    def test_tutorial(self):
        self.example("tutorial", "tutorial.out/fit/fit.png", "tutorial.out/ratcheting/cycles.png",
                     *["tutorial.out/ratcheting/distortion.png"] * CAN_RENDER)
        self.within("the held-out test, in %", float(self.last.stdout.split("held-out.csv: ")[1].split()[0]), 1.5)
        self.solve(EXAMPLES / "tutorial/ratcheting.yaml")
        self.close("the ratchet of the fitted card against the true one's", table(self.folder / "tutorial.out/ratcheting/cycles.csv")["gauge.strain.max"],
                   table(self.out / "cycles.csv")["gauge.strain.max"], 0.1)
        if not CAN_RENDER:
            self.skipTest("all but ParaView's picture has passed: that needs a display, and conda-forge has no Xvfb")

    def test_study(self):
        self.example("study", "study.out/study.png")
        study = table(self.folder / "study.out/study.csv")
        last = study["strain"][study["cycle"] == 20].reshape(3, 3)  # over A2, then delta
        self.assertTrue((np.diff(last) > 0).all())  # recovery along the flow slows the ratchet
        self.assertGreater(abs(last[2, 2] / last[0, 2] - 1), 0.05)

    def test_calibration(self):
        self.example("calibration", "calibration.out/fit/fit.png")
        truth = self.solve(EXAMPLES / "tube-2d.yaml", "--set", f"material={EXAMPLES}/calibration/truth.yaml")
        found = self.solve(EXAMPLES / "tube-2d.yaml", "--set", "material=calibration.out/fit/material.yaml")
        self.same_history("the fitted card against the true one", found, truth, 0.02)

    def test_a_failure_shows_the_end_of_the_log(self):
        self.assertIn("accuracy is 7", self.call(EXAMPLES / "run", "--set", "accuracy=7", code=2).stderr)
