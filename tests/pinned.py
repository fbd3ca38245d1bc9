"""The text, JSON and report of every kind of result, for telling whether a change moved them.

``python -m tests.pinned`` writes ``stored/pinned/`` again, after a change that is meant. Those
files have ``#`` for each number, because the last digits differ between machines.
``python -m tests.pinned FOLDER`` writes them with their numbers, to compare two commits with
``diff -r`` on one machine.
"""

import contextlib
import html
import io
import json
import os
import re
import sys
from pathlib import Path

from planner.cli.output import show
from planner.report.document import report_html
from tests import every_result

PINNED = Path(__file__).parent / "stored" / "pinned"

_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:]+(\+00:00)?)?")
_NUMBER = re.compile(r"-?\d+([.,]\d+)*(e[-+]?\d+)?( minutes?| hours)?|unbounded")


def file_name(name):
    return f"{name.replace(' ', '_')}.txt"


def in_full(result):
    """All that a user can get of a result: on a terminal, as JSON, and in its report."""
    parts = {
        "terminal": _printed(result, as_json=False),
        "terminal, in full": _printed(result, as_json=False, is_full=True),
        "JSON": json.dumps(
            json.loads(_printed(result, as_json=True)), indent=1, sort_keys=True, ensure_ascii=False
        ),
        "report": _words_of(report_html(result)),
    }
    text = "".join(f"==== {title}\n{part}\n" for title, part in parts.items())
    return _TIME.sub("DATE", text.replace(str(every_result.EXAMPLES), "EXAMPLES"))


def without_numbers(text):
    """Each distinct line of each part, with ``#`` for its numbers and no table layout."""
    parts = []
    for part in re.split(r"(?m)^(?===== )", text):
        lines = (" ".join(_NUMBER.sub("#", line).split()) for line in part.splitlines())
        parts += dict.fromkeys(line.rstrip(",") for line in lines if re.search(r"[^\W\d]", line))
    return "\n".join(parts) + "\n"


def _printed(result, **options):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        show(result, **options)
    return printed.getvalue()


def _words_of(page):
    page = re.sub(r"(?s)<style.*?</style>", "", page)
    page = re.sub(r'<img[^>]*alt="([^"]*)"[^>]*>', r"\n[figure: \1]\n", page)
    page = re.sub(r"</t[dh]>\s*", " | ", page)
    return re.sub(r"\n\s*\n", "\n", html.unescape(re.sub("<[^>]+>", "", page)))


if __name__ == "__main__":
    os.environ["PLANNER_USER"] = "operator 1"  # as in the tests
    folder = Path(sys.argv[1]) if sys.argv[1:] else PINNED
    folder.mkdir(parents=True, exist_ok=True)
    for name in every_result.MAKERS:
        text = in_full(every_result.result(name))
        (folder / file_name(name)).write_text(
            text if sys.argv[1:] else without_numbers(text), "utf-8"
        )
