"""The next raster scan: its level and its area, within the area that is left.

Until a site is found, small scans climb. Then each is chosen by a linearised c-optimal design: a
scan measures the ln density at its level with the variance 1 / count + scatter², and the one is
taken that leaves the least variance at the safe level, once the rest of the area is spent well too.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.formatting import number, percent
from planner.procedures.raster.estimates import area_left, area_text, scans_of
from planner.procedures.raster.procedure import RasterSettings
from planner.state.bench import rounded_towards
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.snapshot import Snapshot
from posteriors.arrays import Floats
from posteriors.raster import DensityPosterior, Scans

if TYPE_CHECKING:
    from posteriors.device import Backend

_SCANS = 8  # without a budget, a full scan takes this part of the total area
_SMALLEST = 0.1  # of a full scan
_MOST_SITES = 50  # to count in one scan
_CLIMB = 1.35  # the least factor from one level to the next, until a site is found
_REACH = 1.3  # times the highest level so far
_CANDIDATES = 40


@dataclass(frozen=True)
class PlannedScan(Forecast):
    """A scan to make: its ``area`` in cm², and about how many sites to expect in it."""

    area: float = 0.0
    expected_damages: float | None = None

    @property
    def exposure(self) -> str:
        return ", ".join(filter(None, [f"over a fresh {area_text(self.area)}", super().exposure]))


@dataclass(frozen=True)
class NextScans(Recommendation):
    """The next scans. ``area`` is the first one's."""

    @property
    def area(self) -> float:
        return vars(self.tests[0])["area"]

    @property
    def conclusion(self) -> str:
        return "" if self.area else "No area is left to scan. For more, amend the total area."

    def chance(self, test: Forecast) -> str:
        sites = vars(test)["expected_damages"]
        if sites is None:
            return "small scans climb until a damage site is found"
        if sites < 3:
            return f"chance of any damage {percent(test.failure_probability or 0, 2)}"
        return f"expect about {number(sites, 1)} damage sites"

    def outlook(self, test: Forecast) -> str:
        gain = test.expected_gain
        return self.chance(test) + (f", gain {percent(gain, 2)} of the variance" if gain else "")

    def to_dict(self) -> dict[str, Any]:
        # The page takes a recommendation's values for those of a scan that survived.
        return super().to_dict() | {"damages": 0}


class RasterEngine:
    """Plans scans of fresh areas. One that is running is taken to use up a full scan's area."""

    def __init__(self, settings: RasterSettings, backend: "Backend") -> None:
        self._settings = settings

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        return [Trial(level) for level in self.recommend(snapshot, count).levels]

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        settings, scans = self._settings, scans_of(snapshot.included, self._settings)
        ahead = [test.level for test in snapshot.running]
        design = _Design(scans, settings) if scans.sites.any() else None
        left, tests = area_left(snapshot), list[PlannedScan]()
        for place in range(len(ahead) + count):
            full, rest = self._shares(left, len(snapshot.records) + place)
            if place < len(ahead):
                scan = PlannedScan(ahead[place], area=full)
            elif not full:
                scan = PlannedScan(settings.bench.reach[0])
            elif design:
                scan = design.best(full, rest)
            else:
                scan = self._climbing([*snapshot.levels, *(test.level for test in tests)], full)
            if design and scan.area:
                design.add(scan)
            left = max(left - scan.area, 0) if left - scan.area > 1e-3 * full else 0
            tests.append(scan)
        plain = Recommendation.of(snapshot, [*tests[len(ahead) :]], "share of variance")
        found = NextScans(**vars(replace(plain, remark="")))
        is_over = found.over_budget or not tests[-1].area
        return replace(found, over_budget=is_over, remaining_sites=None if found.area else 0)

    def _shares(self, left: float, begun: int) -> tuple[float, float]:
        """Return the area of a full scan, and that of all scans to come, this one included."""
        settings = self._settings
        to_come = (settings.budget or 0) - begun
        if not settings.total_area:
            return settings.use_area, settings.use_area * (to_come if to_come > 0 else _SCANS)
        if to_come <= 0:
            to_come = max(round(_SCANS * left / settings.total_area), 1)
        return left / to_come, left

    def _climbing(self, levels: list[float], full: float) -> PlannedScan:
        """Return the next scan of the search for a first site. At the top, scans are full."""
        bench, (low, high) = self._settings.bench, self._settings.bench.reach
        steps = (self._settings.budget or 2 * _SCANS) / 2
        factor = max(_CLIMB, (high / low) ** (0.6 / steps))
        wanted = max(levels) * factor if levels else low * (high / low) ** 0.4
        level = bench.at_least(_rounded(wanted, 3)) or high
        return PlannedScan(level, area=_rounded(full if high in levels else 2 * _SMALLEST * full))


class _Design:
    """A normal approximation of the ln density at the candidate levels and, last, the safe one."""

    def __init__(self, scans: Scans, settings: RasterSettings) -> None:
        posterior, top = DensityPosterior.of(scans), scans.level.max()
        usual = (settings.total_area or math.inf) / (settings.budget or _SCANS)
        self._posterior, self._smallest = posterior, min(_SMALLEST * usual, settings.use_area / 4)
        safe = posterior.level(settings.allowed_density, 0.5)
        wanted = np.geomspace(min(safe, top) / 1.5, _REACH * top, _CANDIDATES)
        self._levels = np.unique(settings.bench.nearest([_rounded(x, 3) for x in wanted]))
        # How far a density lies below the allowed one tells nothing of the safe level.
        floor = settings.allowed_density / 2
        mean, self._covariance = posterior.log_moments([*self._levels, safe], floor)
        slope = posterior.weight @ posterior.law.slope(top)[:, 0]
        self._overlap = float(settings.overlap.factor(slope))
        self._density = self._overlap * np.exp(mean[:-1].clip(-200, 200))
        self._scatter = posterior.weight @ posterior.scatter**2
        sd = self._covariance.diagonal()[:-1].clip(0, 100) ** 0.5
        self._countable = _MOST_SITES / self._density / np.exp(sd / 2)  # the area, at each level

    def best(self, full: float, rest: float) -> PlannedScan:
        """Return the best scan of at most the ``full`` area, if ``rest`` is left for all."""
        smallest = min(self._smallest, full)
        area = np.minimum(full, self._countable)
        is_allowed = (area >= smallest) | (self._levels == self._levels[0])
        area = area.clip(smallest)
        # Rows are this scan's level, and columns that of all later ones.
        shared, with_safe = self._covariance[:-1, :-1], self._covariance[:-1, -1]
        spread = shared.diagonal() + self._noise(area)
        gain = with_safe**2 / spread
        later = (rest - area)[:, None] / full  # how many full scans
        open_with_safe = with_safe - shared * (with_safe / spread)[:, None]
        still_open = shared.diagonal() - shared**2 / spread[:, None]
        then = later * open_with_safe**2 / (later * still_open + self._noise(area))
        index = np.argmax(np.where(is_allowed, gain + (then * is_allowed).max(axis=1), -1))
        level, chosen = float(self._levels[index]), _rounded(area[index])
        return PlannedScan(
            level,
            self._posterior.chance_of_damage(level, chosen * self._overlap),
            float(gain[index] / self._covariance[-1, -1]),
            area=chosen,
            expected_damages=float(chosen * self._density[index]),
        )

    def add(self, scan: PlannedScan) -> None:
        """Take a scan as planned, with its count still open."""
        index = np.argmin(np.abs(self._levels - scan.level))
        shared = self._covariance[index]
        spread = shared[index] + self._noise(scan.area)[index]
        self._covariance = self._covariance - np.outer(shared, shared) / spread

    def _noise(self, area: Floats | float) -> Floats:
        return 1 / (area * self._density) + self._scatter


def _rounded(value: float, digits: int = 3) -> float:
    """Return a level or an area that is easy to set, rounded down."""
    return rounded_towards(-1, value, 10.0 ** (math.floor(math.log10(value)) - digits + 1))
