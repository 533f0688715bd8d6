"""How far a view is from failing, by limit analysis: fast estimates, and proven bounds."""

from dataclasses import dataclass, field

import numpy as np

from limit_models.along_river.loads import Load
from limit_models.along_river.problems import HELD, check, footing_problem, has_contact, held_load, masonry_problem
from limit_models.along_river.view import View
from limit_models.limit_analysis import Problem, bracket
from limit_models.limit_analysis.bounds import carries_dead_load, half_gap
from limit_models.limit_analysis.estimate import Haste, estimate
from limit_models.limit_analysis.solution import Solution

SOFTENING = 0.97  # with two solves, this centres the estimate in the proven bracket
GAP = 0.025  # of the solver, as in `Haste`
MECHANISMS = {
    "pushed off": "the spans or a support slide downstream on a joint",
    "toppled downstream": "the spans or a support overturn downstream on a joint",
    "footing pushed downstream": "the flood slides or tips a footing downstream in the bed",
    "nose undermined": "a support sinks or tips upstream, into the hole at its nose",
}


@dataclass(frozen=True)
class Safety:
    """An estimated factor, which is below 1 at failure. It has no `solution` where there was nothing to solve."""

    factor: float
    view: View = field(repr=False)
    solution: Solution | None = field(repr=False)

    @property
    def mechanism(self) -> str:
        """One of `MECHANISMS`."""
        if self.solution is None:
            return "nose undermined" if self.view.load.weight > 0 else "pushed off"
        assembly = self.solution.assembly
        along, _, turn = self.solution.answer.velocities[assembly.block_rows[0]]
        if assembly.problem.regions:
            undermined = self.view.undercut(self.view.hole.nose) > 0
            return "nose undermined" if undermined and turn > 0 else "footing pushed downstream"
        return "toppled downstream" if abs(turn) * self.view.blocks[0].length > 0.1 * abs(along) else "pushed off"


def masonry_safety(view: View) -> Safety:
    """What the push can be multiplied by before a joint gives way. With rigid blocks, one solve is exact."""
    if not any(block.load.push or block.load.moment for block in view.blocks):
        return Safety(np.inf if view.load.weight > 0 else 0.0, view, None)
    solution = estimate(masonry_problem(view), softening=0.0, solves=1)
    return Safety(_load_factor(solution), view, solution)


def _load_factor(solution: Solution) -> float:
    return {"solved": solution.answer.factor, "unbounded": np.inf}.get(solution.answer.outcome, 0.0)


def _footing_problems(view: View) -> list[Problem]:
    """The push can prop a support whose nose is undermined, so that must also stand without it."""
    check(view)
    if not (has_contact(view) and view.load.weight > 0):
        return []
    loads = [view.load]
    if view.undercut(view.hole.nose) > 0 and view.load != Load(view.load.weight):
        loads.append(Load(view.load.weight))
    return [footing_problem(view, held_load(view), load) for load in loads]


def _safety(load_factor: float) -> float:
    return HELD + (1 - HELD) * max(load_factor, 0.0)


def footing_safety(view: View, *, solves: int = 2) -> Safety:
    """The weight at collapse over the real weight, as the load moves on a straight path through the real load.

    The path starts at `held_load`. What a footing can bear is a convex set, so the factor passes smoothly through 1
    whether it sinks, tips or slides. For a central weight alone it is the usual factor of safety. It stops at `HELD`.
    """
    solutions: list[Solution] = []
    for problem in _footing_problems(view):
        haste = Haste(GAP, solutions[0], _load_factor(solutions[0])) if solutions else Haste(GAP)
        solutions.append(estimate(problem, softening=SOFTENING, solves=solves, unbiased=True, haste=haste))
    found = [Safety(_safety(_load_factor(solution)), view, solution) for solution in solutions]
    return min(found, key=lambda each: each.factor, default=Safety(HELD, view, None))


def footing_bounds(view: View, *, tolerance: float = 0.05, effort: float = 1.0) -> tuple[float, float]:
    """Proven bounds on `footing_safety`, for the plane problem. The upper is infinite if no mechanism was proven."""
    problems = _footing_problems(view)
    if len(problems) > 1:
        problems.sort(key=lambda problem: _load_factor(estimate(problem, softening=SOFTENING, solves=2)))
    lower = upper = np.inf if problems else HELD
    for problem in problems:

        def enough(low: float, high: float, least: float = lower) -> bool:
            return _safety(low) >= least or half_gap(_safety(low), _safety(high)) <= tolerance

        found = bracket(problem, tolerance=0.2, effort=effort, enough=enough)
        # The path is borne up to the lower bound only if its start is.
        starts = found.lower > 0 and carries_dead_load(problem, found.meshes[0])
        lower, upper = min(lower, _safety(found.lower if starts else 0.0)), min(upper, _safety(found.upper))
    return lower, upper
