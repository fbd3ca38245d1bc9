"""What a learned prior predicts for a table of new samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.formatting import cells, counted, labelled
from planner.results import Result, Section, warnings_dict
from planner.tables.table import Column
from planner.tables.writer import write_table
from posteriors.interval import Interval
from posteriors.warning import ResultWarning

METHOD = (
    "A Gaussian process predicts the logarithm of a sample's 50 % level from its features, after "
    "Weichert et al., A Bayesian Approach to Adversarially Robust Life Testing. Its widths are "
    "calibrated by cross-validation on rows that it had not seen, and are widened for a sample "
    "unlike those in the history. A prediction is a starting point for a test, and no measurement."
)


@dataclass(frozen=True)
class PredictedLevels(Result):
    """The level to expect of each row of a table, with its 95 % interval.

    Attributes:
        labels: the table's first column, by which people know its rows.
        shared_warnings: those that apply to every row.
    """

    target: str
    unit: str | None
    labels: Column
    intervals: tuple[Interval, ...]
    row_warnings: tuple[tuple[ResultWarning, ...], ...]
    notes: tuple[str, ...]
    shared_warnings: tuple[ResultWarning, ...]

    @property
    def title(self) -> str:
        return f"Predictions: {self.labels.file}"

    @property
    def method(self) -> str:
        return METHOD

    @property
    def headline(self) -> str:
        return f"Predicted {self.target} for {counted(len(self.intervals), 'sample')}."

    @property
    def warnings(self) -> list[ResultWarning]:
        lines: dict[ResultWarning, list[str]] = {}
        for line, warnings in zip(self.labels.lines, self.row_warnings, strict=True):
            for warning in warnings:
                lines.setdefault(warning, []).append(str(line))
        by_row = [warning.about(f"Row {', '.join(rows)}") for warning, rows in lines.items()]
        return [*by_row, *self.shared_warnings]

    def sections(self) -> list[Section]:
        header = ("row in file", self.labels.header, self._headed(self.target), "95 % interval", "")
        rows = [
            (str(line), label, *cells(found), "see warning" if warnings else "")
            for line, label, found, warnings in self._rows()
        ]
        return [Section("Predictions", header, rows)]

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {**interval.to_dict(), "unit": self.unit, "row": line, **warnings_dict(warnings)}
            for line, _, interval, warnings in self._rows()
        ]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"predictions": self.to_list()}

    def save(self, path: str | Path) -> None:
        """Write a CSV or xlsx table, as the file's ending says."""
        levels = map(self._headed, (self.target, "lower", "upper"))
        rows = [
            (line, label, i.estimate, i.lower, i.upper, " ".join(own + self.shared_warnings))
            for line, label, i, own in self._rows()
        ]
        write_table(path, ["row", self.labels.header, *levels, "warnings"], rows)

    def _headed(self, name: str) -> str:
        return labelled(name, self.unit)

    def _rows(self) -> Iterator[tuple[int, str, Interval, tuple[ResultWarning, ...]]]:
        labels = self.labels
        return zip(labels.lines, labels.texts, self.intervals, self.row_warnings, strict=True)
