"""The density of damage sites against fluence, from the counts of raster scans.

A scan's count has the mean A (rho(F) - rho(F')), where F' is the level at which its area was last
scanned, or 0 if it is fresh. The density rho is a power law a F^b, or a smoothly broken one with
another exponent below a knee. The count is Poisson, or negative binomial if the defects cluster.
The posterior is a grid over b, the bend and the scatter. At each node the factor a has a gamma
distribution: exactly for Poisson counts, and else by a Laplace approximation in ln a.

Areas are in cm², and densities per cm². Shapes: N nodes, R scans, L levels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from posteriors.arrays import Floats
from posteriors.interval import CENTRAL, Interval

_EXPONENTS = (0.2, 100.0)
_USUAL_EXPONENT, _LOG_SD = 6.0, 0.8  # the prior's 95 % range is 1.3 to 29
_STRAIGHT = 0.25  # the prior's chance that the law does not bend
# A law that bends has one of these exponents at low levels, whatever its exponent above. So a few
# weak defects are allowed for even where no scan has met one.
_LOW_EXPONENTS = {2: 0.2, 3: 0.3, 5: 0.1, 9: 0.1, 16: 0.15, 40: 0.15}
_KNEES = (1, -0.5, -2, -3, -4, -5.5, -7.5)  # in ln density, from that at the pivot
# The relative scatter of the density from scan to scan, with its prior. The first stands for none.
_SCATTERS = {1e-4: 0.7, 0.15: 0.16, 0.4: 0.1, 1.0: 0.04}
_JEFFREYS = 0.5  # the sites that Jeffreys' prior adds to those that were found
_POINTS, _MOST_ZOOMS, _NEWTON_STEPS = 24, 8, 4
_NEGLIGIBLE = 10.0  # below the peak, in ln posterior


@dataclass(frozen=True)
class Overlap:
    """How the pulses of a scan cover its area, on a square grid.

    Attributes:
        pitch: in radii of the beam, at 1/e² if it is Gaussian. 0 exposes all points to the peak.
    """

    pitch: float = 0.0
    is_gaussian: bool = True

    def factor(self, exponent: ArrayLike) -> Floats:
        """Return the mean count under a power law, over that of an even exposure at the peak."""
        if not (self.pitch and self.is_gaussian):
            return np.full(np.shape(exponent), self.share(1))
        half = np.sqrt(np.asarray(exponent) / 2) * self.pitch
        return (math.sqrt(math.pi) * special.erf(half) / (2 * half)) ** 2

    @property
    def margin(self) -> float:
        """The peak over the level that the corners of a Gaussian beam's grid meet."""
        return math.exp(self.pitch**2) if self.is_gaussian else 1.0

    def share(self, peak: float) -> float:
        """Return the share of the area that meets a level, if the peak is so many times that."""
        if peak < 1 - 1e-9 or not self.pitch:
            return float(peak >= 1 - 1e-9)
        reach = math.sqrt(max(math.log(peak), 0) / 2) if self.is_gaussian else 1.0
        radius = 2 * reach / self.pitch  # of the exposed disc, in a cell that runs from -1 to 1
        if radius >= math.sqrt(2):
            return 1.0
        cut = math.acos(1 / radius) if radius > 1 else 0.0
        return radius**2 * (math.pi / 4 - cut) + math.tan(cut)


class DensityLaw(NamedTuple):
    """The shape of the density over the level. The arrays broadcast against each other.

    Attributes:
        pivot: the level at which the density is 1.
        low_exponent: the one below the knee. If it equals ``exponent``, the law is straight.
        knee: the ln density of the straight law at which the other one crosses it.
    """

    pivot: float
    exponent: Floats
    low_exponent: Floats
    knee: Floats

    def log_density(self, level: ArrayLike) -> Floats:
        """Return that of the two laws' sum if the lower is flatter, and else their harmonic sum."""
        sign = np.where(self.low_exponent > self.exponent, -1, 1)
        at_level, at_pivot = (
            np.logaddexp(*(sign * each for each in self._branches(x))) for x in (level, self.pivot)
        )
        return sign * (at_level - at_pivot)

    def slope(self, level: ArrayLike) -> Floats:
        """Return the local exponent."""
        high, low = self._branches(level)
        change = self.low_exponent - self.exponent
        return self.exponent + change * special.expit(np.sign(change) * (high - low))

    def _branches(self, level: ArrayLike) -> tuple[Floats, Floats]:
        high = self.exponent * np.log(np.asarray(level) / self.pivot)
        return high, self.knee + self.low_exponent / self.exponent * (high - self.knee)


class Scans(NamedTuple):
    """The scans of a test. Each array is [R].

    Attributes:
        previous: the level at which the same area was last scanned; 0 if it was fresh.
        sites: the damage sites that are new.
    """

    level: Floats
    previous: Floats
    area: Floats
    sites: Floats
    overlap: Overlap = Overlap()

    def area_at(self, level: float) -> float:
        """Return the area that has met this level or more. A rescanned area counts once."""
        share = np.vectorize(self.overlap.share, otypes=[float])
        return float(self.area @ (share(self.level / level) - share(self.previous / level)))

    def log_exposures(self, law: DensityLaw) -> Floats:
        """Return the ln mean counts [..., R] under laws [..., 1]."""
        now = law.log_density(self.level)
        found = np.log(self.area) + now
        if self.overlap.pitch:
            found += np.log(self.overlap.factor(law.slope(self.level)))
        if self.previous.any():
            with np.errstate(divide="ignore"):
                found += np.log(-np.expm1(law.log_density(self.previous) - now))
        return found


class PowerLaw(NamedTuple):
    """The power law of the highest Poisson likelihood, with its ``density`` at a ``level``."""

    level: float
    density: float
    exponent: float
    log_likelihood: float

    @classmethod
    def of(cls, scans: Scans, level: float) -> "PowerLaw":
        """Fit it to scans with some damage. Given the exponent, the density has a closed form."""

        def best_with(exponent: float) -> "PowerLaw":
            exposures = scans.log_exposures(DensityLaw(level, *np.array([exponent, exponent, 0])))
            means = scans.sites.sum() * special.softmax(exposures)
            density = scans.sites.sum() * np.exp(-special.logsumexp(exposures))
            fit = stats.poisson.logpmf(scans.sites, means.clip(1e-300)).sum()
            return cls(level, float(density), float(exponent), float(fit))

        found = optimize.minimize_scalar(lambda b: -best_with(b).log_likelihood, bounds=_EXPONENTS)
        return best_with(found.x)


class Departures(NamedTuple):
    """The probabilities that the law is flatter or steeper at low levels, or the counts scatter."""

    flatter: float
    steeper: float
    scatter: float
    any: float


@dataclass(frozen=True, eq=False)
class DensityPosterior:
    """The posterior of the density, as weighted nodes. Each array is [N].

    Attributes:
        law: that of each node, as arrays [N, 1]. Its pivot lies amid the levels that did damage.
        shape, log_scale: of the gamma distribution of the density at the pivot.
    """

    law: DensityLaw
    log_weight: Floats
    scatter: Floats
    shape: Floats
    log_scale: Floats

    @classmethod
    def of(cls, scans: Scans) -> Self:
        """Return it for scans with some damage. Each model's grid zooms in on its own peak."""
        pivot = math.exp(np.average(np.log(scans.level), weights=np.log1p(scans.sites)))
        below, knee, scatter, log_prior = _models()
        low, high = (np.full(below.shape, math.log(end)) for end in _EXPONENTS)
        for _ in range(_MOST_ZOOMS):
            step = (high - low) / (_POINTS - 1)
            grid = low + step * np.arange(_POINTS)  # [models, points]
            exponent = np.exp(grid)
            shapes = np.broadcast_arrays(exponent, np.where(below, below, exponent), knee)
            exposures = scans.log_exposures(
                DensityLaw(pivot, *(each[..., None] for each in shapes))
            )
            fit, shape, log_scale = _integrated(scans.sites, exposures, scatter[..., None])
            fit -= ((grid - math.log(_USUAL_EXPONENT)) / _LOG_SD) ** 2 / 2
            matters = fit > fit.max(axis=1, keepdims=True) - _NEGLIGIBLE
            if matters.sum(axis=1).min() >= _POINTS / 2:
                break
            low = np.maximum(grid.min(1, where=matters, initial=np.inf, keepdims=True) - step, low)
            high = np.minimum(
                grid.max(1, where=matters, initial=-np.inf, keepdims=True) + step, high
            )
        log_weight = special.log_softmax(fit + log_prior + np.log(step))
        # The straight laws are kept however unlikely, since they give the exponent.
        kept = matters & ((log_weight > -16) | (below == 0))
        nodes = np.broadcast_arrays(log_weight, scatter, shape, log_scale)
        return cls(DensityLaw(pivot, *(x[kept, None] for x in shapes)), *(x[kept] for x in nodes))

    @property
    def weight(self) -> Floats:
        return np.exp(self.log_weight)

    def departures(self) -> Departures:
        """Return how probable each way is in which the counts may depart from a plain power law."""
        change = (self.law.low_exponent - self.law.exponent)[:, 0]
        scatters = self.scatter > min(_SCATTERS)
        ways = change < 0, change > 0, scatters, scatters | (change != 0)
        return Departures(*(float(self.weight @ way) for way in ways))

    def straight_exponent(self) -> Interval:
        """Return the exponent of the power law, given that it does not bend."""
        is_straight = (self.law.low_exponent == self.law.exponent)[:, 0]
        exponent, weight = self.law.exponent[is_straight, 0], self.log_weight[is_straight]
        order = np.argsort(exponent)
        weight = special.softmax(weight[order])
        return Interval(*np.interp(CENTRAL, weight.cumsum() - weight / 2, exponent[order]).tolist())

    def density(self, level: float) -> Interval:
        scales, weight = self._log_scales([level])[:, 0], self.weight
        ends = scales.min() - 60, scales.max() + 60
        logs = [_root(lambda x: weight @ self._below(x - scales), p, *ends) for p in CENTRAL]
        return Interval(*np.exp(np.clip(logs, -200, 200)).tolist())

    def level(self, density: float, probability: float, calibration: float = 0.0) -> float:
        """Return a quantile of the level at which the density is reached.

        Args:
            calibration: the sd of the logarithm of a factor by which all levels are wrong.
        """
        errors, shares = np.polynomial.hermite_e.hermegauss(21 if calibration else 1)
        weight = np.outer(shares / shares.sum(), self.weight)

        def is_reached(x: float) -> float:
            scales = self._log_scales(self.law.pivot * np.exp(x + calibration * errors)).T
            return 1 - float(np.sum(weight * self._below(math.log(density) - scales)))

        return self.law.pivot * math.exp(_root(is_reached, probability, -20, 20))

    def log_moments(self, levels: ArrayLike, floor: float) -> tuple[Floats, Floats]:
        """Return the mean [L] and the covariance [L, L] of ln(density + floor) at these levels."""
        # Two points stand for each gamma distribution, and share its mean and variance in ln a.
        mean, sd = special.digamma(self.shape), special.polygamma(1, self.shape) ** 0.5
        logs = np.vstack([self._log_scales(levels) + x[:, None] for x in (mean - sd, mean + sd)])
        logs, weight = np.logaddexp(logs, math.log(floor)), np.tile(self.weight, 2) / 2
        return weight @ logs, np.cov(logs.T, aweights=weight, ddof=0)

    def chance_of_damage(self, level: float, area: float) -> float:
        """Return the probability that a fresh area, evenly exposed, shows any site."""
        log_mean = self._log_scales([level])[:, 0] + math.log(area)
        return float(self.weight @ -np.expm1(-self.shape * np.logaddexp(0, log_mean)))

    def _log_scales(self, levels: ArrayLike) -> Floats:
        """Return the ln scale of the density's gamma distribution, [N, L]."""
        return self.log_scale[:, None] + self.law.log_density(levels)

    def _below(self, log_ratio: Floats) -> Floats:
        return special.gammainc(self.shape, np.exp(np.minimum(log_ratio, 700)))


def _models() -> Floats:
    """Return each model's low exponent (0 if straight), knee, scatter and ln prior: [4, M, 1]."""
    each_knee = (1 - _STRAIGHT) / len(_KNEES)
    bends = [(low, knee, each_knee * p) for low, p in _LOW_EXPONENTS.items() for knee in _KNEES]
    models = [
        (low, knee, scatter, math.log(of_bend * of_scatter))
        for low, knee, of_bend in [(0, 0, _STRAIGHT), *bends]
        for scatter, of_scatter in _SCATTERS.items()
    ]
    return np.array(models).T[..., None]


def _integrated(count: Floats, exposures: Floats, scatter: Floats) -> tuple[Floats, Floats, Floats]:
    """Integrate the density at the pivot out, for laws with these ln exposures [..., R].

    Return each law's ln marginal likelihood, and the shape and ln scale of that density.
    """
    log_total = special.logsumexp(exposures, axis=-1)
    log_shares, variance = exposures - log_total[..., None], scatter**2
    shares, log_sites = np.exp(log_shares), np.full(log_total.shape, math.log(count.sum()))
    for _ in range(_NEWTON_STEPS):  # towards the mode of the ln mean of all scans together
        mean = np.exp(log_sites)[..., None] * shares
        damping = 1 / (1 + variance * mean)
        shape = (mean * (1 + variance * count) * damping**2).sum(axis=-1)
        slope = ((count - mean) * damping).sum(axis=-1) + _JEFFREYS
        log_sites += (slope / shape).clip(-1.5, 1.5)
    size, mean = 1 / variance, np.exp(log_sites)[..., None] * shares
    fit = special.gammaln(count + size) - special.gammaln(size) - count * np.log(size)
    fit = fit + count * (log_shares + log_sites[..., None]) - (count + size) * np.log1p(mean / size)
    width = special.gammaln(shape) + shape * (1 - np.log(shape))
    evidence = fit.sum(axis=-1) + _JEFFREYS * log_sites + width
    return evidence, shape, log_sites - log_total - np.log(shape)


def _root(rising: Callable[[float], Any], value: float, low: float, high: float) -> float:
    """Return where a rising function has a value, or the end beyond which it has."""
    if not rising(low) < value < rising(high):
        return low if rising(low) >= value else high
    return optimize.brentq(lambda x: rising(x) - value, low, high, xtol=1e-6)
