"""The engine of many simulated go/no-go campaigns that advance together."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from planner.procedures.threshold.engine import (
    ThresholdEngine,
    candidate_levels,
    planned_target,
    scores_of,
    step_if_stuck,
)
from planner.state.bench import Bench
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies.base import ByGain, ByRule
from planner.strategies.fixed import IsoLadder
from planner.strategies.neyer import Neyer
from planner.strategies.staircase import Staircase
from planner.strategies.three_pod import ThreePod
from posteriors.device import Backend
from posteriors.families import families_named
from posteriors.threshold.lockstep import Runs, SharedTables
from posteriors.threshold.points import PointPosterior
from posteriors.threshold.prior import Prior

BY_RECORDS = (IsoLadder, Staircase, Neyer, ThreePod)
"""The rules that read nothing of a campaign but its settings and its records."""

_DENSE = 110
_CHECK_EVERY = 3  # steps, since a check costs a fifth of one
_FEWEST_CURVES = 4.0  # with fewer that count, a run's choice of level would follow single curves
_WIDEST_GAP = 1.0  # between neighbouring levels, in spreads


class ThresholdLockstep:
    """Chooses the next level of each of a fixed number of runs, as their campaigns would."""

    def __init__(self, settings: Settings, strategy: ByGain, backend: Backend, runs: int) -> None:
        self._settings, self._strategy = settings, strategy
        self._levels, tables = shared_tables(settings, backend, planned_target(settings))
        self._gaps = _gaps(self._levels, settings.bench)
        self._runs = Runs.before_tests(tables, runs)
        self._places, self._steps = [0] * runs, 0

    def plan(self, records: Sequence[Sequence[Record]]) -> list[float | None]:
        """Return each run's next level; None if the shared curves or levels are too coarse."""
        outlook, last = self._runs.outlook, len(self._levels) - 1
        best = scores_of(self._strategy, outlook, self._steps).argmax(1).tolist()
        for run, (place, own) in enumerate(zip(best, records, strict=True)):
            place += step_if_stuck(own, self._settings.aimed, self._levels[place])
            self._places[run] = min(max(place, 0), last)
        levels: list[float | None] = [self._levels[place] for place in self._places]
        if self._steps % _CHECK_EVERY:
            return levels
        spreads = outlook.mean(self._runs.parameters[1]).tolist()
        for run, size in enumerate(self._runs.effective_size.tolist()):
            if size < _FEWEST_CURVES or self._gaps[self._places[run]] > _WIDEST_GAP * spreads[run]:
                levels[run] = None
        return levels

    def record(self, failed: list[bool]) -> None:
        """Add each run's outcome at the level that was last planned."""
        self._runs = self._runs.after(self._places, failed)
        self._steps += 1


class RuleLockstep:
    """Names each run's next level by a rule, without the journal that a campaign would keep."""

    def __init__(self, settings: Settings, rule: ByRule, backend: Backend) -> None:
        self._engine, self._rule = ThresholdEngine(settings, backend), rule
        self._first = self._level_after(())  # which also serves the empty places of a chunk

    def plan(self, records: Sequence[Sequence[Record]]) -> list[float | None]:
        return [self._level_after(own) if own else self._first for own in records]

    def record(self, failed: list[bool]) -> None:
        """Do nothing, since a rule reads the outcomes from the records."""

    def _level_after(self, records: Sequence[Record]) -> float:
        snapshot = Snapshot("", self._engine.settings, "", tuple(records))
        return self._engine.ruled_levels(self._rule, snapshot, 1)[0]


def shared_tables(
    settings: Settings, backend: Backend, target: float | None = None
) -> tuple[list[float], SharedTables]:
    """Return the levels and the tables that all runs with these settings share."""
    return _laid(
        settings.models, settings.belief.of_thresholds, settings.bench, backend.quick, target
    )


@lru_cache(maxsize=4)
def _laid(
    models: tuple[str, ...], prior: Prior, bench: Bench, backend: Backend, target: float | None
) -> tuple[list[float], SharedTables]:
    curves = PointPosterior.before_tests(families_named(models), prior, backend)
    levels = candidate_levels(curves, bench, target, _DENSE, evenness=0.7)
    return levels, SharedTables(curves, backend.tensor(levels), target)


def _gaps(levels: list[float], bench: Bench) -> list[float]:
    """Return each level's wider ln step to a neighbour, if the bench has levels in between."""
    skips = [bench.beside(low, 1) < high for low, high in pairwise(levels)]
    steps = np.pad(np.diff(np.log(levels)) * skips, 1)
    return np.maximum(steps[1:], steps[:-1]).tolist()
