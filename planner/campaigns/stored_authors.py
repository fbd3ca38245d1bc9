"""Who made each entry of a journal, in a table beside it.

Every change has an author, so a field in the entry would raise the format of every workspace, and
shut earlier releases out. They ignore this table, and lose nothing by that. What they add has no
author.
"""

from collections.abc import Mapping

from planner.campaigns.database import Database, checksum

CREATION = -1
"""The position that stands for the start of the campaign, before its first entry."""

_COLUMNS = """(
    campaign INTEGER NOT NULL REFERENCES campaigns, position INTEGER NOT NULL,
    name TEXT NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (campaign, position)) WITHOUT ROWID"""


def keep_authors(database: Database, campaign: int, names: Mapping[int, str]) -> None:
    """Store names by their positions in a campaign's journal, in the entries' transaction."""
    database.add_table("authors", _COLUMNS)
    for position, name in names.items():
        row = campaign, position, name, _checksum(campaign, position, name)
        database.rows("INSERT INTO authors VALUES (?, ?, ?, ?)", *row)


def kept_authors(database: Database, campaign: int, first: int, last: int) -> dict[int, str]:
    """Return the names that are known, by position, from ``first`` to ``last``."""
    query = (
        "SELECT position, name, checksum FROM authors "
        "WHERE campaign = ? AND position BETWEEN ? AND ?"
    )
    rows = database.rows_if_there("authors", query, campaign, first, last)
    for position, name, stored in rows:
        if _checksum(campaign, position, name) != stored:
            raise database.damaged(f"the author of journal entry {position + 1} is altered")
    return {position: name for position, name, _ in rows}


def _checksum(campaign: int, position: int, name: str) -> int:
    return checksum(f"{campaign} {position} {name}")
