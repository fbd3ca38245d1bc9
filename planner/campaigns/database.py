"""The SQLite file under a workspace: its format, its transactions and its faults."""

import contextlib
import os
import sqlite3
import threading
import time
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath
from urllib.parse import quote

from planner.campaigns.formats import newest_format
from posteriors.errors import StorageError

LOCK_WAIT = 15.0
"""The seconds to wait for another program's write."""

_APPLICATION = 0x4C545050  # "LTPP"
_SCHEMA = [
    """CREATE TABLE campaigns (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, created TEXT NOT NULL,
        settings TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    """CREATE TABLE journal (
        campaign INTEGER NOT NULL REFERENCES campaigns, position INTEGER NOT NULL,
        entry TEXT NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (campaign, position)) WITHOUT ROWID""",
    *(
        f"CREATE TRIGGER no_{verb} BEFORE {verb} ON journal "
        "BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"
        for verb in ("update", "delete")
    ),
    f"PRAGMA application_id = {_APPLICATION}",
    "PRAGMA user_version = 1",
]


def checksum(text: str) -> int:
    return zlib.crc32(text.encode())


def uri_of(path: PurePath) -> str:
    """Return SQLite's name for an absolute path. It takes no host, so a server is in the path."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def is_on_network(path: PurePath) -> bool:
    """Return whether it is a Windows network path. A mapped drive resolves to one."""
    return path.drive.startswith("\\\\") and not path.drive.endswith(":")


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


class Database:
    """One connection, shared by threads. The file is made by the first write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._frozen_at: object = None  # the state of a read-only file when it was opened

    def rows(self, query: str, *values: object) -> list[tuple]:
        with self._lock, self._explained():
            connection = self._connect(create=False)
            return connection.execute(query, values).fetchall() if connection else []

    @contextlib.contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Open a transaction that shuts other writers out, and is on disk when the block ends."""
        with self._lock, self._explained():
            connection = self._connect(create=True)
            assert connection is not None
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                self._refuse_newer(self.format)  # another program may have raised it meanwhile
                yield connection

    @property
    def format(self) -> int:
        """The format of the file, which must exist."""
        return self.rows("PRAGMA user_version")[0][0]

    def raise_format(self, needed: int) -> None:
        """Raise the file's format if it is lower. Call it in the transaction that needs it."""
        if needed > self.format:
            self.rows(f"PRAGMA user_version = {needed:d}")

    def close(self) -> None:
        with self._lock:
            if self._connection:
                # The log is folded in even if other programs stay, so the file alone is whole.
                with contextlib.suppress(sqlite3.Error):
                    self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
                self._connection.close()
            self._connection = None

    def copy_to(self, path: Path) -> None:
        """Write all that is committed to a new file, as of one moment."""
        with self._lock, self._explained():
            source = self._connect(create=False)
            if not source:
                raise StorageError(f"{self.path} holds no campaigns, so there is nothing to copy.")
            try:
                with contextlib.closing(sqlite3.connect(path)) as copy:
                    source.backup(copy)
            except sqlite3.OperationalError as error:
                raise StorageError(
                    f"Cannot write a copy in {path.parent} ({error}). Check that the folder "
                    "exists, may be written to and has space."
                ) from error

    def damaged(self, symptom: object) -> StorageError:
        return StorageError(
            f"{self.path} is damaged, or is not a workspace ({symptom}). It was left as it is. "
            "Restore it from a copy, or name another file with --db."
        )

    def _connect(self, create: bool) -> sqlite3.Connection | None:
        if self._frozen_at and self._frozen_at != self._state():
            self.close()  # SQLite was told that it cannot change, and so would never look
        if self._connection or not (create or self.path.exists()):
            return self._connection
        with contextlib.ExitStack() as cleanup:
            connection = self._open()
            cleanup.callback(connection.close)
            if self._is_blank(connection):
                if not create:
                    return None
                self._initialise(connection)
            connection.execute("PRAGMA synchronous = FULL")
            cleanup.pop_all()
        # Closing folds the write-ahead log back in, which leaves one file to copy.
        weakref.finalize(self, connection.close)
        self._connection = connection
        return connection

    def _open(self) -> sqlite3.Connection:
        path = self.path.resolve()
        has_log = _log_of(path).exists()
        # SQLite must be told to want no log: in a read-only folder it cannot make one, and beside
        # a read-only file it would leave a read-only one, which blocks writing ever after.
        is_writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        is_frozen = path.exists() and not has_log and not is_writable
        self._frozen_at = self._state() if is_frozen else None
        return sqlite3.connect(
            uri_of(path) + ("?mode=ro&immutable=1" if is_frozen else ""),
            timeout=LOCK_WAIT,
            isolation_level=None,
            check_same_thread=False,
            uri=True,
        )

    def _state(self) -> object:
        """Return what differs once another program has written, or has begun to."""
        path = self.path.resolve()
        try:
            status = path.stat()
        except OSError:
            return "gone"
        return status.st_mtime_ns, status.st_size, status.st_ino, _log_of(path).exists()

    def _is_blank(self, connection: sqlite3.Connection) -> bool:
        """Return whether the file is still empty. If not, refuse all but a sound workspace."""
        application, version, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        # SQLite takes a file of one byte for an empty database.
        if not (application or version or tables or self.path.stat().st_size == 1):
            return True
        if application != _APPLICATION or version < 1:
            raise self.damaged("it is another program's file")
        self._refuse_newer(version)
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise self.damaged(verdict.splitlines()[-1])
        return False

    def _refuse_newer(self, version: int) -> None:
        if version > newest_format():
            raise StorageError(
                f"{self.path} was written by a newer lifetest-planner (format {version}; this one "
                f"reads up to {newest_format()}). It was left as it is. Upgrade to open it."
            )

    def _initialise(self, connection: sqlite3.Connection) -> None:
        deadline = time.monotonic() + LOCK_WAIT
        # A write-ahead log needs shared memory, which machines on a network do not have.
        while not is_on_network(self.path.resolve()):
            try:  # this pragma does not wait for a lock by itself
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                if "BUSY" not in error.sqlite_errorname or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if self._is_blank(connection):  # another process may have been quicker
                for statement in _SCHEMA:
                    connection.execute(statement)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorname", "")
            for sign, cause in _CAUSES.items():
                if sign in code:
                    raise StorageError(f"{self.path} {cause} Nothing was changed.") from error
            raise self.damaged(error) from error


_CAUSES = {
    "BUSY": "is locked by another program. Let it finish, or close it, and try again.",
    "FULL": "cannot grow: the disk is full. Free some space and try again.",
    "IOERR": "cannot be read or written: the disk is full or failing. Check it and try again.",
    "READONLY": "is read-only, or its folder is. Copy it to a folder that may be written to.",
    "CANTOPEN": "cannot be opened. Check that it is a file, in a folder that may be written to.",
}
