import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from posteriors.ageing import AgeingModel, Hazard
from posteriors.life.lives import Lives
from tests import seeds

ONE = np.ones(1)


def weibull(shape, scales):
    alpha = shape / np.array(scales, float) ** shape
    return Hazard(alpha[None, :, None], np.array([[shape - 1.0]]), 1.0)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_one_term_is_a_weibull_law_with_the_corrected_scale(order):
    alpha = 3e-7
    hazard = Hazard(np.full((1, 1, 1), alpha), np.array([[float(order)]]), 1.0)
    law = stats.weibull_min(order + 1, scale=((order + 1) / alpha) ** (1 / (order + 1)))
    times = law.ppf([0.01, 0.5, 0.99])
    assert hazard.reliability(ONE, times)[0] == pytest.approx([0.99, 0.5, 0.01])
    assert hazard.rate(ONE, times)[0] == pytest.approx(law.pdf(times) / law.sf(times))


@given(shape=st.floats(1, 20), mix=st.lists(st.floats(1e-3, 10), min_size=3, max_size=3))
def test_mechanisms_combine_as_in_bogatov_eq_15_and_11(shape, mix):
    scales, mix = np.array([6000, 2500, 3500.0]), np.array(mix)
    scale = (scales**-shape @ mix ** (shape - 1)) ** (-1 / shape)
    hazard = weibull(shape, scales)
    assert hazard.reliability(mix, scale).item() == pytest.approx(1 / math.e)
    mean = scale / shape * math.gamma(1 / shape)
    assert hazard.mean_life(mix).item() == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize(("shape", "expected"), [(1, 1), (2, 0.2732), (20, 0.0038)])
def test_the_relative_variance_is_the_corrected_eq_13(shape, expected):
    hazard = weibull(shape, [1])
    square = integrate.quad(lambda t: 2 * t * hazard.reliability(ONE, t).item(), 0, 30, points=[1])
    found = square[0] / hazard.mean_life(ONE).item() ** 2 - 1
    corrected = 2 * shape * math.gamma(2 / shape) / math.gamma(1 / shape) ** 2 - 1
    assert found == pytest.approx(corrected, abs=1e-4)
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_polynomial_accumulates_as_the_integral_of_its_rate():
    hazard = Hazard(np.array([[[0.5, 2.0], [1.0, 0.3]]]), np.array([[1.0, 2.0]]), 100.0)
    mix = np.array([0.5, 2.0])

    def rate(t):
        return ((0.5 * 0.5 + 1 * 2) * t / 100 + (2 * 0.25 + 0.3 * 4) * (t / 100) ** 2) / 100

    def reliability(t):
        return math.exp(-integrate.quad(rate, 0, t)[0])

    assert hazard.rate(mix, 70).item() == pytest.approx(rate(70))
    assert hazard.reliability(mix, 70).item() == pytest.approx(reliability(70))
    mean = integrate.quad(reliability, 0, 1000)[0]
    assert hazard.mean_life(mix).item() == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("degree", [None, 2])
def test_the_likelihood_takes_every_kind_of_censoring(degree, constant):
    lives = Lives.of(np.nan, [40, 0, 20, 90, 30], [40, 50, 60, np.inf, 30], [1, 2, 3, 4, 2])
    group, intensities = np.array([0, 1, 0, 1, 1]), np.array([[1, 0], [0.5, 1]])
    model = AgeingModel(lives, group, intensities, degree, constant)
    point = np.linspace(0.6, 1.4, len(model.box[0]))[None]
    hazard, expected = model.hazard(point), 0
    for mix, lower, upper, count in zip(
        intensities[group], lives.lower, lives.upper, lives.count, strict=True
    ):
        start, end = hazard.reliability(mix, [lower, min(upper, 1e9)])[0]
        chance = start * hazard.rate(mix, lower).item() if lower == upper else start - end
        expected += count * math.log(chance)
    assert model.log_likelihood(point).item() == pytest.approx(expected)


def test_many_points_give_the_same_in_batches_as_one_by_one():
    times = np.linspace(1, 100, 5000)
    model = AgeingModel(Lives.of(np.nan, times, times), np.zeros(5000, int), np.ones((1, 1)), None)
    points = seeds.rng().uniform(*model.box, (60, 2))
    alone = [model.log_likelihood(point[None]).item() for point in points]
    assert model.log_likelihood(points) == pytest.approx(alone)
    assert model.hazard(points).orders[:, 0] == pytest.approx(np.expm1(points[:, 1]))
