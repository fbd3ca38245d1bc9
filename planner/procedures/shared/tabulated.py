"""Results whose lines can be written as a table of numbers, for an engineer's own design tool."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from planner.formatting import labelled
from planner.tables.writer import Value, write_table
from posteriors.errors import InputError
from posteriors.interval import Interval

BEYOND = "beyond the tests"
"""The header of the column that is 1 in the rows that are extrapolated, and else 0."""

DIGITS = 5


@dataclass(frozen=True, eq=False)
class Tabulated(ABC):
    """A result that has a table.

    Attributes:
        source: the file that was analysed, if it lies on this machine.
    """

    source: Path | None = field(default=None, kw_only=True)

    @abstractmethod
    def as_table(self) -> tuple[list[str], list[list[Value]]]:
        """Return the header and the rows of its lines. None stands for an empty cell."""

    def export(self, path: str | Path) -> None:
        """Write its lines as a table.

        Args:
            path: a name that ends in .csv or .xlsx, and is not that of the analysed file.
        """
        refuse_to_overwrite(self.source, Path(path))
        write_table(path, *self.as_table())


def refuse_to_overwrite(source: Path | None, path: Path) -> None:
    """Raise an ``InputError`` if the path leads to the file that is analysed."""
    if source and source.exists() and path.exists() and path.samefile(source):
        raise InputError(f"{path} holds the tests and will not be overwritten. Name another file.")


def row_lives(first: float, last: float, per_decade: int, also: Iterable[float]) -> list[float]:
    """Return round lives from the first to the last, evenly spaced on a log axis, and ``also``."""
    low, high = (math.ceil(per_decade * math.log10(end)) for end in (first, last))
    steps = (round(float(f"{10 ** (step / per_decade):.2g}")) for step in range(low, high))
    lives = {first, last, *(life for life in steps if first < life < last), *also}
    return [int(life) if life == int(life) else life for life in sorted(lives)]


def interval_header(name: str, unit: str) -> list[str]:
    """Return the headers of an estimate and of the two ends of its 95 % interval."""
    ends = "", ", 95 % interval from", ", 95 % interval to"
    return [labelled(name + end, unit) for end in ends]


def interval_cells(found: Interval | None) -> list[Value]:
    values = (found.estimate, found.lower, found.upper) if found else (math.nan,) * 3
    return [float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None for value in values]
