import math

import numpy as np
import pytest
import torch
from scipy import integrate, stats
from torch._subclasses.fake_tensor import FakeTensorMode

from posteriors.device import CPU, Backend
from posteriors.errors import InputError
from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.fatigue_limit import FatigueLimit
from posteriors.life.lives import Lives
from posteriors.life.relations import ArrheniusAxis, Line
from tests.posteriors.life import oracle

every_distribution = pytest.mark.parametrize("name", DISTRIBUTIONS)


@every_distribution
def test_every_kind_of_censoring_matches_scipy(name):
    lives = oracle.simulated(name).merged()
    assert all(kind.any() for kind in (lives.exact, lives.left, lives.between, ~lives.failed))
    theta = np.array([[8.5, 5.0, 1.0], [8.0, 5.2, 1.5]])
    found = Line("power", DISTRIBUTIONS[name], 0.5).likelihood(lives, CPU)(CPU.tensor(theta))
    mu, slope, sigma = theta.T
    expected = oracle.log_likelihood(name, lives, mu + 0.5 * slope, slope, sigma)
    assert found.numpy() == pytest.approx(expected, rel=1e-9)


@every_distribution
def test_quantiles_match_scipy(name):
    shares = [1e-6, 0.01, 0.5, 0.99]
    found = [DISTRIBUTIONS[name].quantile(share) for share in shares]
    assert found == pytest.approx(oracle.SHAPES[name].ppf(shares), rel=1e-7, abs=1e-12)


@every_distribution
@pytest.mark.parametrize(("dtype", "digits"), [(torch.float32, 2e-3), (torch.float64, 1e-8)])
def test_both_tails_keep_their_digits(name, dtype, digits):
    shares = np.geomspace(1e-4, 0.5, 40)
    z = torch.tensor(oracle.SHAPES[name].ppf(np.r_[shares, 1 - shares]), dtype=dtype)
    shape, known = DISTRIBUTIONS[name].shape, oracle.SHAPES[name]
    for ours, log_ours, theirs in (
        (shape.cdf, shape.log_cdf, known.cdf),
        (shape.sf, shape.log_sf, known.sf),
    ):
        expected = pytest.approx(theirs(z.double().numpy()), rel=digits)
        assert ours(z).numpy() == expected and log_ours(z).exp().numpy() == expected


@every_distribution
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_far_tails_stay_finite_and_slope_towards_the_mass(name, dtype):
    far = torch.tensor([50.0, 500.0, 5000.0], dtype=dtype)
    for z in (far, -far):
        for values in (DISTRIBUTIONS[name].log_pdf(z), DISTRIBUTIONS[name].log_between(z, z + 1)):
            assert values.isfinite().all()
            assert (values.diff() < 0).all()


@every_distribution
def test_the_likelihood_keeps_to_its_device(name):
    lives = oracle.simulated(name)
    with FakeTensorMode(allow_non_fake_inputs=True):
        backend = Backend(torch.device("meta"), torch.float32)
        theta = torch.ones(4, 3, device="meta")
        found = Line("power", DISTRIBUTIONS[name], 0).likelihood(lives, backend)(theta)
    assert (found.device.type, found.dtype) == ("meta", torch.float32)


@pytest.mark.parametrize("name", ["lognormal", "weibull", "degenerate", "frechet"])
def test_the_fatigue_limit_matches_quadrature(name):
    model, shape = FatigueLimit(DISTRIBUTIONS[name], math.log(320)), oracle.SHAPES[name]
    theta = CPU.tensor([[6.5, 15, 0.3, 0.67, 0.04]])
    b0, b1, sigma, log_limit, limit_sigma = map(float, model.parameters(theta).values())

    def over_limits(function, level, time):
        def part(v):
            z = (math.log(time) - b0 - b1 * math.log(level - math.exp(v))) / sigma
            return function(z) * stats.norm.pdf(v, log_limit, limit_sigma)

        return integrate.quad(part, log_limit - 0.3, min(log_limit + 0.3, math.log(level)))[0]

    lives = Lives.of(np.log([300, 300, 280, 260]), [2e3, 0, 4e3, 3e4], [2e3, 1500, 9e3, np.inf])
    expected = [
        over_limits(shape.pdf, 300, 2e3) / (sigma * 2e3),
        over_limits(shape.cdf, 300, 1500),
        over_limits(shape.cdf, 280, 9e3) - over_limits(shape.cdf, 280, 4e3),
        over_limits(shape.sf, 260, 3e4),
    ]
    found = model.likelihood(lives, CPU)(theta)
    assert float(found) == pytest.approx(np.log(expected).sum(), abs=2e-3)
    life = float(model.log_life(theta, math.log(300), 0.1))
    assert over_limits(shape.cdf, 300, math.exp(life)) == pytest.approx(0.1, abs=1e-3)
    assert float(model.safe_stress(theta, life, 0.1).exp()) == pytest.approx(300, rel=1e-3)
    assert float(model.log_life(theta, math.log(200), 0.5)) == math.inf


def test_the_arrhenius_axis_agrees_across_scales():
    celsius, fahrenheit = ArrheniusAxis(-273.15), ArrheniusAxis(-459.67, 5 / 9)
    assert celsius.stress(100) == pytest.approx(-11605 / 373.15)
    assert fahrenheit.level(celsius.stress(100)) == pytest.approx(212)


def test_another_mode_censors_at_the_last_time_known_intact():
    lives = Lives.of(1, [5, 10, 0, 7], [5, 100, 1, 7]).censored(np.array([1, 1, 1, 0], dtype=bool))
    assert (lives.lower.tolist(), lives.upper.tolist()) == ([5, 10, 7], [np.inf, np.inf, 7])


@pytest.mark.parametrize(("lower", "upper"), [(5, 4), (-1, 3), (0, 0), (np.nan, 2)])
def test_impossible_lives_are_refused(lower, upper):
    with pytest.raises(InputError, match="positive times"):
        Lives.of([1], lower, upper)


@pytest.mark.parametrize(
    ("later", "survival", "first"),
    [(30, 1e4, [(0, 10), (0, 10)]), (29, 1e4, [(0, 1), (6, 7)]), (30, 5, [(0, 5), (6, 7)])],
)
def test_the_first_pulses_are_pooled_given_enough_later_failures(later, survival, first):
    lives = Lives.of(1, [0, 6, 50, survival], [1, 7, 51, np.inf], [1, 1, later, 1])
    pooled = lives.with_first_pooled(10)
    assert list(zip(pooled.lower, pooled.upper, strict=True)) == [
        *first,
        (50, 51),
        (survival, np.inf),
    ]


def test_the_pool_of_first_pulses_ends_at_a_check():
    lives = Lives.of(1, [0, 1, 10, 100], [1, 10, 100, np.inf], 30).with_first_pooled(30)
    assert (lives.lower.tolist(), lives.upper.tolist()) == ([0, 0, 10, 100], [10, 10, 100, np.inf])
