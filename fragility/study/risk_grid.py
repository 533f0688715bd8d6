"""The discharges that a study adds to the user's, so that its annual risk does not depend on that list."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from fragility.curves.points import Points
from fragility.curves.surface import FragilitySurface
from fragility.errors import InputError
from fragility.floods.frequency import SCORES
from fragility.risk.annual import NO_RISK, angle_weights, no_flow, peak_discharges, score_weights, where_read
from fragility.study.causes import sampling_error
from fragility.study.cells import Cell
from fragility.study.checks import Plan
from fragility.study.study import Conditions
from limit_models.common import Array

Simulate = Callable[[list[Conditions], int], list[Cell]]  # the conditions, and the samples for each level

STARTING_SCORES = (-2.5, -1.0, 0.5, 2.0, 3.25, 4.5)  # of the annual peak: from a dry year to one in 300,000
GRID_TOLERANCE, SAMPLING_TOLERANCE, PROMISED = 0.02, 0.04, 0.05  # as shares of the annual probability
MOST_ROUNDS, MOST_ADDED = 24, 48
MOST_FACTOR, MOST_EFFORT = 32, 200  # on one cell's samples; and on all, counted in cells of the study's own size


@dataclass
class RiskGrid:
    """Cells at every angle of the study, by discharge. `unsettled` says where the accuracy was not reached.

    `deciding` are the user's cells, and those added ones whose error could move an annual probability.
    """

    columns: dict[float, list[Cell]]
    unsettled: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    deciding: list[Cell] = field(default_factory=list)

    @property
    def discharges(self) -> Array:
        """The user's and the added ones, rising."""
        return np.array(sorted(self.columns))

    def cells(self, discharges: Array | None = None) -> list[Cell]:
        """Angle by angle, as in `Study.cells`."""
        columns = [self.columns[q] for q in (self.discharges if discharges is None else discharges).tolist()]
        return [cell for row in zip(*columns, strict=True) for cell in row]


@dataclass(frozen=True)
class _Errors:
    """Of one limit state's annual probability, as shares of it.

    `gaps` is the grid's, below the first discharge, between each pair and above the last. `sampling` is each cell's.
    `stakes` is the most that could rest on each cell, and `shares` is what each flood carries.
    """

    gaps: Array
    sampling: Array
    stakes: Array
    shares: Array


def starting_discharges(plan: Plan) -> Array:
    """The user's discharges, and a few more wherever they leave a stretch of the floods unseen."""
    listed = plan.study.discharges
    if plan.floods is None or plan.method == "per-cell":
        return listed
    peaks = _peaks(plan)
    scores = np.interp(listed, peaks, SCORES)
    unseen = [score for score in STARTING_SCORES if np.abs(scores - score).min() > 0.75]
    added = [_allowed(plan, _rounded(q, 0.02 * q)) for q in np.interp(unseen, SCORES, peaks).clip(no_flow(peaks))]
    return np.unique(np.r_[listed, added])


def starting_cells(plan: Plan) -> list[Conditions]:
    """The cells over which surrogates must be trained."""
    return _conditions(plan, starting_discharges(plan).tolist())


def refine(plan: Plan, cells: list[Cell], simulate: Simulate, draft: bool = False) -> RiskGrid:
    """Add discharges to the study's `cells` until every limit state's annual probability is settled.

    Each round splits the gaps that leave most of it open. Once the grid is fine enough, the cells whose sampling
    error matters are simulated again with more samples; those may be the user's own. A `draft` goes without that.
    """
    listed, usual = plan.study.discharges.tolist(), plan.study.settings.simulation.samples
    grid = RiskGrid({q: cells[place :: len(listed)] for place, q in enumerate(listed)}, deciding=cells)
    if plan.floods is None or plan.method == "per-cell":
        return grid
    samples: dict[tuple[float, int], int] = {}  # by discharge and the angle's place, where it is not the usual

    def run(wanted: dict[tuple[float, int], int]) -> None:
        for size in sorted(set(wanted.values())):
            keys = [key for key, n in wanted.items() if n == size]
            conditions: list[Conditions] = [{"discharge": q, "angle": float(plan.study.angles[row])} for q, row in keys]
            for (q, row), cell in zip(keys, simulate(conditions, size), strict=True):
                grid.columns.setdefault(q, [cell] * len(plan.study.angles))[row] = cell
        samples.update(wanted)

    def like_neighbours(added: list[float]) -> dict[tuple[float, int], int]:
        known = grid.discharges
        return {
            (q, row): min(samples.get((near, row), usual) for near in known[max(place - 1, 0) : place + 1])
            for q, place in zip(added, np.searchsorted(known, added), strict=True)
            for row in range(len(plan.study.angles))
        }

    def measure() -> dict[str, _Errors]:
        sizes = np.array([[samples.get((q, row), usual) for q in grid.discharges] for row in range(len(angles))])
        return {state: _errors(plan, grid, state, sizes) for state in cells[0].states}

    angles, resampled = plan.study.angles, draft
    run(like_neighbours([q for q in starting_discharges(plan).tolist() if q not in grid.columns]))
    errors = measure()
    for _ in range(MOST_ROUNDS):
        room = MOST_ADDED + len(listed) - len(grid.columns)
        wanted = like_neighbours(_next_discharges(plan, grid.discharges, list(errors.values()))[:room])
        if not wanted and not resampled:
            factors, resampled = _more_samples(list(errors.values())), True
            wanted = {
                (float(grid.discharges[column]), int(row)): int(min(usual * factors[row, column], 1_000_000))
                for row, column in np.argwhere(factors > 1)
            }
        if not wanted:
            break
        run(wanted)
        errors = measure()
    grid.unsettled = [note for state, each in errors.items() if (note := _shortfall(plan, grid, state, each))]
    grid.warnings = _river_warnings(plan, errors[plan.study.main_state].shares)
    stakes = np.max([each.stakes for each in errors.values()], axis=0)
    deciding = (stakes > GRID_TOLERANCE / 2) | np.isin(grid.discharges, listed)
    grid.deciding = [cell for cell, decides in zip(grid.cells(), deciding.ravel(), strict=True) if decides]
    return grid


def _conditions(plan: Plan, discharges: list[float]) -> list[Conditions]:
    return [{"discharge": q, "angle": angle} for angle in plan.study.angles.tolist() for q in discharges]


def _peaks(plan: Plan) -> Array:
    assert plan.floods is not None and plan.study.settings.floods is not None
    return peak_discharges(plan.floods, plan.study.settings.floods.climate_factor)


def _rounded(value: float, within: float) -> float:
    """The shortest number that is near enough, for whoever reads the curve's file."""
    return next(near for digits in range(1, 18) if abs((near := float(f"{value:.{digits}g}")) - value) <= within)


def _allowed(plan: Plan, discharge: float) -> float:
    """The discharge, or the nearest to it that the model does not refuse."""

    def accepted(q: float) -> bool:
        try:
            plan.study.model.check(np.array([q]), plan.study.angles)
        except InputError:
            return False
        return True

    if accepted(discharge):
        return discharge
    listed = plan.study.discharges
    good = float(listed[np.abs(np.log(listed / discharge)).argmin()])
    # Fixed steps from the user's own discharge, so that asking twice gives the same limit.
    steps = good * 1.05 ** (np.sign(discharge - good) * np.arange(1, 400))
    for step in (_rounded(q, 0.002 * q) for q in steps):
        if (step - discharge) * (good - discharge) <= 0 or not accepted(step):
            break
        good = step
    return good


def _errors(plan: Plan, grid: RiskGrid, state: str, samples: Array) -> _Errors:
    discharges, angles, peaks = grid.discharges, plan.study.angles, _peaks(plan)
    found = [cell.states[state] for cell in grid.cells()]
    pf, low, high = (np.reshape([getattr(p, end) for p in found], samples.shape) for end in ("pf", "low", "high"))
    surface = FragilitySurface(discharges, angles, Points(pf, low, high), (), "")
    peaks = where_read(peaks, discharges[0])
    weights, gap = score_weights(SCORES), np.searchsorted(discharges, peaks) + (peaks == discharges[0])
    middle, least, most = np.zeros((3, len(peaks)))
    carried, stakes = np.zeros((2, *samples.shape))  # the part of the annual probability that rests on each cell
    place = np.interp(np.log(np.maximum(peaks, 1e-300)), np.log(discharges), np.arange(len(discharges)))
    hats = np.maximum(1 - np.abs(place - np.arange(len(discharges))[:, None]), 0)
    of_angles = angle_weights(surface, plan.flood_angle)
    for (angle, weight), read in zip(of_angles.items(), surface.read_at_angles(peaks, of_angles), strict=True):
        parts = weight * weights * ndtr([read.middle, read.least, read.most, read.high])
        middle, least, most = middle + parts[0], least + parts[1], most + parts[2]
        rows = [np.interp(angles[0] if angle is None else angle, angles, unit) for unit in np.eye(len(angles))]
        carried += np.outer(rows, hats @ parts[0])
        stakes += np.outer(rows, hats @ parts[3])
    annual = max(middle.sum(), NO_RISK)
    spread, stated = sampling_error(pf, samples), (high - low) / 2 / np.clip(pf, 1e-30, 1)
    noise = carried * np.minimum(stated, 1.5 * spread) * (pf > 0) / annual
    down, up = (np.bincount(gap, part, len(discharges) + 1) / annual for part in (middle - least, most - middle))
    # Noise in the points looks like bending, which no further point would remove.
    allowance = np.r_[0, np.convolve(noise.sum(axis=0), [0.25, 0.25])[1:-1], 0]
    # More samples are no help where a surrogate's error is the greater part.
    return _Errors(
        np.maximum(np.maximum(down, up) - allowance, 0), noise * (stated < 2 * spread), stakes / annual, middle / annual
    )


def _next_discharges(plan: Plan, discharges: Array, errors: list[_Errors]) -> list[float]:
    """One for each of the worst gaps of every state that is not settled, the worst first."""
    peaks, wanted = _peaks(plan), {}
    for each in errors:
        gaps = each.gaps.copy()
        worst = 0.0
        for gap in np.argsort(-gaps, kind="stable").tolist():
            # An error far below the worst may vanish beside the risk that the worst gap turns out to hold.
            if gaps.sum() <= GRID_TOLERANCE or gaps[gap] < 0.2 * worst:
                break
            if (added := _inside(plan, discharges, peaks, gap, gaps[gap])) is not None:
                worst, wanted[added] = max(worst, gaps[gap]), gaps[gap]
            gaps[gap] = 0
    return sorted(wanted, key=lambda q: -wanted[q])


def _inside(plan: Plan, discharges: Array, peaks: Array, gap: int, error: float) -> float | None:
    """Where to split a gap, or None if it cannot be split."""
    first, last = np.r_[0, discharges, np.inf][gap : gap + 2]
    scores = np.interp([first, last], peaks, SCORES)
    if gap == 0:
        score = min(scores[1], 2.0) - 1.0
    elif gap == len(discharges):
        score = max(scores[0], -2.0) + (1.0 if error > 0.2 else 0.5)
    else:
        score = np.clip(scores, -4, 7.5).mean()
    discharge = max(float(np.interp(score, SCORES, peaks)), no_flow(peaks))
    if 0 < gap < len(discharges):
        discharge = discharge if first < discharge < last else float(np.sqrt(first * last))
    elif gap and discharge <= first:  # floods with an upper limit
        discharge = 1.02 * first
    discharge = _allowed(plan, _rounded(discharge, min(0.02 * discharge, 0.1 * (last - first))))
    return discharge if first * (1 + 1e-6) < discharge < last * (1 - 1e-6) else None


def _more_samples(errors: list[_Errors]) -> Array:
    """A factor on each cell's samples. Cells share their random numbers, so their errors are taken to add up.

    The cheapest way to bring a sum of e/√n down to a tolerance has each n in proportion to e^(2/3).
    """
    factors = np.ones(errors[0].sampling.shape)
    for sampling in (each.sampling for each in errors if each.sampling.sum() > SAMPLING_TOLERANCE):
        shape = sampling ** (2 / 3)
        factors = np.maximum(factors, shape * (shape.sum() / SAMPLING_TOLERANCE) ** 2)
    factors = np.minimum(factors, MOST_FACTOR)
    factors *= min(MOST_EFFORT / max(factors[factors > 1].sum(), 1), 1)
    return np.where(factors >= 2, np.rint(factors), 1)


def _shortfall(plan: Plan, grid: RiskGrid, state: str, errors: _Errors) -> str:
    if errors.gaps.sum() <= PROMISED:
        return ""
    gap, discharges, measure = int(errors.gaps.argmax()), grid.discharges, plan.study.intensity
    if gap in (0, len(discharges)):
        side, end = ("below", discharges[0]) if gap == 0 else ("above", discharges[-1])
        where = f"{side} {measure.amount(end)}"
        if _inside(plan, discharges, _peaks(plan), gap, 1.0) is None:
            where += ", which the model refuses as implausible: check the river and the floods"
    else:
        where = f"between {discharges[gap - 1]:g} and {measure.amount(discharges[gap])}: list more there"
    amount = f"{errors.gaps.sum():.0%}" if errors.gaps.sum() < 1 else "more than its own size"
    return (
        f"The annual probability of {state} did not converge: the simulated {measure.plural} leave it uncertain by "
        f"{amount}, mostly {where}. Its interval includes this."
    )


def _river_warnings(plan: Plan, shares: Array) -> list[str]:
    """What the model says of the floods that carry the risk, if it has not said so of the user's discharges."""
    if shares.sum() < 0.5:
        return []
    peaks, study = _peaks(plan), plan.study
    carrying = np.interp([0.1, 0.9], shares.cumsum() / shares.sum(), peaks).clip(no_flow(peaks))
    said = {_gist(warning) for warning in plan.warnings}
    warnings = study.model.check(np.array([_allowed(plan, _rounded(q, 0.02 * q)) for q in carrying]), study.angles)
    return [f"Of the floods that carry the annual risk: {each}" for each in warnings if _gist(each) not in said]


def _gist(warning: str) -> str:
    return re.sub(r"[\d.e+]+", "", warning)
