"""The three-phase optimal design, 3pod, of Wu and Tian (J. Stat. Plan. Inference 149, 2014).

Phase I searches until the outcomes overlap, which means that a failure lies below a survival. Phase
II takes some D-optimal levels. Phase III closes in on the target by Joseph's form of the
Robbins-Monro procedure.

A strategy keeps no state, so the design is replayed from the first test for each new level. Each
phase is a generator of levels, which reads the last outcome before it yields the next level.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np
from pydantic import Field

from planner.classical.estimate import Estimate
from planner.classical.estimators import probit_mle
from planner.formatting import percent
from planner.state.snapshot import Snapshot
from planner.strategies.base import one_at_a_time
from planner.strategies.neyer import (
    SearchAxis,
    SensitivityTest,
    clipped_fit,
    d_optimal,
    information_sums,
)
from posteriors.arrays import Floats, Mask

_NORMAL = NormalDist()
_VARIANCES = (2.3429, 6.5079)  # Phase III starts with a variance in this range, times sd².


class ThreePod(SensitivityTest):
    """3pod, aimed at the campaign's target. ``phase_two`` is the number of D-optimal tests."""

    estimator: ClassVar[str] = "3pod"

    phase_two: int = Field(0, ge=0, le=200)

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("3pod", count)
        replay = self._replayed(snapshot)
        return [replay.axis.level(replay.wanted)]

    def estimate(self, snapshot: Snapshot) -> Estimate:
        """Return 3pod's own estimate of the target's level: in phase III, its next level."""
        replay, target = self._replayed(snapshot), snapshot.settings.aimed
        if not replay.overlap > 0:
            return Estimate(problem="There is no estimate: no failure lies below a survival.")
        x, note = replay.wanted, f"This is the {percent(target)} level."
        if not replay.is_closing_in:
            mean, sd = clipped_fit(replay.x, replay.failed)
            x, note = mean + sd * _NORMAL.inv_cdf(target), f"{note} Phase III has not begun."
        level = max(replay.axis.level(x), 0)
        return Estimate({"level": level}, lambda p: level if p == target else None, (note,))

    def _replayed(self, snapshot: Snapshot) -> "_Replay":
        axis = self.axis(snapshot.settings)
        x, failed = axis.of(snapshot.levels), np.array(snapshot.failed, dtype=bool)
        replay = _Replay(axis, x[:0], failed[:0])
        levels = replay.phases(self.phase_two, snapshot.settings.aimed)
        for made in range(len(x) + 1):
            replay.x, replay.failed = x[:made], failed[:made]
            replay.wanted = next(levels)
        return replay


@dataclass
class _Replay:
    """The state of 3pod while the tests so far are fed to it one by one.

    Attributes:
        x, failed: the tests fed so far, as they were applied, [tests].
        wanted: the x that 3pod last asked for.
        is_closing_in: whether phase III has begun.
    """

    axis: SearchAxis
    x: Floats
    failed: Mask
    wanted: float = math.nan
    is_closing_in: bool = False

    @property
    def highest_survival(self) -> float:
        return self.x[~self.failed].max(initial=-math.inf)

    @property
    def lowest_failure(self) -> float:
        return self.x[self.failed].min(initial=math.inf)

    @property
    def overlap(self) -> float:
        """How far the highest survival lies above the lowest failure; negative for a gap."""
        return self.highest_survival - self.lowest_failure

    @property
    def middle(self) -> float:
        return (self.highest_survival + self.lowest_failure) / 2

    def phases(self, phase_two: int, target: float) -> Iterator[float]:
        """Yield the x of every test. ``phase_two`` of them are D-optimal."""
        guess = yield from self._both_outcomes()
        guess = yield from self._overlapping(guess)
        centre = self.middle
        yield from [centre] if self.overlap >= guess else [centre + guess / 2, centre - guess / 2]
        for _ in range(phase_two):
            yield d_optimal(self.x, *clipped_fit(self.x, self.failed))
        self.is_closing_in = True
        yield from self._closing_in(target)

    def _both_outcomes(self) -> Generator[float, None, float]:
        """Yield the levels of stage I1, and return the guess of the sd."""
        low, high, guess = self.axis.low, self.axis.high, self.axis.guess
        yield 0.75 * low + 0.25 * high
        yield 0.25 * low + 0.75 * high
        if self.failed[0] and not self.failed[1]:
            yield low - 3 * guess
            yield high + 3 * guess
        count = itertools.count(1)
        while self.failed.all() or not self.failed.any():
            i = next(count)
            guess = min(2 * guess, 1e100) if i % 3 == 0 else guess
            yield low - 1.5 * i * guess if self.failed[0] else high + 1.5 * i * guess
        return guess

    def _overlapping(self, guess: float) -> Generator[float, None, float]:
        """Yield the levels of stage I2, and return the guess of the sd."""
        while not self.overlap > 0:
            # The bench cannot halve a gap of one step, and must get off a level with both outcomes.
            step = self.axis.step(self.middle)
            if -self.overlap >= max(1.5 * guess, 1.01 * step):
                yield self.middle
                continue
            probe = 0.3 * guess if self.overlap else max(0.3 * guess, 0.6 * step)
            probes = [self.highest_survival - probe, self.lowest_failure + probe]
            for level in probes[::-1] if self.failed.mean() < 0.5 else probes:
                yield level
                if self.overlap > 0:
                    return guess
            guess *= 2 / 3
        return guess

    def _closing_in(self, target: float) -> Iterator[float]:
        """Yield the levels of phase III, without end."""
        q, (mean, sd) = _NORMAL.inv_cdf(target), clipped_fit(self.x, self.failed)
        b0, b1, b2 = information_sums(self.x, *(probit_mle(self.x, self.failed) or (mean, sd)))
        variance = (b2 + q * q * b0) / max(b0 * b2 - b1 * b1, 1e-300)
        variance = min(max(variance, _VARIANCES[0] * sd * sd), _VARIANCES[1] * sd * sd)
        x, slope = mean + q * sd, 1 / (2 * sd)
        while True:
            yield x
            # Rounding by the bench is not carried on, or small moves would never add up.
            if abs(self.x[-1] - x) > 0.51 * self.axis.step(x):
                x = self.x[-1]
            root = math.sqrt(1 + slope * slope * variance)
            chance, pull = _NORMAL.cdf(q / root), slope * variance * _NORMAL.pdf(q / root) / root
            x -= pull * (self.failed[-1] - chance) / (chance * (1 - chance))
            variance -= pull * pull / (chance * (1 - chance))
