"""The 1-on-1 threshold after ISO 21254-2: a line through the damage probabilities, taken to zero.

This zero-probability threshold is not a quantile of any family, and it has no interval.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.formatting import counted, number
from posteriors.arrays import Floats

_SITES_PER_LEVEL = 10  # The standard asks for at least so many.
# Measured levels scatter around the rungs of a ladder. Neighbours further apart than the first
# ratio are on different rungs, and no rung is wider than the second.
_RUNG_GAP, _RUNG_WIDTH = 1.03, 1.12


@dataclass(frozen=True)
class IsoPoint:
    """The sites at one level or in one bin; ``fitted`` if the line was laid through it."""

    level: float
    exposed: int
    damaged: int
    fitted: bool = False

    @property
    def probability(self) -> float:
        return self.damaged / self.exposed


@dataclass(frozen=True)
class IsoFit:
    """The ISO line through one test's damage probabilities, or the reason why there is none.

    Attributes:
        points: in ascending order of level.
        how: a sentence on how the sites were grouped into points.
        line: the probability's slope and intercept; None unless it rises.
        problem: why there is no threshold; None if there is one.
        warnings: the reasons to distrust the threshold.
    """

    points: tuple[IsoPoint, ...]
    how: str
    line: tuple[float, float] | None = None
    problem: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def threshold(self) -> float | None:
        return self.level(0)

    def level(self, probability: float) -> float | None:
        """Return the level at which the line has this probability.

        It is None if there is no line, or if that level is not positive.
        """
        if self.line is None:
            return None
        slope, intercept = self.line
        level = (probability - intercept) / slope
        return level if level > 0 else None


def iso_threshold(levels: ArrayLike, failed: ArrayLike, counts: ArrayLike = 1) -> IsoFit:
    """Return the least-squares line through the damage probabilities of go/no-go tests.

    The line runs from the highest all-survived point below the first damage to the lowest
    all-damaged point above the last survival. Data that give no threshold raise nothing.

    Args:
        levels: positive levels, [rows].
        failed: whether each row's sites were damaged, [rows].
        counts: how many sites each row stands for, [rows] or one number for all.

    Example:
        >>> fit = iso_threshold([4, 6, 6, 8], [False, False, True, True], [10, 5, 5, 10])
        >>> fit.threshold
        4.0
    """
    x, is_damaged, n = np.broadcast_arrays(
        np.asarray(levels, float), np.asarray(failed, bool), np.asarray(counts, float)
    )
    x, is_damaged, n = x[n > 0], is_damaged[n > 0], n[n > 0]
    if not len(x):
        return IsoFit((), "No sites.", problem="No site has been tested.")
    distinct, index = np.unique(x, return_inverse=True)
    bins, how = bin_levels(distinct, np.bincount(index, n).astype(float))
    exposed, damaged, total = (np.bincount(bins[index], w) for w in (n, n * is_damaged, n * x))
    level, probability = total / exposed, damaged / exposed
    fitted = np.zeros(len(level), bool)
    if problem := _obstacle(probability):
        return IsoFit(_points(level, exposed, damaged, fitted), how, problem=problem)

    first, last = np.flatnonzero(probability > 0)[0], np.flatnonzero(probability < 1)[-1]
    fitted[max(first - 1, 0) : last + 2] = True
    offsets = level[fitted] - level[fitted].mean()
    slope = float(offsets @ (probability[fitted] - probability[first]) / (offsets @ offsets))
    fit = IsoFit(_points(level, exposed, damaged, fitted), how)
    if slope * level[-1] <= 1e-12:
        return replace(fit, problem="The damage probability does not rise with the level.")
    intercept = float(probability[fitted].mean() - slope * level[fitted].mean())
    fit = replace(fit, line=(slope, intercept))
    if fit.threshold is None:
        problem = "The line reaches zero probability at no positive level. Test at lower levels."
        return replace(fit, problem=problem)
    return replace(fit, warnings=_warnings(fit.points, fit.threshold, float(x[is_damaged].min())))


def bin_levels(distinct: Floats, sites: Floats) -> tuple[NDArray[np.intp], str]:
    """Return the bin of each distinct level, and a sentence that says how the bins were made.

    Few levels are kept as they are. Levels that cluster around rungs get a bin for each rung, and
    any others bins of about equally many sites.

    Args:
        distinct: the distinct levels in ascending order, [levels].
        sites: how many sites each had, [levels].
    """
    total = sites.sum()
    if len(distinct) <= max(total / 3, 10):
        return np.arange(len(distinct)), f"{counted(len(distinct), 'level')}, each as tested."
    starts = np.append(True, distinct[1:] > _RUNG_GAP * distinct[:-1])
    widths = distinct[np.append(starts[1:], True)] / distinct[starts]
    if 4 <= starts.sum() <= total / 3 and widths.max() <= _RUNG_WIDTH:
        how = f"{starts.sum()} clusters of nearly equal levels, each at its mean."
        return starts.cumsum() - 1, how
    wanted = np.clip(total // _SITES_PER_LEVEL, 5, 30)
    bins = np.unique((sites.cumsum() - sites / 2) * wanted // total, return_inverse=True)[1]
    count = bins[-1] + 1
    return bins, f"{count} bins of about {total / count:.0f} neighbouring sites, each at its mean."


def _obstacle(probability: Floats) -> str | None:
    if not probability.any():
        return "No site was damaged. Test at higher levels."
    if probability.min() == 1:
        return "Every site was damaged. Test at lower levels."
    return "A line needs two levels or more." if len(probability) < 2 else None


def _points(*columns: NDArray[np.generic]) -> tuple[IsoPoint, ...]:
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(IsoPoint(level, round(n), round(k), fitted) for level, n, k, fitted in rows)


def _warnings(
    points: tuple[IsoPoint, ...], threshold: float, lowest_damage: float
) -> tuple[str, ...]:
    fitted = [point for point in points if point.fitted]
    fewest = min(point.exposed for point in fitted)
    is_a_step = all(point.probability in (0, 1) for point in fitted)
    warnings = {
        f"It lies above a damaged site, at {number(lowest_damage)}.": threshold > lowest_damage,
        "No level below the first damage was free of it.": fitted[0].damaged > 0,
        "No level above the last survival damaged every site.": fitted[-1].probability < 1,
        "No level has both outcomes, so the spacing of the levels sets it.": is_a_step,
        f"A point of the line has {counted(fewest, 'site')}, where {_SITES_PER_LEVEL} are "
        "usual.": fewest < _SITES_PER_LEVEL,
    }
    return tuple(text for text, applies in warnings.items() if applies)
