"""The commands that analyse a file. Each is made from its entry in the registry."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from planner.campaigns.analyses import ANALYSES, COMPARE
from planner.cli import options as o
from planner.cli.lab import letterhead_for_a_draft
from planner.cli.option_groups import OptionGroup, options_for
from planner.cli.output import Outputs, check_output_file, say
from planner.cli.reports import confirm_missing, deliver_issued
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


class Issuing(NamedTuple):
    """The options with which an analysis is issued, as ``Workspace.issue_analysis`` has them."""

    issued_by: str | None
    supersedes: int | None
    reason: str


def _issuing_options(analysis: Analysis) -> OptionGroup:
    """Return the group whose value is an ``Issuing``, or None without ``--issue``."""

    def option(kind: Any, help: str, *flags: str) -> Any:
        return Annotated[kind, Option(*flags, help=help, rich_help_panel="Issuing its report")]

    def build(issue: bool, **values: Any) -> Issuing | None:
        if not issue and any(value not in (None, "") for value in values.values()):
            raise InputError(f"{names[0]}, --supersedes and --reason go with --issue.")
        return Issuing(**values) if issue else None

    has_column = "by" in {*analysis.fields, *analysis.columns}
    names = ["--issued-by"] if has_column else ["--by", "--issued-by"]
    options = {
        "issue": (option(bool, "Number the report, and keep it with the file.", "--issue"), False),
        "issued_by": (option(str | None, o.WHO, *names), None),
        "supersedes": (option(int | None, "Issue the next revision of this report."), None),
        "reason": (option(str, "Why it supersedes that report."), ""),
    }
    return OptionGroup(options, build)


def _analyse(
    analysis: Analysis,
    file: Path,
    reading: ReadOptions,
    given: dict[str, Any],
    issuing: Issuing | None,
    outputs: Outputs,
    db: Path,
    table: Path | None = None,
) -> None:
    """Analyse a file, issue the report if that is asked for, and write and print the results."""
    from planner.campaigns.file_issues import FileIssue
    from planner.campaigns.workspace import Workspace

    if issuing:
        outputs.check()
    request = FileIssue.of(analysis.name, file, reading, given, *issuing) if issuing else None
    result = request.analyse() if request else analysis.run(file, reading, **given)
    if table:
        assert isinstance(result, Tabulated)
        result.export(table)
    if request:
        register = Workspace(db).reports
        confirm_missing(result, "--detail KEY=VALUE", outputs.as_json)
        issued = request.issue(register, result)
        deliver_issued(result, issued, register.content(issued), outputs)
    else:
        letterhead = letterhead_for_a_draft(db) if outputs.report else None
        replace(outputs, letterhead=letterhead).deliver(result)
    if table:
        say(f"Wrote {table}.", stderr=outputs.as_json)


def _command_for(analysis: Analysis) -> Callable[..., None]:
    def command(
        file: o.File,
        given: Annotated[dict[str, Any], _own_options(analysis)],
        columns: Annotated[dict[str, Any], options_for(analysis.columns, READING)],
        reading: o.FileOptions,
        table: Annotated[Path | None, _table_option(analysis)],
        outputs: o.OutputOptions,
        issuing: Annotated[Issuing | None, _issuing_options(analysis)],
        db: o.Db = o.DEFAULT_DB,
        device: o.Device = "auto",
    ) -> None:
        if table:
            check_output_file(table, ".csv", ".xlsx")
            refuse_to_overwrite(file, table)
        arguments = given | columns | {"device": device}
        _analyse(analysis, file, reading, arguments, issuing, outputs, db, table)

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
    issuing: Annotated[Issuing | None, _issuing_options(COMPARE)],
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Say which of two campaigns, or of a file's groups, withstands more: B over A."""
    from planner.campaigns.compare import compare
    from planner.campaigns.workspace import Workspace

    if (b is None) != ("by" in given):
        raise InputError("Give two campaigns (compare A B), or one file with --by COLUMN.")
    if b is None:
        arguments = given | columns | {"device": device}
        _analyse(COMPARE, Path(a), reading, arguments, issuing, outputs, db)
        return
    if issuing:
        raise InputError("A comparison of campaigns is not issued. Issue each campaign's report.")
    target = given.pop("target", None)
    if given or columns or reading != ReadOptions():
        raise InputError("Campaigns are compared by their own settings. Give only --target.")
    with Workspace(db, device) as workspace:
        outputs.deliver(compare(workspace.open(a), workspace.open(b), target=target))
