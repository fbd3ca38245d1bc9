"""What Neyer's test and 3pod share: a start on plain or log levels, and the D-optimal level."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import log_ndtr

from planner.classical.probit import probit_mle
from planner.state.bench import GREATEST_LEVEL, Bench
from planner.state.settings import Settings
from planner.state.values import Positive
from planner.strategies.base import ByRule
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError

_DISTANCES = np.linspace(-4, 4, 4001)  # candidates, in standard deviations from the mean


@dataclass(frozen=True)
class SearchAxis:
    """The axis of plain or log levels, with the bounds on the mean and the guess of the sd."""

    is_log: bool
    low: float
    high: float
    guess: float
    bench: Bench

    def of(self, levels: list[float]) -> Floats:
        return np.log(levels) if self.is_log else np.array(levels)

    def level(self, x: float) -> float:
        return math.exp(min(x, 100)) if self.is_log else float(x)

    def step(self, x: float) -> float:
        """Return how far apart the levels that the bench can set lie, near x."""
        middle = float(self.bench.nearest([self.level(x)])[0])
        around = [self.bench.beside(middle, -1), middle, self.bench.beside(middle, 1)]
        return float(np.diff(self.of(around)).max())


class SensitivityTest(ByRule):
    """A test that brackets the mean of a normal curve before it aims at anything.

    Attributes:
        low, high: bounds on the mean. By default what is expected.
        guess: of the standard deviation; on the log scale, of ln level. By default the expected
            spread.
    """

    low: Annotated[float, Field(ge=0, le=GREATEST_LEVEL)] | None = None
    high: Positive | None = None
    guess: Positive | None = None
    scale: Literal["linear", "log"] = "log"

    @model_validator(mode="after")
    def _has_a_log(self) -> Self:
        if self.low == 0 and self.scale == "log":
            raise InputError("low must be a positive number, unless the scale is linear.")
        return self

    def axis(self, settings: Settings) -> SearchAxis:
        low = settings.expect[0] if self.low is None else self.low
        low, high = sorted([low, self.high or settings.expect[1]])
        spread = math.exp(settings.belief.log_spread.mean)
        if self.scale == "linear":
            return SearchAxis(
                False, low, high, self.guess or spread * (low + high) / 2, settings.bench
            )
        return SearchAxis(True, math.log(low), math.log(high), self.guess or spread, settings.bench)


def clipped_fit(x: Floats, failed: Mask) -> tuple[float, float]:
    """Return the probit mean and sd of outcomes that overlap, kept within the tested range."""
    mean, sd = probit_mle(x, failed) or (x.mean(), math.inf)
    return float(np.clip(mean, x.min(), x.max())), min(sd, float(np.ptp(x)))


def information_sums(x: Floats, mean: float, sd: float) -> Floats:
    """Return b0, b1 and b2: the sums over the tests of their information times z to that power."""
    z = ((x - mean) / sd).clip(-30, 30)
    return _information(z) @ np.vander(z, 3, increasing=True)


def d_optimal(x: Floats, mean: float, sd: float) -> float:
    """Return the level that adds most to the determinant of the information matrix."""
    (b0, b1, b2), k = information_sums(x, mean, sd), _DISTANCES
    return float(mean + sd * k[np.argmax(_AT_DISTANCES * (b0 * k * k - 2 * b1 * k + b2))])


def _information(z: Floats) -> Floats:
    return np.exp(-z * z - log_ndtr(z) - log_ndtr(-z)) / (2 * math.pi)


_AT_DISTANCES = _information(_DISTANCES)
