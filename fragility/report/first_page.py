"""The page for the owner: the answer, how sure it is, how the crossing fails, what would change it, and warnings."""

from collections.abc import Mapping

import numpy as np

from fragility.curves.surface import FragilitySurface
from fragility.models.arch.along_river import ALONG
from fragility.models.arch.model import ABOVE_THE_BED, SUPERSTRUCTURE
from fragility.reliability.result import reliability_index
from fragility.report import governing, owner_answer
from fragility.report.curve_explorer import add_main_chart
from fragility.report.method_sections import discretisation_effect
from fragility.report.page import Section, assumed_note
from fragility.report.wording import STATES, cause_words, chance, input_words, listed, rounded
from fragility.risk.annual import AnnualProbability
from fragility.study.analyse import Findings
from limit_models.along_river.safety import MECHANISMS as ALONG_MECHANISMS
from limit_models.masonry_arch.failure_mode import MECHANISMS

WARNINGS = "Warnings and assumptions"
ROOM, LINE = 3200, 110  # letters that fit the printed page under its chart, and one of its lines
SHORT_NOTES = 120  # letters: a longer set is only with the assumptions
MINOR = 0.05  # a smaller share is not worth an owner's attention
LARGER_FLOODS = 1.2
BY_SOUNDING = "scour.model_factor"


def add_first_page(
    found: Findings, variants: Mapping[str, FragilitySurface], risks: Mapping[str, float], section: Section
) -> None:
    """Whatever says that the answer cannot be trusted comes before it. `risks` are the scenarios' own."""
    surface, settings = found.surface, found.study.settings
    risk = found.annual.get(found.study.main_state)
    for conflict in found.conflicts:
        section.text(conflict, "warning")
    if any(note not in found.conflicts for note in found.unsettled):
        section.text(
            "This study did not converge: it failed its own checks of accuracy, so do not rely on its figures. The "
            "warnings say why, and what to do.",
            "warning",
        )
    if risk is None:
        section.text(_conditional_headline(found), "answer")
        details = [owner_answer.answer(surface, settings.target_beta)]
    else:
        section.text(_annual_headline(found, risk), "answer")
        details = [owner_answer.annual_answer(risk, None, False)]
        details.append(owner_answer.lifetime_answer(found.lifetimes[found.study.main_state]))
    details.append("β is the reliability index: the same chance on a scale where higher is safer.")
    if risk is not None and settings.target_annual_beta is None and owner_answer.is_bridge(found.study):
        details.append(f"For scale, rivers bring down about {chance(owner_answer.HYDRAULIC)} US bridges a year.")
    section.text(" ".join(details))
    if found.closure:
        section.text(owner_answer.closure_answer(found.closure, surface), "advice")
    add_main_chart(found, section)
    sure, fails = _how_sure(found, risk), _how_it_fails(found, risk)
    changes = _what_would_change(found, risk) + _scenarios(found, variants, risks) or ["No one input stands out."]
    texts = [
        " ".join(sure),
        " ".join(fails),
        *changes,
        *(block["text"] for block in section.blocks if block["kind"] == "text"),
    ]
    warnings = [warning for warning in found.warnings if warning not in found.conflicts]
    used = np.cumsum([sum(map(_room, texts)), *map(_room, warnings)])[1:]
    shown = warnings[: max(int(np.count_nonzero(used < ROOM)), 1)]
    context = {"sure": sure, "fails": fails, "changes": changes, "warnings": shown, "more": len(warnings) - len(shown)}
    section.widget("findings", None, all_in=Section(WARNINGS), **context)


def _room(text: str) -> int:
    return len(text) + LINE // 2


def _what(found: Findings) -> str:
    state = found.study.main_state
    return f"that {STATES[state]}" if state in STATES else "of failure"


def _annual_headline(found: Findings, risk: AnnualProbability) -> str:
    life, target = found.lifetimes[found.study.main_state], found.study.settings.target_annual_beta
    text = (
        f"The chance {_what(found)} is {chance(risk, risk.interval[1])} in any one year, and "
        f"{'at most ' * (not life.split)}{chance(life.pf, life.interval[1])} over {life.years:g} years."
    )
    text += " That allows for the crossing's history." * (found.prior is not None)
    return f"{text} {owner_answer.verdict(risk, target, bool(found.conflicts))}".rstrip()


def _conditional_headline(found: Findings) -> str:
    surface, measure = found.surface, found.surface.intensity
    chances = list(map(chance, surface.points.pf[0], surface.points.high[0]))
    least, most = map(measure.amount, surface.discharges[[0, -1]])
    event = "a flood of" if measure.is_discharge else f"an event with a {measure.words} of"
    text = f"The chance {_what(found)} is {chances[0]} in {event} {least}"
    if 0 < (even := surface.discharge_at(0.0)[1]) < np.inf:
        text += f", and reaches 50\xa0% at {measure.amount(rounded(even))}"
    elif len(chances) > 1:
        text += f", and {chances[-1]} at {most}"
    text += f", at an angle of attack of {surface.angles[0]:g}°" * bool(surface.angles.any())
    return text + "." + " That allows for the crossing's history." * (found.prior is not None)


def _how_sure(found: Findings, risk: AnnualProbability | None) -> list[str]:
    settings, measure = found.study.settings, found.surface.intensity
    errors = ["sampling", *["learning from a limited number of model runs"] * bool(found.training.surrogates)]
    if risk is None:
        events, table = ("floods", "[floods]") if measure.is_discharge else ("events", "[hazard]")
        lines = [f"There is no yearly chance, since the study does not say how often {events} come: add {table}."]
        scope = "The chart's bands"
    else:
        low, high = map(chance, risk.interval)
        if high.endswith("%") and 0.005 < risk.interval[0] < 0.99:  # both ends in one form
            low = _share(risk.interval[0])
        lines = [
            "With 95\xa0% confidence, the yearly chance is " + (f"from {low} to {high}." if low != high else f"{low}.")
        ]
        errors += ["a short record of floods"] * bool(found.plan.floods and found.plan.floods.resamples)
        scope = "Those limits"
    lines[0] += f" {scope} allow for {listed(errors)}, but not for a wrong model or wrong inputs."
    if found.plan.floods and not found.plan.floods.resamples:
        lines.append(f"The {'table of floods' if measure.is_discharge else 'hazard curve'} is taken as exact.")
    if effect := discretisation_effect(found):
        lines.append(
            f"The error of the structural analysis could move β by a further {effect[0]:+z.2f} to {effect[2]:+z.2f}."
        )
    if settings.assumed:
        lines.append(assumed_note(settings.assumed))
    lines += settings.notes * (sum(map(len, settings.notes)) < SHORT_NOTES)
    return lines + ["The computation passed its own checks of accuracy."] * (not found.unsettled)


def _how_it_fails(found: Findings, risk: AnnualProbability | None) -> list[str]:
    study, measure = found.study, found.surface.intensity
    causes, lines = study.simulated.limit_states[study.main_state], []
    if risk is not None:
        cases = {("Most often", "the yearly risk"): governing.annual_shares(found, risk)}
    else:
        cells = found.cells[: len(study.discharges)]
        failing = [cell for cell in cells if cell.states[study.main_state].pf > 1e-9]
        cases = {
            (f"At {measure.amount(cell.conditions['discharge'])}", "failures"): governing.cause_shares(found, cell)
            for cell in sorted(failing, key=lambda cell: abs(cell.states[study.main_state].pf - 0.5))[:1] + failing[:1]
        }
    leaders = dict.fromkeys(next(iter(shares)) for shares in cases.values() if shares)
    if list(causes) == ["margin"]:
        lines.append("Your own model fails where its margin is below zero, and does not name its ways of failing.")
    elif len(causes) == 1:
        lines.append(f"The model has one way to fail: {cause_words(study, causes[0])}.")
    elif not leaders:
        lines.append("The per-cell method does not tell causes apart." if found.cell_fits else "No failure was found.")
    for (where, whole), shares in list(cases.items())[: len(leaders) * (len(causes) > 1)]:
        (first, most), *others = shares.items()
        lines.append(f"{where}, {cause_words(study, first)} ({_share(most)} of {whole}).")
        rest = [f"{cause_words(study, cause)} ({_share(share)})" for cause, share in others[:2] if share >= MINOR]
        lines += [f"Otherwise {', or '.join(rest)}."] * bool(rest)
    lines += _mechanisms(found, list(leaders) or list(causes[:1]))
    if risk is not None and risk > 0:
        ends = governing.risky_floods(risk)
        low, high = map(rounded, risk.discharges[ends])
        often, seldom = (rounded(period, 2) for period in risk.return_periods[ends])
        events = "floods of" if measure.is_discharge else f"events with a {measure.words} of"
        lines.append(
            f"Four fifths of the risk come from {events} {low} to {measure.amount(high)}, whose return periods are "
            f"{often} to {seldom} years."
        )
    earlier = [f"{chance(p)} that {STATES[s]}" for s, p in list(found.annual.items())[:-1] if s in STATES]
    return lines + [f"Short of that, the yearly chance is {listed(earlier)}." for _ in earlier[:1]]


def _share(share: float) -> str:
    return "over 99\xa0%" if share > 0.99 else f"{100 * share:.0f}\xa0%"


def _mechanisms(found: Findings, causes: list[str]) -> list[str]:
    """The commonest movement among the whole bridge's sampled failures, for each of these causes."""

    def kind(name: str) -> str:
        above = name in (SUPERSTRUCTURE, "abutment sway", *ABOVE_THE_BED)
        return "above" if above else "along" if name.startswith((ALONG, *ALONG_MECHANISMS)) else "below"

    lines, counts = [], found.signs.mechanisms
    for wanted in dict.fromkeys(map(kind, causes)):
        if own := [(name, count) for name, count in counts.most_common() if kind(name) == wanted]:
            (name, count), total = own[0], sum(count for _, count in own)
            among = f"{count} of {total} sampled failures" if total > 1 else "the one sampled failure"
            place = {"above": "above the foundations", "below": "in the bed", "along": "along the river"}[wanted]
            lines.append(f"In {among} {place}, {(MECHANISMS | ALONG_MECHANISMS)[name]}.")
    return lines


def _what_would_change(found: Findings, risk: AnnualProbability | None) -> list[str]:
    study, surface, lines = found.study, found.surface, []
    if found.telling and risk is not None:
        best, least = found.telling[0], float(risk) / owner_answer.RESOLVED
        low, high = (chance(p) if p > least else f"under {chance(least)}" for p in (best.if_low, best.if_high))
        how = ", by soundings after floods," * (best.name == BY_SOUNDING)
        lines.append(
            f"Measuring {input_words(study, best.name)}{how} would tell most. The yearly chance would be {low} if it "
            f"proved low, and {high} if it proved high."
        )
    else:
        leading = {
            tuple(name for name, share in list(shares.items())[:2] if share >= MINOR): where
            for where, shares in found.rankings.at_failure.items()
        }
        lines += [
            f"For {where}, failure depends most on {listed([input_words(study, name) for name in names])}."
            for names, where in reversed(leading.items())
            if names
        ]
    if surface.scour and (even := np.flatnonzero(surface.scour.points.pf >= 0.5)).size and even[0]:
        depths = np.linspace(surface.scour.depths[even[0] - 1], surface.scour.depths[even[0]], 200)
        lines.append(
            f"At {depths[np.abs(surface.scour(depths) - 0.5).argmin()]:.2g} m of scour, failure is as likely as not."
        )
    if len(surface.angles) > 1 and (skewed := _skewed(surface)):
        lines.append(skewed)
    if risk is not None:
        others = []
        if risk > 0:
            events = "floods" if surface.intensity.is_discharge else "events"
            larger = chance(governing.with_larger_floods(risk, LARGER_FLOODS))
            others.append(f"{larger} if all {events} were {100 * (LARGER_FLOODS - 1):.0f}\xa0% larger")
        if (bare := found.annual.get(f"{study.main_state} without protection")) is not None:
            others.append(f"{chance(bare)} without the protection")
        if found.prior is not None and found.prior_annual is not None:
            others.append(f"{chance(found.prior_annual)} if the history were ignored")
        lines += [f"The yearly chance would be {listed(others)}." for _ in others[:1]]
    return lines


def _skewed(surface: FragilitySurface) -> str:
    """At the listed discharge where the angle matters most."""
    straight, skewed = np.clip(reliability_index(surface.points.pf[[0, -1]]), -2.3, 6)
    place = int(np.abs(straight - skewed).argmax())
    before, after = map(chance, surface.points.pf[[0, -1], place], surface.points.high[[0, -1], place])
    return (
        f"Flow at {surface.angles[-1]:g}° in place of {surface.angles[0]:g}° takes the chance at "
        f"{surface.intensity.amount(surface.discharges[place])} from {before} to {after}."
    ) * bool(abs(straight - skewed)[place] > 0.3)


def _scenarios(found: Findings, variants: Mapping[str, FragilitySurface], risks: Mapping[str, float]) -> list[str]:
    """The best and the worst of them."""
    values, where = risks, "the yearly chance"
    if len(values) < len(variants):
        betas = np.clip(reliability_index(found.surface.points.pf[0]), -9, 9)
        discharge = found.surface.discharges[np.abs(betas - 2).argmin()]
        values = {name: float(surface(discharge)) for name, surface in variants.items()}
        given = chance(float(found.surface(discharge)))
        where = f"the chance at {found.surface.intensity.amount(discharge)}, which is {given} as given,"
    ranked = sorted(values, key=lambda name: values[name])
    ends = [
        f"{chance(values[name])} in “{name}”" + " (not converged)" * (not variants[name].converged)
        for name in dict.fromkeys(ranked[:1] + ranked[-1:])
    ]
    return [f"Among the scenarios, {where} {'runs from' if ends[1:] else 'becomes'} {' to '.join(ends)}."] * bool(ends)
