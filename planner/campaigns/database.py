"""The SQLite file under a workspace: its format, its transactions and its faults.

It uses a rollback journal, and is open only for the length of one query or transaction. So between
changes the file alone is the whole workspace, and no lock is held that could be lost.

A write-ahead log (WAL) is avoided. It is safe only while every program keeps its locks and runs on
one machine, and SQLite before 3.51.3 can corrupt it in a race between two checkpoints. Files from
releases that used one are converted by the first write.
"""

import contextlib
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from urllib.parse import quote

from planner.campaigns.file_locks import folder_locked
from planner.campaigns.formats import newest_format
from planner.output_files import cannot_write
from posteriors.errors import StorageError
from posteriors.work import checkpoint

LOCK_WAIT = 15.0
"""The seconds to wait for another program's write."""

KEPT_FILES = "files"
"""The table of reports and pictures (``kept_files.py``), which can be larger than all the rest."""


def _append_only(table: str, prefix: str = "") -> list[str]:
    """Return the statements that make a table refuse every update and deletion."""
    return [
        f"CREATE TRIGGER {prefix}no_{verb} BEFORE {verb} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, 'the {table} table is append-only'); END"
        for verb in ("update", "delete")
    ]


_APPLICATION = 0x4C545050  # "LTPP" in ASCII. It marks an SQLite file as a workspace.
_SCHEMA = [
    """CREATE TABLE campaigns (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, created TEXT NOT NULL,
        settings TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    """CREATE TABLE journal (
        campaign INTEGER NOT NULL REFERENCES campaigns, position INTEGER NOT NULL,
        entry TEXT NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (campaign, position)) WITHOUT ROWID""",
    *_append_only("journal"),
    f"PRAGMA application_id = {_APPLICATION}",
    "PRAGMA user_version = 1",
]


def checksum(text: str) -> int:
    """Return the CRC-32 that is stored beside a text, to detect accidental damage to it."""
    return zlib.crc32(text.encode())


def uri_of(path: PurePath) -> str:
    """Return the ``file:`` URI by which SQLite opens an absolute path.

    SQLite refuses a host in a URI, so the server of a network path is made part of the path.
    """
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def is_on_network(path: PurePath) -> bool:
    """Return whether it is a Windows network path. A mapped drive resolves to one."""
    return path.drive.startswith("\\\\") and not path.drive.endswith(":")


def _is_closed_with_wal(path: Path) -> bool:
    """Return whether the file's header asks for a write-ahead log, and there is none."""
    with contextlib.suppress(OSError), path.open("rb") as stream:
        return stream.read(19)[18:] == b"\x02" and not Path(f"{path}-wal").exists()
    return False


class Database:
    """A workspace's file, shared by threads. It is made by the first write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        # There is a connection only during a query or a transaction.
        self._connection: sqlite3.Connection | None = None
        self._is_writing = False
        self._known_format = 0  # Finding the newest format for every query would slow a record.
        # The absolute path is set when the file has passed SQLite's check of its pages.
        self._found_at: Path | None = None

    @property
    def _file(self) -> Path:
        """The absolute path. Once the file is found, a change of directory does not move it."""
        return self._found_at or self.path.resolve()

    def rows(self, query: str, *values: object) -> list[tuple]:
        """Run a statement, and return its rows; none if the file does not exist yet.

        Within ``writing``, it is part of that transaction. ``values`` fill the query's ``?``.
        """
        with self._connected() as connection:
            return connection.execute(query, values).fetchall() if connection else []

    def rows_if_there(self, table: str, query: str, *values: object) -> list[tuple]:
        """Run a query on a table that is made by its first use. Until then there are no rows."""
        with self._connected():
            return self.rows(query, *values) if self.has_table(table) else []

    def insert(self, table: str, rows: Sequence[tuple]) -> None:
        """Add whole rows to a table, within ``writing``."""
        assert self._connection is not None
        if rows:
            places = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT INTO {table} VALUES ({places})", rows)

    def add_table(self, table: str, columns: str) -> None:
        """Make an append-only table within ``writing``, unless it is there."""
        if not self.has_table(table):
            for statement in (f"CREATE TABLE {table} {columns}", *_append_only(table, f"{table}_")):
                self.rows(statement)

    def has_table(self, name: str) -> bool:
        return bool(self.rows("SELECT 1 FROM sqlite_master WHERE name = ?", name))

    @property
    def may_cache(self) -> bool:
        """Whether to store what can be worked out again.

        That must neither join a transaction that is under way, nor convert an earlier release's
        file, which was merely looked at.
        """
        with self._connected() as connection:
            if not connection or connection.in_transaction:
                return False
            return self.rows("PRAGMA journal_mode") != [("wal",)]

    @contextlib.contextmanager
    def reading(self) -> Iterator[sqlite3.Connection | None]:
        """Let the block's queries share one connection and see one state; None if there is none."""
        with self._connected() as connection:
            if not connection or connection.in_transaction:
                yield connection
                return
            with connection:
                connection.execute("BEGIN")
                yield connection

    @contextlib.contextmanager
    def writing(self, wait: float | None = None) -> Iterator[sqlite3.Connection]:
        """Open a transaction that shuts other writers out, and is on disk when the block ends.

        Within another such block, it is part of that one's transaction.

        Args:
            wait: the seconds to wait for another program, if not ``LOCK_WAIT``.
        """
        with self._connected(to_write=True, wait=wait) as connection:
            assert connection is not None
            if self._is_writing:
                yield connection
                return
            # EXTRA also syncs the removal of the journal, without which a power cut could undo
            # the commit. On macOS, only fullfsync makes the drive write out its own cache.
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA fullfsync = ON")
            self._leave_wal(connection)
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                if self._is_blank(connection):
                    for statement in _SCHEMA:
                        connection.execute(statement)
                try:
                    self._is_writing = True
                    yield connection
                    checkpoint()  # Work that was stopped by now stores nothing.
                finally:
                    self._is_writing = False

    @property
    def format(self) -> int:
        """The number of the file's format (see ``formats.py``). The file must exist."""
        return self.rows("PRAGMA user_version")[0][0]

    def raise_format(self, needed: int) -> None:
        """Raise the file's format if it is lower. Call it in the transaction that needs it."""
        if needed > self.format:
            self.rows(f"PRAGMA user_version = {needed:d}")

    def copy_to(self, draft: Path, name: str | Path) -> None:
        """Write a consistent copy of all that is committed, with SQLite's online backup.

        Args:
            draft: the new file, which the caller renames when the copy is complete.
            name: what error messages call the copy.
        """
        with self._connected() as source:
            if not source:
                raise StorageError(f"{self.path} holds no campaigns, so there is nothing to copy.")
            try:
                with contextlib.closing(sqlite3.connect(draft)) as copy:
                    copy.execute("PRAGMA journal_mode = OFF")  # a failed draft is thrown away
                    copy.execute("PRAGMA fullfsync = ON")
                    source.backup(copy)
            except sqlite3.OperationalError as error:
                raise cannot_write(name, str(error)) from error

    def damaged(self, symptom: object) -> StorageError:
        """Return the error that the file is damaged, or is no workspace."""
        return StorageError(
            f"{self.path} is damaged, or is not a workspace ({symptom}). It was left as it is. "
            "Restore it from a copy, or name another file."
        )

    def replaced(self) -> StorageError:
        """Return the error that the file is no longer the one that this program has read."""
        return StorageError(
            f"{self.path} was moved, or replaced by another copy, while this program used it. "
            "Nothing was changed. Start the program again."
        )

    @contextlib.contextmanager
    def _connected(
        self, to_write: bool = False, wait: float | None = None
    ) -> Iterator[sqlite3.Connection | None]:
        """Yield the connection of the enclosing block, or a new one; None if there is no data."""
        with self._lock, self._explained():
            if self._connection:
                yield self._connection
                return
            path, wait = self._file, wait or LOCK_WAIT
            if not path.exists() and self._found_at:
                raise self.replaced()
            if not (to_write or path.exists()):
                yield None
                return
            with (
                folder_locked(path.parent, to_write, wait),
                contextlib.closing(self._open(path, wait)) as connection,
            ):
                is_blank = self._is_blank(connection)
                if not (is_blank or self._found_at):
                    self._check_pages(connection)
                    self._found_at = path
                try:
                    self._connection = connection if to_write or not is_blank else None
                    yield self._connection
                finally:
                    self._connection = None

    def _open(self, path: Path, wait: float) -> sqlite3.Connection:
        """Connect to the file, read-only if it or its folder may not be written to."""
        mode = ""
        if path.exists() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
            # SQLite must be told to want no log: in a read-only folder it cannot make one, and
            # beside a read-only file it would leave a read-only one, which blocks all writing.
            mode = "?mode=ro&immutable=1" if _is_closed_with_wal(path) else "?mode=ro"
        return sqlite3.connect(uri_of(path) + mode, timeout=wait, isolation_level=None, uri=True)

    def _leave_wal(self, connection: sqlite3.Connection) -> None:
        """Convert the file of an earlier release, unless a program of that release has it open."""
        try:
            connection.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.OperationalError as error:
            # A write-ahead log needs shared memory, which machines on a network do not have.
            if "BUSY" not in error.sqlite_errorname or is_on_network(self._file):
                raise

    def _check_pages(self, connection: sqlite3.Connection) -> None:
        # Years of pictures would slow every command. Each is checked by its SHA-256 when read.
        listed = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        tables = {name for (name,) in listed}
        query = "SELECT * FROM pragma_quick_check(?)"
        # For a number in place of a table's name, SQLite checks the whole file.
        for part in tables - {KEPT_FILES} if KEPT_FILES in tables else [1]:
            (verdict,) = connection.execute(query, (part,)).fetchone()
            if verdict != "ok":
                raise self.damaged(verdict.splitlines()[-1])

    def _is_blank(self, connection: sqlite3.Connection) -> bool:
        """Return whether the file is still empty. If not, refuse all but a sound workspace."""
        application, version, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        # SQLite takes a file of one byte for an empty database.
        if not (application or version or tables) and self._file.stat().st_size != 1:
            return True
        if application != _APPLICATION or version < 1:
            raise self.damaged("it is another program's file")
        if version != self._known_format and version > newest_format():
            raise StorageError(
                f"{self.path} was written by a newer lifetest-planner (format {version}; this one "
                f"reads up to {newest_format()}). It was left as it is. Upgrade to open it."
            )
        self._known_format = version
        return False

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn SQLite's errors in the block into a ``StorageError`` that says what to do."""
        try:
            yield
        except (sqlite3.Error, TimeoutError) as error:
            is_busy = isinstance(error, TimeoutError)
            code = "BUSY" if is_busy else getattr(error, "sqlite_errorname", "")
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
"""What to tell the user, by a part of the name of SQLite's error. Any other error means damage."""
