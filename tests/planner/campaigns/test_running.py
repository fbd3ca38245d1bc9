"""Tests that run side by side: start, cancel, and planning around them."""

import pytest

import planner
from scenarios.examples import example

KINDS = {
    "threshold": ({"limits": (2, 50), "target": 0.1}, "mirror_ladder.csv"),
    "ladder": ({"limits": (2, 50), "strategy": "iso"}, "mirror_ladder.csv"),
    "random": ({"limits": (2, 50), "strategy": "random"}, "mirror_ladder.csv"),
    "s-on-1": ({"limits": (2, 50), "max_pulses": 10**4, "use_level": 3}, "two_mode_s_on_1.csv"),
    "sn-curve": ({"limits": (150, 800), "runout": 10**7, "whole_curve": True}, "steel_sn.csv"),
    "qualification": ({"qualify": 10}, "window_proof.csv"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_starting_one_by_one_gives_the_batch(kind):
    settings, file = KINDS[kind]
    campaign = planner.Campaign(**settings)
    campaign.import_file(example(file))
    batch = campaign.next(3).tests
    for expected in batch:
        test = campaign.next().tests[0]
        assert (test.level, test.pulses) == (expected.level, expected.pulses)
        campaign.start(test.level)
    running = campaign.status().to_dict()["running"]
    assert [test["level"] for test in running] == [test.level for test in batch]
    assert campaign.status().to_dict()["tests"] == len(campaign.records)


def test_a_batch_from_the_command_line_keeps_each_suggestion(cli):
    cli("new", "a", "--limits", 2, 50)
    batch = cli("next", "a", "--count", 3, "--json").json["levels"]
    for level in (batch[2], round(batch[0], 1), batch[1]):
        assert cli("start", "a", level).code == 0
    assert "Running: " in cli("next", "a").out
    for level in batch[::-1]:
        stored = cli("record", "a", 1.02 * level, "survived", "--json").json
        assert stored["suggested"] == level
    assert cli("status", "a", "--json").json["running"] == []


@pytest.fixture
def rigs():
    campaign = planner.Campaign((200, 600), domain="fatigue", budget=3)
    for level, site in ((300, "A"), (300, "B"), (400, "")):
        campaign.start(level, site=site, suggested=level + 1, note="rig")
    return campaign


def test_a_record_ends_the_test_with_its_label_or_its_level(rigs):
    assert rigs.next().over_budget
    with pytest.raises(planner.InputError, match="A at 300 MPa, B at 300 MPa"):
        rigs.record(300, "failed")
    rigs.record(300, "failed", site="C")
    rigs.record(350, "failed")
    assert len(rigs.running) == 3
    assert rigs.record(330, "failed", site="B").suggested == 301
    stored = rigs.record(301, "survived")
    assert (stored.site, stored.note, [test.level for test in rigs.running]) == ("A", "rig", [400])


def test_a_test_at_the_level_now_recommended_ends_no_other():
    campaign = planner.Campaign((200, 600), domain="fatigue", levels=(300, 305))
    campaign.start(302)
    campaign.record(campaign.next().level, "failed")
    assert len(campaign.running) == 1


def test_undo_takes_back_a_start_a_cancelling_and_an_ending(rigs):
    before = rigs.running
    rigs.record(400, "failed")
    rigs.cancel(site="A", reason="slipped")
    assert rigs.cancel().site == "B" and not rigs.running
    rigs.undo(3)
    assert (rigs.running, rigs.records) == (before, ())
    assert rigs.undo().describe("MPa") == "Took back the start of 400 MPa."
    assert rigs.start(410, suggested=410).number == 4 and rigs.running[:2] == before[:2]
    assert "Cancelled A at 300 MPa: slipped" in str(rigs.status().appendix())


def test_refusals_change_nothing(rigs):
    for cause, attempt in {
        "Say which": rigs.cancel,
        "No such test": lambda: rigs.cancel(500),
        "running already": lambda: rigs.start(320, site="A"),
        "positive": lambda: rigs.start(-1),
        "No test is running": planner.Campaign((2, 50)).cancel,
    }.items():
        with pytest.raises(planner.PlannerError, match=cause):
            attempt()
    assert len(rigs.history) == 3


def test_a_retry_starts_one_test(rigs):
    assert rigs.start(350, key="k") == rigs.start(350, key="k") and len(rigs.running) == 4


def test_an_import_ends_the_tests_whose_labels_it_has(rigs, tmp_path):
    (tmp_path / "rig.csv").write_text("specimen,stress,outcome\nB,300,failed\nX,400,failed\n")
    rigs.import_file(tmp_path / "rig.csv")
    assert [test.site for test in rigs.running] == ["A", ""] and rigs.records[0].suggested == 301


def test_a_staircase_still_answers_and_a_verdict_is_not_moved():
    stairs = planner.Campaign((200, 600), domain="fatigue", strategy="staircase")
    level = stairs.start(350).suggested
    assert stairs.next().level == level
    proof = planner.Campaign(qualify=10)
    proof.import_file(example("window_proof.csv"))
    proof.start(10)
    proof.undo()
    assert proof.status().qualification.verdict == "passed" and not proof.status().reservations
