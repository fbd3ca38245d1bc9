"""Figures of a lifetime analysis."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from scipy.special import ndtr, ndtri

from planner.formatting import labelled, percent
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.procedures.lifetime.predictions import Predictions
from planner.report import style
from planner.report.bands import draw_band
from posteriors.arrays import Floats
from posteriors.life import checks
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.relations import LogAxis
from posteriors.samplers.draws import Draws

_BAND_DRAWS = 600  # A band needs the posterior at many points, so it uses only this many draws.
_PAPER_TICKS = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999)


def figures(result: LifetimeEstimates) -> dict[str, Figure]:
    """Return every figure by its name. Where failure modes compete, each has its own as well."""
    # A unit's equivalent life differs from mode to mode, so there is none for all modes together.
    is_drawable = result.has_slope and not (result.modes and isinstance(result.lives, Histories))
    found = {"stress-life": stress_life(result)} if is_drawable else {}
    found["life-distribution"] = life_distribution(result)
    if not result.modes:
        found |= {"corner": corner(result), "probability-plot": probability_plot(result)}
    for index, (name, mode) in enumerate(result.modes.items(), 1):
        prefix = f"mode-{index}-" + re.sub(r"[^a-z0-9]+", "-", name.lower())[:30].strip("-")
        for key, figure in figures(mode).items():
            figure.supxlabel(style.literal(f"Failure mode: {name}, taken alone"), fontsize="medium")
            found[f"{prefix}-{key}"] = figure
    return found


def _draw_lives(axes: Axes, lives: Lives) -> None:
    """Draw the tests on axes of time and level, with a marker for each kind of censoring."""
    lives = lives.merged()
    between = lives.take(lives.between)
    middle = np.where(lives.between, np.sqrt(lives.lower * lives.time), lives.time)
    axes.hlines(between.level, between.lower, between.upper, color=style.RED, lw=0.8, alpha=0.5)
    for rows, marker, label in (
        (lives.exact, "o", "failed"),
        (lives.between, "D", "failed between checks"),
        (lives.left, "<", "failed earlier"),
        (~lives.failed, ">", "survived"),
    ):
        if rows.any():
            is_open = label == "survived"
            axes.scatter(
                middle[rows], lives.level[rows], 14 * np.sqrt(lives.count[rows].clip(max=30)),
                marker=marker, label=label, zorder=3, alpha=0.75, linewidths=0.9 * is_open,
                facecolors="none" if is_open else style.RED, edgecolors=style.GREEN,
            )  # fmt: skip


def stress_life(result: Predictions, corners: Sequence[tuple[float, float]] = ()) -> Figure:
    """Draw the level at which a share fails against the life, over the tests.

    Args:
        corners: points (life, level) that the view must take in, besides tests and predictions.
    """
    lives, share = result.plotted, result.leading_share
    time = labelled("Life", result.time_unit)
    title = "Stress-life curve" + ", with equivalent lives" * (lives is not result.lives)
    figure, axes = style.new_figure(time, result.level_heading, title)
    asked = [p for p in (*result.predicted_lives, *result.safe_levels) if p.probability == share]
    marks = [(p.life or p.value.estimate, p.value.estimate if p.life else p.level) for p in asked]
    zero = result.predictor.axis.zero
    marks = [(t, x) for t, x in marks if x is not None and _is_drawable(t, x - zero)]
    ends = [*lives.time, *lives.lower[lives.between], *(t for t, _ in (*marks, *corners))]
    times = np.geomspace(min(ends) / 2, max(ends) * 3, 40)
    quick = replace(result.predictor, belief=result.predictor.belief.thinned(_BAND_DRAWS))
    band = [quick.belief.safe_stress(math.log(t), share).central(quick.axis.level) for t in times]
    draw_band(axes, times, band, label=f"{percent(share)} failed, 95 % band")
    if share != 0.5:
        medians = [quick.safe_level(t, 0.5).estimate for t in times]
        axes.plot(times, medians, "--", color=style.GREY, label="50 % failed")
    _draw_lives(axes, lives)
    if marks:
        axes.plot(*zip(*marks, strict=True), "k*", ms=9, label="prediction", zorder=4)
    levels = np.array([*lives.level, *(x for _, x in (*marks, *corners))])
    if isinstance(quick.axis, LogAxis):
        margin = max((levels.max() / levels.min()) ** 0.15, 1.02)
        axes.set(yscale="log", ylim=(levels.min() / margin, levels.max() * margin))
        style.plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(levels.min() - 0.15 * np.ptp(levels), levels.max() + 0.15 * np.ptp(levels))
    axes.set(xscale="log", xlim=(times[0], times[-1]))
    axes.legend(fontsize="small")
    return figure


def _is_drawable(*values: float) -> bool:
    """Return whether the values fit on a log axis. A prediction may be zero or unbounded."""
    return all(1e-30 < value < 1e30 for value in values)


def life_distribution(result: Predictions) -> Figure:
    """Draw the share failed against time, beside the posterior of the life in the headline."""
    share, belief = result.leading_share, result.predictor.belief
    figure = Figure(figsize=(8.4, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    time = labelled("Life", result.time_unit)
    style.dress(left, time, "Failed", "Distribution of life, 95 % band")
    style.dress(right, time, "Posterior density", f"The {percent(share)} life, 95 % interval")
    quick = belief.thinned(_BAND_DRAWS)
    asked = [found for found in result.predicted_lives if found.probability == share]
    for found, colour, line in zip(asked, style.COLOURS, style.LINES, strict=False):
        stress = result.predictor.stress(found.level)
        label = "all tests" if found.level is None else result.level_text(found.level)
        draws, longest = belief.log_life(stress, share), math.log(result.lives.time.max())
        # The curve runs from about 0.1 % to 99.9 % failed. A life may be unbounded, as below a
        # fatigue limit, so both ends are also held within reach of the longest test.
        first, last = quick.log_life(stress, 0.001), quick.log_life(stress, 0.999)
        start = min(float(first.quantiles(0.1)), longest + 40)
        end = float(last.quantiles(0.9))
        end = max(end, start + 2.5) if end < 150 else max(start, longest) + 15
        log_times = np.linspace(start, end, 50)
        band = [quick.failure(stress, y).central(_probit) for y in log_times]
        draw_band(left, np.exp(log_times), band, colour, ls=line, label=style.literal(label))
        if (density := _density(draws)) is not None:
            x, height = np.exp(density[0]), density[1]
            inside = (x >= found.value.lower) & (x <= found.value.upper)
            right.plot(x, height, color=colour, linestyle=line)
            right.fill_between(x, height, where=inside, color=colour, alpha=style.SHADE, lw=0)
    left.set_yticks(ndtri(_PAPER_TICKS), map(percent, _PAPER_TICKS))
    left.set(xscale="log", ylim=(-3.2, 3.2))
    left.legend(fontsize="small")
    right.set(xscale="log", yticks=[], ylim=(0, None))
    for axes in (left, right):
        if axes.lines:
            style.plain_log_ticks(axes.xaxis)
            axes.tick_params(axis="x", labelrotation=30)
    return figure


def _probit(probability: Floats) -> Floats:
    """Return the place of a probability on normal probability paper, finite even for 0 and 1."""
    return ndtri(np.clip(probability, 1e-9, 1 - 1e-9))


def _density(draws: Draws) -> tuple[Floats, Floats] | None:
    """Return the centres and heights of a smoothed histogram of the finite draws of ln life.

    It is None if they hold under 5 % of the posterior.
    """
    finite = np.abs(draws.values) < 150
    if (mass := draws.weights[finite].sum()) < 0.05:
        return None
    low, high = Draws(draws.values[finite], draws.weights[finite] / mass).quantiles([0.002, 0.998])
    edges = np.linspace(1.1 * low - 0.1 * high, 1.1 * high - 0.1 * low, 161)
    heights = np.histogram(draws.values[finite], edges, weights=draws.weights[finite])[0]
    return (edges[1:] + edges[:-1]) / 2, gaussian_filter(heights / np.diff(edges), 4)


def corner(result: LifetimeEstimates) -> Figure:
    """Draw a corner plot: the posterior of the best model's parameters, singly and in pairs."""
    best = result.best_model
    name, draws, peak = best.name, best.draws, best.mle or {}
    ranges = {key: tuple(each.quantiles([0.001, 0.999])) for key, each in draws.items()}
    side = 2.0 + 1.3 * len(draws)
    figure = Figure(figsize=(side, side), layout="constrained")
    figure.suptitle(f"Posterior of {name}\n68 % and 95 % regions; + is the MAP", fontweight="bold")
    grid = figure.subplots(len(draws), len(draws), sharex="col")
    for (row, column), axes in np.ndenumerate(grid):
        x, y = list(draws)[column], list(draws)[row]
        if column > row:
            axes.remove()
            continue
        style.dress(axes, x if row == len(draws) - 1 else "", y if column == 0 < row else "")
        axes.locator_params(nbins=3)
        axes.tick_params(axis="x", labelrotation=30)
        if column == row:
            edges = np.histogram_bin_edges([], 40, ranges[x])
            heights = np.histogram(draws[x].values, edges, weights=draws[x].weights)[0]
            axes.stairs(gaussian_filter(heights, 1), edges, color=style.BLUE)
            axes.axvspan(best.parameters[x].lower, best.parameters[x].upper, alpha=0.15, lw=0)
            axes.set(yticks=[], xlim=ranges[x])
            continue
        _draw_regions(axes, draws[x], draws[y])
        axes.plot(peak.get(x, np.nan), peak.get(y, np.nan), "+", color=style.RED)
        axes.set_ylim(ranges[y])
        axes.tick_params(labelleft=column == 0)
    return figure


def _draw_regions(axes: Axes, x: Draws, y: Draws) -> None:
    """Draw the 68 % and 95 % highest-density regions of two parameters.

    Smoothing would widen the thin ridge of two correlated parameters. So the regression of y on x
    is subtracted before smoothing, and added back afterwards.
    """
    covariance = np.cov(x.values, y.values, aweights=x.weights)
    shear = covariance[0, 1] / covariance[0, 0]
    rest = Draws(y.values - shear * x.values, y.weights)
    ends = (each.quantiles([0.0005, 0.9995]) for each in (x, rest))
    bins = [np.linspace(low, high, 41) for low, high in ends]
    mass = gaussian_filter(np.histogram2d(x.values, rest.values, bins, weights=x.weights)[0], 1.3)
    ranked = np.sort(mass.ravel())
    levels = [*ranked[np.searchsorted(ranked.cumsum(), [0.05, 0.32])], 2 * ranked[-1]]
    across, up = np.meshgrid(*((b[1:] + b[:-1]) / 2 for b in bins), indexing="ij")
    axes.contourf(across, up + shear * across, mass, levels, colors=[style.SKY, style.BLUE])


def probability_plot(result: LifetimeEstimates) -> Figure:
    """Draw a P-P plot of all tests against the best model, on normal probability paper.

    Each life becomes the share that the model expects to have failed by then at that test's level
    (the probability integral transform), so tests at all levels share one plot. The distribution
    of those shares, estimated after Turnbull (1976), lies on the diagonal if the model is right.
    """
    lives, posterior = result.plotted, result.best_model.posterior
    stress = result.predictor.axis.stress(lives.level) if result.has_slope else 0 * lives.lower
    stressed = replace(lives, level=stress)
    lower, upper = checks.shares_failed(posterior.model, posterior.typical, stressed)
    modelled, observed = checks.turnbull(lower, upper, lives.count.astype(float))
    expected = f"Failed, according to {posterior.name}"
    figure, axes = style.new_figure(expected, "Failed, as observed", "Probability plot")
    line = np.linspace(-3.3, 3.3, 100)
    error = 1.96 * np.sqrt(ndtr(line) * ndtr(-line) / result.tests)
    bounds = _probit(ndtr(line) - error), _probit(ndtr(line) + error)
    label = "95 % scatter of uncensored tests"
    axes.fill_between(line, *bounds, color=style.BLUE, alpha=0.15, lw=0, label=label)
    axes.plot(line, line, color=style.BLUE, label="perfect fit")
    shown = modelled < 1
    x = _probit(modelled[shown]).clip(-3.25, 3.25)
    axes.plot(x, _probit(observed[shown]), "o", ms=4, color=style.RED, label="tests (Turnbull)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ndtri(_PAPER_TICKS), map(percent, _PAPER_TICKS))
    axes.set(xlim=(-3.3, 3.3), ylim=(-3.3, 3.3))
    axes.legend(fontsize="small", loc="upper left")
    return figure
