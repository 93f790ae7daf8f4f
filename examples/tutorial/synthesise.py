"""Writes SYNTHETIC records: what ../calibration/truth.yaml gives on the specimen, with noise on the loads.

usage: synthesise.py DDH FOLDER
"""
import csv
import json
import pathlib
import random
import subprocess
import sys
import tempfile

EXAMPLES = pathlib.Path(__file__).resolve().parents[1]


def record(name: str, steps: list) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.argv[1], "run", EXAMPLES / "tube-2d.yaml", "-o", folder, "--quiet", "--set", "steps=" + json.dumps(steps),
                        "--set", f"material={EXAMPLES}/calibration/truth.yaml", "--set", "output.every=0"], check=True)
        with open(pathlib.Path(folder, "history.csv")) as file:
            rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    lines = ["SYNTHETIC data: not a measurement", "Elongation,Twist,Force,Torque", "mm,rad,kN,N m"]
    lines += [f"{row['top.displacement']:.5f},{row['top.twist']:.6f},{random.gauss(row['top.force'] / 1000, 0.05):.3f},"
              f"{random.gauss(row['top.torque'] / 1000, 0.3):.2f}" for row in rows]
    pathlib.Path(sys.argv[2], name).write_text("\n".join(lines) + "\n")


random.seed(1)
legs = [{"displacement": 0.3}, {"twist": 0.06}, {"displacement": -0.2}, {"twist": -0.05}]
record("synthetic-record.csv", [{"increments": 60, "load": {"top": leg}} for leg in legs])
circle = {"displacement": {"amplitude": 0.12}, "twist": {"amplitude": 0.025, "lag": 0.25}}
record("synthetic-held-out.csv", [{"cycles": 2, "increments": 60, "load": {"top": circle}}])
