"""Commands, service and simulation learn of a kind from the registry, and assume none."""

import json
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

import planner
from planner.procedures.registry import PROCEDURES, setting_fields
from scenarios.examples import example
from tests.planner.procedures import third_kind

WITH_A_THIRD_KIND = [sys.executable, str(Path(third_kind.__file__))]
EXAMPLES = {
    "threshold": {},
    "s-on-1": {"max_pulses": 1000, "use_level": 3},
    "sn-curve": {"runout": 10**7},
    "qualification": {"qualify": 10},
}


@pytest.fixture
def proof(monkeypatch):
    monkeypatch.setitem(PROCEDURES, "proof", third_kind.ProofProcedure())


@pytest.mark.parametrize("kind", PROCEDURES)
def test_each_kind_keeps_what_it_tells_the_registry(kind, tmp_path):
    procedure = PROCEDURES[kind]
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        campaign = workspace.create("a", limits=(2, 50), **EXAMPLES[kind])
        status = campaign.status()
    assert campaign.kind == campaign.summary()["kind"] == status.to_dict()["kind"] == kind
    asked = {*procedure.own_settings, *(field.setting for field in procedure.form)}
    assert asked <= setting_fields().keys()
    assert all(status.figure(figure.name).axes for figure in procedure.figures)


def test_a_third_kind_is_never_taken_for_a_threshold_test(proof, tmp_path):
    campaign = planner.Campaign((2, 50), proof_level=7)
    campaign.import_file(example("mirror_ladder.csv"))
    assert (campaign.kind, campaign.next().level) == ("proof", 7)
    assert campaign.status().headline == "59 of 100 held."
    for cause, attempt in {
        "cannot be simulated": lambda: planner.simulate(campaign),
        "not a threshold campaign": lambda: planner.campaign_history([campaign]),
        "not Proof test ones": lambda: planner.fit(example("mirror_ladder.csv"), proof_level=7),
        "max_pulses": lambda: planner.Campaign((2, 50), proof_level=7, max_pulses=100, use_level=3),
    }.items():
        with pytest.raises(planner.InputError, match=cause):
            attempt()


def test_a_third_kind_gets_its_options_its_routes_and_its_format(tmp_path):
    db = ["--db", str(tmp_path / "planner.db")]
    new = ["new", "a", "--limits", "2", "50", "--proof-level", "7", "--json"]
    started = json.loads(subprocess.check_output([*WITH_A_THIRD_KIND, *new, *db]))
    assert (started["kind"], started["next"]["level"]) == ("proof", 7)

    serve = [*WITH_A_THIRD_KIND, "serve", "--port", "0", *db]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = re.search(r"http://[\w.:]+", server.stdout.readline())[0]
            with httpx.Client(base_url=f"{address}/api/v1", timeout=60, trust_env=False) as api:
                assert api.get("/kinds").json()[-1]["form"][0]["setting"] == "proof_level"
                for name, more, kind in (
                    ("b", {"proof_level": 8}, "proof"),
                    ("c", {}, "threshold"),
                ):
                    body = {"name": name, "limits": [2, 50]} | more
                    assert api.post("/campaigns", json=body).json()["kind"] == kind
                api.post("/campaigns/a/records", json={"level": 7, "outcome": "survived"})
                assert api.get("/campaigns/a").json()["headline"] == "1 of 1 held."
        finally:
            server.kill()

    with pytest.raises(planner.StorageError, match="newer"):  # to this one, which lacks the kind
        planner.Workspace(db[1]).names()
