"""The material library in this process, on arrays of many points."""
from __future__ import annotations

import ctypes
import functools
import tempfile
from collections.abc import Iterable, Mapping
from ctypes import c_char_p, c_int, c_size_t, c_uint, c_void_p
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .program import Case, call, location, truth
from .results import Error, InputError, SolveError

Array = NDArray[np.float64]

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
K = 13  # the place of the yield surface's size in a state
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {  # from ddh_material.h: the result and the arguments
    "ddh_storage_size": (c_size_t, []),
    "ddh_with_properties": (c_void_p, [c_void_p, c_int, c_void_p]),
    "ddh_state_size": (c_int, [c_void_p]),
    "ddh_initial_state": (None, [c_void_p, c_void_p]),
    "ddh_update_many": (c_int, [c_void_p, c_size_t, c_void_p, c_uint, c_void_p, c_void_p, c_void_p, c_void_p]),
    "ddh_status_text": (c_char_p, [c_int]),
}


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """libddh_material.so, loaded on first use."""
    try:
        loaded = ctypes.CDLL(str(location("library")))
    except OSError as error:
        raise Error(f"cannot load the material library: {error}") from None
    for name, (result, arguments) in SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


def rows_of(name: str, values: ArrayLike, width: int) -> Array:
    """The values as the library takes them, copied only if they must be."""
    try:
        array = np.asarray(values).astype(np.float64, order="C", casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} is no array of real numbers; give one of the shape (n, {width})") from None
    if array.ndim != 2 or array.shape[1] != width:
        raise InputError(f"{name} has the shape {array.shape}; give (n, {width}), a row for each point")
    return array


def fail_at(point: int, cause: str) -> NoReturn:
    """Raises the error of one point."""
    error = SolveError(f"point {point}: {cause}")
    error.point = point
    raise error


class Material:
    """A card's material. The program reads the card, a dict or a path; `set` and `strict` are as for `run`.

    Tensors have the components xx yy zz xy yz xz, and shear strains are tensor components, half the engineering ones.
    A state has `state_size` numbers: the stress, the plastic strain, p, k, each back-stress, the distortion, and the
    variables of further laws. `properties` are the UMAT's PROPS. One Material can serve several threads.
    """

    def __init__(self, card: Case, *, set: Mapping[str, Any] | None = None, strict: bool = False) -> None:
        self.__setstate__(read_properties(card, set, strict))

    def __getstate__(self) -> tuple[float, ...]:
        return self.properties

    def __setstate__(self, properties: tuple[float, ...]) -> None:
        self.properties = properties
        self._storage = ctypes.create_string_buffer(library().ddh_storage_size())
        self._material = library().ddh_with_properties((ctypes.c_double * len(properties))(*properties), len(properties), self._storage)
        if not self._material:
            raise Error("the material library does not take the program's constants; build or install both together")
        self.state_size: int = library().ddh_state_size(self._material)

    def initial_state(self, count: int = 1) -> Array:
        """The states of `count` points that have never been loaded, in the shape (count, state_size)."""
        if not isinstance(count, (int, np.integer)) or count < 0:
            raise InputError(f"count is {count!r}; give a whole number from 0")
        state = np.zeros(self.state_size)
        library().ddh_initial_state(self._material, state.ctypes.data)
        return np.tile(state, (count, 1))

    def update(self, state: ArrayLike, strain_increments: ArrayLike, *, stressed: Iterable[str] = ()) -> tuple[Array, Array, Array]:
        """One implicit step at each of n points. Returns the stress (n, 6), the new state and the consistent tangent (n, 6, 6).

        The tangent holds C_ijkl, so d stress = tangent @ (d strain with its shears doubled). For a component that `stressed`
        names, as "yy", the column of `strain_increments` is instead the stress to reach, and the tangent is condensed.
        The arguments are not changed. A point that fails raises SolveError, whose `point` is its index.
        """
        before, loads = rows_of("state", state, self.state_size), rows_of("strain_increments", strain_increments, 6)
        if len(before) != len(loads):
            raise InputError(f"state has the shape {before.shape} and strain_increments {loads.shape}; give both a row for each point")
        if not (np.isfinite(before).all() and (before[:, K] > 0).all()):
            sound = np.isfinite(before).all(axis=1) & (before[:, K] > 0)
            fail_at(int(sound.argmin()), "its state is not finite, or has no k; start from initial_state()")
        if not isinstance(stressed, Iterable):
            raise InputError(f'stressed is {stressed!r}; give a list of components, as ["yy", "zz"]')
        names = stressed.split() if isinstance(stressed, str) else list(stressed)
        if any(name not in COMPONENTS for name in names):
            raise InputError(f"stressed is {names}; choose from {', '.join(COMPONENTS)}")
        mask = sum(1 << i for i, name in enumerate(COMPONENTS) if name in names)
        after, tangent, failed = np.empty_like(before), np.empty((len(before), 6, 6)), c_size_t()
        status = library().ddh_update_many(self._material, len(before), before.ctypes.data, mask, loads.ctypes.data,
                                           after.ctypes.data, tangent.ctypes.data, ctypes.byref(failed))
        if status:
            finite = np.isfinite(loads[failed.value]).all()
            fail_at(failed.value, library().ddh_status_text(status).decode() if finite else "its increment is not finite")
        return after[:, :6].copy(), after, tangent


def read_properties(card: Case, settings: Mapping[str, Any] | None, strict: bool) -> tuple[float, ...]:
    """The constants under *USER MATERIAL, with every digit."""
    with tempfile.TemporaryDirectory(prefix="ddh-") as scratch:
        outcome = call("check", card, Path(scratch), settings, ["--umat", "--all"] + ["--strict"] * truth("strict", strict))
    outcome.check()
    constants = outcome.log.partition("UNSYMM")[2].partition("*DEPVAR")[0]
    return tuple(float(number) for number in constants.replace(",", " ").split())
