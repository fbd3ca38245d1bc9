"""The generalised gamma distribution of life (Stacy 1962; Prentice 1974), for a whole shape k.

z = sqrt(k) ln(y / k), where y is the sum of k standard exponentials. That is the Weibull at k = 1,
and tends to the lognormal as k grows. For a whole k the upper tail is a finite sum, and the lower
tail a series that converges quickly, so no device needs an incomplete gamma function.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import torch
from scipy import special
from torch import Tensor

from posteriors.shapes import Shape

# Below this share, G comes from its own series of _TERMS terms, because 1 - (1 - G) loses digits.
_TAIL = 0.002
_TERMS = 14
# Beyond this value of y / k, ln(1 - G) continues as a straight line, so that no sum overflows.
_FARTHEST = 60.0


@dataclass(frozen=True)
class LogGamma:
    """The standard distribution of z for one shape k."""

    k: int

    @property
    def shape(self) -> Shape:
        return Shape(
            cdf=self.cdf,
            sf=lambda z: self.log_sf(z).exp_(),
            log_cdf=lambda z: self.log_tails(z)[0],
            log_sf=self.log_sf,
            quantile=self.quantile,
        )

    def cdf(self, z: Tensor) -> Tensor:
        """Return G. In float32, which only serves to choose tests, its absolute error is 1e-6."""
        if z.dtype == torch.float64:
            return self.log_tails(z)[0].exp_()
        y = (z / math.sqrt(self.k)).clamp_(-30, math.log(4 + 20 / self.k)).exp_().mul_(self.k)
        return _series(y, range(1, self.k)).mul_(y.neg_().exp_()).neg_().add_(1).clamp_(min=0)

    def log_pdf(self, z: Tensor) -> Tensor:
        k, (y, beyond) = self.k, self._sum_at(z)
        return z * math.sqrt(k) - y - beyond + ((k - 0.5) * math.log(k) - math.lgamma(k))

    def log_sf(self, z: Tensor) -> Tensor:
        y, beyond = self._sum_at(z)
        return _series(y, range(1, self.k)).log_().sub_(y).sub_(beyond).clamp_(max=0)

    def log_tails(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """Return log G and log(1 - G)."""
        k, log_sf = self.k, self.log_sf(z)
        y = self._sum_at(z.clamp(max=self._tail))[0]
        far = _series(y, range(k + 1, k + _TERMS)).log_().sub_(y).add_(z, alpha=math.sqrt(k))
        far += k * math.log(k) - math.lgamma(k + 1)
        return far.where(z < self._tail, log_sf.expm1().neg_().log_()), log_sf

    def log_between(self, low: Tensor, high: Tensor) -> Tensor:
        """Return log(G(high) - G(low)), from the tail that keeps its digits."""
        (cdf_low, cdf_high), (sf_low, sf_high) = self.log_tails(torch.stack([low, high]))
        larger, smaller = cdf_high.where(low < 0, sf_low), cdf_low.where(low < 0, sf_high)
        return larger + smaller.sub_(larger).clamp_(max=-1e-30).expm1_().neg_().log_()

    def quantile(self, probability: Tensor) -> Tensor:
        y = special.gammaincinv(self.k, probability.cpu().double().numpy())
        return (torch.as_tensor(y / self.k).log() * math.sqrt(self.k)).to(probability)

    @cached_property
    def _tail(self) -> float:
        return math.sqrt(self.k) * math.log(special.gammaincinv(self.k, _TAIL) / self.k)

    def _sum_at(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """Return y, capped at ``_FARTHEST``, and what its tangent there adds beyond the cap."""
        log_ratio, end = z / math.sqrt(self.k), math.log(_FARTHEST)
        beyond = (log_ratio - end).clamp_(min=0).mul_(_FARTHEST * self.k)
        return log_ratio.clamp_(-80, end).exp_().mul_(self.k), beyond


def _series(y: Tensor, divisors: range) -> Tensor:
    """Return 1 + y/a + y²/(a b) + ... for the divisors a, b, ..., by Horner's rule."""
    one, total = y.new_ones(()), torch.ones_like(y)
    for divisor in reversed(divisors):
        torch.addcmul(one, total, y, value=1 / divisor, out=total)
    return total
