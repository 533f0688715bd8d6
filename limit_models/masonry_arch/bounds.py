"""Proven bounds on what a bridge carries, and on the scour that brings it down."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

from limit_models.limit_analysis import AnalysisError, Bracket, Problem, bracket
from limit_models.limit_analysis.bounds import (
    carries_dead_load,
    falls_under_dead_load,
    first_meshes,
    half_gap,
)
from limit_models.limit_analysis.estimate import Haste, estimate
from limit_models.limit_analysis.mesh import grafted
from limit_models.limit_analysis.solution import Solution
from limit_models.masonry_arch import ground
from limit_models.masonry_arch.bridge import Bridge, Flood
from limit_models.masonry_arch.estimates import axle_capacity, on_firm_ground
from limit_models.masonry_arch.layout import foundation_problem, traffic_problem
from limit_models.masonry_arch.reserves import (
    foundation_safety,
    opened_joints_problem,
    reduced_bed_problem,
    safety_factor,
)
from limit_models.masonry_arch.worst_case import COMPARING

GUIDE_SOFTENING, GUIDE_CUTS = 0.8, (0.08, 0.04)


@dataclass(frozen=True)
class Capacity:
    """Bounds in kN per axle. `stands` is under the bridge's own weight, and None if neither is proven.

    The lower bound is zero where no stress field was found, and the upper infinite where no mechanism was.
    """

    lower: float
    upper: float
    stands: bool | None
    converged: bool
    solution: Solution | None = field(repr=False)

    @property
    def estimate(self) -> float:
        """The middle of the bracket."""
        return (self.lower + self.upper) / 2

    @property
    def reason(self) -> str:
        """Why the bounds are not within the tolerance; empty if they are."""
        if self.stands is None:
            return "the bridge is so near to falling under its own weight that neither outcome could be proven"
        if self.converged:
            return ""
        if self.upper == np.inf or not self.lower:
            side, proof = ("lower", "stress field") if self.upper < np.inf else ("upper", "mechanism")
            return f"no {side} bound was proven, since no {proof} under traffic passed its check"
        return f"the effort allowed was spent with the bounds still {self.half_gap:.1%} either side of their middle"

    @property
    def half_gap(self) -> float:
        """How far either bound is from their middle, as a share of it. It is zero if the bridge falls unloaded."""
        return 0.0 if self.stands is False else half_gap(self.lower, self.upper)


def capacity(
    bridge: Bridge,
    flood: Flood | None = None,
    *,
    tolerance: float = 0.05,
    effort: float = 1.0,
    guide: Solution | None = None,
) -> Capacity:
    """Bracket the collapse load of the whole bridge. An effort of 1 allows about twenty seconds.

    A `guide` is the solution of `axle_capacity` in the same case, which shows where the meshes should be fine.
    """
    flood, allowed = flood or Flood(), effort
    problem = traffic_problem(bridge, flood)
    meshes = first_meshes(problem, tolerance)
    if bridge.on_soil:
        # A coarse bed hides a failing footing from the upper bound and defeats the lower: settle the bed first.
        unloaded = foundation_safety(bridge, flood, 0.0).value
        near_collapse = unloaded < 1.3
        firm = None if near_collapse else axle_capacity(on_firm_ground(bridge), flood, solves=7)
        axle_load = 0.8 * firm.value if firm and firm.value < np.inf else 0.0
        footings = bracket(
            reduced_bed_problem(bridge, flood, axle_load),
            effort=2 * effort if near_collapse else effort / 2,
            signed=True,
            enough=_decided,
            meshes=meshes,
            favour=None if not near_collapse else "kinematic" if unloaded < 1 else "static",
        )
        if footings.upper < 0 and not axle_load:
            return Capacity(0.0, 0.0, False, True, footings.mechanism)
        meshes = footings.meshes
        effort *= 0.1 if near_collapse and not footings.converged else 1.0
        # Or refinement may chase a near rival in the bed, and never find the fill's. Behind abutments the two touch.
        if firm and footings.upper > 0 and not bridge.abutments:
            meshes = meshes[0], grafted(meshes[1], firm.solution.assembly.mesh)
    found = bracket(problem, tolerance=tolerance, effort=effort, meshes=meshes, guide=guide)
    if found.upper < 0:
        return Capacity(0.0, 0.0, False, True, found.mechanism)
    # Traffic can hold up an arch that would fall without it, so a positive lower bound does not settle this.
    stands = any(carries_dead_load(problem, mesh) for mesh in dict.fromkeys([meshes[0], found.meshes[0]])) or None
    if not stands and (falling := falls_under_dead_load(problem, found.meshes[1])):
        return Capacity(0.0, 0.0, False, True, falling)
    if not stands and bridge.on_soil:  # the meshes so far followed other mechanisms, or found this one too late
        alone = reduced_bed_problem(bridge, flood, 0.0)
        last = bracket(alone, tolerance=0.2, effort=allowed, signed=True, enough=_decided, guide=_guide(alone))
        if last.upper < 0:
            return Capacity(0.0, 0.0, False, True, last.mechanism)
        stands = (last.lower > 0 and carries_dead_load(alone, last.meshes[0])) or None
    return Capacity(max(found.lower, 0.0), found.upper, stands, found.converged, found.mechanism)


def _decided(lower: float, upper: float) -> bool:
    return lower > 0 or upper < 0


def _guide(problem: Problem) -> Solution | None:
    """Stiff triangles on a coarse bed fail by a mechanism that is far too large, so softened ones find the real one."""
    found = None
    with suppress(AnalysisError):
        for _ in range(3):
            haste = Haste(COMPARING, found, cuts=GUIDE_CUTS)
            found = estimate(problem, softening=GUIDE_SOFTENING, solves=1, signed=True, after=found, haste=haste)
    return found


def bearing_bounds(
    bridge: Bridge, flood: Flood, axle_load: float, *, tolerance: float = 0.05, effort: float = 1.0
) -> Bracket:
    """Bounds on `bearing_factor`. An effort of 1 allows nearly a minute."""
    found = bracket(
        problem := foundation_problem(bridge, flood, axle_load),
        guide=_guide(problem),
        tolerance=0.2,
        effort=3 * effort,
        signed=True,
        enough=lambda lower, upper: half_gap(1 + lower, 1 + upper) <= tolerance,
    )
    return replace(found, lower=1 + found.lower, upper=1 + found.upper)


def safety_bounds(
    bridge: Bridge,
    flood: Flood,
    axle_load: float,
    *,
    tolerance: float = 0.05,
    effort: float = 1.0,
    guide: Solution | None = None,
) -> tuple[float, float]:
    """Bounds on `foundation_safety`. Its solution in the same case, if there is one at hand, can be the `guide`."""
    found = bracket(
        problem := reduced_bed_problem(bridge, flood, axle_load),
        guide=guide or _guide(problem),
        tolerance=0.2,
        effort=effort,
        signed=True,
        enough=lambda lower, upper: half_gap(safety_factor(lower), safety_factor(upper)) <= tolerance,
    )
    return safety_factor(found.lower), safety_factor(found.upper)


def reserve_bounds(bridge: Bridge, flood: Flood, *, effort: float = 1.0) -> tuple[float, float]:
    """Bounds on `joint_reserve`, refined until they are within a fiftieth of a ring's weight."""
    found = bracket(
        opened_joints_problem(bridge, flood),
        effort=effort,
        signed=True,
        enough=lambda lower, upper: upper - lower < 0.02,
    )
    return found.lower, found.upper


def likely_collapse_scour(bridge: Bridge, flood: Flood, axle_load: float = 0.0) -> float:
    """The scour at which the foundation's estimated factor of safety is 1. Infinite if the bridge outlasts its bed."""

    def reserve(scour: float) -> float:
        return float(
            np.log(np.clip(foundation_safety(bridge, replace(flood, scour=scour), axle_load).value, 0.05, 100))
        )

    if reserve(0.0) <= 0:
        return 0.0
    slope = ground.hole_slope(bridge, flood)
    deepest = max(each.founding_depth + 1.05 * np.ptp(each.edges) * slope for each in ground.founded(bridge))
    return np.inf if reserve(deepest) > 0 else float(brentq(reserve, 0.0, deepest, xtol=0.01, maxiter=30, disp=False))


def collapse_scour(
    bridge: Bridge, flood: Flood | None = None, *, effort: float = 1.0
) -> tuple[float | None, float | None]:
    """A scour at which the unloaded bridge is proven to stand, and one at which it is proven to fall.

    Either is None if no depth within half a metre of the estimate could be proven.
    """
    flood = flood or Flood()
    likely = likely_collapse_scour(bridge, flood)

    def proven(direction: int) -> float | None:
        for step in (0.08, 0.15, 0.3, 0.5) if np.isfinite(likely) else ():
            scour = max(round(likely + direction * step, 2), 0.0)
            problem = reduced_bed_problem(bridge, replace(flood, scour=scour), 0.0)
            found = bracket(
                problem,
                tolerance=0.2,
                effort=effort / 2,
                signed=True,
                enough=_decided,
                favour="kinematic" if direction > 0 else "static",
            )
            if found.upper < 0 if direction > 0 else found.lower > 0:
                return scour
        return None

    return proven(-1), proven(1)
