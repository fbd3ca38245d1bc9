"""Between a workspace and other files: ``import``, ``export`` and ``backup``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.output import print_json, say, show
from planner.formatting import counted


def import_file(
    campaign: o.StoredCampaign,
    file: o.File,
    preview: Annotated[
        bool, Option("--preview", help="Only show the new, unchanged, changed and missing rows.")
    ] = False,
    revise: Annotated[
        bool, Option("--revise", help="Add the new rows, and correct the records of changed ones.")
    ] = False,
    only_new: Annotated[
        bool, Option("--only-new", help="Of a file that has grown, add the new rows.")
    ] = False,
    again: Annotated[bool, Option("--again", help="Add tests that it already holds.")] = False,
    *,
    columns: o.RecordColumns,
    reading: o.FileOptions,
    by: o.By = None,
    as_json: o.AsJson = False,
    full: Annotated[bool, Option("--full", help="In a preview, list every row.")] = False,
) -> None:
    """Add all the tests in a file to a campaign, or none. Rows are matched to records by site."""
    modes = {"again": again, "only_new": only_new, "revise": revise, "preview": preview}
    result = campaign.import_file(file, reading, by=by, **modes | columns)
    show(result, as_json, full)


def export(
    campaign: o.StoredCampaign,
    output: Annotated[Path, Option("--output", "-o", help="The .csv or .xlsx file to write.")],
    as_json: o.AsJson = False,
) -> None:
    """Write a campaign's records as a table, which planner import takes back."""
    count = campaign.export(output)
    if as_json:
        print_json({"file": str(output), "records": count})
    else:
        say(f"Wrote {counted(count, 'record')} to {output}.")


def backup(
    file: Annotated[Path | None, Argument(help="By default, one named by the time.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="The same as FILE.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an older copy.")] = False,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Copy the whole workspace to one file. It is safe while other programs record."""
    from planner.campaigns.workspace import Workspace
    from planner.state.records import now

    stamp = now()[:19].replace(":", "")
    target = file or output or db.with_name(f"{db.stem}-{stamp}Z{db.suffix}")
    with Workspace(db) as workspace:
        workspace.backup(target, overwrite=overwrite)
    with Workspace(target) as copy:
        names = copy.names()
    if as_json:
        print_json({"backup": str(target), "campaigns": names})
    else:
        say(f"Copied {counted(len(names), 'campaign')} to {target}.")
