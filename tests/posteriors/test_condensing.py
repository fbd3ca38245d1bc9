import numpy as np
import pytest

from posteriors.condensing import condensed
from tests import seeds


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_points_have_the_moments_and_the_range_of_each_bin(dimensions):
    rng = seeds.rng()
    rows = rng.lognormal(size=(500, dimensions)).cumsum(1)
    counts = rng.integers(1, 9, 500).astype(float)
    points, weights = condensed(rows, counts, rows.T[:1])
    assert len(points) < 80 and weights.min() > 0
    for start in np.unique(rows[:, 0] // 1):

        def sums(at, each, start=start):
            at, each = at[at[:, 0] // 1 == start], each[at[:, 0] // 1 == start]
            return np.r_[each.sum(), each @ at, (at.T * each @ at).ravel(), each @ at[:, 0] ** 3]

        assert sums(points, weights) == pytest.approx(sums(rows, counts), rel=1e-9)


def test_a_coordinate_that_does_not_vary_keeps_its_value():
    rows = np.c_[np.full(50, 3.0), np.linspace(0, 1, 50)]
    points, weights = condensed(rows, np.ones(50), np.zeros((1, 50)))
    assert points[:, 0] == pytest.approx(3)
    assert weights @ points[:, 1] ** 2 == pytest.approx(np.sum(rows[:, 1] ** 2))
