"""Figures of a damage curve."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from planner.classical.iso_s_on_1 import IsoCurve
from planner.formatting import labelled, number, percent
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.report import style
from planner.report.bands import as_arrays, draw_band
from posteriors.arrays import Floats
from posteriors.samplers.draws import central_band

_MOST_CLASSES = 5


def figures(result: CurveEstimates) -> dict[str, Figure]:
    found = {"safe-level": safe_level(result, result.safe)} if result.safe else {}
    found["damage-curve"] = damage_curve(result)
    for index, curve in enumerate(result.modes, 1):
        prefix = f"mode-{index}-" if len(result.modes) > 1 else ""
        found[f"{prefix}laws"] = laws(result, curve)
        if curve.iso:
            found[f"{prefix}damage-probability"] = damage_probability(result, curve, curve.iso)
    return found


def safe_level(result: CurveEstimates, safe: SafeLevels) -> Figure:
    """Draw each mode's safe level with its band, over the sites."""
    title = f"The level that damages {percent(safe.probability)} of sites, with 95 % bands"
    figure, axes = style.new_figure("Pulses", labelled("Fluence", result.unit), title)
    for curve, colour, line, marker in _styled_modes(result):
        pulses, lives = _pulses(result, curve, 40), safe.lives[curve.name]
        band = [safe.level(n, mode=curve.name) for n in pulses.tolist()]
        draw_band(axes, pulses, band, colour, ls=line)
        damaged = lives.take(lives.failed)
        axes.plot(
            damaged.upper, np.exp(damaged.level), marker, color=colour, ms=3, alpha=0.6,
            label=style.literal(curve.name),
        )  # fmt: skip
    assert result.sites
    intact = result.sites.lives.take(~result.sites.lives.failed)
    axes.plot(intact.lower, intact.level, ">", color="0.4", mfc="none", ms=4, label="survived")
    _finish(axes, result, max(curve.last for curve in result.modes))
    return figure


def damage_curve(result: CurveEstimates) -> Figure:
    """Draw each mode's thresholds, with the band averaged over its laws."""
    figure, axes = _threshold_axes(result, "The onset for equal defects, with 95 % bands")
    for curve, colour, line, marker in _styled_modes(result):
        pulses = _pulses(result, curve)
        draw_band(axes, pulses, central_band(curve.draws(pulses)), colour, ls=line)
        _draw_classes(axes, curve, colour, marker, curve.name)
    _finish(axes, result, max(curve.last for curve in result.modes))
    return figure


def laws(result: CurveEstimates, curve: ModeCurve) -> Figure:
    """Draw each law's best fit."""
    figure, axes = _threshold_axes(result, f"Best fit of each law: {curve.name}")
    pulses, names = _pulses(result, curve), [fit.law.name for fit in curve.laws]
    distinct = [fit for fit in curve.laws if fit.law.same_as not in names]
    for fit, colour, line in zip(distinct, style.COLOURS, style.LINES, strict=False):
        label = f"{fit.law.name}, {percent(round(fit.weight, 2))}"
        axes.plot(pulses, fit.best_fit(pulses), color=colour, ls=line, label=label)
    _draw_classes(axes, curve, "black", "o", "thresholds")
    _finish(axes, result, curve.last)
    return figure


def damage_probability(result: CurveEstimates, curve: ModeCurve, iso: IsoCurve) -> Figure:
    """Draw the shares damaged in a few pulse classes, and the ISO line through each."""
    figure, axes = style.new_figure(
        labelled("Fluence", result.unit),
        "Share damaged",
        f"Damage probability after ISO 21254-2: {curve.name}",
    )
    classes = list(iso.classes.items())
    shown = np.unique(np.linspace(0, len(classes) - 1, _MOST_CLASSES).round().astype(int))
    looks = zip(style.COLOURS, style.LINES, style.MARKERS, strict=True)
    for index, (colour, line, marker) in zip(shown, looks, strict=False):
        pulses, fit = classes[index]
        levels, shares = np.array([(point.level, point.probability) for point in fit.points]).T
        axes.plot(levels, shares, marker, color=colour, mfc="none", label=number(pulses))
        if fit.line:
            ends = np.array([fit.threshold or 0, max(p.level for p in fit.points if p.fitted)])
            axes.plot(ends, np.polyval(fit.line, ends), color=colour, ls=line, lw=1)
    axes.set_ylim(-0.04, 1.04)
    figure.legend(title="Pulses", loc="outside right upper", frameon=False)
    return figure


def _styled_modes(result: CurveEstimates) -> Iterator[tuple[ModeCurve, str, Any, str]]:
    """Return each mode with its colour, line and marker, which all figures share."""
    colours, lines, markers = style.COLOURS, style.LINES, style.MARKERS
    return zip(result.modes, cycle(colours), cycle(lines), cycle(markers))


def _threshold_axes(result: CurveEstimates, title: str) -> tuple[Figure, Axes]:
    return style.new_figure("Pulses", labelled("Threshold", result.unit), title)


def _pulses(result: CurveEstimates, curve: ModeCurve, count: int = 150) -> Floats:
    return np.geomspace(curve.first, max(result.at[-1], curve.last), count)


def _draw_classes(axes: Axes, curve: ModeCurve, colour: str, marker: str, label: str) -> None:
    estimate, lower, upper = as_arrays([t.interval for t in curve.classes])
    axes.errorbar(
        [t.pulses for t in curve.classes], estimate, [estimate - lower, upper - estimate],
        fmt=marker, color=colour, ms=4, capsize=2, lw=1, label=style.literal(label), zorder=3,
    )  # fmt: skip


def _finish(axes: Axes, result: CurveEstimates, last: float) -> None:
    if result.at[-1] > last:
        axes.axvspan(last, result.at[-1], color="0.94", zorder=0, label="extrapolated")
    axes.set(xscale="log", ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
