"""A campaign's pictures: kept in the workspace, and shown in the report."""

import base64

import pytest

import planner
from planner.campaigns import reporting
from planner.report.document import report_html
from planner.tables.source import Upload
from tests.pictures import micrograph


@pytest.fixture(params=["stored", "in memory"])
def campaign(request, tmp_path):
    settings = {"limits": (2, 50), "weak_sites": 0, "models": "lognormal"}
    workspace = planner.Workspace(tmp_path / "planner.db")
    made = (
        workspace.create("a", **settings)
        if request.param == "stored"
        else planner.Campaign(**settings)
    )
    made.record(9, "failed")
    return made


def test_the_report_shows_what_is_attached_and_not_what_was_taken_out(campaign, no_figures):
    campaign.attach(micrograph("site.tif"), record=1, caption="<i>Nomarski</i>")
    campaign.attach(micrograph("beam.jpg", seed=1))
    shown = [base64.b64encode(campaign.picture(number)).decode() for number in (1, 2)]
    campaign.detach(2, "another laser's")
    page = report_html(campaign.status())
    assert [each in page for each in shown] == [True, False]
    assert "&lt;i&gt;Nomarski" in page and "Detached picture 2 (beam.jpg)" in page


def test_undo_takes_back_attaching_and_detaching(campaign):
    def numbers():
        return [picture.number for picture in campaign.pictures]

    campaign.attach(micrograph(), record=1)
    campaign.attach(micrograph(seed=1))
    campaign.detach(1, "blurred")
    assert numbers() == [2]
    assert (
        campaign.undo().describe("")
        == "Took back the detaching of picture 1 of record 1 (site.png)."
    )
    assert numbers() == [2, 1]
    campaign.undo(2)
    assert numbers() == [] and len(campaign.records) == 1
    assert campaign.attach(micrograph()).number == 3


def test_what_is_refused_changes_nothing(campaign, monkeypatch):
    campaign.attach(micrograph(), record=1)
    before = campaign.history
    for arguments, cause in [
        ({"image": micrograph("copy.png"), "record": 1}, "attached already, as picture 1"),
        ({"image": micrograph(), "record": 2}, "no record 2"),
        ({"image": micrograph(), "caption": "x" * 301}, "caption"),
        ({"image": Upload("a.png", b"<svg/>")}, "not a PNG"),
        ({"image": "none.png"}, "Cannot read"),
    ]:
        with pytest.raises(planner.InputError, match=cause):
            campaign.attach(**arguments)
    with pytest.raises(planner.NotFoundError, match="no picture 2"):
        campaign.detach(2, "blurred")
    monkeypatch.setattr(reporting, "_ALL_PICTURES", campaign.pictures[0].size + 1)
    with pytest.raises(planner.ConflictError, match="Detach some"):
        campaign.attach(micrograph(seed=1))
    assert campaign.history == before
