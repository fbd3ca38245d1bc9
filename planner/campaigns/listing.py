"""The list of a workspace's campaigns: reading it without a fit, searching it, and its table."""

import json
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import lru_cache

from planner.campaigns.archive import archived
from planner.campaigns.database import Database
from planner.campaigns.formats import UnreadableError, load_settings
from planner.campaigns.kept_lines import Line, StoredLine, keep_lines, line_of, stored_lines
from planner.campaigns.stored_journal import opened
from planner.procedures.registry import procedure_of
from planner.procedures.shared.result import CampaignStatus
from planner.state.amendments import amended
from planner.state.journal import Journal
from planner.state.settings import Settings
from planner.state.snapshot import SUMMARY_KEYS, Snapshot
from planner.tables.writer import Value
from posteriors.errors import InputError, StorageError
from posteriors.work import tracked

Day = date | str | None

COLUMNS = (
    "name", "sample", "customer", "line", "date", "state", "archived", "result", "warning_count",
    "report", "kind", "domain", "unit", "tests", "failures", "created", "problem",
)  # fmt: skip
"""The columns of the exported list. The other details of the campaigns follow them."""

_WORTH_KEEPING = 100  # fewer lines than this are worked out quickly, and the file is left alone
_UNKNOWN = (
    *SUMMARY_KEYS, "certificate", "locked", "sample", "customer", "line", "changed", "verdict",
    "result", "warning_count",
)  # fmt: skip


def all_lines(database: Database) -> list[Line]:
    """Return the line of every campaign, oldest first. Nothing is fitted."""
    with database.reading():
        stored, put_away = stored_lines(database), archived(database)
        fresh = {
            basis.name: StoredLine(basis, _worked_out(database, basis.name))
            for basis, line in tracked(stored, "Reading the campaigns")
            if line is None
        }
    readable = [each for each in fresh.values() if each.line and not each.line["problem"]]
    if len(readable) >= _WORTH_KEEPING:
        keep_lines(database, readable)
    whole = {each.basis.name: each for each in stored} | fresh
    return [_completed(each, put_away.get(name)) for name, each in whole.items()]


def _worked_out(database: Database, name: str) -> Line:
    try:
        settings, store = opened(database, name, _quick_settings)
        journal = Journal()
        journal.extend(store.without_authors())
    except StorageError as error:
        known = {"name": name, "problem": str(error), "state": "unreadable", "details": {}}
        return dict.fromkeys(_UNKNOWN) | known
    snapshot = Snapshot.of(name, amended(settings, journal.amendments), journal)
    procedure = procedure_of(settings)
    if procedure.fits or not snapshot.records:
        return line_of(snapshot)
    return line_of(snapshot, procedure.load(procedure.status)(snapshot, None))


def _quick_settings(text: str) -> Settings:
    """Return stored settings. Campaigns that differ only in their texts share one validation."""
    try:
        values = json.loads(text)
        texts = {name: dict(values[name]) for name in ("sample", "details")}
        plan = _plan(json.dumps(values | {name: {} for name in texts}))
    except (ValueError, TypeError, KeyError, UnreadableError):
        return load_settings(text)  # which says what is wrong
    return plan.model_copy(update=texts)


_plan = lru_cache(256)(load_settings)


def _completed(stored: StoredLine, archiving: dict[str, str] | None) -> Line:
    """Return a line with what its journal does not tell. Its date is in the local time zone."""
    assert stored.line is not None
    changed = stored.line["changed"] or stored.basis.created
    return stored.line | {
        "created": stored.basis.created,
        "changed": changed,
        "date": datetime.fromisoformat(changed).astimezone().date().isoformat(),
        "archived": bool(archiving),
        "archiving": archiving,
    }


def searched(lines: Iterable[Line], find: str | None, since: Day, until: Day) -> list[Line]:
    """Return the lines that hold every word of ``find``, and whose date is within the two days."""
    first, last = _day(since, "`since`") or "0", _day(until, "`until`") or "9999-12-31"
    if first > last:
        raise InputError(f"`since` is after `until`: {first} is later than {last}.")
    words = _folded(str(find or "")).split()
    return [line for line in lines if first <= line["date"] <= last and _holds(line, words)]


def _holds(line: Line, words: Sequence[str]) -> bool:
    """Return whether each word is a part of the user's own texts, or a whole word of ours.

    Otherwise "old" would find every threshold.
    """
    if not words:
        return True
    texts = _folded(" ".join([line["name"], line["line"] or "", *line["details"].values()]))
    marks = [line[key] for key in ("state", "verdict", "kind", "domain")]
    marks += ["archived"] if line["archived"] else []
    marks += [f"report {line['certificate']['number']}"] if line["certificate"] else []
    ours = " ".join(filter(None, marks)).split()
    return all(word in texts or word in ours for word in words)


def _folded(text: str) -> str:
    """Return text without letter case and accents, so that "muller" finds "Müller"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _day(given: Day, argument: str) -> str:
    """Return a day as ISO 8601 text, which sorts by date; empty if none is given."""
    if not given:
        return ""
    try:
        moment = datetime.fromisoformat(str(given).strip())
        return (moment.astimezone() if moment.tzinfo else moment).date().isoformat()
    except (ValueError, OverflowError):
        raise InputError(
            f"{argument} takes a date as year-month-day, such as 2025-03-31; not {given!r}."
        ) from None


def lacks_result(line: Line) -> bool:
    """Return whether a campaign has tests, but no result was worked out since it last changed."""
    return bool(line["tests"] and not line["result"])


def report_of(line: Line) -> str | None:
    """Return the number and the revision of a campaign's latest report, in words."""
    issued = line["certificate"]
    return issued and f"report {issued['number']}, revision {issued['revision']}"


def add_result(line: Line, status: CampaignStatus) -> None:
    """Complete a line that lacked its result, unless the campaign has moved on meanwhile."""
    if status.snapshot.revision == line["revision"]:
        new = line_of(status.snapshot, status)
        line.update({key: new[key] for key in ("state", "verdict", "result", "warning_count")})


def as_table(lines: Sequence[Line]) -> tuple[list[str], list[list[Value]]]:
    """Return the header and the rows of the list, as it is exported."""
    keys = dict.fromkeys(key for line in lines for key in line["details"])
    details = [key for key in keys if key.casefold() not in ("sample", "customer")]

    def row(line: Line) -> list[Value]:
        cells = line | {"archived": "yes" if line["archived"] else "no", "report": report_of(line)}
        return [*(cells[name] for name in COLUMNS), *map(line["details"].get, details)]

    header = [*COLUMNS, *(f"detail {key}" if key in COLUMNS else key for key in details)]
    return header, [row(line) for line in lines]
