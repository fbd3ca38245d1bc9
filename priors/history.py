"""A lab's past results as a model learns from them, and the groups that their rows form."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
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
"""The largest number of groups that counts as few.

Up to here a single group sways the fit, and there are too few held-out errors to set a width by
themselves.
"""

SampleValues = Sequence[Value]
"""A value for each feature, in the history's order."""

_SEARCHED_COLUMNS = 40


@dataclass(frozen=True)
class History:
    """Measured levels, and the samples on which they were measured.

    Attributes:
        file: the name of the table that it was read from.
        target: the header of the column of levels.
        unit: the unit of the levels, if they have one.
        features: the columns that describe the samples.
        levels: each row's threshold or strength.
        log_sds: each level's standard uncertainty, as a fraction of it; 0 where none is known.
        groups: the number of each row's group. If there are no groups, every row has its own.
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
        """The measurement variance of each of the ``outputs``, [rows]."""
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
        """Return the model's inputs for these samples, [samples, inputs]."""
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
    """Give each of a few groups an offset of its own (a random effect), unless a feature does.

    Otherwise the features that are constant within a group take the credit for its offset, and the
    model is as sure about a new group as if every row had been an independent one.
    """
    if any(f.is_group for f in history.features) or len(set(history.groups)) > FEW_GROUPS:
        return history
    offsets = Feature(UNNAMED_GROUP, None, tuple(map(str, history.groups)), is_group=True)
    return replace(history, features=(*history.features, offsets))


def input_count(features: Sequence[Feature]) -> int:
    """Return the most inputs that these features can encode to."""
    return sum(len(feature.categories) + 2 for feature in features)


def find_families(columns: Mapping[str, Sequence[Hashable]]) -> tuple[list[str], int] | None:
    """Find the columns whose values repeat together, and so mark groups of related rows.

    Columns mark groups when they hold far fewer combinations than they would if each were shuffled.
    The best pair is taken first, and other columns are added greedily. A factorial design, whose
    columns are independent, does not qualify.

    Args:
        columns: the values of each column, by its name.

    Returns:
        The names of those columns and the number of groups, or None if there are no groups.
    """
    codes = {name: numbered(values) for name, values in columns.items()}
    rows = max(map(len, codes.values()), default=0)
    repeating = [name for name in codes if 3 <= codes[name].max() + 1 <= rows / 2]
    names = sorted(repeating, key=lambda name: -codes[name].max())[:_SEARCHED_COLUMNS]
    random = np.random.default_rng(0)
    shuffled = {name: random.permutation(codes[name]) for name in names}

    def count(chosen: Sequence[str], source: Mapping[str, Indices] = codes) -> int:
        return len(set(zip(*(source[name].tolist() for name in chosen), strict=True)))

    def surprise(chosen: Sequence[str]) -> float:
        found, by_chance = count(chosen), count(chosen, shuffled)
        return by_chance - found if found <= rows / 2 and by_chance >= 1.7 * found else -math.inf

    chosen = list(max(combinations(names, 2), key=surprise, default=()))
    if not chosen or surprise(chosen) < 0:
        return None
    for name in names:
        wider = [*chosen, name]
        # Stop adding once the columns tell the groups apart: more would only lengthen the list.
        if name not in chosen and surprise(wider) > surprise(chosen) + 0.02 * rows:
            chosen = wider
    return [name for name in columns if name in chosen], count(chosen)


def numbered(values: Sequence[Hashable]) -> Indices:
    """Return each value's number: 0, 1, 2, ... in the order in which values first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], dtype=np.intp)
