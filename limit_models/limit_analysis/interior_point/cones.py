"""The algebra of the cone t ≥ √(a² + b²), on arrays with one row (t, a, b) for each cone.

It follows Vandenberghe (2010), "The CVXOPT linear and quadratic cone program solvers". A row (t, 0, 0) is simply a
number that must stay positive.
"""

from math import sqrt

from limit_models.common import Array
from limit_models.compiled import compiled


@compiled
def nesterov_todd(flows: Array, strengths: Array, scalings: Array, points: Array) -> None:
    """Fill in each cone's symmetric matrix R for which R flow = R⁻¹ strength, and that common point."""
    for cone in range(len(flows)):
        s0, s1, s2 = flows[cone, 0], flows[cone, 1], flows[cone, 2]
        z0, z1, z2 = strengths[cone, 0], strengths[cone, 1], strengths[cone, 2]
        flow, strength = sqrt(s0 * s0 - s1 * s1 - s2 * s2), sqrt(z0 * z0 - z1 * z1 - z2 * z2)
        ratio = strength / flow
        size = sqrt(ratio)
        unit = 1 / sqrt(2 * strength * (strength + (s0 * z0 + s1 * z1 + s2 * z2) / flow))
        w0, w1, w2 = unit * (z0 + ratio * s0), unit * (z1 - ratio * s1), unit * (z2 - ratio * s2)
        bend = size / (1 + w0)
        r00, r01, r02 = size * w0, size * w1, size * w2
        r11, r12, r22 = size + bend * w1 * w1, bend * w1 * w2, size + bend * w2 * w2
        scalings[cone, 0], scalings[cone, 1], scalings[cone, 2] = r00, r01, r02
        scalings[cone, 3], scalings[cone, 4], scalings[cone, 5] = r11, r12, r22
        points[cone, 0] = r00 * s0 + r01 * s1 + r02 * s2
        points[cone, 1] = r01 * s0 + r11 * s1 + r12 * s2
        points[cone, 2] = r02 * s0 + r12 * s1 + r22 * s2


@compiled
def scale(scalings: Array, rows: Array, scaled: Array) -> Array:
    """Fill in R row for each cone. `scalings` has the upper triangle of each R."""
    for cone in range(len(rows)):
        t, a, b = rows[cone, 0], rows[cone, 1], rows[cone, 2]
        scaled[cone, 0] = scalings[cone, 0] * t + scalings[cone, 1] * a + scalings[cone, 2] * b
        scaled[cone, 1] = scalings[cone, 1] * t + scalings[cone, 3] * a + scalings[cone, 4] * b
        scaled[cone, 2] = scalings[cone, 2] * t + scalings[cone, 4] * a + scalings[cone, 5] * b
    return scaled


@compiled
def overshoot(points: Array, steps: Array) -> float:
    """How many times too long the step is for every point to stay in its cone. It is at least zero."""
    most = 0.0
    for cone in range(len(points)):
        p0, p1, p2 = points[cone, 0], points[cone, 1], points[cone, 2]
        d0, d1, d2 = steps[cone, 0], steps[cone, 1], steps[cone, 2]
        square, inward = p0 * p0 - p1 * p1 - p2 * p2, p0 * d0 - p1 * d1 - p2 * d2
        # The greater root m of |m point + step|² = 0, in the cone's own metric.
        spread = inward * inward - square * (d0 * d0 - d1 * d1 - d2 * d2)
        root = (sqrt(spread if spread > 0 else 0.0) - inward) / square
        most = root if root > most else most
    return most


@compiled
def mehrotra(points: Array, flows: Array, strengths: Array, centre: float, weight: float, aims: Array) -> None:
    """Fill in the sum of the two scaled steps that makes each cone's gap `centre`.

    `flows` and `strengths` are the scaled steps of a first try, whose product counts with this `weight`.
    """
    for cone in range(len(points)):
        p0, p1, p2 = points[cone, 0], points[cone, 1], points[cone, 2]
        s0, s1, s2 = flows[cone, 0], flows[cone, 1], flows[cone, 2]
        z0, z1, z2 = weight * strengths[cone, 0], weight * strengths[cone, 1], weight * strengths[cone, 2]
        r0, r1, r2 = centre - s0 * z0 - s1 * z1 - s2 * z2, -s0 * z1 - s1 * z0, -s0 * z2 - s2 * z0
        q0 = (p0 * r0 - p1 * r1 - p2 * r2) / (p0 * p0 - p1 * p1 - p2 * p2)
        aims[cone, 0], aims[cone, 1], aims[cone, 2] = q0 - p0, (r1 - q0 * p1) / p0 - p1, (r2 - q0 * p2) / p0 - p2
