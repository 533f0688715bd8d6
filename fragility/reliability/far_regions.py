"""A second look for failure regions that a subset simulation's levels did not lead to.

Subset simulation follows the margin downhill, so it misses a region that the margin does not slope towards. Samples
spread far wider than the inputs land in such a region by chance, and Markov chains then carry them to its likely part.
"""

import numpy as np

from fragility.reliability.chains import StandardMargin
from fragility.reliability.result import Reliability
from fragility.reliability.sampling import Mixture, from_weights
from fragility.reliability.subset import Population
from fragility.reliability.tails import FURTHEST
from limit_models.common import Array

Columns = np.ndarray | bool

WIDE_SAMPLES, CHAINS, STEPS = 2000, 150, 45
ROUGH = 0.25  # a coefficient of variation that importance sampling is likely to better


def with_far_regions(
    margin: StandardMargin,
    result: Reliability,
    population: Population,
    n: int,
    rng: np.random.Generator,
    good_enough: float = ROUGH,
) -> tuple[Reliability, Population]:
    """The same, or an estimate by importance sampling about every region found, if that is clearly higher or closer."""
    known, dimension = population.u[population.margins < 0], population.u.shape[1]
    wide = spread_widely(rng.standard_normal((WIDE_SAMPLES, dimension)), rng)
    found = drawn_in(margin, wide[(margin(wide) < 0) & _apart(wide, known)][:CHAINS], STEPS, rng, known=known)
    rough = bool(len(known)) and (result.cov > good_enough or not result.converged)
    if not (len(found) or rough):
        return result, population
    mixtures = [_around(points, rng) for points in (known, found) if len(points)]
    shares = np.concatenate([mixture.shares for mixture in mixtures]) / len(mixtures)
    u, weights = Mixture(np.vstack([mixture.centres for mixture in mixtures]), shares).draw(n, rng)
    margins = margin(u)
    second = from_weights(weights, margins < 0)
    if second.interval[0] > result.pf * (1 + 2 * min(result.cov, 1)) or (rough and second.cov < result.cov):
        return second, Population(u, margins, weights / n)
    return result, population


def spread_widely(u: Array, rng: np.random.Generator, free: Columns = True) -> Array:
    """These standard normal samples, each stretched by a factor of its own in the `free` columns."""
    return np.clip(u * np.where(free, rng.uniform(1.5, 4.5, (len(u), 1)), 1.0), -FURTHEST, FURTHEST)


def _around(failures: Array, rng: np.random.Generator) -> Mixture:
    return Mixture.around_failures(Population(failures, -np.ones(len(failures)), np.ones(len(failures))), rng)


def _apart(u: Array, known: Array | None) -> np.ndarray:
    """Outside the half-space that holds the known failures."""
    if known is None or not len(known):
        return np.ones(len(u), bool)
    direction = known.mean(axis=0)
    return u @ direction < max(np.quantile(known @ direction, 0.02), 0.5 * direction @ direction) - 1e-9


def drawn_in(
    margin: StandardMargin,
    u: Array,
    sweeps: int,
    rng: np.random.Generator,
    free: Columns = True,
    known: Array | None = None,
) -> Array:
    """Failed points after conditional sampling within failure, less those that wander into the known region."""
    steps = np.full((len(u), 1), 0.5)
    for _ in range(sweeps):
        if not len(u):
            break
        proposal = np.where(free, np.sqrt(1 - steps**2) * u + steps * rng.standard_normal(u.shape), u)
        moved = (margin(proposal) < 0)[:, None]
        u, steps = np.where(moved, proposal, u), np.clip(steps * np.where(moved, 1.2, 0.9), 0.05, 0.8)
        apart = _apart(u, known)
        u, steps = u[apart], steps[apart]
    return u
