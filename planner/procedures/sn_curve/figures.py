"""The figures of an S-N curve: the Wöhler diagram, the sequence, and why the next load."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from planner.formatting import cells, grouped, labelled, percent, with_unit
from planner.procedures.shared.figures import narrowing, sequence_figure
from planner.procedures.sn_curve.engine import SNEngine
from planner.procedures.sn_curve.estimates import SHARES, SNEstimates
from planner.report import style
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.life.sn_curve import QUICK

_POINTS = 28
_ARROW = (13, 7)  # in points, up and to the right


def curve(estimates: SNEstimates) -> Figure:
    """Draw the specimens, the three lines, the design line and the knee, as far as the limit."""
    lives, limit = estimates.lives, estimates.runout
    title = "S-N curve" if estimates.failures else "S-N curve, as the prior has it"
    if estimates.failures and estimates.only_load:
        title = "S-N curve, with the prior's slope"
    figure, axes = style.new_figure("cycles N", _load_label(estimates), title)
    shortest = min([estimates.line_lives[0], *lives.time])
    cycles = np.geomspace(shortest / 1.3, limit, _POINTS).tolist()
    low, middle, high = ([estimates.load(n, p).estimate for n in cycles] for p in SHARES)
    band: dict[str, Any] = {"color": style.BLUE, "alpha": style.SHADE, "lw": 0}
    axes.fill_between(cycles, low, high, label="10 to 90 % failed", **band)
    axes.plot(cycles, middle, color=style.BLUE, lw=2, label="50 % failed")
    if estimates.failures and not estimates.shows_only_a_life:
        design = [estimates.design_load(n).value or math.nan for n in cycles]
        label = f"design line, {estimates.design_value.label}"
        axes.plot(cycles, design, "--", color="k", label=label)
    _draw_knee(axes, estimates)
    _draw_specimens(axes, lives)
    if len(again := estimates.retested):
        look: dict[str, Any] = {"ms": 9, "mfc": "none", "color": style.GREY}
        axes.plot(again.time, again.level, "s", label="after an earlier load", **look)
    axes.axvline(limit, color=style.GREY, ls=":", lw=1)
    axes.set(xscale="log", yscale="log", xlim=(shortest / 1.6, 2.5 * max([limit, *lives.time])))
    axes.grid(which="minor", axis="x", alpha=0.1)
    axes.tick_params(axis="x", which="minor", labelbottom=False)  # over a short range they collide
    style.plain_log_ticks(axes.yaxis)
    style.legend_below(figure)
    return figure


def sequence(estimates: SNEstimates) -> Figure:
    """Draw each specimen in turn, and the interval of the load at the limit as it narrows."""
    snapshot, lives = estimates.snapshot, estimates.lives

    def after(count: int) -> Interval:
        so_far = replace(snapshot, records=tuple(snapshot.included[:count]))
        return SNEstimates(so_far, estimates.backend, effort=QUICK).sought

    sought = f"{percent(estimates.settings.sought)} load at the limit"
    stages = narrowing(len(lives), after, estimates.sought)
    return sequence_figure(_load_label(estimates), sought, stages, lives.level, lives.failed)[0]


def why(estimates: SNEstimates) -> Figure:
    """Draw what a specimen would teach at each load, and the next load."""
    engine = SNEngine(estimates.settings, estimates.backend)
    chosen = engine.plan(estimates.snapshot, 1)[0].level
    among = engine.candidates(estimates.snapshot)
    loads, gains = among.loads, among.outlook.gain[: len(among.loads)].cpu().numpy()
    figure, axes = style.new_figure(_load_label(estimates), "gain, of the best", "Why this load")
    about = "design line" if estimates.settings.whole_curve else "strength"
    axes.plot(
        loads, gains / max(gains.max(), 1e-30), ".-", color=style.BLUE, label=f"about the {about}"
    )
    label = style.literal(f"next: {with_unit(chosen, estimates.unit, 6)}")
    axes.axvline(chosen, color="k", lw=2, label=label)
    axes.set_ylim(0, 1.05)
    style.legend_below(figure)
    return figure


def _draw_knee(axes: Axes, estimates: SNEstimates) -> None:
    slope, knee, strength = estimates.slope, estimates.knee_cycles, estimates.strength
    bands = estimates.scatter_life, estimates.scatter_strength
    if not (slope and bands[0] and bands[1]):
        return
    lines = [f"$k$ = {cells(slope)[0]}", "no knee shown"]
    if knee and strength:
        axes.errorbar(
            knee.estimate, strength.estimate, _arms(strength), _arms(knee), "D",
            color=style.ORANGE, mec="k", lw=1.2, capsize=3, zorder=4, label="knee, 95 % interval",
        )  # fmt: skip
        load = style.literal(f"{cells(strength)[0]} {estimates.unit}")
        lines[1:] = [f"$N_k$ = {grouped(knee.estimate, 2)}", f"$S_k$ = {load}"]
    lines += [f"$T_{of}$ = {cells(t)[0]}" for of, t in zip("NS", bands, strict=True) if t]
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    axes.text(
        0.98, 0.98, "\n".join(lines), transform=axes.transAxes, ha="right", va="top", bbox=box
    )


def _arms(interval: Interval) -> list[list[float]]:
    return [[interval.estimate - interval.lower], [interval.upper - interval.estimate]]


def _draw_specimens(axes: Axes, lives: Lives) -> None:
    """Draw failures as dots, and run-outs as rings with arrows. Equal run-outs are counted."""
    broken, whole = lives.take(lives.failed), lives.take(~lives.failed)
    between = lives.take(lives.between)
    axes.hlines(between.level, between.lower, between.upper, color=style.RED, lw=0.8)
    if broken.tests:
        axes.plot(broken.time, broken.level, "o", ms=4.5, color=style.RED, label="failure")
    if whole.tests:
        axes.plot(whole.time, whole.level, "o", mfc="w", color=style.GREEN, label="run-out")
    places = Counter(
        (float(f"{n:.2g}"), load) for n, load in zip(whole.time, whole.level, strict=True)
    )
    arrow = {"arrowstyle": "<-", "color": style.GREEN, "shrinkA": 0, "shrinkB": 3}
    for place, count in places.most_common(200):
        axes.annotate("", place, _ARROW, textcoords="offset points", arrowprops=arrow)
        if count > 1:
            look: dict[str, Any] = {
                "textcoords": "offset points",
                "va": "center",
                "fontsize": "x-small",
            }
            axes.annotate(f" {count}×", place, _ARROW, **look)


def _load_label(estimates: SNEstimates) -> str:
    name = estimates.snapshot.level_name
    return labelled("load" if name == "level" else name, estimates.unit)
