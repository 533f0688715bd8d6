"""new, check, run and verify."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fragility.cli.console import COULD_NOT_FINISH, AsJson, Changes, Out, Plot, Reply, StudyFile, columns, log, progress

if TYPE_CHECKING:
    from fragility.risk.stock import Stock

SHOWN = 10  # bridges of a stock, on the terminal
Workers = Annotated[
    int | None, typer.Option(min=1, help="How many processes to run at once. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the analyses on a cluster, through this dask scheduler.")
]


def new(
    example: Annotated[str | None, typer.Argument(help="The example to copy. Leave it out to list them.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to copy it. Here by default.")] = None,
    as_json: AsJson = False,
) -> Reply:
    """List the shipped examples, or copy one to edit.

    Example: fragility new vala_do_carregado my-bridge
    """
    from fragility.workflows.examples import EXAMPLES, copy_example

    if example is None:
        summaries = {name: each.summary for name, each in EXAMPLES.items()}
        return Reply(
            {"examples": summaries}, [*columns(list(summaries.items())), "", "Copy one with: fragility new EXAMPLE DIR"]
        )
    files, command = copy_example(example, folder or Path())
    return Reply({"files": files, "next": command}, [*(f"Wrote {file}" for file in files), f"Next: {command}"])


def check(study: StudyFile, changes: Changes = None, plot: Plot = None, as_json: AsJson = False) -> Reply:
    """Check a study and its scenarios, and say what a run would do. --plot draws it to scale, with its dimensions.

    Example: fragility check bridge.toml --plot bridge.png
    """
    from fragility.errors import InputError
    from fragility.schema.document import parse_assignments
    from fragility.study.checks import plan
    from fragility.study.study import load_study
    from fragility.workflows.run import plan_variants, variant_warnings

    assignments = parse_assignments(changes or [])
    try:
        loaded = load_study(study, assignments)
        planned, scenarios = plan(loaded), plan_variants(loaded, loaded.settings.scenarios)
    except InputError as error:
        if plot:
            drawn = _draw(study, assignments, plot, str(error).replace(f"{study}: ", ""))
            log.warning(f"{plot} shows as much as could be drawn." if drawn else "Too little is sound to draw.")
        raise
    warnings = planned.warnings + variant_warnings(planned, scenarios)
    for warning in warnings:
        log.warning(warning)
    data = {
        "model": loaded.settings.model,
        "method": planned.method,
        "cells": len(loaded.cells),
        "random_inputs": loaded.inputs.names,
        "most_model_runs": planned.most_runs,
        "scenarios": list(scenarios),
        "warnings": warnings,
    }
    work = f"after at most {planned.most_runs} model runs" if planned.most_runs else "on the model itself"
    angles = f" at each of {len(loaded.angles)} angles" * (len(loaded.angles) > 1)
    lines = [
        f"{study} is sound: {loaded.settings.title}, with {len(loaded.inputs)} random inputs.",
        f"A run would simulate {len(loaded.discharges)} {loaded.intensity.plural}{angles} by the "
        f"{planned.method} method, {work}.",
    ]
    if planned.floods and planned.method != "per-cell":
        lines.append(f"It would add the {loaded.intensity.plural} that the annual risk needs.")
    if history := planned.history:
        readings = len(history.measured) + sum(len(flood.soundings) for flood in history.floods)
        lines.append(f"It would update the result by {len(history.survived)} survivals and {readings} measurements.")
    lines += [f"--scenarios would add: {', '.join(scenarios)}."] * bool(scenarios)
    if plot and _draw(study, assignments, plot):
        data["plot"] = plot
        lines.append(f"It is drawn in {plot}: compare that with your own drawings.")
    return Reply(data, lines)


def _draw(study: Path, changes: dict[str, Any], picture: Path, fault: str = "") -> bool:
    from fragility.report import style
    from fragility.workflows.draw import draw_study

    style.check_picture_path(picture)
    if figure := draw_study(study, changes, fault=fault):
        style.save(figure, picture)
    return figure is not None


def run(
    study: StudyFile,
    out: Out,
    changes: Changes = None,
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="Also run the study's scenarios, and compare them.")
    ] = False,
    bridges: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Also study each bridge of this table, side by side, and rank them."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Try again the model runs that gave no answer before.")
    ] = False,
    as_json: AsJson = False,
) -> Reply:
    """Run a fragility study, and write its report. The same command resumes one that was stopped.

    Example: fragility run bridge.toml --out results
    """
    from fragility.runs.processes import importing
    from fragility.workflows.head_start import head_start

    with head_start(study, workers, scheduler):
        with importing():
            from fragility.report import owner_answer
            from fragility.report.page import probability, with_interval
            from fragility.runs.by_hand import Waiting
            from fragility.schema.document import parse_assignments
            from fragility.workflows.run import run_study

        try:
            with progress() as report:
                result = run_study(
                    study,
                    out=out,
                    changes=parse_assignments(changes or []),
                    scenarios=scenarios,
                    bridges=bridges,
                    workers=workers,
                    scheduler=scheduler,
                    retry_failed=retry_failed,
                    progress=report,
                )
        except Waiting as waiting:
            return Reply({"waiting_runs": waiting.count, "design": waiting.design}, [str(waiting)])
    data = {
        key: getattr(result, key) for key in ("model_runs", "reused_runs", "seconds", "converged", "warnings", "report")
    }
    lines = list(result.conflicts)
    if (risk := result.annual) is not None and (life := result.lifetime):
        data |= {"annual_pf": float(risk), "annual_interval": risk.interval}
        data |= {
            "lifetime_pf": life.pf,
            "lifetime_interval": life.interval,
            "best_measurement": result.best_measurement,
        }
        lines.append(owner_answer.annual_answer(risk, result.target_annual_beta, bool(result.conflicts)))
        lines.append(owner_answer.lifetime_answer(life))
    if (prior := result.prior_annual) is not None:
        data["prior_annual_pf"] = float(prior)
        lines.append(f"Before the evidence, the annual probability was {with_interval(prior, prior.interval)}.")
    if (chance := result.evidence_probability) is not None:
        data |= {"evidence_probability": chance, "conflict": bool(result.conflicts)}
        lines += [f"The model gave the survivals a probability of {probability(chance)}."] * (chance < 1)
    if closure := result.closure:
        data["closure_discharge"] = closure.discharge if closure.discharge < float("inf") else None
        data["closure_level"] = closure.levels[1] if closure.levels else None
        lines.append(owner_answer.closure_answer(closure, result.surface))
    lines.append(owner_answer.answer(result.surface, result.target_beta))
    if not result.converged:
        lines.append("Not all of it converged: read the report's warnings.")
    work = f"{result.model_runs} model runs made and {result.reused_runs} reused"
    direct = not result.model_runs + result.reused_runs
    ending = f"{'Simulated directly' if direct else work}, in {result.seconds:.0f} s."
    if result.stock:
        return _stock_reply(result.stock, data, ending, out)
    return Reply(data, [*lines, f"{ending} Report: {out / 'report.html'}"])


def _stock_reply(stock: "Stock", data: dict[str, Any], ending: str, out: Path) -> Reply:
    """A person is told of the bridges, and not of the common study, whose numbers could be taken for theirs."""
    from fragility.report.page import with_interval
    from fragility.workflows.stock.ranking import CROSSINGS, PAGE, RANKING, in_words, records

    count, failed = len(stock.bridges), stock.failed
    files = {"ranking": out / RANKING, "crossings": out / CROSSINGS, "stock_report": out / PAGE}
    data |= {key: path.absolute() if path.exists() else None for key, path in files.items()}
    data |= {"ranked_by": stock.ranked_by, "bridges": records(stock), "failed_bridges": len(failed)}
    rows = [["Rank", "Bridge", "Annual probability" if stock.by_annual_pf else stock.intensity.label, "Converged"]]
    for bridge in (bridge for bridge in stock.bridges[:SHOWN] if bridge.rank):
        if bridge.annual_pf is not None and bridge.annual_interval:
            value = with_interval(bridge.annual_pf, bridge.annual_interval)
        else:
            middle, low, high = (
                in_words(q, "{:.3g}".format) for q in (bridge.target_intensity, *(bridge.target_interval or ()))
            )
            value = middle if low == high else f"{middle} ({low} to {high})"
        rows.append([str(bridge.rank), bridge.name, value, "yes" if bridge.converged else "NO"])
    lines = [stock.ranked_by, *columns(rows)] if rows[1:] else []
    unsettled = sum(not (bridge.converged or bridge.problem) for bridge in stock.bridges)
    lines.append(
        f"{count - len(failed)} of {count} bridges have a result"
        + f", of which {unsettled} did not converge" * bool(unsettled)
        + f". {len(failed)} FAILED: {RANKING} gives each one's reason" * bool(failed)
        + "."
    )
    lines += [ending, f"Ranked table: {files['ranking']}. Report: {files['stock_report']}"]
    return Reply(data, lines, COULD_NOT_FINISH if failed else 0)


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A finished study's folder.")],
    runs: Annotated[
        int | None,
        typer.Option(help="The most runs of the model to make. By default 900, or 600,000 of a quick model."),
    ] = None,
    cells: Annotated[int, typer.Option(min=1, help="How many pairs of discharge and angle to check.")] = 6,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> Reply:
    """Check a finished study by running its model afresh, and add the result to its report.

    The study's probability of failure (Pf) is set beside a direct estimate, which does not rest on its surrogates.

    Example: fragility verify results --runs 600
    """
    from fragility.curves.curve_file import load_curve
    from fragility.report.page import probability, span
    from fragility.runs.by_hand import Waiting
    from fragility.workflows.verify import verify_study

    try:
        with progress() as report:
            checks = verify_study(folder, runs=runs, cells=cells, workers=workers, scheduler=scheduler, progress=report)
    except Waiting as waiting:
        return Reply({"waiting_runs": waiting.count, "design": waiting.design}, [str(waiting)])
    rows = [
        [
            f"{c.discharge:g}",
            f"{c.angle:g}",
            probability(c.pf),
            probability(c.direct_pf),
            span(*c.direct_interval, probability),
        ]
        + ["yes" if c.agrees else "NO"]
        for c in checks
    ]
    measure = load_curve(folder).intensity
    heading = measure.label if measure and not measure.is_discharge else "m³/s"
    return Reply(
        {"cells": [vars(c) for c in checks]},
        columns([[heading, "Angle", "Study's Pf", "Direct Pf", "95 % interval", "Agrees"], *rows]),
    )
