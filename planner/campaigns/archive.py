"""Which campaigns are archived: put out of the list's sight, with nothing else changed.

It is no entry of a journal, so an issued campaign can be archived and its revision stays. The table
needs no workspace format, since a release that ignores it merely lists those campaigns too.
"""

from planner.campaigns.database import Database
from planner.state.records import now

_TABLE = """CREATE TABLE IF NOT EXISTS archivings (
    campaign TEXT NOT NULL, is_archived INTEGER NOT NULL, time TEXT NOT NULL)"""


def archived(database: Database) -> dict[str, str]:
    """Return the time at which each archived campaign was put away, by its name."""
    if not database.has_table("archivings"):
        return {}
    rows = database.rows("SELECT campaign, is_archived, time FROM archivings ORDER BY rowid")
    latest = {name: time if is_archived else None for name, is_archived, time in rows}
    return {name: time for name, time in latest.items() if time}


def set_archived(database: Database, name: str, is_archived: bool) -> bool:
    """Archive a campaign or bring it back, and return whether that changed anything."""
    with database.writing() as connection:
        if (name in archived(database)) == is_archived:
            return False
        connection.execute(_TABLE)
        connection.execute("INSERT INTO archivings VALUES (?, ?, ?)", (name, is_archived, now()))
    return True
