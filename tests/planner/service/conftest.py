import re
import subprocess
import sys

import pytest
from starlette.testclient import TestClient

import planner
from planner.service.app import create_app


@pytest.fixture
def workspace(tmp_path):
    with planner.Workspace(tmp_path / "planner.db") as opened:
        yield opened


@pytest.fixture
def api(workspace):
    """The application in this process, with a campaign ``a``."""
    with TestClient(create_app(workspace), "http://localhost/api/v1") as client:
        client.post("/campaigns", json={"name": "a", "limits": [2, 50]}).raise_for_status()
        yield client


@pytest.fixture(scope="module")
def serve():
    """Start ``planner serve`` on a free loopback port. Gives its process and its address."""
    started = []

    def start(path, *options):
        command = [sys.executable, "-m", "planner", "serve", "--port", "0", "--db", path, *options]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8"))
        return started[-1], re.search(r"http://\S+", started[-1].stdout.readline())[0]

    yield start
    for process in started:
        process.kill()
        process.communicate()
