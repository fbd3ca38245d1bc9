"""The engine of go/no-go campaigns: a tracked posterior, candidate levels and a strategy."""

import math
from functools import cached_property

import numpy as np
import torch

from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.base import ByGain
from posteriors.device import Backend
from posteriors.families import families_named
from posteriors.threshold.candidates import likely_log_levels
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.whole import WholePosterior

_DENSE = 40  # candidates where the curve may be rising
_COARSE = 6  # and across all that the bench can set
_REPEATS = 6  # tests in a row at one level, after which another level gets a turn


class ThresholdEngine:
    """Chooses the next levels. It keeps its grids between calls, and adds only the new tests."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        self._settings, self._backend = settings, backend
        self._families = families_named(settings.models)
        self._strategy = strategy_named(settings.strategy, settings.options)
        self._target = settings.aimed if settings.target or settings.area_ratio > 1 else None
        self._laid: tuple[list[float], GainTables] | None = None

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker(self._families, self._settings.belief, self._backend)

    @torch.inference_mode()
    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        if isinstance(self._strategy, ByGain):
            return [Trial(level) for level, _, _ in self._choose(snapshot, count)]
        bench = self._settings.bench
        levels = bench.nearest(self._strategy.levels(snapshot, count)).tolist()
        if direction := _way_out(snapshot, levels[0]):
            levels[0] = bench.beside(levels[0], direction)
        return [Trial(level) for level in levels]

    @torch.inference_mode()
    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        is_targeted = self._target is not None
        tests = []
        for level, outlook, index in self._choose(snapshot, count):
            scale = float(outlook.variance) if is_targeted else math.log(2)
            chance, gain = outlook.failure_probability[index], outlook.pooled_gain[index]
            tests.append(Forecast(level, float(chance.clamp(0, 1)), float(gain) / scale))
        return Recommendation.of(snapshot, tests, "share of variance" if is_targeted else "bits")

    @torch.inference_mode()
    def gains(self, snapshot: Snapshot) -> tuple[list[float], Outlook]:
        """Return the candidates for the next test, and what each would teach."""
        posterior = self._tracker.follow(snapshot.levels, snapshot.failed)
        levels, tables = self._candidates(self._tracker.anchor)
        return levels, self._around_running(snapshot, Outlook.of(posterior, tables))

    def _choose(self, snapshot: Snapshot, count: int) -> list[tuple[float, Outlook, int]]:
        """Return each level, the outlook before it, and its index there. A batch is greedy."""
        strategy = self._strategy
        posterior = self._tracker.follow(snapshot.levels, snapshot.failed)
        if isinstance(strategy, ByGain):
            levels, tables = self._candidates(self._tracker.anchor)
        else:
            levels = [trial.level for trial in self.plan(snapshot, count)]
            tables = GainTables(posterior, self._backend.tensor(levels), self._target)
        chosen: list[tuple[float, Outlook, int]] = []
        outlook = self._around_running(snapshot, Outlook.of(posterior, tables))
        for index in range(count):
            if chosen:
                outlook = outlook.planning(chosen[-1][2])
            if isinstance(strategy, ByGain):
                index = int(strategy.scores(outlook).argmax())
                direction = 0 if chosen or snapshot.running else _way_out(snapshot, levels[index])
                index = min(max(index + direction, 0), len(levels) - 1)
            chosen.append((levels[index], outlook, index))
        return chosen

    def _around_running(self, snapshot: Snapshot, outlook: Outlook) -> Outlook:
        for test in snapshot.running:
            outlook = outlook.awaiting(self._backend.tensor([test.level]))
        return outlook

    def _candidates(self, anchor: WholePosterior) -> tuple[list[float], GainTables]:
        """Return the candidate levels and their tables, which last as long as the grid does."""
        if self._laid is None or self._laid[1].laid_on is not anchor:
            bench, target = self._settings.bench, self._target
            likely = likely_log_levels(anchor, target).cpu().double().exp().numpy()
            likely = likely[(likely >= bench.reach[0]) & (likely <= bench.reach[1])]
            ranks = (np.arange(0.5, _DENSE) * len(likely) / _DENSE).astype(int)
            wanted = np.r_[
                likely[ranks] if len(likely) else [], np.geomspace(*bench.reach, _COARSE)
            ]
            levels = np.unique(bench.nearest(wanted)).tolist()
            self._laid = levels, GainTables(anchor, self._backend.tensor(levels), target)
        return self._laid


def _way_out(snapshot: Snapshot, level: float) -> int:
    """Return 0, unless the last tests were all at this level: then -1 or 1, towards the target.

    On a coarse bench any rule can ask for one level for ever. A rare outcome is waited for longer.
    """
    target = snapshot.settings.aimed
    repeats = max(_REPEATS, math.ceil(1 / min(target, 1 - target)))
    last = snapshot.included[-repeats:]
    if len(last) < repeats or any(level not in (r.level, r.suggested) for r in last):
        return 0
    return -1 if sum(record.failed for record in last) > target * repeats else 1
