"""Choosing the next tests: one greedy batch for every procedure that plans by expected gain."""

from abc import ABC, abstractmethod
from typing import Protocol, Self

import torch

from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.base import ByRule
from posteriors.device import Backend
from posteriors.work import tracked


class Engine(Protocol):
    """Chooses the next tests. It may keep work between calls, but the snapshot alone decides."""

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        """Return the next ``count`` tests."""

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        """Return the same tests, with what to expect of each."""


class Candidates(Protocol):
    """The tests that could come next, by index, given those that are running or planned."""

    def best(self) -> int:
        """Return the index of the one that the strategy scores highest."""

    def trial(self, index: int) -> Trial:
        """Return what to set on the bench for one."""

    def forecast(self, index: int) -> Forecast:
        """Return the same with its chance of failure and its gain, which may take longer."""

    def planning(self, index: int) -> Self:
        """Return the candidates as they stand once this one is planned, with its outcome open."""


class GreedyEngine(ABC):
    """An engine whose batch is greedy: each test is the best, given those before it in the batch.

    A strategy that is a rule, such as the staircase, names the levels itself. Then the candidates
    are just those levels, and serve only to say what to expect of them.

    Attributes:
        gain_unit: what the forecasts' gains are measured in.
    """

    gain_unit = "share of variance"

    def __init__(self, settings: Settings, backend: Backend) -> None:
        self.settings, self.backend = settings, backend
        self.strategy = strategy_named(settings.strategy, settings.options)

    @abstractmethod
    def candidates(self, snapshot: Snapshot, ruled: list[float] | None = None) -> Candidates:
        """Return the candidates for the next test: the ``ruled`` levels, or else its own."""

    def ruled_levels(self, rule: ByRule, snapshot: Snapshot, count: int) -> list[float]:
        """Return the levels that a rule names, moved to where the bench can be set."""
        return self.settings.bench.nearest(rule.levels(snapshot, count)).tolist()

    @torch.inference_mode()
    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        if isinstance(self.strategy, ByRule):
            levels = self.ruled_levels(self.strategy, snapshot, count)
            return [Trial(level, self.settings.max_pulses) for level in levels]
        return [among.trial(index) for among, index in self._batch(snapshot, count)]

    @torch.inference_mode()
    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        tests = [among.forecast(index) for among, index in self._batch(snapshot, count)]
        return Recommendation.of(snapshot, tests, self.gain_unit)

    def _batch(self, snapshot: Snapshot, count: int) -> list[tuple[Candidates, int]]:
        """Return each test of a batch, as the candidates before it and its index among them."""
        rule = self.strategy if isinstance(self.strategy, ByRule) else None
        ruled = self.ruled_levels(rule, snapshot, count) if rule else None
        among = self.candidates(snapshot, ruled)
        batch: list[tuple[Candidates, int]] = []
        for place in tracked(range(count), "Planning the tests"):
            if batch:
                among = among.planning(batch[-1][1])
            batch.append((among, place if rule else among.best()))
        return batch
