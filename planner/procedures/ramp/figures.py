"""The figures of ramps: those of any threshold, with each site's last step as a bar."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from planner.procedures.ramp.estimates import RampEstimates
from planner.procedures.shared.figures import draw_sites
from planner.procedures.threshold import figures
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.report import style


def curve(estimates: RampEstimates) -> Figure:
    """Draw the probability of failure with its band, and the sites in order of their strength."""
    return figures.curve(estimates, _draw_ranked_sites)


def sequence(estimates: RampEstimates) -> Figure:
    """Draw each site's last step in turn, and the interval of the sought level as it narrows."""
    figure, places = figures.sequence(estimates), np.arange(1, estimates.tests + 1)
    ends = estimates.intact_levels, estimates.snapshot.levels
    figure.axes[0].vlines(places, *ends, color=style.RED, lw=1, alpha=0.5)
    return figure


def _draw_ranked_sites(axes: Axes, estimates: ThresholdEstimates) -> None:
    """Draw each site at its Kaplan-Meier plotting position, by the middle of its last step."""
    levels, intact = np.array(
        [estimates.snapshot.levels, cast(RampEstimates, estimates).intact_levels]
    )
    failed = np.array(estimates.snapshot.failed, dtype=bool)
    order = np.lexsort((~failed, levels + intact))
    levels, intact, failed = levels[order], intact[order], failed[order]
    left = np.cumprod(np.r_[1, 1 - failed / np.arange(len(failed), 0, -1)])
    heights = 1 - (left[:-1] + left[1:]) / 2
    label = "last step" if np.any(intact < levels) else ""
    axes.hlines(heights, intact, levels, color=style.RED, lw=1, alpha=0.5, label=label)
    draw_sites(axes, levels, heights, failed)
    axes.set_title("Failure curve of ramps (R-on-1)", loc="left", fontweight="bold")
