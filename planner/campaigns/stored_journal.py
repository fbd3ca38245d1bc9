"""One campaign's journal, and the batches that were recommended for it, in a workspace's file."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace

from planner.campaigns.database import Database, checksum
from planner.campaigns.formats import UnreadableError, dump_entry, load_entry, load_settings
from planner.campaigns.kept import kept_answer
from planner.campaigns.kept_files import keep_file, kept_file
from planner.campaigns.kept_lines import keep_result
from planner.campaigns.letterhead import read_letterhead
from planner.campaigns.offers import LONGEST_LIFE, Offer
from planner.campaigns.register import Register
from planner.campaigns.stored_authors import CREATION, keep_authors, kept_authors
from planner.enclosures import Letterhead
from planner.procedures.shared.result import CampaignStatus
from planner.state.journal import Change
from planner.state.settings import Settings
from posteriors.errors import StorageError
from posteriors.work import tracked

# This table needs no new workspace format, since a release that ignores it loses no record.
_BATCHES = """CREATE TABLE IF NOT EXISTS batches (
    campaign INTEGER NOT NULL, revision INTEGER NOT NULL, tests TEXT NOT NULL,
    PRIMARY KEY (campaign, revision))"""
# Asking for the next tests must not hang on another program's lock, so it waits only this long.
_BRIEF_WAIT = 1.0  # seconds


@dataclass(frozen=True)
class StoredJournal:
    """The ``Store`` of a campaign in a workspace. That protocol describes the methods.

    Attributes:
        campaign: the id of its row in the table of campaigns.
        settings_checksum: that row's checksum. If the file is replaced, another campaign may have
            the same id and name, and the checksum tells the two apart.
    """

    database: Database
    campaign: int
    name: str
    settings_checksum: int

    def since(self, known: Sequence[Change]) -> list[Change]:
        new = self.without_authors(known)
        if not new:
            return []
        names = kept_authors(self.database, self.campaign, len(known), len(known) + len(new) - 1)
        return [replace(entry, by=names.get(at, "")) for at, entry in enumerate(new, len(known))]

    def without_authors(self, known: Sequence[Change] = ()) -> list[Change]:
        """Return the entries that follow the ``known`` ones, without who made them."""
        # The last known entry is read again. If it differs, the file is no longer the same one,
        # as after a backup was put in its place, and adding to it would garble the journal.
        first = max(len(known) - 1, 0)
        rows = self.database.rows(
            "SELECT position, entry, journal.checksum FROM campaigns "
            "LEFT JOIN journal ON campaign = id AND position >= ? "
            "WHERE id = ? AND name = ? AND campaigns.checksum = ? ORDER BY position",
            first, self.campaign, self.name, self.settings_checksum,
        )  # fmt: skip
        if not rows:
            raise self.database.replaced()
        # The LEFT JOIN gives one row of NULLs for a campaign that exists but has no such entries.
        rows = [row for row in rows if row[0] is not None]
        for expected, (found, text, stored) in enumerate(rows, first):
            if found != expected or not isinstance(text, str) or checksum(text) != stored:
                raise self.database.damaged(f"journal entry {expected + 1} is lost or altered")
        with refusing_the_unknown(self.name):
            entries = [load_entry(text) for _, text, _ in rows]
        if known and entries[:1] != [known[-1]]:
            raise self.database.replaced()
        return entries[1:] if known else entries

    def locked(self) -> AbstractContextManager[object]:
        return self.database.writing()

    def append(self, position: int, entries: Sequence[Change]) -> None:
        stored = [dump_entry(entry) for entry in tracked(entries, "Storing the tests")]
        self.database.raise_format(max((each.format for each in stored), default=1))
        texts = enumerate((each.text for each in stored), position)
        self.database.insert("journal", [(self.campaign, at, t, checksum(t)) for at, t in texts])
        names = {at: entry.by for at, entry in enumerate(entries, position)}
        keep_authors(self.database, self.campaign, names)

    def creator(self) -> str:
        return kept_authors(self.database, self.campaign, CREATION, CREATION).get(CREATION, "")

    def keep_file(self, content: bytes) -> str:
        return keep_file(self.database, content)

    def kept_file(self, sha256: str) -> bytes:
        return kept_file(self.database, sha256)

    def register(self) -> Register:
        return Register(self.database)

    def letterhead(self) -> Letterhead:
        return read_letterhead(self.database)

    def batches(self) -> Mapping[int, Sequence[Offer]]:
        rows = self.database.rows
        if not rows("SELECT 1 FROM sqlite_master WHERE name = 'batches'"):
            return {}
        found = rows("SELECT revision, tests FROM batches WHERE campaign = ?", self.campaign)
        return {revision: [Offer(*test) for test in json.loads(text)] for revision, text in found}

    def keep_batch(self, revision: int, batch: Sequence[Offer]) -> None:
        with suppress(StorageError), self.database.writing(_BRIEF_WAIT) as connection:
            connection.execute(_BATCHES)
            old = self.campaign, revision - LONGEST_LIFE
            connection.execute("DELETE FROM batches WHERE campaign = ? AND revision < ?", old)
            new = self.campaign, revision, json.dumps(batch)
            connection.execute("REPLACE INTO batches VALUES (?, ?, ?)", new)

    def keep_result(self, status: CampaignStatus) -> None:
        keep_result(self.database, self.name, status)

    def kept_answer(self, question: str, work: Callable[[], bytes]) -> bytes:
        return kept_answer(self.database, self.name, question, work)


def opened(
    database: Database, name: str, load: Callable[[str], Settings] = load_settings
) -> tuple[Settings, StoredJournal]:
    """Return the first settings and the journal of a campaign that the workspace holds."""
    query = "SELECT id, settings, checksum FROM campaigns WHERE name = ?"
    ((identity, text, stored),) = database.rows(query, name)
    if not isinstance(text, str) or checksum(text) != stored:
        raise database.damaged(f"the settings of {name!r} fail their checksum")
    with refusing_the_unknown(name):
        return load(text), StoredJournal(database, identity, name, stored)


@contextmanager
def refusing_the_unknown(name: str) -> Iterator[None]:
    """Turn an ``UnreadableError`` about the campaign of this name into advice to upgrade."""
    try:
        yield
    except UnreadableError as error:
        raise StorageError(
            f"The campaign {name!r} holds {error}, which this lifetest-planner does not know. A "
            "newer one probably wrote it. It was left as it is. Upgrade to open it."
        ) from None
