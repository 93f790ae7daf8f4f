"""Writes SYNTHETIC lab files: what the cards truth*.yaml give at a material point, with 1 % noise.

usage: synthesise.py DDH FOLDER [SEED]
"""
import csv
import json
import pathlib
import random
import subprocess
import sys
import tempfile

TRUTH = pathlib.Path(__file__).resolve().with_name("truth.yaml")


def point(steps: list, name: str, card: pathlib.Path = TRUTH) -> list:
    with tempfile.TemporaryDirectory() as folder:
        case = pathlib.Path(folder, "case.yaml")
        case.write_text(json.dumps({"material": str(card), "steps": steps}))
        subprocess.run([sys.argv[1], "point", case, "-o", folder, "--quiet"], check=True)
        with open(pathlib.Path(folder, name)) as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def noisy(stress: float) -> float:
    return stress * random.gauss(1, 0.01)


def save(name: str, header: str, units: str, rows: list) -> None:
    """As a European spreadsheet would, with a title and a row of units."""
    lines = ["SYNTHETIC data: not a measurement", header, units]
    lines += [f"{a:.4f};{b:.2f}".replace(".", ",") for a, b in rows]
    pathlib.Path(sys.argv[2], name).write_text("\n".join(lines) + "\n")


def cycles(component: str, amplitudes: list) -> list:
    return point([{"increments": 400, "strain": {component: a}} for a in amplitudes], "history.csv")[::5]


random.seed(int(sys.argv[3]) if len(sys.argv) > 3 else 1)
save("synthetic-tension.csv", "Strain;Stress", "%;MPa",
     [(100 * r["eps_xx"], noisy(r["sig_xx"])) for r in cycles("xx", [0.01, -0.01, 0.015])])
save("synthetic-torsion.csv", "Shear strain;Shear stress", "%;MPa",
     [(200 * r["eps_xy"], noisy(r["sig_xy"])) for r in cycles("xy", [0.004, -0.004, 0.008])])
for label, strain in (("small", 0.003), ("large", 0.01)):
    steps = [{"increments": 100, "strain": {"xy": strain}}, {"probe": {"name": "p", "offset": 5e-6, "directions": 36}}]
    save(f"synthetic-yield-{label}.csv", "sigma;tau", "MPa;MPa",
         [(noisy(r["sig_xx"]), noisy(r["sig_xy"])) for r in point(steps, "probe-p.csv")])


def amplitudes(strain: float, shear: float, phase: float) -> str:
    waves = {"xx": {"amplitude": strain}, "xy": {"amplitude": shear / 2, "lag": phase / 360}}
    last = point([{"cycles": 60, "strain": waves}], "cycles.csv", TRUTH.with_name("truth-amplitudes.yaml"))[-1]
    stresses = [noisy(last[f"sig_{c}.max"] - last[f"sig_{c}.min"]) / 2 for c in ("xx", "xy")]
    return f"{strain},{shear},{phase},{stresses[0]:.1f},{stresses[1]:.1f}"


paths = [(a, 0, 0) for a in (0.0015, 0.002, 0.003, 0.005, 0.008)] + [(0, a, 0) for a in (0.004, 0.008, 0.016)]
paths += [(0.003, 0.0052, 0), (0.002, 0.0035, 90), (0.004, 0.0035, 90), (0.006, 0.0104, 90)]
paths += [(0.003, 0.0052, 90), (0.005, 0.0087, 90), (0.004, 0.0069, 45)]
table = ["SYNTHETIC data: not a measurement", "eps_a,gamma_a,phase,sig_a,tau_a", *(amplitudes(*path) for path in paths)]
pathlib.Path(sys.argv[2], "synthetic-amplitudes.csv").write_text("\n".join(table) + "\n")
