"""How commands print. Users' text never passes through rich's markup."""

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.cli.option_groups import FLAGS
from planner.cli.progress_line import line_hidden
from planner.enclosures import Letterhead
from planner.formatting import column_word
from planner.messages import renamed
from planner.results import Result, Section, jsonable
from posteriors.errors import InputError

_SPELLED_OUT = str.maketrans(
    {"±": "+/-", "µ": "u", "°": "deg", "×": "x", "−": "-", "Δ": "d", "β": "beta", "η": "eta"}
)


def tolerate_any_console() -> None:
    """Spell out what the console's code page lacks, so that J/cm² becomes J/cm2."""
    codecs.register_error("spelled", _spelled)
    for stream, errors in (
        (sys.stdin, "replace"),
        (sys.stdout, "spelled"),
        (sys.stderr, "spelled"),
    ):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=errors)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_SPELLED_OUT)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode(), error.end


def plain(text: str, style: str = "") -> Text:
    """Return the text without the control characters that could steer a terminal."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style=style)


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    with line_hidden():
        Console(stderr=stderr, highlight=False).print(plain(text, style), soft_wrap=True)


def say_all(lines: Iterable[Sequence[str]], *, stderr: bool = False) -> None:
    """Print lines, each of which is a text and its style."""
    for text, style in lines:
        say(text, style, stderr=stderr)


def with_flags(message: str) -> str:
    """Return a message that names each argument by its option, with a value fit to be pasted."""

    def option(name: str, value: str | None) -> str:
        return FLAGS[name] if value is None else f"{FLAGS[name]} {column_word(value, 'VALUE')}"

    return renamed(message, FLAGS, option)


def say_notes(notes: Iterable[str], *, stderr: bool = False) -> None:
    for note in notes:
        say(with_flags(note), "dim", stderr=stderr)


def say_warnings(warnings: Iterable[str], *, stderr: bool = False) -> None:
    for warning in warnings:
        say(f"Warning: {with_flags(warning)}", "yellow", stderr=stderr)


def ask(question: str) -> str:
    """Return the line that the user types in answer, without the spaces at its ends."""
    with line_hidden():
        return input(question).strip()


def print_json(value: Any) -> None:
    with line_hidden():
        print(json.dumps(jsonable(value), indent=2, allow_nan=False), flush=True)


def print_section(section: Section) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(section.header))
    for heading in section.header:
        table.add_column(plain(heading), overflow="fold")
    for row in section.rows:
        table.add_row(*map(plain, row))
    say()
    say(section.title, "bold")
    console = Console(highlight=False)
    console = console if console.is_terminal else Console(width=120)
    for line in console.render_lines(table, pad=False):
        say("".join(segment.text for segment in line).rstrip())
    if section.caption:
        say_notes([section.caption])


def account_of(result: Result, as_json: bool, is_full: bool = False) -> dict[str, Any]:
    """Return all that is to be printed of a result, in a form that JSON can hold."""
    if as_json:
        return result.to_dict()
    asides = [warning for warning in result.warnings if warning.is_aside and is_full]
    sections = result.sections() if is_full else result.key_sections()
    return {
        "notes": list(result.notes),
        "headline": result.headline,
        "sections": [astuple(section) for section in sections],
        "warnings": result.chief_warnings + asides,
        "has_more": not is_full and type(result).key_sections is not Result.key_sections,
    }


def print_account(account: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(account)
        return
    say_notes(account["notes"])
    say(account["headline"], "bold")
    for section in account["sections"]:
        print_section(Section(*section))
    if account["warnings"]:
        say()
    say_warnings(account["warnings"])
    if account["has_more"]:
        say("--full gives the rest.", "dim")


def show(result: Result, as_json: bool, is_full: bool = False) -> None:
    """Print a result for people, briefly or in full; or as JSON and nothing else."""
    print_account(account_of(result, as_json, is_full), as_json)


@dataclass(frozen=True)
class Outputs:
    """How a result is wanted: as text or JSON, and with which files beside."""

    report: Path | None = None
    figures: Path | None = None
    figure_format: str = "png"
    as_json: bool = False
    full: bool = False
    letterhead: Letterhead | None = None

    def check(self) -> None:
        """Refuse now what would go wrong only after long work."""
        from planner.report.style import check_format

        check_format(self.figure_format)
        if self.figures and self.figures.exists() and not self.figures.is_dir():
            raise InputError(f"Cannot write the figures: {self.figures} is not a folder.")
        if self.report:
            check_report_file(self.report)

    def deliver(self, result: Result, more: dict[str, Any] | None = None) -> None:
        """Write the report and the figures that were asked for, then print the result.

        Args:
            more: keys to add to its JSON.
        """
        if self.figures:
            from planner.report.style import save_figures

            save_figures(result.figures(), self.figures, self.figure_format)
        if self.report:
            from planner.report.document import write_report

            write_report(result, self.report, naming=with_flags, letterhead=self.letterhead)
        if self.as_json:
            print_json(result.to_dict() | (more or {}))
        else:
            show(result, as_json=False, is_full=self.full)
        for path in filter(None, (self.figures, self.report)):
            say(f"Wrote {path}.", stderr=self.as_json)


def check_report_file(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write {path}: a report is HTML, so end its name in .html.")
    check_output_file(path, path.suffix.lower())


def check_output_file(path: Path, *endings: str) -> None:
    """Refuse a file that has none of these endings, or whose folder does not exist."""
    if path.suffix.lower() not in endings:
        raise InputError(f"Cannot write {path}: end its name in {' or '.join(endings)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
