"""The path to the greatest load factor, by Mehrotra's predictor and corrector on the homogeneous self-dual form.

    maximise λ   such that   Fᵀ strengths + λ live = cost,   strengths in their cones
    minimise cost · velocities   such that   live · velocities = 1,   flows = F velocities in their cones

Every unknown is held times τ. Where there is no answer τ vanishes beside κ, and what is left shows why.
"""

from typing import NamedTuple

import numpy as np

from limit_models.common import Array
from limit_models.limit_analysis.interior_point import cones
from limit_models.limit_analysis.interior_point.cholesky import Cholesky
from limit_models.limit_analysis.interior_point.flow_matrix import FlowMatrix
from limit_models.limit_analysis.interior_point.fronts import Fronts, plan_fronts
from limit_models.limit_analysis.standard_form import Found, Outcome, StandardForm

MOST_STEPS, SHORTEST_STEP, TO_THE_EDGE = 80, 1e-3, 0.95
FREE_SIZE = 30.0  # a strength with no limit is as stiff as one that is this far inside its cone
CERTAIN = 1e-8  # the error, beside the work that it shows, of a proof that there is no answer
IDENTITY = np.array([1.0, 0, 0, 1, 0, 1])


class _Step(NamedTuple):
    """The scaled steps are those of the flows times R, and of the strengths over R."""

    velocities: Array
    flows: Array
    scaled_flows: Array
    scaled_strengths: Array
    factor: float
    tau: float
    kappa: float


def follow_path(form: StandardForm) -> Found:
    """Each free or positive strength is a cone with no width, so that all are alike."""
    single, rows = np.r_[form.free, form.positive], len(form.cost)
    slots, count = np.empty(form.forces.shape[1], np.intp), len(single) + len(form.lorentz) // 3
    slots[single], slots[form.lorentz] = 3 * np.arange(len(single)), np.arange(3 * len(single), 3 * count)
    pattern = FlowMatrix.of(form.forces, slots, count, np.arange(rows))
    if (fronts := plan_fronts(pattern.starts, pattern.members, rows)) is None:
        return Found("failed", 0.0, np.zeros(len(slots)), np.zeros(rows))
    path, velocities = _Path(form, FlowMatrix.of(form.forces, slots, count, fronts.order), fronts), np.empty(rows)
    with np.errstate(all="ignore"):
        outcome = path.follow()
        size = path.tau if outcome == "solved" else path.kappa
        velocities[fronts.order] = path.velocities / size
        # A mechanism that the live load has to hold back is one that the dead load drives.
        if outcome == "solved" and form.loading == "positive" and path.factor < 0:
            outcome = "collapses"
        return Found(outcome, path.factor / size, path.strengths.ravel()[slots] / size, velocities)


class _Path:
    """The free strengths come first, and their flows are zero."""

    def __init__(self, form: StandardForm, matrix: FlowMatrix, fronts: Fronts) -> None:
        self.form, self.matrix, self.cholesky = form, matrix, Cholesky(matrix, fronts)
        self.cost, self.live = form.cost[fronts.order], form.live[fronts.order]
        self.work = 0.0 if form.loading == "dead" else form.work
        self.count, self.free, self.limited = len(matrix.starts) - 1, len(form.free), slice(len(form.free), None)
        self.velocities, self.factor, self.tau, self.kappa = np.zeros(len(self.cost)), 0.0, 1.0, 1.0
        self.flows, self.strengths, self.points = np.zeros((3, self.count, 3))
        self.flows[self.limited, 0] = self.strengths[self.limited, 0] = 1.0
        self.scalings = np.empty((self.count, 6))

    def follow(self) -> Outcome:
        for steps in range(MOST_STEPS):
            self._measure()
            if outcome := self._outcome(hasty=steps > 2):
                return outcome
            self._linearise()
            trial = self._step(-self.points, -self.kappa, 1.0)
            length = self._longest(trial, 1.0)
            centring, weight, aims = (1 - length) ** 3, 1.0 if steps else length, np.zeros_like(self.points)
            centre, own = centring * self.mean_gap, self.limited
            cones.mehrotra(
                self.points[own], trial.scaled_flows[own], trial.scaled_strengths[own], centre, weight, aims[own]
            )
            step = self._step(aims, (centre - weight * trial.tau * trial.kappa) / self.tau - self.kappa, 1 - centring)
            if not (length := self._longest(step, TO_THE_EDGE)) > SHORTEST_STEP:
                break
            self._take(step, length)
        return "failed"

    def _measure(self) -> None:
        self.misfit = self.matrix.flows(self.velocities) - self.flows
        self.imbalance = self.tau * self.cost - self._forces(self.strengths) - self.factor * self.live
        self.dissipated = float(self.cost @ self.velocities)
        self.excess_work = float(self.live @ self.velocities) - self.work * self.tau
        self.gap = float(np.vdot(self.flows, self.strengths)) + self.tau * self.kappa
        self.mean_gap = self.gap / (self.count - self.free + 1)

    def _outcome(self, hasty: bool) -> Outcome | None:
        tolerance, gap, allowed = self.form.tolerance, self.form.gap, self.form.allowed
        tau, carried, norm = self.tau, self.work * self.factor, np.linalg.norm
        if not np.isfinite(self.gap):
            return "failed"
        if self.kappa > 1e3 * tau:
            if np.hypot(norm(self.misfit), self.excess_work + self.work * tau) < -CERTAIN * self.dissipated:
                return "collapses"
            return "unbounded" if norm(self.imbalance - tau * self.cost) < CERTAIN * carried else None
        if hasty and allowed and self.gap / tau**2 / self.work < allowed(self.factor / tau):
            return "solved"
        if abs(self.dissipated - carried) > gap * max(tau, abs(carried)):
            return None
        speed = tau + norm(self.velocities)
        fits = np.hypot(norm(self.misfit), self.excess_work) < tolerance * (speed + norm(self.flows))
        return "solved" if fits and norm(self.imbalance) < tolerance * (speed + norm(self.strengths)) else None

    def _linearise(self) -> None:
        own, forward, self.load_factor = self.limited, self.cholesky.forward, self.factor / self.tau
        cones.nesterov_todd(self.flows[own], self.strengths[own], self.scalings[own], self.points[own])
        self.scalings[: self.free] = IDENTITY * FREE_SIZE / np.sqrt(self.mean_gap)
        self.cholesky.factor(self.scalings)
        # Near the answer the cost is almost a multiple of the live loads, and only the rest of it keeps its digits.
        self.halfway = np.array([forward(self.live), forward(self.load_factor * self.live - self.cost)])
        coupling = np.array([[not self.work, -self.work], [self.work, self.kappa / self.tau]])
        self.border = self.halfway @ self.halfway.T + coupling
        self.scaled_misfit = self._scaled(self.misfit)

    def _forces(self, strengths: Array) -> Array:
        return self.matrix.forces(strengths, len(self.cost))

    def _scaled(self, rows: Array) -> Array:
        return cones.scale(self.scalings, rows, np.empty_like(rows))

    def _step(self, aims: Array, kappa_aim: float, share: float) -> _Step:
        """Newton's, which removes this `share` of what the equations miss by. Its scaled steps sum to `aims`."""
        loads = self._forces(self._scaled(aims - share * self.scaled_misfit)) - share * self.imbalance
        halfway = self.cholesky.forward(loads)
        shortfall = self.dissipated - self.work * self.factor + self.kappa - self.load_factor * self.excess_work
        first, second = np.array([-share * self.excess_work, share * shortfall + kappa_aim]) - self.halfway @ halfway
        (a, b), (c, d) = self.border
        factor, tau = both = np.array([d * first - b * second, a * second - c * first]) / (a * d - b * c)
        velocities = self.cholesky.backward(halfway + both @ self.halfway)
        flows = self.matrix.flows(velocities) + share * self.misfit
        scaled, kappa = self._scaled(flows), kappa_aim - self.kappa / self.tau * tau
        return _Step(velocities, flows, scaled, aims - scaled, factor + self.load_factor * tau, tau, kappa)

    def _longest(self, step: _Step, share: float) -> float:
        """The part of the step that goes this `share` of the way to the nearest cone's edge, or else all of it."""
        points = self.points[self.limited]
        over = [cones.overshoot(points, each[self.limited]) for each in (step.scaled_flows, step.scaled_strengths)]
        return share / max(-step.tau / self.tau, -step.kappa / self.kappa, *over, share)

    def _take(self, step: _Step, length: float) -> None:
        self.velocities += length * step.velocities
        self.flows[self.limited] += length * step.flows[self.limited]
        self.strengths += length * self._scaled(step.scaled_strengths)
        self.factor += length * step.factor
        self.tau += length * step.tau
        self.kappa += length * step.kappa
