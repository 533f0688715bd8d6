"""A cone program solved by Clarabel."""

import clarabel
import numpy as np
from scipy import sparse

from limit_models.common import Array
from limit_models.limit_analysis.standard_form import Found, Outcome, StandardForm


def by_clarabel(form: StandardForm, careful: bool, regularisation: float) -> Found:
    """It is given the dual, in velocities, whose linear system is little more than half the size."""
    order, rows = np.r_[form.free, form.positive, form.lorentz], len(form.cost)
    flow = form.forces.T.tocsr()[order]
    matrix = -sparse.vstack([sparse.csr_array(form.live[None]), flow], format="csr").tocsc()
    limits = np.zeros(matrix.shape[0])
    limits[0] = 1.0 if form.loading == "dead" else -form.work
    cones = [
        clarabel.ZeroConeT(1) if form.loading == "signed" else clarabel.NonnegativeConeT(1),
        clarabel.ZeroConeT(len(form.free)),
        clarabel.NonnegativeConeT(len(form.positive)),
        *[clarabel.SecondOrderConeT(3)] * (len(form.lorentz) // 3),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 100
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl" if len(order) < 35_000 else "faer"
    settings.tol_feas, settings.static_regularization_constant = form.tolerance, regularisation
    settings.tol_gap_abs = settings.tol_gap_rel = form.gap
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    solver = clarabel.DefaultSolver(sparse.csc_array((rows, rows)), form.cost, matrix, limits, cones, settings)
    if allowed := form.allowed:
        count = len(form.positive) + len(form.lorentz) // 3
        # On the central path every cone adds κ/τ to the gap that is left. The two costs agree long before that.
        solver.set_termination_callback(
            lambda at: at.iterations > 2 and count * at.ktratio / form.work < allowed(at.cost_dual / form.work)
        )
    found = solver.solve()
    duals, velocities, strengths, status = np.array(found.z), np.array(found.x), np.zeros(len(order)), str(found.status)
    strengths[order] = duals[1:]
    outcome: Outcome = "solved" if status.endswith(("Solved", "CallbackTerminated")) else "failed"
    if status.endswith("Infeasible"):
        outcome = "collapses" if "Dual" in status else "unbounded"
    if status == "NumericalError" and _runs_away(velocities, np.array(found.s), form.cost, matrix):
        outcome = "collapses"
    return Found(outcome, float(duals[0]), strengths, velocities)


def _runs_away(velocities: Array, slacks: Array, cost: Array, matrix: sparse.csc_array) -> bool:
    """Whether the solver broke down on its way along a mechanism that the dead load alone drives."""
    gain, residual = -cost @ velocities / np.abs(cost).sum(), np.abs(matrix @ velocities + slacks).max()
    return bool(np.abs(velocities).max() > 1e8 and gain > 100 * residual)
