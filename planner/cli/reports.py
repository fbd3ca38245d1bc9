"""Reports: drafts, issuing and reopening, getting an issued one again, and verifying a copy."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from planner.cli import options as o
from planner.cli.output import (
    Outputs,
    ask,
    check_report_file,
    print_json,
    print_section,
    say,
    say_all,
)
from planner.formatting import quoted
from planner.output_files import write_file, write_new_file
from planner.results import Result, Section
from posteriors.errors import InputError, StorageError

if TYPE_CHECKING:
    from planner.campaigns.register import Registered
    from planner.state.issues import IssuedReport

Output = Annotated[Path | None, Option("--output", "-o", help="The HTML file to write.")]
Revision = Annotated[int | None, Option(help="Write this revision again, as it was issued.")]


def report(
    campaign: o.OpenCampaign,
    output: Output = None,
    issue: Annotated[
        bool, Option("--issue", help="Give it a number, keep it, and lock the campaign.")
    ] = False,
    by: o.By = None,
    revision: Revision = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    as_json: o.AsJson = False,
) -> None:
    """Write the report to sign: one HTML file that prints well, and a draft until issued."""
    outputs = Outputs(output, figures, figure_format, as_json)
    outputs.check()
    if revision is not None:
        if issue or figures:
            raise InputError(
                "--revision writes a report as it was. Leave out --issue and --figures."
            )
        old = campaign.certificate(revision)
        is_current = old == campaign.snapshot().locked_by
        _write_again(old, campaign.issued_report(revision), is_current, output, as_json)
        return
    status = campaign.status()
    snapshot = status.snapshot
    how = f"planner amend {quoted(campaign.name)} --detail KEY=VALUE --reason WHY"
    more: dict[str, Any] = {}
    if issued := snapshot.locked_by:
        if issue:
            say("It is issued already, so nothing was changed.", "yellow", stderr=as_json)
    elif issue:
        confirm_missing(status, how, as_json)
        issued = campaign.issue(by=by, revision=snapshot.revision)
        more = {"locked": True, "revision": snapshot.revision + 1}
    if issued:
        deliver_issued(status, issued, campaign.issued_report(issued.revision), outputs, **more)
        return
    if not output:
        raise InputError("Name the draft's file with --output, or issue the report with --issue.")
    outputs.deliver(status, {"missing": _say_missing(status, how, as_json)})
    say("It is a draft. --issue gives it a number, and locks the campaign.", stderr=as_json)


def deliver_issued(
    result: Result, issued: "IssuedReport", content: bytes, outputs: Outputs, **more: Any
) -> None:
    """Write an issued report, and print its result and its number. ``more`` goes into JSON."""
    path = outputs.report or Path(issued.file_name)
    try:
        write_file(path, content)
    except StorageError as error:
        raise StorageError(
            f"The workspace has {issued.describe()}, but {path} could not be written. Get it with: "
            f"planner issued {issued.number} -o FILE"
        ) from error
    more |= {"certificate": issued.to_dict(), "missing": issued.missing, "report": str(path)}
    replace(outputs, report=None).deliver(result, more)
    say(f"Wrote {path}: {issued.describe()}.", "bold", stderr=outputs.as_json)
    say_all(if_it_differs(issued, result), stderr=outputs.as_json)


def if_it_differs(issued: "IssuedReport", today: Result) -> list[tuple[str, str]]:
    """Return a line with the issued result if today's is another, as under a later release."""
    said = f"The result above is today's. The issued report says: {issued.headline}"
    return [(said, "yellow")] if issued.headline != today.headline else []


def _say_missing(result: Result, how: str, as_json: bool) -> list[str]:
    """Return the conditions that a report would leave blank, and say ``how`` to give them."""
    from planner.report.conditions import missing_conditions

    if missing := missing_conditions(result):
        said = f"Missing conditions: {', '.join(missing)}. Give them with: {how}"
        say(said, "yellow", stderr=as_json)
    return missing


def confirm_missing(result: Result, how: str, as_json: bool) -> None:
    """List the missing conditions. At a terminal, ask whether to issue without them."""
    missing = _say_missing(result, how, as_json)
    asks = missing and not as_json and _is_at_a_terminal()
    if asks and ask("Issue it all the same? y / n > ").casefold() not in ("y", "yes"):
        raise InputError("Nothing was issued.")


def _is_at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _write_again(
    issued: "IssuedReport", content: bytes, is_current: bool, output: Path | None, as_json: bool
) -> None:
    path = output or Path(issued.file_name)
    write_file(path, content)
    if as_json:
        print_json({"certificate": issued.to_dict(), "report": str(path)})
    else:
        say(f"Wrote {path}: {issued.describe()}.")
    if not is_current:
        say("It is no longer current.", "yellow", stderr=as_json)


def reopen(
    campaign: o.StoredCampaign,
    reason: Annotated[str, Option(help="Why. The next revision says so.")],
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Unlock an issued campaign, so that it can be corrected and issued again."""
    entry = campaign.reopen(reason, by=by)
    if as_json:
        print_json(entry.to_dict())
        return
    say(entry.describe())
    say("That report is no longer current. When the campaign is right, issue the next revision.")


def verify(
    file: Annotated[Path, Argument(help="A report's HTML file.", show_default=False)],
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Say whether a report was issued here, and is unchanged and current. Only then it exits 0."""
    from planner.campaigns.workspace import Workspace

    found = Workspace(db).verify(file)
    if as_json:
        print_json(found.to_dict())
    else:
        say(f"{found.state}: {found.message}", "bold" if found.state == "valid" else "red")
    if found.state != "valid":
        raise Exit(1)


def issued(
    number: Annotated[int | None, Argument(help="Write this report again.")] = None,
    revision: Revision = None,
    output: Output = None,
    records: Annotated[
        Path | None, Option(help="Also write its records: the analysed file, or a campaign's CSV.")
    ] = None,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """List the issued reports, or write one of them again."""
    from planner.campaigns.workspace import Workspace

    register = Workspace(db).reports
    if number is None:
        if output or records or revision is not None:
            raise InputError(
                "Give the number of the report, as in: planner issued 7 -o report.html"
            )
        _list(register.all(), db, as_json)
        return
    if output:
        check_report_file(output)
    found = register.find(number, revision)
    if records:
        write_new_file(records, register.records(found.report))
        say(f"Wrote {records}: {found.report.file}, as it was then.", stderr=as_json)
    _write_again(found.report, register.content(found.report), found.is_current, output, as_json)


def _list(reports: list["Registered"], db: Path, as_json: bool) -> None:
    if as_json:
        print_json([each.to_dict() for each in reports])
    elif reports:
        header = ("number", "revision", "date", "by", "title", "state")
        rows = [[str(each.to_dict()[key]) for key in header] for each in reports]
        print_section(Section(f"Reports issued from {db}", header, rows))
    else:
        say(f"{db} has issued no report. Issue one with: planner report NAME --issue")
