"""Number formats with which a spreadsheet shows another number than the one that it stores."""

import re
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from typing import Any

from planner import units
from planner.tables.exposure import header_power
from planner.tables.source import Cell, Scaled
from planner.tables.table import Column
from posteriors.warning import ResultWarning

_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].')
_PER_DAY = {"h": 24, "min": 24 * 60, "s": 24 * 3600}


def with_format(value: Any, number_format: str | None) -> Any:
    """Return a cell's value; as a ``Scaled`` one if its format shows a multiple of it."""
    if isinstance(value, timedelta):
        value = value / timedelta(days=1)
    scale = _scale_of(number_format or "") if type(value) in (int, float) else None
    return Scaled(value, *scale) if scale else value


def is_elapsed_time(number_format: str | None) -> bool:
    scale = _scale_of(number_format or "")
    return bool(scale and scale[1] in _PER_DAY)


@lru_cache(256)
def _scale_of(number_format: str) -> tuple[float, str] | None:
    """Return the factor by which a format multiplies, and the sign that it puts after a number."""
    section = _LITERAL.sub(lambda m: m[0].replace(";", ""), number_format).partition(";")[0]
    code = _LITERAL.sub("", section)
    if elapsed := re.search(r"\[(h|m|s)+\]", code, re.I):  # [h]:mm shows days as hours
        unit = {"m": "min"}.get(elapsed[1].lower(), elapsed[1].lower())
        return _PER_DAY[unit], unit
    if "%" in code:
        return 100, "%"
    if commas := re.search(r"[0#?](,+)(?![,0#?])", code):  # #,##0, shows thousands
        return 1000.0 ** -len(commas[1]), "k" if re.search(r"[a-zA-Z]", section) else ""
    return None


def as_shown(column: Column) -> tuple[Column, list[str]]:
    """Return the column with the numbers that its cells show, and the notes or warnings on that.

    A sign in the cell, as in ``0.8%`` or ``250k``, undoes the scale. Such a cell stands for its
    stored value, unless the header has that scale too.
    """
    first = next((cell for cell in column.cells if isinstance(cell, Scaled)), None)
    if first is None:
        return column, []
    header, unit = column.header, column.unit
    if first.sign in _PER_DAY:
        unit = unit if units.convertible(unit, "s") else first.sign
        days = units.convert(1.0, "days", unit or "")
        cells = [units.tidy(c * days) if isinstance(c, Scaled) else c for c in column.cells]
        note = f"Read the elapsed times under {header!r} in {unit}."
        return replace(column, cells=tuple(cells), unit=unit), [note]
    has_prefix = bool(header_power(column) or re.match(r"k|M|G|mega", unit or ""))
    has_scale = column.has_percent_header if first.sign == "%" else has_prefix
    example = f"{first:.12g} as {_shown(first):.12g}"
    if first.sign and not has_scale:
        return column, []
    shown = replace(column, cells=tuple(map(_shown, column.cells)))
    said = f"Read {header!r} as its cells show it, such as {example}."
    if has_scale:
        return shown, [said]
    advice = "If the stored numbers are meant, take the scale out of the cells' format."
    return shown, [ResultWarning("cell-format", f"{said} {advice}")]


def _shown(cell: Cell) -> Cell:
    return units.tidy(cell * cell.factor) if isinstance(cell, Scaled) else cell
