"""Draws of a quantity, and the estimate with error bars that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from posteriors.arrays import Floats
from posteriors.interval import CENTRAL, Interval

GOLDEN = (5**0.5 - 1) / 2
"""The step whose multiples, modulo 1, lie evenly however many are taken."""

_ENDLESS = 1e6  # stands in for infinity while interpolating
_BLURRED = 100_000  # about how many draws stand for a sum with an error
_PAIRED = 600  # quantiles of each of two quantities, for their difference
_LOGITS = np.linspace(-5, 5, 81)
_BELOW = 0.05 / (1 + np.exp(-_LOGITS))  # the mass that a 95 % interval might leave below it
_SMOOTHING = np.exp(-0.5 * ((_LOGITS[:, None] - _LOGITS) / 0.5) ** 2)
_SMOOTHING /= _SMOOTHING.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Draws:
    """The draws of a quantity: values [S], which may be infinite, and weights [S] that sum to 1."""

    values: Floats
    weights: Floats

    @classmethod
    def even(cls, values: Floats) -> Self:
        """Return these values [S] with equal weights."""
        return cls(values, np.full(len(values), 1 / len(values)))

    def quantiles(self, probabilities: Any) -> Floats:
        order = np.argsort(self.values)
        values, weights = self.values[order].clip(-_ENDLESS, _ENDLESS), self.weights[order]
        return np.interp(probabilities, weights.cumsum() - weights / 2, values)

    def least(self, confidence: float, transform: Callable[[Any], Any] = np.asarray) -> float:
        """Return the value that the quantity exceeds with this probability."""
        return _interval(self.quantiles([1 - confidence] * 3), transform).estimate

    def blurred(self, sd: float | Floats) -> Self:
        """Return the draws of the quantity plus a normal error, whose sd may differ by draw.

        Each draw is repeated with errors from all strata of the normal, at an offset of its own.
        """
        strata = max(_BLURRED // len(self.values), 8)
        offsets = (np.arange(1, len(self.values) + 1) * GOLDEN % 1)[:, None]
        errors = ndtri((np.arange(strata) + offsets) / strata) * np.reshape(sd, (-1, 1))
        weights = np.repeat(self.weights / strata, strata)
        return type(self)((self.values[:, None] + errors).ravel(), weights)

    def minus(self, other: Self) -> Self:
        """Return the draws of the difference from an independent quantity.

        Where both are infinite alike, it is infinite to either side equally often.
        """
        own, others = (each.quantiles(midpoints(_PAIRED)) for each in (self, other))
        apart = own[:, None] - others
        is_endless = (np.abs(own[:, None]) >= _ENDLESS) | (np.abs(others) >= _ENDLESS)
        either = (-1.0) ** np.add.outer(np.arange(_PAIRED), np.arange(_PAIRED))
        values = np.where(is_endless, np.copysign(np.inf, np.where(apart, apart, either)), apart)
        return self.even(values.ravel())

    def hpd(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """Return the median and the shortest 95 % interval, through a rising ``transform``."""
        found = self.quantiles(np.concatenate([_BELOW, _BELOW + 0.95, [0.5]]))
        lower, upper = found[:-1].reshape(2, -1)
        # Widths hardly differ near the shortest, so unsmoothed noise would pick its place.
        best = np.argmin(_SMOOTHING @ (upper - lower))
        return _interval([found[-1], lower[best], upper[best]], transform)

    def central(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """Return the median and the equal-tailed 95 % interval."""
        return _interval(self.quantiles(CENTRAL), transform)


def midpoints(count: int) -> Floats:
    """Return the probabilities whose quantiles stand for a distribution as equal draws."""
    return (np.arange(count) + 0.5) / count


def central_interval(chain: Floats) -> Interval:
    """Return the median and the equal-tailed 95 % interval of draws [S] that count alike.

    Each is one of the draws, so the values may be of any size, on any axis.
    """
    return Interval(*map(float, np.quantile(chain, CENTRAL, method="nearest")))


def central_band(chain: Floats) -> list[Interval]:
    """Return the ``central_interval`` at each of the N points of curves that were drawn, [S, N]."""
    return [central_interval(column) for column in chain.T]


def _interval(bounds: Any, transform: Callable[[Any], Any]) -> Interval:
    values = np.array(bounds)
    endless = np.abs(values) >= _ENDLESS
    values[endless] *= np.inf
    with np.errstate(over="ignore"):
        return Interval(*map(float, transform(values)))
