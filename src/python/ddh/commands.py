"""The program's commands, as functions. Each call has a process and a temporary folder of its own."""
from __future__ import annotations

import numbers
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from .document import TABLES
from .program import EXIT_SOLUTION, EXIT_STOPPED, Case, call, truth
from .results import Fit, InputError, Result

R = TypeVar("R", bound=Result)


def run(case: Case, *, ranks: int = 1, out: str | os.PathLike[str] | None = None, set: Mapping[str, Any] | None = None,
        strict: bool = False, plots: bool = False, overwrite: bool = False, restart: bool = False, options: Sequence[str] = ()) -> Result:
    """Solves a finite-element case, which is a dict or a path. Relative paths in a dict start from the current folder.

    ranks       more than one start mpiexec
    out         the result folder; with none, no file is left
    set         entries to change, as {"steps.0.increments": 50}
    strict      makes every warning an error
    plots       draws the figures, in `out`
    overwrite   replaces the results that `out` holds
    restart     continues them
    options     further words for the command line, as ["-ksp_type", "cg"]

    Raises InputError or SolveError, with the program's message. The latter's `result` has the results so far.
    """
    return solve(Result, "run", case, ranks, out, set, options, strict=strict, plots=plots, overwrite=overwrite, restart=restart)


def point(case: Case, *, out: str | os.PathLike[str] | None = None, set: Mapping[str, Any] | None = None,
          strict: bool = False, plots: bool = False, overwrite: bool = False, options: Sequence[str] = ()) -> Result:
    """Takes one material point through its steps. The arguments are those of `run`."""
    return solve(Result, "point", case, 1, out, set, options, strict=strict, plots=plots, overwrite=overwrite)


def fit(case: Case, *, ranks: int = 1, out: str | os.PathLike[str] | None = None, set: Mapping[str, Any] | None = None,
        strict: bool = False, plots: bool = False, overwrite: bool = False, restart: bool = False, options: Sequence[str] = ()) -> Fit:
    """Calibrates a card. A test may have `data`, a data frame, in place of `file`. The arguments are those of `run`."""
    return solve(Fit, "fit", case, ranks, out, set, options, strict=strict, plots=plots, overwrite=overwrite, restart=restart)


def solve(kind: type[R], command: str, case: Case, ranks: int, out: str | os.PathLike[str] | None, settings: Mapping[str, Any] | None,
          options: Sequence[str], **flags: bool) -> R:
    """Calls a command, and reads its folder before that is removed."""
    if not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise InputError(f"ranks is {ranks!r}; give a whole number from 1")
    if out is not None and not (isinstance(out, (str, os.PathLike)) and isinstance(os.fspath(out), str)):
        raise InputError(f"out is {out!r}; give the path of a folder")
    flags = {name: truth(name, value) for name, value in flags.items()}
    for name in ("plots", "restart"):
        if out is None and flags.get(name):
            raise InputError(f"{name}=True needs a folder; name one with out=")
    flags["no-plots"] = not flags.pop("plots")
    words = option_words(options, ranks)
    with tempfile.TemporaryDirectory(prefix="ddh-") as name:
        scratch = Path(name).absolute()
        folder = scratch / "results" if out is None else Path(out).expanduser().absolute()
        words += ["-o", str(folder), *(f"--{flag}" for flag in flags if flags[flag])]
        outcome = call(command, case, scratch, settings, words, ranks)
        result = None
        if outcome.code in (0, EXIT_SOLUTION, EXIT_STOPPED):
            if out is not None and (scratch / TABLES).exists():
                keep_tables(scratch, folder)
            has_card = "\nerror: " in "\n" + outcome.log
            result = (kind if has_card else Result)(folder, out is not None, outcome.warnings, outcome.log)
    outcome.check(result)
    return cast(R, result)


def option_words(options: Sequence[str], ranks: int) -> list[str]:
    """The options as words for the command line."""
    if isinstance(options, (Mapping, bytes)) or not isinstance(options, Iterable):
        raise InputError(f'options is {options!r}; give a list of words, as ["-ksp_type", "cg"]')
    try:
        words = shlex.split(options) if isinstance(options, str) else [str(word) for word in options]
    except ValueError:
        raise InputError(f"options is {options!r}, which has an open quote or escape; close it, or give a list of words") from None
    for word in words:
        if word.partition("=")[0] == "-o":
            raise InputError("options has -o; name the folder with out=")
        if word in ("--help", "-h", "--version") or (word == "--alone" and ranks > 1):
            raise InputError(f"options has {word}, which does not go with this call; remove it")
    return words


def keep_tables(scratch: Path, folder: Path) -> None:
    """Copies the tables that came from memory, so that the resolved case can be run again."""
    shutil.copytree(scratch / TABLES, folder / TABLES, dirs_exist_ok=True)
    resolved = folder / "resolved-case.yaml"
    if resolved.exists():
        resolved.write_bytes(resolved.read_bytes().replace(os.fsencode(f"{scratch}{os.sep}"), b""))
