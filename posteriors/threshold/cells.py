"""The curves in a grid's cells, with what lasts for as long as the grid does.

Shapes: F families, K components of the prior, R rows, C columns, L levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import torch
from torch import Tensor

from posteriors.families import Family
from posteriors.threshold.grid import Grid

_MOST_KEPT = 64


@dataclass(frozen=True, eq=False)
class Cells:
    """One curve of each family in each cell. Campaigns return to levels, so chances are kept."""

    families: Sequence[Family]
    grid: Grid
    _kept: dict[tuple[float, bool], Tensor] = field(default_factory=dict)

    def log_chance(self, level: float, failed: bool) -> Tensor:
        """Return the log probability of one outcome at a level, [F, K, R, C]."""
        if (level, failed) not in self._kept:
            if len(self._kept) == _MOST_KEPT:
                self._kept.clear()
            logs = []
            for family, (slope, offset) in zip(self.families, self._lines, strict=True):
                log_tail = family.shape.log_cdf if failed else family.shape.log_sf
                place = math.log(level) if family.log_axis else level
                logs.append(log_tail(offset.add(slope, alpha=place)))
            self._kept[level, failed] = torch.stack(logs)
        return self._kept[level, failed]

    def failure_table(self, levels: Tensor) -> Tensor:
        """Return the chance of failure at each level in each cell, [F, L, K R C]."""
        at = levels.view(-1, 1, 1, 1)
        chances = [
            family.shape.cdf(offset.addcmul(slope, at.log() if family.log_axis else at))
            for family, (slope, offset) in zip(self.families, self._lines, strict=True)
        ]
        return torch.stack(chances).flatten(2)

    @cached_property
    def _lines(self) -> list[tuple[Tensor, Tensor]]:
        """The slope and the offset of each family's argument, as a line along its own axis."""
        lines = []
        for family, log_median, spread in zip(
            self.families, self.grid.log_median, self.grid.spread, strict=True
        ):
            steepness = family.half_width / spread
            if family.log_axis:
                lines.append((steepness, family.centre - steepness * log_median))
            else:
                slope = steepness / log_median.exp()
                lines.append((slope, (family.centre - steepness).expand_as(slope)))
        return lines
