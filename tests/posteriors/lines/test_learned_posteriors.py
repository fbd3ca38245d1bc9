"""Posteriors under a line's prior, against draws of that prior that SciPy weights."""

import numpy as np
import pytest
from scipy import stats

from posteriors.components import PARTS, Component
from posteriors.device import CPU
from posteriors.families import families_named
from posteriors.life.lives import Lives
from posteriors.life.posterior import LifePosterior, LifePrior
from posteriors.life.sn_curve import QUICK, SNPosterior, SNPrior
from posteriors.lines.mixture import Membership
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.points import PointPosterior
from posteriors.threshold.weak_sites import RANGES
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief
from tests import oracle


def curves(model, weight, centre, sds, correlation=0.4):
    covariance = np.diag(np.square(sds))
    covariance[0, 1] = covariance[1, 0] = correlation * sds[0] * sds[1]
    return Component(model, weight, tuple(centre), tuple(map(tuple, covariance.tolist())))


def weighted_draws(prior, likelihood, draws=12_000):
    """The part, the ln level and the posterior weight of draws from each component."""
    rng, found = np.random.default_rng(0), []
    for each in prior:
        points = rng.multivariate_normal(each.mean, each.covariance, draws)
        weights = each.weight * likelihood(each.model, points)
        found.append((np.full(draws, each.part), points[:, 0], weights))
    parts, levels, weights = map(np.concatenate, zip(*found, strict=True))
    return parts, levels, weights / weights.sum()


def assert_agrees(posterior, prior, likelihood):
    parts, levels, weights = weighted_draws(prior, likelihood)
    found = posterior.by_model()
    chances = Membership.of(found, prior).chances
    assert chances == pytest.approx({p: weights[parts == p].sum() for p in PARTS}, abs=0.03)
    mean = sum(float(each.weights @ each.coordinates[:, 0]) for each in found.values())
    assert mean == pytest.approx(weights @ levels, abs=0.015)


LEVELS, FAILED = np.array([5, 6, 7, 8, 9, 10, 6.5, 9.5]), np.array([0, 1, 0, 0, 1, 1, 0, 1], bool)
LINE = [
    curves("lognormal", 0.6, np.log([11, 0.12]), [0.12, 0.25]),
    curves(
        "weibull with weak sites", 0.4, [*np.log([12, 0.1]), 0.3, 0, 0], [0.12, 0.3, 0.5, 0.5, 0.6]
    ),
]
BELIEF = Belief((4, 25), (0.03, 0.7), weak_sites=0.5, models=("lognormal", "weibull")).with_line(
    LINE
)


def failure(model, points, levels):
    family, (median, spread) = model.split()[0], np.exp(points[:, :2].T)[..., None]
    chance = oracle.probability(family, levels, median, spread)
    if points.shape[1] == 2:
        return chance
    share, ratio, scatter = (
        low * (high / low) ** stats.norm.cdf(score[:, None])
        for score, (low, high) in zip(points[:, 2:].T, RANGES.values(), strict=True)
    )
    return (1 - share) * chance + share * stats.norm.cdf(np.log(levels / ratio / median) / scatter)


def of_outcomes(model, points):
    chance = failure(model, points, LEVELS)
    return np.where(FAILED, chance, 1 - chance).prod(1)


def test_a_threshold_on_the_grid_and_on_drawn_points():
    prior, families = BELIEF.of_thresholds, families_named(BELIEF.models)
    fitted = WholePosterior.fit(families, prior, Outcomes.of(LEVELS, FAILED))
    assert_agrees(fitted, prior.learned, of_outcomes)
    drawn = PointPosterior.before_tests(families, prior, CPU)
    table = drawn.failure_table(CPU.tensor(LEVELS))
    log_likelihood = table.where(CPU.tensor(FAILED).bool()[:, None], 1 - table).log().sum(1)
    assert_agrees(drawn.weighted(log_likelihood), prior.learned, of_outcomes)


def test_what_a_test_says_of_the_batch_is_their_mutual_information():
    prior, levels = BELIEF.of_thresholds, np.array([5.0, 8, 11, 16])
    posterior = WholePosterior.fit(families_named(BELIEF.models), prior, Outcomes.of([], []))
    found = Outlook.of(posterior, GainTables(posterior, CPU.tensor(levels), 0.1))
    rng, joint = np.random.default_rng(0), np.zeros((2, 2, len(levels)))
    for each in prior.learned:
        points = rng.multivariate_normal(each.mean, each.covariance, 20_000)
        chance = failure(each.model, points, levels).mean(0)
        joint[int(each.part == "usual")] += each.weight * np.array([chance, 1 - chance])
    expected = (joint * np.log(joint / joint.sum(0) / joint.sum(1, keepdims=True))).sum((0, 1))
    assert found.information_on_batch.numpy() == pytest.approx(expected, abs=0.001)


def test_an_s_on_1_test():
    stated = LifePrior((3, 25), (0.03, 0.7), (3, 60), 1000)
    line = [curves("lognormal", 1, np.log([9, 0.1, 12]), [0.1, 0.2, 0.12])]
    learned = (
        Belief(stated.expect, stated.spread).with_line(line).learned(stated.stated(["lognormal"]))
    )
    levels, times = np.array([9.0, 7.5, 6.5]), np.array([60.0, 700, 1000])
    lives = Lives.of(levels, times, [60, 700, np.inf])

    def likelihood(model, points):
        median, spread, exponent = np.exp(points.T)[..., None]
        life = stats.norm(np.log(1000) - exponent * np.log(levels / median), exponent * spread)
        return life.pdf(np.log(times))[:, :2].prod(1) * life.sf(np.log(times))[:, 2]

    prior = LifePrior(stated.expect, stated.spread, stated.exponent, 1000, learned)
    assert_agrees(LifePosterior.fit(["lognormal"], prior, lives), learned, likelihood)


def test_an_s_n_curve():
    centre, sds = np.log([300, 0.05, 6, 0.5, 1e6]), [0.06, 0.2, 0.1, 0.15, 0.3]
    line = [curves("knee", 0.8, centre, sds), curves("line", 0.2, centre, sds)]
    learned = Belief((200, 600), (0.015, 0.3)).with_line(line).learned(SNPrior((200, 600)).stated)
    loads, cycles = np.array([400.0, 270, 240]), np.array([1e5, 1.2e6, 1e7])

    def likelihood(model, points):
        strength, spread, slope, sigma, knee = np.exp(points.T)[..., None]
        life = stats.norm(np.log(knee) - slope * np.log(loads / strength), sigma)
        breaks = stats.norm.cdf(np.log(loads / strength) / spread) if model == "knee" else 1
        failing, lasting = breaks * life.pdf(np.log(cycles)), 1 - breaks * life.cdf(np.log(cycles))
        # Without the soft knee, the model with a knee has half its weight.
        return failing[:, :2].prod(1) * lasting[:, 2] * (0.5 if model == "knee" else 1)

    lives, prior = (
        Lives.of(loads, cycles, [1e5, 1.2e6, np.inf]),
        SNPrior((200, 600), learned=learned),
    )
    assert_agrees(
        SNPosterior.fit(prior, lives, CPU, QUICK, with_soft_knee=False), learned, likelihood
    )
