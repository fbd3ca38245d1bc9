import csv

import numpy as np
import pytest
import torch
from scipy.optimize import minimize

import planner
from posteriors.device import CPU, Backend
from posteriors.families import FAMILIES, families_named
from posteriors.threshold.best_curves import maximum_a_posteriori, maximum_likelihood
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.summaries import held_out_probability, level_interval, marginal_sds
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief
from tests import oracle, seeds

LASER = ("lognormal", "weibull", "gumbel", "degenerate"), (0.03, 0.7)
FATIGUE = LASER[0][:3], (0.01, 0.2)

# Settings; the 50 % and 10 % levels as lower, estimate, upper; the weights. By dense integration.
REFERENCES = {
    "neyer": (
        LASER,
        (1, 10),
        (4.210, 5.208, 6.402),
        (2.346, 3.927, 4.855),
        (0.279, 0.326, 0.246, 0.149),
    ),
    "gear": (
        FATIGUE,
        (20, 60),
        (33.44, 36.46, 39.05),
        (23.58, 33.08, 35.53),
        (0.339, 0.305, 0.356),
    ),
    "steep": (
        FATIGUE,
        (200, 800),
        (399.74, 399.99, 400.25),
        (396.31, 396.77, 397.15),
        (0.988, 0.007, 0.006),
    ),
    "survivals": (
        LASER,
        (4, 25),
        (30.11, 45.65, 66.97),
        (14.47, 40.37, 58.38),
        (0.236, 0.212, 0.247, 0.305),
    ),
}


def reference_tests(name, request):
    if name == "survivals":
        return [10.0, 20.0, 30.0, 40.0, 40.0, 40.0], [False] * 6
    if name == "steep":
        counts = zip((396.0, 398.0, 400.0, 402.0, 404.0), (11, 42, 100, 158, 189), strict=True)
        tests = [(level, index < failed) for level, failed in counts for index in range(200)]
        tests = [tests[index] for index in seeds.rng().permutation(1000)]
        return [level for level, _ in tests], [failed for _, failed in tests]
    file = "neyer1994_table1.csv" if name == "neyer" else "gorla2017_gear_staircases.csv"
    rows = list(csv.reader((request.getfixturevalue("data") / file).read_text().splitlines()))[1:]
    rows = [row for row in rows if row[0] != "751"]
    return [float(row[-2]) for row in rows], [row[-1] == "1" for row in rows]


def fitted(domain, expect, levels, failed, backend=CPU):
    prior = Belief(expect, domain[1]).of_thresholds
    return Posterior.fit(families_named(domain[0]), prior, Outcomes.of(levels, failed), backend)


def assert_close(found, lower, estimate, upper, share=0.02):
    expected = pytest.approx((lower, estimate, upper), abs=share * (upper - lower))
    assert (found.lower, found.estimate, found.upper) == expected


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
@pytest.mark.parametrize("name", REFERENCES)
def test_reference_rows(name, dtype, request):
    domain, expect, half, tenth, weights = REFERENCES[name]
    posterior = fitted(domain, expect, *reference_tests(name, request), Backend(CPU.device, dtype))
    assert_close(level_interval(posterior, 0.5), *half)
    assert_close(level_interval(posterior, 0.1), *tenth)
    assert WholePosterior(posterior).family_weights.tolist() == pytest.approx(weights, abs=0.01)


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_rows_when_tests_arrive_one_by_one(name, request):
    domain, expect, half, tenth, _ = REFERENCES[name]
    campaign = planner.Campaign((0.1, 900), expect=expect, models=domain[0], spread=domain[1])
    for level, failed in zip(*reference_tests(name, request), strict=True):
        campaign.plan()
        campaign.record(level, "failed" if failed else "survived")
    assert_close(campaign.status().quantile(0.5), *half)
    assert_close(campaign.status().quantile(0.1), *tenth)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_working_grid_that_chooses_levels_follows_the_mass(name, request):
    domain, expect, half, _, weights = REFERENCES[name]
    tracker = Tracker(families_named(domain[0]), Belief(expect, domain[1]).of_thresholds, CPU)
    posterior = tracker.follow(*reference_tests(name, request))
    assert_close(level_interval(posterior, 0.5), *half, share=0.05)
    assert posterior.family_weights.tolist() == pytest.approx(weights, abs=0.03)


def assert_matches_oracle(names, levels, failed, expect, medians, spreads):
    grids = np.geomspace(*medians, 700), np.geomspace(*spreads, 150)
    weights, interval = oracle.dense_posterior(names, levels, failed, expect, LASER[1], *grids)
    posterior = fitted((names, LASER[1]), expect, levels, failed)
    assert WholePosterior(posterior).family_weights.tolist() == pytest.approx(weights, abs=0.01)
    for chance in (0.1, 0.5):
        estimate, lower, upper = interval(chance)
        assert_close(level_interval(posterior, chance), lower, estimate, upper)


@pytest.mark.parametrize("median", [0.8, 150])
def test_a_truth_far_outside_what_was_expected(median):
    levels = np.repeat(median * np.linspace(0.7, 1.3, 7), 12)
    failed = seeds.even(levels) < oracle.probability("weibull", levels, median, 0.15)
    assert_matches_oracle(
        tuple(FAMILIES), levels, failed, (4, 25), (median / 2, median * 2), (0.03, 2)
    )


def test_ten_thousand_records():
    generator = seeds.rng(2)
    levels = generator.uniform(8, 16, 10_000).round(1)
    failed = generator.random(10_000) < oracle.probability("lognormal", levels, 12, 0.15)
    names = ("lognormal", "normal")
    assert_matches_oracle(names, levels, failed, (4, 25), (11.7, 12.3), (0.125, 0.175))


def test_many_distinct_levels_give_what_the_same_levels_repeated_give():
    generator = seeds.rng(3)
    levels = generator.uniform(8, 16, 2000).round(1)
    failed = generator.random(2000) < oracle.probability("degenerate", levels, 11, 0.2)
    jittered = levels * (1 + 1e-9 * generator.random(2000))
    found, same = (
        level_interval(fitted(LASER, (4, 25), x, failed), 0.1) for x in (jittered, levels)
    )
    assert_close(found, same.lower, same.estimate, same.upper, share=0.01)


def test_with_no_tests_it_is_the_prior():
    posterior = fitted(LASER, (4, 25), [], [])
    assert_close(level_interval(posterior, 0.5), 4, 10, 25, share=0.01)
    assert posterior.log_evidence.tolist() == pytest.approx([0] * 4, abs=1e-3)
    variance = (np.log(25 / 4) / 3.92) ** 2
    lognormal_sd = 10 * np.sqrt(np.expm1(variance) * np.exp(variance))
    assert marginal_sds(posterior)[0].tolist() == pytest.approx([lognormal_sd] * 4, rel=0.01)


def test_neyers_published_maximum_likelihood(request):
    outcomes = Outcomes.of(*reference_tests("neyer", request))
    curve = maximum_likelihood(FAMILIES["normal"], outcomes)
    assert (curve.median, curve.median * curve.spread) == pytest.approx((5.3922, 1.0412), abs=2e-4)


@pytest.mark.parametrize("failed", [[0, 0, 0], [1, 1, 1], [0, 0, 1], [1, 0, 0]])
def test_no_maximum_likelihood_without_a_rising_overlap(failed):
    assert maximum_likelihood(FAMILIES["weibull"], Outcomes.of([1, 2, 3], failed)) is None


def test_the_map_is_where_scipy_finds_it():
    levels, failed = np.array([8, 9, 10, 11, 12, 13.0]), np.array([0, 0, 1, 0, 1, 1], dtype=bool)

    def cost(logs):
        p = oracle.probability("weibull", levels, *np.exp(logs))
        priors = map(oracle._log_prior, np.exp(logs), [(4, 25), LASER[1]])
        return -np.log(np.where(failed, p, 1 - p)).sum() - sum(priors)

    curve = maximum_a_posteriori(
        fitted(LASER, (4, 25), levels, failed), 1, Outcomes.of(levels, failed)
    )
    expected = np.exp(minimize(cost, [2.3, -1.5]).x)
    assert (curve.median, curve.spread) == pytest.approx(expected, rel=1e-3)


def test_a_held_out_probability_is_near_that_of_a_fit_without_the_test():
    levels, failed = [7, 8, 9, 10, 10, 11, 12, 13], [1, 0, 0, 0, 1, 0, 1, 1]
    whole, rest = (WholePosterior(fitted(FATIGUE, (4, 25), levels[n:], failed[n:])) for n in (0, 1))
    held_out = held_out_probability(whole, Outcomes.of([7], [1]).failures)
    refit = rest.failure_probability(CPU.tensor([7]))
    assert 0.99 < float(held_out / refit) < 1.5
