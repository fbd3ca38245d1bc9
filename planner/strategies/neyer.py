"""Neyer's D-optimal sensitivity test (Technometrics 36, 1994), on plain or log levels."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from planner.classical.probit import probit_mle
from planner.state.settings import Positive
from planner.state.snapshot import Snapshot
from planner.strategies.base import ByRule, one_at_a_time
from posteriors.arrays import Floats

_DISTANCES = np.linspace(-4, 4, 4001)  # candidates, in standard deviations from the mean


class Neyer(ByRule):
    """Neyer's test, which brackets the mean and then takes D-optimal levels.

    Attributes:
        low, high: bounds on the mean. By default what is expected.
        guess: of the standard deviation; on the log scale, of ln level. By default the expected
            spread.
    """

    low: Positive | None = None
    high: Positive | None = None
    guess: Positive | None = None
    scale: Literal["linear", "log"] = "log"

    @property
    def estimator(self) -> str:
        return "log_probit_mle" if self.scale == "log" else "probit_mle"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("Neyer's test", count)
        settings = snapshot.settings
        bounds = np.array([self.low or settings.expect[0], self.high or settings.expect[1]])
        levels, failed = np.array(snapshot.levels), np.array(snapshot.failed, dtype=bool)
        spread = math.exp(settings.belief.log_spread.mean)
        if self.scale == "linear":
            return [_next(levels, failed, bounds, self.guess or spread * bounds.mean())]
        log_level = _next(np.log(levels), failed, np.log(bounds), self.guess or spread)
        return [math.exp(min(log_level, 100))]


def _next(x: Floats, failed: NDArray[np.bool_], bounds: Floats, guess: float) -> float:
    if not len(x):
        return bounds.mean()
    least, most = x.min(), x.max()
    if not failed.any():
        return max((bounds.max() + most) / 2, most + 2 * guess, 2 * most - least)
    if failed.all():
        return min((bounds.min() + least) / 2, least - 2 * guess, 2 * least - most)
    lowest_failure = np.minimum.accumulate(np.where(failed, x, np.inf))
    highest_survival = np.maximum.accumulate(np.where(failed, -np.inf, x))
    *earlier, gap = np.round((lowest_failure - highest_survival) / guess, 9)
    if gap < 0:
        mean, sd = probit_mle(x, failed) or (x.mean(), math.inf)
        return _d_optimal(x, np.clip(mean, least, most), min(sd, most - least))
    shrunk = 1.0  # the guess, over what it was at first
    for earlier_gap in earlier:
        shrunk *= 0.8 if earlier_gap <= shrunk else 1
    middle = (lowest_failure[-1] + highest_survival[-1]) / 2
    return middle if gap > shrunk else _d_optimal(x, middle, max(shrunk, 1e-9) * guess)


def _d_optimal(x: Floats, mean: float, sd: float) -> float:
    """Return the level that adds most to the determinant of the information matrix."""
    z, k = ((x - mean) / sd).clip(-30, 30), _DISTANCES
    b0, b1, b2 = _information(z) @ np.vander(z, 3, increasing=True)
    return float(mean + sd * k[np.argmax(_AT_DISTANCES * (b0 * k * k - 2 * b1 * k + b2))])


def _information(z: Floats) -> Floats:
    return np.exp(-z * z - log_ndtr(z) - log_ndtr(-z)) / (2 * math.pi)


_AT_DISTANCES = _information(_DISTANCES)
