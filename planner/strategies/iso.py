"""The ladder after ISO 21254-2: even levels, climbed again and again so each gets its share."""

from typing import Literal

import numpy as np
from pydantic import Field

from planner.state.settings import Positive
from planner.state.snapshot import Snapshot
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
        low, high = np.clip(settings.expect, *settings.bench.reach)
        spaced = np.linspace if self.scale == "linear" else np.geomspace
        ladder = spaced(self.low or low, self.high or high, self.rungs)
        return [float(ladder[index % self.rungs]) for index in range(done, done + count)]
