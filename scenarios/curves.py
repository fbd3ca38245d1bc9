"""True damage curves, which a simulated campaign tests but never sees."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import erf, erfinv

from posteriors.arrays import Floats
from posteriors.families import Curve, Family

_LOG_LEVELS = (-40.0, 40.0)


class Truth(Hashable, Protocol):
    """One virtual sample. A go/no-go test is one pulse."""

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        """Return the probability of damage by that many pulses."""

    def level(self, probability: float, pulses: float) -> float:
        """Return the level that damages this share of sites by that many pulses."""

    def onset(self, pulses: float) -> float:
        """Return the level below which no site is damaged; 0 if there is none."""

    def life(self, level: float, rng: np.random.Generator) -> float:
        """Return the pulse that damages one fresh site: 1, 2, ... or infinity."""


@dataclass(frozen=True)
class FamilyCurve:
    """A member of a family, which holds after ``pulses``; life goes as level^-``exponent``."""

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
        log_life = self.exponent * math.log(strength / level)
        return math.ceil(math.exp(log_life)) if log_life < 700 else math.inf

    def _fatigue(self, pulses: ArrayLike) -> Floats:
        return (self.pulses / np.asarray(pulses, dtype=float)) ** (1 / self.exponent)


class _Untiring(ABC):
    """A sample whose sites fail at the first pulse or never."""

    @abstractmethod
    def strength(self, rng: np.random.Generator) -> float:
        """Return the least level that damages one fresh site."""

    def onset(self, pulses: float) -> float:
        return 0

    def life(self, level: float, rng: np.random.Generator) -> float:
        return 1 if level >= self.strength(rng) else math.inf


@dataclass(frozen=True)
class ArenbergCurve(_Untiring):
    """Normally distributed defects under a flat top: Arenberg and Thomas (2014), eq. 7."""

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

    def strength(self, rng: np.random.Generator) -> float:
        return self.level(rng.random(), 1)

    def _erf(self, level: ArrayLike) -> Floats:
        return erf((self.mu - np.asarray(level)) * math.sqrt(2) / self.sigma)


@dataclass(frozen=True)
class MixedCurve(_Untiring):
    """Two populations of sites, of which ``share`` belong to the weak one."""

    share: float
    weak: FamilyCurve
    strong: FamilyCurve

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        weak, strong = (part.probability(level, 1) for part in (self.weak, self.strong))
        return self.share * weak + (1 - self.share) * strong

    def level(self, probability: float, pulses: float) -> float:
        return level_of(self, probability, 1)

    def strength(self, rng: np.random.Generator) -> float:
        population = self.weak if rng.random() < self.share else self.strong
        return population.level(rng.random(), 1)


@dataclass(frozen=True)
class CompetingCurves:
    """Independent modes of damage, of which the first to strike ends a site."""

    modes: tuple[FamilyCurve, ...]

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        return 1 - np.prod([1 - mode.probability(level, pulses) for mode in self.modes], axis=0)

    def level(self, probability: float, pulses: float) -> float:
        return level_of(self, probability, pulses)

    def onset(self, pulses: float) -> float:
        return min(mode.onset(pulses) for mode in self.modes)

    def life(self, level: float, rng: np.random.Generator) -> float:
        return min(mode.life(level, rng) for mode in self.modes)


def level_of(truth: Truth, probability: float, pulses: float) -> float:
    """Return the level that damages this share of sites, by a search on their probability."""

    def excess(log_level: float) -> float:
        return float(truth.probability(math.exp(log_level), pulses)) - probability

    if excess(_LOG_LEVELS[1]) < 0:
        return math.inf
    return 0 if excess(_LOG_LEVELS[0]) >= 0 else math.exp(brentq(excess, *_LOG_LEVELS))


def true_life(truth: Truth, probability: float, level: float) -> float:
    """Return the pulses by which this share of sites is damaged, from 1 to infinity."""

    def excess(log_pulses: float) -> float:
        return float(truth.probability(level, math.exp(log_pulses))) - probability

    if excess(0) >= 0:
        return 1
    return math.exp(brentq(excess, 0, 200)) if excess(200) > 0 else math.inf
