"""The recipe of Mendoza Cabanzo and others (2022), as a baseline: a surrogate and a Gumbel capacity for each cell."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import ndtr

from fragility.errors import ModelError
from fragility.inputs.design import latin_hypercube
from fragility.inputs.distributions import Distribution
from fragility.inputs.joint import Inputs
from fragility.models.protocol import CapacityForm
from fragility.reliability.subset import subset_simulation
from fragility.runs.runner import Runner, requests_for
from fragility.sensitivity import Sensitivity, ancova
from fragility.study.causes import Probability
from fragility.study.cells import Cell
from fragility.study.study import Conditions, Study
from fragility.surrogates.kriging import Kriging
from limit_models.common import Array

TRAINING, VALIDATION, CAPACITY_SAMPLES, SCOUR_SAMPLES = 20, 10, 10_000, 1000
RUNS_PER_CELL = 2 * TRAINING + VALIDATION
POOR_SURROGATE, POOR_GUMBEL = 0.2, 0.1


@dataclass(frozen=True)
class CellFit:
    conditions: Conditions
    sensitivity: Sensitivity | None
    kept: list[str]
    loo_error: float
    holdout_error: float
    gumbel_distance: float


class _Empirical(Distribution):
    def __init__(self, sample: Array) -> None:
        self.sample, self.mean, self.std = np.sort(sample), float(sample.mean()), float(sample.std())

    def from_normal(self, z: Array) -> Array:
        return np.interp(ndtr(z), np.linspace(0, 1, len(self.sample)), self.sample)


def _subset_of(inputs: Inputs, names: list[str]) -> Inputs:
    pairs = {pair: rho for pair, rho in inputs.correlation.items() if set(pair) <= set(names)}
    return Inputs({name: inputs.distributions[name] for name in names}, pairs)


def run_cell(study: Study, runner: Runner, conditions: Conditions, place: int) -> tuple[Cell, CellFit]:
    """One cell, by its own designs, surrogate and Gumbel capacity. `place` counts the cells before it."""
    form: CapacityForm = study.model.capacity_form  # type: ignore[assignment]
    rng, every = study.rng(4), study.inputs
    scour = _Empirical(study.model.scour(study.values(rng.standard_normal((SCOUR_SAMPLES, len(every))), conditions)))
    both = Inputs(every.distributions | {"scour": scour}, every.correlation)
    inputs, done = _subset_of(both, [*form.structural, "scour"]), place * RUNS_PER_CELL

    def capacities(design: Array, names: tuple[str, ...]) -> tuple[Array, Array]:
        nonlocal done
        means = {name: distribution.mean for name, distribution in both.distributions.items()} | dict(conditions)
        values = {name: np.full(len(design), mean) for name, mean in means.items()} | dict(
            zip(names, design.T, strict=True)
        )
        requests = requests_for(form.analysis, form.analysis.features(values))
        outcomes = runner.run(study.recipe, requests, "Model runs", done, RUNS_PER_CELL * len(study.cells))
        done += len(design)
        if errors := [outcome.error for outcome in outcomes if outcome.error]:
            raise ModelError(
                f"the per-cell method needs every run, and {len(errors)} failed (see failed-runs.csv): {errors[0]}"
            )
        return design, np.array([outcome.values[0] for outcome in outcomes])

    def fit(design: Array, response: Array) -> Kriging:
        kriging = Kriging(correlation="ellipsoidal", trend="linear", estimate="cross-validation")
        return (kriging if design.shape[1] + 3 <= TRAINING else kriging.set_params(trend="constant")).fit(
            design, response
        )

    surrogate = fit(*capacities(latin_hypercube(inputs, TRAINING, seed=rng), inputs.names))
    checks, truth = capacities(latin_hypercube(inputs, VALIDATION, seed=rng), inputs.names)
    kept, sensitivity = list(inputs.names), None
    if surrogate.loo_residuals_.any():
        first = surrogate
        sensitivity = ancova(
            lambda **named: first.predict(np.column_stack(list(named.values()))), inputs, n=2048, seed=rng
        )
        kept = [name for name in inputs.names if name in sensitivity.important()] or kept
        relevant = _subset_of(inputs, kept)
        surrogate = fit(*capacities(latin_hypercube(relevant, TRAINING, seed=rng), relevant.names))
    sample = surrogate.predict(
        np.column_stack(list(_subset_of(inputs, kept).sample(CAPACITY_SAMPLES, seed=rng).values()))
    )
    misses = surrogate.predict(checks[:, [inputs.names.index(name) for name in kept]]) - truth
    holdout = float(np.mean(misses**2) / truth.var()) if truth.var() else float(misses.any())
    probability, distance = _reliability(study, form, sample)
    faults = [f"the surrogate's hold-out error, on runs that it was not fitted to, is {holdout:.2f}"] * (
        holdout > POOR_SURROGATE
    )
    faults += [f"a Gumbel distribution misses its capacities by {distance:.2f} in probability"] * (
        distance > POOR_GUMBEL
    )
    faults += ["some runs collapse outright, and no smooth fit can follow that sudden drop"] * bool(
        faults and 0 < np.mean(truth == 0) < 1
    )
    problem = f"the fit is poor: {'; '.join(faults)}" if faults else probability.problem
    state = Probability(probability.pf, probability.low, probability.high, {}, problem)
    return Cell(conditions, {study.main_state: state}), CellFit(
        conditions, sensitivity, kept, surrogate.loo_error_, holdout, distance
    )


def _reliability(study: Study, form: CapacityForm, capacities: Array) -> tuple[Probability, float]:
    """A Gumbel distribution of minima with the sample's mean and deviation, against the demand."""
    scale = max(capacities.std() * np.sqrt(6) / np.pi, 1e-9)
    gumbel = stats.gumbel_l(capacities.mean() + np.euler_gamma * scale, scale)
    distance = float(stats.ks_1samp(capacities, gumbel.cdf).statistic) if capacities.std() > 1e-9 else 0.0
    inputs = Inputs(study.inputs.distributions | {"capacity": gumbel}, study.inputs.correlation)
    found = subset_simulation(
        lambda capacity, **values: form.margin(capacity, values),
        inputs,
        n_per_level=study.settings.simulation.samples,
        seed=study.rng(1),
    )
    return Probability(found.pf, *found.interval, problem=found.reason), distance
