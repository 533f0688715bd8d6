"""The error of a model's fast analyses, from proven bounds at a few samples on the limit state."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fragility.models.protocol import Analysis, Features
from fragility.runs.runner import Request, Runner
from fragility.study.band import Offsets
from fragility.study.cells import Cell
from fragility.study.evaluation import Surrogates
from fragility.study.study import Study

BRACKETS, LATEST = 2, 8  # for each analysis, and the runs that they are chosen among
NEGLIGIBLE = 1e-3  # in β, from a surrogate's own error, which is a fair part of the mesh's


@dataclass(frozen=True)
class Discretisation:
    """One fast run beside its proven bounds, as responses."""

    analysis: Analysis
    features: Features
    estimate: float
    lower: float
    upper: float


def bracketed(study: Study) -> list[Analysis]:
    """The analyses whose error this study measures."""
    return [each for each in study.simulated.analyses if each.bounds and study.settings.surrogate.check_discretisation]


def bracket_runs(
    study: Study, runner: Runner, surrogates: Surrogates, cells: list[Cell], earlier: Mapping[str, list[Features]]
) -> list[Discretisation]:
    """Of the latest runs, which lie on the limit state, where the fast analysis's error moves β.

    Runs that were bracketed `earlier` serve again. An analysis that comes nowhere near failure gets none.
    """
    exact: list[Request] = []
    for analysis in reversed(bracketed(study)):
        latest = surrogates[analysis.name].runs[: -LATEST - 1 : -1]
        latest = sorted(latest, key=lambda run: abs(run[1]) * analysis.is_margin)[:BRACKETS]
        if any(
            each.weights.sum() > NEGLIGIBLE
            for cell in cells
            for each in cell.uncertain
            if analysis.name in each.analyses
        ):
            chosen = earlier.get(analysis.name) or [features for features, _ in latest]
            exact += [Request(analysis, features, bounds=True) for features in chosen]
    if not exact:
        return []
    fast = [Request(request.analysis, request.features) for request in exact]
    outcomes = runner.run(study.recipe, exact + fast, "Proven bounds")
    return [
        Discretisation(request.analysis, request.features, *estimate.values, *bounds.values)
        for request, bounds, estimate in zip(exact, outcomes, outcomes[len(exact) :], strict=False)
        if not (bounds.error or estimate.error) and np.isfinite(bounds.values + estimate.values).all()
    ]


def offsets(brackets: list[Discretisation]) -> Offsets:
    """What the responses would gain if each fast run were replaced by its lower bound, middle or upper bound."""
    found: dict[str, dict[str, float]] = {}
    for name in {bracket.analysis.name for bracket in brackets}:
        gaps = [(b.lower - b.estimate, b.upper - b.estimate) for b in brackets if b.analysis.name == name]
        lower, upper = np.mean(gaps, axis=0)
        for label, offset in (("lower", lower), ("middle", (lower + upper) / 2), ("upper", upper)):
            found.setdefault(label, {})[name] = float(offset)
    return found
