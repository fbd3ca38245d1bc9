"""The figures of a qualification: its way to a verdict, and the chances of its plan."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from planner.formatting import percent
from planner.procedures.qualification.estimates import VerdictEstimates
from planner.procedures.qualification.tally import Bearing
from planner.report import style


def sequence(estimates: VerdictEstimates) -> Figure:
    """Draw the failures so far over the sites that count, with where the plan passes and fails."""
    terms = estimates.terms
    label = f"{terms.site}s that count"
    figure, axes = style.new_figure(label, "failures so far", "Way to the verdict")
    failed = np.array([each is Bearing.AGAINST for each in estimates.bearings if each], dtype=bool)
    sites, failures = np.arange(len(failed) + 1), np.append(0, failed.cumsum())
    right = 1.12 * max(terms.plan.stages[-1] if estimates.is_staged else 1, len(failed))
    top = max(terms.allow_failures + 1, failures[-1]) + 0.5
    if estimates.is_staged:
        look: dict[str, Any] = {"alpha": style.SHADE, "hatch": "..", "lw": 0}
        stages, rows = terms.plan.stages, range(terms.allow_failures + 1)
        widths = [right - stage for stage in stages]
        axes.barh(rows, widths, 1, stages, facecolor=style.GREEN, label="passes", **look)
        look["hatch"] = "//"
        axes.axhspan(rows[-1] + 0.5, top, facecolor=style.RED, label="fails", **look)
    axes.step(sites, failures, where="post", color=style.BLUE, lw=2, label="tests")
    axes.plot(sites[1:][failed], failures[1:][failed], "x", color=style.RED, mew=2, ms=8)
    axes.plot(sites[-1], failures[-1], "o", color=style.BLUE, mfc="none", mew=2, ms=12)
    axes.set(xlim=(-0.02 * right, right), ylim=(-0.5, top))
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    style.legend_below(figure)
    return figure


def curve(estimates: VerdictEstimates) -> Figure:
    """Draw the plan's chance to pass a sample, over the share of its sites that fail."""
    terms = estimates.terms
    label = f"true share of {terms.site}s that fail [%]"
    figure, axes = style.new_figure(label, "chance to pass [%]", "What the plan passes")
    shares = np.linspace(0, min(1.5 * terms.sought, 0.999), 100)
    chances = [100 * estimates.chance_to_pass(share) for share in shares.tolist()]
    axes.plot(100 * shares, chances, color=style.BLUE, lw=2, label="this plan")
    at_target = f"at the target: {percent(estimates.risk)}"
    axes.plot(100 * terms.sought, 100 * estimates.risk, "D", color="k", label=at_target)
    axes.set(xlim=(0, 100 * shares[-1]), ylim=(0, 102))
    style.legend_below(figure)
    return figure
