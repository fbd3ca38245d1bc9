"""A workspace: campaigns in one SQLite file, which several programs may use at once."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter

from planner.campaigns.campaign import Campaign
from planner.campaigns.database import Database, checksum
from planner.state.journal import Entry
from planner.state.records import now
from planner.state.settings import Settings
from posteriors.errors import ConflictError, InputError, NotFoundError, unknown

_ENTRY = TypeAdapter(Entry)


class Workspace:
    """The file at ``path``, else at ``PLANNER_DB``, else ``planner.db``. Reading never makes it."""

    def __init__(self, path: str | Path | None = None, device: str = "auto") -> None:
        self.path = Path(path or os.environ.get("PLANNER_DB") or "planner.db")
        self.device = device
        self._database = Database(self.path)

    def create(self, name: str, **settings: Any) -> Campaign:
        """Start and store a campaign. The settings are the arguments of ``Campaign``."""
        _check_name(name)
        text = Campaign(device=self.device, **settings).settings.model_dump_json()
        with self._database.writing() as connection:
            if self._database.rows("SELECT 1 FROM campaigns WHERE name = ?", name):
                raise ConflictError(f"A campaign {name!r} already exists. Choose another name.")
            connection.execute(
                "INSERT INTO campaigns VALUES (NULL, ?, ?, ?, ?)",
                (name, now(), text, checksum(text)),
            )
        return self.open(name)

    def open(self, name: str) -> Campaign:
        query = "SELECT id, settings, checksum FROM campaigns WHERE name = ?"
        rows = self._database.rows(query, name) if name.isprintable() else []
        if not rows:
            names = self.names()
            raise NotFoundError(
                unknown("campaign", name, names)
                + ("" if names else f" {self.path.name} holds none. Start one with: planner new")
            )
        identity, text, stored = rows[0]
        if not isinstance(text, str) or checksum(text) != stored:
            raise self._database.damaged(f"the settings of {name!r} fail their checksum")
        store = _StoredJournal(self._database, identity)
        return Campaign.stored(name, Settings.model_validate_json(text), store, self.device)

    def names(self) -> list[str]:
        """Oldest first."""
        return [name for (name,) in self._database.rows("SELECT name FROM campaigns ORDER BY id")]

    def overview(self) -> list[dict[str, Any]]:
        """A line on each campaign, with nothing in it that needs a fit."""
        rows = self._database.rows("SELECT name, created FROM campaigns ORDER BY id")
        return [self.open(name).summary() | {"created": created} for name, created in rows]

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True)
class _StoredJournal:
    database: Database
    campaign: int

    def since(self, position: int) -> list[Entry]:
        rows = self.database.rows(
            "SELECT position, entry, checksum FROM journal "
            "WHERE campaign = ? AND position >= ? ORDER BY position",
            self.campaign,
            position,
        )
        for expected, (found, text, stored) in enumerate(rows, position):
            if found != expected or not isinstance(text, str) or checksum(text) != stored:
                raise self.database.damaged(f"journal entry {expected + 1} is lost or altered")
        return [_ENTRY.validate_json(text) for _, text, _ in rows]

    def locked(self) -> AbstractContextManager[object]:
        return self.database.writing()

    def append(self, position: int, entries: Sequence[Entry]) -> None:
        for at, entry in enumerate(entries, position):
            text = _ENTRY.dump_json(entry).decode()
            query = "INSERT INTO journal VALUES (?, ?, ?, ?)"
            self.database.rows(query, self.campaign, at, text, checksum(text))


def _check_name(name: str) -> None:
    is_plain = isinstance(name, str) and name.isprintable() and not set(name) & set("/\\")
    if not (is_plain and name.strip(". ") and name == name.strip() and len(name) <= 80):
        raise InputError(
            f"{name!r} cannot name a campaign. Use up to 80 printable characters, with no slash "
            "and no space at either end."
        )
