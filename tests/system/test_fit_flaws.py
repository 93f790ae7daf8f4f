"""Ordinary flaws in a laboratory's record: each gives the true card, or a message with the row and the remedy."""
import re

import numpy as np
import yaml

from support import E, Test

VOCE = {"model": "von-mises", "elastic": {"nu": 0.3}, "isotropic": {"k0": 250, "Q": 100, "b": 10}}
TRUE = np.array([E, 300, 200, 20])


def tension(rows=200, k0=300.0, modulus=E):
    """Voce's law in closed form, with rows about evenly spaced in strain."""
    p = np.linspace(0, 0.03, rows)
    stress = np.concatenate([np.linspace(0, k0, max(4, rows // 20))[:-1], k0 + 200 * (1 - np.exp(-20 * p))])
    return stress / modulus + np.concatenate([np.zeros(len(stress) - rows), p]), stress


def loops(strain, k=200.0, hardening=20000.0):
    """Linear kinematic hardening, which is a play operator."""
    plastic, stress = 0.0, []
    for e in strain:
        plastic = np.clip(plastic, (E * e - k) / (E + hardening), (E * e + k) / (E + hardening))
        stress.append(E * (e - plastic))
    return np.array(stress)


def triangle(cycles, rows, amplitude=0.005):
    return amplitude * 2 / np.pi * np.arcsin(np.sin(np.linspace(0, 2 * np.pi * cycles, cycles * rows + 1)))


class Flaws(Test):
    def case(self, *columns, header="strain,stress", name="lab.csv", material=VOCE, **entries):
        if columns:
            np.savetxt(self.folder / name, np.array(columns).T, "%.8g", ",", header=header, comments="")
        return {"material": material, "tests": [{"file": name, "columns": {"eps_xx": "strain", "sig_xx": "stress"}, **entries}]}

    def card(self, case):
        self.ddh("fit", case, "--strict")
        return yaml.safe_load((self.out / "material.yaml").read_text())

    def recovers(self, what, case, limit=0.002):
        card = self.card(case)
        self.close(what, np.array([card["elastic"]["E"], *card["isotropic"].values()]) / TRUE, 1, limit)

    def test_names_stand_over_their_columns(self):
        rows = "".join(f"{n} {e:.12f} {1.3 * e:.9f} {s:.6f} {1.1 * s:.6f}\n" for n, (e, s) in enumerate(zip(*tension())))
        for header in ("! time strain stroke stress force", "// time strain stroke stress force", "%time strain stroke stress force",
                       "time (s) strain (-) stroke (mm) stress [MPa] force (N)"):
            self.write(f"{header}\n{rows}", "lab.csv")
            self.assertIn("initial modulus 200000", self.ddh("check", self.case(), "--strict").stdout)
        for header, delimiter in (("strain stroke stress force", " "), ("strain;stroke;stress;force", ";"),
                                  ("test time strain stroke stress force", " "),
                                  ("time, s,strain,stroke,stress,force", ",")):
            self.write(f"{header}\n{rows.replace(' ', delimiter)}", "lab.csv")
            self.refused("check", self.case(), "lab.csv:2:", "wrong columns", "strain, stroke, stress, force")
        self.write("Bar 7;steel\n\nCzas;Wydłużenie;Naprężenie\ns;-;MPa\n0;0;0\n1;1;1\n".encode("cp1250"), "lab.csv")
        self.refused("check", self.case(), "reads: Czas, Wyd")

    def test_no_number_is_misread_or_dropped(self):
        for content, phrases in [("strain;stress\n0;0\n500;100\n1.250;250\n", (":4:", "thousands")),
                                 ("strain,stress\n0,0\n#N/A,2\n1,3\n", (":3:", "#N/A")),
                                 ("strain;stress\n0;0\n#DIV/0!;#DIV/0!\n1;3\n", (":3:", "#DIV/0!")),
                                 ("strain,stress\n0,0\n####,2\n1,3\n", (":3:", "####")),
                                 ("t strain stress f\n0 0 0 0\n1 1 1 1\n2 2 2\n3 3 3 3\n", (":4:", "empty field")),
                                 ("strain,stress\n0,0\n1,1\nstress,strain\n2,2\n", (":4:", "other columns")),
                                 (b"PK\3\4" + bytes(40), ("workbook", "CSV"))]:
            self.write(content, "lab.csv")
            self.refused("check", self.case(), *phrases)
        self.write("note,strain,stress\n" + "".join(f"{'x' * (8170 + n)},{e:.9f},{s:.6f}\n" for n, (e, s) in enumerate(zip(*tension(30)))),
                   "lab.csv")
        self.recovers("long lines", self.case())

    def test_a_flaw_is_named_with_the_lines_that_mend_it(self):
        e, s = tension()
        slip = (np.arange(len(e)) >= 150) * 0.002
        flaws = {"fracture": (np.append(e, 0.04), np.append(s, 0), len(e) + 2),
                 "slow fracture": (np.append(e, e[-1] + 1e-4 * np.arange(1, 11)), np.append(s, np.linspace(380, 0, 10)), len(e) + 5),
                 "slip back": (e - slip, s, 152), "slip ahead": (e + slip, s, 152), "stacked": (np.tile(e, 2), np.tile(s, 2), len(e) + 2),
                 "stacked, unloaded": (np.tile(np.append(e, e[-1] - s[-1] / E), 2), np.tile(np.append(s, 0), 2), len(e) + 3)}
        for what, (strain, stress, line) in flaws.items():
            message = self.ddh("check", self.case(strain, stress)).stderr
            self.assertIn(f"lab.csv:{line}: warning", message, what)
            self.recovers(what, self.case(lines=yaml.safe_load(re.search(r"lines: (\[.*?\])", message)[1])))

    def test_slack(self):
        e, s = tension()
        self.recovers("slack", self.case(np.append(np.linspace(0, 0.0029, 30), e + 0.003), np.append(np.linspace(0, 0.001, 30), s)))
        e, s = tension(1000)
        self.recovers("a toe", self.case(e + 0.0006 * (1 - (1 - np.minimum(s, 20) / 20) ** 2), s))
        self.recovers("a long toe", self.case(e + 0.001 * (1 - np.exp(-s / 20)), s), 0.02)

    def test_an_extensometer_zeroed_under_a_preload(self):
        e, s = tension(1000)
        self.recovers("a preload", self.case(e[5:] - e[5], s[5:]))

    def test_flaws_in_tension_with_torsion(self):
        def case(elastic, plastic, **entries):
            """Along a ray of stress, sigma = 0.6 s and sqrt(3) tau = 0.8 s."""
            columns = {"eps_xx": 1, "sig_xx": 2, "eps_xy": 3, "sig_xy": 4}
            return self.case(0.6 * (elastic / E + plastic), 0.6 * elastic, 0.8 * (1.3 * elastic / E + 1.5 * plastic) / np.sqrt(3),
                             0.8 * elastic / np.sqrt(3), header="a,b,c,d", columns=columns, **entries)
        e, s = tension()
        p = e - s / E
        self.recovers("slack on two axes", case(np.append(np.zeros(30), s), np.append(np.linspace(0, 0.0029, 30), p + 0.003)))
        for stress, plastic, line in ((np.append(s, 0), np.append(p, e[-1] + 1e-4), len(s) + 2), (np.tile(s, 2), np.tile(p, 2), len(s) + 2),
                                      (s, p + (np.arange(len(s)) >= 150) * 0.002, 152)):
            self.assertIn(f"lab.csv:{line}: warning", self.ddh("check", case(stress, plastic)).stderr)

    def test_a_square_path_has_no_flaw(self):
        for rows in (1, 3, 40):
            corners = [{"strain": {"xx": xx, "xy": xy}, "increments": rows} for xx, xy in ((.01, .01), (-.01, .01), (-.01, 0), (0, 0))]
            history = self.point({"material": {**VOCE, "elastic": {"E": E, "nu": 0.3}},
                                  "steps": [{"strain": {"xx": 0.01, "xy": 0}, "increments": 100}, *corners]})
            names = ("eps_xx", "sig_xx", "eps_xy", "sig_xy")
            case = self.case(*(history[name] for name in names), header=",".join(names), columns=dict(zip(names, names)))
            self.assertNotIn("is taken", self.ddh("check", case, "--strict").stdout)

    def test_contraction_under_a_pressure_is_no_offset(self):
        hoop = np.minimum(np.arange(2000) / 2, 80)
        axial = np.append(np.zeros(200), np.linspace(0, 250, 1800))
        strain = (axial - 0.3 * hoop) / E + np.random.default_rng(1).normal(0, 2e-6, 2000)
        case = self.case(strain, axial, hoop, header="a,b,c", columns={"eps_xx": 1, "sig_xx": 2, "sig_yy": 3})
        self.assertNotIn("is taken", self.ddh("check", case, "--strict").stdout)

    def test_rows_left_out_together_get_one_warning(self):
        self.write("strain,stress\n" + "".join(f"{e},{s}\n" for e, s in zip(*tension())) + ",400\n" * 50, "lab.csv")
        self.assertEqual(self.ddh("check", self.case()).stderr.count("is left out"), 1)

    def test_noise_is_no_reversal(self):
        draw = np.random.default_rng(3).normal
        e, s = tension(5000)
        self.recovers("noise on a ramp", self.case(e + draw(0, 1e-4, len(e)), s), 0.03)
        e = triangle(3, 2000)
        start = {**VOCE, "isotropic": {"k0": 300}, "kinematic": [{"C": 9000, "gamma": 0}]}
        card = self.card({**self.case(e + draw(0, 1e-4, len(e)), loops(e) + draw(0, 1, len(e)), material=start),
                          "free": ["elastic.E", "isotropic.k0", "kinematic.0.C"]})
        self.close("noise on loops", np.array([card["elastic"]["E"], card["isotropic"]["k0"], card["kinematic"][0]["C"]]) / [E, 200, 20000],
                   1, 0.02)

    def test_noise_is_no_offset(self):
        e = np.linspace(0, 0.03, 3000)
        for seed in range(5, 9):
            noisy, s = e + np.random.default_rng(seed).normal(0, 1e-4, len(e)), np.interp(e, *tension(5000))
            self.assertNotIn("offset", self.ddh("check", self.case(noisy, s)).stdout)
        self.assertIn("an offset", self.ddh("check", self.case(noisy + 4e-4, s)).stdout)

    def test_a_loop_that_runs_backwards(self):
        e = triangle(2, 80)
        start = {**VOCE, "isotropic": {"k0": 300}, "kinematic": [{"C": 9000, "gamma": 0}]}
        card = self.card({**self.case(e[:79:-1], loops(e)[:79:-1], material=start, stabilised=True),
                          "free": ["elastic.E", "isotropic.k0", "kinematic.0.C"]})
        self.close("a loop backwards",
                   np.array([card["elastic"]["E"], card["isotropic"]["k0"], card["kinematic"][0]["C"]]) / [E, 200, 20000], 1, 0.002)

    def test_skipped_cycles_are_named(self):
        e = triangle(3, 40)[1:]
        case = self.case(np.repeat([1, 10, 20], 40), e, loops(e), header="Cycle count,strain,stress")
        self.assertRegex(self.ddh("check", case).stderr, "lab.csv:42: warning.*add cycle: 1 ")

    def test_units(self):
        for rows, k0 in ((200, 30), (200, 8), (30, 15)):
            self.assertIn("initial modulus 117000", self.ddh("check", self.case(*tension(rows, k0, 117000)), "--strict").stdout)
        e, s = tension()
        self.ddh("check", self.case(np.delete(e, range(1, 40)), np.delete(s, range(1, 40))), "--strict")  # no row in the elastic part
        for factor, hint in ((1e6, "1.0e-6"), (1000, "0.001"), (100, "0.01")):
            self.assertIn(f"scale: {{eps_xx: {hint}}}", self.ddh("check", self.case(factor * e, s)).stderr)
        tensor = s / np.sqrt(3) * 1.3 / E + np.sqrt(3) / 2 * (e - s / E)
        for key, factor, hint in (("eps_xy", 1, "^$"), ("gamma_xy", 2, "^$"), ("eps_xy", 2, "is named gamma_xy"),
                                  ("gamma_xy", 1, "is named eps_xy")):
            case = self.case(e, s)
            case["tests"] += self.case(factor * tensor, s / np.sqrt(3), name="torsion.csv")["tests"]
            case["tests"][1]["columns"] = {key: 1, "sig_xy": 2}
            self.assertRegex(self.ddh("check", case).stderr, hint)

    def test_a_poor_fit_says_so(self):
        e = triangle(2, 80, 0.01)
        case = self.case(e, loops(e, 100, 40000), material={**VOCE, "isotropic": {"k0": 300}})
        self.assertRegex(self.ddh("fit", {**case, "free": ["isotropic.k0"]}).stderr, r"lab.csv:\d+: warning: the card misses this test by")
        e = np.linspace(0, 0.004, 200)
        case = self.case(e, loops(e, 100, 150000), material={**VOCE, "isotropic": {"k0": 1000}})
        self.assertRegex(self.ddh("fit", {**case, "free": ["elastic.E"]}).stderr, r"lab.csv:\d+: warning: the fitted E .* gives 2e\+05")

    def test_a_loop_under_stress_control_settles(self):
        card = {"model": "von-mises", "elastic": {"E": E, "nu": 0.3}, "isotropic": {"k0": 150},
                "kinematic": [{"C": 60000, "gamma": 600}, {"C": 3000, "gamma": 0}]}
        history = self.point({"material": card,
                              "steps": [{"cycles": 150, "increments": 40, "stress": {"xx": {"mean": 60, "amplitude": 230}}}]})
        case = self.case(history["eps_xx"][-41:], history["sig_xx"][-41:], material=card, stabilised=True, control=["sig_xx"])
        self.within("a loop under stress control, in %", float(self.ddh("fit", {**case, "free": []}, "--strict").stdout.split()[-2]), 0.1)
