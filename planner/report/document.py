"""The report: one HTML file that needs nothing else, and prints well."""

import base64
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from planner.output_files import write_file
from planner.report.style import render
from planner.results import Reportable
from posteriors.errors import InputError

_TEMPLATES = Environment(
    loader=PackageLoader("planner.report", "."), autoescape=True, undefined=StrictUndefined
)


def report_html(result: Reportable) -> str:
    images = {
        name.replace("_", " ").replace("-", " "): base64.b64encode(render(figure, "svg")).decode()
        for name, figure in result.figures().items()
    }
    return _TEMPLATES.get_template("report.html").render(
        result=result,
        images=images,
        version=version("lifetest-planner"),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )


def write_report(result: Reportable, path: str | Path) -> None:
    """Write the report of a campaign's status, a fit, a lifetime, a damage curve or an ageing."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is an HTML file: end its name in .html, not {Path(path).name}.")
    write_file(path, report_html(result))
