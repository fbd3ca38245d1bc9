from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from posteriors.errors import InputError
from posteriors.life import checks
from posteriors.life.average import Competing, ModelAverage, model_weights
from posteriors.life.distributions import DEGENERATE, DISTRIBUTIONS, LOGNORMAL, WEIBULL
from posteriors.life.fit import fit
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws
from tests import seeds
from tests.posteriors.life import oracle


def exact_lives(size=12):
    stress = np.resize([0.0, 0.5, 1.0], size)
    life = np.exp(10 - 4 * stress + 0.5 * seeds.even_normal(stress))
    return Lives.of(stress, life, life)


def test_uncensored_lognormal_lives_give_students_interval():
    lives = exact_lives()
    line = stats.linregress(lives.level, np.log(lives.upper))
    half = stats.t.ppf(0.975, 10) * line.intercept_stderr
    found = ModelAverage.of([fit(lives, "power", LOGNORMAL)], [1]).log_life(0, 0.5).hpd()
    expected = line.intercept + np.array([0, -half, half])
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, abs=0.04 * half)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_posterior_and_evidence_match_dense_integration(name):
    lives = oracle.simulated(name, size=30).merged()
    posterior = fit(lives, "power", DISTRIBUTIONS[name])
    least, most = np.quantile(posterior.sample.thinned(4000), [0, 1], axis=0)
    low, high = np.maximum(1.1 * least - 0.1 * most, 1e-3), 1.1 * most - 0.1 * least
    mu, slope, sigma = stats.qmc.scale(
        stats.qmc.Sobol(3, seed=seeds.seed()).random(2**16), low, high
    ).T
    g0 = mu + slope * posterior.model.centre
    log_likelihood = oracle.log_likelihood(name, lives, g0, slope, sigma)
    log_mass = log_likelihood + oracle.log_prior(name, lives, sigma)
    volume = np.prod(high - low) / len(mu) * oracle.half_width(name)
    evidence = special.logsumexp(log_mass) + np.log(volume)
    assert posterior.sample.log_integral == pytest.approx(evidence, abs=0.04)
    life = g0 + 0.7 * slope + sigma * oracle.SHAPES[name].ppf(0.01)
    expected = Draws(life, special.softmax(log_mass)).central()
    found = ModelAverage.of([posterior], [1]).log_life(-0.7, 0.01).central()
    tolerance = 0.02 * (expected.upper - expected.lower)
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=tolerance)
    assert posterior.log_likelihood >= log_likelihood.max()


def test_the_degenerate_peak_is_that_of_linear_programming():
    lives = exact_lives(size=40)
    design, log_time = np.c_[np.ones(40), -lives.level], np.log(lives.upper)
    line = optimize.linprog(-design.sum(0), design, log_time).x  # the highest one under all lives
    posterior = fit(lives, "power", DEGENERATE)
    found = [float(value) for value in posterior.model.parameters(posterior.peak[None]).values()]
    assert found == pytest.approx([*line, np.mean(log_time - design @ line)], rel=1e-3)


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_claim():
    truth = 12 + 0.5 * 5 + 0.6 * stats.norm.ppf(0.01)
    fits = [fit(oracle.simulated("lognormal", seed, 30), "power", LOGNORMAL) for seed in range(350)]
    covered = [
        ModelAverage.of([each], [1]).log_life(-0.5, 0.01).hpd().covers(truth) for each in fits
    ]
    assert 0.9 <= np.mean(covered) < 1


@pytest.mark.parametrize("name", ["lognormal", "weibull"])
@pytest.mark.slow
def test_five_failures_among_a_hundred_do_not_inflate_the_median_life(name):
    shape, ratios = oracle.SHAPES[name], []
    for seed in range(150):
        life = np.sort(np.exp(10 + shape.ppf(seeds.rng(seed).random(100))))
        lives = Lives.of(0, life[[0, 1, 2, 3, 4, 4]], [*life[:5], np.inf], [1] * 5 + [95])
        found = ModelAverage.of([fit(lives, "constant", DISTRIBUTIONS[name])], [1])
        ratios.append(np.exp(found.log_life(0, 0.5).hpd().estimate - 10 - shape.ppf(0.5)))
    assert 0.55 < np.median(ratios) < 1.6


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_many_tests_single_out_the_true_distribution(name):
    lives = oracle.simulated(name, size=600).merged()
    weights = model_weights([fit(lives, "power", each) for each in DISTRIBUTIONS.values()])
    assert list(DISTRIBUTIONS)[weights.argmax()] == name


def test_competing_modes_multiply_their_survivals():
    mode = ModelAverage.of([fit(exact_lives(size=3000), "power", WEIBULL)], [1])
    both = Competing((mode, mode), centre=0.5)
    life = mode.log_life(0, 0.1).hpd().estimate
    assert both.failure(0, life).central().estimate == pytest.approx(0.19, abs=0.002)
    assert both.log_life(0, 0.19).hpd().estimate == pytest.approx(life, abs=0.005)
    assert both.safe_stress(life, 0.19).hpd().estimate == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize(
    ("lives", "cause"),
    [
        (Lives.of([0, 1], 100, np.inf, 10), "None of the 20 tests failed"),
        (replace(exact_lives(), level=np.zeros(12)), "one level only"),
        (exact_lives(size=3), "Only 3 of the tests failed"),
        (replace(exact_lives(), level=-exact_lives().level), "does not shorten"),
        (Lives.of([0, 1], [900, 20], [900, 20], 6), "no scatter"),
        (Lives.of([0, 1, 2], 0, 100, 10), "do not bound|does not shorten"),
        (
            Lives.of([0, 1, 2] * 2, [0] * 3 + [9] * 3, [9] * 3 + [np.inf] * 3, [1, 5, 9, 9, 5, 1]),
            "do not bound",
        ),
    ],
)
def test_lives_that_cannot_settle_a_model_are_refused(lives, cause, name):
    with pytest.raises(InputError, match=cause):
        fit(lives, "power", DISTRIBUTIONS[name])


@pytest.mark.parametrize("curvature", [-1, 0, 1])
def test_a_bend_is_found_with_its_side(curvature):
    lives = exact_lives(size=90)
    life = lives.upper * np.exp(3 * curvature * lives.level**2)
    assert checks.bend(Lives.of(lives.level, life, life), LOGNORMAL) == curvature


def test_turnbull_is_kaplan_meier_under_right_censoring():
    time, failed = np.arange(1.0, 9), np.array([1, 0, 1, 1, 0, 0, 1, 1], dtype=bool)
    steps = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).cdf
    ends, halfway = checks.turnbull(time, np.where(failed, time, 99), np.ones(8))
    expected = (steps.evaluate(time[failed]) + steps.evaluate(time[failed] - 0.5)) / 2
    assert ends[:5] == pytest.approx(time[failed])
    assert halfway[:5] == pytest.approx(expected, abs=2e-3)


def test_turnbull_gives_the_share_failed_by_each_check():
    lower, upper = np.array([[0.0, 1, 2], [1, 2, np.inf]])
    ends, failed = checks.turnbull(lower, upper, np.array([2.0, 3, 5]))
    assert [*ends[:2], *failed[:2]] == pytest.approx([1, 2, 0.2, 0.5])


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_true_model_passes_the_test_of_fit_and_a_mixture_fails_it(name):
    def misfits(lives):
        belief = ModelAverage.of([fit(lives, "power", DISTRIBUTIONS[name])], [1])
        return checks.misfits(lives, *checks.expected_shares(belief, lives))

    lives = oracle.simulated(name, size=150)
    early = np.where(lives.failed & (np.arange(150) % 3 == 0), 1e-3, 1)
    assert not misfits(lives)
    assert misfits(replace(lives, lower=early * lives.lower, upper=early * lives.upper))


def test_the_hpd_of_a_skewed_distribution_is_its_shortest_interval():
    values = stats.gamma(3).ppf(np.arange(0.5, 20_000) / 20_000)
    found = Draws(values, np.full(20_000, 1 / 20_000)).hpd()
    expected = oracle.shortest(values)
    assert (found.estimate, found.lower, found.upper) == pytest.approx(expected, abs=0.05)
