"""Starting and amending campaigns, and looking at them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from planner.cli import options as o
from planner.cli.output import (
    account_of,
    print_account,
    print_json,
    print_section,
    say,
    say_all,
    say_warnings,
    with_flags,
)
from planner.cli.reports import if_it_differs
from planner.formatting import counted, percent, quoted
from planner.procedures.registry import PROCEDURES, procedure_chosen_by
from planner.results import Section, warnings_dict
from planner.state.running import described
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign
    from planner.procedures.shared.result import CampaignStatus
    from planner.state.recommendation import Recommendation
    from planner.state.snapshot import Snapshot


def new(
    name: o.Name,
    settings: o.NewSettings,
    by: o.By = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    from planner.campaigns.workspace import Workspace
    from planner.procedures.shared.warnings import settings_warnings

    is_stated = "limits" in settings or settings.get("line")
    if (
        not is_stated
        and procedure_chosen_by(settings).settings.model_fields["limits"].is_required()
    ):
        raise InputError(
            "Give the lowest and highest level that the bench can apply: --limits LO HI."
        )
    with Workspace(db, device) as workspace:
        campaign = workspace.create(name, by=by, **settings)
        first, summary = campaign.next(campaign.settings.batch), campaign.summary()
        # A verdict's status says what lies ahead, and so is shown from the start.
        outset = campaign.status() if campaign.settings.gives_verdict else None
        warnings = list(settings_warnings(campaign.snapshot()))
    if as_json:
        stored = campaign.settings.model_dump(mode="json")
        started = summary | {"settings": stored, "next": first.to_dict()} | warnings_dict(warnings)
        print_json(started | (outset.to_dict() if outset else {}))
        return
    say(f"Started {name} in {db}.")
    if campaign.settings.line:
        _say_line(campaign.snapshot())
    if outset:
        for line in (*outset.notes, outset.headline, outset.progress.sentence):
            say(with_flags(line))
    say_warnings(outset.warnings if outset else warnings)
    say_next(first)
    where = "" if db == o.DEFAULT_DB else f" --db {quoted(str(db))}"
    say(f"Work through it with: planner run {quoted(name)}{where}")


new.__doc__ = "Start a campaign. Each question needs only a few options:\n\n" + "\n\n".join(
    f"\b\n{each.question}\n  planner new {each.example}" for each in PROCEDURES.values()
)


def _say_line(snapshot: "Snapshot") -> None:
    """Say what a new campaign got from its line, so that a setting which has changed is noticed."""
    from planner.procedures.shared.text import bench_sections, setup_sections

    settings = snapshot.settings
    learned = settings.prior.line if settings.prior else None
    said = f"learned from {counted(len(learned.batches), 'batch')}" if learned else "learns nothing"
    say(f"It is of the line {settings.line}, and {said}.")
    rows = [
        row for each in setup_sections(snapshot) + bench_sections(snapshot) for row in each.rows
    ]
    rows += [("target", percent(settings.target))] if settings.target else []
    rows += [("budget", counted(settings.budget, settings.site))] if settings.budget else []
    print_section(Section("Its settings", ("", ""), rows, "To change any, use planner amend."))
    say()


def next_level(
    campaign: o.OpenCampaign,
    count: Annotated[
        int | None,
        Option(help="Plan a batch of this many tests.", show_default="its --batch, or 1"),
    ] = None,
    as_json: o.AsJson = False,
    full: o.Full = False,
) -> None:
    """Say what to test next. Asking again gives the same."""
    count = campaign.snapshot().batch if count is None else count
    answer = kept_next(campaign, count)
    if as_json:
        print_json(answer["json"])
        return
    say_all(answer["full" if full else "brief"])
    if count > 1 and not answer["json"]["conclusion"]:
        say(f"As each one begins, note it with: planner start {quoted(campaign.name)} LEVEL", "dim")


def kept_next(campaign: "Campaign", count: int) -> dict[str, Any]:
    """Return what to test next: as ``json``, and as the ``brief`` and the ``full`` lines."""

    def put(found: "Recommendation") -> dict[str, Any]:
        brief, full = (list(_next_lines(found, is_full)) for is_full in (False, True))
        return {"json": found.to_dict(), "brief": brief, "full": full}

    return campaign.kept_next(count, "every form", put)


def status(
    campaign: o.OpenCampaign,
    outputs: o.OutputOptions,
) -> None:
    """Show the result so far, and whether to stop."""
    as_json = outputs.as_json
    if outputs.report or outputs.figures:
        found = campaign.status()
        outputs.deliver(found)
        say_all(_lock_lines(found), stderr=as_json)
        return
    account, lock_lines = campaign.kept_status(
        "json" if as_json else "full" if outputs.full else "brief",
        lambda found: (account_of(found, as_json, outputs.full), _lock_lines(found)),
    )
    print_account(account, as_json)
    say_all(lock_lines, stderr=as_json)


def _lock_lines(found: "CampaignStatus") -> list[tuple[str, str]]:
    if not (report := found.snapshot.locked_by):
        return []
    return [(f"The campaign is locked by {report.describe()}.", ""), *if_it_differs(report, found)]


def say_next(recommendation: "Recommendation") -> None:
    say_all(_next_lines(recommendation))


def _next_lines(found: "Recommendation", is_full: bool = False) -> Iterator[tuple[str, str]]:
    if found.running:
        yield f"Running: {described(found.running, found.unit)}", ""
    if found.conclusion:
        yield found.conclusion, "bold"
        return
    for test in found.tests:
        yield f"Next: {found.instruction(test)}", "bold"
        expected = found.outlook if is_full else found.chance
        yield f"      {expected(test)}", "dim"
    if found.remaining_sites is not None:
        yield f"Free sites on the optic: {found.remaining_sites}.", "dim"
    if found.remark:
        yield found.remark, ""
    if found.over_budget:
        yield "This goes beyond the campaign's budget of sites. See planner amend.", "yellow"


def amend(
    campaign: o.OpenCampaign,
    settings: o.AmendedSettings,
    reason: Annotated[str, Option(help="Why, for the report.")],
    clear: Annotated[
        list[str] | None, Option(metavar="SETTING", help="Do without this one, such as budget.")
    ] = None,
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Change the budget, the goal, the bench or the details of a campaign that has begun."""
    from planner.procedures.shared.warnings import amendment_warnings, unused_settings

    cleared = dict.fromkeys(each.replace("-", "_") for each in clear or ())
    if both := cleared.keys() & settings.keys():
        raise InputError(f"{both.pop()} is both given and cleared. Do one or the other.")
    entry = campaign.amend(reason=reason, by=by, **settings, **cleared)
    snapshot = campaign.snapshot()
    following = campaign.next(snapshot.batch)
    if as_json:
        stored = snapshot.settings.model_dump(mode="json")
        print_json(entry.to_dict() | {"settings": stored, "next": following.to_dict()})
        return
    say(entry.describe(snapshot.unit))
    unused = [name for name in snapshot.settings.unused if name in entry.changes]
    say_warnings(unused_settings(campaign.kind, unused))
    say_warnings(amendment_warnings([entry], snapshot.settings))
    say_next(following)
