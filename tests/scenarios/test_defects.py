from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

import scenarios
from posteriors.errors import InputError
from scenarios import make_examples
from scenarios.defects import DefectSample
from tests import seeds

STEADY = {"energy_instability": 0, "diameter_instability": 0}


def pulse_by_pulse(sample, level, longest, rng):
    """Eq. 2-6 as written: scatter defects over a square and fire every pulse."""
    radius = sample.beam_diameter / 2e4
    count = rng.poisson(sample.density * (2 * radius) ** 2)
    squared = (rng.uniform(-radius, radius, (count, 2)) ** 2).sum(axis=1)
    thresholds = 1 if sample.defects == "degenerate" else rng.triangular(1, 10, 10, count)
    energy, width = rng.lognormal(-(0.05**2) / 2, 0.05, (2, longest, 1))
    local = level * energy / width**2 * np.exp(-2 * squared / (radius * width) ** 2)
    damaged = (((local / 8) ** 5).cumsum(axis=0) >= thresholds).any(axis=1)
    return damaged.argmax() + 1 if damaged.any() else np.inf


@pytest.mark.parametrize(
    ("defects", "density", "level"),
    [
        ("power-law", 1e4, 10),
        ("power-law", 1e4, 6),
        ("power-law", 5e5, 8),
        ("power-law", 5e5, 5),
        ("degenerate", 1e5, 4.5),
    ],
)
@pytest.mark.slow
def test_matches_a_pulse_by_pulse_simulation(defects, density, level):
    sample, rng = DefectSample(defects=defects, density=density), seeds.rng(1)
    pulses = np.arange(1, 61)
    slow = np.array([pulse_by_pulse(sample, level, 60, rng) for _ in range(4000)])
    fast = sample.lives(np.full(400_000, level), rng)
    truth = sample.probability(level, pulses)
    assert truth[-1] > 0.2
    assert np.abs((slow[:, None] <= pulses).mean(axis=0) - truth).max() < 2.3 / 4000**0.5
    assert np.abs((fast[:, None] <= pulses).mean(axis=0) - truth).max() < 0.004


def test_equal_pulses_on_degenerate_defects_follow_smalakys_eq_12():
    sample = DefectSample(defects="degenerate", density=1e5, **STEADY)
    spot, pulses = np.pi * 0.01**2 * 1e5 / 2, np.array([1, 134, 135, 150, 300, 1000])
    expected = np.maximum(1 - (8 / 3) ** spot * pulses ** (-spot / 5), 0)
    assert sample.probability(3, pulses) == pytest.approx(expected, abs=1e-9)
    lives = sample.lives(np.ones(15_000), seeds.rng())
    assert stats.kstest(lives, stats.pareto(spot / 5, scale=8**5).cdf).pvalue > 1e-5


def test_the_onset_at_a_million_pulses_is_the_papers_and_the_first_percentile_lies_above():
    dense, sparse = DefectSample(), DefectSample(density=1e4)
    assert dense.onset(1e6) == pytest.approx(0.505, abs=5e-4)
    assert dense.onset(1e6) < dense.level(0.01, 1e6) < sparse.level(0.01, 1e6)
    assert dense.level(1e-9, 1e6) == pytest.approx(0.96 * dense.onset(1e6), rel=0.01)
    assert sparse.probability(sparse.level(0.3, 50), 50) == pytest.approx(0.3)


def test_a_life_is_a_whole_number_from_one_up_at_any_level():
    rng = seeds.rng()
    assert DefectSample().life(1e6, rng) == 1
    assert DefectSample().life(2, rng) % 1 == 0
    assert DefectSample(density=1e-6).life(2, rng) == np.inf


def test_bad_settings_are_refused():
    for settings in ({"density": 0}, {"densty": 1e4}, {"defects": "gaussian"}):
        with pytest.raises(ValidationError):
            DefectSample(**settings)
    with pytest.raises(InputError, match="probability"):
        DefectSample().level(1, 10)


def test_the_two_mode_example_is_what_its_generator_makes():
    shipped = Path(scenarios.__file__).parent / "examples" / "two_mode_s_on_1.csv"
    assert shipped.read_text(encoding="utf-8") == make_examples.two_mode_s_on_1()
