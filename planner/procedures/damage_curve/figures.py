"""Figures of a damage curve."""

from itertools import cycle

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
    """Return every figure by its name. Those of one failure mode are numbered if there are more."""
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
    for curve, (colour, line, marker) in zip(result.modes, cycle(style.LOOKS)):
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
    title = "The onset for equal defects, with 95 % bands"
    figure, axes = style.new_figure("Pulses", labelled("Threshold", result.unit), title)
    for curve, (colour, line, marker) in zip(result.modes, cycle(style.LOOKS)):
        pulses = _pulses(result, curve)
        draw_band(axes, pulses, central_band(curve.draws(pulses)), colour, ls=line)
        _draw_classes(axes, curve, colour, marker, curve.name)
    _finish(axes, result, max(curve.last for curve in result.modes))
    return figure


def laws(result: CurveEstimates, curve: ModeCurve) -> Figure:
    """Draw each law's maximum-likelihood curve through the thresholds of one failure mode."""
    title = f"Best fit of each law: {curve.name}"
    figure, axes = style.new_figure("Pulses", labelled("Threshold", result.unit), title)
    pulses = _pulses(result, curve)
    distinct = [fit for fit in curve.laws if not curve.is_duplicate(fit)]
    for fit, (colour, line, _) in zip(distinct, style.LOOKS, strict=False):
        label = f"{fit.law.name}, {percent(round(fit.weight, 2))}"
        axes.plot(pulses, fit.best_fit(pulses), color=colour, ls=line, label=label)
    _draw_classes(axes, curve, "black", "o", "thresholds")
    _finish(axes, result, curve.last)
    return figure


def damage_probability(result: CurveEstimates, curve: ModeCurve, iso: IsoCurve) -> Figure:
    """Draw the shares damaged in a few pulse classes, and the ISO line through each."""
    title = f"Damage probability after ISO 21254-2: {curve.name}"
    figure, axes = style.new_figure(labelled("Fluence", result.unit), "Share damaged", title)
    classes = list(iso.classes.items())
    shown = np.unique(np.linspace(0, len(classes) - 1, _MOST_CLASSES).round().astype(int))
    for index, (colour, line, marker) in zip(shown, style.LOOKS, strict=False):
        pulses, fit = classes[index]
        levels, shares = np.array([(point.level, point.probability) for point in fit.points]).T
        axes.plot(levels, shares, marker, color=colour, mfc="none", label=number(pulses))
        if fit.line:
            ends = np.array([fit.threshold or 0, max(p.level for p in fit.points if p.fitted)])
            axes.plot(ends, np.polyval(fit.line, ends), color=colour, ls=line, lw=1)
    axes.set_ylim(-0.04, 1.04)
    figure.legend(title="Pulses", loc="outside right upper", frameon=False)
    return figure


def _pulses(result: CurveEstimates, curve: ModeCurve, count: int = 150) -> Floats:
    """Return the pulses at which to draw a curve, through all classes and predictions, [count]."""
    return np.geomspace(curve.first, max(result.at[-1], curve.last), count)


def _draw_classes(axes: Axes, curve: ModeCurve, colour: str, marker: str, label: str) -> None:
    """Draw the threshold of each pulse class, with its 95 % interval as an error bar."""
    estimate, lower, upper = as_arrays([t.interval for t in curve.classes])
    axes.errorbar(
        [t.pulses for t in curve.classes], estimate, [estimate - lower, upper - estimate],
        fmt=marker, color=colour, ms=4, capsize=2, lw=1, label=style.literal(label), zorder=3,
    )  # fmt: skip


def _finish(axes: Axes, result: CurveEstimates, last: float) -> None:
    """Shade the pulses beyond the ``last`` class, set the scales, and add the legend."""
    if result.at[-1] > last:
        axes.axvspan(last, result.at[-1], color="0.94", zorder=0, label="extrapolated")
    axes.set(xscale="log", ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
