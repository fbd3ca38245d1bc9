"""Neyer's D-optimal sensitivity test (Technometrics 36, 1994), and the parts that 3pod shares.

Both assume that strengths are normal on an axis of plain or log levels. ``x`` is a place on that
axis, and ``x`` and ``failed`` as arrays are [tests], in the order in which they were made.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import log_ndtr

from planner.classical.estimators import probit_mle
from planner.state.bench import GREATEST_LEVEL, Bench
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.state.values import Positive
from planner.strategies.base import ByRule, one_at_a_time
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError

_DISTANCES = np.linspace(-4, 4, 4001)  # The candidates for a D-optimal level, as z.


@dataclass(frozen=True)
class SearchAxis:
    """The axis on which a sensitivity test searches, with its starting values on that axis.

    Attributes:
        is_log: whether x is the logarithm of the level, or the level itself.
        low, high: the bounds on the mean.
        guess: the first guess of the standard deviation.
    """

    is_log: bool
    low: float
    high: float
    guess: float
    bench: Bench

    def of(self, levels: list[float]) -> Floats:
        """Return the places of these levels on the axis. ``level`` is the inverse."""
        return np.log(levels) if self.is_log else np.array(levels)

    def level(self, x: float) -> float:
        return math.exp(min(x, 100)) if self.is_log else float(x)

    def step(self, x: float) -> float:
        """Return how far apart the levels that the bench can set lie, near x."""
        middle = float(self.bench.nearest([self.level(x)])[0])
        around = [self.bench.beside(middle, -1), middle, self.bench.beside(middle, 1)]
        return float(np.diff(self.of(around)).max())


class SensitivityTest(ByRule):
    """A test that first brackets the mean of a normal curve, and then refines its estimate.

    Attributes:
        low, high: bounds on the mean level. By default the ends of the expected range.
        guess: a guess of the standard deviation; on the log scale, that of ln level. By default the
            expected spread.
        scale: the axis on which strengths are taken to be normal.
    """

    low: Annotated[float, Field(ge=0, le=GREATEST_LEVEL)] | None = None
    high: Positive | None = None
    guess: Positive | None = None
    scale: Literal["linear", "log"] = "log"

    @model_validator(mode="after")
    def _check_low_is_positive(self) -> Self:
        if self.low == 0 and self.scale == "log":
            raise InputError("low must be a positive number, unless the scale is linear.")
        return self

    def axis(self, settings: Settings) -> SearchAxis:
        low = settings.expect[0] if self.low is None else self.low
        low, high = sorted([low, self.high or settings.expect[1]])
        spread = math.exp(settings.belief.log_spread.mean)
        if self.scale == "linear":
            guess = self.guess or spread * (low + high) / 2
            return SearchAxis(False, low, high, guess, settings.bench)
        return SearchAxis(True, math.log(low), math.log(high), self.guess or spread, settings.bench)


def clipped_fit(x: Floats, failed: Mask) -> tuple[float, float]:
    """Return the probit mean and sd of outcomes that overlap, kept within the tested range."""
    mean, sd = probit_mle(x, failed) or (x.mean(), math.inf)
    return float(np.clip(mean, x.min(), x.max())), min(sd, float(np.ptp(x)))


def information_sums(x: Floats, mean: float, sd: float) -> Floats:
    """Return the entries b0, b1 and b2 of the probit model's Fisher information, times sd².

    With z = (x - mean) / sd, b_j is the sum over the tests of z^j φ(z)² / (Φ(z) (1 - Φ(z))).
    """
    z = ((x - mean) / sd).clip(-30, 30)
    return _information(z) @ np.vander(z, 3, increasing=True)


def d_optimal(x: Floats, mean: float, sd: float) -> float:
    """Return the D-optimal next x: that which most raises the Fisher information's determinant."""
    (b0, b1, b2), k = information_sums(x, mean, sd), _DISTANCES
    return float(mean + sd * k[np.argmax(_AT_DISTANCES * (b0 * k * k - 2 * b1 * k + b2))])


def _information(z: Floats) -> Floats:
    return np.exp(-z * z - log_ndtr(z) - log_ndtr(-z)) / (2 * math.pi)


_AT_DISTANCES = _information(_DISTANCES)


class Neyer(SensitivityTest):
    """Neyer's test, which brackets the mean and then takes D-optimal levels."""

    @property
    def estimator(self) -> str:
        return "log_probit_mle" if self.scale == "log" else "probit_mle"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("Neyer's test", count)
        axis = self.axis(snapshot.settings)
        return [axis.level(_next(axis.of(snapshot.levels), np.array(snapshot.failed, bool), axis))]


def _next(x: Floats, failed: Mask, axis: SearchAxis) -> float:
    """Return the next x: search outwards for both outcomes, bisect the gap, then go D-optimal."""
    guess = axis.guess
    if not len(x):
        return (axis.low + axis.high) / 2
    least, most = x.min(), x.max()
    if not failed.any():
        return max((axis.high + most) / 2, most + 2 * guess, 2 * most - least)
    if failed.all():
        return min((axis.low + least) / 2, least - 2 * guess, 2 * least - most)
    lowest_failure = np.minimum.accumulate(np.where(failed, x, np.inf))
    highest_survival = np.maximum.accumulate(np.where(failed, -np.inf, x))
    *earlier, gap = np.round((lowest_failure - highest_survival) / guess, 9)
    if gap < 0:
        return d_optimal(x, *clipped_fit(x, failed))
    # The guess shrinks after each test at which the gap was no wider than it. Both are measured
    # in units of the first guess.
    shrunk = 1.0
    for earlier_gap in earlier:
        shrunk *= 0.8 if earlier_gap <= shrunk else 1
    middle = (lowest_failure[-1] + highest_survival[-1]) / 2
    # The bench cannot halve a gap of one step, and must get off a level with both outcomes.
    step = axis.step(middle)
    if gap > shrunk and gap * guess > 1.01 * step:
        return middle
    return d_optimal(x, middle, max(shrunk * guess, step / (4 if gap else 2)))
