"""Routes for issuing and verifying reports, and for a campaign's pictures."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from planner.campaigns.analyses import ANALYSES
from planner.campaigns.reporting import obstacle_to_issuing
from planner.images import media_type_of
from planner.procedures.shared.analysis import Analysis
from planner.report.conditions import missing_conditions
from planner.service import queries, schemas
from planner.service.campaigns import NO_BODY, Guards, Opened, arguments_of, files_of
from planner.service.responses import Json, download, in_turn
from planner.state.authors import author
from planner.state.issues import IssuedReport
from planner.tables.source import Upload

router = APIRouter(tags=["reports"])

_ANY_FILE = "application/octet-stream"

FileName = Annotated[str, Query(max_length=200, description="The name of the file in the body.")]


class Justification(schemas.Authored):
    reason: str = Field(min_length=1)


def _about(report: IssuedReport) -> Json:
    return Json({"certificate": report.to_dict(), "message": f"This is {report.describe()}."})


@router.get("/campaigns/{name}/issue")
async def before_issuing(request: Request, campaign: Opened) -> Json:
    """Return what would be issued: the result, its warnings, what is `missing`, any `obstacle`."""

    def work() -> Json:
        status = campaign.status()
        found = {"headline": status.headline, "chief_warnings": status.chief_warnings}
        state = status.snapshot.issue_state() | {"revision": status.snapshot.revision}
        obstacle = obstacle_to_issuing(status.snapshot)
        return Json(found | state | {"missing": missing_conditions(status), "obstacle": obstacle})

    return await in_turn(request, work)


@router.post("/campaigns/{name}/issue")
async def issue(
    request: Request, campaign: Opened, guards: Guards, body: schemas.Authored = NO_BODY
) -> Json:
    """Number the report, keep it, and lock the campaign. Asking again gives the same report."""
    given = arguments_of(body, guards)
    return _about(await in_turn(request, lambda: campaign.issue(**given)))


@router.post("/campaigns/{name}/reopen")
def reopen(campaign: Opened, body: Justification, guards: Guards) -> Json:
    """Unlock an issued campaign. Its report is then no longer current."""
    entry = campaign.reopen(**arguments_of(body, guards))
    return Json(entry.to_dict() | {"message": entry.describe()})


def _add_issue_route(analysis: Analysis) -> None:
    fields = {name: each for name, each in analysis.fields.items() if name != "device"}
    model = queries.IssueQuery.taking({**fields, **analysis.columns})

    async def issue_analysis(request: Request, query: Annotated[model, Query()]) -> Json:  # type: ignore[valid-type]
        asked: queries.IssueQuery = query
        file, workspace = Upload(asked.filename, await request.body()), request.app.state.workspace
        given = asked.model_dump(include={"issued_by", "supersedes", "reason"}) | asked.arguments()
        work = partial(workspace.issue_analysis, analysis.name, file, asked.read_options(), **given)
        return _about(await in_turn(request, work))

    route = router.post(
        f"/analyses/{analysis.name}/issue",
        name=f"issue_{analysis.name.replace('-', '_')}",
        description="Issue the report on the file in the body, and keep both.",
        openapi_extra=queries.FILE_BODY,
    )
    route(issue_analysis)


for _analysis in ANALYSES.values():
    _add_issue_route(_analysis)


@router.get("/user")
def user() -> Json:
    """Return the `name` under which a change is recorded if it gives no `by`."""
    return Json({"name": author()})


@router.get("/reports")
def list_reports(request: Request) -> Json:
    """Return every revision of every issued report, each with its `state`."""
    return Json([each.to_dict() for each in request.app.state.workspace.reports.all()])


@router.get("/reports/{number}", **files_of("text/html"))
def issued_report(request: Request, number: int, revision: int | None = None) -> Response:
    """Return a report, byte for byte as it was issued; by default its latest revision."""
    register = request.app.state.workspace.reports
    report = register.find(number, revision).report
    return download(register.content(report), "text/html", report.file_name)


@router.get("/reports/{number}/records", **files_of(_ANY_FILE))
def issued_records(request: Request, number: int, revision: int | None = None) -> Response:
    """Return the file that a report's `checksum` is of: the analysed one, or a campaign's CSV."""
    register = request.app.state.workspace.reports
    report = register.find(number, revision).report
    return download(register.records(report), _ANY_FILE, report.file)


@router.post("/verify", openapi_extra=queries.FILE_BODY)
async def verify(request: Request, filename: FileName = "The file") -> Json:
    """Return the `state` of the report in the body: valid, superseded, altered or unknown."""
    file, workspace = Upload(filename, await request.body()), request.app.state.workspace
    return Json((await in_turn(request, lambda: workspace.verify(file))).to_dict())


@router.post("/campaigns/{name}/pictures", status_code=201, openapi_extra=queries.FILE_BODY)
async def attach(
    request: Request,
    campaign: Opened,
    guards: Guards,
    filename: FileName = "upload",
    record: Annotated[int | None, Query(description="By default, the whole campaign.")] = None,
    caption: str = "",
) -> Json:
    """Attach the picture in the body: a PNG, JPEG or TIFF file."""
    file = Upload(filename, await request.body())
    picture = await in_turn(
        request, lambda: campaign.attach(file, record=record, caption=caption, **guards)
    )
    return Json(picture.to_dict() | {"message": f"Attached {picture.describe()}."}, 201)


@router.get("/campaigns/{name}/pictures/{number}", **files_of("image/png", "image/jpeg", _ANY_FILE))
def picture(campaign: Opened, number: int, original: bool = False) -> Response:
    """Return a picture as it is shown; or with `original`, the file that was attached."""
    content = campaign.picture(number, original=original)
    if original:
        return download(content, _ANY_FILE, campaign.snapshot().picture(number).file)
    return Response(content, media_type=media_type_of(content))


@router.post("/campaigns/{name}/pictures/{number}/detach")
def detach(campaign: Opened, number: int, body: Justification, guards: Guards) -> Json:
    """Take a picture out of the report."""
    picture = campaign.detach(number, **arguments_of(body, guards))
    return Json(picture.to_dict() | {"message": f"Detached {picture.describe()}."})
