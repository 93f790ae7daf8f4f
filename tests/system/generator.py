"""Very small cases in which the features meet, each drawn from a seed. invariances.py says what must hold for them.

A case is the dict of its file, with a record's rows in place of the file's name. Every body is specimen.geo, along y.
A channel is one thing that a step can drive, as the list of ways to drive it: (owner, {key: largest value}).
A new feature is a few lines here, and a row of invariances.QUANTITIES if it has a unit.
"""
import numpy as np

from support import COMPONENTS, MESHES
from sweeps import MODELS, random_card

PLACE = {f"{vector}_{axis}": float(i == j) for i, vector in enumerate("ijko") for j, axis in enumerate("xyz")}
# Shares of the stress that the weakest card bears, such that all three together stay below the limit load.
AXIAL, SHEAR, HOOP = 0.85, 0.5 / np.sqrt(3), 0.25
MOTIONS = {"strain", "shear_strain", "displacement", "twist", "rotation", "deflection"}


def is_round(case):
    return case.get("analysis") == "axisymmetric" or case["mesh"]["parameters"]["angle"] > 0


def section_area(case):
    """At the waist."""
    size = case["mesh"]["parameters"]
    wall = size["width"] - size["waist"]
    if is_round(case):
        return np.radians(size["angle"] or 360) * (size["bore"] + wall / 2) * wall
    return wall * (size["depth"] or case["thickness"])


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.surfaces = np.random.default_rng([seed, 1])
        self.case, self.channels, self.looks = {}, [], []
        self.stress, self.strain = np.inf, 0  # what the cards bear, and a few yield strains

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, share):
        return self.random.random() < share

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def card(self):
        card, bearable = random_card(self.pick(*MODELS), self.random)
        isotropic, term, k0 = card["isotropic"], card["kinematic"][0], card["isotropic"]["k0"]
        isotropic.update(self.pick({}, {}, {"terms": [{"Q": 0.2 * k0, "b": 400}]}, {"curve": [[0.001, k0], [0.004, 1.2 * k0]]}))
        if self.chance(0.15):
            card["isotropic"] = {"k0": k0, "H": self.between(10, 50) * k0}
        term.update(self.pick({}, {}, {"m": self.pick(0, 2, 10)}, {"delta": self.between(0, 1)}))
        if self.chance(0.2):
            card["nonproportional"] = {"rate": self.between(10, 100), "isotropic": self.between(0, 0.5), "kinematic": self.between(0, 0.2)}
        distortion = card.get("distortion", {})
        if card["model"] in ("ddh", "ddh-saturating") and self.chance(0.3):
            distortion["terms"] = [{"A1": 0.2 * distortion["A1"], "A2": 0.08}]
        if "r0" in distortion:
            distortion["r0"].update(yz=0, xz=0)
        bearable *= self.reshape(card)
        self.stress, self.strain = min(self.stress, bearable), max(self.strain, self.between(1.5, 4) * k0 / card["elastic"]["E"])
        return card

    def reshape(self, card):
        """Sometimes another surface. Returns the share of its strength that the card keeps in any direction."""
        random, distortion = self.surfaces, card.get("distortion", {})
        if card["model"] == "complete" and random.random() < 0.5:
            card.update(model="alpha-model", distortion={"c1": distortion["A1"], "c2": 2 * distortion["A2"]})
        elif card["model"] not in ("von-mises", "complete") and random.random() < 0.25:
            distortion["cross"] = round(random.uniform(-0.3, 0.4), 2)
        if random.random() < 0.8:
            return 1
        card["anisotropy"] = {name: round(random.uniform(0.95, 1.15), 2) for name in COMPONENTS if random.random() < 0.7}
        return 0.9

    def point(self):
        self.case["material"] = self.card()
        if self.chance(0.25):  # whole tensors, which can be turned by any angle
            self.channels = [[(kind, {c: size * self.between(-1, 1) for c in COMPONENTS})
                              for kind, size in (("strain", 0.6 * self.strain), ("stress", 0.3 * self.stress))]]
            return
        for name, share in ((self.pick("xx", "yy"), AXIAL), (self.pick("xy", "xz"), SHEAR), ("zz", HOOP))[:self.pick(1, 2, 2, 3)]:
            self.channels.append([("strain", {name: self.strain}), ("stress", {name: share * self.stress})])
        self.looks = [self.probe, lambda: {"surface": {"plane": self.pick(["xx", "xy"], ["yy", "zz"]), "points": 8}}]

    def probe(self):
        keys = {"offset": self.pick(5e-6, 1e-4), "directions": 4}
        if self.chance(0.6):
            keys = {"offset": keys["offset"], "angles": [self.between(0, 360) for _ in range(3)], "extrapolate": self.chance(0.4),
                    "from": [share * self.stress * self.between(-0.3, 0.3) for share in (AXIAL, SHEAR)], "sequential": self.chance(0.6)}
        if "mesh" not in self.case:
            keys["plane"] = self.pick(["xx", "xy"], ["xx", "xy"], ["xx", "yy"], ["yy", "xz"])
        return {"probe": keys}

    def hold(self, probe):
        """A row for the state that a sequential probe leaves, so that the history shows where the next step starts."""
        if "mesh" in self.case:
            return {"increments": 1, "load": {"gauge": dict(zip(("stress", "shear_stress"), probe["from"]))}}
        return {"increments": 1, "stress": dict(zip(probe["plane"], probe["from"]))}

    def body(self, shape, **given):
        solid, turned = shape in ("block", "sector", "tube"), shape in ("axisymmetric", "sector", "tube")
        width = self.between(1, 4)
        size = {"bore": width * self.between(1, 4), "width": width, "height": width * self.between(2, 4),
                "waist": width * self.pick(0, 0.1, 0.3), "depth": width * self.between(0.3, 1.2) * (shape == "block"),
                "angle": {"sector": self.pick(30, 75, 90), "tube": 360}.get(shape, 0), "n_x": 1 if solid else self.pick(1, 2),
                "n_y": 1 if solid else self.pick(1, 2), "n_z": 2 if turned else 1, "order": self.pick(1, 2),
                "serendipity": self.pick(0, 1), "triangles": self.pick(0, 0, 1, 2), "structured": 1, **PLACE}
        if shape == "block" and self.chance(0.3):
            size.update(triangles=2, tetrahedra=1)
        if shape == "axisymmetric" and self.chance(0.15):
            size["bore"] = 0
        size.update(given)
        self.size = size
        self.case.update(mesh={"file": str(MESHES / "specimen.geo"), "parameters": size}, analysis="3d" if solid else shape, output={})
        if shape.startswith("plane"):
            self.case["thickness"] = self.between(0.5, 3)
        if not given and self.chance(0.4):
            self.case["materials"] = {"lower": self.card(), "upper": self.card()}
        else:
            self.case["material"] = self.card()
        self.area, self.wall = section_area(self.case), size["width"] - size["waist"]
        self.centre = [0, 0, 0] if turned else [size["bore"] + size["width"] / 2, 0, size["depth"] / 2]
        if turned and size["bore"] and self.chance(0.5):
            self.channels.append([("inner", {"pressure": HOOP * self.stress * np.log(1 + self.wall / size["bore"])})])
        if turned and size["bore"] and self.chance(0.4):
            self.case["output"]["cylindrical"] = {"axis": "y", "origin": [0, 0, 0]}
        if turned and size["bore"] and self.chance(0.5):
            self.case["orientation"] = {"axis": "y", "origin": [0, 0, 0]}
        if not solid and not given and size["n_x"] * size["n_y"] == 1:
            self.case["mesh"].update(self.pick({}, {"refine": 1}, {"accuracy": self.between(0.03, 0.2), "max_cells": 60}))
            size["structured"] = self.pick(0, 1) if "accuracy" in self.case["mesh"] else 1
        self.watch()

    def watch(self):
        """Inside cells, on their sides, at nodes, and between the materials."""
        size = self.size
        places = {name: [size["bore"] + self.wall * self.pick(0, 1, self.between(0.1, 0.9)),
                         size["height"] * self.pick(0.5, 0.25, self.between(0.1, 0.9)), size["depth"] * self.pick(0, 0.4)]
                  for name in "ab"[:self.pick(0, 1, 2, 2)]}
        if places:
            self.case["watch"] = places
            self.looks.append(lambda: {"surface": {"at": "a", "plane": ["yy", self.pick("xx", "xy")], "points": 8}})

    def gripped(self):
        shape = self.pick("axisymmetric", "axisymmetric", "axisymmetric", "tube", "sector", "block", "plane-stress", "plane-strain")
        self.body(shape)
        size, twists = self.size, shape in ("axisymmetric", "tube", "block")
        grip = {"axis": "y", "origin": self.centre, "radial": self.pick("fixed", "free") if is_round(self.case) else "fixed"}
        self.case["grips"] = {"top": dict(grip), "bottom": dict(grip)}
        if shape == "sector":
            self.case["fixed"] = {"front": ["normal"], "back": ["normal"]}
        elif self.channels and self.chance(0.6):
            for end in self.case["grips"].values():
                end["cap"] = "inner"
        elif self.chance(0.3):
            del self.case["grips"]["bottom"]
            self.case["fixed"] = {"bottom": list("xy" if shape.startswith("plane") else "xyz")}
        radius = size["bore"] + self.wall / 2 if is_round(self.case) else min(self.wall, size["depth"] or self.wall) / 3
        if shape in ("tube", "block") and self.chance(0.5):
            self.bend(radius)
        axial = [("top", {"displacement": self.strain * size["height"]}), ("top", {"force": AXIAL * self.stress * self.area})]
        shear = [("top", {"twist": self.strain * size["height"] / max(radius, self.wall / 2)}),
                 ("top", {"torque": SHEAR * self.stress * self.area * radius})]
        if twists and self.chance(0.6):
            self.gauge()
            axial += [("gauge", {"strain": self.strain}), ("gauge", {"stress": AXIAL * self.stress})]
            if is_round(self.case):
                shear += [("gauge", {"shear_strain": self.strain}), ("gauge", {"shear_stress": SHEAR * self.stress})]
        self.channels += [axial, shear] if twists else [axial]

    def bend(self, radius):
        """The other loads give up a part of the strength to these."""
        self.case["grips"]["top"]["bend"] = self.pick("x", "z")
        height, moment = self.size["height"], 0.08 * self.stress * self.area * radius
        rotation = 0.5 * self.strain * height / max(radius, self.wall / 2)
        self.channels += [[("top", {"rotation": rotation}), ("top", {"moment": moment})],
                          [("top", {"deflection": rotation * height / 6}), ("top", {"side_force": moment / height})]]
        self.stress *= 0.7

    def gauge(self):
        height = self.size["height"]
        self.case["gauge"] = {"grip": "top", "from": height * self.pick(0.13, 0.25), "to": height * self.between(0.7, 0.9)}
        self.looks += [self.probe, self.probe]

    def thin_tube(self):
        """Uniform, so that it is a material point."""
        self.body("axisymmetric", bore=50, width=0.2, height=40, waist=0, n_x=1, n_y=1, order=2, triangles=0)
        self.case["grips"] = {end: {"axis": "y", "origin": self.centre, "radial": "free"} for end in ("top", "bottom")}
        self.gauge()
        self.channels += [[("gauge", {"strain": self.strain}), ("gauge", {"stress": AXIAL * self.stress})],
                          [("gauge", {"shear_strain": 1.5 * self.strain}), ("gauge", {"shear_stress": SHEAR * self.stress})]]

    def supported(self):
        """No node is held in one direction by two groups, since both would report its reaction."""
        shape = self.pick("plane-stress", "plane-strain", "axisymmetric", "block", "sector")
        self.body(shape)
        size, axes = self.size, "xy" if shape.startswith("plane") else "xyz"
        motion = {"uy": self.strain * size["height"]}
        if shape != "sector" and self.chance(0.5):
            fixed = {"bottom": list(axes)}
            if self.chance(0.6) and size["bore"]:
                motion = {"u" + axis: motion["uy"] * (1 if axis == "y" else self.between(-0.5, 0.5)) for axis in axes}
        else:
            rollers = {"axisymmetric": {}, "sector": {"front": "z", "back": "normal"}, "block": {"inner": "x", "front": "z"}}
            rollers, by_normals = {"bottom": "y", **rollers.get(shape, {"inner": "x"})}, self.chance(0.6)
            fixed = {group: ["normal" if by_normals else axis] for group, axis in rollers.items()}
        moves = [("top", dict.fromkeys(motion, "free")), ("top", motion), ("top", motion)]
        if self.chance(0.25):
            fixed["top"], moves = [key[1] for key in motion], moves[:1]
        self.case["fixed"] = fixed
        stress, across = AXIAL * self.stress * self.wall / size["width"] / (1 + 2 * size["waist"] / self.wall), 0.03 * ("uz" in motion)
        loads = [{"force": [0, stress * self.area, across * stress * self.area]}]
        if not is_round(self.case):
            loads += [{"pressure": stress}, {"traction": [0.02 * stress, stress, 0]}]
            self.channels.append([("outer", {"pressure": 0.1 * self.stress * (self.wall / size["height"]) ** 2})])
        self.channels += [[("top", self.pick(*loads))], moves]

    def profile(self, kind, moves):
        """A function from a control's largest value to what the step asks of it."""
        share = self.pick(-1, 1) * self.between(0.6, 1)
        if kind == "ramp" or self.chance(0.3):
            return lambda size: share * size
        if kind == "record":
            column = self.pick(1, 2)
            return lambda size: {"column": column, "scale": share * size}
        mean, form = self.pick(0, 0, 0.1, 0.3), {"lag": self.pick(0, 0, 0.25, self.between(0, 1)), "shape": self.pick("sine", "triangle")}
        if moves and self.chance(0.3):
            return lambda size: {"mean": "present", "amplitude": 0.7 * share * size, **form}
        if mean == 0.1:  # a closed path with a hold, in place of the small mean
            points = [1, -1, -1, form["lag"], mean][:3 if form["shape"] == "sine" else 5]
            return lambda size: {"points": [share * size * point for point in points], "lag": form["lag"]}
        return lambda size: {"mean": mean * share * size, "amplitude": (1 - mean) * share * size, **form}

    def step(self, kind):
        load = {}
        for channel in self.channels:
            if self.chance(0.75):
                owner, sizes = self.pick(*channel)
                ask = self.profile(kind, owner == "strain" or not MOTIONS.isdisjoint(sizes))
                for key, size in sizes.items():
                    load.setdefault(owner, {})[key] = size if size == "free" else list(map(ask, size)) if type(size) is list else ask(size)
        if not load or {"ramp": "", "wave": "lag", "record": "column"}[kind] not in str(load):
            return self.step(kind)
        step = {"load": load} if "mesh" in self.case else load
        if kind == "record":
            return {**step, "file": [[self.between(-1, 1), self.between(-1, 1)] for _ in range(self.pick(2, 3, 4))]}
        if kind == "wave":
            step.update({"cycles": 20, "jump": True} if self.chance(0.15) and self.is_cheap() else {"cycles": self.pick(1, 2)})
        return {**step, "increments": self.pick(1, 2, 3, 5)}

    def is_cheap(self):
        return self.case.get("analysis") != "3d" and "accuracy" not in self.case.get("mesh", ())

    def whole(self):
        self.pick(self.point, self.point, self.gripped, self.gripped, self.gripped, self.supported, self.supported, self.thin_tube)()
        steps = self.case["steps"] = []
        for number in range(self.pick(2, 2, 3) if self.is_cheap() else 2):
            steps.append(self.step(self.pick("ramp", "ramp", "wave", "wave", "record")))
            if self.looks and self.chance(0.3):
                steps.append({kind: {"name": f"s{number}", **keys} for kind, keys in self.pick(*self.looks)().items()})
                if steps[-1].get("probe", {}).get("sequential"):
                    steps.append(self.hold(steps[-1]["probe"]))
        if "jump" not in str(steps) and self.chance(0.1):
            self.case["accuracy"] = "off"
        return self.case


def generate(seed):
    return Draw(seed).whole()
