"""Log-location-scale distributions of life: ln t = mu + sigma z, with z of a standard shape.

Multiplying sigma by a distribution's ``half_width`` gives a scatter that means the same in all.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import softplus

from posteriors.errors import InputError, unknown
from posteriors.life.log_gamma import LogGamma
from posteriors.shapes import (
    EXPONENTIAL,
    LARGEST_EXTREME,
    NORMAL,
    SMALLEST_EXTREME,
    WALL,
    NamedShape,
    Shape,
    log_complement,
)

# The Burr's hazard in z far above its onset. The logistic's is 1, and the Weibull's is unbounded.
_BURR = 0.1


@dataclass(frozen=True)
class Distribution(NamedShape):
    """A distribution of ln life: a standard shape, with what a censored likelihood needs of it.

    Attributes:
        log_pdf: the log density of z.
        log_between: ln(G(high) - G(low)), given low and high, accurate in both tails.
        support: the range of z outside which there is no mass to speak of.
        is_smooth: whether the likelihood has derivatives everywhere.
    """

    log_pdf: Callable[[Tensor], Tensor]
    log_between: Callable[[Tensor, Tensor], Tensor]
    support: tuple[float, float]
    is_smooth: bool = True


def _normal_log_between(low: Tensor, high: Tensor) -> Tensor:
    # An interval in the upper tail is mirrored into the lower one, where G keeps its digits.
    larger = NORMAL.log_cdf(torch.minimum(high, -low))
    return larger + log_complement(NORMAL.log_cdf(torch.minimum(low, -high)) - larger)


def _extreme_log_between(low: Tensor, high: Tensor) -> Tensor:
    log_hazard = high + log_complement(low - high)
    return SMALLEST_EXTREME.log_sf(low) + SMALLEST_EXTREME.log_cdf(log_hazard)


def _exponential_log_between(low: Tensor, high: Tensor) -> Tensor:
    start = low.clamp(min=0)
    return EXPONENTIAL.log_cdf(high - start) - start


def _normal_log_pdf(z: Tensor) -> Tensor:
    return torch.addcmul(z.new_tensor(-0.5 * math.log(2 * math.pi)), z, z, value=-0.5)


def _extreme_log_pdf(z: Tensor) -> Tensor:
    return z + SMALLEST_EXTREME.log_sf(z)


def _exponential_log_pdf(z: Tensor) -> Tensor:
    return torch.minimum(-z, WALL * z)


def _burr_log_sf(z: Tensor) -> Tensor:
    # This is a softplus. torch's own is slow where the exponential would overflow.
    return z.clamp(max=40).exp().log1p_().maximum(z).mul_(-_BURR)


def _burr_log_between(low: Tensor, high: Tensor) -> Tensor:
    # Below -30 the hazard would underflow. The result is linear there, so the interval is lifted.
    lift = (-30 - high).clamp(min=0)
    step = _burr_log_sf(high + lift) - _burr_log_sf(low + lift)
    return _burr_log_sf(low) + log_complement(step) - lift


def _burr_quantile(probability: Tensor) -> Tensor:
    hazard = -torch.log1p(-probability) / _BURR
    return hazard + log_complement(-hazard)


_BURR_SHAPE = Shape(
    cdf=lambda z: _burr_log_sf(z).expm1_().neg_(),
    sf=lambda z: _burr_log_sf(z).exp(),
    log_cdf=lambda z: log_complement(_burr_log_sf(z.clamp(min=-30))) + (z + 30).clamp(max=0),
    log_sf=_burr_log_sf,
    quantile=_burr_quantile,
)

LOGNORMAL = Distribution("lognormal", NORMAL, _normal_log_pdf, _normal_log_between, (-6.5, 6.5))
WEIBULL = Distribution(
    "weibull", SMALLEST_EXTREME, _extreme_log_pdf, _extreme_log_between, (-16.0, 3.0)
)
DEGENERATE = Distribution(
    "degenerate", EXPONENTIAL, _exponential_log_pdf, _exponential_log_between, (0.0, 18.0), False
)
"""The life of equal defects under a Gaussian beam (Smalakys and Melninkaitis 2021, eq. 12-13).

exp(mu) is the threshold life t0, before which nothing fails, and sigma is beta / N0.
"""

FRECHET = Distribution(
    "frechet",
    LARGEST_EXTREME,
    lambda z: _extreme_log_pdf(-z),
    lambda low, high: _extreme_log_between(-high, -low),
    (-3.0, 16.0),
)
BURR = Distribution(
    "burr",
    _BURR_SHAPE,
    lambda z: math.log(_BURR) - softplus(-z) + _burr_log_sf(z),
    _burr_log_between,
    (-14.0, 160.0),
)
"""Burr's type XII: ``DEGENERATE`` with its onset blurred, as when sparse defects are unequal.

With ``FRECHET`` it fills the gap between the lognormal and the degenerate shape. Without them,
lives in that gap are put down to one or the other, with an interval that is narrow and wrong.
"""


def _gamma(k: int, support: tuple[float, float]) -> Distribution:
    gamma = LogGamma(k)
    return Distribution(f"gamma-{k}", gamma.shape, gamma.log_pdf, gamma.log_between, support)


GAMMAS = (_gamma(9, (-9.0, 4.5)), _gamma(2, (-12.5, 3.5)))
"""Generalised gammas a third and two thirds of the way from the lognormal to the Weibull.

The lives of dense, unequal defects lie in that gap.
"""

DISTRIBUTIONS = {d.name: d for d in (LOGNORMAL, WEIBULL, *GAMMAS, FRECHET, BURR, DEGENERATE)}


def distributions_named(names: Sequence[str]) -> list[Distribution]:
    """Return the distributions with these names, or raise an ``InputError`` for an unknown one."""
    for name in names:
        if name not in DISTRIBUTIONS:
            raise InputError(unknown("life distribution", name, DISTRIBUTIONS))
    return [DISTRIBUTIONS[name] for name in names]
