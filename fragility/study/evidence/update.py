"""Updating a study: further runs where its posterior needs them, and what the evidence turned out to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from fragility.reliability.result import Reliability
from fragility.study.band import Offsets
from fragility.study.cells import Cell, limited_beta
from fragility.study.checks import Plan
from fragility.study.evaluation import Surrogates
from fragility.study.evidence.history import TRAFFIC
from fragility.study.evidence.keys import Measured, Sounding
from fragility.study.evidence.posterior import Posterior, observed
from fragility.study.evidence.space import Space
from fragility.study.evidence.updated_cells import past_cells, updated_cell
from fragility.study.sharing import shared
from fragility.study.study import Conditions
from fragility.study.training import SURVEY_SAMPLES, Trainer

UNLIKELY_SURVIVAL, UNLIKELY_READING = 0.05, 0.005  # probabilities below which model and history conflict
UNEXPLAINED = 3.0  # deviations of its error, by which the updated model may miss a measurement
FEWEST_SAMPLES = 200  # independent ones, that a posterior must be worth
SURVEYED, MOST_BATCHES = 6, 6
MOST_FACTOR, CHEAP_FACTOR = 3, 8  # on the study's samples, however many the annual risk asks for
SAMPLING_ERROR, RAREST = 0.08, 2e-8  # in β at 95 %, and the probability down to which that is sought
COMPARED = 20_000  # samples, of the inputs before and after


@dataclass(frozen=True)
class Reading:
    """What the model expected of one measurement, as 5, 50 and 95 % points, and its `chance` of one as far out."""

    reading: Sounding | Measured
    expected: tuple[float, ...]
    chance: float


@dataclass(frozen=True)
class Moved:
    """An input's mean and deviation before the evidence and after it."""

    name: str
    before: tuple[float, float]
    after: tuple[float, float]

    @property
    def size(self) -> float:
        """The change in its mean and deviation together, in deviations."""
        return float(np.hypot(*np.subtract(self.after, self.before)) / (self.before[1] or 1.0))


@dataclass(frozen=True)
class Update:
    """It is not `made` if no site could be found that agrees with the evidence."""

    made: bool
    survival: Reliability | None
    readings: list[Reading]
    moved: list[Moved]
    conflicts: list[str]
    unsettled: list[str] = field(default_factory=list)


def posterior_of(plan: Plan, surrogates: Surrogates) -> Posterior:
    """On the surrogates as they now stand."""
    size = max(plan.study.settings.simulation.samples, 4000) * (1 if surrogates else 2)
    return Posterior(Space(plan.study, surrogates, plan.renewal), plan.history, min(size, 200_000))


def cell_given(posterior: Posterior, conditions: Conditions, n: int, offsets: Offsets) -> Cell:
    """Chains mix more slowly inside a posterior, so a cell whose β they leave too uncertain is simulated again."""
    study, cheap = posterior.space.study, not posterior.space.surrogates
    usual = study.settings.simulation.samples
    most = min((CHEAP_FACTOR if cheap else MOST_FACTOR) * usual, 1_000_000)
    cell = updated_cell(posterior, conditions, n := min(max(n, usual * (1 + cheap)), most), offsets)
    found = cell.states[study.main_state]
    error = limited_beta(found.pf) - limited_beta(found.high) - cell.surrogate_error
    if error > SAMPLING_ERROR and found.pf > RAREST and 2 * n <= most:
        return updated_cell(posterior, conditions, min(4 * n, most), offsets)
    return cell


def train_for(plan: Plan, trainer: Trainer, conditions: Sequence[Conditions], insist: bool = False) -> bool:
    """Add runs until the surrogates are sure of these updated cells, and say whether any were added.

    To `insist` is to make a batch whatever the first survey says, as fuller samples have found the cells rough.
    """
    surrogates, before = trainer.training.surrogates, trainer.left
    rough = list(conditions)
    for _ in range(MOST_BATCHES if surrogates and rough else 0):
        posterior = Posterior(Space(plan.study, surrogates, plan.renewal), plan.history, SURVEY_SAMPLES)
        if trainer.left <= 0 or not posterior.mass:
            break
        places = np.unique(np.linspace(0, len(rough) - 1, SURVEYED).round().astype(int))
        posterior.prepare(SURVEY_SAMPLES)
        cells = list(shared(trainer.runner, plan.study, _surveyed, (posterior,), [rough[place] for place in places]))
        past = [cell for cell in past_cells(posterior) if cell.surrogate_error > trainer.tolerance / 4]
        rough = [cell.conditions for cell in cells if cell.surrogate_error > trainer.tolerance]
        if not (rough or insist) and all(cell.surrogate_error <= trainer.tolerance for cell in past):
            break
        rough, insist = rough or [cells[0].conditions], False
        # One batch takes one kind of conditions, and a closed bridge has a load among its own.
        closed = [cell for cell in past if TRAFFIC in cell.conditions]
        added = trainer.add(cells + [cell for cell in past if TRAFFIC not in cell.conditions])
        if not (trainer.add(closed) or added):
            break
    return trainer.left < before


def _surveyed(posterior: Posterior, conditions: Conditions) -> Cell:
    return updated_cell(posterior, conditions, SURVEY_SAMPLES)


def summarise(posterior: Posterior) -> Update:
    """How likely the evidence was beforehand, and which inputs it moved."""
    space, study, made = posterior.space, posterior.space.study, bool(posterior.mass)
    prior = study.rng(16).standard_normal((COMPARED, posterior.dimension))
    readings = []
    for each, predicted in zip(posterior.readings, posterior.predictions(prior), strict=True):
        above = float(ndtr((predicted - observed(each)) / each.error).mean())
        expected = tuple(np.quantile(predicted, [0.05, 0.5, 0.95]).tolist())
        readings.append(Reading(each, expected, above if each.at_least else min(above, 1 - above)))
    moved, unsettled = [], []
    if made:
        # The same fresh variables serve both, so that an input which is wholly renewed does not seem to move.
        x = posterior.samples(posterior.size)[:COMPARED]
        before = study.values(space.inputs(prior[: len(x)]), {})
        after = study.values(space.inputs(x, space.block(prior[: len(x)], 0)), {})
        for name in study.inputs.names:
            moved.append(Moved(name, *((float(v[name].mean()), float(v[name].std())) for v in (before, after))))
        if (worth := posterior.worth * posterior.size) < FEWEST_SAMPLES:
            unsettled.append(
                f"The update did not converge: its samples are worth only {worth:.0f} independent ones. Raise "
                "simulation.samples, or check whether the measurements' errors are really so small."
            )
    else:
        unsettled.append(
            "The model cannot explain the evidence: no sample of the site agrees with all of it. Nothing is updated, "
            "and every result is the model's own."
        )
    conflicts = _conflicts(posterior, readings) + (unsettled if not made else [])
    return Update(made, posterior.survival, readings, sorted(moved, key=lambda m: -m.size), conflicts, unsettled)


def _conflicts(posterior: Posterior, readings: list[Reading]) -> list[str]:
    notes, survival = [], posterior.survival
    if survival is not None and survival.pf < UNLIKELY_SURVIVAL:
        chance = f"a probability of only {survival.pf:.2g}" if survival.pf else "no chance"
        notes.append(
            f"Model and history conflict: the model gave the crossing {chance} of surviving what it has survived. "
            "The model or the evidence is probably wrong, so the updated probabilities are no proof of safety. Find "
            "the fault before relying on them."
        )
    for each in readings:
        if each.chance < UNLIKELY_READING:
            name = each.reading.input if isinstance(each.reading, Measured) else "the scour"
            notes.append(
                f"Model and history conflict: {name} was measured as {observed(each.reading):g}, where the model "
                f"expected {each.expected[0]:.3g} to {each.expected[2]:.3g}. The update rests on the far tail of the "
                "inputs, and is no proof of safety."
            )
    return notes or (_joint_conflicts(posterior) if posterior.mass and readings else [])


def _joint_conflicts(posterior: Posterior) -> list[str]:
    """Between pieces of evidence that the model could each explain alone."""
    mend = "The model or some of the evidence is probably wrong, so the updated probabilities are no proof of safety."
    for each, fitted in zip(posterior.readings, posterior.predictions(posterior.samples(2000)), strict=True):
        short = (observed(each) - float(fitted.mean())) / each.error
        if (short if each.at_least else abs(short)) > UNEXPLAINED:
            return [
                f"Model and history conflict: the measurement of {observed(each):g} ± {each.error:g} cannot be "
                f"reconciled with the other evidence, which holds the model at {fitted.mean():.3g}. {mend}"
            ]
    if posterior.history.survived and (chance := posterior.survival_given_readings()) < UNLIKELY_SURVIVAL:
        return [
            f"Model and history conflict: with what was measured, the model gave the crossing a probability of only "
            f"{chance:.2g} of surviving what it has survived. {mend}"
        ]
    return []
