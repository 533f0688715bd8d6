from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from shapely import box
from whole_bridge import random_study

import fragility as fr
from fragility.models.arch.along_river import ALONG
from fragility.models.arch.along_views import views
from fragility.models.protocol import no_analyses
from fragility.report.drawings.along import along_scene
from fragility.study.study import load_study
from limit_models.along_river.safety import footing_safety
from limit_models.masonry_arch import Flood
from limit_models.masonry_arch.layout import lay_out

PACKHORSE = """format = 1
title = "A narrow bridge on rock, in a steep river"
model = "masonry-arch"
[intensity]
discharge = [20, 120, 160, 220]
[simulation]
samples = 2000
[arch]
spans = [6.0, 6.0]
rise = 2.0
ring_thickness = 0.45
voussoirs = 12
[masonry]
unit_weight = { distribution = "normal", mean = 21.0, cov = 0.05 }
joint_friction = { distribution = "lognormal", mean = 0.6, cov = 0.1 }
[pier]
width = 1.4
height = 1.5
length = 3.5
[fill]
method = "pressures"
crown_cover = 0.3
cohesion = 0.0
friction_angle = 34.0
dry_unit_weight = 18.0
saturated_unit_weight = 20.0
[load]
axles = "none"
[river]
width = 15.0
manning = { distribution = "lognormal", mean = 0.04, cov = 0.15 }
slope = 0.006
"""
IN_GRAVEL = {
    "footing": {"width": 2.2, "thickness": 2.5, "unit_weight": 22.0},
    "bed": {"depth": 5.0, "cohesion": 0.0, "friction_angle": 36.0, "dry_unit_weight": 18, "saturated_unit_weight": 20},
}


@pytest.fixture
def packhorse(write):
    return write("bridge.toml", PACKHORSE)


def truth(model, values):
    def respond(analysis):
        columns = analysis.features(values)
        rows = [{name: float(each[row]) for name, each in columns.items()} for row in range(len(values["discharge"]))]
        found = [analysis.run(row, None) for row in rows]
        return np.array([next(iter(each.values())) for each in found])

    return model.fails(values, respond)


@pytest.mark.parametrize("level", [0.0, 2.5, 9.0])
def test_a_pier_weighs_the_same_in_both_views(packhorse, level):
    changes = IN_GRAVEL | {"arch.spans": [6.0] * 3, "footing.length": 3.5, "fill.method": "continuum"}
    model = load_study(packhorse, changes | {"fill.cohesion": 5.0}).model
    parts, _ = lay_out(model.bridge, Flood(water_level=level))
    left, right = (support.centre for support in model.bridge.supports[1:3])
    bay = box(left, 0, right, 99)  # from one pier's centre to the next is one pier and one span
    weight = sum((region.outline & bay).area * region.soil.unit_weight for region in parts.regions)
    weight -= sum(force.force[1] for force in parts.forces if left - 0.5 < force.point[0] < right - 0.5)
    pier = views(model.spec, {"upstream": level, "downstream": level})[1]
    assert pier.load.weight == approx(3.5 * weight, rel=0.015)


def test_a_drowned_bridge_is_pushed_as_its_elevation_says(packhorse):
    model = load_study(packhorse, {"arch.shape": "elliptical", "scour.debris": {"width": 5.0, "height": 1.0}}).model
    state = {"upstream": 9.0, "downstream": 8.0, "approach velocity": 2.0, "opening velocity": 3.0}
    pier = views(model.spec, state | {"debris at pier 1": 40.0})[1]
    spandrels, shaft = 7.4 * 2.75 - np.pi * 3 * 2 / 2, 1.4 * 1.5
    drag = 2.15 * 2.0 * spandrels + 0.7 * 4.5 * shaft + 40
    assert pier.load.push == approx(9.81 * (spandrels + shaft + 5) + drag, rel=2e-3)


def test_the_margin_changes_sign_where_the_whole_bridge_is_swept_away(packhorse):
    study = load_study(packhorse)
    values = study.values(np.random.default_rng(0).standard_normal((16, len(study.inputs))), {"angle": 0.0})
    values["discharge"] = np.geomspace(60, 400, 16)
    fails = truth(study.model, values)
    assert 2 < fails.sum() < 14
    assert list(fails) == list(study.model.margin(ALONG, values, no_analyses) < 0)
    assert not truth(load_study(packhorse, {"along_river.enabled": False}).model, values).any()


def test_the_footings_margin_is_the_whole_analysis_s(packhorse):
    study = load_study(packhorse, IN_GRAVEL)
    model, rng = study.model, np.random.default_rng(1)
    values = study.values(rng.standard_normal((4, len(study.inputs))), {"angle": 0.0})
    values |= {"discharge": np.array([20.0, 100, 140, 20]), "scour": np.array([1.0, 2.4, 2.4, 3.4])}
    columns = model.whole.analysis.features(values)
    found = [model.failure_along({name: float(each[row]) for name, each in columns.items()}) for row in range(4)]
    assert found[0] is None and found[2].mechanism == "footing pushed downstream" and found[3] is not None
    analysis = model.along_causes[ALONG]
    seen = analysis.features(values)
    responses = np.array([analysis.run({k: float(v[row]) for k, v in seen.items()}, None) for row in range(4)])
    assert list(model.margin(ALONG, values, lambda _: responses) < 0) == [each is not None for each in found]
    for each in (found[2], footing_safety(model.mean_views(20.0)[1])):
        assert {"Displaced masonry", "Push of the flood"} <= {pen.label for pen, _ in along_scene(each).strokes}


def test_protection_keeps_the_hole_away_but_not_the_push(packhorse):
    apron = {"kind": "riprap", "stone_size": 1.5, "length": 6.0, "thickness": 3.0}
    study = load_study(packhorse, IN_GRAVEL | {"protection": apron, "river.d50": 0.05})
    states, (scoured, unscoured) = study.model.limit_states, study.model.along_causes.values()
    assert ALONG in states["failure without protection"] and f"{ALONG} with no scour" in states["failure"]
    values = study.values(np.zeros((1, len(study.inputs))), {"discharge": 60.0, "angle": 0.0})
    assert unscoured.features(values)["screen"] > 0 > scoured.features(values)["screen"]


def test_a_study_reports_the_share_that_is_swept_away(packhorse, tmp_path):
    changes = {"surrogate.max_runs": 16, "surrogate.check_discretisation": False, "intensity.discharge": [180, 260]}
    result = fr.run_study(packhorse, out=tmp_path / "out", changes=changes, workers=1)
    assert result.surface(180) < 0.5 < result.surface(260)
    page = result.report.read_text(encoding="utf-8")
    for part in ("Along the river", "Two plane views", "downstream on a joint", "Seen from the bank"):
        assert part in page


def test_a_long_footing_on_a_weak_bed_keeps_its_margin_in_a_slow_river():
    """The arches can relieve such a footing in the view across the river, so that view alone misses failures."""
    study, slow = Path(__file__).with_name("unequal.toml"), {"intensity.discharge": [2, 5], "footing.thickness": 1.2}
    for friction, kept in ((40.0, False), (30.0, True)):
        model = load_study(study, slow | {"bed.friction_angle.mean": friction, "scour.model_factor.mean": 0.3}).model
        assert (ALONG in model.limit_states["failure"]) == kept


def test_a_bed_that_is_too_weak_only_now_and_then_keeps_its_margin():
    """With this weak sand the first pier fails along the river, though the view across it stands."""
    model = random_study(6026).model
    state = {"upstream": 1.4, "downstream": 1.36, "scour at pier 1": 1.1, "bed.friction_angle": 26.6}
    assert min(footing_safety(view).factor for view in model._views(state | {"resistance.foundation_factor": 0.6})) < 1
    assert ALONG in model.limit_states["failure"]


def test_a_wide_bridge_in_a_slow_river_has_no_margin_along_it(packhorse):
    model = load_study(packhorse, {"pier.length": 12.0, "intensity.discharge": [10, 30]}).model
    assert ALONG not in model.limit_states["failure"] and "does not govern up to 45" in " ".join(model.assumptions())
    assert any("ruled out only up to 45" in each for each in model.check(np.array([900.0]), np.zeros(1)))


def test_a_single_span_needs_its_width(packhorse, write):
    single = write("single.toml", PACKHORSE.replace("[6.0, 6.0]", "[12.0]").replace("length = 3.5\n", ""))
    study = load_study(single)
    assert any("push the bridge downstream" in each for each in study.model.check(study.discharges, study.angles))
    assert ALONG in load_study(single, {"along_river.bridge_width": 3.0}).model.limit_states["failure"]
    with pytest.raises(fr.InputError, match="needs the bridge's width"):
        load_study(single, {"along_river.tail_share": 0.3})
    with pytest.raises(fr.InputError, match="under a bridge 6 m wide"):
        changes = {"arch.spans": [6.0, 6.0], "footing.length": 4.0, "along_river.bridge_width": 6.0}
        load_study(single, IN_GRAVEL | changes)
