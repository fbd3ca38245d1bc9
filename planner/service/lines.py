"""Routes for product lines."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from planner.campaigns.analyses import BATCH_SETTINGS
from planner.fields import form_field
from planner.service import queries, schemas
from planner.service.responses import Json, download, in_format, in_turn
from planner.tables.options import RECORD_COLUMNS

router = APIRouter(tags=["lines"])

_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/html": {}, "image/svg+xml": {}}}
}


class BatchesQuery(queries.AnalysisQuery.taking({**BATCH_SETTINGS, **RECORD_COLUMNS})):  # type: ignore[misc]
    by: str = Field(description="The column that names each row's batch.")
    added_by: str | None = Field(None, description=schemas.WHO)


@router.get("/lines")
def list_lines(request: Request) -> Json:
    """Return each product line's name, and the number of its campaigns."""
    return Json(request.app.state.workspace.lines())


@router.get("/kinds/batches")
def form_for_batches() -> Json:
    """Return the fields of the settings that may be given for the batches of a file."""
    return Json(
        [form_field(name, each, is_required=False) for name, each in BATCH_SETTINGS.items()]
    )


@router.get("/lines/{name}", responses=_ANSWERS)
async def trend(
    request: Request, name: str, format: Literal[queries.ResultFormat, "prior"] = "json"
) -> Response:
    """Return a line's batches and what to expect of the next; or with `prior`, its prior's file."""
    workspace = request.app.state.workspace

    def work() -> Response:
        line = workspace.line(name)
        if format == "prior":
            return download(line.prior_as_json(), "application/json", f"{line.name}.json")
        return in_format(line, format, workspace)

    return await in_turn(request, work)


@router.post("/lines/{name}/batches", openapi_extra=queries.FILE_BODY, responses=_ANSWERS)
async def add(request: Request, name: str, query: Annotated[BatchesQuery, Query()]) -> Response:
    """Make a campaign of each batch in the body, a CSV or xlsx file. None is added twice."""
    content, workspace = await request.body(), request.app.state.workspace

    def work() -> Response:
        given = query.arguments() | {"added_by": query.added_by}
        line = workspace.add_to_line(name, query.table(content), query.by, **given)
        return in_format(line, query.format, workspace)

    return await in_turn(request, work)
