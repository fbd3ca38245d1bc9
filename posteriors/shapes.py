"""The standard distributions G behind every family and every life distribution.

Each gives log G and log(1 - G) directly, finite and sloping however far out the argument lies,
from operations that cpu, cuda and mps all have.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from posteriors import normal_tails

_WALL = 1e6  # slope of the exponential's log G below zero


@dataclass(frozen=True)
class Shape:
    """A distribution with no parameters: G, 1 - G, log G, log(1 - G) and the inverse of G."""

    cdf: Callable[[Tensor], Tensor]
    sf: Callable[[Tensor], Tensor]
    log_cdf: Callable[[Tensor], Tensor]
    log_sf: Callable[[Tensor], Tensor]
    quantile: Callable[[Tensor], Tensor]


def _hazard(t: Tensor) -> Tensor:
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


def _exponential_log_cdf(t: Tensor) -> Tensor:
    # G is zero below zero. A steep wall in place of -inf tells a search which way to go.
    return (-torch.expm1(-t.clamp(min=1e-30))).log() + _WALL * t.clamp(max=0)


NORMAL = Shape(
    cdf=normal_tails.cdf,
    sf=lambda t: normal_tails.cdf(-t),
    log_cdf=normal_tails.log_cdf,
    log_sf=lambda t: normal_tails.log_cdf(-t),
    quantile=lambda p: math.sqrt(2) * torch.erfinv(2 * p - 1),
)
SMALLEST_EXTREME = Shape(
    cdf=_extreme_cdf,
    sf=_extreme_sf,
    log_cdf=_extreme_log_cdf,
    log_sf=_extreme_log_sf,
    quantile=lambda p: (-torch.log1p(-p)).log(),
)
LARGEST_EXTREME = Shape(
    cdf=lambda t: _extreme_sf(-t),
    sf=lambda t: _extreme_cdf(-t),
    log_cdf=lambda t: _extreme_log_sf(-t),
    log_sf=lambda t: _extreme_log_cdf(-t),
    quantile=lambda p: -(-p.log()).log(),
)
EXPONENTIAL = Shape(
    cdf=lambda t: t.clamp(min=0).neg_().expm1_().neg_(),
    sf=lambda t: t.clamp(min=0).neg_().exp_(),
    log_cdf=_exponential_log_cdf,
    log_sf=lambda t: -t.clamp(min=0),
    quantile=lambda p: -torch.log1p(-p),
)
LOGISTIC = Shape(
    cdf=torch.sigmoid,
    sf=lambda t: torch.sigmoid(-t),
    log_cdf=logsigmoid,
    log_sf=lambda t: logsigmoid(-t),
    quantile=lambda p: p.log() - torch.log1p(-p),
)
