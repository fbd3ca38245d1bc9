"""The standard distributions G behind every family and every life distribution.

Each gives ln G and ln(1 - G) directly. These stay finite and keep a slope however far out the
argument lies, so that an optimiser can find its way back. They use only operations that the CPU,
CUDA and Apple's GPUs all have, which rules out SciPy and much of ``torch.special``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import TypeVar

import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from posteriors import normal_tails

WALL = 1e6
"""The slope of a log probability where the probability is zero.

A steep slope in place of minus infinity tells an optimiser which way to go.
"""

Number = TypeVar("Number", float, Tensor)


@dataclass(frozen=True)
class Shape:
    """A distribution with no parameters: G, 1 - G, ln G, ln(1 - G) and the inverse of G.

    Its ``reach`` is the range of arguments beyond which a tail holds under about 1e-33.
    """

    cdf: Callable[[Tensor], Tensor]
    sf: Callable[[Tensor], Tensor]
    log_cdf: Callable[[Tensor], Tensor]
    log_sf: Callable[[Tensor], Tensor]
    quantile: Callable[[Tensor], Tensor]
    reach: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class NamedShape:
    """A shape with the location and scale that make it comparable with other shapes."""

    name: str
    shape: Shape

    def quantile(self, probability: float) -> float:
        """Return the inverse of G at one probability."""
        return _quantile(self.shape, probability)

    @cached_property
    def median(self) -> float:
        """The median of G, written c in formulas."""
        return self.quantile(0.5)

    @cached_property
    def half_width(self) -> float:
        """Half the distance between the 16 % and 84 % points of G, written h. 1 for the normal."""
        low, high = (self.quantile(NormalDist().cdf(z)) for z in (-1, 1))
        return (high - low) / 2

    def standardised(self, argument: Number) -> Number:
        """Return how many half-widths an argument of G lies above the median."""
        return (argument - self.median) / self.half_width

    def z(self, probability: float) -> float:
        """Return how many half-widths above the median G reaches this probability."""
        return self.standardised(self.quantile(probability))


@lru_cache(maxsize=4096)  # The designs of a study ask for the same probabilities.
def _quantile(shape: Shape, probability: float) -> float:
    return float(shape.quantile(torch.scalar_tensor(probability, dtype=torch.float64)))


def log_complement(log_probability: Tensor) -> Tensor:
    """Return ln(1 - p) from ln p. The result is finite even at p = 1."""
    return (-torch.expm1(log_probability.clamp(max=-1e-30))).log()


def _hazard(t: Tensor) -> Tensor:
    """Return exp(t), the cumulative hazard of the smallest extreme value, kept within range."""
    return t.clamp(-30, 30).exp()


def _extreme_cdf(t: Tensor) -> Tensor:
    return t.clamp(max=30).exp_().neg_().expm1_().neg_()


def _extreme_sf(t: Tensor) -> Tensor:
    return t.clamp(max=30).exp_().neg_().exp_()


def _extreme_log_cdf(t: Tensor) -> Tensor:
    return (-torch.expm1(-_hazard(t))).log() + (t + 30).clamp(max=0)


def _extreme_log_sf(t: Tensor) -> Tensor:
    # Linear beyond 30, where the probability is long since zero, so that sums cannot overflow.
    return _hazard(t) * (29 - t).clamp(max=-1)


NORMAL = Shape(
    cdf=normal_tails.cdf,
    sf=lambda t: normal_tails.cdf(-t),
    log_cdf=normal_tails.log_cdf,
    log_sf=lambda t: normal_tails.log_cdf(-t),
    quantile=lambda p: math.sqrt(2) * torch.erfinv(2 * p - 1),
    reach=(-12, 12),
)
SMALLEST_EXTREME = Shape(
    cdf=_extreme_cdf,
    sf=_extreme_sf,
    log_cdf=_extreme_log_cdf,
    log_sf=_extreme_log_sf,
    quantile=lambda p: (-torch.log1p(-p)).log(),
    reach=(-76, 4.33),
)
LARGEST_EXTREME = Shape(
    cdf=lambda t: _extreme_sf(-t),
    sf=lambda t: _extreme_cdf(-t),
    log_cdf=lambda t: _extreme_log_sf(-t),
    log_sf=lambda t: _extreme_log_cdf(-t),
    quantile=lambda p: -(-p.log()).log(),
    reach=(-4.33, 76),
)
EXPONENTIAL = Shape(
    cdf=lambda t: t.clamp(min=0).neg_().expm1_().neg_(),
    sf=lambda t: t.clamp(min=0).neg_().exp_(),
    log_cdf=lambda t: log_complement(-t) + WALL * t.clamp(max=0),
    log_sf=lambda t: -t.clamp(min=0),
    quantile=lambda p: -torch.log1p(-p),
    reach=(0, 76),
)
LOGISTIC = Shape(
    cdf=torch.sigmoid,
    sf=lambda t: torch.sigmoid(-t),
    log_cdf=logsigmoid,
    log_sf=lambda t: logsigmoid(-t),
    quantile=lambda p: p.log() - torch.log1p(-p),
    reach=(-76, 76),
)
