"""The results of importing a file: a preview of what would change, and an account of what did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from planner.campaigns.reconciling import Reconciliation
from planner.formatting import counted, listed
from planner.procedures.shared.read import Reading
from planner.procedures.shared.warnings import reused_sites, stray_records
from planner.results import Result, Section
from planner.state.journal import Entry
from planner.state.records import Record
from planner.state.snapshot import Snapshot
from posteriors.errors import ConflictError
from posteriors.warning import ResultWarning

_MOST_LISTED = 12  # A short table or a message lists at most this many rows of each kind.


@dataclass(frozen=True)
class ImportPreview(Result):
    """The rows of a file beside a campaign's records. Nothing was changed.

    Attributes:
        unit: of the levels.
        revision: the campaign's revision. Give it to the import that follows, to have that refused
            if the campaign has changed since this preview.
        rows: which rows are new, changed or unchanged, and which records are missing.
    """

    file: str
    unit: str
    revision: int
    rows: Reconciliation
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]

    method = "Rows were matched to records by site, and by content where there are no sites."

    @property
    def title(self) -> str:
        return f"Preview of an import: {self.file}"

    @property
    def headline(self) -> str:
        rows = self.rows
        return (
            f"{self.file} has {len(rows.new)} new, {len(rows.unchanged)} unchanged and "
            f"{len(rows.changed)} changed rows; {counted(len(rows.missing), 'record')} missing."
        )

    def sections(self) -> list[Section]:
        return self._tables(None)

    def key_sections(self) -> list[Section]:
        return self._tables(_MOST_LISTED)

    def _tables(self, most: int | None) -> list[Section]:
        """Return the table of all rows; or of ``most`` of each kind, and none that is unchanged."""
        header = ("", "record", "in the campaign", "in the file")
        lines = []
        for kind, pairs in self._by_kind().items():
            lines += [
                (kind, str(record.number) if record else "", self._text(record), self._text(row))
                for row, record in pairs[:most]
            ]
            if most and len(pairs) > most:
                lines.append((kind, "", f"and {len(pairs) - most} more", ""))
        lines = [line for line in lines if line[0] != "unchanged" or not most]
        explanation = "A missing record has no row in the file. It stays as it is."
        caption = explanation if self.rows.missing else ""
        return [Section("Rows", header, lines, caption)] if lines else []

    def _by_kind(self) -> dict[str, list[tuple[Record | None, Record | None]]]:
        """Return the pairs (row, record) of each kind. None stands for the side that is absent."""
        return {
            "changed": [*self.rows.changed],
            "new": [(row, None) for row in self.rows.new],
            "missing": [(None, record) for record in self.rows.missing],
            "unchanged": [*self.rows.unchanged],
        }

    def _text(self, test: Record | None) -> str:
        if test is None:
            return ""
        return test.in_full(self.unit) + (f", excluded: {test.excluded}" if test.excluded else "")

    def lines(self) -> Iterator[str]:
        """Yield the headline and the changed rows, for a message."""
        yield self.headline
        for row, record in self.rows.changed[:_MOST_LISTED]:
            yield f"  Record {record.number} is {self._text(record)}. The file: {self._text(row)}."

    def to_dict(self) -> dict[str, Any]:
        rows = {
            kind: [
                {"row": row and row.to_dict(), "record": record and record.to_dict()}
                for row, record in pairs
            ]
            for kind, pairs in self._by_kind().items()
        }
        return super().to_dict() | {"file": self.file, "revision": self.revision} | rows


class OverlapError(ConflictError):
    """The error that a file repeats tests which the campaign holds. It carries the ``preview``."""

    def __init__(self, message: str, preview: ImportPreview) -> None:
        super().__init__("\n".join([message, *preview.lines()]))
        self.preview = preview


@dataclass(frozen=True)
class Imported(Result):
    """The result of an import.

    Attributes:
        records: those that it added.
        corrected: those that it revised, as they stand afterwards.
    """

    file: str
    records: tuple[Record, ...]
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]
    corrected: tuple[Record, ...] = ()

    method = "Each new test in the file became a record of the campaign. Nothing was fitted."

    @classmethod
    def of(cls, read: Reading, entries: Sequence[Entry], after: Snapshot) -> Self:
        """Return the account of an import.

        Args:
            read: the file, as it was read.
            entries: what the import appended to the journal.
            after: the campaign with those entries.
        """
        added = tuple(entry.record for entry in entries if entry.kind == "recorded")
        corrected = tuple(entry.record for entry in entries if entry.kind == "corrected")
        # The campaign's warning about reused sites says more than the file's, and replaces it.
        repeats = list(reused_sites(after))
        warnings = [each for each in read.warnings if not (repeats and each.code == "repeated")]
        strays = stray_records(replace(after, records=added + corrected))
        return cls(read.file, added, read.notes, (*warnings, *repeats, *strays), corrected)

    @property
    def title(self) -> str:
        return f"Import: {self.file}"

    @property
    def headline(self) -> str:
        said = []
        if self.records:
            first, last = self.records[0].number, self.records[-1].number
            tests = counted(len(self.records), "test")
            numbers = f"records {first} to {last}" if last > first else f"record {first}"
            said.append(f"Imported {tests}, as {numbers}.")
        if self.corrected:
            numbers = listed((str(record.number) for record in self.corrected), _MOST_LISTED)
            said.append(f"Corrected record {numbers}. One undo takes it all back.")
        return " ".join(said) or f"{self.file} holds nothing new."

    def sections(self) -> list[Section]:
        return []

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "file": self.file,
            "imported": len(self.records),
            "failures": sum(record.failed for record in self.records),
            "corrected": len(self.corrected),
        }
