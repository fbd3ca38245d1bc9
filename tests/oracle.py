"""The families and their posterior, written again with SciPy and brute force to test against."""

import numpy as np
from scipy import special, stats

from tests import seeds

SHAPES = {
    "lognormal": (stats.norm, True),
    "weibull": (stats.gumbel_l, True),
    "gumbel": (stats.gumbel_r, False),
    "degenerate": (stats.expon, True),
    "normal": (stats.norm, False),
    "loglogistic": (stats.logistic, True),
}


def _centre_and_half_width(shape):
    low, centre, high = shape.ppf(stats.norm.cdf([-1, 0, 1]))
    return centre, (high - low) / 2


def argument(name, level, median, spread):
    shape, log_axis = SHAPES[name]
    centre, half_width = _centre_and_half_width(shape)
    distance = np.log(level / median) if log_axis else level / median - 1
    return centre + half_width * distance / spread


def probability(name, level, median, spread):
    with np.errstate(over="ignore"):
        return SHAPES[name][0].cdf(argument(name, level, median, spread))


def level(name, chance, median, spread):
    shape, log_axis = SHAPES[name]
    centre, half_width = _centre_and_half_width(shape)
    shift = spread * (shape.ppf(chance) - centre) / half_width
    return median * (np.exp(shift) if log_axis else np.maximum(1 + shift, 0))


def _log_prior(values, bounds):
    logs = np.log(bounds)
    return stats.norm.logpdf(np.log(values), logs.mean(), np.diff(logs)[0] / (2 * 1.959964))


def dense_posterior(names, levels, failed, expect, spread, medians, spreads):
    """Family weights, and a function from a probability to (estimate, lower, upper).

    ``medians`` and ``spreads`` are geometric grids that the caller knows to hold the mass.
    """
    m, s = np.meshgrid(medians, spreads)
    tests, counts = np.unique(np.column_stack([levels, failed]), axis=0, return_counts=True)
    log_mass = np.stack([_log_prior(m, expect) + _log_prior(s, spread)] * len(names))
    with np.errstate(all="ignore"):
        for total, name in zip(log_mass, names, strict=True):
            shape = SHAPES[name][0]
            for (x, has_failed), count in zip(tests, counts, strict=True):
                total += count * (shape.logcdf if has_failed else shape.logsf)(
                    argument(name, x, m, s)
                )
    mass = special.softmax(log_mass)
    assert mass[:, 1:-1, 1:-1].sum() > 0.999, "the oracle's own grid misses mass"

    def interval(chance):
        values = np.ravel([level(name, chance, m, s) for name in names])
        order = values.argsort()
        return np.interp([0.5, 0.025, 0.975], mass.ravel()[order].cumsum(), values[order])

    return mass.sum((1, 2)), interval


def run(campaign, sites, median=12.0, spread=0.15, family="lognormal", seed=0):
    """Take a campaign through this many sites of a virtual sample."""
    for draw in seeds.rng(seed).random(sites):
        at = campaign.next().level
        campaign.record(
            at, "failed" if draw < probability(family, at, median, spread) else "survived"
        )
    return campaign
