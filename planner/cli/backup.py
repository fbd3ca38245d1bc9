"""``planner backup``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.output import print_json, say
from planner.formatting import counted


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
