"""The report: one HTML file that needs nothing else, and prints well."""

import base64
import re
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from planner.enclosures import Enclosures, Issue
from planner.messages import Naming
from planner.output_files import write_file
from planner.report.certificate import Certificate
from planner.report.style import render
from planner.results import Result
from posteriors.errors import InputError

_TEMPLATES = Environment(
    loader=PackageLoader("planner.report", "."), autoescape=True, undefined=StrictUndefined
)
# Within a style sheet, entities mean nothing, so all but letters and digits are written as codes.
_TEMPLATES.filters["css_text"] = lambda text: "".join(
    sign if sign.isalnum() else f"\\{ord(sign):06x}" for sign in text
)


def _data_uri(content: bytes) -> str:
    kind = "png" if content.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


_TEMPLATES.filters["data_uri"] = _data_uri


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
    enclosures = enclosures or result.enclosures()
    images = [
        (re.sub("[_-]", " ", name), base64.b64encode(render(figure, "svg")).decode())
        for name, figure in result.figures().items()
    ]
    return _TEMPLATES.get_template("report.html").render(
        result=result,
        page=Certificate.of(result),
        records=result.appendix(),
        images=images,
        issue=issue,
        letterhead=enclosures.letterhead,
        pictures=enclosures.pictures,
        named=naming,
        version=version("lifetest-planner"),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )


def write_report(result: Result, path: str | Path, *, naming: Naming = str) -> None:
    """Write a result's report: one HTML file, with a certificate and its appendices.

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
