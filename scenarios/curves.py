"""True damage curves and S-N curves, which a simulated campaign tests but never sees."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import erf, erfinv, ndtr, ndtri

from posteriors.arrays import Floats
from posteriors.families import Curve, Family
from posteriors.samplers.draws import midpoints

_LOG_LEVELS = (-40.0, 40.0)
_SCORES = ndtri(midpoints(4000))  # Standard scores of a specimen's strength, to average over.


class Truth(ABC):
    """The true damage curve of one virtual sample. A go/no-go test is one pulse."""

    @abstractmethod
    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        """Return the probability of damage by that many pulses. The arguments broadcast."""

    @abstractmethod
    def life(self, level: float, rng: np.random.Generator) -> float:
        """Return the pulse that damages one fresh site: 1, 2, ... or infinity."""

    def level(self, probability: float, pulses: float) -> float:
        """Return the level that damages this share of sites by that many pulses."""

        def excess(log_level: float) -> float:
            return float(self.probability(math.exp(log_level), pulses)) - probability

        if excess(_LOG_LEVELS[1]) < 0:
            return math.inf
        return 0 if excess(_LOG_LEVELS[0]) >= 0 else math.exp(brentq(excess, *_LOG_LEVELS))

    def onset(self, pulses: float) -> float:
        """Return the level below which no site is damaged; 0 if there is none."""
        return 0


@dataclass(frozen=True)
class FamilyCurve(Truth):
    """A sample whose sites follow one member of a family.

    Attributes:
        family: the family.
        curve: the median and the spread after ``pulses``.
        exponent: g, where life falls as level^-g. If it is infinite, a site fails at the first
            pulse or never.
        pulses: the exposure at which ``curve`` holds.
    """

    family: Family
    curve: Curve
    exponent: float = math.inf
    pulses: float = 1

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        return self.curve.probability(self.family, np.asarray(level) / self._fatigue(pulses))

    def level(self, probability: float, pulses: float) -> float:
        return self.curve.level(self.family, probability) * float(self._fatigue(pulses))

    def onset(self, pulses: float) -> float:
        return self.level(0, pulses)

    def life(self, level: float, rng: np.random.Generator) -> float:
        strength = self.level(rng.random(), 1)
        if level >= strength:
            return 1
        return _whole_life(self.exponent * math.log(strength / level))

    def _fatigue(self, pulses: ArrayLike) -> Floats:
        """Return the threshold after this many pulses, relative to that of ``curve``."""
        return (self.pulses / np.asarray(pulses, dtype=float)) ** (1 / self.exponent)


@dataclass(frozen=True)
class ArenbergCurve(Truth):
    """Normally distributed defects under a flat-top beam: Arenberg and Thomas (2014), eq. 7.

    The fields are that equation's parameters. A site fails at the first pulse or never.
    """

    k: float
    mu: float
    sigma: float

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        return -np.expm1(-self.k * (self._erf(0) - self._erf(level)))

    def level(self, probability: float, pulses: float) -> float:
        """Return the level that damages this share of sites.

        It is infinite if the share reaches into the sites that hold no defect.
        """
        rest = max(float(self._erf(0)) + math.log1p(-probability) / self.k, -1)
        return self.mu - self.sigma * float(erfinv(rest)) / math.sqrt(2)

    def life(self, level: float, rng: np.random.Generator) -> float:
        return 1 if level >= self.level(rng.random(), 1) else math.inf

    def _erf(self, level: ArrayLike) -> Floats:
        return erf((self.mu - np.asarray(level)) * math.sqrt(2) / self.sigma)


@dataclass(frozen=True)
class MixedCurve(Truth):
    """Two populations of sites, of which ``share`` belong to the weak one.

    A site fails at the first pulse or never.
    """

    share: float
    weak: FamilyCurve
    strong: FamilyCurve

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        weak, strong = (part.probability(level, 1) for part in (self.weak, self.strong))
        return self.share * weak + (1 - self.share) * strong

    def life(self, level: float, rng: np.random.Generator) -> float:
        population = self.weak if rng.random() < self.share else self.strong
        return 1 if level >= population.level(rng.random(), 1) else math.inf


@dataclass(frozen=True)
class CompetingCurves(Truth):
    """Independent modes of damage, of which the first to strike ends a site."""

    modes: tuple[FamilyCurve, ...]

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        return 1 - np.prod([1 - mode.probability(level, pulses) for mode in self.modes], axis=0)

    def onset(self, pulses: float) -> float:
        return min(mode.onset(pulses) for mode in self.modes)

    def life(self, level: float, rng: np.random.Generator) -> float:
        return min(mode.life(level, rng) for mode in self.modes)


@dataclass(frozen=True)
class ScaledCurve(Truth):
    """Another sample's curve, with all its levels multiplied by a factor."""

    curve: Truth
    factor: float

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        return self.curve.probability(np.asarray(level) / self.factor, pulses)

    def level(self, probability: float, pulses: float) -> float:
        return self.factor * self.curve.level(probability, pulses)

    def onset(self, pulses: float) -> float:
        return self.factor * self.curve.onset(pulses)

    def life(self, level: float, rng: np.random.Generator) -> float:
        return self.curve.life(level / self.factor, rng)


@dataclass(frozen=True)
class DirtyCurve(Truth):
    """Another sample, of whose sites a ``share`` withstand only ``ratio`` times as much."""

    curve: Truth
    share: float
    ratio: float

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        dirty = self.curve.probability(np.asarray(level) / self.ratio, pulses)
        return self.share * dirty + (1 - self.share) * self.curve.probability(level, pulses)

    def life(self, level: float, rng: np.random.Generator) -> float:
        return self.curve.life(level / self.ratio if rng.random() < self.share else level, rng)


def _whole_life(log_life: float) -> float:
    """Return a life in whole pulses or cycles, which is infinite if it would overflow."""
    return max(math.ceil(math.exp(log_life)), 1) if log_life < 700 else math.inf


def true_life(truth: Truth, probability: float, level: float) -> float:
    """Return the pulses by which this share of sites is damaged, from 1 to infinity."""

    def excess(log_pulses: float) -> float:
        return float(truth.probability(level, math.exp(log_pulses))) - probability

    if excess(0) >= 0:
        return 1
    return math.exp(brentq(excess, 0, 200)) if excess(200) > 0 else math.inf


@dataclass(frozen=True)
class KneeCurve(Truth):
    """A true S-N curve: lognormal lives about a line, and lognormal strengths about its knee.

    The last two fields are departures from the sharp knee that real materials show.

    Attributes:
        strength: the median strength, which is the load at the knee.
        spread: the standard deviation of ln strength.
        knee: the cycles at the knee.
        slope: k, where life falls as load^-k.
        sigma: the standard deviation of ln life.
        correlation: between a specimen's ln strength and its ln life.
        slope_after: the slope below a specimen's own strength. Infinite if it never fails there.
    """

    strength: float
    spread: float
    knee: float
    slope: float
    sigma: float
    correlation: float = 0
    slope_after: float = math.inf

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        log_life = self._log_life(np.asarray(level)[..., None], _SCORES)
        return ndtr((np.log(pulses)[..., None] - log_life) / self._own_scatter).mean(-1)

    def life(self, level: float, rng: np.random.Generator) -> float:
        score, life_score = rng.standard_normal(2)
        return _whole_life(float(self._log_life(level, score)) + self._own_scatter * life_score)

    @property
    def _own_scatter(self) -> float:
        """The sd of ln life among specimens of one strength."""
        return self.sigma * math.sqrt(1 - self.correlation**2)

    def _log_life(self, level: ArrayLike, score: ArrayLike) -> Floats:
        """Return the median ln life of specimens whose strength has this standard score."""
        stress, score = np.log(level) - math.log(self.strength), np.asarray(score)
        on_line = math.log(self.knee) - self.slope * stress + self.sigma * self.correlation * score
        below = np.maximum(self.spread * score - stress, 0)
        return on_line + (min(self.slope_after, 1e12) - self.slope) * below
