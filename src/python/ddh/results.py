"""What a call gives back: the program's tables as data frames, or its message as an exception."""
from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

COUNTS = ("step", "increment", "iterations", "substeps", "computed", "pass", "cells", "unknowns", "cycle")


class Result:
    """The results of `run` or `point`. A table that was not written is an empty data frame.

    history, cycles, mesh   history.csv, cycles.csv and mesh.csv
    tables                  every table by its file's stem, as "surface-NAME" and "probe-NAME"
    warnings                the program's warnings
    log                     what else it printed
    folder                  `out`, or None if no files were kept
    """

    def __init__(self, folder: Path, kept: bool, warnings: list[str], log: str) -> None:
        self.folder = folder if kept else None
        self.warnings = warnings
        self.log = log
        self.tables = {path.stem: read_table(path) for path in written_files(folder) if path.suffix == ".csv"}
        self.history, self.cycles, self.mesh = (
            self.tables[name] if name in self.tables else pd.DataFrame() for name in ("history", "cycles", "mesh"))

    def __repr__(self) -> str:
        tables = ", ".join(f"{name} ({len(table)} rows)" for name, table in self.tables.items())
        return f"<ddh.{type(self).__name__}: {tables}; warnings: {len(self.warnings)}>"


class Fit(Result):
    """The results of `fit`. `tables` has "test-1" and so on, with the measured values beside the fitted.

    material     the fitted card, which any case takes
    error        in per cent
    parameters   the free ones by name, with their values and standard errors
    correlation  their correlations, with a row and a column for each
    """

    def __init__(self, folder: Path, kept: bool, warnings: list[str], log: str) -> None:
        super().__init__(folder, kept, warnings, log)
        # As text first: to PyYAML, 1e-05 is no number.
        self.material: dict[str, Any] = with_numbers(yaml.load((folder / "material.yaml").read_bytes(), yaml.BaseLoader))
        self.error = float(log.rpartition("error: ")[2].split()[0])
        self.parameters = self.tables["parameters"].set_index("parameter") if "parameters" in self.tables else pd.DataFrame()
        self.correlation = self.tables["correlation"].set_index("parameter") if "correlation" in self.tables else pd.DataFrame()


def read_table(path: Path) -> pd.DataFrame:
    """All but the program's own counts are floats, even where each value is whole, so the types are the same in every run."""
    types: dict[str, type] = dict.fromkeys(COUNTS, int) if path.stem in ("history", "cycles", "mesh") else {"parameter": str}
    return pd.read_csv(path, dtype=defaultdict(lambda: float, types)).rename(columns=without_text_mark)


def without_text_mark(name: str) -> str:
    """In a file, a name that a spreadsheet would take for a formula has an apostrophe before it."""
    return name[1:] if re.match(r"' *[=@+-]", name) else name


def written_files(folder: Path) -> list[Path]:
    """The program lists them, so the user's own files in the folder are left alone."""
    listing = folder / ".ddh-files"
    names = listing.read_text(encoding="utf-8").split("\n") if listing.exists() else []
    return [folder / name for name in dict.fromkeys(names) if "/" not in name and (folder / name).is_file()]


def with_numbers(entry: Any) -> Any:
    """The entry of a card, with a float for each text that spells one."""
    if isinstance(entry, dict):
        return {key: with_numbers(value) for key, value in entry.items()}
    if isinstance(entry, list):
        return [with_numbers(value) for value in entry]
    try:
        return float(entry)
    except ValueError:
        return entry


class Error(Exception):
    """The program did not finish. `result` has the results so far, or is None."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class InputError(Error, ValueError):
    """The case, the card or an argument is refused: exit code 2."""


class SolveError(Error):
    """The solution cannot go on: exit code 3. From `Material.update`, `point` is the index of the point that failed."""

    point: int | None = None


class CaseWarning(UserWarning):
    """A warning of the program, about input that is legal but probably mistaken."""
