"""The constant-life (Haigh) diagram: amplitude against mean load."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from planner.formatting import grouped, labelled, number
from planner.procedures.sn_curve.stress_ratios import StressRatios
from planner.report import style
from planner.tables.ratios import parts_of_cycle
from posteriors.arrays import Floats
from posteriors.life.histories import Histories

_MOST_RAYS = 8


def haigh(
    tests: Histories,
    ratios: StressRatios,
    gamma: float,
    load_for: Callable[[float], float],
    limit: float,
    unit: str,
) -> Figure:
    """Draw lines of constant life over the tests. Both are coloured by their cycles.

    Args:
        tests: with R for their second stress.
        load_for: gives the load at the wanted ratio at which half fail within a life.
        limit: the run-out limit.
    """
    labels = labelled("mean load", unit), labelled("amplitude", unit)
    figure, axes = style.new_figure(*labels, f"Haigh diagram: 50 % failed, γ = {gamma:.2f}")
    steps, tested, _ = tests.each_step()
    powers = range(math.ceil(math.log10(steps.time.min())), math.ceil(math.log10(limit / 3)))
    loads = {life: load_for(life) for life in [*(10.0**power for power in powers[-4:]), limit]}
    scale = LogNorm(min(steps.time.min(), limit / 10), limit)
    colours: dict[str, Any] = {"cmap": colormaps["viridis"], "norm": scale}

    def place(load: Any, ratio: Any) -> tuple[Floats, Floats]:
        parts = parts_of_cycle(load, ratio, ratios.quantity)
        return parts["mean"], parts["amplitude"]

    ends = [ratios.wanted, *tested]
    grid = 1 - np.geomspace(1 - min(ends), 1 - max(ends), 80)
    for (life, load), line in zip(loads.items(), style.LINES, strict=False):
        look = {"color": colours["cmap"](scale(life)), "ls": line, "lw": 2}
        axes.plot(
            *place(load / ratios.factor(grid, gamma), grid), label=f"{grouped(life)} cycles", **look
        )
    for rows, marker, label in ((steps.failed, "o", "failure"), (~steps.failed, ">", "run-out")):
        dots = axes.scatter(
            *place(steps.level[rows], tested[rows]), 24, steps.time[rows], marker=marker,
            edgecolors="k", linewidths=0.4, zorder=3, label=label, **colours,
        )  # fmt: skip

    def ray(ratio: float, **look: Any) -> tuple[float, float]:
        on_lines = max(loads.values()) / ratios.factor(np.array(ratio), gamma)
        top = steps.level[np.abs(tested - ratio) < 0.01].max(initial=float(on_lines))
        mean, amplitude = map(float, place(1.05 * top, ratio))
        axes.plot([0, mean], [0, amplitude], **look)
        return mean, amplitude

    ray(ratios.wanted, color=style.ORANGE, lw=2, label=f"the curve's R = {number(ratios.wanted)}")
    rays = np.unique(tested.round(2).clip(max=0.99)) + 0.0  # The sum turns -0 into 0.
    for ratio in rays if len(rays) <= _MOST_RAYS else ():
        end = ray(ratio, color=style.GREY, lw=0.6)
        axes.annotate(f"R = {number(ratio)}", end, ha="center", va="bottom", fontsize="small")
    axes.margins(0.1)
    axes.set_ylim(bottom=0)
    figure.colorbar(dots, label="cycles")
    style.legend_below(figure, columns=4)
    return figure
