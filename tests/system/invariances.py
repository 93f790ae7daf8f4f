"""What must not change a case's answer, and what its answer must obey. The limits are those of docs/verification.md.

An invariance takes a Trial and yields (what, error, limit); it yields nothing where it does not apply. An error is a
share of the peak of its quantity.
"""
import functools
import itertools
import json
import math
import re
import shutil
import subprocess

import numpy as np
import yaml

from generator import generate, is_round, section_area
from support import COMPONENTS, changed, launcher, table

SAME = 1e-4         # the same equations, solved again: ranks and restarts
NEWTON = 1e-3       # the default accuracy, which a tolerance may use up by changing the substeps
STEPS = 2 * 0.003   # two runs that each keep the tubes' limit at the default accuracy
CYCLES = 0.01       # extremes, and values at a watched point, which the error control holds only in the mean
SECTION, RECOVERED = 0.005, 0.05  # 2D against 3D; the same at a watched point
THIN, PROBED = 0.01, 0.03         # a thin tube against a point; its probes

# Powers of length, stress and strain, by the name of a key or a column less its component.
QUANTITIES = {name: powers for names, powers in {
    "step increment time cycle computed r_ nonproportionality pass cells unknowns estimated_error error": (0, 0, 0),
    "eps_ eps_p_ eps_cyl_ p strain shear_strain hoop_strain twist rotation": (0, 0, 1), "u displacement deflection": (1, 0, 1),
    "sig_ sig_cyl_ von_mises alpha_ k stress shear_stress pressure traction traction_ E k0 Q H C": (0, 1, 0), "A1 rho1": (0, -1, 0),
    "f force force_ side_force": (2, 1, 0), "m torque moment": (3, 1, 0), "stored_energy dissipation": (0, 1, 1), "work": (3, 1, 1),
    "bore width height waist depth": (1, 0, 0), "i_ j_ k_": (0, 0, 0), "o_": (1, 0, 0)}.items() for name in names.split()}
# Columns of which a step can control only one at a time.
PARTNERS = {name: names for names in (("top.displacement", "top.force", "gauge.strain", "gauge.stress"),
                                      ("top.twist", "top.torque", "gauge.shear_strain", "gauge.shear_stress"),
                                      ("top.rotation", "top.moment"), ("top.deflection", "top.side_force"),
                                      *(("eps_" + c, "sig_" + c) for c in COMPONENTS)) for name in names}
EFFORT = ("iterations", "substeps", "error_estimate")


@functools.cache
def parts(name):
    """Owner, quantity, component: "a.", "sig_", "xy"."""
    return re.fullmatch(r"(.*\.|)(.*?)((?<=[_ufm])[xyzrt]{1,2}|)", name).groups()


def powers(case, quantity):
    if quantity not in QUANTITIES:
        raise KeyError(f'give the unit of "{quantity}" in QUANTITIES')
    return QUANTITIES["dissipation" if quantity == "work" and "mesh" not in case else quantity]


def cards(case):
    return list(case["materials"].values()) if "materials" in case else [case["material"]]


def loads(step):
    return step.get("load") or {kind: step[kind] for kind in ("strain", "stress") if kind in step}


class Oblique(Exception):
    """The case names a direction that the frame does not take to an axis."""


def combine(terms):
    """The sum of weights times values, which may be waves or a record's columns."""
    first = terms[0][1]
    if isinstance(first, dict):
        return {key: combine([(w, v[key]) for w, v in terms]) if key in ("mean", "amplitude", "scale", "points") else first[key]
                for key in first}
    if isinstance(first, list):
        return [combine([(w, v[i]) for w, v in terms]) for i in range(len(first))]
    return first if isinstance(first, str) else sum(weight * value for weight, value in terms)


class Frame:
    """Takes a case, or its results, to other units and to x' = length turn x + shift."""

    def __init__(self, case, length=1, stress=1, turn=np.eye(3), shift=np.zeros(3)):
        self.original, self.length, self.stress, self.turn, self.shift = case, length, stress, turn, shift
        self.hand, self.along = round(np.linalg.det(turn)), round(turn[:, 1].sum())
        bend = self.hand * round(turn[:, "xyz".index(case.get("grips", {}).get("top", {}).get("bend", "x"))].sum())
        self.signs = {**dict.fromkeys(("displacement", "force", "twist", "torque"), self.along), "rotation": bend, "moment": bend,
                      "deflection": self.along * bend, "side_force": self.along * bend}

    def weight(self, new, old):
        entry = [[self.turn["xyz".index(i), "xyz".index(j)] for j in old] for i in new]
        return entry[0][0] if len(old) == 1 else entry[0][0] * entry[1][1] + (old[0] != old[1]) * entry[0][1] * entry[1][0]

    def values(self, named, prefix=""):
        """Scalars, and the components of vectors and tensors, by their names in the history."""
        result = {}
        for name, value in named.items():
            owner, quantity, component = parts(prefix + name)
            length, stress, _ = powers(self.original, quantity)
            factor = self.length ** length * self.stress ** stress
            factor *= self.hand if quantity in ("m", "twist", "torque", "shear_strain", "shear_stress") else 1
            if isinstance(value, list):
                result[name] = [combine([(factor * w, v) for w, v in zip(row, value)]) for row in self.turn]
            elif quantity.endswith("cyl_"):
                result[name] = factor * math.prod({"r": 1, "t": self.hand * self.along, "z": self.along}[c] for c in component) * value
            elif not component:
                result[name] = combine([(factor * self.signs.get(quantity, 1), value)])
            else:
                stem, family = name[:-len(component)], "xyz" if len(component) == 1 else COMPONENTS
                for new in (new for new in family if abs(self.weight(new, component)) > 1e-12):
                    sources = [old for old in family if abs(self.weight(new, old)) > 1e-12]
                    if any(stem + old not in named for old in sources):
                        raise Oblique
                    result[stem + new] = combine([(factor * self.weight(new, old), named[stem + old]) for old in sources])
        return result

    def names(self, components):
        return [new for old in components for new in self.values({old: "named"}, "r_")]

    def place(self, point):
        return list(self.length * self.turn @ point + self.shift)

    def card(self, entries, model):
        for key, value in entries.items():
            if key == "r0" and "orientation" in self.original:
                value["xy"] *= self.hand
            elif key == "r0":
                entries[key] = self.values(value, "r_")
            elif key == "anisotropy":
                entries[key] = value if "orientation" in self.original else dict(zip(self.names(value), value.values()))
            elif key == "curve":
                entries[key] = [[p, k * self.stress] for p, k in value]
            elif isinstance(value, (dict, list)):
                for term in value if isinstance(value, list) else [value]:
                    self.card(term, model)
            elif model in ("complete", "alpha-model") and key in ("A1", "A2", "c1", "c2"):
                entries[key] *= self.stress ** (-3 if key.endswith("1") else 2)
            elif key in QUANTITIES and key != "m":
                entries[key] *= self.stress ** QUANTITIES[key][1]

    def probe(self, probe):
        axes = ["sig_" + component for component in probe["plane"]] if "plane" in probe else ["stress", "shear_stress"]
        factors = np.array([factor for name in axes for factor in self.values({name: 1}).values()])
        if "plane" in probe:
            probe["plane"] = self.names(probe["plane"])
        if "angles" in probe:
            angles = np.radians(probe["angles"])
            probe["angles"] = list(np.degrees(np.arctan2(factors[1] * np.sin(angles), factors[0] * np.cos(angles))))
            probe["from"] = list(factors * probe["from"])

    def case(self):
        case = json.loads(json.dumps(self.original))
        for card in cards(case):
            self.card(card, card["model"])
        for step in case["steps"]:
            for owner, load in loads(step).items():
                step.get("load", step)[owner] = self.values(load, {"strain": "eps_", "stress": "sig_"}.get(owner, ""))
            if "surface" in step:
                step["surface"]["plane"] = self.names(step["surface"]["plane"])
            if "probe" in step:
                self.probe(step["probe"])
        if "mesh" not in case:
            return case
        size = case["mesh"]["parameters"]
        size.update(self.values({key: value for key, value in size.items() if parts(key)[1] in QUANTITIES}))
        size.update(zip(("o_x", "o_y", "o_z"), self.place([0, 0, 0])))
        for group, held in case.get("fixed", {}).items():
            case["fixed"][group] = held if held == ["normal"] else list(self.values(dict.fromkeys(held, "held"), "u"))
        for line in filter(None, [*case.get("grips", {}).values(), case["output"].get("cylindrical"), case.get("orientation")]):
            line.update(axis=self.names("y")[0], origin=self.place(line["origin"]))
            if "bend" in line:
                line["bend"] = self.names(line["bend"])[0]
        if "gauge" in case:
            ends = sorted(self.place([0, case["gauge"][end], 0])["xyz".index(self.names("y")[0])] for end in ("from", "to"))
            case["gauge"].update({"from": ends[0], "to": ends[1]})
        for name, point in case.get("watch", {}).items():
            case["watch"][name] = self.place(point)
        if "thickness" in case:
            case["thickness"] *= self.length
        return case

    def results(self, tables):
        """An extreme has no meaning along other axes, and a moment's none about another point."""
        oblique = np.count_nonzero(np.abs(self.turn) > 1e-12) > 3
        result = {}
        for file, columns in tables.items():
            if file in ("least", "most"):
                columns = {name: column for name, column in columns.items()
                           if not (oblique and parts(name)[2] or self.shift.any() and parts(name)[1] == "m")}
            result[file] = self.values(columns) if file != "warnings" else columns
        history = result["history"]
        for group in (name[:-2] for name in history if name.endswith(".mx")):
            moments = np.cross(self.shift, vectors(history, group + "f"))
            if self.original["analysis"] != "axisymmetric":
                history.update({group + "m" + axis: history[group + "m" + axis] + moments[:, i] for i, axis in enumerate("xyz")})
        for name in result.get("least", ()):
            result["least"][name], result["most"][name] = np.sort([result["least"][name], result["most"][name]], axis=0)
        return result


def vectors(history, stem):
    return np.array([history[stem + axis] for axis in "xyz"]).T


def scale(case, quantity, tables):
    """The peak of a quantity; but one that stays near zero is held to a third of its size at first yield."""
    length, stress, strain = powers(case, quantity)
    card = min(cards(case), key=lambda card: card["isotropic"]["k0"])
    k0, size = card["isotropic"]["k0"], np.sqrt(section_area(case)) if "mesh" in case else 1
    at_yield = size ** length * k0 ** stress * (k0 / card["elastic"]["E"]) ** strain
    return max([at_yield / 3] + [np.abs(column).max() for file in ("history", "cycles", "least", "most")
                                 for name, column in tables.get(file, {}).items() if parts(name)[1] == quantity])


def differences(case, found, expected, limit, watched=None, probed=None):
    """Of every column that is expected. Sections are sets of points, since a mirror reverses their order."""
    for file, columns in expected.items():
        if file == "warnings":
            yield f"warnings {found[file]} for {columns}", float(found[file] != columns), limit
        elif any(len(found.get(file, {}).get(name, ())) != len(column) for name, column in columns.items()):
            yield f"{file}: rows or columns are missing", np.inf, limit
        elif file.startswith(("surface", "probe", "exact")):
            points, wanted = (np.array([source[name] for name in columns]).T for source in (found[file], columns))
            gap = np.abs(points[:, None] - wanted).max(axis=2).min(axis=0).max()
            yield file, gap / np.abs(wanted).max(), (watched if file.startswith("surface") else probed) or limit
        else:
            for name, column in columns.items():
                owner, quantity, _ = parts(name)
                error = np.abs(found[file][name] - column).max() / scale(case, quantity, expected)
                yield f"{file}: {name}", error, watched if watched and owner[:-1] in case.get("watch", ()) else limit


def only(tables, files, keep=lambda name: True):
    return {file: {name: column for name, column in columns.items() if keep(name)}
            for file, columns in tables.items() if file.startswith(files)}


class Failed(Exception):
    """A run did not end as it should."""


class Trial:
    """A seed's case, and runs of it and of its twins, each kept in `folder` as NAME.yaml and NAME.out."""

    def __init__(self, seed, folder):
        self.seed, self.folder, self.case, self.known = seed, folder, generate(seed), {}
        folder.mkdir(parents=True, exist_ok=True)
        steps = [{**step, "cycles": 2, "jump": False} if "jump" in step else step for step in self.case["steps"]]
        self.controlled = changed(self.case, steps=steps)  # on one mesh, and under the steps' error control alone
        for section in (self.controlled, self.controlled.get("mesh", {})):
            section.pop("accuracy", None)

    def start(self, name, case, *flags, ranks=1, codes=(0,)):
        case = json.loads(json.dumps(case))  # plain numbers, and nothing shared
        for number, step in enumerate(case["steps"]):
            if "file" in step:
                np.savetxt(self.folder / f"{name}-{number}.csv", step["file"], "%g", ",", header="first,second", comments="")
                step["file"] = f"{name}-{number}.csv"
        (self.folder / f"{name}.yaml").write_text(yaml.safe_dump(case, sort_keys=False, default_flow_style=None, width=140))
        command = [*launcher(ranks), "run" if "mesh" in case else "point", f"{name}.yaml", "--no-plots", "--quiet", *flags]
        with open(self.folder / "commands", "a") as log:
            print(*command, file=log)
        job = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=3600)
        if job.returncode not in codes:
            raise Failed(f"exit code {job.returncode} of {name}.yaml: {job.stderr[-500:].strip()}")
        return job

    def read(self, name, job):
        tables = {path.stem: {name: column for name, column in table(path).items() if name not in EFFORT}
                  for path in (self.folder / f"{name}.out").glob("*.csv")}
        cycles = tables.get("cycles", {})
        for file, end in (("least", ".min"), ("most", ".max")) if cycles else ():
            tables[file] = {name.removesuffix(end): cycles.pop(name) for name in list(cycles) if name.endswith(end)}
        return {**tables, "warnings": sorted(set(re.findall(r"allow: \[(.*?)\]", job.stderr)))}

    def solve(self, name, case, ranks=1):
        key = json.dumps([case, ranks])
        if key not in self.known:
            self.known[key] = self.read(name, self.start(name, case, "--overwrite", ranks=ranks))
        return self.known[key]

    def check(self, invariance):
        """The comparisons, the worst for its limit first."""
        self.random = np.random.default_rng([self.seed, *invariance.__name__.encode()])
        try:
            found = [(what, np.inf if np.isnan(error) else error, limit) for what, error, limit in invariance(self)]
        except Failed as failure:
            found = [(str(failure), np.inf, SAME)]
        return sorted(found, key=lambda comparison: -comparison[1] / comparison[2])


def in_frame(trial, name, frame):
    case = frame.case()
    if "mesh" in case and not case["mesh"]["parameters"]["structured"]:  # Gmsh would make other cells
        return ()
    return differences(case, trial.solve(name, case), frame.results(trial.solve("case", trial.case)), SAME)


def units(trial):
    length, stress = [(1e-3, 1e6), (1 / 25.4, 0.145), (1e3, 1e-6), (1e-3, 1e-3)][trial.random.integers(4)]
    return in_frame(trial, "units", Frame(trial.case, length, stress))


def placement(trial):
    """A shift, and the most general rotation or mirror for which the case can be written."""
    random, analysis = trial.random, trial.case.get("analysis", "3d")
    moved = {"3d": [0, 1, 2], "axisymmetric": [1]}.get(analysis, [0, 1])
    shift = np.isin(range(3), moved) * random.uniform(-50, 50, 3)
    flips = np.diag(random.choice([-1.0, 1.0], 3))
    if analysis != "3d":
        flips[(0, 0) if analysis == "axisymmetric" else (2, 2)] = 1
    order = np.arange(3)
    order[moved] = random.permutation(moved)
    turns = []
    for axes in [moved] + [[0, 2]] * (analysis == "3d"):
        spin = np.eye(3)
        spin[np.ix_(axes, axes)] = np.linalg.qr(random.normal(size=(len(axes), len(axes))))[0]
        turns.append(flips[order] @ spin)
    for turn in (*turns, flips[order], flips):
        try:
            return in_frame(trial, "placement", Frame(trial.case, turn=turn, shift=shift))
        except Oblique:
            continue
    raise AssertionError("every case can be mirrored")


def spelling(trial):
    """Every map's keys in the opposite order, and engineering shears."""
    def backward(entry):
        if isinstance(entry, dict):
            return {key: backward(entry[key]) for key in reversed(entry)}
        return [backward(item) for item in entry] if isinstance(entry, list) else entry
    case = backward(trial.case)
    for strain in (step["strain"] for step in case["steps"] if "strain" in step):
        strain.update({"gamma_" + c: combine([(2, strain.pop(c))]) for c in COMPONENTS[3:] if c in strain})
    return differences(case, trial.solve("spelling", case), trial.solve("case", trial.case), SAME)


def ranks(trial):
    if "mesh" in trial.case:
        found = trial.solve("ranks", trial.case, trial.random.choice([2, 2, 3]).item())
        yield from differences(trial.case, found, trial.solve("case", trial.case), SAME)


def tolerance(trial):
    """Newton's method, held to a far tighter tolerance."""
    if "mesh" in trial.case:
        found = trial.solve("tolerance", changed(trial.controlled, tolerance=1e-10))
        yield from differences(trial.case, found, trial.solve("controlled", trial.controlled), NEWTON)


def bulk(trial):
    """The specimen as a speck of a far larger body: beside a stressed block, whose forces and volume swamp its own."""
    if "mesh" not in trial.case:
        return
    case = changed(trial.controlled)
    size, card = case["mesh"]["parameters"], cards(case)[0]
    if size["structured"]:
        size["bulk"] = (size["bore"] + size["height"]) * trial.random.choice([10, 100, 1000]).item()
        case["steps"][0]["load"]["bulk"] = {"strain": {"yy": 0.2 * card["isotropic"]["k0"] / card["elastic"]["E"]}}
        expected = only(trial.solve("controlled", trial.controlled), ("history", "least", "most", "probe", "exact", "surface"))
        yield from differences(case, trial.solve("bulk", case), expected, STEPS, CYCLES)


def restart(trial):
    """Reaches any step or cycle as the end of a shorter case, and then stops after each of some rows.

    A restart chooses its jumps afresh, so cases that jump are left to jumps()."""
    if "mesh" not in trial.case or any(step.get("jump") for step in trial.case["steps"]):
        return
    steps, expected = trial.case["steps"][:trial.random.integers(len(trial.case["steps"]))], trial.solve("case", trial.case)
    shutil.rmtree(trial.folder / "restart.out", ignore_errors=True)
    early = expected["history"]
    if steps and "accuracy" not in trial.case["mesh"]:  # which a shorter case would meet on another mesh
        early = trial.read("restart", trial.start("restart", changed(trial.case, steps=steps)))["history"]
    for _ in range(trial.random.integers(1, 6)):
        trial.start("restart", trial.case, "--restart", "--max-wall-time=0", codes=(0, 4))
    found = trial.read("restart", trial.start("restart", trial.case, "--restart"))
    for file, name in itertools.product(("history", "least", "most"), set(expected["history"]) - set(early)):
        if name in found.get(file, ()):  # a column that the later steps bring may be unknown before them
            found[file][name] = np.where(np.isnan(found[file][name]), expected[file][name], found[file][name])
    yield from differences(trial.case, found, expected, SAME)


def with_rows(case, rows):
    """At least so many in each ramp and cycle, among which are the present ones."""
    case = changed(case)
    for step in (step for step in case["steps"] if "increments" in step):
        step["increments"] *= math.ceil(rows / step["increments"])
    return case


def rows(trial):
    case = trial.controlled
    expected, found = trial.solve("controlled", case), trial.solve("rows", with_rows(case, trial.random.choice([6, 20, 50]).item()))
    shared = np.isin(found["history"]["time"].round(9), expected["history"]["time"].round(9))
    found = {**found, "history": {name: column[shared] for name, column in found["history"].items()}}
    yield from differences(case, found, only(expected, ("history", "probe", "exact", "surface"), "increment".__ne__), STEPS, CYCLES)
    yield from differences(case, found, only(expected, ("cycles", "least", "most")), CYCLES)


def jumps(trial):
    """The case up to its first waves, which go on for long."""
    steps = [step for step in trial.controlled["steps"] if loads(step)]
    first = next((number for number, step in enumerate(steps) if "cycles" in step), None)
    if first is not None and trial.case.get("analysis") != "3d":
        cases = [changed(trial.controlled, steps=[*steps[:first], {**steps[first], "cycles": 80, "jump": jump}]) for jump in (True, False)]
        found, expected = trial.solve("jumps", cases[0]), trial.solve("no-jumps", cases[1])
        if found["warnings"] == expected["warnings"]:  # or else it has said that the response is too unstable
            yield from differences(trial.case, found, only(expected, ("least", "most")), CYCLES)


def is_aligned(case):
    """Its cards mean the same all round the axis."""
    return "orientation" in case or not ("r0" in str(case) or "anisotropy" in str(case))


def section(trial):
    """An axisymmetric case against the whole body, in cells that are fine enough round it."""
    case = changed(trial.controlled)
    if case.get("analysis") == "axisymmetric" and "grips" in case and 0 < case["mesh"]["parameters"]["bore"] < 20 and is_aligned(case):
        case["mesh"]["parameters"].update(order=2, triangles=0, n_x=1, n_y=1, n_z=3, serendipity=0, structured=1)
        case["mesh"].pop("refine", None)
        case["mesh"].pop("max_cells", None)
        body = changed(case, analysis="3d")
        body["mesh"]["parameters"]["angle"] = 360
        expected = only(trial.solve("section", case), ("history", "least", "most", "cycles", "probe"),
                        lambda name: parts(name)[1] not in ("f", "m") or parts(name)[2] == "y")
        yield from differences(case, trial.solve("body", body), expected, SECTION, RECOVERED)


def point(trial):
    """A thin tube under its gauge, whose hoop stress is p a / t."""
    case = trial.controlled
    size = case.get("mesh", {}).get("parameters", {})
    if size.get("bore", 0) < 100 * size.get("width", 1) or not is_aligned(case):
        return
    controls = {"strain": ("strain", "xx", 1), "shear_strain": ("strain", "xy", 0.5), "stress": ("stress", "xx", 1),
                "shear_stress": ("stress", "xy", 1), "pressure": ("stress", "yy", size["bore"] / size["width"])}
    steps = [{"increments": 1, "strain": {"xx": 0, "xy": 0}}]  # as the grip starts
    for step in (step for step in case["steps"] if "surface" not in step):
        steps.append({key: value for key, value in step.items() if key != "load"})
        for key, value in (item for load in loads(step).values() for item in load.items()):
            kind, component, factor = controls[key]
            steps[-1].setdefault(kind, {})[component] = combine([(factor, value)])
    tables = trial.solve("point", {"material": case["material"], "steps": steps})
    columns = {{"strain": "eps_", "stress": "sig_"}[kind] + component: ("gauge." + key, factor)
               for key, (kind, component, factor) in controls.items() if key != "pressure"}
    expected = {file: {columns[name][0]: column[file == "history":] / columns[name][1] for name, column in values.items()}
                for file, values in only(tables, ("history", "least", "most", "probe"), columns.__contains__).items()}
    yield from differences(case, trial.solve("controlled", case), expected, THIN, probed=PROBED)


def asked(case, history):
    """What the steps ask of each control at each row, by (owner, key); NaN where they ask nothing."""
    wanted, number = {}, 0
    for step in (step for step in case["steps"] if loads(step)):
        before = np.flatnonzero(history["time"] == number)[0]
        cycles = step.get("cycles", 0)
        later = history["time"] > number
        time = history["time"][later] - number
        for owner, load in loads(step).items():
            for key, value in load.items():
                for name, value in zip([f"{key}_{axis}" for axis in "xyz"], value) if isinstance(value, list) else [(key, value)]:
                    column = {"strain": "eps_", "stress": "sig_"}.get(owner, owner + ".") + name
                    for other in (set(PARTNERS.get(column, ())) - {column}) & set(wanted):
                        wanted[other][later] = np.nan
                    values = wanted.setdefault(column, np.full(len(later), np.nan if column in PARTNERS or key[0] == "u" else 0.0))
                    present = history[column][before] if column in history else values[before]
                    values[later] = np.nan if value == "free" else course(step, value, present, np.minimum(time, 1 + cycles))
        number += 1 + cycles
    return wanted


def course(step, value, present, time):
    if not isinstance(value, dict):
        return np.interp(time, [0, 1], [present, value])
    if "column" in value:
        record = value["scale"] * np.array(step["file"])[:, value["column"] - 1]
        return np.interp(time, np.linspace(0, 1, len(record) + 1), [present, *record])
    if "points" in value:
        points = value["points"]
        wave = np.interp(np.maximum(time, 1) - value["lag"], np.arange(len(points)) / len(points), points, period=1)
        return present + np.minimum(time, 1) * (wave - present)
    wave = np.sin(2 * np.pi * (np.maximum(time, 1) - value["lag"]))
    wave = wave if value["shape"] == "sine" else np.arcsin(wave) * 2 / np.pi
    mean = present if value["mean"] == "present" else value["mean"]
    return present + np.minimum(time, 1) * (mean + value["amplitude"] * wave - present)


def controls(trial):
    """Every row has the loads and motions that were asked for."""
    history = trial.solve("case", trial.case)["history"]
    wanted = {name: np.where(np.isnan(column), history[name], column)
              for name, column in asked(trial.case, history).items() if name in history}
    return differences(trial.case, {"history": history}, {"history": wanted}, SAME)


def balance(trial):
    """Of the reactions and the loads that were asked for: along and about y alone where grips or a ring's hoop stress take the rest."""
    case = trial.case
    if "mesh" not in case:
        return
    history, size = trial.solve("case", case)["history"], case["mesh"]["parameters"]
    wanted, zero = asked(case, history), np.zeros(len(history["time"]))
    depth, height = size["depth"] or case.get("thickness", 0), size["height"]
    middle = size["bore"] + size["width"] / 2
    top = np.array([middle + is_round(case) * size["width"] ** 2 / (12 * middle), height, size["depth"] / 2])  # a ring's mean radius
    total, traction = (np.array([wanted.get(f"top.{key}_{axis}", zero) for axis in "xyz"]).T for key in ("force", "traction"))
    total = total + size["width"] * depth * (traction - np.outer(wanted.get("top.pressure", zero), [0, 1, 0]))
    side = np.outer(wanted.get("outer.pressure", zero), [-height * depth, 0, 0])
    forces, moments = [total, side], [np.cross(top, total), np.cross([0, height / 2, size["depth"] / 2], side)]
    pivot = case["grips"]["top"]["origin"] if "grips" in case else np.zeros(3)
    for name in case.get("grips", ()):
        forces.append(np.outer(history[name + ".force"], [0, 1, 0]))
        moments.append(np.outer(history.get(name + ".torque", zero), [0, 1, 0]))
    for group in (name[:-2] for name in history if name.endswith(".fx")):
        forces.append(vectors(history, group + "f"))
        moments.append(vectors(history, group + "m") - np.cross(pivot, forces[-1]))
    axes = [1] if "grips" in case or is_round(case) else [0, 1, 2]
    force = scale(case, "f", {"history": {"f": np.array(forces)}})
    yield "forces", np.abs(sum(forces)[:, axes]).max() / force, SAME
    lever = size["width"] + size["bore"] * is_round(case)
    yield "moments", np.abs(sum(moments)[:, axes]).max() / max(np.abs(moments).max(), force * lever), SAME


def work(trial):
    """The area of the loops in a history with many rows, where all that does work has its partner there."""
    case = trial.controlled
    if "cycles" not in str(case) or "pressure" in str(case) or "mesh" in case and "grips" not in case:
        return
    fine = trial.solve("loops", with_rows(case, 100))["history"]
    pairs = [(f"sig_{c}", f"eps_{c}", 1 + (c[0] != c[1])) for c in COMPONENTS]
    pairs += [("top.force", "top.displacement", 1), ("top.torque", "top.twist", 1), ("top.moment", "top.rotation", 1),
              ("top.side_force", "top.deflection", 1)]
    areas = sum(factor * (fine[load][1:] + fine[load][:-1]) / 2 * np.diff(fine[motion]) for load, motion, factor in pairs if load in fine)
    cycles = trial.solve("controlled", case)["cycles"]
    loops = {"work": np.array([areas[fine["step"][1:] == step].sum() for step in cycles["step"]])}
    yield from differences(case, {"cycles": cycles}, {"cycles": loops}, CYCLES)


INVARIANCES = (controls, balance, work, units, placement, spelling, rows, ranks, tolerance, bulk, restart, jumps, section, point)
