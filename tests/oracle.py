"""The families and their posterior, written again with SciPy and brute force to test against."""

import numpy as np
from scipy import optimize, special, stats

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


def weak_posterior(names, levels, failed, expect, spread, chance, size=2**17):
    """The chance of weak sites, and a function from a probability to (estimate, lower, upper).

    Points are drawn from the prior itself, for each family with weak sites and without.
    """
    unit = stats.qmc.Sobol(5, seed=seeds.seed()).random(size).T
    m, s = (
        np.exp(np.log(ends).mean() + np.diff(np.log(ends)) / (2 * 1.959964) * special.ndtri(u))
        for ends, u in ((expect, unit[0]), (spread, unit[1]))
    )
    w, r, s_w = (
        low * (high / low) ** u
        for (low, high), u in zip([(0.02, 0.5), (0.25, 0.8), (0.08, 0.6)], unit[2:], strict=True)
    )

    def curve(name, share, x, at):
        weak = special.ndtr(np.log(x / (r[at] * m[at])) / s_w[at])
        return (1 - share[at]) * probability(name, x, m[at], s[at]) + share[at] * weak

    tests, counts = np.unique(np.column_stack([levels, failed]), axis=0, return_counts=True)
    parts = []
    for name in names:
        for share, prior in ((w, chance), (0 * w, 1 - chance)):
            at, mass = np.arange(size), np.full(size, prior)
            for index in np.argsort(-counts):
                p = curve(name, share, tests[index, 0], at)
                mass = mass * (p if tests[index, 1] else 1 - p) ** counts[index]
                at, mass = at[mass > 1e-9 * mass.max()], mass[mass > 1e-9 * mass.max()]
            parts.append((name, share, at, mass))
    total = sum(mass.sum() for *_, mass in parts)

    def interval(target):
        def excess(x, below):  # a curve's level lies below x if it has passed the target there
            passed = (mass[curve(name, w, x, at) > target].sum() for name, w, at, mass in parts)
            return sum(passed) / total - below

        return [optimize.brentq(excess, 0.01, 200, (q,), 1e-3) for q in (0.5, 0.025, 0.975)]

    return sum(mass.sum() for *_, mass in parts[::2]) / total, interval
