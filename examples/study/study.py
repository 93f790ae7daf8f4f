"""How the distortion A2 and the radial recovery delta change the ratcheting of a tube under held tension and cyclic shear.

usage: python3 study.py [FOLDER]      with the package ddh on the path; writes study.csv and study.png
"""
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import ddh

A2S, DELTAS = [0, 0.4, 0.65], [0.1, 0.3, 1]  # with delta = 1 the recovery is that of Armstrong and Frederick
CASE = {
    "material": {  # in MPa, and no calibration
        "model": "ddh-saturating",
        "elastic": {"E": 200000, "nu": 0.3},
        "isotropic": {"k0": 150, "Q": 50, "b": 10},
        "kinematic": [{"C": 40000, "gamma": 300}],
        "distortion": {"A1": 40, "A2": 0.6},
    },
    "steps": [{"stress": {"xx": 50}}, {"cycles": 20, "strain": {"xy": {"amplitude": 0.003}}}],
}


def ratchet(pair: tuple[float, float]) -> pd.DataFrame:
    a2, delta = pair
    cycles = ddh.point(CASE, set={"material.distortion.A2": a2, "material.kinematic.0.delta": delta}, strict=True).cycles
    return pd.DataFrame({"A2": a2, "delta": delta, "cycle": cycles["cycle"], "strain": cycles["eps_xx.max"]})


folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
with ThreadPoolExecutor() as pool:  # each call is a process, so threads are enough
    study = pd.concat(pool.map(ratchet, itertools.product(A2S, DELTAS)))
study.to_csv(folder / "study.csv", index=False)

figure, panels = plt.subplots(1, len(DELTAS), figsize=(10, 3.4), sharey=True, constrained_layout=True)
for panel, (delta, rows) in zip(panels, study.groupby("delta")):
    for a2, curve in rows.groupby("A2"):
        panel.plot(curve["cycle"], 100 * curve["strain"], label=f"$A_2$ = {a2:g}")
    panel.set(title=f"$\\delta$ = {delta:g}", xlabel="cycle", xticks=range(0, 21, 5))
panels[0].set_ylabel("peak axial strain (%)")
panels[0].legend()
figure.savefig(folder / "study.png", dpi=120)
