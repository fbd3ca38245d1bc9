"""The fluence that damages a stated share of the sites, from the sites themselves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from planner.arguments import checked_share
from planner.state.bench import LEAST_LEVEL
from posteriors.arrays import Floats
from posteriors.damage_curve.laws import Law
from posteriors.damage_curve.sites import SitePosterior, fit_sites
from posteriors.device import Backend
from posteriors.interval import Interval
from posteriors.life.average import Competing, LifeBelief
from posteriors.life.lives import Lives


@dataclass(frozen=True, eq=False)
class SafeLevels:
    """The posterior of each failure mode, with the share damaged that was asked for.

    Attributes:
        lives: each mode's sites, with ln fluence for their levels.
    """

    lives: Mapping[str, Lives]
    modes: Mapping[str, SitePosterior]
    probability: float
    _known: dict[tuple[float, float, str | None], Interval] = field(default_factory=dict)

    @classmethod
    def fit(
        cls, sites: Mapping[str, Lives], laws: Sequence[Law], probability: float, on: Backend
    ) -> Self:
        lives = {name: replace(own, level=np.log(own.level)) for name, own in sites.items()}
        modes = {name: fit_sites(own, laws, on) for name, own in lives.items()}
        return cls(lives, modes, probability)

    def level(
        self, pulses: float, probability: float | None = None, mode: str | None = None
    ) -> Interval:
        """Return the fluence that damages that share within these pulses: by one mode, or any."""
        share = self.probability if probability is None else checked_share(probability)
        if (key := (pulses, share, mode)) not in self._known:
            draws = self._belief(mode).safe_stress(math.log(pulses), share)
            self._known[key] = draws.central(_fluence)
        return self._known[key]

    def limiting_mode(self, pulses: float) -> str:
        return min(self.modes, key=lambda name: self.level(pulses, mode=name).estimate)

    def _belief(self, mode: str | None) -> LifeBelief:
        beliefs = [found.belief for name, found in self.modes.items() if mode in (None, name)]
        if len(beliefs) == 1:
            return beliefs[0]
        return Competing(tuple(beliefs), float(np.median(next(iter(self.lives.values())).level)))


def _fluence(stress: Floats) -> Floats:
    """Return the fluence; 0 where a law has reached zero, and the search for it ran out."""
    return np.where(stress > math.log(LEAST_LEVEL), np.exp(stress), 0)
