"""The list of campaigns: its results, its search, its table, and the archive."""

import csv
import io
import random
import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest
from starlette.testclient import TestClient

import planner
from planner import program
from planner.campaigns import database, listing
from planner.service.app import create_app

QUICK = {"limits": (2, 50), "models": "weibull"}
STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture
def workspace(tmp_path):
    workspace = planner.Workspace(tmp_path / "planner.db")
    mirror = workspace.create("mirror", sample="M7", details={"Customer": "Müller AG"}, **QUICK)
    mirror.record(9, "survived"), mirror.record(12, "failed")
    workspace.create("window", qualify=10, target=0.5, confidence=0.75, details={"job": "=1+1"})
    return workspace


def line(workspace, name):
    return next(each for each in workspace.overview(all=True) if each["name"] == name)


def names(workspace, **search):
    return [each["name"] for each in workspace.overview(**search)]


def execute(workspace, statement, *values):
    with closing(sqlite3.connect(workspace.path)) as connection, connection:
        connection.execute(statement, values)


def test_a_result_is_listed_only_for_the_revision_and_the_release_that_gave_it(
    workspace, monkeypatch
):
    mirror = workspace.open("mirror")
    assert line(workspace, "mirror")["result"] is None
    earlier = mirror.status()
    listed = line(workspace, "mirror")
    assert (listed["sample"], listed["customer"], listed["state"]) == ("M7", "Müller AG", "testing")
    assert listed["result"] == earlier.headline
    assert listed["warning_count"] == len(earlier.chief_warnings) > 0
    mirror.correct(2, level=20)
    assert line(workspace, "mirror")["result"] is None
    mirror._store.keep_result(earlier)  # a slow fit that ends after the correction
    assert line(workspace, "mirror")["result"] is None
    updated = workspace.overview(update=True)[0]["result"]
    assert updated == line(workspace, "mirror")["result"] == mirror.status().headline
    assert updated != earlier.headline
    monkeypatch.setattr(program, "FINGERPRINT", b"99")
    assert line(workspace, "mirror")["result"] is None


def test_damage_is_not_hidden_by_a_kept_line(workspace):
    workspace.open("mirror").status()
    execute(workspace, "UPDATE kept SET content = replace(content, 'M7', 'M8')")
    assert line(workspace, "mirror")["sample"] == "M7"
    workspace.open("mirror").status()
    content = workspace.path.read_bytes()
    workspace.path.write_bytes(content.replace(b'"level":12.0', b'"level":13.0'))
    damaged, sound = workspace.overview()
    assert "altered" in damaged["problem"] and damaged.keys() == sound.keys()
    assert (damaged["state"], damaged["result"]) == ("unreadable", None)


def test_the_states_of_a_verdict_need_no_status(workspace):
    window, states = workspace.open("window"), []
    steps = [lambda: None, *[lambda: window.record(10, "survived")] * 2]
    for step in (*steps, window.issue, lambda: window.reopen("a typing error")):
        step()
        states.append(line(workspace, "window")["state"])
    assert states == ["planned", "testing", "passed", "issued", "reopened"]
    assert names(workspace, find="passed") == names(workspace, find="report 1") == ["window"]
    window.record(10, "failed"), window.undo()
    assert line(workspace, "window")["verdict"] == "passed with a reservation"


def test_kept_lines_say_what_the_campaigns_do(workspace, monkeypatch):
    monkeypatch.setattr(listing, "_WORTH_KEEPING", 1)
    chance, mirror = random.Random(1), workspace.open("mirror")
    steps = [
        lambda: mirror.record(chance.randint(5, 20), chance.choice(["failed", "survived"])),
        lambda: mirror.start(9, suggested=9),
        lambda: mirror.exclude(1, "dust"),
        lambda: mirror.amend("renamed", sample=f"M{chance.random()}"),
        lambda: mirror.undo() if mirror.snapshot().revision > 8 else None,
    ]
    for _ in range(25):
        chance.choice(steps)()
        fresh, kept = line(workspace, "mirror"), line(workspace, "mirror")
        assert fresh == kept and kept.items() >= mirror.summary().items()
        assert kept["sample"] == mirror.settings.details["sample"]
    monkeypatch.setattr(listing, "_worked_out", None)
    assert names(workspace) == ["mirror", "window"]


@pytest.mark.parametrize("file", ["released_workspace.db", "released_472a7ab.db"])
def test_a_released_workspace_is_listed_and_left_as_it_is(tmp_path, file):
    workspace = planner.Workspace(shutil.copy(STORED / file, tmp_path))
    for each in workspace.overview():
        assert each.items() >= workspace.open(each["name"]).summary().items()
    assert workspace.path.read_bytes() == (STORED / file).read_bytes()


def test_a_read_only_workspace_gives_its_results_too(workspace, monkeypatch):
    monkeypatch.setattr(database.os, "access", lambda *_: False)
    monkeypatch.setattr(listing, "_WORTH_KEEPING", 1)
    before = workspace.path.read_bytes()
    assert "from 2 tests" in workspace.overview(update=True)[0]["result"]
    with pytest.raises(planner.StorageError, match="read-only"):
        workspace.archive("mirror")
    assert workspace.path.read_bytes() == before


def test_searching_by_text_and_date(workspace):
    execute(workspace, "UPDATE campaigns SET created = '2020-06-15T12:00:00+00:00'")
    both, yesterday = ["mirror", "window"], date.today() - timedelta(1)
    found = {"MULLER m7": ["mirror"], "müller window": [], "old": [], "%": [], "laser": both}
    assert {text: names(workspace, find=text) for text in found} == found
    assert names(workspace, since=yesterday) == ["mirror"]  # its records are newer than its start
    day = line(workspace, "window")["date"]
    assert names(workspace, since=day) == both and names(workspace, until=day) == ["window"]
    with pytest.raises(planner.InputError, match="year-month-day"):
        workspace.overview(since="03/04/2025")
    with pytest.raises(planner.InputError, match="is after"):
        workspace.overview(since="2025-02-01", until="2025-01-01")


def test_archiving_hides_a_campaign_and_changes_nothing_else(workspace, cli):
    before = workspace.open("mirror").history, workspace._database.format
    assert "Archived mirror" in cli("archive", "mirror", "--by", "operator 2").out
    assert "already" in cli("archive", "mirror").out
    assert [each["name"] for each in cli("list", "--json").json] == ["window"]
    assert "--all adds 1 archived" in cli("list", "--find", "m7").out
    assert "mirror: testing, archived" in cli("list", "--all").out
    assert line(workspace, "mirror")["archiving"]["by"] == "operator 2"
    assert (workspace.open("mirror").history, workspace._database.format) == before
    assert "in the archive" in cli("new", "mirror", "--limits", 2, 50).err
    assert "mirror" in cli("archive", "miror").err
    workspace.backup("copy.db")
    assert names(planner.Workspace("copy.db")) == ["window"]
    assert cli("archive", "mirror", "--restore", "--json").json["archived"] is False
    assert names(workspace) == workspace.names()


def test_each_front_end_gives_the_same_list_and_table(workspace, cli):
    with TestClient(create_app(workspace), "http://localhost/api/v1") as api:
        assert api.post("/campaigns/window/archive").json()["archived"]
        assert api.post("/campaigns/door/archive").status_code == 404
        assert api.get("/campaigns?since=today").status_code == 422
        listed = api.get("/campaigns?all=true&find=laser").json()
        table = api.get("/campaigns?all=true&format=csv").content
    assert listed == cli("list", "--all", "--json").json == workspace.overview(all=True)
    assert cli("list", "--all", "-o", "a.csv").code == 0
    assert workspace.export_list("b.csv", all=True) == 2
    assert table == Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    mirror, window = csv.DictReader(io.StringIO(table.decode("utf-8-sig")))
    assert (mirror["customer"], window["archived"], window["job"]) == ("Müller AG", "yes", "'=1+1")


def test_a_sample_is_named_by_either_option(workspace, cli):
    cli("new", "a", "--qualify", 5, "--sample", "W 1", "material=HfO2")
    settings = workspace.open("a").settings
    assert (settings.details, settings.sample) == ({"sample": "W 1"}, {"material": "HfO2"})
    with TestClient(create_app(workspace), "http://localhost/api/v1") as api:
        api.post("/campaigns", json={"name": "b", "qualify": 5, "sample": "W2"})
        api.patch("/campaigns/a", json={"reason": "a typing error", "sample": "W3"})
    assert [line(workspace, name)["sample"] for name in "ab"] == ["W3", "W2"]
    assert workspace.open("a").settings.sample == {"material": "HfO2"}
    assert "twice" in cli("new", "c", "--qualify", 5, "--sample", "A", "--detail", "sample=B").err
