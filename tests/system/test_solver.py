"""Every linear solver gives the answer of the direct one, on hard problems too."""
import re

from support import *

STEPS = [ramp(3, top={"displacement": 0.04}), ramp(2, top={"twist": 0.006}), ramp(2, top={"force": 2000, "torque": 0})]
SIZE = {"n_wall": 2, "n_quarter": 6, "n_length": 6}


def krylov_iterations(log):
    return int(re.search(r"(\d+) Krylov", log)[1])


class Methods(Test):
    def against_direct(self, what, case, *options, ranks=1):
        case = changed(case, accuracy="off")
        expected = self.solve(case, "-ddh_solver", "direct")
        self.same_history(what, self.solve(case, *options, ranks=ranks), expected, 1e-4)
        return self.last.stdout

    def test_each_method_and_petsc_options(self):
        case = tube(card("ddh-saturating"), STEPS, "fixed", n_wall=2, n_quarter=4, n_length=3)
        expected = self.solve(case, "-ddh_solver", "direct")
        self.assertIn("solver: direct", self.last.stdout)
        for options in ("-ddh_solver reused-lu", "-ddh_solver reused-factor", "-ddh_solver two-level", "-ddh_solver multilevel", "-ddh_solver algebraic",
                        "-ksp_type preonly -pc_type lu", "-pc_type asm -sub_pc_type lu", "-pc_type gamg",
                        "-ddh_solver two-level -mg_coarse_mat_mumps_icntl_14 50",
                        "-ddh_solver two-level -ksp_type fgmres -mg_levels_ksp_max_it 4 -mg_coarse_pc_type lu"):
            self.same_history(options, self.solve(case, *options.split(), ranks=2), expected, 1e-4)
            self.assertEqual(self.last.stderr, "")

    def test_other_line_searches(self):
        for steps in (STEPS[:2], STEPS):
            case = tube_2d(card("ddh-saturating"), steps, "fixed")
            expected = self.solve(case)
            for kind in ("bt", "l2"):
                self.same_history(kind, self.solve(case, "-snes_linesearch_type", kind), expected, 1e-4)
                self.assertEqual("own line search" in self.last.stderr, steps is STEPS)
        self.solve(case, "-pc_type", "jacobi", "-ksp_max_it", 1, code=3)
        self.assertIn("linear solver of the PETSc options", self.last.stderr)

    def test_hard_problems(self):
        nearly_incompressible = {**LINEAR, "elastic": {"E": E, "nu": 0.499}}
        self.assertIn("p-multigrid", self.against_direct("perfect plasticity", tube(PERFECT, STEPS, "fixed", **SIZE)))
        self.against_direct("nu = 0.499", tube(nearly_incompressible, STEPS, "fixed", **SIZE))
        self.against_direct("wall of 1/50", tube(LINEAR, STEPS, "fixed", inner_radius=9.8, n_wall=1, n_quarter=12, n_length=6))

    def test_any_units(self):
        """The smoother works in single precision. Its iterations must not depend on the units."""
        def iterations(length, stress):
            material = {**PERFECT, "elastic": {"E": E * stress, "nu": 0.3}, "isotropic": {"k0": 200 * stress}}
            size = {"inner_radius": 8 * length, "outer_radius": 10 * length, "length": 20 * length, **SIZE}
            steps = [ramp(3, top={"displacement": 0.04 * length}), ramp(2, top={"twist": 0.006})]
            log = self.against_direct(f"units of {length} and {stress}", tube(material, steps, "fixed", **size))
            self.assertNotIn("stalled", log)
            return krylov_iterations(log)
        expected = iterations(1, 1)
        for length, stress in ((1e-3, 1e6), (1e3, 1e-6), (1e-3, 1e-3), (1e3, 1e6)):
            self.assertLess(iterations(length, stress), 1.3 * expected)

    def test_closed_lines(self):
        """Cells that are short around the tube make lines that close. The band factor is exact there, and ILU is not."""
        case = tube(LINEAR, STEPS, "fixed", inner_radius=4, n_wall=2, n_quarter=24, n_length=4)
        band, incomplete = (krylov_iterations(self.against_direct("closed lines", case, *options))
                            for options in ((), ("-mg_levels_pc_type", "bjacobi")))
        self.assertLess(band, 0.8 * incomplete)
        self.assertNotIn("stalled", self.against_direct("closed lines on ranks", case, ranks=3))

    def test_tetrahedra(self):
        for order, size, method in ((2, 0.25, "p-multigrid"), (1, 0.1, "algebraic")):
            case = {"mesh": {"file": str(MESHES / "block.geo"), "parameters": {"cells": 3, "order": order, "size": size},
                             "groups": {"bottom": {"z": 0}, "top": {"z": 1}}}, "material": LINEAR,
                    "grips": {name: {"axis": "z"} for name in ("bottom", "top")}, "steps": [ramp(3, top={"force": 230})]}
            self.assertIn(method, self.against_direct(f"tetrahedra of order {order}", case, ranks=2))

    def test_thin_wall_of_first_order(self):
        """Algebraic multigrid stalls on these flat cells."""
        case = tube(LINEAR, STEPS[:2], "fixed", inner_radius=9.5, n_wall=3, n_quarter=8, n_length=10)
        case["mesh"]["order"] = 1
        log = self.against_direct("8-node hexahedra, wall of 1/20", case, ranks=2)
        self.assertIn("p-multigrid", log)
        self.assertNotIn("stalled", log)

    def test_a_load_crosses_a_yield_plateau(self):
        """At 300 MPa the table has a plastic strain of 0.009."""
        material = {**ELASTIC, "isotropic": {"k0": 250, "curve": [[0.004, 250], [0.01, 310], [0.025, 360]]}}
        steps = [ramp(4, top={"force": 300 * np.pi * 36})]
        for case in (tube_2d(material, steps), changed(tube_2d(material, steps), accuracy="off"), tube(material, steps, n_length=2)):
            self.close("elongation", self.solve(case)["top.displacement"][-1], 20 * (300 / E + 0.009), 1e-3)

    def test_fallback(self):
        case = tube({**LINEAR, "elastic": {"E": E, "nu": 0.49999}}, STEPS[:1], "fixed", **SIZE)
        self.assertIn("Krylov stalled", self.against_direct("after a fallback", case, ranks=2))

    def test_log_view_and_bad_options(self):
        case = tube_2d(LINEAR, STEPS)
        self.solve(case, "-log_view", "-snes_monitr", ranks=2)
        for event in ("ddhMaterial", "ddhAssembly", "ddhSolve", "ddhOutput"):
            self.assertRegex(self.last.stdout, event + r" +[1-9]")
        self.assertIn("did not use the option -snes_monitr", self.last.stderr)
        before = (self.out / "history.csv").read_text()
        self.refused("run", case, "nonsense", arguments=("--overwrite", "-pc_type", "nonsense"), ranks=2)
        self.assertEqual((self.out / "history.csv").read_text(), before)
