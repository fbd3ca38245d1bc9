import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
import torch
from hypothesis import settings

from planner.cli import main

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
torch.set_num_threads(1)
os.environ["PLANNER_USER"] = "operator 1"  # so that no output depends on the login name

# These begin first, so that no worker is left alone with one of them at the end.
LONG_FILES = ("tests/test_docs.py", "tests/planner/test_results.py", "tests/planner/service/")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(LONG_FILES))


def pytest_collection_finish():
    # Searching the imported modules for garbage, over and over, would take 7 % of the time.
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of public data with known answers."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data is not in ../shared/data")
    return PUBLIC_DATA


@pytest.fixture(scope="session")
def cases(data):
    """The folder of small inputs that are easy to get wrong."""
    return data.parent / "cases"


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run ``planner ...`` in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PLANNER_DB", raising=False)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ran(stop.value.code, *capsys.readouterr())

    return run
