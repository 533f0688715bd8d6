"""Where a bound loses most, and the mesh that loses less.

Both bounds hold their conditions at control points. Where the principal directions turn within a triangle, the stress
between those points falls short of yield, and the strain between them swells more than it need. Either loss goes with
the work done there times the square of the turn, so that is what refinement follows.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from limit_models.common import Array
from limit_models.limit_analysis import bernstein
from limit_models.limit_analysis.mesh import Mesh, busiest, refine, split
from limit_models.limit_analysis.problem import Point
from limit_models.limit_analysis.solution import Solution

MOST_CUTS = 4  # of one triangle, between two solves


def by_work(own: Solution, other: Solution, fans: Sequence[Point]) -> Mesh:
    """Halve the triangles that work hardest, which finds the mechanism on a mesh too coarse to show a loss."""
    mesh, outcome = own.assembly.mesh, own.answer.outcome
    # A mesh too coarse to find a mechanism does no work there; the other bound shows where to look.
    borrowed = _carried_over(other.work_shares, other.assembly.mesh, mesh)
    shares = own.work_shares + (0.3 if outcome == "solved" else 1.0) * borrowed
    if outcome == "unbounded" or not shares.any():
        shares = mesh.areas
    finer = refine(mesh, busiest(shares, 0.25), fans)
    if own.assembly.form == "kinematic":  # a second cut where the work is densest saves a solve on every mesh
        finer = refine(finer, busiest(_carried_over(own.work_shares, mesh, finer), 0.05))
    return finer


def twice_by_work(solution: Solution, first: float, second: float) -> Mesh:
    """Halve up to these fractions of the triangles in turn, with no solve between. Its stress must be linear."""
    coarse = solution.assembly.mesh
    density = solution.shearing * solution.mohr_radius / coarse.areas[:, None]
    once = refine(_with_parents(coarse), busiest(solution.work_shares, first))
    parent = once.region
    offsets = once.centres - coarse.centres[parent]
    barycentric = 1 / 3 + (offsets[:, None] * coarse.gradients[parent]).sum(axis=2)
    twice = refine(once, busiest((barycentric * density[parent]).sum(axis=1) * once.areas, second))
    return Mesh(twice.nodes, twice.triangles, coarse.region[twice.region])


def shared_work(one: Solution, other: Solution) -> float:
    """The share of their work in the soil that two mechanisms do in the same places."""
    shares, mesh = other.work_shares, one.assembly.mesh
    if other.assembly.mesh is not mesh:
        shares = _carried_over(shares, other.assembly.mesh, mesh)
    return float(np.minimum(one.work_shares, shares).sum())


def by_loss(own: Solution, other: Solution, focused: bool = False) -> Mesh:
    """Halve the triangles that lose most. A stress field's are cut across the turn, which draws them out into fans.

    A mesh that is known to follow the mechanism gains more from `focused` cuts, which go to half as many triangles.
    """
    mesh, deviators = own.assembly.mesh, _deviators(own)
    borrowed = _carried_over(other.work_shares, other.assembly.mesh, mesh)
    turn = _shortfall(deviators) / (np.abs(deviators).mean(axis=1) + 1e-300)
    losses = (own.work_shares + 0.3 * borrowed) * (turn + 0.003)
    if own.assembly.form == "kinematic":
        return _evened(mesh, losses, 0.12) if focused else refine(mesh, busiest(losses, 0.25))
    across = _shortfall(deviators[:, bernstein.on_sides(own.assembly.degree)]) * mesh.lengths
    across += 0.02 * across.max(axis=1, keepdims=True) * (mesh.lengths / mesh.lengths.max(axis=1, keepdims=True)) ** 2
    by_side = losses[:, None] * across / (across.sum(axis=1, keepdims=True) + 1e-300)
    by_edge = np.bincount(mesh.edge_of.ravel(), by_side.ravel()).astype(float)
    return split(mesh, busiest(by_edge, 0.06 if focused else 0.12)[mesh.edge_of])


def _evened(coarse: Mesh, losses: Array, fraction: float) -> Mesh:
    """Halve this fraction of the triangles, and again any half that would still lose more than the least of them.

    At the edge of a footing a few triangles lose most of all, and one cut for each solve would take too many solves.
    """
    least, mesh = losses[busiest(losses, fraction)].min(), _with_parents(coarse)
    for _ in range(MOST_CUTS):
        chosen = losses[mesh.region] * (mesh.areas / coarse.areas[mesh.region]) >= least
        if not chosen.any():
            break
        mesh = refine(mesh, chosen)
    return Mesh(mesh.nodes, mesh.triangles, coarse.region[mesh.region])


def _with_parents(mesh: Mesh) -> Mesh:
    """With each triangle as a region of its own, so that its parts can be traced to it."""
    return Mesh(mesh.nodes, mesh.triangles, np.arange(len(mesh)))


def towards(guide: Solution, mesh: Mesh, fans: Sequence[Point]) -> Mesh:
    """A mesh for a stress field, refined where an estimate on the same outlines does its work."""
    for _ in range(2):
        mesh = refine(mesh, busiest(_carried_over(guide.work_shares, guide.assembly.mesh, mesh), 0.05), fans)
    return mesh


def _deviators(solution: Solution) -> np.ndarray:
    """The stress of a lower bound or the strain of an upper, as Mohr's radius in the complex plane."""
    if solution.assembly.form == "static":
        xx, yy, xy = np.moveaxis(solution.stresses, -1, 0)
        return (xx - yy) / 2 + 1j * xy
    xx, yy, xy = np.moveaxis(solution.deformation[solution.assembly.stresses.unknowns], -1, 0)
    return xx - yy + 1j * xy


def _shortfall(deviators: np.ndarray) -> Array:
    """Of the mean's size, below the mean of the sizes. It is zero where all point one way."""
    return np.maximum(np.abs(deviators).mean(axis=-1) - np.abs(deviators.mean(axis=-1)), 0)


def _carried_over(shares: Array, source: Mesh, target: Mesh) -> Array:
    """Shares of work on another mesh of the same soil, whichever of the two is finer."""
    sources, targets = source.centres, target.centres
    sampled = (shares / source.areas)[KDTree(sources).query(targets)[1]] * target.areas
    gathered = np.bincount(KDTree(targets).query(sources)[1], shares, len(target))
    carried = np.minimum(sampled, 4 * shares.max()) + gathered
    return carried / (carried.sum() or 1.0)
