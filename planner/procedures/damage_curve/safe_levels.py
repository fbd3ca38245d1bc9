"""The fluence that damages a stated share of the sites, fitted to the record of each site."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from planner.arguments import checked_share
from planner.procedures.shared.sought import Aim, Sought
from planner.state.bench import LEAST_LEVEL
from posteriors.arrays import Floats
from posteriors.damage_curve.laws import Law
from posteriors.damage_curve.sites import SitePosterior, fit_sites
from posteriors.device import Backend
from posteriors.interval import Interval
from posteriors.life.average import Competing, LifeBelief
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws
from posteriors.work import tracked


@dataclass(frozen=True, eq=False)
class SafeLevels:
    """The posterior of each failure mode, from which safe levels follow.

    Attributes:
        lives: by mode, its sites, with ln fluence in the place of the level.
        modes: by mode, the posterior averaged over laws and distributions.
        probability: the share damaged that was asked for.
    """

    lives: Mapping[str, Lives]
    modes: Mapping[str, SitePosterior]
    probability: float
    _cache: dict[tuple[float, float, str | None], Draws] = field(default_factory=dict)

    @classmethod
    def fit(
        cls, sites: Mapping[str, Lives], laws: Sequence[Law], probability: float, on: Backend
    ) -> Self:
        """Fit every failure mode by itself.

        Args:
            sites: by mode, the sites, which damage of another mode right-censors.
            laws: the laws that the median threshold may follow.
            probability: the default share damaged.
            on: the device to compute on.
        """
        lives = {name: replace(own, level=np.log(own.level)) for name, own in sites.items()}
        each = tracked(lives.items(), "Fitting the failure modes")
        modes = {name: fit_sites(own, laws, on) for name, own in each}
        return cls(lives, modes, probability)

    def level(
        self, pulses: float, probability: float | None = None, mode: str | None = None
    ) -> Interval:
        """Return the fluence that damages a share of the sites.

        Args:
            pulses: the number of pulses on each site.
            probability: the share damaged; by default ``self.probability``.
            mode: count only this failure mode; by default whichever comes first.
        """
        share = self.probability if probability is None else checked_share(probability)
        return self.log_levels(pulses, share, mode).central(_fluence)

    def log_levels(self, pulses: float, probability: float, mode: str | None = None) -> Draws:
        """Return the draws of the logarithm of the ``level``."""
        if (key := (pulses, probability, mode)) not in self._cache:
            self._cache[key] = self._belief(mode).safe_stress(math.log(pulses), probability)
        return self._cache[key]

    def posterior_of(self, aim: Aim) -> Sought:
        """Return the whole posterior of the safe level for an aim, by any failure mode."""
        return Sought(self.log_levels(aim.life or 1, aim.probability), in_units=_fluence)

    def limiting_mode(self, pulses: float) -> str:
        """Return the name of the failure mode with the lowest safe level at that many pulses."""
        return min(self.modes, key=lambda name: self.level(pulses, mode=name).estimate)

    def _belief(self, mode: str | None) -> LifeBelief:
        """Return the posterior of one mode, or for None that of all modes as competing risks."""
        beliefs = [found.belief for name, found in self.modes.items() if mode in (None, name)]
        if len(beliefs) == 1:
            return beliefs[0]
        return Competing(tuple(beliefs), float(np.median(next(iter(self.lives.values())).level)))


def _fluence(stress: Floats) -> Floats:
    """Return the fluence for ln fluence. It is 0 where a law has fallen below any real level."""
    return np.where(stress > math.log(LEAST_LEVEL), np.exp(stress), 0)
