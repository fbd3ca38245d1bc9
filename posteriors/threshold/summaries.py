"""Marginal posteriors of levels and spreads, their intervals, and a leave-one-out check.

Shapes: F families, N curves each, L levels; a grid is [F, K, R, C], as in ``grid``.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray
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

_DRAWS = 5000
# A distribution function is tabulated at these distances from the mean, in standard deviations.
# They are 1/4,000 apart at the mean, and 1 % of the distance apart at 40.
_HALF = 4096
_EVEN = np.arange(1 - _HALF, _HALF) / _HALF
_NODES = _EVEN / (1 - np.abs(_EVEN))


@dataclass(frozen=True, eq=False)
class Marginal:
    """The marginal posterior of the log of one positive quantity.

    Attributes:
        values: the log of the quantity on each curve, [F, N].
        spans: how much that varies across each cell of the grid, [F, cells].
        log_mass: each curve's log mass, [F, N].
    """

    values: Tensor
    spans: Tensor
    log_mass: Tensor

    @classmethod
    def of(cls, posterior: WholePosterior, on_grid: Tensor, at_points: Tensor | None) -> "Marginal":
        """Build a marginal from the values on the grid, and on any curves with weak sites."""
        down, across = torch.gradient(on_grid, dim=(-2, -1))
        spans = down.clamp_(-1, 1).square_().addcmul_(across, across).sqrt_().flatten(1)
        values = on_grid.flatten(1)
        values = values if at_points is None else torch.cat([values, at_points], 1)
        return cls(*(part.cpu().double() for part in (values, spans, posterior.log_mass)))

    def interval(self, family: int | None = None) -> Interval:
        """Return the median and equal-tailed 95 % interval, over all families or of one."""
        ends = self._quantiles(CENTRAL, family).tolist()
        return Interval(*(math.exp(min(end, 700)) for end in ends))

    def draws(self) -> Draws:
        """Return evenly spaced quantiles as draws of the log."""
        return Draws.even(self._quantiles(midpoints(_DRAWS)))

    def _quantiles(self, shares: Sequence[float] | Floats, family: int | None = None) -> Floats:
        """Return quantiles of the log, which are minus infinity for a quantity of 0."""
        own = self._overall if family is None else self._distribution(slice(family, family + 1))
        ends = np.interp(shares, own[1], own[0])
        return np.where(ends > LOG_ZERO + 1, ends, -math.inf)

    @cached_property
    def _overall(self) -> tuple[Floats, Floats]:
        return self._distribution(slice(None))

    def _distribution(self, families: slice) -> tuple[Floats, Floats]:
        """Return ascending values, and the mass below each.

        A cell's mass is spread evenly over the values it spans, so that the distribution function
        is no staircase. It is summed by a histogram, which is several times quicker than a sort.
        """
        values, spans = self.values[families].numpy(), self.spans[families].numpy()
        weights = self.log_mass[families].flatten().softmax(0).numpy().reshape(values.shape)
        mean, cells = np.vdot(weights, values), spans.shape[1]
        scores = values - mean
        sd = math.sqrt(np.vdot(weights * scores, scores)) + 1e-9
        scores /= sd
        # The density steps up at a cell's lower end, and down at its upper end.
        half_spans = np.maximum(spans / (2 * sd), 1e-4)
        ends = np.stack([scores[:, :cells] - half_spans, scores[:, :cells] + half_spans])
        steps, places = (
            np.multiply.outer([0.5, -0.5], weights[:, :cells] / half_spans),
            _places(ends),
        )
        below = _NODES * _sums_below(places, steps) - _sums_below(places, steps * ends)
        below += _sums_below(_places(scores[:, cells:]), weights[:, cells:])
        return mean + sd * _NODES, np.maximum.accumulate(below)


def _places(scores: Floats) -> NDArray[np.intp]:
    """Return the index of the first of the ``_NODES`` above each score, in one row."""
    return ((scores / (1 + np.abs(scores)) + 1) * _HALF).astype(np.intp).ravel()


def _sums_below(places: NDArray[np.intp], amounts: Floats) -> Floats:
    """Return for each of the ``_NODES`` the sum of the amounts whose ``_places`` lie below it."""
    return np.bincount(places, amounts.ravel(), len(_NODES))[: len(_NODES)].cumsum()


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


def weak_interval(posterior: WeakPosterior, logs: Tensor) -> Interval:
    """Return the interval of a quantity if sites are weak, given its log at each point [F, N]."""
    logs, log_mass = (each.cpu().double() for each in (logs, posterior.log_mass))
    return Marginal(logs, logs[:, :0], log_mass).interval()


def held_out_probability(posterior: WholePosterior, tally: Tally) -> Tensor:
    """Return the leave-one-out probability of the tally's outcome at each of its levels, [L].

    This is the conditional predictive ordinate (Gelfand, Dey and Chang 1992). Dividing a test's own
    likelihood out of the posterior gives 1 / E[1 / likelihood], with no need for a new fit. That is
    somewhat too high if the other tests alone would put mass beyond the present curves.
    """
    own = posterior.chances(tally.failed, posterior.log_mass.new_tensor(tally.levels).float())
    weights = posterior.weights.view(len(own), -1, 1)
    return 1 / (own.clamp_(min=1e-26).reciprocal_().to(weights) @ weights).sum((0, 2))
