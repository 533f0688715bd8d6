"""A study's annual probability against quadrature, whatever discharges it lists."""

import csv

import numpy as np
import pytest
from pytest import approx
from scipy import integrate
from scipy.special import ndtr, ndtri

import fragility as fr
from fragility.study import risk_grid
from fragility.study.causes import Probability
from fragility.study.cells import Cell
from fragility.study.checks import plan
from fragility.study.study import load_study

STUDY = """format = 1
model = "python"
[intensity]
discharge = [100, 200, 400, 800]
[python]
function = "model.py:margin"
vectorised = true
[inputs]
capacity = { distribution = "uniform", lower = 210.0, upper = 700.0 }
[floods]
return_periods = [2, 10, 100]
discharges = [100.0, 166.97, 253.6]
"""
SHAPES = {
    "lognormal": lambda q, m: ndtr(np.log(q / m) / 0.2),
    "bounded": lambda q, m: np.clip((q - m) / (2 * m), 0, 1),
    "step": lambda q, m: 1.0 * (q > m),
    "floor and step": lambda q, m: 1e-4 + 0.3 * (q > m) + 0.3 * ndtr(np.log(q / m / 2) / 0.2),
    "floor": lambda q, m: 1e-3 + 0.999 * ndtr(np.log(q / m) / 0.1),
    "peak": lambda q, m: 0.2 * np.exp(-(np.log(q / m) ** 2) / 0.1),
}


def quadrature(pf, factor=1.0):
    z = np.linspace(-7, 9, 64_001)
    return integrate.trapezoid(pf(factor * 100 * np.exp(0.4 * z)) * np.exp(-(z**2) / 2), z) / np.sqrt(2 * np.pi)


@pytest.fixture
def study(write):
    write("model.py", "def margin(capacity, discharge):\n    return capacity - discharge\n")
    return write("study.toml", STUDY)


def refined(planned, states):
    """With exact probabilities in place of simulation, which leaves the grid's error alone."""

    def simulate(conditions, samples):
        return [
            Cell(at, {name: Probability(*[float(pf(**at))] * 3) for name, pf in states.items()}) for at in conditions
        ]

    grid, annual = risk_grid.refine(planned, simulate(planned.study.cells, 0), simulate), {}
    for name in states:
        pf = np.reshape([cell.states[name].pf for cell in grid.cells()], (len(planned.study.angles), -1))
        surface = fr.FragilitySurface(grid.discharges, planned.study.angles, risk_grid.Points(pf, pf, pf), (), "")
        factor = planned.study.settings.floods.climate_factor
        annual[name] = fr.annual_probability(surface, planned.floods, angle=planned.flood_angle, climate_factor=factor)
    return grid, annual


@pytest.mark.parametrize("shape", SHAPES)
def test_any_list_of_discharges_gives_the_annual_probability(study, shape):
    rng = np.random.default_rng(list(SHAPES).index(shape))
    for listed in ([300.0], [2000.0, 5000.0], [1.0, 2.0, 3.0], np.exp(rng.uniform(3, 8, 5)).tolist()):
        middle, factor = rng.uniform(60, 600), rng.uniform(0.8, 1.4)
        planned = plan(load_study(study, {"intensity.discharge": listed, "floods.climate_factor": factor}))
        grid, annual = refined(planned, {"failure": lambda discharge, angle, m=middle: SHAPES[shape](discharge, m)})
        assert annual["failure"] == approx(quadrature(lambda q, m=middle: SHAPES[shape](q, m), factor), rel=0.025)
        assert not grid.unsettled and not annual["failure"].grid_warnings
        assert len(grid.discharges) <= len(listed) + 30


def test_every_limit_state_is_settled_under_a_random_angle(study):
    angle = {"distribution": "uniform", "lower": 0.0, "upper": 20.0}
    planned = plan(load_study(study, {"intensity.angle": [0.0, 10.0, 20.0, 40.0], "floods.angle": angle}))
    states = {
        name: lambda discharge, angle, m=median: ndtr(np.log(discharge / m) / 0.15 + angle / 10)
        for name, median in (("damage", 90), ("failure", 700))
    }
    grid, annual = refined(planned, states)
    added = {cell.conditions["angle"] for cell in grid.deciding if cell.conditions not in planned.study.cells}
    assert added == {0, 10, 20}
    for name, pf in states.items():
        exact = np.mean([quadrature(lambda q, a=a, pf=pf: pf(q, a)) for a in np.arange(0.25, 20, 0.5)])
        assert annual[name] == approx(exact, rel=0.02)


def test_a_crossing_that_never_fails_or_always_does_is_settled(study):
    grid, annual = refined(plan(load_study(study)), {"damage": lambda **_: 1.0, "failure": lambda **_: 0.0})
    assert not grid.unsettled and annual["damage"] == approx(1) and annual["failure"].interval[1] < 1e-10


def test_risk_from_floods_that_the_model_refuses_is_not_called_converged(study):
    planned = plan(load_study(study, {"intensity.discharge": [100.0, 200.0]}))

    def check(discharges, angles):
        if discharges.max() > 400:
            raise fr.InputError("the flow is implausible")
        return [f"From {discharges.max():g} m³/s the water is high."] * bool(discharges.max() > 250)

    planned.study.model.check = check
    grid, annual = refined(planned, {"failure": lambda discharge, angle: SHAPES["lognormal"](discharge, 500)})
    assert 380 < grid.discharges[-1] <= 400
    assert "refuses as implausible" in grid.unsettled[0] and "water is high" in grid.warnings[0]
    assert annual["failure"].interval[0] < ndtr(-np.log(5) / np.hypot(0.4, 0.2)) < annual["failure"].interval[1]


def test_a_study_its_saved_curve_and_a_network_agree(study, cli, write, tmp_path):
    result = cli.json("run", study, "--out", tmp_path / "out", "--workers", 1)
    assert result["annual_pf"] == approx(2.47e-3, rel=0.05) and result["converged"] and not result["warnings"]
    with (tmp_path / "out/points.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["discharge"]) for row in rows] == [100, 200, 400, 800]
    assert fr.load_curve(tmp_path / "out")(400) == approx(float(rows[2]["pf"]))
    floods = write("floods.csv", "return_period,discharge\n2,100\n10,166.97\n100,253.6\n")
    risk = cli.json("risk", tmp_path / "out", floods)
    assert risk["annual_pf"] == approx(result["annual_pf"]) and not risk["warnings"]
    crossing = fr.Crossing("a", fr.load_curve(tmp_path / "out"), fr.load_floods(floods))
    assert fr.network_risk([crossing]).annual_pf == approx(result["annual_pf"], rel=1e-3)


def test_discharges_that_are_all_too_high(study, tmp_path):
    capacity = {"distribution": "lognormal", "mean": 600.0, "cov": 0.2}
    changes = {"intensity.discharge": [400, 500, 600, 800], "inputs.capacity": capacity}
    result = fr.run_study(study, out=tmp_path / "out", changes=changes, workers=1)
    variance = np.log1p(0.04)
    exact = ndtr(-(np.log(6) - variance / 2) / np.sqrt(0.16 + variance))
    assert result.annual == approx(exact, rel=0.05) and ndtri(result.annual.interval[1]) < ndtri(exact) + 0.03
