"""The UMAT, called from Fortran with the lines that ddh check prints."""
from support import *
from test_laws import every_law
from test_surfaces import with_all_surfaces

SOLID, PLANE_STRAIN, PLANE_STRESS = (3, ["xx", "yy", "zz", "xy", "xz", "yz"]), (3, ["xx", "yy", "zz", "xy"]), (2, ["xx", "yy", "xy"])
LEGS = [dict(zip(COMPONENTS, 1e-3 * np.array(leg))) for leg in ([3, -1, 0.5, 1, -2, 0.7], [-1, 2, 0.3, -2, 1, 3])]


class Umat(Test):
    def umat(self, material, element, increments, *mode, caller="umat_caller"):
        lines = self.ddh("check", material, "--umat").stdout.splitlines()
        self.assertTrue(lines[0].startswith("*USER MATERIAL, CONSTANTS=") and lines[-2] == "*DEPVAR")
        constants, (direct, names) = ",".join(lines[1:-2]).split(","), element
        self.assertIn(f"={len(constants)},", lines[0])
        return lambda steps=increments: np.loadtxt(self.call(BUILD / "tests" / caller, *mode, input="\n".join(
            [f"{direct} {len(names) - direct} {len(constants)} {lines[-1]} {len(steps)}", " ".join(constants)]
            + [" ".join(f"{x:.17g}" for x in step) for step in steps]) + "\n").stdout.splitlines(), ndmin=2)

    def test_against_ddh_point(self):
        materials = {**{name: card(name) for name in MODEL_CARDS}, **{f"{model} with every law": every_law(model) for model in ("r-model", "complete")},
                     **{f"{model} with anisotropy": with_all_surfaces(model) for model in ("ddh-saturating", "alpha-model")}}
        for name, material in materials.items():
            for element in (SOLID, PLANE_STRAIN, PLANE_STRESS):
                names, count = element[1], len(element[1])
                held = {c: 0 for c in COMPONENTS} if element[0] == 3 else {}
                history = self.point({"material": material, "accuracy": "off", "steps": [{"increments": 10, "strain": {**held, **{c: leg[c] for c in names}}} for leg in LEGS]})
                increments = np.diff([history["eps_" + c] * (1 if c[0] == c[1] else 2) for c in names]).T
                run = self.umat(material, element, increments)
                rows = run()
                self.assertTrue((rows[:, 0] > 1).all())
                self.close(f"UMAT, {name}, {count} components", rows[:, 1:1 + count], np.array([history["sig_" + c][1:] for c in names]).T, 1e-8)
                if name != "ddh-saturating":
                    continue
                tangent, nudges = rows[-1, 1 + count:].reshape(count, count), 1e-8 * np.eye(count)
                ends = [[run([*increments[:-1], increments[-1] + sign * nudge])[-1, 1:1 + count] for nudge in nudges] for sign in (1, -1)]
                self.close("UMAT tangent", tangent, (np.array(ends[0]) - ends[1]).T / 2e-8, 1e-6)
                self.assertGreater(np.abs(tangent - tangent.T).max(), 1e-4 * np.abs(tangent).max())  # so a transpose would show

    def test_a_failure_asks_for_a_smaller_step(self):
        material = load_case(REFERENCE / "point-seeded.yaml")["material"]
        rows = self.umat(material, SOLID, [[0.002, -0.001, -0.001, 0, 0, 0], [0.05, -0.025, -0.025, 0, 0, 0]])()
        self.assertTrue(rows[0, 0] > 1 > rows[1, 0])
        self.assertEqual(list(rows[1, 1:7]), list(rows[0, 1:7]))
        rows = self.umat(material, SOLID, [[0.002, -0.001, -0.001, 0, 0, 0], [0.05, -0.025, -0.025, 0, 0, 0]], "calculix")()
        self.assertEqual(list(rows[:, 0]), [-1, 0.25])

    def test_the_object_file_alone(self):
        self.assertEqual(self.call("nm", "--defined-only", "--extern-only", BUILD / "ddh_umat.o").stdout.split()[1:], ["T", "umat_"])
        self.assertNotRegex(self.call("readelf", "-d", BUILD / "tests/umat_object_caller").stdout, "NEEDED.*ddh")
        material = {**LINEAR, "elastic": {"E": E, "nu": 0}}
        rows = self.umat(material, SOLID, [[0, 0, 0, 0.02, 0, 0]], caller="umat_object_caller")()
        self.close("shear with linear hardening", rows[0, 4], (200 / 3 ** 0.5 + 10000 / 3 * 0.02) / (1 + 10000 / 3 / (E / 2)), 1e-10)

    def test_the_libraries_show_only_their_own_names(self):
        header = (ROOT / "materials/ddh_material.h").read_text()
        for library, flags in (("libddh_material.a", ()), ("libddh_material.so.1", ("-D",)), ("libddh_umat.so", ("-D",))):
            lines = self.call("nm", "--defined-only", "--extern-only", *flags, BUILD / library).stdout.splitlines()
            names = {line.split()[2] for line in lines if len(line.split()) == 3} - {"umat_"}
            self.assertIn("ddh_update", names)
            self.assertEqual([name for name in names if not name.startswith("ddh_") or flags and name + "(" not in header], [])

    def test_a_caller_with_the_first_released_header(self):
        self.call("cc", "-std=c11", "-I", ROOT / "tests/callers/version-1", ROOT / "tests/callers/outside.c", BUILD / "libddh_material.a", "-lm")
        self.assertEqual(self.call(self.folder / "a.out").stdout, "298.121\n")

    def test_released_constants(self):
        self.assertEqual(self.ddh("check", CARDS / "ddh-saturating.yaml", "--umat").stdout, "*USER MATERIAL, CONSTANTS=17, UNSYMM\n"
                         "2, 196687, 0.28, 128, 26500, 0.003, 6.28, 0.6\n0, 0, 0, 0, 0, 0, 1, 828840\n0.011\n*DEPVAR\n20\n")

    def test_energies_add_up_to_the_work(self):
        for name in MODEL_CARDS:
            for element in (SOLID, PLANE_STRESS):
                increments = np.repeat([[leg[c] / 10 for c in element[1]] for leg in LEGS], 10, axis=0)
                rows = self.umat(card(name), element, increments, "energy")()
                stress = np.vstack([0 * increments[0], rows[:, 1:1 + len(element[1])]])
                self.close(f"SSE + SPD, {name}", rows[:, -2:].sum(1), np.cumsum(((stress[1:] + stress[:-1]) / 2 * increments).sum(1)), 1e-9)
