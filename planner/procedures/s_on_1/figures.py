"""The figures of an S-on-1 campaign: its curve, its sequence, and why the next test."""

import numpy as np
import torch
from matplotlib.figure import Figure

from planner.formatting import labelled, number, percent, with_unit
from planner.procedures.lifetime.figures import stress_life
from planner.procedures.s_on_1.engine import SOn1Engine
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.shared.figures import draw_gains, narrowing, sequence_figure
from planner.report import style
from planner.strategies.maxmin import gain_ratios, least_ratio
from posteriors.interval import Interval
from posteriors.life.posterior import LifePosterior


def curve(estimates: LifeEstimates) -> Figure:
    """Draw the stress-life curve; before any test, the prior's across the bench's reach."""
    settings = estimates.snapshot.settings
    corners = [(1.0, settings.limits[1]), (float(settings.max_pulses or 1), settings.limits[0])]
    return stress_life(estimates.predictions, [] if estimates.tests > 1 else corners)


def sequence(estimates: LifeEstimates) -> Figure:
    """Draw each site in turn, and the interval of what is sought as it narrows."""
    goal, lives, prior = estimates.goal, estimates.lives, estimates.posterior.prior

    def after(count: int) -> Interval:
        models, so_far = estimates.snapshot.settings.models, estimates.pooled.take(np.arange(count))
        return LifePosterior.fit(models, prior, so_far, estimates.backend).answer(goal)

    if goal.use_level:
        name, sought, sites = "life", "life", lives.time
    else:
        name, sites = estimates.snapshot.level_name, lives.level
        sought = f"level for {number(goal.required_life)} pulses"
    counts, bands = narrowing(len(lives), after, estimates.sought)
    quantity, sought = (
        labelled(name, estimates.sought_unit),
        f"{percent(goal.probability)} {sought}",
    )
    figure, axes = sequence_figure(quantity, sought, (counts, bands), sites, lives.failed)
    later = [end for band in bands[len(bands) // 2 :] for end in (band.lower, band.upper)]
    seen = np.clip([*sites, *later], 1e-30, 1e30)
    axes.set(yscale="log", ylim=(seen.min() / 1.3, seen.max() * 1.3))
    style.plain_log_ticks(axes.yaxis)
    return figure


def why(estimates: LifeEstimates) -> Figure:
    """Draw each model's gain for its cost through the next test, by level and by pulses."""
    snapshot = estimates.snapshot
    engine = SOn1Engine(snapshot.settings, estimates.backend)
    chosen = engine.plan(snapshot, 1)[0]
    with torch.inference_mode():
        among = engine.among(estimates, also=[chosen.level])
        levels, outlook, inverse_cost = (
            among.levels,
            among.outlook,
            among.inverse_cost[: len(among.levels)],
        )
        rates, shape = (
            (outlook.model_gains[:, : len(levels)] * inverse_cost).flatten(1),
            inverse_cost.shape,
        )
        ratios = gain_ratios(rates).reshape(-1, *shape).cpu().numpy()
        least = least_ratio(rates, outlook.weights).reshape(shape).cpu().numpy()
    row, column = levels.index(chosen.level), engine.exposures.index(chosen.pulses or 0)
    figure = Figure(figsize=(6.8, 4.0), layout="constrained")
    title = (
        "Why this test" if inverse_cost.all() else "Why this test, of those that last long enough"
    )
    figure.suptitle(title, x=0.02, ha="left", fontweight="bold")
    left, right = figure.subplots(1, 2, sharey=True)
    level = with_unit(chosen.level, estimates.unit, 4)
    along_level = f"{labelled(snapshot.level_name, estimates.unit)}, for {chosen.pulses} pulses"
    cost = "second" if snapshot.settings.scarce == "time" else "site"
    style.dress(left, along_level, f"gain per {cost}, of the best")
    style.dress(right, f"pulses, at {level}", "")
    weights = {name.removeprefix("power/"): weight for name, weight in estimates.weights.items()}
    for axes, x, cut, mark in (
        (left, levels, np.s_[..., :, column], chosen.level),
        (right, engine.exposures, np.s_[..., row, :], engine.exposures[column]),
    ):
        draw_gains(axes, x, ratios[cut], least[cut], weights, mark)
        axes.set_xscale("log")
    style.plain_log_ticks(left.xaxis)
    style.legend_below(figure, *left.get_legend_handles_labels())
    return figure
