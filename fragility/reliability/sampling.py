"""Monte Carlo and importance sampling."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.special import logsumexp

from fragility.errors import whole_number
from fragility.inputs.evaluation import Counted, Function
from fragility.inputs.joint import Inputs, Seed
from fragility.reliability.importance import importance_at_failure
from fragility.reliability.result import Reliability, from_counts, log_interval
from fragility.reliability.subset import Population, simulate
from limit_models.common import Array

NUMBERS_AT_ONCE = 2_000_000
KEPT_SAMPLES = 50_000  # of each outcome, for the inputs' importance


def monte_carlo(margin: Function, inputs: Inputs, *, n: int = 100_000, seed: Seed = None) -> Reliability:
    """Estimate P(margin < 0) from n independent samples, with an exact binomial interval.

    `margin` is a function that takes each of the `inputs` by name, as an array, and returns an array.
    """
    n, counted, rng = whole_number("n", n, 1), Counted(margin, inputs), np.random.default_rng(seed)
    batch = max(NUMBERS_AT_ONCE // len(inputs), 1)
    failures, failing, surviving = 0, np.empty((0, len(inputs))), np.empty((0, len(inputs)))
    for done in range(0, n, batch):
        u = rng.standard_normal((min(batch, n - done), len(inputs)))
        failed = counted(u) < 0
        failures += int(failed.sum())
        failing = np.vstack([failing, u[np.flatnonzero(failed)[: KEPT_SAMPLES - len(failing)]]])
        surviving = np.vstack([surviving, u[np.flatnonzero(~failed)[: KEPT_SAMPLES - len(surviving)]]])
    counts = np.array([len(failing), len(surviving)])
    weights = (np.array([failures, n - failures]) / n / np.maximum(counts, 1)).repeat(counts)
    importance = importance_at_failure(
        inputs, np.vstack([failing, surviving]), weights, np.repeat([True, False], counts)
    )
    return replace(from_counts(failures, n, "Monte Carlo"), importance=importance)


@dataclass(frozen=True)
class Mixture:
    """Unit normals about `centres`. Their tails are as wide as the inputs', which keeps the weights tame."""

    centres: Array
    shares: Array

    @classmethod
    def around_failures(cls, population: Population, rng: np.random.Generator) -> "Mixture":
        """Centred on up to eight clusters of the failed samples, with a twentieth left at the origin for safety."""
        failures = population.failures
        distinct = np.unique(failures, axis=0)
        count = int(np.clip(len(distinct) // (8 * failures.shape[1]), 1, 8))
        centres = kmeans(distinct, count, iter=3, rng=rng)[0]
        nearest = ((failures[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        sizes = np.maximum(np.bincount(nearest, minlength=len(centres)), 1)
        # A coordinate within its own noise of zero only adds variance.
        centres = np.where(np.abs(centres) > np.minimum(6 / np.sqrt(sizes), 0.5)[:, None], centres, 0.0)
        shares = 0.8 * sizes / sizes.sum() + 0.2 / len(sizes)
        return cls(np.vstack([centres, np.zeros(failures.shape[1])]), np.append(0.95 * shares, 0.05))

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Samples, and the ratio of the inputs' density to the mixture's at each."""
        u = self.centres[rng.choice(len(self.shares), n, p=self.shares)] + rng.standard_normal(
            (n, self.centres.shape[1])
        )
        return u, np.exp(-logsumexp(u @ self.centres.T - (self.centres**2).sum(axis=1) / 2, b=self.shares, axis=1))


def from_weights(weights: Array, failed: np.ndarray) -> Reliability:
    """The estimate from independent samples with these ratios of density."""
    terms = weights * failed
    pf, method = float(min(terms.mean(), 1.0)), "importance sampling"
    if not pf:
        return Reliability(0.0, np.inf, (0.0, 1.0), len(terms), method, False, "no sample failed: take more")
    cov = float(terms.std(ddof=1) / np.sqrt(len(terms)) / pf)
    effective = terms.sum() ** 2 / (terms @ terms)
    reason = (
        "" if effective >= 30 else f"the estimate rests on the weight of only about {effective:.0f} samples: take more"
    )
    return Reliability(pf, cov, log_interval(pf, cov), len(terms), method, not reason, reason)


def importance_sampling(margin: Function, inputs: Inputs, *, n: int = 10_000, seed: Seed = None) -> Reliability:
    """Estimate P(margin < 0) from n weighted samples, drawn near failure.

    A subset simulation first finds the regions of failure, of which there may be several. `n_calls` counts both stages.
    """
    n, counted, rng = whole_number("n", n, 2), Counted(margin, inputs), np.random.default_rng(seed)
    pilot, population = simulate(counted, len(inputs), 3000, rng)
    if not pilot.pf:
        return replace(pilot, method="importance sampling")
    if pilot.pf > 0.1:
        found = replace(monte_carlo(margin, inputs, n=n, seed=rng), method="importance sampling")
    else:
        u, weights = Mixture.around_failures(population, rng).draw(n, rng)
        failed = counted(u) < 0
        found, weights = from_weights(weights, failed), weights / n
        if found.cov > 0.05:  # few samples carry the weight, so the pilot's tell more about the inputs
            u, weights, failed = population.u, population.weights, population.margins < 0
        found = replace(found, importance=importance_at_failure(inputs, u, weights, failed))
    return replace(found, n_calls=pilot.n_calls + n)
