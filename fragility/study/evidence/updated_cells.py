"""The probability of each limit state in one cell, given the crossing's history."""

from dataclasses import replace

import numpy as np

from fragility.study.band import BAND, Offsets, band_changes
from fragility.study.causes import Causes, Probability, Simulation, States
from fragility.study.cells import BAND_SAMPLES, Cell, add_surrogate_error, add_uncertain, thinned
from fragility.study.evaluation import Evaluation
from fragility.study.evidence.history import NO_TRAFFIC, TRAFFIC
from fragility.study.evidence.posterior import Posterior
from fragility.study.study import Conditions
from limit_models.common import Array

PAIRS = 40  # of samples in the next flood and a past one, between which the surrogates' errors are compared


def _causes(posterior: Posterior, conditions: Conditions, n: int) -> Causes:
    space = posterior.space
    return Causes(
        lambda x: space.evaluation(space.inputs(x), conditions),
        posterior.samples(min(n, posterior.size) if space.study.model.whole else n),
        n,
        lambda: space.study.rng(15),
        posterior.given,
    )


def simulate_given(posterior: Posterior, conditions: Conditions, states: States, n: int) -> dict[str, Simulation]:
    """A subset simulation of each cause inside the posterior. The samples are rows of its whole space."""
    return _causes(posterior, conditions, n).simulate(states)


def updated_cell(posterior: Posterior, conditions: Conditions, n: int, offsets: Offsets | None = None) -> Cell:
    """As `estimate_cell`. The intervals also hold the error of the posterior's samples."""
    space, study, cell = posterior.space, posterior.space.study, Cell(conditions)
    states = study.simulated.limit_states
    states = {study.main_state: states[study.main_state]} if "scour" in conditions else states
    sampled = _causes(posterior, conditions, n)
    runs = sampled.simulate(states)
    for state, causes in states.items():
        found = sampled.union(causes, runs)
        # Samples that still resemble each other are worth fewer than the first level takes them for.
        extra = 1.96 * np.sqrt((1 - found.pf) / max(found.pf, 0.1) * (1 / posterior.worth - 1) / n)
        cell.states[state] = found.widened(found.pf * np.exp(-extra), found.pf * np.exp(extra))
        if space.surrogates:
            near = {cause: thinned(runs[cause], len(sampled.first)) for cause in causes}
            _add_band(posterior, cell, state, near, (offsets or {}) if state == study.main_state else {})
    return cell


def _add_band(
    posterior: Posterior, cell: Cell, state: str, near: dict[str, tuple[Array, Array]], offsets: Offsets
) -> None:
    """The surrogates' error acts on the past floods too, and cancels where those are like this one.

    So it is tried twice, and the larger effect stands: with every flood at the band's weak edge, and with this flood
    alone moved by as much of its error as it does not share with them.
    """
    space, pf = posterior.space, cell.states[state].pf
    moved, together, central = dict.fromkeys(("low", "high", *offsets), pf), 0.0, 0.0
    for cause, (x, weights) in near.items():
        here = space.evaluation(u := space.inputs(x), cell.conditions, with_std=True)
        for other in near:
            weights = weights if other == cause else weights * (here.margin(other) >= 0)
        changes, uncertain = band_changes(here, u, weights, cause, offsets)
        fails, weak = here.margin(cause) < 0, here.margin(cause, -BAND) < 0
        if posterior.history.survived and weak.any():
            central += float(weights @ fails)
            together += (
                weights[weak] @ posterior.survives_weakened(x[weak], cause) / max(posterior.kept_if_weakened, 0.5)
            )
            share = _own_share(posterior, here, x, np.flatnonzero(weak), cause)
            for label, sigmas in (("low", BAND), ("high", -BAND)) if share < 1 else ():
                changes[label] = float(weights @ (here.margin(cause, share * sigmas) < 0) - weights @ fails)
        moved = {label: value + changes[label] for label, value in moved.items()}
        add_uncertain(space.study, cell, state, uncertain)
    # No sample lies where only a stronger crossing would have survived, so that edge mirrors the weak one.
    shift = abs(together - central)
    moved |= {"low": min(moved["low"], pf**2 / (pf + shift) if pf else 0.0), "high": max(moved["high"], pf + shift)}
    add_surrogate_error(space.study, cell, state, moved)


def _own_share(posterior: Posterior, here: Evaluation, x: Array, rows: np.ndarray, cause: str) -> float:
    """√(2 − 2ρ), at most 1, with ρ the correlation of the error in this flood and in the nearest escape before."""
    if cause not in posterior.trials:
        return 1.0
    rows = rows[:: -(-len(rows) // PAIRS)]
    past = posterior.past(x[rows], cause)[0]
    nearest = past.margin(cause).reshape(-1, len(rows)).argmin(axis=0) * len(rows) + np.arange(len(rows))
    share = 0.0
    for name in past.used:
        surrogate = posterior.space.surrogates[name]
        if surrogate.noise.any() or surrogate.stand_in:
            return 1.0
        points = np.vstack([here.points[name][rows], past.points[name][nearest]])
        for piece in surrogate.fit.pieces:
            covariance = piece.predict_unchecked(points, return_cov=True)[1]
            sizes = np.abs(np.diag(covariance)).reshape(2, -1)
            correlation = np.diag(covariance, len(rows)).sum() / (np.sqrt(sizes.prod(axis=0)).sum() or 1.0)
            share = max(share, float(np.sqrt(np.clip(2 - 2 * correlation, 0, 1))))
    return share


def past_cells(posterior: Posterior) -> list[Cell]:
    """The survived floods, each with the samples whose survival the surrogates may have misjudged."""
    x, cells = posterior.samples(BAND_SAMPLES), []
    for cause, tried in posterior.trials.items():
        for trial in tried:
            flood, u = trial.flood, posterior.space.inputs(x, trial.fresh(posterior.space, x))
            conditions = {"discharge": flood.discharge, "angle": flood.angle}
            conditions |= {} if flood.traffic else {TRAFFIC: NO_TRAFFIC}
            here = posterior.space.evaluation(u, conditions, with_std=True)
            changes, uncertain = band_changes(here, u, np.full(len(u), 1 / len(u)), cause, {})
            states = {posterior.space.study.main_state: Probability(0.5, 0.0, 1.0)}
            # A share of the survivors that may be misjudged moves a middling β by about 2.5 times as much.
            doubted = replace(uncertain, weights=2.5 * uncertain.weights)
            cells.append(Cell(conditions, states, 2.5 * changes["high"], uncertain=[doubted]))
    return cells
