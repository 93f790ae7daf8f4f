"""What a fit says of its tables, its card and its errors can be believed."""
import csv
import re
import time

import numpy as np
import yaml

from noisy_records import TRUTH, fit_seeds, judge, loops, surfaces, uniaxial
from support import E, ELASTIC, PERFECT, ROOT, Test, changed, table

FAULTS = ROOT / "tests/faults"
LINEAR = {**PERFECT, "kinematic": [{"C": 20000, "gamma": 0}]}


def fault(name):
    case = yaml.safe_load((FAULTS / f"{name}.yaml").read_text())
    for test in case["tests"]:
        test["file"] = str(FAULTS / test["file"])
    return case


class Fit(Test):
    def fit(self, case, *arguments, **options):
        return float(self.ddh("fit", case, *arguments, **options).stdout.split()[-2])

    def rows(self, name="parameters.csv"):
        with open(self.out / name) as file:
            return {row.pop("parameter"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}

    def save(self, columns, name="lab.csv", header="", **entries):
        np.savetxt(self.folder / name, np.transpose(list(columns.values())), "%.10g", ",", header=header, comments="")
        return {"file": name, "columns": {key: n + 1 for n, key in enumerate(columns)}, **entries}


class Tables(Fit):
    def recovers_the_ratchet(self, case):
        self.fit(case, "--strict")
        self.close("C and gamma of a ratchet", [row["value"] for row in self.rows().values()] / np.array([20000, 8]), 1, 0.02)

    def test_a_ratchet_in_per_cent(self):
        case = fault("ratchet-percent")
        self.refused("check", case, "ratchet-percent.csv:1:", "scale: {eps_xx.max: 0.01}", arguments=["--strict"])
        case["tests"][0]["file"] = self.write((FAULTS / "ratchet-percent.csv").read_text().split("\n", 1)[1], "bare.csv").name
        self.refused("check", case, "per cent", arguments=["--strict"])
        case["tests"][0]["scale"] = {"eps_xx.max": 0.01}
        self.recovers_the_ratchet(case)

    def test_a_digitised_ratchet(self):
        self.recovers_the_ratchet(fault("ratchet-digitised"))
        self.assertIn("rounded", self.last.stdout)

    def test_amplitudes(self):
        case = fault("amplitudes-large-row")
        self.assertIn("line 2 of", self.ddh("check", case, "--strict").stdout)
        for factor, hint in ((100, "0.01"), (1e6, "1.0e-6")):
            case["tests"][0].update(scale={"eps_xx": factor}, lines=[5, 9])
            self.assertIn(f"scale: {{eps_xx: {hint}}}", self.ddh("check", case).stderr)
        self.assertRegex(self.ddh("check", fault("specimen-hash")).stderr, "hash.csv:3: warning.*\n.*hash.csv:5: warning")

    def test_rows_that_the_case_leaves_out_are_named(self):
        strain = np.array([0, 1, 2, 2, 3, 4, 5, 6]) * 1e-4
        test = self.save({"eps_xx": strain, "sig_xx": E * strain}, lines=[1, 7], up_to={"eps_xx": 4.5e-4})
        self.assertIn('8 lines, with 0 of header and 5 of data. Left out: 1 as repeated (line 4); 1 as past "up_to" (line 7); '
                      '1 as outside "lines" (line 8)', self.ddh("check", {"material": PERFECT, "tests": [test]}).stdout)

    def test_noise_between_sparse_rows_is_no_slack_and_no_slip(self):
        for rows, amplitude in ((200, 0.01), (200, 0.005), (500, 0.01)):
            strain = amplitude * 2 / np.pi * np.arcsin(np.sin(np.linspace(0, 5 * np.pi, rows + 1)))
            stress, draw = uniaxial(strain)[0], np.random.default_rng(rows).normal
            tests = [self.save({"eps_xx": strain + draw(0, 5e-5, rows + 1), "sig_xx": stress + draw(0, 1, rows + 1)}, f"{n}.csv")
                     for n in range(20)]
            self.assertNotRegex(self.ddh("check", {"material": PERFECT, "tests": tests}).stdout + self.last.stderr, "slack|slips")

    def test_other_units(self):
        strain = np.linspace(0, 0.02, 51)
        for test, phrase in ((self.save({"eps_xx": strain, "sig_xx": uniaxial(strain)[0] / 6.895}, "a.csv"), "ksi"),
                             (self.save({"sig_xx": [200, 0], "sig_xy": [0, 200]}, "b.csv", "sigma,sqrt(3) tau"), "0.57735"),
                             ({"file": self.write("0.003,0.005,1.5708,250\n", "c.csv").name,
                               "amplitudes": {"eps_xx": 1, "gamma_xy": 2, "phase_degrees": 3, "sig_xx": 4}}, "radians")):
            self.assertIn(phrase, self.ddh("check", {"material": PERFECT, "tests": [test]}).stderr)

    def test_a_card_that_is_only_scored_and_misses_by_far(self):
        strain = np.linspace(0, 0.02, 81)
        for strength in (170, 130):
            test = self.save({"eps_xx": strain, "sig_xx": np.minimum(E * strain, strength)})
            self.fit({"material": PERFECT, "free": [], "tests": [test]})
            self.assertRegex(self.last.stderr, "^$" if strength == 170 else r"^lab.csv:\d+: warning: the card misses this test by 5\d %")

    def test_stresses_in_two_units(self):
        tests = [self.save({"sig_xx": [k, 0], "sig_xy": [0, k]}, f"{unit}.csv", f"s ({unit}),t ({unit})")
                 for k, unit in ((200, "MPa"), (29, "ksi"))]
        self.assertIn("scale: {sig_xx: 6.894757}", self.ddh("check", {"material": PERFECT, "tests": tests}).stderr)
        tests[1]["scale"] = {"sig_xx": 6.9, "sig_xy": 6.9}
        self.ddh("check", {"material": PERFECT, "tests": tests}, "--strict")

    def test_a_bow_tie_of_points(self):
        """The table is made from the same path as plain steps."""
        truth = {**PERFECT, "kinematic": [{"C": 30000, "gamma": 150}]}
        strains, stresses = [0.004, -0.004, -0.004, 0.004], [40, 90, 40, 90]
        corners = [{"strain": {"xx": e}, "stress": {"yy": s}, "increments": 50} for e, s in zip(strains, stresses)]
        history = self.point({"material": truth, "steps": [corners[0], {"repeat": 8, "steps": corners[1:] + corners[:1]}]})
        peaks = history["eps_yy"][51:].reshape(8, 200).max(1)
        steps = [{"cycles": 8, "strain": {"xx": {"points": strains}}, "stress": {"yy": {"points": stresses}}}]
        test = self.save({"cycle": np.arange(1, 9), "eps_yy.max": peaks}, steps=steps)
        self.fit({"material": changed(truth, kinematic=[{}]), "free": ["kinematic"], "tests": [test]}, "--strict")
        self.close("a card from a bow tie", [row["value"] for row in self.rows().values()] / np.array([30000, 150]), 1, 0.02)


class SecondStage(Fit):
    def test_a_gauge_that_was_zeroed(self):
        case = fault("second-stage")
        self.within("a second stage, in %", self.fit(case, "--strict"), 0.05)
        self.within("the same under load control, in %", self.fit(case, "--strict", "--set", "tests.0.control=[sig_xx]"), 0.5)
        forgotten = {**case["tests"][0], "zero": False}
        for tests in ([forgotten], [case["tests"][0], {**forgotten, "weight": 0}], [{**forgotten, "control": ["sig_xx"]}]):
            self.fit({**case, "tests": tests})
            self.assertRegex(self.last.stderr, "^[^\n]*second-stage.csv:2: warning: the record starts far.*zero: true[^\n]*\n$")

    def test_steps_that_end_under_load(self):
        """A reloading after 0.5 % of tension, under linear kinematic hardening."""
        plastic = (0.005 - 200 / E) / 1.1
        strain = np.linspace(0, 0.004, 41)
        stress = np.minimum(E * strain, 200 + 20000 * plastic + (strain - 200 / E - 0.1 * plastic) * E / 11)
        steps = [{"strain": {"xx": 0.005}}, {"stress": {"xx": 0}}]
        for shift, zero in ((0, True), (plastic, False)):
            test = self.save({"eps_xx": strain + shift, "sig_xx": stress}, steps=steps, zero=zero)
            self.within("a reloading, in %", self.fit({"material": LINEAR, "free": [], "tests": [test]}, "--strict"), 1e-3)
        for end in (steps[:1], [steps[0], {"stress": {"xx": 45}}]):
            self.fit({"material": LINEAR, "free": [], "tests": [self.save({"eps_xx": strain, "sig_xx": stress}, steps=end, zero=True)]})
            self.assertIn("as with an unloading", self.last.stderr)


class Surfaces(Fit):
    def share(self):
        return float(re.search(r"missed by (\S+) % of the radius", self.last.stdout)[1])

    def test_the_miss_is_a_share_of_the_radius(self):
        """A circle of radius 180 or 185 for one of 200, whole or in part, and in the plane of two normal stresses."""
        whole = np.linspace(0, 2 * np.pi, 13)[:-1]
        for radius, angles, other in ((180, whole, "xy"), (185, whole[:5], "xy"), (180, whole, "yy"), (185, whole, "zz")):
            u, v = radius * np.cos(angles), radius * np.sin(angles) / 3 ** 0.5
            points = {"sig_xx": u, "sig_xy": v} if other == "xy" else {"sig_xx": u + v, f"sig_{other}": 2 * v}
            self.fit({"material": PERFECT, "free": [], "tests": [self.save(points)]})
            self.close("a surface's miss", self.share(), 100 * (200 / radius - 1), 1e-3)
            self.assertEqual("misses this surface by 11 %" in self.last.stderr, radius == 180)

    def test_a_far_miss_hides_the_warnings_that_follow_from_it(self):
        case = changed(fault("phillips-shape-missed-silently"), material={"model": "von-mises"})
        self.fit(case)
        self.assertRegex(self.last.stderr, r"phillips-2.csv:\d+: warning: the card misses this surface by 2\d %")
        self.assertNotIn("soften", self.last.stderr)
        self.fit({**case, "allow": ["data"]})
        self.assertIn("soften", self.last.stderr)

    def test_rays_that_start_outside_the_surface(self):
        """After a plastic strain of 0.01 the circle of radius 200 has its centre at 200."""
        points = {"sig_xx": [400, 200, 200], "sig_xy": np.array([0, 200, -200]) / 3 ** 0.5}
        for start, is_outside in (([10, 0], False), ([-10, 0], True), ([200, 110], False), ([200, 125], True)):
            for weight in (0, 1):
                test = self.save(points, steps=[{"stress": {"xx": 400}}])
                self.fit({"material": LINEAR, "free": [], "tests": [test, {**test, "from": start, "weight": weight}]})
                self.assertEqual(self.last.stderr.count("the rays start outside"), is_outside, start)

    def test_rays_as_they_were_measured(self):
        """Under linear kinematic hardening each ray along the axis moves the centre by C offset, which is 20."""
        for entries, points in (({}, [220, -220]), ({"sequential": True}, [220, -200, 220]), ({"extrapolate": True}, [200, -200]),
                                ({"steps": [{"probe": {"name": "a", "offset": 0.001, "angles": [0], "sequential": True}}]}, [240, -200])):
            test = self.save({"sig_xx": points, "sig_xy": np.zeros(len(points))}, offset=0.001, **entries, **{"from": [50, 0]})
            error = self.fit({"material": LINEAR, "free": [], "tests": [test]}, "--strict")
            self.within(f"yield points with {[*entries]}, in %", error, 0.01)
        test = self.save({"sig_xx": [120], "sig_xy": [1]}, **{"from": [120, 0]})
        self.fit({"material": PERFECT, "free": [], "tests": [test]})
        self.close("a ray from a chosen start", table(self.out / "test-1.csv")["sig_xy_fitted"], 160 / 3 ** 0.5, 1e-9)
        self.refused("check", {"material": LINEAR, "tests": [{**test, "sequential": True}]}, "no offset")


class Errors(Fit):
    def test_they_cover_the_truth(self):
        """tests/benchmarks/standard-errors has more seeds and more families."""
        misses, errors = (np.vstack(both) for both in zip(fit_seeds(loops(), range(7)), fit_seeds(surfaces(), range(7))))
        self.assertTrue(np.isfinite(errors).all())
        self.within("true values beyond two standard errors", 1 - judge(misses, errors)[0], 0.1)
        self.within("standard errors over the scatter", 1 / np.sqrt(np.mean((misses / errors) ** 2)), 2)

    def test_noise_in_the_strain(self):
        self.fit(fault("strain-noise-errors"))
        for name, row in self.rows().items():
            self.assertLess(abs(row["value"] - TRUTH[name]), 2 * row["standard_error"], name)
        self.assertLess(self.rows()["elastic.E"]["standard_error"], 2400)

    def test_a_noisy_load_is_smoothed_where_it_flattens(self):
        """The model follows the highest load so far, so noise that is left there biases the hardening."""
        strain = 0.005 * 2 / np.pi * np.arcsin(np.sin(np.linspace(0, 5 * np.pi, 1001)))
        stress = uniaxial(strain)[0]
        test = self.save({"eps_xx": strain, "sig_xx": stress + np.random.default_rng(1).normal(0, 0.5, 1001)}, control=["sig_xx"])
        self.fit({"material": LINEAR, "free": [], "tests": [test]})
        left = (table(self.out / "test-1.csv")["sig_xx"] - stress)[np.abs(np.gradient(stress)) < 0.3]
        self.within("the share of the noise that is left", np.sqrt(np.mean(left ** 2)) / 0.5, 0.45)

    def test_a_flat_valley(self):
        self.fit(fault("wu-yeh-false-certainty"))
        self.assertEqual(self.rows()["isotropic.Q"]["standard_error"], np.inf)
        self.assertLess(self.rows()["distortion.rho2"]["standard_error"], 0.05)

    def test_only_the_sum_of_k0_and_q_shows_after_a_long_prestrain(self):
        """The record starts under a load that its steps lack, which draws the search to a card that barely follows it."""
        strain = np.linspace(0, 0.01, 80)
        stress = uniaxial(np.concatenate([[0.02, 0.0183], 0.0183 + strain]))[0][2:]
        test = self.save({"eps_xx": strain, "sig_xx": stress}, steps=[{"strain": {"xx": 0.02}}, {"stress": {"xx": 0}}], zero=True)
        self.fit({"material": {"model": "von-mises"}, "tests": [test]})
        self.assertEqual([self.rows()[f"isotropic.{key}"]["standard_error"] for key in ("k0", "Q")], [np.inf] * 2)

    def test_the_correlation_of_a_lines_height_and_slope(self):
        """For p evenly spread from 0, it is -mean(p) / sqrt(mean(p^2))."""
        p = np.linspace(0, 0.1, 3000)
        stress = 200 + 1000 * p
        test = self.save({"eps_xx": p + stress / E, "sig_xx": stress + np.random.default_rng(1).normal(0, 1, 3000)}, zero=False)
        self.fit({"material": changed(ELASTIC, isotropic={"k0": 150, "H": 500}), "free": ["isotropic"], "tests": [test]})
        matrix = self.rows("correlation.csv")
        self.assertEqual([[*matrix], *([*row] for row in matrix.values())], [["isotropic.k0", "isotropic.H"]] * 3)
        self.close("a correlation", [[*row.values()] for row in matrix.values()], np.array([[1, -0.866], [-0.866, 1]]), 0.02)

    def test_exact_data_get_a_note_on_the_steps(self):
        p = np.linspace(0, 0.1, 300)
        for noise in (0, 2):
            stress = 200 + 1000 * p
            test = self.save({"eps_xx": p + stress / E, "sig_xx": stress + np.random.default_rng(1).normal(0, noise, 300)}, zero=False)
            self.fit({"material": changed(ELASTIC, isotropic={"k0": 150, "H": 500}), "free": ["isotropic"], "tests": [test]}, "--overwrite")
            self.assertEqual("which the standard errors leave out" in self.last.stdout, noise == 0)


class Search(Fit):
    def test_a_larger_card_never_ends_worse(self):
        test = {"file": str(ROOT / "examples/calibration/synthetic-amplitudes.csv"), "lines": [3, 14],
                "amplitudes": {"eps_xx": "eps_a", "gamma_xy": "gamma_a", "phase_degrees": "phase", "sig_xx": "sig_a", "sig_xy": "tau_a"}}
        errors = {(model, count): self.fit({"material": {"model": model, "kinematic": [{}] * count}, "tests": [test]})
                  for model, count in (("von-mises", 1), ("von-mises", 2), ("complete", 2))}
        self.assertEqual(sorted(errors.values(), reverse=True), list(errors.values()))
        for count in (1, 2):
            self.assertIn(f"smaller card (von-mises, back-stresses: {count}): {errors['von-mises', count]:.4f} %", self.last.stdout)
        self.ddh("check", self.out / "material.yaml")

    def test_amplitudes_of_a_rigid_metal(self):
        """They fit the better the larger E is. The start is 1.2 times the steepest secant."""
        strain = np.array([0.002, 0.004, 0.008, 0.016])
        test = self.save({"eps_xx": strain, "sig_xx": 200 + 100 * np.tanh(200 * strain)})
        test["amplitudes"] = test.pop("columns")
        self.fit({"material": {"model": "von-mises"}, "tests": [test]})
        self.within("E over the steepest secant", self.rows()["elastic.E"]["value"] / (238 / 0.002), 12.001)
        self.assertIn("at the search's limit", self.last.stdout)

    def test_a_softening_card_under_a_prestress(self):
        self.within("a prestress, in %", self.fit(fault("prestress-fit-gives-up")), 3.87)

    def test_a_failed_fit_keeps_the_earlier_results(self):
        test = self.save({"eps_xx": [0, 0.0005, 0.001, 0.01], "sig_xx": [0, 100, 200, 250]})
        case = {"material": PERFECT, "free": ["elastic.E"], "tests": [test]}
        self.fit(case)
        before = {path.name: path.read_bytes() for path in self.out.iterdir()}
        self.assertRegex(self.ddh("fit", case, "--set", "tests.0.control=[sig_xx]", code=3).stderr, "can follow this test: .*converge")
        self.assertEqual({path.name: path.read_bytes() for path in self.out.iterdir()}, before)

    def test_a_long_simulation_heeds_a_stop(self):
        """Its ten million cycles would take hours."""
        steps = [{"cycles": 10000000, "increments": 8, "stress": {"xx": {"mean": 10, "amplitude": 220}}}]
        test = self.save({"cycle": [1, 10000000], "eps_xx.max": [0.003, 0.01]}, steps=steps)
        started = time.monotonic()
        self.ddh("fit", {"material": LINEAR, "free": ["kinematic"], "tests": [test]}, "--max-wall-time", 1, code=4, ranks=2)
        self.assertLess(time.monotonic() - started, 120)
        self.assertIn("UNFINISHED", (self.out / "material.yaml").read_text())
