"""Whether a column changes the outcome, by a likelihood ratio.

The model is a rough one for all layouts: lognormal lives, which for go/no-go tests is a probit. It
decides how a file is read, and no result comes from it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.tables.observations import Observations
from planner.tables.table import Column
from posteriors.arrays import Floats

CLEAR = 0.005
"""An effect is clear if chance would give it less often than this."""

_MOST_ROWS = 1000
_WIDEST = 50.0  # a wide prior on the coefficients, which keeps them finite under a perfect fit


class Trend(NamedTuple):
    """How often chance would give such a trend, and whether higher values do more harm."""

    chance: float = 1.0
    harms: bool = False

    @property
    def clearly_harms(self) -> bool:
        return self.harms and self.chance < CLEAR

    @property
    def may_harm(self) -> bool:
        return self.harms and self.chance < 0.2


def trend(tests: Observations, column: Column, *given: Column) -> Trend:
    """Return how the outcome goes with a column's numbers, beyond what ``given`` explains."""
    tests = _sample(tests, column, *given)
    ranks = np.unique(column.values[tests.rows], return_inverse=True)[1]
    return _likelihood_ratio(tests, given, ranks[:, None].astype(float))


def groups_differ(tests: Observations, column: Column, *given: Column) -> bool:
    """Return whether a column's groups clearly differ, beyond what ``given`` explains."""
    tests = _sample(tests, *given)
    groups = column.groups[tests.rows]
    is_in_group = groups[:, None] == np.unique(groups)[1:]
    return _likelihood_ratio(tests, given, is_in_group.astype(float)).chance < CLEAR


def follows(column: Column, *others: Column) -> bool:
    """Return whether the other columns' values repeat, and always fix this one's."""
    settings = list(zip(*(other.labels for other in others), strict=True))
    kinds = len(set(settings))
    return (
        0 < 2 * kinds <= len(settings)
        and len(set(zip(settings, column.labels, strict=True))) == kinds
    )


def tracks_units(tests: Observations, column: Column, along: Floats, share: float = 1) -> bool:
    """Return whether the column names units whose rows go on, in time or level, until they fail.

    Args:
        share: that of the rows which follow another of their unit, for which this must hold.
    """
    units = column.groups[tests.rows]
    order = np.lexsort((along, units))
    again = np.diff(units[order]) == 0
    goes_on = ~tests.failed[order][:-1] & (np.diff(along[order]) > 0)
    is_enough = again.sum() >= 6 and len(set(units[order][1:][again])) > 2
    return bool(is_enough and goes_on[again].mean() >= share)


def _sample(tests: Observations, *columns: Column) -> Observations:
    for column in columns:
        tests = tests.take(np.isfinite(column.values[tests.rows]))
    return tests.take(np.random.default_rng(0).permutation(len(tests.rows))[:_MOST_ROWS])


def _likelihood_ratio(tests: Observations, given: Sequence[Column], added: Floats) -> Trend:
    from scipy.special import chdtrc

    if len(tests.rows) < 2 or not added.size or not np.ptp(added, axis=0).all():
        return Trend()
    base = np.ones((len(tests.rows), 1))
    for level in filter(np.ptp, (column.values[tests.rows] for column in given)):
        level = _standardised(np.log(level) if level.min() > 0 else level)
        bends = tests.timed and len(set(level)) > 2  # as an S-N curve does
        base = np.column_stack([base, level, level**2] if bends else [base, level])
    full = np.hstack([base, _standardised(added)])
    (before, _), (after, last) = _fit(tests, base), _fit(tests, full)
    size, freedom = tests.count.sum(), added.shape[1]
    bartlett = max(size - full.shape[1] + freedom / 2 - 1, 0) / size  # for few tests
    return Trend(float(chdtrc(freedom, max(2 * (after - before) * bartlett, 0))), last < 0)


def _standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _fit(tests: Observations, design: Floats) -> tuple[float, float]:
    """Return the highest log likelihood, and the last column's coefficient of log life."""
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    exact, scale = tests.lower == tests.upper, np.log(tests.time)
    with np.errstate(divide="ignore"):
        bounds, width = np.log([tests.lower, tests.upper]) - scale.mean(), scale.std() or 1

    def loss(point: Floats) -> float:
        sharpness, centre = np.exp(point[0]), design @ point[1:]
        low, high = sharpness * bounds / width - centre
        # Mirrored into the lower tail, where the normal integral keeps its digits.
        near, far = log_ndtr(np.where(low > 0, (-low, -high), (high, low)))
        each = np.where(exact, point[0] - low**2 / 2, near + np.log1p(-np.exp(far - near)))
        prior = (sharpness**2 + point[1:] @ point[1:]) / (2 * _WIDEST**2)
        return float(np.nan_to_num(prior - tests.count @ each, nan=1e100, posinf=1e100))

    with np.errstate(all="ignore"):
        best = minimize(loss, np.zeros(design.shape[1] + 1))
    return -best.fun, best.x[-1]
