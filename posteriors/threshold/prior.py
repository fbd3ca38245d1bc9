"""The prior of a go/no-go campaign, as plain numbers.

Settings import this module, so it must not import torch. ``priors.stated`` builds a prior from a
user's ranges, and ``posterior.log_prior_density`` evaluates it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Normal(NamedTuple):
    """A normal distribution, by its mean and standard deviation."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Prior:
    """Independent priors on the ln median and the ln spread of a failure curve.

    Attributes:
        log_medians: the K components of a normal mixture for the ln median.
        shares: the weights of those components, which sum to 1.
        log_spread: the normal distribution of the ln spread.
        weak_sites: the probability that there is a second, weak population of sites.
    """

    log_medians: tuple[Normal, ...]
    shares: tuple[float, ...]
    log_spread: Normal
    weak_sites: float = 0.0

    @property
    def log_chances(self) -> tuple[float, ...]:
        """The log prior probability of one population, then that of weak sites if it is not 0."""
        alone = math.log(max(1 - self.weak_sites, 1e-300))
        return (alone, math.log(self.weak_sites)) if self.weak_sites else (alone,)
