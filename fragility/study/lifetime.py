"""The probability of failure in a life of many floods at one site, and what a measurement of that site could tell.

A weak site fails in many of its years, and counts once. So the lifetime probability is T p E[1/N], with p the annual
probability and N the number of failing years out of T, at a site that is drawn from those that fail in one given year.
That identity is exact, and needs no rare event beyond the annual one.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
from scipy.special import ndtr

from fragility.curves.surface import FragilitySurface
from fragility.floods.frequency import SCORES
from fragility.risk.annual import AnnualProbability, angle_weights, lifetime_probability, peak_discharges
from fragility.study.causes import Causes
from fragility.study.checks import Plan
from fragility.study.evaluation import Evaluation
from fragility.study.evidence.posterior import Posterior
from limit_models.common import Array

SAMPLES, YEARS_TRIED, CHEAP_FACTOR = 3000, 60_000, 6  # a level's samples, and the years simulated after them
FEWEST_SITES = 30
NOTICEABLE = 0.05  # a divergence that is smaller may be the samples' noise
STEP = 0.125  # of the annual peak's score: some models work out each distinct discharge for itself
COMMON = 0.3  # from this lifetime probability up, whole lives are simply simulated
UNMEASURABLE = ("resistance.*", "protection.*_resistance", "scour.deviation_at_*")


@dataclass(frozen=True)
class Lifetime:
    """`limits` are for a strength that is fixed and one that is new each year. If not `split`, `pf` is the upper."""

    years: float
    pf: float
    interval: tuple[float, float]
    limits: tuple[float, float]
    split: bool = True


@dataclass(frozen=True)
class Telling:
    """The annual probability if an input's lasting part were found in its lowest or highest fifth."""

    name: str
    if_low: float
    if_high: float
    information: float


@dataclass(frozen=True)
class _Years:
    """Floods at sites. Two further standard normal columns give each year's peak and its angle."""

    plan: Plan
    posterior: Posterior
    surface: FragilitySurface

    def at(self, u: Array, scores: Array) -> Evaluation:
        assert self.plan.floods is not None and (given := self.plan.study.settings.floods) is not None
        steps = np.rint(np.maximum(scores[:, 0], -3) / STEP) * STEP
        peaks = np.interp(steps, SCORES, peak_discharges(self.plan.floods, given.climate_factor))
        weights = angle_weights(self.surface, self.plan.flood_angle)
        angles = np.array([self.surface.angles[0] if angle is None else angle for angle in weights])
        chosen = np.searchsorted(np.cumsum(list(weights.values()))[:-1], ndtr(scores[:, 1]))
        conditions = {"discharge": peaks.clip(*self.surface.grid.discharges[[0, -1]]), "angle": angles[chosen]}
        return self.posterior.space.evaluation(u, conditions)

    def failing_sites(self, state: str, n: int) -> tuple[Array, Array]:
        """Rows that fail in one year, with weights that sum to 1."""
        posterior, space = self.posterior, self.posterior.space
        start = np.hstack([posterior.samples(n), space.study.rng(17).standard_normal((n, 2))])
        sampled = Causes(
            lambda x: self.at(space.inputs(x), x[:, -2:]), start, n, lambda: space.study.rng(18), posterior.given
        )
        causes, rows, weights = space.study.simulated.limit_states[state], [], [np.zeros(0)]
        for place, (_, found) in enumerate(sampled.simulate({state: causes}).values()):
            first = found.margins < 0
            for earlier in causes[:place]:
                if first.any():
                    first[first] = sampled.margin(earlier)(found.u[first]) >= 0
            rows.append(found.u[first])
            weights.append(found.weights[first])
        joined = np.concatenate(weights)
        return np.vstack(rows), joined / (joined.sum() or 1.0)

    def failures(self, state: str, sites: Array, years: int) -> Array:
        """How many of that many further years each site fails in."""
        space = self.posterior.space
        rng, count = space.study.rng(19), len(sites) * years
        u = space.inputs(sites[:, : len(space.site)].repeat(years, 0), rng.standard_normal((count, len(space.fresh))))
        each = self.at(u, rng.standard_normal((count, 2)))
        failed = np.any([each.margin(cause) < 0 for cause in space.study.simulated.limit_states[state]], axis=0)
        return failed.reshape(len(sites), years).sum(axis=1)


def over_a_life(
    plan: Plan, posterior: Posterior, surface: FragilitySurface, annual: AnnualProbability, state: str
) -> tuple[Lifetime, list[Telling]]:
    """A limit state's lifetime probability; and the inputs whose measurement would tell most, the best first."""
    assert plan.study.settings.floods is not None
    years, space, pf = plan.study.settings.floods.years, posterior.space, float(annual)
    limits = annual.lifetime_fixed_strength(years), annual.lifetime(years)
    factor, others = 1 if space.surrogates else CHEAP_FACTOR, round(years) - 1
    count = min(factor * YEARS_TRIED // max(others, 1), factor * SAMPLES)
    if not len(space.site) or not 0 < pf < 1 or plan.method == "per-cell":
        return _lifetime(annual, years, limits, limits[1], 0.0, not len(space.site) or pf in (0, 1)), []
    simulated = _Years(plan, posterior, surface)
    x, weights = simulated.failing_sites(state, max(factor, 3 if posterior.history else 1) * SAMPLES)
    telling = _telling(posterior, x, weights, pf) if len(x) else []
    if not len(space.fresh) and len(angle_weights(surface, plan.flood_angle)) == 1 and not surface.fall_warnings():
        return _lifetime(annual, years, limits, limits[0], 0.0), telling
    if others < 1 or count < FEWEST_SITES or not len(x):
        return _lifetime(annual, years, limits, limits[1], 0.0, others < 1), telling
    if limits[0] > COMMON:
        life = float(np.mean(simulated.failures(state, posterior.samples(count), others + 1) > 0))
        error = np.sqrt((1 - life) / max(life, COMMON) / count)
    else:
        rows = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)
        shares = 1 / (1 + simulated.failures(state, x[rows], others))
        life = years * pf * float(shares.mean())
        # Sites from one chain resemble each other, so about five of them count as one.
        error = shares.std() / shares.mean() * np.sqrt(1 / count + 5 * weights @ weights)
    return _lifetime(annual, years, limits, float(np.clip(life, *limits)), float(error)), telling


def _lifetime(
    annual: AnnualProbability, years: float, limits: tuple[float, float], pf: float, error: float, split: bool = True
) -> Lifetime:
    """The annual interval is carried over as if the life were that many independent years as give `pf`."""
    alike = np.log1p(-pf) / np.log1p(-float(annual)) if 0 < pf < 1 and annual < 1 else years
    low, high = (lifetime_probability(end, alike) for end in annual.interval)
    down, up = np.hypot([pf - low, high - pf], 1.96 * error * pf)
    return Lifetime(years, pf, (max(pf - float(down), 0.0), min(pf + float(up), 1.0)), limits, split)


def _telling(posterior: Posterior, failing: Array, weights: Array, annual: float) -> list[Telling]:
    """Ranked by how far failure moves each input's lasting part: the Kullback-Leibler divergence of two normals."""
    space, inputs = posterior.space, posterior.space.study.inputs

    def scores(x: Array) -> Array:
        return inputs.correlate(x[:, : len(space.site)] @ space.renewal.site).T

    found = []
    for name, usual, failed in zip(inputs.names, scores(posterior.samples(SAMPLES)), scores(failing), strict=True):
        if space.renewal.shares[name] < 0.99 and not any(fnmatchcase(name, each) for each in UNMEASURABLE):
            shares = np.bincount(np.searchsorted(np.quantile(usual, [0.2, 0.8]), failed), weights, 3)
            low, high = np.minimum(5 * annual * shares[[0, -1]], 1).tolist()
            moved = (failed - usual.mean()) / usual.std()
            shift, square = float(weights @ moved), float(weights @ moved**2)
            found.append(Telling(name, low, high, float(square - 1 - np.log(max(square - shift**2, 1e-9))) / 2))
    return sorted((each for each in found if each.information > NOTICEABLE), key=lambda each: -each.information)
