"""The stress ratio of an S-N curve, and the constant-life (Haigh) diagram."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.formatting import grouped, labelled, number
from planner.tables.ratios import parts_of_cycle
from posteriors.arrays import Floats
from posteriors.life.histories import Histories

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_RAYS = 8


@dataclass(frozen=True)
class StressRatios:
    """How loads at several ratios are carried to the one that is wanted.

    Attributes:
        quantity: what the loads are: amplitude, range or maximum.
    """

    quantity: str
    wanted: float

    @property
    def are_maxima(self) -> bool:
        return self.quantity == "maximum"

    def second(self, ratio: Floats) -> Floats:
        """Return the second stress at these ratios, as ``posteriors.life.walker`` takes it."""
        return np.log((1 - ratio) / (1 - self.wanted))

    def factor(self, ratio: Floats, gamma: float) -> Floats:
        """Return what carries a load at each of these ratios to the wanted one."""
        return np.exp((gamma - (not self.are_maxima)) * self.second(ratio))

    def haigh(
        self, lives: Histories, gamma: float, loads: Mapping[float, float], unit: str
    ) -> "Figure":
        """Draw lines of constant life over the tests, as amplitude against mean load.

        Args:
            lives: the tests, with R for their second stress.
            loads: by life, the load at the wanted ratio at which half fail.
        """
        from matplotlib import colormaps
        from matplotlib.colors import LogNorm

        from planner.report import style

        labels = labelled("mean load", unit), labelled("amplitude", unit)
        figure, axes = style.new_figure(*labels, f"Constant life: 50 % failed, γ = {gamma:.2f}")
        steps, tested, _ = lives.each_step()
        cycles = [*steps.time, *loads]
        colours: dict[str, Any] = {"cmap": colormaps["viridis"]}
        colours["norm"] = LogNorm(min(cycles), max(cycles))

        def place(load: Any, ratio: Any) -> tuple[Floats, Floats]:
            parts = parts_of_cycle(load, ratio, self.quantity)
            return parts["mean"], parts["amplitude"]

        ends = [self.wanted, *tested]
        grid = 1 - np.geomspace(1 - min(ends), 1 - max(ends), 80)
        is_tested = (grid > tested.min() - 1e-9) & (grid < tested.max() + 1e-9)
        for life, load in loads.items():
            mean, amplitude = place(load / self.factor(grid, gamma), grid)
            colour = colours["cmap"](colours["norm"](life))
            axes.plot(mean, amplitude, ":", color=colour)
            axes.plot(mean[is_tested], amplitude[is_tested], color=colour, lw=2)
            end = mean[-1], amplitude[-1]
            axes.annotate(f" {grouped(life)}", end, va="top", fontsize="x-small")
        for rows, marker, label in ((steps.failed, "o", "failure"), (~steps.failed, ">", "run-out")):
            dots = axes.scatter(
                *place(steps.level[rows], tested[rows]), 24, steps.time[rows], marker=marker,
                edgecolors="k", linewidths=0.4, zorder=3, label=label, **colours,
            )  # fmt: skip
        rays = np.unique(np.round(ends, 2))
        for ratio in rays if len(rays) <= _MOST_RAYS else [self.wanted]:
            mean, amplitude = place(1.12 * max(loads.values()) / self.factor(ratio, gamma), ratio)
            axes.plot([0, mean], [0, amplitude], color=style.GREY, lw=0.6)
            name = f"R = {number(ratio)}"
            axes.annotate(name, (mean, amplitude), ha="center", va="bottom", fontsize="small")
        axes.margins(0.14, 0.08)
        axes.set_ylim(bottom=0)
        figure.colorbar(dots, label="cycles")
        style.legend_below(figure)
        return figure


def decades(lives: Floats, limit: float) -> list[float]:
    """Return up to five powers of ten among these lives, and the run-out limit."""
    powers = range(math.ceil(math.log10(lives.min())), math.ceil(math.log10(limit / 3)))
    return [*[10.0**power for power in powers][-5:], limit]
