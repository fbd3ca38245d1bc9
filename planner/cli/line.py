"""``planner line``"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from planner.campaigns.analyses import BATCH_SETTINGS
from planner.cli import options as o
from planner.cli.option_groups import options_for
from planner.cli.output import check_output_file, print_json, print_section, say
from planner.results import Section
from planner.tables.options import ReadOptions
from posteriors.errors import InputError


def line(
    name: Annotated[str | None, Argument(help="The line. Without it, all are listed.")] = None,
    add: Annotated[
        Path | None, Option(metavar="FILE", help="Make a campaign of each batch in this table.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="The column that names each row's batch.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the line's prior to this .json file.")
    ] = None,
    *,
    settings: Annotated[dict[str, Any], options_for(BATCH_SETTINGS)],
    columns: o.RecordColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Show a product line's trend, and what to expect of its next batch."""
    from planner.campaigns.workspace import Workspace

    workspace = Workspace(db, device)
    if bool(add) != bool(by):
        raise InputError("Give --add FILE and --by COLUMN together: a table, and its batches.")
    if not add and (settings or columns or reading != ReadOptions()):
        raise InputError(
            "Settings and columns go with --add. The trend follows the line's latest campaign."
        )
    if name is None:
        if add or output or outputs.report or outputs.figures:
            raise InputError("Name the line: planner line NAME")
        _list(workspace.lines(), outputs.as_json)
        return
    outputs.check()
    if output:
        check_output_file(output, ".json")
    if add and by:
        found = workspace.add_to_line(name, add, by, reading, **settings | columns)
    else:
        found = workspace.line(name)
    if output:
        found.save_prior(output)
    replace(outputs, letterhead=workspace.lab).deliver(found)
    if output:
        say(f"Wrote {output}.", stderr=outputs.as_json)


def _list(lines: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(lines)
    elif lines:
        rows = [(each["name"], str(each["campaigns"])) for each in lines]
        print_section(Section("Product lines", ("line", "campaigns"), rows))
    else:
        say("There is no product line. Start one with: planner new NAME --limits LO HI --line LINE")
