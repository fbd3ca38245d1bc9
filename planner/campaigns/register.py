"""The register of a workspace's issued reports: every number and revision, and which are current.

A number is taken in the transaction that stores its report. So a crash leaves either the whole
report or nothing, and the numbers have no gap and no duplicate.
"""

from dataclasses import dataclass
from typing import Any

from planner.campaigns.database import Database, checksum
from planner.campaigns.formats import UnreadableError, dump_report, load_entry, load_report
from planner.campaigns.kept_files import keep_file, kept_file
from planner.state.issues import IssuedReport
from posteriors.errors import NotFoundError

# A campaign's report has the position of its entry in that campaign's journal.
_COLUMNS = """(
    number INTEGER NOT NULL, revision INTEGER NOT NULL,
    campaign INTEGER REFERENCES campaigns, position INTEGER,
    report TEXT NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (number, revision))"""
# An issued campaign is locked, so any entry that follows its issue is the reopening.
_WITH_SEQUELS = """
    SELECT this.report, this.checksum, next.report, next.checksum, entry, journal.checksum
    FROM reports AS this
    LEFT JOIN reports AS next ON next.number = this.number AND next.revision = this.revision + 1
    LEFT JOIN journal ON journal.campaign = this.campaign AND journal.position = this.position + 1
    WHERE {} ORDER BY this.number, this.revision"""


@dataclass(frozen=True)
class Registered:
    """An issued report, and what has become of it.

    Attributes:
        successor: the revision that supersedes it, if one was issued.
        reopened: why its campaign was reopened; empty if it was not. From then on the report is
            no longer current, even before it has a successor.
    """

    report: IssuedReport
    successor: IssuedReport | None = None
    reopened: str = ""

    @property
    def is_current(self) -> bool:
        return not (self.successor or self.reopened)

    def to_dict(self) -> dict[str, Any]:
        return self.report.to_dict() | {
            "state": "valid" if self.is_current else "superseded",
            "superseded_by": self.successor and self.successor.revision,
            "reopened": self.reopened or None,
        }


class Register:
    """A workspace's issued reports. Nothing in it is ever changed or taken out."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def all(self) -> list[Registered]:
        """Return every revision of every report, in the order of their numbers."""
        return self._where("true")

    def of_campaigns(self) -> dict[str, Registered]:
        """Return the latest report of each campaign that has one, by the campaign's name.

        A campaign is locked if its report ``is_current``, and else reopened. This is one query.
        """
        latest = self._where("this.campaign IS NOT NULL AND next.report IS NULL")
        return {each.report.campaign: each for each in latest}

    def find(self, number: int, revision: int | None = None) -> Registered:
        """Return a revision of the report with this number; by default the latest."""
        found = self._where("this.number = ?", number) if 0 < number < 2**63 else []
        if not found:
            issued = self.next_number() - 1
            raise NotFoundError(f"There is no report {number}: the workspace has issued {issued}.")
        if revision is not None and not 1 <= revision <= len(found):
            raise NotFoundError(
                f"Report {number} has no revision {revision}. Its latest is {len(found)}."
            )
        return found[-1 if revision is None else revision - 1]

    def having(self, field: str, value: str) -> list[Registered]:
        """Return the reports in which a field, such as ``sha256``, has this hexadecimal value."""
        found = self._where("instr(this.report, ?)", value)
        return [each for each in found if getattr(each.report, field) == value]

    def content(self, report: IssuedReport) -> bytes:
        """Return the report's HTML file, byte for byte as it was issued."""
        return kept_file(self.database, report.sha256)

    def records(self, report: IssuedReport) -> bytes:
        """Return the file of the report's records, whose SHA-256 is its ``checksum``."""
        return kept_file(self.database, report.checksum)

    def next_number(self) -> int:
        """Return the number for a new report. Call it in the transaction that adds the report."""
        rows = self.database.rows_if_there("reports", "SELECT max(number) FROM reports")
        return rows[0][0] + 1 if rows else 1

    def add(
        self, report: IssuedReport, content: bytes, records: bytes, position: int | None = None
    ) -> None:
        """Store a report and its files within a transaction.

        Args:
            position: for a campaign's report, that of its entry in the journal.
        """
        database, (text, needed) = self.database, dump_report(report)
        database.raise_format(needed)
        keep_file(database, content)
        keep_file(database, records)
        database.add_table("reports", _COLUMNS)
        database.rows(
            "INSERT INTO reports VALUES (?, ?, (SELECT id FROM campaigns WHERE name = ?), ?, ?, ?)",
            report.number, report.revision, report.campaign, position, text, checksum(text),
        )  # fmt: skip

    def _where(self, condition: str, *values: object) -> list[Registered]:
        rows = self.database.rows_if_there("reports", _WITH_SEQUELS.format(condition), *values)
        try:
            return [self._read(row) for row in rows]
        except UnreadableError as error:
            raise self.database.damaged(f"its register of reports holds {error}") from None

    def _read(self, row: tuple) -> Registered:
        this, successor, reopening = texts = row[::2]
        for text, stored in zip(texts, row[1::2], strict=True):
            if text is not None and checksum(str(text)) != stored:
                raise self.database.damaged("its register of reports is altered")
        return Registered(
            load_report(this),
            load_report(successor) if successor else None,
            load_entry(reopening).reason if reopening else "",
        )
