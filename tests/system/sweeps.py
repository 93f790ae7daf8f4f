"""Errors of the integration at default settings. CI takes a sample of these, and the benchmarks all of them."""
import numpy as np

from support import COMPONENTS, REFERENCE, changed, load_case, step_ends, table, tube_2d

QUANTITIES = ("sig_", "eps_", "alpha_", "r_", "k", "p")
MODELS = ("von-mises", "ddh", "ddh-saturating", "r-model", "complete")


def with_rows(case, rows):
    return changed(case, steps=[{**step, "increments": rows} for step in case["steps"]])


def point_error(values, expected):
    """The worst quantity's error, as a share of its peak."""
    worst = 0
    for prefix in QUANTITIES:
        names = [name for name in expected if name.startswith(prefix)]
        peak = max((np.abs(expected[name]).max() for name in names), default=0)
        if peak > 1e-12:
            worst = max(worst, max(np.abs(values[name] - expected[name]).max() for name in names) / peak)
    return worst


def column_error(values, expected, names):
    return max(np.abs(values[name] - expected[name]).max() / np.abs(expected[name]).max() for name in names)


def point_references(test, rows, **entries):
    return max(point_error(step_ends(test.point(changed(with_rows(load_case(path), rows), **entries))),
                           table(path.with_suffix(".csv"))) for path in REFERENCE.glob("point-*.yaml"))


def tube_references(test, rows, dimension):
    errors = []
    for path in REFERENCE.glob("tube-*.yaml"):
        case, expected = with_rows(load_case(path), rows), table(path.with_suffix(".csv"))
        case = tube_2d(case["material"], case["steps"]) if dimension == 2 else case
        errors.append(column_error(step_ends(test.solve(changed(case, output={"every": 0}))), expected, expected))
    return max(errors)


def random_card(model, random):
    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))
    k0 = spread(100, 500)
    rates = [spread(20, 2000) for _ in range(random.integers(1, 4))]
    sizes = [k0 * spread(0.1, 0.5) for _ in rates]
    card = {"model": model, "elastic": {"E": k0 * spread(400, 1500), "nu": random.uniform(0.2, 0.4)},
            "isotropic": {"k0": k0, "Q": k0 * spread(0.1, 1), "b": spread(5, 200)},
            "kinematic": [{"C": size * rate, "gamma": rate} for size, rate in zip(sizes, rates)]}
    speed = spread(100, 2000) / k0
    if model == "r-model":
        card["distortion"] = {"rho1": speed, "rho2": spread(1.5, 4)}
    elif model == "complete":
        saturation = sum(sizes) ** 2 * spread(1.5, 4)
        card["distortion"] = {"A1": speed / saturation, "A2": saturation}
    elif model != "von-mises":
        card["distortion"] = {"A1": speed, "A2": spread(0.25, 0.6)}
    if model == "ddh":
        card["distortion"]["r0"] = {"xx": 0.1, "yy": -0.05, "zz": -0.05, "xy": random.uniform(-0.1, 0.1)}
    return card, k0 + 0.5 * sum(sizes)


def random_case(model, seed):
    """Three turning legs under strain, stress or mixed control, by turns."""
    random = np.random.default_rng([seed, MODELS.index(model)])
    card, bearable = random_card(model, random)
    steps = []
    for _ in range(3):
        direction = random.normal(size=6)
        deviator = direction - direction[:3].mean() * np.array([1, 1, 1, 0, 0, 0])
        direction /= np.sqrt(1.5 * (deviator ** 2 * [1, 1, 1, 2, 2, 2]).sum())
        strain = dict(zip(COMPONENTS, direction * random.uniform(2, 12) * card["isotropic"]["k0"] / card["elastic"]["E"]))
        stress = dict(zip(COMPONENTS, direction * bearable))
        mixed = {"strain": {name: strain[name] for name in ("xy", "yz")}, "stress": {"xx": 0.5 * stress["xx"]}}
        steps.append([{"strain": strain}, {"stress": stress}, mixed][seed % 3])
    return with_rows({"material": card, "steps": steps}, int(random.choice([1, 5, 20])))


def converged_explicit(test, case, rows):
    """Richardson's extrapolation of the explicit scheme, which shares no integration with the implicit one."""
    coarse, fine = (step_ends(test.point(changed(with_rows(case, n), method="bardet-choucair"))) for n in (rows, 2 * rows))
    return {name: 2 * fine[name] - coarse[name] for name in fine}


def random_paths(test, model, seeds):
    cases = [random_case(model, seed) for seed in seeds]
    return np.array([point_error(step_ends(test.point(case)), converged_explicit(test, case, 2000)) for case in cases])


def extremes_error(cycles, expected, names):
    return max(np.abs(cycles[name + end] - expected[name + end]).max()
               / np.abs([expected[name + ".min"], expected[name + ".max"]]).max() for name in names for end in (".min", ".max"))


def random_cycles(model, seed):
    """A held stress under a wave of shear, a wave of stress with a mean, or a strain path out of phase, by turns."""
    random = np.random.default_rng([seed, MODELS.index(model), 1])
    card, bearable = random_card(model, random)
    k0, shape = card["isotropic"]["k0"], str(random.choice(["sine", "triangle"]))
    card["isotropic"]["b"] = float(10 ** random.uniform(-0.5, 1.5))
    strain = {"amplitude": random.uniform(1, 3) * k0 / card["elastic"]["E"], "shape": shape}
    mean = random.uniform(0.02, 0.15) * k0
    drives = [{"stress": {"xx": mean}, "strain": {"xy": strain}},
              {"stress": {"xx": {"mean": mean, "amplitude": bearable - mean, "shape": shape}}},
              {"strain": {"xx": {**strain, "mean": strain["amplitude"]}, "xy": {**strain, "lag": 0.25}}}]
    return {"material": card, "allow": ["large-strain"], "steps": [{"cycles": 1000, "increments": 1, **drives[seed % 3]}]}


def random_jumps(test, model, seeds):
    """Against every cycle computed."""
    errors = []
    for case in (random_cycles(model, seed) for seed in seeds):
        cycles = []
        for jump in ("false", "true"):
            test.point(case, "--set", f"steps.0.jump={jump}")
            cycles.append(table(test.out / "cycles.csv"))
        driven = {**case["steps"][0].get("strain", {}), **case["steps"][0].get("stress", {})}
        errors.append(extremes_error(cycles[1], cycles[0], [kind + name for kind in ("eps_", "sig_") for name in driven]))
    return np.array(errors)
