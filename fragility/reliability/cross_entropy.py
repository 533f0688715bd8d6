"""Importance sampling for a continuous margin that is dear to call.

Its samples come from unit normals, each of which the cross-entropy method moves towards failure and then to the
middle of it (Rubinstein and Kroese, 2004). That needs a few large calls where Markov chains need many small ones.

The normals also start from failures among widely spread samples. A footing's margin hardly slopes towards deep scour
until the hole reaches its base, so following the slope alone can miss nine tenths of a small probability.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.special import logsumexp, stdtrit

from fragility.reliability.chains import StandardMargin
from fragility.reliability.far_regions import drawn_in
from fragility.reliability.result import Reliability, binomial_interval, log_interval
from fragility.reliability.sampling import from_weights
from fragility.reliability.subset import Given, Population
from limit_models.common import Array

State = Literal["climbing", "failing", "stalled", "lost"]

ROUND_SAMPLES, MOST_ROUNDS = 2000, 12
CHAINS, CHAIN_STEPS = 400, 12  # that carry widely spread failures to the likely part of their region
FROM_NEAR, FROM_AFAR = 2, 10  # normals, at most
WIDE_SPREAD, WIDE, PLAIN = 2.0, 0.1, 0.05  # and the shares of each round's samples that are wide, or plain
FEWEST_SITES = 300  # the effective number that a normal must lie over, to borrow them
ELITE, ENOUGH = 0.2, 10  # a normal moves to this share of its samples, the nearest to failure, until so many fail
DROPPED = 0.01  # of the probability that matters: a normal is given up once less than this lies ahead of it
ROUGHEST = 0.3  # a coefficient of variation, which is that of about a dozen equal samples
SLIGHT = 0.1  # and an estimate that is below this need not be a close one


@dataclass(frozen=True)
class Aim:
    """A coefficient of variation `cov`, on the probability or on `beside` if that is more, within `most` samples."""

    cov: float
    beside: float
    most: int


@dataclass(frozen=True)
class _Normal:
    """`mass` is its part of the probability of failure; or if it is still climbing, of getting as near as it has.

    It has stalled where the margin slopes no further, and is lost where its samples miss the given region.
    """

    centre: Array
    mass: float = np.inf
    state: State = "failing"


@dataclass(frozen=True)
class _Round:
    """Those of `count` samples that lie in the region, with weights that sum to probabilities."""

    population: Population
    count: int
    owners: Array  # each normal's part in each sample's density
    source: np.ndarray  # the normal that each came from, counted from 0; below that it is wide or plain
    family: np.ndarray  # samples that borrow the same site err together


class _Sampler:
    """Within any region that is `given`, whose middle is `home`."""

    def __init__(self, margin: StandardMargin, dimension: int, given: Given | None, rng: np.random.Generator) -> None:
        self.margin, self.given, self.rng = margin, given, rng
        self.home = given.samples.mean(axis=0) if given else np.zeros(dimension)
        self.free, self.calls = free_columns(dimension, given), 0

    def draw(self, normals: list[_Normal], n: int) -> _Round:
        masses = np.sqrt([normal.mass if np.isfinite(normal.mass) else 1.0 for normal in normals]) + 1e-300
        shares = np.r_[WIDE, PLAIN, (1 - WIDE - PLAIN) * (0.7 * masses / masses.sum() + 0.3 / len(masses))]
        centres = np.array([self.home, self.home, *(normal.centre for normal in normals)])
        source = np.searchsorted(shares.cumsum()[:-1], (np.arange(n) + self.rng.random()) / n)
        steps = self.rng.standard_normal((n, len(self.home)))
        steps[source == 0] *= WIDE_SPREAD
        u, family, self.calls = centres[source] + steps, self.calls + np.arange(n), self.calls + n
        ratios = u @ centres.T - (centres**2).sum(axis=1) / 2
        if self.given and not self.free.all():
            u, source, family, ratios = self._within(self.given, centres, u, source, family)
        ratios[:, 0] += ((u - self.home) ** 2 * (1 - WIDE_SPREAD**-2) / 2 - np.log(WIDE_SPREAD)) @ self.free
        total = logsumexp(ratios := ratios + np.log(shares), axis=1)
        population = Population(u, self.margin(u), np.exp(-total) / n)
        return _Round(population, n, np.exp(ratios[:, 2:] - total[:, None]), source - 2, family)

    def _within(
        self, given: Given, centres: Array, u: Array, source: np.ndarray, family: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The samples that lie in the region, their sources and families, and each source's log density over its own.

        A normal that enough of the region's own samples lie under takes its held columns from those, tilted towards
        it, and so needs no test. The others' samples are tested.
        """
        sites, shifts = (given.samples - self.home)[:, given.site], (centres - self.home)[:, given.site]
        tilts = np.linalg.solve(sites.T @ sites / len(sites) + 0.1 * np.eye(sites.shape[1]), shifts.T)
        scales = logsumexp(scores := sites @ tilts, axis=0)
        chances = np.exp(scores - scales)
        borrows, family = 1 / (chances**2).sum(axis=0) > FEWEST_SITES, len(sites) + family
        borrows[:2] = True
        for normal in np.flatnonzero(borrows):
            rows = np.flatnonzero(source == normal)
            steps = (np.arange(len(rows)) + self.rng.random()) / len(rows) if len(rows) else np.zeros(0)
            family[rows] = np.searchsorted(chances[:-1, normal].cumsum(), steps)
            u[rows] = np.where(self.free, u[rows], given.samples[family[rows]])
        inside = borrows[source]
        if not inside.all():
            inside[~inside] = given.holds(u[~inside])
        u, centres = u[inside], np.where(borrows[:, None], centres * self.free, centres)
        tilted = (u - self.home)[:, given.site] @ tilts - scales + np.log(len(sites))
        ratios = u @ centres.T - (centres**2).sum(axis=1) / 2 + np.where(borrows, tilted, np.log(given.probability))
        return u, source[inside], family[inside], ratios

    def moved(self, drawn: _Round, number: int, before: _Normal) -> _Normal:
        """To the middle of its own failures, or of its nearest samples to failure."""
        population, owned = drawn.population, drawn.owners[:, number]
        own = population.margins[drawn.source == number]
        if len(own) < ENOUGH:
            return replace(before, state="lost")

        def below(level: float, state: State) -> _Normal:
            rows = np.flatnonzero((population.margins <= level) & (owned > 0.02))
            weights = population.weights[rows] * owned[rows]
            return _Normal(self._middle(population.u[rows], weights), float(weights.sum()), state)

        if (failures := np.sum(own < 0)) < ENOUGH and (level := float(np.quantile(own, ELITE))) > 0:
            nearer = below(level, "climbing")
            if before.state != "climbing" or nearer.mass < before.mass / 2:
                return nearer
            if not failures:
                return replace(nearer, state="stalled")
        return below(0.0, "failing")

    def about(self, u: Array, most: int) -> list[_Normal]:
        """One for each of a few groups of these samples."""
        if not len(u := np.unique(u, axis=0)):
            return []
        means = kmeans(u, int(np.clip(len(u) // 6, 1, most)), iter=1, thresh=1e-2, rng=self.rng)[0]
        group = ((means**2).sum(axis=1) / 2 - u @ means.T).argmin(axis=1)
        return [_Normal(self._middle(u[group == k], np.ones((group == k).sum()))) for k in np.unique(group)]

    def _middle(self, u: Array, weights: Array) -> Array:
        """The heaviest samples are held back, and a coordinate within its own noise of home only adds variance."""
        if not weights.any():
            return self.home
        weights = np.minimum(weights, np.sort(weights)[-min(8, int(np.count_nonzero(weights)))])
        weights = weights / weights.sum()
        shift = weights @ u - self.home
        return self.home + shift * np.maximum(1 - 2 * (weights @ weights) / (shift**2 + 1e-300), 0)


def free_columns(dimension: int, given: Given | None) -> np.ndarray:
    """Those in which a sample can be moved without leaving the region."""
    return ~np.isin(np.arange(dimension), given.held if given else ())


def sample_about_failure(
    margin: StandardMargin, nearest: Array, far: Array, aim: Aim, rng: np.random.Generator, given: Given | None = None
) -> tuple[Reliability, Population]:
    """From the `nearest` of some plain samples to failure, and any `far` ones that fail.

    The interval includes what lay ahead of the normals that were given up, and the error of a region's probability.
    """
    sampler = _Sampler(margin, nearest.shape[1], given, rng)
    far = drawn_in(margin, np.resize(far, (min(CHAINS, 8 * len(far)), far.shape[1])), CHAIN_STEPS, rng, sampler.free)
    groups = int(np.clip(sampler.free.sum() // 1.5, 2, FROM_AFAR))
    normals = sampler.about(nearest, FROM_NEAR) + sampler.about(far, groups)
    size, unreached, seen, rounds = ROUND_SAMPLES, 0.0, set[State](), list[_Round]()
    for number in range(MOST_ROUNDS):
        rounds.append(sampler.draw(normals, size))
        found, population = _pooled(rounds)
        matters, moved = max(found.pf, aim.beside), [sampler.moved(rounds[-1], *each) for each in enumerate(normals)]
        spent = [normal.state != "failing" and normal.mass < DROPPED * matters for normal in moved]
        unreached += sum(normal.mass for normal, is_spent in zip(moved, spent, strict=True) if is_spent)
        moved = [normal for normal, is_spent in zip(moved, spent, strict=True) if not is_spent]
        seen |= {normal.state for normal in moved}
        normals = [normal for normal in moved if normal.mass and normal.state in ("climbing", "failing")]
        if any(normal.state == "climbing" for normal in normals) or (normals and not number):
            rounds, done = [], False
            continue
        excess = (found.cov * found.pf / matters / aim.cov) ** 2 if found.pf else 0.0
        slight = found.interval[1] < SLIGHT * matters if found.pf else "stalled" not in seen
        done = slight or (found.cov < ROUGHEST and (excess <= 1 or found.n_calls >= aim.most))
        if done or not normals or found.n_calls >= 4 * aim.most:
            break
        size = int(np.clip(found.n_calls * (1.2 * excess - 1), ROUND_SAMPLES, min(3 * found.n_calls, aim.most)))
    found = _with_errors(found, unreached, given.cov if given else 0.0, done and "lost" not in seen)
    return replace(found, n_calls=sampler.calls), population


def _with_errors(found: Reliability, unreached: float, of_region: float, done: bool) -> Reliability:
    cov = float(np.hypot(found.cov, of_region))
    low, high = 0.0, 0.0 if done else binomial_interval(0, found.n_calls)[1]
    if found.pf:
        low, high = log_interval(found.pf, cov, stdtrit(max(cov**-2, 4), 0.975))
    reason = "" if done else "a few of the weighted samples carry the estimate: raise simulation.samples"
    # What lay ahead was itself measured on few samples, so it counts double.
    return replace(found, cov=cov, interval=(low, high + 2 * unreached), converged=done, reason=reason)


def _pooled(rounds: list[_Round]) -> tuple[Reliability, Population]:
    count = sum(each.count for each in rounds)
    u, margins = np.vstack([r.population.u for r in rounds]), np.hstack([r.population.margins for r in rounds])
    weights = np.hstack([r.population.weights * r.count / count for r in rounds])
    family = np.hstack([r.family for r in rounds])
    terms: np.ndarray = np.bincount(family, weights * (margins < 0), count)
    return replace(from_weights(terms * len(terms), terms > 0), n_calls=count), Population(u, margins, weights)
