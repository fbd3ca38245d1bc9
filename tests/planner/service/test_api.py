import json
import mimetypes
from pathlib import Path

import pytest
from starlette.testclient import TestClient

import planner
from planner.service.app import OPEN_CAMPAIGNS, create_app
from planner.service.guard import MAX_JSON_BYTES
from scenarios.examples import example

RECORDS = "/campaigns/a/records"
FAILED = {"level": 12, "outcome": "failed"}
TABLE = "Fluence;Result\n8,5;ok\n12,5;damaged\n10;damaged\n11;ok\n"
ROOT = Path(__file__).parents[3]


def test_the_api_answers_as_python_does(api):
    twin = planner.Campaign((2, 50))
    for outcome in ("failed", "survived", "survived", "failed"):
        level = api.get("/campaigns/a/next").json()["level"]
        assert level == twin.next().level
        answer = api.post(RECORDS, json={"level": level, "outcome": outcome})
        assert (answer.status_code, answer.json()["suggested"]) == (201, level)
        twin.record(level, outcome)
    assert (
        api.get("/campaigns/a").json()["quantiles"]["0.1"] == twin.status().quantile(0.1).to_dict()
    )


def test_the_other_verbs(api):
    assert api.post("/campaigns/a/import", content=TABLE).json()["imported"] == 4
    assert api.post("/campaigns/a/import", content=TABLE).status_code == 409
    assert api.patch(f"{RECORDS}/2", json={"level": 13}).json()["level"] == 13
    assert api.post(f"{RECORDS}/1/exclude", json={"reason": "dust"}).json()["excluded"] == "dust"
    assert api.post(f"{RECORDS}/1/include").json()["excluded"] == ""
    assert api.post("/campaigns/a/undo").json()["kind"] == "undone"
    assert len(api.get(RECORDS).json()["journal"]) == 8
    assert api.get("/campaigns").json()[0]["tests"] == 3
    assert "13.0,failed" in api.get("/campaigns/a/export").text
    assert "dust" in api.get("/campaigns/a/report").text
    assert api.get("/campaigns/a/figures/why?format=png").content.startswith(b"\x89PNG")


def test_an_s_on_1_campaign(api):
    api.post("/campaigns", json={"name": "s", "limits": [1, 10], "max_pulses": 1e4, "use_level": 1})
    assert 1 <= api.get("/campaigns/s/next").json()["pulses"] <= 10_000
    assert "pulse count" in api.post("/campaigns/s/records", json=FAILED).json()["detail"]
    api.post(
        "/campaigns/s/records",
        json={"level": 5, "outcome": "failed", "pulses": 100, "intact_at": 10},
    )
    assert api.get("/campaigns/s").json()["failures"] == 1
    for figure in ("curve", "sequence", "why"):
        assert "<svg" in api.get(f"/campaigns/s/figures/{figure}").text


def test_a_campaign_from_a_trained_prior(api):
    path = ROOT / "tests/stored/prior_format_1.json"
    model = planner.load_prior(path)
    sample = {feature.name: str(feature.values[0]) for feature in model.features}
    assert api.post("/priors", content=path.read_bytes()).json() == {
        "features": list(sample),
        "prior": None,
    }
    query = {"sample": [f"{key}={value}" for key, value in sample.items()]}
    prior = api.post("/priors", content=path.read_bytes(), params=query).json()["prior"]
    api.post(
        "/campaigns", json={"name": "p", "limits": [0.1, 90], "prior": prior}
    ).raise_for_status()
    median = api.get("/campaigns/p").json()["quantiles"]["0.5"]["estimate"]
    assert median == pytest.approx(model.prior_for(sample).median, rel=0.05)
    assert (
        api.post("/campaigns", json={"name": "q", "limits": [1, 9], "prior": str(path)}).status_code
        == 422
    )


@pytest.mark.parametrize(
    ("analysis", "file", "query"),
    [
        ("fit", "mirror_ladder.csv", "expect=4&expect=25&models=weibull,lognormal"),
        ("lifetime", "two_mode_s_on_1.csv", "at=1&distribution=weibull&relation=power&mode=any"),
        ("damage-curve", "two_mode_s_on_1.csv", "at=1e6&classes=1,10,100,1000"),
    ],
)
def test_an_uploaded_file_is_analysed(api, analysis, file, query):
    content = (ROOT / "scenarios/examples" / file).read_bytes()
    answer = api.post(f"/analyses/{analysis}?{query}&format=words", content=content)
    assert answer.status_code == 200, answer.text
    assert "J/cm²" in answer.json()["headline"] and answer.json()["sections"]


def test_a_retry_records_once_even_after_a_restart(api, workspace):
    key = {"Idempotency-Key": "shot-1"}
    first = api.post(RECORDS, json=FAILED, headers=key)
    restarted = TestClient(create_app(planner.Workspace(workspace.path)), api.base_url)
    assert restarted.post(RECORDS, json=FAILED, headers=key).json() == first.json()
    assert restarted.post(RECORDS, json=FAILED | {"level": 13}, headers=key).status_code == 409
    assert len(workspace.open("a").records) == 1


def test_commands_and_api_see_each_others_records(api, cli):
    api.post(RECORDS, json=FAILED)
    assert cli("record", "a", 8, "survived", "--json").json["number"] == 2
    assert api.get("/campaigns/a/next").json() == cli("next", "a", "--json").json


@pytest.mark.parametrize(
    ("path", "body", "code", "cause"),
    [
        (RECORDS, FAILED | {"level": -1}, 422, "positive"),
        (RECORDS, FAILED | {"level": float("nan")}, 422, "finite"),
        (RECORDS, FAILED | {"level": True}, 422, "level"),
        (RECORDS, FAILED | {"outcome": "\ud800"}, 422, "outcome"),
        (RECORDS, FAILED | {"note": "a\0b"}, 422, "character"),
        (RECORDS, FAILED | {"levle": 3}, 422, "levle"),
        (RECORDS, {"level": 3}, 422, "`outcome` is missing"),
        (RECORDS, "{", 422, "valid JSON"),
        (RECORDS, "[" * 100_000, 400, "parsing the body"),
        (RECORDS, " " * (MAX_JSON_BYTES + 1), 413, "limit"),
        ("/campaigns/b/records", FAILED, 404, "Unknown campaign"),
        (f"{RECORDS}/7/include", {}, 404, "no record 7"),
        ("/campaigns", {"name": "a", "limits": [2, 50]}, 409, "already exists"),
        ("/campaigns", {"name": "b", "limits": [50, 2]}, 422, "lower bound"),
        ("/campaigns", {"name": "b", "limits": [2, 50], "models": ["x"]}, 422, "Unknown family"),
        ("/simulated/a/shots", {}, 422, "real campaign"),
        ("/analyses/fit", "level,failed\n1,perhaps", 422, "row 2"),
        ("/priors", "{}", 422, "model"),
    ],
    ids=range(18),
)
def test_a_bad_request_gets_its_cause(api, workspace, path, body, code, cause):
    content = body if isinstance(body, str) else json.dumps(body)
    answer = api.post(path, content=content, headers={"Content-Type": "application/json"})
    assert answer.status_code == code and cause in answer.json()["detail"]
    assert workspace.names() == ["a"] and not workspace.open("a").history


def test_the_limits_on_batches_and_on_bodies_of_no_stated_length(api):
    assert api.get("/campaigns/a/next?count=51").status_code == 422
    assert api.post(RECORDS, content=iter([b" " * MAX_JSON_BYTES] * 2)).status_code == 413


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.invalid"},
        {"Host": "localhost.elsewhere.invalid"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_sites_page_cannot_drive_it(api, workspace, headers):
    assert api.post(RECORDS, json=FAILED, headers=headers).status_code == 403
    assert not workspace.open("a").history
    assert api.post(RECORDS, json=FAILED, headers={"Origin": "http://localhost"}).status_code == 201


def test_a_token_is_needed_once_it_is_set(workspace):
    client = TestClient(create_app(workspace, "s3cret"), "http://bench.invalid")
    codes = [
        client.get("/api/v1/campaigns", headers={"Authorization": given}).status_code
        for given in ("", "Bearer wrong", "Bearer s3cret")
    ]
    assert codes == [401, 401, 200] and client.get("/").status_code == 200


def test_a_name_stays_text_in_a_header(api):
    api.post("/campaigns", json={"name": 'µ"; x=<b>', "limits": [2, 50]})
    disposition = api.get('/campaigns/µ"; x=<b>/export').headers["Content-Disposition"]
    assert disposition == "attachment; filename*=UTF-8''%C2%B5%22%3B%20x%3D%3Cb%3E.csv"


def test_a_campaign_that_was_dropped_from_memory_goes_on_as_before(api):
    api.post(RECORDS, json=FAILED)
    before = api.get("/campaigns/a/next").json()
    for number in range(OPEN_CAMPAIGNS):
        api.post("/campaigns", json={"name": str(number), "limits": [2, 50]})
        api.get(f"/campaigns/{number}/summary")
    assert api.get("/campaigns/a/next").json() == before
    assert api.app.state.open_campaign.cache_info().currsize == OPEN_CAMPAIGNS


def test_a_record_can_answer_with_the_next_level(api):
    body, key = {"level": 10, "outcome": "failed"}, {"Idempotency-Key": "k"}
    first, retry = (
        api.post("/campaigns/a/records?next=true", json=body, headers=key) for _ in "12"
    )
    assert first.json() == retry.json()
    assert first.json()["next"] == api.get("/campaigns/a/next").json()


def test_a_qualification_needs_no_limits_and_a_file_can_be_judged(api):
    assert api.post("/campaigns", json={"name": "b"}).json()["detail"] == "`limits` is missing."
    api.post("/campaigns", json={"name": "q", "qualify": 10, "calibration": "7%"})
    test = {"level": api.get("/campaigns/q/next").json()["level"], "outcome": "survived"}
    after = api.post("/campaigns/q/records?next=true", json=test).json()["next"]
    assert after["qualification"]["to_pass"] == 28 and after["failure_probability"] is None
    assert api.get("/campaigns/q").json()["qualification"]["verdict"] == "open"
    assert api.get("/compare?a=a&b=q").status_code == 422
    assert api.get("/compare?a=a&b=none").status_code == 404
    file = example("window_proof.csv").read_bytes()
    found = api.post("/analyses/fit?qualify=10&confidence=0.99", content=file).json()
    assert found["qualification"]["to_pass"] == 44 - 31


def test_an_s_n_campaign_on_two_rigs(api):
    body = {"name": "s", "limits": [200, 600], "runout": 1e7, "whole_curve": True}
    assert api.post("/campaigns", json=body).json()["kind"] == "sn-curve"
    batch = api.get("/campaigns/s/next?count=2").json()["levels"]
    for level, site in zip(batch, "AB", strict=True):
        assert api.post("/campaigns/s/running", json={"level": level, "site": site}).is_success
    test = {"level": 333, "outcome": "failed", "cycles": 2e5, "site": "B"}
    stored = api.post("/campaigns/s/records", json=test).json()
    assert (stored["cycles"], stored["suggested"]) == (200_000, batch[1])
    assert [test["site"] for test in api.get("/campaigns/s").json()["running"]] == ["A"]
    assert api.post("/campaigns/s/cancel", json={}).json()["site"] == "A"
    assert api.post("/campaigns/s/cancel", json={}).status_code == 409
    content = example("steel_sn.csv").read_bytes()
    curve = api.post("/analyses/sn-curve?life=1e6&runout=1e7", content=content).json()
    assert curve["slope"] == planner.fit_sn_curve(example("steel_sn.csv")).slope.to_dict()


def test_a_creation_an_import_and_a_shot_are_retried_safely(api):
    def twice(path, key, **request):
        first, again = (api.post(path, headers={"Idempotency-Key": key}, **request) for _ in "12")
        assert first.is_success and first.json() == again.json()
        return first.json()

    body = {"name": "b", "limits": [2, 50]}
    twice("/campaigns", "new", json=body)
    for key, other in (("new", body | {"name": "c"}), ("another", body)):
        assert (
            api.post("/campaigns", json=other, headers={"Idempotency-Key": key}).status_code == 409
        )
    file = "level,outcome\n8,survived\n9,failed\n12,failed\n"
    for key in ("first", "second"):
        assert twice("/campaigns/b/import?again=true", key, content=file)["imported"] == 3
    twice("/simulated", "practice", json={"name": "mirror"})
    twice("/simulated/mirror/shots", "shot")
    assert {c["name"]: c["tests"] for c in api.get("/campaigns").json()} == {
        "a": 0,
        "b": 6,
        "mirror": 1,
    }


def test_a_campaign_is_amended_by_patch(api):
    def patch(**body):
        return api.patch("/campaigns/a", json=body)

    assert patch(budget=20, target="5%", details={"sample": "M7"}, reason="asked").is_success
    settings = patch(budget=None, details={"angle": 45}, reason="no limit").json()["settings"]
    assert (settings["budget"], settings["target"]) == (None, 0.05)
    assert settings["details"] == {"sample": "M7", "angle": "45"}
    refused = [{"budget": 5}, {"unit": "kN", "reason": "why"}, {"limits": None, "reason": "why"}]
    assert [patch(**body).status_code for body in refused] == [422] * 3


def test_the_pages_types_do_not_depend_on_the_system(workspace, monkeypatch):
    mimetypes.init()
    for ending in (".css", ".js"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    client = TestClient(create_app(workspace), "http://localhost")
    types = [
        client.get(f"/static/{name}").headers["content-type"] for name in ("page.css", "main.js")
    ]
    assert [each.partition(";")[0] for each in types] == ["text/css", "text/javascript"]


def test_the_lines_of_a_curve_come_as_a_table(api):
    content = example("steel_sn.csv").read_bytes()
    as_csv = api.post("/analyses/sn-curve?format=csv", content=content)
    assert as_csv.content.decode("utf-8-sig").startswith("cycles,")
    assert api.post("/analyses/sn-curve?format=xlsx", content=content).content.startswith(b"PK")
    assert api.post("/analyses/fit?format=csv", content=content).status_code == 422
    offered = [each["name"] for each in api.get("/analyses").json() if each["table"]]
    assert offered == ["sn-curve", "damage-curve"]


def test_a_comparison_of_bounds_comes_in_every_format(api):
    content = "lot,fluence,result\n" + "A,4,survived\nB,20,survived\n" * 10
    for format in ("words", "svg", "report", "json"):
        answer = api.post(f"/analyses/compare?by=lot&format={format}", content=content)
        assert answer.status_code == 200
    assert answer.json()["ratio"] == {"estimate": None, "lower": 0, "upper": None}
