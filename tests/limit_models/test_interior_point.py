"""Our solver against Clarabel, which shares only the program with it, and its parts against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from exact_limit_loads import held, punch, vertical_cut
from pytest import approx
from scipy import sparse

from limit_models.limit_analysis import Force, Soil, cone_program
from limit_models.limit_analysis.assembly import assemble
from limit_models.limit_analysis.interior_point import cones, fronts, path
from limit_models.limit_analysis.interior_point.cholesky import Cholesky
from limit_models.limit_analysis.interior_point.flow_matrix import FlowMatrix
from limit_models.limit_analysis.mesh import first_mesh, refine


def program_of(problem, form="kinematic", degree=1):
    mesh = first_mesh(problem)
    while len(mesh) < 100:
        mesh = refine(mesh, np.ones(len(mesh), bool))
    return assemble(problem, mesh, form, degree).program


@pytest.fixture
def both(monkeypatch):
    def both(program, loading, **settings):
        theirs = program.solve(loading, 1e-8, careful=True)
        with monkeypatch.context() as patch:
            patch.delattr(cone_program, "by_clarabel")
            return program.solve(loading, 1e-8, **settings), theirs

    return both


def with_weight(problem, weight):
    return replace(problem, forces=(*problem.forces, Force(0, (0, 0), (0, -weight))))


@pytest.mark.parametrize("form, degree", [("kinematic", 1), ("kinematic", 2), ("static", 2)])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_clarabels_load_factor(both, seed, form, degree):
    rng = np.random.default_rng(seed)
    soil = Soil(10 ** rng.uniform(0, 2), rng.uniform(10, 40) * (seed > 0), rng.uniform(8, 20), seed == 3)
    ours, theirs = both(program := program_of(punch(soil), form, degree), "positive")
    assert ours.outcome == theirs.outcome == "solved"
    assert ours.factor == approx(theirs.factor, rel=5e-4)
    assert np.abs(program.imbalance(ours.unknowns, ours.factor)).sum() < 1e-4 * ours.factor


@pytest.mark.parametrize(
    "weight, loading, outcome",
    [(40, "dead", "solved"), (70, "dead", "collapses"), (70, "positive", "collapses"), (70, "signed", "solved")],
)
def test_it_tells_whether_a_footing_on_clay_bears_a_weight(both, weight, loading, outcome):
    ours, theirs = both(program_of(with_weight(punch(Soil(10, 0, 0)), weight)), loading)  # Prandtl's load is 51.4
    assert ours.outcome == theirs.outcome == outcome
    if loading == "signed":
        assert ours.factor == approx(theirs.factor, abs=0.01) and -18.6 < ours.factor < 0


def test_it_finds_a_collapse_that_no_live_load_could_prevent(both):
    sideways = replace(punch(Soil(10, 20, 0)), forces=(Force(0, (0, 0), (1, 0), live=True),))
    ours, theirs = both(program := program_of(with_weight(sideways, 600)), "signed")
    assert ours.outcome == theirs.outcome == "collapses"
    assert ours.velocities @ program.dead > 0


def test_it_finds_that_soil_held_on_every_side_never_fails(both):
    boxed = replace(vertical_cut(), interfaces=held((0, 0), (2, 0), (2, 1), (0, 1), (0, 0)))
    ours, theirs = both(program_of(boxed), "positive")
    assert ours.outcome == theirs.outcome == "unbounded"


@pytest.mark.parametrize("allowed", [0.003, 0.05])
def test_a_hasty_answer_is_within_what_was_allowed(both, allowed):
    ours, theirs = both(program_of(punch(Soil(1, 30, 18))), "positive", allowed_error=lambda f: allowed * abs(f))
    assert 0 < abs(ours.factor / theirs.factor - 1) < allowed / 2


def test_clarabel_takes_over_where_ours_gives_up(monkeypatch):
    program, asked, clarabel = program_of(punch(Soil(1, 20, 0))), [], cone_program.by_clarabel
    usual = program.solve("positive", 1e-8).factor
    monkeypatch.setattr(path, "MOST_STEPS", 2)
    monkeypatch.setattr(cone_program, "by_clarabel", lambda *given: asked.append(given) or clarabel(*given))
    assert program.solve("positive", 1e-8).factor == approx(usual, rel=5e-4) and len(asked) == 1


def test_a_pattern_that_is_no_mesh_is_refused(monkeypatch):
    monkeypatch.setattr(fronts, "ROOM", 2)
    pairs = np.random.default_rng(0).integers(0, 3000, (12_000, 2))
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]]).astype(np.uint32)
    assert fronts.plan_fronts(np.arange(0, pairs.size + 1, 2, dtype=np.uint32), pairs.ravel(), 3000) is None


def inside(rng, count):
    tails = rng.normal(size=(count, 2)) * (rng.random((count, 1)) < 0.8)
    return np.c_[np.hypot(*tails.T) + 10 ** rng.uniform(-3, 1, count), tails]


def scalings_of(flows, strengths):
    scalings, points = np.empty((len(flows), 6)), np.empty_like(flows)
    cones.nesterov_todd(flows, strengths, scalings, points)
    return scalings, scalings[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]], points


def test_the_scaling_takes_a_flow_and_a_strength_to_one_point():
    rng = np.random.default_rng(1)
    flows, strengths = inside(rng, 200), inside(rng, 200)
    _, matrices, points = scalings_of(flows, strengths)
    assert np.einsum("cij,cj->ci", matrices, flows) == approx(points)
    assert np.linalg.solve(matrices, strengths[..., None])[..., 0] == approx(points)


def test_the_longest_step_ends_on_the_edge_of_a_cone():
    rng = np.random.default_rng(2)
    for points in (inside(rng, 5) for _ in range(50)):
        steps = rng.normal(size=points.shape)
        ends = points + steps / cones.overshoot(points, steps)
        assert (ends[:, 0] - np.hypot(ends[:, 1], ends[:, 2])).min() == approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_factor_solves_any_sparse_pattern(seed):
    """With cones that touch nothing, and parts that touch no other."""
    rng = np.random.default_rng(seed)
    count, rows = 150, int(rng.integers(5, 90))
    parts = [sparse.random_array((rows, count), density=rng.uniform(0.005, 0.06), rng=rng) for _ in range(3)]
    forces = sparse.csr_array(sparse.hstack([sparse.block_diag(parts), sparse.eye_array(3 * rows)]))
    count, rows = count + rows, 3 * rows
    slots = rng.permutation(3 * count)
    plan = fronts.plan_fronts(*FlowMatrix.of(forces, slots, count, np.arange(rows))[:2], rows)
    scalings, matrices, _ = scalings_of(inside(rng, count) + [1, 0, 0], inside(rng, count) + [1, 0, 0])
    factor = Cholesky(FlowMatrix.of(forces, slots, count, plan.order), plan)
    factor.factor(scalings)
    scaled = sparse.block_diag(matrices) @ forces.toarray()[plan.order].T[np.argsort(slots)]
    loads = rng.normal(size=rows)
    assert factor.backward(factor.forward(loads)) == approx(np.linalg.solve(scaled.T @ scaled, loads), abs=1e-6)
