"""Whether a column has an effect on the outcome, by a likelihood-ratio test.

One rough model serves every layout: a censored regression of log life with normal errors (a
lognormal accelerated-failure-time model). For go/no-go tests it reduces to a probit regression. It
only decides how a file is read, and no reported result comes from it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.tables.observations import Counts, Observations
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask

CLEAR = 0.005
"""The p-value below which an effect counts as clear."""

_MOST_ROWS = 1000  # A random sample of this size keeps the test quick on a large file.
_PRIOR_SD = 50.0  # This wide normal prior keeps the parameters finite under a perfect fit.
_NEGLIGIBLE = 1e-9  # Log likelihoods and coefficients below this size are rounding errors.


class Trend(NamedTuple):
    """The outcome of the test.

    Attributes:
        p_value: how often chance alone would give so strong an effect.
        harms: whether higher values go with more failures or shorter lives.
    """

    p_value: float = 1.0
    harms: bool = False

    @property
    def clearly_harms(self) -> bool:
        return self.harms and self.p_value < CLEAR

    @property
    def may_harm(self) -> bool:
        return self.harms and self.p_value < 0.2


def trend(tests: Observations, column: Column, *given: Column) -> Trend:
    """Test whether the outcome changes with a column's numbers, beyond what ``given`` explains.

    The column enters by its ranks, so that its scale and its outliers do not matter.
    """
    tests = _sample(tests, column, *given)
    ranks = np.unique(column.values[tests.rows], return_inverse=True)[1]
    return _likelihood_ratio(tests, given, ranks[:, None].astype(float))


def groups_differ(tests: Observations, column: Column, *given: Column) -> bool:
    """Return whether a column's groups clearly differ, beyond what ``given`` explains."""
    tests = _sample(tests, *given)
    groups = column.groups[tests.rows]
    is_in_group = groups[:, None] == np.unique(groups)[1:]
    return _likelihood_ratio(tests, given, is_in_group.astype(float)).p_value < CLEAR


def follows(column: Column, *others: Column) -> bool:
    """Return whether the column is a function of the others, as a mean stress is of the amplitude.

    The others' values have to repeat, since any column is a function of values that are all
    different.
    """
    settings = list(zip(*(other.labels for other in others), strict=True))
    kinds = len(set(settings))
    return (
        0 < 2 * kinds <= len(settings)
        and len(set(zip(settings, column.labels, strict=True))) == kinds
    )


def later_tests(tests: Observations, column: Column, along: Floats) -> tuple[Counts, Mask, Mask]:
    """Describe each test that follows another of the same unit.

    Args:
        column: the labels of the units.
        along: the time or level by which a unit's tests are ordered, [tests].

    Returns:
        For each such test its unit, whether it is further along than the one before, and whether
        that one had failed.
    """
    order = np.lexsort((along, column.groups[tests.rows]))
    units, failed = column.groups[tests.rows][order], tests.failed[order]
    again = np.diff(units) == 0
    return units[1:][again], np.diff(along[order])[again] > 0, failed[:-1][again]


def tracks_units(tests: Observations, column: Column, along: Floats, share: float = 1) -> bool:
    """Return whether the column names units whose rows go on, in time or level, until they fail.

    Args:
        column, along: as for ``later_tests``.
        share: how many of those later tests must go on from a survival.
    """
    units, rises, had_failed = later_tests(tests, column, along)
    return bool(len(units) >= 6 and len(set(units)) > 2 and np.mean(rises & ~had_failed) >= share)


def _sample(tests: Observations, *columns: Column) -> Observations:
    """Return at most ``_MOST_ROWS`` of the tests for which all these columns have a number."""
    for column in columns:
        tests = tests.take(np.isfinite(column.values[tests.rows]))
    return tests.take(np.random.default_rng(0).permutation(len(tests.rows))[:_MOST_ROWS])


def _likelihood_ratio(tests: Observations, given: Sequence[Column], added: Floats) -> Trend:
    """Compare the regression on ``given`` with the one that also has ``added`` [tests, terms]."""
    from scipy.special import chdtrc

    if len(tests.rows) < 2 or not added.size or not np.ptp(added, axis=0).all():
        return Trend()
    base = np.ones((len(tests.rows), 1))
    for level in filter(np.ptp, (column.values[tests.rows] for column in given)):
        level = _standardised(np.log(level) if level.min() > 0 else level)
        bends = tests.timed and len(set(level)) > 2  # An S-N curve needs a quadratic term.
        base = np.column_stack([base, level, level**2] if bends else [base, level])
    full = np.hstack([base, _standardised(added)])
    (before, _), (after, last) = _fit(tests, base), _fit(tests, full)
    size, freedom = tests.count.sum(), added.shape[1]
    # Bartlett's correction, without which a few tests would show effects too readily.
    bartlett = max(size - full.shape[1] + freedom / 2 - 1, 0) / size
    return Trend(
        float(chdtrc(freedom, max(2 * (after - before) * bartlett, 0))), last < -_NEGLIGIBLE
    )


def _standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _fit(tests: Observations, design: Floats) -> tuple[float, float]:
    """Return the highest log posterior, and the coefficient of the design's last column.

    It is found by Newton's method with step halving.

    Args:
        design: the regressors, [tests, terms].
    """
    with np.errstate(all="ignore"):  # A step that goes too far gives NaN, and is halved.
        log_time = np.log(tests.time)
        bounds = (np.log([tests.lower, tests.upper]) - log_time.mean()) / (log_time.std() or 1)
        log_posterior = partial(_log_posterior, bounds, design, tests.count)
        point = np.zeros(design.shape[1] + 1)
        value, gradient, information = log_posterior(point)
        if not np.isfinite(value):
            return -1e100, 0.0  # Both models get the same value, so no effect is found.
        step = np.linalg.lstsq(information, gradient)[0]
        for _ in range(1000):
            if step @ gradient < _NEGLIGIBLE:  # This is about what the step could still gain.
                break
            new_value, new_gradient, information = log_posterior(point + step)
            if new_value > value:
                point, value, gradient = point + step, new_value, new_gradient
                step = np.linalg.lstsq(information, gradient)[0]
            else:
                step /= 2
    return value, float(point[-1])


def _log_posterior(
    bounds: Floats, design: Floats, count: Counts, point: Floats
) -> tuple[float, Floats, Floats]:
    """Return the log posterior up to a constant, its gradient, and its information matrix.

    Args:
        bounds: the standardised log times between which each test failed, [2, tests].
        design: the regressors, [tests, terms].
        count: how many equal tests each stands for, [tests].
        point: ln(1/σ), and then the coefficients in units of σ, [1 + terms].
    """
    from scipy.special import log_ndtr

    precision, exact = np.exp(point[0]), bounds[0] == bounds[1]
    low, high = z = precision * bounds - design @ point[1:]
    # An interval is mirrored into the lower tail, where the normal integral keeps its digits.
    near, far = log_ndtr(np.where(low > 0, (-low, -high), (high, low)))
    each = np.where(exact, point[0] - low**2 / 2, near + np.log1p(-np.exp(far - near)))

    # The chain rule goes through z at both ends of each interval. An open end has no density.
    # ``a_by_b`` is the derivative of a by b, and ``by_b`` that of each test's log likelihood.
    by_z = np.exp(-(z**2) / 2 - each) / np.sqrt(2 * np.pi) * [[-1], [1]]
    by_z = np.where(exact, -z / 2, by_z)  # Both ends of an exact time share its -z.
    z_by_point = np.dstack([precision * np.where(np.isinf(bounds), 0, bounds), [-design] * 2])
    scores = np.einsum("et,etp->tp", by_z, z_by_point)
    weights = count * np.where(exact, 0.5, np.where(np.isinf(z), 0, z * by_z))
    information = (z_by_point.swapaxes(1, 2) * weights[:, None] @ z_by_point).sum(axis=0)
    information += (scores.T * count * ~exact) @ scores

    parameters = np.append(precision, point[1:])
    parameters_by_point = np.append(precision, np.ones(design.shape[1]))
    gradient = count @ scores - parameters * parameters_by_point / _PRIOR_SD**2
    gradient[0] += count @ exact
    information += np.diag(parameters_by_point**2) / _PRIOR_SD**2
    # The log posterior is concave in 1/σ, but not in its logarithm, which adds -gradient[0] to the
    # information. That term is kept only if it is positive, so that every step leads uphill.
    information[0, 0] += count @ exact + max(-gradient[0], 0)
    value = count @ each - parameters @ parameters / (2 * _PRIOR_SD**2)
    return float(value), gradient, information
