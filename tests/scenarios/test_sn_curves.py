import math

import numpy as np
import pytest
from scipy import stats

from scenarios.curves import KneeCurve
from scenarios.examples import example
from scenarios.make_examples import steel_sn
from tests import seeds


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_the_probability_is_the_bivariate_normal(correlation):
    curve = KneeCurve(300, 0.05, 1e6, 6, 0.45, correlation)
    scores = math.log(305 / 300) / 0.05, math.log(1.2 * (305 / 300) ** 6) / 0.45
    expected = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf(scores)
    assert curve.probability(305, 1.2e6) == pytest.approx(expected, abs=1e-3)


def test_specimens_fail_as_often_as_their_curve_says():
    curve, rng = KneeCurve(300, 0.05, 1e6, 6, 0.45, 0.5, slope_after=22), seeds.rng()
    load = curve.level(0.3, 1e7)
    share = np.mean([curve.life(load, rng) <= 1e7 for _ in range(4000)])
    assert share == pytest.approx(0.3, abs=0.03)


def test_past_the_knee_the_line_falls_with_its_second_slope():
    curve = KneeCurve(300, 0.01, 1e6, 6, 0.2, slope_after=22)
    assert curve.level(0.5, 1e8) / curve.level(0.5, 1e9) == pytest.approx(10 ** (1 / 22), rel=1e-3)


def test_the_example_file_is_what_the_module_writes():
    assert example("steel_sn.csv").read_text(encoding="utf-8") == steel_sn()
