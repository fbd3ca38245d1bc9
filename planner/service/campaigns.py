"""Routes for campaigns. Each is a method of ``Campaign``, and answers as the command would."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from planner.campaigns.campaign import Campaign
from planner.campaigns.configuring import closed_settings
from planner.formatting import counted, with_unit
from planner.procedures.registry import PROCEDURES
from planner.procedures.shared.warnings import record_warnings, settings_warnings, site_warnings
from planner.report.document import report_html
from planner.report.style import render
from planner.results import warnings_dict
from planner.service import queries, schemas
from planner.service.responses import TABLE_TYPES, Json, download, in_turn, in_words, table_download
from planner.service.schemas import Authored, By, Key, Revision
from planner.simulation import demo
from planner.state.domains import DOMAINS
from planner.state.records import Record
from planner.state.running import Running, matching
from planner.state.settings import LARGEST_BATCH

router = APIRouter(prefix="/campaigns", tags=["campaigns"])

_IMAGES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
NO_BODY, _ONE_CHANGE = Authored(), schemas.Undoing()
_FOR_THE_BENCH = 0.85  # a smaller figure, which the page scales up, has larger type


def _open(request: Request, name: str) -> Campaign:
    return request.app.state.open_campaign(name)


async def _guards(revision: Revision, key: Key = None, by: By = None) -> dict[str, Any]:
    return {"by": by, "key": key, "revision": revision}


def arguments_of(body: Authored, guards: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of a change: those that its body gives, and its guards."""
    given = {name: getattr(body, name) for name in body.model_fields_set}
    return guards | given | {"by": given.get("by") or guards["by"]}


Opened = Annotated[Campaign, Depends(_open)]
Guards = Annotated[dict[str, Any], Depends(_guards)]
"""Who makes a change, and what makes it act only once and only on the state that they saw."""


def _at(revision: int, content: Any) -> Json:
    """Return an answer whose ETag is the revision that it shows, for a change's If-Match."""
    return Json(content, headers={"ETag": f'"{revision}"'})


def _stored(campaign: Campaign, record: Record) -> dict[str, Any]:
    """Return a record as it was stored, with all of it in words, and any warning about it."""
    snapshot = campaign.snapshot()
    message = f"Stored test {record.number}: {record.in_full(snapshot.unit)}."
    warnings = list(record_warnings(snapshot, record))
    return record.to_dict() | {"message": message} | warnings_dict(warnings)


def _started(campaign: Campaign, test: Running) -> dict[str, Any]:
    snapshot = campaign.snapshot()
    note = f", note “{test.note}”" if test.note else ""
    said = {"message": f"Started {test.describe(snapshot.unit)}{note}."}
    return test.to_dict() | said | warnings_dict(list(site_warnings(snapshot.records, test.site)))


def files_of(*media_types: str) -> dict:
    return {
        "response_class": Response,
        "responses": {200: {"content": {m: {} for m in media_types}}},
    }


@router.post("", status_code=201, response_model=schemas.Summary)
def create(request: Request, body: schemas.NewCampaign, key: Key = None, by: By = None) -> Json:
    """Start a campaign."""
    given = body.model_dump(exclude_unset=True) | {"by": body.by or by}
    snapshot = request.app.state.workspace.create(**given, key=key).snapshot()
    return Json(snapshot.summary() | warnings_dict(list(settings_warnings(snapshot))), 201)


@router.get("/{name}", response_model=schemas.StatusAnswer)
def status(campaign: Opened) -> Json:
    """Return the result so far, its warnings, and whether to stop."""
    found = campaign.status()
    return _at(found.snapshot.revision, found.to_dict())


@router.patch("/{name}")
def amend(campaign: Opened, body: schemas.Amending, guards: Guards) -> Json:
    """Change settings, with a reason. Null clears one, and `details` are merged by key."""
    entry = campaign.amend(**arguments_of(body, guards))
    stands = {"settings": campaign.settings.model_dump(mode="json")}
    return Json(entry.to_dict() | {"message": entry.describe(campaign.unit)} | stands)


@router.get("/{name}/summary", response_model=schemas.Summary)
def summary(request: Request, campaign: Opened) -> Json:
    """Return the counts and settings. It fits nothing, so its `revision` can be polled."""
    snapshot = campaign.snapshot()
    more = {
        "settings": snapshot.settings.model_dump(mode="json"),
        "record_fields": campaign.observation.names,
        "length_field": snapshot.settings.time_unit,
        "closed_settings": closed_settings(snapshot),
        "archived": request.app.state.workspace.is_archived(campaign.name),
        "simulated": demo.is_simulated(campaign),
        "last_change": snapshot.describe(snapshot.revision - 1) if snapshot.entries else "",
    }
    return _at(snapshot.revision, snapshot.summary() | snapshot.issue_state() | more)


@router.get("/{name}/map")
def site_map(campaign: Opened) -> Json:
    """Return the optic's sites with their states, in the order of their use; null if no map."""
    found = campaign.snapshot().site_map
    return Json(found and found.to_dict())


@router.get("/{name}/slip")
def slip(
    campaign: Opened,
    level: str,
    suggested: float | None = None,
    site: str = "",
    count: Annotated[str | None, Query(description="Its pulses or cycles.")] = None,
    corrects: Annotated[int | None, Query(description="The record that it is to replace.")] = None,
) -> Json:
    """Return why a test should be confirmed before it is recorded. It is empty if it need not.

    `running` is the number of the running test that has this site, if one has.
    """
    found = campaign.possible_slip(level, suggested, site, count=count, corrects=corrects)
    snapshot = campaign.snapshot()
    named = matching(snapshot.running, None, site, snapshot.unit)
    return Json({"slip": found, "running": named and named.number, "revision": snapshot.revision})


@router.get("/{name}/words")
def words(campaign: Opened, sections: bool = False) -> Json:
    """Return the status as sentences; with `sections`, its tables too."""
    found = campaign.status()
    brief: dict[str, Any] = {"headline": found.headline} | warnings_dict(found.warnings)
    brief["chief_warnings"] = found.chief_warnings
    more = found.for_the_page() | {"revision": found.snapshot.revision}
    return Json((in_words(found) if sections else brief) | more)


@router.get("/{name}/next", response_model=schemas.NextAnswer)
def next_level(campaign: Opened, count: Annotated[int, Query(ge=1, le=LARGEST_BATCH)] = 1) -> Json:
    """Return what to test next. Asking again gives the same."""
    found = campaign.next(count)
    return _at(found.revision, found.to_dict())


@router.get("/{name}/records", response_model=schemas.HistoryAnswer)
def history(campaign: Opened) -> Json:
    """Return the records as they stand, and the journal of every change."""
    snapshot = campaign.snapshot()
    return _at(snapshot.revision, snapshot.history() | {"created_by": campaign.created_by})


@router.post("/{name}/records", status_code=201, response_model=schemas.RecordAnswer)
def record(campaign: Opened, body: schemas.NewRecord, guards: Guards, next: bool = False) -> Json:
    """Record a test. It is on disk before this answers; with `next`, also with what comes next."""
    stored = _stored(campaign, campaign.record(**arguments_of(body, guards)))
    return Json(stored | ({"next": campaign.next().to_dict()} if next else {}), 201)


@router.post("/{name}/running", status_code=201, response_model=Running)
def start(campaign: Opened, body: schemas.Start, guards: Guards) -> Json:
    """Note a test as running. `next` plans around it, until it is recorded or cancelled."""
    return Json(_started(campaign, campaign.start(**arguments_of(body, guards))), 201)


@router.post("/{name}/batch", status_code=201, response_model=list[Running])
def start_batch(campaign: Opened, body: schemas.Batch, guards: Guards) -> Json:
    """Note several tests as running: all of them, or none."""
    tests = campaign.start_batch(**arguments_of(body, guards) | {"tests": [*map(dict, body.tests)]})
    return Json([_started(campaign, test) for test in tests], 201)


@router.post("/{name}/cancel", response_model=Running)
def cancel(campaign: Opened, body: schemas.Cancellation, guards: Guards) -> Json:
    """Give up a running test that will have no outcome."""
    return Json(campaign.cancel(**arguments_of(body, guards)).to_dict())


@router.patch("/{name}/records/{number}", response_model=Record)
def correct(campaign: Opened, number: int, body: schemas.Correction, guards: Guards) -> Json:
    record = campaign.correct(number, **arguments_of(body, guards))
    return Json(_stored(campaign, record))


@router.post("/{name}/records/{number}/exclude", response_model=Record)
def exclude(campaign: Opened, number: int, body: schemas.Exclusion, guards: Guards) -> Json:
    return Json(campaign.exclude(number, **arguments_of(body, guards)).to_dict())


@router.post("/{name}/records/{number}/include", response_model=Record)
def include(campaign: Opened, number: int, guards: Guards, body: Authored = NO_BODY) -> Json:
    return Json(campaign.include(number, **arguments_of(body, guards)).to_dict())


@router.post("/{name}/undo")
def undo(campaign: Opened, guards: Guards, body: schemas.Undoing = _ONE_CHANGE) -> Json:
    """Take back the last change, such as a record or a start."""
    entry = campaign.undo(**arguments_of(body, guards))
    return Json(entry.to_dict() | {"message": entry.describe(campaign.unit)})


@router.post("/{name}/import", openapi_extra=queries.FILE_BODY)
async def import_file(
    request: Request,
    campaign: Opened,
    query: Annotated[queries.ImportQuery, Query()],
    revision: Revision,
    key: Key = None,
) -> Json:
    """Add all the tests in the body, a CSV or xlsx file, or none. With `preview`, only show how."""
    content = await request.body()
    modes = query.model_dump(include={"again", "only_new", "revise", "preview", "by"})
    guards = {"key": key, "revision": revision}
    done = await in_turn(
        request,
        lambda: campaign.import_file(query.table(content), **guards, **modes, **query.arguments()),
    )
    return Json(done.to_dict() | (in_words(done) if query.format == "words" else {}))


@router.get("/{name}/export", **files_of(*TABLE_TYPES.values()))
def export(campaign: Opened, format: Literal["csv", "xlsx"] = "csv") -> Response:
    return table_download(campaign.as_table(), format, campaign.name)


@router.get("/{name}/report", **files_of("text/html"))
async def report(request: Request, campaign: Opened, revision: int | None = None) -> Response:
    """Return the report: as it was issued, or else a draft. `revision` asks for an earlier one."""
    return await in_turn(request, lambda: _report(campaign, revision))


def _report(campaign: Campaign, revision: int | None) -> Response:
    if revision is None and not campaign.snapshot().locked_by:
        return download(report_html(campaign.status()), "text/html", f"{campaign.name}.html")
    issued = campaign.certificate(revision)
    return download(campaign.issued_report(issued.revision), "text/html", issued.file_name)


@router.get("/{name}/figures/{figure}", **files_of(*_IMAGES.values()))
async def figure(
    request: Request,
    campaign: Opened,
    figure: schemas.FigureName,
    format: Literal["svg", "png", "pdf"] = "svg",
) -> Response:
    def draw() -> bytes:
        drawing = campaign.status().figure(figure.value)
        drawing.set_size_inches(_FOR_THE_BENCH * drawing.get_size_inches())
        return render(drawing, format)

    return Response(await in_turn(request, draw), media_type=_IMAGES[format])


kinds = APIRouter(prefix="/kinds", tags=["campaigns"])


@kinds.get("")
def list_kinds() -> Json:
    """Return the kinds of campaign, each with its form, its record fields and its figures."""
    return Json([procedure.to_dict() for procedure in PROCEDURES.values()])


@kinds.get("/domains")
def list_domains() -> Json:
    """Return each field of testing, with its words, its unit and the details of its report."""
    return Json({name: domain._asdict() for name, domain in DOMAINS.items()})


simulated = APIRouter(prefix="/simulated", tags=["practice"])


@simulated.post("", status_code=201, response_model=schemas.Summary)
def create_simulated(request: Request, body: schemas.Named, key: Key = None, by: By = None) -> Json:
    """Start a campaign on the simulated mirror of `planner demo`."""
    campaign = request.app.state.workspace.create(
        body.name, **demo.SETTINGS, key=key, by=body.by or by
    )
    return Json(campaign.summary(), 201)


@simulated.post("/{name}/shots", status_code=201, response_model=Record)
def shoot(campaign: Opened, guards: Guards) -> Json:
    """Test the simulated mirror at the recommended level, and record what happened."""
    return Json(_stored(campaign, demo.shoot(campaign, campaign.name, **guards)), 201)


@simulated.post("/{name}/rest")
def shoot_the_rest(campaign: Opened, revision: Revision, by: By = None) -> Json:
    """Test the simulated mirror until its campaign is finished. Asking again adds nothing."""
    count = demo.shoot_the_rest(campaign, campaign.name, revision, by)
    truth = with_unit(demo.true_level(campaign.settings.sought), campaign.unit, 3)
    said = f"Simulated {counted(count, 'more site')}. The level that is sought is truly {truth}."
    return Json({"tests": count, "message": said})
