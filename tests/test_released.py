"""The two promises: a program written against a release, and what it stored, keep working."""

import json
import shutil
from pathlib import Path

import pytest

import planner
from planner.state import domains
from tests import released_names
from tests.every_result import LADDER

STORED = Path(__file__).parent / "stored"
RESULTS = json.loads((STORED / "released_results.json").read_text("utf-8"))


@pytest.mark.parametrize("part", released_names.COLLECTORS)
def test_no_released_name_is_gone(part):
    pinned = json.loads(released_names.PINNED.read_text("utf-8"))[part]
    today = dict(released_names.COLLECTORS[part]())
    assert pinned.keys() <= today.keys()
    gone = {owner: set(names.split()) - set(today[owner]) for owner, names in pinned.items()}
    assert {owner: names for owner, names in gone.items() if names} == {}


@pytest.fixture
def workspace(tmp_path):
    """Simulated campaigns that release 0.1.0 stored. Never write that file again."""
    with planner.Workspace(shutil.copy(STORED / "released_workspace.db", tmp_path)) as opened:
        yield opened


@pytest.fixture(params=["today's defaults", "other defaults"])
def defaults(request, monkeypatch):
    if request.param == "other defaults":
        for name, domain in domains.DOMAINS.items():
            changed = domain._replace(models=("normal",), spread=(0.3, 0.4))
            monkeypatch.setitem(domains.DOMAINS, name, changed)
        assert planner.Campaign((2, 50)).settings.models == ("normal",)


@pytest.mark.parametrize("name", RESULTS)
def test_a_released_campaign_keeps_its_models_and_its_result(workspace, defaults, name):
    signed, found = RESULTS[name], workspace.open(name).status().to_dict()
    # A life comes from weighted draws, whose interval may move by a draw on another machine.
    tolerance = 0.02 if signed["kind"] == "s-on-1" else 1e-5
    assert (found["kind"], found["warning_codes"]) == (signed["kind"], signed["warning_codes"])
    for key in ("sought", "spread"):
        assert {k: found[key][k] for k in signed[key]} == pytest.approx(signed[key], rel=tolerance)
    weights = {model: fit["weight"] for model, fit in found["models"].items()}
    assert weights == pytest.approx(signed["weights"], abs=tolerance)


def test_a_request_made_before_an_upgrade_is_known_when_it_is_retried(workspace):
    campaign = workspace.open("life")
    before = campaign.history
    campaign.record("9 J/cm2", "failed", pulses=500, site="Ä1", note="edge", key="record")
    campaign.correct(1, level=6.5, reason="typo", key="correct")
    campaign.exclude(2, "dust", key="exclude")
    campaign.include(2, key="include")
    campaign.undo(key="undo")
    assert campaign.history == before
    with pytest.raises(planner.ConflictError, match="another request"):
        campaign.undo(2, key="undo")


LATER_RESULTS = json.loads((STORED / "released_472a7ab.json").read_text("utf-8"))


@pytest.fixture
def later_workspace(tmp_path):
    """Simulated campaigns of every kind that release 472a7ab stored. Never write it again."""
    return planner.Workspace(shutil.copy(STORED / "released_472a7ab.db", tmp_path))


@pytest.mark.parametrize("name", LATER_RESULTS)
def test_a_campaign_of_the_second_release_opens_whole(later_workspace, name):
    signed, campaign = dict(LATER_RESULTS[name]), later_workspace.open(name)
    found = json.loads(json.dumps(campaign.status().to_dict()))
    records = [f"{r.site}: {r.describe(campaign.unit)}" for r in campaign.records]
    assert records == signed.pop("records")
    assert found["settings"].items() >= signed.pop("settings").items()
    for now, then in zip(found["running"], signed.pop("running"), strict=True):
        assert now.items() >= then.items()
    # Only a plain threshold comes from a grid. The others come from weighted draws.
    sought, tolerance = signed.pop("sought", {}), 1e-5 if name == "steel" else 0.02
    assert {key: found["sought"][key] for key in sought} == pytest.approx(sought, rel=tolerance)
    assert {key: found[key] for key in signed} == signed


def test_a_request_made_under_the_second_release_is_known_when_it_is_retried(later_workspace):
    mapped, ladder = map(later_workspace.open, ("mapped", "ladder"))
    before = mapped.history, ladder.history
    mapped.amend(budget=40, reason="there is room", key="amend")
    mapped.start(7.5, site="B5", key="start")
    mapped.cancel(site="B6", reason="shutter", key="cancel")
    mapped.record(7.6, "survived", site="B5", key="record")
    assert len(ladder.import_file(LADDER, key="import").records) == 100
    assert (mapped.history, ladder.history) == before
