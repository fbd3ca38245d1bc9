"""What a learned prior predicts for a table of new samples."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.results import Section, counted, number, span
from planner.tables.writer import write_table
from posteriors.interval import Interval


@dataclass(frozen=True)
class Predictions:
    """The level to expect of each row of a table, with its 95 % interval."""

    target: str
    unit: str | None
    lines: tuple[int, ...]
    intervals: tuple[Interval, ...]
    row_warnings: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
    model_warnings: tuple[str, ...]

    @property
    def headline(self) -> str:
        return f"Predicted {self.target} for {counted(len(self.lines), 'sample')}."

    @property
    def warnings(self) -> list[str]:
        lines: dict[str, list[str]] = {}
        for line, warnings in zip(self.lines, self.row_warnings, strict=True):
            for warning in warnings:
                lines.setdefault(warning, []).append(str(line))
        by_row = [f"Row {', '.join(rows)}: {warning}" for warning, rows in lines.items()]
        return [*by_row, *self.model_warnings]

    def sections(self) -> list[Section]:
        heading = f"{self.target} [{self.unit}]" if self.unit else self.target
        rows = [
            (str(line), number(interval.estimate), span(interval), "see warning" * bool(warnings))
            for line, interval, warnings in self._rows()
        ]
        return [Section("Predictions", ("row in file", heading, "95 % interval", ""), rows)]

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {**interval.to_dict(), "unit": self.unit, "row": line, "warnings": list(warnings)}
            for line, interval, warnings in self._rows()
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"predictions": self.to_list(), "notes": self.notes, "warnings": self.warnings}

    def save(self, path: str | Path) -> None:
        """Write a CSV or xlsx table, as the file's ending says."""
        unit = f" [{self.unit}]" if self.unit else ""
        header = ["row", *(name + unit for name in (self.target, "lower", "upper")), "warnings"]
        rows = [(n, i.estimate, i.lower, i.upper, " ".join(w)) for n, i, w in self._rows()]
        write_table(path, header, rows)

    def _rows(self) -> list[tuple[int, Interval, tuple[str, ...]]]:
        return list(zip(self.lines, self.intervals, self.row_warnings, strict=True))
