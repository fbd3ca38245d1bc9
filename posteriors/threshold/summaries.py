"""What is read off a posterior: levels with their intervals, and marginal spreads."""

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

_POINT = 1e-6  # the span of values over which a point's mass is spread
_DRAWS = 5000


@dataclass(frozen=True, eq=False)
class Marginal:
    """The log of one quantity on every curve: its values, their spans and log masses, [F, N]."""

    values: Tensor
    spans: Tensor
    log_mass: Tensor

    @classmethod
    def of(cls, posterior: WholePosterior, on_grid: Tensor, at_points: Tensor | None) -> "Marginal":
        """Return it from its values on the grid, [F, K, R, C], and at any points, [F, N]."""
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
    """Return the ``level_marginal`` as an interval: over the families, or of the one given."""
    whole = WholePosterior(posterior) if isinstance(posterior, Posterior) else posterior
    return level_marginal(whole, probability).interval(family)


def spread_interval(posterior: WholePosterior) -> Interval:
    """Return the spread of the sites that are not weak."""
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
    """Return the chance of the tally's outcome at each of its levels, given the other tests, [L].

    Dividing the test's own likelihood out of the posterior gives 1 / E[1 / likelihood]. That
    is somewhat high where the other tests would put mass beyond these curves.
    """
    failure = posterior.failure_table(posterior.log_mass.new_tensor(tally.levels))
    own = (failure if tally.failed else 1 - failure).clamp(min=1e-26)
    weights = posterior.family_weights[:, None] * posterior.cell_weights
    return 1 / (weights[:, None] / own).sum((0, 2))
