"""The next ramp: the first level and the step that teach the most, less a price for each shot.

A ramp sorts its site into one of the intervals between its levels. With q the ln level that is
sought and P(x) a curve's chance of failure, let A(x) = E[P(x)] and B(x) = E[(q - E[q]) P(x)] over
the posterior. The expected drop in the variance of q is then the sum of (ΔB)² / ΔA over those
intervals. A and B are tabulated once, and interpolated for each ramp.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch

from planner import units
from planner.formatting import energy_text, listed, number, percent
from planner.procedures.ramp.estimates import outlasted
from planner.procedures.ramp.procedure import RampSettings
from planner.procedures.shared.allowances import DESIGN_SHARE
from planner.procedures.threshold.engine import candidate_levels
from planner.state.bench import rounded_towards
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.snapshot import Snapshot
from posteriors.arrays import Floats
from posteriors.device import Backend
from posteriors.families import families_named
from posteriors.threshold.gains import GainTables
from posteriors.threshold.tracker import Tracker

SHOT_PRICE = 0.08
"""One more shot on a site must raise the precision that the site adds by this share."""

FIRST_CHANCES = (0.1, 0.07, 0.04, 0.02, 0.01, 0.003)
"""The chances of failure at the first level that are tried. A site that fails there has met no
ramp, so none is higher."""

_TABULATED = 60  # levels
_ROUND_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MOST_STEPS = 400  # Beyond so many, a ramp is scored as if it jumped to the top.


@dataclass(frozen=True)
class RampForecast(Forecast):
    """A ramp to make. ``level`` is its first level, and ``failure_probability`` is for that one.

    Attributes:
        step: by how much the level rises; None on a bench that has a list of levels.
        ramp_levels: on such a bench, the ramp's levels; else empty.
        top: its last level. A site that outlasts that has survived.
        expected_steps: the levels that the site will meet, on average.
    """

    step: float | None = None
    ramp_levels: tuple[float, ...] = ()
    top: float = 0
    expected_steps: float = 1

    @property
    def exposure(self) -> str:
        later = listed((number(level, 12) for level in self.ramp_levels[1:]), 12)
        rise = f"up in steps of {number(self.step, 12)}" if self.step else later
        if self.step and self.pulse_energy:
            rise += f" ({energy_text(self.pulse_energy * self.step / self.level)})"
        said = f"then {rise} until it fails, to at most {number(self.top, 12)}"
        return ", ".join(filter(None, [super().exposure, said]))


@dataclass(frozen=True)
class NextRamps(Recommendation):
    """The next ramps, each from ``level`` in steps of ``step`` up to ``top``."""

    tests: tuple[RampForecast, ...]

    @property
    def step(self) -> float | None:
        return self.tests[0].step

    @property
    def top(self) -> float:
        return self.tests[0].top

    def chance(self, test: Forecast) -> str:
        steps, first = self.tests[0].expected_steps, test.failure_probability or 0
        return f"about {number(steps, 2)} steps; chance of failure at the first {percent(first, 2)}"

    def outlook(self, test: Forecast) -> str:
        gain = percent(test.expected_gain or 0, 2)
        return f"{self.chance(test)}, expected gain {gain} of the variance"


class _Prospect(NamedTuple):
    """A and B at L ascending levels, for Q sought levels.

    Attributes:
        failing: A, [L].
        covariance: B over the standard deviation of q, [Q, L].
    """

    log_levels: Floats
    failing: Floats
    covariance: Floats

    def level_at(self, chance: float) -> float:
        return math.exp(np.interp(chance, self.failing, self.log_levels))

    def of(self, ramp: Floats) -> tuple[Floats, Floats]:
        """Return a ramp's chance of failure by each level, and the share of variance it removes."""
        at = np.log(ramp)
        failing = np.interp(at, self.log_levels, self.failing)
        sums = np.array([np.interp(at, self.log_levels, row) for row in self.covariance])
        chances = np.diff(failing, prepend=0, append=1).clip(min=1e-6)
        return failing, (np.diff(sums, prepend=0, append=0) ** 2 / chances).sum(1).clip(max=0.9999)


class RampEngine:
    """Chooses the first level and the step. All ramps of a batch are alike."""

    def __init__(self, settings: RampSettings, backend: Backend) -> None:
        self._settings, self._backend = settings, backend
        self._families = families_named(settings.models)
        shares = [settings.target] if settings.target else [settings.sought, DESIGN_SHARE]
        self._targets = [settings.under_test_beam(share) for share in shares]
        self._tables: list[GainTables] = []

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker(self._families, self._settings.belief.of_thresholds, self._backend)

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        return [Trial(self._best(snapshot).level)] * count

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        ramps = NextRamps.of(snapshot, [self._best(snapshot)] * count, "share of variance")
        return replace(ramps, remark="")  # that on a run of survivals is for go/no-go tests

    def _best(self, snapshot: Snapshot) -> RampForecast:
        prospect, forecasts, precisions = self._prospect(snapshot), [], []
        for ramp, step in self._ramps(prospect):
            failing, gains = prospect.of(ramp)
            forecasts.append((ramp, step, failing, gains))
            precisions.append(gains / (1 - gains))
        # Of several sought levels, the one counts that is served worst against its own best ramp.
        kept = (np.array(precisions) / np.max(precisions, axis=0).clip(min=1e-300)).min(1)
        shots = np.array([1 + (1 - failing[:-1]).sum() for _, _, failing, _ in forecasts])
        best = int((np.log(kept.clip(min=1e-300)) - SHOT_PRICE * shots).argmax())
        ramp, step, failing, gains = forecasts[best]
        return RampForecast(
            float(ramp[0]),
            float(failing[0].clip(0, 1)),
            float(gains[0]),
            step=step,
            ramp_levels=() if step else tuple(ramp.tolist()),
            top=float(ramp[-1]),
            expected_steps=float(shots[best]),
        )

    @torch.inference_mode()
    def _prospect(self, snapshot: Snapshot) -> _Prospect:
        intact = [outlasted(record, self._settings) for record in snapshot.included]
        posterior = self._tracker.follow(snapshot.levels, snapshot.failed, intact)
        anchor = self._tracker.anchor
        if not self._tables or self._tables[0].laid_on is not anchor:
            lowest = min(*self._targets, FIRST_CHANCES[-1])
            wanted = candidate_levels(anchor, self._settings.bench, lowest, _TABULATED, 0.3)
            self._tables = [
                GainTables(anchor, self._backend.tensor(wanted), p) for p in self._targets
            ]
        weights = posterior.weights.view_as(posterior.log_mass)
        rows = [weights]
        for q in (tables.sought - (weights * tables.sought).sum() for tables in self._tables):
            rows.append(weights * q / (weights * q * q).sum().sqrt().clamp(min=1e-15))
        sums = torch.einsum("qfn,fln->ql", torch.stack(rows), self._tables[0].failure)
        found, levels = (each.cpu().double().numpy() for each in (sums, self._tables[0].levels))
        return _Prospect(np.log(levels), found[0], found[1:])

    def _ramps(self, prospect: _Prospect) -> Iterator[tuple[Floats, float | None]]:
        """Yield the levels and the step of each ramp that is worth scoring."""
        settings, bench = self._settings, self._settings.bench
        low, top = bench.reach
        highest = max(min(bench.beside(top, -1), 0.9 * top), low)  # which leaves room for a step
        chances = (*FIRST_CHANCES, min(*self._targets, FIRST_CHANCES[0]) / 2)
        wanted = [min(prospect.level_at(chance), highest) for chance in chances]
        if bench.levels:
            levels = np.unique(bench.levels)
            for first in sorted({settings.ramp_start or bench.at_most(x) or low for x in wanted}):
                for stride in (1, 2, 3, 4, 6, 8, 12):
                    yield np.union1d(levels[levels >= first][::stride], [top]), None
            return
        width = max(prospect.level_at(0.7) - wanted[0], 1e-3 * wanted[0])
        for step in [settings.ramp_step] if settings.ramp_step else self._steps_around(width):
            grain = settings.resolution or 10 ** math.floor(math.log10(step / 3))
            firsts = {max(rounded_towards(-1, level, grain), low) for level in wanted}
            for first in [settings.ramp_start] if settings.ramp_start else sorted(firsts):
                end = min(top - 1e-6 * step, first + _MOST_STEPS * step)
                yield np.r_[np.arange(first, end, step), top], step

    def _steps_around(self, width: float) -> list[float]:
        """Return round steps that the bench can set, for sites that scatter over this width."""
        decade, resolution = 10.0 ** math.floor(math.log10(width)), self._settings.resolution
        steps = np.outer([decade / 100, decade / 10, decade], _ROUND_STEPS).ravel()
        steps = steps[(steps >= width / 15) & (steps <= width)]
        if resolution:
            steps = np.maximum(np.round(steps / resolution), 1) * resolution
        return sorted({units.tidy(step) for step in steps.tolist()})
