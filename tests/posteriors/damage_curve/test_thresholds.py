import numpy as np
import pytest
from scipy import integrate, stats

from posteriors.damage_curve.thresholds import onset_threshold, stated_threshold
from posteriors.interval import Interval
from posteriors.threshold.likelihood import Outcomes
from priors.stated import Belief


def test_a_split_normal_holds_95_percent_between_the_stated_bounds():
    threshold = stated_threshold(1, Interval(16, 12, 17.9))

    def mass(low, high):
        return integrate.quad(lambda x: np.exp(threshold.log_density(x)), low, high, points=[16])[0]

    assert mass(0, 30) == pytest.approx(1)
    assert mass(12, 17.9) == pytest.approx(0.95)
    assert threshold.log_density(np.array(16.0)) == threshold.log_peak


def test_the_onset_posterior_matches_dense_integration_over_onset_and_defect_count():
    levels, damaged = np.array([6, 8, 10, 12, 16.0]), np.array([0, 0, 2, 5, 8])
    failed = (np.arange(10) < damaged[:, None]).ravel()
    prior = Belief((2, 48), (0.01, 1.5)).of_thresholds
    found = onset_threshold(1, Outcomes.of(np.repeat(levels, 10), failed), prior)

    onsets, defects = np.linspace(2, 9.999, 1500), np.geomspace(0.1, 300, 300)[:, None]
    shares = 1 - np.maximum(levels[:, None, None] / onsets, 1) ** -defects
    joint = stats.binom.pmf(damaged[:, None, None], 10, shares).prod(0)
    log_median = np.log(onsets) + np.log(2) / defects
    spread = np.diff(stats.expon.ppf(stats.norm.cdf([-1, 1]))) / 2 / defects
    for value, normal in ((log_median, prior.log_medians[0]), (np.log(spread), prior.log_spread)):
        joint *= stats.norm.pdf(value, normal.mean, normal.sd)
    density = joint.sum(0) / onsets
    density /= np.trapezoid(density, onsets)

    expected = np.interp([0.5, 0.025, 0.975], density.cumsum() / density.sum(), onsets)
    assert [*found.interval.to_dict().values()] == pytest.approx(expected, abs=0.05)
    for level in (4, 7, 9, 9.8):
        log_density = np.log(np.interp(level, onsets, density))
        assert found.log_density(np.array(level)) == pytest.approx(log_density, abs=0.05)
    assert found.log_density(np.array(10.1)) < found.log_peak - 50
