"""Runs ddh as a user does, in a scratch folder, and reads what it writes."""
import copy
import csv
import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import unittest

import h5py
import numpy as np
import yaml

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("DDH_BUILD", ROOT / "build")).resolve()
DDH = str(BUILD / "ddh")
REFERENCE, MESHES, CARDS = ROOT / "tests/reference", ROOT / "tests/meshes", ROOT / "materials/cards"
OUTSIDE = ROOT.parent / "shared/outside"
COMPONENTS = ["xx", "yy", "zz", "xy", "yz", "xz"]
E, NU = 200000.0, 0.3
ELASTIC = {"model": "von-mises", "elastic": {"E": E, "nu": NU}, "isotropic": {"k0": 1e9}}
PERFECT = {**ELASTIC, "isotropic": {"k0": 200}}
LINEAR = {**ELASTIC, "isotropic": {"k0": 200, "kappa1": 20000, "kappa2": 0}}
MODEL_CARDS = ["von-mises", "ddh-seeded", "ddh-saturating", "r-model-304", "complete"]

os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_rmaps_base_oversubscribe="1",
                  OMPI_MCA_hwloc_base_binding_policy="none", OMPI_MCA_mpi_yield_when_idle="1", DDH=DDH,
                  PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe", PRTE_MCA_hwloc_default_binding_policy="none")
needs_outside = unittest.skipUnless(OUTSIDE.is_dir(), "other people's meshes and lab data are not beside this checkout")


def card(name):
    return yaml.safe_load((CARDS / f"{name}.yaml").read_text())


def load_case(path):
    """A case that can be written anywhere."""
    case = yaml.safe_load(path.read_text())
    if "mesh" in case:
        case["mesh"]["file"] = str(path.parent / case["mesh"]["file"])
    if isinstance(case["material"], str):
        case["material"] = str(path.parent / case["material"])
    return case


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, float).reshape(-1, len(header)).T))


def step_ends(history):
    ends = (history["time"] == history["step"]) & (history["step"] > 0)
    return {name: column[ends] for name, column in history.items()}


def tensor(history, prefix):
    return np.array([history[prefix + c] for c in COMPONENTS]).T


def last_fields(folder):
    with h5py.File(max(pathlib.Path(folder, "fields").glob("frame-*.h5"))) as frame, h5py.File(folder / "fields/mesh.h5") as mesh:
        return {**{name: data[:] for name, data in frame.items()}, "points": mesh["points"][:]}


def tube(material, steps, radial="free", **parameters):
    return {"mesh": {"file": str(REFERENCE / "uniform-tube.geo"), "parameters": parameters}, "material": material,
            "grips": {name: {"axis": "z", "radial": radial} for name in ("bottom", "top")}, "steps": steps}


def tube_2d(material, steps, radial="free", **parameters):
    parameters = {"x0": 8, "width": 2, "height": 20, "n_x": 3, "n_y": 2, "order": 2, **parameters}
    return {"mesh": {"file": str(MESHES / "box.geo"), "parameters": parameters}, "analysis": "axisymmetric", "material": material,
            "grips": {name: {"axis": "y", "radial": radial} for name in ("bottom", "top")}, "steps": steps}


def ramp(increments, **load):
    return {"increments": increments, "load": load}


def changed(case, **entries):
    return {**copy.deepcopy(case), **entries}


def launcher(ranks):
    return ["mpiexec", "-n", str(ranks), DDH] if ranks > 1 else [DDH]


class Test(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = pathlib.Path(scratch.name)
        self.out = self.folder / "case.out"

    def write(self, content, name="case.yaml"):
        path = self.folder / name
        if isinstance(content, dict):
            content = json.dumps(content, indent=1, ensure_ascii=False)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def call(self, *command, code=0, **options):
        self.last = subprocess.run([str(word) for word in command], cwd=self.folder, capture_output=True, text=True,
                                   errors="replace", timeout=600, **options)
        self.assertEqual(self.last.returncode, code, self.last.stdout[-2000:] + self.last.stderr[-4000:])
        return self.last

    def ddh(self, command, case, *arguments, ranks=1, code=0, plots=False):
        """Without `plots`, gnuplot is a program that does nothing, which saves time."""
        environment = dict(os.environ)
        if not plots:
            if not (self.folder / "bin").exists():
                (self.folder / "bin").mkdir()
                (self.folder / "bin/gnuplot").symlink_to("/bin/true")
            environment["PATH"] = f"{self.folder / 'bin'}:{environment['PATH']}"
        path = case if isinstance(case, pathlib.Path) else self.write(case).name
        return self.call(*launcher(ranks), command, path, "-o", self.out.name, *arguments, code=code, env=environment)

    def point(self, case, *arguments, **options):
        self.ddh("point", case, "--overwrite", *arguments, **options)
        return table(self.out / "history.csv")

    def solve(self, case, *arguments, **options):
        self.ddh("run", case, "--overwrite", *arguments, **options)
        return table(self.out / "history.csv")

    def refused(self, command, case, *phrases, arguments=(), ranks=1):
        """Exit code 2 and exactly one message, which has these phrases."""
        lines = self.ddh(command, case, *arguments, ranks=ranks, code=2).stderr.splitlines()
        messages = [line for line in lines if ": warning:" not in line]
        if ranks > 1:  # the launcher adds its own report
            messages = [line for line in messages if phrases[0] in line]
        self.assertEqual(len(messages), 1, lines)
        self.assertNotIn("PETSC", "".join(lines))
        for phrase in phrases:
            self.assertIn(phrase, messages[0])

    def within(self, what, error, limit):
        """Prints the figure too: the verification page quotes these."""
        print(f"measured: {what}: {error:.2g} (limit {limit:g})")
        self.assertLessEqual(error, limit, what)

    def close(self, what, values, expected, limit):
        self.within(what, np.abs(np.asarray(values) - expected).max() / np.abs(expected).max(), limit)

    def same_history(self, what, history, expected, limit):
        """Each column against the peak of its kind, since a zero torque has no size of its own."""
        def kind(name):
            return name.split(".")[-1].rstrip("xyz")
        names = [name for name in expected if name not in ("iterations", "substeps", "error_estimate")]
        peaks = {name: max(np.abs(expected[n]).max() for n in names if kind(n) == kind(name)) for name in names}
        peaks.update({n: max(peaks[n], peaks[n[:-6] + "force"]) for n in names if n.endswith(".torque")})  # at a unit lever
        self.assertEqual(len(history["step"]), len(expected["step"]))
        self.within(what, max(np.abs(history[n] - expected[n]).max() / max(peaks[n], 1e-6) for n in names), limit)

    def paraview(self, *folders):
        """For each folder, what each of the three readers finds."""
        program = pathlib.Path(shutil.which("pvpython") or "pvpython").resolve()  # it must find its own Python first
        self.call(program, pathlib.Path(__file__).with_name("view.py"), *folders, env={**os.environ, "PATH": f"{program.parent}:/usr/bin:/bin"})
        self.assertNotRegex(self.last.stderr, "(?i)error|ERR\\|")
        return json.loads(self.last.stdout.split("FOUND")[1].splitlines()[0])
