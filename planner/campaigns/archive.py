"""Which campaigns are archived: put out of the list's sight, with nothing else changed.

It is no entry of a journal, so an issued campaign can be archived and its revision stays. The table
needs no workspace format, since a release that ignores it merely lists those campaigns too.
"""

from planner.campaigns.database import Database
from planner.state.records import now

_COLUMNS = """(
    campaign TEXT NOT NULL, is_archived INTEGER NOT NULL, time TEXT NOT NULL, who TEXT NOT NULL)"""


def archived(database: Database) -> dict[str, dict[str, str]]:
    """Return when and by whom each archived campaign was put away, by its name."""
    rows = database.rows_if_there("archivings", "SELECT * FROM archivings ORDER BY rowid")
    latest = {name: state and {"time": time, "by": who} for name, state, time, who in rows}
    return {name: found for name, found in latest.items() if found}


def set_archived(database: Database, name: str, is_archived: bool, who: str) -> bool:
    """Archive a campaign or bring it back, and return whether that changed anything."""
    with database.writing():
        if (name in archived(database)) == is_archived:
            return False
        database.add_table("archivings", _COLUMNS)
        database.rows("INSERT INTO archivings VALUES (?, ?, ?, ?)", name, is_archived, now(), who)
    return True
