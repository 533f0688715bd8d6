"""A cone program as a solver takes it, and what a solver gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy import sparse

from limit_models.common import Array, Indices

Outcome = Literal["solved", "collapses", "unbounded", "failed"]
Loading = Literal["positive", "signed", "dead"]


class Found(NamedTuple):
    """Unless it is `solved`, only the directions of its strengths and velocities mean anything."""

    outcome: Outcome
    factor: float
    strengths: Array
    velocities: Array


@dataclass(frozen=True)
class StandardForm:
    """Maximise λ such that `forces` · strengths + λ `live` = `cost`, where `live` does this `work`.

    The strengths numbered in `free` have no limit, those in `positive` stay so, and those in `lorentz` go in threes.
    A solver stops once its equations hold to `tolerance` and its two optima to `gap`, or once its error in λ is within
    what is `allowed` at that λ.
    """

    forces: sparse.csr_array
    free: Indices
    positive: Indices
    lorentz: Indices
    cost: Array
    live: Array
    work: float
    loading: Loading
    tolerance: float
    gap: float
    allowed: Callable[[float], float] | None
