"""Weighted draws of one quantity, and the estimates and credible intervals that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from posteriors.arrays import Floats
from posteriors.interval import CENTRAL, Interval

GOLDEN = (5**0.5 - 1) / 2
"""The golden ratio less 1. Its multiples, modulo 1, are a low-discrepancy sequence."""

# Stands in for infinity while interpolating.
_INFINITE = 1e6
# About how many draws ``blurred`` returns.
_BLURRED = 100_000
# How many quantiles of each quantity ``minus`` pairs with those of the other.
_PAIRED = 600
# ``hpd`` tries 95 % intervals that leave each of the masses _BELOW under their lower bound.
# _SMOOTHING is a Gaussian kernel smoother over those trials.
_LOGITS = np.linspace(-5, 5, 81)
_BELOW = 0.05 / (1 + np.exp(-_LOGITS))
_SMOOTHING = np.exp(-0.5 * ((_LOGITS[:, None] - _LOGITS) / 0.5) ** 2)
_SMOOTHING /= _SMOOTHING.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Draws:
    """Weighted draws of a quantity, which is usually the logarithm of what is reported.

    A method's ``transform`` is an increasing function, such as ``np.exp``, that is applied to its
    results.

    Attributes:
        values: [S]. They may be infinite.
        weights: [S]. They sum to 1.
    """

    values: Floats
    weights: Floats

    @classmethod
    def even(cls, values: Floats) -> Self:
        """Return these values [S] with equal weights."""
        return cls(values, np.full(len(values), 1 / len(values)))

    def quantiles(self, probabilities: Any) -> Floats:
        """Return weighted quantiles by linear interpolation. An infinite one comes out as ±1e6."""
        order = np.argsort(self.values)
        values, weights = self.values[order].clip(-_INFINITE, _INFINITE), self.weights[order]
        return np.interp(probabilities, weights.cumsum() - weights / 2, values)

    def least(self, confidence: float, transform: Callable[[Any], Any] = np.asarray) -> float:
        """Return a one-sided lower bound: the value that is exceeded with this probability."""
        return _transformed(self.quantiles([1 - confidence]), transform)[0]

    def blurred(self, sd: float | Floats) -> Self:
        """Return the draws of the quantity plus an independent normal error.

        This is stratified sampling: each draw is repeated with one error from every stratum of the
        normal, so no random numbers are needed.

        Args:
            sd: the error's standard deviation, as one number or one for each draw, [S].
        """
        strata = max(_BLURRED // len(self.values), 8)
        offsets = (np.arange(1, len(self.values) + 1) * GOLDEN % 1)[:, None]
        errors = ndtri((np.arange(strata) + offsets) / strata) * np.reshape(sd, (-1, 1))
        weights = np.repeat(self.weights / strata, strata)
        return type(self)((self.values[:, None] + errors).ravel(), weights)

    def minus(self, other: Self) -> Self:
        """Return the draws of this quantity less another, which is independent of it.

        Where both are infinite with the same sign, the difference is unknown, and counts as plus
        and as minus infinity equally often.
        """
        own, others = (each.quantiles(midpoints(_PAIRED)) for each in (self, other))
        apart = own[:, None] - others
        is_infinite = (np.abs(own[:, None]) >= _INFINITE) | (np.abs(others) >= _INFINITE)
        either = (-1.0) ** np.add.outer(np.arange(_PAIRED), np.arange(_PAIRED))
        values = np.where(is_infinite, np.copysign(np.inf, np.where(apart, apart, either)), apart)
        return self.even(values.ravel())

    def hpd(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """Return the median and the 95 % highest posterior density (HPD) interval.

        That is the shortest interval before ``transform`` is applied.
        """
        found = self.quantiles(np.concatenate([_BELOW, _BELOW + 0.95, [0.5]]))
        lower, upper = found[:-1].reshape(2, -1)
        # Near the shortest interval the widths hardly differ, so without smoothing the Monte Carlo
        # noise would decide which one is taken.
        best = np.argmin(_SMOOTHING @ (upper - lower))
        return Interval(*_transformed([found[-1], lower[best], upper[best]], transform))

    def central(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """Return the median and the equal-tailed 95 % interval."""
        return Interval(*_transformed(self.quantiles(CENTRAL), transform))


def midpoints(count: int) -> Floats:
    """Return the middles of ``count`` equal parts of the range from 0 to 1.

    A distribution's quantiles at these probabilities serve as equally weighted draws of it.
    """
    return (np.arange(count) + 0.5) / count


def central_interval(chain: Floats) -> Interval:
    """Return the median and the equal-tailed 95 % interval of equally weighted draws [S].

    Each of the three numbers is one of the draws. Nothing is interpolated, so the draws may be
    infinite, and need not be logarithms.
    """
    return Interval(*map(float, np.quantile(chain, CENTRAL, method="nearest")))


def central_band(chain: Floats) -> list[Interval]:
    """Return the ``central_interval`` at each of N points, given S draws of a curve, [S, N]."""
    return [central_interval(column) for column in chain.T]


def _transformed(quantiles: Any, transform: Callable[[Any], Any]) -> list[float]:
    """Return quantiles with their infinities restored, and the transform applied."""
    values = np.array(quantiles)
    values[np.abs(values) >= _INFINITE] *= np.inf
    with np.errstate(over="ignore"):
        return [float(value) for value in transform(values)]
