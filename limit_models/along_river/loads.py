"""The weight of part of a bridge in a flood, and the water's push on it. Any number may be an array of samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from limit_models.common import WATER_UNIT_WEIGHT, Array, Number
from limit_models.compiled import as_rows, compiled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Load:
    """In kN, downward and downstream, with the moment in kNm about the origin that tips downstream."""

    weight: Number = 0.0
    push: Number = 0.0
    moment: Number = 0.0

    def __add__(self, other: Self) -> "Load":
        return Load(self.weight + other.weight, self.push + other.push, self.moment + other.moment)

    def about(self, x: Number, y: Number) -> Number:
        """The moment about this point."""
        return self.moment - self.weight * x - self.push * y


def pushing(force: Number, level: Number) -> Load:
    """A force downstream at this level."""
    return Load(0.0, force, force * level)


@dataclass(frozen=True, kw_only=True)
class Water:
    """The levels at the bridge's two faces."""

    upstream: Number
    downstream: Number


@dataclass(frozen=True, kw_only=True)
class Piece:
    """Of the elevation that faces the flow: a `width` between two levels.

    With a finite `reach`, it is a quarter of an ellipse, whose width falls to nothing that far above its `centre`.
    Pieces add up. A `solid` of 1 displaces water, −1 cuts an opening, and 0 only changes the unit weights.
    """

    width: Number
    bottom: Number
    top: Number
    dry: Number
    saturated: Number
    solid: int = 1
    centre: Number = 0.0
    reach: Number = np.inf


def flood_load(pieces: Iterable[Piece], length: Number, water: Water, drag: Number = 0.0) -> Load:
    """The weight less the uplift, the difference in hydrostatic force between the faces, and drag on the wetted face.

    By statics, with lengths in m, for a body `length` along the river. It is assumed that the water's level falls
    evenly from one face to the other, in the pores and under the body too. `drag` is a pressure, in kPa.
    """
    shared, total = (length, water.upstream, water.downstream, drag), Load()
    for piece in pieces:
        shape = piece.width, piece.bottom, piece.top, piece.centre, piece.reach
        rows = as_rows(*shared, *shape, piece.dry, piece.saturated, piece.solid)
        found = _integrate(rows, np.zeros((3, rows.shape[1])))
        total += Load(*(found if rows.shape[1] != 1 else found[:, 0]))
    return total


@compiled
def _integrate(rows: Array, found: Array) -> Array:
    """By Gauss's rule below both faces' water, between the two, and above.

    The points crowd towards the top, where an arch's width falls as a square root.
    """
    for each in range(rows.shape[1]):
        length, upstream, downstream, drag = rows[0, each], rows[1, each], rows[2, each], rows[3, each]
        width, bottom, top, centre, reach = rows[4, each], rows[5, each], rows[6, each], rows[7, each], rows[8, each]
        dry, saturated, solid = rows[9, each], rows[10, each], rows[11, each]
        low, height = min(downstream, upstream), max(top - bottom, 0.0)
        fall, gain, below = upstream - low, saturated - dry - solid * WATER_UNIT_WEIGHT, sqrt(height)
        for end in (low, upstream, top):
            above = sqrt(min(max(top - end, 0.0), height))
            for node in range(len(_NODES) if above < below else 0):
                root = above + (1 + _NODES[node]) / 2 * (below - above)
                level = top - root * root
                area = _WEIGHTS[node] * (below - above) * root * width
                if reach < np.inf:
                    area *= sqrt(max(1 - ((level - centre) / reach) ** 2, 0.0))
                head = min(max(upstream - level, 0.0), fall)
                wet = 1.0 if level <= low else head / max(fall, 1e-12)  # the share of the length
                gained = gain * length * area * wet
                push = solid * area * (WATER_UNIT_WEIGHT * head + drag * (level < upstream))
                found[0, each] += dry * length * area + gained
                found[1, each] += push
                found[2, each] += push * level - gained * (1 - wet) * length / 2
            below = above
    return found


def arch_pieces(
    span: Number, rise: Number, ring: Number, springing: Number, elliptical: bool, masonry: Number, fill: Piece
) -> list[Piece]:
    """What turns half a span of solid `fill` into half an arch: its ring of masonry, and the opening under that."""
    radius = (span**2 / 4 + rise**2) / (2 * rise)

    def within(grown: Number, dry: Number, saturated: Number, solid: int) -> Piece:
        across, up = (span / 2 + grown, rise + grown) if elliptical else (radius + grown, radius + grown)
        top = springing + rise + grown
        return Piece(
            width=across,
            bottom=springing,
            top=top,
            centre=top - up,
            reach=up,
            dry=dry,
            saturated=saturated,
            solid=solid,
        )

    return [within(ring, masonry - fill.dry, masonry - fill.saturated, 0), within(0.0, -masonry, -masonry, -1)]
