"""Starting and amending campaigns, and looking at them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import Outputs, print_json, print_section, say, say_warnings, with_flags
from planner.formatting import quoted
from planner.procedures.registry import PROCEDURES, procedure_chosen_by
from planner.results import Section, warnings_dict
from planner.state.running import described
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.state.recommendation import Recommendation


def new(
    name: o.Name,
    settings: o.NewSettings,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    from planner.campaigns.workspace import Workspace
    from planner.procedures.shared.warnings import settings_warnings

    procedure = procedure_chosen_by(settings)
    if "limits" not in settings and procedure.settings.model_fields["limits"].is_required():
        raise InputError(
            "Give the lowest and highest level that the bench can apply: --limits LO HI."
        )
    with Workspace(db, device) as workspace:
        campaign = workspace.create(name, **settings)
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


def list_campaigns(db: o.Db = o.DEFAULT_DB, as_json: o.AsJson = False) -> None:
    """List the campaigns in the workspace."""
    from planner.campaigns.workspace import Workspace

    with Workspace(db) as workspace:
        overview = workspace.overview()
    header = ("name", "kind", "domain", "unit", "strategy", "tests", "failures", "created")
    if as_json:
        print_json(overview)
    elif overview:
        rows = [["?" if line[k] is None else str(line[k]) for k in header] for line in overview]
        print_section(Section(str(db), header, rows))
        say_warnings(line["problem"] for line in overview if line["problem"])
    else:
        say(f"{db} holds no campaigns. Start one with: planner new NAME --limits LO HI")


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
    outputs.deliver(campaign.status())


def report(
    campaign: o.OpenCampaign,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file to write.")],
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    as_json: o.AsJson = False,
) -> None:
    """Write the report to sign: one HTML file that prints well."""
    status(campaign, Outputs(output, figures, figure_format, as_json))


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
    as_json: o.AsJson = False,
) -> None:
    """Change the budget, the goal, the bench or the details of a campaign that has begun."""
    from planner.procedures.shared.warnings import amendment_warnings, unused_settings

    cleared = dict.fromkeys(each.replace("-", "_") for each in clear or ())
    if both := cleared.keys() & settings.keys():
        raise InputError(f"{both.pop()} is both given and cleared. Do one or the other.")
    entry = campaign.amend(reason=reason, **settings, **cleared)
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
