"""The figures of a go/no-go campaign: its curve, its sequence, and why the next level."""

from typing import Any

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from planner.procedures.threshold.engine import ThresholdEngine
from planner.procedures.threshold.result import Status
from planner.report import style
from planner.report.style import BLUE, GREEN, GREY, RED
from planner.results import percent, with_unit
from planner.strategies.maxmin import PLAUSIBLE, gain_ratios, least_ratio
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import WORKING, Posterior
from posteriors.threshold.summaries import level_interval

_MOST_MARKS = 2000


def curve(status: Status) -> Figure:
    """The probability of failure with its band, and the sites along its top and bottom."""
    figure, axes = style.new_figure(_level_label(status), "chance of failure", "Failure curve")
    probabilities = expit(np.linspace(-4.6, 4.6, 25))
    bands = [status.quantile(p) for p in probabilities]
    middle, lower, upper = np.array([(b.estimate, b.lower, b.upper) for b in bands]).T
    axes.fill_betweenx(probabilities, lower, upper, color=BLUE, alpha=0.18, lw=0, label="95 % band")
    axes.plot(middle, probabilities, color=BLUE, lw=2, label="estimate")
    sought, target = status.sought, status.snapshot.settings.sought
    errors = [[sought.estimate - sought.lower], [sought.upper - sought.estimate]]
    label = f"{percent(target)} level"
    axes.errorbar(sought.estimate, target, xerr=errors, fmt="D", color="k", capsize=4, label=label)
    levels, failed = np.array(status.snapshot.levels), np.array(status.snapshot.failed, dtype=bool)
    draw_sites(axes, levels, np.where(failed, 1.04, -0.04), failed)
    distinct, index, counts = np.unique(levels, return_inverse=True, return_counts=True)
    if (many := counts >= 5).any() and len(distinct) <= 60:
        shares = np.bincount(index, failed) / counts
        axes.plot(distinct[many], shares[many], "s", color=GREY, label="share that failed")
    low = min(levels.min(initial=np.inf), lower[6], middle[0], sought.lower)
    high = max(levels.max(initial=0), upper[12], middle[-1], sought.upper)
    axes.set_xlim(max(low - 0.06 * (high - low), 0), high + 0.06 * (high - low))
    axes.set_ylim(-0.09, 1.09)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def sequence(status: Status) -> Figure:
    """Each test in turn, and the interval of the sought level as it narrows."""
    snapshot, posterior = status.snapshot, status.posterior
    figure, axes = style.new_figure("test", _level_label(status), "Sequence of tests")
    levels, failed = np.array(snapshot.levels), np.array(snapshot.failed, dtype=bool)
    counts = np.unique(np.r_[np.linspace(0, 1, 19) ** 1.5 * len(levels)].round().astype(int))
    bands = []
    for count in counts[:-1]:
        tests = Outcomes.of(levels[:count], failed[:count]).binned()
        so_far = Posterior.fit(posterior.families, posterior.prior, tests, status.backend, WORKING)
        bands.append(level_interval(so_far, snapshot.settings.sought))
    bands.append(status.sought)
    if len(counts) == 1:
        counts, bands = np.array([0, 1]), bands * 2
    middle, lower, upper = np.array([(b.estimate, b.lower, b.upper) for b in bands]).T
    axes.fill_between(counts, lower, upper, color=BLUE, alpha=0.18, lw=0, label="95 % interval")
    axes.plot(counts, middle, color=BLUE, lw=2, label=f"{percent(snapshot.settings.sought)} level")
    draw_sites(axes, np.arange(1, len(levels) + 1), levels, failed)
    seen = np.r_[levels, middle, lower[len(lower) // 4 :], upper[len(upper) // 4 :]]
    margin = 0.12 * np.ptp(seen)
    axes.set_ylim(max(seen.min() - margin, 0), seen.max() + margin)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def why(status: Status) -> Figure:
    """What a test at each level would teach under each family, and the level that comes next."""
    snapshot = status.snapshot
    engine = ThresholdEngine(snapshot.settings, status.backend.device.type)
    chosen, (levels, outlook) = engine.plan(snapshot, 1)[0].level, engine.gains(snapshot)
    figure, axes = style.new_figure(_level_label(status), "gain, of the best", "Why this level")
    with torch.inference_mode():
        weights = outlook.posterior.family_weights
        ratios = gain_ratios(outlook.family_gains).cpu().numpy()
        least = least_ratio(outlook.family_gains, weights).cpu().numpy()
    for index, family in enumerate(outlook.posterior.families):
        has_say = bool(weights[index] >= PLAUSIBLE * weights.max())
        label = f"{family.name} ({float(weights[index]):.2f})"
        look: dict[str, Any] = {"color": style.COLOURS[index], "ls": style.LINES[index]}
        axes.plot(levels, ratios[index], alpha=1 if has_say else 0.35, label=label, **look)
    axes.fill_between(levels, least, color=GREY, alpha=0.15, lw=0, label="least of them")
    label = style.literal(f"next: {with_unit(chosen, status.unit, 6)}")
    axes.axvline(chosen, color="k", lw=2, label=label)
    shown = np.r_[np.array(levels)[ratios.max(0) > 0.5], chosen]
    margin = 0.25 * np.ptp(shown) or 0.1 * chosen
    axes.set(xlim=(max(shown.min() - margin, 0), shown.max() + margin), ylim=(0, 1.05))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


FIGURES = {"curve": curve, "sequence": sequence, "why": why}


def draw_sites(axes: Axes, x: np.ndarray, y: np.ndarray, failed: np.ndarray) -> None:
    many: dict[str, Any] = {"rasterized": len(x) > _MOST_MARKS, "ls": "", "mew": 1.5}
    axes.plot(x[failed], y[failed], marker="x", color=RED, label="failed", **many)
    axes.plot(x[~failed], y[~failed], marker="o", mfc="none", color=GREEN, label="survived", **many)


def _level_label(status: Status) -> str:
    return style.labelled(status.snapshot.level_name, status.unit)
