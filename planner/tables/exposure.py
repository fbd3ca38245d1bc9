"""The column that says how long each test ran: in which unit, on which scale, with which marks."""

import re
from dataclasses import replace

import numpy as np

from planner import units
from planner.tables import roles
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError

COUNTED = {unit: {*words.split(), unit[:-1]} for unit, words in roles.COUNTED_WORDS.items()}
"""The units of exposure that are counted and not measured, each with the words that name it."""

_LIMITS = {"max", "maximum", "limit", "runout", "run", "within", "up", "stop", "stopped", "bis"}
_CLOCKS = ("h", "hours", "min", "s", "days")
_POWER = re.compile(r"(?<![\d.])(?:10\s*(?:\^|\*\*)|1e|10e)\s*[-+−]?(\d\d?)|10⁻?([³⁴⁵⁶⁷⁸⁹])", re.I)
_MULTIPLES = {"thousand": 3, "thousands": 3, "tausend": 3, "tsd": 3, "k": 3, "1000": 3, "x1000": 3,
              "million": 6, "millions": 6, "millionen": 6, "mio": 6}  # fmt: skip
_UNENDED = re.compile(r"[>≥]=?\s*(.+)|(.+?)\s*\+")


def exposure_unit(column: Column) -> str:
    """Return the unit of a column of exposures, or "" if the header does not say.

    ``N`` is taken for a count here, and never for newtons.
    """
    words = set(roles.words_of(column.header))
    if words & {"reversals", "reversal", "2nf"}:
        return "reversals"
    for stated in (column.unit, units.recognise(column.name)):
        if stated and units.convertible(stated, *roles.TIME.units):
            return stated
    counted = next((unit for unit, names in COUNTED.items() if names & words), "")
    if header_power(column):  # The brackets hold a scale, as in [1000 h], and no plain unit.
        return counted or next((unit for unit in _CLOCKS if unit in words), "")
    return counted or ("" if column.unit == "N" else column.unit or "")


def is_bare_count(column: Column) -> bool:
    """Return whether it is headed ``N`` or ``Nf``, which may count pulses or cycles."""
    return column.name.casefold() in ("n", "nf")


def read_exposures(column: Column, unit: str = "", *, positive: bool = True) -> Floats:
    """Return the exposures, with NaN for an empty cell.

    They are multiplied out where the header has a scale, such as ``[10^3]``.

    Args:
        column: the column of pulses, cycles or times.
        unit: convert to this. By default they stay in the column's own.
        positive: refuse zero and below.
    """
    refuse_logarithms(column)
    stated = replace(column, unit=exposure_unit(column) or None)
    values = stated.numbers(positive=positive, empty=True, unit=unit)
    return (values * 10 ** header_power(column)).round(6) if header_power(column) else values


def scale_notes(column: Column) -> list[str]:
    """Return the note that the column was multiplied by its header's scale, if it has one."""
    power = header_power(column)
    return [f"Multiplied {column.header!r} by {10**power:,}."] if power else []


def without_marks(column: Column) -> tuple[Column, Mask]:
    """Return the column with ``>1e7`` and ``1e7+`` as plain numbers, and which cells were so."""
    found = [_UNENDED.fullmatch(text) for text in column.texts]
    cells = [(m[1] or m[2]) if m else cell for m, cell in zip(found, column.cells, strict=True)]
    return replace(column, cells=tuple(cells)), np.array([bool(match) for match in found])


def refuse_logarithms(column: Column) -> None:
    """Refuse a column whose header says that it holds logarithms, such as ``log N``."""
    if roles.LOGARITHMS & set(roles.words_of(column.header)):
        raise InputError(
            f"{column.file}: {column.header!r} seems to hold logarithms. Give plain values."
        )


def header_power(column: Column) -> int:
    """Return the power of ten by which the cells are to be multiplied: 3 for ``Cycles [10^3]``.

    The sign is ignored, since ``N x 10^-3`` and ``N [10^3]`` are both written for thousands.
    """
    words = roles.words_of(column.header)
    if not _LIMITS.isdisjoint(words):  # In "Cycles (max. 1e7)" the power is a limit, not a scale.
        return 0
    if match := _POWER.search(column.header):
        return int(match[1] or "⁰¹²³⁴⁵⁶⁷⁸⁹".index(match[2]))
    return max((_MULTIPLES.get(word, 0) for word in words), default=0)
