"""The Cholesky factor L of Fᵀ R² F, by the multifrontal method (Duff and Reid, 1983).

That product has the pattern of a finite-element stiffness matrix, and under a third of the rows that a general solver
factors. Each front is a small dense matrix, of which only the upper triangle is kept. Its pivots become rows of Lᵀ,
with the diagonal inverted, and what is left on its border passes up to its parent.
"""

from math import sqrt

import numpy as np

from limit_models.common import Array
from limit_models.compiled import Integers, compiled, unsigned
from limit_models.limit_analysis.interior_point.flow_matrix import FlowMatrix
from limit_models.limit_analysis.interior_point.fronts import Fronts

SHIFT = 1e-10  # on the diagonal, for a velocity that no cone resists
LOST = 1e-14  # a pivot that has fallen to this share of its first value is rounding, and its velocity is held still

u = np.uint64  # unsigned counters spare the compiled loops a test for negative indices


class Cholesky:
    """The `matrix` must have its velocities in the order of these `fronts`."""

    def __init__(self, matrix: FlowMatrix, fronts: Fronts) -> None:
        self._matrix, self._fronts, self._children = (
            matrix,
            (fronts.starts, fronts.rows, fronts.pivots),
            fronts.children,
        )
        sizes, touching = np.diff(fronts.starts).astype(np.intp), np.flatnonzero(np.diff(matrix.starts))
        front_of = np.arange(len(sizes)).repeat(fronts.pivots)[matrix.members[matrix.starts[touching]]]
        self._cones = unsigned(touching[np.argsort(front_of, kind="stable")])
        self._cone_starts = unsigned(np.r_[0, np.bincount(front_of, minlength=len(sizes)).cumsum()])
        self._factor, self._stack = np.zeros(sizes @ fronts.pivots), np.empty(((sizes - fronts.pivots) ** 2).sum())
        self._squares, self._lines = np.empty((2, sizes.max() ** 2)), np.empty((3, sizes.max()))
        self._numbers = np.empty((3, len(fronts.order)), np.uint32)

    def factor(self, scalings: Array) -> None:
        """Find L for these upper triangles of R."""
        cones, fronts = (scalings, self._cones, self._cone_starts), (*self._fronts, self._children, self._factor)
        _factor(*self._matrix, *cones, *fronts, self._stack, self._squares, self._lines, self._numbers)

    def forward(self, loads: Array) -> Array:
        """L⁻¹ loads."""
        return _forward(*self._fronts, self._factor, self._lines[0], loads.copy())

    def backward(self, halfway: Array) -> Array:
        """L⁻ᵀ halfway."""
        return _backward(*self._fronts, self._factor, self._lines[0], halfway.copy())


@compiled
def _factor(
    member_starts: Integers,
    members: Integers,
    entries: Array,
    r: Array,
    cones: Integers,
    cone_starts: Integers,
    starts: Integers,
    rows: Integers,
    pivots: Integers,
    children: Integers,
    factor: Array,
    stack: Array,
    squares: Array,
    lines: Array,
    numbers: Integers,
) -> None:
    local, places, waiting, dense = numbers[0], numbers[1], numbers[2], squares[0]
    stored = stacked = depth = u(0)
    for front in range(len(pivots)):
        start, size, count = u(starts[front]), u(starts[front + 1] - starts[front]), u(pivots[front])
        for i in range(size):
            local[rows[start + i]] = i
        for i in range(size * size):
            dense[i] = 0.0
        for at in range(cone_starts[front], cone_starts[front + 1]):
            cone = cones[at]
            first, width = u(member_starts[cone]), u(member_starts[cone + 1] - member_starts[cone])
            for i in range(width):
                t, a, b = entries[first + i, 0], entries[first + i, 1], entries[first + i, 2]
                places[i] = local[members[first + i]]
                lines[0, i] = r[cone, 0] * t + r[cone, 1] * a + r[cone, 2] * b
                lines[1, i] = r[cone, 1] * t + r[cone, 3] * a + r[cone, 4] * b
                lines[2, i] = r[cone, 2] * t + r[cone, 4] * a + r[cone, 5] * b
            for i in range(width):
                t, a, b, row = lines[0, i], lines[1, i], lines[2, i], places[i] * size
                for j in range(i, width):
                    dense[row + places[j]] += t * lines[0, j] + a * lines[1, j] + b * lines[2, j]
        for _ in range(children[front]):
            depth -= u(1)
            child = waiting[depth]
            first = u(starts[child] + pivots[child])
            width = starts[child + 1] - first
            stacked -= width * width
            for i in range(width):
                places[i] = local[rows[first + i]]
            for i in range(width):
                row, source = places[i] * size, stacked + i * width
                for j in range(i, width):
                    dense[row + places[j]] += stack[source + j]
        _take_pivots(dense, size, count, factor[stored:])
        stored += count * size
        if size > count:
            _leave_border(dense, size, count, factor[stored - count * size :], squares[1], stack[stacked:])
            waiting[depth] = front
            stacked += (size - count) * (size - count)
            depth += u(1)


@compiled
def _take_pivots(dense: Array, size: np.uint64, count: np.uint64, factor: Array) -> None:
    """Earlier pivots are taken off four at a time, which saves passes over the row."""
    for i in range(count):
        row, whole = i * size, dense[i * size + i]
        for four in range(i // u(4)):
            p = u(4) * four * size
            q, v, w = p + size, p + u(2) * size, p + u(3) * size
            fp, fq, fv, fw = factor[p + i], factor[q + i], factor[v + i], factor[w + i]
            for j in range(i, size):
                dense[row + j] -= fp * factor[p + j] + fq * factor[q + j] + fv * factor[v + j] + fw * factor[w + j]
        for earlier in range(i - i % u(4), i):
            p = earlier * size
            fp = factor[p + i]
            for j in range(i, size):
                dense[row + j] -= fp * factor[p + j]
        inverse = 1 / sqrt(dense[row + i] + SHIFT) if dense[row + i] + SHIFT > LOST * whole else 0.0
        for j in range(i, size):
            factor[row + j] = inverse * dense[row + j]
        factor[row + i] = inverse


@compiled
def _leave_border(dense: Array, size: np.uint64, count: np.uint64, factor: Array, room: Array, left: Array) -> None:
    width = size - count
    panel = room[: count * width].reshape(np.intp(count), np.intp(width))
    for i in range(count):
        for j in range(width):
            panel[i, j] = factor[i * size + count + j]
    np.dot(panel.T, panel, left[: width * width].reshape(np.intp(width), np.intp(width)))
    for i in range(width):
        for j in range(i, width):
            left[i * width + j] = dense[(count + i) * size + count + j] - left[i * width + j]


@compiled
def _forward(starts: Integers, rows: Integers, pivots: Integers, factor: Array, line: Array, loads: Array) -> Array:
    stored = u(0)
    for front in range(len(pivots)):
        start, size = u(starts[front]), u(starts[front + 1] - starts[front])
        for i in range(size):
            line[i] = loads[rows[start + i]]
        for i in range(u(pivots[front])):
            line[i] = value = line[i] * factor[stored + i]
            for j in range(i + u(1), size):
                line[j] -= value * factor[stored + j]
            stored += size
        for i in range(size):
            loads[rows[start + i]] = line[i]
    return loads


@compiled
def _backward(starts: Integers, rows: Integers, pivots: Integers, factor: Array, line: Array, found: Array) -> Array:
    stored = u(len(factor))
    for front in range(len(pivots) - 1, -1, -1):
        start, size, count = u(starts[front]), u(starts[front + 1] - starts[front]), u(pivots[front])
        for i in range(size):
            line[i] = found[rows[start + i]]
        for back in range(count):
            pivot, stored, known = count - back - u(1), stored - size, 0.0
            for j in range(pivot + u(1), size):
                known += factor[stored + j] * line[j]
            line[pivot] = found[rows[start + pivot]] = (line[pivot] - known) * factor[stored + pivot]
    return found
