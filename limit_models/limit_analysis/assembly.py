"""A problem on a mesh as a cone program. Tension is positive; stress is (σxx, σyy, τ).

The static form balances stresses exactly, inside each triangle and across each edge, and gives lower bounds.
The kinematic form balances them against continuous velocities of one degree more, and gives upper bounds.
Softening it checks yield nearer each triangle's centre: closer to the truth than either, but no bound. With
linear stress, a softening of 2/3 checks it at the Gauss points, and 1 is the Hellinger-Reissner element.
"""

from dataclasses import dataclass
from math import dist
from typing import Literal

import numpy as np
import shapely

from limit_models.common import Array, Indices
from limit_models.limit_analysis import bernstein
from limit_models.limit_analysis.cone_program import ConeProgram
from limit_models.limit_analysis.mesh import Mesh
from limit_models.limit_analysis.problem import Pocket, Problem
from limit_models.limit_analysis.strength import (
    ContactForces,
    SoilStresses,
    contact_forces,
    limit_crushing,
    soil_stresses,
)

Form = Literal["static", "kinematic"]


@dataclass(frozen=True)
class Assembly:
    """A cone program, with the numbers of the rows and unknowns that belong to each part of the problem."""

    problem: Problem
    mesh: Mesh
    form: Form
    degree: int
    softening: float
    program: ConeProgram
    stresses: SoilStresses
    interface_forces: ContactForces
    joint_forces: ContactForces
    block_rows: Indices
    side_rows: Indices
    earth_forces: Indices


def assemble(problem: Problem, mesh: Mesh, form: Form, degree: int, softening: float = 0.0) -> Assembly:
    """`degree` is that of the stresses."""
    program = ConeProgram()
    stresses = soil_stresses(program, problem, mesh, len(bernstein.exponents(degree)))
    if form == "static":
        body_rows, side_rows = _balance_exactly(program, mesh, stresses.unknowns, degree)
        stations = np.arange(1, degree + 2) / (degree + 2)  # the centroids of the basis polynomials
    else:
        body_rows, side_rows = _balance_in_work(program, mesh, stresses.unknowns, degree, softening)
        stations = np.linspace(0, 1, degree + 2)
    weights = np.array([(r.soil.unit_weight, r.live) for r in problem.regions]).reshape(-1, 2)[mesh.region]
    gravity = -weights[:, :1] * mesh.areas[:, None] / body_rows.shape[1]
    program.load(body_rows[..., 1], gravity, weights[:, 1:])
    program.load(body_rows[stresses.reduced, :, 1], -gravity[stresses.reduced], True)
    blocks = _Blocks(program, problem)
    side, stretch = mesh.sides_on(problem.pressures)
    pressures = np.array([(pressure.pressure, pressure.live) for pressure in problem.pressures]).reshape(-1, 2)[stretch]
    forces = -mesh.normals.reshape(-1, 2)[side] * pressures[:, :1] / len(stations)
    program.load(side_rows[side], forces[:, None], pressures[:, 1, None, None])
    interfaces = _join_soil(program, problem, mesh, blocks, side_rows, stations)
    joints = _join_blocks(program, problem, blocks)
    earth = _press_earth(program, problem, blocks)
    program.close()
    return Assembly(
        problem, mesh, form, degree, softening, program, stresses, interfaces, joints, blocks.rows, side_rows, earth
    )


def _traction(program: ConeProgram, rows: Indices, stresses: Indices, normals: Array) -> None:
    """Add stress · normal to pairs of rows."""
    program.act(rows[..., :1], stresses[..., [0, 2]], normals)
    program.act(rows[..., 1:], stresses[..., [2, 1]], normals)


def _along_edges(mesh: Mesh, numbers: Indices) -> Indices:
    """Numbers that run along each edge, as each side meets them."""
    return np.where(mesh.forward[..., None, None], numbers[mesh.edge_of], numbers[mesh.edge_of, ::-1])


def _balance_exactly(program: ConeProgram, mesh: Mesh, stresses: Indices, degree: int) -> tuple[Indices, Indices]:
    made_from = bernstein.raised(degree)
    share = mesh.areas / len(made_from)
    inside = program.rows(len(mesh), len(made_from), 2)
    slopes = degree * share[:, None, None, None] * mesh.gradients[:, None]
    _traction(program, inside[:, :, None], stresses[:, made_from], slopes)
    side_rows = _along_edges(mesh, program.rows(mesh.n_edges, degree + 1, 2))
    _traction(program, side_rows, stresses[:, bernstein.on_sides(degree)], -mesh.normals[:, :, None] / (degree + 1))
    return inside, side_rows.reshape(-1, degree + 1, 2)


def _balance_in_work(
    program: ConeProgram, mesh: Mesh, stresses: Indices, degree: int, softening: float
) -> tuple[Indices, Indices]:
    on_sides, made_from = bernstein.on_sides(degree + 1), bernstein.raised(degree + 1)
    interior = bernstein.exponents(degree + 1).min(axis=1) > 0
    rows = np.zeros((len(mesh), len(interior), 2), np.intp)
    rows[:, on_sides[:, 0]] = program.rows(len(mesh.nodes), 2)[mesh.triangles]
    rows[:, on_sides[:, 1:-1]] = _along_edges(mesh, program.rows(mesh.n_edges, degree, 2))
    rows[:, interior] = program.rows(len(mesh), int(interior.sum()), 2)
    weights = (1 - softening) * np.eye(len(made_from)) + softening * bernstein.overlap(degree)
    # Each velocity's part in each stress's strain, summed here so that the program gets it once.
    parts = np.zeros((len(interior), len(weights), 3))
    np.add.at(parts, (made_from[:, None], np.arange(len(weights))[:, None], np.arange(3)), weights[..., None])
    velocity, stress = np.nonzero(parts.any(axis=2))
    slopes = parts[velocity, stress] @ (-(degree + 1) / len(made_from) * mesh.areas[:, None, None] * mesh.gradients)
    _traction(program, rows[:, velocity], stresses[:, stress], slopes)
    return rows, rows[:, on_sides].reshape(-1, degree + 2, 2)


class _Blocks:
    """Three rows for each block: its two forces, and the moment about its centroid."""

    def __init__(self, program: ConeProgram, problem: Problem) -> None:
        self.program = program
        self.rows = program.rows(len(problem.blocks), 3)
        self.centres = shapely.get_coordinates(shapely.centroid(np.array(problem.blocks, object)))
        loaded = np.array([load.block for load in problem.forces], np.intp)
        loads = np.array([(*load.point, *load.force, load.live) for load in problem.forces]).reshape(-1, 5)
        (x, y), (fx, fy) = (loads[:, :2] - self.centres[loaded]).T, loads[:, 2:4].T
        program.load(self.rows[loaded], np.c_[fx, fy, x * fy - y * fx], loads[:, 4:])

    def push(self, blocks: list[int | None], which: Indices, forces: ContactForces, sign: float) -> None:
        """Each force acts on the one of `blocks` that `which` gives, unless that is firm ground."""
        block = np.array([-1 if block is None else block for block in blocks], np.intp)[which]
        block = block[moving := block >= 0]
        arms = (forces.points[moving] - self.centres[block])[:, None]
        directions = sign * forces.directions[moving]
        moments = arms[..., 0] * directions[..., 1] - arms[..., 1] * directions[..., 0]
        effects = np.concatenate([directions, moments[..., None]], axis=2)
        self.program.act(self.rows[block][:, None], forces.unknowns[moving][..., None], effects)


def _join_soil(
    program: ConeProgram, problem: Problem, mesh: Mesh, blocks: _Blocks, side_rows: Indices, stations: Array
) -> ContactForces:
    side, stretch = mesh.sides_on(problem.interfaces)
    side, first = np.unique(side, return_index=True)
    faces = stretch[first].repeat(len(stations))
    starts, runs = mesh.vertices.reshape(-1, 2)[side], mesh.sides.reshape(-1, 2)[side]
    points = (starts[:, None] + stations[:, None] * runs[:, None]).reshape(-1, 2)
    soils = [region.soil for region in problem.regions]
    angles = np.radians([soil.friction_angle if soil.contact_angle is None else soil.contact_angle for soil in soils])
    angles = angles[mesh.region[side // 3]]
    roughness = np.array([np.nan if face.roughness is None else face.roughness for face in problem.interfaces])[faces]
    friction = np.tan(roughness * angles.repeat(len(stations)))
    forces = contact_forces(program, points, runs.repeat(len(stations), axis=0), friction)
    program.act(side_rows[side].reshape(-1, 1, 2), forces.unknowns[..., None], forces.directions)
    blocks.push([face.block for face in problem.interfaces], faces, forces, -1.0)
    return forces


def _join_blocks(program: ConeProgram, problem: Problem, blocks: _Blocks) -> ContactForces:
    ends = np.array([(joint.start, joint.end) for joint in problem.joints]).reshape(-1, 2, 2)
    joints, at_ends = problem.joints, np.arange(len(ends)).repeat(2)
    runs = (ends[:, 1] - ends[:, 0]).repeat(2, axis=0)
    forces = contact_forces(program, ends.reshape(-1, 2), runs, np.array([joint.friction for joint in joints])[at_ends])
    blocks.push([joint.left for joint in joints], at_ends, forces, 1.0)
    blocks.push([joint.right for joint in joints], at_ends, forces, -1.0)
    limit_crushing(program, forces, squash_loads(problem))
    return forces


def _press_earth(program: ConeProgram, problem: Problem, blocks: _Blocks) -> Indices:
    """Each pocket has one row, for its horizontal balance."""
    unknowns = program.between(*earth_limits(problem))
    pockets: dict[Pocket, int] = {}
    entries = []
    for unknown, pressure in zip(unknowns, problem.earth_pressures, strict=True):
        for body, sign in ((pressure.left, -1.0), (pressure.right, 1.0)):
            if isinstance(body, Pocket):
                if body not in pockets:
                    pockets[body] = program.rows(1)[0]
                entries.append((pockets[body], unknown, sign))
            elif body is not None:
                arm = pressure.point[1] - blocks.centres[body, 1]
                entries += [(blocks.rows[body, 0], unknown, sign), (blocks.rows[body, 2], unknown, -sign * arm)]
    if entries:
        program.act(*zip(*entries, strict=True))
    return unknowns


def earth_limits(problem: Problem) -> Array:
    """The least of each earth pressure in one row, and the most in another."""
    return np.array([(pressure.least, pressure.most) for pressure in problem.earth_pressures]).reshape(-1, 2).T


def squash_loads(problem: Problem) -> Array:
    """The thrust that crushes each joint over its whole depth; infinite where it cannot crush."""
    return np.array([(joint.compressive_strength or np.inf) * dist(joint.end, joint.start) for joint in problem.joints])
