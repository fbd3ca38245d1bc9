"""The staircase after DIN 50100, or after Dixon and Mood: down after a failure, else up."""

import math
from typing import Self

from pydantic import Field, model_validator

from planner.state.snapshot import Snapshot
from planner.state.values import Positive
from planner.strategies.base import ByRule, one_at_a_time
from posteriors.errors import InputError
from posteriors.samplers.draws import GOLDEN


class Staircase(ByRule):
    """A staircase, which goes one rung down after a failure and one up after a survival.

    Attributes:
        start: the first level. By default the middle of what is expected.
        factor: the ratio of neighbouring levels. By default one expected spread.
        step: their difference, for even steps in place of a factor.
        pearls: for an S-N curve, the share of specimens that form a pearl string in between.
        low, high: the loads over which those are spread. By default 1.15 and 1.6 times the start.
    """

    start: Positive | None = None
    factor: float | None = Field(None, ge=1.0001, le=100)
    step: Positive | None = None
    pearls: float = Field(0, ge=0, le=0.9)
    low: Positive | None = None
    high: Positive | None = None

    @model_validator(mode="after")
    def _one_kind_of_step(self) -> Self:
        if self.factor and self.step:
            raise InputError("give a factor or a step, not both.")
        if (self.low or self.high) and not self.pearls:
            raise InputError("low and high are the loads of a pearl string. Give pearls too.")
        return self

    @property
    def estimator(self) -> str:
        if self.pearls:
            return "pearl_string"
        return "dixon_mood" if self.step else "hueck"

    def is_pearl(self, index: int) -> bool:
        """Return whether the test at this place, from 0, belongs to the pearl string."""
        return self._pearls_in(index + 1) > self._pearls_in(index)

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("The staircase", count)
        settings, belief = snapshot.settings, snapshot.settings.belief
        made = len(snapshot.levels)
        stair = next((index for index in reversed(range(made)) if not self.is_pearl(index)), None)
        expected = math.exp(belief.log_medians[0].mean)
        start = self.start or (expected if stair is None else snapshot.levels[0])
        if self.is_pearl(made):
            low, high = self.low or 1.15 * start, self.high or 1.6 * start
            return [high * (low / high) ** _spread_out(self._pearls_in(made))]
        if stair is None:
            return [start]
        last, direction = snapshot.levels[stair], -1 if snapshot.failed[stair] else 1
        # The step starts from the rung nearest to the level applied, so that deviations do not add
        # up. It passes over any rungs that a coarse bench would round to that same level.
        log_factor = math.log(self.factor) if self.factor else math.exp(belief.log_spread.mean)
        rung = (last - start) / self.step if self.step else math.log(last / start) / log_factor
        for steps in range(1, 1000):
            index = round(rung) + direction * steps
            level = start + index * self.step if self.step else start * math.exp(index * log_factor)
            is_inside = settings.bench.reach[0] < level < settings.bench.reach[1]
            if not is_inside or settings.bench.nearest([level])[0] != last:
                break
        return [level]

    def _pearls_in(self, tests: int) -> int:
        """Return how many of the first so many tests belong to the pearl string."""
        return math.floor(tests * self.pearls + 1e-9)


def _spread_out(index: int) -> float:
    """Return 0, 1, and then a golden-ratio sequence, which covers 0 to 1 evenly at any length."""
    return index if index < 2 else (index - 1) * GOLDEN % 1
