"""A request with a Work-Id says how far it is, and can be stopped."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from planner.campaigns.campaign import Campaign
from planner.procedures.shared.analysis import Analysis
from posteriors.work import tracked
from scenarios.examples import example


@pytest.fixture
def send(api):
    """Send a file under a Work-Id, and give the future of the answer."""

    def post(name, path, file="mirror_ladder.csv"):
        content, headers = example(file).read_bytes(), {"Work-Id": name}
        return pool.submit(api.post, path, content=content, headers=headers)

    with ThreadPoolExecutor() as pool:
        yield post


def once_at(api, name, label):
    for _ in range(3000):
        if (found := api.get(f"/work/{name}").json()).get("label") == label:
            return found
        time.sleep(0.01)
    raise AssertionError(found)


def test_a_request_is_stopped_at_work_or_while_it_waits_its_turn(api, send, monkeypatch):
    def endless(*_, **__):
        for _ in tracked(range(3000), "Fitting"):
            time.sleep(0.01)

    monkeypatch.setattr(Analysis, "run", endless)
    working = send("first", "/analyses/fit")
    assert once_at(api, "first", "Fitting")["total"] == 3000
    waiting = send("second", "/analyses/fit")
    once_at(api, "second", "Working")
    assert api.delete("/work/second").status_code == 204
    assert waiting.result().status_code == 409 and not working.done()
    api.delete("/work/first")
    assert "Stopped" in working.result().json()["detail"]
    assert api.get("/work/first").status_code == api.delete("/work/first").status_code == 404


@pytest.mark.parametrize(
    ("path", "file", "stored"),
    [
        ("/campaigns/a/import", "mirror_ladder.csv", []),
        ("/lines/HR/batches?by=Batch", "mirror_batches.csv", ["HR-b1"]),
    ],
)
def test_a_stop_leaves_nothing_half_stored(api, workspace, send, monkeypatch, path, file, stored):
    arrived, stopped, commit = threading.Event(), threading.Event(), Campaign._commit

    def held_up(campaign, *arguments):
        if campaign.name not in stored:
            arrived.set()
            stopped.wait(30)
        return commit(campaign, *arguments)

    monkeypatch.setattr(Campaign, "_commit", held_up)
    answer = send("import", path, file)
    assert arrived.wait(30)
    api.delete("/work/import")
    stopped.set()
    assert answer.result().status_code == 409
    has_tests = {each["name"]: each["tests"] > 0 for each in workspace.overview()}
    assert has_tests == {"a": False} | dict.fromkeys(stored, True)
    assert api.get("/campaigns/a/summary").json()["revision"] == 0
