"""A table as it was read: columns of cells that know their unit and their row in the file."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.tables import numbers
from planner.tables.layout import text_of
from planner.tables.roles import Role
from planner.tables.source import Cell
from posteriors.errors import InputError, unknown


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, with its header, its unit and its cells.

    Attributes:
        file: the file's name.
        header: as written, such as ``Fluence [J/cm²]``.
        name: the header without its unit.
        unit: in its usual spelling, or None.
        lines: each cell's row in the file.
        decimal: the decimal mark, or None where the file leaves it open.
    """

    file: str
    header: str
    name: str
    unit: str | None
    cells: tuple[Cell, ...]
    lines: tuple[int, ...]
    decimal: str | None

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, and apart from empty cells nothing else."""
        filled = {cell for cell in self.cells if not numbers.is_missing(cell)}
        return bool(filled) and all(map(numbers.is_number, filled))

    @property
    def is_percent(self) -> bool:
        return bool(re.search("%|percent|prozent|pct", self.header.casefold()))

    def fault(self, index: int, problem: str) -> InputError:
        """Return an error that points at one cell."""
        return InputError(f"{self.file}, row {self.lines[index]}, {self.header!r}: {problem}")

    def numbers(
        self, *, positive: bool = False, empty: bool = False, unit: str | None = None
    ) -> NDArray[np.float64]:
        """Return the cells as finite numbers.

        Args:
            positive: refuse zero and below.
            empty: let empty cells through, as NaN.
            unit: convert to this, if the column states a unit.
        """
        known: dict[Cell, float] = {}
        for index, cell in enumerate(self.cells):
            if cell not in known:
                skip = empty and numbers.is_missing(cell)
                known[cell] = math.nan if skip else self._number(index, positive)
        values = np.array([known[cell] for cell in self.cells], dtype=float)
        if not (unit and self.unit):
            return values
        try:
            converted = units.convert(values, self.unit, unit)
        except InputError as error:
            raise InputError(
                f"{self.file}, {self.header!r}: {error} Check the column, its unit and --unit."
            ) from error
        # Twelve digits drop the conversion's rounding, so that 12300 mJ/cm² is 12.3 J/cm² exactly.
        return values if converted is values else np.array([float(f"{v:.12g}") for v in converted])

    def counts(self, out_of: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
        """Return the cells as whole numbers, zero or more.

        Percentages are taken ``out_of`` the totals.
        """
        values = self.numbers()
        if self.is_percent:
            if out_of is None:
                raise self.fault(0, "percentages need the number tested. Name it with --tested.")
            if 0 < values.max() <= 1:  # a spreadsheet stores 50 % as 0.5
                raise self.fault(0, "these may be percentages or fractions. Give counts instead.")
            exact = values / 100 * out_of
            is_off = np.abs(exact - exact.round()) > 0.00501 * out_of  # beyond rounding to 1 %
            for index in np.flatnonzero(is_off | ((values > 0) & (exact < 0.5)))[:1]:
                raise self.fault(index, f"no count out of {out_of[index]} is {values[index]:g} %.")
            values = exact.round()
        for index in np.flatnonzero((values < 0) | (values > 1e9) | (values % 1 != 0))[:1]:
            raise self.fault(index, f"{text_of(self.cells[index])!r} is not a count.")
        return values.astype(np.int64)

    def take(self, indices: Iterable[int]) -> Self:
        kept = list(indices)
        cells, lines = (tuple(self.cells[i] for i in kept), tuple(self.lines[i] for i in kept))
        return replace(self, cells=cells, lines=lines)

    def _number(self, index: int, positive: bool) -> float:
        cell = self.cells[index]
        readings = {numbers.parse(cell, mark) for mark in self.decimal or ".,"}
        values = sorted(value for value in readings if value is not None)
        if len(values) > 1:
            raise self.fault(
                index,
                f"{cell!r} could be {values[0]:g} or {values[1]:g}. "
                "Say which with --decimal point or --decimal comma.",
            )
        if not values and numbers.is_number(cell):
            raise self.fault(index, f"{cell!r} does not use the decimal mark {self.decimal!r}.")
        if not values or not math.isfinite(values[0]):
            raise self.fault(index, f"{cell!r} is not a number." if cell else "the cell is empty.")
        if positive and values[0] <= 0:
            raise self.fault(index, f"must be positive, not {text_of(cell)}.")
        return values[0]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, the ``key: value`` lines above them, and notes on the reading."""

    file: str
    columns: tuple[Column, ...]
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    selected_by: tuple[str, ...] = ()  # the headers that ``where`` has looked at

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def get(self, name: str) -> Column | None:
        """Return the column with this header or name, or None.

        Letter case counts only where it has to.
        """
        for fold in (str.strip, _folded):
            for spelling in ("header", "name"):
                found = [c for c in self.columns if fold(getattr(c, spelling)) == fold(name)]
                if len(found) > 1:
                    raise InputError(
                        f"{self.file} has {len(found)} columns that could be {name!r}: "
                        f"{_listed(found)}. Give the header exactly, or rename one."
                    )
                if found:
                    return found[0]
        return None

    def column(self, name: str) -> Column:
        """Return the column with this header or name, or raise an ``InputError``."""
        if found := self.get(name):
            return found
        raise InputError(f"{self.file}: {unknown('column', name, self.headers)}")

    def find(
        self, role: Role, chosen: str | None = None, besides: Collection[Column | None] = ()
    ) -> Column | None:
        """Return the ``chosen`` column, or else the one whose header best fits the role, if any."""
        if chosen:
            return self.column(chosen)
        free = [column for column in self.columns if column not in besides]
        ranks = [role.rank(column.name, None) for column in free]
        if not any(ranks):
            ranks = [role.rank(column.name, column.unit) for column in free]
        best = [c for c, rank in zip(free, ranks, strict=True) if rank and rank == max(ranks)]
        if len(best) == 1 and not best[0].unit:  # a bare "Level" may only number the steps
            best += [c for c in free if _has_unit_of(role, c)]
        if len(best) > 1 and role.option:
            raise InputError(
                f"{self.file}: the {role.noun} could be in {_listed(best)}. "
                f"Say which with {role.option}."
            )
        return best[0] if best else None

    def require(
        self, role: Role, chosen: str | None = None, besides: Collection[Column | None] = ()
    ) -> Column:
        """Return the column that ``find`` gives, or raise an ``InputError`` if there is none."""
        if found := self.find(role, chosen, besides):
            return found
        raise InputError(
            f"{self.file}: found no column for the {role.noun} among {_listed(self.columns)}."
            + (f" Name it with {role.option}." if role.option else "")
        )

    def take(self, indices: Iterable[int]) -> Self:
        kept = list(indices)
        return replace(self, columns=tuple(column.take(kept) for column in self.columns))

    def where(self, condition: str) -> Self:
        """Return the rows that meet a condition such as ``COL=VALUE``.

        ``!=``, ``<``, ``<=``, ``>`` and ``>=`` work too.
        """
        match = re.fullmatch(r"(.+?)(!=|<=|>=|=|<|>)(.*)", condition, re.S)
        if not match:
            raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}.")
        column, sign, wanted = self.column(match[1]), match[2], match[3].strip()
        value = numbers.parse(wanted, ".")
        if value is not None and (column.is_numeric or sign[0] in "<>"):
            keep = _COMPARISONS[sign](column.numbers(empty=True), value)
        elif sign[0] in "<>":
            raise InputError(f"--where {condition}: {sign} needs a number.")
        else:
            keep = _COMPARISONS[sign](np.array([*map(_folded, column.texts)]), _folded(wanted))
        if not keep.any():
            held = ", ".join(list(dict.fromkeys(column.texts))[:15])
            raise InputError(f"No row of {self.file} has {condition}. The column holds: {held}.")
        note = f"Kept the {keep.sum()} of {len(self)} rows with {condition}."
        kept, headers = self.take(np.flatnonzero(keep)), (*self.selected_by, column.header)
        return replace(kept, notes=(*self.notes, note), selected_by=headers)


_COMPARISONS: dict[str, np.ufunc] = {
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def _has_unit_of(role: Role, column: Column) -> bool:
    fits = column.unit and any(units.convertible(column.unit, unit) for unit in role.units)
    return bool(fits and role.rank(column.name, column.unit))


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _listed(columns: Iterable[Column]) -> str:
    return ", ".join(repr(column.header) for column in list(columns)[:30])
