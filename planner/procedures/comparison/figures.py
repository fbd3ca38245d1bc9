"""The figure of a comparison: every sample's failure curve, on one pair of axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit, logit

from planner.formatting import labelled, ranged, with_unit
from planner.procedures.comparison.estimates import ComparisonEstimates
from planner.report import style
from planner.report.bands import as_arrays
from posteriors.interval import Interval


def curves(estimates: ComparisonEstimates) -> Figure:
    """Draw each failure curve with its band, and mark what is compared."""
    aim, names = estimates.aim, list(estimates.samples)
    title = f"Ratio {ranged(estimates.ratio)}" if len(names) == 2 else "Failure curves"
    figure, axes = style.new_figure(_axis_label(estimates), "chance of failure", title)
    # The curves run from 1 % to 99 % failed, or further if the share that is compared lies there.
    ends = min(logit(aim.probability), -4.6), max(logit(aim.probability), 4.6)
    shares, shown = expit(np.linspace(*ends, 21)), []
    for index, name in enumerate(names):
        colour, line, marker = style.LOOKS[index]
        curve = [estimates.answer(name, share).interval for share in shares.tolist()]
        middle, lower, upper = as_arrays(curve)
        found = estimates.sought[name].interval
        is_bound = bool(np.isnan(found.estimate))
        # matplotlib hides a label that starts with "_".
        label = style.literal(f" {name}: {ranged(found)}" if is_bound else f" {name}")
        axes.plot(middle, shares, color=colour, ls=line, lw=2, label=label)
        band = np.where(np.isnan(middle), np.nan, np.clip([lower, upper], 1e-30, 1e30))
        axes.fill_betweenx(shares, *band, color=colour, alpha=style.SHADE, lw=0)
        for end in (lower, upper):  # where there is no estimate, a thin line is the bound
            edge = np.where(np.isnan(middle) & (end > 0) & (end < np.inf), end, np.nan)
            axes.plot(edge, shares, color=colour, ls=line, lw=1)
            shown += edge.tolist()
        # The error bars are staggered about the share that is compared, so that none is hidden.
        height = aim.probability + 0.02 * (index - (len(names) - 1) / 2)
        if is_bound:
            _draw_bounds(axes, found, height, colour)
        else:
            axes.plot(
                [found.lower, min(found.upper, 1e30)], [height] * 2, "|-", color=colour, ms=10
            )
            axes.plot(found.estimate, height, marker, color=colour, ms=8)
        shown += [*middle, found.lower, found.upper]
    seen = [value for value in shown if 0 < value < np.inf] or [1.0]
    if aim.seeks_life:
        axes.set(xscale="log", xlim=(min(seen) / 2, max(seen) * 2))
        style.plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(max(min(seen) - 0.1 * max(seen), 0), 1.1 * max(seen))
    axes.set_ylim(-0.03, 1.03)
    style.legend_below(figure)
    return figure


def _draw_bounds(axes: Axes, found: Interval, height: float, colour: str) -> None:
    """Draw each finite end, with an arrow towards the side on which the value lies."""
    arrow = {"arrowstyle": "<-", "color": colour, "lw": 2, "shrinkA": 0, "shrinkB": 0}
    for end, length in ((found.lower, 24), (found.upper, -24)):
        if 0 < end < np.inf:
            axes.plot(end, height, "|", color=colour, ms=12, mew=2)
            axes.annotate(
                "", (end, height), (length, 0), textcoords="offset points", arrowprops=arrow
            )


def _axis_label(estimates: ComparisonEstimates) -> str:
    aim, level_unit, time_unit = estimates.aim, estimates.level_unit, estimates.time_unit
    if aim.seeks_life:
        at = "" if aim.level is None else f" at {with_unit(aim.level, level_unit)}"
        return labelled(f"life{at}", time_unit)
    within = f" for {with_unit(aim.life, time_unit)}" if aim.life else ""
    return labelled(next(iter(estimates.setups.values())).level_name + within, level_unit)
