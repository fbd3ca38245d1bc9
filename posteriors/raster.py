"""The density of damage sites against fluence, from the counts of raster scans.

A scan's count has the mean A (rho(F) - rho(F')), where F' is the level at which its area was last
scanned, or 0 if it is fresh. The density rho is a power law a F^b, which may bend. The count is
Poisson, or negative binomial if the defects cluster. The posterior is a grid over the exponent,
the bend and the scatter. At each node, the factor a has a gamma distribution: exactly for Poisson
counts, and else by matching the mode and the curvature of ln a (a Laplace approximation).

Areas are in cm², and densities per cm². Shapes: N nodes, R scans, L levels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from posteriors.arrays import Floats
from posteriors.interval import CENTRAL, Interval

_EXPONENTS = (0.2, 100.0)
_USUAL_EXPONENT, _LOG_SD = 6.0, 0.8  # the prior's 95 % range is 1.3 to 29
_BENDS = np.arange(-8, 9) * 0.05
_BEND_SD, _STRAIGHT = 0.15, 0.4  # the prior's size of a bend, and its chance that there is none
_BENDING = 4.0  # beyond this distance from the pivot, in ln density, a law goes straight on
# The relative scatter of the density from scan to scan, with its prior. The first stands for none.
_SCATTERS = {1e-4: 0.7, 0.12: 0.12, 0.25: 0.09, 0.5: 0.06, 1.0: 0.03}
_JEFFREYS = 0.5  # the sites that Jeffreys' prior adds to those that were found
_POINTS, _MOST_ZOOMS, _NEWTON_STEPS = 32, 6, 5
_NEGLIGIBLE = 12.0  # below the peak, in ln posterior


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


class Scans(NamedTuple):
    """The scans of a test. Each array is [R].

    Attributes:
        previous: the level at which the same area was last scanned; 0 if it was fresh.
        count: the damage sites that are new.
    """

    level: Floats
    previous: Floats
    area: Floats
    count: Floats
    overlap: Overlap = Overlap()

    def area_at(self, level: float) -> float:
        """Return the area that has met this level or more. A rescanned area counts once."""
        share = np.vectorize(self.overlap.share, otypes=[float])
        return float(self.area @ (share(self.level / level) - share(self.previous / level)))

    def log_exposures(self, pivot: float, exponent: Floats, bend: Floats) -> Floats:
        """Return the ln mean counts [..., R] of laws [..., 1] whose density is 1 at the pivot."""
        straight = exponent * np.log(self.level / pivot)
        now = _bent(straight, bend)
        found = np.log(self.area) + now
        if self.overlap.pitch:
            slope = exponent * np.exp(bend * straight.clip(-_BENDING, _BENDING))
            found += np.log(self.overlap.factor(slope))
        if self.previous.any():
            with np.errstate(divide="ignore"):
                before = _bent(exponent * np.log(self.previous / pivot), bend)
            found += np.log(-np.expm1(before - now))
        return found


def _bent(straight: Floats, bend: Floats) -> Floats:
    """Return the ln density, given the power law's. Its slope changes by exp(bend * straight)."""
    near = straight.clip(-_BENDING, _BENDING)
    return near * special.exprel(bend * near) + np.exp(bend * near) * (straight - near)


class PowerLaw(NamedTuple):
    """The power law of the highest Poisson likelihood, with its ``density`` at a ``level``."""

    level: float
    density: float
    exponent: float
    log_likelihood: float

    @classmethod
    def of(cls, scans: Scans, level: float) -> Self:
        """Fit it to scans with some damage. Given the exponent, the density has a closed form."""

        def best_with(exponent: float) -> Self:
            exposures = scans.log_exposures(level, np.array(exponent), np.array(0.0))
            means = scans.count.sum() * special.softmax(exposures)
            density = scans.count.sum() * np.exp(-special.logsumexp(exposures))
            fit = stats.poisson.logpmf(scans.count, means.clip(1e-300)).sum()
            return cls(level, float(density), float(exponent), float(fit))

        found = optimize.minimize_scalar(lambda b: -best_with(b).log_likelihood, bounds=_EXPONENTS)
        return best_with(found.x)


@dataclass(frozen=True, eq=False)
class DensityPosterior:
    """The posterior of the density, as weighted nodes. Each array is [N].

    Attributes:
        pivot: the level around which a law bends, amid those that did damage.
        shape, log_scale: of the gamma distribution of the density at the pivot.
    """

    pivot: float
    log_weight: Floats
    exponent: Floats
    bend: Floats
    scatter: Floats
    shape: Floats
    log_scale: Floats

    @classmethod
    def of(cls, scans: Scans) -> Self:
        """Return it for scans with some damage. Each model's grid zooms in on its own peak."""
        pivot = math.exp(np.average(np.log(scans.level), weights=np.log1p(scans.count)))
        bend, scatter, log_prior = _models()
        low, high = (np.full(len(bend), math.log(end)) for end in _EXPONENTS)
        for _ in range(_MOST_ZOOMS):
            grid, step = np.linspace(low, high, _POINTS, axis=1, retstep=True)  # [models, points]
            exposures = scans.log_exposures(pivot, np.exp(grid)[..., None], bend[:, None, None])
            fit, shape, log_scale = _integrated(scans.count, exposures, scatter[:, None, None])
            fit -= ((grid - math.log(_USUAL_EXPONENT)) / _LOG_SD) ** 2 / 2
            matters = fit > fit.max(axis=1, keepdims=True) - _NEGLIGIBLE
            if matters.sum(axis=1).min() >= _POINTS / 2:
                break
            low = np.maximum(np.where(matters, grid, np.inf).min(axis=1) - step, low)
            high = np.minimum(np.where(matters, grid, -np.inf).max(axis=1) + step, high)
        log_weight = special.log_softmax(fit + (log_prior + np.log(step))[:, None])
        # The straight laws are kept however unlikely, since they give the exponent.
        kept = matters & ((log_weight > -20) | (bend == 0)[:, None])
        nodes = log_weight, np.exp(grid), bend[:, None], scatter[:, None], shape, log_scale
        return cls(pivot, *(each[kept] for each in np.broadcast_arrays(*nodes)))

    @property
    def weight(self) -> Floats:
        return np.exp(self.log_weight)

    def departures(self) -> tuple[float, float, float]:
        """Return the probabilities of a bend, of more scatter than Poisson's, and of either."""
        bends, scatters = self.bend != 0, self.scatter > min(_SCATTERS)
        return self.weight @ bends, self.weight @ scatters, self.weight @ (bends | scatters)

    def straight_exponent(self) -> Interval:
        """Return the exponent of the power law, given that it does not bend."""
        order = np.flatnonzero(self.bend == 0)[np.argsort(self.exponent[self.bend == 0])]
        weight = special.softmax(self.log_weight[order])
        found = np.interp(CENTRAL, weight.cumsum() - weight / 2, self.exponent[order])
        return Interval(*found.tolist())

    def density(self, level: float) -> Interval:
        scales, weight = self._log_scales([level])[:, 0], self.weight
        ends = scales.min() - 60, scales.max() + 60
        logs = [_root(lambda x: weight @ self._below(x - scales), p, *ends) for p in CENTRAL]
        return Interval(*np.exp(np.minimum(logs, 700)).tolist())

    def level(self, density: float, probability: float, calibration: float = 0.0) -> float:
        """Return a quantile of the level at which the density is reached.

        Args:
            calibration: the sd of the logarithm of a factor by which all levels are wrong.
        """
        errors, shares = np.polynomial.hermite_e.hermegauss(21 if calibration else 1)
        weight = np.outer(shares / shares.sum(), self.weight)

        def is_reached(x: float) -> float:
            scales = self._log_scales(self.pivot * np.exp(x + calibration * errors)).T
            return 1 - float(np.sum(weight * self._below(math.log(density) - scales)))

        return self.pivot * math.exp(_root(is_reached, probability, -20, 20))

    def log_moments(self, levels: ArrayLike) -> tuple[Floats, Floats]:
        """Return the mean [L] and the covariance [L, L] of the ln density at these levels."""
        means = self._log_scales(levels) + special.digamma(self.shape)[:, None]
        between = np.cov(means.T, aweights=self.weight, ddof=0)
        return self.weight @ means, between + self.weight @ special.polygamma(1, self.shape)

    def chance_of_damage(self, level: float, area: float) -> float:
        """Return the probability that a fresh area, evenly exposed, shows any site."""
        log_mean = self._log_scales([level])[:, 0] + math.log(area)
        return float(self.weight @ -np.expm1(-self.shape * np.logaddexp(0, log_mean)))

    def _log_scales(self, levels: ArrayLike) -> Floats:
        """Return the ln scale of the density's gamma distribution, [N, L]."""
        straight = self.exponent[:, None] * np.log(np.asarray(levels) / self.pivot)
        return self.log_scale[:, None] + _bent(straight, self.bend[:, None])

    def _below(self, log_ratio: Floats) -> Floats:
        return special.gammainc(self.shape, np.exp(np.minimum(log_ratio, 700)))


def _models() -> tuple[Floats, Floats, Floats]:
    """Return the bend, the scatter and the ln prior of every pair of a bend and a scatter."""
    bent = np.where(_BENDS == 0, 0, stats.norm.pdf(_BENDS, scale=_BEND_SD))
    of_bends = np.where(_BENDS == 0, _STRAIGHT, (1 - _STRAIGHT) * bent / bent.sum())
    bend, scatter = np.meshgrid(_BENDS, list(_SCATTERS))
    prior = np.outer(list(_SCATTERS.values()), of_bends)
    return bend.ravel(), scatter.ravel(), np.log(prior).ravel()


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


def _root(rising: Callable[[float], float], value: float, low: float, high: float) -> float:
    """Return where a rising function has a value, or the end beyond which it has."""
    if not rising(low) < value < rising(high):
        return low if rising(low) >= value else high
    return optimize.brentq(lambda x: rising(x) - value, low, high, xtol=1e-6)
