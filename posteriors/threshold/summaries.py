"""Marginal posteriors of levels and spreads, their intervals, and a leave-one-out check.

Shapes: F families, N curves each, L levels; a grid is [F, K, R, C], as in ``grid``.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.families import LOG_ZERO
from posteriors.interval import CENTRAL, Interval
from posteriors.samplers.draws import Draws, midpoints
from posteriors.threshold.likelihood import Tally
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.weak_sites import WeakPosterior
from posteriors.threshold.whole import WholePosterior

# The span of values over which the mass of a drawn point is spread.
_POINT = 1e-6
_DRAWS = 5000


@dataclass(frozen=True, eq=False)
class Marginal:
    """The marginal posterior of the log of one positive quantity. Every tensor is [F, N].

    Attributes:
        values: the log of the quantity on each curve.
        spans: how much that varies across the curve's grid cell.
        log_mass: each curve's log mass.
    """

    values: Tensor
    spans: Tensor
    log_mass: Tensor

    @classmethod
    def of(cls, posterior: WholePosterior, on_grid: Tensor, at_points: Tensor | None) -> "Marginal":
        """Build a marginal from the values on the grid, and on any curves with weak sites."""
        down, across = torch.gradient(on_grid, dim=(-2, -1))
        values = [on_grid.flatten(1)]
        spans = [torch.hypot(down.clamp(-1, 1), across).flatten(1).clamp(min=1e-9)]
        if at_points is not None:
            values.append(at_points)
            spans.append(torch.full_like(at_points, _POINT))
        parts = torch.cat(values, 1), torch.cat(spans, 1), posterior.log_mass
        return cls(*(part.cpu().double() for part in parts))

    def interval(self, family: int | None = None) -> Interval:
        """Return the median and equal-tailed 95 % interval, over all families or of one."""
        ends = self._quantiles(CENTRAL, family).tolist()
        return Interval(*(math.exp(min(end, 700)) for end in ends))

    def draws(self) -> Draws:
        """Return evenly spaced quantiles as draws of the log."""
        return Draws.even(self._quantiles(midpoints(_DRAWS)))

    def _quantiles(self, shares: Sequence[float] | Floats, family: int | None = None) -> Floats:
        """Return quantiles of the log, which are minus infinity for a quantity of 0."""
        edges, cumulative = self._overall if family is None else self._distribution(family)
        ends = np.interp(cumulative[-1] * np.asarray(shares), cumulative, edges)
        return np.where(ends > LOG_ZERO + 1, ends, -math.inf)

    @cached_property
    def _overall(self) -> tuple[Floats, Floats]:
        return self._distribution(slice(None))

    def _distribution(self, families: int | slice) -> tuple[Floats, Floats]:
        """Return ascending values, and the mass below each.

        A cell's mass is spread evenly over the values it spans, so the distribution function is
        piecewise linear rather than a staircase.
        """
        weights = self.log_mass[families].flatten().softmax(0).numpy()
        kept = np.flatnonzero(weights > 1e-9)
        centres, spans = (x[families].flatten().numpy()[kept] for x in (self.values, self.spans))
        edges, density = np.r_[centres - spans / 2, centres + spans / 2], weights[kept] / spans
        order = edges.argsort()
        slope = np.r_[density, -density][order].cumsum()[:-1].clip(min=0)
        return edges[order], np.r_[0, (slope * np.diff(edges[order])).cumsum()]


def level_marginal(posterior: WholePosterior, probability: float) -> Marginal:
    """Return the posterior of the level at which this share of sites fail.

    Probability 0 is the onset, which only one population of the degenerate family has. A level
    that would be negative is given as 0.
    """
    if not 0 <= probability < 1:
        raise InputError(f"A probability must lie between 0 and 1, not {probability}.")
    at_points = posterior.weak.curves.known_levels(probability) if posterior.weak else None
    return Marginal.of(posterior, log_levels(posterior.single, probability), at_points)


def level_interval(
    posterior: Posterior | WholePosterior, probability: float, family: int | None = None
) -> Interval:
    """Return the median and 95 % interval of the level at which this share of sites fail.

    Args:
        posterior: the whole posterior, or that of one population.
        probability: the share of sites, as for ``level_marginal``.
        family: the index of one family, or None for the average over all.
    """
    whole = WholePosterior(posterior) if isinstance(posterior, Posterior) else posterior
    return level_marginal(whole, probability).interval(family)


def spread_interval(posterior: WholePosterior) -> Interval:
    """Return the median and 95 % interval of the spread of the sites that are not weak."""
    single, weak = posterior.single, posterior.weak
    on_grid = single.grid.log_spread[..., None].expand_as(single.log_mass)
    return Marginal.of(posterior, on_grid, weak.curves.spread.log() if weak else None).interval()


def log_levels(posterior: Posterior, probability: float) -> Tensor:
    """Return the ln level at which each cell's curve reaches the probability, [F, K, R, C]."""
    cells = zip(posterior.families, posterior.grid.log_median, posterior.grid.spread, strict=True)
    return torch.stack([family.log_level(probability, *cell) for family, *cell in cells])


def marginal_sds(posterior: Posterior) -> tuple[Tensor, Tensor]:
    """Return each family's standard deviations of the median and of the spread, [F] each."""
    log_median, spread = posterior.parameters
    weights = posterior.cell_weights

    def sd(values: Tensor) -> Tensor:
        mean = (weights * values).sum(1, keepdim=True)
        return (weights * (values - mean).square()).sum(1).sqrt()

    return sd(log_median.exp()), sd(spread)


def weak_interval(posterior: WeakPosterior, values: Tensor) -> Interval:
    """Return the interval of a quantity that is given at each point [F, N], if sites are weak."""
    arrays = (each.cpu().double().numpy() for each in (values.flatten(), posterior.weights))
    return Draws(*arrays).central()


def held_out_probability(posterior: WholePosterior, tally: Tally) -> Tensor:
    """Return the leave-one-out probability of the tally's outcome at each of its levels, [L].

    This is the conditional predictive ordinate (Gelfand, Dey and Chang 1992). Dividing a test's own
    likelihood out of the posterior gives 1 / E[1 / likelihood], with no need for a new fit. That is
    somewhat too high if the other tests alone would put mass beyond the present curves.
    """
    failure = posterior.failure_table(posterior.log_mass.new_tensor(tally.levels))
    own = (failure if tally.failed else 1 - failure).clamp(min=1e-26)
    weights = posterior.family_weights[:, None] * posterior.cell_weights
    return 1 / (weights[:, None] / own).sum((0, 2))
