"""What the whole bridge carries on its scoured bed, in its worst load case. This is what failure means."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from limit_models.limit_analysis.assembly import assemble
from limit_models.limit_analysis.estimate import polished
from limit_models.limit_analysis.mechanism import mechanism
from limit_models.limit_analysis.solution import Solution
from limit_models.masonry_arch.bridge import Bridge, Flood
from limit_models.masonry_arch.estimates import Estimate, axle_capacity
from limit_models.masonry_arch.failure_mode import mechanism_name
from limit_models.masonry_arch.layout import lay_out
from limit_models.masonry_arch.reserves import foundation_safety, joint_reserve
from limit_models.masonry_arch.worst_case import KEEPING, QUARTERS, Search, paved

# For a collapse load, and for a factor of safety or a reserve. A meshed fill needs more refinement than a bed does.
SOLVES, MARGIN_SOLVES = {"continuum": 4, "pressures": 3}, {"continuum": 3, "pressures": 2}
AMPLE, AMPLE_RESERVE = 2.0, 0.3  # a first mesh is enough if it gives the foundation or the joints this much
NEAR = 1.5  # times the demand: from above this, a finer mesh seldom finds a failure whose mechanism must be named
FAR_ABOVE = 2.0  # times the demand: a first mesh errs by less than that in a collapse load
DOUBTFUL = (0.75, 1.35)  # outside these, one refinement shows which side of 1 a factor of safety is on
CLEARLY = 0.05  # below its limit, so that the weakened bridge shows that the real one falls


@dataclass(frozen=True)
class Collapse:
    """An estimate in kN per axle, zero unless the bridge `stands` under its own weight.

    `bridge` and `flood` have the worst position and deep sides, and `solution` the mechanism there.
    """

    capacity: float
    stands: bool
    bridge: Bridge = field(repr=False)
    flood: Flood = field(repr=False)
    solution: Solution = field(repr=False)

    @property
    def mechanism(self) -> str | None:
        """One of `failure_mode.MECHANISMS`, or None if nothing can fail."""
        found = np.isfinite(self.capacity) and self.solution.assembly.form == "kinematic"
        return mechanism_name(self.bridge, mechanism(self.solution)) if found else None


def whole_bridge(
    bridge: Bridge, flood: Flood, *, moving: bool = False, closed: bool = False, demand: float | None = None
) -> Collapse:
    """The least collapse load, over each deep side that the flood leaves open and each distributed load's absence.

    If the traffic is `moving`, it is also over the vehicle's whole passage, both ways.
    What a bridge can carry is a convex set, so one that stands unloaded carries every load
    up to this one. A `closed` bridge has no traffic, and its capacity is infinite if it stands.
    Where the only question is whether it carries an axle load of `demand`, a capacity far above that is left rough.
    """
    stands, weakest = own_weight(bridge, flood)
    if closed or not stands:
        named_roughly = stands or (demand is not None and bridge.on_soil)  # a footing's movement is plain to see
        solution = weakest.solution if named_roughly else polished(weakest.solution)
        return Collapse(np.inf if stands else 0.0, stands, weakest.bridge, weakest.flood, solution)
    # On a bed that is near its limit, a small error of the mesh is a great one in the collapse load.
    ample = FAR_ABOVE * demand if demand and (not bridge.on_soil or weakest.value > AMPLE) else np.inf
    found = under_traffic(bridge, flood, moving=moving, ample=ample, carried=NEAR * demand if demand else np.inf)
    return Collapse(found.value, True, found.bridge, found.flood, found.solution)


def under_traffic(
    bridge: Bridge,
    flood: Flood,
    *,
    moving: bool,
    stations: Iterable[float] = QUARTERS,
    ample: float = np.inf,
    carried: float = np.inf,
) -> Estimate:
    """`axle_capacity` in the worst load case. The vehicle is first tried at these `stations` of each span.

    A capacity that is above `ample` on the first mesh is not refined. One that is above `carried` there has only a
    rough mechanism.
    """
    searching = partial(Search, axle_capacity, flood=flood, moving=moving, ample=ample, standing=True)
    search = searching(paved(bridge) if moving else bridge)
    ends = search.explore(search.starts(stations), followed=max(2, len(bridge.spans)))
    if search.bridge != bridge:
        search = searching(bridge)
        search.explore(search.distinct(ends)[:2] + search.over_deep_fill(), followed=1)
    # Only a full solve tells what is still from what moves.
    solves, gap = 1 if search.least > ample else SOLVES[bridge.fill.method], 0.0 if search.least < carried else KEEPING
    return search.refined(solves, gap=gap)[1]


def own_weight(bridge: Bridge, flood: Flood) -> tuple[bool, Estimate]:
    """Whether the bridge stands with no traffic, and its weakest way of falling.

    A bridge that stands has no mechanism to refine a mesh by, so one is found by weakening it. The verdict is that of
    the bridge as it is, on that mesh.
    """
    weakened = partial(foundation_safety, axle_load=0.0) if bridge.on_soil else joint_reserve
    limit, ample = (1.0, AMPLE) if bridge.on_soil else (0.0, AMPLE_RESERVE)
    search = Search(weakened, bridge, flood, loaded=False, ample=ample)
    starts = search.solve(search.starts(()))
    if search.least <= ample:
        search.explore(starts)
    solves = 1 if search.least > ample else MARGIN_SOLVES[bridge.fill.method]
    found = search.refined(solves, doubtful=DOUBTFUL if bridge.on_soil else (-np.inf, np.inf))[1]
    if found.value < limit - CLEARLY or (search.least > ample and not bridge.on_soil):
        return found.value > limit, found
    used = found.solution.assembly
    plain = assemble(lay_out(found.bridge, found.flood)[0].problem(), used.mesh, used.form, 1, used.softening)
    outcome = plain.program.solve("dead", 1e-7).outcome
    if outcome == "failed":  # only at the very edge of collapse, where the weakened bridge still has an answer
        return found.value > limit, found
    return outcome != "collapses", found
