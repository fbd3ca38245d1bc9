"""A site is the identity of a test."""

import io

import pytest

import planner
from planner.sites import same_site

MAP = ["--limits", 2, 50, "--optic-size", 22, "--spacing", 2, "--models", "weibull"]


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("A1", "a1", True), ("A1", " A 1\u200b", True), ("Ａ１", "A1", True), ("A1", "A11", False),
        ("A01", "A1", True), ("1.0", "1", True), ("1.01", "1.1", False), ("10", "1", False),
        ("1 11", "11 1", False), ("", "", False), ("-", "-", False),
    ],
)  # fmt: skip
def test_when_two_labels_are_one_site(first, second, is_same):
    assert same_site(first, second) == is_same


def test_a_used_site_is_a_slip_and_is_stored_with_a_warning(cli):
    cli("new", "a", "--limits", 2, 50, "--models", "weibull")
    campaign = planner.Workspace().open("a")
    campaign.record(9, "survived", site="B7")
    assert "used before" in campaign.possible_slip(9, 9, "b 7")
    with pytest.warns(UserWarning, match="B7 has been used before"):
        campaign.record(9, "survived", site="b7")
    assert "used before" in cli("record", "a", 9, "s", "--site", "b7").out
    for command in (["record", "a", 9, "s"], ["start", "a", 9]):
        assert cli(*command, "--site", "B7", "--json").json["warning_codes"] == ["repeated"]
    assert "repeated" in [warning.code for warning in campaign.status().warnings]


def test_a_running_test_is_known_by_its_site_however_it_is_spelled():
    campaign = planner.Campaign((2, 50))
    campaign.start(9, site="B7")
    with pytest.raises(planner.ConflictError, match="running already"):
        campaign.start(12, site="b 7")
    campaign.record(12, "failed", site="b7")
    assert not campaign.running


def test_a_record_without_a_site_uses_up_the_one_that_was_suggested(cli):
    suggested = [cli("new", "a", *MAP, "--json").json["next"]["site"]]
    for _ in range(3):
        stored = cli("record", "a", 9, "survived", "--json").json
        assert stored["site"] == suggested[-1]
        suggested.append(stored["next"]["site"])
    assert len(set(suggested)) == 4


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_each_record_of_a_batch_keeps_its_own_suggestion_and_site(cli, order):
    cli("new", "a", *MAP)
    batch = cli("next", "a", "--count", 3, "--json").json["tests"]
    for test in (batch[place] for place in order):
        stored = cli("record", "a", round(test["level"] * 1.001, 4), "survived", "--json").json
        assert (stored["suggested"], stored["site"]) == (test["level"], test["site"])


def test_a_start_without_a_site_takes_the_suggested_one_until_its_record_names_another():
    campaign = planner.Campaign(qualify=10, optic_size=22, spacing=2)
    sites = [test.site for test in campaign.next(2).tests]
    assert [campaign.start(10).site for _ in sites] == sites
    assert campaign.record(10, "survived").site == sites[0]
    assert campaign.record(10, "survived", site="beside it").site == "beside it"
    assert not campaign.running


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_pulse_energy_is_kept_beside_its_fluence(tmp_path, ending):
    campaign, copy = (planner.Campaign((2, 50), beam_diameter=400) for _ in "ab")
    campaign.record(campaign.start("5.5 mJ").level, "failed")
    campaign.record("4 mJ", "survived")
    campaign.correct(campaign.record("7 mJ", "failed").number, level=12)
    assert [record.pulse_energy for record in campaign.records] == [0.0055, 0.004, None]
    campaign.export(tmp_path / f"out.{ending}")
    assert copy.import_file(tmp_path / f"out.{ending}").records == campaign.records


@pytest.mark.parametrize(
    ("settings", "typed", "said"),
    [
        (["--qualify", 10, "--target", 0.5, "--confidence", 0.75], "s s f n", "has passed"),
        (["--limits", 2, 50, "--budget", 2], "s s f n", "budget is spent"),
        (["--limits", 2, 50], "s s r f", "Say which test"),
    ],
)
def test_a_stray_key_in_the_terminal_stores_nothing(cli, monkeypatch, settings, typed, said):
    cli("new", "a", *settings, "--models", "weibull")
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*typed.split(), "q\n"])))
    assert said in cli("run", "a").out
    assert len(cli("history", "a", "--json").json["records"]) == 2
