"""What every classical estimator returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

Levels = Callable[[float], float | None]


@dataclass(frozen=True)
class Estimate:
    """One method's answer, or the ``problem`` that leaves it without one.

    Attributes:
        values: the method's own numbers, such as ``mean`` and ``sd``.
        level: the level that it gives for a failure probability, if any.
        notes: how it was reached.
        warnings: the reasons to distrust it.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    level: Levels = lambda probability: None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problem: str | None = None

    @property
    def flags(self) -> tuple[str, ...]:
        """The notes and then the warnings, which the JSON has under this one key."""
        return (*self.notes, *self.warnings)

    def to_dict(self) -> dict[str, Any]:
        return {**self.values, "flags": list(self.flags), "problem": self.problem}


def normal_levels(mean: float, sd: float) -> Levels:
    """Return the level for each failure probability, if strengths are normal."""
    return lambda probability: max(mean + sd * NormalDist().inv_cdf(probability), 0)


def lognormal_levels(median: float, log_sd: float) -> Levels:
    """Return the level for each failure probability, if strengths are lognormal."""
    return lambda p: median * math.exp(min(log_sd * NormalDist().inv_cdf(p), 600))
