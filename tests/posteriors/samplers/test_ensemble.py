import numpy as np
import pytest
from scipy import stats

from posteriors.samplers.draws import central_interval
from posteriors.samplers.ensemble import DRAWS, akaike_weights, find_peak, mixed, sample
from tests import seeds

LOW, HIGH = np.array([0.0, -50]), np.array([40.0, 50])


def ridge(points):
    """x is gamma-distributed, and y follows it closely."""
    x, y = points.T
    return stats.gamma.logpdf(x, 3) + stats.norm.logpdf(y, 2 * x, 0.1)


def test_the_peak_and_the_draws_of_a_skewed_ridge():
    peak = find_peak(ridge, LOW, HIGH, seeds.seed())
    assert peak == pytest.approx([2, 4], abs=0.01)
    chains = [sample(ridge, LOW, HIGH, peak, seed=seeds.seed(number)) for number in range(4)]
    found = central_interval(np.concatenate([chain.points[:, 0] for chain in chains]))
    expected = stats.gamma.ppf([0.5, 0.025, 0.975], 3)
    assert all(chain.converged for chain in chains)
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, rel=0.08)


def test_a_mixture_takes_draws_by_akaike_weight():
    weights = akaike_weights([100, 100 + 2 * np.log(3)])
    assert mixed([np.zeros(DRAWS), np.ones(DRAWS)], weights).mean() == pytest.approx(0.25)
