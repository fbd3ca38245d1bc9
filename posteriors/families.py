"""Failure-probability families, all in the same two parameters: median m and spread s.

A family is a shape G on an axis: P(x) = G(c + h z), with z = ln(x/m)/s on the log axis and
z = (x/m - 1)/s on the linear one. The constants c and h put the median at m and the central
68 % of the curve across 2s, so that one prior serves every family.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from torch import Tensor

from posteriors import shapes
from posteriors.device import CPU
from posteriors.errors import InputError, unknown


@dataclass(frozen=True)
class Family(shapes.NamedShape):
    """A family of failure-probability curves: a standard shape on a log or a linear axis.

    The methods' ``level``, ``log_median`` (ln m) and ``spread`` (s) are tensors that broadcast
    together. ``median`` and ``half_width`` are those of the shape, and not of any curve.
    """

    log_axis: bool

    def argument(self, level: Tensor, log_median: Tensor, spread: Tensor) -> Tensor:
        """Return the shape's argument c + h z at a level."""
        slope, offset = self.line(log_median, spread)
        return offset.addcmul(slope, level.log() if self.log_axis else level)

    def line(self, log_median: Tensor, spread: Tensor) -> tuple[Tensor, Tensor]:
        """Return the slope and offset of the ``argument``, as a line along the family's axis."""
        steepness = spread.reciprocal().mul_(self.half_width)
        if self.log_axis:
            return steepness, self.median - steepness * log_median
        return steepness / log_median.exp(), self.median - steepness

    def probability(self, level: Tensor, log_median: Tensor, spread: Tensor) -> Tensor:
        """Return the probability of failure at a level."""
        return self.shape.cdf(self.argument(level, log_median, spread))

    def log_probability(
        self, failed: bool, level: Tensor, log_median: Tensor, spread: Tensor
    ) -> Tensor:
        """Return the log probability of one outcome."""
        log_tail = self.shape.log_cdf if failed else self.shape.log_sf
        return log_tail(self.argument(level, log_median, spread))

    def log_ratio(self, z: float | Tensor, spread: Tensor) -> Tensor:
        """Return ln(level / median) at z. A linear-axis level below zero gives minus infinity."""
        return z * spread if self.log_axis else (1 + z * spread).clamp(min=0).log()

    def log_level(self, probability: float, log_median: Tensor, spread: Tensor) -> Tensor:
        """Return the ln level at this probability, and ``LOG_ZERO`` for a level of 0 or less."""
        return (log_median + self.log_ratio(self.z(probability), spread)).clamp(min=LOG_ZERO)


@dataclass(frozen=True)
class Curve:
    """One member of a family, given by its median m and its spread s."""

    median: float
    spread: float

    def probability(self, family: Family, levels: np.ndarray) -> np.ndarray:
        """Return the probability of failure at each level."""
        arguments = map(CPU.tensor, (levels, math.log(self.median), self.spread))
        return family.probability(*arguments).numpy()

    def level(self, family: Family, probability: float) -> float:
        """Return the level at which this share of sites fail, or 0 if that would be negative."""
        shift = family.z(probability) * self.spread
        return self.median * (math.exp(min(shift, 600)) if family.log_axis else max(1 + shift, 0))


LOG_ZERO = -80.0
"""The finite number that stands for the log of a level of 0. It lies below every grid."""

FAMILIES = {
    family.name: family
    for family in (
        Family("lognormal", shapes.NORMAL, log_axis=True),
        Family("weibull", shapes.SMALLEST_EXTREME, log_axis=True),
        Family("gumbel", shapes.LARGEST_EXTREME, log_axis=False),
        Family("degenerate", shapes.EXPONENTIAL, log_axis=True),
        Family("normal", shapes.NORMAL, log_axis=False),
        Family("loglogistic", shapes.LOGISTIC, log_axis=True),
    )
}


def families_named(names: Iterable[str]) -> tuple[Family, ...]:
    """Return the families with these names, or raise an ``InputError`` for an unknown one."""
    try:
        return tuple(FAMILIES[name] for name in names)
    except KeyError as error:
        raise InputError(unknown("family", error.args[0], FAMILIES)) from None
