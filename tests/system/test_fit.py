"""ddh fit, and its reader of lab files."""
import random
import re

from support import *

CALIBRATION = ROOT / "examples/calibration"
P = np.linspace(0, 0.03, 31)
STRESS = np.concatenate([np.linspace(0, 200, 6)[:-1], 200 + 1100 * (1 - np.exp(-40 * P))])  # Voce, in closed form
STRAIN = STRESS / E + np.concatenate([np.zeros(5), P])
ROWS = [(f"{e:.9f}", f"{s:.5f}") for e, s in zip(STRAIN, STRESS)]
START = {"model": "von-mises", "elastic": {"E": 150000, "nu": 0.3}, "isotropic": {"k0": 300, "Q": 500, "b": 10}}


def lines(rows, separator=",", mark="."):
    return "".join(separator.join(row).replace(".", mark) + "\n" for row in rows)


def curve(**entries):
    return {"material": START, "tests": [{"file": "lab.csv", "columns": {"eps_xx": "strain", "sig_xx": "stress"}, **entries}]}


class Fit(Test):
    def fit(self, case, **options):
        error = float(re.fullmatch(r"error: (\S+) %", self.ddh("fit", case, **options).stdout.splitlines()[-1])[1])
        return error, yaml.safe_load((self.out / "material.yaml").read_text())

    def recovers_voce(self, what, content, **entries):
        self.write(content, "lab.csv")
        _, found = self.fit(curve(**entries))
        self.close(what, np.array([found["elastic"]["E"], *found["isotropic"].values()]) / [E, 200, 1100, 40], 1, 1e-4)
        self.assertEqual(self.last.stderr, "")


class LabFiles(Fit):
    def test_as_really_saved(self):
        clean = "strain,stress\n" + lines(ROWS)
        forms = {"clean": clean, "semicolons": "strain;stress\n" + lines(ROWS, ";", ","), "tabs": "strain\tstress\n" + lines(ROWS, "\t", ","),
                 "spaces": "# strain  stress\n" + lines([("", *row) for row in ROWS], "   "), "mark and CRLF": "\ufeff" + clean.replace("\n", "\r\n"),
                 "quoted decimal commas": '"strain","stress"\n' + "".join(f'"{e}","{s}"\n'.replace(".", ",") for e, s in ROWS),
                 "thousands": "strain;stress\n" + "".join(f"{e};{float(s):,.5f}\n".translate({44: 46, 46: 44}) for e, s in ROWS),
                 "UTF-16": clean.encode("utf-16"), "code page": ("Prüfung bei 20 °C\n" + clean).encode("cp1252"),
                 "rows around": "Test 7, bar 2\narea,12.5\n\nStrain [-],STRESS (MPa)\nmm/mm,MPa\n" + lines(ROWS[:9]) + ",\n\n" + lines(ROWS[9:]) + "End of test\n",
                 "order and repeats": "time,stress,strain\n" + lines([("1", s, e) for e, s in ROWS for _ in range(2)])}
        for what, content in forms.items():
            self.recovers_voce(what, content)
        self.recovers_voce("by number", "Title\n" + lines(ROWS), columns={"eps_xx": 1, "sig_xx": 2})

    def test_scale_engineering_and_up_to(self):
        rows = [(f"{100 * np.expm1(e):.9f}", f"{s / np.exp(e) / 6.894757:.7f}") for e, s in zip(STRAIN, STRESS)] + [("5.1", "3"), ("4", "1")]
        self.recovers_voce("converted", "strain,stress\n" + lines(rows), scale={"eps_xx": 0.01, "sig_xx": 6.894757}, engineering=True, up_to={"eps_xx": 0.05})

    def test_unclear_files_are_refused(self):
        for content, phrases in [("strain,stress\n" + lines(ROWS[:5]) + "0.001,NaN\n" + lines(ROWS[5:]), ("lab.csv:7:", "NaN")),
                                 ("strain,stress\n" + lines(ROWS, ",", ","), ("lab.csv:2:", "decimal commas")),
                                 ("strain;stress\n" + lines(ROWS[:5], ";") + lines(ROWS[5:], ";", ","), ("lab.csv:7:", "decimal comma")),
                                 ("strain;stress\n1;1,200\n2;1,300\n", ("lab.csv:2:", "thousands")), ("strain,stress,stress\n1,2,3\n", ("lab.csv:1:", "two columns")),
                                 ("eps,stress\n" + lines(ROWS), ('no column "strain"', "eps, stress")), ("", ("no column",))]:
            self.write(content, "lab.csv")
            self.refused("fit", curve(), *phrases)

    def test_a_spoilt_first_or_last_row_is_named(self):
        self.write("strain,stress\nn/a,0\n" + lines(ROWS) + "0.05,\n", "lab.csv")
        self.assertRegex(self.ddh("check", curve()).stderr, "lab.csv:2: warning.*\nlab.csv:39: warning")

    def test_odd_units_are_named(self):
        self.write("strain,stress\n" + lines(ROWS), "lab.csv")
        self.assertIn("initial modulus 200000", self.ddh("check", curve()).stdout)
        for entries, phrase in (({"scale": {"eps_xx": 100}}, "per cent"), ({"scale": {"sig_xx": 0.145}}, "ksi"), ({"columns": {"eps_xx": 2, "sig_xx": 1}}, "swapped")):
            self.assertIn(phrase, self.ddh("check", curve(**entries)).stderr)


class Calibration(Fit):
    def test_synthetic_distortion(self):
        case = yaml.safe_load((CALIBRATION / "fit.yaml").read_text())
        self.call(sys.executable, CALIBRATION / "synthesise.py", DDH, ".", 7)
        _, found = self.fit(case, ranks=2)
        self.close("A1 and A2 from synthetic data with 1 % noise", np.array(list(found["distortion"].values())) / [3, 0.6], 1, 0.05)
        with open(self.out / "parameters.csv") as file:
            errors = {row["parameter"]: float(row["standard_error"]) for row in csv.DictReader(file)}
        self.assertTrue(abs(found["distortion"]["A1"] - 3) / 4 < errors["distortion.A1"] < 0.15)

    def test_standard_error_closed_form(self):
        """For a straight line through the origin with noise s, it is s / sqrt(sum strain^2)."""
        strain = np.linspace(0, 1e-3, 2001)
        stress = E * strain + np.random.default_rng(1).normal(0, 2, 2001)
        self.write("strain,stress\n" + lines([(f"{e:.9f}", f"{s:.5f}") for e, s in zip(strain, stress)]), "lab.csv")
        error, _ = self.fit(changed(curve(), material=ELASTIC, free=["elastic.E", "isotropic.k0"]))
        rows = (self.out / "parameters.csv").read_text().splitlines()
        self.close("standard error", float(rows[1].split(",")[2]), 2 / np.sqrt((strain ** 2).sum()), 0.1)
        self.close("error measure", error, 100 * 2 / np.sqrt((stress ** 2).mean()), 0.05)
        self.assertIn("do not determine isotropic.k0:", self.last.stdout)

    def test_every_model_gives_an_admissible_card(self):
        history = self.point(changed(load_case(REFERENCE / "point-complete.yaml"), steps=[{"increments": 40, "strain": s} for s in ({"xx": 0.004, "xy": 0}, {"xy": 0.003}, {"xx": -0.003})]))
        (self.out / "history.csv").rename(self.folder / "lab.csv")
        test = {"file": "lab.csv", "columns": {name: name for name in ("eps_xx", "eps_xy", "sig_xx", "sig_xy")}}
        errors = {}
        for model in ("von-mises", "ddh", "ddh-saturating", "r-model", "complete"):
            errors[model], found = self.fit({"material": {"model": model, "elastic": {"nu": 0.28}}, "tests": [test]})
            self.ddh("check", found)
        self.assertLess(errors["complete"], 0.1)
        self.assertLess(errors["complete"], errors["von-mises"] / 3)

    @needs_outside
    def test_steel_from_crude_starts(self):
        tests = [{"file": str(OUTSIDE / f"lab/resspylab_example_{i}.csv"), "columns": {"eps_xx": "e_true", "sig_xx": "Sigma_true"}} for i in (1, 2)]

        def start(v):
            return {"model": "von-mises", "elastic": {"E": v[0], "nu": 0.3}, "isotropic": dict(zip(("k0", "Q", "b"), v[1:4])),
                    "kinematic": [{"C": v[4], "gamma": v[5]}, {"C": v[6], "gamma": v[7]}]}
        published = [185115.047, 255.416, 91.727, 9.595, 1761.991, 3.549, 17430.519, 157.279]
        self.assertAlmostEqual(self.fit({"material": start(published), "free": [], "tests": tests})[0], 6.718, 3)
        draw = random.Random(1)
        errors = [self.fit({"material": start([v * 3 ** draw.uniform(-1, 1) for v in published]), "tests": tests})[0] for _ in range(10)]
        self.within("steel, the worst of ten starts, in %", max(errors), 5.85)

    @needs_outside
    def test_aluminium_as_it_is(self):
        test = {"file": str(OUTSIDE / "lab/matcal_6061T6_cleaned_CA-RD-01.csv"), "columns": {"eps_xx": "engineering_strain", "sig_xx": "engineering_stress"},
                "scale": {"sig_xx": 6.894757}, "engineering": True, "up_to": {"eps_xx": 0.05}}
        error, found = self.fit({"material": {"model": "von-mises"}, "tests": [test]})
        self.within("aluminium, in %", error, 1)
        self.close("its modulus against the handbook's", found["elastic"]["E"], 69000, 0.1)
