"""Comparing two results, or the groups of a file."""

import math

import numpy as np
import pytest
from scipy import special, stats

import planner
from planner.procedures.comparison.estimates import _growth_to_settle
from planner.tables.source import Upload
from posteriors.samplers.draws import Draws, midpoints
from scenarios.examples import example
from tests import seeds

LEVELS = np.repeat(np.geomspace(7, 15, 8), 6).round(2)


def ladder(median, rng=None):
    shares = rng.random(len(LEVELS)) if rng else seeds.even(LEVELS)
    failed = shares < special.ndtr(np.log(LEVELS / median) / 0.15)
    return list(zip(LEVELS.tolist(), np.where(failed, "failed", "survived").tolist(), strict=True))


def campaign(median, rng=None, **settings):
    made = planner.Campaign((2, 50), **{"models": "lognormal"} | settings)
    for test in ladder(median, rng):
        made.record(*test)
    return made


def table(header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return Upload("tests.csv", "\n".join(lines).encode())


def codes(result):
    return [warning.code for warning in result.warnings]


def test_the_ratio_of_two_lives_is_that_of_two_student_variables():
    logs = 0.5 * seeds.even_normal(np.arange(40))
    rows = [
        (name, math.exp(mean + x), "failed") for name, mean in (("A", 7), ("B", 7.2)) for x in logs
    ]
    found = planner.compare_groups(
        table("batch,hours,status", rows), by="batch", target=0.5, distribution="lognormal"
    )
    apart = stats.t(78, 0.2, logs.std(ddof=1) * math.sqrt(2 / 40))
    ratio = found.ratio
    expected = apart.ppf([0.025, 0.5, 0.975])
    assert np.log([ratio.lower, ratio.estimate, ratio.upper]) == pytest.approx(expected, abs=0.008)
    assert found.probability_higher == pytest.approx(apart.sf(0), abs=0.006)


def test_intervals_that_overlap_are_no_answer():
    a, b = campaign(10).status(), campaign(11).status()
    found, back = planner.compare(a, b), planner.compare(b, a)
    assert a.sought.upper > b.sought.lower and found.pairs[0].differs and found.ratio.lower > 1
    assert found.headline.startswith("B withstands more than A") and not found.pairs[0].more_sites
    assert back.ratio.upper == pytest.approx(1 / found.ratio.lower)
    assert back.probability_higher == pytest.approx(1 - found.probability_higher)
    assert len(found.figures()["curves"].legends[0].get_texts()) == 2


@pytest.mark.slow
def test_equal_samples_are_seldom_called_different():
    rng = seeds.rng(13)
    results = [campaign(10, rng).status() for _ in range(80)]
    called = sum(planner.compare(*results[i : i + 2]).pairs[0].differs for i in range(0, 80, 2))
    assert called <= 7  # at 5 %, more has a chance of 0.0007


def test_the_further_tests_settle_it_four_times_in_five():
    middle, sd, rng = 0.05, 0.06, seeds.rng(14)
    now = Draws(middle + sd * special.ndtri(midpoints(4000)), np.full(4000, 1 / 4000))
    growth = _growth_to_settle(now, 0.025)
    new = rng.normal(middle, sd / math.sqrt(growth - 1), 20_000)
    pooled = (middle + (growth - 1) * new) / growth
    assert np.mean(pooled > 1.96 * sd / math.sqrt(growth)) == pytest.approx(0.8, abs=0.015)


def test_a_small_gap_asks_for_more_sites_and_no_gap_for_none():
    a = campaign(10)
    assert planner.compare(a, campaign(10.6)).pairs[0].more_sites > 50
    same = planner.compare(a, campaign(10))
    assert same.probability_higher == pytest.approx(0.5) and same.pairs[0].more_sites is None


def test_both_are_compared_at_one_target():
    found = planner.compare(campaign(10, target=0.1), campaign(10, target=0.5))
    assert found.ratio.estimate == pytest.approx(1) and "unlike-aims" in codes(found)
    assert planner.compare(campaign(10), campaign(10, target=0.1)).aim.probability == 0.1


def s_on_1(**settings):
    made = planner.Campaign((2, 50), models="weibull", **{"max_pulses": 1000} | settings)
    for level, outcome in ladder(10)[::4]:
        made.record(level, outcome, pulses=round(1e7 / level**5) if outcome == "failed" else 1000)
    return made


def test_unlike_tests_are_warned_of():
    beams = planner.compare(campaign(10, beam_diameter=200), campaign(10, beam_diameter=400))
    assert "unlike-beams" in codes(beams)
    longer = s_on_1(required_life=1e4, max_pulses=5000)
    for other in (s_on_1(required_life=1e4), campaign(10)):
        assert "unlike-pulses" in codes(planner.compare(other, longer))
    rows = [
        (name, pulses, *test) for name, pulses in (("A", 1), ("B", 1000)) for test in ladder(10)
    ]
    groups = planner.compare_groups(
        table("lot,pulses,fluence,result", rows), by="lot", models="weibull"
    )
    assert "unlike-pulses" in codes(groups) and not groups.aim.seeks_life


def test_a_beam_that_was_measured_at_each_site_is_one_beam():
    rows = [
        (name, diameter + site % 5, level * diameter**2 / 2.5e5, level, outcome)
        for name, diameter in (("A", 200), ("B", 400))
        for site, (level, outcome) in enumerate(ladder(10))
    ]
    file = table("lot,beam diameter [um],pulse energy [mJ],fluence,result", rows)
    found = codes(planner.compare_groups(file, by="lot", level="fluence", models="weibull"))
    assert "unlike-beams" in found and "unlike-pulses" not in found


def test_results_for_one_use_beam_are_compared_there():
    a, b = (campaign(10, beam_diameter=d, use_beam=800).status() for d in (200, 400))
    found = planner.compare(a, b)
    assert found.ratio.estimate == pytest.approx(
        b.use_beam.estimate / a.use_beam.estimate, rel=0.01
    )
    assert "unlike-beams" not in codes(found)


@pytest.mark.parametrize(
    "other", [{"beam_diameter": 400}, {"beam_diameter": 200, "beam_profile": "flat-top"}]
)
def test_a_use_beam_hides_no_difference_that_it_does_not_allow_for(other):
    a, b = campaign(10, beam_diameter=200, use_beam=300), campaign(10, use_beam=300, **other)
    assert "unlike-beams" in codes(planner.compare(a, b))


def test_a_gap_that_two_meters_could_explain_is_warned_of():
    found = planner.compare(campaign(9, calibration=0.1), campaign(11, calibration=0.1))
    assert found.pairs[0].differs and "calibration" in codes(found)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda: campaign(10, domain="fatigue"), r"unit \(A: J/cm²; B: MPa"),
        (lambda: campaign(10, unit="W/cm2"), "`unit` that converts"),
        (lambda: s_on_1(use_level=3), "A: a level; B: a life"),
        (lambda: planner.Campaign((2, 50)), "B has no tests"),
        (lambda: planner.Campaign(qualify=10), "no level or life"),
        (lambda: "b.csv", "B is a str"),
    ],
)
def test_what_cannot_be_compared_is_refused(other, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.compare(campaign(10), other())


def test_several_groups_share_the_false_alarms_and_keep_their_order():
    medians = {"z": 9, "<b>": 12, "_y": 9}
    rows = [(name, *test) for name, median in medians.items() for test in ladder(median)]
    file = table("lot,fluence,result", rows)
    found = planner.compare_groups(file, by="lot", models="weibull")
    assert [(p.a, p.b, p.differs) for p in found.pairs] == [("z", "<b>", True), ("z", "_y", False)]
    two = planner.ReadOptions(where=["lot!=z"])
    assert planner.compare_groups(file, two, by="lot", models="weibull").pairs[0].a == "<b>"
    assert found.tail == 0.0125 and len(found.figures()["curves"].legends[0].get_texts()) == 3


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("A", 9, "ok"), ("A", 12, "damaged")], "2 to 7 groups"),
        ([("A", 9, "ok"), ("B", 12, "damaged"), ("", 10, "ok")], "row 4.*no group"),
        ([("A", 9, "ok"), ("A", 12, "damaged"), ("B", -1, "ok")], "group 'B'"),
    ],
)
def test_a_file_without_whole_groups_is_refused(rows, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.compare_groups(table("lot,fluence,result", rows), by="lot", models="weibull")


def test_real_gears_differ_though_their_intervals_overlap(data):
    found = planner.compare_groups(
        data / "gorla2017_gear_staircases.csv", by="material", domain="fatigue"
    )
    harder, softer = (each.interval for each in found.sought.values())
    assert softer.upper > harder.lower and found.ratio.upper < 1


def test_a_file_of_bare_times_is_asked_for_its_run_outs(data):
    file, high = data / "survival_ifluid.csv", planner.ReadOptions(where=["voltage>31"])
    with pytest.raises(planner.InputError, match="`runout='none'`"):
        planner.compare_groups(file, high, by="voltage")
    assert (
        planner.compare_groups(file, high, by="voltage", runout="none", target=0.5).ratio.upper < 1
    )


def test_the_command_gives_the_same_for_campaigns_and_for_a_file(cli):
    file, prior = example("two_coatings.csv"), ("--expect", 4, 25, "--models", "weibull")
    for name in ("old", "new"):
        cli("new", name, "--limits", 2, 50, *prior)
        cli("import", name, file, "--where", f"coating={name}")
    of_campaigns = cli("compare", "old", "new", "--json").json
    of_file = cli("compare", file, "--by", "coating", *prior, "--json").json
    assert of_file["ratio"] == pytest.approx(of_campaigns["ratio"])
    assert of_file["ratio"]["lower"] < 1.25 < of_file["ratio"]["upper"]
    assert "--by" in cli("compare", file).err
    assert "own settings" in cli("compare", "old", "new", "--at", 5).err
