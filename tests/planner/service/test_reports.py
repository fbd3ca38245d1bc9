"""The routes that say who, attach, issue, reopen and verify."""

import pytest

from planner.images import MAX_IMAGE_BYTES
from tests.pictures import micrograph

pytestmark = pytest.mark.usefixtures("no_figures")

A = "/campaigns/a"
TESTS = b"fluence,outcome\n8,survived\n11,failed\n12,survived\n15,failed\n"
CHANGES = [
    ("POST", "/records", {"level": 9, "outcome": "failed"}),
    ("PATCH", "/records/1", {"level": 10}),
    ("POST", "/records/1/exclude", {"reason": "dust"}),
    ("POST", "/records/1/include", {}),
    ("PATCH", "", {"reason": "more room", "budget": 40}),
    ("POST", "/undo", {}),
    ("POST", "/running", {"level": 9, "suggested": 9}),
    ("POST", "/cancel", {}),
    ("POST", "/batch", {"tests": [{"level": 9, "suggested": 9}]}),
]


@pytest.mark.parametrize("place", ["body", "query"])
def test_every_change_takes_its_author(api, place):
    for method, route, body in CHANGES:
        json, params = (body | {"by": "Zoë"}, {}) if place == "body" else (body, {"by": "Zoë"})
        api.request(method, A + route, json=json, params=params).raise_for_status()
    api.post(f"{A}/import?by=Zoë", content=TESTS).raise_for_status()
    api.post(f"{A}/undo").raise_for_status()
    *named, last = (entry["by"] for entry in api.get(f"{A}/records").json()["journal"])
    assert (set(named), last) == ({"Zoë"}, api.get("/user").json()["name"])


def test_an_issue_acts_once_locks_and_is_revised(api):
    def state_of(content):
        return api.post("/verify", content=content).json()["state"]

    api.post(f"{A}/import", content=TESTS)
    assert "wavelength" in api.get(f"{A}/issue").json()["missing"]
    assert api.post(f"{A}/issue", headers={"If-Match": '"3"'}).status_code == 412
    answers = [api.post(f"{A}/issue", json={"by": "AB"}, headers={"If-Match": '"4"'}) for _ in "12"]
    assert answers[0].json() == answers[1].json()
    assert api.get(f"{A}/summary").json()["certificate"] == answers[0].json()["certificate"]
    for method, route, body in CHANGES:
        assert api.request(method, A + route, json=body).status_code == 409
    assert api.post(f"{A}/undo", headers={"If-Match": '"4"'}).status_code == 412
    first = api.get(f"{A}/report").content
    assert [state_of(each) for each in (first, first + b" " * 2**21)] == ["valid", "altered"]
    api.post(f"{A}/reopen", json={"reason": "misread"}).raise_for_status()
    assert state_of(api.get(f"{A}/report").content) == "unknown"  # a draft again
    api.post(f"{A}/issue").raise_for_status()
    assert api.get(f"{A}/report?revision=1").content == first
    assert [state_of(each) for each in (first, api.get("/reports/1").content)] == [
        "superseded",
        "valid",
    ]
    assert [each["superseded_by"] for each in api.get("/reports").json()] == [2, None]
    assert api.get(f"/reports/{10**30}").status_code == 404


def test_a_file_is_issued_and_kept(api):
    found = api.post("/analyses/fit/issue?issued_by=AB&target=10%25&filename=t.csv", content=TESTS)
    assert found.json()["certificate"].items() >= {"number": 1, "by": "AB", "file": "t.csv"}.items()
    assert api.get("/reports/1/records").content == TESTS


def test_a_picture_is_served_as_pixels_and_its_file_only_as_a_download(api):
    file = micrograph("site.tif").content
    for _ in "12":
        made = api.post(
            f"{A}/pictures?filename=s.tif", content=file, headers={"Idempotency-Key": "k"}
        )
        assert (made.status_code, made.json()["number"]) == (201, 1)
    assert api.get(f"{A}/pictures/1").headers["content-type"] == "image/png"
    original = api.get(f"{A}/pictures/1?original=true")
    assert original.content == file and "attachment" in original.headers["content-disposition"]
    assert api.post(f"{A}/pictures", content=b"<svg/>").status_code == 422
    assert api.post(f"{A}/pictures", content=bytes(MAX_IMAGE_BYTES + 1)).status_code == 413
    api.post(f"{A}/pictures/1/detach", json={"reason": "blurred"}).raise_for_status()
    assert api.get(f"{A}/records").json()["pictures"] == []
