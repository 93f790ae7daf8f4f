"""What a run must not do where the mesh is large, shown on small ones."""
import fcntl
import os
import pathlib
import re
import resource
import shutil
import subprocess
import time

import h5py

from support import DDH, ELASTIC, LINEAR, ROOT, Test, changed, load_case, ramp, table, tube, tube_2d

SQUARE = """Include "size.geo"; // Merge is only a word here
Point(1) = {1, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {1, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("Bottom") = {1}; Physical Curve("right") = {2}; Physical Curve("top") = {3}; Physical Point("corner") = {4};
Physical Surface("body") = {1}; Mesh.ElementOrder = 2;
"""
PULL = {"mesh": {"file": "square.geo"}, "analysis": "plane-strain", "material": LINEAR, "fixed": {"bottom": ["x", "y"]},
        "tolerance": 1e-9, "accuracy": "off", "steps": [ramp(2, top={"uy": 0.002})]}


class StoredMesh(Test):
    def setUp(self):
        super().setUp()
        self.write(SQUARE, "square.geo")
        self.write("DefineConstant[ h = 0.4 ];\n", "size.geo")

    def loads_gmsh(self, case, *arguments, ranks=1, code=0):
        """Restarts, and asks the loader of shared libraries."""
        for log in self.folder.glob("loaded.*"):
            log.unlink()
        self.call(*["mpiexec", "-n", ranks] * (ranks > 1), "env", "LD_DEBUG=files", "LD_DEBUG_OUTPUT=loaded",
                  DDH, "run", self.write(case).name, "--restart", "--no-plots", *arguments, code=code)
        return any("libgmsh" in log.read_text() for log in self.folder.glob("loaded.*"))

    def test_appended_steps_may_name_new_groups(self):
        mesh = {"file": "square.geo", "groups": {"left": {"x": 1}}}
        longer = changed(PULL, mesh=mesh, steps=[*PULL["steps"], ramp(2, RIGHT={"pressure": 20}, left={"traction": [0, 5]},
                                                                      corner={"force": [1, 0]})])
        expected = self.solve(longer)
        shutil.rmtree(self.out)
        self.assertTrue(self.loads_gmsh(PULL))
        self.assertFalse(self.loads_gmsh(longer, ranks=3))
        self.same_history("on the stored mesh", table(self.out / "history.csv"), expected, 1e-6)

    def test_a_mesh_file_that_is_split(self):
        self.call("gmsh", "-2", "square.geo")
        case = changed(PULL, mesh={"file": "square.msh", "refine": 1})
        self.solve(case)
        self.assertFalse(self.loads_gmsh(case))
        self.refused("run", case, "the mesh has changed", arguments=("--restart", "--set", "mesh.refine=0"))

    def test_changes_are_still_refused(self):
        self.solve(PULL)
        for setting in ("size=0.2", "order=1", "scale=2", "refine=1", "parameters={h: 0.3}"):
            self.refused("run", PULL, "the mesh has changed", arguments=("--restart", "--set", f"mesh.{setting}"))
        self.refused("run", PULL, "the limit is 3", arguments=("--restart", "--set", "mesh.max_cells=3"))
        for name, content in (("size.geo", "h = 0.3;\n"), ("square.geo", SQUARE.replace("{2, 1, 0", "{2.1, 1, 0")),
                              ("square.geo.opt", "Mesh.MeshSizeFactor = 0.5;\n")):
            self.write(content, name)
            self.refused("run", PULL, "the mesh has changed", arguments=("--restart",))
            self.write(SQUARE, "square.geo")
            self.write("h = 0.4;\n", "size.geo")

    def test_a_computed_name_is_never_trusted(self):
        self.write(SQUARE.replace('"size.geo"', 'StrCat("si", "ze.geo")'), "square.geo")
        self.solve(PULL)
        self.write("h = 0.3;\n", "size.geo")
        self.refused("run", PULL, "the mesh has changed", arguments=("--restart",))

    def test_gmsh_steps_in_once(self):
        def comment():
            self.write(SQUARE + "// The same square\n", "square.geo")

        def corrupt():
            with h5py.File(stored, "r+") as file:
                file["cells"][0, 1] = 10**6

        stored = self.out / "checkpoint-mesh.h5"
        self.solve(PULL)
        for mishap in (comment, corrupt, stored.unlink, lambda: os.truncate(stored, 3000)):
            mishap()
            self.assertEqual([self.loads_gmsh(PULL), self.loads_gmsh(PULL)], [True, False])

    def test_a_folder_of_an_earlier_release(self):
        stored = ROOT / "tests/stored/version-3"
        shutil.copytree(stored / "results", self.out)
        self.ddh("run", stored / "case.yaml", "--restart", "--max-wall-time", 0, code=4)
        self.assertTrue((self.out / "checkpoint-mesh.h5").exists())

    def test_a_restart_says_when_it_replaces_results(self):
        self.assertNotIn("afresh", self.ddh("run", PULL, "--restart").stdout)
        (self.out / "checkpoint.h5").unlink()
        self.assertIn("starts afresh and replaces", self.ddh("run", PULL, "--restart").stdout)

    def test_a_later_pass(self):
        case = changed(PULL, material=ELASTIC, mesh={"file": "square.geo", "accuracy": 0.01})
        for _ in range(2):
            self.ddh("run", case, "--restart", "--max-wall-time", 0, code=4)
        self.assertIn("Pass 1:", self.last.stdout)
        self.assertFalse(self.loads_gmsh(changed(case, steps=[*case["steps"], *case["steps"]]), "--max-wall-time", 0, code=4))
        self.assertIn("of pass 2", self.last.stdout)
        self.assertTrue((self.out / "mesh.msh").exists())


class Writes(Test):
    def test_arrays_are_written_in_pieces(self):
        wide_state = changed(ELASTIC, kinematic=[{"C": 1000, "gamma": 10}] * 8)
        case = tube_2d(wide_state, [ramp(1, top={"displacement": 0.001})], n_x=95, n_y=95, order=1)
        self.call("strace", "-o", "calls", "-s", 0, "-e", "trace=write,pwrite64", DDH, "run", self.write(case), "--no-plots")
        sizes = [int(size) for size in re.findall(r"= (\d+)$", (self.folder / "calls").read_text(), re.M)]
        with h5py.File(self.out / "checkpoint.h5") as file:
            self.assertGreater(file["cells"].nbytes, 2**24)
            self.assertEqual(file["cells"][:, 13].min(), ELASTIC["isotropic"]["k0"])  # k, in every piece
        self.assertLessEqual(max(sizes), 2**24)


class Fallbacks(Test):
    def krylov_iterations(self):
        return int(re.search(r"(\d+) Krylov iterations", self.last.stdout)[1])

    def test_an_overload_takes_no_stronger_solver(self):
        """The limit is the yield stress, which the mesh overestimates a little."""
        case = load_case(ROOT / "tests/faults/stall-goes-to-full-factor.yaml")
        case = changed(case, mesh={**case["mesh"], "size": 2.5}, accuracy="off")
        for traction, ranks in ((240, 2), (230, 1)):
            steps = [ramp(3, top={"traction": [0, 0, traction]})]
            history = self.solve(changed(case, steps=steps), "-ddh_solver", "multilevel", ranks=ranks, code=3)
            self.assertIn("the body collapses", self.last.stderr)
            self.assertNotIn("stalled", self.last.stdout)
            self.close("the limit load", history["time"][-1] * traction, 200, 0.01)
            self.assertLess(self.krylov_iterations(), 1500)

    def test_a_plateau_is_no_limit(self):
        material = {**ELASTIC, "isotropic": {"k0": 250, "curve": [[0.004, 250], [0.01, 310], [0.025, 360]]}}
        case = {"mesh": tube_2d(0, 0, x0=0)["mesh"], "analysis": "plane-stress", "material": material, "accuracy": "off",
                "fixed": {"bottom": ["y"], "inner": ["x"]}, "steps": [ramp(4, top={"traction": [0, 420]})]}
        self.close("the last stress of the curve", 420 * self.solve(case, code=3)["time"][-1], 360, 0.003)

    def test_no_factor_that_does_not_fit(self):
        """A limit on the data stands in for a small node. The factor is estimated at over 100 MB."""
        case = tube({**ELASTIC, "elastic": {"E": 200000, "nu": 0.49999}}, [ramp(1, top={"displacement": 0.01})], "fixed",
                    n_wall=3, n_quarter=6, n_length=10)
        expected = self.solve(case)
        self.assertIn("the solver is now", self.last.stdout)
        shutil.rmtree(self.out)
        reading, writing = os.pipe()
        os.write(writing, b" " * fcntl.fcntl(writing, fcntl.F_GETPIPE_SZ))  # the job waits at its first line, with its solver set up
        with subprocess.Popen([DDH, "run", "case.yaml", "--no-plots"], cwd=self.folder, stdout=writing) as job, open(reading) as output:
            os.close(writing)
            while job.poll() is None and not (self.out / "fields/mesh.h5").exists():
                time.sleep(0.05)
            size = int(re.search(r"VmData:\s*(\d+)", pathlib.Path(f"/proc/{job.pid}/status").read_text())[1]) * 1024
            resource.prlimit(job.pid, resource.RLIMIT_DATA, (size + 60 * 10**6,) * 2)
            log = output.read()
        self.assertEqual(job.returncode, 0)
        self.assertIn("GB are free, so this one gets more iterations", log)
        self.assertNotIn("the solver is now", log)
        self.same_history("with no factor", table(self.out / "history.csv"), expected, 1e-4)
