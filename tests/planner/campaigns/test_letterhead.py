"""The lab's name, address and logo, by Python, by command and over HTTP."""

import base64
import sqlite3
from pathlib import Path

import pytest
from PIL import Image
from starlette.testclient import TestClient

import planner
from planner.service.app import create_app
from scenarios.examples import example

PROOF = example("window_proof.csv")


@pytest.fixture
def workspace(tmp_path):
    return planner.Workspace(tmp_path / "planner.db")


@pytest.fixture
def logo(tmp_path):
    Image.new("RGB", (1600, 400), "navy").save(path := tmp_path / "logo.tif")
    return path


def test_each_part_is_kept_until_it_is_changed_and_a_backup_has_it(workspace, logo, tmp_path):
    assert workspace.lab.name == "" and not workspace.path.exists()
    workspace.set_lab("Lab", "Street 1\r\nTown", logo)
    workspace.set_lab(name="The  Lab")
    workspace.backup(tmp_path / "copy.db")
    found = planner.Workspace(tmp_path / "copy.db").lab
    assert (found.name, found.address, found.logo[1:4]) == ("The Lab", "Street 1\nTown", b"PNG")
    cleared = workspace.set_lab(address="", logo=False)
    assert cleared.to_dict() == {"name": "The Lab", "address": "", "logo": False}
    assert sqlite3.connect(workspace.path).execute("PRAGMA user_version").fetchone() == (8,)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"name": "x" * 101}, "longer than the 100"),
        ({"address": "a\x1bb"}, "cannot hold"),
        ({"address": 12}, "is text"),
        ({"logo": PROOF}, "not a PNG"),
        ({"logo": "absent.png"}, "absent.png"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(workspace, given, cause):
    before = workspace.set_lab("Lab")
    with pytest.raises(planner.PlannerError, match=cause):
        workspace.set_lab(**{"name": "Other"} | given)
    assert workspace.lab == before


def test_drafts_get_it_and_an_issued_report_keeps_the_one_that_it_had(workspace, logo, tmp_path):
    campaign, draft = workspace.create("a", qualify=10), tmp_path / "draft.html"
    campaign.import_file(PROOF)
    lab = workspace.set_lab("First Lab", logo=logo)
    campaign.issue()
    workspace.set_lab("Second Lab")
    issued = campaign.issued_report(1)
    assert b"First Lab" in issued and base64.b64encode(lab.logo) in issued
    planner.write_report(campaign.status(), draft)
    assert "Second Lab" in draft.read_text("utf-8")
    planner.write_report(planner.fit(PROOF, qualify=10), draft, letterhead=lab)
    assert "First Lab" in draft.read_text("utf-8")


def test_the_command_sets_and_shows_it_and_a_files_draft_has_it(cli, logo):
    assert "names no lab" in cli("lab").out
    assert "Logo: yes" in cli("lab", "--name", "[b]Lab", "--address", "Town", "--logo", logo).out
    assert cli("lab", "--no-logo", "--json").json == {
        "name": "[b]Lab", "address": "Town", "logo": False,
    }  # fmt: skip
    assert cli("lab", "--logo", logo, "--no-logo").code == 2
    analysis = "fit", PROOF, "--qualify", "10", "--report", "r.html"
    assert cli(*analysis).code == 0 and "[b]Lab" in Path("r.html").read_text("utf-8")
    Path("other.db").write_text("no workspace")
    ran = cli(*analysis, "--db", "other.db")
    assert ran.code == 0 and "no letterhead" in ran.err


def test_the_service_sets_it_and_a_files_draft_has_it(workspace, logo):
    with TestClient(create_app(workspace), "http://localhost/api/v1") as api:
        assert api.get("/lab/logo").status_code == 404
        assert api.put("/lab/logo", content=b"<svg/>").status_code == 422
        assert api.put("/lab/logo", content=logo.read_bytes()).json()["logo"]  # of over 1 MB
        api.patch("/lab", json={"name": "<Lab>"})
        assert api.get("/lab").json() == {"name": "<Lab>", "address": "", "logo": True}
        assert api.get("/lab/logo").headers["content-type"] == "image/png"
        report = api.post("/analyses/fit?qualify=10&format=report", content=PROOF.read_bytes())
        assert "&lt;Lab&gt;" in report.text
        assert not api.delete("/lab/logo").json()["logo"]
