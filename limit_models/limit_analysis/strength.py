"""The strength of soil, interfaces and joints, as cones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from limit_models.common import Array, Indices
from limit_models.limit_analysis.cone_program import ConeProgram
from limit_models.limit_analysis.mesh import Mesh
from limit_models.limit_analysis.problem import Problem

STEEP_ENOUGH = np.radians(2)  # below this the Mohr-Coulomb cone's apex is too far away to measure stress from


@dataclass(frozen=True)
class SoilStresses:
    """`unknowns` by triangle, control point and component; the soil by triangle, its angle in radians."""

    unknowns: Indices
    cohesion: Array
    friction_angle: Array
    tension_cutoff: NDArray[np.bool_]
    reduced: NDArray[np.bool_]


@dataclass(frozen=True)
class ContactForces:
    """A compressive force and a shear force at each point, along `directions`. NaN friction is a bond."""

    unknowns: Indices
    points: Array
    directions: Array
    friction: Array


def soil_stresses(program: ConeProgram, problem: Problem, mesh: Mesh, per_triangle: int) -> SoilStresses:
    """Mohr-Coulomb: the Mohr circle's radius is at most c cos φ − p sin φ, where p is its centre.

    In plane strain and kPa, tension positive, for 0 ≤ φ < 90°. A tension cut-off also keeps the radius within −p.
    It is the textbook criterion, and the tests check it against Prandtl's exact bearing capacity.
    """
    soils = [region.soil for region in problem.regions]
    cohesion = np.array([soil.cohesion for soil in soils])[mesh.region]
    angle = np.radians([soil.friction_angle for soil in soils])[mesh.region]
    cutoff = np.array([soil.tension_cutoff for soil in soils], bool)[mesh.region]
    reduced = np.array([region.reduced for region in problem.regions], bool)[mesh.region]
    c, phi, less = (each.repeat(per_triangle) for each in (cohesion, angle, reduced))
    unknowns = np.zeros((len(c), 3), np.intp)
    steep = phi > STEEP_ENOUGH
    apex = c[steep] / np.tan(phi[steep])
    from_cone = np.tile([[-1.0, 1, 0], [-1, -1, 0], [0, 0, 1]], (len(apex), 1, 1))  # the inverse of `_mohr_cone`
    from_cone[..., 0] /= np.sin(phi[steep])[:, None]
    unknowns[steep] = program.unknowns("lorentz", from_cone, np.outer(apex, [1, 1, 0]), less[steep])
    flat = ~steep
    unknowns[flat] = program.unknowns("free", np.broadcast_to(np.eye(3), (flat.sum(), 3, 3)))
    program.restrict(
        unknowns[flat], _mohr_cone(np.sin(phi[flat])), np.outer(c[flat] * np.cos(phi[flat]), [1, 0, 0]), less[flat]
    )
    cut = cutoff.repeat(per_triangle)
    program.restrict(unknowns[cut], _mohr_cone(np.ones(cut.sum())))
    return SoilStresses(unknowns.reshape(len(mesh), per_triangle, 3), cohesion, angle, cutoff, reduced)


def _mohr_cone(sines: Array) -> Array:
    """Takes stress to (−p sin φ, (σxx − σyy)/2, τ)."""
    matrix = np.tile([[-0.5, -0.5, 0], [0.5, -0.5, 0], [0, 0, 1]], (len(sines), 1, 1))
    matrix[:, 0] *= sines[:, None]
    return matrix


def contact_forces(program: ConeProgram, points: Array, runs: Array, friction: Array) -> ContactForces:
    """Coulomb friction with no tension: N ≥ 0 and |V| ≤ μN, in kN/m. N pushes to the left of `runs`.

    Flow is associated, so a contact that slides also opens.
    """
    tangents = runs / np.linalg.norm(runs, axis=1, keepdims=True)
    directions = np.stack([tangents[:, ::-1] * [-1, 1], tangents], axis=1)
    bonded = np.isnan(friction)
    unknowns = np.zeros((len(points), 2), np.intp)
    unknowns[bonded] = program.unknowns("free", np.broadcast_to(np.eye(2), (bonded.sum(), 2, 2)))
    cone_edges = np.ones(((~bonded).sum(), 2, 2))
    cone_edges[:, 1] = np.outer(friction[~bonded], [1, -1])
    unknowns[~bonded] = program.unknowns("positive", cone_edges)
    return ContactForces(unknowns, points, directions, friction)


def limit_crushing(program: ConeProgram, forces: ContactForces, squash_loads: Array) -> None:
    """A rectangular stress block: with thrust N, each end of the joint carries at least N²/(2 squash load).

    That is |M| ≤ N (t − N/fc)/2 for a joint of depth t and strength fc, by statics, with N in kN/m up to fc t.
    It takes the masonry to be ductile in compression.
    """
    crushes = np.isfinite(squash_loads)
    ends, squash = forces.unknowns[:, 0].reshape(-1, 2)[crushes], squash_loads[crushes]
    # The rotated cone 2ab ≥ N², with a and b scaled to one size for a joint at a tenth of its squash load.
    matrix = np.tile([[14, 0], [14, 0], [np.sqrt(2), np.sqrt(2)]], (len(ends), 1, 1))
    for pair in (ends, ends[:, ::-1]):
        program.restrict(pair, matrix, np.outer(squash / 14, [1, -1, 0]))
