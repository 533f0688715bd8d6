"""Checks that turn a solver's answer into a bound. The solver's own verdict is never taken on trust.

Each check works from the yield conditions and flow rules as the textbooks give them, not from the cones. What
little is left of a residual is charged against the bound.
"""

import numpy as np

from limit_models.common import Array
from limit_models.limit_analysis.assembly import earth_limits, squash_loads
from limit_models.limit_analysis.solution import Solution
from limit_models.limit_analysis.standard_form import Loading
from limit_models.limit_analysis.strength import ContactForces

TOLERANCE = 1e-5
MOST_STRENGTHENED = 100


def proven_lower(solution: Solution) -> float | None:
    """The load factor that the stress field carries, or None if it fails equilibrium or yield."""
    assembly, answer = solution.assembly, solution.answer
    program = assembly.program
    if assembly.form != "static" or answer.outcome not in ("solved", "failed"):
        return None
    imbalance = np.abs(program.imbalance(answer.unknowns, answer.factor))
    imbalance[program.restriction_rows] = 0.0
    loads = np.abs(program.dead).sum() + np.abs(answer.factor * program.live).sum()
    if answer.factor < 0:  # a bed made vastly stronger must not hide an imbalance of the size of the bridge's weight
        loads = min(loads, MOST_STRENGTHENED * np.abs(program.dead).sum())
    if not imbalance.sum() <= TOLERANCE * loads or not _yield_excess(solution) <= TOLERANCE:
        return None
    live_work = _live_work(solution)
    charge = imbalance @ np.abs(answer.velocities) / live_work if answer.factor and live_work > 0 else 0.0
    return float(answer.factor - charge)


def _live_work(solution: Solution) -> float:
    """Reducing a soil's cohesion takes away its dissipation, which is as if a live load did that work."""
    lost = _soil_flow(solution, solution.assembly.stresses.reduced)[0]
    return float(solution.answer.velocities @ solution.assembly.program.live + lost)


def _yield_excess(solution: Solution) -> float:
    """The worst breach of any strength, relative to the largest stress or force of its kind."""
    assembly, unknowns = solution.assembly, solution.answer.unknowns
    soil, radius = assembly.stresses, solution.mohr_radius
    centre = solution.stresses[..., :2].mean(axis=2)
    cohesion, angle = soil.cohesion[:, None], soil.friction_angle[:, None]
    cohesion = cohesion * (1 - solution.answer.factor * soil.reduced[:, None])
    excess = radius - cohesion * np.cos(angle) + centre * np.sin(angle)
    excess = np.where(soil.tension_cutoff[:, None], np.maximum(excess, centre + radius), excess)
    breaches = [excess.max(initial=0.0) / np.abs(solution.stresses).max(initial=1e-9)]
    for contacts in (assembly.interface_forces, assembly.joint_forces):
        rubbing = ~np.isnan(contacts.friction)
        normal, shear = unknowns[contacts.unknowns[rubbing]].T
        excess = np.maximum(-normal, np.abs(shear) - contacts.friction[rubbing] * normal)
        breaches.append(excess.max(initial=0.0) / np.abs(normal).max(initial=1e-9))
    ends = unknowns[assembly.joint_forces.unknowns[:, 0]].reshape(-1, 2)
    excess = ends.sum(axis=1) ** 2 / (2 * squash_loads(assembly.problem)) - ends.min(axis=1)
    breaches.append(excess.max(initial=0.0) / ends.max(initial=1e-9))
    (least, most), earth = earth_limits(assembly.problem), unknowns[assembly.earth_forces]
    excess = np.maximum(least - earth, earth - most)
    breaches.append(excess.max(initial=0.0) / max(most.max(initial=1e-9), ends.max(initial=1e-9)))
    return float(np.max(breaches))


def proven_upper(solution: Solution, loading: Loading) -> float | None:
    """The load factor at which the mechanism runs, or None if it breaks the flow rule.

    It is −∞ if the dead load alone drives the mechanism, whatever the live load.
    """
    assembly, answer = solution.assembly, solution.answer
    if assembly.form != "kinematic" or assembly.softening or answer.outcome == "unbounded":
        return None
    parts = [
        _soil_flow(solution),
        _contact_flow(solution, assembly.interface_forces, np.zeros(0)),
        _contact_flow(solution, assembly.joint_forces, squash_loads(assembly.problem)),
        _earth_flow(solution),
    ]
    dissipation, breach, charge = np.sum(parts, axis=0)
    movement = np.abs(solution.deformation).sum()
    if not breach <= 10 * TOLERANCE * movement:
        return None
    dead, live = assembly.program.dead, assembly.program.live
    resistance = dissipation - answer.velocities @ dead
    live_work = _live_work(solution)
    if answer.outcome == "collapses":
        idle = TOLERANCE * np.abs(answer.velocities).max() * np.abs(live).sum()
        driven = resistance < -breach / movement * np.abs(answer.velocities).max() * np.abs(dead).sum()
        unhelped = {"dead": True, "positive": live_work >= -idle, "signed": abs(live_work) <= idle}[loading]
        return -np.inf if driven and unhelped else None
    return float((resistance + charge) / live_work) if live_work > 0 and loading != "dead" else None


def _soil_flow(solution: Solution, among: np.ndarray | slice = np.s_[:]) -> tuple[float, float, float]:
    """Dissipation, the breach of the flow rule, and the work that the breach could hide."""
    soil, shear = solution.assembly.stresses, solution.shearing
    swelling = solution.deformation[soil.unknowns[..., :2]].sum(axis=2)
    cohesion, angle = soil.cohesion[:, None], soil.friction_angle[:, None]
    sine, cosine = np.sin(angle), np.cos(angle)
    # Swelling beyond what shear demands pulls on the cone's apex; a purely cohesive soil has none.
    spare = swelling - shear * sine
    apex = cohesion * cosine / np.where(sine > 0, sine, np.inf)
    cutoff = soil.tension_cutoff[:, None]
    dissipation = np.where(
        cutoff,
        cohesion * cosine / (1 - sine) * np.maximum(shear - swelling, 0),
        cohesion * cosine * shear + apex * np.maximum(spare, 0),
    )
    breach = np.where((sine > 0) | cutoff, np.maximum(-spare, 0), np.abs(spare))
    pressure = np.abs(solution.stresses[..., :2].mean(axis=2))
    return dissipation[among].sum(), breach[among].sum(), (breach * pressure)[among].sum()


def _earth_flow(solution: Solution) -> tuple[float, float, float]:
    """Earth resists with its most and follows with its least. No movement is forbidden, so there is no breach."""
    least, most = earth_limits(solution.assembly.problem)
    closing = solution.deformation[solution.assembly.earth_forces]
    return np.where(closing > 0, most, least) @ closing, 0.0, 0.0


def _contact_flow(solution: Solution, contacts: ContactForces, squash: Array) -> tuple[float, float, float]:
    """A contact must open by its friction times its slip. Only a joint that crushes may close instead."""
    closing, slip = solution.deformation[contacts.unknowns].T
    bonded = np.isnan(contacts.friction)
    closing = np.where(bonded, np.hypot(closing, slip), closing + np.nan_to_num(contacts.friction) * np.abs(slip))
    breach, dissipation = np.maximum(closing, 0), 0.0
    crushes = np.isfinite(squash)
    if crushes.any():
        low, high = np.sort(closing.reshape(-1, 2)[crushes], axis=1).T
        partly = np.maximum(high, 0) ** 2 / (2 * np.maximum(high - low, 1e-300))
        dissipation = squash[crushes] @ np.where(low >= 0, (low + high) / 2, partly)
        breach[crushes.repeat(2)] = 0.0
    return dissipation, breach.sum(), breach @ np.hypot(*solution.answer.unknowns[contacts.unknowns].T)
