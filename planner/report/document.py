"""The report: one HTML file that needs nothing else, and prints well."""

import base64
import re
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from planner.enclosures import Enclosures, Issue, Letterhead
from planner.formatting import counted, legible
from planner.images import media_type_of
from planner.messages import Naming
from planner.output_files import write_file
from planner.report import layout
from planner.report.certificate import Certificate
from planner.report.conditions import sorted_details
from planner.report.measuring import Type
from planner.report.style import DRAWING, flatten, render
from planner.results import Result
from posteriors.errors import InputError
from posteriors.work import tracked

_DRAFT = "DRAFT, not issued"
_MARGIN_TEXT = Type(8, 3.5)
_FIGURE_SCALE = 0.75  # The size at which the page to sign would best print its figure.


def _data_uri(image: bytes) -> str:
    return f"data:{media_type_of(image)};base64,{base64.b64encode(image).decode()}"


def _css_text(text: str) -> str:
    """Return text for a string in a style sheet, where entities mean nothing."""
    return "".join(sign if sign.isalnum() else f"\\{ord(sign):06x}" for sign in legible(text))


def _printed(value: object) -> object:
    """Return what a template prints of a value. Markup is the template's own, and stays."""
    return legible(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


_TEMPLATES = Environment(
    loader=PackageLoader("planner.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_printed,
)
_TEMPLATES.filters |= {"css_text": _css_text, "data_uri": _data_uri}
_TEMPLATES.globals |= {"counted": counted, "layout": layout}


class Report:
    """A result's report, with all that takes time done: it lacks only the data of its issue.

    Args:
        naming: rewrites each note and warning, so that it names arguments as its reader knows them.
        enclosures: the letterhead and the pictures, if not the result's own.
    """

    def __init__(
        self, result: Result, naming: Naming = str, enclosures: Enclosures | None = None
    ) -> None:
        enclosures, figures = enclosures or result.enclosures(), result.figures()
        tables = result.sheet_sections()
        self._draft = Certificate(result, tables, enclosures.letterhead, has_figure=bool(figures))
        if figures:
            flatten(next(iter(figures.values())), self._draft.sheet.room / _FIGURE_SCALE)
        self._parts = {
            "result": result,
            "running_head": _running_head(result),
            "records": list(result.appendix()),
            "statistics": [*result.key_sections(), *result.sections()],
            "images": [
                (re.sub("[_-]", " ", name), render(figure, "svg"))
                for name, figure in tracked(figures.items(), DRAWING)
            ],
            "pictures": enclosures.pictures,
            "named": naming,
        }

    def html(self, issue: Issue | None = None) -> str:
        """Return the file's text. Without an issue, it is marked as a draft."""
        identity = f"Report {issue.number}, revision {issue.revision}" if issue else _DRAFT
        return _TEMPLATES.get_template("report.html").render(
            self._parts,
            page=replace(self._draft, issue=issue) if issue else self._draft,
            issue=issue,
            identity=identity,
            version=version("lifetest-planner"),
            written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        )


def report_html(
    result: Result,
    naming: Naming = str,
    *,
    issue: Issue | None = None,
    enclosures: Enclosures | None = None,
) -> str:
    """Return a result's report. The arguments are those of ``Report`` and its ``html``."""
    return Report(result, naming, enclosures).html(issue)


def _running_head(result: Result) -> str:
    """Return the line at the top of every page, with the sample and the title."""
    sample = sorted_details(result)[0].get("sample")
    said = f"Sample: {sample.value} · " if sample and sample.value else ""
    return _MARGIN_TEXT.clipped(" ".join(f"{said}{result.title}".split()), layout.WIDTH, 1, " …")


def write_report(
    result: Result, path: str | Path, *, naming: Naming = str, letterhead: Letterhead | None = None
) -> None:
    """Write a result's report as a draft: one HTML file, with a page to sign and an appendix.

    Args:
        result: a campaign's status, or what any function of ``planner`` returns as its result.
        path: the file to write or replace. Its name ends in ``.html``.
        naming: rewrites each note and warning, so that it names arguments as its reader knows them.
        letterhead: a workspace's ``lab``. The status of a stored campaign brings its own.

    Example:
        >>> import planner
        >>> campaign = planner.Campaign(limits=(2, 50))
        >>> _ = campaign.record(12.5, "failed")
        >>> planner.write_report(campaign.status(), "mirror.html")
    """
    if not isinstance(result, Result):
        raise InputError(
            f"A report is written from a result, such as campaign.status() or planner.fit(...), "
            f"and not from a {type(result).__name__}."
        )
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is an HTML file: end its name in .html, not {Path(path).name}.")
    enclosures = result.enclosures()
    if letterhead:
        enclosures = replace(enclosures, letterhead=letterhead)
    write_file(path, report_html(result, naming, enclosures=enclosures))
