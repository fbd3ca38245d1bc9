"""From weighted draws of a quantity to an estimate with error bars."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from posteriors.arrays import Floats
from posteriors.interval import Interval

_ENDLESS = 1e6  # stands in for infinity while interpolating
_LOGITS = np.linspace(-5, 5, 81)
_BELOW = 0.05 / (1 + np.exp(-_LOGITS))  # the mass that a 95 % interval might leave below it
_SMOOTHING = np.exp(-0.5 * ((_LOGITS[:, None] - _LOGITS) / 0.5) ** 2)
_SMOOTHING /= _SMOOTHING.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Draws:
    """Values [S], which may be infinite, with weights [S] that sum to 1."""

    values: Floats
    weights: Floats

    @classmethod
    def mixed(cls, parts: Sequence[Self], shares: Sequence[float]) -> Self:
        weights = np.concatenate([p.weights * s for p, s in zip(parts, shares, strict=True)])
        return cls(np.concatenate([part.values for part in parts]), weights / weights.sum())

    def quantiles(self, probabilities: Any) -> Floats:
        order = np.argsort(self.values)
        values, weights = self.values[order].clip(-_ENDLESS, _ENDLESS), self.weights[order]
        return np.interp(probabilities, weights.cumsum() - weights / 2, values)

    def hpd(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """The median and the shortest 95 % interval, passed through a rising ``transform``."""
        found = self.quantiles(np.concatenate([_BELOW, _BELOW + 0.95, [0.5]]))
        lower, upper = found[:-1].reshape(2, -1)
        # Widths hardly differ near the shortest, so unsmoothed noise would pick its place.
        best = np.argmin(_SMOOTHING @ (upper - lower))
        return _interval([found[-1], lower[best], upper[best]], transform)

    def central(self, transform: Callable[[Any], Any] = np.asarray) -> Interval:
        """The median and the equal-tailed 95 % interval."""
        return _interval(self.quantiles([0.5, 0.025, 0.975]), transform)


def _interval(bounds: Any, transform: Callable[[Any], Any]) -> Interval:
    values = np.array(bounds)
    endless = np.abs(values) >= _ENDLESS
    values[endless] *= np.inf
    with np.errstate(over="ignore"):
        return Interval(*map(float, transform(values)))
