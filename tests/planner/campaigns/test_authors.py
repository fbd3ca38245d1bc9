"""Each change carries who made it, and that shuts no earlier release out."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

import planner
from planner.campaigns.database import checksum
from planner.tables.source import Upload

STORED = Path(__file__).parents[2] / "stored"


def query(path, statement, *values):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, values).fetchall()


@pytest.fixture
def workspace(tmp_path):
    workspace = planner.Workspace(tmp_path / "planner.db")
    workspace.create("a", limits=(2, 50), weak_sites=0, by="head")
    return workspace


def test_every_kind_of_change_keeps_its_author(workspace):
    campaign = workspace.open("a")
    campaign.record(9, "survived", by="1")
    campaign.correct(1, level=10, by="2")
    campaign.exclude(1, "dust", by="3")
    campaign.include(1, by="4")
    campaign.undo(by="5")
    campaign.amend("more room", budget=30, by="6")
    campaign.start(12, suggested=12, by="7")
    campaign.cancel(by="8")
    campaign.start_batch([{"level": 5, "suggested": 5}, {"level": 6, "suggested": 6}], by="9")
    campaign.import_file(Upload("a.csv", b"fluence,outcome\n20,failed\n3,survived"), by="Zoë")
    again = workspace.open("a")
    assert [entry.by for entry in again.history] == [*"1234567899", "Zoë", "Zoë"]
    assert (again.created_by, again.snapshot().recorded_by) == ("head", ["1", "Zoë", "Zoë"])


def test_a_given_name_comes_before_the_variable_and_that_before_the_login(monkeypatch):
    campaign = planner.Campaign(limits=(2, 50))
    monkeypatch.setenv("LOGNAME", "login")
    monkeypatch.setenv("PLANNER_USER", "variable")
    campaign.record(9, "failed", by=" given\n name ")
    campaign.record(9, "failed", by=" ")
    monkeypatch.setenv("PLANNER_USER", "")
    campaign.record(9, "failed")
    assert campaign.snapshot().recorded_by == ["given name", "variable", "login"]


@pytest.mark.parametrize("name", ["x" * 81, "a\x1bb", 7])
def test_a_bad_name_changes_nothing(workspace, name):
    with pytest.raises(planner.InputError):
        workspace.open("a").record(9, "failed", by=name)
    assert not workspace.open("a").history


def test_an_earlier_release_can_still_read_and_add_and_its_changes_have_no_author(workspace):
    campaign = workspace.open("a")
    campaign.record(9, "survived", by="AB")
    ((text,),) = query(workspace.path, "SELECT entry FROM journal")
    assert query(workspace.path, "PRAGMA user_version") == [(1,)] and '"by"' not in text
    second = text.replace('"number":1', '"number":2')
    query(workspace.path, "INSERT INTO journal VALUES (1, 1, ?, ?)", second, checksum(second))
    campaign.record(12, "failed", by="CD")
    assert workspace.open("a").snapshot().recorded_by == ["AB", "", "CD"]


def test_a_retry_is_known_whoever_sends_it(workspace):
    campaign = workspace.open("a")
    for name in ("AB", "CD"):
        campaign.record(9, "failed", key="k", by=name)
    assert campaign.snapshot().recorded_by == ["AB"]


def test_a_name_cannot_be_changed_and_damage_to_one_is_noticed(workspace):
    workspace.open("a").record(9, "failed", by="AB")
    for statement in ("UPDATE authors SET name = 'CD'", "DELETE FROM authors"):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            query(workspace.path, statement)
    query(workspace.path, "DROP TRIGGER authors_no_update")
    query(workspace.path, "UPDATE authors SET name = 'CD'")
    with pytest.raises(planner.StorageError, match="author of journal entry 1"):
        workspace.open("a").snapshot()


def test_the_history_shows_who_and_says_what_is_not_known(cli):
    shutil.copy(STORED / "released_workspace.db", "planner.db")
    cli("correct", "life", 1, "--note", "seen again", "--by", "AB")
    lines = " ".join(cli("history", "life").out.split())
    assert "not recorded Corrected record 1" in lines and "AB Corrected record 1" in lines
    assert lines.count("no reason given") == 1
    assert [e["by"] for e in cli("history", "life", "--json").json["journal"]][-2:] == ["", "AB"]
