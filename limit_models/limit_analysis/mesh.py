"""Triangles over a problem's soil: the first mesh, and its refinement by splitting edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from limit_models.common import Array, Indices
from limit_models.limit_analysis.problem import Corner, Interface, Point, Pressure, Problem
from limit_models.recent import remembered

Marks = NDArray[np.bool_]

SNAP = 1e-6  # m: points closer than this are one point
SMALLEST_ANGLE = np.radians(20)
NEXT = np.array([1, 2, 0])  # each vertex's successor


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles. Side s of triangle t runs from its vertex s to the next, and is number 3t + s."""

    nodes: Array
    triangles: Indices
    region: Indices

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def vertices(self) -> Array:
        """The coordinates of each triangle's three corners."""
        return self.nodes[self.triangles]

    @cached_property
    def centres(self) -> Array:
        """Each triangle's centroid."""
        return (self.vertices[:, 0] + self.vertices[:, 1] + self.vertices[:, 2]) / 3

    @cached_property
    def sides(self) -> Array:
        """Each side as a vector."""
        return self.vertices[:, NEXT] - self.vertices

    @cached_property
    def lengths(self) -> Array:
        """Of each side."""
        return np.sqrt(self.sides[..., 0] ** 2 + self.sides[..., 1] ** 2)

    @cached_property
    def normals(self) -> Array:
        """Outward, each as long as its side."""
        return self.sides[..., ::-1] * [1, -1]

    @cached_property
    def areas(self) -> Array:
        """Of each triangle."""
        return -(self.normals[:, 0] * self.sides[:, 1]).sum(axis=1) / 2

    @cached_property
    def gradients(self) -> Array:
        """Of the three barycentric coordinates."""
        return -np.roll(self.normals, -1, axis=1) / (2 * self.areas[:, None, None])

    @cached_property
    def forward(self) -> Marks:
        """Whether each side runs the way of its edge, from the lower node number to the higher."""
        return self.triangles < self.triangles[:, NEXT]

    @cached_property
    def edge_of(self) -> Indices:
        """The edge that each side lies on. Neighbours share it."""
        first, second = self.triangles, self.triangles[:, NEXT]
        keys = np.minimum(first, second) * len(self.nodes) + np.maximum(first, second)
        return np.unique(keys, return_inverse=True)[1].reshape(-1, 3)

    @property
    def n_edges(self) -> int:
        """The number of edges, counting a shared one once."""
        return int(self.edge_of.max(initial=-1)) + 1

    @cached_property
    def boundary(self) -> Indices:
        """The sides that have no neighbour."""
        return np.flatnonzero(np.bincount(self.edge_of.ravel())[self.edge_of.ravel()] == 1)

    def sides_on(self, stretches: Sequence[Interface | Pressure]) -> tuple[Indices, Indices]:
        """Pairs of a boundary side and the stretch that it lies on."""
        if not stretches or not len(self):
            return np.zeros(0, np.intp), np.zeros(0, np.intp)
        middles = (self.vertices + self.sides / 2).reshape(-1, 2)[self.boundary]
        lines = shapely.linestrings([(stretch.start, stretch.end) for stretch in stretches])
        side, stretch = shapely.STRtree(lines).query(shapely.points(middles), "dwithin", 4 * SNAP)
        return self.boundary[side], stretch

    def at(self, points: Sequence[Point]) -> Marks:
        """Whether each vertex of each triangle is one of these points."""
        found = np.zeros(len(self.nodes), bool)
        if points and len(self):
            tree = shapely.STRtree(shapely.points(self.nodes))
            found[tree.query(shapely.points(points), "dwithin", 4 * SNAP)[1]] = True
        return found[self.triangles]


def triangulate(problem: Problem) -> Mesh:
    """The coarsest well-shaped mesh that follows every outline, interface and pressure."""
    if not problem.regions:
        return Mesh(np.zeros((0, 2)), np.zeros((0, 3), np.intp), np.zeros(0, np.intp))
    nodes, edges = _outline_graph(problem)
    # Its type stubs do not know that it takes arrays.
    mesher: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AS_PROVIDED, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesher.insert_vertices(nodes)
    mesher.insert_edges(np.ascontiguousarray(edges, dtype=np.uintc))
    outside = mesher.collect_outer_triangles()
    spacing = np.linalg.norm(nodes[edges[:, 0]] - nodes[edges[:, 1]], axis=1)
    # Slivers, as where the water line grazes a vertex, are not worth a cloud of tiny triangles.
    shortest = float(np.median(spacing)) / 4
    mesher.refine_triangles(4 * len(nodes), cdt.RefinementCriterion.SMALLEST_ANGLE, SMALLEST_ANGLE, outside, shortest)
    mesher.finalize_triangulation(outside)
    points = mesher.vertices_array()
    nodes = np.column_stack([points["x"], points["y"]])
    triangles = mesher.triangles_array()["vertices"].astype(np.intp)
    centres = shapely.points(nodes[triangles].mean(axis=1))
    inside, region = shapely.STRtree([r.outline for r in problem.regions]).query(centres, "within")
    inside, first = np.unique(inside, return_index=True)
    mesh = Mesh(nodes, triangles[inside], region[first])
    solid = mesh.areas > SNAP * mesh.lengths.max(axis=1)
    used, numbers = np.unique(mesh.triangles[solid], return_inverse=True)
    return Mesh(nodes[used], numbers.reshape(-1, 3), mesh.region[solid])


def first_mesh(problem: Problem) -> Mesh:
    """For a mechanism: graded towards the ends of loads and footings. Problems that differ only in loads share it."""
    stretches = dict.fromkeys((each.start, each.end) for each in problem.pressures)
    unloaded = tuple(Pressure(start, end, 0.0) for start, end in stretches)
    return _first_mesh(
        Problem(problem.regions, interfaces=problem.interfaces, pressures=unloaded, corners=problem.corners)
    )


@remembered
def _first_mesh(problem: Problem) -> Mesh:
    return graded(triangulate(problem), [corner for corner in problem.corners if corner.kind != "kink"], 1.0)


def _outline_graph(problem: Problem) -> tuple[Array, Indices]:
    """The regions' outlines, cut at every point where a boundary condition changes."""
    rings = shapely.get_rings([region.outline for region in problem.regions])
    loops = [shapely.get_coordinates(ring) for ring in rings]
    segments = np.concatenate([np.stack([loop[:-1], loop[1:]], axis=1) for loop in loops])
    stretches: list[Interface | Pressure] = [*problem.interfaces, *problem.pressures]
    ends = [point for stretch in stretches for point in (stretch.start, stretch.end)]
    points = np.concatenate(
        [segments[:, 0], np.reshape([*ends, *(corner.point for corner in problem.corners)], (-1, 2))]
    )
    geometries = shapely.points(points)
    point, twin = shapely.STRtree(geometries).query(geometries, "dwithin", 4 * SNAP)
    points = np.delete(points, point[twin < point], axis=0)
    segment, point = shapely.STRtree(shapely.points(points)).query(shapely.linestrings(segments), "dwithin", 4 * SNAP)
    start, end = segments[segment, 0], segments[segment, 1]
    order = np.lexsort((((points[point] - start) * (end - start)).sum(axis=1), segment))
    segment, point = segment[order], point[order]
    edges = np.column_stack([point[:-1], point[1:]])[segment[:-1] == segment[1:]]
    used, numbers = np.unique(np.unique(np.sort(edges), axis=0), return_inverse=True)
    return points[used], numbers.reshape(-1, 2)


def split(mesh: Mesh, sides: Marks) -> Mesh:
    """Halve the marked sides, and their neighbours across them. The finer mesh contains the coarser."""
    edges = np.zeros(mesh.n_edges, bool)
    edges[mesh.edge_of[sides]] = True
    middles = np.zeros((mesh.n_edges, 2))
    middles[mesh.edge_of] = mesh.vertices + mesh.sides / 2
    nodes = np.concatenate([mesh.nodes, middles[edges]])
    pending = np.where(edges, len(mesh.nodes) + np.cumsum(edges) - 1, -1)[mesh.edge_of]
    triangles, region = mesh.triangles, mesh.region
    for _ in range(2):  # the longest marked side first, which leaves each half at most one
        cut = (pending >= 0).any(axis=1)
        if not cut.any():
            break
        lengths = Mesh(nodes, triangles[cut], region[cut]).lengths
        turn = (np.argmax(lengths * (pending[cut] >= 0), axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[cut], turn, axis=1).T
        middle, on_bc, on_ca = np.take_along_axis(pending[cut], turn, axis=1).T
        none = np.full(len(a), -1)
        triangles = np.concatenate([triangles[~cut], np.array([a, middle, c]).T, np.array([middle, b, c]).T])
        pending = np.concatenate([pending[~cut], np.array([none, none, on_ca]).T, np.array([none, on_bc, none]).T])
        region = np.concatenate([region[~cut], region[cut], region[cut]])
    return Mesh(nodes, triangles, region)


def grafted(mesh: Mesh, other: Mesh) -> Mesh:
    """With the regions that `other` covers meshed as it has them. They must not touch the rest."""
    kept = ~np.isin(mesh.region, other.region)
    used, numbers = np.unique(mesh.triangles[kept], return_inverse=True)
    return Mesh(
        np.concatenate([mesh.nodes[used], other.nodes]),
        np.concatenate([numbers.reshape(-1, 3), other.triangles + len(used)]),
        np.concatenate([mesh.region[kept], other.region]),
    )


def with_fans(mesh: Mesh, corners: Sequence[Point], angle: float) -> Mesh:
    """Split until no triangle is wider than `angle` degrees at a corner, so stress can turn around it."""
    for _ in range(8):
        leaving = mesh.sides / mesh.lengths[..., None]
        cosines = -(leaving * np.roll(leaving, 1, axis=1)).sum(axis=2)
        wide = mesh.at(corners) & (cosines < np.cos(np.radians(angle)))
        if not wide.any():
            break
        mesh = split(mesh, np.roll(wide, 1, axis=1))
    return mesh


def refine(mesh: Mesh, chosen: Marks, corners: Sequence[Point] = ()) -> Mesh:
    """Halve the chosen triangles across their longest sides. Those at `corners` also narrow their fan."""
    longest = np.eye(3, dtype=bool)[mesh.lengths.argmax(axis=1)]
    edges = np.zeros(mesh.n_edges, bool)
    edges[mesh.edge_of[longest & chosen[:, None]]] = True
    for _ in range(len(mesh)):  # a triangle that is cut at all is cut across its longest side, to keep its shape
        needed = mesh.edge_of[longest & edges[mesh.edge_of].any(axis=1, keepdims=True)]
        if edges[needed].all():
            break
        edges[needed] = True
    return split(mesh, edges[mesh.edge_of] | np.roll(mesh.at(corners) & chosen[:, None], 1, axis=1))


def graded(mesh: Mesh, corners: Sequence[Corner], growth: float) -> Mesh:
    """Refine until no side is longer than a corner's size, plus `growth` for each metre from that corner."""
    if not corners or not len(mesh):
        return mesh
    points, sizes = [corner.point for corner in corners], np.array([corner.size for corner in corners])
    for _ in range(40):
        allowed = (sizes[:, None] + growth * cdist(points, mesh.centres)).min(axis=0)
        coarse = (mesh.lengths > allowed[:, None]).any(axis=1)
        if not coarse.any():
            break
        mesh = refine(mesh, coarse)
    return mesh


def busiest(shares: Array, most: float) -> Marks:
    """The triangles that do nine tenths of the work, but no more than the fraction `most` of all."""
    order = np.argsort(-shares, kind="stable")
    count = min(int(most * len(shares)), int(np.searchsorted(np.cumsum(shares[order]), 0.9 * shares.sum())))
    chosen = np.zeros(len(shares), bool)
    chosen[order[: count + 1]] = True
    return chosen
