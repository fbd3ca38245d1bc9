import json
from importlib.resources import as_file, files

import numpy as np
import pytest
from scipy import stats

from planner import InputError, fit_damage_curve
from planner.report.document import report_html
from planner.tables.source import Upload
from scenarios.defects import DefectSample
from scenarios.make_examples import COLOUR, DEFECT, DEFECT_PULSES
from tests import seeds

SITES = "fluence,pulses,outcome"
THRESHOLDS = "pulses,threshold,error"


def table(*lines):
    return Upload("test.csv", "\n".join(lines).encode())


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def table_2(data):
    return fit_damage_curve(data / "melninkaitis2018_table2.csv", at=[1e7])


@pytest.fixture(scope="module")
def two_modes():
    with as_file(files("scenarios") / "examples" / "two_mode_s_on_1.csv") as path:
        return fit_damage_curve(path, laws=["jee", "ashkenasi"])


def test_only_sites_give_design_values(two_modes, table_2):
    assert table_2.design_value is table_2.to_dict()["design_value"] is None
    found = two_modes.to_dict()
    assert found["design_value"] == found["design_values"][0]
    assert found["design_value"]["label"] == "R99C95"
    assert [each["life"] for each in found["design_values"]] == two_modes.at[::-1]
    for each in two_modes.design_values:
        assert each.value < each.uncorrected < two_modes.safe_level(each.life).estimate


def test_the_design_value_allows_for_the_confidence_the_beam_and_the_calibration():
    levels = np.geomspace(1, 10, 60)
    lives = DefectSample().lives(levels, seeds.rng()).clip(max=10_001)
    rows = [
        f"{x},{min(n, 1e4):.0f},{'damaged' if n <= 1e4 else 'survived'}"
        for x, n in zip(levels, lives, strict=True)
    ]
    given = {"beam_diameter": 200, "use_beam": 2000, "calibration": "7%", "confidence": 0.9}
    curve = fit_damage_curve(table(SITES, *rows), laws="jee", at=1e4, probability=0.1, **given)
    own, wide = curve.design_values
    assert (wide.label, wide.use_beam) == ("R90C90", 2000)
    assert wide == curve.allowances.needed_design_value
    logs = curve.safe.log_levels(1e4, 1 - 0.9**0.01)
    assert wide.without_calibration == pytest.approx(logs.least(1 - wide.rule.risk(0.9), np.exp))
    assert wide.value < wide.without_calibration < own.without_calibration
    assert curve.to_dict()["error_budget"]["calibration"] == pytest.approx(0.07)
    assert "use-beam-prior" in curve.to_dict()["warning_codes"]
    assert "is not included" not in " ".join(curve.caveats)


def test_table_2_ranks_a_saturating_law_first_for_defects(table_2):
    curve = table_2.mode("defect")
    assert len(curve.laws) == 8
    assert curve.best.parameters["Finf"] == pytest.approx(8.97, abs=0.02)
    assert {fit.law.name for fit in curve.laws[-2:]} == {"jee", "logarithmic"}


def test_table_2_ranks_jee_first_for_colour_change_and_flags_the_logarithmic_law(table_2):
    curve = table_2.mode("Colour Change")
    jee, logarithmic = curve.laws[:2]
    assert (jee.law.name, logarithmic.law.name) == ("jee", "logarithmic")
    assert jee.parameters["S"] - 1 == pytest.approx(-0.57, abs=0.015)
    assert logarithmic.delta_aic < 2
    assert table_2.zero_at(curve, logarithmic) == pytest.approx(3e4, rel=0.15)
    assert warned(table_2, "The logarithmic law reaches zero")
    assert warned(table_2, "part ways")
    assert warned(table_2, "band is optimistic")
    assert table_2.limiting_mode(1e7) is curve


def test_akaike_weights_count_a_law_with_two_spellings_once(table_2):
    laws = table_2.to_dict()["modes"]["colour change"]["laws"]
    twin = laws.pop("arenberg-1")
    assert (twin["weight"], twin["aic"]) == (0, laws["ashkenasi"]["aic"])
    assert twin["thresholds"] == [pytest.approx(laws["ashkenasi"]["thresholds"][0])]
    relative = np.exp([law["log_likelihood"] - len(law["parameters"]) for law in laws.values()])
    assert [law["weight"] for law in laws.values()] == pytest.approx(relative / relative.sum())


def test_a_linear_law_has_the_band_of_weighted_least_squares():
    pulses, levels = 10.0 ** np.arange(5), [20.3, 17.5, 15.6, 12.9, 10.9]
    rows = [f"{n:g},{level},0.4" for n, level in zip(pulses, levels, strict=True)]
    result = fit_damage_curve(table("pulses,threshold,sd", *rows), laws=["logarithmic"])
    line, covariance = np.polyfit(np.log(pulses / 1e6), levels, 1, w=[2.5] * 5, cov="unscaled")
    expected = stats.norm.ppf([0.5, 0.025, 0.975], line[1], covariance[1, 1] ** 0.5)
    assert [*result.threshold(1e6).to_dict().values()] == pytest.approx(expected, abs=0.1)


def test_two_simulated_modes_are_told_apart_and_extrapolated(two_modes):
    defect, colour = two_modes.mode("defect"), two_modes.mode("colour change")
    assert (defect.best.law.name, colour.best.law.name) == ("ashkenasi", "jee")
    assert two_modes.at == [1e4, 1e5, 1e6]
    assert two_modes.threshold(1e6).covers(COLOUR.onset(1e6))
    assert two_modes.threshold(1).covers(DEFECT.onset(1))
    assert "set by colour change" in two_modes.headline


def test_the_safe_level_leads_and_is_near_the_truth(two_modes):
    found, keys = two_modes.safe_level(1e6), two_modes.to_dict()
    assert found.estimate == pytest.approx(COLOUR.level(0.01, 1e6), rel=0.03)
    assert two_modes.headline.startswith("Design value: 2.")
    assert "1 % of sites are damaged within 1,000,000 pulses at 2." in two_modes.headline
    leading = {"pulses": 1e6, "probability": 0.01, "mode": "colour change"} | found.to_dict()
    assert keys["safe_level"][-1] == leading and len(keys["thresholds"]) == 3
    assert two_modes.safe_level(10).covers(DEFECT.level(0.01, 10))
    assert two_modes.safe_level(1e6, 0.5).estimate > found.upper
    assert "misfit" not in keys["warning_codes"]


def test_with_unequal_defects_the_safe_level_holds_where_the_onset_does_not():
    optic, levels = DefectSample(density=1e4), np.repeat(np.geomspace(1, 10, 20), 10)
    shares = seeds.even(levels)
    pulses = np.geomspace(1, 1e4, 33).round()
    damaged = optic.probability(levels[:, None], pulses) >= shares[:, None]
    rows = [
        f"{x},{pulses[by.argmax()]:.0f},damaged" if by.any() else f"{x},10000,survived"
        for x, by in zip(levels, damaged, strict=True)
    ]
    result = fit_damage_curve(table(SITES, *rows), at=1e6, laws="jee", probability=0.02)
    assert result.safe_level(1e6).covers(optic.level(0.02, 1e6))
    assert result.threshold(1e6).lower > optic.onset(1e6)


def test_a_table_of_thresholds_has_no_safe_level(table_2):
    assert table_2.headline.startswith("Threshold at") and table_2.to_dict()["safe_level"] == []
    with pytest.raises(InputError, match="record of each site"):
        table_2.safe_level(1e6)
    with pytest.raises(InputError, match="Leave out `probability`"):
        fit_damage_curve(table(THRESHOLDS, "1,9,1", "10,8,1", "100,7,1"), probability=0.01)


def test_damage_of_another_mode_does_not_raise_a_modes_threshold(two_modes):
    defect, truth = two_modes.mode("defect"), DEFECT.onset(DEFECT_PULSES)
    assert all(t.interval.covers(truth) for t in defect.classes if t.pulses >= DEFECT_PULSES)
    assert defect.threshold(1e6).covers(truth)
    assert any("defect at 3000, 10000 pulses" in note for note in two_modes.notes)


def test_the_report_holds_every_figure_and_record(two_modes):
    html = report_html(two_modes)
    assert html.count("<img") == 6
    assert html.count("<td>survived 10000</td>") == 74
    assert json.loads(json.dumps(two_modes.to_dict()))["unit"] == "J/cm²"


def test_damage_that_no_class_could_use_is_held_against_the_result():
    early = ["5,9000,damaged", "5,9000,damaged", "8,1,damaged", "8,9000,damaged", "12,1,damaged"]
    result = fit_damage_curve(table(SITES, *early * 3), laws=["jee"], detection="online")
    assert warned(result, "A site was damaged at 5 within")


def test_a_mode_with_too_few_classes_is_named_in_the_headline():
    rows = ["1,10,1,a", "10,8,1,a", "100,7,1,a", "100,5,1,b"]
    result = fit_damage_curve(table(f"{THRESHOLDS},mode", *rows), laws=["jee"])
    assert "not counting b" in result.headline
    assert warned(result, "b has 1. It is left out")


def test_a_rising_threshold_is_said_to_fit_no_law():
    result = fit_damage_curve(
        table(THRESHOLDS, "10,5,0.5", "100,8,0.5", "1000,11,0.5"), laws=["jee"], at=[1]
    )
    assert warned(result, "No law passes through")
    assert warned(result, "extrapolated backwards")


LADDER = [f"{level},100,{outcome}" for level, outcome in [(5, "survived"), (9, "damaged")]] * 10
FALLING = (THRESHOLDS, "1,10,1", "10,8,1", "100,7,1")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ((SITES, "5,100,survived", "6,100,survived"), {}, "No site was damaged"),
        ((SITES, "5,10,damaged", "5,100,survived"), {}, "same fluence"),
        ((SITES, "5,1,damaged", "6,1,damaged"), {}, "needs thresholds in 3 pulse classes"),
        ((SITES, *LADDER), {}, "for a single number of pulses, use planner fit"),
        ((SITES, *LADDER), {"failed_value": "survived"}, "probably reversed"),
        ((SITES, *LADDER), {"confidence": 0.3}, "A confidence is 0.5 to"),
        ((SITES, *LADDER), {"use_beam": 400}, "diameter of the test beam"),
        (FALLING, {"calibration": 0.07}, "Leave out `calibration`"),
        (FALLING, {"beam_diameter": 200, "use_beam": 400}, "Leave out `use_beam`"),
        ((SITES, *LADDER), {"mode": "defect"}, "Unknown failure mode"),
        ((SITES, "5,0,damaged", "6,100,survived"), {}, "row 2.*must be positive"),
        (("fluence,lower,upper", "5,100,10", "6,1,10"), {}, "row 2.*reversed"),
        (("fluence,hours,outcome", "5,9,damaged", "4,90,survived"), {}, "count whole pulses"),
        (("pulses,outcome", "9,damaged", "90,survived"), {}, "needs a column for the level"),
        (("fluence,pulses", "5,100", "6,10"), {}, "`runout"),
        (FALLING[:3], {}, "damage has 2"),
        (FALLING, {"at": [0]}, "between 1 and 1e18"),
        (FALLING, {"at": [np.nan]}, "between 1 and 1e18"),
        (FALLING, {"laws": ["je"]}, "Did you mean 'jee'"),
        (FALLING, {"confidence": 95}, "such as 0.95"),
        (FALLING, {"classes": [1, 10]}, "leave out the options for sites"),
        (FALLING, {"seed": -1}, "`seed"),
    ],
)
def test_what_gives_no_curve_gets_a_message(lines, options, message):
    with pytest.raises(InputError, match=message):
        fit_damage_curve(table(*lines), **options)
