"""One study, from its inputs to its curves. It knows no model by name."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fragility.curves.points import Points, ScourCurve
from fragility.curves.surface import FragilitySurface, Grid, fit_surface
from fragility.risk.annual import AnnualProbability, annual_probability
from fragility.runs.runner import Request, Runner
from fragility.runs.store import Outcome
from fragility.study import checks, per_cell, risk_grid
from fragility.study.band import Offsets
from fragility.study.cells import Cell, estimate_cell
from fragility.study.checks import Plan
from fragility.study.closure import Closure, closure
from fragility.study.convergence import is_rough, judge, needs_runs
from fragility.study.design import by_hand, most_runs
from fragility.study.discretisation import offsets
from fragility.study.evaluation import Surrogates
from fragility.study.evidence.history import History
from fragility.study.evidence.posterior import Posterior
from fragility.study.evidence.update import Update, cell_given, posterior_of, summarise, train_for
from fragility.study.lifetime import Lifetime, Telling, over_a_life
from fragility.study.sensitivities import Rankings, rank_inputs
from fragility.study.sharing import shared
from fragility.study.sign_check import SignCheck, check_signs, sample_count
from fragility.study.study import Conditions, Study, from_document
from fragility.study.training import Trainer, Training
from fragility.version import __version__


@dataclass
class Findings:
    """With evidence, the cells and all that follows from them are updated. `prior` is the surface before that."""

    plan: Plan
    training: Training = field(default_factory=Training)
    cells: list[Cell] = field(default_factory=list)
    cell_fits: list[per_cell.CellFit] = field(default_factory=list)
    rankings: Rankings = field(default_factory=Rankings)
    surfaces: dict[str, FragilitySurface] = field(default_factory=dict)
    annual: dict[str, AnnualProbability] = field(default_factory=dict)
    runs: list[tuple[Request, Outcome]] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    signs: SignCheck = field(default_factory=SignCheck)
    grid: risk_grid.RiskGrid = field(default_factory=lambda: risk_grid.RiskGrid({}))
    update: Update | None = None
    prior: FragilitySurface | None = None
    prior_annual: AnnualProbability | None = None
    lifetimes: dict[str, Lifetime] = field(default_factory=dict)
    telling: list[Telling] = field(default_factory=list)
    closure: Closure | None = None

    @property
    def conflicts(self) -> list[str]:
        """Between the model and the crossing's history."""
        return self.update.conflicts if self.update else []

    @property
    def study(self) -> Study:
        """The study that was analysed."""
        return self.plan.study

    @property
    def surface(self) -> FragilitySurface:
        """That of the last limit state."""
        return self.surfaces[self.study.main_state]

    @property
    def warnings(self) -> list[str]:
        """Everything that a reader of the results should be told."""
        risk = self.annual.get(self.study.main_state)
        falls = [note for surface in self.surfaces.values() for note in surface.fall_warnings()]
        return list(
            dict.fromkeys([*self.surface.about["warnings"], *falls, *(risk.grid_warnings if risk is not None else ())])
        )


def analyse(plan: Plan, runner: Runner) -> Findings:
    """Train the surrogates, simulate the cells, rank the inputs, fit the curves and integrate the risk."""
    study, found, first_run = plan.study, Findings(plan), len(runner.history)
    scour_cells: list[Cell] = []
    posterior = None
    if plan.method == "per-cell":
        pairs = [per_cell.run_cell(study, runner, conditions, place) for place, conditions in enumerate(study.cells)]
        found.cells, found.cell_fits = [cell for cell, _ in pairs], [fit for _, fit in pairs]
        if ranked := [fit for fit in found.cell_fits if fit.sensitivity]:
            found.rankings.ancova = {
                f"Capacity, {study.describe(fit.conditions)}": fit.sensitivity
                for fit in (ranked[0], ranked[len(ranked) // 2])
                if fit.sensitivity
            }
    else:
        trainer = Trainer(study, runner, most_runs(study) - sample_count(study), inherits=True)
        _train(found, trainer, runner)
        found.signs = check_signs(study, found.training.surrogates, found.cells, runner)
        if fuller := _with_fuller_margins(found):
            again = analyse(fuller, runner)
            return replace(again, runs=runner.history[first_run:])
        found.rankings = rank_inputs(study, found.training.surrogates, found.cells, runner)
        posterior = _update(found, trainer, runner) if plan.history else None
        trainer.leave_runs()
        scour_cells = _scour_cells(study, found.training, runner, posterior)
    found.runs = runner.history[first_run:]
    deciding = found.grid.deciding if found.grid.columns else found.cells
    others = found.signs.unsettled + (found.update.unsettled if found.update else [])
    found.unsettled = judge(study, found.training, deciding, others) + found.grid.unsettled
    scour = _scour_curve(study, found.training, scour_cells) if scour_cells else None
    found.surfaces = {state: _surface(found, state, scour) for state in found.cells[0].states}
    posterior = posterior or posterior_of(replace(plan, history=History()), found.training.surrogates)
    for state, surface in found.surfaces.items():
        if (annual := _annual(plan, surface)) is not None:
            found.annual[state] = annual
            found.lifetimes[state], telling = over_a_life(plan, posterior, surface, annual, state)
            found.telling = telling if state == study.main_state else found.telling
    if plan.floods or "closure_pf" in study.settings.model_fields_set:
        found.closure = closure(plan, posterior, found.surface)
    return found


def _train(found: Findings, trainer: Trainer, runner: Runner) -> None:
    """Until the surrogates serve the study's cells, the floods that carry its risk, and the greatest one survived."""
    plan, study = found.plan, found.study
    greatest = [Cell({"discharge": f.discharge, "angle": f.angle}) for f in plan.history.survived[:1]]
    every, seen = [*risk_grid.starting_cells(plan), *(cell.conditions for cell in greatest)], study.discharges
    if by_hand(study):
        found.training = trainer.train(risk_grid.starting_cells(plan))
    elif study.model.whole:
        found.training, seen = trainer.train(every), np.unique([each["discharge"] for each in every])
    else:  # its own cells come first, so that adding floods to a study loses none of its runs
        found.training = trainer.train(study.cells)
        trainer.widen(every)
    _simulate_grid(found, runner)
    # New runs can move the risk to other floods, so the grid is read twice.
    for wanting in (partial(needs_runs, study, seen), partial(is_rough, study)):
        if trainer.extend([cell.conditions for cell in found.grid.deciding + greatest if wanting(cell)]):
            _simulate_grid(found, runner)


def _with_fuller_margins(found: Findings) -> Plan | None:
    """If the checks met a failure that no margin shows. A study that limits its runs cannot afford a second start."""
    study, missed = found.study, found.training.missed + found.signs.missed
    if missed and study.settings.surrogate.max_runs is None and (changes := study.model.fuller_margins(missed)):
        return checks.plan(from_document(study.document, study.path, changes).with_seed(study.settings.seed))
    return None


def _annual(plan: Plan, surface: FragilitySurface) -> AnnualProbability | None:
    if not (plan.floods and (given := plan.study.settings.floods)):
        return None
    return annual_probability(surface, plan.floods, angle=plan.flood_angle, climate_factor=given.climate_factor)


def _update(found: Findings, trainer: Trainer, runner: Runner) -> Posterior | None:
    """Put updated cells in place of the model's own, unless no site agrees with the evidence."""
    plan, study = found.plan, found.study
    prior = _surface(found, study.main_state, None)
    found.prior_annual = _annual(plan, prior)
    rough = [cell.conditions for cell in found.grid.deciding]
    train_for(plan, trainer, rough)
    posterior = posterior_of(plan, found.training.surrogates)
    if posterior.mass:
        _simulate_grid(found, runner, posterior)
        rough = [cell.conditions for cell in found.grid.deciding if is_rough(study, cell)]
        if (
            train_for(plan, trainer, rough, insist=True)
            and (again := posterior_of(plan, found.training.surrogates)).mass
        ):
            _simulate_grid(found, runner, posterior := again)
        found.prior = prior
    found.update = summarise(posterior)
    return posterior if posterior.mass else None


def _simulate_grid(found: Findings, runner: Runner, posterior: Posterior | None = None) -> None:
    """The study's own cells, and those that its annual risk needs."""
    study, training = found.study, found.training
    cells = _simulate(study, training, study.cells, runner, "Cells", posterior)
    found.grid = risk_grid.refine(
        found.plan,
        cells,
        lambda more, n: _simulate(study, training, more, runner, "Annual risk", posterior, n),
        draft=bool(study.model.whole and found.plan.history and not posterior),  # dear, and only shown for comparison
    )
    found.cells = found.grid.cells(study.discharges)


def _simulate(
    study: Study,
    training: Training,
    conditions: list[Conditions],
    runner: Runner,
    stage: str,
    posterior: Posterior | None,
    n: int = 0,
) -> list[Cell]:
    cells, gaps = [], offsets(training.brackets)
    n, stage = n or study.settings.simulation.samples, stage + ", updated" * (posterior is not None)
    runner.progress(stage, 0, len(conditions))
    if posterior:
        posterior.prepare(n)
    for cell in shared(runner, study, _final_cell, (study, training.surrogates, posterior, n, gaps), conditions):
        cells.append(cell)
        runner.progress(stage, len(cells), len(conditions))
    return cells


def _final_cell(
    study: Study, surrogates: Surrogates, posterior: Posterior | None, n: int, gaps: Offsets, conditions: Conditions
) -> Cell:
    if posterior:
        return replace(cell_given(posterior, conditions, n, gaps), uncertain=[])
    return replace(estimate_cell(study, surrogates, conditions, n, gaps), uncertain=[])


def _points(cells: list[Cell], state: str, *shape: int) -> Points:
    found = [cell.states[state] for cell in cells]
    pf, low, high = (np.reshape([getattr(each, end) for each in found], shape) for end in ("pf", "low", "high"))
    return Points(pf, low, high, converged=np.reshape([not each.problem for each in found], shape))


def _scour_cells(study: Study, training: Training, runner: Runner, posterior: Posterior | None) -> list[Cell]:
    """With the river at the study's middle discharge and least angle."""
    if (depths := study.simulated.scour_depths()) is None:
        return []
    river = {"discharge": float(study.discharges[len(study.discharges) // 2]), "angle": float(study.angles[0])}
    return _simulate(
        study, training, [river | {"scour": depth} for depth in depths.tolist()], runner, "Scour depths", posterior
    )


def _scour_curve(study: Study, training: Training, cells: list[Cell]) -> ScourCurve:
    judge(study, training, cells)
    depths, river = np.array([cell.conditions["scour"] for cell in cells]), cells[0].conditions
    return ScourCurve(depths, _points(cells, study.main_state, len(depths)), river["discharge"], river["angle"])


def _surface(found: Findings, state: str, scour: ScourCurve | None) -> FragilitySurface:
    study = found.study
    about = {
        "title": study.settings.title,
        "limit_state": state,
        "method": found.plan.method,
        "seed": study.settings.seed,
        "version": __version__,
        "converged": not found.unsettled,
        "warnings": [
            *found.conflicts,
            *(note for note in found.unsettled if note not in found.conflicts),
            *found.plan.warnings,
            *found.grid.warnings,
            *study.model.mechanism_warnings(found.signs.shares),
        ],
        "inputs": {key: value for key, value in study.document.items() if key != "scenarios"},
    }
    points = _points(found.cells, state, len(study.angles), len(study.discharges))
    surface = fit_surface(study.discharges, study.angles, points, scour if state == study.main_state else None, about)
    if len(every := found.grid.discharges) > len(study.discharges):
        surface = replace(surface, refined=Grid(every, _points(found.grid.cells(), state, len(study.angles), -1)))
    surface = replace(surface, intensity=study.intensity)
    return surface.envelope() if study.settings.intensity and study.settings.intensity.envelope else surface
