"""A family of notches with known answers, against which a run's error figures are held. Each case is drawn from a seed.

The notch is a hole of radius 1 in a body 3 to 3000 times as large. A shape gives its loads, and the true stress, strain and
plastic strain at a place. figures() runs a case, and returns each printed error beside the true one.
"""
import re
import subprocess

import h5py
import numpy as np
import yaml

from support import COMPONENTS, DDH, E, MESHES, NU, changed, last_fields, table

K0, SHEAR_MODULUS = 300.0, E / (2 + 2 * NU)
PAIRS = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])


def full(components):
    tensor = np.zeros((*np.shape(components)[:-1], 3, 3))
    tensor[(..., *PAIRS)] = tensor[(..., *PAIRS[::-1])] = components
    return tensor


def norm(tensor):
    return np.sqrt((tensor ** 2).sum(axis=(-2, -1)))


def trace(tensor):
    return np.trace(tensor, axis1=-2, axis2=-1)[..., None, None] * np.eye(3)


def von_mises(stress):
    return np.sqrt(1.5) * norm(stress - trace(stress) / 3)


def hooke(stress):
    return ((1 + NU) * stress - NU * trace(stress)) / E


def dyad(a, b):
    return (a[..., :, None] * b[..., None, :] + b[..., :, None] * a[..., None, :]) / 2


def polar(x):
    radius = np.linalg.norm(x, axis=-1)
    return radius, x / radius[..., None]


def on_circle(degrees, radius=1.0):
    return radius * np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0 * np.asarray(degrees)], axis=-1)


def remote_strain(analysis, xx, yy):
    """Of a body with no hole under these stresses."""
    strain = hooke(np.diag([xx, yy, {"plane-strain": NU * (xx + yy), "plane-stress": 0}.get(analysis, xx)]))
    return {c: float(strain[i, i]) for i, c in enumerate(COMPONENTS[:3 if analysis == "3d" else 2])}


class Shape:
    has_field = True  # the answer is known everywhere, and not only at the root of the notch
    hardening = 2000.0

    def steps(self):
        return [{"increments": 1, "load": self.load}]

    def hottest(self):
        stress, _, p = self.answer(on_circle(np.linspace(0, 90, 181) if self.has_field else np.zeros(1)))
        return p.max(), von_mises(stress).max()


class Sphere(Shape):
    """Hill's hollow sphere under pressure and tension, with linear hardening. It has yielded out to the radius `front`."""

    def __init__(self, random, ratio, solid, yields):
        self.analysis, self.ratio = "3d" if solid else "axisymmetric", ratio
        self.front = 1 + 10 ** random.uniform(-2, -0.3) if yields else random.uniform(0.5, 0.95)
        self.hardening, self.pressure = float(random.choice([500, 2000, 20000])), float(random.choice([0, 100, 200]))
        self.load = {"hole": {"pressure": self.pressure}, "outer": {"pressure": -float(self.radial(np.array(ratio))[0])}}

    def radial(self, r):
        """The radial stress, the hoop stress less that, and p."""
        slope = 2 * (1 - NU) * K0 / (E + 2 * (1 - NU) * self.hardening)
        edge = np.clip(r, 1, max(self.front, 1))
        p = slope * np.maximum(self.front ** 3 / r ** 3 - 1, 0)
        hardened = self.hardening * slope
        plastic_part = 2 * (K0 - hardened) * np.log(edge) + 2 / 3 * hardened * self.front ** 3 * (1 - edge ** -3)
        elastic_part = 2 / 3 * K0 * self.front ** 3 * (edge ** -3 - r ** -3)
        return plastic_part + elastic_part - self.pressure, np.where(p > 0, K0 + self.hardening * p, K0 * self.front ** 3 / r ** 3), p

    def answer(self, x):
        r, n = polar(x)
        radial, difference, p = self.radial(r)
        across = np.eye(3) - dyad(n, n)
        stress = radial[..., None, None] * np.eye(3) + difference[..., None, None] * across
        return stress, hooke(stress) + p[..., None, None] * (across / 2 - dyad(n, n)), p


class Ring(Shape):
    """Michell's solution for an elastic ring whose rim has a uniform strain, and whose hole has a pressure."""

    def __init__(self, random, ratio):
        self.analysis, self.ratio = str(random.choice(["plane-stress", "plane-strain"])), ratio
        self.strain = remote_strain(self.analysis, random.uniform(-30, 50), 60)
        self.pressure = float(random.choice([0, 40, -40]))
        self.load = {"hole": {"pressure": self.pressure}, "outer": {"strain": self.strain}}

    def stress(self, x, remote, pressure):
        r, n = polar(x)
        b, kappa = self.ratio, 3 - 4 * NU if self.analysis == "plane-strain" else (3 - NU) / (1 + NU)
        mean, half = (remote * SHEAR_MODULUS * (self.strain["xx"] + sign * self.strain["yy"]) for sign in (1, -1))
        uniform, lame = np.linalg.solve([[1, 1], [(kappa - 1) / 2, -b ** -2]], [-pressure, mean])
        conditions = [[2, 0, 6, 4], [2, 6, -6, -2], [-2, (kappa - 3) * b ** 2, 2 / b ** 4, (kappa + 1) / b ** 2],
                      [2, (kappa + 3) * b ** 2, 2 / b ** 4, (1 - kappa) / b ** 2]]
        A, B, C, D = np.linalg.solve(conditions, [0, 0, half, -half])
        cosine, sine, t = n[..., 0] ** 2 - n[..., 1] ** 2, 2 * n[..., 0] * n[..., 1], np.cross([0, 0, 1], n)
        rr = uniform + lame / r ** 2 - (2 * A + 6 * C / r ** 4 + 4 * D / r ** 2) * cosine
        tt = uniform - lame / r ** 2 + (2 * A + 12 * B * r ** 2 + 6 * C / r ** 4) * cosine
        rt = (2 * A + 6 * B * r ** 2 - 6 * C / r ** 4 - 2 * D / r ** 2) * sine
        zz = NU * (rr + tt) * (self.analysis == "plane-strain")
        return sum(value[..., None, None] * basis for value, basis in
                   ((rr, dyad(n, n)), (tt, dyad(t, t)), (2 * rt, dyad(n, t)), (zz, np.diag([0, 0, 1]))))

    def answer(self, x):
        stress = self.stress(x, 1, self.pressure)
        return stress, hooke(stress), np.zeros(x.shape[:-1])


class CycledRing(Ring):
    """The same with the two loads as sines out of phase, which are waves or the columns of a record."""

    def __init__(self, random, ratio):
        super().__init__(random, ratio)
        self.pressure, self.lag, self.is_record = random.uniform(40, 90), random.uniform(0.05, 0.45), random.random() < 0.4
        self.times = np.linspace(0, 1, 61 if self.is_record else 721)
        self.record = np.sin(2 * np.pi * np.stack([self.times, self.times - self.lag], axis=1))

    def steps(self):
        def path(size, column):
            return {"column": column, "scale": size} if self.is_record else {"amplitude": size, "lag": self.lag * (column - 1)}
        load = {"outer": {"strain": {c: path(value, 1) for c, value in self.strain.items()}}, "hole": {"pressure": path(self.pressure, 2)}}
        return [{"file": "record.csv", "load": load} if self.is_record else {"cycles": 2, "increments": 1, "load": load}]

    def hottest(self):
        x = on_circle(np.linspace(0, 90, 181))
        parts = np.array([self.stress(x, 1, 0), self.stress(x, 0, self.pressure)])
        return 0, von_mises(np.tensordot(self.record, parts, 1)).max()


class Cavity(Shape):
    """Southwell and Gough's stresses at the equator of a spherical cavity, in a large elastic body under tension."""
    has_field = False

    def __init__(self, random, ratio, solid):
        self.analysis, self.ratio = "3d" if solid else "axisymmetric", max(ratio, 30)
        self.load = {"outer": {"strain": remote_strain(self.analysis, 0, 100)}}

    def answer(self, x):
        stress = np.diag([0, 27 - 15 * NU, 15 * NU - 3])[None] * 100 / (14 - 10 * NU)
        return stress, hooke(stress), np.zeros(1)


class YieldingHole(Shape):
    """Kirsch's hole or the cavity past yield. No closed form is known, so a fine regular mesh gives the answer."""
    has_field = False

    def __init__(self, random, ratio):
        self.analysis, self.ratio = str(random.choice(["plane-stress", "plane-strain", "axisymmetric"])), ratio
        first_yield = K0 / {"plane-stress": 3, "plane-strain": 2.67, "axisymmetric": 1.98}[self.analysis]
        tension = first_yield * (1 + 10 ** random.uniform(-1.5, -0.2))
        self.load = {"outer": {"strain": remote_strain(self.analysis, 0, tension * (1.2 if ratio < 6 else 1))}}

    def answer(self, x):
        return self.reference


def draw(seed):
    """A shape, and its case. Every tenth is in 3D."""
    random = np.random.default_rng([seed, 30])
    ratio, solid = float(3 * 1000 ** random.random()), seed % 10 == 9
    shapes = [lambda: Sphere(random, ratio, solid, True), lambda: Cavity(random, ratio, solid), lambda: Sphere(random, ratio, solid, False)]
    planar = [lambda: Ring(random, ratio), lambda: CycledRing(random, ratio), lambda: YieldingHole(random, ratio)]
    shape = (shapes[seed // 10 % 3] if solid else (shapes + planar + [shapes[0], planar[2], planar[2]])[seed % 10])()
    size = {"ratio": shape.ratio, "solid": int(solid), "size": random.uniform(0.2, 0.8), "quadrilaterals": int(random.random() < 0.25)}
    case = {"mesh": {"file": str(MESHES / "notch.geo"), "parameters": size}, "analysis": shape.analysis, "steps": shape.steps(),
            "material": {"model": "von-mises", "elastic": {"E": E, "nu": NU}, "isotropic": {"k0": K0, "H": shape.hardening}},
            "fixed": {"left": ["x"], "bottom": ["y"], **({"back": ["z"]} if solid else {})}}
    accuracy = random.choice([0, 0.1, 0.05] if solid else [0, 0.05, 0.02, 0.02, 0.01, 0.005])
    if accuracy:
        case["mesh"]["accuracy"] = float(accuracy)
    if isinstance(shape, CycledRing):
        case["material"]["isotropic"] = {"k0": 1e6}
    elif random.random() < 0.75:
        places = {"root": on_circle(0.0)}
        if shape.has_field and random.random() < 0.5:
            places = {"root": on_circle(random.uniform(0, 90), random.choice([1, random.uniform(1, 1.6)]))}
        case["watch"] = {name: x.tolist() for name, x in places.items()}
    return shape, case


def run(folder, name, case):
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(case))
    command = [DDH, "run", f"{name}.yaml", "--overwrite", "--no-plots"]
    job = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=3600)
    if job.returncode:
        raise RuntimeError(f"{folder}/{name}.yaml: {job.stderr}")
    return job, table(folder / f"{name}.out/history.csv")


def at_root(history):
    stress, strain = (full([history[f"root.{kind}_{c}"][-1] for c in COMPONENTS])[None] for kind in ("sig", "eps"))
    return stress, strain, history["root.p"][-1:]


def error_at_point(found, true):
    """The worst of the stress and the strain, each as a tensor and by its largest component."""
    return max(max(norm(a - b).max() / norm(b).max(), np.abs(a - b).max() / np.abs(b).max()) for a, b in zip(found[:2], true[:2]))


def error_of_body(shape, out):
    """The L2 norm of the error of the strain in the fields, over that of the strain, on six-node triangles."""
    fields = last_fields(out)
    with h5py.File(out / "fields/mesh.h5") as mesh:
        cells = mesh["cells"][:].reshape(len(fields["mesh_error"]), -1)[:, -6:]
    gauss, weights = np.polynomial.legendre.leggauss(4)
    u, v = np.meshgrid((gauss + 1) / 2, (gauss + 1) / 2)
    a, b, c = np.array([1 - u, u * (1 - v), u * v]).reshape(3, -1)
    functions = np.array([a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * b * c, 4 * c * a]).T
    nodes = fields["points"][cells]
    x, strain = functions @ nodes, full(functions @ fields["strain"].reshape(-1, 6)[cells])
    areas = np.linalg.norm(np.cross(nodes[:, 1] - nodes[:, 0], nodes[:, 2] - nodes[:, 0]), axis=1)
    volumes = areas[:, None] * (np.outer(weights, weights) * u).ravel() * (x[..., 0] if shape.analysis == "axisymmetric" else 1)
    true = shape.answer(x)[1]
    return np.sqrt((volumes * norm(strain - true) ** 2).sum() / (volumes * norm(true) ** 2).sum())


def figures(seed, folder):
    """Returns {figure: (estimate, true error)}. "met" pairs a mesh.accuracy that the run claims with the watched point's true error."""
    shape, case = draw(seed)
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(shape, CycledRing):
        np.savetxt(folder / "record.csv", shape.record, delimiter=",", header="first,second", comments="")
    if isinstance(shape, YieldingHole):
        fine = {"file": case["mesh"]["file"], "parameters": {"ratio": shape.ratio, "around": 32}}
        shape.reference = at_root(run(folder, "fine", changed(case, mesh=fine, watch={"root": [1, 0, 0]}, tolerance=1e-8))[1])
    job, history = run(folder, "case", case)
    found = {}

    kind, value, per_cent = re.search(r"Hot spot: an? (.*?) of (\S+), with a mesh error of (?:over )?(\S+) %", job.stdout).groups()
    true = shape.hottest()["von Mises" in kind]
    found["hot spot, " + ("stress" if "von Mises" in kind else "plastic strain")] = (float(per_cent) / 100, abs(1 - true / float(value)))
    if "watch" in case:
        error = error_at_point(at_root(history), shape.answer(np.array([case["watch"]["root"]])))
        of_mesh, of_steps = table(folder / "case.out/mesh.csv")["root.error"][-1], history["error_estimate"].max()
        found["watched point"] = (of_mesh + of_steps, error)  # the true error has both
        if "accuracy" in case["mesh"] and "warning" not in job.stderr:
            found["met"] = (case["mesh"]["accuracy"], error)
    is_of_triangles = shape.analysis != "3d" and not case["mesh"]["parameters"]["quadrilaterals"]
    if shape.has_field and is_of_triangles and not isinstance(shape, CycledRing):
        found["body"] = (float(re.search(r"the body (\S+) %", job.stdout)[1]) / 100, error_of_body(shape, folder / "case.out"))
    if "watch" in case and isinstance(shape, YieldingHole):
        mesh = {"file": "case.out/mesh.msh"} if "accuracy" in case["mesh"] else case["mesh"]
        converged = run(folder, "steps", changed(case, mesh=mesh, accuracy=1e-5, tolerance=1e-9))[1]
        found["steps"] = (history["error_estimate"].max(), error_at_point(at_root(history), at_root(converged)))
    return found
