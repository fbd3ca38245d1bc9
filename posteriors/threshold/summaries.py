"""What is read off a posterior: levels with their intervals, and marginal spreads."""

import math

import torch
from torch import Tensor

from posteriors.errors import InputError
from posteriors.families import LOG_ZERO
from posteriors.interval import CENTRAL, Interval
from posteriors.threshold.likelihood import Tally
from posteriors.threshold.posterior import Posterior


def level_interval(posterior: Posterior, probability: float, family: int | None = None) -> Interval:
    """Return the level at which this share of sites fail: median and equal-tailed 95 % interval.

    Averaged over the families, unless the index of one is given. Probability 0 is the onset,
    which only the degenerate family has. A level that would be negative is given as 0.
    """
    if not 0 <= probability < 1:
        raise InputError(f"A probability must lie between 0 and 1, not {probability}.")
    log_level = log_levels(posterior, probability)
    ceiling = float(posterior.grid.high.max())
    ends = _marginal(posterior, log_level, family)
    return Interval(*(0.0 if end < ceiling + 0.8 * LOG_ZERO else _exp(end) for end in ends))


def spread_interval(posterior: Posterior) -> Interval:
    log_spread = posterior.grid.log_spread[..., None].expand_as(posterior.log_mass)
    return Interval(*map(math.exp, _marginal(posterior, log_spread, None)))


def log_levels(posterior: Posterior, probability: float) -> Tensor:
    """Return the ln level at which each cell's curve reaches the probability, [F, K, R, C]."""
    spreads = zip(posterior.families, posterior.grid.spread, strict=True)
    ratios = torch.stack([family.log_ratio(family.z(probability), s) for family, s in spreads])
    return posterior.grid.log_median + ratios.clamp(min=LOG_ZERO)


def marginal_sds(posterior: Posterior) -> tuple[Tensor, Tensor]:
    """Return each family's standard deviations of the median and of the spread, [F] each."""
    log_median, spread = posterior.parameters
    weights = posterior.cell_weights

    def sd(values: Tensor) -> Tensor:
        mean = (weights * values).sum(1, keepdim=True)
        return (weights * (values - mean).square()).sum(1).sqrt()

    return sd(log_median.exp()), sd(spread)


def held_out_probability(posterior: Posterior, tally: Tally) -> Tensor:
    """Return the chance of the tally's outcome at each of its levels, given the other tests, [L].

    Dividing the test's own likelihood out of the posterior gives 1 / E[1 / likelihood]. That
    is somewhat high where the other tests would put mass beyond this grid.
    """
    levels = posterior.log_mass.new_tensor(tally.levels)[:, None]
    cells = zip(posterior.families, *posterior.parameters, strict=True)
    own = torch.stack([f.log_probability(tally.failed, levels, *cell) for f, *cell in cells])
    without = (posterior.log_mass.flatten(1)[:, None] - own.clamp(min=-60)).logsumexp((0, 2))
    return (posterior.log_evidence.logsumexp(0) - without).exp()


def _marginal(posterior: Posterior, values: Tensor, family: int | None) -> list[float]:
    """Return the 50 %, 2.5 % and 97.5 % points of a quantity that is given at every cell.

    A cell's mass is spread evenly over the values it spans, so the distribution function is
    piecewise linear rather than a staircase.
    """
    part = slice(None) if family is None else slice(family, family + 1)
    values = values[part].cpu().double()
    weights = posterior.log_mass[part].cpu().double().flatten().softmax(0)
    down, across = torch.gradient(values, dim=(-2, -1))
    kept = weights > 1e-9
    half = torch.hypot(down.clamp(-1, 1), across).flatten()[kept].clamp(min=1e-9) / 2
    centres, density = values.flatten()[kept], weights[kept] / (2 * half)
    edges, order = torch.cat([centres - half, centres + half]).sort()
    slope = torch.cat([density, -density])[order].cumsum(0)[:-1].clamp(min=1e-300)
    cumulative = (slope * edges.diff()).cumsum(0)
    wanted = cumulative[-1] * cumulative.new_tensor(CENTRAL)
    at = torch.searchsorted(cumulative, wanted)
    return (edges[at + 1] - (cumulative[at] - wanted) / slope[at]).tolist()


def _exp(log_value: float) -> float:
    return math.exp(min(log_value, 700))
