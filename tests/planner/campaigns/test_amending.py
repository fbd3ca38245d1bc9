"""Changing a campaign's settings while it runs."""

import sqlite3
from pathlib import Path

import pytest

import planner
from planner.report.document import report_html

TESTS = [(8, "survived"), (12, "failed"), (10, "failed"), (11, "survived")]


def with_tests(campaign):
    for test in TESTS:
        campaign.record(*test)
    return campaign


def codes(campaign):
    return {warning.code for warning in campaign.status().warnings}


def test_an_amended_campaign_goes_on_as_one_that_began_so(tmp_path):
    changes = {"target": 0.05, "limits": (5, 30), "resolution": 0.5, "budget": 9, "precision": 0.2}
    fresh = with_tests(planner.Campaign(**changes))
    with planner.Workspace(tmp_path / "lab.db") as workspace:
        campaign = with_tests(workspace.create("a", limits=(2, 50), levels=[4, 8, 16]))
        elsewhere = workspace.open("a")
        before = elsewhere.next().level
        campaign.amend(reason="the customer asked", **changes)
        assert elsewhere.settings == workspace.open("a").settings == fresh.settings
        assert elsewhere.next().level == fresh.next().level
        assert elsewhere.status().sought == fresh.status().sought
        assert "prior-amended" in codes(campaign)  # narrower limits are a narrower prior
        assert "target from none to 5 %" in report_html(campaign.status())
        campaign.undo()
        assert (elsewhere.settings.target, elsewhere.next().level) == (None, before)
    assert sqlite3.connect(tmp_path / "lab.db").execute("PRAGMA user_version").fetchone() == (6,)


S_ON_1, S_N = {"max_pulses": 1000, "use_level": 3}, {"runout": 10**7}


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        ({}, {"limits": (2, 100)}),
        ({"expect": (3, 7)}, {"limits": (2, 100)}),
        ({"expect": (3, 7)}, {"expect": None}),
        ({}, {"models": "weibull"}),
        ({"weak_sites": 0.2}, {"models": "weibull"}),
        ({"models": "weibull"}, {"models": None}),
        ({"confidence": 0.9}, {"confidence": None}),
        (S_ON_1, {"budget": 20}),
        (S_ON_1 | {"budget": 20}, {"budget": None}),
        (S_N, {"whole_curve": True}),
        (S_N | {"target": 0.05}, {"whole_curve": True}),
    ],
)
def test_a_default_follows_the_settings_that_imply_it_and_a_stated_value_stays(first, changes):
    campaign = planner.Campaign(**{"limits": (2, 8)} | first)
    campaign.amend("asked for", **changes)
    assert campaign.settings == planner.Campaign(**{"limits": (2, 8)} | first | changes).settings


def test_wider_limits_give_a_fresh_campaigns_result_and_no_warning_of_the_prior():
    campaign, fresh = planner.Campaign((2, 8)), planner.Campaign((2, 100))
    for each in (campaign, fresh):
        each.record(8, "survived")
    campaign.amend("a stronger laser", limits=(2, 100))
    assert campaign.status().sought == fresh.status().sought
    assert codes(campaign) == codes(fresh)


def test_a_prior_is_marked_only_if_it_is_changed_after_a_test():
    campaign = planner.Campaign((2, 50))
    assert not campaign.amend("a data sheet", expect=(5, 20)).to_dict()["after_seeing_data"]
    assert "prior-amended" not in codes(with_tests(campaign))
    assert "after seeing 4 tests" in campaign.amend("narrow", spread=(0.1, 0.2)).describe("")
    assert "prior-amended" in codes(campaign)


def test_another_beam_leaves_the_records_and_says_by_how_much_they_may_be_off():
    campaign = with_tests(planner.Campaign((2, 50), beam_diameter=200))
    campaign.amend("measured again", beam_diameter=400)
    assert [record.level for record in campaign.records] == [8, 12, 10, 11]
    assert "a factor 0.25" in campaign.status().chief_warnings[0]
    assert campaign.record("6.283 mJ", "failed").level == pytest.approx(10, rel=1e-3)


def test_a_qualifications_terms_are_fixed_by_its_first_record_for_good():
    campaign = planner.Campaign(qualify=10)
    campaign.amend("the drawing changed", qualify=12, allow_failures=1)
    campaign.record(12, "failed")
    campaign.undo()
    for changes in ({"qualify": 8}, {"target": 0.3}, {"allow_failures": 2}, {"confidence": 0.6}):
        with pytest.raises(planner.ConflictError, match="fixed once"):
            campaign.amend("easier", **changes)
    with pytest.raises(planner.ConflictError, match="fixed once"):
        campaign.undo()
    campaign.amend("forgotten", details={"customer": "Example"})
    assert campaign.next().level == 12


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"budget": 9, "reason": " "}, "reason"),
        ({"budget": 3}, "4 sites are used"),
        ({"limits": (2, 50)}, "changes nothing"),
        ({"limits": (50, 2)}, "lower bound"),
        ({"limits": None}, "cannot be cleared"),
        ({"unit": "MPa"}, "what the records mean"),
        ({"max_pulses": 100}, "what the records mean"),
        ({"qualify": 10}, "Unknown setting"),
        ({"budgett": 10}, "Did you mean 'budget'"),
        ({"models": "cauchy"}, "Unknown family"),
        ({"strategy": "staircase", "batch": 2}, "no batches"),
    ],
)
def test_a_faulty_amendment_changes_nothing(changes, said):
    campaign = with_tests(planner.Campaign((2, 50)))
    with pytest.raises(planner.InputError, match=said):
        campaign.amend(**{"reason": "because"} | changes)
    assert len(campaign.history) == 4


def test_a_retried_amendment_acts_once():
    campaign = planner.Campaign((2, 50))
    assert len({id(campaign.amend("room", budget=9, key="k")) for _ in "12"}) == 1


def test_sites_beyond_the_budget_are_not_counted_as_part_of_it():
    said = with_tests(planner.Campaign((2, 50), budget=3)).status().progress.sentence
    assert said.startswith("4 sites used, 1 beyond the budget of 3;")


def test_the_command_merges_details_and_clears_a_setting(cli):
    cli("new", "a", "--limits", 2, 50, "--budget", 9, "--detail", "sample=M7", "angle=0")
    changes = "--detail", "angle=", "customer=Example", "--clear", "budget"
    settings = cli("amend", "a", *changes, "--reason", "asked", "--json").json["settings"]
    assert settings["budget"] is None
    assert settings["details"] == {"sample": "M7", "customer": "Example"}


def test_a_learned_prior_can_be_taken_on_and_given_up():
    model = planner.load_prior(Path(__file__).parents[2] / "stored" / "prior_format_1.json")
    sample = {feature.name: str(feature.values[0]) for feature in model.features}
    campaign = with_tests(planner.Campaign((0.1, 90)))
    campaign.amend("a history turned up", prior=model, sample=sample)
    assert campaign.settings == planner.Campaign((0.1, 90), prior=model, sample=sample).settings
    with pytest.raises(planner.InputError, match="old sample"):
        campaign.amend("another coating", sample={"method": "IBS"})
    assert "to none" in campaign.amend("it does not apply", prior=None).describe("")
