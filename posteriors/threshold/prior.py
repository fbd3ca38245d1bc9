"""The prior as the engine takes it."""

from dataclasses import dataclass
from typing import NamedTuple


class Normal(NamedTuple):
    mean: float
    sd: float


@dataclass(frozen=True)
class Prior:
    """Independent beliefs about ln median (a mixture of normals) and ln spread (one normal)."""

    log_medians: tuple[Normal, ...]
    shares: tuple[float, ...]
    log_spread: Normal
