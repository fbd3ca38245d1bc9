"""Virtual samples: their sites must follow the curves that they are scored against."""

import numpy as np
import pytest
from scipy import stats

from posteriors.families import FAMILIES
from scenarios.curves import true_life
from scenarios.samples import KINDS, Arenberg, CompetingModes, Defects, FamilySample, Mixture
from tests import oracle, seeds

MIXTURE = Mixture(
    share=0.2, weak={"median": 6, "spread": 0.15}, strong={"median": 12, "spread": 0.1}
)
SAMPLES = {name: FamilySample(family=name, median=10, spread=0.2) for name in FAMILIES} | {
    "arenberg": Arenberg(),
    "mixture": MIXTURE,
    "competing": CompetingModes(
        modes=[{"median": 10, "spread": 0.3}, {"median": 9, "spread": 0.1, "exponent": 20}]
    ),
    "defects": Defects(density=1e4),
    "tiring": FamilySample(family="weibull", median=10, spread=0.2, exponent=8),
}


def truth_of(sample, pulses=1):
    return sample.draw(0, pulses, seeds.rng())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(("chance", "pulses"), [(0.1, 1), (0.7, 300)])
def test_sites_fail_as_often_as_the_true_curve_says(name, chance, pulses):
    truth, rng = truth_of(SAMPLES[name], 1000), seeds.rng(1)
    level = truth.level(chance, pulses)
    assert truth.probability(level, pulses) == pytest.approx(chance)
    failures = sum(truth.life(level, rng) <= pulses for _ in range(3000))
    assert stats.binomtest(failures, 3000, chance).pvalue > 1e-5


@pytest.mark.parametrize("name", SAMPLES)
def test_a_site_that_fails_at_one_level_fails_at_any_higher_one(name):
    truth, levels = truth_of(SAMPLES[name], 1000), np.geomspace(3, 40, 8)
    generators = [seeds.rng(2) for _ in levels]
    for _ in range(30):
        lives = [truth.life(x, rng) for x, rng in zip(levels, generators, strict=True)]
        assert lives == sorted(lives, reverse=True)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_matches_scipy(name):
    assert truth_of(SAMPLES[name]).level(0.1, 1) == pytest.approx(oracle.level(name, 0.1, 10, 0.2))


def test_arenbergs_eq_7_has_its_known_levels():
    levels = [truth_of(Arenberg()).level(p, 1) for p in (0.01, 0.1, 0.5, 0.9)]
    assert levels == pytest.approx([19.19, 21.93, 24.82, 27.42], abs=0.005)
    assert truth_of(Arenberg(k=1)).level(0.9, 1) == np.inf  # e^-2 of the sites hold no defect


def test_a_mixture_is_the_weighted_sum_of_its_parts():
    expected = 0.2 * stats.lognorm(0.15, scale=6).cdf(9) + 0.8 * stats.lognorm(0.1, scale=12).cdf(9)
    assert truth_of(MIXTURE).probability(9, 1) == pytest.approx(expected)


def test_a_range_holds_95_percent_of_the_draws_and_families_take_turns():
    sample = FamilySample(family=["weibull", "gumbel"], median=[4, 25], spread=0.1)
    rng = seeds.rng()
    truths = [sample.draw(run, 1, rng) for run in range(16_000)]
    ends = np.quantile([truth.curve.median for truth in truths], [0.025, 0.975])
    assert ends == pytest.approx([4, 25], rel=0.05)
    assert [truth.family.name for truth in truths[:3]] == ["weibull", "gumbel", "weibull"]


def test_life_falls_as_a_power_of_the_level():
    truth = truth_of(SAMPLES["tiring"], 1000)
    assert true_life(truth, 0.5, 10) == pytest.approx(1000)
    assert true_life(truth, 0.5, 5) == pytest.approx(1000 * 2**8)
    assert true_life(truth, 0.5, 100) == 1
    assert true_life(truth_of(MIXTURE), 0.5, 5) == np.inf


def test_a_sample_that_may_be_weak_is_so_in_its_share_of_the_runs():
    sample = KINDS["maybe-weak"](median=12, spread=0.05, weak_sites=0.3)
    rng = np.random.default_rng(0)
    failing = [float(sample.draw(run, 1, rng).probability(9, 1)) for run in range(600)]
    assert np.mean(np.array(failing) > 1e-6) == pytest.approx(0.3, abs=0.06)
