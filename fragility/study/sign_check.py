"""A study's margins checked against the whole analysis that they stand for, and the mechanisms that it finds."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fragility.inputs.evaluation import checked
from fragility.models.protocol import Analysis, Features, Respond, Values, WholeAnalysis
from fragility.runs.runner import Runner, requests_for
from fragility.runs.store import Outcome
from fragility.study.cells import Cell, simulate_causes
from fragility.study.evaluation import Evaluation, Surrogates
from fragility.study.sharing import shared
from fragility.study.study import Conditions, Study
from limit_models.common import Array

STAGE = "Checking the margins"
SAMPLES, FEWEST, CELLS, POOL = 16, 3, 6, 1000

# In turn, so that a small check has some of each.
Group = Literal["failing", "safe", "barely safe"]
GROUPS: tuple[Group, ...] = ("failing", "safe", "barely safe", "failing")
Verdict = Literal["agrees", "surrogate's error", "mesh's error", "disagrees", "no answer"]


@dataclass(frozen=True)
class CheckedSample:
    """`group` is what the surrogates expected of it, and the rest is what the whole analysis found."""

    conditions: Conditions
    group: Group
    features: Features
    fails: bool
    mechanism: str | None
    verdict: Verdict


@dataclass(frozen=True)
class SignCheck:
    """It has no samples for a model whose margins are its whole truth."""

    samples: list[CheckedSample] = field(default_factory=list)

    def count(self, verdict: Verdict) -> int:
        """Of the samples with this verdict."""
        return sum(sample.verdict == verdict for sample in self.samples)

    @property
    def missed(self) -> list[str | None]:
        """The mechanism of each failure that the margins did not show."""
        return [sample.mechanism for sample in self.samples if sample.fails and sample.verdict == "disagrees"]

    @property
    def mechanisms(self) -> Counter[str]:
        """Among the samples that were drawn from failure, in proportion to their probability, and did fail."""
        return Counter(s.mechanism for s in self.samples if s.group == "failing" and s.fails and s.mechanism)

    @property
    def shares(self) -> dict[str, float]:
        """Of each of those mechanisms."""
        return {name: count / self.mechanisms.total() for name, count in self.mechanisms.most_common()}

    @property
    def unsettled(self) -> list[str]:
        """Why the study has not converged, if this check says so."""
        notes, total = [], len(self.samples)
        if wrong := self.count("disagrees"):
            notes.append(
                "The study learns from safety margins, and checks them against an analysis of the whole bridge. The "
                f"margins disagree with it in {wrong} of {total} samples, by more than the mesh's error, and miss "
                f"a failure in {len(self.missed)} of those. Do not rely on these curves: run 'fragility verify', "
                "which uses only the analysis of the whole bridge."
            )
        if (blind := sum(s.group == "safe" and s.verdict == "surrogate's error" for s in self.samples)) > 2:
            notes.append(
                f"Of {total} samples that were checked, the model fails in {blind} that the surrogates took for safe. "
                "Raise surrogate.max_runs."
            )
        if self.count("no answer") > total / 2:
            notes.append("The margins could not be checked: most runs of the whole analysis gave no answer.")
        return notes


def sample_count(study: Study) -> int:
    """Runs of the whole analysis. A study that limits its runs gives an eighth of them to this."""
    most = study.settings.surrogate.max_runs
    return 0 if study.model.whole is None else SAMPLES if most is None else int(np.clip(most // 8, FEWEST, SAMPLES))


def check_signs(study: Study, surrogates: Surrogates, cells: list[Cell], runner: Runner) -> SignCheck:
    """Run the whole analysis on fresh samples: some that the surrogates take for failing, barely safe, and safe.

    Where the two differ, the margins are run too. If those side with the whole analysis, it was the surrogate's
    error, which the intervals allow for. If not, the margins are at fault, unless the mesh's error covers the gap.
    """
    if (whole := study.model.whole) is None:
        return SignCheck()
    samples, drawn = [], _draw(study, surrogates, cells, runner)
    rows = [study.values(u[None], conditions) for conditions, _, u in drawn]
    names = [name for name in rows[0] if all(name in row for row in rows)]
    runs = _TrueRuns(study, runner, {name: np.concatenate([row[name] for row in rows]) for name in names})
    fails, outcomes = study.model.fails(runs.values, runs.respond()), runs.outcomes[whole.analysis.name]
    requests = requests_for(whole.analysis, whole.analysis.features(runs.values))
    for place, ((conditions, group, _), outcome) in enumerate(zip(drawn, outcomes, strict=True)):
        mechanism = _mechanism(whole, outcome)
        verdict: Verdict = "no answer" if outcome.error else "agrees"
        if not outcome.error and fails[place] != (group == "failing"):
            verdict = _examine(
                _TrueRuns(study, runner, rows[place], {whole.analysis.name: [outcome]}), mechanism in whole.gradual
            )
        failed = bool(fails[place]) and not outcome.error
        samples.append(CheckedSample(conditions, group, requests[place].features, failed, mechanism, verdict))
    return SignCheck(samples)


@dataclass
class _TrueRuns:
    study: Study
    runner: Runner
    values: Values
    outcomes: dict[str, list[Outcome]] = field(default_factory=dict)

    def respond(self, mesh_errors: float = 0.0) -> Respond:
        """With every response moved by this many of its mesh's errors. Each analysis is run once."""
        assert (whole := self.study.model.whole) is not None

        def respond(analysis: Analysis) -> Array:
            if analysis.name not in self.outcomes:
                requests = requests_for(analysis, analysis.features(self.values))
                self.outcomes[analysis.name] = self.runner.run(self.study.recipe, requests, STAGE)
            found = np.array([0.0 if outcome.error else outcome.values[0] for outcome in self.outcomes[analysis.name]])
            return found + mesh_errors * whole.mesh_errors[analysis.name]

        return respond


def _mechanism(whole: WholeAnalysis, outcome: Outcome) -> str | None:
    number = -1 if outcome.error else int(outcome.values[1])
    return whole.mechanisms[number] if number >= 0 else None


def missed_by_margins(study: Study, runner: Runner, samples: Iterable[Values]) -> list[str | None]:
    """The mechanism at each of these samples that the margins themselves, and not only their surrogates, get wrong."""
    assert (whole := study.model.whole) is not None
    every = (_TrueRuns(study, runner, sample) for sample in samples)
    wrong = (runs for runs in every if _examine(runs, gradual=False) == "disagrees")
    return [_mechanism(whole, runs.outcomes[whole.analysis.name][0]) for runs in wrong]


def _examine(runs: _TrueRuns, gradual: bool) -> Verdict:
    """Of one sample on which the surrogates and the whole analysis differ."""
    model, values = runs.study.model, runs.values

    def by_margins(moved: float) -> bool:
        causes = model.limit_states[runs.study.main_state]
        return any(checked(model.margin(cause, values, runs.respond(moved)), values, 1)[0] < 0 for cause in causes)

    fails = bool(model.fails(values, runs.respond())[0])
    agree, towards = by_margins(0.0) == fails, -1.0 if fails else 1.0
    near = by_margins(towards) == fails or model.fails(values, runs.respond(-towards))[0] != fails
    if fails and gradual:  # off a cliff both must be near, or any fault would pass in a sample that is barely safe
        near = by_margins(-2.0) and not model.fails(values, runs.respond(2.0))[0]
    if any(outcome.error for (outcome,) in runs.outcomes.values()):
        return "no answer"
    return "surrogate's error" if agree else "mesh's error" if near else "disagrees"


def _draw(
    study: Study, surrogates: Surrogates, cells: list[Cell], runner: Runner
) -> list[tuple[Conditions, Group, Array]]:
    """At random within each group, from cells that run evenly from the safest to the least safe."""
    ranked = sorted(cells, key=lambda cell: cell.states[study.main_state].pf)
    ranked = [cell for cell in ranked if 1e-9 < cell.states[study.main_state].pf < 0.99] or ranked
    chosen = [ranked[place] for place in np.unique(np.linspace(0, len(ranked) - 1, CELLS).round().astype(int))]
    pools = list(shared(runner, study, _pools, (study, surrogates), [cell.conditions for cell in chosen]))
    drawn, turns, rng = [], Counter[str](), study.rng(13)
    for number in range(sample_count(study)):
        wanted = GROUPS[number % len(GROUPS)]
        # A failure that the margins cannot see is likeliest in the worst floods, so safe samples come from those.
        reach = (len(chosen) + 1) // 2 if wanted == "safe" else len(chosen)
        place = len(chosen) - 1 - turns[wanted] % reach
        turns[wanted] += 1
        group = next(group for group in (wanted, *GROUPS) if pools[place][group][1].any())
        u, weights = pools[place][group]
        row = rng.choice(len(u), p=weights / weights.sum())
        drawn.append((chosen[place].conditions, group, u[row]))
        if len(others := np.flatnonzero((u != u[row]).any(axis=1) & (weights > 0))):  # a chain repeats its samples
            pools[place][group] = u[others], weights[others]
    return drawn


def _pools(study: Study, surrogates: Surrogates, conditions: Conditions) -> dict[Group, tuple[Array, Array]]:
    """Standard normal samples of each group in one cell, with weights in proportion to their probabilities."""
    causes = study.simulated.limit_states[study.main_state]
    runs = simulate_causes(study, surrogates, conditions, {study.main_state: causes}, POOL)

    def margins(u: Array) -> Array:
        expected = Evaluation(study, surrogates, study.values(u, conditions))
        return np.array([expected.margin(cause) for cause in causes])

    failing, barely, every = [], [], []
    for place, cause in enumerate(causes):
        result, population = runs[cause]
        found, weights = margins(population.u), population.weights
        failing.append(weights * (found[place] < 0) * (found[:place] >= 0).all(axis=0))
        # Barely safe: the nearest to failing, up to half as likely in all as failure by this cause.
        safe, order = weights * (found >= 0).all(axis=0), np.argsort(found[place])
        nearer = np.empty(len(order))
        nearer[order] = np.cumsum(safe[order]) - safe[order]
        barely.append(safe * (nearer < min(result.pf / 2, safe.sum() / 4)))
        every.append(population.u)
    u = np.vstack(every)
    plain = study.rng(14).standard_normal((POOL, u.shape[1]))
    return {
        "failing": (u, np.concatenate(failing)),
        "barely safe": (u, np.concatenate(barely)),
        "safe": (plain, (margins(plain) >= 0).all(axis=0).astype(float)),
    }
