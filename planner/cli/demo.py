"""``planner demo``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import print_json, print_section, say, say_warnings
from planner.formatting import labelled, number, percent, span, stated
from planner.results import Section

_REAL_TEST = """For a real test:
  planner new mirror --limits 2 50 --expect 4 25 --target 0.1 --precision 10%
  planner run mirror                  (or planner serve, for the bench page)
  planner report mirror -o mirror.html"""


def demo(
    seed: Annotated[int, Option(help="Another seed gives another mirror of the same kind.")] = 0,
    report: Annotated[Path, Option(help="Where to write the report.")] = Path("demo-report.html"),
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Run a campaign on a simulated mirror, and write its report."""
    from planner.campaigns.campaign import Campaign
    from planner.report.document import write_report
    from planner.simulation import demo as mirror

    campaign = Campaign(device=device, **mirror.SETTINGS)
    campaign.name = "on a simulated mirror"
    say("A simulated mirror: we seek the fluence that damages 10 % of its sites.\n", stderr=as_json)
    status = campaign.status()
    while not status.finished:
        record = mirror.shoot(campaign, seed)
        status = campaign.status()
        test = f"site {record.number:2}  {record.level:5.1f} {status.unit}  {record.outcome:8}"
        say(f"{test}  10 % level: {stated(status.sought, status.unit)}", stderr=as_json)
    write_report(status, report)
    truth = {p: mirror.true_level(p) for p in status.quantiles}
    if as_json:
        print_json(status.to_dict() | {"truth": truth, "report": str(report)})
        return
    say(f"\n{status.headline}", "bold")
    say(status.progress.sentence)
    say_warnings(status.warnings)
    rows = [
        (percent(p), number(level.estimate), span(level), number(truth[p]))
        for p, level in status.quantiles.items()
    ]
    header = (
        "chance of failure",
        labelled("estimate", status.unit),
        "95 % interval",
        "simulated truth",
    )
    print_section(Section("The estimate beside the truth", header, rows))
    say(f"\n{_REAL_TEST}\n\nWrote the report to {report}.")
