"""A kept answer needs no numerics, and is never another than a fresh one."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import planner
from planner import program
from planner.campaigns import database, kept
from planner.campaigns.campaign import Campaign
from planner.procedures.registry import PROCEDURES

QUICK = {"limits": (2, 50), "models": "weibull", "weak_sites": 0}
KINDS = {
    "threshold": (QUICK, {}),
    "ramp": (QUICK | {"ramp": True}, {"intact_level": 8}),
    "s-on-1": ({"limits": (2, 50), "max_pulses": 100, "use_level": 3}, {"pulses": 5}),
    "sn-curve": ({"limits": (2, 50), "runout": 10**6}, {"cycles": 5000}),
    "qualification": ({"qualify": 9}, {}),
    "raster": ({"limits": (2, 50), "raster": True}, {"damages": 3, "area": 1}),
    "raster-qualification": ({"qualify": 9, "raster": True}, {"damages": 3, "area": 1}),
}
QUESTIONS = [
    "status", "status --full", "status --json", "next", "next --full", "next --json",
    "next --count 2",
]  # fmt: skip


@pytest.fixture
def mirror(cli):
    campaign = planner.Workspace().create("a", **QUICK)
    campaign.record(9, "survived"), campaign.record(12, "failed")
    return campaign


@pytest.fixture
def fits(monkeypatch):
    """The number of times that a status was worked out, in a list."""
    count, status = [0], Campaign.status

    def counting(campaign):
        count[0] += 1
        return status(campaign)

    monkeypatch.setattr(Campaign, "status", counting)
    return count


def execute(statement):
    with closing(sqlite3.connect("planner.db")) as connection, connection:
        return connection.execute(statement).fetchall()


def test_every_kind_answers_again_in_the_same_words_without_torch(cli):
    for kind, (settings, observed) in KINDS.items():
        planner.Workspace().create(kind, **settings).record(9, "failed", **observed)
    assert {each["kind"] for each in planner.Workspace().overview()} == PROCEDURES.keys()
    lines = [f"{each} threshold" for each in QUESTIONS]
    lines += [f"{each} {kind}" for kind in KINDS for each in ("status", "next", "history")]
    first = "".join(cli(*line.split()).out for line in lines)
    again = (
        "import sys; from planner.cli import _app_for\n"
        "for words in map(str.split, sys.argv[1:]): _app_for(words)(words, standalone_mode=False)\n"
        "sys.exit('torch' in sys.modules or 'scipy' in sys.modules)"
    )
    command, in_utf8 = [sys.executable, "-c", again, *lines], os.environ | {"PYTHONUTF8": "1"}
    assert subprocess.check_output(command, encoding="utf-8", env=in_utf8) == first


def test_after_each_kind_of_change_the_answer_is_a_fresh_one(cli, mirror):
    changes = [
        lambda: None,
        lambda: mirror.record(10, "failed"),
        lambda: mirror.undo(),
        lambda: mirror.amend("a lower level is wanted", target=0.1),
        lambda: mirror.start(7),
        lambda: mirror.cancel(),
        lambda: mirror.issue(),
        lambda: mirror.reopen("a typing error"),
    ]
    for change in changes:
        change()
        revision, status = mirror.snapshot().revision, mirror.status()
        for _ in range(2):
            found = cli("status", "a", "--json")
            assert (found.json["revision"], found.json["headline"]) == (revision, status.headline)
            assert ("is locked" in found.err) == bool(status.snapshot.locked_by)
            assert cli("next", "a", "--json").json["level"] == mirror.next().level
        assert mirror.snapshot().revision == revision


def test_each_option_has_its_own_answer(cli, mirror):
    answers = [cli(*each.split(), "a").out for each in QUESTIONS]
    assert len(set(answers)) == len(QUESTIONS)
    assert "Unknown device" in cli("status", "a", "--device", "abacus").err
    assert cli("status", "a", "--figures", "drawn").code == 0 and any(Path("drawn").iterdir())


def test_a_kept_batch_is_offered_to_the_record_that_follows(cli, mirror):
    levels = cli("next", "a", "--count", 3, "--json").json["levels"]
    execute("DELETE FROM batches")  # as if the workspace had been locked just then
    cli("next", "a", "--count", 3)
    assert [offer.level for offer in mirror._store.batches()[2]] == levels


@pytest.mark.parametrize(
    "mishap",
    [
        "UPDATE kept SET content = replace(content, 'tests', 'tastes')",
        "UPDATE kept SET content = 5, seal = 'x'",
        "UPDATE kept SET content = (SELECT content FROM kept WHERE what = 'line'), "
        "seal = (SELECT seal FROM kept WHERE what = 'line')",
        "ALTER TABLE kept RENAME COLUMN seal TO of_a_later_release",
    ],
)
def test_a_damaged_answer_is_worked_out_again(cli, mirror, fits, mishap):
    first = cli("status", "a")
    execute(mishap)
    assert (cli("status", "a"), fits) == (first, [2])


def test_a_kept_answer_does_not_hide_a_damaged_journal(cli, mirror):
    cli("status", "a")
    execute("DROP TRIGGER authors_no_update"), execute("UPDATE authors SET name = 'somebody'")
    assert "altered" in cli("status", "a").err


def test_another_program_or_machine_works_it_out_again(cli, mirror, fits, monkeypatch):
    cli("status", "a"), cli("status", "a")
    assert fits == [1]
    monkeypatch.setattr(program, "FINGERPRINT", b"edited")
    cli("status", "a")
    monkeypatch.setattr(program, "numerics", lambda: "another torch")
    cli("status", "a")
    assert fits == [3]


def test_the_fingerprint_follows_the_source_and_not_its_place(tmp_path):
    source = tmp_path / "one" / "posteriors" / "threshold" / "grid.py"
    source.parent.mkdir(parents=True)
    source.write_text("CELLS = 40")
    before = program.fingerprint_of(shutil.copytree(tmp_path / "one", tmp_path / "other"))
    assert program.fingerprint_of(tmp_path / "one") == before
    source.write_text("CELLS = 41")
    assert program.fingerprint_of(tmp_path / "one") != before


def test_a_copy_that_reaches_the_same_revision_otherwise_has_its_own_answer(cli, mirror):
    copy = planner.Workspace(shutil.copy("planner.db", "copy.db")).open("a")
    mirror.record(10, "failed"), copy.record(10, "survived")
    assert cli("status", "a", "--json").json["failures"] == 2
    with closing(sqlite3.connect("copy.db")) as connection, connection:
        connection.execute("ATTACH 'planner.db' AS first")
        connection.execute("CREATE TABLE kept AS SELECT * FROM first.kept")
    assert cli("status", "a", "--json", "--db", "copy.db").json["failures"] == 1


def test_nothing_is_kept_if_another_program_writes_meanwhile(mirror):
    def slowly(status):
        planner.Workspace().open("a").record(10, "failed")
        return status.tests

    assert mirror.kept_status("tests", slowly) == 2
    assert mirror.kept_status("tests", lambda status: status.tests) == 3


def test_a_read_only_workspace_uses_what_is_kept_and_keeps_no_more(cli, mirror, fits, monkeypatch):
    first = cli("status", "a")
    monkeypatch.setattr(database.os, "access", lambda _, mode: mode != os.W_OK)
    before = Path("planner.db").read_bytes()
    assert (cli("status", "a"), fits) == (first, [1])
    assert cli("next", "a", "--json").json["level"] == mirror.next().level
    assert Path("planner.db").read_bytes() == before


def test_a_workspace_that_another_program_is_changing_still_answers(cli, mirror):
    with closing(sqlite3.connect("planner.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert cli("status", "a", "--json").json["tests"] == 2
    assert not execute("SELECT name FROM sqlite_master WHERE name = 'kept'")


def test_only_the_latest_answers_are_kept(mirror, monkeypatch):
    monkeypatch.setattr(kept, "_MOST_ANSWERS", 2)
    for form in "xyz":
        mirror.kept_status(form, lambda status: status.tests)
    answers = [f"answer: status, {form}, on auto" for form in "yz"]
    assert [what for (what,) in execute("SELECT what FROM kept ORDER BY 1")] == [*answers, "line"]
