"""``planner compare``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.settings_options import CompareSettings
from planner.tables.options import ReadOptions
from posteriors.errors import InputError


def compare(
    a: Annotated[str, Argument(help="A campaign; or with --by, a file.", show_default=False)],
    b: Annotated[str | None, Argument(help="The other campaign.", show_default=False)] = None,
    by: Annotated[
        str | None, Option(metavar="COL", help="Compare the file's groups, named in this column.")
    ] = None,
    target: Annotated[
        str | None, Option(metavar="P", help="The share failed at which to compare: 0.1 or 10%.")
    ] = None,
    at: Annotated[str | None, Option(help="A file: compare the lives at this level.")] = None,
    life: Annotated[
        str | None, Option(help="A file: compare the levels that last this long.")
    ] = None,
    relation: Annotated[str | None, Option(help="A file of lives: as for lifetime.")] = None,
    distribution: Annotated[str | None, Option(help="A file of lives: as for lifetime.")] = None,
    mode: Annotated[str | None, Option(help="A file of lives: as for lifetime.")] = None,
    *,
    settings: CompareSettings,
    columns: o.ComparisonColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Say which of two campaigns, or of a file's groups, withstands more: B over A."""
    from planner.campaigns.compare import compare, compare_groups
    from planner.campaigns.workspace import Workspace

    if (b is None) == (by is None):
        raise InputError("Give two campaigns (compare A B), or one file with --by COLUMN.")
    lives = {
        "at": at,
        "life": life,
        "relation": relation,
        "distribution": distribution,
        "mode": mode,
    }
    given = {key: value for key, value in (lives | settings | columns).items() if value is not None}
    if by is not None:
        outputs.deliver(
            compare_groups(Path(a), reading, by=by, target=target, device=device, **given)
        )
        return
    if given or reading != ReadOptions():
        raise InputError("Campaigns are compared by their own settings. Give only --target.")
    with Workspace(db, device) as workspace:
        outputs.deliver(compare(workspace.open(a), workspace.open(b or ""), target=target))
