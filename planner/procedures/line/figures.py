"""The trend of a product line."""

import numpy as np
from matplotlib.figure import Figure

from planner.formatting import labelled
from planner.procedures.line.estimates import LineEstimates
from planner.report import style
from planner.report.bands import as_arrays

_MOST_LABELS, _LONGEST_LABEL = 24, 14


def trend(estimates: LineEstimates) -> Figure:
    """Draw each batch with its interval, over the line's band, and what to expect of the next."""
    untested, batches = estimates.untested, estimates.batches
    sought = untested.aim.named(untested.unit, untested.time_unit)
    figure, axes = style.new_figure(
        "batch, in the order of testing",
        labelled(sought, untested.sought_unit),
        f"Product line {estimates.name}",
    )
    places = np.arange(len(batches) + 1)
    middle, lower, upper = as_arrays([*(each.band for each in batches), untested.sought])
    axes.fill_between(
        places,
        lower,
        upper,
        color=style.BLUE,
        alpha=style.SHADE,
        lw=0,
        label="95 % of usual batches",
    )
    axes.plot(places, middle, color=style.BLUE, lw=1)
    levels = [*(each.level for each in batches), untested.sought]
    estimated = [each.estimate for each in levels if 0 < each.estimate < np.inf]
    low, high = min(*estimated, lower.min() or middle.min() / 3), max(*estimated, upper.max())
    design = estimates.design_value
    if design and design.value and design.aim == untested.aim and not design.use_beam:
        label = f"{design.label} of an untested batch"
        axes.axhline(design.value, color=style.GREY, ls="--", label=label)
        low = min(low, design.value)
    low, high = low / 1.4, min(high, 1e30) * 1.2

    def mark(chosen: list[int], **look: str) -> None:
        if chosen:
            middle, lower, upper = np.clip(
                as_arrays([levels[i] for i in chosen]), low / 9, high * 9
            )
            axes.errorbar(chosen, middle, [middle - lower, upper - middle], lw=1, capsize=2, **look)  # type: ignore[arg-type]

    unusual = [place for place, each in enumerate(batches) if each.standing.how]
    usual = [place for place in range(len(batches)) if place not in unusual]
    mark(usual, fmt="o", color="k", label="a batch, by its own tests")
    mark(unusual, fmt="X", color=style.RED, label="unusual")
    mark([len(batches)], fmt="D", color=style.BLUE, label="the next")
    names = [_short(each.name.removeprefix(f"{estimates.name}-")) for each in batches] + ["next"]
    shown = places[::-1][:: 1 + len(batches) // _MOST_LABELS]
    axes.set_xticks(shown, [style.literal(names[i]) for i in shown], rotation=60, ha="right")
    axes.set(yscale="log", ylim=(low, high))
    style.plain_log_ticks(axes.yaxis)
    style.legend_below(figure)
    return figure


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
