"""The figures of raster scans: the density over the level, and the area that stayed clean."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import gammaincinv

from planner.formatting import labelled, percent
from planner.procedures.raster import estimates
from planner.procedures.raster.estimates import DensityEstimates, area_text, settings_of
from planner.procedures.raster.procedure import RasterTerms
from planner.procedures.shared.estimates import CampaignEstimates
from planner.report import style
from planner.report.bands import draw_band


def curve(found: DensityEstimates) -> Figure:
    """Draw the density with its band, each scan's own, and the density that the optic may have."""
    settings, design = found.settings, found.design_value
    label = labelled(found.snapshot.level_name, found.unit)
    figure, axes = style.new_figure(label, "damage sites per cm²", "Damage density")
    axes.set(xscale="log", yscale="log")
    clean = f"{percent(1 - settings.sought, 6)} of {area_text(settings.use_area)} optics stay clean"
    axes.axhline(settings.allowed_density, color=style.GREY, ls="--", label=clean)
    shown = [*found.snapshot.levels, *found.at] or [*settings.bench.reach]
    shown += [max(design.value, min(shown) / 3)] if design.value else []
    levels = np.geomspace(min(shown) / 1.1, max(shown) * 1.1, 25)
    axes.set_xlim(levels[0], levels[-1])
    _draw_scans(axes, found)
    low, high = axes.get_ylim()
    if found.posterior:
        band = [found.density_at(level) for level in levels]
        draw_band(axes, levels, band, lw=2, label="density, with its 95 % band")
    if design.value and design.value > levels[0]:
        axes.axvline(design.value, color="k", ls=":", label=f"design value {design.label}")
    axes.set_ylim(low / 10, high * 3)
    style.plain_log_ticks(axes.xaxis)
    style.plain_log_ticks(axes.yaxis)
    style.legend_below(figure, columns=2)
    return figure


def _draw_scans(axes: Axes, found: DensityEstimates) -> None:
    """Mark the density of each scan with its exact Poisson interval (Garwood's), or its bound."""
    scans, slope = found.scans, found.exponent.estimate if found.exponent else 6.0
    # A rescan shows only the sites that are new, and pulses that lie apart only some of them.
    seen = scans.area * scans.overlap.factor(slope) * (1 - (scans.previous / scans.level) ** slope)
    hit, count = scans.sites > 0, scans.sites
    if hit.any():
        own = count[hit] / seen[hit]
        low = gammaincinv(count[hit], 0.025) / seen[hit]
        high = gammaincinv(count[hit] + 1, 0.975) / seen[hit]
        bars = own - low, high - own
        axes.errorbar(scans.level[hit], own, bars, fmt="x", color=style.RED, lw=1, label="a scan")
    if not hit.all():
        bound, label = -np.log(0.05) / seen[~hit], "a clean scan: its 95 % bound"
        axes.plot(scans.level[~hit], bound, "v", mfc="none", color=style.GREEN, label=label)


def clean_area(found: CampaignEstimates) -> Figure:
    """Draw the clean area that counts after each scan, under the area that a pass needs."""
    terms, records = settings_of(found.snapshot), found.snapshot.records
    assert isinstance(terms, RasterTerms)
    figure, axes = style.new_figure("scan", "clean area that counts [cm²]", "Way to the verdict")
    counts = np.unique(np.linspace(0, len(records), 50).round().astype(int))
    areas = [estimates.clean_area(records[:count], terms, terms.least_level) for count in counts]
    axes.plot(counts, areas, "o-", color=style.BLUE, lw=2, label="so far")
    axes.axhline(terms.needed_area, color=style.GREEN, ls="--", label="passes, with no damage")
    if damaged := [record.number for record in records if record.failed]:
        heights = np.interp(damaged, counts, areas)
        axes.plot(damaged, heights, "x", color=style.RED, mew=2, ms=12, label="damaged")
    axes.set_xlim(-0.1, max(len(records), 1) + 0.1)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    style.legend_below(figure)
    return figure
