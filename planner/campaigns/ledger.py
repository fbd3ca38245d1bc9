"""A campaign's journal, kept in step with the store that other programs may add to."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar, cast

from planner.campaigns.kept_files import sha256_of
from planner.campaigns.offers import LONGEST_LIFE, BatchStore, Offer
from planner.campaigns.register import Register
from planner.enclosures import Letterhead
from planner.procedures.shared.result import CampaignStatus
from planner.state.authors import author
from planner.state.journal import Change, Entry, Journal
from planner.state.records import read_text
from posteriors.errors import ConflictError, InputError

C = TypeVar("C", bound=Change)


class Store(BatchStore, Protocol):
    """A place to keep a journal, where other processes may add to it too."""

    def since(self, known: Sequence[Change]) -> list[Change]:
        """Return the entries that follow the ``known`` ones, with which the journal must begin."""

    def keep_result(self, status: CampaignStatus) -> None:
        """Note the result for the list of campaigns, if that is possible now."""

    def kept_answer(self, question: str, work: Callable[[], bytes]) -> bytes:
        """Return what is kept for this question at this revision, or else do the work."""

    def locked(self) -> contextlib.AbstractContextManager[object]:
        """Return a block whose appended entries are stored together at its end, or not at all."""

    def append(self, position: int, entries: Sequence[Change]) -> None:
        """Store entries within ``locked``. ``position`` is the number of entries before them."""

    def creator(self) -> str:
        """Return who started the campaign; empty if that is not known."""

    def keep_file(self, content: bytes) -> str:
        """Store a file within ``locked``, and return its SHA-256."""

    def kept_file(self, sha256: str) -> bytes:
        """Return a file that was stored."""

    def register(self) -> Register:
        """Return the register in which the campaign's reports are issued."""

    def letterhead(self) -> Letterhead:
        """Return the letterhead for the campaign's report."""


class Memory:
    """The store of a campaign that is in no workspace. Its ledger has the only journal."""

    def __init__(self) -> None:
        self._batches: dict[int, Sequence[Offer]] = {}
        self._files: dict[str, bytes] = {}

    def batches(self) -> Mapping[int, Sequence[Offer]]:
        return self._batches

    def keep_batch(self, revision: int, batch: Sequence[Offer]) -> None:
        recent = {at: old for at, old in self._batches.items() if at >= revision - LONGEST_LIFE}
        self._batches = recent | {revision: batch}

    def keep_result(self, status: CampaignStatus) -> None:
        pass

    def kept_answer(self, question: str, work: Callable[[], bytes]) -> bytes:
        return work()

    def since(self, known: Sequence[Change]) -> list[Change]:
        return []

    def locked(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def append(self, position: int, entries: Sequence[Change]) -> None:
        pass

    def creator(self) -> str:
        return ""

    def keep_file(self, content: bytes) -> str:
        self._files[sha256 := sha256_of(content)] = content
        return sha256

    def kept_file(self, sha256: str) -> bytes:
        return self._files[sha256]

    def register(self) -> Register:
        raise InputError(
            "Only a campaign in a workspace has issued reports, since they must be kept. Start it "
            "with Workspace.create."
        )

    def letterhead(self) -> Letterhead:
        return Letterhead()


class Ledger:
    """The one way to read and to change a journal. Threads may share it.

    Attributes:
        journal: the copy in memory, as of the last look at the store.
    """

    def __init__(self, store: Store) -> None:
        self.journal, self._store, self._lock = Journal(), store, threading.RLock()

    @contextlib.contextmanager
    def latest(self) -> Iterator[Journal]:
        """Yield the journal with whatever other programs have added.

        No other thread can change it until the block ends.
        """
        with self._lock:
            self.journal.extend(self._store.since(self.journal.entries))
            yield self.journal

    def commit(
        self,
        change: Callable[[], list[C]],
        key: str | None = None,
        digest: str | None = None,
        by: str | None = None,
    ) -> list[C]:
        """Work out a change on the latest journal, with other writers shut out, and store it.

        Args:
            change: returns the entries to append. It is called under the lock.
            key: an idempotency key. A retry under the same key changes nothing, and returns only
                the last entry that the first attempt made.
            digest: the ``request_digest``, which tells a retry from another request with that key.
            by: who makes the change, if not the default ``author``.

        Raises:
            ConflictError: the key was used for another request.
        """
        key, who = read_text(key, "key") or None, author(by)
        with self._lock:
            with self._store.locked(), self.latest() as journal:
                if key and (earlier := journal.by_key.get(key)):
                    if earlier.digest != digest:
                        raise key_conflict(key)
                    return [cast(C, earlier)]
                entries = [cast(C, replace(cast(Entry, entry), by=who)) for entry in change()]
                if key and entries:  # The last entry carries the key for the whole change.
                    entries[-1] = cast(C, replace(cast(Entry, entries[-1]), key=key, digest=digest))
                self._store.append(len(journal.entries), entries)
            # The copy in memory follows only once the store has committed.
            self.journal.extend(entries)
        return entries


def key_conflict(key: str) -> ConflictError:
    """Return the error that an idempotency key was used for two different requests."""
    return ConflictError(
        f"The key {key!r} was used for another request. Use a new key for each change, and repeat "
        "one only to retry it unchanged."
    )
