"""Checkpoints, signals, kills, full disks and locks. DDH_KILLS sets the number of kills."""
import random
import shutil
import signal
import time
import xml.etree.ElementTree as xml

from support import *

STEPS = [ramp(6, top={"displacement": 0.05}), ramp(6, top={"twist": 0.01}), ramp(4, top={"force": 3000})]
CASE = tube(card("ddh-saturating"), STEPS, "fixed", n_wall=2, n_quarter=3, n_length=2)
LONG = changed(CASE, steps=[{"repeat": 4, "steps": [*STEPS, ramp(8, top={"displacement": 0, "twist": -0.01})]}])


class Restart(Test):
    def history(self):
        return table(self.out / "history.csv")

    def indexed_times(self):
        """Reads everything that the index names."""
        index = xml.parse(self.out / "fields.xdmf")
        for name, item in {item.text: item for item in index.iter("DataItem")}.items():
            with h5py.File(self.out / name.split(":")[0]) as file:
                self.assertEqual(file[name.split(":")[1]][:].shape, tuple(map(int, item.get("Dimensions").replace(" 1 6", " 6").split())))
        return [float(t.get("Value")) for t in index.iter("Time")]

    def unbroken(self, case):
        history, fields = self.solve(case), last_fields(self.out)
        shutil.rmtree(self.out)
        return history, fields

    def finished_as(self, what, history, fields):
        self.same_history(what, self.history(), history, 1e-4)
        self.assertEqual(self.indexed_times(), list(history["time"]))
        self.close(what + ", stress", last_fields(self.out)["stress"], fields["stress"], 1e-4)

    def start(self, *arguments, ranks=1, rows=3):
        """Returns once the job has added rows to the history."""
        def count():
            return (self.out / "history.csv").read_text().count("\n") if (self.out / "history.csv").exists() else 0
        job = subprocess.Popen([*launcher(ranks), "run", "case.yaml", "--restart", *arguments], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(job.wait), self.addCleanup(job.kill)
        goal = count() + rows
        while count() < goal and job.poll() is None:
            time.sleep(0.002)
        return job

    def test_stop_and_go_on_other_ranks(self):
        expected = self.unbroken(CASE)
        for ranks in (1, 3, 2):
            self.ddh("run", CASE, "--restart", "--max-wall-time", 0, ranks=ranks, code=4)
        self.assertEqual(len(self.history()["time"]), 4)
        for _ in range(2):
            self.ddh("run", CASE, "--restart")
            self.finished_as("after three stops", *expected)
        self.assertEqual([run["ranks"] for run in yaml.safe_load((self.out / "runs.yaml").read_text())], [1, 3, 2, 1, 1])

    def test_appended_steps(self):
        base = changed(tube_2d(card("complete"), STEPS[:2]), mesh={**tube_2d(0, 0)["mesh"], "groups": {"ring": {"x": 10, "y": 10}}})
        longer = changed(base, steps=[*base["steps"], ramp(3, ring={"ux": -0.03}, inner={"pressure": 5}), STEPS[2]])
        expected = self.unbroken(longer)
        self.solve(base, ranks=2)
        self.ddh("run", longer, "--restart", ranks=3)
        self.finished_as("with appended steps", *expected)

    def test_warnings_outlive_a_restart(self):
        case = changed(tube_2d({**LINEAR, "isotropic": {"k0": 200, "kappa1": 400}}, [ramp(1, top={"force": f}) for f in (35000, -20000, 0)]))
        self.ddh("run", case, "--strict", code=3)
        rows = len(self.history()["time"])
        self.assertEqual(self.ddh("run", case, "--strict", "--restart", code=3, ranks=2).stderr.count("[large-strain]"), 1)
        self.assertEqual(len(self.history()["time"]), rows)
        self.ddh("run", case, "--restart")
        self.assertIn("[large-strain]", yaml.safe_load((self.out / "runs.yaml").read_text())[-1]["warnings"][0])
        self.assertEqual(self.ddh("run", changed(case, allow=["large-strain"]), "--strict", "--restart").stderr, "")

    def test_watched_points_change_in_mid_cycle(self):
        wave = {"cycles": 2, "increments": 4, "load": {"top": {"force": {"mean": 3000, "amplitude": 1000}}}}
        case = changed(tube_2d(ELASTIC, [wave]), watch={"a": [9, 5]})
        for _ in range(6):
            self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4)
        before = self.history()
        self.refused("run", changed(case, watch={"A": [9, 15]}), "(9, 5, 0)", "new name", arguments=("--restart",))
        self.ddh("run", changed(case, watch={"b": [9, 15]}), "--restart", ranks=2)
        history, cycles, area = self.history(), table(self.out / "cycles.csv"), np.pi * 36
        self.assertEqual(list(history["a.uy"][:7]), list(before["a.uy"]))
        self.assertTrue(np.isnan([*history["a.uy"][7:], *history["b.uy"][:7], cycles["b.sig_yy.min"][0]]).all())
        self.close("the new point", history["b.uy"][7:], history["top.force"][7:] / area / E * 15, 1e-5)
        self.close("its first whole cycle", [cycles["b.sig_yy.min"][1], cycles["b.sig_yy.max"][1]], np.array([2000, 4000]) / area, 1e-5)
        self.refused("run", changed(case, watch={"a": [9, 15]}), "(9, 5, 0)", arguments=("--restart",))

    def test_changes_are_refused_by_name(self):
        self.solve(CASE)
        before = {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}
        self.refused("run", CASE, "--restart", "--overwrite")
        for setting, phrase in (("mesh.parameters.length=21", "the mesh"), ("material.distortion.A1=6", "the material"), ("steps.1.load.top.twist=0.02", "step 2"),
                                ("steps.0.increments=7", "step 1"), ("grips.top.radial=free", "grip"), ("steps=[]", "no steps")):
            self.refused("run", CASE, phrase, arguments=("--restart", "--set", setting), ranks=2 if phrase == "step 2" else 1)
        self.refused("run", changed(CASE, steps=STEPS[:1]), "removed", arguments=("--restart",))
        self.refused("point", REFERENCE / "point-saturating.yaml", "results of ddh run")
        self.assertEqual({path: path.read_bytes() for path in before}, before)
        for item in (-3, 10**6):
            with h5py.File(self.out / "checkpoint.h5", "r+") as file:
                file["position"][0] = item
            self.refused("run", CASE, "damaged", arguments=("--restart",))
        (self.out / "checkpoint.h5").write_bytes(before[self.out / "checkpoint.h5"][:3000])
        self.refused("run", CASE, "damaged", arguments=("--restart",), ranks=2)

    def test_overwrite_keeps_the_users_files(self):
        self.solve(CASE)
        mine = [self.write("mine", f"case.out/{name}") for name in ("notes.txt", "fields/mine.h5", "probe-mine.csv")]
        self.solve(changed(CASE, steps=STEPS[:1], output={"every": 4}))
        self.assertTrue(all(path.exists() for path in mine))
        self.close("frames", self.indexed_times(), [0, 4 / 6, 1], 1e-12)
        self.assertEqual(len(list(self.out.glob("fields/frame-*"))), 3)

    def test_signals_and_the_lock(self):
        expected = self.unbroken(LONG)
        for number, ranks in ((signal.SIGTERM, 1), (signal.SIGUSR1, 1), (signal.SIGUSR1, 2)):
            job = self.start(ranks=ranks)
            if number == signal.SIGTERM:
                job.send_signal(signal.SIGSTOP)
                self.refused("run", LONG, "another job", arguments=("--restart",))
                self.assertEqual(self.paraview(self.out)[0][1]["times"][0], 0)
                job.send_signal(signal.SIGCONT)
            job.send_signal(number)
            self.assertEqual(job.wait(), 4)
        self.ddh("run", LONG, "--restart")
        self.finished_as("after signals", *expected)

    def test_kills(self):
        expected, draw, kills = self.unbroken(LONG), random.Random(1), int(os.environ.get("DDH_KILLS", 5))
        copies = []
        while len(copies) < kills:
            job = self.start("--checkpoint-every", draw.choice(["0", "0", "0.05"]), ranks=draw.randint(1, 3), rows=draw.randint(0, 5))
            time.sleep(draw.uniform(0, 0.03) if draw.random() < 0.8 else draw.uniform(0, 0.8))
            if job.poll() is not None:
                self.assertEqual(job.returncode, 0)
                self.finished_as("after kills", *expected)
                shutil.rmtree(self.out)
                continue
            children = pathlib.Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
            subprocess.run(["kill", "-KILL", *children, str(job.pid)], stderr=subprocess.DEVNULL)
            job.wait()
            time.sleep(0.05)
            if (self.out / "fields.xdmf").exists():
                self.assertEqual(self.indexed_times(), list(self.history()["time"][:len(self.indexed_times())]))
                copies.append(shutil.copytree(self.out, self.folder / f"kill-{len(copies)}"))
        self.assertEqual(len(self.paraview(*copies)), kills)
        self.ddh("run", LONG, "--restart", ranks=2)
        self.finished_as(f"after {kills} kills", *expected)

    def test_full_disk(self):
        """A limit on the size of files stands in for the disk: it stops first the checkpoint, then a frame."""
        expected = self.unbroken(CASE)
        self.ddh("run", CASE, "--max-wall-time", 0, code=4)
        for ranks, name in ((2, "checkpoint.h5"), (1, "fields/frame-000001.h5")):
            size = (self.out / name).stat().st_size - 1000
            self.call(*launcher(ranks)[:-1], "prlimit", f"--fsize={size}", DDH, "run", "case.yaml", "--restart", "--checkpoint-every", 0, code=1,
                      env={**os.environ, "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"})
            self.assertEqual(self.last.stderr.count("cannot write"), 1)
            self.assertGreaterEqual(len(self.indexed_times()), 2)
        self.ddh("run", CASE, "--restart")
        self.finished_as("after a full disk", *expected)

    def test_version_1_checkpoint(self):
        """Stored results must open in every later release: never regenerate these files."""
        stored = ROOT / "tests/stored/version-1"
        shutil.copytree(stored / "results", self.out)
        self.ddh("run", stored / "case.yaml", "--restart", ranks=2)
        self.assertIn("Continuing from time 1.", self.last.stdout)
        ends, expected = step_ends(self.history()), table(REFERENCE / "tube-twist-after-tension.csv")
        for name in ("top.force", "top.torque"):
            self.close("from a version 1 checkpoint", ends[name], expected[name], 0.005)
        self.assertEqual(self.indexed_times(), [0, 1, 2, 3])
        old, new = table(stored / "results/history.csv"), self.history()
        self.assertEqual(list(new["time"]), [float(f"{t:.13g}") for t in [0, *np.arange(1, 11) / 10, *(1 + np.arange(1, 201) / 100)]])
        self.assertEqual(list(new["top.force"][:len(old["time"])]), list(old["top.force"]))
        self.assertEqual([reader["times"] for reader in self.paraview(self.out)[0]], [[0, 1, 2, 3]] * 3)

    def test_version_2_checkpoint(self):
        self.continue_stored_cycles(2)

    def test_version_3_checkpoint(self):
        self.continue_stored_cycles(3)

    def test_version_4_checkpoint(self):
        self.continue_stored_cycles(4)

    def continue_stored_cycles(self, version):
        stored = ROOT / f"tests/stored/version-{version}"
        expected, cycles = self.solve(stored / "case.yaml"), table(self.out / "cycles.csv")
        shutil.rmtree(self.out)
        shutil.copytree(stored / "results", self.out)
        self.ddh("run", stored / "case.yaml", "--restart", ranks=2)
        self.assertIn("Continuing from time 2.5", self.last.stdout)
        old, new = table(stored / "results/history.csv"), self.history()
        self.same_history(f"from a version {version} checkpoint", new, {name: expected[name] for name in old}, 1e-3)
        self.assertEqual(list(new)[:len(old)], list(old))
        for name in set(new) - set(old):
            self.assertTrue(np.isnan(new[name][:len(old["time"])]).all(), name)
        for name in ("work", "top.torque.max"):
            kept, *continued = table(self.out / "cycles.csv")[name]
            self.assertEqual([kept], list(table(stored / "results/cycles.csv")[name]))
            self.close("its cycles", continued, cycles[name][1:], 1e-3)

    def test_slurm_script(self):
        self.write('#!/bin/sh\nexec mpiexec -n 2 "$@"\n', "srun").chmod(0o755)
        self.write(changed(CASE, steps=[ramp(3, top={"displacement": 0.01})]))
        for code in (4, 4, 0, 0):
            self.call(ROOT / "examples/job.slurm", "case.yaml", "--max-wall-time", 0, code=code, env={**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}"})
        self.assertEqual(list(self.history()["increment"]), [0, 1, 2, 3])
