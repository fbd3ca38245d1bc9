"""Each kind of test's rule for design values, how often they hold, and a file's allowances."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special, stats

import planner
from benchmarks import design_runs
from planner.procedures.shared.sought import Aim
from planner.procedures.threshold.estimates import AIMED_RULE, ThresholdEstimates
from planner.simulation.run import Run
from planner.tables.source import Upload
from posteriors.device import CPU
from scenarios.examples import example
from tests import seeds

OPTIC = {"limits": (2, 50), "expect": (4, 25), "target": 0.1}


def followed(amended=None, **settings):
    """A campaign whose every site fails from 11 up, tested as the planner suggests."""
    campaign = planner.Campaign(**OPTIC | settings)
    for _ in range(12):
        level = campaign.next().level
        campaign.record(1.02 * level, "failed" if level > 11 else "survived")
    if amended:
        campaign.amend(**amended, reason="asked for later")
    return campaign.status()


def imported(**settings):
    campaign = planner.Campaign(**OPTIC | settings)
    campaign.import_file(example("mirror_ladder.csv"))
    return campaign.status()


@pytest.mark.parametrize(
    ("result", "divisor"),
    [
        (followed, 3),
        (lambda: followed(strategy="iso", options={"low": 4, "high": 25}), 5),
        (lambda: followed(target=None), 5),
        (lambda: followed(target=None, amended={"target": 0.1}), 5),
        (imported, 5),
        (lambda: followed(weak_sites=0), 2),
        (lambda: planner.fit(example("mirror_ladder.csv")), 5),
        (lambda: followed(domain="fatigue"), 1),
        (lambda: planner.fit(example("steel_staircase.csv")), 1),
    ],
)
def test_a_threshold_is_corrected_by_how_its_levels_were_chosen(result, divisor):
    status = result()
    found, posterior = status.to_dict()["design_value"], status.sought_for(Aim(0.1))
    assert found["level"] == pytest.approx(posterior.least(1 - 0.05 / divisor))
    assert found["uncorrected"] == pytest.approx(posterior.least(0.95))
    assert bool(status.correction_notes) == (divisor > 1)
    assert "earlier rule" not in str(status.notes)
    assert (f"divided by {divisor}" in status.method) == (divisor > 1)


def test_other_confidences_and_targets_follow_smoothly():
    status = imported()
    for values in (
        [status._design_value(0.1, each).value for each in (0.5, 0.8, 0.9, 0.95, 0.99)],
        [status._design_value(each, 0.9).value for each in (0.5, 0.2, 0.1, 0.05, 0.01)],
    ):
        assert (np.diff(values) < 0).all()


def test_the_warning_of_the_prior_is_about_the_design_value_and_not_the_median():
    status = planner.fit(example("mirror_ladder.csv"), beam_diameter=200, use_beam=2000)
    beam = status.use_beam
    assert beam.design_probability == pytest.approx(1 - 0.9**0.01)
    assert beam.test_probability == pytest.approx(1 - 0.5**0.01)
    assert "use-beam-prior" in status.to_dict()["warning_codes"]


def test_the_design_line_is_corrected_down_to_the_strength_which_stays_as_it_is():
    curve = planner.fit_sn_curve(example("steel_sn.csv"))
    first, *_, last = curve.design_line
    levels = [each.value for each in curve.design_line]
    assert first.value == pytest.approx(0.985 * curve.sought_for(first.aim).least(1 - 0.05 / 3))
    assert last.value == last.uncorrected == curve.design_value.value
    assert levels == sorted(levels, reverse=True)
    assert "earlier rule" in curve.correction_notes[0] and "earlier rule" not in str(curve.notes)


@pytest.mark.parametrize("goal", [{"use_level": 5}, {"required_life": 1e5}])
def test_an_s_on_1_design_value_has_a_margin_in_the_level(goal):
    campaign = planner.Campaign((2, 50), max_pulses=10_000, **goal)
    campaign.import_file(example("two_mode_s_on_1.csv"))
    status, above = campaign.status(), 1 - 0.05 / 3
    if status.aim.seeks_life:
        expected = status.sought_for(status.aim._replace(level=5 / 0.96)).least(above)
    else:
        expected = 0.96 * status.sought_for(status.aim).least(above)
    assert status.design_value.value == pytest.approx(expected)
    assert status.design_value.aim == status.aim and "margin of 4 %" in status.method


def lives_file(header="fluence [J/cm2],pulses,outcome", levels=(4, 6, 9)):
    """Lognormal lives that fall as the sixth power of the level."""
    at = np.repeat(levels, 12)
    lives = 1e6 * (4 / at) ** 6 * np.exp(0.5 * seeds.even_normal(at))
    rows = [f"{x},{n:.0f},failed" for x, n in zip(at, lives, strict=True)]
    return Upload("lives.csv", "\n".join([header, *rows]).encode())


def lifetime(**given):
    return planner.fit_lifetime(lives_file(), distribution="lognormal", **given)


@pytest.mark.parametrize("goal", [{"at": 5}, {"life": 1e5}])
def test_a_lifetime_for_a_larger_beam_is_the_test_beams_at_a_lower_share(goal):
    wide = lifetime(**goal, target=0.1, beam_diameter=200, use_beam=400)
    low = lifetime(**goal, target=1 - 0.9**0.25)
    needed = wide.allowances.needed_design_value
    assert needed.value == pytest.approx(low.design_value.value) and needed in wide.design_values
    assert wide.to_dict()["use_beam"]["design_value"] == needed.to_dict()
    assert wide.sought_for(wide.aim, for_use_beam=True).interval == wide.allowances.aimed
    assert wide.design_value == lifetime(**goal, target=0.1).design_value


@pytest.mark.parametrize(("diameter", "code"), [(50, "smaller-beam"), (2000, "use-beam-prior")])
def test_a_lifetime_warns_of_a_beam_that_the_tests_cannot_speak_for(diameter, code):
    result = lifetime(at=5, target=0.1, beam_diameter=200, use_beam=diameter)
    assert code in result.to_dict()["warning_codes"]


def test_a_calibration_moves_a_lifetime_by_its_exponent():
    result, plain = lifetime(at=5, calibration="7%"), lifetime(at=5)
    logs, design = plain.sought_for(plain.aim).draws, result.design_value
    sd = 0.07 * plain.best_model.draws["g1"].values

    def excess(log_life):
        return logs.weights @ special.ndtr((log_life - logs.values) / sd) - design.rule.risk(0.95)

    assert math.log(design.value) == pytest.approx(optimize.brentq(excess, 0, 30), abs=0.01)
    assert design.without_calibration == plain.design_value.value
    assert result.allowances.error_budget.calibration == pytest.approx(0.42, rel=0.05)
    in_thousands = plain.sought_for(plain.aim).times(1e-3).calibrated(0.07).interval
    assert 1e3 * in_thousands.lower == pytest.approx(result.allowances.with_calibration.lower)


def test_a_calibration_error_can_cross_a_fatigue_limit():
    """Well below the limit the life is infinite, so that no slope would tell of the risk."""
    given = {
        "at": 215,
        "probability": 0.1,
        "relation": "fatigue-limit",
        "distribution": "lognormal",
    }
    result = planner.fit_lifetime(example("steel_sn.csv"), calibration=0.2, **given)
    design, belief = result.design_value, result.predictor.belief.thinned(200)
    errors = 0.2 * stats.norm.ppf((np.arange(400) + 0.5) / 400)
    lives = (belief.log_life(math.log(215) + error, 0.1) for error in errors[200:])
    shorter = sum(each.weights @ (each.values < math.log(design.value)) for each in lives) / 400
    assert design.value < math.inf == result.life(215, 0.1).estimate
    assert shorter == pytest.approx(design.rule.risk(0.95), rel=0.2)


@pytest.mark.parametrize(
    ("header", "given", "message"),
    [
        ("temperature [K],hours,outcome", {"calibration": 0.02}, "a temperature has not"),
        ("fluence,pulses,outcome", {"calibration": 0.02, "relation": "constant"}, "constant rel"),
        ("stress [MPa],cycles,outcome", {"beam_diameter": 200, "use_beam": 400}, "fluences"),
        ("fluence,pulses,outcome", {"use_beam": 400}, "diameter of the test beam"),
    ],
)
def test_a_lifetime_refuses_an_allowance_that_it_cannot_make(header, given, message):
    with pytest.raises(planner.InputError, match=message):
        planner.fit_lifetime(lives_file(header), **given)


def test_a_bound_without_failures_says_that_it_makes_no_allowance():
    file = Upload("proof.csv", b"fluence [J/cm2],pulses,outcome\n" + b"5,1000,survived\n" * 20)
    result = planner.fit_lifetime(file, beam_diameter=200, use_beam=400)
    assert "unused-setting" in result.to_dict()["warning_codes"]


def test_the_study_scores_the_design_value_that_a_campaign_gives():
    play = design_runs.kinds("thresholds", "calibration")["mixture"]
    pairing, numbers = play.args[0], [seeds.seed(n) for n in range(4)]
    runs = [Run(pairing, number) for number in numbers]
    pairing.advance_together(runs)
    errors = []
    for run, seen in zip(runs, play(numbers), strict=True):
        posterior = ThresholdEstimates([*design_runs._snapshots(run)][-1], CPU).sought_for(Aim(0.1))
        ratio = posterior.least(1 - AIMED_RULE.risk(0.9)) / run.truth.level(0.1, 1)
        errors.append(abs(seen[-2].ratio(AIMED_RULE, 0.9) / ratio - 1))
    assert np.median(errors) < 0.03


def assert_that_it_holds(part, kind, runs):
    """Fail if R90C90 or R90C95 holds significantly less often than its confidence less 0.02."""
    play = design_runs.kinds(part, "calibration")[kind]
    seen = [each for run in play([seeds.seed(n) for n in range(runs)]) for each in run]
    cases = {(each.tests, each.question) for each in seen}
    for case in cases:
        own = [each for each in seen if (each.tests, each.question) == case and each.share == 0.1]
        for confidence in (0.9, 0.95):
            held = sum(each.ratio(design_runs.PARTS[part].rule, confidence) <= 1 for each in own)
            assert stats.binom.cdf(held, len(own), confidence - 0.02) > 1e-4, (case, confidence)
    assert {tests for tests, _ in cases} == set(design_runs.SIZES)


def test_a_design_value_holds_on_an_optic_with_weak_sites():
    assert_that_it_holds("thresholds", "mixture", 64)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "kind", "runs"),
    [
        ("thresholds", "two classes of defects", 400),
        ("ladders", "mixture", 150),
        ("strengths", "Weibull", 400),
        ("lives", "Weibull", 200),
        ("pulse-lives", "low density", 100),
        ("s-on-1", "low density", 40),
        ("damage-curves", "low density", 40),
        ("sn-files", "correlated", 150),
    ],
)
def test_a_design_value_holds_on_the_hardest_samples(part, kind, runs):
    assert_that_it_holds(part, kind, runs)


def test_a_campaign_of_an_earlier_release_is_told_what_its_rule_gave(tmp_path):
    stored = Path(__file__).parents[2] / "stored" / "workspace_format_1.db"
    status = planner.Workspace(shutil.copy(stored, tmp_path)).open("mirror µ").status()
    assert any("earlier rule" in note for note in status.notes)
