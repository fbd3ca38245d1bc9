"""The figures of an S-on-1 campaign: its curve, its sequence, and why the next test."""

import numpy as np
import torch
from matplotlib.figure import Figure

from planner.procedures.lifetime.figures import draw_band, stress_life
from planner.procedures.s_on_1.engine import SOn1Engine
from planner.procedures.s_on_1.result import LifeStatus
from planner.procedures.threshold.figures import draw_sites
from planner.report import style
from planner.results import number, percent, with_unit
from planner.strategies.maxmin import PLAUSIBLE, gain_ratios, least_ratio
from posteriors.life.posterior import LifePosterior


def curve(status: LifeStatus) -> Figure:
    """The stress-life curve; before any test, the prior's across the bench's reach."""
    settings = status.snapshot.settings
    corners = [(1.0, settings.limits[1]), (float(settings.max_pulses or 1), settings.limits[0])]
    return stress_life(status.predictions, [] if status.tests > 1 else corners)


def sequence(status: LifeStatus) -> Figure:
    """Each site in turn, and the interval of what is sought as it narrows."""
    goal, lives, prior = status.goal, status.lives, status.posterior.prior
    name = "life" if goal.use_level else status.snapshot.level_name
    figure, axes = style.new_figure(
        "test", style.labelled(name, status.sought_unit), "Sequence of tests"
    )
    counts = np.unique((np.linspace(0, 1, 19) ** 1.5 * len(lives)).round().astype(int))
    models = status.snapshot.settings.models
    bands = [
        LifePosterior.fit(models, prior, lives.take(np.arange(count)), status.backend).answer(goal)
        for count in counts[:-1]
    ]
    bands.append(status.sought)
    if len(counts) == 1:
        counts, bands = np.array([0, 1]), bands * 2
    sought = "life" if goal.use_level else f"level for {number(goal.required_life)} pulses"
    label = f"{percent(goal.probability)} {sought}, 95 % interval"
    draw_band(axes, counts.astype(float), bands, label, style.BLUE)
    sites = lives.time if goal.use_level else lives.level
    draw_sites(axes, np.arange(1, len(lives) + 1), sites, lives.failed)
    later = [end for band in bands[len(bands) // 2 :] for end in (band.lower, band.upper)]
    seen = np.clip([*sites, *later], 1e-30, 1e30)
    axes.set(yscale="log", ylim=(seen.min() / 1.3, seen.max() * 1.3))
    style.plain_log_ticks(axes.yaxis)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def why(status: LifeStatus) -> Figure:
    """Each model's gain per second, along the level and along the pulses through the next test."""
    snapshot = status.snapshot
    engine = SOn1Engine(snapshot.settings, status.backend.device.type)
    chosen = engine.plan(snapshot, 1)[0]
    with torch.inference_mode():
        levels, outlook = engine.gains(status, chosen.level)
        rates, shape = outlook.model_rates.flatten(1), outlook.seconds.shape
        ratios = gain_ratios(rates).reshape(-1, *shape).cpu().numpy()
        least = least_ratio(rates, outlook.weights).reshape(shape).cpu().numpy()
    row, column = levels.index(chosen.level), engine.exposures.index(chosen.pulses or 0)
    figure = Figure(figsize=(6.8, 4.0), layout="constrained")
    figure.suptitle("Why this test", x=0.02, ha="left", fontweight="bold")
    left, right = figure.subplots(1, 2, sharey=True)
    level = with_unit(chosen.level, status.unit, 4)
    along_level = f"{style.labelled(snapshot.level_name, status.unit)}, for {chosen.pulses} pulses"
    style.dress(left, along_level, "gain per second, of the best")
    style.dress(right, f"pulses, at {level}", "")
    heaviest = max(status.weights.values())
    for axes, x, cut, mark in (
        (left, levels, np.s_[..., :, column], chosen.level),
        (right, engine.exposures, np.s_[..., row, :], engine.exposures[column]),
    ):
        for index, (name, weight) in enumerate(status.weights.items()):
            axes.plot(
                x, ratios[index][cut], color=style.COLOURS[index], ls=style.LINES[index],
                alpha=1 if weight >= PLAUSIBLE * heaviest else 0.35,
                label=f"{name.removeprefix('power/')} ({weight:.2f})",
            )  # fmt: skip
        axes.fill_between(x, least[cut], color=style.GREY, alpha=0.15, lw=0, label="least of them")
        axes.axvline(mark, color="k", lw=2, label="next")
        axes.set(xscale="log", ylim=(0, 1.05))
    style.plain_log_ticks(left.xaxis)
    entries = left.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    return figure


FIGURES = {"curve": curve, "sequence": sequence, "why": why}
