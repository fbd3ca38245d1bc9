"""The commands that analyse a file. Each is made from its entry in the registry."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from planner.campaigns.analyses import ANALYSES, COMPARE
from planner.cli import options as o
from planner.cli.option_groups import OptionGroup, options_for
from planner.cli.output import check_output_file, say
from planner.procedures.shared.analysis import READING, Analysis
from planner.procedures.shared.tabulated import Tabulated, refuse_to_overwrite
from planner.tables.options import ReadOptions
from posteriors.errors import InputError


def commands() -> dict[str, Callable[..., object]]:
    """Return the command of each analysis, by its name."""
    found = {name: _command_for(analysis) for name, analysis in ANALYSES.items()}
    return found | {COMPARE.name: compare}


def _own_options(analysis: Analysis) -> OptionGroup:
    """Return its options but the device, which commands also take from the environment."""
    return options_for({name: each for name, each in analysis.fields.items() if name != "device"})


def _table_option(analysis: Analysis) -> OptionGroup:
    """Return ``--output`` for an analysis that has a table, and else no option."""
    option = Option("--output", "-o", help=f"Also write {analysis.table}, as .csv or .xlsx.")
    options = {"output": (Annotated[Path | None, option], None)} if analysis.table else {}
    return OptionGroup(options, lambda output=None: output)


def _command_for(analysis: Analysis) -> Callable[..., None]:
    def command(
        file: o.File,
        given: Annotated[dict[str, Any], _own_options(analysis)],
        columns: Annotated[dict[str, Any], options_for(analysis.columns, READING)],
        reading: o.FileOptions,
        table: Annotated[Path | None, _table_option(analysis)],
        outputs: o.OutputOptions,
        device: o.Device = "auto",
    ) -> None:
        if table:
            check_output_file(table, ".csv", ".xlsx")
            refuse_to_overwrite(file, table)
        result = analysis.run(file, reading, device=device, **given, **columns)
        if table:
            assert isinstance(result, Tabulated)
            result.export(table)
        outputs.deliver(result)
        if table:
            say(f"Wrote {table}.", stderr=outputs.as_json)

    command.__doc__ = analysis.summary
    return command


def compare(
    a: Annotated[str, Argument(help="A campaign; or with --by, a file.", show_default=False)],
    b: Annotated[str | None, Argument(help="The other campaign.", show_default=False)] = None,
    *,
    given: Annotated[dict[str, Any], _own_options(COMPARE)],
    columns: Annotated[dict[str, Any], options_for(COMPARE.columns, READING)],
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Say which of two campaigns, or of a file's groups, withstands more: B over A."""
    from planner.campaigns.compare import compare
    from planner.campaigns.workspace import Workspace

    if (b is None) != ("by" in given):
        raise InputError("Give two campaigns (compare A B), or one file with --by COLUMN.")
    if b is None:
        outputs.deliver(COMPARE.run(Path(a), reading, device=device, **given, **columns))
        return
    target = given.pop("target", None)
    if given or columns or reading != ReadOptions():
        raise InputError("Campaigns are compared by their own settings. Give only --target.")
    with Workspace(db, device) as workspace:
        outputs.deliver(compare(workspace.open(a), workspace.open(b), target=target))
