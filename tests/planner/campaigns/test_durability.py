"""A record that was acknowledged stays, whatever else is done with the file."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.campaigns import database

STORED = Path(__file__).parents[2] / "stored"
posix = pytest.mark.skipif(os.name != "posix", reason="it is about POSIX locks and limits")

OWN_BACKUP = """
import os, shutil, subprocess, sys, planner
campaign = planner.Workspace(sys.argv[1]).open("mirror")
campaign.record(9, "survived", note="first")
shutil.copy(sys.argv[1], sys.argv[1] + ".copy")
subprocess.run([sys.executable, "-m", "planner", "list", "--db", sys.argv[1]], check=True)
campaign.record(11, "failed", note="second")
os._exit(0)
"""
FULL_DISK = """
import resource, signal, sys
from planner.cli import main
import openpyxl, planner.campaigns.workspace
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
main(sys.argv[1:])
"""


@pytest.fixture
def path(tmp_path):
    """A workspace of an earlier release, which has a write-ahead log."""
    return Path(shutil.copy(STORED / "workspace_format_6.db", tmp_path / "lab.db"))


def notes(path):
    return [record.note for record in planner.Workspace(path).open("mirror").records[1:]]


def journal_mode(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA journal_mode").fetchone()[0]


def test_a_program_that_copies_its_own_workspace_loses_nothing(path):
    subprocess.run([sys.executable, "-c", OWN_BACKUP, path], check=True, capture_output=True)
    assert (notes(path), notes(f"{path}.copy")) == (["first", "second"], ["first"])


@posix
def test_a_copy_in_the_middle_of_a_write_lets_no_other_program_in(path):
    reader = "import sys, planner.campaigns.database as d, planner; d.LOCK_WAIT = 0.1; "
    reader += "planner.Workspace(sys.argv[1]).names()"
    with planner.Workspace(path)._database.writing():
        shutil.copy(path, f"{path}.copy")
        other = subprocess.run([sys.executable, "-c", reader, path], capture_output=True, text=True)
    assert "locked by another program" in other.stderr


def test_the_first_write_leaves_the_write_ahead_log_behind_and_syncs_in_full(path):
    workspace = planner.Workspace(path)
    before = path.read_bytes()
    workspace.open("mirror").status()
    assert (path.read_bytes(), journal_mode(path)) == (before, "wal")
    with workspace._database.writing() as connection:
        pragmas = [
            connection.execute(f"PRAGMA {n}").fetchone()[0] for n in ("synchronous", "fullfsync")
        ]
    assert (pragmas, journal_mode(path), list(path.parent.iterdir())) == ([3, 1], "delete", [path])


@pytest.mark.parametrize("is_on_network", [False, True])
def test_beside_a_program_of_an_earlier_release(path, monkeypatch, is_on_network):
    monkeypatch.setattr(database, "LOCK_WAIT", 0.1)
    monkeypatch.setattr(database, "is_on_network", lambda _: is_on_network)
    refusal = pytest.raises(planner.StorageError, match="locked")
    with contextlib.closing(sqlite3.connect(path)) as earlier:
        earlier.execute("SELECT * FROM journal").fetchall()
        with refusal if is_on_network else contextlib.nullcontext():
            planner.Workspace(path).open("mirror").record(9, "failed", note="new")
    assert notes(path) == ([] if is_on_network else ["new"])


@pytest.mark.parametrize("fate", ["restored", "restored and written to", "removed"])
def test_a_file_that_is_swapped_under_a_program_is_not_garbled(path, fate):
    campaign = planner.Workspace(path).open("mirror")
    campaign.record(9, "failed", note="lost with the old file")
    path.unlink()
    if fate != "removed":
        shutil.copy(STORED / "workspace_format_6.db", path)
    if fate == "restored and written to":
        planner.Workspace(path).open("mirror").record(8, "survived", note="other")
    with pytest.raises(planner.StorageError, match="replaced"):
        campaign.record(10, "failed", note="late")
    assert "late" not in notes(path) if path.exists() else fate == "removed"


@posix
@pytest.mark.parametrize("command", ["backup copy.db", "export a -o a.csv", "export a -o a.xlsx"])
def test_a_full_disk_is_named_and_nothing_is_left(tmp_path, command):
    (tmp_path / "many.csv").write_text("level,outcome\n" + "10,failed\n" * 400)
    planner.Workspace(tmp_path / "planner.db").create("a", limits=(2, 50)).import_file(
        tmp_path / "many.csv"
    )
    root = str(Path(planner.__file__).parents[1])
    environment = os.environ | {
        "TMPDIR": str(tmp_path),
        "PYTHONPATH": root,
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    ran = subprocess.run(
        [sys.executable, "-c", FULL_DISK, *command.split()],
        cwd=tmp_path, env=environment, capture_output=True, text=True,
    )  # fmt: skip
    assert ran.returncode == 2 and ran.stderr.startswith(
        f"Error: Cannot write {command.split()[-1]}"
    )
    assert "Traceback" not in ran.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["many.csv", "planner.db"]


def test_arguments_are_not_expanded_on_windows(monkeypatch):
    given = {}
    monkeypatch.setattr("typer.Typer.__call__", lambda *_, **options: given.update(options))
    planner.cli.main([])
    assert given["windows_expand_args"] is False
