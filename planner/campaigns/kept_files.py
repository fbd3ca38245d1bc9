"""Files in a workspace: issued reports, their records, and pictures. Each is under its SHA-256."""

import hashlib

from planner.campaigns.database import KEPT_FILES, Database


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def keep_file(database: Database, content: bytes) -> str:
    """Store a file within a transaction, unless it is there already. Return its SHA-256."""
    sha256 = sha256_of(content)
    database.add_table(KEPT_FILES, "(sha256 TEXT PRIMARY KEY, content BLOB NOT NULL)")
    database.rows(f"INSERT OR IGNORE INTO {KEPT_FILES} VALUES (?, ?)", sha256, content)
    return sha256


def kept_file(database: Database, sha256: str) -> bytes:
    """Return a file exactly as it was stored, or raise a ``StorageError``."""
    rows = database.rows(f"SELECT content FROM {KEPT_FILES} WHERE sha256 = ?", sha256)
    if not (rows and isinstance(rows[0][0], bytes) and sha256_of(rows[0][0]) == sha256):
        raise database.damaged(f"the kept file {sha256[:12]} is lost or altered")
    return rows[0][0]
