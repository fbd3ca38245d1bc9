"""Life models written again with SciPy alone, to check the torch code against."""

import numpy as np
from scipy import interpolate, special, stats

from posteriors.life.lives import Lives
from tests import seeds


class _LogBurr:
    """ln t, where t follows Burr's type XII."""

    of_time = stats.burr12(1, 0.1)

    def cdf(self, z):
        return self.of_time.cdf(np.exp(np.minimum(z, 700)))

    def sf(self, z):
        return self.of_time.sf(np.exp(np.minimum(z, 700)))

    def logpdf(self, z):
        return z + self.of_time.logpdf(np.exp(np.minimum(z, 700)))

    def ppf(self, p):
        return np.log(self.of_time.ppf(p))


SHAPES = {
    "lognormal": stats.norm,
    "weibull": stats.gumbel_l,
    "gamma-9": stats.loggamma(9, -3 * np.log(9), 3),
    "gamma-2": stats.loggamma(2, -np.sqrt(2) * np.log(2), np.sqrt(2)),
    "frechet": stats.gumbel_r,
    "burr": _LogBurr(),
    "degenerate": stats.expon,
}


def half_width(name):
    return np.diff(SHAPES[name].ppf(special.ndtr([-1, 1])))[0] / 2


def log_likelihood(name, lives, g0, g1, sigma):
    """For parameters of one shape. The levels of ``lives`` are stresses."""
    shape, sigma = SHAPES[name], np.asarray(sigma)[..., None]
    mu = np.asarray(g0)[..., None] - np.asarray(g1)[..., None] * lives.level
    with np.errstate(all="ignore"):
        low, high = ((np.log(time) - mu) / sigma for time in (lives.lower, lives.upper))
        mass = np.where(low > 0, shape.sf(low) - shape.sf(high), shape.cdf(high) - shape.cdf(low))
        density = shape.logpdf(high) - np.log(sigma * lives.upper)
        return np.where(lives.exact, density, np.log(mass)) @ lives.count


def log_prior(name, lives, sigma):
    """1 / width, and once more by the share that survived; flat below a quarter of a check."""
    failed = lives.take(lives.failed)
    with np.errstate(divide="ignore"):
        gaps = np.where(failed.left, 1, np.log(failed.upper / failed.lower))
    grain = np.average(gaps, weights=failed.count) / 4
    return -(2 - lives.failures / lives.tests) * np.log(sigma * half_width(name) + grain)


def simulated(name, seed=None, size=60, g0=12.0, g1=5.0, width=0.6):
    """Lives at stresses from 0 to 1, of every kind: exact, left-, interval- and right-censored.

    Without a seed they are a fixed, typical set.
    """
    stress = np.resize(np.linspace(0, 1, 5), size)
    shares = seeds.even(stress) if seed is None else seeds.rng(seed).random(size)
    luck = SHAPES[name].ppf(shares) - SHAPES[name].ppf(0.5)
    life = np.exp(g0 - g1 * stress + width / half_width(name) * luck)
    checks = np.append(0, 1000 * 2.0 ** np.arange(8))
    place = np.searchsorted(checks, life.clip(max=checks[-1]))
    is_watched = np.arange(size) % 2 == 0
    lower, upper = np.where(is_watched, life, [checks[place - 1], checks[place]])
    survived = life > checks[-1]
    return Lives.of(
        stress, np.where(survived, checks[-1], lower), np.where(survived, np.inf, upper)
    )


def shortest(values):
    """The median and the shortest interval that holds 95 % of the draws."""
    ordered, inside = np.sort(values), int(0.95 * len(values))
    start = np.argmin(ordered[inside:] - ordered[:-inside])
    return np.median(values), ordered[start], ordered[start + inside]


def densest(axis, density):
    """The median and the densest 95 % of a density with one peak, given on an even axis."""
    fine = np.linspace(axis[0], axis[-1], 20_000)
    mass = interpolate.CubicSpline(axis, density)(fine)
    mass /= mass.sum()
    order = np.argsort(-mass)
    inside = fine[order[mass[order].cumsum() <= 0.95]]
    return fine[np.searchsorted(mass.cumsum(), 0.5)], inside.min(), inside.max()
