"""A fast estimate of the load factor, close to the truth but no bound."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

from limit_models.limit_analysis.adaptation import twice_by_work
from limit_models.limit_analysis.assembly import Assembly, assemble
from limit_models.limit_analysis.mesh import busiest, first_mesh, refine, triangulate
from limit_models.limit_analysis.problem import Problem
from limit_models.limit_analysis.scaling import scales_like
from limit_models.limit_analysis.solution import Solution
from limit_models.limit_analysis.standard_form import Loading

GROWTH_PER_SOLVE = 110  # triangles: a mechanism that spreads faster than this converges in fewer solves
LEAST_SIZE = 0.3  # that the error of a load factor is measured against, if it passes through zero


class AnalysisError(RuntimeError):
    """The solver gave no usable answer, after every retry."""


@dataclass(frozen=True)
class Haste:
    """What a search can do without, and what it already knows.

    The solver stops once its gap is within this share of the answer, which leaves an error of about an eighth of it.
    An answer `above` this one need only be known to be so. `like` is the solution of a similar problem, and `cuts`
    are the fractions of the triangles that are halved, one after the other, in carrying on a refinement.
    """

    gap: float
    like: Solution | None = None
    above: float = inf
    cuts: tuple[float, float] | None = None


def estimate(
    problem: Problem,
    *,
    softening: float,
    solves: int,
    signed: bool = False,
    after: Solution | None = None,
    unbiased: bool = False,
    haste: Haste | None = None,
) -> Solution:
    """Softened linear-stress triangles, refined between solves. With no soil to mesh, one solve is exact.

    The outcome is `solved`, `collapses`, or `unbounded` where no load, however large, makes a mechanism.
    A softened mesh can collapse where the soil would not, so collapse is confirmed on unsoftened triangles. Where no
    mesh finds a mechanism, as in a thin layer squeezed on firm ground, a stress field gives a safe answer.
    `after` is an estimate on the same outlines, whose refinement these solves carry on. Unsoftened triangles are too
    strong, so an `unbiased` estimate turns to them only if the soil would collapse even with every block held still.
    """
    loading: Loading = "signed" if signed else "positive"
    if not problem.regions:
        return _of_blocks_alone(problem, loading)
    first = mesh = first_mesh(problem)
    solved, first_size = 0, len(mesh)
    if after and after.answer.outcome in ("solved", "collapses") and after.assembly.form == "kinematic":
        softening = min(softening, after.assembly.softening)
        cuts = haste and haste.cuts
        mesh = twice_by_work(after, *cuts) if cuts else refine(after.assembly.mesh, busiest(after.work_shares, 0.25))
    for _ in range(solves + 5):
        solution = _solve(assemble(problem, mesh, "kinematic", 1, softening), loading, haste)
        outcome = solution.answer.outcome
        if outcome == "collapses":
            if not softening or (unbiased and _soil_stands(solution.assembly)):
                return solution
            softening = 2 / 3 if softening > 0.7 else 0.0
            continue
        solved += outcome == "solved"
        if outcome == "solved" and (
            solved >= solves or len(mesh) >= first_size + GROWTH_PER_SOLVE * solves or not len(mesh)
        ):
            return solution
        haste = haste and replace(haste, like=solution)
        mesh = refine(mesh, busiest(solution.work_shares if outcome == "solved" else mesh.areas, 0.25))
    if outcome == "unbounded":
        solution = _solve(assemble(problem, first, "static", 1), loading)
        if solution.answer.outcome == "unbounded" or (
            solution.answer.outcome == "solved" and solution.answer.factor > 0
        ):
            return solution
    reason = "found no mechanism" if outcome == "unbounded" else "did not converge"
    raise AnalysisError(f"the limit analysis {reason} on {solves + 5} meshes, the last of {len(mesh)} triangles")


def _soil_stands(assembly: Assembly) -> bool:
    problem = assembly.problem
    held = tuple(replace(face, block=None) for face in problem.interfaces)
    soil = Problem(regions=problem.regions, interfaces=held, pressures=problem.pressures)
    return _solve(assemble(soil, assembly.mesh, "kinematic", 1, assembly.softening), "dead").answer.outcome == "solved"


def polished(solution: Solution) -> Solution:
    """A hasty solution for a signed load factor, solved again in full to tell what is still from what moves."""
    if not len(solution.assembly.mesh) or solution.answer.outcome != "solved":
        return solution
    again = _solve(solution.assembly, "signed")
    return again if again.answer.outcome == "solved" else solution


def _allowed_error(haste: Haste, assembly: Assembly, loading: Loading, factor: float) -> float:
    size = abs(factor) if loading == "positive" else max(abs(factor), LEAST_SIZE)
    if assembly.stresses.reduced.any():  # what matters is the strength that is left
        size = abs(1 - factor)
    return haste.gap * size + 1.5 * min(max(factor - haste.above, 0.0), size)


def _solve(assembly: Assembly, loading: Loading, haste: Haste | None = None) -> Solution:
    scales = scales_like(haste.like, assembly) if haste else None
    allowed = partial(_allowed_error, haste, assembly, loading) if haste and haste.gap else None
    answer = assembly.program.solve(loading, 1e-7, scales=scales, allowed_error=allowed)
    if answer.outcome == "failed":
        answer = assembly.program.solve(loading, 1e-7, careful=True)
    return Solution(assembly, answer)


def _of_blocks_alone(problem: Problem, loading: Loading) -> Solution:
    assembly = assemble(problem, triangulate(problem), "kinematic", 1)
    solution = _solve(assembly, loading)
    # That the live load drives no mechanism does not show that the dead load drives none.
    if solution.answer.outcome == "unbounded" and (dead := _solve(assembly, "dead")).answer.outcome != "solved":
        solution = dead
    if solution.answer.outcome == "failed":
        raise AnalysisError("the limit analysis of the blocks did not converge")
    return solution
