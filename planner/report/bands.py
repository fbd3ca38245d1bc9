"""Estimates with their 95 % bands, as every figure draws them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from planner.report import style
from posteriors.arrays import Floats
from posteriors.interval import Interval


def as_arrays(intervals: Sequence[Interval]) -> Floats:
    """Return N intervals as one array [3, N]: the estimates, the lower and the upper bounds."""
    return np.array([(each.estimate, each.lower, each.upper) for each in intervals]).T


def draw_band(
    axes: Axes, x: Floats, intervals: Sequence[Interval], colour: str = style.BLUE, **line: Any
) -> None:
    """Draw the estimates as a line, and shade the area between their bounds.

    Args:
        x: the place of each of the N intervals, [N].
        **line: passed to ``Axes.plot`` for the line, such as ``label`` or ``ls``.
    """
    estimate, lower, upper = as_arrays(intervals)
    axes.fill_between(x, lower, upper, color=colour, alpha=style.SHADE, lw=0)
    axes.plot(x, estimate, color=colour, **line)
