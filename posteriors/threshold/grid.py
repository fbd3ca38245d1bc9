"""An adaptive grid over (ln spread, ln median), for integrating a posterior by quadrature.

The posteriors are funnels: narrow in the median at small spreads, and wide at large ones. So each
row, which has one spread, has its own range of medians. A *sheet* is one such set of rows, and
there is a sheet for each family and each component of the prior.

Shapes: F families, K components of the prior, R rows, C columns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

DEPTH = 14.0
"""How far below the peak a grid reaches, in nats: 5.3 standard deviations of a normal."""

# An edge that lies this many nats below the peak has no mass to speak of beyond it.
_CLOSED = 9.0
# The share of its width that is added to each end of a new range.
_MARGIN = 0.03
# No grid or drawn point goes beyond these ranges, which keep the arithmetic finite.
LOG_SPREADS = (-16.0, 6.0)
LOG_MEDIANS = (-60.0, 60.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of all sheets.

    Attributes:
        log_spread: the ln spread of each row, evenly spaced, [F, K, R].
        low: the ln median of each row's first column, [F, K, R].
        high: the same for its last column.
        columns: C.
    """

    log_spread: Tensor
    low: Tensor
    high: Tensor
    columns: int

    @cached_property
    def log_median(self) -> Tensor:
        """The ln median of each cell, [F, K, R, C]."""
        return _nodes(self.low, self.high, self.columns)

    @cached_property
    def spread(self) -> Tensor:
        """The spread of each row, [F, K, R, 1]."""
        return self.log_spread.exp()[..., None]

    @cached_property
    def log_area(self) -> Tensor:
        """The log area of one cell in each row, [F, K, R, 1]."""
        height = self.log_spread[..., 1:2] - self.log_spread[..., :1]
        return (height * (self.high - self.low) / (self.columns - 1)).log()[..., None]

    def resized(self, rows: int, columns: int) -> Self:
        """Return the same region in another number of cells."""
        log_spread = _nodes(self.log_spread[..., 0], self.log_spread[..., -1], rows)
        return type(self)(log_spread, *self._interpolate(self.low, self.high, log_spread), columns)

    def survey(self, log_density: Tensor) -> "Survey":
        """Return a survey of where the mass lies, given the log density [F, K, R, C]."""
        row_log_mass = (log_density + self.log_area).logsumexp(-1)
        return Survey(
            self,
            _Extent.of(log_density, self.low, self.high, LOG_MEDIANS),
            _Extent.of(
                row_log_mass, self.log_spread[..., 0], self.log_spread[..., -1], LOG_SPREADS
            ),
        )

    def _interpolate(self, low: Tensor, high: Tensor, log_spread: Tensor) -> tuple[Tensor, Tensor]:
        """Return the ranges of medians at new rows, given those at this grid's rows.

        The interpolation is linear in the spread and not in its log, because the posterior's ridges
        and edges run along lines of constant ln m + z s.
        """
        first, step = self.log_spread[..., :1], self.log_spread[..., 1:2] - self.log_spread[..., :1]
        index = ((log_spread - first) / step).clamp(0, low.shape[-1] - 2).long()
        below, above = (self.spread[..., 0].gather(-1, i) for i in (index, index + 1))
        share = (log_spread.exp() - below) / (above - below)
        ends = [(end.gather(-1, index), end.gather(-1, index + 1)) for end in (low, high)]
        low, high = (torch.lerp(*pair, share.clamp(0, 1)) for pair in ends)
        # Past the last row, a range may grow along its trend, but never shrinks.
        low_trend, high_trend = (torch.lerp(*pair, share.clamp(-30, 30)) for pair in ends)
        return torch.minimum(low, low_trend), torch.maximum(high, high_trend)


@dataclass(frozen=True, eq=False)
class _Extent:
    """The range that a line of evenly spaced nodes should span to hold a log density.

    Attributes:
        low: the lower end of that range.
        high: its upper end.
        closed: whether the density falls away at both ends of the present nodes.
        resolved: whether it fills over half of them.
    """

    low: Tensor
    high: Tensor
    closed: Tensor
    resolved: Tensor

    @classmethod
    def of(cls, values: Tensor, low: Tensor, high: Tensor, bounds: tuple[float, float]) -> Self:
        """Judge log densities [..., nodes] that span ``low`` to ``high``, within ``bounds``."""
        size = values.shape[-1]
        drop = values.amax(-1, keepdim=True) - values
        nodes = torch.arange(size, dtype=values.dtype, device=values.device)
        first = torch.where(drop <= DEPTH, nodes, size).amin(-1)
        last = torch.where(drop <= DEPTH, nodes, -1).amax(-1)
        # The range shrinks to the nearest nodes that lie deeper than DEPTH. At an edge that is
        # not that deep it grows instead, and the more so the higher the edge is.
        growth = 1.5 * size * (1 - drop[..., :: size - 1] / DEPTH).clamp(min=0).square()
        start = (first - 1).clamp(min=0) - growth[..., 0]
        end = (last + 1).clamp(max=size - 1) + growth[..., 1]
        step = (high - low) / (size - 1)
        # Neighbouring nodes must remain distinct numbers, even in float32.
        least = 4 * size * torch.finfo(values.dtype).eps * (1 + low.abs())
        margin = torch.maximum(_MARGIN * (end - start) * step, least)
        return cls(
            low=(low + start * step - margin).clamp(bounds[0], bounds[1] - 0.01),
            high=(low + end * step + margin).clamp(bounds[0] + 0.01, bounds[1]),
            closed=drop[..., :: size - 1].amin(-1) > _CLOSED,
            resolved=last - first >= 0.55 * size,
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """How well a grid holds a posterior, and a grid that would hold it better."""

    grid: Grid
    columns: _Extent  # [F, K, R]
    rows: _Extent  # [F, K]

    @cached_property
    def settled(self) -> Tensor:
        """Whether each sheet encloses the mass and resolves it, [F, K]."""
        across = (self.columns.closed & self.columns.resolved).all(-1)
        return across & self.rows.closed & self.rows.resolved

    def moved(self, rows: bool = True) -> Grid:
        """Return a grid that is widened where mass reaches an edge, and zoomed where it does not.

        If ``rows`` is false, the rows stay and only their columns move.
        """
        grid, low, high = self.grid, self.columns.low, self.columns.high
        if not rows:
            return Grid(grid.log_spread, low, high, grid.columns)
        log_spread = _nodes(self.rows.low, self.rows.high, low.shape[-1])
        return Grid(log_spread, *grid._interpolate(low, high, log_spread), grid.columns)

    def moved_where_unsettled(self) -> Grid:
        """Return the ``moved`` grid, except that sheets which have settled stay where they are."""
        old, new, stay = self.grid, self.moved(), self.settled[..., None]
        return Grid(
            torch.where(stay, old.log_spread, new.log_spread),
            torch.where(stay, old.low, new.low),
            torch.where(stay, old.high, new.high),
            old.columns,
        )


def _nodes(low: Tensor, high: Tensor, count: int) -> Tensor:
    """Return ``count`` evenly spaced values from each ``low`` to its ``high``, on a new axis."""
    steps = torch.linspace(0, 1, count, dtype=low.dtype, device=low.device)
    return torch.addcmul(low[..., None], (high - low)[..., None], steps)
