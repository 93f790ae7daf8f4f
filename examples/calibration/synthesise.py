"""Writes SYNTHETIC lab files: what the card truth.yaml gives at a material point, with 1 % noise.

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


def point(steps: list, name: str) -> list:
    with tempfile.TemporaryDirectory() as folder:
        case = pathlib.Path(folder, "case.yaml")
        case.write_text(json.dumps({"material": str(TRUTH), "steps": steps}))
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
