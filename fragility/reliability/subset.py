"""Subset simulation (Au and Beck, 2001)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from fragility.errors import InputError, whole_number
from fragility.inputs.evaluation import Counted, Function
from fragility.inputs.joint import Inputs, Seed
from fragility.reliability.chains import Chains, StandardMargin
from fragility.reliability.importance import importance_at_failure
from fragility.reliability.result import Level, Reliability, binomial_interval, from_counts, log_interval
from limit_models.common import Array, Indices

METHOD = "subset simulation"


@dataclass(frozen=True)
class Population:
    """Every sample of a run in standard normal space, weighted so that sums are probabilities.

    `first` has the margins of the first level's samples, in their order, if the run was a plain subset simulation.
    One that was `cut_short` ran out of levels before a level's share of its samples failed.
    """

    u: Array
    margins: Array
    weights: Array
    first: Array | None = None
    cut_short: bool = False

    @property
    def failures(self) -> Array:
        """The samples that failed, repeated or left out so that each row is as likely as any other."""
        u, weights = self.u[self.margins < 0], self.weights[self.margins < 0]
        if not len(u) or not np.ptp(weights):
            return u
        return u[np.searchsorted(weights.cumsum(), (np.arange(len(u)) + 0.5) / len(u) * weights.sum())]


@dataclass(frozen=True)
class Given:
    """A region to condition on: samples of it, the test of lying in it, and its probability with that one's `cov`.

    The test sees only the `held` columns, and of those a margin sees only the `site`.
    """

    samples: Array
    holds: StandardMargin
    probability: float
    cov: float
    held: Indices
    site: slice


def subset_simulation(
    margin: Function,
    inputs: Inputs,
    *,
    n_per_level: int = 2000,
    level_probability: float = 0.1,
    max_levels: int = 15,
    seed: Seed = None,
) -> Reliability:
    """Estimate a small P(margin < 0) in levels, each about `level_probability` times as likely as the last.

    Where no sample fails, `pf` is 0, the interval's top is an upper limit and `converged` is False.
    """
    if not 0.01 <= level_probability <= 0.5:
        raise InputError(f"level_probability is {level_probability}: give one from 0.01 to 0.5")
    n = whole_number("n_per_level", n_per_level, int(np.ceil(10 / level_probability)))
    levels = whole_number("max_levels", max_levels, 1)
    rng = np.random.default_rng(seed)
    found, samples = simulate(Counted(margin, inputs), len(inputs), n, rng, level_probability, levels)
    return replace(found, importance=importance_at_failure(inputs, samples.u, samples.weights, samples.margins < 0))


def simulate(
    margin: StandardMargin,
    dimension: int,
    n: int,
    rng: np.random.Generator,
    level_probability: float = 0.1,
    max_levels: int = 15,
    given: Given | None = None,
    first: Array | None = None,
) -> tuple[Reliability, Population]:
    """Subset simulation of a margin of standard normal rows, with n samples a level. It leaves `importance` empty.

    `first` spares working out the first level's margins again.
    """
    u = given.samples if given else rng.standard_normal((n, dimension))
    g = first = margin(u) if first is None else first
    chains = Chains(margin, rng, given.holds if given else None)
    quota, reached, acceptance = round(level_probability * n), 1.0, 1.0
    levels: list[Level] = []
    lineages: list[Indices] = [np.arange(n)]  # for each level so far, the chain that each sample descends from
    own_variance, kept, stalled = 0.0, [], ""
    for depth in range(max_levels):
        threshold = float(np.partition(g, quota)[quota])
        if threshold > 0 and not (g < threshold).any():
            if (g > threshold).any():  # the lowest step is wide: go down onto it
                threshold = float(g[g > threshold].min())
            else:
                stalled = f"the margin is flat at {threshold:g} over all {n} samples of level {depth + 1}"
        last = threshold <= 0 or bool(stalled) or depth == max_levels - 1
        below = g < (0.0 if last else threshold)
        levels.append(Level(0.0 if last else threshold, float(below.mean()), acceptance))
        done = np.ones(n, bool) if last else ~below
        kept.append((u[done], g[done], np.full(done.sum(), reached / n)))
        own_variance += _relative_variance(lineages[-1], below)[0]
        if last:
            break
        reached *= below.mean()
        seeds = np.flatnonzero(below)
        seeds = seeds[np.argsort(lineages[-1][seeds], kind="stable")]
        mass = reached * given.probability if given else reached
        u, g, parent, acceptance = chains.grow(u[seeds], g[seeds], threshold, mass, n)
        lineages = [lineage[seeds][parent] for lineage in lineages] + [parent]
    u, g, weights = (np.concatenate(part) for part in zip(*kept, strict=True))
    population = Population(u, g, weights, first, threshold > 0)
    calls, pf = n + chains.calls, float(reached * below.mean())
    if not below.any():
        reason = stalled or f"no sample failed in {max_levels} levels"
        limit = float(reached * np.exp(2 * np.sqrt(own_variance)) * binomial_interval(0, len(set(lineages[-1])))[1])
        limit = min(limit, binomial_interval(0, n)[1])
        reason += f", so the probability is only known to be below {limit:.1e}"
        return Reliability(0.0, np.inf, (0.0, limit), calls, METHOD, False, reason, tuple(levels)), population
    if len(levels) == 1:
        return replace(from_counts(int(below.sum()), n, METHOD), levels=tuple(levels)), population
    # Levels are not independent. The families of the first samples are, so their spread holds all the error.
    family_variance, families = _relative_variance(lineages[0], below)
    # A few families taking over marks a late-found region. Most runs understate that error, so it counts double.
    cov = float(np.sqrt(own_variance + 2 * max(family_variance - own_variance, 0.0)))
    interval = log_interval(pf, cov, float(stdtrit(max(families, 4.0), 0.975)))
    reason = ""
    if threshold > 0:
        reason = f"{max_levels} levels did not reach failure: raise max_levels"
    elif _relative_variance(lineages[-1], below)[1] < 3 or min(level.acceptance for level in levels) < 0.02:
        reason = "the Markov chains hardly moved, or few of them found failure: raise n_per_level"
    return Reliability(pf, cov, interval, calls, METHOD, not reason, reason, tuple(levels)), population


def _relative_variance(group: Indices, hits: np.ndarray) -> tuple[float, float]:
    """Of the share of hits, if the groups are independent; and the effective number of groups with hits."""
    if not hits.any():
        return 0.0, 0.0
    shares = np.bincount(group, hits) / hits.sum()
    return max(float(shares @ shares) - 1 / (group.max() + 1), 0.0), float(1 / (shares @ shares))
