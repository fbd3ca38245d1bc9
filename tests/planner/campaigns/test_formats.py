"""What a newer release stored is refused politely, and what is new raises the format."""

import contextlib
import json
import shutil
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest
from starlette.testclient import TestClient

import planner
from planner.campaigns import formats
from planner.campaigns.database import checksum
from planner.campaigns.formats import Addition
from planner.fields import declared
from planner.service.app import create_app
from planner.state.amendments import Amendment
from planner.state.attachments import PictureEntry
from planner.state.declaring import DECLARED, about
from planner.state.issues import IssueEntry
from planner.state.journal import EntryKind, RigEntryKind
from planner.state.settings import Settings

RELEASED = Path(__file__).parents[2] / "stored" / "released_workspace.db"


def query(path, statement, *values):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def format_of(path):
    return query(path, "PRAGMA user_version")[0][0]


@pytest.fixture
def path(tmp_path):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        for name in ("new", "old"):
            campaign = workspace.create(name, limits=(2, 50), budget=2, weak_sites=0)
            campaign.record(9, "survived")
            campaign.record(12, "failed")
    return workspace.path


def with_settings(**changes):
    def store(path):
        ((text,),) = query(path, "SELECT settings FROM campaigns WHERE id = 1")
        text = json.dumps(json.loads(text) | changes)
        query(
            path,
            "UPDATE campaigns SET settings = ?, checksum = ? WHERE id = 1",
            text,
            checksum(text),
        )

    return store


def with_entry(record=None, **changes):
    def store(path):
        entry = json.loads(query(path, "SELECT entry FROM journal")[0][0])
        text = json.dumps(entry | changes | {"record": entry["record"] | (record or {})})
        query(path, "INSERT INTO journal VALUES (1, 2, ?, ?)", text, checksum(text))

    return store


FROM_THE_FUTURE = {
    "tilt": with_settings(tilt=3),
    "creep": with_settings(domain="creep"),
    "annealing": with_settings(kind="annealing"),
    "prior.skew": with_settings(prior={"median": 9, "log_sd": 0.2, "skew": 1}),
    "paused": with_entry(kind="paused"),
    "operator": with_entry(operator="B"),
    "record.humidity": with_entry(record={"humidity": 0.4}),
    "origin.sheet": with_entry(origin={"file": "a.csv", "index": 0, "sheet": "B"}),
}


@pytest.mark.parametrize("unknown", FROM_THE_FUTURE)
def test_what_is_unknown_is_named_and_sinks_only_its_own_campaign(path, cli, unknown):
    FROM_THE_FUTURE[unknown](path)
    before = path.read_bytes()
    for command in (["status", "new"], ["history", "new"], ["record", "new", 10, "f"]):
        ran = cli(*command)
        assert ran.code == 2 and unknown in ran.err and "Upgrade" in ran.err
    new, old = cli("list", "--json").json
    assert unknown in new["problem"] and new["tests"] is None and new.keys() == old.keys()
    assert (old["tests"], old["problem"]) == (2, None)
    listed = cli("list")
    assert listed.code == 0 and "old" in listed.out and unknown in listed.out
    assert path.read_bytes() == before
    assert cli("record", "old", 10, "f").code == 0


def test_the_service_and_the_history_go_on_without_such_a_campaign(path):
    with_entry(kind="paused")(path)
    with planner.Workspace(path) as workspace:
        history = planner.campaign_history(workspace)
        with TestClient(create_app(workspace), "http://localhost/api/v1") as api:
            assert [bool(line["problem"]) for line in api.get("/campaigns").json()] == [True, False]
            assert api.get("/campaigns/new").status_code == 503
    assert [result.campaign for result in history.results] == ["old"]
    assert history.warnings[0].code == "unreadable"


def test_what_needs_nothing_new_is_stored_exactly_as_the_release_stored_it(tmp_path):
    path = shutil.copy(RELEASED, tmp_path)
    for (text,) in query(path, "SELECT settings FROM campaigns"):
        assert formats.dump_settings(formats.load_settings(text)) == (text, 1)
    for (text,) in query(path, "SELECT entry FROM journal"):
        assert formats.dump_entry(formats.load_entry(text)) == (text, 1)


def test_no_later_setting_claims_to_be_of_the_first_format(tmp_path):
    ((text,), *_) = query(shutil.copy(RELEASED, tmp_path), "SELECT settings FROM campaigns")
    claimed = {name for name in Settings.model_fields if about(name).since == 1}
    assert claimed == json.loads(text).keys()


def test_every_kind_of_entry_has_a_format():
    added = {name for part, name in formats.ADDITIONS if part == "entry kind"}
    kinds = {
        *get_args(EntryKind),
        *get_args(RigEntryKind),
        *get_args(Amendment.__annotations__["kind"]),
        *get_args(IssueEntry.__annotations__["kind"]),
        *get_args(PictureEntry.__annotations__["kind"]),
    }
    assert kinds == {*formats._IN_FORMAT_1["entry kind"], *added}


@pytest.fixture
def as_if_new(monkeypatch):
    """Treat a part of format 1 as an addition of the next format, and give that format."""

    def pretend(part, name, before=None):
        later = formats.newest_format() + 1
        if part == "setting":
            field = declared(None, "", replace(about(name), since=later, absent=before))
            monkeypatch.setitem(DECLARED, name, field)
            return later
        older = [each for each in formats._IN_FORMAT_1[part] if each != name]
        monkeypatch.setitem(formats._IN_FORMAT_1, part, older)
        monkeypatch.setitem(formats.ADDITIONS, (part, name), Addition(later, before))
        return later

    return pretend


USES = {
    ("setting", "resolution", None): lambda workspace: workspace.create(
        "x", limits=(2, 50), resolution=1
    ),
    ("record field", "site", ""): lambda workspace: workspace.open("old").record(9, "f", site="A1"),
    ("entry field", "key", None): lambda workspace: workspace.open("old").record(9, "f", key="k"),
    ("entry kind", "undone", None): lambda workspace: workspace.open("old").undo(),
}


@pytest.mark.parametrize("addition", USES, ids=lambda addition: addition[0])
def test_the_format_rises_with_the_first_use_of_an_addition(path, as_if_new, monkeypatch, addition):
    later = as_if_new(*addition)
    with planner.Workspace(path) as workspace:
        workspace.create("plain", limits=(2, 50), weak_sites=0).record(9, "failed")
        assert format_of(path) == 1
        USES[addition](workspace)
        assert format_of(path) == later
        workspace.open("plain").record(10, "failed")
        assert format_of(path) == later
    monkeypatch.undo()
    with pytest.raises(planner.StorageError, match=f"newer.*format {later}"):
        planner.Workspace(path).names()


@pytest.mark.parametrize(
    ("settings", "needed"),
    [
        ({}, 3),
        ({"domain": "fatigue"}, 1),
        ({"max_pulses": 100, "use_level": 3}, 3),
        ({"max_pulses": 100, "use_level": 3, "models": "weibull"}, 1),
        ({"max_pulses": 100, "use_level": 3, "models": "weibull", "budget": 9}, 3),
        ({"domain": "fatigue", "confidence": "95%"}, 1),
        ({"confidence": 0.9}, 4),
        ({"calibration": 0.07}, 4),
        ({"beam_diameter": 100, "use_beam": 200}, 4),
        ({"qualify": 10}, 4),
        ({"qualify": 10, "runout": 10**6}, 5),
        ({"runout": 10**6}, 5),
    ],
)
def test_only_a_campaign_that_uses_a_later_setting_needs_its_format(path, settings, needed):
    planner.Workspace(path).create("x", limits=(2, 50), **settings)
    assert format_of(path) == needed


def test_a_running_test_needs_format_5(path):
    planner.Workspace(path).open("old").start(10)
    assert format_of(path) == 5


def test_the_format_stays_if_the_write_that_needed_it_fails(path, as_if_new, monkeypatch):
    as_if_new("record field", "site", "")
    campaign = planner.Workspace(path).open("old")
    campaign.snapshot()

    def interrupted(text):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner.campaigns.stored_journal.checksum", interrupted)
    with pytest.raises(KeyboardInterrupt):
        campaign.record(9, "failed", site="A1")
    assert format_of(path) == 1


def test_an_absent_setting_means_what_it_meant_and_not_the_default(path, as_if_new):
    as_if_new("setting", "site_cost", before=3.0)
    with planner.Workspace(path) as workspace:
        workspace.create("x", limits=(2, 50), site_cost=3)
        assert "site_cost" not in query(path, "SELECT settings FROM campaigns")[-1][0]
        assert (
            workspace.open("x").settings.site_cost
            == 3
            != planner.Campaign((2, 50)).settings.site_cost
        )


def test_an_open_workspace_stops_writing_once_another_program_raises_its_format(path):
    campaign = planner.Workspace(path).open("old")
    query(path, f"PRAGMA user_version = {formats.newest_format() + 1}")
    with pytest.raises(planner.StorageError, match="newer"):
        campaign.record(9, "failed")
    assert len(query(path, "SELECT * FROM journal")) == 4
