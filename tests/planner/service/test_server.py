"""The real server, in a process of its own on loopback."""

import contextlib
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import httpx

import planner


def test_acknowledged_records_survive_a_kill_under_load_once_each(serve, workspace):
    workspace.create("a", limits=(2, 50))
    server, address = serve(workspace.path)
    sent, acknowledged = [], []

    def post(client, key):
        body = {"level": 10, "outcome": "failed", "note": key}
        client.post(
            "api/v1/campaigns/a/records", json=body, headers={"Idempotency-Key": key}
        ).raise_for_status()

    def bench(number):
        with (
            httpx.Client(base_url=address, timeout=60) as client,
            contextlib.suppress(httpx.TransportError),
        ):
            for key in (f"{number}-{shot}" for shot in count()):
                sent.append(key)
                post(client, key)
                acknowledged.append(key)
                if len(acknowledged) > 150:
                    server.kill()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(bench, range(8)))
    server.wait()
    assert set(acknowledged) <= {record.note for record in workspace.open("a").records}
    with httpx.Client(base_url=serve(workspace.path)[1], timeout=60) as client:
        for key in sent:
            post(client, key)
    assert sorted(record.note for record in workspace.open("a").records) == sorted(sent)


def test_the_example_bench_program(serve, workspace):
    program = Path(__file__).parents[3] / "docs" / "bench_program.py"
    output = subprocess.check_output([sys.executable, program, serve(workspace.path)[1]], text=True)
    assert "from 30 tests" in output and len(workspace.open("auto").records) == 30


def test_after_sigterm_the_one_file_holds_every_record(serve, tmp_path):
    server, address = serve(tmp_path / "lab.db")
    with httpx.Client(base_url=f"{address}api/v1", timeout=60) as client:
        client.post("/campaigns", json={"name": "a", "limits": [2, 50]}).raise_for_status()
        client.post("/campaigns/a/records", json={"level": 9, "outcome": "failed"})
    with socket.create_connection(("127.0.0.1", httpx.URL(address).port)) as stalled:
        head = "POST /api/v1/campaigns HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{"
        stalled.sendall(head.encode())
        httpx.get(f"{address}api/v1/kinds")
        server.terminate()
        assert server.wait(60) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["lab.db"]
    with planner.Workspace(tmp_path / "lab.db") as kept:
        assert len(kept.open("a").records) == 1
