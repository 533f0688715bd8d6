"""Whether each cell has converged, and the sentences that say why a study has not."""

from collections.abc import Sequence
from dataclasses import replace

from fragility.study.cells import Cell
from fragility.study.design import is_beyond
from fragility.study.study import Study
from fragility.study.training import LEEWAY, Training
from limit_models.common import Array

LISTED = 6


def is_rough(study: Study, cell: Cell) -> bool:
    """Whether the surrogates leave this cell's β too uncertain."""
    return cell.surrogate_error > LEEWAY * study.settings.surrogate.tolerance


def needs_runs(study: Study, seen: Array, cell: Cell) -> bool:
    """Whether it is rough, or so far beyond the discharges `seen` in training that only the band vouches for it."""
    return is_rough(study, cell) or (bool(study.simulated.analyses) and is_beyond(seen, cell.conditions))


def judge(study: Study, training: Training, cells: Sequence[Cell], others: Sequence[str] = ()) -> list[str]:
    """Mark each cell that has not converged, and say why. The `others` are further reasons that touch every cell."""
    notes, tolerance = [], study.settings.surrogate.tolerance
    troubled = [(cell, state.problem) for cell in cells if (state := cell.states[study.main_state]).problem]
    if lost := len({tuple(run.items()) for each in training.surrogates.values() for run in each.failures}):
        notes.append(
            f"{lost} model runs failed, and are listed in failed-runs.csv. Inputs nearer to one of them than to any "
            "finished run count as failures, except at the low end of each interval."
            + ' If having no answer means collapse, set on_error = "failure".'
            * (not study.model.continuous)
        )
    if is_rough(study, worst := max(cells, key=lambda cell: cell.surrogate_error)):
        notes.append(
            f"The surrogates did not converge: they leave β uncertain by {worst.surrogate_error:.2f} for "
            f"{study.describe(worst.conditions)}, against a tolerance of {tolerance:g}. The intervals include this. "
            "Raise surrogate.max_runs."
        )
    if training.missed:
        others = [
            f"The study did not converge: at {len(training.missed)} of its probes (runs at extreme inputs) the whole "
            "bridge fails though the margins that the study learns from do not. Run 'fragility verify', which uses "
            "only the analysis of the whole bridge, before relying on the small probabilities.",
            *others,
        ]
    if training.problem:
        notes.append(
            f"The study did not converge: {training.problem}, so the true probabilities may lie outside their "
            "intervals. Raise surrogate.max_runs."
        )
    everywhere = next(
        iter([*["some runs gave no answer"] * bool(lost), *filter(None, [training.problem]), *others]), ""
    )
    for cell in cells:
        problem = "the surrogates need more model runs" if is_rough(study, cell) else everywhere
        cell.states = {name: replace(p, problem=p.problem or problem) for name, p in cell.states.items()}
    notes += [f"Not converged for {study.describe(cell.conditions)}: {problem}." for cell, problem in troubled[:LISTED]]
    more = len(troubled) - LISTED
    return [*notes, *[f"{more} more points of the curve did not converge: see points.csv."] * (more > 0), *others]
