"""A qualification from its first site to its verdict, and what cannot turn that verdict."""

import html
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.report.document import report_html


def survive(campaign, sites, **more):
    for _ in range(sites):
        campaign.record(campaign.next().level, "survived", **more)
    return campaign


def standing(campaign):
    found = campaign.status().to_dict()["qualification"]
    assert campaign.next().to_dict()["qualification"]["verdict"] == found["verdict"]
    return found["verdict"], found["to_pass"]


def first_page(campaign):
    return html.unescape(report_html(campaign.status()).partition('id="appendix"')[0])


def test_29_survivals_pass_and_it_counts_down_to_them():
    campaign = planner.Campaign(qualify=10)
    opening = campaign.status().progress.sentence
    assert "29 sites" in opening and f"{100 * 0.99**29:.0f} %" in opening
    for left in range(29, 0, -1):
        assert standing(campaign) == ("open", left) and not campaign.next().over_budget
        survive(campaign, 1)
    status = campaign.status()
    assert standing(campaign) == ("passed", 0) and campaign.next().over_budget
    assert status.finished and status.headline.startswith("Passed:") and not status.warnings


@pytest.mark.parametrize(
    ("terms", "level"),
    [
        ({"qualify": 10, "resolution": 0.3}, 10.2),
        ({"qualify": 0.7, "resolution": 0.1}, 0.7),
        ({"qualify": 10, "levels": (5, 9.9, 14)}, 14),
        ({"qualify": 10.0001}, 10.01),
        ({"qualify": 10, "limits": (12, 50)}, 12),
        ({"qualify": 10, "calibration": "7%"}, math.ceil(1000 * math.exp(1.64485 * 0.07)) / 100),
        ({"qualify": 300, "domain": "fatigue", "resolution": 7}, 301),
    ],
)
def test_the_level_is_rounded_up_to_what_the_bench_can_set(terms, level):
    campaign = survive(planner.Campaign(**terms), 1)
    assert campaign.next(3).levels == [level] * 3 and standing(campaign) == ("open", 28)


@settings(max_examples=40)
@given(st.floats(0.01, 900), st.sampled_from([None, 0.001, 0.1, 0.25, 7]), st.floats(20, 5000))
def test_what_is_asked_for_always_counts(level, resolution, beam):
    campaign = planner.Campaign(qualify=level, resolution=resolution, beam_diameter=beam)
    test = campaign.next().tests[0]
    campaign.record(test.exposure.removesuffix(" a pulse"), "survived")
    assert test.level >= level * (1 - 1e-11) and standing(campaign) == ("open", 28)


def test_a_survival_below_the_level_does_not_count_and_a_failure_there_does():
    campaign = planner.Campaign(qualify=10, calibration=0.07)
    for level in (9.99, 11.2, 12):
        campaign.record(level, "survived")
    assert standing(campaign) == ("open", 28)
    assert "record 1, 2" in campaign.status().warnings[0]
    campaign.exclude(3, "misaligned")
    assert standing(campaign) == ("open", 29)
    campaign.record(4, "failed")
    assert standing(campaign) == ("failed", None)


def test_a_staged_plan_goes_on_after_its_failure_and_no_further():
    campaign = survive(planner.Campaign(qualify=10, allow_failures=1), 5)
    first, last = campaign.settings.plan.stages
    assert 0.9**first + first * 0.1 * 0.9 ** (last - 1) == pytest.approx(campaign.status().risk)
    assert campaign.status().risk <= 0.05 and standing(campaign) == ("open", first - 5)
    campaign.record(10, "failed")
    assert standing(survive(campaign, last - 7)) == ("open", 1)
    assert standing(survive(campaign, 1)) == ("passed", 0)
    campaign.record(10, "failed")
    assert standing(campaign) == ("failed", None) and "later failure" in first_page(campaign)


@pytest.fixture
def failed():
    campaign = survive(planner.Campaign(qualify=10), 3)
    campaign.record(10, "failed")
    return campaign


def test_testing_on_does_not_turn_a_fail(failed):
    assert standing(survive(failed, 100)) == ("failed", None)
    assert "had failed at record 4" in first_page(failed)


def test_excluding_a_failure_does_not_turn_a_fail(failed):
    failed.exclude(4, "dust <b>")
    assert standing(survive(failed, 26)) == ("failed", None)
    assert failed.status().to_dict()["qualification"]["without_excluded"]["verdict"] == "passed"
    assert "record 4: dust <b>" in first_page(failed)


@pytest.mark.parametrize(
    "change",
    [
        lambda campaign: campaign.undo(),
        lambda campaign: campaign.correct(4, outcome="survived"),
        lambda campaign: (campaign.correct(4, outcome="survived"), campaign.undo(2)),
        lambda campaign: (
            campaign.correct(4, outcome="survived", level=1),
            campaign.exclude(4, "low"),
        ),
    ],
)
def test_a_failure_that_was_taken_away_leaves_no_plain_pass(failed, change):
    change(failed)
    assert standing(survive(failed, 26)) == ("passed", 0)
    assert "with a reservation" in failed.next().conclusion
    assert "Passed, with a reservation" in first_page(failed) and "record 4" in first_page(failed)


def test_undoing_a_correction_to_a_failure_leaves_no_plain_pass():
    campaign = survive(planner.Campaign(qualify=10), 29)
    campaign.correct(7, outcome="failed", reason="seen under the microscope")
    assert standing(campaign) == ("failed", None)
    campaign.undo()
    assert campaign.status().reservations
    campaign.correct(7, outcome="failed")
    assert not campaign.status().favours


def test_raising_a_recorded_level_leaves_no_plain_pass():
    campaign = survive(planner.Campaign(qualify=10), 28)
    campaign.record(9, "survived")
    campaign.correct(29, level=10)
    assert campaign.status().reservations


def test_changes_that_favour_nothing_leave_a_plain_pass():
    campaign = survive(planner.Campaign(qualify=10), 30)
    campaign.undo()
    campaign.correct(1, note="edge", level=10.5)
    campaign.exclude(2, "perhaps misaligned")
    campaign.include(2)
    assert standing(campaign) == ("passed", 0) and not campaign.status().warnings


@pytest.mark.parametrize("count", ["max_pulses", "required_life"])
def test_an_s_on_1_site_must_outlast_the_stated_pulses(count, tmp_path):
    campaign = planner.Campaign(qualify=5, **{count: 1000})
    assert campaign.next().pulses == 1000
    campaign.record(5, "survived", pulses=999)
    campaign.record(5, "survived", pulses=1000)
    campaign.record(5, "failed", pulses=1001, intact_at=1000)
    assert standing(campaign) == ("open", 27)
    for late in ({"pulses": 1000}, {"pulses": 1001}, {"pulses": 5000, "intact_at": 900}):
        campaign.record(5, "failed", **late)
        assert standing(campaign) == ("failed", None)
        campaign.export(tmp_path / "sites.csv")
        assert planner.fit(tmp_path / "sites.csv", qualify=5, **{count: 1000}).qualification == (
            campaign.status().qualification
        )
        campaign.undo()


def test_a_larger_beam_takes_as_many_more_sites_as_it_has_area():
    campaign = planner.Campaign(qualify=10, beam_diameter=200, use_beam=400)
    assert standing(campaign) == ("open", math.ceil(4 * math.log(0.05) / math.log(0.9)))
    assert standing(planner.Campaign(qualify=10, beam_diameter=200, use_beam=50)) == ("open", 29)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"limits": (2, 9)}, "no more than 9"),
        ({"limits": (2, 11), "calibration": 0.07}, "must test at 11.2"),
        ({"budget": 20}, "takes up to 29 sites"),
        ({"confidence": 95}, "such as 0.9"),
        ({"allow_failures": -1}, "allow_failures"),
        ({"max_pulses": 100, "required_life": 1000}, "more than `max_pulses`"),
        ({"max_pulses": 100, "use_level": 3}, "does not use `use_level`"),
        ({"qualify": None, "limits": (2, 50), "allow_failures": 1}, "allow_failures"),
    ],
)
def test_terms_that_cannot_be_met_are_refused_at_the_start(terms, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.Campaign(**{"qualify": 10} | terms)


def test_the_commands_say_what_lies_ahead_and_when_it_is_over(cli):
    started = cli("new", "q", "--qualify", 10, "--target", "50%", "--confidence", 0.75)
    assert "It takes 2 sites" in started.out and "good sample" in started.out
    assert "1 more survival will pass" in cli("record", "q", 10, "survived").out
    last = cli("record", "q", 10, "survived").out
    assert "has passed" in last and "Next:" not in last
    assert cli("status", "q", "--json").json["qualification"]["verdict"] == "passed"
    assert "--limits LO HI" in cli("new", "threshold").err
