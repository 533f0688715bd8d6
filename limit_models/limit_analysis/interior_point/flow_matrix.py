"""The matrix F from velocities to the flows in the cones, held cone by cone."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from limit_models.common import Array
from limit_models.compiled import Integers, compiled, unsigned


class FlowMatrix(NamedTuple):
    """Cone c depends on the velocities `members[starts[c]:starts[c + 1]]`, rising, by a row of `entries` each."""

    starts: Integers
    members: Integers
    entries: Array

    @classmethod
    def of(cls, forces: sparse.csr_array, slots: Integers, cones: int, order: Integers) -> Self:
        """From Fᵀ, whose column j is component `slots[j]` % 3 of cone `slots[j]` // 3, with its rows in this order."""
        by_row = unsigned(forces.indptr), unsigned(slots)[forces.indices]
        counts, latest = np.zeros(cones + 1, np.uint32), np.full((2, cones), len(order), np.uint32)
        _count_by_cone(*by_row, latest[0], counts[1:])
        starts = unsigned(counts.cumsum())
        members, entries = unsigned(np.zeros(starts[-1])), np.zeros((starts[-1], 3))
        _gather_by_cone(*by_row, forces.data, unsigned(order), latest[1], starts.copy(), members, entries)
        return cls(starts, members, entries)

    def flows(self, velocities: Array) -> Array:
        """F velocities, with a row for each cone."""
        return _flows(*self, velocities, np.empty((len(self.starts) - 1, 3)))

    def forces(self, strengths: Array, count: int) -> Array:
        """Fᵀ strengths, on `count` velocities."""
        return _forces(*self, strengths, np.zeros(count))


@compiled
def _count_by_cone(starts: Integers, slots: Integers, latest: Integers, counts: Integers) -> None:
    for velocity in range(len(starts) - 1):
        for at in range(starts[velocity], starts[velocity + 1]):
            cone = slots[at] // 3
            counts[cone] += latest[cone] != velocity
            latest[cone] = velocity


@compiled
def _gather_by_cone(
    starts: Integers,
    slots: Integers,
    values: Array,
    order: Integers,
    latest: Integers,
    ends: Integers,
    members: Integers,
    entries: Array,
) -> None:
    for rank in range(len(order)):
        for at in range(starts[order[rank]], starts[order[rank] + 1]):
            cone = slots[at] // 3
            if latest[cone] != rank:
                latest[cone] = members[ends[cone]] = rank
                ends[cone] += 1
            entries[ends[cone] - 1, slots[at] % 3] = values[at]


@compiled
def _flows(starts: Integers, members: Integers, entries: Array, velocities: Array, flows: Array) -> Array:
    for cone in range(len(flows)):
        t = a = b = 0.0
        for at in range(starts[cone], starts[cone + 1]):
            speed = velocities[members[at]]
            t, a, b = t + entries[at, 0] * speed, a + entries[at, 1] * speed, b + entries[at, 2] * speed
        flows[cone, 0], flows[cone, 1], flows[cone, 2] = t, a, b
    return flows


@compiled
def _forces(starts: Integers, members: Integers, entries: Array, strengths: Array, forces: Array) -> Array:
    for cone in range(len(strengths)):
        t, a, b = strengths[cone, 0], strengths[cone, 1], strengths[cone, 2]
        for at in range(starts[cone], starts[cone + 1]):
            forces[members[at]] += entries[at, 0] * t + entries[at, 1] * a + entries[at, 2] * b
    return forces
