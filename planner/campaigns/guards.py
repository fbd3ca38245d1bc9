"""The guards of a change: it acts once, on the state that its sender saw, and never after issue.

The first is an idempotency key with a digest of the request. The second is optimistic locking.
"""

import hashlib
from collections.abc import Callable, Sequence
from typing import TypeVar

from planner.state.amendments import Amendment
from planner.state.journal import Change, Entry, RigEntry
from planner.state.snapshot import Snapshot
from posteriors.errors import ConflictError, InputError, StaleError

C = TypeVar("C", bound=Change)

_MOST_TOLD = 3  # An error describes at most this many of the changes that its caller missed.


def check_unlocked(snapshot: Snapshot) -> None:
    """Refuse a change to a campaign whose report is issued."""
    if report := snapshot.locked_by:
        raise ConflictError(
            f"The campaign is locked by {report.describe()}. Nothing was changed. To change it, "
            "first use planner reopen, with a reason."
        )


def made_on(
    revision: int | None,
    snapshot: Snapshot,
    change: Callable[[Snapshot], list[C]],
    may_end_a_test: bool = False,
) -> list[C]:
    """Return the entries of a change, or raise a ``StaleError`` if its revision is not the latest.

    There is one exception, so that several rigs do not get in each other's way. An outdated change
    is accepted if it ends a running test, would have ended the same test at its own revision, and
    the settings have not been amended since.

    Args:
        revision: the one that the caller last saw; None to skip the check.
        snapshot: the latest state.
        change: works out the entries on any state.
        may_end_a_test: whether the exception can apply to this kind of change.
    """
    if revision is None or revision == snapshot.revision:
        return change(snapshot)
    if may_end_a_test and 0 <= revision < snapshot.revision:
        is_amended = any(isinstance(entry, Amendment) for entry in snapshot.entries[revision:])
        try:
            then, entries = change(snapshot.at(revision)), change(snapshot)
        except InputError:
            raise _stale(revision, snapshot) from None
        ended = _test_ended_by(entries)
        if ended and ended == _test_ended_by(then) and not is_amended:
            return entries
    raise _stale(revision, snapshot)


def _test_ended_by(entries: Sequence[Change]) -> int | None:
    """Return the number of the running test that a change ends, if it ends one."""
    entry = entries[0]
    if isinstance(entry, RigEntry):
        return entry.running.number
    return entry.ends if isinstance(entry, Entry) else None


def _stale(revision: int, snapshot: Snapshot) -> StaleError:
    """Return the error that the revision is outdated, with the last changes made since."""
    missed = range(revision, snapshot.revision) if revision >= 0 else range(0)
    told = [snapshot.describe(place).removesuffix(".") + "." for place in missed[-_MOST_TOLD:]]
    if len(missed) > len(told):
        told.insert(0, f"{len(missed)} changes were made, the last of them these.")
    what = " ".join(told) or f"It is at revision {snapshot.revision}."
    return StaleError(
        f"Nothing was stored, because the campaign has changed meanwhile. {what} Look at it again, "
        "and repeat your change only if it is still needed."
    )


_FIRST_ARGUMENTS = {
    "record": ("level", "failed", "exposure", "suggested", "texts"),
    "correct": ("number", "level", "outcome", "pulses", "intact_at", "site", "note", "reason"),
    "exclude": ("number", "reason"),
    "include": ("number",),
    "undo": ("count",),
}
"""The arguments that each request had in workspace format 1, in the order in which they are hashed.

Stored journals hold digests that were made with this table, so it must never be edited.
"""


def request_digest(action: str, **arguments: object) -> str:
    """Return the digest of a request.

    An argument that is not in ``_FIRST_ARGUMENTS`` counts only if it is not None. So when a release
    adds an argument, a request that does not use it keeps its digest, and a retry is still
    recognised after the upgrade.
    """
    first = [arguments.pop(name) for name in _FIRST_ARGUMENTS.get(action, ())]
    later = [(name, value) for name, value in sorted(arguments.items()) if value is not None]
    return hashlib.sha256(ascii((action, *first, *later)).encode()).hexdigest()[:32]
