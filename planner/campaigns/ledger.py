"""A campaign's journal, kept in step with the store that other programs may add to."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar, cast

from planner.campaigns.offers import LONGEST_LIFE, BatchStore, Offer
from planner.state.journal import Change, Entry, Journal
from planner.state.records import read_text
from posteriors.errors import ConflictError

C = TypeVar("C", bound=Change)


class Store(BatchStore, Protocol):
    """A place to keep a journal, where other processes may add to it too."""

    def since(self, known: Sequence[Change]) -> list[Change]:
        """Return the entries that follow the ``known`` ones, with which the journal must begin."""

    def locked(self) -> contextlib.AbstractContextManager[object]:
        """Return a block whose appended entries are stored together at its end, or not at all."""

    def append(self, position: int, entries: Sequence[Change]) -> None: ...


class Memory:
    """The store of a campaign that is kept nowhere."""

    def __init__(self) -> None:
        self._batches: dict[int, Sequence[Offer]] = {}

    def batches(self) -> Mapping[int, Sequence[Offer]]:
        return self._batches

    def keep_batch(self, revision: int, batch: Sequence[Offer]) -> None:
        young = {at: old for at, old in self._batches.items() if at >= revision - LONGEST_LIFE}
        self._batches = young | {revision: batch}

    def since(self, known: Sequence[Change]) -> list[Change]:
        return []

    def locked(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def append(self, position: int, entries: Sequence[Change]) -> None:
        pass


class Ledger:
    """The one way to read and to change a journal. Threads may share it."""

    def __init__(self, store: Store) -> None:
        self.journal, self._store, self._lock = Journal(), store, threading.RLock()

    @contextlib.contextmanager
    def latest(self) -> Iterator[Journal]:
        """Yield the journal with whatever other programs have added. No thread changes it then."""
        with self._lock:
            self.journal.extend(self._store.since(self.journal.entries))
            yield self.journal

    def commit(
        self, change: Callable[[], list[C]], key: str | None = None, digest: str | None = None
    ) -> list[C]:
        """Work out a change on the latest journal, with other writers shut out, and store it.

        A retry under the same ``key`` changes nothing, and returns the last entry that it made.
        """
        key = read_text(key, "key") or None
        with self._lock:
            with self._store.locked(), self.latest() as journal:
                if key and (earlier := journal.by_key.get(key)):
                    if earlier.digest != digest:
                        raise key_conflict(key)
                    return [cast(C, earlier)]
                entries = change()
                if key and entries:
                    entries[-1] = cast(C, replace(cast(Entry, entries[-1]), key=key, digest=digest))
                self._store.append(len(journal.entries), entries)
            self.journal.extend(entries)
        return entries


def key_conflict(key: str) -> ConflictError:
    return ConflictError(
        f"The key {key!r} was used for another request. Use a new key for each change, and repeat "
        "one only to retry it unchanged."
    )
