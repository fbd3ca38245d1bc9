import math

import numpy as np
import pytest
from scipy import integrate, special

import planner
from planner.classical.estimate import Estimate
from planner.classical.estimators import ESTIMATORS, classical_estimate, with_defect_density
from planner.classical.staircase import hueck_from_counts
from planner.state.bench import Beam
from tests import seeds


def staircase(outcomes, start, factor):
    failed = np.array([letter == "x" for letter in outcomes])
    return start * factor ** np.append(0, np.where(failed, -1, 1).cumsum())[:-1], failed


def test_huecks_worked_example():
    assert hueck_from_counts([3, 6, 4], 260, 1.05) == pytest.approx((274.0, 0.01240), rel=3e-4)


def test_hueck_drops_opening_tests_and_adds_a_fictitious_one():
    found = classical_estimate("hueck", *staircase("xx" + "xxooxxooxxoo", 260 * 1.05**4, 1.05))
    assert found.values == pytest.approx({"mean": 274.0, "sd_log10": 0.01240}, rel=3e-4)
    assert "Left out 2 opening tests" in found.notes[0]
    assert not any("valid" in text for text in found.warnings)


def test_hueck_takes_the_stretch_that_is_a_staircase():
    levels, failed = staircase("xxooxxooxxoo", 260 * 1.05**2, 1.05)
    found = classical_estimate("hueck", [500, *levels, 400, 400], [True, *failed, True, True])
    assert found.values == pytest.approx({"mean": 274.0, "sd_log10": 0.01240}, rel=3e-4)
    assert "tests 2 to 13" in found.notes[0]


@pytest.mark.parametrize(
    ("outcomes", "fault"), [("oxoxox", "three levels"), ("oooxxx", "two turning")]
)
def test_hueck_says_when_a_series_is_not_valid(outcomes, fault):
    assert fault in " ".join(classical_estimate("hueck", *staircase(outcomes, 100, 1.1)).warnings)


def test_dixon_mood_on_the_gear_staircase(data):
    rows = planner.ReadOptions(where=["material=951"])
    found = planner.fit(data / "gorla2017_gear_staircases.csv", rows).classical["dixon_mood"]
    assert found.values["mean"] == pytest.approx(36.786, abs=1e-3)


def test_dixon_mood_on_ekaputras_counts(data):
    found = planner.fit(data / "ekaputra2020_s34mnv_counts.csv").classical
    assert found["dixon_mood"].values == pytest.approx({"mean": 282, "sd": 10.6})
    assert "too coarse" in found["dixon_mood"].warnings[-1]
    assert "do not run as a staircase" in found["hueck"].problem


def test_the_probit_fit_of_neyers_table(data):
    found = planner.fit(data / "neyer1994_table1.csv")
    assert found.classical["probit_mle"].values == pytest.approx(
        {"mean": 5.3922, "sd": 1.0412}, abs=1e-4
    )
    curve = found.models["lognormal"].mle
    expected = {"median": curve.median, "sd_ln": curve.spread}
    assert found.classical["log_probit_mle"].values == pytest.approx(expected, rel=1e-4)


def test_arenbergs_weibull_fit_of_600_sites():
    generator, fits = seeds.rng(), []
    for levels in generator.uniform(0, 75, (25, 600)):
        scale = math.sqrt(2) / 7
        chance = -np.expm1(-5 * (special.erf(30 * scale) - special.erf((30 - levels) * scale)))
        fits.append(
            [
                *classical_estimate(
                    "weibull_mle", levels, generator.random(600) < chance
                ).values.values()
            ]
        )
    eta, beta = np.median(fits, 0)
    assert eta == pytest.approx(25.8, abs=0.3) and beta == pytest.approx(13.4, abs=1.5)


@pytest.mark.parametrize("profile", ["gaussian", "flat-top"])
def test_the_defect_density_puts_one_defect_in_the_spot_at_eta(profile):
    found = with_defect_density(Estimate({"eta": 10, "beta": 6}), Beam(400, profile))

    def in_ring(radius):
        fluence = math.exp(-2 * (radius / 0.02) ** 2) if profile == "gaussian" else radius < 0.02
        return 2 * math.pi * radius * found.values["defects_per_cm2"] * fluence**6

    assert integrate.quad(in_ring, 0, 0.06, points=[0.02])[0] == pytest.approx(1)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_each_gives_finite_numbers_or_a_reason(name):
    generator = seeds.rng()
    for size in generator.integers(0, 12, 150):
        levels = generator.integers(1, generator.integers(2, 7), size)
        found = classical_estimate(name, levels, generator.random(size) < generator.random())
        assert bool(found.problem) != bool(found.values)
        assert all(map(math.isfinite, [*found.values.values(), found.level(0.1) or 0]))
