"""Calls the program, as a child process."""
from __future__ import annotations

import contextlib
import numbers
import os
import re
import subprocess
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np

from .document import TABLES, lines, plain, setting
from .results import CaseWarning, Error, InputError, Result, SolveError

Case = Union[Mapping[str, Any], str, "os.PathLike[str]"]

EXIT_INPUT, EXIT_SOLUTION, EXIT_STOPPED = 2, 3, 4
PIPE = "/dev/stdin"  # a case from here has its paths from the current folder
SECONDS_TO_STOP = 4  # after Ctrl-C, before the child is killed
# Open MPI then runs in a container, and does not bind jobs that run side by side to the same cores.
MPI_DEFAULTS = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
                "OMPI_MCA_hwloc_base_binding_policy": "none", "OMPI_MCA_orte_execute_quiet": "1",
                # Open MPI 5's names for the last three
                "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", "PRTE_MCA_hwloc_default_binding_policy": "none",
                "PRTE_MCA_prte_execute_quiet": "1"}
# The variables by which a launcher tells a task of its job, as in base/launcher.c.
JOB_VARIABLE = re.compile("OMPI_(COMM_WORLD_|UNIVERSE_SIZE|APP_|NUM_APP_|FIRST_RANKS|MCA_(ess|orte_|pmix$))|PRTE_LAUNCHED|"
                          "PMIX_(?!MCA_|INSTALL_PREFIX)|PMI_|SLURM_|HYDI_|PALS_|FLUX_")
# Open MPI 5 says that a rank has failed, between two lines of dashes, even if it is asked to be quiet.
LAUNCHER_NOTICE = re.compile(r"^-{60,}\n\w+ detected that one or more processes exited.*?^-{60,}$\n?", re.MULTILINE | re.DOTALL)


def locations() -> dict[str, Path]:
    """Of the "program" and the "library" that were built with this package. One from pip also knows its "launcher"."""
    here = Path(__file__).resolve().parent
    if not (here / "locations.txt").exists():
        raise Error(f"{here} holds only the sources; build ddh, and put build/python on the path")
    entries = (line.split(" ", 1) for line in (here / "locations.txt").read_text().splitlines())
    return {part: here / path for part, path in entries}


def location(part: str) -> Path:
    """Of the "program" or the "library"."""
    return locations()[part]


def launcher() -> str:
    """The one of the program's own MPI, where that is known."""
    own = locations().get("launcher")
    return str(own) if own and own.exists() else "mpiexec"


def launcher_environment(scratch: Path) -> dict[str, str]:
    """A task of a job starts ranks of its own, on its own node. A batch script or a terminal has the whole allocation."""
    in_step = "SLURM_PTY_PORT" not in os.environ and "SLURM_STEP_NUM_TASKS" in os.environ
    by_mpiexec = "OMPI_COMM_WORLD_SIZE" in os.environ or "PMI_RANK" in os.environ
    inherited = {name: value for name, value in os.environ.items() if not ((in_step or by_mpiexec) and JOB_VARIABLE.match(name))}
    return {**MPI_DEFAULTS, "OMPI_MCA_orte_tmpdir_base": str(scratch), "PRTE_MCA_prte_tmpdir_base": str(scratch), **inherited}


def truth(name: str, value: Any) -> bool:
    """An argument that is a flag. A text such as "no" would count as true."""
    if value is not None and not isinstance(value, (numbers.Integral, np.bool_)):
        raise InputError(f"{name} is {value!r}; give True or False")
    return bool(value)


class Outcome(NamedTuple):
    """How the program ended, and what it printed."""

    code: int
    log: str
    warnings: list[str]
    message: str

    def check(self, result: Result | None = None) -> None:
        """Passes on the warnings, and raises any failure."""
        for warning in self.warnings:
            warnings.warn(warning, CaseWarning, stacklevel=4)
        if self.code == EXIT_STOPPED:
            raise Error("ddh was stopped before its end", result)
        if self.code < 0:
            raise Error(f"ddh was ended by signal {-self.code}. {self.message}".strip())
        if self.code:
            kind = {EXIT_INPUT: InputError, EXIT_SOLUTION: SolveError}.get(self.code, Error)
            raise kind(self.message or f"ddh ended with exit code {self.code}", result)


def call(command: str, case: Case, scratch: Path, settings: Mapping[str, Any] | None, options: Sequence[str], ranks: int = 1) -> Outcome:
    """`scratch` is a folder of this call's own."""
    if isinstance(case, Mapping):
        file, document = PIPE, list(lines(plain(case, "", scratch)))
    elif isinstance(case, (str, os.PathLike)):
        path = os.fsdecode(case)
        file, document = os.path.join(".", path) if path.startswith("-") else os.path.expanduser(path), []
    else:
        raise InputError(f"the case or card is of the type {type(case).__name__}; give a dict or a path")
    arguments = [str(location("program")), command, file]
    if settings is not None and not hasattr(settings, "items"):
        raise InputError(f'set is {settings!r}; give a dict, as {{"steps.0.increments": 50}}')
    for key, value in () if settings is None else settings.items():
        arguments += ["--set", setting(str(key), value, scratch)]
    if ranks == 1:
        environment = {**os.environ, "TMPDIR": str(scratch)}  # Open MPI 5 leaves a folder there
        arguments.append("--alone")  # a launcher may have started this script
    else:
        arguments = [launcher(), "-n", str(ranks), *arguments]
        environment = launcher_environment(scratch)
    code, log, errors = execute([*arguments, *options], "\n".join(line for line, _ in document), environment)

    def key_for(line: re.Match[str]) -> str:
        return (document[int(line[1]) - 1][1] if line[1] else "") or "the dict"

    if document:
        log, errors = (re.sub(PIPE + r"(?::(\d+))?", key_for, text) for text in (log, errors))
    log, errors = (text.replace(f"{scratch / TABLES}{os.sep}", "").replace(f"{scratch}{os.sep}", "") for text in (log, errors))
    without_notices = LAUNCHER_NOTICE.sub("", errors)
    if code in (EXIT_INPUT, EXIT_SOLUTION) and without_notices.strip():
        errors = without_notices
    found = [line for line in dict.fromkeys((errors + log).splitlines()) if ": warning: " in line]
    message = [line for line in errors.splitlines() if line not in found or (code and "--strict that" in errors)]
    return Outcome(code, log, found, "\n".join(message))


def execute(arguments: list[str], text: str, environment: dict[str, str]) -> tuple[int, str, str]:
    """The exit code and both outputs. The child never outlives the call."""
    try:
        child = subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment,
                                 encoding="utf-8", errors="replace")
    except OSError as error:
        raise Error(f"cannot start {arguments[0]}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"a path, a setting or an option cannot go on a command line: {error}") from None
    with child:
        try:
            log, errors = child.communicate(text)
        except BaseException:
            stop(child, is_launcher=arguments[0] == launcher())
            raise
    return child.returncode, log, errors


def stop(child: subprocess.Popen[str], is_launcher: bool) -> None:
    """Asks first. mpiexec may have had the Ctrl-C itself, and on a second signal it would leave its ranks behind."""
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(SECONDS_TO_STOP if is_launcher else 0)
        child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(SECONDS_TO_STOP)
    finally:
        child.kill()
        child.wait()
