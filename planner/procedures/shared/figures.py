"""The parts of figures that every kind of campaign draws alike."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from planner.report import style
from planner.report.bands import draw_band
from planner.strategies.maxmin import PLAUSIBLE
from posteriors.arrays import Floats, Mask
from posteriors.interval import Interval

_MOST_MARKS = 2000
_STAGES = 19


def draw_sites(axes: Axes, x: ArrayLike, y: ArrayLike, failed: Mask) -> None:
    """Mark each test with a cross if it failed, and else with a ring."""
    x, y = np.asarray(x), np.asarray(y)
    look: dict[str, Any] = {"rasterized": len(x) > _MOST_MARKS, "ls": "", "mew": 1.5}
    axes.plot(x[failed], y[failed], "x", color=style.RED, label="failed", **look)
    axes.plot(x[~failed], y[~failed], "o", mfc="none", color=style.GREEN, label="survived", **look)


def narrowing(
    tests: int, after: Callable[[int], Interval], now: Interval
) -> tuple[Floats, list[Interval]]:
    """Return some counts of tests, closest at the start, and the interval ``after`` each."""
    if not tests:
        return np.array([0.0, 1.0]), [now, now]
    counts = np.unique((np.linspace(0, 1, _STAGES) ** 1.5 * tests).round())
    return counts, [*(after(int(count)) for count in counts[:-1]), now]


def sequence_figure(
    quantity: str,
    sought: str,
    stages: tuple[Floats, list[Interval]],
    sites: Floats,
    failed: Mask,
) -> tuple[Figure, Axes]:
    """Draw each test in turn at its value of the ``quantity``, over the ``narrowing`` interval."""
    figure, axes = style.new_figure("test", quantity, "Sequence of tests")
    draw_band(axes, *stages, lw=2, label=style.literal(f"{sought}, 95 % interval"))
    draw_sites(axes, np.arange(1, len(sites) + 1), sites, failed)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    style.legend_below(figure)
    return figure, axes


def draw_gains(
    axes: Axes,
    x: ArrayLike,
    ratios: Floats,
    least: Floats,
    weights: Mapping[str, float],
    chosen: float,
    label: str = "next",
) -> None:
    """Draw each model's gain as a share of its best [models, x], their least, and the choice.

    A model with too little weight to have a say is drawn faintly.
    """
    heaviest = max(weights.values())
    for index, (name, weight) in enumerate(weights.items()):
        axes.plot(
            x,
            ratios[index],
            color=style.COLOURS[index],
            ls=style.LINES[index],
            alpha=1 if weight >= PLAUSIBLE * heaviest else 0.35,
            label=f"{name} ({weight:.2f})",
        )
    axes.fill_between(x, least, color=style.GREY, alpha=0.15, lw=0, label="least of them")
    axes.axvline(chosen, color="k", lw=2, label=style.literal(label))
    axes.set_ylim(0, 1.05)
