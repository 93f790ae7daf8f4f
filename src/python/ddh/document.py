"""Python's values as YAML, for the program to read. Of the keys of a case, only `file` and `curve` are known here."""
from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .results import InputError

DATA = re.compile(r"(\.\d+|\bisotropic\.curve)\.data$")  # of a test, a step or a curve, for `file`; elsewhere it is a name
CURVE = re.compile(r"\bisotropic\.curve(\.data|\.file)?$")
TABLES = "input"  # their folder


def plain(value: Any, key: str, scratch: Path) -> Any:
    """The value in dicts, lists, texts and numbers. A table becomes a file in `scratch`, which is named after its key."""
    is_curve = isinstance(value, pd.Series) and CURVE.search(key) and pd.api.types.is_float_dtype(value.index)
    if isinstance(value, pd.DataFrame) or is_curve or DATA.search(key):
        return str(write_table(value, key, scratch))
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and value.index.inferred_type == "string"):
        entries = {str(name): plain(item, joined(key, name), scratch) for name, item in value.items() if item is not None}
        if "data" in entries and DATA.search(joined(key, "data")):
            if "file" in entries:
                raise InputError(f'{key}: "data" and "file" exclude each other; keep one')
            entries["file"] = entries.pop("data")
        return entries
    if isinstance(value, (np.ndarray, np.generic, pd.Series, pd.Index)):
        value = value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [plain(item, joined(key, index), scratch) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, (str, int, float)):
        return value
    raise InputError(f"{key}: this is of the type {type(value).__name__}; give a number, a text, a path, a list or a dict")


def setting(key: str, value: Any, scratch: Path) -> str:
    """The word after --set."""
    return DATA.sub(r"\1.file", key) + "=" + flow(plain(value, key, scratch))


def joined(key: str, name: object) -> str:
    """As --set names an entry."""
    return f"{key}.{name}" if key else str(name)


def write_table(table: Any, key: str, scratch: Path) -> Path:
    """Texts are quoted, so that none is taken for a comment, and a missing value is spelled out, so that no row is empty."""
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(f"{key}: this is no table; give a data frame, an array of rows or a dict of equally long columns") from None
    path = scratch / TABLES / key.replace(os.sep, ".")
    path.parent.mkdir(exist_ok=True)
    frame = with_index(frame, is_first=bool(CURVE.search(key)) and frame.shape[1] == 1)
    frame = frame.replace(r"[\r\n]+", " ", regex=True)  # a row is one line
    has_names = any(isinstance(label, (str, tuple)) for label in frame.columns)
    frame.to_csv(path, index=False, header=[header_of(label) for label in frame.columns] if has_names else False,
                 na_rep="nan", quoting=csv.QUOTE_NONNUMERIC)
    return path


def with_index(frame: pd.DataFrame, is_first: bool) -> pd.DataFrame:
    """An index that has a name, or labels such as "Total", becomes a last column. That of a curve's stresses is its first."""
    index, frame = frame.index, frame.copy()
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        is_strain = is_first and pd.api.types.is_float_dtype(values)
        if name not in frame.columns and (name is not None or is_strain or any(isinstance(value, str) for value in values)):
            frame.insert(0 if is_first else frame.shape[1], "index" if name is None else str(name), values, allow_duplicates=True)
    return frame


def header_of(label: object) -> str:
    """A label that begins as a number does gets a spreadsheet's mark for text, so that it is never read as data."""
    name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    name = " ".join(name.split())
    return "'" + name if re.match(r"[-+\u2212.,\d#]|nan$", name, re.IGNORECASE) else name


def flow(value: Any) -> str:
    """A plain value on one line. JSON is YAML."""
    return json.dumps(value, ensure_ascii=False)


def lines(value: Any, key: str = "", lead: str = "") -> Iterator[tuple[str, str]]:
    """A plain value with a line for each entry, and that entry's key: so a message can name the key for the line."""
    if isinstance(value, dict):
        yield lead + "{", key
        for name, item in value.items():
            yield from lines(item, joined(key, name), f"{flow(name)}: ")
        yield "}," if key else "}", key
    elif isinstance(value, list):
        yield lead + "[", key
        for index, item in enumerate(value):
            yield from lines(item, joined(key, index))
        yield "],", key
    else:
        yield f"{lead}{flow(value)},", key
