"""The columns that describe a sample, and how they become a model's inputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from posteriors.arrays import Floats

Indices = NDArray[np.intp]

Value = float | str | None
"""A number, a category, or None for an empty cell."""

OUTSIDE = 1.25
"""The least by which a prior widens for a number beyond the history's range, or not given."""

UNNAMED_GROUP = "(group)"
"""The name of a feature that only tells groups apart. A new sample is always in a new group."""

# The cap on a standardised value. The prior is flat long before it, and nothing overflows.
_FARTHEST = 1e3


class Novelty(NamedTuple):
    """How a value departs from the history.

    Attributes:
        stretch: the factor by which the prior widens.
        is_unknown: the history holds no evidence at all on what this value does.
        warning: empty if there is nothing to say.
    """

    stretch: float = 1.0
    is_unknown: bool = False
    warning: str = ""


@dataclass(frozen=True)
class Feature:
    """One column of a history.

    Attributes:
        name: the column's header.
        unit: the unit of its numbers, if it has one.
        values: one for each row; all numbers or all categories, apart from empty cells.
        log: whether the model sees the logarithm.
        is_group: whether it names the row's group, in which case cross-validation has already
            measured the error on values that the model has not seen.
    """

    name: str
    unit: str | None
    values: tuple[Value, ...]
    log: bool = False
    is_group: bool = False

    def __post_init__(self) -> None:
        if self.categories and self._numbers:
            raise ValueError(f"{self.name} mixes numbers and categories")
        if self.log and min(self._numbers, default=1.0) <= 0:
            raise ValueError(f"{self.name} has no logarithm")

    def __repr__(self) -> str:
        return f"Feature({self.name!r}, unit={self.unit!r}, categories={self.categories!r})"

    @cached_property
    def categories(self) -> tuple[str, ...]:
        """The categories in the history; empty for a number."""
        return tuple(sorted({value for value in self.values if isinstance(value, str)}))

    @cached_property
    def range(self) -> tuple[float, float] | None:
        """The lowest and the highest number in the history; None for a category."""
        return (min(self._numbers), max(self._numbers)) if self._numbers else None

    @cached_property
    def typical(self) -> list[Value]:
        """Six values that stand for the history's: one from the middle of each sixth."""
        filled = sorted(value for value in self.values if value is not None)
        return [filled[(2 * step + 1) * len(filled) // 12] for step in range(6) if filled]

    @cached_property
    def has_gaps(self) -> bool:
        return None in self.values

    @cached_property
    def is_constant(self) -> bool:
        return len(set(self.values)) == 1

    @property
    def is_required(self) -> bool:
        """Whether a new sample has to state it."""
        return not (self.is_constant or self.is_group)

    def take(self, rows: Indices) -> Self:
        """Return the feature with only these rows."""
        return replace(self, values=tuple(self.values[row] for row in rows))

    def encode(self, values: Sequence[Value]) -> Floats:
        """Return the model's inputs for these values, [values, columns].

        A number is standardised. An empty one takes the mean, and is marked in a second column if
        the history has gaps. Categories are one-hot encoded, with one column for empty cells and
        one for any category that the history has not seen.
        """
        if self.is_constant and not self.is_group:
            return np.zeros((len(values), 1))
        if self.range is None:
            places = {name: place for place, name in enumerate((*self.categories, None))}
            if self.is_group:
                del places[None]
            chosen = [places.get(value, -1) for value in values]  # type: ignore[arg-type]
            return np.eye(len(places) + 1)[chosen]
        known = self._on_axis(self._numbers)
        scale = known.std() if self.range[0] < self.range[1] else math.inf
        standard = (self._on_axis(values) - known.mean()) / scale
        columns = [np.nan_to_num(standard).clip(-_FARTHEST, _FARTHEST)]
        if self.has_gaps:
            columns.append(np.isnan(standard))
        return np.column_stack(columns)

    def novelty(self, value: Value) -> Novelty:
        """Return how a sample's value departs from the history, with any warning."""
        if value is None:
            if not self.is_required:
                return Novelty()
            warning = f"{self.name} is not given, so the prior is wider."
            return Novelty(OUTSIDE, not self.has_gaps, warning)
        if isinstance(value, str) or self.range is None:
            if value in self.categories:
                return Novelty()
            seen = ", ".join(self.categories[:12])
            if len(self.categories) > 12:
                seen += ", ..."
            warning = f"The history has no {self.name} {value!r}, only {seen}. The prior is wider."
            return Novelty(1.0, not self.is_group, warning)
        low, high = self.range
        if low <= value <= high:
            return Novelty()
        unit = f" {self.unit}" if self.unit else ""
        held = f"only {low:g}" if low == high else f"{low:g} to {high:g}"
        warning = (
            f"{self.name} {value:g}{unit} is outside the history's range ({held}{unit}). "
            "The prior is wider; check the value and its unit."
        )
        if low == high or (self.log and value <= 0):
            return Novelty(OUTSIDE, True, warning)
        start, end, place = self._on_axis([low, high, value])
        beyond = max(start - place, place - end, 0.0) / (end - start)
        return Novelty(OUTSIDE + min(beyond, _FARTHEST), False, warning)

    @cached_property
    def _numbers(self) -> list[float]:
        return [value for value in self.values if isinstance(value, int | float)]

    def _on_axis(self, values: Sequence[Value]) -> Floats:
        """Return numbers on the plain or log axis of the model, with NaN for an empty cell."""
        numbers = np.array(values, dtype=float)
        if not (self.log and self.range):
            return numbers
        # Zero has no logarithm. It counts as a decade below the least that the history holds.
        return np.log(np.where(numbers <= 0, self.range[0] / 10, numbers))


def spans_decades(values: Sequence[Value]) -> bool:
    """Return whether the numbers are positive, span over a decade, and suit a log axis.

    They suit it if they lie more evenly on it, or span three decades or more.
    """
    numbers = np.array([value for value in values if isinstance(value, float)])
    if not len(numbers) or numbers.min() <= 0 or numbers.max() <= 10 * numbers.min():
        return False
    return numbers.max() >= 1000 * numbers.min() or _skew(np.log(numbers)) < _skew(numbers) / 2


def _skew(numbers: Floats) -> float:
    """Return the absolute skewness."""
    return abs(float(np.mean(((numbers - numbers.mean()) / numbers.std()) ** 3)))
