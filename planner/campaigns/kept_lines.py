"""Each campaign's line in the list, which is kept so that listing replays and fits nothing."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from planner.campaigns.database import Database
from planner.campaigns.kept import CampaignBasis, Keepsake, bases, keep, still_valid
from planner.procedures.shared.result import CampaignStatus
from planner.state.snapshot import Snapshot
from posteriors.errors import StorageError

Line = dict[str, Any]

_WHAT = "line"


class StoredLine(NamedTuple):
    """A campaign as the workspace holds it, with the line that is kept for just that, if any."""

    basis: CampaignBasis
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


def stored_lines(database: Database, only: str | None = None) -> list[StoredLine]:
    """Return each campaign, oldest first, or ``only`` the one with this name."""
    with database.reading():
        found = list(bases(database, only))
        kept = still_valid(database, _WHAT, {each.name: each.digest for each in found})
    return [StoredLine(each, json.loads(kept.get(each.name, b"null"))) for each in found]


def keep_result(database: Database, name: str, status: CampaignStatus) -> None:
    """Keep the line of a campaign with its result, unless the campaign has moved on."""
    snapshot = status.snapshot
    if not snapshot.records:
        return
    with suppress(StorageError):
        for basis, line in stored_lines(database, name):
            is_kept = line and line["warning_count"] is not None
            if basis.revision == snapshot.revision and not is_kept:
                keep_lines(database, [StoredLine(basis, line_of(snapshot, status))])


def keep_lines(database: Database, lines: Iterable[StoredLine]) -> None:
    texts = [(basis, json.dumps(line).encode()) for basis, line in lines]
    keep(database, [Keepsake(_WHAT, basis.name, basis.digest, text) for basis, text in texts])
