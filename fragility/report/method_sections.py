"""The sections that show how far a study's numbers can be trusted."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr

from fragility.report.page import Page, probability
from fragility.report.style import BLUE, GREY, PALE, RED, Margins, panels, plain_log_ticks, wrapped
from fragility.study.analyse import Findings
from fragility.study.design import first_size
from fragility.study.surrogate import Surrogate

MOST_PANELS = 8


def method_text(found: Findings) -> str:
    """How the probabilities were found, and from how many runs."""
    study, runs = found.study, len({request.key for request, _ in found.runs})
    sampled = (
        f"The study has {len(study.inputs)} random input{'s' * (len(study.inputs) > 1)}, and a sample is one value of "
        f"each. At each {study.intensity.words}{' and angle of attack' * bool(study.angles.any())}, "
    )
    if found.plan.method == "per-cell":
        return sampled + (
            "a quick statistical model, called a surrogate, was fitted to runs of the true one, and a Gumbel "
            f"distribution to the capacity. That took {runs:,} model runs."
        )
    samples = study.settings.simulation.samples
    sampled += "the probability of failure was found " + (
        f"from at least {samples:,} samples. Where it is small, further ones were drawn near failure and weighted for "
        "that, which is called importance sampling. "
        if study.model.whole
        else f"by subset simulation, which approaches a rare failure in steps of at least {samples:,} samples. "
    )
    if found.plan.method == "direct":
        return sampled + "The model itself was computed for every sample."
    inherited = found.training.inherited
    return (
        f"{sampled}The model is too slow to run so often. So it was run {runs:,} times, and the samples were given to "
        "surrogates: quick statistical models that are fitted to those runs, and that know their own error."
        + f" Of those runs, {inherited:,} were taken over from an earlier study of the same structure in this folder."
        * bool(inherited)
    )


def add_accuracy(found: Findings, page: Page) -> None:
    """Of the surrogates, of the tails, and of the fast analyses behind them."""
    if found.cell_fits:
        section = page.section("Accuracy of each surrogate and Gumbel capacity")
        section.text(
            "Each error is a mean square over the variance, so 0 is perfect and 1 is useless. Leave-one-out predicts "
            "each run from the others, and hold-out predicts runs that were kept back. This method's intervals allow "
            "only for sampling, and not for these errors."
        )
        section.table(
            ["Discharge", "Angle", "Leave-one-out", "Hold-out", "Gumbel's worst miss", "Inputs kept"],
            [
                [*fit.conditions.values(), fit.loo_error, fit.holdout_error, fit.gumbel_distance, ", ".join(fit.kept)]
                for fit in found.cell_fits
            ],
        )
    training = found.training
    if not training.surrogates:
        return
    section, surrogates = page.section("Surrogate accuracy"), list(training.surrogates.values())
    shown = [surrogate for surrogate in surrogates if surrogate.forecasts][:MOST_PANELS]
    figure, axes = panels(
        min(len(shown) + 1, 3), -(-(len(shown) + 1) // 3), height=2.8, width=9, margins=Margins(top=0.35)
    )
    for each, surrogate in zip(axes, shown, strict=False):
        _draw_forecasts(each, surrogate)
    last = axes[len(shown)]
    runs, errors = np.transpose(training.errors)
    last.plot(runs, np.maximum(errors, 1e-3), "o-", color=BLUE, markersize=3)
    last.axhline(found.study.settings.surrogate.tolerance, color=RED, linestyle="--")
    last.set(xlabel="Model runs", ylabel="Largest error in β", yscale="log")
    plain_log_ticks(last.yaxis, last.get_ylim())
    for unused in axes[len(shown) + 1 :]:
        unused.set_visible(False)
    section.table(
        ["Response", "Learned by", "Runs", "With no answer", "Leave-one-out error", "Noise", "Badly predicted"],
        [_accuracy_row(surrogate) for surrogate in surrogates],
    )
    section.text(
        "The leave-one-out error comes from predicting each run from the others. It is a mean square over the "
        "variance, so 0 is perfect and 1 is useless. The noise is the scatter that no input explains, as a share of "
        "the response's spread. Each later batch of runs was predicted before it was learned, and the last column "
        "counts those of the last batch that fell more than three standard deviations from their prediction. The "
        "surrogates' own 95 % error moves β by "
        f"at most {max(cell.surrogate_error for cell in found.cells):.2f}, which every interval includes."
    )
    if any(surrogate.noise_share >= 0.01 for surrogate in surrogates):
        section.text("The noise is sampled as one more random input, so it is part of every probability.")
    if collapses := len({r.key for r, outcome in found.runs if outcome.error and r.analysis.error_is_failure}):
        section.text(
            f"{collapses} runs gave no answer and were taken as collapses. failed-runs.csv has their messages."
        )
    section.figure(
        "surrogates",
        figure,
        "The later runs against what was predicted for them beforehand, with the last batch darkest. The last panel "
        "shows the error falling as runs were added, and the dashed line is the tolerance. Runs are made where failure "
        "is least certain, so even a good surrogate may put up to half of them on the wrong side of failure.",
    )
    _add_probes(found, page)
    _add_discretisation(found, page)


def _accuracy_row(surrogate: Surrogate) -> list[Any]:
    form, plain = surrogate.fit.form, surrogate.fit.pieces[0].process is surrogate.kriging
    last = surrogate.forecasts[-1][1] if surrogate.forecasts else None
    return [
        surrogate.analysis.title,
        surrogate.settings.regressor if surrogate.stand_in else form[0].upper() + form[1:],
        len(surrogate.runs),
        len(surrogate.failures),
        surrogate.kriging.loo_error_ if plain else np.nan,
        f"{surrogate.noise_share:.0%}" if surrogate.noise_share >= 0.01 else "under 1%",
        f"{((last.scores > 3) | last.wrong).sum()} of {len(last.wrong)}" if last else "–",
    ]


def _draw_forecasts(axes: Axes, surrogate: Surrogate) -> None:
    """Values where plain Kriging predicts them; otherwise only the signs can be compared."""
    axes.set_title(wrapped(surrogate.analysis.title, 34), fontsize=8, y=1)
    readable = surrogate.analysis.readable
    if surrogate.fit.pieces[0].process is surrogate.kriging and (
        batches := [b for b in surrogate.forecasts if b[1].plain]
    ):
        for true, forecast in batches:
            colour = BLUE if forecast is batches[-1][1] else PALE
            axes.plot(readable(true), readable(forecast.predicted), "o", color=colour, markersize=3)
        centre = float(np.nanmedian(readable(batches[-1][0])))
        axes.axline((centre, centre), slope=1, color=GREY, linewidth=0.8)
        axes.set(xlabel="Model", ylabel="Predicted beforehand")
        return
    for place, (true, forecast) in enumerate(surrogate.forecasts, start=1):
        right = np.count_nonzero((true < 0) == (forecast.predicted < 0))
        axes.bar(place, right, color=BLUE if place == len(surrogate.forecasts) else PALE)
        axes.bar(place, len(true) - right, bottom=right, color=RED, alpha=0.5)
    axes.set(xlabel="Batch", ylabel="Foreseen (blue) or not (red)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))


def _add_probes(found: Findings, page: Page) -> None:
    section, training = page.section("What could still have been missed"), found.training
    if training.probes:
        section.text(
            "A surrogate cannot know of a way to fail that no run has met. So the model was also run at extreme "
            "inputs, which the surrogates did not choose. These runs are called probes. A surprise is a probe that "
            "came out much less safe than was predicted, and it leads to more runs."
        )
        section.table(
            [
                "Round",
                "Probes",
                "Standard deviations in each input",
                "Failed where safety was expected",
                "Surprises",
                "No answer",
            ],
            [
                [number, each.count, round(each.reach, 1), each.failed, each.surprises, each.unanswered]
                for number, each in enumerate(training.probes, start=1)
            ],
        )
    else:
        section.text(
            "The model was not run at extreme inputs, to look for other ways to fail.",
            "warning" * bool(training.problem),
        )
    size = first_size(found.study)
    section.text(
        "Suppose that there were another way to fail, which sets in beyond some flat boundary in the inputs. If its "
        f"probability were over {probability(float(ndtr(-training.covered)))}, which is β = {training.covered:.1f}, a "
        "run would have met it in 95 % of cases, provided that it exists in the floods for which the runs were made. "
        "Failure in a narrow pocket of inputs, with safety all round it, is much harder to meet. All that the first "
        f"{size} runs, which were spread evenly, can say is that a pocket with a probability of more "
        f"than about {probability(float(f'{min(3 / size, 1):.1g}'))} is unlikely."
    )


def discretisation_effect(found: Findings) -> tuple[float, float, float] | None:
    """The change in β at the lower bounds, the largest at the brackets' middles, and the change at the upper."""
    if not found.training.brackets:
        return None
    lower, middle, upper = np.array(
        [[cell.offset_effects[label] for cell in found.cells] for label in ("lower", "middle", "upper")]
    )
    return lower.min(), middle[np.abs(middle).argmax()], upper.max()


def _add_discretisation(found: Findings, page: Page) -> None:
    if not any(surrogate.analysis.bounds for surrogate in found.training.surrogates.values()):
        return
    section = page.section("The error of the structural analysis")
    if (effect := discretisation_effect(found)) is None:
        section.text("It was not measured in this study. The fast analyses are estimates, not bounds.", "warning")
        return
    rows = []
    for bracket in found.training.brackets:
        estimate, lower, upper = bracket.analysis.readable(
            np.array([bracket.estimate, bracket.lower, bracket.upper])
        ).tolist()
        rows.append(
            [
                bracket.analysis.title,
                lower,
                upper,
                estimate,
                f"{2 * estimate / (lower + upper) - 1:+.1%}" if upper > 1e-9 else "–",
            ]
        )
    section.text(
        "The surrogates learn from fast estimates on a coarse mesh. A few samples near failure were also analysed "
        "slowly, for a lower and an upper bound between which the model's exact answer is proven to lie."
    )
    section.table(["Response", "Lower bound", "Upper bound", "Fast estimate", "Off the middle by"], rows)
    section.text(
        f"If every run erred as these did, the exact answers would change β by between {effect[0]:+z.2f}, at the lower "
        f"bounds, and {effect[2]:+z.2f}, at the upper ones. Midway between the bounds, the largest change is "
        f"{effect[1]:+z.2f}. The intervals do not include this."
    )
