"""The engine of go/no-go campaigns: a tracked posterior, candidate levels and a strategy."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import torch

from planner.state.bench import Bench
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.base import ByGain
from posteriors.device import Backend
from posteriors.families import families_named
from posteriors.samplers.draws import midpoints
from posteriors.threshold.curves import WeightedCurves, likely_log_levels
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
        self._target = planned_target(settings)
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
        if direction := way_out(snapshot.included, self._settings.aimed, levels[0]):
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
                if not (chosen or snapshot.running):
                    index += way_out(snapshot.included, self._settings.aimed, levels[index])
                    index = min(max(index, 0), len(levels) - 1)
            chosen.append((levels[index], outlook, index))
        return chosen

    def _around_running(self, snapshot: Snapshot, outlook: Outlook) -> Outlook:
        for test in snapshot.running:
            outlook = outlook.awaiting(self._backend.tensor([test.level]))
        return outlook

    def _candidates(self, anchor: WholePosterior) -> tuple[list[float], GainTables]:
        """Return the candidate levels and their tables, which last as long as the grid does."""
        if self._laid is None or self._laid[1].laid_on is not anchor:
            levels = candidate_levels(anchor, self._settings.bench, self._target, _DENSE)
            self._laid = levels, GainTables(anchor, self._backend.tensor(levels), self._target)
        return self._laid


def planned_target(settings: Settings) -> float | None:
    """Return the failure probability whose level is planned for; None for the whole curve."""
    return settings.aimed if settings.target or settings.area_ratio > 1 else None


def candidate_levels(
    curves: WeightedCurves, bench: Bench, target: float | None, dense: int, evenness: float = 0
) -> list[float]:
    """Return levels of the bench, ascending: ``dense`` ones where the curve may rise, and a few.

    With an ``evenness`` of 0 they follow the chance that it rises there, and with 1 they are even.
    """
    likely = likely_log_levels(curves, target).cpu().double().exp().numpy()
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


def way_out(records: Sequence[Record], target: float, level: float) -> int:
    """Return 0, unless the last tests were all at this level: then -1 or 1, towards the target.

    On a coarse bench any rule can ask for one level for ever. A rare outcome is waited for longer.
    """
    repeats = max(_REPEATS, math.ceil(1 / min(target, 1 - target)))
    last = records[-repeats:]
    if len(last) < repeats or any(level not in (r.level, r.suggested) for r in last):
        return 0
    return -1 if sum(record.failed for record in last) > target * repeats else 1
