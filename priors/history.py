"""A lab's past results, as a model learns from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from posteriors.arrays import Floats
from priors.features import UNNAMED_GROUP, Feature, Indices, Value

MIN_ROWS = 3
MAX_ROWS = 5000
"""The most rows that a history may have.

An exact Gaussian process needs memory as the square of the rows, and time as the cube.
"""
MAX_INPUTS = 1000
FEW_GROUPS = 30
"""The most families that count as few.

Up to here one family sways the fit, and held-out errors alone are too few to set a width.
"""

SampleValues = Sequence[Value]
"""A value for each feature, in the history's order."""


@dataclass(frozen=True)
class History:
    """Measured levels and the samples they were measured on.

    Attributes:
        levels: each row's threshold or strength, in ``unit``.
        log_sds: each level's standard uncertainty, as a fraction of it; 0 where none is known.
        groups: each row's family, by number. Without families, every row has its own.
    """

    file: str
    target: str
    unit: str | None
    features: tuple[Feature, ...]
    levels: tuple[float, ...]
    log_sds: tuple[float, ...]
    groups: tuple[int, ...]

    def __post_init__(self) -> None:
        columns = [self.log_sds, self.groups, *(feature.values for feature in self.features)]
        if not 0 < len(self) <= MAX_ROWS or any(len(column) != len(self) for column in columns):
            raise ValueError(f"the columns must have one length, of 1 to {MAX_ROWS}")
        if min(self.levels) <= 0 or min(self.log_sds) < 0:
            raise ValueError("levels and their uncertainties must be positive")
        if input_count(self.features) > MAX_INPUTS:
            raise ValueError("there are too many features and categories")

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def samples(self) -> list[SampleValues]:
        return [[feature.values[row] for feature in self.features] for row in range(len(self))]

    @cached_property
    def log_levels(self) -> Floats:
        return np.log(self.levels)

    @property
    def log_scale(self) -> float:
        """The scatter of the log levels, with a floor in case a few rows happen to agree."""
        return max(float(self.log_levels.std()), 0.05)

    @property
    def outputs(self) -> Floats:
        """The standardised log levels, [rows]."""
        return (self.log_levels - self.log_levels.mean()) / self.log_scale

    @property
    def output_variances(self) -> Floats:
        return (np.array(self.log_sds) / self.log_scale) ** 2

    @cached_property
    def inputs(self) -> Floats:
        """The encoded features, [rows, inputs]."""
        return self.encode(self.samples)

    @cached_property
    def owners(self) -> Indices:
        """The feature that each input comes from, [inputs]."""
        widths = [feature.encode([]).shape[1] for feature in self.features]
        return np.repeat(np.arange(len(widths)), widths)

    def encode(self, samples: Sequence[SampleValues]) -> Floats:
        blocks = [
            feature.encode([sample[index] for sample in samples])
            for index, feature in enumerate(self.features)
        ]
        return np.hstack([np.empty((len(samples), 0)), *blocks])

    def take(self, rows: Indices) -> Self:
        """Return a history of these rows alone, with their own ranges, categories and scales."""
        return replace(
            self,
            features=tuple(feature.take(rows) for feature in self.features),
            levels=tuple(self.levels[row] for row in rows),
            log_sds=tuple(self.log_sds[row] for row in rows),
            groups=tuple(self.groups[row] for row in rows),
        )


def with_group_offsets(history: History) -> History:
    """Give each of a few families an offset of its own, if no feature does that already.

    Otherwise the features that are constant within a family take the credit for its offset, and
    the model is as sure of a new family as if each row had been one.
    """
    if any(f.is_group for f in history.features) or len(set(history.groups)) > FEW_GROUPS:
        return history
    offsets = Feature(UNNAMED_GROUP, None, tuple(map(str, history.groups)), is_group=True)
    return replace(history, features=(*history.features, offsets))


def input_count(features: Sequence[Feature]) -> int:
    """Return the most inputs that these features can encode to."""
    return sum(len(feature.categories) + 2 for feature in features)
