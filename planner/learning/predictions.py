"""What a learned prior predicts for a table of new samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.results import Section, counted, number, span
from planner.tables.table import Column
from planner.tables.writer import write_table
from posteriors.interval import Interval


@dataclass(frozen=True)
class PredictedLevels:
    """The level to expect of each row of a table, with its 95 % interval.

    Attributes:
        labels: the table's first column, by which people know its rows.
        shared_warnings: those that apply to every row.
    """

    target: str
    unit: str | None
    labels: Column
    intervals: tuple[Interval, ...]
    row_warnings: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
    shared_warnings: tuple[str, ...]

    @property
    def headline(self) -> str:
        return f"Predicted {self.target} for {counted(len(self.intervals), 'sample')}."

    @property
    def warnings(self) -> list[str]:
        lines: dict[str, list[str]] = {}
        for line, warnings in zip(self.labels.lines, self.row_warnings, strict=True):
            for warning in warnings:
                lines.setdefault(warning, []).append(str(line))
        by_row = [f"Row {', '.join(rows)}: {warning}" for warning, rows in lines.items()]
        return [*by_row, *self.shared_warnings]

    def sections(self) -> list[Section]:
        header = ("row in file", self.labels.header, self._headed(self.target), "95 % interval", "")
        rows = [
            (str(line), label, number(found.estimate), span(found), "see warning" * bool(warnings))
            for line, label, found, warnings in self._rows()
        ]
        return [Section("Predictions", header, rows)]

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {**interval.to_dict(), "unit": self.unit, "row": line, "warnings": list(warnings)}
            for line, _, interval, warnings in self._rows()
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"predictions": self.to_list(), "notes": self.notes, "warnings": self.warnings}

    def save(self, path: str | Path) -> None:
        """Write a CSV or xlsx table, as the file's ending says."""
        levels = map(self._headed, (self.target, "lower", "upper"))
        rows = [
            (line, label, i.estimate, i.lower, i.upper, " ".join(own + self.shared_warnings))
            for line, label, i, own in self._rows()
        ]
        write_table(path, ["row", self.labels.header, *levels, "warnings"], rows)

    def _headed(self, name: str) -> str:
        return f"{name} [{self.unit}]" if self.unit else name

    def _rows(self) -> Iterator[tuple[int, str, Interval, tuple[str, ...]]]:
        labels = self.labels
        return zip(labels.lines, labels.texts, self.intervals, self.row_warnings, strict=True)
