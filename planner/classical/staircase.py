"""The staircase's own estimators: Hück's (after DIN 50100) and Dixon and Mood's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.classical.estimate import Estimate, lognormal_levels, normal_levels
from planner.formatting import counted, percent
from posteriors.arrays import Floats, Mask

_LOOSEST = 0.2  # An applied level may lie this share of a step from its rung.
_LEAST_STRETCH = 7


class _Stairs(NamedTuple):
    """The rung of each test, whose level is ``origin + step * rung``.

    ``off`` is the farthest that a test lies from its rung, in steps.
    """

    rungs: NDArray[np.int64]
    origin: float
    step: float
    off: float

    def warnings(self, spacing: str) -> list[str]:
        said = f"The steps were taken as {spacing}; they are up to {percent(self.off, 2)} off."
        return [said] if self.off > 0.02 else []


def hueck_from_counts(counts: ArrayLike, lowest: float, factor: float) -> tuple[float, float]:
    """Return the mean strength, and the standard deviation of log10 strength, by Hück's formulas.

    Args:
        counts: the number of tests on each rung from the lowest up, with the fictitious one.
        lowest: the level of the lowest rung.
        factor: the ratio of neighbouring levels.

    Example:
        >>> [round(value, 4) for value in hueck_from_counts([3, 6, 4], 260, 1.05)]
        [274.0265, 0.0124]
    """
    total, mean, variance = _moments(np.asarray(counts))
    share = 0.5
    if variance >= 0.5:
        share = 10 ** (4.579494 * total**-0.889521) * variance ** (7.235548 * total**-0.405229)
    return lowest * factor**mean, share * math.log10(factor)


def hueck(levels: Floats, failed: Mask, numbers: Sequence[int] = ()) -> Estimate:
    """Return Hück's estimate from a staircase whose levels differ by a constant factor.

    If other tests came before or after it, only the staircase counts.

    Args:
        levels, failed: the tests in the order in which they were made, [tests].
        numbers: their record numbers, for a note to name them by. By default 1, 2, 3, ...
    """
    notes, stairs = [], _stairs_in_order(np.log(levels), failed)
    if stairs is None and (stretch := _longest_stretch(np.log(levels), failed)):
        named = (numbers or range(1, len(levels) + 1))[stretch]
        notes.append(f"From tests {named[0]} to {named[-1]}, which run as a staircase.")
        failed = failed[stretch]
        stairs = _stairs_in_order(np.log(levels[stretch]), failed)
    if stairs is None:
        return Estimate(problem="The tests do not run as a staircase with a constant factor.")
    # The fictitious test, on the rung that would come next, counts as a visit.
    rungs = np.append(stairs.rungs, stairs.rungs[-1] + (-1 if failed[-1] else 1))
    opening = next((i for i in range(len(failed)) if rungs[i] in rungs[i + 1 :]), None)
    if opening is None:
        return Estimate(problem="The staircase has not turned yet.")
    rungs, warnings = rungs[opening:], stairs.warnings("a constant factor")
    if opening:
        notes.append(f"Left out {counted(opening, 'opening test')} on levels not reached again.")
    if len(set(rungs[:-1].tolist())) < 3:
        warnings.append("Not a valid series: it has fewer than three levels.")
    if np.count_nonzero(np.diff(failed[opening:])) < 2:
        warnings.append("Not a valid series: it has fewer than two turning points.")
    if len(rungs) < 15:
        warnings.append("The scatter is unreliable with fewer than 15 tests.")
    lowest = math.exp(stairs.origin + stairs.step * rungs.min())
    mean, sd = hueck_from_counts(np.bincount(rungs - rungs.min()), lowest, math.exp(stairs.step))
    level = lognormal_levels(mean, sd * math.log(10))
    return Estimate({"mean": mean, "sd_log10": sd}, level, tuple(notes), tuple(warnings))


def dixon_mood(levels: Floats, failed: Mask) -> Estimate:
    """Return Dixon and Mood's (1948) estimate from a staircase with even steps.

    It counts only the rarer outcome, so the tests may also be sorted by level.
    """
    stairs = _stairs_in_order(levels, failed) or _stairs_in_any_order(levels, failed)
    if stairs is None:
        return Estimate(problem="The tests are not those of a staircase with even steps.")
    if failed.all() or not failed.any():
        return Estimate(problem="The staircase has not turned yet.")
    by_failures = 2 * failed.sum() <= len(failed)
    rungs = stairs.rungs[failed == by_failures]
    _, middle, variance = _moments(np.bincount(rungs - rungs.min()))
    mean = stairs.origin + stairs.step * (rungs.min() + middle + (-0.5 if by_failures else 0.5))
    sd = stairs.step * (1.62 * (variance + 0.029) if variance >= 0.3 else 0.53)
    notes = (f"Counted the {'failures' if by_failures else 'survivals'}.",)
    warnings = stairs.warnings("even")
    if variance < 0.3:
        warnings.append("The step is too coarse to measure the scatter: sd is 0.53 steps by rule.")
    values = {"mean": float(mean), "sd": sd}
    return Estimate(values, normal_levels(float(mean), sd), notes, tuple(warnings))


def _moments(counts: NDArray[np.int64]) -> tuple[int, float, float]:
    """Return the total count, and the mean and variance of the rung: the method's F, A/F and D."""
    index, total = np.arange(len(counts)), int(counts.sum())
    mean = float(index @ counts / total)
    return total, mean, round(float((index - mean) ** 2 @ counts / total), 12)


def _stairs_in_order(x: Floats, failed: Mask) -> _Stairs | None:
    """Return the stairs, if the tests went one rung down after each failure, and else one up."""
    return _fit_stairs(x, np.append(0, np.where(failed, -1, 1).cumsum())[:-1])


def _longest_stretch(x: Floats, failed: Mask) -> slice | None:
    """Return the longest run of tests that is a staircase, if it is too long to be chance."""
    steps = np.diff(x) * np.where(failed, -1, 1)[:-1]
    start, best = 0, slice(0, 0)
    for index, step in enumerate(steps):
        if not abs(step - steps[start]) < _LOOSEST * steps[start]:
            start = index
        if step > 0 and index + 2 - start > best.stop - best.start:
            best = slice(start, index + 2)
    return best if best.stop - best.start >= min(_LEAST_STRETCH, max(len(x) / 2, 5)) else None


def _stairs_in_any_order(x: Floats, failed: Mask) -> _Stairs | None:
    """Return the stairs, if the tests could be a staircase whose order was lost.

    A staircase comes down from a rung as often as it went up to it, or nearly.
    """
    rungs = np.unique(x, return_inverse=True)[1]
    down, up = (np.bincount(rungs, outcome) for outcome in (failed, ~failed))
    is_balanced = np.abs(np.append(down, 0) - np.append(0, up)).max() <= 1
    return _fit_stairs(x, rungs) if is_balanced and down.max(initial=0) > 1 else None


def _fit_stairs(x: Floats, rungs: NDArray[np.int64]) -> _Stairs | None:
    """Return the least-squares stairs for these rungs, or None if a test lies too far off them."""
    if len(x) < 2 or not np.ptp(rungs) or not np.ptp(x):
        return None
    step, origin = np.polyfit(rungs, x, 1).tolist()
    off = float(np.abs(x - origin - step * rungs).max())
    return _Stairs(rungs, origin, step, off / step) if off < _LOOSEST * step else None
