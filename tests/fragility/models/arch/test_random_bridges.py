"""Samples of the benchmark's random bridges, at which a study's margins and its whole bridge once differed."""

from dataclasses import replace
from itertools import product

from pytest import approx
from whole_bridge import random_study

from fragility.models.arch.along_river import ALONG
from fragility.models.arch.responses import least_safety
from fragility.study.analyse import analyse
from fragility.study.checks import plan
from limit_models.masonry_arch.bounds import safety_bounds
from limit_models.masonry_arch.estimates import at_position, axle_capacity
from limit_models.masonry_arch.reserves import foundation_safety
from limit_models.masonry_arch.whole_bridge import whole_bridge


def test_a_bridge_that_falls_only_on_the_first_mesh_has_a_capacity():
    sample = {"masonry.unit_weight": 23.18, "footing.depth.2": 1.09, "bed.friction_angle": 39.98}
    sample |= {"resistance.foundation_factor": 0.883, "water_level": 1.49, "bed_lowering": 0.18}
    bridge, flood = random_study(7004).model.features.structure(
        sample | {"scour at pier 2": 1.352, "scour at pier 4": 1.109}
    )
    assert axle_capacity(bridge, flood, solves=1).value == 0
    guide = foundation_safety(bridge, flood, 260.0).solution
    assert safety_bounds(bridge, flood, 260.0, effort=0.3, guide=guide)[0] > 1
    assert whole_bridge(bridge, flood, demand=260.0).capacity > 260


def test_a_deep_pier_has_its_own_worst_position_beside_a_shallow_abutment():
    model = random_study(7021).model
    sample = {"footing.depth.1": 2.34, "abutment.footing_depth.2": 1.63, "water_level": 1.47, "bed_lowering": 0.0}
    bridge, flood = model.features.structure(sample | {"scour at pier 1": 2.55, "scour at right abutment": 0.82})
    on_the_first_span = foundation_safety(at_position(bridge, -4.08), flood, 600.0).value
    assert on_the_first_span < 0.5
    found = least_safety(model.mechanics.candidates, "scoured", bridge, flood, 600.0)[0].value
    assert found == approx(on_the_first_span, abs=0.1)


def test_each_of_two_unequal_piers_has_its_own_worst_deep_sides():
    model = random_study(7027).model
    sample = {"footing.depth.1": 2.53, "bed.friction_angle": 32.6, "resistance.foundation_factor": 0.83, "drag": 6.06}
    sample |= {"water_level": 4.31, "bed_lowering": 0.57, "sheltered_share": 0.76}
    bridge, flood = model.features.structure(sample | {"scour at pier 1": 2.67, "scour at pier 2": 2.31})
    every = product(("left", "right"), repeat=2)
    worst = min(foundation_safety(bridge, replace(flood, deep_sides=sides), 1625.0).value for sides in every)
    found = least_safety(model.mechanics.candidates, "scoured", bridge, flood, 1625.0)[0].value
    assert worst < 1 and found == approx(worst, abs=0.1)


def test_the_worst_place_behind_an_abutment_may_be_that_of_any_axle():
    sample = {"masonry.unit_weight": 19.3, "abutment.footing_depth.2": 0.89, "fill.friction_angle": 27.5}
    sample |= {"bed.friction_angle": 33.3, "water_level": 1.27, "bed_lowering": 0.08}
    bridge, flood = random_study(8015).model.features.structure(
        sample | {"scour at left abutment": 1.01, "scour at right abutment": 1.06}
    )
    stepped = min(axle_capacity(at_position(bridge, 6.3 + 0.4 * k), flood, solves=1).value for k in range(12))
    assert whole_bridge(bridge, flood, moving=True, demand=660.0).capacity < 1.05 * stepped < 660


def test_a_study_starts_again_with_the_view_that_it_had_wrongly_ruled_out(runner):
    study = random_study(8006)
    assert ALONG not in study.model.limit_states["failure"]
    assert not study.model.fuller_margins(["footing pushed downstream", "ring"])
    found = analyse(plan(study), runner)
    assert ALONG in found.cells[0].states["failure"].by_cause and not found.unsettled
    assert found.study.document["along_river"] == {"always": True}
    assert {request.key for request, _ in found.runs} == runner.made
