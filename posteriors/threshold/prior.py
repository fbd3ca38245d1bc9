"""The prior as the engine takes it."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Normal(NamedTuple):
    mean: float
    sd: float


@dataclass(frozen=True)
class Prior:
    """Independent beliefs about ln median (a mixture of normals) and ln spread (one normal).

    ``weak_sites`` is the chance that there is a second, weak population of sites.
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
