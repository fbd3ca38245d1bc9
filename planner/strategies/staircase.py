"""The staircase after DIN 50100, or after Dixon and Mood: down after a failure, else up."""

import math
from typing import Self

from pydantic import Field, model_validator

from planner.state.settings import Positive
from planner.state.snapshot import Snapshot
from planner.strategies.base import ByRule, one_at_a_time
from posteriors.errors import InputError


class Staircase(ByRule):
    """A staircase, which goes one rung down after a failure and one up after a survival.

    Attributes:
        start: the first level. By default the middle of what is expected.
        factor: the ratio of neighbouring levels. By default one expected spread.
        step: their difference, for even steps in place of a factor.
    """

    start: Positive | None = None
    factor: float | None = Field(None, ge=1.0001, le=100)
    step: Positive | None = None

    @model_validator(mode="after")
    def _one_kind_of_step(self) -> Self:
        if self.factor and self.step:
            raise InputError("give a factor or a step, not both.")
        return self

    @property
    def estimator(self) -> str:
        return "dixon_mood" if self.step else "hueck"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("The staircase", count)
        settings, belief = snapshot.settings, snapshot.settings.belief
        if not snapshot.levels:
            return [self.start or math.exp(belief.log_medians[0].mean)]
        start, last = self.start or snapshot.levels[0], snapshot.levels[-1]
        direction = -1 if snapshot.failed[-1] else 1
        # From the rung nearest to the level applied, so that deviations do not add up; and past
        # any rungs that a coarse bench cannot tell from it.
        log_factor = math.log(self.factor) if self.factor else math.exp(belief.log_spread.mean)
        rung = round(
            (last - start) / self.step if self.step else math.log(last / start) / log_factor
        )
        for steps in range(1, 1000):
            index = rung + direction * steps
            level = start + index * self.step if self.step else start * math.exp(index * log_factor)
            is_inside = settings.bench.reach[0] < level < settings.bench.reach[1]
            if not is_inside or settings.bench.nearest([level])[0] != last:
                break
        return [level]
