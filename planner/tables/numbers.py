"""Numbers in any locale. ``1,234`` is read only where the file shows what its comma means."""

import math
import re
from collections.abc import Iterable

from planner import units
from planner.tables.source import Cell
from posteriors.errors import InputError

_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_PATTERNS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_QUANTITY = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,].{0,39})?")
_SIGNS = ">≥=+% "  # around a number, as in >1e7 or 50 %
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "-", "--", "–", "—", "?"}


def is_missing(cell: Cell) -> bool:
    """Return whether a cell is empty, or holds a placeholder such as ``n/a`` or ``-``."""
    return isinstance(cell, str) and cell.lower() in _MISSING


def parse(cell: Cell, decimal: str) -> float | None:
    """Return the cell's value with ``decimal`` as the decimal mark, or None if it has none."""
    if isinstance(cell, float):
        return cell
    text = _GROUPING.sub("", cell).replace("−", "-")
    group = "," if decimal == "." else "."
    if not _PATTERNS[decimal].fullmatch(text) or (group in text and "e" in text.lower()):
        return None
    return float(text.replace(group, "").replace(decimal, "."))


def readings(cell: Cell, marks: str = ".,") -> list[float]:
    """Return the values that a cell has under these decimal marks, in ascending order."""
    return sorted(value for value in {parse(cell, mark) for mark in marks} if value is not None)


def rough(cell: Cell, decimal: str) -> float:
    """Return the number in a cell such as ``>1e7`` or ``50 %``, or NaN if there is none.

    It tries ``decimal`` first and then either mark, so it serves to judge a column, not to read it.
    """
    bare = cell.strip(_SIGNS) if isinstance(cell, str) else cell
    values = (parse(bare, mark) for mark in (decimal, ".", ","))
    return next((v for v in values if v is not None and math.isfinite(v)), math.nan)


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def split_quantity(text: str) -> tuple[float, str | None] | None:
    """Return the number and unit of a value such as ``10 ns``; None if it is no finite number.

    Typed alone, ``1,064`` could be either reading and is refused; ``1.064`` is as programs mean it.
    """
    match = _QUANTITY.fullmatch(text.strip())
    if not match:
        return None
    values = list(filter(math.isfinite, readings(match[1], ".," if "," in match[1] else ".")))
    if len(values) > 1:
        raise InputError(f"{text!r} could be {values[0]:g} or {values[1]:g}. Write it that way.")
    return (values[0], match[2] and units.spelled(match[2])) if values else None


def evident_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that some cell cannot be read without."""
    marks = set()
    for cell in set(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            bare = cell.strip(_SIGNS)
            possible = [mark for mark in ".," if parse(bare, mark) is not None]
            if len(possible) == 1:
                marks.add(possible[0])
    return marks
