"""The prior as the engine takes it."""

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
