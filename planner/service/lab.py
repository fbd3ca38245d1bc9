"""Routes for the letterhead of a workspace's reports."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from planner.images import media_type_of
from planner.service import queries, schemas
from planner.service.campaigns import files_of
from planner.service.reports import FileName
from planner.service.responses import Json, in_turn
from planner.tables.source import Upload
from posteriors.errors import NotFoundError

router = APIRouter(prefix="/lab", tags=["reports"])


class LabTexts(schemas.Authored):
    """What is left out stays as it is. An empty text clears one."""

    name: str | None = Field(None, description="The laboratory's name.")
    address: str | None = Field(None, description="Its address, on one line or several.")


@router.get("")
def lab(request: Request) -> Json:
    """Return the lab's `name` and `address`, and whether it has a `logo`."""
    return Json(request.app.state.workspace.lab.to_dict())


@router.patch("")
def set_lab(request: Request, body: LabTexts, by: schemas.By = None) -> Json:
    """Change the name or the address that head every report from now on."""
    given = body.model_dump() | {"by": body.by or by}
    return Json(request.app.state.workspace.set_lab(**given).to_dict())


@router.get("/logo", **files_of("image/png", "image/jpeg"))
def logo(request: Request) -> Response:
    """Return the logo as reports show it."""
    content = request.app.state.workspace.lab.logo
    if not content:
        raise NotFoundError("The lab has no logo.")
    return Response(content, media_type=media_type_of(content))


@router.put("/logo", openapi_extra=queries.FILE_BODY)
async def set_logo(
    request: Request, filename: FileName = "The logo", by: schemas.By = None
) -> Json:
    """Take the picture in the body as the logo: a PNG, JPEG or TIFF file."""
    file, workspace = Upload(filename, await request.body()), request.app.state.workspace
    return Json((await in_turn(request, lambda: workspace.set_lab(logo=file, by=by))).to_dict())


@router.delete("/logo")
def remove_logo(request: Request, by: schemas.By = None) -> Json:
    """Have no logo from now on."""
    return Json(request.app.state.workspace.set_lab(logo=False, by=by).to_dict())
