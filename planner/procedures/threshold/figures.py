"""The figures of a go/no-go campaign: its curve, its sequence, and why the next level."""

from collections.abc import Callable

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from planner.formatting import labelled, percent, with_unit
from planner.procedures.shared.figures import draw_gains, draw_sites, narrowing, sequence_figure
from planner.procedures.threshold.engine import ThresholdEngine
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.report import style
from planner.report.bands import as_arrays
from planner.report.style import BLUE, GREY
from planner.strategies.maxmin import gain_ratios, least_ratio
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.threshold.summaries import level_interval
from posteriors.threshold.whole import WholePosterior


def _draw_tests(axes: Axes, estimates: ThresholdEstimates) -> None:
    """Draw the sites along the top and bottom, and the share failed where a level has many."""
    levels = np.array(estimates.snapshot.levels)
    failed = np.array(estimates.snapshot.failed, dtype=bool)
    draw_sites(axes, levels, np.where(failed, 1.04, -0.04), failed)
    distinct, index, counts = np.unique(levels, return_inverse=True, return_counts=True)
    if (many := counts >= 5).any() and len(distinct) <= 60:
        shares = np.bincount(index, failed) / counts
        axes.plot(distinct[many], shares[many], "s", color=GREY, label="share that failed")


def curve(
    estimates: ThresholdEstimates,
    draw_tests: Callable[[Axes, ThresholdEstimates], None] = _draw_tests,
) -> Figure:
    """Draw the probability of failure with its band, and the tests."""
    figure, axes = style.new_figure(_level_label(estimates), "chance of failure", "Failure curve")
    probabilities = expit(np.linspace(-4.6, 4.6, 25))
    middle, lower, upper = as_arrays([estimates.quantile(p) for p in probabilities])
    axes.fill_betweenx(
        probabilities, lower, upper, color=BLUE, alpha=style.SHADE, lw=0, label="95 % band"
    )
    axes.plot(middle, probabilities, color=BLUE, lw=2, label="estimate")
    sought, target = estimates.sought, estimates.snapshot.settings.sought
    errors = [[sought.estimate - sought.lower], [sought.upper - sought.estimate]]
    label = f"{percent(target)} level"
    axes.errorbar(sought.estimate, target, xerr=errors, fmt="D", color="k", capsize=4, label=label)
    draw_tests(axes, estimates)
    levels = estimates.outcomes.levels
    low = min(levels.min(initial=np.inf), lower[6], middle[0], sought.lower)
    high = max(levels.max(initial=0), upper[12], middle[-1], sought.upper)
    if estimates.weak_sites.are_shown:
        _draw_weak_sites(axes, estimates, np.linspace(max(low, high / 1000), high, 60))
    axes.set_xlim(max(low - 0.06 * (high - low), 0), high + 0.06 * (high - low))
    axes.set_ylim(-0.09, 1.09)
    style.legend_below(figure)
    return figure


def _draw_weak_sites(axes: Axes, estimates: ThresholdEstimates, levels: Floats) -> None:
    """Draw the part of the failures that the weak sites make up."""
    weak = estimates.posterior.weak
    assert weak
    shares = weak.weak_failures(estimates.backend.tensor(levels)).cpu().numpy()
    label = f"weak {estimates.snapshot.settings.site}s alone"
    axes.plot(levels, shares, color=style.RED, ls="--", lw=2, label=label)


def sequence(estimates: ThresholdEstimates) -> Figure:
    """Draw each test in turn, and the interval of the sought level as it narrows."""
    snapshot, posterior, target = (
        estimates.snapshot,
        estimates.posterior,
        estimates.snapshot.settings.sought,
    )
    levels, failed = np.array(snapshot.levels), np.array(snapshot.failed, dtype=bool)

    def after(count: int) -> Interval:
        tests = estimates.outcomes_of(snapshot.included[:count]).binned()
        so_far = WholePosterior.fit(
            posterior.families, posterior.prior, tests, estimates.backend, is_fine=False
        )
        return level_interval(so_far, target)

    stages, sought = narrowing(estimates.tests, after, estimates.sought), f"{percent(target)} level"
    figure, axes = sequence_figure(_level_label(estimates), sought, stages, levels, failed)
    middle, lower, upper = as_arrays(stages[1])
    seen = np.r_[levels, middle, lower[len(lower) // 4 :], upper[len(upper) // 4 :]]
    margin = 0.12 * np.ptp(seen)
    axes.set_ylim(max(seen.min() - margin, 0), seen.max() + margin)
    return figure


def why(estimates: ThresholdEstimates) -> Figure:
    """Draw what a test at each level would teach under each family, and the next level."""
    snapshot = estimates.snapshot
    engine = ThresholdEngine(snapshot.settings, estimates.backend)
    chosen = engine.plan(snapshot, 1)[0].level
    figure, axes = style.new_figure(_level_label(estimates), "gain, of the best", "Why this level")
    with torch.inference_mode():
        among = engine.candidates(snapshot)
        levels, outlook = among.levels, among.outlook
        weights = outlook.posterior.family_weights
        ratios = gain_ratios(outlook.family_gains).cpu().numpy()
        least = least_ratio(outlook.family_gains, weights).cpu().numpy()
    names = [family.name for family in outlook.posterior.families]
    by_family = dict(zip(names, weights.tolist(), strict=True))
    label = f"next: {with_unit(chosen, estimates.unit, 6)}"
    draw_gains(axes, levels, ratios, least, by_family, chosen, label)
    shown = np.r_[np.array(levels)[ratios.max(0) > 0.5], chosen]
    margin = 0.25 * np.ptp(shown) or 0.1 * chosen
    axes.set_xlim(max(shown.min() - margin, 0), shown.max() + margin)
    style.legend_below(figure)
    return figure


def _level_label(estimates: ThresholdEstimates) -> str:
    return labelled(estimates.snapshot.level_name, estimates.unit)
