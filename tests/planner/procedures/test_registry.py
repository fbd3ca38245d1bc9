"""Whatever is declared once reaches every front end, and no front end assumes a kind."""

import contextlib
import inspect
import json
import re
import sqlite3
from dataclasses import replace
from pathlib import Path

import httpx
import pytest

import planner
from planner.campaigns.analyses import ANALYSES
from planner.procedures.registry import PROCEDURES
from planner.state.declaring import about
from posteriors.device import CPU
from priors.stated import LearnedPrior
from scenarios.examples import example
from tests.planner.procedures.additions import running
from tests.planner.procedures.additions.procedure import FORMAT, PROOF
from tests.planner.procedures.additions.tally import TALLY

EXAMPLES = {
    "threshold": {},
    "ramp": {"ramp": True},
    "s-on-1": {"max_pulses": 1000, "use_level": 3},
    "sn-curve": {"runout": 10**7},
    "qualification": {"qualify": 10},
    "raster": {"raster": True},
    "raster-qualification": {"raster": True, "qualify": 10},
}


@pytest.fixture
def added(monkeypatch):
    monkeypatch.setitem(PROCEDURES, PROOF.kind, PROOF)
    monkeypatch.setitem(ANALYSES, TALLY.name, TALLY)


@pytest.mark.parametrize("kind", PROCEDURES)
def test_each_kind_keeps_what_it_tells_the_registry(kind, tmp_path, cli):
    procedure = PROCEDURES[kind]
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        campaign = workspace.create("a", limits=(2, 50), **EXAMPLES[kind])
        status = campaign.status()
    assert campaign.kind == campaign.summary()["kind"] == status.to_dict()["kind"] == kind
    named = {*procedure.settings.uses, *procedure.labels, *procedure.chosen_by}
    assert named <= procedure.settings.model_fields.keys()
    assert all(status.figure(name).axes for name in procedure.figures)
    assert cli("new", *procedure.example.split(), "--json").json["kind"] == kind


def test_no_code_outside_a_kinds_folder_tests_for_it_by_name():
    root, names = Path(planner.__file__).parent, "|".join(PROCEDURES)
    test = re.compile(rf"""(kind|action)\S* (===?|!==?|in|not in) [(\[]?["']({names})["']""")
    files = [*root.rglob("*.py"), *root.rglob("*.js")]
    assert [file.name for file in files if test.search(file.read_text("utf-8"))] == []


SENSIBLE = {
    "max_pulses": 100, "use_level": 3, "required_life": 100, "repetition_rate": 10, "site_cost": 5,
    "scarce": "sites", "checks": [10], "first_pulses": 5, "exponent": (4, 9), "expect": (5, 20),
    "spread": (0.1, 0.2), "models": ["weibull"], "weak_sites": 0.2, "strategy": "staircase",
    "precision": 0.1, "prior": LearnedPrior(median=9, log_sd=0.2),
}  # fmt: skip
UNUSED = [
    (kind, name)
    for kind, procedure in PROCEDURES.items()
    for name in SENSIBLE
    if name not in procedure.settings.used()
]


@pytest.mark.parametrize(("kind", "name"), UNUSED)
def test_a_setting_that_a_kind_does_not_use_is_never_ignored(kind, name):
    given = {"limits": (2, 50), name: SENSIBLE[name]} | EXAMPLES[kind]
    if name not in PROCEDURES[kind].settings.tolerates:
        with pytest.raises(planner.InputError, match=f"`{name}`|needs the longest exposure"):
            planner.Campaign(**given)
        return
    with pytest.warns(UserWarning, match=f"does not use `{name}`"):
        campaign = planner.Campaign(**given)
    assert "unused-setting" in [warning.code for warning in campaign.status().warnings]


@pytest.mark.parametrize(
    "nonsense", [{"strategy": "nonsense"}, {"models": "nonsense"}, {"options": {"nonsense": 1}}]
)
def test_nonsense_is_refused_even_where_it_would_not_be_used(nonsense):
    for attempt in (
        lambda: planner.Campaign(qualify=10, **nonsense),
        lambda: planner.Campaign(qualify=10).amend("why not", **nonsense),
        lambda: planner.fit(example("window_proof.csv"), qualify=10, strategy="nonsense"),
    ):
        with pytest.raises(planner.InputError, match="nonsense"):
            attempt()


@pytest.mark.parametrize("kind", ["threshold", "s-on-1", "sn-curve"])
def test_every_fitted_kind_warns_of_an_amended_prior_and_takes_a_learned_one(kind):
    campaign = planner.Campaign((2, 50), **EXAMPLES[kind])
    settings = campaign.settings.model_copy(update={"prior": LearnedPrior(median=30, log_sd=0.05)})
    taught = type(campaign.status())(replace(campaign.snapshot(), settings=settings), CPU)
    assert taught.sought.estimate > 2 * campaign.status().sought.estimate

    campaign.record(9, "failed", **dict.fromkeys(campaign.observation.names[:1], 500))
    campaign.amend("it looks low", expect=(5, 12))
    assert "prior-amended" in [warning.code for warning in campaign.status().warnings]


def test_a_new_kind_is_never_taken_for_a_threshold_test(added):
    campaign = planner.Campaign((2, 50), proof_level="70 kJ/m2", unit="J/cm2")
    assert (campaign.kind, campaign.next().level) == ("proof", 7)
    for cause, attempt in {
        "cannot be simulated": lambda: planner.simulate(campaign),
        "not a threshold campaign": lambda: planner.campaign_history([campaign]),
        "not Proof test ones": lambda: planner.fit(example("mirror_ladder.csv"), proof_level=7),
        "max_pulses": lambda: planner.Campaign((2, 50), proof_level=7, max_pulses=100, use_level=3),
    }.items():
        with pytest.raises(planner.InputError, match=cause):
            attempt()


def test_a_new_setting_is_one_field(added, tmp_path):
    workspace = planner.Workspace(tmp_path / "planner.db")

    def stored():
        with contextlib.closing(sqlite3.connect(workspace.path)) as connection:
            ((text,),) = connection.execute("SELECT settings FROM campaigns").fetchall()
            return json.loads(text), connection.execute("PRAGMA user_version").fetchone()[0]

    campaign = workspace.create("a", limits=(2, 50), proof_level=7, flawed=0)
    assert "flawed" not in stored()[0] and stored()[1] == FORMAT
    assert workspace.open("a").settings.flawed == about("flawed").absent
    campaign.record(7, "failed", crack=2)
    said = campaign.amend("inspected", flawed="20%").describe("")
    assert "flawed from 0 % to 20 % (the prior" in said and stored()[1] == FORMAT + 1
    (field,) = (each for each in PROOF.to_dict()["settings"] if each["setting"] == "flawed")
    assert (field["label"], field["kind"]) == ("Flawed in %", "share")


def test_a_new_observation_is_stored_corrected_exported_and_imported(added, tmp_path):
    workspace, file = planner.Workspace(tmp_path / "planner.db"), tmp_path / "a.csv"
    campaign, copy = (workspace.create(name, limits=(2, 50), proof_level=7) for name in "ab")
    for cause, observed in {"`crack` is missing": {}, "Leave out `pulses`": {"pulses": 9}}.items():
        with pytest.raises(planner.InputError, match=cause):
            campaign.record(7, "failed", **observed)
    campaign.record(7, "failed", crack=2, site="A1")
    campaign.record(7, "survived", crack=0.5, site="A2")
    campaign.correct(1, note="edge")
    campaign.correct(2, crack=0.25)
    campaign.export(file)
    copy.import_file(file)
    assert workspace.open("b").status().headline == "1 of 2 held, with 2.25 mm of cracks."
    assert copy.records == campaign.records and copy.records[0].to_dict()["crack"] == 2


def test_a_new_analysis_gets_its_function(added):
    assert "share" in inspect.signature(planner.tally_rows).parameters
    assert "Count only this share" in planner.tally_rows.__doc__
    found = planner.tally_rows(example("mirror_ladder.csv"), share="7%", details={"customer": "A"})
    assert found.headline == "7 rows for A."


def test_additions_get_their_commands_their_routes_and_their_format(tmp_path):
    db, ladder = tmp_path / "planner.db", example("mirror_ladder.csv")
    new = ["new", "a", "--limits", 2, 50, "--proof-level", 7, "--flawed", "5%", "--json"]
    started = json.loads(running.planner(*new, "--db", db))
    assert (started["next"]["level"], started["settings"]["flawed"]) == (7, 0.05)
    assert "crack 1.5" in running.planner("run", "a", "--db", db, typed="s\n1.5\nq\n")
    counted = running.planner("tally", ladder, "--share", "7%", "--detail", "customer=A")
    assert "7 rows for A." in counted

    with (
        running.serving(db) as address,
        httpx.Client(base_url=f"{address}/api/v1", timeout=60, trust_env=False) as api,
    ):
        assert api.get("/kinds").json()[-1]["form"][0]["setting"] == "proof_level"
        for name, more, kind in (("b", {"proof_level": 8}, "proof"), ("c", {}, "threshold")):
            body = {"name": name, "limits": [2, 50]} | more
            assert api.post("/campaigns", json=body).json()["kind"] == kind
        api.post("/campaigns/a/records", json={"level": 7, "outcome": "failed", "crack": 3})
        assert api.get("/campaigns/a").json()["headline"] == "1 of 2 held, with 4.5 mm of cracks."
        query = {"share": "7%", "details": "customer=A"}
        counted = api.post("/analyses/tally", params=query, content=Path(ladder).read_bytes())
        assert counted.json()["headline"] == "7 rows for A."

    with pytest.raises(planner.StorageError, match="newer"):  # to this one, which lacks the kind
        planner.Workspace(db).names()
