import math

import numpy as np
import pytest
from scipy import special, stats

from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.lives import Lives
from posteriors.life.planning import Prospect, Timing
from posteriors.life.posterior import Goal, LifePosterior, LifePrior
from posteriors.samplers.draws import Draws
from tests import seeds
from tests.posteriors.life import oracle

PRIOR = LifePrior(expect=(1, 10), spread=(0.03, 0.7), exponent=(3, 60), pulses=10_000)
GOAL = Goal(0.01, required_life=1e6)
FEW = Lives.of(
    [2, 3, 3, 4, 6, 6], [1e4, 100, 3000, 10, 0, 10], [np.inf, 1000, np.inf, 100, 10, 100]
)


def from_prior(name, uniform):
    """g0, g1 and sigma at these quantiles [S, 3] of the prior."""
    low, high = np.log([PRIOR.expect, PRIOR.spread, PRIOR.exponent]).T
    median, spread, g1 = np.exp((low + high) / 2 + (high - low) / 3.92 * special.ndtri(uniform)).T
    sigma = g1 * spread / oracle.half_width(name)
    g0 = math.log(PRIOR.pulses) + g1 * np.log(median) - sigma * oracle.SHAPES[name].ppf(0.5)
    return g0, g1, sigma


def safe_stress(name, g0, g1, sigma):
    return (g0 + sigma * oracle.SHAPES[name].ppf(0.01) - math.log(1e6)) / g1


def stressed(lives):
    return Lives.of(np.log(lives.level), lives.lower, lives.upper)


@pytest.fixture(scope="module")
def draws():
    """For each distribution: draws of the prior, and the likelihood of the few tests at each."""
    uniform = stats.qmc.Sobol(3, seed=seeds.seed()).random(2**17)
    thetas = {name: from_prior(name, uniform) for name in DISTRIBUTIONS}
    return {
        name: (theta, np.exp(oracle.log_likelihood(name, stressed(FEW), *theta)))
        for name, theta in thetas.items()
    }


def test_the_posterior_matches_integration_over_the_prior(draws):
    posterior = LifePosterior.fit(list(DISTRIBUTIONS), PRIOR, FEW)
    mass = np.array([likelihood for _, likelihood in draws.values()])
    mass /= mass.sum()
    assert posterior.weights.numpy() == pytest.approx(mass.sum(1), abs=0.01)
    values = np.concatenate([safe_stress(name, *theta) for name, (theta, _) in draws.items()])
    expected = Draws(values, mass.ravel()).central()
    found = posterior.belief.draws(GOAL.sought).central()
    tolerance = 0.025 * (expected.upper - expected.lower)
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=tolerance)


def test_no_tests_give_back_the_prior():
    posterior = LifePosterior.fit(list(DISTRIBUTIONS), PRIOR, Lives.of([], [], []))
    found = [
        (i.lower, i.upper) for i in (posterior.median(), posterior.spread(), posterior.exponent())
    ]
    assert np.array(found) == pytest.approx(np.array([(1, 10), (0.03, 0.7), (3, 60)]), rel=0.08)
    assert posterior.weights.numpy() == pytest.approx(1 / 7, abs=0.005)


@pytest.mark.slow
def test_intervals_cover_truths_drawn_from_the_prior():
    rng, covered = seeds.rng(), []
    for name in list(DISTRIBUTIONS) * 30:
        g0, g1, sigma = from_prior(name, rng.random(3))
        levels = np.geomspace(1, 10, 20)
        log_life = g0 - g1 * np.log(levels) + sigma * oracle.SHAPES[name].ppf(rng.random(20))
        life = np.ceil(np.exp(log_life.clip(0, 20)))
        lives = Lives.of(levels, life.clip(max=1e4), np.where(life > 1e4, np.inf, life))
        found = LifePosterior.fit(list(DISTRIBUTIONS), PRIOR, lives).answer(GOAL)
        covered.append(found.covers(math.exp(safe_stress(name, g0, g1, sigma))))
    assert np.mean(covered) >= 0.87  # 0.95 ± 0.018


@pytest.mark.parametrize("checks", [(), (10, 100, 1000), (10_000,)])
def test_gain_chance_and_time_match_a_posterior_for_each_outcome(draws, checks):
    levels, exposures = [2.0, 3.0, 5.0], [300, 10_000]
    timing = Timing(repetition_rate=100, site_cost=5, checks=checks)
    posterior = LifePosterior.fit(["weibull"], PRIOR, FEW)
    outlook = Prospect(posterior, GOAL, timing).outlook(levels, exposures)
    theta, likelihood = draws["weibull"]
    kept = likelihood > 1e-4 * likelihood.max()
    g0, g1, sigma = (values[kept] for values in theta)
    weights = likelihood[kept] / likelihood[kept].sum()
    sought = safe_stress("weibull", g0, g1, sigma)
    sought -= weights @ sought
    for at in np.ndindex(3, 2):
        level, end = levels[at[0]], exposures[at[1]]
        seen = np.array(checks or np.geomspace(1, end, 200).round())
        seen = np.unique([*seen[seen < end], end])
        failed = stats.gumbel_l.cdf((np.log(seen)[:, None] - g0 + g1 * math.log(level)) / sigma)
        joint = np.diff(failed, axis=0, prepend=0, append=1) * weights
        chances = joint.sum(1).clip(1e-12)
        share = ((joint @ sought) ** 2 / chances).sum() / (weights @ sought**2)
        found = float(outlook.pooled_gain[at]) / outlook.variance
        assert found == pytest.approx(share, rel=0.2, abs=0.015)
        assert float(outlook.failure_probability[at]) == pytest.approx(1 - chances[-1], abs=0.015)
        seconds = 5 + chances @ [*seen, end] / 100
        assert float(outlook.seconds[at]) == pytest.approx(seconds, rel=0.15)


def test_a_planned_test_lowers_the_gain_of_its_repeat():
    posterior = LifePosterior.fit(list(DISTRIBUTIONS), PRIOR, FEW)
    outlook = Prospect(posterior, GOAL, Timing(100, 5)).outlook([2.0, 5.0], [10_000])
    assert outlook.planning(0, 0).pooled_gain[0] < 0.9 * outlook.pooled_gain[0]


@pytest.mark.parametrize("longest", [10, 11, 2500, 10**4, 10**9, 10**15])
def test_exposures_rise_to_the_longest(longest):
    exposures = Timing(100, 10).exposures(longest)
    assert exposures == sorted(set(exposures))
    assert exposures[-1] == longest
    assert len(exposures) < 20
