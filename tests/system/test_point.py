"""ddh point and ddh check, against the references, closed forms and the paper."""
from support import *

CASES = sorted(REFERENCE.glob("point-*.yaml"))
PUBLISHED = REFERENCE / "point-published.yaml"


def pulled(material, strain=0.01, **surface):
    return {"material": material, "steps": [{"increments": 200, "strain": {"xx": strain}}, {"surface": {"name": "s", **surface}}]}


class References(Test):
    def compare(self, what, path, history, limit):
        ends, expected = step_ends(history), table(path.with_suffix(".csv"))
        worst = 0
        for prefix in ("sig_", "eps_", "alpha_", "r_", "k", "p"):
            names = [name for name in expected if name.startswith(prefix)]
            if names:
                peak = max(np.abs(expected[name]).max() for name in names)
                worst = max(worst, max(np.abs(ends[name] - expected[name]).max() for name in names) / max(peak, 1e-12))
        self.within(f"{path.stem}, {what}", worst, limit)

    def test_return_mapping(self):
        self.assertEqual(len(CASES), 7)
        for path in CASES:
            self.compare("implicit", path, self.point(path), 0.002)

    def test_explicit_scheme(self):
        for path in CASES:
            case = changed(load_case(path), method="bardet-choucair")
            for step in case["steps"]:
                step["increments"] *= 20
            self.compare("explicit", path, self.point(case), 0.005)
            self.assertIn("drift", self.last.stdout)
            self.assertNotIn("stable", self.last.stderr)

    def test_one_increment_a_step(self):
        for path in CASES:
            case = load_case(path)
            for step in case["steps"]:
                step["increments"] = 1
            history = self.point(case)
            self.assertEqual(list(history["time"]), list(range(len(case["steps"]) + 1)))
            if path == PUBLISHED:
                self.close("published experiment in one increment", history["sig_xx"][-1], 298.121, 1e-4)

    def test_explicit_scheme_warns_of_a_large_step(self):
        self.point(PUBLISHED, "--set", "method=bardet-choucair", "--set", "steps.0.increments=50")
        self.assertIn("too large", self.last.stderr)

    def test_voce_chaboche_closed_form(self):
        material = load_case(REFERENCE / "point-ratcheting.yaml")["material"]
        h = self.point({"material": material, "steps": [{"increments": 7, "strain": {"xx": 0.02}}]})
        p = h["p"][1:]
        self.close("Voce-Chaboche curve", h["sig_xx"][1:], 220 + 80 * (1 - np.exp(-12 * p)) + 100 * (1 - np.exp(-600 * p)) + 250 * (1 - np.exp(-20 * p)), 1e-9)

    def test_energy_balance(self):
        for name in MODEL_CARDS:
            case = changed(load_case(REFERENCE / "point-saturating.yaml"), material=card(name))
            h = self.point(case)
            stress = tensor(h, "sig_")
            plastic = tensor(h, "eps_") - (1.28 * stress - 0.28 * np.outer(stress[:, :3].sum(1), [1, 1, 1, 0, 0, 0])) / 196687
            work = ((stress[1:] + stress[:-1]) / 2 * np.diff(plastic, axis=0) * [1, 1, 1, 2, 2, 2]).sum()
            self.close(f"plastic work, {name}", h["dissipation"][-1] + h["stored_energy"][-1] - h["stored_energy"][0], work, 2e-3)
            self.assertGreaterEqual(np.diff(h["dissipation"]).min(), 0)
        m = card("r-model-304")
        h = self.point(pulled(m))
        squares = {p: (tensor(h, p)[-1] ** 2 * [1, 1, 1, 2, 2, 2]).sum() for p in ("alpha_", "r_")}
        self.close("stored energy", h["stored_energy"][-1], h["k"][-1] ** 2 / 12000 + squares["alpha_"] / 36000 - squares["r_"] / 3.8, 1e-10)

    def test_limit_load(self):
        for method in ("implicit", "bardet-choucair"):
            h = self.point({"material": PERFECT, "method": method, "steps": [{"increments": 7, "stress": {"xx": 300}}]}, code=3)
            self.assertIn("limit load", self.last.stderr)
            self.close("limit stress", h["sig_xx"][-1], 200, 1e-3)

    def test_repeat_and_held_controls(self):
        cycle = {"repeat": 2, "steps": [{"increments": 2, "strain": {"xy": 1e-4}}, {"increments": 1, "stress": {"xy": 0}}]}
        h = self.point({"material": ELASTIC, "steps": [{"stress": {"xx": 100}}, cycle]})
        self.assertEqual(list(h["step"]), [0] + [1] * 20 + [2, 2, 3, 4, 4, 5])
        self.close("held stress", h["sig_xx"][20:], 100, 1e-12)
        self.close("shear", h["sig_xy"][21:], E / (1 + NU) * 1e-4 * np.array([0.5, 1, 0, 0.5, 1, 0]), 1e-12)


class Surfaces(Test):
    def section(self, material, **surface):
        history = self.point(pulled(material, points=720, **surface))
        return {name: column[-1] for name, column in history.items()}, table(self.out / "surface-s.csv")

    def radii(self, material, strain=0.03):
        state, s = self.section(material, strain=strain)
        return np.hypot(s["sig_xx"] - 1.5 * state["alpha_xx"], np.sqrt(3) * s["sig_xy"]) / state["k"]

    def test_points_satisfy_the_yield_function(self):
        for plane in (["xx", "xy"], ["yy", "xx"], ["yz", "zz"]):
            state, s = self.section(card("ddh-saturating"), plane=plane)
            self.assertEqual(list(s), ["sig_" + c for c in plane])
            stress = np.array([s.get("sig_" + c, np.full(720, state["sig_" + c])) for c in COMPONENTS]).T
            xi = stress - np.outer(stress[:, :3].mean(1), [1, 1, 1, 0, 0, 0]) - [state["alpha_" + c] for c in COMPONENTS]
            length = np.sqrt((xi ** 2 * [1, 1, 1, 2, 2, 2]).sum(1))
            c = (xi * [state["r_" + c] for c in COMPONENTS] * [1, 1, 1, 2, 2, 2]).sum(1) / length
            self.close("f = 0 on a section", length ** 2 * (1.5 + c ** 3), state["k"] ** 2, 1e-9)

    def test_claim_distortion_needs_no_backstress(self):
        self.close("complete with no back-stress is von Mises", self.radii({**card("complete"), "kinematic": []}), 1, 1e-9)
        seeded = {**card("ddh-seeded"), "distortion": {"A1": 6.28, "A2": 0.6, "r0": {"xx": -0.734846, "yy": 0.367423, "zz": 0.367423}}}
        for material in (card("ddh-saturating"), seeded):
            radii = self.radii({**material, "kinematic": []}, 0.01 if material is seeded else 0.03)
            self.close("front over rear", radii[0] / radii[360], np.sqrt((1.5 + 0.9 ** 3) / (1.5 - 0.9 ** 3)), 0.005)

    def test_claim_only_ddh_flattens_the_rear(self):
        def roundness(material):
            """Curvature times radius at the rear: 1 for a circle, and 1 - r / (2 + 2 r) > 3/4 for the r-model."""
            radii = self.radii(material)
            return 1 - (radii[359] - 2 * radii[360] + radii[361]) / (np.pi / 360) ** 2 / radii[360]
        for rho2 in (1.05, 1.3, 3):
            self.assertGreater(roundness({**card("r-model-304"), "distortion": {"rho1": 20, "rho2": rho2}}), 0.75)
        self.assertLess(roundness(card("ddh-saturating")), 0.56)

    def test_plots(self):
        self.point(pulled(card("ddh-saturating")), plots=True)
        for name in ("stress-strain", "internal-variables", "surfaces"):
            self.assertEqual((self.out / f"{name}.png").read_bytes()[:4], b"\x89PNG")
            self.assertTrue((self.out / f"{name}.gp").exists())
        self.call(DDH, "point", "case.yaml", env={**os.environ, "PATH": "/nonexistent", "OMPI_MCA_plm_rsh_agent": "/bin/false"})
        self.assertEqual(self.last.stdout.count("gnuplot was not found"), 1)


class TextAgainstEquations(Test):
    """The places where the paper's text and its equations disagree."""

    def seeded(self, c0, A2=0.046):
        r = c0 * np.sqrt(2 / 3)
        return {**card("ddh-paper"), "distortion": {"A1": 6.28, "A2": A2, "r0": {"xx": r, "yy": -r / 2, "zz": -r / 2}}}

    def test_zero_distortion_stays(self):
        self.assertFalse(tensor(self.point(PUBLISHED), "r_").any())
        self.assertIn("ddh-saturating", self.last.stderr)

    def test_the_limit_repels(self):
        self.assertLess(abs(self.point(pulled(self.seeded(-0.89, 0.6), 0.1))["r_xx"][-1]), 1e-3)
        history = self.point(pulled(self.seeded(-0.3), 0.02), code=3)
        self.assertRegex(self.last.stderr, r"case.yaml:\d+: step 1 .*loses convexity")
        self.close("|r| where the run stops", -history["r_xx"][-1] * np.sqrt(1.5), 1.06768, 1e-4)
        self.assertAlmostEqual(history["p"][-1], 0.007, delta=0.0005)

    def test_the_papers_limit_is_invisible(self):
        history = self.point(pulled(self.seeded(-0.069), 0.001))
        s = table(self.out / "surface-s.csv")
        self.close("growth of the front", (s["sig_xx"][0] - 1.5 * history["alpha_xx"][-1]) / history["k"][-1] - 1, 1.1e-4, 0.01)

    def test_closed_is_not_convex(self):
        t = np.linspace(-1, 1, 20001)
        margins = [(4 + 12 * q * t - 10 * q * t ** 3 + q * q * (3 * t ** 4 - 5 * t ** 6)).min() for q in np.array([1.0676, 1.0678]) ** 3 / 1.5]
        self.assertTrue(margins[0] > 0 > margins[1])
        self.ddh("check", self.seeded(1.0676))
        self.refused("check", self.seeded(1.0678), "not convex")

    def test_a1_is_per_stress(self):
        pascal = {"model": "ddh-saturating", "elastic": {"E": 196687e6, "nu": 0.28}, "isotropic": {"k0": 128e6, "kappa1": 26500e6, "kappa2": 3e-9},
                  "kinematic": [{"a1": 828840e6, "a2": 1.1e-8}], "distortion": {"A1": 6.28e-6, "A2": 0.6}}
        self.close("r in Pa and in MPa", self.point(pulled(pascal))["r_xx"], self.point(pulled(card("ddh-saturating")))["r_xx"], 1e-9)


class Admissibility(Test):
    def test_the_papers_card(self):
        report = self.ddh("check", CARDS / "ddh-paper.yaml").stdout
        for phrase in ("Q = 205.333", "b = 39.75", "C = 1.24326e+06", "gamma = 11166.3", "0.076", "|r| is 0.069"):
            self.assertIn(phrase, report)

    def test_refusals(self):
        for name, setting in [("von-mises", "elastic.E=0"), ("von-mises", "elastic.nu=0.5"), ("von-mises", "elastic.nu=-1"),
                              ("von-mises", "isotropic.k0=-1"), ("von-mises", "isotropic.kappa1=-1"), ("von-mises", "isotropic.kappa2=-1"),
                              ("von-mises", "kinematic.0.a1=-1"), ("von-mises", "kinematic.0.a2=-1"), ("ddh-paper", "distortion.A1=-1"),
                              ("ddh-paper", "distortion.r0.xx=0.1"), ("ddh-paper", "distortion.A2=-0.77"), ("ddh-saturating", "distortion.A2=0.712"),
                              ("ddh-saturating", "distortion.A2=-0.1"), ("ddh-saturating", "distortion.r0.xy=0.76"), ("r-model-304", "distortion.rho2=1"),
                              ("r-model-304", "distortion.r0.xy=0.71"), ("r-model-304", "distortion.rho1=-1"), ("complete", "distortion.A2=4500")]:
            self.refused("check", CARDS / f"{name}.yaml", setting, arguments=("--set", setting))

    def test_warnings(self):
        for name, setting, phrase in [("von-mises", "isotropic.kappa2=0.01", "softens"), ("ddh-saturating", "distortion.A1=0.1", "psi"),
                                      ("ddh-paper", "distortion.r0.xy=0.1", "run away"), ("ddh-saturating", "distortion.A2=0.7", "dissipation"),
                                      ("ddh-seeded", "distortion={A1: 6, A2: 0.76, r0: {xy: 0.75}}", ""), ("complete", "kinematic=[]", "cannot distort"),
                                      ("ddh-saturating", "distortion.A2=0.68", ""), ("complete", "distortion.A2=4530", "")]:
            warnings = self.ddh("check", CARDS / f"{name}.yaml", "--set", setting).stderr
            self.assertTrue(phrase in warnings if phrase else not warnings, (setting, warnings))

    def test_complete_is_convex_at_every_angle(self):
        """Why it needs no check during a run: A is a mean of limits, and no angle between alpha and a limit is worse than none."""
        rng = np.random.default_rng(1)
        m, t = rng.normal(size=(2, 200000, 3))
        m /= np.linalg.norm(m, axis=1)[:, None]
        t -= (t * m).sum(1)[:, None] * m
        t /= np.linalg.norm(t, axis=1)[:, None]
        for angle in np.linspace(0, np.pi, 19):
            def f(x):
                return 1.5 * (x ** 2).sum(1) + (x @ [np.cos(angle), np.sin(angle), 0]) * x[:, 0] ** 2 / np.linalg.norm(x, axis=1) / (1.5 * 0.5478)
            self.assertGreater((f(m + 1e-3 * t) - 2 * f(m) + f(m - 1e-3 * t)).min(), -1e-12)
