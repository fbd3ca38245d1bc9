"""An estimate with its error bars."""

from dataclasses import asdict, dataclass

Z95 = 1.959963984540054
"""Standard deviations from the centre of a normal distribution to its 95 % bounds."""

BAND = 2.5631031310892007
"""Standard deviations from the 10 % to the 90 % value of a normal distribution."""

CENTRAL = (0.5, 0.025, 0.975)
"""The quantiles that are the estimate and the bounds of an equal-tailed interval."""


@dataclass(frozen=True)
class Interval:
    """An estimate and the bounds that hold the true value with 95 % probability.

    Args:
        estimate: the median of the posterior.
        lower: the lower bound.
        upper: the upper bound, which may be infinite.

    Example:
        >>> import planner
        >>> level = planner.Interval(10.0, 9.0, 11.0)
        >>> level.precision, level.covers(12.0)
        (0.1, False)
    """

    estimate: float
    lower: float
    upper: float

    @property
    def precision(self) -> float:
        """Half the width as a fraction of the estimate: 0.05 reads "plus or minus 5 %"."""
        return (self.upper - self.lower) / (2 * self.estimate) if self.estimate else float("inf")

    def covers(self, value: float) -> bool:
        """Return whether the value lies between the bounds, or on one of them."""
        return self.lower <= value <= self.upper

    def to_dict(self) -> dict[str, float]:
        """Return the three numbers under the keys ``estimate``, ``lower`` and ``upper``."""
        return asdict(self)
