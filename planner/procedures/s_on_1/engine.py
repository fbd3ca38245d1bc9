"""The engine of S-on-1 campaigns: each test is a level and a pulse count."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

from torch import Tensor

from planner.procedures.s_on_1.estimates import LifeEstimates, fit_lives
from planner.procedures.shared.engine import GreedyEngine
from planner.state.recommendation import Forecast, Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import STRATEGIES
from planner.strategies.maxmin import MaxMin, least_ratio
from posteriors.device import Backend
from posteriors.errors import InputError
from posteriors.life.distributions import distributions_named
from posteriors.life.planning import LifeOutlook, Prospect, Timing
from posteriors.life.posterior import LifePosterior, LifeTracker

_STRATEGIES = ("maxmin", "average", "iso", "random")
_LONG_EVERY = 3  # sites
_NEAR = 0.3  # the shortest exposure, as a part of the life in question
_SITE_WORTH = 10  # what a scarce site costs, in long exposures


@dataclass(frozen=True, eq=False)
class _Working(LifeEstimates):
    """The estimates from the tracked posterior, which is quicker and rougher than a fresh fit."""

    tracker: LifeTracker

    @cached_property
    def posterior(self) -> LifePosterior:
        return self.tracker.follow(self.pooled)


@dataclass(frozen=True)
class PulseCandidates:
    """Levels and pulse counts for a site, with what each pair would teach for its bench time.

    Tensors have the shape [L, T], for the levels and the exposures. An index counts along the
    exposures first.

    Attributes:
        outlook: at these levels, and after them at those of the running tests.
        first: the outlook before any running or planned test, against which gains are measured.
        planned: how many tests are running or planned.
    """

    engine: "SOn1Engine"
    estimates: LifeEstimates
    levels: list[float]
    exposures: list[int]
    outlook: LifeOutlook
    first: LifeOutlook
    planned: int = 0

    def best(self) -> int:
        return int(self._scores()[: len(self.levels)].argmax())

    def trial(self, index: int) -> Trial:
        row, column = divmod(index, len(self.exposures))
        return Trial(self.levels[row], self.exposures[column])

    def forecast(self, index: int) -> Forecast:
        at, (level, pulses) = divmod(index, len(self.exposures)), self.trial(index)
        return Forecast(
            level,
            float(self.first.failure_probability[at]),
            float(self.outlook.pooled_gain[at]) / self.first.variance,
            pulses,
            seconds=float(self.outlook.seconds[at]),
            cycles=pulses if self.engine.settings.domain == "fatigue" else None,
        )

    def planning(self, index: int) -> Self:
        outlook = self.outlook.planning(*divmod(index, len(self.exposures)))
        return replace(self, outlook=outlook, planned=self.planned + 1)

    def awaiting(self, row: int) -> Self:
        """Return them given a running test, which is taken to have the best exposure there."""
        column = len(self.exposures) - 1
        if column and self.inverse_cost[row].any():
            column = int(self._scores()[row].argmax())
        return self.planning(row * len(self.exposures) + column)

    @cached_property
    def inverse_cost(self) -> Tensor:
        """One over each candidate's cost in seconds, or 0 if the candidate is ruled out, [L, T].

        Where sites are scarce, each costs as much as many long exposures, so that time only
        decides between near equals.

        Short tests are cheap, but see no failure mode that sets in late. Let N be the required
        life, or else the upper end of the estimated one. Every third site must be exposed for N
        pulses. If the bench can reach N, the other sites must get at least 30 % of N too. In both
        cases a level is ruled out if the site will probably fail before then, but the safest level
        is always kept.
        """
        settings, seconds = self.engine.settings, self.outlook.seconds
        life = settings.required_life or self.estimates.aimed.upper
        if settings.scarce == "sites":
            long = self.exposures[self._exposure_for(life)] / settings.repetition_rate
            seconds = seconds + max(_SITE_WORTH * long - settings.site_cost, 0)
        inverse_cost, is_long = (
            1 / seconds,
            (self.estimates.tests + self.planned) % _LONG_EVERY == 0,
        )
        if is_long or life <= self.exposures[-1]:
            shortest = self._exposure_for(life if is_long else life * _NEAR)
            chance = self.outlook.failure_probability[:, shortest]
            inverse_cost[chance > chance.min().clamp(min=0.5)] = 0
            inverse_cost[:, :shortest] = 0
        return inverse_cost

    def _scores(self) -> Tensor:
        """Return each candidate's gain for its cost, [L, T]. The highest wins."""
        scores = self.outlook.pooled_gain * self.inverse_cost
        if isinstance(self.engine.strategy, MaxMin):
            rates = (self.outlook.model_gains * self.inverse_cost).flatten(1)
            scores = least_ratio(rates, self.outlook.weights).view_as(self.inverse_cost)
        return scores.where(self.inverse_cost > 0, -1)

    def _exposure_for(self, pulses: float) -> int:
        """Return the index of the first exposure that is this long, or else of the longest."""
        return min(bisect_left(self.exposures, pulses), len(self.exposures) - 1)


class SOn1Engine(GreedyEngine):
    """Chooses levels and pulse counts. A rule names only levels, each for the longest exposure."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        if settings.strategy in STRATEGIES and settings.strategy not in _STRATEGIES:
            raise InputError(
                f"The {settings.strategy} strategy chooses no pulse count, so it cannot plan an "
                f"S-on-1 campaign. Choose from: {', '.join(_STRATEGIES)}."
            )
        distributions_named(settings.models)
        super().__init__(settings, backend)
        self._timing = Timing(settings.repetition_rate, settings.site_cost, settings.checks)
        self._tracker = LifeTracker(partial(fit_lives, settings, backend, is_fine=False))

    def candidates(self, snapshot: Snapshot, ruled: list[float] | None = None) -> PulseCandidates:
        return self.among(_Working(snapshot, self.backend, self._tracker), ruled)

    def among(
        self, estimates: LifeEstimates, ruled: list[float] | None = None, also: Iterable[float] = ()
    ) -> PulseCandidates:
        """Return the candidates under these estimates, with the levels in ``also`` among them."""
        bench, exposures = self.settings.bench, self.exposures[-1:] if ruled else self.exposures
        prospect = Prospect(estimates.posterior, estimates.planned_goal, self._timing)
        levels = ruled or sorted({*bench.nearest(prospect.levels(bench.reach)).tolist(), *also})
        running = [test.level for test in estimates.snapshot.running]
        outlook = prospect.outlook([*levels, *running], exposures)
        among = PulseCandidates(self, estimates, levels, exposures, outlook, outlook)
        for row in range(len(levels), len(levels) + len(running)):
            among = among.awaiting(row)
        return among

    @cached_property
    def exposures(self) -> list[int]:
        """The candidate pulse counts, ascending. The required life is one, if it can be tested.

        A fatigue specimen is too dear to be stopped early.
        """
        longest, life = self.settings.max_pulses, self.settings.required_life
        assert longest
        if self.settings.domain == "fatigue":
            return [longest]
        return sorted({*self._timing.exposures(longest), min(math.ceil(life or longest), longest)})
