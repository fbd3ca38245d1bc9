"""Which level and site had been recommended for a test, so that its record can say so.

An *offer* is one recommended test. It is *open* until a record or a start takes it up. The offers
of a batch stay open while their tests are made one by one, though each result changes what would
be recommended next.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from planner.state.journal import Change, Entry, RigEntry
from planner.state.settings import LARGEST_BATCH
from planner.state.snapshot import Snapshot

LONGEST_LIFE = 4 * LARGEST_BATCH
"""A batch is forgotten after this many entries in the journal."""


class Offer(NamedTuple):
    """A test that was recommended. It has a site if the campaign has a map."""

    level: float
    site: str | None = None


class BatchStore(Protocol):
    """A place for recommended batches, where the program that records their tests finds them."""

    def batches(self) -> Mapping[int, Sequence[Offer]]:
        """Return the batches by the revision at which each was recommended."""

    def keep_batch(self, revision: int, batch: Sequence[Offer]) -> None:
        """Keep a batch if that is possible, and drop those beyond their ``LONGEST_LIFE``."""


class Offers:
    """The tests that were recommended, and that no record or start has taken up yet."""

    def __init__(self, store: BatchStore) -> None:
        """Keep batches in the ``store``, and the latest recommendation in memory as well."""
        self._store = store
        self._latest: dict[int, Sequence[Offer]] = {}

    def note(self, revision: int, offers: Sequence[Offer]) -> None:
        """Remember what was recommended at a revision.

        A batch of several tests is stored, since another program may record them. If a revision
        has several recommendations, the largest counts.
        """
        if len(offers) >= len(self._latest.get(revision, ())):
            self._latest = {revision: offers}
        if len(offers) > 1 and len(offers) > len(self._store.batches().get(revision, ())):
            self._store.keep_batch(revision, offers)

    def open_at(self, snapshot: Snapshot) -> list[Offer]:
        """Return the offers that are still open, those of the oldest batch first."""
        made = [*self._store.batches().items(), *self._latest.items()]
        return [
            offer
            for revision, offers in sorted(made, key=lambda pair: pair[0])
            if 0 <= snapshot.revision - revision <= LONGEST_LIFE
            for offer in _left_of(offers, snapshot.entries[revision:])
        ]


def nearest(offers: Iterable[Offer], level: float) -> Offer | None:
    """Return the first of the offers whose level is nearest, or None if there are none."""
    return min(offers, key=lambda offer: abs(offer.level - level), default=None)


def _left_of(offers: Sequence[Offer], since: Sequence[Change]) -> list[Offer]:
    """Return the offers of a batch that are still open after the entries made ``since``.

    None is open once a test has been made that the batch did not offer.
    """
    standing: list[Change] = []
    for entry in since:
        if entry.kind != "undone":
            standing.append(entry)
        elif standing:
            standing.pop()
        else:
            return []  # An entry from before the batch, on which it was planned, was undone.
    left = list(offers)
    for entry in standing:
        if isinstance(entry, RigEntry) and entry.kind == "started":
            level, site = entry.running.suggested, entry.running.site
        elif isinstance(entry, Entry) and entry.kind == "recorded" and not entry.ends:
            level, site = entry.record.suggested, entry.record.site
        else:
            continue
        taken = [offer for offer in left if offer.level == level]
        if not taken:
            return []
        left.remove(Offer(taken[0].level, site) if (level, site) in taken else taken[0])
    return left
