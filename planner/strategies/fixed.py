"""The designs whose levels do not depend on the outcomes: the ISO ladder, and random levels."""

from functools import lru_cache
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from planner.state.snapshot import Snapshot
from planner.state.values import Positive
from planner.strategies.base import ByRule


class IsoLadder(ByRule):
    """The ladder after ISO 21254-2, climbed again and again so that each level gets its share.

    Attributes:
        low, high: the lowest and the highest level. By default the ends of the expected range.
        rungs: the number of levels.
        scale: whether they are evenly spaced, or their logarithms are.
    """

    estimator: ClassVar[str] = "iso"

    low: Positive | None = None
    high: Positive | None = None
    rungs: int = Field(10, ge=2, le=1000)
    scale: Literal["linear", "log"] = "linear"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        settings, done = snapshot.settings, len(snapshot.levels) + len(snapshot.running)
        reach = settings.bench.reach
        low, high = (min(max(end, reach[0]), reach[1]) for end in settings.expect)
        ladder = _ladder(self.low or low, self.high or high, self.rungs, self.scale)
        return [ladder[index % self.rungs] for index in range(done, done + count)]


@lru_cache(maxsize=16)
def _ladder(low: float, high: float, rungs: int, scale: str) -> tuple[float, ...]:
    return tuple((np.linspace if scale == "linear" else np.geomspace)(low, high, rungs).tolist())


class Random(ByRule):
    """Levels drawn uniformly between the bench's limits, as in Arenberg's sensitivity test.

    Attributes:
        seed: the n-th level depends on this and on n alone.
    """

    estimator: ClassVar[str] = "weibull_mle"

    seed: int = Field(0, ge=0)

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        done, reach = snapshot.begun, snapshot.settings.bench.reach
        generators = (np.random.default_rng([self.seed, n]) for n in range(done, done + count))
        return [generator.uniform(*reach) for generator in generators]
