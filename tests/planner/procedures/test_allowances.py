"""Design values, the calibration, the user's beam and the guarantee, against plain sums."""

import math
import shlex

import numpy as np
import pytest
from scipy import optimize, special, stats

import planner
from planner.tables.source import Upload
from scenarios.defects import DefectSample
from scenarios.examples import example
from tests import seeds

LEVELS = np.repeat([8.0, 9, 10, 11, 12, 13], 8)
FAILED = seeds.even(LEVELS) < special.ndtr(np.log(LEVELS / 11) / 0.15)
PRIOR = {"limits": (2, 50), "expect": (4, 25), "spread": (0.03, 0.7), "models": "lognormal"}


def after_ladder(**settings):
    campaign = planner.Campaign(**PRIOR | {"target": 0.1} | settings)
    for level, failed in zip(LEVELS, FAILED, strict=True):
        campaign.record(level, "failed" if failed else "survived")
    return campaign.status()


@pytest.fixture(scope="module")
def grid():
    """The ln median, the spread and the weight of each cell of a plain, dense grid."""
    m, log_s = np.meshgrid(np.linspace(2.1, 2.8, 400), np.linspace(-3.5, 0, 400))
    log_mass = sum(
        stats.norm.logpdf(x, np.log(ends).mean(), np.ptp(np.log(ends)) / 3.919928)
        for x, ends in ((m, PRIOR["expect"]), (log_s, PRIOR["spread"]))
    )
    for level, failed in zip(LEVELS, FAILED, strict=True):
        log_mass += special.log_ndtr((1 if failed else -1) * (np.log(level) - m) / np.exp(log_s))
    return m.ravel(), np.exp(log_s).ravel(), special.softmax(log_mass.ravel())


def level_below(grid, share, probability, blur=1e-4):
    m, s, weights = grid
    logs = m + s * special.ndtri(share)
    return math.exp(
        optimize.brentq(lambda x: weights @ special.ndtr((x - logs) / blur) - probability, -3, 5)
    )


def ends(interval):
    return [interval.lower, interval.estimate, interval.upper]


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
def test_a_design_value_is_a_one_sided_point_of_the_posterior(grid, confidence):
    found = after_ladder(confidence=confidence).to_dict()["design_value"]
    assert (found["probability"], found["confidence"]) == (0.1, confidence)
    risk = 1 - confidence  # An optic of one population gets half of it.
    assert found["uncorrected"] == pytest.approx(level_below(grid, 0.1, risk), rel=3e-3)
    assert found["level"] == pytest.approx(level_below(grid, 0.1, risk / 2), rel=3e-3)


def test_without_a_target_it_is_r90_and_the_prior_alone_gives_none():
    assert after_ladder(target=None).design_value.label == "R90C95"
    campaign = planner.Campaign(**PRIOR)
    campaign.record(9, "survived")
    assert campaign.status().design_value.level is None


def test_the_calibration_widens_the_interval_by_a_lognormal_factor(grid):
    status, plain = after_ladder(calibration="7%"), after_ladder()
    expected = [level_below(grid, 0.1, p, blur=0.07) for p in (0.025, 0.5, 0.975)]
    assert ends(status.with_calibration) == pytest.approx(expected, rel=3e-3)
    assert status.design_value.level == pytest.approx(level_below(grid, 0.1, 0.025, 0.07), rel=3e-3)
    assert status.sought == plain.sought and plain.to_dict()["with_calibration"] is None
    assert status.design_value.without_calibration == plain.design_value.level
    assert status.error_budget.calibration == pytest.approx(0.07)


def test_progress_says_when_the_meter_dominates():
    fine, coarse = (after_ladder(calibration=each).progress for each in (0.02, 0.12))
    assert coarse.calibration_dominates and "no longer help much" in coarse.sentence
    assert not fine.calibration_dominates and "no longer" not in fine.sentence


@pytest.mark.parametrize(
    ("diameter", "share", "warns"), [(400, 0.025996, False), (2000, 0.001053, True)]
)
def test_a_larger_beam_has_the_test_beams_lower_level(grid, diameter, share, warns):
    status = after_ladder(beam_diameter=200, use_beam=diameter)
    expected = [level_below(grid, share, p) for p in (0.025, 0.5, 0.975)]
    assert ends(status.use_beam) == pytest.approx(expected, rel=5e-3)
    assert status.progress.precision == status.use_beam.precision
    assert ("use-beam-prior" in [warning.code for warning in status.warnings]) == warns


def test_the_scaling_rule_is_what_scattered_defects_do():
    steady = {"density": 1e4, "energy_instability": 0, "diameter_instability": 0}
    small, large = (DefectSample(beam_diameter=each, **steady) for each in (200, 2000))
    aimed = planner.Campaign((2, 50), target=0.1, beam_diameter=200, use_beam=2000).settings.aimed
    assert small.level(aimed, 1) == pytest.approx(large.level(0.1, 1), rel=1e-6)


def test_a_smaller_beam_earns_nothing():
    status = after_ladder(beam_diameter=200, use_beam=50)
    assert ends(status.use_beam) == ends(status.sought)
    assert "smaller-beam" in [warning.code for warning in status.warnings]
    with pytest.raises(planner.InputError, match="diameter of the test beam"):
        after_ladder(use_beam=50)


@pytest.mark.parametrize("more", [{}, {"max_pulses": 1000, "required_life": 1e5}])
def test_the_planner_aims_at_the_level_of_the_users_beam(more):
    wide = planner.Campaign(**PRIOR, **more, target=0.1, beam_diameter=200, use_beam=2000)
    low, usual = (planner.Campaign(**PRIOR, **more, target=p) for p in (1 - 0.9**0.01, 0.1))
    for campaign in (wide, low, usual):
        for level, failed in zip(LEVELS[::3], FAILED[::3], strict=True):
            pulses = (90 if failed else 1000) if more else None
            campaign.record(level, "failed" if failed else "survived", pulses=pulses)
    gains = [campaign.next().expected_gain for campaign in (wide, low, usual)]
    assert wide.plan(3) == low.plan(3) and gains[0] == pytest.approx(gains[1]) != gains[2]


@pytest.mark.parametrize("more", [{}, {"calibration": 0.07, "unit": "mJ/cm2", "confidence": 0.9}])
def test_the_guarantee_is_the_highest_level_that_passes_nine_times_in_ten(grid, cli, more):
    assert after_ladder(budget=100).guarantee is None
    found, (m, s, weights) = after_ladder(budget=48, resolution=0.1, **more).guarantee, grid
    at, above = (
        weights @ special.ndtr((m - math.log(found.test_level + step)) / s) ** found.sites
        for step in (0, 0.1)
    )
    assert above < 0.9 <= at == pytest.approx(found.chance, abs=2e-3)
    started = cli(*shlex.split(found.command)[1:], "--json").json
    assert (started["next"]["level"], started["unit"]) == (found.test_level, found.unit)
    assert started["qualification"]["to_pass"] == found.sites == (22 if more else 29)


def test_an_uncorrected_design_life_is_close_to_the_exact_tolerance_bound():
    """For complete lognormal lives, the classical bound has a noncentral t distribution."""
    logs = 10 + 0.5 * seeds.even_normal(np.arange(30))
    file = Upload(
        "lives.csv", "\n".join(["hours,status", *(f"{t},failed" for t in np.exp(logs))]).encode()
    )
    result = planner.fit_lifetime(file, distribution="lognormal", target="10%", confidence=0.9)
    factor = stats.nct.ppf(0.9, 29, special.ndtri(0.9) * math.sqrt(30)) / math.sqrt(30)
    found = result.to_dict()["design_value"]
    assert found["label"] == "R90C90"
    assert found["life"] < found["uncorrected"]
    assert math.log(found["uncorrected"]) == pytest.approx(
        logs.mean() - factor * logs.std(ddof=1), abs=0.02
    )


def test_a_calibration_error_moves_a_life_by_the_exponent():
    campaign = planner.Campaign((2, 50), max_pulses=10_000, use_level=7, calibration=0.07)
    campaign.import_file(example("two_mode_s_on_1.csv"))
    status = campaign.status()
    exponent = status.posterior.exponent().estimate
    assert status.error_budget.calibration == pytest.approx(0.07 * exponent, rel=0.05)
    width = math.log(status.with_calibration.upper / status.with_calibration.lower) / 3.92
    assert width == pytest.approx(status.error_budget.combined, rel=0.05)
    design = status.design_value
    assert design.level == 7 and design.life < design.without_calibration < status.sought.estimate
