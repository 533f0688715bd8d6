"""Loops that Numba turns into machine code at their first call, and keeps on disk for later processes."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but a NaN must stay one, so that a breakdown is seen.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}


def compiled(function: Function) -> Function:
    """Where no folder can be written to, each process compiles for itself."""
    try:
        return cast(Function, numba.njit(function, cache=True, **OPTIONS))
    except RuntimeError:
        return cast(Function, numba.njit(function, **OPTIONS))


def unsigned(indices: ArrayLike) -> Integers:
    """As the compiled loops take indices: of one type, so that each is compiled once, and never negative."""
    return np.asarray(indices).astype(np.uint32)


def as_rows(*numbers: Any) -> Any:
    """A row for each number, whether it is one for all samples or an array with one for each."""
    rows = np.empty((len(numbers), max(getattr(number, "size", 1) for number in numbers)))
    for place, number in enumerate(numbers):
        rows[place] = number
    return rows
