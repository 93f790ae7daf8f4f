"""What the UMAT and ddh check --umat do for the sake of particular hosts."""
import ctypes
import os
import shutil
import subprocess
import sys
import unittest

import numpy as np

from support import BUILD, CARDS, E, NU, PERFECT, ROOT, Test

CONSTANTS = [0, E, NU, 200] + [0] * 11
ONE_CELL = """*NODE, NSET=ALL
1, 0, 0, 0
2, 1, 0, 0
3, 0, 1, 0
4, 0, 0, 1
*ELEMENT, TYPE=C3D4, ELSET=ALL
1, 1, 2, 3, 4
*MATERIAL, NAME=ABAQUS_STEEL
{}
*SOLID SECTION, ELSET=ALL, MATERIAL=ABAQUS_STEEL
*STEP
*NO ANALYSIS
*END STEP
"""


def call_umat(constants=CONSTANTS, direct=3, shear=3, state_size=8, rotation=np.eye(3)):
    """PNEWDT and DDSDDE after one call, which finds NaN in DDSDDE."""
    def reals(values):
        return np.array(values, float).ctypes

    def whole(value):
        return ctypes.byref(ctypes.c_int(value))

    count = direct + shear
    tangent, cut = np.full((count, count), np.nan), np.array([1e36])
    ctypes.CDLL(str(BUILD / "libddh_umat.so")).umat_(
        reals([0] * count), reals([0] * state_size), tangent.ctypes, *[reals([0] * 6) for _ in range(8)], reals([1e-4] * count),
        *[reals([0] * 2) for _ in range(6)], b"STEEL", whole(direct), whole(shear), whole(count), whole(state_size), reals(constants),
        whole(len(constants)), reals([0] * 3), reals(rotation), cut.ctypes, reals([1]), reals(np.eye(3)), reals(np.eye(3)),
        *[whole(7) for _ in range(6)], ctypes.c_size_t(5))
    return cut[0], tangent


class Hosts(Test):
    def test_every_way_out_sets_the_tangent(self):
        cut, tangent = call_umat()
        self.assertGreater(cut, 1)
        self.assertAlmostEqual(tangent[3, 3], E / 2 / (1 + NU))
        for fault in ({"constants": [0, -E] + CONSTANTS[2:]}, {"constants": [0]}, {"state_size": 2}, {"direct": 1, "shear": 0}):
            cut, tangent = call_umat(**fault)
            self.assertEqual(cut, 0.25)
            self.assertTrue((tangent == 0).all(), fault)

    def test_a_refusal_names_the_constant(self):
        script = "from test_hosts import *\ncall_umat([0, E, 0.7] + CONSTANTS[3:])"
        said = self.call(sys.executable, "-B", "-c", script, env={**os.environ, "PYTHONPATH": str(ROOT / "tests/system")}).stderr
        self.assertRegex(said, r"not an admissible card.*nu.* fails with 0.7")

    def test_a_rotation_is_reported_once(self):
        def said(rotation):
            script = f"from test_hosts import *\nfor _ in range(3): call_umat(rotation={rotation})"
            return self.call(sys.executable, "-B", "-c", script, env={**os.environ, "PYTHONPATH": str(ROOT / "tests/system")}).stderr

        for angle in (1e-4, np.pi):
            c, s = np.cos(angle), np.sin(angle)
            self.assertEqual(said(f"[[{c}, {s}, 0], [{-s}, {c}, 0], [0, 0, 1]]").count("element 7: warning: DROT is a rotation"), 1)
        self.assertEqual(said("np.eye(3)") + said("np.zeros(9)"), "")

    def test_notes_on_the_number_of_constants(self):
        self.assertEqual(self.ddh("check", CARDS / "ddh-saturating.yaml", "--umat").stderr, "")
        for points, too_many in ((89, False), (90, True)):
            curve = [[0.001 * (i + 1), 201 + i] for i in range(points)]
            said = self.ddh("check", {**PERFECT, "isotropic": {"k0": 200, "curve": curve}}, "--umat")
            self.assertIn(f"CONSTANTS={18 + 2 * points},", said.stdout)
            self.assertEqual("at most 197" in said.stderr, too_many)

    @unittest.skipUnless(shutil.which("ccx"), "CalculiX is not installed")
    def test_calculix_reads_a_multiple_of_eight(self):
        said = self.ddh("check", ROOT / "tests/faults/calculix-24-constants.yaml", "--umat")
        self.assertIn('add the line "0." before *DEPVAR', said.stderr)
        printed = said.stdout.replace(", UNSYMM", "").strip()
        for lines, is_read in ((printed, False), (printed.replace("*DEPVAR", "0.\n*DEPVAR"), True)):
            self.write(ONE_CELL.format(lines), "cube.inp")
            log = subprocess.run(["ccx", "cube"], cwd=self.folder, capture_output=True, text=True, timeout=60).stdout
            self.assertEqual("*ERROR reading" not in log, is_read, log)
