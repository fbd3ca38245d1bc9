"""Neyer's D-optimal sensitivity test (Technometrics 36, 1994), on plain or log levels."""

import numpy as np

from planner.state.snapshot import Snapshot
from planner.strategies.base import one_at_a_time
from planner.strategies.sensitivity import SearchAxis, SensitivityTest, clipped_fit, d_optimal
from posteriors.arrays import Floats, Mask


class Neyer(SensitivityTest):
    """Neyer's test, which brackets the mean and then takes D-optimal levels."""

    @property
    def estimator(self) -> str:
        return "log_probit_mle" if self.scale == "log" else "probit_mle"

    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        one_at_a_time("Neyer's test", count)
        axis = self.axis(snapshot.settings)
        return [axis.level(_next(axis.of(snapshot.levels), np.array(snapshot.failed, bool), axis))]


def _next(x: Floats, failed: Mask, axis: SearchAxis) -> float:
    guess = axis.guess
    if not len(x):
        return (axis.low + axis.high) / 2
    least, most = x.min(), x.max()
    if not failed.any():
        return max((axis.high + most) / 2, most + 2 * guess, 2 * most - least)
    if failed.all():
        return min((axis.low + least) / 2, least - 2 * guess, 2 * least - most)
    lowest_failure = np.minimum.accumulate(np.where(failed, x, np.inf))
    highest_survival = np.maximum.accumulate(np.where(failed, -np.inf, x))
    *earlier, gap = np.round((lowest_failure - highest_survival) / guess, 9)
    if gap < 0:
        return d_optimal(x, *clipped_fit(x, failed))
    shrunk = 1.0  # the guess, over what it was at first
    for earlier_gap in earlier:
        shrunk *= 0.8 if earlier_gap <= shrunk else 1
    middle = (lowest_failure[-1] + highest_survival[-1]) / 2
    # The bench cannot halve a gap of one step, and must get off a level with both outcomes.
    step = axis.step(middle)
    if gap > shrunk and gap * guess > 1.01 * step:
        return middle
    return d_optimal(x, middle, max(shrunk * guess, step / (4 if gap else 2)))
