"""The numbers of an ageing analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.procedures.ageing.hazards import HazardFit
from planner.procedures.ageing.mission import Mission
from planner.procedures.ageing.read import Groups
from posteriors.ageing import Hazard
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval
from posteriors.samplers.ensemble import mixed

FIT = 1e-9
"""One failure in time, per hour."""

MOST_GROUPS = 30
"""More groups than these are neither listed nor checked one by one."""


@dataclass(frozen=True)
class MissionPrediction:
    """A device's reliability, mean life and failure rate in a mission.

    Attributes:
        reliability: the probability that it works to the end.
        mean_life: in hours, were the mission's conditions to last.
        fit_mean: the failure rate in FIT, averaged over the mission.
        fit_end: the same at the mission's end, where it is highest.
        shares: each mechanism's part of the accumulated hazard.
    """

    reliability: Interval
    mean_life: Interval
    fit_mean: Interval
    fit_end: Interval
    shares: Mapping[str, Interval]

    def to_dict(self) -> dict[str, Any]:
        return {
            "reliability": self.reliability.to_dict(),
            "mean_life": self.mean_life.to_dict(),
            "fit_mean": self.fit_mean.to_dict(),
            "fit_end": self.fit_end.to_dict(),
            "shares": {name: share.to_dict() for name, share in self.shares.items()},
        }


@dataclass(frozen=True, eq=False)
class AgeingEstimates:
    """Hazard models fitted to the groups, lowest AIC first, and what they say of a mission."""

    groups: Groups
    models: Sequence[HazardFit]
    mission: Mission

    def draws(self, quantity: Callable[[Hazard], Floats], model: HazardFit | None = None) -> Floats:
        """Return draws of a function of the hazard, from one model or from all by weight."""
        if model:
            return quantity(model.draws)
        return mixed([quantity(m.draws) for m in self.models], [m.weight for m in self.models])

    def predict(self, mission: Mission, model: HazardFit | None = None) -> MissionPrediction:
        relative, hours = self.groups.relative(mission.intensities), mission.hours
        parts = self.draws(lambda hazard: hazard.accumulated(relative, hours)[..., 0], model)
        xi = parts.sum(1)
        shares = zip(self.groups.mechanisms, parts.T / np.maximum(xi, 1e-300), strict=True)
        return MissionPrediction(
            reliability=central_interval(np.exp(-xi)),
            mean_life=central_interval(
                self.draws(lambda hazard: hazard.mean_life(relative), model)
            ),
            fit_mean=central_interval(xi / hours / FIT),
            fit_end=central_interval(
                self.draws(lambda hazard: hazard.rate(relative, hours), model) / FIT
            ),
            shares={mechanism.name: central_interval(share) for mechanism, share in shares},
        )

    @cached_property
    def prediction(self) -> MissionPrediction:
        """The prediction for the mission, averaged over the models."""
        return self.predict(self.mission)

    @cached_property
    def by_model(self) -> dict[str, MissionPrediction]:
        return {model.name: self.predict(self.mission, model) for model in self.models}

    @cached_property
    def expected_failures(self) -> Floats:
        """The failures to expect in each group, by the best model."""
        return self.models[0].model.expected_failures(self.models[0].peak)
