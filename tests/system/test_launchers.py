"""ddh and its Python package under mpiexec, and under a real Slurm."""
import os
import shutil
import subprocess
import sys
import unittest

from support import BUILD, DDH, LINEAR, PERFECT, ROOT, Test, card, changed, ramp, table, tube_2d

sys.path.insert(0, str(BUILD / "python"))
import ddh  # noqa: E402

FAULTS = ROOT / "tests/faults"
TUBE = tube_2d(LINEAR, [ramp(1, top={"displacement": 0.01})])
FORCE = 200000 * 0.01 / 20 * 3.141592653589793 * (10**2 - 8**2)
ENVIRONMENT = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(BUILD / "python")}
TASK = "${OMPI_COMM_WORLD_RANK:-$SLURM_PROCID}"
CAN_RUN_SLURM = shutil.which("slurmctld") and subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0

# Slurm sends a job's signal when less time is left than --signal names. The first submission has that little from its start.
SUBMIT_TWICE = """
for launcher in srun mpiexec; do (
  export LAUNCHER=$launcher
  sbatch --ntasks=2 --wait --time=2 --output=$launcher-first.log "$0" case.yaml -o $launcher.out --set steps.0.cycles=100000
  cycles=$(wc -l <$launcher.out/cycles.csv)
  sbatch --ntasks=2 --wait --output=$launcher-second.log "$0" case.yaml -o $launcher.out --set steps.0.cycles=$((cycles + 2))
) & done
wait
"""


class Tasks:
    """What must hold under any launcher. `launch` starts two tasks of a command."""

    def test_a_case_for_each_task(self):
        self.assertEqual(self.launch("sh", FAULTS / "case-per-task.sh", code=2).stderr.count("add --alone"), 1)
        self.assertEqual(list(self.folder.glob("p?/")), [])
        self.launch("sh", FAULTS / "case-per-task.sh", "--alone")
        stresses = [table(self.folder / f"p{task}/history.csv")["sig_xx"][-1] for task in range(2)]
        self.close("each task's own yield stress", stresses, [200, 300], 1e-9)

    def test_a_folder_for_each_task(self):
        for task in range(2):
            (self.folder / f"task-{task}").mkdir()
            self.write(changed(TUBE, material="card.yaml"), f"task-{task}/case.yaml")
            self.write(changed(LINEAR, elastic={"E": 100000 * (task + 1), "nu": 0.3}), f"task-{task}/card.yaml")
        self.assertIn("different folders", self.launch("sh", "-c", f"cd task-{TASK} && ddh run case.yaml", code=2).stderr)
        self.launch("sh", "-c", f"cd task-{TASK} && ddh check case.yaml --alone && ddh run case.yaml --alone --no-plots")
        forces = [table(self.folder / f"task-{task}/case.out/history.csv")["top.force"][-1] for task in range(2)]
        self.close("each task's own force", forces, [FORCE / 2, FORCE], 1e-6)

    def test_python_in_each_task(self):
        script = (FAULTS / "python-under-mpiexec.py").read_text() + f"""
for ranks in 1, 2:
    result = ddh.run({TUBE!r}, ranks=ranks)
    assert f"{{ranks}} rank" in result.log and abs(result.history["top.force"].iloc[-1] / {FORCE} - 1) < 1e-6
"""
        lines = self.launch(sys.executable, self.write(script, "study.py")).stdout.splitlines()
        self.assertEqual(sorted(lines), ["0 200.0", "0 21", "1 21", "1 250.0"])


class Mpiexec(Tasks, Test):
    def launch(self, *command, code=0):
        return self.call("mpiexec", "-n", 2, *command, code=code, env=ENVIRONMENT)

    def test_different_commands(self):
        self.write(TUBE)
        for other in (("check", "case.yaml"), ("run", "case.yaml", "-ksp_type", "cg"), ("run", "case.yaml", "--quiet"), ("--help",)):
            self.call("mpiexec", "-n", 1, DDH, "run", "case.yaml", ":", "-n", 1, DDH, *other, code=2)
            self.assertEqual(self.last.stderr.count("different commands"), 1)

    def test_one_name_for_different_cases(self):
        """A descriptor stands in for a disk of each node's own."""
        for task in range(2):
            self.write(changed(TUBE, accuracy=0.01 * (task + 1)), f"{task}.yaml")
        self.assertIn("different cases", self.launch("sh", "-c", f"exec ddh run /proc/self/fd/9 -o out 9<{TASK}.yaml", code=2).stderr)

    def test_full_paths_work_from_any_folder(self):
        for task in range(2):
            (self.folder / f"task-{task}").mkdir()
        self.launch("sh", "-c", f"cd task-{TASK} && exec ddh run {self.write(TUBE)} -o {self.out} --no-plots")
        self.close("the force", table(self.out / "history.csv")["top.force"][-1], FORCE, 1e-6)


class Package(Test):
    def test_more_ranks_than_cores(self):
        plain = {name: value for name, value in ENVIRONMENT.items() if not name.startswith(("OMPI_", "PRTE_"))}
        ranks = min(os.cpu_count() + 1, 9)
        script = f"import ddh; print(ddh.run({TUBE!r}, ranks={ranks}).log)"
        self.assertIn(f"{ranks} ranks", self.call(sys.executable, "-c", script, env=plain).stdout)

    def test_wrong_arguments(self):
        wrong = [{"ranks": 0}, {"ranks": 1.5}, {"ranks": "2"}, {"ranks": None}, {"out": 5}, {"out": b"folder"}, {"out": "a\0b"},
                 {"options": 5}, {"options": None}, {"options": {"-ksp_type": "cg"}}, {"options": '-a "b'}, {"options": ["-o=there"]},
                 {"options": ["--help"]}, {"options": ["\0"]}, {"options": ["--alone"], "ranks": 2}, {"strict": "no"}, {"plots": "no"},
                 {"overwrite": [1]}, {"set": ["accuracy=off"]}, {"set": {"accuracy": object()}}]
        for arguments in wrong:
            with self.subTest(arguments), self.assertRaises(ddh.InputError):
                ddh.run(TUBE, **arguments)
        material = ddh.Material(PERFECT)
        for call in (lambda: ddh.point(None), lambda: ddh.point("a\0b"), lambda: ddh.Material(PERFECT, strict="no"),
                     lambda: material.initial_state(-1), lambda: material.initial_state(2.5),
                     lambda: material.update(material.initial_state(), [[0] * 6], stressed=3)):
            self.assertRaises(ddh.InputError, call)


@unittest.skipUnless(CAN_RUN_SLURM, "this needs the Slurm of ./setup ci, and the right to make a network namespace")
class Slurm(Tasks, Test):
    def in_slurm(self, script, *arguments):
        shutil.rmtree(self.folder / "slurm", ignore_errors=True)
        return self.call(ROOT / "tests/system/private_slurm", "bash", "-c", script, *arguments, env=ENVIRONMENT)

    def launch(self, *command, code=0):
        return self.in_slurm(f'srun --ntasks=2 --mpi=pmix "$@"; (($? == {code}))', "bash", *command)

    def test_job_script(self):
        wave = {"force": 8000, "twist": {"amplitude": 0.008}}
        case = tube_2d(card("von-mises"), [{"cycles": 1, "increments": 4, "load": {"top": wave}}], n_x=8, n_y=40)
        self.write({**case, "allow": ["large-strain"]})
        self.in_slurm(SUBMIT_TWICE, ROOT / "examples/job.slurm")
        histories = []
        for launcher in ("srun", "mpiexec"):
            first, second = ((self.folder / f"{launcher}-{name}.log").read_text() for name in ("first", "second"))
            self.assertRegex(first, "(?s)2 ranks.*Stopped at time.*submit this script again")
            self.assertRegex(second, "(?s)Continuing from time.*The job is done")
            histories.append(table(self.folder / f"{launcher}.out/history.csv"))
        case["steps"][0]["cycles"] = round(max(history["time"][-1] for history in histories))
        unbroken = self.solve(case)
        for history in histories:
            self.same_history("a job that Slurm stopped", history, {name: unbroken[name][:len(history["time"])] for name in unbroken}, 1e-3)

    def test_without_pmi(self):
        """Open MPI 4 sees srun and ends with its own advice. With this environment it starts alone, as others do."""
        self.write(TUBE)
        alone = "env -u SLURM_NODELIST -u SLURM_JOBID OMPI_MCA_ess_singleton_isolated=1"
        job = self.in_slurm(f'! srun --ntasks=2 --mpi=none {alone} ddh run case.yaml && '
                            'srun --ntasks=2 --mpi=none sh -c \'exec ddh run case.yaml --alone --no-plots -o $SLURM_PROCID.out\'')
        self.assertEqual(job.stderr.count("--mpi=pmix"), 1, job.stderr)
        self.assertEqual(len(list(self.folder.glob("?.out/history.csv"))), 2)
