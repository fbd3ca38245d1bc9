"""The application: routes, the page, and how errors become answers."""

from functools import lru_cache
from importlib.metadata import version
from mimetypes import add_type
from typing import Any

from anyio import CapacityLimiter
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.requests import ClientDisconnect
from starlette.staticfiles import StaticFiles

from planner.campaigns.import_results import OverlapError
from planner.campaigns.workspace import Workspace
from planner.service import analyses, campaigns, lab, lines, listing, previews, reports, watched
from planner.service.guard import API, Guard
from planner.service.responses import Json
from planner.service.schemas import Problem
from planner.tables.questions import Question
from planner.validation import explain
from posteriors.errors import ConflictError, InputError, NotFoundError, PlannerError, StaleError
from posteriors.work import StoppedError

OPEN_CAMPAIGNS = 32
"""How many campaigns keep their grids in memory. The rest are rebuilt when they are asked for."""

_PAGE_TYPES = {
    ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml",
}  # fmt: skip
_CODES = {
    NotFoundError: 404,
    StaleError: 412,
    ConflictError: 409,
    StoppedError: 409,
    InputError: 422,
    PlannerError: 503,
}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "The request is at fault. Nothing was changed."},
    503: {"model": Problem, "description": "The workspace is locked, full or damaged."},
}


def create_app(workspace: Workspace, token: str | None = None) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN, so only the schema is served.
    app = FastAPI(
        title="lifetest-planner",
        version=version("lifetest-planner"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.workspace = workspace
    app.state.open_campaign = lru_cache(OPEN_CAMPAIGNS)(workspace.open)
    app.state.slow_lane = CapacityLimiter(1)
    app.state.under_way = {}
    routers = campaigns.router, campaigns.kinds, campaigns.simulated, analyses.router
    for router in (
        listing.router,
        *routers,
        previews.router,
        lab.router,
        reports.router,
        lines.router,
        watched.router,
    ):
        app.include_router(router, prefix=API, responses=_PROBLEMS)
    for ending, media_type in _PAGE_TYPES.items():
        add_type(media_type, ending)  # the Windows registry often says otherwise
    page = StaticFiles(packages=[("planner.service", "static")])
    app.mount("/static", page)

    @app.get("/", include_in_schema=False)
    async def index(request: Request) -> Any:
        return await page.get_response("index.html", request.scope)

    for error in (PlannerError, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(error, _answer)
    app.add_middleware(watched.Watcher, under_way=app.state.under_way)
    app.add_middleware(Guard, token=token)
    return app


def _within_request(fault: dict[str, Any]) -> tuple[Any, ...]:
    """Return where a fault lies, without "body" or "query" unless that itself is at fault."""
    return fault["loc"][1:] or (() if fault["type"] == "value_error" else fault["loc"])


async def _answer(request: Request, error: Exception) -> Json:
    if isinstance(error, RequestValidationError):
        faults = [fault | {"loc": _within_request(fault)} for fault in error.errors()]
        if any(f["type"] == "json_invalid" or isinstance(f["input"], bytes) for f in faults):
            return Json({"detail": "Send valid JSON, with Content-Type: application/json."}, 422)
        return Json({"detail": explain(faults)}, 422)
    code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), 400)
    question = error.to_dict() if isinstance(error, Question) else {}
    preview = {"preview": error.preview.to_dict()} if isinstance(error, OverlapError) else {}
    return Json({"detail": str(error)} | question | preview, code)
