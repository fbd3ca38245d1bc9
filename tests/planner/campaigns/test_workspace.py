import contextlib
import shutil
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import planner
from planner.campaigns import database
from planner.campaigns.database import is_on_network, uri_of
from planner.tables.source import Upload

STORED = Path(__file__).parents[2] / "stored"

WRITER = """
import sys, planner
campaign = planner.Workspace(sys.argv[1]).open("a")
print("ready", flush=True)
input()
for count in range(int(sys.argv[3])):
    campaign.record(10, "failed", site=sys.argv[2], note=str(count))
    print(count, flush=True)
"""


@pytest.fixture
def path(tmp_path):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        workspace.create("a", limits=(2, 50))
    return workspace.path


@contextlib.contextmanager
def writers(path, sites, count):
    with contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        commands = ([sys.executable, "-c", WRITER, path, site, str(count)] for site in sites)
        started = [stack.enter_context(subprocess.Popen(command, **pipes)) for command in commands]
        assert all(process.stdout.readline() == "ready\n" for process in started)
        for process in started:
            print(file=process.stdin, flush=True)
        yield started


def execute(path, *statements):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        for statement in statements:
            connection.execute(statement)


def test_an_acknowledged_record_survives_a_kill(path):
    with writers(path, "k", 10**6) as (writer,):
        acknowledged = [writer.stdout.readline().strip() for _ in range(50)]
        writer.kill()
        acknowledged += writer.stdout.read().split()
    notes = [record.note for record in planner.Workspace(path).open("a").records]
    assert notes[: len(acknowledged)] == acknowledged and len(notes) <= len(acknowledged) + 1


def test_two_processes_write_at_once(path):
    with writers(path, "xy", 150) as started:
        assert [process.wait() for process in started] == [0, 0]
    records = planner.Workspace(path).open("a").records
    assert [record.number for record in records] == list(range(1, 301))
    for site in "xy":
        assert [r.note for r in records if r.site == site] == list(map(str, range(150)))


def test_format_5_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_5.db", tmp_path))
    shaft = workspace.open("shaft")
    assert (shaft.kind, shaft.settings.runout, shaft.settings.whole_curve) == (
        "sn-curve",
        1e7,
        True,
    )
    records = [(r.level, r.cycles, r.site, r.suggested) for r in shaft.records]
    assert records == [(401, 180_000, "A", 400), (280, 10**7, "", None)]
    assert [(test.level, test.site) for test in shaft.running] == [(320, "C")]
    kinds = ["started"] * 3 + ["recorded", "cancelled", "recorded", "cancelled", "undone"]
    assert [entry.kind for entry in shaft.history] == kinds
    assert shaft.status().failures == 1


def test_format_4_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_4.db", tmp_path))
    mirror, proof = map(workspace.open, ("mirror", "proof"))
    stated = mirror.settings
    assert (stated.confidence, stated.calibration, stated.use_beam) == (0.9, 0.07, 800)
    assert [(r.level, r.failed) for r in mirror.records] == [(9, False), (12, True)]
    assert (proof.settings.plan.stages, proof.settings.pulses) == ((36, 48), 1000)
    status = proof.status()
    assert (status.qualification.to_pass, status.warnings[0].code) == (46, "excluded-failure")


def test_format_3_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_3.db", tmp_path))
    mirror, life = map(workspace.open, ("mirror", "life"))
    assert [(r.level, r.failed) for r in mirror.records] == [(9, False), (12, True)]
    assert (mirror.settings.weak_sites, mirror.settings.strategy) == (0.3, "3pod")
    assert (life.settings.scarce, life.records[0].fate) == ("sites", "survived 1000 pulses")
    assert "gamma-2" in life.settings.models and life.settings.first_pulses == 30


def test_format_2_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_2.db", tmp_path))
    steel = workspace.open("steel")
    assert [(r.level, r.failed) for r in steel.records] == [(400, True), (380, False)]
    assert steel.summary()["quantity"] == "amplitude"


def test_format_1_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_1.db", tmp_path))
    assert workspace.names() == ["mirror µ", "gear", "life"]
    mirror, gear, life = map(workspace.open, workspace.names())
    assert [(r.level, r.outcome, r.excluded) for r in mirror.records] == [
        (9.5, "survived", ""), (12.5, "failed", ""), (7.0, "failed", "dust"),
    ]  # fmt: skip
    assert (mirror.records[0].site, mirror.records[0].note) == ("A1", "=1+1")
    assert [entry.kind for entry in mirror.history][3:] == [
        "corrected",
        "excluded",
        "recorded",
        "undone",
    ]
    assert (mirror.settings.target, mirror.settings.prior.median) == (0.1, 11)
    assert mirror.record(9.5, "survived", site="A1", note="=1+1", key="first").number == 1
    assert 9.5 < mirror.status().quantile(0.5).estimate < 12.5
    assert (gear.unit, gear.next().level) == ("kN", 36)
    assert [record.fate for record in life.records] == [
        "failed between pulses 100 and 1000",
        "survived 10000 pulses",
    ]
    assert life.next().pulses <= 10_000


def test_reading_makes_no_file(tmp_path):
    workspace = planner.Workspace(tmp_path / "none.db")
    with pytest.raises(planner.NotFoundError, match="planner new"):
        workspace.open("a")
    with pytest.raises(planner.InputError, match="limits"):
        workspace.create("a", limits=(5, 1))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["", " a", "..", "a/b", "a\nb", "x" * 81, "a"])
def test_names_that_are_refused(path, name):
    with pytest.raises(planner.InputError, match=r"cannot name|already exists"):
        planner.Workspace(path).create(name, limits=(2, 50))


DAMAGE = {
    "newer": lambda path: execute(path, "PRAGMA user_version = 99"),
    "another program": lambda path: execute(path, "PRAGMA application_id = 7"),
    "not a database": lambda path: path.write_text("level,outcome\n" * 50),
    "malformed": lambda path: path.write_bytes(path.read_bytes()[:6000]),
    "lost or altered": lambda path: path.write_bytes(path.read_bytes().replace(b"10.5", b"19.5")),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_or_newer_workspace_is_refused_and_left_alone(path, cause):
    with planner.Workspace(path) as workspace:
        workspace.open("a").record(10.5, "failed")
    DAMAGE[cause](path)
    before = path.read_bytes()
    with pytest.raises(planner.StorageError, match=cause), planner.Workspace(path) as workspace:
        workspace.open("a").record(11, "failed")
    assert path.read_bytes() == before


def test_the_journal_cannot_be_rewritten(path):
    planner.Workspace(path).open("a").record(10, "failed")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        execute(path, "DELETE FROM journal")


def test_a_lock_stops_writing_but_not_reading(path, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT", 0.05)
    campaign = planner.Workspace(path).open("a")
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(planner.StorageError, match="locked by another program"):
            campaign.record(10, "failed")
        assert campaign.status().tests == 0
    assert campaign.record(10, "failed").number == 1


@pytest.mark.parametrize("part", ["file", "folder"])
def test_a_read_only_workspace_is_read_and_left_without_a_trace(path, monkeypatch, part):
    barred = (path if part == "file" else path.parent).resolve()
    monkeypatch.setattr(database.os, "access", lambda asked, _: asked != barred)  # root may do all
    campaign = planner.Workspace(path).open("a")
    with pytest.raises(planner.StorageError, match="read-only"):
        campaign.record(10, "failed")
    assert campaign.records == () and list(path.parent.iterdir()) == [path]


def test_a_record_waits_for_another_programs_query(path):
    with contextlib.closing(sqlite3.connect(path, check_same_thread=False)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM journal").fetchall()
        threading.Timer(0.2, reader.rollback).start()
        assert planner.Workspace(path).open("a").record(10, "failed").number == 1


@pytest.mark.parametrize(
    ("pragma", "cause"), [("max_page_count = 8", "disk is full"), ("query_only = 1", "read-only")]
)
def test_an_import_that_cannot_be_stored_leaves_nothing(path, tmp_path, monkeypatch, pragma, cause):
    (tmp_path / "many.csv").write_text("level,outcome\n" + "10,failed\n" * 2000)
    workspace = planner.Workspace(path)
    campaign = workspace.open("a")
    campaign.record(9, "survived")
    connect = sqlite3.connect

    def restricted(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute(f"PRAGMA {pragma}")
        return connection

    monkeypatch.setattr(sqlite3, "connect", restricted)
    with pytest.raises(planner.StorageError, match=cause):
        campaign.import_file(tmp_path / "many.csv")
    assert len(campaign.records) == len(planner.Workspace(path).open("a").records) == 1


def test_an_interrupt_in_the_middle_of_a_write_leaves_nothing(path, tmp_path, monkeypatch):
    (tmp_path / "many.csv").write_text("level,outcome\n" + "10,failed\n" * 20)
    campaign, checksums = planner.Workspace(path).open("a"), iter(range(10))

    def interrupted(text):
        if next(checksums, None) is None:
            raise KeyboardInterrupt
        return database.checksum(text)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("planner.campaigns.stored_journal.checksum", interrupted)
        campaign.import_file(tmp_path / "many.csv")
    assert campaign.record(9, "survived").number == 1


def test_format_6_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_6.db", tmp_path))
    mirror = workspace.open("mirror")
    stated = mirror.settings
    assert (stated.optic_size, stated.spacing, stated.batch) == ((20, 10), 2, 3)
    assert (stated.budget, stated.expect, stated.details) == (40, (5, 20), {"sample": "M7"})
    assert [entry.kind for entry in mirror.history] == ["recorded", *["amended"] * 2, "undone"]
    assert (mirror.next().tests[0].site, mirror.next().remaining_sites) == ("D4", 49)
    assert "prior-amended" in [warning.code for warning in mirror.status().warnings]


def test_a_backup_is_whole_while_the_workspace_is_open(tmp_path, cli):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        workspace.create("a", limits=(2, 50)).record(9, "failed")
        assert cli("backup", "copy.db", "--json").json["campaigns"] == ["a"]
        workspace.open("a").record(8, "survived")
        assert "--overwrite" in cli("backup", "copy.db").err
        assert "itself" in cli("backup", "planner.db", "--overwrite").err
        assert "no campaigns" in cli("backup", "other.db", "--db", "none.db").err
        assert "Cannot write" in cli("backup", "no/folder.db").err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.db", "planner.db"]
    assert len(planner.Workspace(tmp_path / "copy.db").open("a").records) == 1


def test_a_reader_that_may_not_write_sees_new_records(tmp_path, monkeypatch):
    path = tmp_path / "lab.db"
    with planner.Workspace(path) as writer:
        writer.create("a", limits=(2, 50))
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda *_: False)
        watched = planner.Workspace(path).open("a")
    for count, stays_open in enumerate([False, True], 1):
        writer.open("a").record(9, "failed")
        if not stays_open:
            writer.close()
        with monkeypatch.context() as patch:
            patch.setattr("os.access", lambda *_: False)
            assert len(watched.records) == count


def test_a_windows_path_is_named_as_sqlite_takes_it(tmp_path):
    share, disk = PureWindowsPath(r"\\lab\share\run #1.db"), PureWindowsPath(r"C:\lab\a.db")
    assert (uri_of(share), is_on_network(share)) == ("file:////lab/share/run%20%231.db", True)
    assert (uri_of(disk), is_on_network(disk)) == ("file:///C:/lab/a.db", False)
    like_a_share = uri_of(PurePosixPath(f"/{tmp_path.as_posix()}/a?.db"))
    sqlite3.connect(like_a_share, uri=True).close()
    assert (tmp_path / "a?.db").exists()


def test_format_7_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_7.db", tmp_path))
    mirror, proof = map(workspace.open, ("mirror", "proof"))
    (record,), (test,) = mirror.records, mirror.running
    assert (record.pulse_energy, record.site) == (0.0055, "A9")
    assert (test.pulse_energy, test.site, test.site_assumed) == (0.007, "C4", True)
    assert [record.level for record in proof.records] == [10, 10.5, 10]
    proof.undo()
    assert [record.level for record in proof.records] == [10, 10]
    assert "left-out" in [warning.code for warning in proof.status().warnings]


def test_format_8_opens_whole(tmp_path):
    workspace = planner.Workspace(shutil.copy(STORED / "workspace_format_8.db", tmp_path))
    batch, fibre, window, proof = map(workspace.open, ("b2", "fibre", "window", "proof"))
    assert workspace.lab.name == "Example Laboratory"
    assert batch.status().to_dict()["line"]["learned_from"] == ["b1"]
    assert [(each.record, each.caption) for each in batch.pictures] == [(2, "pit")]
    assert batch.picture(1).startswith(b"\x89PNG")
    assert fibre.records[0].fate == "failed after outlasting 12"
    assert window.records[0].fate == "3 damage sites in 0.5 cm²"
    assert [(entry.kind, entry.by) for entry in proof.history] == [
        ("recorded", "operator"),
        ("issued", "head of lab"),
        ("reopened", "head of lab"),
    ]
    assert workspace.verify(Upload("sent.html", proof.issued_report(1))).state == "superseded"
    assert proof.issue().revision == 2
    assert "fibre" not in [line["name"] for line in workspace.overview()]


def test_format_1_of_a_lines_prior_opens_whole():
    prior = STORED / "line_prior_format_1.json"
    status = planner.Campaign((2, 50), models="weibull", prior=prior).status()
    assert status.to_dict()["line"]["learned_from"] == ["b1", "b2"]
    assert status.quantile(0.5).estimate == pytest.approx(10.24, rel=0.03)
