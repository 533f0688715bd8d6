"""Proven lower and upper bounds on a load factor, each refined on its own mesh until they meet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from limit_models.limit_analysis.adaptation import by_loss, by_work, towards
from limit_models.limit_analysis.assembly import Assembly, Form, assemble
from limit_models.limit_analysis.mesh import Mesh, graded, triangulate, with_fans
from limit_models.limit_analysis.problem import Point, Problem
from limit_models.limit_analysis.proof import TOLERANCE, proven_lower, proven_upper
from limit_models.limit_analysis.solution import Solution
from limit_models.limit_analysis.standard_form import Loading
from limit_models.limit_analysis.strength import STEEP_ENOUGH

# Work is counted in unknowns solved for, never in seconds, so that every machine gives the same bounds.
WORK_PER_EFFORT = 800_000
THREE_SPAN_UNKNOWNS = 25_000
MOST_SOLVES = 80
# On coarse meshes these degrees of stress gave the closest bounds for the work, and on fine ones the next.
FIRST_DEGREE = {"static": 2, "kinematic": 1}
SOLVES_BY_WORK = {"static": 1, "kinematic": 3}
SOLVES_AT_FIRST_DEGREE = 3
USUAL_SPEED = 60.0  # of the fastest point of a mechanism, in the solver's units


@dataclass(frozen=True)
class Bracket:
    """An infinite bound is one that was not proven, except that an upper bound of −∞ proves collapse."""

    lower: float
    upper: float
    converged: bool
    stress_field: Solution | None = field(repr=False)
    mechanism: Solution | None = field(repr=False)
    meshes: tuple[Mesh, Mesh] = field(repr=False)

    @property
    def half_gap(self) -> float:
        """How far either bound is from their middle, as a share of it."""
        return half_gap(self.lower, self.upper)


def half_gap(lower: float, upper: float) -> float:
    """(upper − lower)/(upper + lower); infinite unless both are finite and their sum is positive."""
    if not (np.isfinite(lower) and np.isfinite(upper) and upper + lower > 0):
        return np.inf
    return (upper - lower) / (upper + lower)


class _Side:
    """One bound and its mesh. Scores are signed so that higher is better on both sides."""

    def __init__(self, problem: Problem, mesh: Mesh, form: Form, loading: Loading, guided: bool = False) -> None:
        self.problem, self.mesh, self.form, self.loading = problem, mesh, form, loading
        self.scores: list[float] = []
        self.score = -np.inf
        self.best: Solution | None = None
        self.work = self.last_work = 0.0
        self.pace = 1.0
        # A guided mesh already follows the mechanism, which saves the upper bound its first solves.
        self.guided = guided
        self.spared = SOLVES_AT_FIRST_DEGREE if guided and form == "kinematic" else 0
        self.first_size, self.degree = 0, FIRST_DEGREE[form] + bool(self.spared)
        self.solve()

    def solve(self) -> None:
        assembly = assemble(self.problem, self.mesh, self.form, self.degree)
        size = assembly.program.n_unknowns
        self.first_size = self.first_size or size
        self.last_work = size * (1 + (size - self.first_size) / 60_000)  # a denser mesh fills the factors in
        for careful, tolerance, regularisation in self._attempts(assembly):
            answer = assembly.program.solve(
                self.loading, tolerance, careful, regularisation=regularisation, pace=self.pace
            )
            self.last = Solution(assembly, answer)
            self.work += self.last_work * (2 if careful else 1)
            if self.form == "static":
                score = proven_lower(self.last)
                settled = self.last.answer.outcome in ("collapses", "unbounded")
            else:
                upper = proven_upper(self.last, self.loading)
                score = None if upper is None else -upper
                settled = self.last.answer.outcome == "unbounded"
            if score is not None or settled:
                break
        if score is not None and score > self.score:
            self.score, self.best = score, self.last
        self.scores.append(self.score)

    def _attempts(self, assembly: Assembly) -> Iterator[tuple[bool, float, float]]:
        """The solver's care, tolerance and regularisation, for as long as its answers fail their check."""
        # At the usual settings, a stress field in clay often just fails its check and has to be solved again.
        in_clay = self.form == "static" and (assembly.stresses.friction_angle <= STEEP_ENOUGH).any()
        yield (False, 1e-9, 1e-10) if in_clay and self.pace == 1 else (False, 1e-8, 1e-8)
        # A small mechanism in a large, strong bed must run fast to do the usual work.
        speed = np.abs(self.last.answer.velocities).max(initial=0.0)
        solved = self.form == "static" and self.loading != "dead" and self.last.answer.outcome == "solved"
        if solved and self.pace * speed > 5 * USUAL_SPEED:
            self.pace = USUAL_SPEED / speed
            yield False, 1e-8, 1e-8
        yield True, 1e-9, 1e-8

    def promise(self) -> float:
        """The recent gain for each unit of work. A side with no bound yet, or no history, goes first."""
        if len(self.scores) < 2 or not np.isfinite(self.scores[-2]):
            return np.inf
        recent = [score for score in self.scores[-3:] if np.isfinite(score)]
        return (recent[-1] - recent[0]) / (len(recent) - 1) / self.last_work

    @property
    def found(self) -> int:
        """The solves since the first bound, or none if the last gave no load factor."""
        return self.spared + int(np.isfinite(self.scores).sum()) if self.last.answer.outcome == "solved" else 0

    @property
    def next_degree(self) -> int:
        return max(self.degree, FIRST_DEGREE[self.form] + (self.found >= SOLVES_AT_FIRST_DEGREE))

    def next_work(self) -> float:
        """A refined mesh costs over half as much again as the last, or less if guided. A higher degree doubles that."""
        return (1.35 if self.guided else 1.6) * self.last_work * (1 + self.next_degree - self.degree)

    def refine(self, other: "_Side") -> None:
        """By work until the mechanism has shown itself, then by loss, and at last with a higher degree."""
        if self.found < SOLVES_BY_WORK[self.form]:
            self.mesh = by_work(self.last, other.last, _fans(self.problem) if self.form == "static" else [])
        else:
            self.mesh = by_loss(self.last, other.last, self.guided)
        self.degree = self.next_degree
        self.solve()


def _fans(problem: Problem) -> list[Point]:
    return [corner.point for corner in problem.corners if corner.kind != "kink"]


def first_meshes(problem: Problem, tolerance: float) -> tuple[Mesh, Mesh]:
    """For the lower bound and for the upper."""
    coarse = triangulate(problem)
    static = graded(coarse, [corner for corner in problem.corners if corner.kind != "pressure"], 0.7)
    static = with_fans(static, [corner.point for corner in problem.corners], 30)
    # A fan's loss goes with the square of its angle, and no refinement around it makes that up.
    ends = [corner.point for corner in problem.corners if corner.kind == "pressure"]
    static = with_fans(static, ends, float(np.clip(12 * np.sqrt(tolerance / 0.05), 3, 25)))
    return static, graded(coarse, [corner for corner in problem.corners if corner.kind != "kink"], 1.0)


def bracket(
    problem: Problem,
    *,
    tolerance: float = 0.05,
    effort: float = 1.0,
    signed: bool = False,
    enough: Callable[[float, float], bool] | None = None,
    meshes: tuple[Mesh, Mesh] | None = None,
    favour: Form | None = None,
    guide: Solution | None = None,
) -> Bracket:
    """Refine until (upper − lower)/(upper + lower) is within `tolerance`, or the effort is spent.

    An effort of 1 is about ten seconds. `signed` lets the load factor be negative. `enough(lower, upper)`
    replaces the test of the tolerance, and `meshes` are those of an earlier bracket on the same outlines.
    `favour` gives the effort to one form, for a question that only its bound can answer. A `guide` is an estimate
    of the same problem, which shows where the first meshes should be fine.
    """
    if not 0 < tolerance < 1 or not effort > 0:
        raise ValueError(f"give a tolerance between 0 and 1 and a positive effort, not {tolerance:g} and {effort:g}")
    loading: Loading = "signed" if signed else "positive"
    static_mesh, kinematic_mesh = meshes or first_meshes(problem, tolerance)
    guided = False
    if guide and len(static_mesh) and guide.assembly.form == "kinematic" and guide.answer.outcome == "solved":
        guided, kinematic_mesh = True, guide.assembly.mesh
        static_mesh = towards(guide, static_mesh, _fans(problem))
    low = _Side(problem, static_mesh, "static", loading, guided)
    high = _Side(problem, kinematic_mesh, "kinematic", loading, guided)
    budget = effort * WORK_PER_EFFORT * max(1.0, low.first_size / THREE_SPAN_UNKNOWNS)

    def done() -> bool:
        lower, upper = low.score, -high.score
        return upper == -np.inf or (enough(lower, upper) if enough else half_gap(lower, upper) <= tolerance)

    for _ in range(MOST_SOLVES if len(static_mesh) else 0):
        affordable = [side for side in (low, high) if low.work + high.work + side.next_work() <= budget]
        if done() or not affordable:
            break
        # Neither side may starve: a bound can sit still for a few solves and then move.
        least = min(side.work for side in affordable)
        side = max(
            affordable, key=lambda side: (side.form == favour, side.work <= 4 * least, side.promise(), -side.work)
        )
        side.refine(high if side is low else low)
    lower, upper = low.score, -high.score
    if lower > upper:
        # Where no soil yields both bounds are exact, and differ only by the rounding that the checks allow.
        program = low.last.assembly.program
        rounding = TOLERANCE * (abs(lower) + np.abs(program.dead).sum() / (np.abs(program.live).sum() or np.inf))
        if lower - upper > rounding:
            raise ArithmeticError(f"the bounds crossed ({lower:g} above {upper:g}), so neither can be trusted")
        lower, upper = upper, lower
    return Bracket(lower, upper, done(), low.best, high.best, (low.mesh, high.mesh))


def carries_dead_load(problem: Problem, mesh: Mesh) -> bool:
    """Whether a checked stress field on this mesh carries the dead load alone. False proves nothing."""
    return _Side(problem, mesh, "static", "dead").best is not None


def falls_under_dead_load(problem: Problem, mesh: Mesh) -> Solution | None:
    """A checked mechanism on this mesh that the dead load alone drives. None proves nothing."""
    side = _Side(problem, mesh, "kinematic", "dead")
    return side.best if side.score > 0 else None


def stands_unloaded(problem: Problem) -> bool | None:
    """Whether the dead load alone is carried, or None if the first meshes prove neither."""
    static, kinematic = first_meshes(problem, 0.05)
    if carries_dead_load(problem, static):
        return True
    return False if falls_under_dead_load(problem, kinematic) else None
