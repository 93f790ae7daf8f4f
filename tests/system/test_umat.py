"""The UMAT, called from Fortran with the lines that ddh check prints."""
from support import *

SOLID, PLANE_STRAIN, PLANE_STRESS = (3, ["xx", "yy", "zz", "xy", "xz", "yz"]), (3, ["xx", "yy", "zz", "xy"]), (2, ["xx", "yy", "xy"])
LEGS = [dict(zip(COMPONENTS, 1e-3 * np.array(leg))) for leg in ([3, -1, 0.5, 1, -2, 0.7], [-1, 2, 0.3, -2, 1, 3])]


class Umat(Test):
    def umat(self, material, element, increments):
        lines = self.ddh("check", material, "--umat").stdout.splitlines()
        self.assertTrue(lines[0].startswith("*USER MATERIAL, CONSTANTS=") and lines[-2] == "*DEPVAR")
        constants, (direct, names) = ",".join(lines[1:-2]).split(","), element
        self.assertIn(f"={len(constants)},", lines[0])
        return lambda steps=increments: np.loadtxt(self.call(BUILD / "tests/umat_caller", input="\n".join(
            [f"{direct} {len(names) - direct} {len(constants)} {lines[-1]} {len(steps)}", " ".join(constants)]
            + [" ".join(f"{x:.17g}" for x in step) for step in steps]) + "\n").stdout.splitlines(), ndmin=2)

    def test_against_ddh_point(self):
        for name in MODEL_CARDS:
            for element in (SOLID, PLANE_STRAIN, PLANE_STRESS):
                names, count = element[1], len(element[1])
                held = {c: 0 for c in COMPONENTS} if element[0] == 3 else {}
                history = self.point({"material": card(name), "steps": [{"increments": 10, "strain": {**held, **{c: leg[c] for c in names}}} for leg in LEGS]})
                increments = np.diff([history["eps_" + c] * (1 if c[0] == c[1] else 2) for c in names]).T
                run = self.umat(card(name), element, increments)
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
