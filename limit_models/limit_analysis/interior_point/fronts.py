"""The order in which velocities are eliminated, and the dense fronts that this makes.

The order is by approximate minimum fill on the quotient graph: Amestoy, Davis and Duff (1996), with the score of
Rothberg and Eisenstat (1998). A *clique* is a set of velocities that are all coupled: a cone's, or a front's border.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from limit_models.compiled import Integers, compiled, unsigned

ROOM = 16  # for the fronts' borders, over the cones' own cliques. Plane meshes need under 2.


class Fronts(NamedTuple):
    """Children come just before their parent, so what each passes up can wait on a stack.

    Front f has the velocities `rows[starts[f]:starts[f + 1]]`, numbered by their place in `order`, and eliminates
    the first `pivots[f]` of them.
    """

    order: Integers
    starts: Integers
    rows: Integers
    pivots: Integers
    children: Integers


def plan_fronts(starts: Integers, members: Integers, count: int) -> Fronts | None:
    """For `count` velocities, and cones that touch `members[starts[c]:starts[c + 1]]`. None if it is no mesh."""
    pool, below = np.empty((2, ROOM * len(members) + 2 * count), np.uint32)
    first, size, parent = np.zeros((3, len(starts) + count), np.intp)
    front_of, per_velocity = np.full(count, -1), np.zeros((5, count + 1), np.intp)
    touching = np.bincount(members, minlength=count).cumsum()
    cliques = _eliminate(starts, members, touching, pool, below, first, size, parent, front_of, per_velocity)
    if cliques < 0:
        return None
    own = slice(len(starts), cliques)
    first, borders, parent, front_of = first[own], size[own], parent[own] - own.start, front_of - own.start
    pivots, place, kept = np.bincount(front_of), np.zeros(len(first), np.intp), np.ones(len(first), np.intp)
    _merge_and_sort(parent, pivots, borders, kept, place, np.zeros((2, len(first)), np.intp))
    order = np.argsort(place[front_of], kind="stable")
    rank = np.empty(count, np.intp)
    rank[order] = np.arange(count)
    kept = np.flatnonzero(kept)
    kept = kept[np.argsort(place[kept])]
    ends = borders[kept].cumsum()
    border = pool[np.arange(ends[-1]) + (first[kept] - ends + borders[kept]).repeat(borders[kept])]
    keys = np.r_[place[front_of] * count + rank, (place[kept] * count).repeat(borders[kept]) + rank[border]]
    children = np.bincount(place[parent[kept][parent[kept] >= 0]], minlength=len(kept))
    starts = np.r_[0, (pivots + borders)[kept].cumsum()]
    return Fronts(*map(unsigned, (order, starts, np.sort(keys) % count, pivots[kept], children)))


@compiled
def _eliminate(
    starts: Integers,
    members: Integers,
    touching: Integers,
    pool: Integers,
    below: Integers,
    first: Integers,
    size: Integers,
    parent: Integers,
    front_of: Integers,
    per_velocity: Integers,
) -> int:
    """Fill in each clique's `size` members from `first` in the `pool`, the `parent` that absorbs it, and `front_of`.

    It returns the number of cliques, or −1 if the pool is full. Each score has a stack of places in the pool, linked
    by `below`, in which a velocity whose score has since changed is passed over.
    """
    count, used, clique = len(front_of), 1, len(starts)
    own, length, score, seen, top = per_velocity[0], per_velocity[1], per_velocity[2], per_velocity[3], per_velocity[4]
    cliques_of = np.empty(len(members), np.uint32)
    outside, counted = np.empty(len(first), np.intp), np.empty(len(first), np.intp)
    for velocity in range(1, count):
        own[velocity] = touching[velocity - 1]
    last = -1
    for cone in range(len(starts) - 1):
        start, end, new = np.intp(starts[cone]), np.intp(starts[cone + 1]), False
        for at in range(start, end):
            new |= seen[members[at]] != last
        if new:  # a triangle's cones share one clique
            last, first[cone], size[cone], counted[cone] = -2 - cone, used, end - start, 0
            for at in range(start, end):
                member = members[at]
                pool[used], seen[member], cliques_of[own[member] + length[member]] = member, last, cone
                length[member] += 1
                score[member] += end - start - 1
                used += 1
    for velocity in range(count):
        score[velocity] = score[velocity] if score[velocity] < count else count
        pool[used], below[used], top[score[velocity]] = velocity, top[score[velocity]], used
        used += 1
    least = 0
    while least <= count:
        if not top[least]:
            least += 1
            continue
        pivot, top[least] = pool[top[least]], below[top[least]]
        if front_of[pivot] >= 0 or score[pivot] != least:
            continue
        if used + count > len(pool):
            return -1
        front_of[pivot], seen[pivot], first[clique], counted[clique], end = clique, clique, used, 0, np.intp(used)
        for at in range(own[pivot], own[pivot] + length[pivot]):
            absorbed = cliques_of[at]
            parent[absorbed] = clique
            for slot in range(first[absorbed], first[absorbed] + size[absorbed]):
                if seen[pool[slot]] != clique:
                    seen[pool[slot]], pool[end] = clique, pool[slot]
                    end += 1
        for slot in range(used, end):
            for at in range(own[pool[slot]], own[pool[slot]] + length[pool[slot]]):
                other = cliques_of[at]
                outside[other] = (outside[other] if counted[other] == clique else size[other]) - 1
                counted[other] = clique
        for slot in range(used, end):
            member, left, beyond = pool[slot], 0, 0
            for at in range(own[member], own[member] + length[member]):
                other = cliques_of[at]
                if not (parent[other] or outside[other]):
                    parent[other] = clique
                if not parent[other]:
                    cliques_of[own[member] + left] = other
                    left, beyond = left + 1, beyond + outside[other]
            if left:
                cliques_of[own[member] + left], length[member], score[member] = clique, left + 1, beyond
                pool[used] = member
                used += 1
            else:  # it touches nothing outside this front, so it goes with the pivot
                front_of[member] = clique
        size[clique] = used - first[clique]
        for slot in range(first[clique], used):
            member = pool[slot]
            fill = int(sqrt(score[member] * (score[member] + 2.0 * size[clique])))
            score[member] = fill = fill if fill < count else count
            below[slot], top[fill] = top[fill], slot
            least = fill if fill < least else least
        clique += 1
    return clique


@compiled
def _merge_and_sort(
    parent: Integers, pivots: Integers, borders: Integers, kept: Integers, place: Integers, per_front: Integers
) -> None:
    """Join a front to its parent where the zeros that this adds cost less than passing its border up.

    Then fill in each front's `place`, which a joined one shares with its parent.
    """
    family, free = per_front[0], per_front[1]
    for front in range(len(parent)):
        above = parent[front]
        if above >= 0:
            zeros = pivots[front] * (pivots[above] + borders[above] - borders[front])
            if zeros < borders[front] * borders[front] // 16 + 16:
                kept[front] = 0
                pivots[above] += pivots[front]
            family[above] += family[front] + kept[front]
    roots = 0
    for front in range(len(parent) - 1, -1, -1):
        above = parent[front]
        members = family[front] + kept[front]
        if above >= 0:
            free[front] = free[above]
            free[above] += members
        else:
            free[front] = roots
            roots += members
        place[front] = free[front] + family[front] if kept[front] else place[above]
