"""The numbers of a study."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.simulation.estimators import POSTERIOR
from planner.simulation.run import Observation
from planner.simulation.scenario import Scenario
from planner.simulation.scores import Need, Score, crossing, score
from posteriors.arrays import Floats
from posteriors.errors import InputError


@dataclass(frozen=True, eq=False)
class StudyEstimates:
    """The scores of every design on every sample. All of it is simulated.

    Attributes:
        values: by sample and design, [runs, site counts, estimators, quantiles, fields].
        resumed: how many runs came from the store.
    """

    scenario: Scenario
    values: Mapping[tuple[str, str], Floats]
    resumed: int = 0

    @cached_property
    def scores(self) -> tuple[Score, ...]:
        """A score for each sample, quantile, design, estimator and site count, in that order."""
        scenario, found = self.scenario, []
        for sample, p in itertools.product(scenario.samples, scenario.quantiles):
            series = [
                [
                    score(sample, name, estimator, n, p, self.runs(sample, name, n, p, estimator))
                    for n in design.sites
                ]
                for name, design in scenario.designs.items()
                for estimator in design.estimators
            ]
            found += series[0] + [
                _matched(each, series[0]) for rival in series[1:] for each in rival
            ]
        return tuple(found)

    def select(self, **wanted: Any) -> list[Score]:
        """Return the scores with these values of ``sample``, ``design``, ``estimator`` etc."""
        return [s for s in self.scores if all(getattr(s, k) == v for k, v in wanted.items())]

    def runs(
        self, sample: str, design: str, sites: int, probability: float, estimator: str = POSTERIOR
    ) -> Observation[Floats]:
        """Return the observations behind one score, by run; for a line, as [runs, points]."""
        try:
            stated = self.scenario.designs[design]
            at = stated.sites.index(sites), stated.estimators.index(estimator)
            found = self.values[sample, design][:, *at, self.scenario.quantiles.index(probability)]
        except (KeyError, ValueError):
            asked = sample, design, sites, probability, estimator
            raise InputError(f"The study has no score for {asked}. See its scores.") from None
        return Observation(*np.moveaxis(found, -1, 0))

    @cached_property
    def needs(self) -> tuple[Need, ...]:
        """The sites that each design takes to reach the scenario's precision, if it has one."""
        scenario, found = self.scenario, []
        if scenario.precision is None:
            return ()
        for sample, p, design in itertools.product(
            scenario.samples, scenario.quantiles, scenario.designs
        ):
            series = self.select(sample=sample, probability=p, design=design, estimator=POSTERIOR)
            sites = [each.sites for each in series]
            typical = crossing(sites, [each.precision for each in series], scenario.precision)
            safe = crossing(sites, [each.precision_90 for each in series], scenario.precision)
            found.append(Need(sample, design, p, typical, safe))
        return tuple(found)


def _matched(rival: Score, first: list[Score]) -> Score:
    """Return the score with the sites at which the first design does as well."""

    def sites(values: list[float], goal: float) -> float:
        found = crossing([each.sites for each in first], values, goal)
        return found.sites if found.how == "interpolated" else math.nan

    return replace(
        rival,
        equal_error_sites=sites([each.main_error[0] for each in first], rival.main_error[0]),
        equal_regret_sites=sites([each.regret for each in first], rival.regret),
    )
