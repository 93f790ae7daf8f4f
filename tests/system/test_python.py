"""The Python package, from the build tree."""
import concurrent.futures
import contextlib
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest.mock
import warnings

import numpy as np
import pandas as pd

from support import (BUILD, CARDS, COMPONENTS, E, ELASTIC, NU, PERFECT, REFERENCE, ROOT, Test, card, changed, load_case, ramp, table,
                     tube_2d)

sys.path.insert(0, str(BUILD / "python"))
import ddh  # noqa: E402

G, H = E / (2 + 2 * NU), 10000
LINEAR = {**ELASTIC, "isotropic": {"k0": 200, "H": H}}
PULLED = {"material": LINEAR, "steps": [{"strain": {"xx": 0.01}}]}
LAWS = {"model": "ddh-saturating", "elastic": {"E": E, "nu": NU}, "isotropic": {"k0": 150, "curve": [[0.002, 160], [0.01, 200]]},
        "kinematic": [{"C": 60000, "gamma": 600, "m": 2}, {"C": 8000, "gamma": 60, "delta": 0.1}], "distortion": {"A1": 5, "A2": 0.5},
        "nonproportional": {"rate": 30, "isotropic": 1, "kinematic": 2.5}}


def uniaxial(strain, k0=200):
    return np.minimum(E * strain, (k0 + H * strain) / (1 + H / E))


class InFolder(Test):
    """The current folder and the temporary one are the test's own, so that what is left behind shows."""

    def setUp(self):
        super().setUp()
        self.enterContext(contextlib.chdir(self.folder))
        self.enterContext(unittest.mock.patch.object(tempfile, "tempdir", str(self.folder)))


class Commands(InFolder):
    def test_a_dict_leaves_no_files(self):
        result = ddh.point(PULLED, strict=True)
        self.close("stress", result.history["sig_xx"], uniaxial(result.history["eps_xx"]), 1e-9)
        self.assertEqual((result.warnings, result.folder, result.cycles.empty, os.listdir()), ([], None, True, []))
        self.assertEqual(list(result.history.dtypes[["step", "sig_xy"]]), [int, float])  # though the shear is 0 throughout

    def test_paths_settings_and_numpy(self):
        name = self.write(LINEAR, "a card: é#.yaml").name
        steps = [{"strain": {"xx": np.float32(0.25) / 25}, "increments": np.int64(4)}, {"surface": {"name": "a: 'b' 😀"}}]
        result = ddh.point({"material": name, "steps": steps, "accuracy": None}, set={"material.isotropic.k0": np.float64(100)})
        self.close("stress", result.history["sig_xx"], uniaxial(np.linspace(0, 0.01, 5), 100), 1e-6)
        self.close("surface", result.tables["surface-a: 'b' 😀"]["sig_xx"].max(), uniaxial(0.01, 100), 1e-6)
        wave = {"amplitude": 1e-5}
        result = ddh.point(self.write(PULLED, "-case.yaml").name, out="kept", set={"steps.0": {"cycles": 2, "strain": {"xx": wave}}})
        self.assertEqual((result.folder, len(result.cycles), list(result.folder.glob("*.gp"))), (self.folder / "kept", 2, []))
        self.assertTrue((ddh.point(PULLED, out="kept", plots=True).folder / "stress-strain.png").exists())

    def test_tables_from_memory_are_kept_with_the_results(self):
        strain = np.linspace(0, 0.01, 5)
        material = {**LINEAR, "elastic": pd.Series({"E": E, "nu": NU}),
                    "isotropic": {"k0": 200, "curve": pd.DataFrame({"p": [0.01, 0.02], "k": [200 + 0.01 * H, 200 + 0.02 * H]})}}
        case = {"material": material, "steps": [{"data": {"e": strain / 2}, "strain": {"xx": {"column": 1}}}]}
        results = [ddh.point(case, set={"steps.0.data": strain[:, None]}, out="kept"), ddh.point("kept/resolved-case.yaml")]
        self.close("stresses", [result.history["sig_xx"].iloc[-1] for result in results], uniaxial(0.01), 1e-6)
        self.assertEqual(os.listdir(), ["kept"])

    def test_run_on_two_ranks_and_restart(self):
        case = tube_2d(LINEAR, [ramp(2, top={"displacement": 0.1})])
        ddh.run(case, ranks=2, out="tube")
        with self.assertRaisesRegex(ddh.InputError, "^[^\n]*holds results[^\n]*$"):
            ddh.run(case, ranks=2, out="tube")
        result = ddh.run(case, out="tube", restart=True, set={"steps.1": ramp(2, top={"displacement": 0.2})})
        self.assertEqual(result.mesh["cells"].iloc[-1], 6)
        self.close("force", result.history["top.force"], uniaxial(np.linspace(0, 0.01, 5)) * np.pi * (10**2 - 8**2), 1e-4)

    def test_bad_input_is_named(self):
        for message, call in [
            ('^steps.0.strain.xq: unknown key "xq"', lambda: ddh.point(changed(PULLED, steps=[{"strain": {"xq": 1}}]))),
            ("^material.elastic.nu: .*not a finite", lambda: ddh.Material({"material": {**LINEAR, "elastic": {"E": E, "nu": np.nan}}})),
            ("cannot read .*absent.yaml", lambda: ddh.run("absent.yaml")),
            ("^steps.0: .*type set", lambda: ddh.point(changed(PULLED, steps=[{1}]))),
            ("needs a folder", lambda: ddh.point(PULLED, plots=True)),
            ("with out=", lambda: ddh.point(PULLED, options=["-o", "lost"])),
            ("^set is .*give a dict", lambda: ddh.point(PULLED, set="accuracy=off")),
            ("^steps.0.data: this is no table", lambda: ddh.point(changed(PULLED, steps=[{"data": {"a": [1], "b": [1, 2]}}]))),
            ("ranks is 0", lambda: ddh.run(PULLED, ranks=0)),
        ]:
            with self.subTest(message), self.assertRaisesRegex(ddh.InputError, message):
                call()
        self.assertEqual(os.listdir(), [])

    def test_a_failure_carries_the_results(self):
        with self.assertRaisesRegex(ddh.SolveError, "limit load") as caught:
            ddh.point({"material": PERFECT, "steps": [{"stress": {"xx": 300}}]})
        error = pickle.loads(pickle.dumps(caught.exception))  # as from a pool of processes
        self.close("the limit", error.result.history["sig_xx"].iloc[-1], 200, 1e-3)

    def test_warnings(self):
        case = changed(PULLED, steps=[{"strain": {"xx": 0.5}}])
        with self.assertWarnsRegex(ddh.CaseWarning, "large-strain") as caught:
            self.assertEqual(len(ddh.point(case).warnings), 1)
        self.assertEqual(caught.filename, __file__)
        with self.assertRaisesRegex(ddh.InputError, "large-strain"):
            ddh.point(case, strict=True)

    def test_side_by_side(self):
        sizes = [100, 150, 200, 250]
        with concurrent.futures.ThreadPoolExecutor(len(sizes)) as pool:
            results = pool.map(lambda k0: ddh.point(PULLED, set={"material.isotropic.k0": k0}), sizes)
        self.close("stresses", [result.history["sig_xx"].iloc[-1] for result in results], uniaxial(0.01, np.array(sizes)), 1e-9)

    def test_ctrl_c_stops_the_child(self):
        case = tube_2d(LINEAR, [{"cycles": 50000, "increments": 4, "load": {"top": {"displacement": {"amplitude": 0.1}}}}])
        for ranks, send in ((1, os.kill), (2, os.kill), (2, os.killpg)):  # to Python alone, or to its group as from a terminal
            script = f"import ddh\ntry: ddh.run({case!r}, ranks={ranks})\nexcept KeyboardInterrupt: print('alive')"
            environment = {**os.environ, "PYTHONPATH": str(BUILD / "python"), "TMPDIR": str(self.folder)}
            with subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, start_new_session=True,
                                  preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as python:
                while python.poll() is None and not list(self.folder.glob("*/results/cycles.csv")):
                    time.sleep(0.05)
                send(python.pid, signal.SIGINT)
                self.assertEqual(python.stdout.read(), b"alive\n")
            self.assertEqual((self.call("pgrep", "-f", f"{self.folder}/ddh-", code=1).stdout, os.listdir()), ("", []))

    def test_the_manuals_code(self):
        blocks = [block.split("```")[0] for block in (ROOT / "docs/python.md").read_text().split("```python")[1:]]
        names = {"print": lambda *values: None}
        exec("".join(blocks), names)
        self.assertEqual((len(names["result"].cycles), names["tangent"].shape), (3, (1000, 6, 6)))
        self.assertLess(names["fit"].error, 1)

    def test_fit_to_a_data_frame(self):
        strain = np.linspace(0, 0.01, 41)
        data = pd.DataFrame({"Stress, MPa": uniaxial(strain)}, index=pd.Index(strain, name="strain"))
        tests = [{"data": data, "columns": {"eps_xx": "strain", "sig_xx": "Stress, MPa"}},
                 {"data": pd.DataFrame(np.c_[strain, 1.1 * uniaxial(strain)]), "columns": {"eps_xx": 1, "sig_xx": 2}, "weight": 0}]
        start, free = {**ELASTIC, "isotropic": {"k0": 120}, "kinematic": [{"C": 3000, "gamma": 0}]}, ["isotropic.k0", "kinematic.0.C"]
        with warnings.catch_warnings(action="ignore"):  # of the held-out test's modulus
            fit = ddh.fit({"material": start, "free": free, "tests": tests})
        self.close("constants", [fit.material["isotropic"]["k0"] / 200, fit.material["kinematic"][0]["C"] / H], 1, 1e-3)
        self.assertLess(fit.error, 0.01)
        self.assertEqual((list(fit.parameters.index), len(fit.tables["test-2"]), os.listdir()), (free, 41, []))
        self.close("its card", ddh.point(changed(PULLED, material=fit.material)).history["sig_xx"].iloc[-1], uniaxial(0.01), 1e-3)


class Materials(InFolder):
    def test_shear_and_uniaxial_stress(self):
        material, strain, loads = ddh.Material(LINEAR), np.linspace(1e-4, 0.01, 21), np.zeros((6, 21)).T
        start = material.initial_state(21)
        loads[:, 3] = strain
        stress, state, tangent = material.update(start, loads)
        plastic = (200 / 3**0.5 + 2 * H * strain / 3) / (1 + H / (3 * G))
        self.close("shear", stress[:, 3], np.minimum(2 * G * strain, plastic), 1e-9)
        self.close("elastic tangent", tangent[0, 3, 3], G, 1e-12)
        self.assertEqual((state.shape, start[:, :13].any(), np.shares_memory(stress, state)), ((21, material.state_size), False, False))
        stress = pickle.loads(pickle.dumps(material)).update(start, np.roll(loads, -3, 1), stressed=COMPONENTS[1:])[0]
        self.close("tension", stress[:, 0], uniaxial(strain), 1e-9)

    def test_every_card_as_the_program(self):
        increments = np.array([[3, -1, -1, 0, 0, 0], [0, 0, 1, 3, 0, 1], [-4, 1, 0, 0, 2, 0]]) * 1e-3
        steps = [{"strain": dict(zip(COMPONENTS, strain)), "increments": 1} for strain in increments.cumsum(axis=0)]
        for spelling in (CARDS / "complete.yaml", card("r-model-304"), LAWS, load_case(REFERENCE / "law-sums.yaml")["material"]):
            material = ddh.Material(spelling)
            history = ddh.point({"material": spelling, "steps": steps, "accuracy": "off"}).history
            state = material.initial_state(6)
            for increment in increments:
                nudged = material.update(state, increment + 1e-8 * np.eye(6))[0]
                stress, state, tangent = material.update(state, np.tile(increment, (6, 1)))
            self.close("stress", stress[0], history[[f"sig_{c}" for c in COMPONENTS]].iloc[-1].to_numpy(), 1e-9)
            self.close("tangent", tangent[0] * [1, 1, 1, 2, 2, 2], (nudged - stress).T / 1e-8, 1e-4)

    def test_errors_name_the_shape_or_the_point(self):
        material = ddh.Material(PERFECT)
        state, loads = material.initial_state(20), np.zeros((20, 6))
        for message, arguments in [(r"state has the shape \(20, 3\)", (state[:, :3], loads)), (r"\(19, 6\)", (state, loads[1:])),
                                   (r"strain_increments has the shape \(6,\)", (state, loads[0])), ("real numbers", (state, loads * 1j))]:
            with self.assertRaisesRegex(ddh.InputError, message):
                material.update(*arguments)
        self.assertEqual(material.update(state[:0], loads[:0])[2].shape, (0, 6, 6))
        loads[13, 0] = 300
        with self.assertRaisesRegex(ddh.SolveError, "^point 13: ") as caught:
            material.update(state, loads, stressed=COMPONENTS)
        self.assertEqual(caught.exception.point, 13)
        for array, columns in ((loads, range(6)), (state, range(material.state_size))):
            for column in columns:
                loads[:], state[:] = 0, material.initial_state(20)
                array[11, column] = np.nan
                with self.subTest(column), self.assertRaisesRegex(ddh.SolveError, "^point 11: .*not finite"):
                    material.update(state, loads)


class Figures(Test):
    def script(self, name):
        return (self.out / f"{name}.gp").read_text()

    def test_no_plots_on_every_command(self):
        self.write("e,s\n" + "".join(f"{strain},{uniaxial(strain)}\n" for strain in np.linspace(0, 0.01, 41)), "test.csv")
        fit = {"material": LINEAR, "free": ["isotropic.k0"], "tests": [{"file": "test.csv", "columns": {"eps_xx": "e", "sig_xx": "s"}}]}
        cycles = tube_2d(LINEAR, [{"cycles": 1, "increments": 4, "load": {"top": {"displacement": {"amplitude": 0.01}}}}])
        for command, case in (("point", PULLED), ("fit", fit), ("run", cycles), ("check", PULLED)):
            self.ddh(command, case, "--no-plots", *["--overwrite"] * (command == "run"), plots=True)
            self.assertEqual([*self.out.glob("*.gp"), *self.out.glob("*.png")], [])

    def test_each_script_gives_a_pdf(self):
        steps = [{"strain": {"xx": 0.002}}, {"surface": {"name": "a"}}, {"cycles": 2, "strain": {"xy": {"amplitude": 0.003}}},
                 {"surface": {"name": "b"}}]
        self.point({"material": LAWS, "steps": steps}, plots=True)
        self.assertNotIn("gnuplot", self.last.stdout)
        names = {path.stem for path in self.out.glob("*.png")}
        self.assertEqual(names, {"cycles", "internal-variables", "stress-path", "stress-strain", "surfaces"})
        for name in names:
            script = self.script(name).replace("format = 'png'", "format = 'pdf'")
            self.assertEqual(subprocess.run("gnuplot", input=script, text=True, cwd=self.out, capture_output=True).stderr, "")
            self.assertEqual((self.out / f"{name}.pdf").read_bytes()[:4], b"%PDF")

    def drawn(self, name):
        """The points of each series of a figure with one panel, as gnuplot reads them."""
        script = self.script(name).replace("set multiplot", "set table 'points' #", 1)
        subprocess.run("gnuplot", input=script, text=True, cwd=self.out, check=True)
        blocks = (self.out / "points").read_text().split("# Curve title: ")[1:]
        return {block.split("\n")[0].strip('"'): np.loadtxt(block.split("\n")[1:], usecols=(0, 1), ndmin=2) for block in blocks}

    def test_a_von_mises_surface_is_a_circle_about_its_centre(self):
        steps = [{"cycles": 2, "strain": {"xx": {"amplitude": 1e-4}}}, {"stress": {"xx": 0, "xy": 300 / 3**0.5}},
                 {"surface": {"name": "twisted"}}, {"stress": {"xy": 0}}]
        self.point({"material": {**PERFECT, "kinematic": [{"C": 20000, "gamma": 0}]}, "steps": steps})
        drawn = self.drawn("surfaces")
        self.close("centre", drawn["centre"], [[0, 100]], 1e-4)
        self.close("radius", np.hypot(*(drawn["twisted"] - [0, 100]).T), 200, 1e-4)
        self.close("present stress", [drawn["present stress"][0], drawn["load path"][-1]], [0, 300], 1e-4)
        self.assertIn("ratio -1", self.script("surfaces"))

    def test_a_long_curve_is_thinned_and_keeps_its_peaks(self):
        history = self.point({"material": LAWS, "steps": [{"cycles": 60, "increments": 100, "strain": {"xx": {"amplitude": 0.004}}}]})
        stress = self.drawn("stress-strain")["xx"][:, 1]
        self.assertLess(len(stress), len(history["sig_xx"]) / 2)
        self.close("peaks", [stress.min(), stress.max()], [history["sig_xx"].min(), history["sig_xx"].max()], 3e-3)

    def test_a_strain_that_ratchets_in_some_cycles_is_not_called_imposed(self):
        wave = {"amplitude": 0.003}
        self.point({"material": LINEAR, "steps": [{"cycles": 2, "stress": {"xx": 50}, "strain": {"xy": wave}},
                                                  {"cycles": 2, "strain": {"xx": wave, "xy": wave}}]}, plots=True)
        self.assertEqual(re.findall("title 'imposed'\n.*\nset ylabel '(.*)'", self.script("cycles")), ["strain xy"])

    def test_cycles_and_loops_of_watched_points(self):
        step = {"cycles": 2, "increments": 8, "load": {"top": {"force": 5000, "twist": {"amplitude": 0.005}}}}
        self.solve(changed(tube_2d(LINEAR, [step]), watch={"in": [8, 10], "out": [10, 10]}, output={"cylindrical": True}))
        pages = [self.script("cycles")] + [path.read_text() for path in sorted(self.out.glob("cycles-*.gp"))]
        panels = [panel for page in pages for panel in page.split("set title ")[1:]]
        imposed = [panel.split("set ylabel ")[1].split("\n")[0] for panel in panels if panel.startswith("'imposed'")]
        self.assertEqual(imposed, ["'force at top'", "'twist (rad) at top'"])
        self.assertTrue(len(pages) > 1 and panels[-2].startswith("'imposed'"))
        headings = [tuple(panel.split("\n")[0:3:2]) for panel in panels]  # the title and the y label
        self.assertEqual(len(set(headings)), len(headings))
        hidden = int(pages[0].split("not shown: ")[1].split("'")[0])
        self.assertEqual(len(panels) + hidden, sum(name.endswith(".min") for name in table(self.out / "cycles.csv")))
        self.assertEqual([panel.split("\n")[0] for panel in self.script("stress-strain").split("set title ")[1:]], ["'in'", "'out'"])
