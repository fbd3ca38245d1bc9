"""Refusing a change that was made on an outdated view of the campaign (optimistic locking).

A campaign's *revision* is the number of entries in its journal.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from planner.state.amendments import Amendment
from planner.state.journal import Change, Entry, RigEntry
from planner.state.snapshot import Snapshot
from posteriors.errors import InputError, StaleError

C = TypeVar("C", bound=Change)

_MOST_TOLD = 3  # An error describes at most this many of the changes that its caller missed.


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
