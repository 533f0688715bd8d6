"""Updated probabilities from the true model, by importance sampling: P(failure and evidence) / P(evidence).

It shares neither the chains nor the pooled record with the study. Every past flood is drawn for itself, and a
measurement counts by its likelihood. The study's samples say where to look. An expensive model is run in the next flood
and in each sample's nearest escape, and its surrogates answer for the floods that it survived more easily.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr
from scipy.stats import multivariate_normal

from fragility.reliability.result import Reliability, log_interval
from fragility.study.evaluation import Evaluation
from fragility.study.evidence.posterior import Posterior, observed
from fragility.study.evidence.updated_cells import simulate_given
from fragility.study.study import Conditions
from limit_models.common import Array

TrueFailures = Callable[[dict[str, Array]], tuple[np.ndarray, np.ndarray]]  # which fail, and which gave no answer

METHOD = "importance sampling, given the evidence"
GUIDE_SAMPLES, FLOODS_TRIED, POOL = 4000, 600_000, (3000, 30_000)
UNEXPECTED = 0.3  # runs where the surrogates expect nothing, for each where they do


@dataclass(frozen=True)
class Part:
    """One probability, with its coefficient of variation and the runs that gave no answer."""

    value: float
    cov: float
    lost: int = 0


def ratio(joint: Part, evidence: Part, samples: int) -> Reliability:
    """The updated probability. Its interval is everything if either part saw nothing."""
    if not (joint.value and evidence.value):
        return Reliability(0.0, np.inf, (0.0, 1.0), samples, METHOD)
    pf, cov = min(joint.value / evidence.value, 1.0), float(np.hypot(joint.cov, evidence.cov))
    return Reliability(pf, cov, log_interval(pf, cov), samples, METHOD)


def estimate(
    posterior: Posterior, conditions: Conditions | None, n: int, truth: TrueFailures, rng: np.random.Generator
) -> Part:
    """Of the evidence, and of failure too under any `conditions`, from `n` samples of the true model."""
    space, study = posterior.space, posterior.space.study
    pool = int(np.clip(FLOODS_TRIED // (1 + len(posterior.history.survived)), *POOL)) if space.surrogates else n
    x, weights = _proposed(posterior, conditions, pool, rng)
    for each, predicted in zip(posterior.readings, posterior.predictions(x), strict=True):
        short = (observed(each) - predicted) / each.error
        weights = weights * (ndtr(-short) if each.at_least else np.exp(-(short**2) / 2))
    expected = np.ones(pool, bool)
    if conditions is not None:
        expected = _least(posterior, space.evaluation(space.inputs(x), conditions)) < 0
    # A cheap model has just answered for itself, so only its failures need their past.
    alive = np.flatnonzero((weights > 0) & (expected | bool(space.surrogates)))
    least, second, nearest, escapes = _past(posterior, x[alive], rng)
    if not space.surrogates:
        return _mean(weights[alive] * (least >= 0), pool)
    weights, expected = weights[alive] * (second >= 0), expected[alive] & (least >= 0)
    if not weights.any():
        return Part(0.0, np.inf)
    other = min(UNEXPECTED * float(weights @ expected) / float(weights @ ~expected or 1.0), 1.0) or 1.0
    chances = np.where(expected, 1.0, other)
    whole = _mean(weights * chances, pool)
    rows = rng.choice(len(alive), n, p=weights * chances / (weights @ chances))
    hit, lost = np.ones(n, bool), 0
    if conditions is not None:
        failed, unanswered = truth(study.values(space.inputs(x[alive[rows]])[:, : len(study.inputs)], conditions))
        hit, lost = failed | unanswered, int(unanswered.sum())
    if (floods := posterior.history.survived) and hit.any():
        u = escapes[rows[hit], : len(study.inputs)]
        failed, unanswered = truth(posterior.history.values(study, u, floods, nearest[rows[hit]]))
        hit[hit], lost = ~(failed | unanswered), lost + int(unanswered.sum())
    share = _mean(hit / chances[rows], n)
    return Part(whole.value * share.value, float(np.hypot(whole.cov, share.cov)), lost)


def _mean(terms: Array, count: int) -> Part:
    """Of `count` terms, of which those not given are zero."""
    terms = np.pad(terms, (0, count - len(terms)))
    mean = float(terms.mean())
    return Part(mean, float(terms.std() / np.sqrt(len(terms)) / mean) if mean else np.inf)


def _least(posterior: Posterior, evaluation: Evaluation) -> Array:
    return np.min([evaluation.margin(cause) for cause in posterior.space.causes], axis=0)


def _past(posterior: Posterior, x: Array, rng: np.random.Generator) -> tuple[Array, Array, np.ndarray, Array]:
    """Each row's least and next least margin over the survived floods, and the flood and inputs of the least."""
    space, history = posterior.space, posterior.history
    least, second = np.full((2, len(x)), np.inf)
    nearest, escapes = np.zeros(len(x), int), np.zeros((len(x), space.site.shape[1]))
    for place, flood in enumerate(history.survived):
        rows = np.flatnonzero((second if space.surrogates else least) >= 0)
        if not len(rows):
            break
        fresh = rng.standard_normal((len(rows), len(space.fresh)))
        u = space.inputs(x[rows], space.block(x[rows], 1 + history.sounded.index(flood)) if flood.soundings else fresh)
        values = history.values(space.study, u, [flood], np.zeros(len(rows), int))
        margin = _least(posterior, Evaluation(space.study, space.surrogates, values))
        lower = margin <= least[rows]
        second[rows] = np.minimum(second[rows], np.maximum(least[rows], margin))
        least[rows[lower]], nearest[rows[lower]], escapes[rows[lower]] = margin[lower], place, u[lower]
    return least, second, nearest, escapes


def _proposed(
    posterior: Posterior, conditions: Conditions | None, n: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Samples and their weights. The site, the next flood and the sounded ones are drawn near the study's samples."""
    space, groups = posterior.space, [(posterior.samples(GUIDE_SAMPLES), 1.0)]
    if conditions is not None:
        runs = simulate_given(posterior, conditions, {space.study.main_state: space.causes}, GUIDE_SAMPLES).values()
        failing = [(found.failures, result.pf**0.5) for result, found in runs]
        failing = [(rows, share) for rows, share in failing if len(rows) > 20]
        groups = [(groups[0][0], 0.1 * sum(share for _, share in failing) or 1.0), *failing]
    d = len(space.site) + len(space.fresh) * (1 + len(posterior.history.sounded))
    normals, shares = [], []
    for rows, share in groups:
        sizes, axes = np.linalg.eigh(np.atleast_2d(np.cov(rows[:, :d].T)))
        # Only a spread that is plainly not the inputs' own is followed, and a wide twin keeps the weights tame.
        sizes = np.where(sizes < 0.4, 2 * sizes + 1e-6, np.where(sizes > 2, sizes, 1.0))
        for spread, part in ((sizes, 0.6), (np.maximum(sizes, 1.0), 0.4)):
            normals.append(multivariate_normal(rows[:, :d].mean(axis=0), (axes * spread) @ axes.T))
            shares.append(part * share)
    counts = rng.multinomial(n, mixture := np.array(shares) / sum(shares))
    x = rng.standard_normal((n, posterior.dimension))
    x[:, :d] = np.vstack([np.reshape(each.rvs(k, rng), (k, d)) for each, k in zip(normals, counts, strict=True) if k])
    proposed = logsumexp([each.logpdf(x[:, :d]) for each in normals], axis=0, b=mixture[:, None])
    return x, np.exp(multivariate_normal(np.zeros(d)).logpdf(x[:, :d]) - proposed)
