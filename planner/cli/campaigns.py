"""Starting and amending campaigns, and looking at them."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import print_json, print_section, say, say_warnings, with_flags
from planner.cli.reports import say_if_it_differs
from planner.formatting import counted, percent, quoted
from planner.procedures.registry import PROCEDURES, procedure_chosen_by
from planner.results import Section, warnings_dict
from planner.state.running import described
from posteriors.errors import InputError

if TYPE_CHECKING:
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
    recommendation = campaign.next(count)
    if as_json:
        print_json(recommendation.to_dict())
        return
    say_next(recommendation, full)
    if count > 1 and not recommendation.conclusion:
        say(f"As each one begins, note it with: planner start {quoted(campaign.name)} LEVEL", "dim")


def status(
    campaign: o.OpenCampaign,
    outputs: o.OutputOptions,
) -> None:
    """Show the result so far, and whether to stop."""
    found = campaign.status()
    outputs.deliver(found)
    if report := found.snapshot.locked_by:
        say(f"The campaign is locked by {report.describe()}.", stderr=outputs.as_json)
        say_if_it_differs(report, found, outputs.as_json)


def say_next(recommendation: "Recommendation", is_full: bool = False) -> None:
    if recommendation.running:
        say(f"Running: {described(recommendation.running, recommendation.unit)}")
    if recommendation.conclusion:
        say(recommendation.conclusion, "bold")
        return
    for test in recommendation.tests:
        say(f"Next: {recommendation.instruction(test)}", "bold")
        expected = recommendation.outlook if is_full else recommendation.chance
        say(f"      {expected(test)}", "dim")
    if recommendation.remaining_sites is not None:
        say(f"Free sites on the optic: {recommendation.remaining_sites}.", "dim")
    if recommendation.remark:
        say(recommendation.remark)
    if recommendation.over_budget:
        say("This goes beyond the campaign's budget of sites. See planner amend.", "yellow")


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
