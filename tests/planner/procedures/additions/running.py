"""Running ``planner`` with the additions, in a process of its own."""

import contextlib
import re
import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, "-m", __package__]
ROOT = Path(__file__).parents[4]


def planner(*words, typed=""):
    command = [*COMMAND, *map(str, words)]
    return subprocess.check_output(command, cwd=ROOT, input=typed, encoding="utf-8")


@contextlib.contextmanager
def serving(db):
    """Yield the page's address."""
    command = [*COMMAND, "serve", "--port", "0", "--db", str(db)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield re.search(r"http://[\w.:]+", server.stdout.readline())[0]
        finally:
            server.kill()
