"""Starting campaigns and looking at them: ``new``, ``list``, ``next``, ``status``, ``report``."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import Outputs, print_json, print_section, say, say_warnings
from planner.cli.settings_options import NewSettings
from planner.formatting import quoted
from planner.procedures.registry import procedure_chosen_by
from planner.results import Section, warnings_dict
from planner.state.running import described
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign
    from planner.state.recommendation import Recommendation


@contextlib.contextmanager
def opened(name: str, db: Path, device: str = "auto") -> Iterator["Campaign"]:
    from planner.campaigns.workspace import Workspace

    with Workspace(db, device) as workspace:
        yield workspace.open(name)


def new(
    name: o.Name,
    settings: NewSettings,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Start a campaign."""
    from planner.campaigns.workspace import Workspace

    procedure = procedure_chosen_by(settings)
    if "limits" not in settings and procedure.settings.model_fields["limits"].is_required():
        raise InputError(
            "Give the lowest and highest level that the bench can apply: --limits LO HI."
        )
    with Workspace(db, device) as workspace:
        campaign = workspace.create(name, **settings)
        first, summary = campaign.next(campaign.settings.batch), campaign.summary()
        outset = campaign.status() if procedure.opens_with_status else None
    warnings = campaign.settings.prior.warnings if campaign.settings.prior else ()
    if as_json:
        stored = campaign.settings.model_dump(mode="json")
        started = summary | {"settings": stored, "next": first.to_dict()} | warnings_dict(warnings)
        print_json(started | (outset.to_dict() if outset else {}))
        return
    say(f"Started {name} in {db}.")
    if outset:
        for line in (*outset.notes, outset.headline, outset.progress.sentence):
            say(line)
    say_warnings(outset.warnings if outset else warnings)
    say_next(first)
    where = "" if db == o.DEFAULT_DB else f" --db {quoted(str(db))}"
    say(f"Work through it with: planner run {quoted(name)}{where}")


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
    name: o.Name,
    count: Annotated[
        int | None,
        Option(help="Plan a batch of this many tests.", show_default="its --batch, or 1"),
    ] = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
    full: o.Full = False,
) -> None:
    """Say what to test next. Asking again gives the same."""
    with opened(name, db, device) as campaign:
        count = campaign.snapshot().batch if count is None else count
        recommendation = campaign.next(count)
    if as_json:
        print_json(recommendation.to_dict())
        return
    say_next(recommendation, full)
    if count > 1 and not recommendation.conclusion:
        say(f"As each one begins, note it with: planner start {quoted(name)} LEVEL", "dim")


def status(
    name: o.Name,
    outputs: o.OutputOptions,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Show the result so far, and whether to stop."""
    with opened(name, db, device) as campaign:
        outputs.deliver(campaign.status())


def report(
    name: o.Name,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file to write.")],
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Write the report to sign: one HTML file that prints well."""
    status(name, Outputs(output, figures, figure_format, as_json), db, device)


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
