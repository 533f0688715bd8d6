"""The importance sampling of arch studies beside subset simulation, on margins with known answers.

python studies/benchmarks/rare_failures.py FIRST_SEED COUNT
"""

import sys
from types import SimpleNamespace

import numpy as np
from reliability_problems import PROBLEMS
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr
from scipy.stats import norm

from fragility.study.causes import Causes

SAMPLES = 10_000


def probability(margin, dimension, seed, by_importance=True, given=None, first=None):
    """As a study finds it for one cause. Also the number of calls, each of which has a cost of its own."""
    model, calls = SimpleNamespace(whole=by_importance), []

    def at(u):
        calls.append(len(u))
        return SimpleNamespace(model=model, surrogates=True, margin=lambda cause: margin(u))

    def rng():
        return np.random.default_rng(seed)

    first = rng().standard_normal((SAMPLES, dimension)) if first is None else first
    causes = Causes(at, first, SAMPLES, rng, given)
    return causes.union(("only",), causes.simulate({"failure": ("only",)})), len(calls)


def piers(count, beta=4.5):
    """Any of several, which share half of their variance. Eight more inputs do nothing."""
    pf = quad(lambda z: -norm.pdf(z) * np.expm1(count * log_ndtr(np.sqrt(2) * beta - z)), -5, 12, epsabs=0)[0]
    return lambda u: beta - (u[:, 0] + u[:, 1 : count + 1].max(axis=1)) / np.sqrt(2), count + 9, pf


def footing(beta):
    """It slopes gently towards a weak bed, and towards the likelier deep scour only once that is near."""

    def margin(u):
        return np.minimum(1 - u[:, 0] / (beta + 0.6), 3 * (beta - u[:, 1:5].sum(axis=1) / 2))

    return margin, 9, 1 - ndtr(beta) * ndtr(beta + 0.6)


def standard(problem):
    inputs = problem.inputs
    return lambda u: problem.margin(**inputs.from_standard(u)), len(inputs), problem.pf


CASES = {f"{count} piers": piers(count) for count in (1, 2, 5, 10)}
CASES |= {f"Footing, β {beta}": footing(beta) for beta in (3.5, 4.5, 5.5)}


def main(seeds):
    print("| Margin | Pf | Mean over the truth | Spread | 95 % interval holds | Said not to converge | Calls |")
    known = {name: standard(each) for name, each in PROBLEMS.items() if each.pf < 0.05 and len(each.marginals) <= 20}
    for name, (margin, dimension, pf) in (CASES | known).items():
        columns = []
        for by_importance in (True, False):
            found, calls = zip(*(probability(margin, dimension, seed, by_importance) for seed in seeds), strict=True)
            ratios, held = np.array([each.pf / pf for each in found]), np.mean([p.low <= pf <= p.high for p in found])
            flagged = np.mean([bool(each.problem) for each in found])
            columns.append(
                [
                    f"{ratios.mean():.2f}",
                    f"{ratios.std():.2f}",
                    f"{held:.0%}",
                    f"{flagged:.0%}",
                    f"{np.mean(calls):.0f}",
                ]
            )
        print(f"| {name} | {pf:.1e} | {' | '.join(map('; '.join, zip(*columns, strict=True)))} |", flush=True)


if __name__ == "__main__":
    main(range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2])))
