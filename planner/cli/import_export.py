"""Go/no-go tests in files: ``import``, ``export`` and ``fit``; and the shipped ``examples``."""

from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Option

from planner.cli import life_options as lives
from planner.cli import options as o
from planner.cli import settings_options as s
from planner.cli.campaigns import opened
from planner.cli.output import deliver, print_json, say, show
from planner.output_files import write_file
from planner.results import counted


def import_file(
    name: o.Name,
    file: o.File,
    again: Annotated[bool, Option("--again", help="Add tests that it already holds.")] = False,
    only_new: Annotated[
        bool, Option("--only-new", help="Of a file that has grown, add the new rows.")
    ] = False,
    level: o.LevelColumn = None,
    outcome: o.OutcomeColumn = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    failed_value: o.FailedValue = None,
    time: o.TimeColumn = None,
    lower: lives.LowerColumn = None,
    upper: lives.UpperColumn = None,
    runout: lives.Runout = None,
    detection: lives.Detection = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Add all the tests in a file to a campaign, or none."""
    arguments = locals().copy()
    from planner.procedures.shared.read import Columns
    from planner.tables.reader import ReadOptions

    columns = {key: arguments[key] for key in Columns.model_fields}
    options = ReadOptions(sheet, encoding, delimiter, decimal, where or ())
    with opened(name, db) as campaign:
        imported = campaign.import_file(file, options, again=again, only_new=only_new, **columns)
    show(imported, as_json)


def export(
    name: o.Name,
    output: Annotated[Path, Option("--output", "-o", help="The .csv or .xlsx file to write.")],
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Write a campaign's records as a table, which planner import takes back."""
    with opened(name, db) as campaign:
        count = campaign.export(output)
    if as_json:
        print_json({"file": str(output), "records": count})
    else:
        say(f"Wrote {counted(count, 'record')} to {output}.")


def fit(
    file: o.File,
    domain: s.Domain = None,
    unit: o.Unit = None,
    limits: s.Limits = None,
    beam_diameter: s.BeamDiameter = None,
    beam_profile: s.BeamProfile = None,
    details: s.Details = None,
    expect: s.Expect = None,
    spread: s.Spread = None,
    models: s.Models = None,
    prior: s.Prior = None,
    sample: s.Sample = None,
    target: s.Target = None,
    level: o.LevelColumn = None,
    outcome: o.OutcomeColumn = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    failed_value: o.FailedValue = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    report: o.Report = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Find the threshold from a file of tests: one row a site, or counts per level."""
    settings = s.settings_in(locals())
    from planner.procedures.threshold import fit as fitting
    from planner.tables.reader import ReadOptions

    result = fitting.fit(
        file,
        ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        level=level,
        outcome=outcome,
        count=count,
        tested=tested,
        failed_value=failed_value,
        device=device,
        **settings,
    )
    deliver(result, as_json, report, figures, figure_format)


def examples(as_json: o.AsJson = False) -> None:
    """Copy the simulated example files into this folder. Files that are here already stay."""
    shipped = sorted(resources.files("scenarios").joinpath("examples").iterdir(), key=str)
    kept = [example.name for example in shipped if Path(example.name).exists()]
    for example in shipped:
        if example.name not in kept:
            write_file(example.name, example.read_bytes())
    written = [example.name for example in shipped if example.name not in kept]
    if as_json:
        print_json({"written": written, "kept": kept})
        return
    for verb, names in (("Wrote these simulated files", written), ("Left as they were", kept)):
        if names:
            say(f"{verb}: {', '.join(names)}")
