"""Figures of an ageing analysis."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from planner.procedures.ageing.estimates import FIT, AgeingEstimates
from planner.procedures.ageing.mission import describe
from planner.report import style
from planner.report.bands import draw_band
from posteriors.arrays import Floats
from posteriors.life.checks import turnbull
from posteriors.samplers.draws import central_band

_MOST_GROUPS = 14  # A figure of more groups could not be read.


def figures(result: AgeingEstimates) -> dict[str, Figure]:
    found = {"reliability": reliability(result), "failure-rate": failure_rate(result)}
    if len(result.groups.intensities) <= _MOST_GROUPS:
        found["groups"] = groups(result)
    return found


def reliability(result: AgeingEstimates) -> Figure:
    """Draw the reliability over the mission: the model average, and each model's median."""
    figure, axes = style.new_figure("Time [h]", "Reliability", "Reliability in the mission")
    hours = np.linspace(0, result.mission.hours, 80)
    relative = result.groups.relative(result.mission.intensities)
    _draw_band(axes, hours, result.draws(lambda hazard: hazard.reliability(relative, hours)))
    for model, line in zip(result.models, style.LINES[1:], strict=False):
        median = np.median(model.draws.reliability(relative, hours), axis=0)
        axes.plot(hours, median, color=style.GREY, ls=line, lw=1, label=model.name)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend(frameon=False)
    return figure


def failure_rate(result: AgeingEstimates) -> Figure:
    """Draw the failure rate in the mission, and what each mechanism adds to it."""
    figure, axes = style.new_figure("Time [h]", "Failure rate [FIT]", "Failure rate in the mission")
    hours = np.linspace(1e-6, 1, 80) * result.mission.hours
    relative = result.groups.relative(result.mission.intensities)

    def rates(intensities: Floats) -> Floats:
        return result.draws(lambda hazard: hazard.rate(intensities, hours)) / FIT

    _draw_band(axes, hours, rates(relative))
    # Each row of the diagonal matrix is the mission with only one mechanism acting.
    parts = zip(result.groups.mechanisms, np.diag(relative), style.LOOKS[1:], strict=False)
    for mechanism, alone, (colour, line, _) in parts:
        if alone.any() and np.count_nonzero(relative) > 1:
            label = style.literal(f"from {mechanism.name}")
            axes.plot(hours, np.median(rates(alone), axis=0), color=colour, ls=line, label=label)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure


def groups(result: AgeingEstimates) -> Figure:
    """Draw each group's nonparametric survival (Turnbull 1976) beside the best model's curve."""
    best, tested = result.models[0], result.groups
    figure, axes = style.new_figure(
        "Time [h]", "Share still working", f"The groups and the {best.name} model"
    )
    hazard = best.model.hazard(best.peak[None])
    # With one more marker than there are colours, no two groups get the same pair.
    markers, colours = cycle(style.MARKERS + "*"), cycle(style.COLOURS)
    for index, intensities in enumerate(tested.intensities):
        lives, colour = tested.lives_of(index), next(colours)
        hours = np.linspace(0, lives.time.max(), 200)
        axes.plot(hours, hazard.reliability(tested.relative(intensities), hours)[0], color=colour)
        times, failed = turnbull(lives.lower, lives.upper, lives.count.astype(float))
        seen = times <= hours[-1]
        axes.plot(
            times[seen], 1 - failed[seen], next(markers), color=colour, ms=4, mfc="none",
            label=style.literal(describe(tested, intensities)),
        )  # fmt: skip
    axes.set_ylim(-0.02, 1.02)
    figure.set_figheight(4 + 0.17 * len(tested.intensities))
    figure.legend(loc="outside lower center", frameon=False, fontsize=8)
    return figure


def _draw_band(axes: Axes, hours: Floats, draws: Floats) -> None:
    """Draw the median and the 95 % band of curves [DRAWS, T] at the times ``hours`` [T]."""
    draw_band(axes, hours, central_band(draws), lw=2, label="median, with 95 % band")
