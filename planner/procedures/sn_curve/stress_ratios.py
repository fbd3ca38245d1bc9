"""The stress ratio for which an S-N curve is wanted, and how other ratios are carried to it."""

from dataclasses import dataclass

import numpy as np

from posteriors.arrays import Floats


@dataclass(frozen=True)
class StressRatios:
    """How loads at several ratios are carried to the one that is wanted.

    Attributes:
        quantity: what the loads are: amplitude, range or maximum.
    """

    quantity: str
    wanted: float

    @property
    def are_maxima(self) -> bool:
        return self.quantity == "maximum"

    def second(self, ratio: Floats) -> Floats:
        """Return the second stress at these ratios, as ``posteriors.life.walker`` takes it."""
        return np.log((1 - ratio) / (1 - self.wanted))

    def factor(self, ratio: Floats, gamma: float) -> Floats:
        """Return what carries a load at each of these ratios to the wanted one."""
        return np.exp((gamma - (not self.are_maxima)) * self.second(ratio))
