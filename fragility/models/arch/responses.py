"""The responses that an arch study learns, each in its worst load case, and the scales that make them nearly straight.

The collapse load has a cliff, where scour passes the footing's base. These have none, yet between them they change
sign just where the whole bridge fails. A bridge that cannot carry its load either could not on any ground, which is
the first response's business, or needs more of the bed than it has, which is the second's.
"""

from functools import partial
from typing import Any

import numpy as np

from fragility.models.arch.candidates import Candidates
from limit_models.common import Array
from limit_models.masonry_arch import Bridge, Flood, bounds
from limit_models.masonry_arch.estimates import Estimate, axle_capacity, on_firm_ground
from limit_models.masonry_arch.reserves import foundation_safety, joint_reserve
from limit_models.masonry_arch.whole_bridge import MARGIN_SOLVES, SOLVES, own_weight
from limit_models.masonry_arch.worst_case import Search, alike

# The offsets keep logarithms finite at collapse. The ceilings keep what is safe a hundred times over from bending a
# surrogate where it is barely safe.
LOAD_OFFSET, LOAD_CEILING = 10.0, 20_000.0  # kN
SAFETY_OFFSET, SAFETY_CEILING = 0.5, 12.0
RESERVE_SCALE, RESERVE_LIMIT = 0.5, 10.0
NO_SAFETY = 0.05
NEAR_LIMIT = (0.6, 1.7)  # a factor of safety outside these is refined once: twice would change it by about 2 %


def _log(value: Any, offset: float, ceiling: float) -> Any:
    return np.log(ceiling * (1 - 1 / (1 + value / ceiling)) + offset)


def _from_log(response: Array, offset: float, ceiling: float) -> Array:
    softened = np.maximum(np.exp(response) - offset, 0)
    return softened / np.maximum(1 - softened / ceiling, 1e-3)


def load_response(load: Any) -> Any:
    """Of a capacity or an axle load, in kN."""
    return _log(load, LOAD_OFFSET, LOAD_CEILING)


def readable_load(response: Array) -> Array:
    """The inverse of `load_response`."""
    return _from_log(response, LOAD_OFFSET, LOAD_CEILING)


def safety_response(factor: float) -> float:
    """Of the foundation's factor of safety: zero at 1."""
    return float(_log(factor, SAFETY_OFFSET, SAFETY_CEILING) - _log(1.0, SAFETY_OFFSET, SAFETY_CEILING))


def readable_safety(response: Array) -> Array:
    """The inverse of `safety_response`."""
    return _from_log(response - safety_response(0.0) + np.log(SAFETY_OFFSET), SAFETY_OFFSET, SAFETY_CEILING)


def reserve_response(reserve: float) -> float:
    """Of the joints' reserve under the bridge's own weight: zero at none."""
    return float(np.arcsinh(np.clip(reserve, -RESERVE_LIMIT, RESERVE_LIMIT) / RESERVE_SCALE))


def readable_reserve(response: Array) -> Array:
    """The inverse of `reserve_response`."""
    return RESERVE_SCALE * np.sinh(response)


def _worst(
    search: Search, candidates: Candidates, kind: str, solves: int, doubtful: tuple[float, float] = (0.0, np.inf)
) -> Estimate:
    """Of the candidates, with the vehicle then moved to where this sample's own mechanism is weakest."""
    search.solve(candidates.cases(kind, search))
    return search.refined(solves, follow=True, doubtful=doubtful)[1]


def firm_capacity(candidates: Candidates, bridge: Bridge, flood: Flood) -> tuple[float, Estimate]:
    """The collapse load on firm ground in kN per axle, zero if it falls unloaded; and its worst case under traffic."""
    bridge = on_firm_ground(bridge)
    search = Search(axle_capacity, bridge, flood, moving=candidates.spec.moving)
    found = _worst(search, candidates, "firm", SOLVES[bridge.fill.method])
    return (found.value if found.value and own_weight(bridge, flood)[0] else 0.0), found


def firm_capacity_bounds(candidates: Candidates, bridge: Bridge, flood: Flood) -> tuple[float, float]:
    """Proven in the worst case, as responses."""
    _, worst = firm_capacity(candidates, bridge, flood)
    found = bounds.capacity(worst.bridge, worst.flood, tolerance=0.03, effort=0.1, guide=worst.solution)
    return load_response(found.lower), load_response(found.upper)


def firm_reserve(bridge: Bridge, flood: Flood) -> Estimate:
    """The joints' reserve on firm ground, which is the first response of a bridge with no traffic."""
    search = Search(joint_reserve, on_firm_ground(bridge), flood, loaded=False)
    search.explore(search.starts(()))
    return search.refined(MARGIN_SOLVES[bridge.fill.method])[1]


def firm_reserve_bounds(bridge: Bridge, flood: Flood) -> tuple[float, float]:
    """Proven in the worst case, as responses."""
    worst = firm_reserve(bridge, flood)
    lower, upper = bounds.reserve_bounds(worst.bridge, worst.flood, effort=0.125)
    return reserve_response(lower), reserve_response(upper)


def least_safety(
    candidates: Candidates, kind: str, bridge: Bridge, flood: Flood, load: float
) -> tuple[Estimate, float]:
    """The foundation's least factor of safety, with this axle load or with none; and the load that gives it."""
    solves = MARGIN_SOLVES[bridge.fill.method]

    def loaded(load: float) -> tuple[Estimate, Estimate]:
        """On the finest mesh, and on the first."""
        search = Search(partial(foundation_safety, axle_load=load), bridge, flood, moving=candidates.spec.moving)
        return _worst(search, candidates, kind, solves, NEAR_LIMIT), search.found[search.ranked()[0]]

    if not load:
        search = Search(partial(foundation_safety, axle_load=0.0), bridge, flood, loaded=False)
        return _worst(search, candidates, kind, solves, NEAR_LIMIT), 0.0
    found, coarse = loaded(load)
    if found.value < NO_SAFETY:
        # If the masonry or the fill is to blame, the other response says so, and lighter traffic keeps this one smooth.
        if not 0 < (capacity := firm_capacity(candidates, bridge, flood)[0]) < load:
            return found, load
        found, coarse = loaded(load := 0.95 * capacity)
    # Traffic can hold up a pier that would fall without it.
    analyse, ample = partial(foundation_safety, axle_load=0.0), max(found.value, coarse.value)
    search = Search(analyse, bridge, flood, loaded=False, ample=ample, like=coarse.solution)
    first = search.found[search.solve(candidates.cases(kind, search))[0]]
    if first.value > 1.4 * found.value or (first.value >= coarse.value and alike(coarse, first)):
        return found, load
    unloaded = search.refined(solves, doubtful=NEAR_LIMIT)[1]
    return (found, load) if found.value < unloaded.value else (unloaded, 0.0)


def least_safety_bounds(
    candidates: Candidates, kind: str, bridge: Bridge, flood: Flood, load: float
) -> tuple[float, float]:
    """Proven in the worst case, as responses."""
    worst, load = least_safety(candidates, kind, bridge, flood, load)
    lower, upper = bounds.safety_bounds(worst.bridge, worst.flood, load, effort=0.175, guide=worst.solution)
    return safety_response(lower), safety_response(upper)
