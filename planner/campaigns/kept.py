"""The workspace's cache: the lines of the list, the fits of batches, and answers of commands.

Each is kept for a campaign, with a *seal*: a digest of the program's source, of the *basis* that it
was worked out from, and of itself. If any of them changes, the seal fails and it is not used.

The table needs no workspace format, since a release that ignores it loses nothing.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from planner import program
from planner.campaigns.database import Database
from posteriors.errors import StorageError

ANSWER = "answer: "
"""The start of an answer's ``what``."""

_MOST_ANSWERS = 200  # Every command checks the whole file, so the cache must not swell it.
_BRIEF_WAIT = 0.05  # seconds; a look at a campaign must not hang on another program's lock

_TABLE = """CREATE TABLE IF NOT EXISTS kept (
    what TEXT NOT NULL, campaign TEXT NOT NULL, seal BLOB NOT NULL, content BLOB NOT NULL,
    PRIMARY KEY (what, campaign))"""
_KEPT = "SELECT CAST(campaign AS BLOB), CAST(seal AS BLOB), CAST(content AS BLOB) FROM kept"
_OLD_ANSWERS = """DELETE FROM kept WHERE rowid IN (
    SELECT rowid FROM kept WHERE what GLOB ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)"""
_CAMPAIGNS = """SELECT name, created, CAST(name || settings || checksum AS BLOB),
    (SELECT CAST(group_concat(position || entry || journal.checksum) AS BLOB)
     FROM journal WHERE campaign = id),
    (SELECT count(*) FROM journal WHERE campaign = id)
    FROM campaigns"""


class CampaignBasis(NamedTuple):
    """A campaign as the workspace holds it, with a ``digest`` of its settings and its journal."""

    name: str
    created: str
    revision: int
    digest: bytes


class Keepsake(NamedTuple):
    """Something to keep. It replaces the campaign's earlier one with the same ``what``."""

    what: str
    campaign: str
    basis: bytes
    content: bytes

    @property
    def seal(self) -> bytes:
        named = ascii((self.what, self.campaign, self.basis)).encode()
        return hashlib.sha256(program.FINGERPRINT + named + self.content).digest()


def bases(database: Database, only: str | None = None) -> Iterator[CampaignBasis]:
    """Yield each campaign's basis, oldest first, or ``only`` that of the one with this name."""
    where, values = ("ORDER BY id", ()) if only is None else ("WHERE name = ?", (only,))
    with database.reading() as connection:
        rows = connection.execute(f"{_CAMPAIGNS} {where}", values) if connection else ()
        for name, created, settings, journal, revision in rows:
            digest = hashlib.sha256(settings + (journal or b"")).digest()
            yield CampaignBasis(name, created, revision, digest)


def still_valid(database: Database, what: str, wanted: dict[str, bytes]) -> dict[str, bytes]:
    """Return by campaign what is kept and sealed, given each campaign's basis in ``wanted``."""
    only, values = (" AND campaign = ?", wanted) if len(wanted) == 1 else ("", ())
    rows = []
    with suppress(StorageError):
        rows = database.rows_if_there("kept", f"{_KEPT} WHERE what = ?{only}", what, *values)
    found = {name: (seal, content) for name, seal, content in rows}
    valid = {}
    for campaign, basis in wanted.items():
        seal, content = found.get(campaign.encode(), (None, None))
        if content and Keepsake(what, campaign, basis, content).seal == seal:
            valid[campaign] = content
    return valid


def keep(database: Database, keepsakes: Iterable[Keepsake]) -> None:
    """Store these if the workspace allows it now. They can always be worked out again."""
    with suppress(StorageError):
        if not database.may_cache:
            return
        with database.writing(_BRIEF_WAIT) as connection:
            connection.execute(_TABLE)
            rows = [(each.what, each.campaign, each.seal, each.content) for each in keepsakes]
            connection.executemany("REPLACE INTO kept VALUES (?, ?, ?, ?)", rows)
            connection.execute(_OLD_ANSWERS, (f"{ANSWER}*", _MOST_ANSWERS))


def kept_or_made(
    database: Database, what: str, campaign: str, basis: bytes, work: Callable[[], bytes]
) -> bytes:
    """Return what is kept on this basis; or else do the work, and keep that in its place."""
    content = still_valid(database, what, {campaign: basis}).get(campaign)
    if content is None:
        content = work()
        keep(database, [Keepsake(what, campaign, basis, content)])
    return content


def kept_answer(
    database: Database, campaign: str, question: str, work: Callable[[], bytes]
) -> bytes:
    """Return the answer of ``work``, which must depend on the campaign and the question alone."""
    what, before = ANSWER + question, list(bases(database, campaign))
    basis = ascii((before, program.numerics())).encode()
    content = still_valid(database, what, {campaign: basis}).get(campaign)
    if content is None:
        content = work()
        # If another program has written meanwhile, there is no telling which state it is about.
        if list(bases(database, campaign)) == before:
            keep(database, [Keepsake(what, campaign, basis, content)])
    return content
