"""The line with a knee, against SciPy, plain integration and the reference fits."""

import math

import numpy as np
import pytest
import torch
from scipy import special, stats

from posteriors.device import CPU
from posteriors.life.knee import Knee, SoftKnee, bivariate_normal_cdf
from posteriors.life.lives import Lives
from posteriors.life.sn_curve import SNPosterior, SNPrior
from posteriors.life.sn_planning import CurveProspect
from posteriors.samplers.draws import Draws
from tests import seeds

PRIOR = SNPrior((200, 600))
FEW = Lives.of(
    [420, 350, 310, 310, 290], [2e5, 4e5, 1e7, 2e6, 3e6], [2e5, 6e5, np.inf, 2e6, np.inf]
)


def theta_of(k, knee, strength, s, sigma):
    """theta for ``Knee(0)``."""
    columns = np.log(knee) + k * np.log(strength), k, sigma, np.log(strength), s
    return CPU.tensor(np.stack(np.broadcast_arrays(*columns), -1).reshape(-1, 5))


def likelihood(lives, k, knee, strength, s, sigma, has_knee=True):
    total = 1.0
    for load, lower, upper in zip(lives.level, lives.lower, lives.upper, strict=True):
        can_break = special.ndtr(np.log(load / strength) / s) if has_knee else 1
        life = stats.norm(np.log(knee) - k * np.log(load / strength), sigma)
        if upper == np.inf:
            total *= 1 - can_break * life.cdf(np.log(lower))
        elif upper == lower:
            total *= can_break * life.pdf(np.log(upper)) / upper
        else:
            total *= can_break * (life.cdf(np.log(upper)) - life.cdf(np.log(lower)))
    return total


@pytest.fixture(scope="module")
def drawn():
    """k, N_k, S_k, s and sigma, drawn from the prior."""
    low, high = np.log([PRIOR.slope, PRIOR.knee, PRIOR.strength, PRIOR.spread, PRIOR.sigma]).T
    scores = special.ndtri(stats.qmc.Sobol(5, seed=seeds.seed()).random(2**18))
    return np.exp((low + high) / 2 + (high - low) / 3.92 * scores).T


def test_the_likelihood_is_scipys():
    values = 6.0, 1e6, 300.0, 0.05, 0.5
    found = Knee(0).likelihood(FEW.for_power_law(), CPU)(theta_of(*values))
    assert float(found) == pytest.approx(math.log(likelihood(FEW, *values)))


@pytest.mark.parametrize("s", [0.05, 0.001])
def test_the_likelihood_of_thousands_of_specimens_is_scipys(s):
    rng, sigma = seeds.rng(), 0.4
    load = rng.uniform(250, 450, 8000)
    broke = load > 300 * rng.lognormal(0, s, 8000)
    cycles = np.where(broke, 1e6 * (load / 300) ** -6 * rng.lognormal(0, sigma, 8000), 1e7)
    lives = Lives.of(np.log(load), cycles, np.where(broke, cycles, np.inf))
    for strength in (300, 300 + 30 * s):
        can_break = special.ndtr(np.log(load / strength) / s)
        z = np.log(cycles / 1e6 * (load / strength) ** 6) / sigma
        failing = can_break * stats.norm.pdf(z) / sigma / cycles
        expected = np.log(np.where(broke, failing, 1 - can_break * special.ndtr(z))).sum()
        found = Knee(0).likelihood(lives, CPU)(theta_of(6, 1e6, strength, s, sigma))
        assert float(found) == pytest.approx(expected, abs=0.01)


def test_the_likelihood_at_the_reference_peak_of_a_real_series(data):
    rows = [line.split(",") for line in (data / "industrial_sn_series.csv").read_text().split()]
    load, cycles = np.array([row[1:3] for row in rows if row[0] == "A"], float).T
    lives = Lives.of(np.log(load), cycles, np.where(cycles < 1e7, cycles, np.inf))
    found = Knee(0).likelihood(lives, CPU)(theta_of(5.906, 8.445e5, 246.81, 0.0629, 0.5289))
    assert float(found) + np.log(cycles[cycles < 1e7]).sum() == pytest.approx(-28.847, abs=2e-3)


def test_loads_lives_and_risks_are_inverses(drawn):
    theta, model = theta_of(*drawn[:, :500]), Knee(0)
    for share in (1e-3, 0.1, 0.9):
        stress = model.safe_stress(theta, math.log(2e6), share)
        assert model.failure(theta, stress, math.log(2e6)).numpy() == pytest.approx(share, rel=0.01)
        life = model.log_life(theta, math.log(330), share)
        ends = life.isfinite()
        assert model.failure(theta, math.log(330), life)[ends].numpy() == pytest.approx(share)
        assert (model.can_break(theta, math.log(330))[~ends] <= share).all() and not ends.all()


def test_the_posterior_and_the_evidence_match_integration_over_the_prior(drawn):
    bent, straight = (likelihood(FEW, *drawn, has_knee) for has_knee in (True, False))
    posterior = SNPosterior.fit(PRIOR, FEW)
    expected = bent.sum() / (bent.sum() + straight.sum())
    assert posterior.knee_probability == pytest.approx(expected, abs=0.02)
    found = posterior.parameters()
    for name, values in zip(("slope", "knee", "strength", "spread", "sigma"), drawn, strict=True):
        expected = Draws(np.log(values), bent / bent.sum()).central()
        tolerance = 0.04 * (expected.upper - expected.lower)
        assert found[name].central().to_dict() == pytest.approx(expected.to_dict(), abs=tolerance)


def soft(theta, fall, correlation):
    return torch.cat([theta, CPU.tensor([[fall, correlation]]).expand(len(theta), 2)], 1)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_bivariate_normal_is_scipys(correlation):
    points = seeds.rng().normal(0, 1.5, (50, 2))
    expected = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf(points)
    found = bivariate_normal_cdf(*CPU.tensor(points.T), CPU.tensor(correlation))
    assert found.numpy() == pytest.approx(expected, abs=1e-4)


def test_a_soft_knee_holds_the_knee_and_its_density_is_its_slope(drawn):
    plain, stressed, model = theta_of(6.0, 1e6, 300.0, 0.05, 0.5), FEW.for_power_law(), SoftKnee(0)
    found = model.likelihood(stressed, CPU)(soft(plain, 0, 0))
    assert float(found) == pytest.approx(float(Knee(0).likelihood(stressed, CPU)(plain)))

    exact, narrow = (Lives.of([math.log(290)], 3e6 - gap, 3e6 + gap) for gap in (0, 500))
    density, chance = (
        float(model.likelihood(lives, CPU)(soft(plain, 0.3, 0.7)).exp())
        for lives in (exact, narrow)
    )
    assert 1000 * density == pytest.approx(chance, rel=1e-3)

    theta = soft(theta_of(*drawn[:, :200]), 0.3, 0.7)
    stress = model.safe_stress(theta, math.log(2e6), 0.1)
    assert model.failure(theta, stress, math.log(2e6)).numpy() == pytest.approx(0.1, rel=0.01)
    late = [model.safe_stress(theta, math.log(life), 0.5) for life in (1e14, 1e15)]
    assert float(((late[0] - late[1]) * theta[:, 1]).median()) == pytest.approx(
        0.3 * math.log(10), rel=0.01
    )


def test_with_no_tests_the_posterior_is_the_prior():
    posterior = SNPosterior.fit(PRIOR, Lives.of([], [], []))
    assert posterior.weights.tolist() == pytest.approx([1 / 3] * 3, abs=0.02)
    for name, draws in posterior.parameters().items():
        interval = draws.central(np.exp)
        assert (interval.lower, interval.upper) == pytest.approx(getattr(PRIOR, name), rel=0.04)


def test_a_gain_is_the_drop_in_variance_that_simulated_outcomes_give():
    prospect = CurveProspect(
        SNPosterior.fit(PRIOR, FEW, with_soft_knee=False), 0.1, [1e5, 1e7], 1e7, weighs_line=True
    )
    outlook = prospect.outlook([270, 300, 450])

    def left_after(*loads):
        """The variance to expect, by a sum over every outcome of these tests."""
        weights = torch.ones(1, len(outlook.sought), dtype=CPU.dtype) / len(outlook.sought)
        for load in loads:
            weights = (weights[:, None] * outlook.chances[load]).flatten(0, 1)
        rows = [row.numpy() for row in weights if row.sum() > 1e-9]
        sought = outlook.sought.numpy().T
        return sum(row.sum() * np.trace(np.cov(sought, aweights=row, ddof=0)) for row in rows)

    assert outlook.chances.sum(1).numpy() == pytest.approx(1)
    assert outlook.gain.tolist() == pytest.approx(
        [outlook.variance - left_after(load) for load in range(3)], rel=1e-3
    )
    second = [left_after(1) - left_after(1, load) for load in range(3)]
    assert outlook.planning(1).gain.tolist() == pytest.approx(second, rel=0.2)
