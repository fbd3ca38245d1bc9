"""The laboratory's name, address and logo, in a workspace's file. The latest row holds."""

from planner.campaigns.database import Database
from planner.enclosures import Letterhead


def read_letterhead(database: Database) -> Letterhead:
    """Return the workspace's letterhead, which is empty until it is set."""
    if not database.rows("SELECT 1 FROM sqlite_master WHERE name = 'letterheads'"):
        return Letterhead()
    (row,) = database.rows("SELECT name, address, logo FROM letterheads ORDER BY id DESC LIMIT 1")
    return Letterhead(*row)
