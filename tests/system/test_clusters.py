"""The site's MPI settings, and PETSc's options. test_launchers.py has Slurm, and tests/builds has the other builds."""
import os
import shutil
import subprocess

from support import DDH, LINEAR, Test, ramp, tube, tube_2d

SMALL = tube(LINEAR, [ramp(2, top={"displacement": 0.05})], "fixed", n_wall=3, n_quarter=6, n_length=6)


class Sites(Test):
    def test_no_partitioner(self):
        expected = self.solve(SMALL)
        self.same_history("cells by position", self.solve(SMALL, "-mat_partitioning_type", "current", ranks=3), expected, 1e-4)
        self.assertIn("by their position", self.last.stdout)
        self.assertIn("144 to 144 cells a rank", self.last.stdout)

    def test_our_options_reach_their_solvers(self):
        log = self.ddh("run", SMALL, "-ksp_view", "-mg_coarse_ksp_view", "::ascii_info_detail", "-options_left",
                       "-mg_coarse_mat_mumps_icntl_7", 0, ranks=2).stdout
        self.assertRegex(log, r"ICNTL\(14\).*: +100\n")
        for options in ((), ("-mg_coarse_pc_type", "gamg"), ("-ddh_solver", "multilevel"), ("-mg_levels_pc_type", "jacobi"),
                        ("-mg_levels_sub_pc_type", "lu")):
            self.assertIn("no unused options", self.ddh("run", SMALL, "--overwrite", "-options_left", *options, ranks=2).stdout)

    def test_the_sites_choice_of_transport_stands(self):
        for folder, name, variable in ((".openmpi", "mca-params.conf", "HOME"), (".", "openmpi-mca-params.conf", "OPAL_SYSCONFDIR")):
            (self.folder / folder).mkdir(exist_ok=True)
            self.write("pml = the_sites_own\n", f"{folder}/{name}")
            job = subprocess.run([DDH, "--version"], env={**os.environ, variable: str(self.folder)}, capture_output=True, text=True)
            self.assertIn("the_sites_own", job.stderr)

    def test_the_users_shared_memory_settings_stand(self):
        """gnuplot's stand-in shows the environment that MPI started with."""
        self.write('#!/bin/sh\nenv >../environment\n', "gnuplot").chmod(0o755)
        self.write(tube_2d(LINEAR, [ramp(1, top={"displacement": 0.01})]))
        (self.folder / ".openmpi").mkdir()
        for variables, line, ours in (({}, "", True), ({"OMPI_MCA_btl_sm_eager_limit": "8192"}, "", False),
                                      ({}, "btl_sm_segment_size = 1000000", False)):
            self.write(line + "\n", ".openmpi/mca-params.conf")
            self.call(DDH, "run", "case.yaml", "--overwrite",
                      env={**os.environ, **variables, "HOME": str(self.folder), "PATH": f"{self.folder}:{os.environ['PATH']}"})
            self.assertEqual("OMPI_MCA_btl_vader_eager_limit" in (self.folder / "environment").read_text(), ours)

    def test_a_shell_with_a_long_path_may_start_separate_programs(self):
        self.write(tube_2d(LINEAR, [ramp(1, top={"displacement": 0.01})]))
        (self.folder / ("software" * 5)).mkdir()
        shell = shutil.copy("/bin/bash", self.folder / ("software" * 5))
        self.call(shell, "-c", '"$DDH" run case.yaml; exit $?', env={**os.environ, "SLURM_STEP_NUM_TASKS": "4"})

    def test_runs_side_by_side_share_no_folder(self):
        """One that ends would remove it while another starts."""
        self.write(tube_2d(LINEAR, [ramp(1, top={"displacement": 0.01})]))
        self.call("strace", "-f", "-o", "calls", "-e", "trace=mkdir,mkdirat,rmdir", DDH, "run", "case.yaml")
        calls = (self.folder / "calls").read_text()
        self.assertIn("case.out", calls)
        if "Open MPI v4" in self.call(DDH, "--version").stdout:
            self.assertNotIn("/ompi.", calls)
        self.assertNotRegex(calls, r'rmdir\("[^"]*/ompi\.[^/"]*(/jf\.0)?"')  # Open MPI 5 gives each run a folder below those

    def test_a_file_system_that_cannot_reserve(self):
        """strace makes the call fail as such a file system does."""
        self.write(tube_2d(LINEAR, [ramp(1, top={"displacement": 0.01})]))
        self.call("strace", "-o", "calls", "-e", "trace=fallocate,pwrite64", "-e", "inject=fallocate:error=EOPNOTSUPP",
                  DDH, "run", "case.yaml")
        calls = (self.folder / "calls").read_text()
        self.assertIn("INJECTED", calls)
        self.assertNotRegex(calls, r'pwrite64\(\d+, "\\0", 1,')

    def test_separate_programs_are_refused(self):
        self.write(SMALL)
        job = self.call(DDH, "run", "case.yaml", code=2, env={**os.environ, "SLURM_STEP_NUM_TASKS": "4"})
        self.assertIn("--mpi=pmix", job.stderr)
