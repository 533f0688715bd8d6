"""capacity: one limit analysis of an arch bridge."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fragility.cli.console import AsJson, Changes, Plot, Reply, StudyFile, log

if TYPE_CHECKING:
    from fragility.workflows.capacity import Assessment


def capacity(
    study: StudyFile,
    scour: Annotated[float, typer.Option(min=0, max=100, help="Depth of the scour hole, in m.")] = 0.0,
    water: Annotated[float, typer.Option(min=-100, max=1000, help="Water level above the bed, in m.")] = 0.0,
    angle: Annotated[
        float,
        typer.Option(min=0, max=90, help="The flow's angle to the piers, in degrees. It makes the hole lopsided."),
    ] = 0.0,
    drag: Annotated[
        float, typer.Option(min=0, max=1e4, help="Sideways push on each pier, in kN per metre of its length.")
    ] = 0.0,
    changes: Changes = None,
    tolerance: Annotated[
        float, typer.Option(help="Refine the mesh until each bound is within this share of their middle.")
    ] = 0.05,
    effort: Annotated[
        float, typer.Option(help="The most work to spend on refining. 1 is about twenty seconds, and 2 twice that.")
    ] = 1.0,
    find_scour: Annotated[
        bool, typer.Option("--find-scour", help="Also find the scour at which it falls under its own weight.")
    ] = False,
    plot: Plot = None,
    plot_positions: Annotated[
        Path | None, typer.Option(help="Draw the collapse load against the vehicle's position into this file.")
    ] = None,
    as_json: AsJson = False,
) -> Reply:
    """Find an arch bridge's collapse load, between proven bounds, with every input at its mean.

    Example: fragility capacity bridge.toml --scour 1.2 --plot mechanism.png
    """
    from fragility.report import style
    from fragility.report.mechanism_figure import mechanism_figure, position_figure
    from fragility.report.page import assumed_note
    from fragility.schema.document import parse_assignments
    from fragility.study.study import load_study
    from fragility.workflows.capacity import assess

    loaded = load_study(study, parse_assignments(changes or []))
    for path in filter(None, (plot, plot_positions)):
        style.check_picture_path(path)
    found = assess(
        loaded,
        scour=scour,
        water=water,
        angle=angle,
        drag=drag,
        tolerance=tolerance,
        effort=effort,
        find_scour=find_scour,
        passage=plot_positions is not None,
    )
    for warning in found.warnings + [assumed_note(loaded.settings.assumed)] * bool(loaded.settings.assumed):
        log.warning(warning)
    title = loaded.settings.title
    if plot_positions and found.passage:
        style.save(position_figure(*found.passage, found.bridge, title), plot_positions)
    if plot and (solution := found.bounds.solution):
        heading = f"{title}, with {scour:g} m of scour\n{_summary(found)}"
        style.save(mechanism_figure([(heading, found.bridge, found.flood, solution)]), plot)
    elif plot:
        log.warning("No mechanism passed its check, so nothing was drawn.")
    return Reply(_data(found), _lines(found))


def _data(found: "Assessment") -> dict[str, Any]:
    keys = ("lower", "upper", "estimate", "stands", "converged", "half_gap", "reason")
    data = {key: getattr(found.bounds, key) for key in keys} | {
        "position": found.bridge.traffic.position,
        "turned": found.turned,
        "deep_sides": list(found.flood.deep_sides or ()),
        "mode": found.mode,
        "mechanism": found.mechanism,
        "warnings": found.warnings,
        "notes": found.notes,
    }
    return data | dict(zip(("stands_at_scour", "falls_at_scour"), found.scours or (), strict=False))


def _summary(found: "Assessment") -> str:
    """Rounded outwards, so that the figures are still bounds."""
    bounds, place = found.bounds, f"with the load at {found.bridge.traffic.position:g} m"
    if bounds.stands is False:
        return "The bridge falls under its own weight."
    if bounds.upper == math.inf and not bounds.lower:
        return f"No collapse load was found {place}: with no masonry.compressive_strength, there may be none."
    upper = "an unproven number of" if bounds.upper == math.inf else math.ceil(bounds.upper)
    return f"Collapse load: between {math.floor(bounds.lower)} and {upper} kN per axle, {place}."


def _lines(found: "Assessment") -> list[str]:
    bounds = found.bounds
    lines = [_summary(found) + f" The {found.mode} fails. Mechanism: {found.mechanism}." * bool(found.mode)]
    if bounds.stands:
        middle = f"The middle of the bounds is {bounds.estimate:.0f} kN, ± {bounds.half_gap:.1%}. " * (
            bounds.upper < math.inf
        )
        lines.append(f"{middle}It stands under its own weight.")
    if bounds.reason:
        lines.append(f"Not converged: {bounds.reason}. A higher --effort allows more refinement.")
    if found.scours:
        stands, falls = ("no depth that was tried" if depth is None else f"{depth:.2f} m" for depth in found.scours)
        lines.append(f"Unloaded, it is proven to stand at a scour of {stands}, and to fall at {falls}.")
    return lines + found.notes
