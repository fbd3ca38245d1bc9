"""A first look, on simulated data: ``demo`` and ``examples``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from planner.cli import options as o
from planner.cli.output import print_json, print_section, say, say_warnings
from planner.formatting import cells, labelled, number, percent, stated
from planner.output_files import write_file
from planner.results import Section
from scenarios.examples import example_files

if TYPE_CHECKING:
    from planner import Status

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
    say("A simulated mirror: we seek the fluence that damages 10 % of its sites.", stderr=as_json)
    say("Each o is a site that survived, and each x one that was damaged.", stderr=as_json)
    status = cast("Status", campaign.status())
    while not status.finished:
        records = [mirror.shoot(campaign, seed) for _ in range(mirror.SITES_A_LOOK)]
        status = cast("Status", campaign.status())
        marks = " ".join("x" if record.failed else "o" for record in records)
        sites = f"sites {records[0].number:2} to {records[-1].number:2}"
        say(f"{sites}  {marks}  {stated(status.sought, status.unit)}", stderr=as_json)
    write_report(status, report)
    truth = {p: mirror.true_level(p) for p in status.quantiles}
    if as_json:
        print_json(status.to_dict() | {"truth": truth, "report": str(report)})
        return
    say(status.progress.sentence, "bold")
    say_warnings(status.chief_warnings)
    rows = [(percent(p), *cells(status.quantiles[p]), number(truth[p], 3)) for p in (0.1, 0.5)]
    header = (
        "chance of failure",
        labelled("estimate", status.unit),
        "95 % interval",
        "simulated truth",
    )
    print_section(Section("The estimate beside the truth", header, rows))
    say(f"\n{_REAL_TEST}\nWrote the report to {report}.")


def examples(as_json: o.AsJson = False) -> None:
    """Copy the simulated example files into this folder. Files that are here already stay."""
    shipped = example_files()
    kept = [name for name in shipped if Path(name).exists()]
    written = [name for name in shipped if name not in kept]
    for name in written:
        write_file(name, shipped[name].read_bytes())
    if as_json:
        print_json({"written": written, "kept": kept})
        return
    for verb, names in (("Wrote these simulated files", written), ("Left as they were", kept)):
        if names:
            say(f"{verb}: {', '.join(names)}")
