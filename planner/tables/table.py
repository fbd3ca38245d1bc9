"""A table as it was read: columns of cells that know their unit and their row in the file."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.formatting import column_word
from planner.results import Selection
from planner.tables import numbers, roles
from planner.tables.questions import Answer, Question
from planner.tables.roles import Evidence, Role
from planner.tables.source import Cell, Scaled, text_of
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError, unknown
from posteriors.warning import ResultWarning

MAX_COUNT = 10**9

PART = "part"
"""The header of the column that the reader adds, at place -1, to a table of several parts."""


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
        place: its place among the file's columns, from 0.
        is_aside: it stands beside the table, past the last header.
    """

    file: str
    header: str
    name: str
    unit: str | None
    cells: tuple[Cell, ...]
    lines: tuple[int, ...]
    decimal: str | None
    place: int = 0
    is_aside: bool = False

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    @cached_property
    def labels(self) -> list[str]:
        """The texts, with those that differ only in case, spaces or a final stop spelled alike."""
        first: dict[str, str] = {}
        spelled = {text: first.setdefault(_bare(text), text) for text in dict.fromkeys(self.texts)}
        return [spelled[text] for text in self.texts]

    @cached_property
    def distinct(self) -> list[str]:
        """Each of the labels once, in the order of the rows."""
        return list(dict.fromkeys(self.labels))

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """For each row, the number of its label among the distinct ones."""
        return np.unique(self.labels, return_inverse=True)[1]

    @cached_property
    def values(self) -> Floats:
        """The cells as numbers, with NaN for any other cell.

        They serve to judge what the column is. To read it, use ``numbers``, which refuses a bad
        cell.
        """
        known = {cell: numbers.rough(cell, self.decimal or ".") for cell in set(self.cells)}
        return np.array([known[cell] for cell in self.cells], dtype=float)

    @cached_property
    def filled(self) -> Mask:
        """For each row, whether its cell holds more than a placeholder such as ``n/a``."""
        return np.array([not numbers.is_missing(cell) for cell in self.cells], dtype=bool)

    @property
    def filled_texts(self) -> list[str]:
        return list(compress(self.texts, self.filled))

    @property
    def words(self) -> set[str]:
        """The words of its name, in lower case."""
        return set(roles.words_of(self.name))

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, and apart from empty cells nothing else."""
        filled = set(compress(self.cells, self.filled))
        return bool(filled) and all(map(numbers.is_number, filled))

    @property
    def has_numbers(self) -> bool:
        """Whether at least half of the filled cells are numbers. The rest may be typing errors."""
        return bool(2 * np.isfinite(self.values).sum() >= max(self.filled.sum(), 1))

    @property
    def is_percent(self) -> bool:
        is_marked = (_is_percent(cell) or str(cell).endswith("%") for cell in self.cells)
        return self.has_percent_header or any(is_marked)

    @property
    def has_percent_header(self) -> bool:
        return bool(re.search("%|percent|prozent|pct", self.header.casefold()))

    @property
    def has_unit(self) -> bool:
        """Whether its ``unit`` is a physical one, and not ``%`` or a remark in brackets."""
        unit = self.unit or "%"
        return unit != "%" and (units.is_known(unit) or bool(re.search(r"m\^?-?[23²³]", unit)))

    @property
    def varies(self) -> bool:
        return len(self.distinct) > 1

    @property
    def has_groups(self) -> bool:
        """Whether it sorts the rows into a few groups, as a setting of the test does."""
        return 1 < len(self.distinct) <= min(len(self.cells) / 2, 30)

    @property
    def is_row_number(self) -> bool:
        """Whether it numbers the rows: no two are the same, and sorted they mostly go up by one."""
        steps = np.diff(np.sort(self.values))
        return bool(len(steps) > 1 and not any(steps % 1) and np.median(steps) == steps.min() == 1)

    @property
    def is_labels(self) -> bool:
        """Whether its numbers look like names: 1, 2 and 3, or 2019 and 2021."""
        values = np.unique(self.values[np.isfinite(self.values)])
        if len(values) < 2 or np.any(values % 1):
            return False
        is_counted = np.all(np.diff(values) == 1) and (values[0] in (0, 1) or len(values) > 12)
        return bool(is_counted or 0 < values[-1] < 1.03 * values[0])

    @property
    def by_place(self) -> str:
        """The name that an option can use whatever the header is, such as ``column 3``."""
        return f"column {self.place + 1}"

    @property
    def reference(self) -> str:
        """Its name in an option: the header if that is safe in a shell, else ``by_place``."""
        return self.header if column_word(self.header, "") else self.by_place

    def evidence(self, role: Role) -> Evidence:
        """Return how plainly the header states the role. ``[N]`` is newtons only for a level."""
        unit = None if self.unit == "N" and role is not roles.LEVEL else self.unit
        # In "Number of pulses", the unit is also the word that states the role.
        names = [self.name, self.header] if unit in ("pulses", "cycles", "h") else [self.name]
        return max(role.evidence(name, unit) for name in names)

    def is_headed_as(self, role: Role) -> bool:
        """Return whether the header alone is enough to give the column this role."""
        return self.evidence(role) >= Evidence.PHRASE

    def fault(self, index: int, problem: str, *answers: Answer) -> InputError:
        """Return an error that names the file, the line and the column of one cell.

        Args:
            index: the cell's row, from 0.
            problem: what is wrong with the cell.
            answers: the options that would settle it. With any, the error is a ``Question``.
        """
        text = f"{self.file}, row {self.lines[index]}, {self.header!r}: {problem}"
        return Question(text, answers) if answers else InputError(text)

    def refuse(self, rows: Mask, problem: str, *answers: Answer) -> None:
        """Raise the ``fault`` of the first of these rows, if there is one.

        Args:
            rows: which rows are wrong, [rows].
            problem: what is wrong. ``{}`` in it stands for the cell's text.
            answers: as for ``fault``.
        """
        for row in np.flatnonzero(rows)[:1]:
            raise self.fault(row, problem.replace("{}", self.texts[row]), *answers)

    def numbers(
        self, *, positive: bool = False, empty: bool = False, unit: str | None = None
    ) -> Floats:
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
                f"{self.file}, {self.header!r}: {error} Check the column, its unit and `unit`."
            ) from error
        return values if converted is values else np.array([units.tidy(v) for v in converted])

    def percentages(self) -> Floats:
        """Return the cells of a column of percentages, as the sheet shows them."""
        cells = [cell.rstrip(" %") if isinstance(cell, str) else cell for cell in self.cells]
        scales = [100 if _is_percent(cell) else 1 for cell in self.cells]
        return replace(self, cells=tuple(cells)).numbers() * scales

    def counts(self, *answers: Answer) -> NDArray[np.int64]:
        """Return the cells as whole numbers, zero or more."""
        self.refuse(~self.filled, "the count is empty. Write 0 if there were none.", *answers)
        values = self.numbers()
        is_wrong = (values < 0) | (values > MAX_COUNT) | (values % 1 != 0)
        self.refuse(is_wrong | self.is_percent, "'{}' is not a count.")
        return values.astype(np.int64)

    def take(self, indices: Iterable[int]) -> Self:
        kept = list(indices)
        cells, lines = (tuple(self.cells[i] for i in kept), tuple(self.lines[i] for i in kept))
        return replace(self, cells=cells, lines=lines)

    def _number(self, index: int, positive: bool) -> float:
        cell = self.cells[index]
        if self.unit == "%" and isinstance(cell, str):
            cell = cell.rstrip(" %")
        values = numbers.readings(cell, self.decimal or ".,")
        if len(values) > 1:
            raise self.fault(
                index,
                f"is {cell!r} {values[0]:g} or {values[1]:g}?",
                Answer(f"{numbers.parse(cell, '.'):g}", "decimal", "point"),
                Answer(f"{numbers.parse(cell, ','):g}", "decimal", "comma"),
            )
        if not values and numbers.is_number(cell):
            raise self.fault(index, f"{cell!r} does not use the decimal mark {self.decimal!r}.")
        if not values or not math.isfinite(values[0]):
            raise self.fault(index, f"{cell!r} is not a number." if cell else "the cell is empty.")
        if positive and values[0] <= 0:
            raise self.fault(index, f"must be positive, not {text_of(cell)}.")
        return values[0]


@dataclass(frozen=True)
class LeftOut:
    """A row of the file that was left out of its table.

    Attributes:
        line: its line in the file.
        cells: its texts, by the places of their columns.
        why: the words that complete "Left out as ...".
    """

    COMMENT: ClassVar[str] = "a comment"
    EMPTY: ClassVar[str] = "empty"
    SUMMARY: ClassVar[str] = "a summary of the others"

    line: int
    cells: Mapping[int, str]
    why: str


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, with what else the file held.

    Attributes:
        file: the file's name.
        metadata: the ``key: value`` lines above the header.
        notes, warnings: on how the file was read.
        selected_by: the headers of the columns by which ``where`` has chosen rows.
        left_out: the file's other rows, which a verdict checks for failures.
    """

    file: str
    columns: tuple[Column, ...]
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[ResultWarning, ...] = ()
    selected_by: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def get(self, name: str) -> Column | None:
        """Return the column with this header or name, or at the place ``column 3``; or None.

        An exact match is preferred to one that ignores letter case.
        """
        for fold in (str.strip, _folded):
            for spelling in ("header", "name"):
                found = [c for c in self.columns if fold(getattr(c, spelling)) == fold(name)]
                if len(found) > 1:
                    places = ", ".join(f"{c.header!r} is {c.by_place!r}" for c in found)
                    raise InputError(
                        f"{self.file} has {len(found)} columns that could be {name!r}. Name one "
                        f"by its header or its place: {places}."
                    )
                if found:
                    return found[0]
        return next((c for c in self.columns if name == c.by_place), None)

    def column(self, name: str) -> Column:
        """Return the column with this header or name, or raise an ``InputError``."""
        if found := self.get(name):
            return found
        raise InputError(f"{self.file}: {unknown('column', name, self.headers)}")

    def own(self) -> Self:
        """Return the table without the columns that stand beside it, past the last header."""
        return replace(self, columns=tuple(c for c in self.columns if not c.is_aside))

    def take(self, indices: Iterable[int]) -> Self:
        kept = list(indices)
        return replace(self, columns=tuple(column.take(kept) for column in self.columns))

    def groups(self, by: str, noun: str) -> dict[str, Self]:
        """Return the rows of each label in a column, without that column, in the file's order.

        Args:
            noun: what a label names, for the message that a row has none.
        """
        column = self.column(by)
        others = tuple(each for each in self.columns if each is not column)
        if not others:
            raise InputError(f"{self.file} holds nothing but {column.header!r}.")
        labels, holds_tests = np.array(column.labels), np.any([c.filled for c in others], axis=0)
        column.refuse(holds_tests & (labels == ""), f"this test has no {noun}. Fill it in.")
        selected_by = tuple(header for header in self.selected_by if header != column.header)
        rest = replace(self, columns=others, notes=(), warnings=(), selected_by=selected_by)
        return {name: rest.take(np.flatnonzero(labels == name)) for name in column.distinct if name}

    def without(self, rows: Mask, why: str) -> Self:
        """Return the table without these rows, which it keeps in ``left_out``."""
        gone = (
            LeftOut(self.columns[0].lines[i], {c.place: c.texts[i] for c in self.columns}, why)
            for i in np.flatnonzero(rows).tolist()
        )
        return replace(self.take(np.flatnonzero(~rows)), left_out=(*self.left_out, *gone))

    def where(self, condition: str) -> Self:
        """Return the rows that meet a condition such as ``COL=VALUE``.

        ``!=``, ``<``, ``<=``, ``>`` and ``>=`` work too.
        """
        match = re.fullmatch(r"(.+?)(!=|<=|>=|=|<|>)(.*)", condition, re.S)
        if not match:
            raise InputError(f"`where` takes COLUMN=VALUE, not {condition!r}.")
        column, sign, wanted = self.column(match[1]), match[2], match[3].strip()
        value = numbers.parse(wanted, ".")
        if value is not None and (column.is_numeric or sign[0] in "<>"):
            keep = _COMPARISONS[sign](column.numbers(empty=True), value)
        elif sign[0] in "<>":
            raise InputError(f"`where` {condition}: {sign} needs a number.")
        else:
            keep = _COMPARISONS[sign](np.array([*map(_folded, column.texts)]), _folded(wanted))
        if not keep.any():
            held = ", ".join(list(dict.fromkeys(column.texts))[:15])
            raise InputError(f"No row of {self.file} has {condition}. The column holds: {held}.")
        note = Selection(f"Kept the {keep.sum()} of {len(self)} rows with {condition}.")
        kept, headers = self.without(~keep, f"not {condition}"), (*self.selected_by, column.header)
        return replace(kept, notes=(*self.notes, note), selected_by=headers)


_COMPARISONS: dict[str, np.ufunc] = {
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def _is_percent(cell: Cell) -> bool:
    return isinstance(cell, Scaled) and cell.sign == "%"


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _bare(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,:;")
