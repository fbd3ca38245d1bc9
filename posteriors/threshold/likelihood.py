"""Tests of a threshold and their likelihood, under a chance P(x) that a site fails by the level x.

A go/no-go test gives P(x) or 1 - P(x) (Weichert et al., eq. 2). A ramp that outlasted a and failed
at b is interval-censored, and gives P(b) - P(a).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from posteriors.families import Family
from posteriors.shapes import log_complement
from posteriors.threshold.bins import BinScale
from posteriors.work import checkpoint

# Levels times cells that are worked on at once. This bounds the memory, and fits in the cache.
_CHUNK = 2**17
# ``binned`` leaves this many levels, of which _EXACT_ENDS at each end are not merged.
_BINS = 96
_EXACT_ENDS = 8
# A failure at a known level counts as one within this share of it. That chance is the density times
# a constant, to 4 digits at a spread of 0.005, and it still has 3 digits in float32.
_KNOWN_TO = 1e-4
# A tally with more distinct levels than this is condensed before its likelihood is summed.
_MANY = 1000


def log_between(
    log_chance: Callable[..., Tensor], low: Tensor | float, high: Tensor | float
) -> Tensor:
    """Return ln(P(high) - P(low)), from the tail in which that difference keeps its digits.

    Args:
        log_chance: takes an outcome and a level, and gives ln P for a failure and else ln(1 - P).
    """
    below, above = log_chance(True, high), log_chance(False, low)
    is_low = below < math.log(0.5)
    whole = below.where(is_low, above)
    return whole + log_complement(
        log_chance(True, low).where(is_low, log_chance(False, high)) - whole
    )


def log_chance_of(
    log_chance: Callable[[bool, float], Tensor], level: float, failed: bool, intact: float
) -> Tensor:
    """Return the log chance of one test, which is given as to ``Outcomes.of``."""
    if failed and intact:
        return log_between(log_chance, *_widened(intact, level))
    return log_chance(failed, level)


def _widened(intact: float, level: float) -> tuple[float, float]:
    """Return the ends of a ramp's last step, which are moved apart if they are one level."""
    if level - intact >= _KNOWN_TO * level:
        return intact, level
    return level * (1 - _KNOWN_TO), level * (1 + _KNOWN_TO)


@dataclass(frozen=True, eq=False)
class Tally:
    """The distinct levels at which one outcome was seen, ascending, and how often at each.

    The ``levels`` are [L]; for the last steps of ramps they are [L, 2], with both ends of each.
    """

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
        levels = np.add.reduceat(self.levels.T * self.counts, starts, axis=-1) / counts
        return type(self)(self.failed, levels.T, counts)

    def condensed(self, scale: BinScale) -> Self:
        """Return a tally with the same moments in each bin, if this one has many levels."""
        if len(self.levels) <= _MANY:
            return self
        log_levels, counts = scale.condensed(np.log(self.levels), self.counts)
        return type(self)(self.failed, np.exp(log_levels), counts)

    def chunks(self, curves: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield the levels and their counts in parts.

        Args:
            curves: a tensor with an element for each curve. A part is small enough to tabulate
                against it, and has its device and float type.
        """
        size = max(1, _CHUNK // curves.numel())
        for start in range(0, len(self.levels), size):
            checkpoint()
            part = slice(start, start + size)
            yield curves.new_tensor(self.levels[part]), curves.new_tensor(self.counts[part])


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A set of tests. Their order does not matter to a likelihood, and is not kept.

    Attributes:
        failures: the sites that failed at the first level that they met.
        steps: those that failed in a ramp, after they had outlasted a lower level.
    """

    failures: Tally
    survivals: Tally
    steps: Tally = field(default_factory=lambda: Tally(True, np.empty((0, 2)), np.empty(0)))

    @classmethod
    def of(cls, levels: ArrayLike, failed: ArrayLike, intact: ArrayLike = 0) -> Self:
        """Return the tests that ended at these levels [n], given whether each one failed [n].

        Args:
            intact: the level that each failure had outlasted in a ramp, [n]. It is 0 if there was
                none, and the failure's own level if the site's threshold is known exactly.
        """
        levels, failed = np.asarray(levels, dtype=float), np.asarray(failed, dtype=bool)
        intact = np.broadcast_to(np.asarray(intact, dtype=float), levels.shape)
        is_step = failed & (intact > 0)

        def tally(outcome: bool, seen: NDArray[np.float64]) -> Tally:
            distinct, counts = np.unique(
                seen, return_counts=True, axis=0 if seen.ndim > 1 else None
            )
            return Tally(outcome, distinct, counts.astype(float))

        plain = tally(True, levels[failed & ~is_step]), tally(False, levels[~failed])
        if not is_step.any():
            return cls(*plain)
        return cls(
            *plain, tally(True, np.array([*map(_widened, intact[is_step], levels[is_step])]))
        )

    @property
    def levels(self) -> NDArray[np.float64]:
        """The distinct levels of the failures, then of the survivals, then of the steps."""
        return np.concatenate([self.failures.levels, self.survivals.levels, *self.steps.levels.T])

    @property
    def lowest_failure(self) -> float:
        """The lowest level by which a site had failed; infinity if none did."""
        return float(np.r_[self.failures.levels, self.steps.levels[:, 1]].min(initial=math.inf))

    @property
    def highest_survival(self) -> float:
        """The highest level that a site outlasted; 0 if none did."""
        return float(np.r_[self.survivals.levels, self.steps.levels[:, 0]].max(initial=0))

    @property
    def overlap(self) -> bool:
        """Whether some site failed below a level that another survived."""
        return self.lowest_failure < self.highest_survival

    def binned(self) -> Self:
        """Return a cheap stand-in for the tests, with neighbouring levels merged.

        It is good enough to find where a posterior lies, but not to report on.
        """
        return type(self)(self.failures.binned(), self.survivals.binned(), self.steps.binned())

    def log_likelihood(self, family: Family, log_median: Tensor, spread: Tensor) -> Tensor:
        """Return the log-likelihood at each parameter pair, in the shape of ``log_median``."""

        def log_chance(failed: bool, levels: Tensor) -> Tensor:
            at = levels.view(-1, *[1] * log_median.dim())
            return family.log_probability(failed, at, log_median, spread).view(len(levels), -1)

        return self.summed(log_chance, log_median)

    def summed(self, log_chance: Callable[[bool, Tensor], Tensor], curves: Tensor) -> Tensor:
        """Return the log-likelihood of any curves.

        Args:
            log_chance: gives the log chance of one outcome at levels [L], as [..., L, curves].
            curves: a tensor with an element for each curve, whose shape the result has.
        """
        total, (*plain, steps) = torch.zeros_like(curves), self._condensed
        for tally in plain:
            for levels, counts in tally.chunks(total):
                total += (counts @ log_chance(tally.failed, levels)).view_as(total)
        for ends, counts in steps.chunks(total):
            total += (counts @ log_between(log_chance, *ends.T.contiguous())).view_as(total)
        return total

    @cached_property
    def _condensed(self) -> tuple[Tally, ...]:
        """The three tallies, with far fewer levels that give the same likelihood."""
        tallies = self.failures, self.survivals, self.steps
        if all(len(tally.levels) <= _MANY for tally in tallies):
            return tallies
        ends = np.log([end for end in (self.lowest_failure, self.highest_survival) if end])
        failures, survivals, steps = ((np.log(each.levels), each.counts) for each in tallies)
        scale = BinScale.of(failures, survivals, steps, ends)
        return tuple(tally.condensed(scale) for tally in tallies)
