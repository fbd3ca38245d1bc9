"""Censored lives, each known only to lie between two times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError

# Beyond this many pulses, one more or less makes no difference.
_MANY_PULSES = 1000
# The first pulses are pooled only if at least this many failures come after them.
_ENOUGH_LATER = 30


@dataclass(frozen=True, eq=False)
class Lives:
    """Rows of tests, as arrays of one length (Smalakys and Melninkaitis 2021, eq. 20).

    Attributes:
        level: the fluence, stress or temperature; NaN if none was recorded.
        lower: the last time known to be intact. 0 if left-censored; equal to ``upper`` if exact.
        upper: the first time known to be damaged. Infinite if right-censored.
        count: how many tests the row stands for.
    """

    level: Floats
    lower: Floats
    upper: Floats
    count: NDArray[np.int64]

    def __post_init__(self) -> None:
        ordered = (self.lower >= 0) & (self.lower <= self.upper) & (self.upper > 0)
        if not np.all(ordered & np.isfinite(self.lower) & (self.count >= 0)):
            raise InputError("Every life needs positive times, with the lower bound first.")

    @classmethod
    def of(cls, level: ArrayLike, lower: ArrayLike, upper: ArrayLike, count: ArrayLike = 1) -> Self:
        """Build lives from lists, arrays or single numbers, which are repeated to one length."""
        x, low, high, n = np.array(np.broadcast_arrays(level, lower, upper, count), dtype=float)
        return cls(x, low, high, n.astype(np.int64))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def failed(self) -> Mask:
        """Which rows ended in damage. The others are right-censored."""
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Mask:
        """Which rows failed at a known time."""
        return self.lower == self.upper

    @property
    def left(self) -> Mask:
        """Which rows are left-censored: they were already damaged when first checked."""
        return self.failed & (self.lower == 0)

    @property
    def between(self) -> Mask:
        """Which rows are interval-censored: they failed between two checks."""
        return self.failed & (self.lower > 0) & ~self.exact

    @property
    def time(self) -> Floats:
        """The time at which damage was seen, or else at which exposure stopped."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def levels(self) -> Floats:
        """Every level at which a unit was held."""
        return self.level

    @property
    def longest(self) -> float:
        """How long the longest test took."""
        return float(self.time.max())

    @property
    def tests(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def centre_of_failures(self) -> tuple[float, float] | None:
        """The mean level and the mean ln time of the failures, or None if there are none."""
        failed = self.take(self.failed)
        if not failed.tests:
            return None
        share = failed.count / failed.tests
        return float(share @ failed.level), float(share @ np.log(failed.upper))

    @property
    def log_exact_times(self) -> float:
        """The sum of ln t over exact failures, which turns a density of ln t into one of t."""
        return float(self.count[self.exact] @ np.log(self.upper[self.exact]))

    def take(self, rows: Mask | NDArray[np.intp]) -> Self:
        """Return the rows that a mask or an array of indices chooses."""
        return type(self)(self.level[rows], self.lower[rows], self.upper[rows], self.count[rows])

    def censored(self, rows: Mask) -> Self:
        """Return the lives with the damage in ``rows`` read as survival to the last time intact.

        That is how one failure mode sees damage by another. Rows that were never seen intact then
        say nothing, and are left out.
        """
        lives = replace(self, upper=np.where(rows, np.inf, self.upper))
        return lives.take(lives.failed | (lives.lower > 0))

    def stopped_at(self, limit: float) -> Self:
        """Return the lives as if every test that was intact at this time had ended there."""
        is_later = (self.lower >= limit) & (self.upper > limit)
        upper = np.where(is_later, np.inf, self.upper)
        return replace(self, lower=np.where(is_later, limit, self.lower), upper=upper)

    def in_whole_pulses(self) -> Self:
        """Return the lives with damage at pulse n read as damage between pulses n - 1 and n.

        Late damage stays exact, since one pulse makes no difference there.
        """
        early = self.exact & (self.upper <= _MANY_PULSES)
        return replace(self, lower=np.where(early, np.maximum(self.upper - 1, 0), self.lower))

    def with_first_pooled(self, pulses: float) -> Self:
        """Return the lives with any damage in the first ``pulses`` left-censored at their end.

        The exact pulse of such early damage depends on shot-to-shot noise, which a fit would
        mistake for scatter between sites. If there are few later failures, losing the early times
        would do more harm, and the lives are returned unchanged.

        The pooled range is shortened until it ends at a time when every site's state is known.
        Otherwise the pooling would depend on the outcome, and would bias the fit.
        """
        edge = pulses
        while (is_open := (self.lower < edge) & (self.upper > edge)).any():
            edge = self.lower[is_open].min()
        if self.count[self.failed & (self.lower >= edge)].sum() < _ENOUGH_LATER:
            return self
        lower = np.where(self.upper <= edge, 0, self.lower)
        return replace(self, lower=lower, upper=np.maximum(self.upper, edge))

    def on_axis(self, stress: Callable[[Floats], Floats]) -> Self:
        """Return the lives with each level replaced by its stress."""
        return replace(self, level=stress(self.level))

    def for_power_law(self) -> Self:
        """Return the lives in whole pulses, with ln level for their stress."""
        return self.on_axis(np.log).in_whole_pulses()

    def merged(self) -> Self:
        """Return the same tests in a fixed order, with equal rows counted together."""
        rows = np.stack([np.nan_to_num(self.level), self.lower, self.upper])
        order = np.lexsort(rows[::-1])
        is_new = np.ones(len(self), dtype=bool)
        is_new[1:] = (rows[:, order[1:]] != rows[:, order[:-1]]).any(axis=0)
        count = np.bincount(is_new.cumsum() - 1, self.count[order]).astype(np.int64)
        return replace(self.take(order[is_new]), count=count).take(count > 0)
