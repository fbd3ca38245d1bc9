"""Bins of ln level, within which thousands of tests can be condensed for a likelihood.

The bins shrink towards the lowest failure, the highest survival and the steep part of the curve, so
they are small beside a spread of any size. Below the steep part they also hold few tests, because a
degenerate curve with weak sites has its onset somewhere there.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from posteriors.arrays import Floats
from posteriors.condensing import condensed

Counted = tuple[Floats, Floats]
"""Distinct ln levels, [L] or for the steps of ramps [L, 2], and the number of tests at each."""

# The widest bin is half the least spread of weak sites. The narrowest is finer than any meter.
_WIDEST, _NARROWEST = 0.04, 1e-7
# A bin spans at most one part in this many of its distance from a focus.
_PARTS = 3
# At most half of the sites are weak, so a curve reaches this chance among the other ones.
_IN_THE_BULK = 0.65


@dataclass(frozen=True, eq=False)
class BinScale:
    """An increasing function of ln level, on which each bin is 1 wide.

    Attributes:
        foci: the ln levels towards which the bins shrink.
        tested: the tested ln levels, ascending.
        short: how many tests lie between each of them and the steep part; 0 above that.
    """

    foci: Floats
    tested: Floats
    short: Floats

    @classmethod
    def of(cls, failures: Counted, survivals: Counted, steps: Counted, ends: Floats) -> Self:
        """Return the scale for these tests. ``ends`` are further foci, and may be infinite."""
        parts = failures, survivals, (steps[0][:, 1], steps[1])
        tested, counts = map(np.concatenate, zip(*parts, strict=True))
        failed = np.repeat([1, 0, 1], [len(each) for _, each in parts])
        order = tested.argsort()
        tested, tests = tested[order], counts[order].cumsum()
        if steps[1].sum() > failures[1].sum():
            foci = _of_ramps(tested, tests)
        else:
            foci = [int((counts * (failed - _IN_THE_BULK))[order].cumsum().argmin())]
        short = (tests[foci[0]] - tests).clip(min=0)
        return cls(np.r_[tested[foci], ends[np.isfinite(ends)]], tested, short)

    def __call__(self, log_levels: Floats) -> Floats:
        near = np.arcsinh((log_levels[..., None] - self.foci) / _NARROWEST).sum(-1)
        short = np.interp(log_levels, self.tested, self.short)
        return log_levels / _WIDEST + _PARTS * near - np.sqrt(short)

    def condensed(self, log_levels: Floats, counts: Floats) -> Counted:
        """Return fewer ln levels and their counts, with the same moments in each bin."""
        if log_levels.ndim == 1:
            points, counts = condensed(log_levels[:, None], counts, self(log_levels)[None])
            return points[:, 0], counts
        low, high = log_levels.T
        rows = np.c_[high, np.log(high - low)]
        keys = np.array([self(low) / 2, self(high) / 2, rows[:, 1]])
        points, counts = condensed(rows, counts, keys)
        return np.c_[points[:, 0] - np.exp(points[:, 1]), points[:, 0]], counts


def _of_ramps(tested: Floats, tests: Floats) -> list[int]:
    """Return the places among the ends of ramps of the steep part, and of where that begins."""
    before, steep, after = np.searchsorted(tests, tests[-1] * (_IN_THE_BULK + np.r_[-0.1, 0, 0.1]))
    run = 5 * (tested[after] - tested[before])
    return [int(steep), int((run * tests / tests[-1] - tested)[: steep + 1].argmin())]
