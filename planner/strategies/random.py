"""Levels drawn uniformly between the limits, as in Arenberg's sensitivity test."""

import numpy as np
from pydantic import Field

from planner.state.snapshot import Snapshot
from planner.strategies.base import ByRule


class Random(ByRule):
    """A strategy of uniform random levels, of which the n-th depends on ``seed`` and n alone."""

    seed: int = Field(0, ge=0)

    @property
    def estimator(self) -> str:
        return "weibull_mle"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        done, reach = snapshot.begun, snapshot.settings.bench.reach
        generators = (np.random.default_rng([self.seed, n]) for n in range(done, done + count))
        return [generator.uniform(*reach) for generator in generators]
