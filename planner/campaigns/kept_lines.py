"""Each campaign's line in the list, kept in the workspace so that listing replays and fits nothing.

The table is a cache. It needs no workspace format, since a release that ignores it loses nothing.
A line is stored with a seal: a checksum of the program's version, the campaign's settings, its
whole journal and the line itself. If any of them changes, the seal fails and the line is not used.
So the result of an earlier revision, or of another release, is never shown.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from planner.campaigns.database import Database
from planner.procedures.shared.result import CampaignStatus
from planner.state.snapshot import Snapshot
from posteriors.errors import StorageError

Line = dict[str, Any]

_TABLE = """CREATE TABLE IF NOT EXISTS kept_lines (
    campaign INTEGER PRIMARY KEY, line TEXT NOT NULL, seal INTEGER NOT NULL)"""
_CAMPAIGNS = """SELECT id, name, created, CAST(name || settings || checksum AS BLOB),
    (SELECT CAST(group_concat(position || entry || journal.checksum) AS BLOB)
     FROM journal WHERE campaign = id)
    FROM campaigns WHERE id BETWEEN ? AND ? ORDER BY id"""
_KEPT = "SELECT campaign, CAST(line AS BLOB), seal FROM kept_lines WHERE campaign BETWEEN ? AND ?"
_BRIEF_WAIT = 1.0  # seconds; a look at a campaign must not hang on another program's lock


class StoredLine(NamedTuple):
    """A campaign as the workspace holds it.

    Attributes:
        content: a checksum of all that its line depends on.
        line: the one that was kept for that content; None if there is none.
    """

    campaign: int
    name: str
    created: str
    content: int
    line: Line | None


def line_of(snapshot: Snapshot, status: CampaignStatus | None = None) -> Line:
    """Return what the list says of a campaign. Its result needs its status, until it is issued."""
    settings = snapshot.settings
    texts = settings.sample | settings.details
    named = {key.casefold(): text for key, text in texts.items()}
    features = "; ".join(f"{key}={text}" for key, text in settings.sample.items())
    if not snapshot.records:
        status = None  # what the prior alone says is no result
    # An issued campaign's result is the one that was sent, whichever release lists it.
    answer = snapshot.locked_by or status
    return (
        snapshot.summary()
        | snapshot.issue_state()
        | {
            "problem": None,
            "sample": named.get("sample") or features or None,
            "customer": named.get("customer") or None,
            "line": settings.line,
            "details": texts,
            "changed": snapshot.entries[-1].time if snapshot.entries else None,
            "state": _state(snapshot, status),
            "verdict": (status and status.verdict_word) or None,
            "result": answer.headline if answer else None,
            "warning_count": len(status.chief_warnings) if status else None,
        }
    )


def _state(snapshot: Snapshot, status: CampaignStatus | None) -> str:
    if issue := snapshot.last_issue:
        return issue.kind
    if status and status.verdict_word:
        return status.verdict_word
    if not snapshot.begun:
        return "planned"
    budget = snapshot.settings.budget
    is_finished = status.finished if status else budget and len(snapshot.records) >= budget
    return "finished" if is_finished and not snapshot.running else "testing"


def stored_lines(database: Database, only: int | None = None) -> Iterator[StoredLine]:
    """Yield each campaign, oldest first, or ``only`` the one with this id."""
    ids = (0, 2**62) if only is None else (only, only)
    with database.reading() as connection:
        if not connection:
            return
        rows = database.rows_if_there("kept_lines", _KEPT, *ids)
        kept = {campaign: (text, seal) for campaign, text, seal in rows}
        for campaign, name, created, settings, journal in connection.execute(_CAMPAIGNS, ids):
            content = zlib.crc32(journal or b"", zlib.crc32(_program() + settings))
            text, seal = kept.get(campaign, (b"", None))
            line = json.loads(text) if zlib.crc32(text, content) == seal else None
            yield StoredLine(campaign, name, created, content, line)


def keep_result(database: Database, campaign: int, status: CampaignStatus) -> None:
    """Keep the line of a campaign with its result, unless the campaign has moved on."""
    snapshot = status.snapshot
    if not snapshot.records:
        return
    with suppress(StorageError):
        with database.reading():
            (stored,) = stored_lines(database, campaign)
            ((revision,),) = database.rows(
                "SELECT count(*) FROM journal WHERE campaign = ?", campaign
            )
        is_kept = stored.line and stored.line["warning_count"] is not None
        if revision == snapshot.revision and not is_kept:
            keep(database, [stored._replace(line=line_of(snapshot, status))])


def keep(database: Database, lines: Iterable[StoredLine]) -> None:
    """Store lines if the workspace allows it now. They can always be worked out again."""
    with suppress(StorageError):
        if not database.may_cache:
            return
        with database.writing(_BRIEF_WAIT) as connection:
            connection.execute(_TABLE)
            for each in lines:
                text = json.dumps(each.line)
                row = each.campaign, text, zlib.crc32(text.encode(), each.content)
                connection.execute("REPLACE INTO kept_lines VALUES (?, ?, ?)", row)


@cache
def _program() -> bytes:
    return version("lifetest-planner").encode()
