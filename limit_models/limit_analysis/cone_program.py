"""The cone program behind every analysis: the largest load factor that admissible stresses can balance.

    maximise λ   such that   equilibrium · unknowns + dead + λ live = 0,   unknowns = basis · s + offset,   s in cones

An offset that is `reduced` is multiplied by 1 − λ.

The multipliers of the equilibrium rows are velocities.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from limit_models.common import Array, Indices
from limit_models.limit_analysis.general_solver import by_clarabel
from limit_models.limit_analysis.interior_point.path import follow_path
from limit_models.limit_analysis.standard_form import Loading, Outcome, StandardForm

Cone = Literal["free", "positive", "lorentz"]
CONES = get_args(Cone)
MEAN_FLOW = 0.1  # beside scaled strengths of about 1, this took the fewest iterations


class Scales(NamedTuple):
    """What an answer is expected to be like. It changes how many iterations the solver needs, and not the answer.

    `strengths` has the size of s in each Lorentz cone. `work` is the sum over those cones of that size times the size
    of the flow, for unit work of the loads that grow.
    """

    strengths: Array
    work: float


class ConeGroup(NamedTuple):
    """Lorentz cones that were added together: their own unknowns, and one of those that each limits."""

    unknowns: Indices
    limited: Indices


@dataclass(frozen=True)
class Answer:
    """`collapses`: no load factor can be balanced, and `velocities` show why. `unbounded`: every one can."""

    outcome: Outcome
    factor: float
    unknowns: Array
    velocities: Array
    strengths: Array


class _Entries:
    """A sparse matrix gathered from broadcast arrays."""

    def __init__(self) -> None:
        self.parts: list[tuple[tuple[int, ...], ArrayLike, ArrayLike, ArrayLike]] = []

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self.parts.append((np.broadcast(rows, columns, values).shape, rows, columns, values))

    def flat(self) -> list[np.ndarray]:
        """The rows, the columns and the values."""
        ends = np.cumsum([0, *(prod(shape) for shape, *_ in self.parts)]).tolist()
        found = [np.empty(ends[-1], kind) for kind in (np.int32, np.int32, float)]
        for (shape, *given), start, end in zip(self.parts, ends, ends[1:], strict=False):
            for whole, part in zip(found, given, strict=True):
                whole[start:end].reshape(shape)[...] = part
        return found

    def matrix(self, shape: tuple[int, int]) -> sparse.csr_array:
        rows, columns, values = self.flat()
        matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix


class ConeProgram:
    """Gathered row by row, then closed and solved."""

    def __init__(self) -> None:
        self.n_rows = self.n_unknowns = 0
        self._equilibrium, self._loads = _Entries(), _Entries()
        self._bases: list[Array] = []
        self._cones: list[Indices] = []
        self.cone_groups: list[ConeGroup] = []
        self._offset: list[Array] = []
        self._reduced: list[Array] = []
        self.restriction_rows: list[int] = []

    def rows(self, *shape: int) -> Indices:
        """Numbers for new rows of equilibrium, in this shape."""
        first, self.n_rows = self.n_rows, self.n_rows + prod(shape)
        return np.arange(first, self.n_rows).reshape(shape)

    def unknowns(self, cone: Cone, basis: Array, offset: ArrayLike = 0.0, reduced: ArrayLike = False) -> Indices:
        """New groups of unknowns, each `basis[i] @ s + offset[i]` with s in the cone."""
        count, size = basis.shape[:2]
        numbers = self.n_unknowns + np.arange(count * size).reshape(count, size)
        self.n_unknowns += count * size
        self._bases.append(basis)
        self._offset.append(np.full((count, size), offset, float).ravel())
        self._reduced.append(np.full(count, reduced, float).repeat(size))
        self._cones.append(np.full(count * size, CONES.index(cone)))
        if cone == "lorentz":
            self.cone_groups.append(ConeGroup(numbers, numbers[:, 0]))
        return numbers

    def restrict(self, unknowns: Indices, matrix: Array, offset: ArrayLike = 0.0, reduced: ArrayLike = False) -> None:
        """Also keep each `matrix[i] @ unknowns[i] + offset[i]` in the three-dimensional Lorentz cone."""
        rows = self.rows(len(unknowns), 3)
        slack = self.unknowns(
            "lorentz", np.broadcast_to(np.eye(3), (len(unknowns), 3, 3)), -np.asarray(offset), reduced
        )
        self.cone_groups[-1] = ConeGroup(slack, unknowns[:, 0])
        self.act(rows[:, :, None], unknowns[:, None, :], matrix)
        self.act(rows, slack, -1.0)
        self.restriction_rows += rows.ravel().tolist()

    def between(self, least: Array, most: Array) -> Indices:
        """New unknowns, each kept between its two limits."""
        ones = np.ones((len(least), 1, 1))
        unknowns = self.unknowns("positive", ones, least[:, None])[:, 0]
        slack = self.unknowns("positive", ones, -most[:, None])[:, 0]
        rows = self.rows(len(least))
        self.act(rows, [unknowns, slack], 1.0)
        self.restriction_rows += rows.tolist()
        return unknowns

    def act(self, rows: ArrayLike, unknowns: ArrayLike, weights: ArrayLike) -> None:
        """Add each unknown, times its weight, to its row. The three arrays broadcast."""
        self._equilibrium.add(rows, unknowns, weights)

    def load(self, rows: ArrayLike, forces: ArrayLike, live: ArrayLike = False) -> None:
        """Add known forces to rows. Live ones grow with the load factor."""
        self._loads.add(rows, np.asarray(live, int), forces)

    def close(self) -> None:
        """Turn what was gathered into matrices."""
        self.equilibrium = self._equilibrium.matrix((self.n_rows, self.n_unknowns))
        self.basis = _block_diagonal(self._bases)
        rows, live, forces = self._loads.flat()
        self.dead, self.live = np.bincount(live * self.n_rows + rows, forces, 2 * self.n_rows).reshape(2, -1)
        self.offset = np.concatenate(self._offset)
        self.live_offset = -self.offset * np.concatenate(self._reduced)

    def imbalance(self, unknowns: Array, factor: float) -> Array:
        """What is left over in each row; zero in equilibrium."""
        return self.equilibrium @ unknowns + self.dead + factor * self.live

    def solve(
        self,
        loading: Loading,
        tolerance: float,
        careful: bool = False,
        *,
        regularisation: float = 1e-8,
        pace: float = 1.0,
        scales: Scales | None = None,
        allowed_error: Callable[[float], float] | None = None,
    ) -> Answer:
        """`dead` holds the load factor at zero. `careful` is slower, for a second attempt.

        A mesh goes to our own solver. Clarabel, with this `regularisation`, takes the rest and any that ours gives up.
        The solver stops short of the `tolerance` once its error is within what is allowed at that load factor.
        It finds the mechanism at this `pace`: its tolerance is relative to the velocities, so fast ones loosen it.
        """
        kinds = np.concatenate(self._cones)
        free, positive, lorentz = (np.flatnonzero(kinds == cone) for cone in range(len(CONES)))
        cost, growing = -(self.dead + self.equilibrium @ self.offset), self.growing_loads()
        # With nothing better to go by, loads that sum to a hundred took the fewest iterations.
        cost_scale, live_scale = ((np.abs(loads).sum() or 1.0) / 100 for loads in (cost, growing))
        weights, work = np.ones(self.n_unknowns), pace
        if scales:
            cost_scale = float(np.median(scales.strengths))
            weights[lorentz] = scales.strengths.repeat(3) / cost_scale
            work = MEAN_FLOW * len(lorentz) * cost_scale / scales.work / live_scale
        unit = 0.0 if loading == "dead" else cost_scale / live_scale
        forces, meshed = self.equilibrium @ self.basis, len(lorentz) > 500
        forces.data *= weights[forces.indices]
        form = StandardForm(
            *(forces, free, positive, lorentz, cost / cost_scale, growing * unit / cost_scale, work, loading),
            tolerance=tolerance,
            gap=pace * (1e-4 if meshed else 1e-7),
            allowed=(lambda factor: allowed_error(factor * unit) / unit) if allowed_error and unit else None,
        )
        found = follow_path(form) if meshed and not careful else None
        if found is None or found.outcome == "failed":
            found = by_clarabel(form, careful, regularisation)
        strengths, factor = found.strengths * weights * cost_scale, float(found.factor * unit)
        unknowns = self.basis @ strengths + self.offset + factor * self.live_offset
        return Answer(found.outcome, factor, unknowns, found.velocities / pace, strengths)

    def growing_loads(self) -> Array:
        """What each row gains with the load factor, from live loads and from strength that is reduced."""
        return self.live + self.equilibrium @ self.live_offset


def _block_diagonal(groups: list[Array]) -> sparse.csr_array:
    sizes = np.concatenate([np.full(len(blocks), blocks.shape[1]) for blocks in groups])
    widths, firsts = sizes.repeat(sizes), (sizes.cumsum() - sizes).repeat(sizes)
    starts = np.r_[0, widths.cumsum()]
    columns = np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(widths)
    values = np.concatenate([blocks.ravel() for blocks in groups])
    return sparse.csr_array((values, columns.astype(np.int32), starts.astype(np.int32)), shape=(len(widths),) * 2)
