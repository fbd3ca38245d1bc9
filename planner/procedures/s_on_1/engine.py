"""The engine of S-on-1 campaigns: each test is a level and a pulse count."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import torch
from torch import Tensor

from planner.procedures.s_on_1.estimates import LifeEstimates, fit_lives
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import STRATEGIES, strategy_named
from planner.strategies.base import ByRule
from planner.strategies.maxmin import MaxMin, least_ratio
from posteriors.device import Backend
from posteriors.errors import InputError
from posteriors.life.distributions import distributions_named
from posteriors.life.planning import LifeOutlook, Prospect, Timing
from posteriors.life.posterior import LifePosterior, LifeTracker

_STRATEGIES = ("maxmin", "average", "iso", "random")
_LONG_EVERY = 3
_NEAR = 0.3  # of the life in question
_SITE_WORTH = 10  # long exposures


@dataclass(frozen=True, eq=False)
class _Working(LifeEstimates):
    """The estimates from the working posterior."""

    tracker: LifeTracker

    @cached_property
    def posterior(self) -> LifePosterior:
        return self.tracker.follow(self.pooled)


class SOn1Engine:
    """Chooses levels and pulse counts."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        if settings.strategy in STRATEGIES and settings.strategy not in _STRATEGIES:
            raise InputError(
                f"The {settings.strategy} strategy chooses no pulse count, so it cannot plan an "
                f"S-on-1 campaign. Choose from: {', '.join(_STRATEGIES)}."
            )
        distributions_named(settings.models)
        self._settings, self._backend = settings, backend
        self._strategy = strategy_named(settings.strategy, settings.options)
        self._timing = Timing(settings.repetition_rate, settings.site_cost, settings.checks)
        self._tracker = LifeTracker(partial(fit_lives, settings, backend))

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        if not isinstance(self._strategy, ByRule):
            return [Trial(test.level, test.pulses) for test in self._choose(snapshot, count)]
        levels = self._settings.bench.nearest(self._strategy.levels(snapshot, count))
        return [Trial(level, self._settings.max_pulses) for level in levels.tolist()]

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        return Recommendation.of(snapshot, self._choose(snapshot, count), "share of variance")

    def gains(self, estimates: LifeEstimates, chosen: float) -> tuple[list[float], LifeOutlook]:
        """Return the candidate levels, the chosen one too, and their outlook at each exposure."""
        prospect = Prospect(estimates.posterior, estimates.planned_goal, self._timing)
        running = [test.level for test in estimates.snapshot.running]
        levels = sorted({*self._candidates(prospect), *running, chosen})
        outlook = prospect.outlook(levels, self.exposures)
        return levels, self._around(estimates, outlook, list(map(levels.index, running)))

    @cached_property
    def exposures(self) -> list[int]:
        """The candidate pulse counts, ascending. The required life is one, if it can be tested.

        A fatigue specimen is too dear to be stopped early.
        """
        longest, life = self._settings.max_pulses, self._settings.required_life
        assert longest
        if self._settings.domain == "fatigue":
            return [longest]
        return sorted({*self._timing.exposures(longest), min(math.ceil(life or longest), longest)})

    @torch.inference_mode()
    def _choose(self, snapshot: Snapshot, count: int) -> list[Forecast]:
        """Return the next tests. Each is the best, given that those before it will be made."""
        estimates = _Working(snapshot, self._backend, self._tracker)
        is_ruled = isinstance(self._strategy, ByRule)
        prospect = Prospect(estimates.posterior, estimates.planned_goal, self._timing)
        exposures = self.exposures[-1:] if is_ruled else self.exposures
        if is_ruled:
            levels = [trial.level for trial in self.plan(snapshot, count)]
        else:
            levels = self._candidates(prospect)
        running = [test.level for test in snapshot.running]
        outlook = prospect.outlook([*levels, *running], exposures)
        variance, chances, tests = outlook.variance, outlook.failure_probability, []
        outlook = self._around(estimates, outlook, range(len(levels), len(levels) + len(running)))
        for index in range(count):
            at = (index, 0)
            if not is_ruled:
                worth = self.worth(estimates, outlook, len(running) + index)
                best = self._scores(outlook, worth)[: len(levels)].argmax()
                at = divmod(int(best), len(exposures))
            gain, seconds = float(outlook.pooled_gain[at]) / variance, float(outlook.seconds[at])
            test = Forecast(
                levels[at[0]], float(chances[at]), gain, exposures[at[1]], None, seconds
            )
            is_fatigue = self._settings.domain == "fatigue"
            tests.append(replace(test, cycles=test.pulses) if is_fatigue else test)
            outlook = outlook.planning(*at) if index + 1 < count else outlook
        return tests

    def _around(
        self, estimates: LifeEstimates, outlook: LifeOutlook, rows: Iterable[int]
    ) -> LifeOutlook:
        """Return the outlook given the running tests, each at the exposure that suits its level."""
        for planned, row in enumerate(rows):
            column = outlook.seconds.shape[1] - 1
            if column and (worth := self.worth(estimates, outlook, planned))[row].any():
                column = int(self._scores(outlook, worth)[row].argmax())
            outlook = outlook.planning(row, column)
        return outlook

    def _candidates(self, prospect: Prospect) -> list[float]:
        bench = self._settings.bench
        return np.unique(bench.nearest(prospect.levels(bench.reach))).tolist()

    def _scores(self, outlook: LifeOutlook, worth: Tensor) -> Tensor:
        """Return what each candidate's gain is worth, [L, T]. The highest wins."""
        scores = outlook.pooled_gain * worth
        if isinstance(self._strategy, MaxMin):
            rates = (outlook.model_gains * worth).flatten(1)
            scores = least_ratio(rates, outlook.weights).view_as(worth)
        return scores.where(worth > 0, -1)

    def worth(self, estimates: LifeEstimates, outlook: LifeOutlook, planned: int = 0) -> Tensor:
        """Return one over each candidate's cost in seconds, or 0 if it is too short, [L, T].

        A scarce site costs many long exposures, so that time only decides between near equals.

        Short tests are cheap, but see no failure mode that sets in late. So every third site must
        last for the life in question. If the bench can test that life, nothing needs the power
        law's whole length, and no site is spent far short of it.
        """
        settings, seconds = self._settings, outlook.seconds
        life = settings.required_life or estimates.aimed.upper
        if settings.scarce == "sites":
            long = self.exposures[self._exposure_for(life)] / settings.repetition_rate
            seconds = seconds + max(_SITE_WORTH * long - settings.site_cost, 0)
        worth, is_long = 1 / seconds, (estimates.tests + planned) % _LONG_EVERY == 0
        if is_long or life <= self.exposures[-1]:
            # To last is to be planned for it, at a level where survival is the likelier outcome.
            least = self._exposure_for(life if is_long else life * _NEAR)
            chance = outlook.failure_probability[:, least]
            worth[chance > chance.min().clamp(min=0.5)] = 0
            worth[:, :least] = 0
        return worth

    def _exposure_for(self, pulses: float) -> int:
        """Return the index of the first exposure that is this long, or else of the longest."""
        return min(bisect_left(self.exposures, pulses), len(self.exposures) - 1)
