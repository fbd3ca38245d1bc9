"""An estimate with its error bars."""

from dataclasses import asdict, dataclass

Z95 = 1.959963984540054
"""Standard deviations from the centre of a normal distribution to its 95 % bounds."""


@dataclass(frozen=True)
class Interval:
    """An estimate and the bounds that hold the true value with 95 % probability."""

    estimate: float
    lower: float
    upper: float

    @property
    def precision(self) -> float:
        """Half the width as a fraction of the estimate: 0.05 reads "plus or minus 5 %"."""
        return (self.upper - self.lower) / (2 * self.estimate) if self.estimate else float("inf")

    def covers(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def to_dict(self) -> dict[str, float]:
        return asdict(self)
