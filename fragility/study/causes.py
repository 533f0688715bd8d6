"""The probability of any of several causes of failure.

Each cause has a simulation of its own: on the least of several margins, it would follow whichever falls first, and
could miss the one that matters. A state's probability is then P(first) + P(second but not first) + ….
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fragility.reliability.chains import StandardMargin
from fragility.reliability.cross_entropy import Aim, free_columns, sample_about_failure
from fragility.reliability.far_regions import spread_widely
from fragility.reliability.result import Reliability, binomial_interval
from fragility.reliability.subset import Given, Population, simulate
from fragility.study.evaluation import Evaluation
from limit_models.common import Array

Simulation = tuple[Reliability, Population]
Simulations = Mapping[str, Simulation]
States = Mapping[str, tuple[str, ...]]

DEEPEST = 12  # levels, each a factor of ten
FAR_SAMPLES, NEAREST = 3000, 50  # that are spread widely; and of the first samples, that the search starts from
CLOSER = 0.7  # the error that importance sampling aims at, over that of a full subset simulation
REMOTE = 3e-9  # a probability far below this, which is nearly a β of 6, is only bounded


@dataclass(frozen=True)
class Probability:
    """With its 95 % limits. `problem` says why it has not converged, and is empty if it has."""

    pf: float
    low: float
    high: float
    by_cause: dict[str, float] = field(default_factory=dict)
    problem: str = ""

    def widened(self, least: float, most: float) -> "Probability":
        """By an independent error, which is a ratio below the estimate and a difference above it."""
        ends = np.array([self.low, least])
        low = self.pf * np.exp(-np.hypot(*np.log(ends / self.pf))) if self.pf and ends.min() > 0 else 0.0
        high = min(self.pf + np.hypot(self.high - self.pf, most - self.pf), 1.0)
        return replace(self, low=float(low), high=float(high))


def sampling_error(pf: Array | float, n: Array | int) -> Array:
    """At 95 %, as a share of `pf`: binomial in one level, and about three times its variance in each later one."""
    pf = np.clip(pf, 1e-30, 1)
    return 1.96 * np.sqrt(np.where(pf > 0.1, (1 - pf) / pf, -27 * np.log10(pf) - 18) / n)


@dataclass(frozen=True)
class Causes:
    """Every cause starts from the same `first` samples, so that curves are smooth and shares add up.

    `at` evaluates rows like those, and `rng` gives the same stream each time. With no region `given` for each cause,
    that stream must be the one that drew `first`. The error is to be that of `n` samples a level.
    """

    at: Callable[[Array], Evaluation]
    first: Array
    n: int
    rng: Callable[[], np.random.Generator]
    given: Callable[[str], Given] | None = None

    def margin(self, cause: str) -> StandardMargin:
        """Of rows like the first samples."""
        return lambda u: self.at(u).margin(cause)

    def simulate(
        self, states: States, mend: Callable[[str, Simulation, float], Simulation] | None = None
    ) -> dict[str, Simulation]:
        """A cause is not followed far below its rivals: the likeliest other cause of each state that it belongs to.

        `mend` is given each cause, its simulation and its rivals' probability, and may look further.
        """
        start, runs = self.at(self.first), {}
        margins = {cause: start.margin(cause) for causes in states.values() for cause in causes}
        known = {cause: float(np.mean(each < 0)) for cause, each in margins.items()}
        order, far = _likeliest_first(margins), {}
        if start.model.whole and any(max(known[c] for c in causes) <= 0.1 for causes in states.values()):
            far = self._far_failures(order)
            order.sort(key=lambda cause: (-known[cause], -len(far[cause])))
        for cause in order:
            rivals, run = _rivals(cause, states, known), None
            if far and max(rivals, known[cause]) <= 0.1:
                run = self._by_importance(cause, margins[cause], far[cause], rivals)
            if run is None or not run[0].converged:
                decades = max(np.ceil(-np.log10(max(rivals, 1e-30))), 1)
                levels = int(min(decades + (not start.surrogates), DEEPEST))  # a cheap margin goes a level further
                other = self._by_subsets(cause, margins[cause], levels)
                run = run if run and run[0].pf > other[0].interval[1] / 2 else other  # either can only miss failures
            runs[cause] = mend(cause, run, rivals) if mend else run
            known[cause] = runs[cause][0].pf
        return {cause: runs[cause] for cause in margins}

    def _far_failures(self, causes: list[str]) -> dict[str, Array]:
        free = free_columns(self.first.shape[1], self.given(causes[0]) if self.given else None)
        wide = spread_widely(np.resize(self.first, (FAR_SAMPLES, len(free))), self.rng().spawn(2)[1], free)
        evaluation = self.at(wide)
        return {cause: wide[evaluation.margin(cause) < 0] for cause in causes}

    def _by_importance(self, cause: str, first: Array, far: Array, rivals: float) -> Simulation:
        """For a model that stands for a whole analysis, whose margins are continuous and dear."""
        given = replace(self.given(cause), samples=self.first) if self.given else None
        seen = float(np.mean(first < 0))
        nearest = self.first[np.argsort(first, kind="stable")[: max(round(seen * len(first)), NEAREST)]]
        cov = CLOSER * float(sampling_error(max(seen, rivals, 1e-5), self.n)) / 1.96
        aim = Aim(cov * (2 if rivals > seen else 1), max(rivals, REMOTE), self.n)
        return sample_about_failure(self.margin(cause), nearest, far, aim, self.rng().spawn(1)[0], given)

    def _by_subsets(self, cause: str, first: Array, levels: int) -> Simulation:
        """One that was stopped a level early has converged all the same, if many of its last samples failed."""
        given = replace(self.given(cause), samples=self.first) if self.given else None
        margin, dimension = self.margin(cause), self.first.shape[1]
        result, population = simulate(margin, dimension, len(first), self.rng(), 0.1, levels, given, first)
        if population.cut_short and result.levels[-1].probability >= 0.01:
            result = replace(result, converged=True, reason="")
        return result, population

    def _terms(self, causes: tuple[str, ...], runs: Simulations) -> dict[str, tuple[float, float, float]]:
        """The probability of each cause and of none before it, with its limits."""
        terms = {}
        for place, cause in enumerate(causes):
            result, population = runs[cause]
            fails = population.margins < 0
            weights, first, failing = population.weights[fails], np.ones(fails.sum(), bool), None
            for earlier in causes[:place] if len(first) else ():
                at_first = runs[earlier][1].first if len(result.levels) == 1 and population.first is not None else None
                if at_first is not None:
                    first &= at_first[fails] >= 0
                else:
                    failing = failing or self.at(population.u[fails])
                    first &= failing.margin(earlier) >= 0
            share = float(weights @ first / weights.sum()) if not first.all() else 1.0
            if len(result.levels) == 1:
                low, high = binomial_interval(first.sum(), len(self.first))
            else:
                count = weights.sum() ** 2 / (weights @ weights) if share < 1 else 0.0
                least, most = binomial_interval(share * count, count) if share < 1 else (1.0, 1.0)
                low, high = result.interval[0] * least, result.interval[1] * most
            terms[cause] = result.pf * share, low, high
        return terms

    def union(self, causes: tuple[str, ...], runs: Simulations) -> Probability:
        """The probability of any of these causes."""
        (parts, lows, highs), n = np.array(list(self._terms(causes, runs).values())).T, len(self.first)
        pf = float(min(parts.sum(), 1.0))
        low, high = pf - float(np.linalg.norm(parts - lows)), pf + float(np.linalg.norm(highs - parts))
        if pf > 0.5:  # the causes share their samples, so their errors cancel as the sum nears 1
            low, high = binomial_interval(round(pf * n), n)
        return Probability(
            pf,
            float(np.clip(low, 0, pf)),
            float(np.clip(high, pf, 1)),
            dict(zip(causes, parts.tolist(), strict=True)),
            next(filter(None, (_problem(runs[cause][0], pf) for cause in causes)), ""),
        )


def _problem(result: Reliability, pf: float) -> str:
    """Why one cause has not converged, if that could matter in a state of this probability."""
    return result.reason if not result.converged and result.interval[1] > max(0.3 * pf, 1e-10) else ""


def _likeliest_first(margins: Mapping[str, Array]) -> list[str]:
    def remoteness(cause: str) -> float:
        """The median margin, in steps as long as that from it to the weakest hundredth."""
        weak, middle = np.quantile(np.clip(margins[cause][:1000], -1e100, 1e100), [0.01, 0.5]).tolist()
        return middle / (middle - weak) if middle > weak else np.copysign(np.inf, middle)

    return sorted(margins, key=remoteness)


def _rivals(cause: str, states: States, known: Mapping[str, float]) -> float:
    return min(
        max([known[other] for other in causes if other != cause], default=0.0)
        for causes in states.values()
        if cause in causes
    )
