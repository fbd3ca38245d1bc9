"""The ladder after ISO 21254-2: even levels, climbed again and again so each gets its share."""

from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from planner.state.snapshot import Snapshot
from planner.state.values import Positive
from planner.strategies.base import ByRule


class IsoLadder(ByRule):
    """A ladder of ``rungs`` levels from ``low`` to ``high``, by default over the expected range."""

    low: Positive | None = None
    high: Positive | None = None
    rungs: int = Field(10, ge=2, le=1000)
    scale: Literal["linear", "log"] = "linear"

    @property
    def estimator(self) -> str:
        return "iso"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        settings, done = snapshot.settings, len(snapshot.levels) + len(snapshot.running)
        reach = settings.bench.reach
        low, high = (min(max(end, reach[0]), reach[1]) for end in settings.expect)
        ladder = _ladder(self.low or low, self.high or high, self.rungs, self.scale)
        return [ladder[index % self.rungs] for index in range(done, done + count)]


@lru_cache(maxsize=16)
def _ladder(low: float, high: float, rungs: int, scale: str) -> tuple[float, ...]:
    return tuple((np.linspace if scale == "linear" else np.geomspace)(low, high, rungs).tolist())
