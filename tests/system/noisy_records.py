"""Noisy records of known cards, to test standard errors against the truth. The records come from closed forms and from a
radial return that is written here."""
import csv
import pathlib
import subprocess
import tempfile

import numpy as np
import yaml

from support import DDH

TRUTH = {"elastic.E": 195000, "isotropic.k0": 150, "isotropic.Q": 40, "isotropic.b": 60, "kinematic.0.C": 30000, "kinematic.0.gamma": 400}


def uniaxial(strain):
    """The stress of the true card, and at the end its k and its back-stress."""
    E, k0, Q, b, C, gamma = TRUTH.values()
    stress, plastic, p, back = [], 0.0, 0.0, 0.0
    for e in strain:
        trial = E * (e - plastic)
        sense, dp = np.sign(trial - back), 0.0
        for _ in range(30):
            gap = (C / gamma - sense * back) * np.exp(-gamma * dp)
            excess = sense * trial - E * dp - (C / gamma - gap) - (k0 + Q - Q * np.exp(-b * (p + dp)))
            if excess < 1e-9:
                break
            dp += excess / (E + gamma * gap + Q * b * np.exp(-b * (p + dp)))
        plastic, p, back = plastic + sense * dp, p + dp, sense * (C / gamma - gap)
        stress.append(E * (e - plastic))
    return np.array(stress), k0 + Q - Q * np.exp(-b * p), back


def save(folder, name, columns, **entries):
    np.savetxt(folder / name, np.transpose(list(columns.values())), "%.8g", ",")
    return {"file": name, "columns": {key: n + 1 for n, key in enumerate(columns)}, **entries}


def loops(rows=2500, strain_noise=2e-5, stress_noise=2, memory=1, **entries):
    """Two and a half cycles. The noise of the stress is the mean over `memory` rows, as after a filter."""
    strain = 0.005 * 2 / np.pi * np.arcsin(np.sin(np.linspace(0, 5 * np.pi, rows + 1)))
    stress = uniaxial(strain)[0]

    def tests(folder, draw):
        noise = np.convolve(draw(0, stress_noise, rows + memory), np.ones(memory) / memory ** 0.5, "valid")
        return [save(folder, "loops.csv", {"eps_xx": strain + draw(0, strain_noise, rows + 1), "sig_xx": stress + noise}, **entries)]
    return tests


def surfaces(strain_noise=2e-5, stress_noise=2):
    """A tension curve of few rows, and circles after three prestrains, which are measured with noise too."""
    strain, angles = np.linspace(0, 0.03, 151), np.linspace(0, 2 * np.pi, 17)[:-1]
    stress = uniaxial(strain)[0]

    def tests(folder, draw):
        made = [save(folder, "tension.csv", {"eps_xx": strain + draw(0, strain_noise, 151), "sig_xx": stress + draw(0, stress_noise, 151)})]
        for prestrain in (0.002, 0.008, 0.03):
            _, k, back = uniaxial([prestrain])
            points = {"sig_xx": back + k * np.cos(angles) + draw(0, stress_noise, 16),
                      "sig_xy": k * np.sin(angles) / 3 ** 0.5 + draw(0, stress_noise, 16)}
            made.append(save(folder, f"{prestrain}.csv", points, steps=[{"strain": {"xx": prestrain + draw(0, strain_noise)}}]))
        return made
    return tests


def fit_seeds(tests, seeds, material=None, truth=None, **entries):
    """For each seed and value: its miss, and its standard error."""
    misses, errors, truth = [], [], truth or TRUTH
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        for seed in seeds:
            case = {"material": material or {"model": "von-mises"}, "tests": tests(folder, np.random.default_rng(seed).normal), **entries}
            (folder / "fit.yaml").write_text(yaml.safe_dump(case))
            subprocess.run([DDH, "fit", "fit.yaml", "--no-plots"], cwd=folder, check=True, capture_output=True)
            with open(folder / "fit.out/parameters.csv") as file:
                rows = {row["parameter"]: row for row in csv.DictReader(file)}
            misses.append([float(rows[name]["value"]) - value for name, value in truth.items()])
            errors.append([float(rows[name]["standard_error"]) for name in truth])
    return np.array(misses), np.array(errors)


def judge(misses, errors):
    """Of the values that have a standard error: the share within two of the truth, and each one's usual error over its scatter."""
    stated = np.isfinite(errors)
    ratios = [np.median(e[s]) / np.sqrt(np.mean(m ** 2)) if s.any() else np.nan for m, e, s in zip(misses.T, errors.T, stated.T)]
    return np.mean(np.abs(misses[stated]) <= 2 * errors[stated]), np.array(ratios)
