"""How an arch study saves runs, and that it loses nothing by it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import fragility as fr
from fragility.models.arch import analyses
from fragility.study.analyse import analyse
from fragility.study.checks import plan
from fragility.study.study import load_study


@pytest.fixture
def study_with(quick, runner):
    """The findings, and the new runs that were learned from."""

    def analysed(changes):
        before = set(runner.made)
        found = analyse(plan(load_study(quick[0], quick[1] | changes)), runner)
        learned = [features for each in found.training.surrogates.values() for features, _ in each.runs]
        new = {request.key for request, _ in found.runs if request.features in learned} - before
        return found, len(new)

    return analysed


def betas(found):
    return -ndtri(found.surface.points.pf.ravel())


def test_another_river_takes_over_the_structural_runs(study_with):
    first, made = study_with({})
    rougher, more = study_with({"river.manning": 0.06})
    assert rougher.training.inherited == made and more < made / 2 and not rougher.unsettled
    fresh = study_with({"river.manning": 0.06, "seed": 2})[0]
    assert not fresh.training.inherited and betas(rougher) == approx(betas(fresh), abs=0.15)
    for changes, before in (({}, first), ({"river.manning": 0.06}, rougher)):
        again, more = study_with(changes)
        assert not more and np.array_equal(betas(again), betas(before))


def test_another_structure_takes_over_nothing(study_with):
    first = study_with({})[0]
    thinner = study_with({"arch.ring_thickness": 0.2})[0]
    assert not thinner.training.inherited and (betas(thinner) < betas(first)).all()


def test_probes_find_a_rare_failure_that_no_margin_shows(study_with, monkeypatch):
    true = analyses.whole_bridge

    def brittle(bridge, *state, **options):
        """It falls if its fill's friction is 3.5 deviations above the mean, where every margin says that it is safe."""
        found = true(bridge, *state, **options)
        return replace(found, stands=False) if bridge.fill.friction_angle > 48.8 else found

    monkeypatch.setattr(analyses, "whole_bridge", brittle)
    found = study_with({})[0]
    assert not found.surface.about["converged"] and "the whole bridge fails though" in found.unsettled[-1]


def test_the_result_is_the_same_on_one_worker_and_two(quick, tmp_path):
    study, changes = quick[0], quick[1] | {"surrogate.max_runs": 24}
    for workers in (1, 2):
        fr.run_study(study, out=tmp_path / str(workers), changes=changes, workers=workers)
    assert (tmp_path / "1/curve.json").read_text() == (tmp_path / "2/curve.json").read_text()
