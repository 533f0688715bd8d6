"""The shortcuts of a search, each beside the plain analysis that it stands for."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from exact_limit_loads import CASES
from pytest import approx
from reference_bridge import BRIDGE, changed

from limit_models.limit_analysis import bracket
from limit_models.limit_analysis.estimate import Haste, estimate
from limit_models.masonry_arch import Flood, axle_capacity
from limit_models.masonry_arch.estimates import on_firm_ground
from limit_models.masonry_arch.layout import lay_out, traffic_problem
from limit_models.masonry_arch.load_case import LoadCase
from limit_models.masonry_arch.load_spread import settlement, spread
from limit_models.masonry_arch.reserves import foundation_safety
from limit_models.masonry_arch.whole_bridge import whole_bridge
from limit_models.masonry_arch.worst_case import Search

PRESSURES = changed(fill={"method": "pressures"}, masonry={"compressive_strength": 5000.0}, spans={"voussoirs": 10})
TWO = replace(PRESSURES, spans=PRESSURES.spans[:2])


def test_haste_changes_a_factor_of_safety_by_under_a_hundredth():
    other = foundation_safety(TWO, Flood(scour=1.0), 0.0, solves=1).solution
    full, hasty, rough = (
        foundation_safety(TWO, Flood(scour=1.8), 100.0, solves=1, haste=haste).value
        for haste in (None, Haste(0.015, other), Haste(0.06, other, above=0.5))
    )
    assert 1 < full < 10 and hasty == approx(full, rel=0.01) and rough > 0.5


def test_guided_bounds_hold_the_exact_load():
    problem, exact, _ = next(iter(CASES.values()))
    found = bracket(problem, tolerance=0.03, guide=estimate(problem, softening=0.8, solves=2))
    assert found.converged and found.lower <= exact <= found.upper


@pytest.mark.parametrize(
    ("changes", "solved"),
    [
        ({}, 3),
        ({"traffic": replace(PRESSURES.traffic, position=1.0)}, 4),
        ({"spans": (replace(PRESSURES.spans[0], ring_thickness=0.6), *PRESSURES.spans[1:])}, 4),
    ],
    ids=["symmetric", "load off centre", "one thinner ring"],
)
def test_only_mirror_images_are_passed_over(changes, solved):
    bridge, flood = replace(on_firm_ground(PRESSURES), **changes), Flood(water_level=3.0, drag=20.0)
    cases = [LoadCase(deep_sides=sides) for sides in product(("left", "right"), repeat=2)]
    every = {round(axle_capacity(*case.of(bridge, flood)).value, 1) for case in cases}
    search = Search(axle_capacity, bridge, flood)
    assert len(search.solve(cases)) == solved and {round(found.value, 1) for found in search.found.values()} == every


def test_an_influence_line_is_the_work_of_the_spread_load():
    structure, rng = lay_out(PRESSURES, Flood())[1], np.random.default_rng(1)
    profile, places = structure.profile, rng.uniform(-structure.end, structure.end, 12)
    sinking = rng.normal(size=(len(profile) - 1, 2))
    for place, work in zip(places, settlement(profile, structure.surface, places, 30.0, sinking), strict=True):
        forces, points = spread(profile, structure.surface, np.array([[place, place + 1e-7, 1e7]]), 30.0)
        along = (points[:, 0] - profile[:-1, 0]) / np.diff(profile[:, 0])
        assert work == approx(forces @ (sinking[:, 0] * (1 - along) + sinking[:, 1] * along), abs=1e-4)


def test_loads_do_not_stay_in_a_layout_that_is_remembered():
    count = len(lay_out(BRIDGE, Flood())[0].pressures)
    assert len(traffic_problem(BRIDGE, Flood()).pressures) == count + 4
    assert len(lay_out(BRIDGE, Flood())[0].pressures) == count


def test_a_capacity_is_rough_only_far_above_the_demand():
    bridge = on_firm_ground(replace(BRIDGE, spans=BRIDGE.spans[:1]))
    full = whole_bridge(bridge, Flood()).capacity
    assert whole_bridge(bridge, Flood(), demand=0.9 * full).capacity == approx(full, rel=1e-3)
    assert 1e-3 < abs(whole_bridge(bridge, Flood(), demand=0.2 * full).capacity / full - 1) < 0.25
