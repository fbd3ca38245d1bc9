"""What routes answer with, and where slow work waits its turn."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote

from anyio import to_thread
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from planner.campaigns.workspace import Workspace
from planner.enclosures import Enclosures
from planner.procedures.shared.tabulated import Tabulated
from planner.report.conditions import missing_conditions
from planner.report.document import report_html
from planner.report.style import DRAWING, render
from planner.results import Result, jsonable
from planner.service.watched import waiting_of
from planner.tables.writer import Value, csv_bytes, xlsx_bytes
from posteriors.errors import NotFoundError
from posteriors.work import StoppedError, tracked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")

TABLE_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
"""The media type of each format of a table."""


class Json(JSONResponse):
    """A JSON answer in ASCII, which any text can be encoded in, with null for NaN and infinity."""

    def render(self, content: Any) -> bytes:
        return json.dumps(jsonable(content), allow_nan=False).encode()


def download(content: str | bytes, media_type: str, name: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def table_download(table: tuple[list[str], list[list[Value]]], format: str, stem: str) -> Response:
    """Return a header and its rows as a file in one of the ``TABLE_TYPES``."""
    encode = csv_bytes if format == "csv" else xlsx_bytes
    return download(encode(*table), TABLE_TYPES[format], f"{stem}.{format}")


def in_words(result: Result) -> dict[str, Any]:
    """Return a result as the terminal would print it, for a page to lay out."""
    tables = {"key_sections": result.key_sections(), "sections": result.sections()}
    found = {name: [asdict(section) for section in each] for name, each in tables.items()}
    more = {"chief_warnings": result.chief_warnings, "missing": missing_conditions(result)}
    return Result.to_dict(result) | found | more


def in_format(result: Result, format: str, workspace: Workspace) -> Response:
    """Return a result as ``json``, ``words`` or its ``report``, or its first figure as ``svg``.

    ``illustrated`` is its words with all its figures, so that the page needs one fit only.
    One that has a table also comes as ``csv`` or ``xlsx``.
    """
    if format in TABLE_TYPES and isinstance(result, Tabulated):
        return table_download(result.as_table(), format, "lines")
    if format == "report":
        page = report_html(result, enclosures=Enclosures(workspace.lab))
        return download(page, "text/html", "report.html")
    if format == "svg":
        figure = next(iter(result.figures().values()), None)
        if figure is None:
            raise NotFoundError("This result has no figure.")
        return Response(render(figure, "svg"), media_type="image/svg+xml")
    if format == "illustrated":
        figures = [_drawn(*named) for named in tracked(result.figures().items(), DRAWING)]
        return Json(in_words(result) | {"figures": figures})
    return Json(in_words(result) if format == "words" else result.to_dict())


def _drawn(name: str, figure: "Figure") -> dict[str, str]:
    """Return a figure as SVG text, with what it shows as far as its axes tell."""
    across, up = figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()
    shows = f"{up} against {across}" if across and up else name.replace("-", " ")
    return {"name": name, "shows": shows, "svg": render(figure, "svg").decode()}


async def in_turn(request: Request, work: Callable[[], T]) -> T:
    """Run a figure, a report or an analysis: one at a time, and never in a bench's thread."""
    with waiting_of(request):  # Once the work has begun, only its own checkpoints can end it.
        return await to_thread.run_sync(work, limiter=request.app.state.slow_lane)
    raise StoppedError
