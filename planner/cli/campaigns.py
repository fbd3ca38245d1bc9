"""Starting campaigns and looking at them: ``new``, ``list``, ``next``, ``status``, ``report``."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from planner.cli import options as o
from planner.cli import settings_options as s
from planner.cli.output import deliver, print_json, print_section, say
from planner.results import Section, quoted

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
    limits: s.Limits,
    domain: s.Domain = None,
    unit: o.Unit = None,
    resolution: s.Resolution = None,
    levels: s.Levels = None,
    beam_diameter: s.BeamDiameter = None,
    beam_profile: s.BeamProfile = None,
    details: s.Details = None,
    expect: s.Expect = None,
    spread: s.Spread = None,
    models: s.Models = None,
    prior: s.Prior = None,
    sample: s.Sample = None,
    target: s.Target = None,
    strategy: s.Strategy = None,
    options: s.Options = None,
    budget: s.Budget = None,
    precision: s.Precision = None,
    max_pulses: s.MaxPulses = None,
    use_level: s.UseLevel = None,
    required_life: s.RequiredLife = None,
    repetition_rate: s.RepetitionRate = None,
    site_cost: s.SiteCost = None,
    checks: s.Checks = None,
    exponent: s.Exponent = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Start a campaign."""
    settings = s.settings_in(locals())
    from planner.campaigns.workspace import Workspace

    with Workspace(db, device) as workspace:
        campaign = workspace.create(name, **settings)
        first, summary = campaign.next(), campaign.summary()
    warnings = list(campaign.settings.prior.warnings) if campaign.settings.prior else []
    if as_json:
        stored = campaign.settings.model_dump(mode="json")
        print_json(summary | {"settings": stored, "next": first.to_dict(), "warnings": warnings})
        return
    say(f"Started {name} in {db}.")
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")
    say_next(first)
    where = f" --db {quoted(str(db))}" * (db != o.DEFAULT_DB)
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
        print_section(Section(str(db), header, [[str(c[k]) for k in header] for c in overview]))
    else:
        say(f"{db} holds no campaigns. Start one with: planner new NAME --limits LO HI")


def next_level(
    name: o.Name,
    count: Annotated[int, Option(help="Plan a batch of this many tests.")] = 1,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Say what to test next. Asking again gives the same."""
    with opened(name, db, device) as campaign:
        recommendation = campaign.next(count)
    if as_json:
        print_json(recommendation.to_dict())
    else:
        say_next(recommendation)


def status(
    name: o.Name,
    report: o.Report = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Show the result so far, and whether to stop."""
    with opened(name, db, device) as campaign:
        deliver(campaign.status(), as_json, report, figures, figure_format)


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
    status(name, output, figures, figure_format, db, device, as_json)


def say_next(recommendation: "Recommendation") -> None:
    for test in recommendation.tests:
        say(f"Next: {recommendation.instruction(test)}", "bold")
        say(f"      {recommendation.outlook(test)}", "dim")
    if recommendation.over_budget:
        say("This goes beyond the campaign's budget of sites.", "yellow")
