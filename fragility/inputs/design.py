"""Latin hypercube designs."""

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import ndtri
from scipy.stats import qmc

from fragility.errors import whole_number
from fragility.inputs.joint import Inputs, Seed
from limit_models.common import Array

TRIES = 300


def unit_hypercube(dimension: int, n: int, seed: Seed) -> Array:
    """One point in each of n slices of every axis, with columns shuffled to fill the space evenly."""
    optimization = "random-cd" if 2 < n <= 500 and dimension > 1 else None
    return qmc.LatinHypercube(dimension, optimization=optimization, rng=np.random.default_rng(seed)).random(n)


def maximin_hypercube(dimension: int, n: int, rng: np.random.Generator) -> Array:
    """As `unit_hypercube`, but far quicker for a few points: of many, the one whose nearest two lie furthest apart."""
    slices = rng.permuted(np.tile(np.arange(n)[:, None], (TRIES, 1, dimension)), axis=1)
    return max((slices + rng.random(slices.shape)) / n, key=lambda points: pdist(points).min(initial=np.inf))


def latin_hypercube(inputs: Inputs, n: int, *, seed: Seed = None) -> Array:
    """Spread n samples evenly over the inputs, as an array with a row for each sample and a column for each input.

    Each input's range is cut into n equally likely slices, with one sample in each. Correlation only reorders each
    column (Iman and Conover, 1982), so that stays true.
    """
    z = ndtri(unit_hypercube(len(inputs), whole_number("n", n, 1), seed))
    ranks = inputs.correlate(z).argsort(axis=0).argsort(axis=0)
    return np.column_stack(list(inputs.from_normal(np.take_along_axis(np.sort(z, axis=0), ranks, axis=0)).values()))
