"""Python's values as YAML, for the program to read. Of the keys of a case, only `file` is known here."""
from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .results import InputError

DATA = re.compile(r"(\.\d+)\.data$")  # of a test or a step, where it stands for `file`; elsewhere it is a name
TABLES = "input"  # their folder


def plain(value: Any, key: str, scratch: Path) -> Any:
    """The value in dicts, lists, texts and numbers. A table becomes a file in `scratch`, which is named after its key."""
    if isinstance(value, pd.DataFrame) or DATA.search(key):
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
    """Labels that are mere numbers would be read as a row. A named index is a column, after the others."""
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(f"{key}: this is no table; give a data frame, an array of rows or a dict of equally long columns") from None
    path = scratch / TABLES / key.replace(os.sep, ".")
    path.parent.mkdir(exist_ok=True)
    for name in frame.index.names:
        if name is not None and name not in frame.columns:
            frame = frame.assign(**{str(name): frame.index.get_level_values(name)})
    frame.to_csv(path, index=False, header=any(isinstance(label, str) for label in frame.columns))
    return path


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
