"""The numbers of an ageing analysis, after Bogatov et al. (Quantum Electron. 41, 2011).

Shapes: M mechanisms, G groups, and DRAWS draws from a posterior.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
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
"""The unit "failures in time", which is one failure in 10⁹ hours, as a rate per hour."""

MOST_GROUPS = 30
"""More groups than these are neither listed nor checked one by one."""


@dataclass(frozen=True)
class MissionPrediction:
    """A device's reliability, mean life and failure rate in a mission.

    Attributes:
        reliability: the probability that it works to the end.
        mean_life: in hours, if the mission's conditions lasted for ever.
        fit_mean: the failure rate in FIT, averaged over the mission.
        fit_end: the failure rate in FIT at the mission's end, where it is highest.
        shares: each mechanism's share of the cumulative hazard.
    """

    reliability: Interval
    mean_life: Interval
    fit_mean: Interval
    fit_end: Interval
    shares: Mapping[str, Interval]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class AgeingEstimates:
    """The hazard models fitted to the groups, and what they predict for a mission.

    Attributes:
        groups: the tests.
        models: in ascending order of AIC, so the first is the best.
        mission: the conditions that ``prediction`` is for.
    """

    groups: Groups
    models: Sequence[HazardFit]
    mission: Mission

    def draws(self, quantity: Callable[[Hazard], Floats], model: HazardFit | None = None) -> Floats:
        """Return posterior draws of any function of the hazard, [DRAWS, ...].

        Args:
            quantity: takes a model's DRAWS hazards at once, and returns an array [DRAWS, ...].
            model: one of ``models``. By default all are mixed by their Akaike weights.
        """
        if model:
            return quantity(model.draws)
        return mixed([quantity(m.draws) for m in self.models], [m.weight for m in self.models])

    def predict(self, mission: Mission, model: HazardFit | None = None) -> MissionPrediction:
        """Return the reliability, mean life and failure rate in any mission.

        Args:
            mission: the intensities, in the order and units of ``groups.mechanisms``, and the
                duration in hours.
            model: one of ``models``. By default all are mixed by their Akaike weights.
        """
        relative, hours = self.groups.relative(mission.intensities), mission.hours
        by_mechanism = self.draws(lambda hazard: hazard.accumulated(relative, hours)[..., 0], model)
        cumulative = by_mechanism.sum(1)  # The cumulative hazard, -ln(reliability): [DRAWS].
        shares = by_mechanism.T / np.maximum(cumulative, 1e-300)  # [M, DRAWS]
        mean_life = self.draws(lambda hazard: hazard.mean_life(relative), model)
        final_rate = self.draws(lambda hazard: hazard.rate(relative, hours), model)
        names = [mechanism.name for mechanism in self.groups.mechanisms]
        return MissionPrediction(
            reliability=central_interval(np.exp(-cumulative)),
            mean_life=central_interval(mean_life),
            fit_mean=central_interval(cumulative / hours / FIT),
            fit_end=central_interval(final_rate / FIT),
            shares=dict(zip(names, map(central_interval, shares), strict=True)),
        )

    @cached_property
    def prediction(self) -> MissionPrediction:
        """The prediction for the mission, averaged over the models."""
        return self.predict(self.mission)

    @cached_property
    def by_model(self) -> dict[str, MissionPrediction]:
        """The prediction for the mission by each model alone, under the model's name."""
        return {model.name: self.predict(self.mission, model) for model in self.models}

    @cached_property
    def expected_failures(self) -> Floats:
        """The failures that the best model's maximum-likelihood fit expects in each group, [G]."""
        return self.models[0].model.expected_failures(self.models[0].peak)
