"""A study's figures: one panel for each sample and quantile, one line for each design."""

import itertools
import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from planner.report.style import (
    COLOURS,
    GREY,
    MARKERS,
    dress,
    legend_below,
    literal,
    plain_log_ticks,
)
from planner.simulation.estimators import POSTERIOR
from planner.simulation.scores import Score, StudyEstimates

Measure = Callable[[Score], tuple[float, float]]
"""Picks a value to plot from a score, with its standard error."""


Panel = tuple[str, float]
"""A sample and a quantile."""

_OWN_LINES = ("--", ":", "-.", (0, (8, 2)))
_COLOURS = (*COLOURS, "black")
_NOTHING = math.nan, math.nan


def study_figures(study: StudyEstimates) -> dict[str, Figure]:
    scenario = study.scenario
    panels = list(itertools.product(scenario.samples, scenario.quantiles))
    simulator = scenario.simulator
    error = "RMS error [true spreads]" if simulator.scores_curve else "RMS error of the logarithm"

    def rivalled_error(score: Score) -> tuple[float, float]:
        return score.main_error if len(scenario.designs[score.design].estimators) > 1 else _NOTHING

    figures = {
        "error": _lines(study, panels, error, _common_error, _draw_bound),
        "coverage": _lines(study, panels, "coverage", _coverage, _draw_95),
    }
    if any(len(design.estimators) > 1 for design in scenario.designs.values()):
        figures["estimators"] = _lines(study, panels, error, rivalled_error, _draw_bound)
    if simulator.scores_time:
        figures["bench_time"] = _lines(
            study, panels, error, _common_error, _draw_bound, by_time=True
        )
    if not simulator.scores_curve:
        return figures | {"estimates": _scatter_of_estimates(study, panels)}
    curves = [(sample, scenario.quantiles[0]) for sample in scenario.samples]
    regrets: dict[str, Measure] = {"regret": lambda s: (s.regret, s.regret_se)}
    if scenario.best_regret:
        regrets["best_regret"] = lambda s: (s.best_regret, s.best_regret_se)
    for name, measure in regrets.items():
        label = f"median {name.replace('_', ' ')}"
        figures[name] = _lines(study, curves, label, measure, _whole_curve)
    return figures


def _coverage(score: Score) -> tuple[float, float]:
    return score.coverage, score.coverage_se


def _common_error(score: Score) -> tuple[float, float]:
    return score.main_error if score.estimator == POSTERIOR else _NOTHING


def _lines(
    study: StudyEstimates,
    panels: Sequence[Panel],
    label: str,
    measure: Measure,
    finish: Callable[[Axes, list[Score]], None],
    by_time: bool = False,
) -> Figure:
    """Draw a measure against the sites or the bench time, with a line for each estimator.

    Only the common posterior has a solid line.

    Args:
        label: that of the vertical axis.
        finish: adds a panel's reference line and sets its scale, given the panel's scores.
        by_time: whether the horizontal axis is the bench time.
    """
    figure = Figure(layout="constrained")
    cost = "bench time [min]" if by_time else f"{study.scenario.campaign.terms.site}s"

    def costs(scores: list[Score]) -> list[float]:
        return [each.seconds / 60 if by_time else each.sites for each in scores]

    for axes, (sample, p) in _panels(figure, study, panels, cost, label):
        scores = study.select(sample=sample, probability=p)
        for index, (name, design) in enumerate(study.scenario.designs.items()):
            lines = itertools.chain(["-"], itertools.cycle(_OWN_LINES))
            for estimator, line in zip(design.estimators, lines, strict=False):
                series = [s for s in scores if (s.design, s.estimator) == (name, estimator)]
                values, errors = np.transpose([measure(each) for each in series])
                if not np.isfinite(values).any():
                    continue
                is_common = estimator == POSTERIOR
                axes.errorbar(
                    costs(series),
                    values,
                    np.nan_to_num(errors),
                    linestyle=line,
                    markerfacecolor=None if is_common else "white",
                    label=literal(name if is_common else f"{name}: {estimator}"),
                    **_look(index),
                )
        counts = costs(scores)
        axes.set(xscale="log", xlim=(0.85 * min(counts), 1.15 * max(counts)))
        plain_log_ticks(axes.xaxis)
        if len(set(counts)) <= 4 and not by_time:
            axes.set_xticks(sorted(set(counts)))
        finish(axes, scores)
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = min(len(entries), 2 if len(panels) == 1 else 4) or 1
    legend_below(figure, entries.values(), entries, columns=columns)
    figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(entries) / columns))
    return figure


def _look(index: int) -> dict[str, Any]:
    """Return a design's colour and marker. The lists differ in length, so pairs seldom repeat."""
    mark = {"marker": MARKERS[index % len(MARKERS)], "markersize": 4.5}
    return mark | {"color": _COLOURS[index % len(_COLOURS)], "linewidth": 1.3, "elinewidth": 0.7}


def _panels(
    figure: Figure, study: StudyEstimates, panels: Sequence[Panel], xlabel: str, ylabel: str
) -> Iterator[tuple[Axes, Panel]]:
    quantiles = len({p for _, p in panels})
    columns = min(quantiles if quantiles > 1 else len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(max(6.8, 4.5 * min(columns, 2.4)), 0.8 + 2.9 * rows)
    figure.suptitle("Simulated", x=0.99, ha="right", color=GREY, fontsize="small")
    for index, (sample, p) in enumerate(panels, 1):
        axes = dress(figure.add_subplot(rows, columns, index), xlabel, ylabel)
        title = textwrap.fill(f"{sample}: {study.scenario.sought(p)}", 38 if columns > 1 else 80)
        axes.set_title(literal(title), loc="left", fontsize=10)
        yield axes, (sample, p)


def _log_values(axes: Axes) -> None:
    if axes.dataLim.y1 > 0:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis)
        low, high = axes.get_ylim()
        if 2.5 < high / low < 20:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 7)))


def _draw_bound(axes: Axes, scores: list[Score]) -> None:
    bounds = sorted({each.sites: each.bound for each in scores if each.bound > 0}.items())
    if bounds:
        axes.plot(*zip(*bounds, strict=True), color="0.75", linewidth=3, label="information bound")
    _log_values(axes)


def _draw_95(axes: Axes, scores: list[Score]) -> None:
    axes.axhline(0.95, color="0.75", linewidth=3, zorder=0, label="95 %")
    axes.set_ylim(min(axes.get_ylim()[0], 0.85), 1.005)


def _whole_curve(axes: Axes, scores: list[Score]) -> None:
    axes.set_title(literal(scores[0].sample), loc="left", fontsize=10)
    _log_values(axes)


def _scatter_of_estimates(study: StudyEstimates, panels: Sequence[Panel]) -> Figure:
    """Draw every run's estimate over its truth, at each design's last site count."""
    figure, designs = Figure(layout="constrained"), study.scenario.designs
    for axes, (sample, p) in _panels(figure, study, panels, "estimate / truth", ""):
        names: list[str] = []
        for index, (name, design) in enumerate(designs.items()):
            for estimator in design.estimators:
                seen = study.runs(sample, name, design.sites[-1], p, estimator)
                with np.errstate(all="ignore"):
                    ratios, onsets = seen.estimate / seen.truth, seen.onset / seen.truth
                heights = len(names) + np.linspace(-0.3, 0.3, len(ratios))
                colour = _look(index)["color"]
                axes.plot(ratios.clip(1e-3, 1e3), heights, ".", markersize=2.5, color=colour)
                names.append(literal(f"{name}, {design.sites[-1]}: {estimator}"))
        axes.axvline(1, color="black", linewidth=1)
        if np.all(onsets > 0) and np.ptp(onsets) == 0:
            axes.axvline(onsets[0], color="black", linewidth=1, linestyle=":")
            axes.set_xlabel("estimate / truth (dotted: the true onset)")
        axes.set_yticks(range(len(names)), names, fontsize=8)
        axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        axes.set(xscale="log", ylim=(len(names) - 0.5, -0.5))
        plain_log_ticks(axes.xaxis)
    figure.set_figheight(figure.get_figheight() * max(1, len(names) / 11))
    return figure
