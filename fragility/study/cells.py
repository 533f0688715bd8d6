"""The probability of each limit state in one cell of the surface, with the surrogates' error in it."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fragility.errors import InputError
from fragility.reliability.far_regions import with_far_regions
from fragility.reliability.result import Reliability, reliability_index
from fragility.reliability.subset import Population, simulate
from fragility.study.band import BAND, Offsets, Uncertain, band_changes
from fragility.study.causes import DEEPEST, Causes, Probability, Simulation, Simulations, States
from fragility.study.evaluation import Evaluation, Surrogates, noisy
from fragility.study.study import Conditions, Study
from limit_models.common import Array

BAND_SAMPLES = 1200  # from each level, on which the surrogates' error is tried
SURELY_SEEN = 30  # failures among the first samples, from which no region that matters can have been missed
USUAL_RATE = 1.5  # at which ln Pf falls with β, where β is 1
BETA_LIMITS = (-2.4, 6.0)  # beyond these no decision hangs on the second decimal of β


@dataclass
class Cell:
    """`surrogate_error` and `offset_effects` are in β. `noise_share` is the noise's importance at failure."""

    conditions: Conditions
    states: dict[str, Probability] = field(default_factory=dict)
    surrogate_error: float = 0.0
    offset_effects: dict[str, float] = field(default_factory=dict)
    uncertain: list[Uncertain] = field(default_factory=list)
    noise_share: float = 0.0


def limited_beta(pf: float) -> float:
    """The reliability index, held within the range in which its error matters."""
    return float(np.clip(reliability_index(np.clip(pf, 0, 1)), *BETA_LIMITS))


def _causes(study: Study, surrogates: Surrogates, conditions: Conditions, n: int) -> Causes:
    first = study.rng(1).standard_normal((n, len(study.inputs) + len(noisy(surrogates))))
    return Causes(
        lambda u: Evaluation(study, surrogates, study.values(u, conditions), with_std=True),
        first,
        n,
        lambda: study.rng(1),
    )


def simulate_causes(
    study: Study, surrogates: Surrogates, conditions: Conditions, states: States, n: int
) -> dict[str, Simulation]:
    """Every cell starts from the same samples."""
    causes = _causes(study, surrogates, conditions, n)
    in_pieces = any(surrogate.fit.join != "whole" for surrogate in surrogates.values())

    def mended(cause: str, run: Simulation, rivals: float) -> Simulation:
        if not surrogates and max(run[0].pf, rivals) < SURELY_SEEN / n:
            return _looked_further(study, conditions, cause, *run, n)
        if in_pieces and 1e-9 < run[0].pf < SURELY_SEEN / n:  # chains share out several regions roughly
            return with_far_regions(causes.margin(cause), *run, n, study.rng(8), good_enough=0.0)
        if surrogates and not (in_pieces or study.model.whole) and max(run[0].pf, rivals) < SURELY_SEEN / n:
            return with_far_regions(causes.margin(cause), *run, n, study.rng(8), good_enough=np.inf)
        return run

    return causes.simulate(states, mended)


def _looked_further(
    study: Study, conditions: Conditions, cause: str, result: Reliability, population: Population, n: int
) -> Simulation:
    """A cheap model's far tails, where it is allowed to have no answer."""

    def margin(u: Array) -> Array:
        with np.errstate(all="ignore"):
            returned = np.asarray(Evaluation(study, {}, study.values(u, conditions)).raw_margin(cause), float).ravel()
        return np.where(np.isnan(returned), np.inf, returned)

    with contextlib.suppress(InputError):
        result, population = with_far_regions(margin, result, population, n, study.rng(8))
    # A built-in formula that nothing random enters is the same everywhere. Of a user's function that is not known.
    if study.model.continuous and not (result.pf or np.ptp(population.margins) or np.ptp(margin(4 * population.u))):
        result = Reliability(0.0, 0.0, (0.0, 0.0), result.n_calls, result.method)
    return result, population


def estimate_cell(
    study: Study, surrogates: Surrogates, conditions: Conditions, n: int, offsets: Offsets | None = None
) -> Cell:
    """Every limit state's probability, from `n` samples a level, with the surrogates' error in its interval."""
    states = study.simulated.limit_states
    if "scour" in conditions:
        states = {study.main_state: states[study.main_state]}
    runs, cell = simulate_causes(study, surrogates, conditions, states, n), Cell(conditions)
    sampled = _causes(study, surrogates, conditions, n)
    near = _near_failure(study, surrogates, sampled.at, runs, n) if surrogates else {}
    for state, causes in states.items():
        cell.states[state] = sampled.union(causes, runs)
        if surrogates:
            _add_band(study, cell, state, near, offsets or {})
    for cause, share in cell.states[study.main_state].by_cause.items() if noisy(surrogates) else ():
        population = runs[cause][1]
        if share > 0.1 * cell.states[study.main_state].pf and 1e-9 < share < 0.3:
            centre = population.failures.mean(axis=0) ** 2
            cell.noise_share = max(cell.noise_share, float(centre[len(study.inputs) :].sum() / centre.sum()))
    return cell


def _near_failure(
    study: Study, surrogates: Surrogates, at: Callable[[Array], Evaluation], runs: Simulations, n: int
) -> dict[str, tuple[Evaluation, Array, Array]]:
    """For each cause, weighted samples on which to try the surrogates' band."""
    near: dict[str, tuple[Evaluation, Array, Array]] = {}
    for cause, run in runs.items():
        u, weights = thinned(run, n)
        if any(surrogate.fit.join != "whole" for surrogate in surrogates.values()):
            # A second way to fail that has only just been met may lie far nearer than its mean says.
            def weak_edge(u: Array, cause: str = cause) -> Array:
                return at(u).margin(cause, -BAND)

            edge = simulate(weak_edge, u.shape[1], BAND_SAMPLES, study.rng(1), max_levels=DEEPEST)[1]
            u, weights = edge.u, edge.weights
        shared = (evaluation for evaluation, others, _ in near.values() if np.array_equal(others, u))
        near[cause] = next(shared, None) or at(u), u, weights
    return near


def thinned(run: Simulation, n: int) -> tuple[Array, Array]:
    """Enough of its weighted samples to try the surrogates' band on."""
    every = max(n // BAND_SAMPLES if run[0].levels else len(run[1].u) // (3 * BAND_SAMPLES), 1)
    return run[1].u[::every], run[1].weights[::every] * every


def _add_band(
    study: Study, cell: Cell, state: str, near: Mapping[str, tuple[Evaluation, Array, Array]], offsets: Offsets
) -> None:
    causes, offsets = study.simulated.limit_states[state], offsets if state == study.main_state else {}
    moved = dict.fromkeys(("low", "high", *offsets), cell.states[state].pf)
    for cause in causes:
        evaluation, u, weights = near[cause]
        for other in causes:
            weights = weights if other == cause else weights * (evaluation.margin(other) >= 0)
        changes, uncertain = band_changes(evaluation, u, weights, cause, offsets)
        moved = {label: pf + changes[label] for label, pf in moved.items()}
        add_uncertain(study, cell, state, uncertain)
    add_surrogate_error(study, cell, state, moved)


def add_uncertain(study: Study, cell: Cell, state: str, uncertain: Uncertain) -> None:
    """Weighted by their effect on β."""
    pf = cell.states[state].pf
    steepness = np.sqrt(2 * np.pi) * np.exp(limited_beta(pf) ** 2 / 2)
    steepness = min(steepness, 1 / (USUAL_RATE * pf)) if pf and _is_added(study, cell) else steepness
    cell.uncertain.append(replace(uncertain, weights=steepness * uncertain.weights))


def add_surrogate_error(study: Study, cell: Cell, state: str, moved: Mapping[str, float]) -> None:
    """`moved` has the state's probability at the band's "low" and "high" edges, and under any offsets."""
    sampled, ends = cell.states[state], ("low", "high")
    least, most = (float(np.clip(moved[label], 0, 1)) for label in ends)
    beta = limited_beta(sampled.pf)
    error = max(limited_beta(least) - beta, beta - limited_beta(most))
    if least and _is_added(study, cell):
        error = min(error, np.log(max(sampled.pf / least, most / sampled.pf)) / USUAL_RATE)
    cell.surrogate_error = max(cell.surrogate_error, error)
    cell.offset_effects |= {label: limited_beta(pf) - beta for label, pf in moved.items() if label not in ends}
    cell.states[state] = sampled.widened(least, most)


def _is_added(study: Study, cell: Cell) -> bool:
    """Such a discharge counts in the annual risk by its probability, which an error in β hardly moves if it is high."""
    return "scour" not in cell.conditions and cell.conditions["discharge"] not in study.discharges
