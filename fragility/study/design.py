"""The samples at which a study runs its model: the first design, and how many runs it may make in all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from fragility.inputs.design import maximin_hypercube, unit_hypercube
from fragility.models.protocol import Analysis
from fragility.reliability.tails import probe_count
from fragility.runs.runner import Request, requests_for
from fragility.study.study import Conditions, Study
from limit_models.common import Array

WIDENING = 1.5  # failure lies in the tails, so the first design is spread wider than the inputs
BEYOND = 1.5  # the factor on the discharge by which surrogates may reach past their runs
FURTHER = 8  # runs among the floods that lie beyond the study's own discharges


@dataclass(frozen=True)
class Samples:
    """Rows in standard normal space, each with conditions of its own."""

    u: Array
    conditions: dict[str, Array]

    @classmethod
    def at(cls, u: Array, conditions: Sequence[Conditions]) -> Self:
        """The rows take these conditions in turn."""
        return cls(u, {name: np.resize([each[name] for each in conditions], len(u)) for name in conditions[0]})

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> Self:
        """One after another."""
        conditions = {name: np.concatenate([part.conditions[name] for part in parts]) for name in parts[0].conditions}
        return cls(np.vstack([part.u for part in parts]), conditions)

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: Any) -> "Samples":
        return Samples(self.u[rows], {name: column[rows] for name, column in self.conditions.items()})

    def moved(self, u: Array) -> "Samples":
        """Other rows, under the same conditions."""
        return Samples(u, self.conditions)

    def values(self, study: Study) -> dict[str, Array]:
        """The inputs and conditions, by name."""
        return study.values(self.u, self.conditions)

    def requests(self, study: Study, analysis: Analysis, bounds: bool = False) -> list[Request]:
        """A run of this analysis at each."""
        return requests_for(analysis, analysis.features(self.values(study)), bounds) if len(self) else []


def distinct_analyses(study: Study) -> list[Analysis]:
    """One for each run that a sample costs: named margins share theirs."""
    return list({analysis.run_name: analysis for analysis in study.simulated.analyses}.values())


def by_hand(study: Study) -> bool:
    """Whether the user makes the runs."""
    return any(analysis.run is None for analysis in study.simulated.analyses)


def first_size(study: Study, analysis: Analysis | None = None) -> int:
    """Of each analysis's first design. That of a continuous one need only show each feature's slope."""
    settings, count, d = study.settings.surrogate, len(distinct_analyses(study)), len(study.inputs)
    usual = 10 * (d + 2) if by_hand(study) else min(2 * d + 8, 30) + 6 * (count == 1)
    if analysis is None and study.model.whole:
        return max(first_size(study, each) for each in study.model.analyses)
    if analysis and analysis.continuous:
        features = len(analysis.features(study.values(np.zeros((1, d)), study.cells[0])))
        usual = int(np.clip(features + 4, 10, 30)) if settings.trend == "constant" else max(usual, features + 4)
    return max(min(settings.first_runs or usual, (settings.max_runs or 10**6) // max(count, 1)), 5)


def most_runs(study: Study) -> int:
    """Runs made by hand come in one batch, unless the study allows more."""
    count = len(distinct_analyses(study))
    first = count * first_size(study)
    usual = first + probe_count(len(study.inputs)) + FURTHER * bool(study.settings.floods)
    usual = usual if by_hand(study) else max(300, 100 * count, first)
    return study.settings.surrogate.max_runs or usual


def first_design(study: Study, cells: Sequence[Conditions], most: int, analysis: Analysis) -> Samples:
    """An optimised Latin hypercube over the study's own cells, and a small one over any further `cells`.

    The first is the same with or without the second, so that adding floods to a study loses none of its runs.
    """
    first = _hypercube(study, study.discharges, first_size(study, analysis), study.rng(2))
    further = further_design(study, cells, most - len(first) * len(distinct_analyses(study)))
    return Samples.joined([first, further]) if further else first


def is_beyond(discharges: Array, conditions: Conditions) -> bool:
    """Whether a cell is too far outside these discharges for their runs to vouch for it."""
    return not discharges[0] / BEYOND <= conditions["discharge"] <= discharges[-1] * BEYOND


def further_design(study: Study, cells: Sequence[Conditions], most: int) -> Samples | None:
    """A small Latin hypercube of at most `most` runs over the cells that the study did not list, if any lie beyond."""
    further = np.setdiff1d([cell["discharge"] for cell in cells], study.discharges)
    count = len(distinct_analyses(study))
    size = min(FURTHER // (2 if study.model.whole else 1), most // count)
    if size < 2 or not any(is_beyond(study.discharges, cell) for cell in cells):
        return None
    return _hypercube(study, further, size, study.rng(2, 1))


def _hypercube(study: Study, discharges: Array, size: int, rng: np.random.Generator) -> Samples:
    unit = (maximin_hypercube if study.model.whole else unit_hypercube)(len(study.inputs) + 3, size, rng)
    # Even steps along the study's own lists put runs where the user has put cells.
    conditions = {
        "discharge": np.exp(np.quantile(np.log(discharges), unit[:, 0])),
        "angle": np.quantile(study.angles, unit[:, 1]),
    }
    if (depths := study.simulated.scour_depths()) is not None:
        conditions["scour"] = np.quantile(depths, unit[:, 2])
    return Samples(np.clip(WIDENING * ndtri(unit[:, 3:]), -4, 4), conditions)
