"""Finding a campaign again, and putting one out of sight: ``list`` and ``archive``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from planner.cli import options as o
from planner.cli.output import check_output_file, print_json, say, say_warnings
from planner.formatting import counted, quoted


def list_campaigns(
    find: Annotated[
        str | None,
        Option(metavar="TEXT", help="Only those with each word in their name, details or state."),
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="Last changed on or after this, as 2025-03-31.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="Last changed on or before this.")
    ] = None,
    all: Annotated[bool, Option("--all", help="The archived ones too.")] = False,
    update: Annotated[
        bool, Option("--update", help="First work out the missing results, with a fit for each.")
    ] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the list to this .csv or .xlsx file.")
    ] = None,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """List the campaigns, each with its sample, customer, line, date, state and result."""
    from planner.campaigns.listing import as_table, lacks_result
    from planner.campaigns.workspace import Workspace
    from planner.tables.writer import write_table

    if output:
        check_output_file(output, ".csv", ".xlsx")
    workspace = Workspace(db)
    search: dict[str, Any] = {"find": find, "since": since, "until": until}
    found = workspace.overview(**search, all=True)
    lines = [line for line in found if all or not line["archived"]]
    if update:
        lines = workspace.overview(**search, all=all, update=True)
    if output:
        write_table(output, *as_table(lines))
        say(f"Wrote {counted(len(lines), 'campaign')} to {output}.", stderr=as_json)
    if as_json:
        print_json(lines)
        return
    if lines and not output:
        say("\n".join(map(_in_words, lines)))
    elif not (found or workspace.names()):
        say(f"{db} holds no campaigns. Start one with: planner new NAME --limits LO HI")
    elif not lines:
        say("No campaign matches.")
    if hidden := len(found) - len(lines):
        say(f"--all adds {counted(hidden, 'archived campaign')}.", "dim")
    if missing := sum(map(lacks_result, lines)):
        say(f"--update works out {counted(missing, 'missing result')}.", "dim")
    say_warnings(line["problem"] for line in lines if line["problem"])


def _in_words(line: dict[str, Any]) -> str:
    """Return a campaign in up to three lines. A table would be too wide for its result."""
    from planner.campaigns.listing import report_of

    state = f"{line['state']} ({report_of(line)})" if line["certificate"] else line["state"]
    head = f"{line['name']}: {state}{', archived' if line['archived'] else ''}, {line['date']}"
    if line["problem"]:
        return head
    about = [f"{key} {line[key]}" for key in ("sample", "customer", "line") if line[key]]
    tests = f"{line['domain']} {line['kind']}, {line['tests']} tested, {line['failures']} failed"
    said = [head, " ".join("; ".join([*about, tests]).split())]
    if line["result"]:
        count = line["warning_count"]
        said.append(line["result"] + (f" It has {counted(count, 'warning')}." if count else ""))
    return "\n    ".join(said)


def archive(
    name: o.Name,
    restore: Annotated[bool, Option("--restore", help="Bring it back into the list.")] = False,
    by: o.By = None,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Put a campaign out of the list's sight. Nothing is erased, and it still opens by its name."""
    from planner.campaigns.workspace import Workspace

    has_changed = Workspace(db).archive(name, restore=restore, by=by)
    if as_json:
        print_json({"name": name, "archived": not restore})
    elif restore:
        say(f"{name} is back in the list." if has_changed else f"{name} is not archived.")
    else:
        said = f"Archived {name}." if has_changed else f"{name} is archived already."
        say(f"{said} To bring it back: planner archive {quoted(name)} --restore")
