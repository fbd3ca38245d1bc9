"""A workspace: campaigns in one SQLite file, which several programs may use at once."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.campaigns import listing
from planner.campaigns.analyses import BATCH_SETTINGS
from planner.campaigns.archive import archived, set_archived
from planner.campaigns.campaign import Campaign
from planner.campaigns.database import Database, checksum
from planner.campaigns.file_issues import FileIssue
from planner.campaigns.formats import dump_settings
from planner.campaigns.guards import request_digest
from planner.campaigns.ledger import key_conflict
from planner.campaigns.letterhead import Logo, change_letterhead, read_letterhead
from planner.campaigns.line_import import BatchImport
from planner.campaigns.lines import Lines
from planner.campaigns.register import Register
from planner.campaigns.stored_authors import CREATION, keep_authors
from planner.campaigns.stored_journal import opened
from planner.campaigns.verifying import Verification, verify
from planner.enclosures import Letterhead
from planner.fields import lists_keywords
from planner.output_files import replacing
from planner.procedures.registry import setting_fields
from planner.state.authors import author
from planner.state.issues import IssuedReport
from planner.state.records import now, read_text
from planner.state.settings import Settings
from planner.tables.options import RECORD_COLUMNS, ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.source import Upload
from planner.tables.writer import write_table
from posteriors.errors import ConflictError, InputError, NotFoundError, unknown
from posteriors.work import tracked

if TYPE_CHECKING:
    from planner.procedures.line.result import ProductLine


class Workspace:
    """A file of campaigns, which commands, the service and other programs may use at once.

    Its ``reports`` are the register of all that it has issued.

    Args:
        path: the file; by default ``PLANNER_DB``, or else ``planner.db``. The first write makes it.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.

    Example:
        >>> import planner
        >>> with planner.Workspace("lab.db") as workspace:
        ...     _ = workspace.create("window", limits=(2, 50)).record(9.0, "survived")
        ...     workspace.open("window").status().tests
        1
    """

    def __init__(self, path: str | Path | None = None, device: str = "auto") -> None:
        self.path = Path(path or os.environ.get("PLANNER_DB") or "planner.db")
        self.device = device
        self._database = Database(self.path)
        self.reports = Register(self._database)
        self._lines = Lines(self._database, self.open, device)

    @lists_keywords(setting_fields())
    def create(
        self, name: str, *, key: str | None = None, by: str | None = None, **settings: Any
    ) -> Campaign:
        """Start a campaign, store it, and return it.

        Args:
            name: up to 80 printable characters, with no slash.
            key: a retry with the same key returns the campaign that it made.
            by: who starts it, as for any change.
            **settings: as for a ``Campaign``. With a ``line``, it learns from that.
        """
        _check_name(name)
        checked = Campaign(device=self.device, **self._lines.starting(settings)).settings
        # What a line gives may have changed by the time of a retry, so its request names it.
        request = repr(sorted(settings.items())) if checked.line else None
        return self._store(name, checked, by, key, request)

    def _store(
        self,
        name: str,
        settings: Settings,
        by: str | None,
        key: str | None = None,
        request: str | None = None,
    ) -> Campaign:
        _check_name(name)
        who, (text, needed) = author(by), dump_settings(settings)
        with self._database.writing() as connection:
            if self._is_retry(key, request_digest("create", name=name, settings=request or text)):
                return self.open(name)
            if self._database.rows("SELECT 1 FROM campaigns WHERE name = ?", name):
                where = ", in the archive" if self.is_archived(name) else ""
                raise ConflictError(
                    f"A campaign {name!r} already exists{where}. Choose another name."
                )
            self._database.raise_format(needed)
            connection.execute(
                "INSERT INTO campaigns VALUES (NULL, ?, ?, ?, ?)",
                (name, now(), text, checksum(text)),
            )
            ((identity,),) = connection.execute("SELECT last_insert_rowid()")
            keep_authors(self._database, identity, {CREATION: who})
        return self.open(name)

    def _is_retry(self, given: str | None, digest: str) -> bool:
        """Return whether this creation was made before under the key, and if not note that it is.

        The table is no part of a format: a release that does not know it loses nothing.
        """
        if not (key := read_text(given, "key")):
            return False
        rows = self._database.rows
        rows("CREATE TABLE IF NOT EXISTS creations (key TEXT PRIMARY KEY, digest TEXT NOT NULL)")
        earlier = rows("SELECT digest FROM creations WHERE key = ?", key)
        if earlier and earlier != [(digest,)]:
            raise key_conflict(key)
        rows("INSERT OR IGNORE INTO creations VALUES (?, ?)", key, digest)
        return bool(earlier)

    def open(self, name: str) -> Campaign:
        """Return the stored campaign of that name."""
        self._check_exists(name)
        settings, store = opened(self._database, name)
        return Campaign.stored(name, settings, store, self.device, self._lines.joining)

    def _check_exists(self, name: str) -> None:
        query = "SELECT 1 FROM campaigns WHERE name = ?"
        if not (name.isprintable() and self._database.rows(query, name)):
            names = self.names()
            raise NotFoundError(
                unknown("campaign", name, names)
                + ("" if names else f" {self.path.name} holds none. Start one with: planner new")
            )

    def names(self) -> list[str]:
        """Return the campaigns' names, oldest first."""
        return [name for (name,) in self._database.rows("SELECT name FROM campaigns ORDER BY id")]

    def overview(
        self,
        *,
        find: str | None = None,
        since: listing.Day = None,
        until: listing.Day = None,
        all: bool = False,
        update: bool = False,
    ) -> list[dict[str, Any]]:
        """Return a line on each campaign, oldest first. Nothing is fitted, unless to ``update``.

        A line's ``result`` is the headline of the campaign's last status. It is None if the
        campaign or the program has changed since. One that cannot be read has its ``problem``,
        and None for all that is not known of it.

        Args:
            find: only those that have each of these words in their name, line, details or state.
            since: only those last changed on or after this day, as ``"2025-03-31"``.
            until: only those last changed on or before this day.
            all: the archived ones too.
            update: first work out the results that are missing among them.
        """
        lines = listing.searched(listing.all_lines(self._database), find, since, until)
        lines = [line for line in lines if all or not line["archived"]]
        lacking = [line for line in lines if update and listing.lacks_result(line)]
        for line in tracked(lacking, "Fitting the campaigns"):
            listing.add_result(line, self.open(line["name"]).status())
        return lines

    def export_list(self, path: str | Path, **search: Any) -> int:
        """Write the list of campaigns as CSV or xlsx, and return how many it has.

        Args:
            path: the file to write.
            **search: the arguments of ``overview``.
        """
        header, rows = listing.as_table(self.overview(**search))
        write_table(path, header, rows)
        return len(rows)

    def lines(self) -> list[dict[str, Any]]:
        """Return the ``name`` of each product line, and the number of its ``campaigns``."""
        return self._lines.overview()

    def line(self, name: str) -> "ProductLine":
        """Return a product line as it stands: its trend, and the ``prior`` of its next batch."""
        return self._lines.line(name)

    @lists_keywords({**BATCH_SETTINGS, **RECORD_COLUMNS})
    def add_to_line(
        self,
        name: str,
        file: Source,
        by: str,
        options: ReadOptions | None = None,
        *,
        added_by: str | None = None,
        **given: Any,
    ) -> "ProductLine":
        """Make a campaign of each batch in a file, and return the line. None is added twice.

        Args:
            name: the line's. Each campaign is named after it and its batch, as ``HR1064-b7``.
            by: the column that names each row's batch.
            options: how to read the file, and which rows to keep.
            added_by: who adds them, for the record.
            **given: any of the following. Settings that are left out are the line's.
        """
        adding = BatchImport(self._lines, partial(self._store, by=added_by), added_by)
        given = {key: value for key, value in given.items() if value is not None}
        adding.add(name, read_table(file, options), by, given)
        line = self.line(name)
        warnings = (*adding.warnings, *line.file_warnings)
        return replace(line, file_notes=tuple(adding.notes), file_warnings=warnings)

    def archive(self, name: str, *, restore: bool = False, by: str | None = None) -> bool:
        """Leave a campaign out of the ``overview``. Nothing is erased, and it opens as before.

        Args:
            name: the campaign's.
            restore: bring it back instead.
            by: who does it, for the record.

        Returns:
            Whether that changed anything.
        """
        self._check_exists(name)
        return set_archived(self._database, name, not restore, author(by))

    def is_archived(self, name: str) -> bool:
        """Return whether the campaign of that name is archived."""
        return name in archived(self._database)

    @property
    def lab(self) -> Letterhead:
        """The laboratory's ``name``, ``address`` and ``logo``, which head its reports."""
        return read_letterhead(self._database)

    def set_lab(
        self,
        name: str | None = None,
        address: str | None = None,
        logo: Logo = None,
        *,
        by: str | None = None,
    ) -> Letterhead:
        """Change the head of every report from now on, and return it. None keeps a part as it is.

        Args:
            name: the laboratory's, of up to 100 characters. An empty text clears it.
            address: likewise, of up to 250 characters on one line or several.
            logo: a PNG, JPEG or TIFF file; or False to have none.
            by: who changes it, as for any change.
        """
        return change_letterhead(self._database, name, address, logo, author(by))

    def issue_analysis(
        self,
        analysis: str,
        file: str | Path | Upload,
        options: ReadOptions | None = None,
        *,
        issued_by: str | None = None,
        supersedes: int | None = None,
        reason: str = "",
        **given: Any,
    ) -> IssuedReport:
        """Analyse a file, issue the report, and keep both. Asking again gives the same report.

        Args:
            analysis: the name of its command, such as ``fit`` or ``lifetime``.
            options: how to read the file, and which rows to keep.
            issued_by: who issues it. It is not called ``by``, which may name a column here.
            supersedes: the number of a file's report, of which this is the next revision.
            reason: why it supersedes that one.
            **given: the arguments of the analysis.
        """
        given = {"device": self.device} | given
        asked = FileIssue.of(analysis, file, options, given, issued_by, supersedes, reason)
        return asked.issue(self.reports, asked.analyse())

    def verify(self, file: str | Path | Upload) -> Verification:
        """Say whether a file is a report that this workspace issued, unchanged and current."""
        return verify(self.reports, file)

    def backup(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Copy the whole workspace to one file, even while other programs record.

        Args:
            path: the copy, which is a workspace itself.
            overwrite: replace a file that is there, unless a program has it open.
        """
        target = Path(path).resolve()
        if target.exists() and self.path.exists() and target.samefile(self.path):
            raise InputError(f"{path} is the workspace itself. Name another file.")
        if target.exists() and not (overwrite and target.is_file()):
            raise ConflictError(f"{path} exists. Name another file, or give `overwrite`.")
        if any(Path(f"{target}-{ending}").exists() for ending in ("wal", "journal")):
            raise ConflictError(f"{path} is in use, or was not closed. Name another file.")
        with replacing(path) as draft:
            self._database.copy_to(draft, path)

    def close(self) -> None:
        """Do nothing, since the file is open only during a query. Programs may still call it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _check_name(name: str) -> None:
    is_plain = isinstance(name, str) and name.isprintable() and not set(name) & set("/\\")
    if not (is_plain and name.strip(". ") and name == name.strip() and len(name) <= 80):
        raise InputError(
            f"{name!r} cannot name a campaign. Use up to 80 printable characters, with no slash "
            "and no space at either end."
        )
