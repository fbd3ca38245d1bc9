"""Whether a column bears on the results, against SciPy's tests and fits."""

import numpy as np
import pytest
from scipy import stats

from planner.tables import effects
from planner.tables.observations import Observations
from planner.tables.reader import read_table
from tests.planner.tables.files import text


def test_the_likelihood_ratio_of_exact_lives_is_the_t_test():
    group = np.arange(60) % 2
    times = np.exp(stats.norm.ppf((np.arange(60) * 7 % 60 + 0.5) / 60) - 0.6 * group)
    column = read_table(text([["g"], *group[:, None].tolist()])).columns[0]
    found = effects.trend(Observations(np.arange(60), times, times, np.ones(60, int)), column)
    expected = stats.ttest_ind(np.log(times[group == 0]), np.log(times[group == 1])).pvalue
    assert found == (pytest.approx(expected, rel=0.05), True)


def test_the_likelihood_ratio_of_censored_lives_is_that_of_scipys_fits():
    # The second group is the first with shorter lives, so that fits of each alone share one sd.
    ends = np.exp([-np.inf, -1, 0, 0.5, 0.5, 0.8, 1.5, np.inf])
    lower, upper = (np.concatenate([part, part / 2]) for part in (ends[:-1], ends[1:]))

    def log_likelihood(lower, upper):
        with np.errstate(divide="ignore"):
            low, high = np.log(lower), np.log(upper)
        normal = stats.norm(*stats.norm.fit(stats.CensoredData.interval_censored(low, high)))
        each = np.where(low == high, normal.pdf(low), normal.cdf(high) - normal.cdf(low))
        return 10 * np.log(each).sum()

    ratio = 2 * (2 * log_likelihood(lower[:7], upper[:7]) - log_likelihood(lower, upper))
    column = read_table(text([["g"], *[[0]] * 7, *[[1]] * 7])).columns[0]
    found = effects.trend(Observations(np.arange(14), lower, upper, np.full(14, 10)), column)
    assert found == (pytest.approx(stats.chi2.sf(ratio * 137.5 / 140, 1), rel=0.01), True)


def test_a_column_with_no_effect_at_all_does_no_harm():
    column = read_table(text([["x"], *[[1], [2], [3]] * 3])).columns[0]
    found = effects.trend(Observations.of_outcomes(np.arange(9) < 3), column)
    assert found == (pytest.approx(1, abs=1e-3), False)
