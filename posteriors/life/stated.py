"""What models of life under a stated prior share. A belief is a lognormal's central 95 % range."""

import math

import numpy as np
from torch import Tensor

from posteriors.device import CPU
from posteriors.interval import Z95
from posteriors.life.lives import Lives

Range = tuple[float, float]


def log_moments(*ranges: Range) -> tuple[Tensor, Tensor]:
    """Return the means and the standard deviations of the beliefs' logarithms."""
    low, high = CPU.tensor(ranges).log().T
    return (low + high) / 2, (high - low) / (2 * Z95)


def wider(ends: Range, times: float = 1.5, least_sd: float = 1.2) -> Range:
    """Return a belief about the same median that leaves far more open."""
    centre, half = math.sqrt(ends[0] * ends[1]), math.log(ends[1] / ends[0]) / 2
    factor = math.exp(min(max(times * half, Z95 * least_sd), half + 10))
    return centre / factor, centre * factor


def midst_of_failures(lives: Lives) -> tuple[float, float] | None:
    """Return the mean stress and the mean ln time of the failures, if there are any."""
    failed = lives.take(lives.failed)
    if not failed.tests:
        return None
    share = failed.count / failed.tests
    return float(share @ failed.level), float(share @ np.log(failed.upper))
