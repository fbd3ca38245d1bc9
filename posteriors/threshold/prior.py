"""The prior of a go/no-go campaign, as plain numbers.

Settings import this module, so it must not import torch. ``priors.stated`` builds a prior from a
user's ranges, and ``densities`` evaluates it.
"""

import math
from dataclasses import dataclass

from posteriors.components import Component, Normal

PLAIN_PARTS = ("usual", "shifted", "other")
"""The parts of a learned prior that have curves of one population."""


@dataclass(frozen=True)
class Prior:
    """Independent priors on the ln median and the ln spread of a failure curve.

    Attributes:
        log_medians: the K components of a normal mixture for the ln median.
        shares: the weights of those components, which sum to 1.
        log_spread: the normal distribution of the ln spread.
        weak_sites: the probability that there is a second, weak population of sites.
        learned: a product line's prior of whole curves, in place of all that. The first three
            fields then only say where to look for the mass, in each of the ``PLAIN_PARTS``.
    """

    log_medians: tuple[Normal, ...]
    shares: tuple[float, ...]
    log_spread: Normal
    weak_sites: float = 0.0
    learned: tuple[Component, ...] = ()

    @property
    def log_chances(self) -> tuple[float, ...]:
        """The log prior probability of one population, then that of weak sites if it is not 0."""
        alone = math.log(max(1 - self.weak_sites, 1e-300))
        return (alone, math.log(self.weak_sites)) if self.weak_sites else (alone,)
