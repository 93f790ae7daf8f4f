"""Python's values as YAML, for the program to read. Nothing here knows the keys of a case."""
from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .results import InputError


def plain(value: Any, key: str, scratch: Path) -> Any:
    """The value in dicts, lists, texts and numbers. A data frame under `data` becomes a `file` in `scratch`."""
    if isinstance(value, Mapping):
        entries = {str(name): item for name, item in value.items() if item is not None}
        if isinstance(entries.get("data"), pd.DataFrame):
            if "file" in entries:
                raise InputError(f'{key}: "data" and "file" exclude each other; keep one')
            entries["file"] = write_data(entries.pop("data"), scratch / f"{key.replace(os.sep, '.')}.data")
        return {name: plain(item, joined(key, name), scratch) for name, item in entries.items()}
    if isinstance(value, (np.ndarray, np.generic, pd.Series, pd.Index)):
        value = value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [plain(item, joined(key, index), scratch) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, (str, int, float)):
        return value
    advice = 'put it under the key "data"' if isinstance(value, pd.DataFrame) else "give a number, a text, a path, a list or a dict"
    raise InputError(f"{key}: this is of the type {type(value).__name__}; {advice}")


def joined(key: str, name: str | int) -> str:
    """As --set names an entry."""
    return f"{key}.{name}" if key else str(name)


def write_data(frame: pd.DataFrame, path: Path) -> Path:
    """Labels that are mere numbers would be read as a row. A named index is a column, after the others."""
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
