"""Issuing a report, the lock that follows, reopening, and verifying a copy."""

import contextlib
import hashlib
import multiprocessing
import os
import random
import re
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import pytest

import planner
from planner.campaigns.database import Database
from planner.campaigns.issuing import Draft
from planner.tables.source import Upload
from tests.pictures import micrograph

pytestmark = pytest.mark.usefixtures("no_figures")

TESTS = Upload("tests.csv", b"fluence,outcome\n8,survived\n11,failed\n12,survived\n15,failed\n")


def query(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def with_tests(workspace, name):
    campaign = workspace.create(name, limits=(2, 50), weak_sites=0, models="lognormal")
    campaign.import_file(TESTS)
    return campaign


def state_of(workspace, content):
    return workspace.verify(Upload("copy.html", content)).state


@pytest.fixture
def workspace(tmp_path):
    return planner.Workspace(tmp_path / "planner.db")


@pytest.fixture
def campaign(workspace):
    return with_tests(workspace, "a")


def test_a_report_names_its_number_date_version_and_the_checksum_of_its_export(campaign, tmp_path):
    campaign.export(tmp_path / "records.csv")
    checksum = hashlib.sha256((tmp_path / "records.csv").read_bytes()).hexdigest()
    report = campaign.issue(by="AB")
    assert (report.number, report.revision, report.by, report.checksum) == (1, 1, "AB", checksum)
    page = campaign.issued_report().decode()
    assert all(part in page for part in (checksum, report.date, version("lifetest-planner")))
    assert not re.search(r">[^<]*\bdraft\b", page.partition("<body")[2], re.I)
    assert "wavelength" in report.missing
    assert campaign.status().to_dict()["certificate"] == report.to_dict()


CHANGES = {
    "record": lambda c: c.record(9, "failed"),
    "correct": lambda c: c.correct(1, level=9),
    "exclude": lambda c: c.exclude(1, "dust"),
    "include": lambda c: c.include(2),
    "undo": lambda c: c.undo(),
    "import": lambda c: c.import_file(TESTS, again=True),
    "amend": lambda c: c.amend("more room", budget=50),
    "start": lambda c: c.start(9, suggested=9),
    "start_batch": lambda c: c.start_batch([{"level": 9, "suggested": 9}]),
    "cancel": lambda c: c.cancel(),
    "attach": lambda c: c.attach(micrograph(seed=1)),
    "detach": lambda c: c.detach(1, "blurred"),
}


def test_an_issued_campaign_refuses_every_change_also_from_a_program_that_had_it_open(
    workspace, campaign
):
    campaign.exclude(2, "dust")
    campaign.attach(micrograph())
    planner.Workspace(workspace.path).open("a").issue(by="AB")
    before = workspace.path.read_bytes()
    for change in CHANGES.values():
        with pytest.raises(planner.ConflictError, match=r"locked by report 1, revision 1.* AB"):
            change(campaign)
    assert workspace.path.read_bytes() == before
    assert query(workspace.path, "PRAGMA user_version") == [(8,)]


def test_reopening_withdraws_a_report_and_the_next_revision_says_why(workspace, campaign):
    first, sent = campaign.issue(), campaign.issued_report()
    assert state_of(workspace, sent) == "valid"
    campaign.reopen("test 2 was <b>misread</b>", by="CD")
    withdrawn = workspace.verify(Upload("a.html", sent))
    assert withdrawn.state == "superseded" and "not issued yet" in withdrawn.message
    campaign.correct(2, outcome="survived")
    second = campaign.issue()
    assert (second.number, second.revision) == (1, 2) and second.checksum != first.checksum
    page = campaign.issued_report().decode()
    assert "report 1, revision 1" in page.lower() and "&lt;b&gt;misread" in page
    assert "no reason given" in page and "CD" in page
    assert campaign.issued_report(1) == sent
    assert workspace.verify(Upload("a.html", sent)).found.successor == second
    assert [state_of(workspace, campaign.issued_report(n)) for n in (1, 2)] == [
        "superseded",
        "valid",
    ]
    with pytest.raises(planner.NotFoundError, match="no revision 3"):
        campaign.issued_report(3)


def test_undo_stops_at_the_reopening(campaign):
    campaign.issue()
    campaign.reopen("one more test")
    with pytest.raises(planner.ConflictError, match="since the campaign was reopened"):
        campaign.undo()
    campaign.record(9, "failed")
    with pytest.raises(planner.InputError, match="1 to 1"):
        campaign.undo(2)
    campaign.undo()
    assert len(campaign.records) == 4 and campaign.certificate().number == 1


def test_what_cannot_be_issued_or_reopened_takes_no_number(workspace, campaign):
    with pytest.raises(planner.ConflictError, match="not issued"):
        campaign.reopen("why not")
    with pytest.raises(planner.ConflictError, match="no test"):
        workspace.create("empty", limits=(2, 50)).issue()
    with pytest.raises(planner.InputError, match="workspace"):
        planner.Campaign(limits=(2, 50)).issue()
    campaign.start(9, suggested=9)
    with pytest.raises(planner.ConflictError, match="running"):
        campaign.issue()
    campaign.cancel()
    assert campaign.issue().number == 1
    with pytest.raises(planner.InputError, match="reason"):
        campaign.reopen(" ")


def test_a_change_while_the_report_is_drawn_stops_the_issue(workspace, campaign, monkeypatch):
    prepare = Draft.__init__

    def meanwhile(*arguments):
        prepare(*arguments)
        workspace.open("a").record(5, "failed")

    monkeypatch.setattr(Draft, "__init__", meanwhile)
    with pytest.raises(planner.StaleError, match="Stored record 5"):
        campaign.issue()
    assert not workspace.reports.all()


def test_only_the_state_that_the_issuer_saw_is_taken_for_issued(campaign):
    seen = campaign.snapshot().revision
    assert (
        campaign.issue(revision=seen, key="k") == campaign.issue(revision=seen) == campaign.issue()
    )
    with pytest.raises(planner.StaleError):
        campaign.issue(revision=seen - 1)
    campaign.reopen("a late test")
    assert campaign.issue(revision=seen, key="k").revision == 1  # a late retry issues nothing


def test_programs_that_issue_at_once_get_each_number_once(workspace):
    for name in "abc":
        with_tests(workspace, name)
    campaigns = [planner.Workspace(workspace.path).open(name) for name in "abcabc"]
    with ThreadPoolExecutor(6) as pool:
        reports = list(pool.map(planner.Campaign.issue, campaigns))
    assert reports[:3] == reports[3:] and sorted(r.number for r in reports[:3]) == [1, 2, 3]
    assert len(workspace.reports.all()) == 3


def issue_and_die_after(path, writes):
    run, count = Database.rows, iter(range(1, 99))

    def rows(self, statement, *values):
        if self._connection:  # so that the file itself is written to before the commit
            self._connection.execute("PRAGMA cache_size = 1")
        found = run(self, statement, *values)
        if statement.startswith(("INSERT", "CREATE TABLE")) and next(count) == writes:
            os._exit(9)
        return found

    Database.rows = rows
    planner.Workspace(path).open("a").issue()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_crash_after_any_write_leaves_no_gap_and_no_half_issue(workspace, campaign):
    campaign.status()
    for writes in range(1, 99):
        fork = multiprocessing.get_context("fork")
        child = fork.Process(target=issue_and_die_after, args=(workspace.path, writes))
        child.start()
        child.join()
        if child.exitcode != 9:
            break
        assert not workspace.reports.all() and not campaign.snapshot().last_issue
    assert child.exitcode == 0 and writes > 5
    assert campaign.issue().number == 1 and state_of(workspace, campaign.issued_report()) == "valid"


def test_any_change_to_a_copy_makes_it_altered(workspace, campaign):
    campaign.issue()
    sent, chance = campaign.issued_report(), random.Random(0)
    in_marks = [found.end() for found in re.finditer(b"planner issue ", sent)]
    flipped = [
        sent[:at] + bytes([sent[at] ^ 1]) + sent[at + 1 :]
        for at in (0, *in_marks, *chance.sample(range(len(sent)), 30))
    ]
    resaved = sent.replace(b"\n", b"\r\n"), sent.decode().encode("utf-16"), sent + b" "
    cut = sent[:500], sent[500:], re.sub(b"<!--.*?-->", b"", sent)
    assert {state_of(workspace, copy) for copy in (*flipped, *resaved, *cut)} == {"altered"}


def test_a_draft_and_the_same_report_from_elsewhere_are_unknown(workspace, tmp_path):
    elsewhere = planner.Workspace(tmp_path / "other.db")
    assert state_of(elsewhere, b"") == "unknown" and not elsewhere.path.exists()
    ours, theirs = (each.issue_analysis("fit", TESTS) for each in (workspace, elsewhere))
    assert (ours.number, ours.checksum) == (theirs.number, theirs.checksum)
    planner.write_report(planner.fit(TESTS), tmp_path / "draft.html")
    files = elsewhere.reports.content(theirs), (tmp_path / "draft.html").read_bytes(), b"\xff\0"
    assert {state_of(workspace, file) for file in files} == {"unknown"}


def test_a_file_is_issued_once_is_kept_and_can_be_revised(workspace, campaign):
    campaign.issue()
    first = workspace.issue_analysis("fit", TESTS, issued_by="AB", target=0.1)
    assert first == workspace.issue_analysis("fit", TESTS, target=0.1) and first.number == 2
    assert workspace.reports.records(first) == TESTS.content
    assert first.checksum == hashlib.sha256(TESTS.content).hexdigest()
    mended = Upload("tests.csv", TESTS.content.replace(b"15", b"16"))
    for arguments, cause in [
        ({"supersedes": 2}, "reason"),
        ({"reason": "a typo"}, "supersedes"),
        ({"supersedes": 1, "reason": "a typo"}, "campaign 'a'"),
        ({"supersedes": 3, "reason": "a typo"}, "no report 3"),
    ]:
        with pytest.raises(planner.InputError, match=cause):
            workspace.issue_analysis("fit", mended, **arguments)
    for _ in range(2):
        second = workspace.issue_analysis("fit", mended, supersedes=2, reason="a typo")
        assert (second.number, second.revision, second.reason) == (2, 2, "a typo")
    contents = map(workspace.reports.content, (first, second))
    assert [state_of(workspace, each) for each in contents] == ["superseded", "valid"]


def test_a_backup_holds_the_reports_the_pictures_and_the_lock(workspace, campaign, tmp_path):
    campaign.attach(micrograph("site.tif"), by="AB")
    campaign.issue()
    workspace.backup(tmp_path / "copy.db")
    copy = planner.Workspace(tmp_path / "copy.db")
    assert state_of(copy, campaign.issued_report()) == "valid"
    assert copy.open("a").issued_report() == campaign.issued_report()
    assert copy.open("a").picture(1, original=True) == micrograph("site.tif").content
    assert copy.open("a").snapshot().locked_by and with_tests(copy, "b").issue().number == 2


@pytest.mark.parametrize(
    ("table", "change"), [("files", "content = x'00'"), ("reports", "report = report || ' '")]
)
def test_what_is_kept_cannot_be_changed_and_damage_is_never_passed_on(
    workspace, campaign, table, change
):
    campaign.issue()
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        query(workspace.path, f"DELETE FROM {table}")
    query(workspace.path, f"DROP TRIGGER {table}_no_update")
    query(workspace.path, f"UPDATE {table} SET {change}")
    with pytest.raises(planner.StorageError, match="altered"):
        campaign.issued_report()


def test_damaged_pages_are_still_noticed_beside_kept_files(workspace, campaign):
    campaign.issue()
    ((page, size),) = query(
        workspace.path,
        "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'journal'",
    )
    with workspace.path.open("r+b") as file:
        file.seek((page - 1) * size + 8)
        file.write(b"\xff" * 8)
    with pytest.raises(planner.StorageError, match="damaged"):
        planner.Workspace(workspace.path).names()
