"""Go/no-go tests and their Bernoulli likelihood (Weichert et al., eq. 2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from posteriors.families import Family

# Levels times cells that are worked on at once. This bounds the memory, and fits in the cache.
_CHUNK = 2**17
# ``binned`` leaves this many levels, of which _EXACT_ENDS at each end are not merged.
_BINS = 96
_EXACT_ENDS = 8


@dataclass(frozen=True, eq=False)
class Tally:
    """The distinct levels at which one outcome was seen, ascending, and how often at each."""

    failed: bool
    levels: NDArray[np.float64]
    counts: NDArray[np.float64]

    def binned(self) -> Self:
        """Return the tally with neighbouring levels merged.

        The extremes are kept as they are, since they decide the tails.
        """
        size = len(self.levels)
        if size <= _BINS:
            return self
        middle = np.linspace(_EXACT_ENDS, size - _EXACT_ENDS, _BINS - 2 * _EXACT_ENDS, False)
        starts = np.r_[:_EXACT_ENDS, middle.astype(int), size - _EXACT_ENDS : size]
        counts = np.add.reduceat(self.counts, starts)
        levels = np.add.reduceat(self.levels * self.counts, starts) / counts
        return type(self)(self.failed, levels, counts)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A set of tests. Their order does not matter to a likelihood, and is not kept."""

    failures: Tally
    survivals: Tally

    @classmethod
    def of(cls, levels: ArrayLike, failed: ArrayLike) -> Self:
        """Return the tests at these levels [n], given whether each one failed [n]."""
        levels, failed = np.asarray(levels, dtype=float), np.asarray(failed, dtype=bool)

        def tally(outcome: bool) -> Tally:
            distinct, counts = np.unique(levels[failed == outcome], return_counts=True)
            return Tally(outcome, distinct, counts.astype(float))

        return cls(tally(True), tally(False))

    @property
    def levels(self) -> NDArray[np.float64]:
        """The distinct levels of the failures, followed by those of the survivals."""
        return np.concatenate([self.failures.levels, self.survivals.levels])

    @property
    def overlap(self) -> bool:
        """Whether some site failed below a level that another survived."""
        failures, survivals = self.failures.levels, self.survivals.levels
        return bool(len(failures) and len(survivals) and failures[0] < survivals[-1])

    def binned(self) -> Self:
        """Return a cheap stand-in for the tests, with neighbouring levels merged.

        It is good enough to find where a posterior lies, but not to report on.
        """
        return type(self)(self.failures.binned(), self.survivals.binned())

    def chunks(self, curves: Tensor) -> Iterator[tuple[bool, Tensor, Tensor]]:
        """Yield all tests in parts: whether they failed, their levels, and the count at each.

        Args:
            curves: a tensor with an element for each curve. A part is small enough to tabulate
                against it, and has its device and float type.
        """
        size = max(1, _CHUNK // curves.numel())
        for tally in (self.failures, self.survivals):
            for start in range(0, len(tally.levels), size):
                part = slice(start, start + size)
                levels, counts = map(curves.new_tensor, (tally.levels[part], tally.counts[part]))
                yield tally.failed, levels, counts

    def log_likelihood(self, family: Family, log_median: Tensor, spread: Tensor) -> Tensor:
        """Return the log-likelihood at each parameter pair, in the shape of ``log_median``."""
        total = torch.zeros_like(log_median)
        for failed, levels, counts in self.chunks(total):
            at = levels.view(-1, *[1] * total.dim())
            terms = family.log_probability(failed, at, log_median, spread)
            total += (counts @ terms.view(len(counts), -1)).view_as(total)
        return total
