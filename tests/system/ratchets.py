"""A family of long cyclic cases, and the true error of a run beside the one that it prints. CI takes a sample, and
tests/benchmarks/ratchets the whole."""
import re

import numpy as np

from support import table, tube_2d
from sweeps import MODELS, random_card

AREA, LENGTH, RADIUS = np.pi * 36, 20, 9  # of tube_2d


def random_material(seed, random):
    """Two in five have the recovery of Ohno and Wang."""
    card, bearable = random_card(MODELS[seed // 5 % 3 * 2] if seed % 2 else "von-mises", random)
    k0 = card["isotropic"]["k0"]
    card["isotropic"].update(b=float(10 ** random.uniform(-0.5, 1.5)), Q=k0 * random.uniform(0, 0.4))
    if random.random() < 0.6 and card["model"] != "complete":  # a slow term, under which a ratchet fades
        card["kinematic"].append({"C": card["elastic"]["E"] * 10 ** random.uniform(-2.5, -1.5), "gamma": random.uniform(0, 20)})
    law = random.choice(["m", "m", "delta", "plain", "nonproportional"])
    for term in card["kinematic"]:
        if law == "m":
            term["m"] = float(np.round(10 ** random.uniform(0.3, 1.5), 1))
        if law == "delta":
            term["delta"] = random.uniform(0.02, 0.5)
    if law == "nonproportional":
        card["nonproportional"] = {"rate": 10, "isotropic": 0.2, "kinematic": 0.1}
    return card, bearable


def random_ratchet(seed, cycles=400):
    """By turns: a held stress under a wave of shear, a wave of stress with a mean, the relaxation of a mean stress, a
    held stress beside a circle of strain, and a bow tie."""
    random = np.random.default_rng([seed, 2])
    card, bearable = random_material(seed, random)
    k0, shape = card["isotropic"]["k0"], str(random.choice(["sine", "triangle"]))
    strain, mean = random.uniform(1.2, 3) * k0 / card["elastic"]["E"], 10 ** random.uniform(-1.8, -0.4) * k0
    wave = {"amplitude": strain, "shape": shape}
    drives = [{"stress": {"xx": mean}, "strain": {"xy": wave}},
              {"stress": {"xx": {"mean": mean / 3, "amplitude": k0 + 1.2 * (bearable - k0) - mean / 3, "shape": shape}}},
              {"strain": {"xx": {**wave, "mean": 5 * strain}}},
              {"stress": {"yy": mean}, "strain": {"xx": wave, "xy": {**wave, "lag": 0.25}}},
              {"strain": {"xx": {"points": [strain, -strain, -strain, strain]}}, "stress": {"yy": {"points": [mean / 2, mean] * 2}}}]
    step = {"cycles": cycles, "increments": int(random.choice([1, 2, 20])), **drives[seed % 5]}
    return {"material": card, "allow": ["large-strain", "distortion"], "steps": [step]}


def on_a_tube(case):
    """The same loads, near enough, on a thick tube with clamped ends."""
    def scaled(value, factor):
        if isinstance(value, dict):
            return {key: item if key in ("lag", "shape") else scaled(item, factor) for key, item in value.items()}
        return [factor * item for item in value] if isinstance(value, list) else factor * value
    step, load = dict(case["steps"][0]), {}
    counterparts = {("stress", "xx"): ("top", "force", AREA), ("stress", "yy"): ("inner", "pressure", 2 / RADIUS),
                    ("strain", "xx"): ("top", "displacement", LENGTH), ("strain", "xy"): ("top", "twist", 2 * LENGTH / RADIUS)}
    for kind in ("stress", "strain"):
        for component, value in step.pop(kind, {}).items():
            group, key, factor = counterparts[kind, component]
            load.setdefault(group, {})[key] = scaled(value, factor)
    tube = tube_2d(case["material"], [{**step, "load": load}], "fixed", n_x=1, n_y=3)
    return {**tube, "allow": case["allow"], "watch": {"w": [10, 10, 0]}, "output": {"every": 0}}


def true_error(cycles, expected, rows=slice(-1, None)):
    """Of the extremes of the strains and stresses that reach a tenth of the largest of their kind, each over its peak."""
    worst = 0
    for kind in ("eps_", "sig_"):
        names = [name[:-4] for name in expected if re.fullmatch(rf"(w\.)?{kind}..\.max", name)]
        peaks = {name: np.abs([expected[name + ".min"][rows], expected[name + ".max"][rows]]).max() for name in names}
        for name in (name for name in names if peaks[name] >= 0.1 * max(peaks.values())):
            worst = max(worst, *(np.abs(cycles[name + end] - expected[name + end])[rows].max() / peaks[name] for end in (".min", ".max")))
    return worst


def run_cycles(test, case, *arguments):
    """Its table of cycles, and the error that it prints."""
    test.ddh("run" if "mesh" in case else "point", case, "--overwrite", "--no-plots", *arguments)
    printed = re.search(r"Error of the cycles: estimated at (\S+) %", test.last.stdout)[1]
    return table(test.out / "cycles.csv"), float(printed) / 100


def errors_with_and_without_jumps(test, case):
    """The true and the printed error of the last cycle: with every cycle computed, and with jumps."""
    expected = run_cycles(test, {**case, "accuracy": 5e-5}, "--set", "steps.0.increments=32")[0]
    runs = [run_cycles(test, case, "--set", f"steps.0.jump={jump}") for jump in ("false", "true")]
    return [(true_error(cycles, expected), printed) for cycles, printed in runs]
