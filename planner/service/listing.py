"""Routes for the list of campaigns: searching it, exporting it, and archiving one."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from planner.campaigns.listing import as_table
from planner.service import schemas
from planner.service.responses import TABLE_TYPES, Json, table_download

router = APIRouter(prefix="/campaigns", tags=["campaigns"])


@router.get(
    "",
    response_model=list[schemas.Listed | schemas.UnreadableCampaign],
    responses={200: {"content": {each: {} for each in TABLE_TYPES.values()}}},
)
def list_campaigns(
    request: Request,
    find: Annotated[str | None, Query(description="Words that each must hold.")] = None,
    since: Annotated[str | None, Query(description="Last changed on or after this.")] = None,
    until: Annotated[str | None, Query(description="Last changed on or before this.")] = None,
    all: Annotated[bool, Query(description="The archived ones too.")] = False,
    update: Annotated[bool, Query(description="First fit those that lack a result.")] = False,
    format: Literal["json", "csv", "xlsx"] = "json",
) -> Response:
    """Return the campaigns, oldest first. Dates are given as 2025-03-31."""
    workspace = request.app.state.workspace
    lines = workspace.overview(find=find, since=since, until=until, all=all, update=update)
    return Json(lines) if format == "json" else table_download(as_table(lines), format, "campaigns")


@router.post("/{name}/archive")
def archive(request: Request, name: str, restore: bool = False, by: schemas.By = None) -> Json:
    """Put a campaign out of the list's sight; with `restore`, bring it back. Nothing is erased."""
    request.app.state.workspace.archive(name, restore=restore, by=by)
    return Json({"name": name, "archived": not restore})
