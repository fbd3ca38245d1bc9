"""The numbers of raster scans: the density, the safe level, and the area that is used up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.formatting import number
from planner.procedures.raster.procedure import RasterSettings
from planner.procedures.shared.design_value import PLAIN, DesignRule, DesignValue
from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.sought import Aim
from planner.sites import site_key
from planner.state.progress import Progress
from planner.state.records import Record
from planner.state.snapshot import Snapshot
from posteriors.interval import Interval
from posteriors.raster import DensityPosterior, PowerLaw, Scans

# Both were chosen so that they hold where a few weak defects hide (benchmarks/raster.py).
RULE = DesignRule(divisor=3)
_QUANTILES = (0.5, 0.01, 0.975)  # of the safe level, whose interval reaches further down

_SCRAP = 0.01  # of the total area: less than this is not worth a scan
_MOST_LEVELS = 8


def area_text(area: float, digits: int = 4) -> str:
    return f"{number(area, digits)} cm²"


def settings_of(snapshot: Snapshot) -> RasterSettings:
    assert isinstance(snapshot.settings, RasterSettings)
    return snapshot.settings


def scans_of(records: Sequence[Record], settings: RasterSettings) -> Scans:
    names = "level", "previous_level", "area", "damages"
    level, previous, area, count = (
        np.array([record.value(name) or 0 for record in records], dtype=float) for name in names
    )
    return Scans(level, previous, area, count, settings.overlap)


def clean_area(records: Sequence[Record], settings: RasterSettings, level: float) -> float:
    """Return the area that met a level and showed no site. Of one label, the most counts."""
    by_label: dict[str | int, float] = {}
    for record in (each for each in records if not (each.failed or each.excluded)):
        label = site_key(record.site) or record.number
        area = scans_of([record], settings).area_at(level)
        by_label[label] = max(by_label.get(label, 0), area)
    return sum(by_label.values())


def area_used(records: Sequence[Record]) -> float:
    """Return the fresh area that these scans have used up."""
    return sum(r.value("area") for r in records if not r.value("previous_level"))


def area_left(snapshot: Snapshot) -> float:
    """Return the area that may still be scanned; infinity if no total is stated."""
    total = settings_of(snapshot).total_area or math.inf
    left = total - area_used(snapshot.records)
    return left if left >= _SCRAP * total else 0.0


@dataclass(frozen=True, kw_only=True)
class AreaProgress(Progress):
    """The progress of raster scans, which also end when their area is used up."""

    area_used: float
    area_left: float

    @property
    def spent(self) -> bool:
        return super().spent or not self.area_left

    @property
    def sentence(self) -> str:
        left = f", and {area_text(self.area_left)} left" if self.area_left < math.inf else ""
        return f"{area_text(self.area_used)} scanned{left}. {super().sentence}"


@dataclass(frozen=True, eq=False)
class DensityEstimates(CampaignEstimates):
    """The density of damage sites. Without any, there are only exact bounds.

    Attributes:
        at: the levels at which it is wanted.
    """

    at: tuple[float, ...] = ()

    @property
    def settings(self) -> RasterSettings:
        return settings_of(self.snapshot)

    @cached_property
    def scans(self) -> Scans:
        return scans_of(self.snapshot.included, self.settings)

    @property
    def damages(self) -> int:
        return int(self.scans.sites.sum())

    @cached_property
    def posterior(self) -> DensityPosterior | None:
        return DensityPosterior.of(self.scans) if self.damages else None

    @cached_property
    def exponent(self) -> Interval | None:
        """That of the power law. None unless there is damage, and more than one level."""
        has_slope = self.posterior and np.ptp(self.scans.level)
        return self.posterior.straight_exponent() if self.posterior and has_slope else None

    @cached_property
    def best_fit(self) -> PowerLaw | None:
        """The maximum-likelihood power law, stated at the power of ten nearest to the damage."""
        if not (self.posterior and self.exponent):
            return None
        return PowerLaw.of(self.scans, 10.0 ** round(math.log10(self.posterior.law.pivot)))

    @cached_property
    def levels(self) -> list[float]:
        """Those that were asked for; or else some that were tested, or that all points met."""
        tested = np.unique(self.scans.level) / (1 if self.damages else self.scans.overlap.margin)
        some = np.linspace(0, len(tested) - 1, min(len(tested), _MOST_LEVELS)).round().astype(int)
        return list(self.at or tested[some].tolist())

    @cached_property
    def density(self) -> list[Interval]:
        """The sites per cm² at each of the ``levels``."""
        return [self.density_at(level) for level in self.levels]

    def density_at(self, level: float) -> Interval:
        """Return the sites per cm². With none found, the upper end is the exact bound."""
        if self.posterior:
            return self.posterior.density(level)
        area = clean_area(self.snapshot.records, self.settings, level)
        return Interval(0, 0, -math.log1p(-self.settings.confidence) / area if area else math.inf)

    @property
    def clean(self) -> list[Interval]:
        """The chance that the area in use stays clean, at each of the ``levels``."""
        ends = ((each.estimate, each.upper, each.lower) for each in self.density)
        return [Interval(*(math.exp(-self.settings.use_area * x) for x in each)) for each in ends]

    @cached_property
    def safe_level(self) -> Interval | None:
        """The level at which the area in use is damaged with the target's chance."""
        if not self.posterior:
            return None
        allowed = self.settings.allowed_density
        return Interval(*(self.posterior.level(allowed, p) for p in _QUANTILES))

    @cached_property
    def design_value(self) -> DesignValue:
        """The lower bound on the safe level. It is never above the levels that were scanned."""
        settings, rule = self.settings, RULE if self.posterior else PLAIN
        alone = self._design_level(0) if settings.calibration else None
        value = self._design_level(settings.calibration or 0)
        return DesignValue(Aim(settings.sought), settings.confidence, value, alone, rule=rule)

    def _design_level(self, calibration: float) -> float | None:
        settings, margin = self.settings, self.settings.calibration_margin if calibration else 1
        if self.posterior:
            risk = RULE.risk(settings.confidence)
            found = self.posterior.level(settings.allowed_density, risk, calibration)
            return min(found, float(self.scans.level.max()) / margin)
        met = sorted(set((self.scans.level / self.scans.overlap.margin).tolist()), reverse=True)
        shown = (x for x in met if self.density_at(x).upper <= settings.allowed_density)
        return next((level / margin for level in shown), None)

    @cached_property
    def progress(self) -> Progress:
        is_sloped = len(set(self.scans.level[self.scans.sites > 0])) > 1
        sought = self.safe_level or Interval(1, 0, math.inf)
        plain = Progress.of(self.snapshot, sought, "" if is_sloped else "damage at two levels")
        areas: dict[str, Any] = {"area_used": area_used(self.snapshot.records)}
        return AreaProgress(**vars(plain), **areas, area_left=area_left(self.snapshot))
