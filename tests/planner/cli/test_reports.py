"""The commands that attach, issue, reopen and verify."""

import json
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.pictures import micrograph

pytestmark = pytest.mark.usefixtures("no_figures")

TESTS = "coating,fluence,outcome\nA,8,survived\nA,11,failed\nA,12,survived\nA,15,failed\n"
QUICK = "--weak-sites", 0, "--models", "lognormal"


@pytest.fixture
def started(cli):
    Path("tests.csv").write_text(TESTS)
    cli("new", "a", "--limits", 2, 50, *QUICK, "--by", "head")
    cli("import", "a", "tests.csv", "--by", "AB")


def verdict(cli, file):
    ran = cli("verify", file, "--json")
    return json.loads(ran.out)["state"], ran.code


def test_the_version(cli):
    ran = cli("--version")
    assert (ran.code, ran.out.split()) == (0, ["lifetest-planner", version("lifetest-planner")])


def test_from_a_draft_to_a_second_revision(cli, started):
    Path("site.tif").write_bytes(micrograph("site.tif").content)
    assert cli("attach", "a", "site.tif", "--record", 2, "--json").json["record"] == 2
    assert "Missing conditions: customer" in cli("report", "a", "-o", "draft.html").out
    first = cli("report", "a", "--issue", "--by", "CD", "-o", "1.html", "--json").json
    assert first["locked"] and first["certificate"]["by"] == "CD" and "customer" in first["missing"]
    again = cli("report", "a", "--issue", "--json").json
    assert again["certificate"] == first["certificate"] and again["revision"] == first["revision"]
    cli("report", "a", "-o", "same.html")
    assert [verdict(cli, file) for file in ("same.html", again["report"])] == [("valid", 0)] * 2
    assert verdict(cli, "draft.html") == ("unknown", 1)
    for command in (["record", "a", 9, "f"], ["undo", "a"], ["run", "a"]):
        ran = cli(*command)
        assert ran.code == 2 and "locked" in ran.err
    assert cli("reopen", "a", "--reason", "misread", "--by", "EF").code == 0
    cli("correct", "a", 2, "--outcome", "survived", "--by", "GH")
    assert "report 1, revision 2" in cli("report", "a", "--issue", "-o", "2.html").out
    cli("report", "a", "--revision", 1, "-o", "old.html")
    assert Path("old.html").read_bytes() == Path("1.html").read_bytes()
    assert [verdict(cli, f"{n}.html") for n in (1, 2)] == [("superseded", 1), ("valid", 0)]
    history = cli("history", "a", "--json").json
    assert [entry["by"] for entry in history["journal"]][-4:] == ["CD", "EF", "GH", "operator 1"]
    assert history["created_by"] == "head" and "site.tif" in cli("history", "a").out
    assert cli("picture", "a", 1, "-o", "site.tif").code == 2
    cli("picture", "a", 1, "-o", "back.tif")
    assert Path("back.tif").read_bytes() == Path("site.tif").read_bytes()


def test_a_result_that_has_moved_since_its_issue_is_pointed_out(cli, started, monkeypatch):
    sent = cli("report", "a", "--issue", "--json").json["headline"]
    assert "issued report says" not in cli("status", "a").out
    monkeypatch.setattr("planner.Status.headline", "What a later release finds.")
    monkeypatch.setattr("planner.program.FINGERPRINT", b"a later release")
    assert f"issued report says: {sent}" in cli("status", "a").out


def test_a_bad_output_is_refused_before_a_number_is_taken(cli, started):
    for output in ("no/folder.html", "a.pdf"):
        assert cli("report", "a", "--issue", "-o", output).code == 2
    assert cli("issued", "--json").json == []
    Path("taken.html").mkdir()
    assert "planner issued 1" in cli("report", "a", "--issue", "-o", "taken.html").err


def test_at_a_terminal_missing_conditions_must_be_confirmed(cli, started, monkeypatch):
    monkeypatch.setattr("planner.cli.reports._is_at_a_terminal", lambda: True)
    monkeypatch.setattr("builtins.input", lambda question: "n")
    assert "Nothing was issued" in cli("report", "a", "--issue").err
    monkeypatch.setattr("builtins.input", lambda question: "y")
    assert "report 1, revision 1" in cli("report", "a", "--issue").out


def test_a_file_is_issued_and_comes_back_after_it_is_lost(cli):
    Path("tests.csv").write_text(TESTS)
    assert "go with --issue" in cli("fit", "tests.csv", *QUICK, "--by", "coating").err
    found = cli(
        "fit", "tests.csv", *QUICK, "--issue", "--by", "AB", "--report", "1.html", "--json"
    ).json
    assert found["certificate"]["by"] == "AB" and verdict(cli, "1.html") == ("valid", 0)
    cli(
        "fit",
        "tests.csv",
        *QUICK,
        "--target",
        0.1,
        "--issue",
        "--supersedes",
        1,
        "--reason",
        "10 % wanted",
    )
    assert [each["state"] for each in cli("issued", "--json").json] == ["superseded", "valid"]
    assert "--supersedes 1" in cli("fit", "tests.csv", *QUICK, "--issue").out
    original = Path("tests.csv").rename("gone.csv").read_bytes()
    cli("issued", 1, "--revision", 1, "-o", "again.html", "--records", "tests.csv")
    assert Path("tests.csv").read_bytes() == original
    assert Path("again.html").read_bytes() == Path("1.html").read_bytes()


def test_in_a_comparison_by_still_names_the_column(cli):
    Path("tests.csv").write_text(TESTS + "B,9,survived\nB,13,failed\nB,14,survived\nB,19,failed\n")
    options = *QUICK, "--issue", "--issued-by", "AB", "--json"
    assert (
        cli("compare", "tests.csv", "--by", "coating", *options).json["certificate"]["by"] == "AB"
    )
