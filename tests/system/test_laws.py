"""Hardening laws that compose. tests/unit/properties.c has their tangents, rates and bounds."""
import copy
import json
import sys

import numpy as np
import yaml

import sweeps
from support import COMPONENTS, E, ELASTIC, NU, REFERENCE, ROOT, Test, changed, load_case, ramp, step_ends, table, tube, tube_2d

PLATEAU = {**ELASTIC, "isotropic": {"k0": 250, "curve": [[0.004, 250], [0.01, 310], [0.025, 360]]}}


def every_law(model):
    """A card with all laws at once."""
    distortion = {"ddh": {"A1": 3, "A2": 0.4, "r0": {"xx": -0.08, "yy": 0.04, "zz": 0.04}, "terms": [{"A1": 1, "A2": 0.3}]},
                  "ddh-saturating": {"A1": 20, "A2": 0.3, "terms": [{"A1": 0.8, "A2": 0.35}]},
                  "r-model": {"rho1": 2, "rho2": 3, "terms": [{"rho1": 0.2, "rho2": 4}]},
                  "complete": {"A1": 2e-5, "A2": 2e5, "terms": [{"A1": 2e-6, "A2": 3e5}]}}
    return {"model": model, "elastic": {"E": E, "nu": NU},
            "isotropic": {"k0": 180, "Q": 50, "b": 12, "H": 300, "terms": [{"Q": 20, "b": 250}], "curve": [[0.002, 180], [0.004, 200]]},
            "kinematic": [{"C": 60000, "gamma": 900, "m": 5}, {"C": 8000, "gamma": 90, "delta": 0.2}, {"C": 20000, "gamma": 500}],
            "nonproportional": {"rate": 30, "isotropic": 0.5, "kinematic": 1},
            **({"distortion": distortion[model]} if model in distortion else {})}


def random_card(model, random):
    """A random plain card with a random choice of further laws, and a stress that it bears."""
    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))
    card, bearable = sweeps.random_card(model, random)
    isotropic, k0 = card["isotropic"], card["isotropic"]["k0"]
    if random.random() < 0.6:
        isotropic["terms"] = [{"Q": k0 * random.uniform(-0.03, 0.2), "b": spread(5, 500)} for _ in range(random.integers(1, 4))]
    if random.random() < 0.6:
        rises = [k0 * random.uniform(0, 0.1) * (random.random() < 0.7) for _ in range(4)]
        isotropic["curve"] = (np.cumsum([[spread(5e-4, 5e-3), rise] for rise in rises], axis=0) + [0, k0]).tolist()
    for term in card["kinematic"]:
        term.update([{}, {"m": spread(0.5, 50)}, {"delta": random.uniform(0, 1)}][random.integers(3)])
    if random.random() < 0.6:
        card["nonproportional"] = {"rate": spread(10, 100), "isotropic": random.uniform(0, 1), "kinematic": random.uniform(0, 2)}
    if model == "complete":  # room for the larger back-stresses
        card["distortion"] = {"A1": card["distortion"]["A1"] / 3, "A2": 3 * card["distortion"]["A2"]}
    if model != "von-mises" and random.random() < 0.6:
        modulus, saturation = list(card["distortion"])[:2]
        card["distortion"][saturation] *= 2 if model in ("r-model", "complete") else 0.5
        card["distortion"]["terms"] = [{modulus: card["distortion"][modulus] * spread(0.05, 1), saturation: card["distortion"][saturation]}]
    return card, bearable


def integrated(test, case, substeps):
    """The step ends by the reference program."""
    path = test.folder / "reference.yaml"
    path.write_text(yaml.safe_dump(json.loads(json.dumps(case))))
    test.write(test.call(sys.executable, REFERENCE / "integrate.py", path, substeps).stdout, "reference.csv")
    return table(test.folder / "reference.csv")


def random_point_error(test, model, seed):
    """Against the explicit scheme."""
    material, _ = random_card(model, np.random.default_rng([seed, sweeps.MODELS.index(model), 2]))
    case = sweeps.random_case(model, 3 * seed + 2 * (seed % 2))  # by strain or mixed control
    case["material"] = {**material, "elastic": {**material["elastic"], "E": material["isotropic"]["k0"] * 1000}}
    for step in case["steps"]:
        step.get("stress", {}).update({name: 0.3 * material["isotropic"]["k0"] for name in step.get("stress", {})})
    return sweeps.point_error(step_ends(test.point(case)), sweeps.converged_explicit(test, case, 3000))


def random_tube_errors(test, model, seed, substeps=300, dimensions=(2, 3)):
    """Against the reference program: tension, a twist, and back through both."""
    random = np.random.default_rng([seed, sweeps.MODELS.index(model), 3])
    material, _ = random_card(model, random)
    material.get("distortion", {}).update({"r0": {"xx": 0.05, "yy": 0.05, "zz": -0.1}} if model == "ddh" else {})
    stretch = 20 * material["isotropic"]["k0"] / material["elastic"]["E"] * random.uniform(2, 5)
    rows = int(random.choice([1, 5, 20]))
    loads = {"displacement": stretch}, {"twist": stretch / 5}, {"displacement": -stretch / 2, "twist": 0}
    steps = [ramp(rows, top=load) for load in loads]
    case = tube(material, steps, inner_radius=8, outer_radius=10, length=20)
    expected = integrated(test, case, substeps)
    flat = copy.deepcopy(material)
    flat.get("distortion", {}).update({"r0": {"xx": 0.05, "yy": -0.1, "zz": 0.05}} if model == "ddh" else {})
    cases = {2: tube_2d(flat, steps), 3: case}
    return [sweeps.column_error(step_ends(test.solve(changed(cases[d], output={"every": 0}))), expected, ("top.force", "top.torque"))
            for d in dimensions]


class References(Test):
    def test_at_any_number_of_rows(self):
        paths = sorted(REFERENCE.glob("law-*.yaml"))
        self.assertEqual(len(paths), 5)
        for path in paths:
            case, expected = load_case(path), table(path.with_suffix(".csv"))
            errors = [sweeps.point_error(step_ends(self.point(sweeps.with_rows(case, rows), "--strict")), expected) for rows in (1, 5, 20)]
            self.within(path.stem, max(errors), 2e-3)
            self.within(f"{path.stem}, explicit", sweeps.point_error(sweeps.converged_explicit(self, case, 2000), expected), 2e-3)

    def test_random_cards_at_a_point(self):
        for seed, model in enumerate(sweeps.MODELS):
            self.within(f"random laws, {model}", random_point_error(self, model, seed), 3e-3)

    def test_a_random_card_on_the_tube(self):
        self.within("random laws on the tube", max(random_tube_errors(self, "ddh-saturating", 1)), 3e-3)

    def test_linear_hardening_alone_and_beside_voce(self):
        for voce in ({}, {"Q": 80, "b": 40}):
            material = {**ELASTIC, "isotropic": {"k0": 200, "H": 2000, **voce}}
            history = self.point({"material": material, "steps": [{"strain": {"xx": 0.02}}]})
            p = history["p"][-1]
            self.close("H", history["sig_xx"][-1], 200 + 2000 * p + voce.get("Q", 0) * (1 - np.exp(-40 * p)), 1e-8)

    def test_n_stays_zero_on_a_proportional_path(self):
        material = every_law("ddh-saturating")
        steps = [{"strain": dict(zip(COMPONENTS, x * np.array([1, -0.2, -0.4, 0.5, 0, 0.1])))} for x in (0.004, -0.004, 0.004)]
        plain = {key: value for key, value in material.items() if key != "nonproportional"}
        self.close("N in phase", *(self.point({"material": m, "steps": steps})["k"] for m in (material, plain)), 1e-6)


class HardSteps(Test):
    def test_a_load_passes_a_plateau(self):
        strain = 300 / E + 0.009
        for accuracy in ({}, {"accuracy": "off"}):
            for rows in (1, 7):
                history = self.point({"material": PLATEAU, "steps": [{"increments": rows, "stress": {"xx": 300}}], **accuracy})
                self.close("past the plateau", history["eps_xx"][-1], strain, 1e-6)
        self.ddh("point", {"material": PLATEAU, "steps": [{"stress": {"xx": 361}}]}, "--overwrite", code=3)

    def test_a_holed_strip_passes_a_plateau(self):
        """Far from the hole the stress is uniform."""
        strip = self.write('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 100, 20}; Disk(2) = {0, 0, 0, 2};\n'
                           "BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};\n", "strip.geo")
        mesh = {"file": str(strip), "size": 4, "order": 1, "groups": {"left": {"x": 0}, "base": {"y": 0}, "end": {"x": 100}}}
        history = self.solve({"mesh": mesh, "analysis": "plane-stress", "material": PLATEAU, "fixed": {"left": ["x"], "base": ["y"]},
                              "watch": {"far": [95, 10]}, "allow": ["locking"], "steps": [ramp(1, end={"pressure": -300})]})
        self.close("past the plateau, far from a hole", history["far.eps_xx"][-1], 300 / E + 0.009, 1e-3)

    def test_kinks_and_a_sharp_recovery_do_not_stall_newton(self):
        material = {**PLATEAU, "kinematic": [{"C": 60000, "gamma": 900, "m": 50}, {"C": 15000, "gamma": 150, "m": 50}]}
        steps = [ramp(10, top=load) for load in ({"displacement": 0.2}, {"twist": 0.04}, {"displacement": -0.2})]
        history = self.solve(changed(tube_2d(material, steps, radial="fixed"), accuracy="off", output={"every": 0}))
        self.assertEqual(history["substeps"].max(), 1)
        self.within("Newton iterations an increment", history["iterations"][1:].mean(), 7)


class WithOtherFeatures(Test):
    def test_a_restart(self):
        steps = [ramp(4, top=load) for load in ({"displacement": 0.08}, {"twist": 0.02}, {"displacement": -0.05})]
        case = tube_2d(every_law("complete"), steps)
        whole = self.solve(case)
        self.solve(changed(case, steps=steps[:2]))
        self.refused("run", case, "material", arguments=("--restart", "--set", "material.kinematic.1.delta=0.3"))
        self.ddh("run", case, "--restart")
        self.close("restart with every law", table(self.out / "history.csv")["top.force"], whole["top.force"], 1e-3)

    def test_probes_across_plateaus(self):
        """From the virgin state a probe finds the curve's own k at its offset."""
        curve, offsets = [[0.02, 250], [0.021, 300], [0.05, 300], [0.0501, 350], [0.2, 400]], [0.002, 0.0205, 0.03, 0.06]
        probes = [{"probe": {"name": f"at{i}", "offset": offset, "directions": 4}} for i, offset in enumerate(offsets)]
        self.point({"material": {**ELASTIC, "isotropic": {"k0": 250, "curve": curve}}, "steps": [{"stress": {"xx": 200}}, *probes]})
        for i, offset in enumerate(offsets):
            found = table(self.out / f"probe-at{i}.csv")
            self.close("a probe on a curve", np.hypot(found["sig_xx"], 3 ** 0.5 * found["sig_xy"]),
                       np.full(4, np.interp(offset, *np.transpose(curve))), 1e-5)

    def test_cycle_jumps(self):
        waves = {"xx": {"amplitude": 0.002, "mean": 0.001}, "xy": {"amplitude": 0.0015, "lag": 0.25}}
        case, cycles = {"material": every_law("ddh-saturating"), "steps": [{"cycles": 200, "increments": 1, "strain": waves}]}, []
        for jump in ("false", "true"):
            self.point(case, "--set", f"steps.0.jump={jump}")
            cycles.append(table(self.out / "cycles.csv"))
        self.within("jumps with every law", sweeps.extremes_error(cycles[1], cycles[0], ["sig_xx", "sig_xy"]), 5e-3)


class Cards(Test):
    def test_bad_input(self):
        self.write("p,k\n0.01,300\n0.005,310\n", "curve.csv")
        for setting, phrase in [("isotropic.curve=[[0.01, 300], [0.005, 310]]", "p = 0.005 follows 0.01"),
                                ("isotropic.curve=[[0, 100], [0.01, 310]]", "not at k0"), ("isotropic.curve=[[0.01, -3]]", "k is -3"),
                                ("isotropic.curve=[0.01, 300]", "no pair"), ("isotropic.curve=[]", "0 points"),
                                ("isotropic.curve=[[0, 180]]", "0 points"), ("isotropic.curve={name: a.csv}", 'unknown key "name"'),
                                ("isotropic.curve=[[180, 0], [200, 0.1]]", "columns seem exchanged"),
                                ("isotropic.curve=curve.csv", "curve.csv:3"), ("isotropic.curve=none.csv", "none.csv"),
                                ("isotropic.kappa1=5", "exclude each other"), ("isotropic.terms=[{Q: 5}]", 'no "b"'),
                                ("isotropic.terms=[{Q: -400, b: 50}]", "the least k > 0"),
                                (f"isotropic.terms={[{'Q': 1, 'b': 1}] * 9}", "at most 8"),
                                ("kinematic.0.delta=0.5", "exclude each other"), ("kinematic.1.delta=1.5", "delta is 1.5"),
                                ("kinematic.0.m=-1", "m is -1"), ("kinematic=[]", "add a kinematic term"),
                                ("nonproportional={}", 'no "rate"'),
                                ("nonproportional.kinematic=-1", "kinematic is -1"), ("distortion.terms.0.A2=0.45", "sum A2 <= 0.71178"),
                                (f"distortion.terms={[{'A1': 1, 'A2': 0.01}] * 5}", "at most 4"),
                                ("distortion.terms.0.r0.xx=0", 'unknown key "r0"')]:
            self.refused("check", every_law("ddh-saturating"), phrase, arguments=("--set", setting))
        for model, setting in (("ddh", "A2=0.37"), ("r-model", "rho2=1.4"), ("complete", "A2=1.5e4")):
            self.refused("check", every_law(model), "sum", arguments=("--set", f"distortion.terms.0.{setting}"))

    def test_warnings(self):
        for model in sweeps.MODELS:
            self.ddh("check", every_law(model), "--strict")
        for setting, phrase in [("isotropic.curve=[[0.001, 230], [0.01, 300]]", "softens"),
                                ("isotropic.curve=[[0.01, 300e6]]", "unit of k0"),
                                ("isotropic.curve=[[260, 0.004], [310, 0.01]]", "strain first")]:
            self.assertIn(phrase, self.ddh("check", PLATEAU, "--set", setting).stderr)

    def test_check_speaks_the_cards_spelling(self):
        short, whole = (self.ddh("check", every_law("complete"), *flag).stdout.split("Conditions")[1] for flag in ((), ("--all",)))
        self.assertIn("sum C/gamma", short)
        self.assertNotRegex(whole, "kappa|a1|a2")
        self.assertIn("gamma >= 0", whole)
        self.assertNotIn("gamma >= 0", short)

    def test_a_long_curve_from_a_file(self):
        p = np.linspace(0, 0.05, 501)
        self.write("plastic strain;stress\n" + "".join(f"{x:.6f};{200 + 500 * x ** 0.5:.9f}\n" for x in p), "my curve.csv")
        material = {**ELASTIC, "isotropic": {"k0": 200, "curve": "my curve.csv"}}
        history = self.point({"material": material, "steps": [{"increments": 30, "strain": {"xx": 0.06}}]})
        self.close("a curve from a file", history["sig_xx"][1:], np.interp(history["p"][1:], p, 200 + 500 * p ** 0.5), 1e-4)

    def test_a_curve_in_per_cent(self):
        card = {**ELASTIC, "isotropic": {"k0": 200, "curve": "curve.csv"}}
        for header, line in (("p [%];k [MPa]", 1), ("p;k\n%;MPa", 2), ("steel\nplastic strain (%) stress", 2), ("p k\n% MPa", 2),
                             ("p in percent,k", 1), ("% p k", 0), ("% p,k", 0), ("0.2 % proof;200\np;k", 0), ("p;k;total strain [%]", 0)):
            delimiter = next(mark for mark in ";, " if mark in header)
            self.write(f"{header}\n0.5{delimiter}260\n1.5{delimiter}300\n", "curve.csv")
            said = self.ddh("check", card).stderr
            self.assertRegex(said, rf"curve.csv:{line}: warning: .*per cent" if line else "^$", header)

    def test_the_example(self):
        self.call(ROOT / "examples/ratcheting/run")
        self.assertGreater((self.folder / "ratcheting.out/ratcheting.png").stat().st_size, 10000)
        classic, ohno_wang, radial = (table(self.folder / f"ratcheting.out/von-mises/{name}/cycles.csv")["eps_xx.max"][-1]
                                      for name in ("armstrong-frederick", "ohno-wang", "radial"))
        self.assertGreater(classic, 1.2 * max(ohno_wang, radial))
