"""The site, given its history: Bayesian updating with structural reliability methods.

Every past flood has fresh variables of its own, and every measurement one more for its error. Each piece of evidence
is then a region of one standard normal space, and the posterior is that space within them all. Subset simulation finds
the region, and goes on inside it to any rare failure.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.special import log_ndtr

from fragility.reliability.chains import Chains, StandardMargin
from fragility.reliability.result import Reliability, from_counts
from fragility.reliability.subset import Given, Population, simulate
from fragility.study.band import BAND
from fragility.study.cells import BAND_SAMPLES
from fragility.study.evaluation import Evaluation
from fragility.study.evidence.history import History, sounded_depth
from fragility.study.evidence.keys import Measured, Sounding
from fragility.study.evidence.pooling import Trial, trials
from fragility.study.evidence.space import Space
from limit_models.common import Array

DEEPEST = 14  # levels, each a factor of ten
LIKELY = 0.02  # from this probability of the evidence up, independent samples are cheaper than chains
UNTELLING = 0.005  # of the posterior: a cause whose survival rules out less is heeded only in its own simulation
SWEEPS, MOST_ROUNDS, MIXED = 4, 10, 0.15


@dataclass
class Posterior:
    """With no evidence it is the prior. `size` is the samples in a level. `worth` is one's, in independent ones."""

    space: Space
    history: History
    size: int
    worth: float = 1.0
    _blocks: list[Array] = field(default_factory=list)

    @cached_property
    def trials(self) -> dict[str, list[Trial]]:
        """By cause. A flood that was also sounded shares its fresh variables with the soundings."""
        sounded = self.history.sounded
        own = [Trial(flood, place) for place, flood in enumerate(sounded, start=1) if flood.survived]
        rest = [flood for flood in self.history.survived if not flood.soundings]
        found = {cause: list(own) for cause in self.space.causes}
        for cause, tried in found.items():
            for traffic in (False, True):  # a closed crossing fails in another direction
                floods, first = [f for f in rest if f.traffic == traffic], 1 + len(sounded) + len(tried) - len(own)
                tried += trials(self.space, self.history, floods, cause, first)
        return found

    @cached_property
    def _places(self) -> int:
        """Before those of the measured inputs."""
        taken = [trial.place for each in self.trials.values() for trial in each]
        return 1 + max([len(self.history.sounded), *taken])

    @cached_property
    def readings(self) -> list[Sounding | Measured]:
        """The soundings and the measured inputs."""
        return [*(each for flood in self.history.sounded for each in flood.soundings), *self.history.measured]

    @cached_property
    def _renewed_readings(self) -> list[Measured]:
        return [each for each in self.history.measured if self.space.renewal.shares[each.input]]

    @cached_property
    def dimension(self) -> int:
        """The errors of the readings come last."""
        floods = self._places + len(self._renewed_readings)
        return len(self.space.site) + floods * len(self.space.fresh) + len(self.readings)

    def past(self, x: Array, cause: str, with_std: bool = False) -> tuple[Evaluation, Array]:
        """All of a cause's trials, one after another, and their rows of inputs."""
        space, tried = self.space, self.trials[cause]
        u = np.vstack([space.inputs(x, trial.fresh(space, x)) for trial in tried])
        which = np.arange(len(tried)).repeat(len(x))
        values = self.history.values(space.study, u, [trial.flood for trial in tried], which)
        return Evaluation(space.study, space.surrogates, values, with_std), u

    def least_margin(self, x: Array, cause: str, sigmas: float = 0.0) -> Array:
        """Over the survived floods."""
        return self.past(x, cause, bool(sigmas))[0].margin(cause, sigmas).reshape(-1, len(x)).min(axis=0)

    def predictions(self, x: Array) -> Iterator[Array]:
        """What each reading would be, were it exact."""
        space, study = self.space, self.space.study
        for place, flood in enumerate(self.history.sounded, start=1):
            values = self.history.values(study, space.inputs(x, space.block(x, place)), [flood], np.zeros(len(x), int))
            yield from sounded_depth(study, values, flood.soundings)
        places = iter(range(self._places, self._places + len(self._renewed_readings)))
        for each in self.history.measured:
            place = next(places) if each in self._renewed_readings else 0
            yield study.values(space.inputs(x, space.block(x, place)), {})[each.input]

    def _misfits(self, x: Array) -> list[Array]:
        """Each is below zero with a probability in proportion to its reading's likelihood."""
        misfits, errors = [], x[:, self.dimension - len(self.readings) : self.dimension].T
        for each, predicted, error in zip(self.readings, self.predictions(x), errors, strict=True):
            short = (observed(each) - predicted) / each.error
            misfits.append(short - error if each.at_least else np.abs(short) - np.sqrt(-2 * log_ndtr(error)))
        return misfits

    def _shortfalls(self, x: Array) -> list[Array]:
        """Each is below zero where the floods were survived. A margin of exactly zero is survival."""
        return [np.nextafter(-self.least_margin(x, cause), -np.inf) for cause in self._survived]

    @property
    def _survived(self) -> tuple[str, ...]:
        return self.space.causes if self.history.survived else ()

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The causes whose survival says anything that the others' does not. Only dear margins are ever left out."""
        if self.space.study.model.whole is None or not self._survived or not self.mass:
            return self._survived
        population = self._found[1]
        measured = self.holds(population.u, ())
        x, weights = population.u[measured], population.weights[measured]
        survived = {cause: self.least_margin(x, cause) >= 0 for cause in self._survived}
        for cause in reversed(self._survived):
            others = {other: rows for other, rows in survived.items() if other != cause}
            if weights @ np.all([weights > 0, *others.values()], axis=0) <= (1 + UNTELLING) * self.mass:
                survived = others
        return tuple(survived)

    def _bearing_on(self, cause: str) -> list[str]:
        return [each for each in self._survived if each == cause or each in self.binding]

    def survives_weakened(self, x: Array, cause: str) -> np.ndarray:
        """Which rows would still have survived, with the surrogates at the weak edge of their band."""
        survived = (self.least_margin(x, each, -BAND) >= 0 for each in self._bearing_on(cause))
        return np.all([np.ones(len(x), bool), *survived], axis=0)

    @cached_property
    def kept_if_weakened(self) -> float:
        """The share of the posterior that would."""
        return float(self.survives_weakened(self.samples(BAND_SAMPLES), "").mean())

    def holds(self, x: Array, causes: Sequence[str] | None = None) -> np.ndarray:
        """Which rows agree with the measurements, and have survived these causes or else all."""
        agrees = np.ones(len(x), bool)
        for misfit in self._misfits(x):
            agrees &= misfit < 0
        for cause in self._survived if causes is None else causes:
            if agrees.any():
                agrees[agrees] = self.least_margin(x[agrees], cause) >= 0
        return agrees

    def _margin(self, *kinds: Callable[[Array], list[Array]]) -> StandardMargin:
        """Below zero where these kinds of evidence hold. Its parts are scaled alike, so that chains near them all."""

        def parts(x: Array) -> Array:
            return np.clip([part for kind in kinds for part in kind(x)], -1e100, 1e100)

        pilot = parts(self.space.study.rng(12).standard_normal((500, self.dimension)))
        spreads = np.ptp(np.quantile(pilot, [0.1, 0.9], axis=1), axis=0)
        scales = np.where((spreads > 0) & (spreads < 1e99), spreads, 1.0)[:, None]

        def margin(x: Array) -> Array:
            found = parts(x)
            return np.where(found < 0, np.minimum(found / scales, -1e-300), found / scales).max(axis=0)

        return margin

    def _search(self, *kinds: Callable[[Array], list[Array]], block: int = 0) -> tuple[Reliability, Population]:
        margin, rng = self._margin(*kinds or (self._shortfalls, self._misfits)), self.space.study.rng(13, block)
        return simulate(margin, self.dimension, self.size, rng, max_levels=DEEPEST)

    @cached_property
    def _found(self) -> tuple[Reliability, Population]:
        """Likely evidence needs no levels, and so no margins: most samples are ruled out by the cheapest test."""
        x = self.space.study.rng(13, 0).standard_normal((self.size, self.dimension))
        if self.history and (inside := self.holds(x)).mean() >= LIKELY:
            plain = Population(x, np.where(inside, -1.0, 1.0), np.full(self.size, 1 / self.size))
            return from_counts(int(inside.sum()), self.size, "Monte Carlo"), plain
        return self._search()

    @property
    def mass(self) -> float:
        """The probability of the region in which all the evidence holds. It is zero if none was found."""
        return self._found[0].pf if self.history else 1.0

    @cached_property
    def survival(self) -> Reliability | None:
        """Its `pf` is the probability, beforehand, of surviving the floods that were survived."""
        if not self.history.survived:
            return None
        return self._search(self._shortfalls)[0] if self.readings else self._found[0]

    def survival_given_readings(self) -> float:
        """The probability of the survivals, once the measurements are known."""
        measured = self._search(self._misfits)[0].pf if self.readings else 1.0
        return min(self.mass / measured, 1.0) if measured else 0.0

    def samples(self, n: int) -> Array:
        """Rows drawn from the posterior. Every call starts with the same ones, so that curves are smooth."""
        while len(self._blocks) * self.size < n:
            self._blocks.append(self._block(len(self._blocks)))
        return np.vstack(self._blocks[: -(-n // self.size)])[:n]

    def given(self, cause: str) -> Given:
        """The region in which to simulate this cause."""
        holds, space = partial(self.holds, causes=self._bearing_on(cause)), self.space
        cov = self._found[0].cov if self.history else 0.0
        every: np.ndarray = np.arange(self.dimension * bool(self.history))
        held = np.setdiff1d(every, space.block(every[None], 0))
        return Given(self.samples(1), holds, self.mass, cov, held, slice(len(space.site)))

    def prepare(self, n: int) -> None:
        """Work out now what cells of `n` samples share, so that no worker repeats it."""
        self.samples(min(n, self.size))
        _ = self.binding, self.space.surrogates and self.kept_if_weakened

    def _block(self, block: int) -> Array:
        rng, n, nearly = self.space.study.rng(14, block), self.size, partial(self.holds, causes=self.binding)
        kept = np.zeros((0, self.dimension))
        for _ in range(int(4 / LIKELY) if self.mass >= LIKELY else 0):
            x = rng.standard_normal((n, self.dimension))
            if len(kept := np.vstack([kept, x[nearly(x)]])) >= n:
                return self._wholly_within(kept[:n])
        population = (self._search(block=block) if block else self._found)[1]
        population = population if (population.margins < 0).any() else self._found[1]
        seeds = population.u[population.margins < 0]
        x, worth = self._mixed(seeds[np.arange(n) * len(seeds) // n], len(np.unique(seeds[:, -1])), nearly, rng)
        self.worth = self.worth if block else worth  # the first stands for all, whichever worker draws the others
        return self._wholly_within(x)

    def _wholly_within(self, x: Array) -> Array:
        """The few rows that fail a cause which is not binding give way to copies of others."""
        others = [cause for cause in self._survived if cause not in self.binding]
        return np.resize(x[self.holds(x, others)], x.shape) if others else x

    def _mixed(
        self, start: Array, distinct: int, holds: StandardMargin, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """Copies of a few samples, moved apart until their sites have forgotten where they began; and one's worth."""
        chains, x, n = Chains(lambda x: np.where(holds(x), -1.0, 1.0), rng), start, len(start)
        sites, memory = len(self.space.site), 0.0
        for _ in range(MOST_ROUNDS):
            x = chains.grow(x, np.full(n, -1.0), 0.0, self.mass, (SWEEPS + 1) * n)[0][-n:]
            first, last = (each[:, :sites] - each[:, :sites].mean(axis=0) for each in (start, x))
            sizes = np.sqrt((first**2).sum(axis=0) * (last**2).sum(axis=0))
            memory = float(np.abs((first * last).sum(axis=0) / np.maximum(sizes, 1e-300)).max(initial=0))
            if memory < MIXED:
                break
        # Seeds from one chain resemble each other, so about three of them count as one.
        return x[rng.permutation(n)], 1 / (1 + 3 * n / distinct * memory**2)


def observed(reading: Sounding | Measured) -> float:
    """The number that was read."""
    return reading.depth if isinstance(reading, Sounding) else reading.value
