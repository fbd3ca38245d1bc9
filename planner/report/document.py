"""The report: one HTML file that needs nothing else, and prints well."""

import base64
import re
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from planner.enclosures import Enclosures, Issue
from planner.formatting import counted, legible
from planner.messages import Naming
from planner.output_files import write_file
from planner.report import layout
from planner.report.certificate import Certificate
from planner.report.conditions import sorted_details
from planner.report.measuring import Type
from planner.report.style import flatten, render
from planner.results import Result
from posteriors.errors import InputError

_MARGIN_TEXT = Type(8, 3.5)
_FIGURE_SCALE = 0.75  # The size at which the page to sign would best print its figure.


def _data_uri(image: bytes) -> str:
    kind = {b"\x89P": "png", b"\xff\xd8": "jpeg"}.get(image[:2], "svg+xml")
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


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


def report_html(
    result: Result,
    naming: Naming = str,
    *,
    issue: Issue | None = None,
    enclosures: Enclosures | None = None,
) -> str:
    """Return a result's report.

    Args:
        naming: rewrites each note and warning, so that it names arguments as its reader knows them.
        issue: its number, revision and date. Without them it is marked as a draft.
        enclosures: the letterhead and the pictures, if not the result's own.
    """
    enclosures, figures = enclosures or result.enclosures(), result.figures()
    page = Certificate(result, enclosures.letterhead, issue, has_figure=bool(figures))
    for first in list(figures.values())[:1]:
        flatten(first, page.sheet.room / _FIGURE_SCALE)
    images = [(re.sub("[_-]", " ", name), render(each, "svg")) for name, each in figures.items()]
    identity = f"Report {issue.number}, revision {issue.revision}" if issue else "DRAFT, not issued"
    return _TEMPLATES.get_template("report.html").render(
        result=result,
        page=page,
        records=list(result.appendix()),
        images=images,
        pictures=enclosures.pictures,
        issue=issue,
        identity=identity,
        running_head=_running_head(result),
        named=naming,
        version=version("lifetest-planner"),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )


def _running_head(result: Result) -> str:
    """Return the line at the top of every page, with the sample and the title."""
    sample = sorted_details(result)[0].get("sample")
    said = f"Sample: {sample.value} · " if sample and sample.value else ""
    return _MARGIN_TEXT.clipped(" ".join(f"{said}{result.title}".split()), layout.WIDTH, 1, " …")


def write_report(result: Result, path: str | Path, *, naming: Naming = str) -> None:
    """Write a result's report: one HTML file, with a page to sign and an appendix.

    Args:
        result: a campaign's status, or what any function of ``planner`` returns as its result.
        path: the file to write or replace. Its name ends in ``.html``.
        naming: rewrites each note and warning, so that it names arguments as its reader knows them.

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
    write_file(path, report_html(result, naming))
