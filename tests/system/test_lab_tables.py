"""Every table comes in one way: each of its lines is accounted for, and its units are checked."""
import re
import sys
import warnings

import numpy as np
import pandas as pd
import yaml

from support import BUILD, E, ELASTIC, ROOT, Test, ramp, tube_2d

sys.path.insert(0, str(BUILD / "python"))
import ddh  # noqa: E402

FAULTS = ROOT / "tests/faults"


def record(column=1, **entries):
    return {"material": ELASTIC, "steps": [{"file": "lab.csv", "strain": {"xx": {"column": column, **entries}}}]}


def with_curve(curve, strains=(0.05,), **isotropic):
    return {"material": {**ELASTIC, "isotropic": {**isotropic, "curve": curve}},
            "steps": [{"strain": {"xx": e}, "increments": 1} for e in strains]}


class Lines(Test):
    def test_every_line_is_counted(self):
        self.write("Bar 7\n\nstrain,stress\n-,MPa\n0.001,1\n# paused\n0.002,2\n\nstrain,stress\n0.003,3\nEnd of test\n", "lab.csv")
        self.assertEqual(list(self.point(record("strain"), "--strict")["eps_xx"]), [0, 0.001, 0.002, 0.003])
        self.assertIn("lab.csv: 11 lines, with 2 of header and 3 of data. Left out: 2 as text (lines 1, 11); 2 as empty (lines 2, 8); "
                      "1 as comments (line 6); 1 as a repeated header (line 9)", self.last.stdout)

    def test_a_clean_file_needs_no_account(self):
        self.write("strain,stress\n0.001,1\n0.002,2\n", "lab.csv")
        self.assertNotIn("Left out", self.ddh("point", record()).stdout)

    def test_a_line_that_looks_like_data_is_warned_of(self):
        rows = "1,0.001\n2,0.002\n3,0.003\n"
        for content, column, line in ((f"n,e\n0,#N/A\n{rows}", 2, 2), (f"0,nan\n{rows}", 2, 1), (f"n,e\n{rows}Total,0.006\n", 2, 5),
                                      (f"n,e\n{rows}\nMoyenne,0.002\n", "e", 6), ("e,id\n0.001,a\n0.002,b\n0.003,c\n0.006,Sum\n", 1, 5),
                                      ("id,e\nA,0.001\n#2,0.009\nB,0.002\nC,0.003\n", "e", 3), (f"0,0.0005\nn,e\n{rows}", "e", 1),
                                      *((f"id,e\nA,0.001\nB,0.002\nC,0.003\n{label},0.002\n", 2, 5)
                                        for label in ("Avg.", "Max.", "Mean value", "St. dev.", "Standard deviation")),
                                      *((f"e,n\n{spoilt},0\n0.001,1\n0.002,2\n0.003,3\n", column, 2)
                                        for spoilt in ("inf", "n/a", "", "ca. 0", "\uff10") for column in (1, "e"))):
            self.write(content, "lab.csv")
            self.assertEqual(list(self.point(record(column))["eps_xx"]), [0, 0.001, 0.002, 0.003], content)
            self.assertRegex(self.last.stderr, rf"^lab.csv:{line}: warning[^\n]*\n$", content)

    def test_totals_with_no_label(self):
        strains = [0.0001 * n for n in (1, 2, 3, 4, 5, 4, 3, 2, 3, 4, 5)]
        self.write("".join(f"{e:.4f}\n" for e in [*strains, sum(strains)]), "lab.csv")
        self.close("a record above its total", self.point(record())["eps_xx"][1:], strains, 1e-9)
        self.assertRegex(self.last.stderr, r"^lab.csv:12: warning[^\n]*sums[^\n]*\n$")
        self.write("0.002,250\n0.004,301.4\n0.008,333.3\n0.014,885\n", "lab.csv")
        amplitudes = {"material": ELASTIC, "tests": [{"file": "lab.csv", "amplitudes": {"eps_xx": 1, "sig_xx": 2}}]}
        self.assertIn("3 rows of amplitudes", self.ddh("check", amplitudes).stdout)
        for series in ((0, 1, 2, 3), (1, 2, 3, 4, 10), (0, 1, 2, 1, 0, -1, -2, -1, 0, 1, -1, 0), (1, *2 ** np.arange(11))):
            self.write("".join(f"{n}e-6\n" for n in series), "lab.csv")
            self.ddh("check", record(), "--strict")

    def test_sound_lines_get_no_warning(self):
        for content in ("area,12.5\n1,0.001\n2,0.002\n", "peak,e\nMax,0.001\nMin,0.002\n", "n,e\n1,0.001\n#0.5\n2b,0.002\n",
                        'id,e\n"#1",0.001\n"#2",0.002\n', "n,e\n1,0.001\n# 2 % more, as agreed\n2,0.002\n"):
            self.write(content.replace("area,12.5", "area,12.5 mm"), "lab.csv")
            self.assertEqual(list(self.point(record(2), "--strict")["eps_xx"]), [0, 0.001, 0.002], content)

    def test_a_records_unit(self):
        for header, factor in (("e (%)", "0.01"), ("e\nmm/m", "0.001"), ("e [µε]", "1.0e-6"), ("strain_pct", "0.01")):
            self.write(f"{header}\n0.1\n0.15\n", "lab.csv")
            self.assertIn(f"scale: {factor}", self.ddh("check", record()).stderr)
            self.ddh("check", record(scale=float(factor)), "--strict")
        for header in ("e (mm/mm)", "e at 0.2 % proof", "true strain", "value"):
            self.write(f"{header}\n0.1\n0.15\n", "lab.csv")
            self.ddh("check", record(), "--strict")


class Curves(Test):
    def test_the_plastic_column_of_three(self):
        self.close("the table's own row", self.point(FAULTS / "curve-extra-column.yaml", "--strict")["sig_xx"][-1], 1000, 1e-5)

    def test_a_spoilt_first_row(self):
        self.assertIn("curve-first-row.csv:2: warning", self.ddh("point", FAULTS / "curve-first-row.yaml").stderr)

    def test_as_people_have_them(self):
        """Linear hardening from 200 with a modulus of 2000, and no k0 in the card."""
        p = np.array([0, 0.01, 0.1])
        k = 200 + 2000 * p
        total = np.append([0, 0.0005], p + k / E), np.append([0, 100], k)
        for header, columns, curve in (
                ("p,k", (p, k), "lab.csv"), (",p,k", ([0, 1, 2], p, k), "lab.csv"), (",a,b", ([0, 1, 2], p, k), "lab.csv"),
                ("Yield stress,Plastic strain", (k, p), "lab.csv"), ("p,k", (np.append([0, 0], p), total[1]), {"file": "lab.csv"}),
                ("a,b,c", (k / 6.894757, p, 100 * p),
                 {"file": "lab.csv", "columns": {"p": "c", "k": 1}, "scale": {"p": 0.01, "k": 6.894757}}),
                ("e,s", total, {"file": "lab.csv", "columns": {"strain": "e", "k": "s"}})):
            np.savetxt(self.folder / "lab.csv", np.transpose(columns), "%.12g", ",", header=header, comments="")
            stress = self.point(with_curve(curve, (0.0009, 0.05)), "--strict")["sig_xx"][1:]
            self.close(f"a curve under {header}", stress, [180, (200 + 2000 * 0.05) / (1 + 2000 / E)], 1e-6)
        self.ddh("check", with_curve(curve, k0=200), "--strict")
        self.refused("check", with_curve(curve, k0=150), "lab.csv:4:", "not at k0")
        self.write("true strain,true stress\n0,0\n0.001,200\n0.05,300\n", "lab.csv")
        self.assertIn("seems to be the total strain", self.ddh("check", with_curve("lab.csv", k0=200)).stderr)

    def test_a_long_noisy_curve_is_thinned_within_the_stated_error(self):
        p = np.linspace(0, 0.1, 20000)
        k = 200 + 500 * p ** 0.5
        strain = np.append(np.linspace(0, 0.00099, 100), p + k / E) + np.random.default_rng(1).normal(0, 3e-6, 20100)
        np.savetxt(self.folder / "lab.csv", np.c_[100 * strain, np.append(np.linspace(0, 198, 100), k)], "%.9g", ",", header="e (%),s")
        curve = {"file": "lab.csv", "columns": {"strain": 1, "k": 2}}
        self.assertIn("per cent", self.ddh("check", with_curve(curve)).stderr)
        history = self.point(with_curve({**curve, "scale": {"strain": 0.01}}, np.linspace(0.002, 0.1, 300)), "--strict")
        self.close("a thinned noisy curve", history["sig_xx"][1:], np.interp(history["eps_xx"][1:], p + k / E, k), 5e-4)
        np.savetxt(self.folder / "lab.csv", np.c_[p, k], "%.12g", ",")
        self.ddh("point", with_curve("lab.csv"), "--strict")
        stated = float(re.search(r"thinned to 501 points.* more than (\S+) %", self.last.stdout)[1]) / 100
        kept = np.array([[0, 200], *yaml.safe_load((self.out / "resolved-case.yaml").read_text())["material"]["isotropic"]["curve"]], float)
        self.close("the stated error of thinning", stated, np.abs(np.interp(p, *kept.T) / k - 1).max(), 0.05)

    def test_noise_in_the_stress_is_no_softening(self):
        """But a drop from an upper yield point is, and so is a fall at the end."""
        curve = {"file": "lab.csv", "columns": {"strain": 1, "k": 2}}
        for rows, rise, seed in ((5000, 140, 1), (200, 140, 2), (1000, 0, 3)):
            p = np.append(np.zeros(30), np.linspace(0, 0.06, rows))
            k = np.append(np.linspace(0, 290, 30), 300 - rise * np.expm1(-50 * p[30:]))
            noisy = k + np.random.default_rng(seed).normal(0, 1, k.size)
            np.savetxt(self.folder / "lab.csv", np.c_[p + k / E, noisy])
            for card in ({}, {"k0": 300}):
                history = self.point(with_curve(curve, np.linspace(0.003, 0.06, 100), **card), "--strict")
                misses = history["sig_xx"][1:] - np.interp(history["eps_xx"][1:], p + k / E, k)
                self.within("an averaged curve's miss, over the noise", np.sqrt(np.mean(misses ** 2)), 0.9)
            for fall in (30 * (p > 0.002), 2000 * np.maximum(p - 0.045, 0)):
                np.savetxt(self.folder / "lab.csv", np.c_[p + (k - fall) / E, noisy - fall])
                self.assertIn("softens", self.ddh("check", with_curve(curve)).stderr)

    def test_passing_the_last_point_is_noted_once(self):
        case = with_curve([[0, 200], [0.01, 300]], (0.005, 0.02, 0.03))
        self.assertEqual(self.ddh("point", case, "--strict").stdout.count("past the hardening curve's last point at 0.01"), 1)
        self.assertNotIn("note", self.ddh("point", {**case, "steps": case["steps"][:1]}).stdout)
        self.solve(tube_2d(case["material"], [ramp(2, top={"displacement": 0.4})]), "--strict", ranks=2)
        self.assertEqual(self.last.stdout.count("p has reached 0.0185, past"), 1)

    def test_a_slope_that_is_not_quite_e_and_an_offset(self):
        stress = np.append(np.linspace(0, 300, 31), [310, 400])
        for modulus, offset in ((195000, 0), (180000, 0), (E, 2e-4)):
            np.savetxt(self.folder / "lab.csv", np.c_[offset + stress / modulus + np.append(np.zeros(31), [0.001, 0.05]), stress], "%.9g")
            said = self.ddh("check", with_curve({"file": "lab.csv", "columns": {"strain": 1, "k": 2}}), "--strict").stdout
            self.assertIn("k0 is 300,", said)

    def test_true_values_are_chosen(self):
        self.write("Eng. strain,Eng. stress,True plastic strain,True stress\n0.001,200,0,200\n0.02,294,0.018,300\n", "lab.csv")
        self.close("the true stress", self.point(with_curve("lab.csv"))["sig_xx"][-1], 300, 1e-9)

    def test_a_list_is_not_thinned(self):
        self.refused("check", with_curve([[n + 1, 200] for n in range(501)], k0=200), "501 points", "in a file")

    def test_an_elastic_unloading_is_left_out_and_a_reversal_refused(self):
        self.write("0.001,200\n0.0215,300\n0.02101,200\n0.02002,0\n", "lab.csv")
        history = self.point(with_curve({"file": "lab.csv", "columns": {"strain": 1, "k": 2}}))
        self.close("the curve's end", history["sig_xx"][-1], 300, 1e-9)
        self.write("0.001,200\n0.02,300\n0.01,-250\n", "lab.csv")
        self.refused("check", with_curve({"file": "lab.csv", "columns": {"strain": 1, "k": 2}}), "lab.csv:3:", "one loading")


class Frames(Test):
    def stresses(self, frame, column):
        return list(ddh.point(FAULTS / "python-number-labels.yaml", strict=True,
                              set={"steps.0": {"data": frame, "stress": {"xx": {"column": column}}}}).history["sig_xx"])

    def test_labels_are_no_data(self):
        for labels, column in ((["20", "290"], 2), (["t", "290"], 2), ([20, 290], 2), (["t", 290], 2), (["0.5", "1.5"], "1.5"),
                               (pd.MultiIndex.from_tuples([("a", 20), ("b", 290)]), 2)):
            self.assertEqual(self.stresses(pd.DataFrame([[50, 100], [80, 150], [0, 0]], columns=labels), column), [0, 100, 150, 0], labels)
        self.assertEqual(self.stresses(pd.DataFrame({"id": ["A\nB", "#2"], "s": [100, 150]}), "s"), [0, 100, 150])

    def test_no_row_is_lost_or_gained_in_silence(self):
        for values in ([100, np.nan, 150], [np.nan, 100, 150], [100, 150, None]):
            for frame in (pd.DataFrame({"s": values}), pd.DataFrame(values)):
                self.assertRaises(ddh.InputError, self.stresses, frame, 1)
        frame = pd.DataFrame({"s": [50.0, 60.0]})
        frame.loc["Total"] = frame.sum()
        self.assertRaisesRegex(ddh.InputError, "summary", self.stresses, frame, "s")

    def test_curves(self):
        p, k = np.array([0, 0.1]), np.float32([200.1, 400.1])
        frame = pd.DataFrame({"p": p, "k": k})
        frame.to_csv(self.folder / "lab.csv")
        for curve in (frame, frame.set_index("p"), pd.Series(k, p), pd.DataFrame({"s": k}, pd.Index(p, name="e")), self.folder / "lab.csv",
                      {"data": frame[["k", "p"]], "columns": {"p": "p", "k": "k"}}):
            with warnings.catch_warnings(action="error"):
                history = ddh.point(with_curve(curve, k0=k[0])).history
            self.close("a curve from a frame", history["sig_xx"].iloc[-1], (200.1 + 100) / (1 + 2000 / E), 1e-6)
