"""Surrogates shared by every cell: a Latin hypercube, batches where they most change the surface, and tail probes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fragility.models.protocol import Features
from fragility.reliability.tails import covered_distance, probe_count, reach_for
from fragility.runs.runner import Request, Runner
from fragility.runs.store import Outcome
from fragility.study import design
from fragility.study.answers import attributed, check_first_runs
from fragility.study.cells import Cell, estimate_cell, limited_beta
from fragility.study.design import Samples
from fragility.study.discretisation import BRACKETS, Discretisation, bracket_runs, bracketed
from fragility.study.enrichment import next_batch
from fragility.study.evaluation import Surrogates
from fragility.study.inheritance import Inheritance
from fragility.study.probing import Probes, answered, judged, probe_samples, unforeseen_failures
from fragility.study.sharing import shared
from fragility.study.sign_check import missed_by_margins
from fragility.study.study import Conditions, Study
from fragility.study.surrogate import Surrogate
from limit_models.common import Array

STAGE = "Model runs"
BATCH, SMALL_BATCH, TESTING_BATCH = 20, 12, 6  # fixed, so that the number of workers cannot change the result
SURVEYED_CELLS, SURVEY_SAMPLES = 12, 2400
LEEWAY = 1.5  # a survey has few samples, so an error a little over the tolerance may be their noise
PROBE_BY = 80  # runs of each analysis, after which the tails are probed even if the surrogates have not settled
REPEATS, REPEAT_STEP, NOISE_MATTERS = 8, 0.02, 0.02


@dataclass
class Training:
    """`covered` is the distance, in deviations, within which a flat failure boundary would have met a run."""

    surrogates: dict[str, Surrogate] = field(default_factory=dict)
    errors: list[tuple[int, float]] = field(default_factory=list)  # the runs so far, and the worst error in β
    brackets: list[Discretisation] = field(default_factory=list)
    probes: list[Probes] = field(default_factory=list)
    covered: float = 0.0
    inherited: int = 0  # runs that an earlier study of the same structure chose
    # The mechanisms at probes where the whole analysis failed and no margin did, which no further run can mend.
    missed: list[str | None] = field(default_factory=list)
    problem: str = ""


class Trainer:
    """The state of one training. It has converged once it is `settled`, and its tails have stood a round of probes."""

    def __init__(self, study: Study, runner: Runner, most: int | None = None, inherits: bool = False) -> None:
        self.inherits = inherits
        self.study, self.runner, self.most, self.rng = study, runner, most or design.most_runs(study), study.rng(3)
        self.tolerance, self.training = study.settings.surrogate.tolerance, Training()
        self.keys: set[str] = set()
        self.visited = [np.zeros((1, len(study.inputs)))]
        self.tested = False  # by a batch at the limit state, which held no surprise
        self.latest: dict[str, tuple[Samples, Array]] = {}
        self.repeated_at = -PROBE_BY
        self.continuous = all(analysis.continuous for analysis in study.simulated.analyses)

    @property
    def left(self) -> int:
        """The runs that may still be made."""
        return self.most - BRACKETS * len(bracketed(self.study)) - len(self.keys)

    @property
    def error(self) -> float:
        """In β, in the worst cell."""
        return self.training.errors[-1][1]

    @property
    def probed(self) -> bool:
        """Whether the last probes held no surprise, and went past the β that is now claimed."""
        probes, beta = self.training.probes, max(limited_beta(pf) for pf in self.claims.values())
        if beta < 0 or not probes:
            return beta < 0
        # A surprise or two leave the rest of their round standing, if no runs remain for another once they are learned.
        last, spent = probes[-1], self.left < self.probe_cost
        stands = last.passed or (spent and max(last.surprises, last.failed, last.unanswered) <= 2 and self.tested)
        return stands and last.reach > reach_for(beta) - 0.6

    @property
    def probe_cost(self) -> int:
        """The runs in a round of probes."""
        each = 1 if self.study.model.whole else len(design.distinct_analyses(self.study))
        return probe_count(len(self.study.inputs)) * each

    def train(self, conditions: Sequence[Conditions], extra: Samples | None = None) -> Training:
        """Learn each expensive analysis well enough for these cells, starting from a design and any `extra` samples."""
        if self.study.simulated.analyses:
            self._start(list(conditions), extra)
            self._finish()
            earlier = {name: each.bracketed for name, each in self.inherited.items()}
            self.training.brackets = bracket_runs(
                self.study, self.runner, self.training.surrogates, self.cells, earlier
            )
        return self.training

    def leave_runs(self) -> None:
        """Once training is over, for later studies of the same structure."""
        if self.training.surrogates:
            self.inheritance.leave(self.training.surrogates, self.training.brackets)

    def widen(self, conditions: Sequence[Conditions]) -> None:
        """Spread some runs over these cells. A surrogate can be sure, and wrong, at discharges that it has not seen."""
        if self.training.surrogates and (further := design.further_design(self.study, conditions, self.left)):
            for surrogate in self.training.surrogates.values():
                surrogate.choose_afresh()
            self._learn(dict.fromkeys(self.training.surrogates, further))

    def extend(self, conditions: Sequence[Conditions]) -> bool:
        """Go on for these cells too, and say whether that changed the surrogates."""
        if not conditions or self.left <= 0 or not self.training.surrogates:
            return False
        before = len(self.keys)
        self.conditions += [each for each in conditions if each not in self.conditions]
        self.errors |= {place: np.inf for place, each in enumerate(self.conditions) if each in conditions}
        self._survey()
        self._enrich(self.left)  # whatever the survey says: these cells are new, or fuller samples found them rough
        self._finish()
        return len(self.keys) > before

    def add(self, cells: list[Cell]) -> bool:
        """Make one batch of runs for cells that were estimated elsewhere, and say whether there was any to make."""
        named = {name for cell in cells for each in cell.uncertain for name in each.analyses}
        surrogates = {name: each for name, each in self.training.surrogates.items() if name in named}
        size = min(SMALL_BATCH, self.left)
        if size <= 0 or not (batch := next_batch(self.study, surrogates, cells, size, self.rng)):
            return False
        self._learn(batch, chosen=True)
        self.runner.progress(STAGE, len(self.keys), len(self.keys))
        return True

    def _start(self, conditions: list[Conditions], extra: Samples | None) -> None:
        """Run the first design. Runs made by hand bring their probes with them, since there may be no second batch."""
        study, analyses, blind = self.study, design.distinct_analyses(self.study), None
        self.conditions, self.errors = conditions, dict.fromkeys(range(len(conditions)), np.inf)
        self.claims: dict[int, float] = {}
        designs = {each.run_name: design.first_design(study, conditions, self.left, each) for each in analyses}
        asked = {each.run_name: designs[each.run_name].requests(study, each) for each in analyses}
        self.inheritance = Inheritance(study, self.runner, asked)
        self.inherited = self.inheritance.received() if self.inherits else {}
        for each in analyses:
            if each.name in self.inherited:
                asked[each.name] = [Request(each, features) for features in self.inherited[each.name].runs]
        self.training.inherited = sum(len(each.runs) for each in self.inherited.values())
        self.most += self.training.inherited
        requests = [request for each in asked.values() for request in each]
        if design.by_hand(study) and self.left >= len(requests) + probe_count(len(study.inputs)):
            blind = probe_samples(study, {}, [(each, 1e-3) for each in study.cells[::-1]], self.rng, reach=5.5)
        outcomes = self._outcomes(requests + (blind[0].requests(study, analyses[0]) if blind else []))[: len(requests)]
        check_first_runs(requests, outcomes)
        if names := next((outcome.names for outcome in outcomes if outcome.names), ()):
            study.simulated.name_margins(names)
        self.training.surrogates = {
            analysis.name: Surrogate(analysis, study.settings.surrogate, study.settings.seed)
            for analysis in study.simulated.analyses
        }
        found, first = {request.key: outcome for request, outcome in zip(requests, outcomes, strict=True)}, {}
        for name, surrogate in self.training.surrogates.items():
            if name in self.inherited:
                responses = [found[request.key].response(request.analysis) for request in asked[name]]
                surrogate.learn(self.inherited[name].runs, np.array(responses))
            else:
                first[name] = designs[analyses[0].run_name if names else surrogate.analysis.run_name]
        if first:
            self._learn(first)
        if extra:
            self._learn(dict.fromkeys(self.training.surrogates, extra))
        self._survey()
        if blind:
            self._probe(*blind, most=0)
            self.tested = self.training.probes[-1].passed

    def _finish(self) -> None:
        """Add runs until it has converged or they are spent."""
        study, training, cost = self.study, self.training, self.probe_cost
        for _ in range(self.most):
            settled = self.error <= self.tolerance and self.tested
            if settled and (self.probed or training.missed):
                break
            blind = any(not each.fit.is_smooth and each.responses.min() >= 0 for each in training.surrogates.values())
            overdue = not training.probes and (
                blind or len(self.keys) >= PROBE_BY * len(design.distinct_analyses(study))
            )
            last_chance = self.left < cost + SMALL_BATCH / 2 and self.error <= LEEWAY * self.tolerance and self.tested
            if not self.probed and self.left >= cost and (settled or overdue or last_chance):
                claims = [(self.conditions[place], pf) for place, pf in sorted(self.claims.items())]
                self._probe(*probe_samples(study, training.surrogates, claims, self.rng), most=self.left)
                continue
            # Runs are kept back for the probes, unless the surrogates are too far from settling to need them.
            spare = self.left - cost * (not self.probed and self.left > cost and self.error < 5 * self.tolerance)
            if settled or spare <= 0 or not (self._repeat(spare) or self._enrich(spare)):
                break
        self.runner.progress(STAGE, len(self.keys), len(self.keys))
        training.covered = covered_distance(np.vstack(self.visited), self.rng)
        training.problem = ""
        if not (self.probed or training.missed):
            training.problem = (
                "the last probes (runs at extreme inputs) found failures that the surrogates had not foreseen"
                if training.probes and not training.probes[-1].passed and not training.probes[-1].unanswered
                else "the tails were not probed (run at extreme inputs) for other ways to fail"
            )
        elif not self.tested:
            training.problem = "the last runs near failure did not fall where the surrogates had predicted"

    def _outcomes(self, requests: list[Request]) -> list[Outcome]:
        outcomes = self.runner.run(self.study.recipe, requests, STAGE, len(self.keys), self.most)
        self.keys |= {request.key for request in requests}
        return outcomes

    def _responses(self, batch: Mapping[str, Samples]) -> dict[str, tuple[list[Features], Array]]:
        surrogates = self.training.surrogates
        asked = {name: samples.requests(self.study, surrogates[name].analysis) for name, samples in batch.items()}
        requests = {request.key: request for each in asked.values() for request in each}
        outcomes = dict(zip(requests, self._outcomes(list(requests.values())), strict=True))
        return {
            name: ([r.features for r in each], np.array([outcomes[r.key].response(r.analysis) for r in each]))
            for name, each in asked.items()
        }

    def _learn(self, batch: Mapping[str, Samples], chosen: bool = False) -> dict[str, Array]:
        surrogates, own = self.training.surrogates, dict(batch)
        named = any(surrogate.analysis.source for surrogate in surrogates.values())
        if named and chosen:  # every named margin learns from every run
            batch = dict.fromkeys(surrogates, Samples.joined(list(batch.values())))
        found = self._responses(batch)
        learned = {name: np.ones(len(responses), bool) for name, (_, responses) in found.items()}
        if named:
            learned = attributed(surrogates, found)
        for name, (asked, responses) in found.items():
            near = np.concatenate([np.full(len(samples), each == name) for each, samples in own.items()])
            rows = np.flatnonzero(learned[name])
            calibrating = (near if named else np.ones(len(asked), bool))[rows] if chosen else None
            surrogates[name].learn([asked[row] for row in rows], responses[rows], calibrating)
            self.visited.append(batch[name].u[~np.isnan(responses)])
        return {name: responses for name, (_, responses) in found.items()}

    def _survey(self) -> None:
        """Estimate the cells that were worst before; and if those are now settled, the rest too."""
        errors, self.cells = self.errors, list[Cell]()
        order = sorted(errors, key=lambda place: (-errors[place], place * 7 % len(errors), place))
        for first in range(0, len(order), SURVEYED_CELLS):
            if first and self.continuous and errors[order[first]] < self.tolerance / 2:
                break  # no run has found a jump that could have unsettled these
            places, given = order[first : first + SURVEYED_CELLS], (self.study, self.training.surrogates)
            cells = list(shared(self.runner, self.study, _surveyed, given, [self.conditions[each] for each in places]))
            for place, cell in zip(places, cells, strict=True):
                errors[place], self.claims[place] = cell.surrogate_error, cell.states[self.study.main_state].pf
            self.cells += cells
            if max(cell.surrogate_error for cell in cells) > self.tolerance:
                break
        self.training.errors.append((len(self.keys), max(cell.surrogate_error for cell in self.cells)))

    def _enrich(self, spare: int) -> bool:
        surrogates = self.training.surrogates
        near = self.error < (5 if len(self.training.errors) == 1 else 2) * self.tolerance
        size = SMALL_BATCH if near or self.continuous else BATCH
        if self.error <= self.tolerance and self.continuous:
            size = TESTING_BATCH
        size = min(size, spare)
        if not (batch := next_batch(self.study, surrogates, self.cells, size, self.rng)):
            if self.tested or self.error > self.tolerance:
                return False
            self.tested = True  # no sample is near enough to failure for a run there to tell anything
            return True
        responses = self._learn(batch, chosen=True)
        self.latest = {
            name: (Samples.joined(list(batch.values())) if len(y) > len(batch.get(name, ())) else batch[name], y)
            for name, y in responses.items()
        }
        error, claims = self.error, dict(self.claims)
        self._survey()
        moved = max(abs(limited_beta(self.claims[place]) - limited_beta(pf)) for place, pf in claims.items())
        # A batch is a test only if the surrogates had a firm opinion. Any but a plain one must also have kept it.
        steady = moved <= 2 * self.tolerance
        if all(each.fit.is_smooth and not each.fit.pieces[0].compression for each in surrogates.values()):
            steady = steady or (moved <= error and (error <= 10 * self.tolerance or self.error <= self.tolerance / 3))
        else:
            steady = steady and error <= 3 * self.tolerance
        self.tested = steady and not any(surrogates[name].forecasts[-1][1].wrong.any() for name in responses)
        return True

    def _repeat(self, spare: int) -> bool:
        """Tell noise from a poor fit, by running some of the latest samples again a hair's breadth away."""
        surrogates = self.training.surrogates
        unproven = [n for n in self.latest if surrogates[n].noise[0, 0] and not surrogates[n].noise_is_real]
        unproven = [name for name in unproven if not surrogates[name].analysis.continuous]
        matters = max(cell.noise_share for cell in self.cells) > NOISE_MATTERS
        if not (unproven and matters and spare >= REPEATS and len(self.keys) >= self.repeated_at + PROBE_BY):
            return False
        name = max(unproven, key=lambda name: len(self.latest[name][0]))
        samples, before = self.latest[name]
        rows = np.argsort(np.abs(before), kind="stable")[:REPEATS]
        step = REPEAT_STEP * self.rng.standard_normal(samples.u[rows].shape)
        after = self._learn({name: samples[rows].moved(samples.u[rows] + step)})[name]
        surrogates[name].repeats += [(a, b) for a, b in zip(before[rows], after, strict=True) if a == a and b == b]
        self.repeated_at = len(self.keys)
        self._survey()
        return True

    def _probe(self, samples: Samples, reach: float, most: int) -> None:
        """Probes that fall as expected are not learned: runs so far out would only bend the fit where it matters."""
        surrogates = self.training.surrogates

        def run(samples: Samples) -> dict[str, Array]:
            return {name: y for name, (_, y) in self._responses(dict.fromkeys(surrogates, samples)).items()}

        if self.study.model.whole:
            self._probe_whole(samples, reach, run)
            return
        samples, responses = answered(samples, run, most // len(design.distinct_analyses(self.study)))
        probes = judged(self.study, surrogates, samples, responses, reach)
        self.training.probes.append(probes)
        samples = samples[~np.isnan(list(responses.values())).any(axis=0)]
        self.visited.append(samples.u)
        if probes.failed or probes.surprises:
            self._learn(dict.fromkeys(surrogates, samples))
            self.tested = self.tested and probes.passed and all(s.fit.is_smooth for s in surrogates.values())
            self._survey()

    def _probe_whole(self, samples: Samples, reach: float, run: Callable[[Samples], dict[str, Array]]) -> None:
        """One run of the whole analysis tests all the margins. They are run only where it fails unforeseen."""
        surrogates = self.training.surrogates
        failed, lost = unforeseen_failures(self.study, surrogates, samples, self._outcomes)
        self.visited.append(samples.u[~lost])
        probes = Probes(reach, len(samples), int(failed.sum()), 0, int(lost.sum()))
        if len(samples := samples[failed][: max(self.left, 0) // len(surrogates)]):
            surprises = judged(self.study, surrogates, samples, run(samples), reach).surprises
            probes = replace(probes, surprises=surprises + probes.failed - len(samples))
            rows = (samples[[row]].values(self.study) for row in range(len(samples)))
            self.training.missed += missed_by_margins(self.study, self.runner, rows)
            self._learn(dict.fromkeys(surrogates, samples))
            self.tested = self.tested and probes.passed
            self._survey()
        else:
            probes = replace(probes, surprises=probes.failed)
        self.training.probes.append(probes)


def _surveyed(study: Study, surrogates: Surrogates, conditions: Conditions) -> Cell:
    return estimate_cell(study, surrogates, conditions, SURVEY_SAMPLES)
