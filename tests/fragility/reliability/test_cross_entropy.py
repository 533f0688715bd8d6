"""The importance sampling by which an arch's study finds its small probabilities."""

import numpy as np
import pytest
from pytest import approx
from rare_failures import SAMPLES, footing, piers, probability
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from fragility.reliability.subset import Given, Population


@pytest.mark.parametrize("case", [footing(3.5), footing(4.5), footing(5.5), piers(1), piers(4)])
def test_it_finds_a_probability_that_is_known(case):
    margin, dimension, pf = case
    found = [probability(margin, dimension, seed)[0] for seed in range(100, 110)]
    assert np.mean([each.pf for each in found]) == approx(pf, rel=0.08)
    assert sum(each.low <= pf <= each.high for each in found) >= 8 and not any(each.problem for each in found)


def test_a_remote_failure_is_bounded_from_above():
    found = probability(lambda u: 9.0 - u.sum(axis=1) / 3, 9, seed=1)[0]
    assert found.low <= ndtr(-9.0) <= found.high < 1e-9 and not found.problem


def test_a_flat_margin_says_that_it_has_not_converged():
    found = probability(lambda u: np.ones(len(u)), 4, seed=1)[0]
    assert found.pf == 0 and found.high > 1e-4 and "flat" in found.problem


def after_surviving(margin, seed):
    """Columns 0 and 1 are the site's, 2 is the next flood's and 3 a past one's, which needed u0 + u3 < 0.7."""

    def holds(u):
        return u[:, 0] + u[:, 3] < 0.7

    u = np.random.default_rng([seed, 1]).standard_normal((2 * SAMPLES, 4))
    first = u[holds(u)][:SAMPLES]
    given = Given(first, holds, ndtr(0.7 / np.sqrt(2)), 0.0, np.array([0, 1, 3]), slice(2))
    return probability(margin, 4, seed, given=lambda cause: given, first=first)[0]


@pytest.mark.parametrize(
    "slopes, limit",
    [((1, 0, 1), 3.0), ((1, 0, 1), 6.0), ((0, 1, 0.2), 4.8), ((1, 0, 0.3), 4.0)],
    ids=["likely", "by the flood", "by a site that no sample has", "by a site that survival all but rules out"],
)
def test_it_finds_a_probability_after_a_survived_flood(slopes, limit):
    rest = np.hypot(*slopes[1:])
    joint = quad(lambda a: norm.pdf(a) * ndtr(0.7 - a) * ndtr((slopes[0] * a - limit) / rest), -9, 9, epsabs=0)[0]
    pf = joint / ndtr(0.7 / np.sqrt(2))
    found = [after_surviving(lambda u: limit - u[:, :3] @ slopes, seed) for seed in range(8)]
    assert np.mean([each.pf for each in found]) == approx(pf, rel=0.15)
    assert sum(each.low <= pf <= each.high for each in found) >= 6


def test_a_region_too_thin_to_land_in_is_left_to_subset_simulation():
    """Column 1 was measured all but exactly, and failure needs a column 0 that none of the region's samples has."""
    first = np.random.default_rng(1).standard_normal((SAMPLES, 3)) * [1, 0, 1]
    first[:, 1] = np.random.default_rng(2).uniform(-1e-3, 1e-3, SAMPLES)
    given = Given(first, lambda u: np.abs(u[:, 1]) < 1e-3, 2e-3 * norm.pdf(0), 0.0, np.array([0, 1]), slice(2))
    found = probability(lambda u: 4.5 - u[:, 0], 3, 1, given=lambda cause: given, first=first)[0]
    assert found.low <= ndtr(-4.5) <= found.high or found.problem
    assert found.high > 0.3 * ndtr(-4.5)


@pytest.mark.parametrize("site", [0, 2], ids=["all renewed", "none renewed"])
def test_a_site_may_have_all_of_the_inputs_or_none(site):
    u = np.random.default_rng(3).standard_normal((2 * SAMPLES, 3))
    given = Given(u[u[:, 2] < 0.5][:SAMPLES], lambda u: u[:, 2] < 0.5, ndtr(0.5), 0.0, np.r_[:site, 2], slice(site))
    found = probability(lambda u: 4.0 - u[:, 0], 3, 1, given=lambda cause: given, first=given.samples)[0]
    assert found.pf == approx(ndtr(-4.0), rel=0.25) and not found.problem


def test_weighted_failures_are_handed_on_as_equally_likely_ones():
    u = np.random.default_rng(4).normal(3.0, 1.5, (40_000, 1))
    population = Population(u, 3.0 - u[:, 0], norm.pdf(u[:, 0]) / norm.pdf(u[:, 0], 3.0, 1.5) / len(u))
    assert population.failures.mean() == approx(norm.pdf(3.0) / ndtr(-3.0), abs=0.01)
