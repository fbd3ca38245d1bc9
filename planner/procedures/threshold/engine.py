"""The engine of go/no-go campaigns: a tracked posterior, candidate levels and a strategy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from torch import Tensor

from planner.procedures.shared.engine import GreedyEngine
from planner.state.bench import Bench
from planner.state.recommendation import Forecast, Trial
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies.average import Average, ScaleFree
from planner.strategies.base import ByGain, ByRule
from planner.strategies.maxmin import MaxMin
from posteriors.device import Backend
from posteriors.families import families_named
from posteriors.samplers.draws import midpoints
from posteriors.threshold.curves import WeightedCurves, likely_log_levels
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.whole import WholePosterior

BY_GAINS = (MaxMin, Average, ScaleFree)
"""The strategies whose scores take tables in float32, and an axis of runs. A subclass may not."""

_DENSE = 40  # candidates where the curve may be rising
_COARSE = 6  # and across all that the bench can set
_REPEATS = 6  # tests in a row at one level, after which another level gets a turn
_CHECK_EVERY = 3  # tests, of which one checks a batch against its line
_WORTH_A_SITE = 0.005  # nats


@dataclass(frozen=True)
class LevelCandidates:
    """Levels for a go/no-go test, with what a test at each would teach.

    Attributes:
        before: the records, while no test is running or planned; and else none.
        tests: how many tests are recorded, running or planned.
    """

    engine: "ThresholdEngine"
    levels: list[float]
    outlook: Outlook
    before: Sequence[Record]
    tests: int

    def best(self) -> int:
        strategy = self.engine.strategy
        assert isinstance(strategy, ByGain)
        index = int(scores_of(strategy, self.outlook, self.tests).argmax())
        index += step_if_stuck(self.before, self.engine.settings.aimed, self.levels[index])
        return min(max(index, 0), len(self.levels) - 1)

    def trial(self, index: int) -> Trial:
        return Trial(self.levels[index])

    def forecast(self, index: int) -> Forecast:
        outlook = self.outlook
        scale = math.log(2) if self.engine.gain_unit == "bits" else float(outlook.variance)
        chance, gain = outlook.failure_probability[index], outlook.pooled_gain[index]
        return Forecast(self.levels[index], float(chance.clamp(0, 1)), float(gain) / scale)

    def planning(self, index: int) -> Self:
        return replace(self, outlook=self.outlook.planning(index), before=(), tests=self.tests + 1)


class ThresholdEngine(GreedyEngine):
    """Chooses the next levels. It keeps its grids between calls, and adds only the new tests."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        self._families = families_named(settings.models)
        super().__init__(settings, backend)
        self._target = planned_target(settings)
        self._tabulated: tuple[list[float], GainTables] | None = None
        if self._target is None:
            self.gain_unit = "bits"

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker(self._families, self.settings.belief.of_thresholds, self.backend)

    def ruled_levels(self, rule: ByRule, snapshot: Snapshot, count: int) -> list[float]:
        levels = super().ruled_levels(rule, snapshot, count)
        if direction := step_if_stuck(snapshot.included, self.settings.aimed, levels[0]):
            levels[0] = self.settings.bench.beside(levels[0], direction)
        return levels

    def candidates(self, snapshot: Snapshot, ruled: list[float] | None = None) -> LevelCandidates:
        posterior = self._tracker.follow(snapshot.levels, snapshot.failed)
        if ruled:
            levels, tables = ruled, GainTables(posterior, self.backend.tensor(ruled), self._target)
        else:
            levels, tables = self._own_levels(self._tracker.anchor)
        outlook = Outlook.of(posterior, tables)
        for test in snapshot.running:
            outlook = outlook.awaiting(self.backend.tensor([test.level]))
        before = () if snapshot.running else snapshot.included
        return LevelCandidates(self, levels, outlook, before, snapshot.begun)

    def _own_levels(self, anchor: WholePosterior) -> tuple[list[float], GainTables]:
        """Return the candidate levels and their tables, which last as long as the grid does."""
        if self._tabulated is None or self._tabulated[1].laid_on is not anchor:
            levels = candidate_levels(anchor, self.settings.bench, self._target, _DENSE)
            backend = self.backend.quick if type(self.strategy) in BY_GAINS else self.backend
            self._tabulated = levels, GainTables(anchor, backend.tensor(levels), self._target)
        return self._tabulated


def scores_of(strategy: ByGain, outlook: Outlook, tests: int) -> Tensor:
    """Return the strategy's scores; or on some turns, those for checking a batch against its line.

    Tests at a low level say little of whether a batch is as usual. So every third is the one that
    says most of that, for as long as that is worth a site.
    """
    scores = strategy.scores(outlook)
    if tests % _CHECK_EVERY != 1 or not outlook.tables.laid_on.prior.learned:
        return scores
    information = outlook.information_on_batch
    return information.where(information.amax(-1, keepdim=True) > _WORTH_A_SITE, scores)


def planned_target(settings: Settings) -> float | None:
    """Return the failure probability whose level is planned for; None for the whole curve."""
    return settings.aimed if settings.target or settings.area_ratio > 1 else None


def candidate_levels(
    curves: WeightedCurves, bench: Bench, target: float | None, dense: int, evenness: float = 0
) -> list[float]:
    """Return the levels of the bench that are worth scoring, ascending.

    Six span the bench's whole reach. The others lie where the failure curve is probably rising.

    Args:
        target: the failure probability whose level is sought, if any. That level is covered too.
        dense: how many lie where the curve is probably rising.
        evenness: 0 spaces those by the posterior's probability, and 1 evenly on a log axis.
    """
    likely = np.sort(likely_log_levels(curves, target).cpu().double().exp().numpy())
    likely = likely[(likely >= bench.reach[0]) & (likely <= bench.reach[1])]
    wanted = np.geomspace(*bench.reach, _COARSE)
    if len(likely) > 1 and evenness:
        logs, shares = np.log(likely), np.linspace(0, 1, len(likely))
        even = np.interp(logs, np.quantile(logs, [0.002, 0.9995]), [0, 1])
        places = (1 - evenness) * shares + evenness * even
        wanted = np.r_[wanted, np.exp(np.interp(midpoints(dense), places, logs))]
    elif len(likely):
        wanted = np.r_[wanted, likely[(midpoints(dense) * len(likely)).astype(int)]]
    return np.unique(bench.nearest(wanted)).tolist()


def step_if_stuck(records: Sequence[Record], target: float, level: float) -> int:
    """Return -1 or 1 to go one level down or up if the plan is stuck at this level, and else 0.

    On a coarse bench any rule can ask for one level for ever. It is stuck once the last six tests
    were made or suggested there; for a target of 1 %, the last hundred. It then goes down if more
    than the target's share of those failed.
    """
    repeats = max(_REPEATS, math.ceil(1 / min(target, 1 - target)))
    last = records[-repeats:]
    if len(last) < repeats or any(level not in (r.level, r.suggested) for r in last):
        return 0
    return -1 if sum(record.failed for record in last) > target * repeats else 1
