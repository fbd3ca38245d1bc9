"""What the rows of a table say of their tests, in one form for every layout."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from posteriors.arrays import Floats, Mask

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Observations:
    """The tests of a table as censored lives, in groups of equal tests. Each array is [groups].

    A failure came after ``lower`` and by ``upper``, which are equal if its time is exact. A
    survival lasted until ``lower``, and has an ``upper`` of infinity.

    Attributes:
        rows: each group's row in the table. A row that counts both outcomes has two groups.
        count: how many tests are in each group.
        timed: false for go/no-go tests, which count as inspected once, at time 1.
    """

    rows: NDArray[np.intp]
    lower: Floats
    upper: Floats
    count: Counts
    timed: bool = True

    @classmethod
    def inspected(cls, failed: Counts, survived: Counts, at: Floats | None = None) -> Self:
        """Return the tests of a table that counts the outcomes at an inspection.

        Args:
            failed, survived: how many of each were found, [rows].
            at: the time of each inspection, [rows]; None for go/no-go tests.
        """
        time = np.ones(len(failed)) if at is None else at
        lower = np.column_stack([0 * time, time]).ravel()
        upper = np.column_stack([time, time + np.inf]).ravel()
        count = np.column_stack([failed, survived]).ravel()
        return cls(np.arange(len(count)) // 2, lower, upper, count, at is not None).take(count > 0)

    @classmethod
    def of_outcomes(cls, failed: Mask) -> Self:
        """Return one go/no-go test for each row."""
        return cls.inspected(1 * failed, 1 * ~failed)

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @property
    def time(self) -> Floats:
        """When each failure was seen, or each survival ended."""
        return np.where(self.failed, self.upper, self.lower)

    def has_failures(self, rows: int) -> Mask:
        """Return for each of the table's rows whether a test in it failed."""
        return np.isin(np.arange(rows), self.rows[self.failed & (self.count > 0)])

    def take(self, kept: Mask | NDArray[np.intp]) -> Self:
        arrays = {name: getattr(self, name)[kept] for name in ("rows", "lower", "upper", "count")}
        return replace(self, **arrays)
