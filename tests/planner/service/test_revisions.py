"""A change names the state that it was made on."""

import pytest

A = "/campaigns/a"
TEST = {"level": 9, "outcome": "failed"}
CHANGES = {
    "record": ("POST", f"{A}/records", {"json": TEST}),
    "start": ("POST", f"{A}/running", {"json": {"level": 9}}),
    "batch": ("POST", f"{A}/batch", {"json": {"tests": [{"level": 9}, {"level": 11}]}}),
    "correct": ("PATCH", f"{A}/records/1", {"json": {"level": 8}}),
    "exclude": ("POST", f"{A}/records/1/exclude", {"json": {"reason": "dust"}}),
    "include": ("POST", f"{A}/records/2/include", {}),
    "undo": ("POST", f"{A}/undo", {}),
    "amend": ("PATCH", A, {"json": {"reason": "more room", "budget": 40}}),
    "import": ("POST", f"{A}/import", {"content": b"site,level,result\nZ,20,failed"}),
}


def on(revision, key=None):
    return {"If-Match": f'"{revision}"'} | ({"Idempotency-Key": key} if key else {})


@pytest.fixture
def campaign(api, workspace):
    return workspace.open("a")


@pytest.mark.parametrize("name", CHANGES)
def test_a_stale_change_is_refused_and_a_retry_is_not(api, campaign, name):
    method, path, body = CHANGES[name]
    campaign.record(7, "survived")
    campaign.exclude(campaign.record(12, "failed").number, "dust")
    for stale in (2, 4, "other"):
        refused = api.request(method, path, headers=on(stale), **body)
        assert (refused.status_code, len(campaign.history)) == (412, 3)
    assert "Excluded record 2" in api.request(method, path, headers=on(2), **body).json()["detail"]
    first = api.request(method, path, headers=on(3, "k"), **body)
    made = campaign.history
    again = api.request(method, path, headers=on(3, "k"), **body)
    assert first.is_success and again.json() == first.json() and campaign.history == made != ()


@pytest.mark.parametrize("header", ['"0"', "0", 'W/"0"', "*", '"0", "0"'])
def test_the_forms_of_the_header(api, header):
    assert api.get(f"{A}/next").headers["ETag"] == '"0"'
    assert api.post(f"{A}/records", json=TEST, headers={"If-Match": header}).status_code == 201


@pytest.mark.parametrize("naming", ["site", "level", "running"])
def test_two_rigs_finish_different_tests_but_not_the_same_one(api, campaign, naming):
    tests = [campaign.start(level, site=site) for level, site in ((9, "A"), (14, "B"), (20, "C"))]

    def finish(test):
        names = {
            "site": {"site": test.site.lower()},
            "level": {},
            "running": {"running": test.number},
        }
        body = {"level": test.level, "outcome": "failed"} | names[naming]
        return api.post(f"{A}/records", json=body, headers=on(3)).status_code

    assert [finish(tests[0]), finish(tests[1]), finish(tests[0])] == [201, 201, 412]
    cancelled = [api.post(f"{A}/cancel", json={"site": "C"}, headers=on(3)) for _ in "ab"]
    assert [answer.status_code for answer in cancelled] == [200, 412]
    assert [record.site for record in campaign.records] == ["A", "B"]


def test_the_same_outcome_from_two_windows_does_not_end_two_tests_of_one_level(api, campaign):
    campaign.start_batch([{"level": 9}, {"level": 9}])
    codes = [api.post(f"{A}/records", json=TEST, headers=on(2)).status_code for _ in "ab"]
    assert codes == [201, 412]


def test_a_simulated_shot_names_its_state_too(api):
    api.post("/simulated", json={"name": "s"})
    assert [api.post("/simulated/s/shots", headers=on(0)).status_code for _ in "ab"] == [201, 412]


def test_an_overlap_is_refused_with_its_preview(api):
    content = b"site,level,result\nA,9,failed"
    api.post(f"{A}/import", content=content)
    refused = api.post(f"{A}/import", content=content + b"\nB,8,ok")
    assert refused.status_code == 409 and len(refused.json()["preview"]["new"]) == 1
