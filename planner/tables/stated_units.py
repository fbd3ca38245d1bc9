"""Units that a file states outside a column's header: above the table, in a column, or in cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from planner import units
from planner.tables import numbers, roles
from planner.tables.layout import Layout
from planner.tables.table import Column, Table

_UNIT_WORDS = ("unit", "units", "einheit")


def with_stated_units(columns: Sequence[Column], layout: Layout) -> tuple[Column, ...]:
    """Return the columns, each with the unit that applies to it, less the columns of units."""
    kept = [replace(c, unit=_own_unit(c) or _unit_above(layout, c.name) or c.unit) for c in columns]
    for listing in [column for column in kept if _lists_units(column)]:
        place = kept.index(listing)
        del kept[place]
        unit = _only_unit(listing)
        owner = _owner(listing, unit, [*reversed(kept[:place]), *kept[place:]])
        if owner is None or _own_unit(owner) not in (None, unit):
            raise listing.fault(0, f"cannot tell what is in {unit}. Put units in the headers only.")
        kept[kept.index(owner)] = replace(owner, unit=unit)
    return tuple(kept)


def with_units_of_cells(table: Table) -> Table:
    """Return the table with levels and times such as ``8.5 J/cm²`` as numbers in one unit."""
    return replace(table, columns=tuple(map(_with_unit_of_cells, table.columns)))


def _with_unit_of_cells(column: Column) -> Column:
    measures = (roles.LEVEL, roles.DRIVE, roles.TEMPERATURE, roles.TIME)
    if column.has_numbers or not any(map(column.evidence, measures)):
        return column
    found = [re.fullmatch(r"([\d.,]+(?:e[-+]?\d+)?) ?(.+)|", text) for text in column.texts]
    stated = [units.recognise(match[2] or "") if match else None for match in found]
    unit = _own_unit(column) or next(filter(None, stated), None)
    if not (unit and all(units.convertible(each, unit) for each in compress(stated, column.texts))):
        return column
    bare = tuple(match[1] or "" for match in found if match)
    mark = min(numbers.evident_marks(bare), default=column.decimal)
    values = replace(column, cells=bare, decimal=mark).numbers(empty=True)
    cells = [
        units.tidy(units.convert(value, each, unit)) if each else ""
        for value, each in zip(values, stated, strict=True)
    ]
    return replace(column, cells=tuple(cells), unit=unit)


def _own_unit(column: Column) -> str | None:
    """Return the unit that a header states beside its name, if it does.

    A header that is all unit, as ``Cycles`` is, leaves room for ``kcycles`` elsewhere.
    """
    return None if column.name == column.header else column.unit


def _unit_above(layout: Layout, name: str) -> str | None:
    """Return the unit that the lines above the header state for the column with this name.

    They may read ``Fluence unit: mJ/cm²``, ``Unit: mJ/cm²`` or ``All fluences in mJ/cm²``.
    """
    name = name.casefold()
    metadata = {key.casefold(): value for key, value in layout.metadata.items()}
    keys = [f"{name} unit", f"{name} units"]
    if roles.LEVEL.evidence(name) or roles.DRIVE.evidence(name):
        keys += [*_UNIT_WORDS, "level unit"]
    if stated := next((metadata[key] for key in keys if key in metadata), None):
        return units.spelled(stated)
    for line in layout.lines_above:
        remark, unit = roles.split_unit(line.rstrip(". "))
        is_named = len(name) > 2 and re.search(rf"\b{re.escape(name)}", remark.casefold())
        if is_named and unit and units.recognise(unit) and not re.search(r"\d", remark):
            return unit
    return None


def _lists_units(column: Column) -> bool:
    """Return whether the column is headed as one of units, and holds only units.

    The header is not enough, since a column ``Unit`` may as well number the devices.
    """
    if set(roles.words_of(column.header)).isdisjoint(_UNIT_WORDS):
        return False
    return bool(column.filled_texts) and all(map(units.recognise, set(column.filled_texts)))


def _only_unit(listing: Column) -> str:
    """Return the unit in a column of units, and refuse a column that has several."""
    first, *others = dict.fromkeys(listing.filled_texts)
    unit = units.spelled(first)
    for text in others:
        if units.spelled(text) != unit:
            problem = f"{text} follows {unit}. Convert the rows to one unit."
            raise listing.fault(listing.texts.index(text), problem)
    return unit


def _owner(listing: Column, unit: str, nearest_first: Sequence[Column]) -> Column | None:
    """Return the column to which a column of units applies.

    It is the one that the listing names; else one that suits the unit; else the nearest with
    numbers.
    """
    named = set(roles.words_of(listing.header)).difference(_UNIT_WORDS)
    is_time = units.convertible(unit, *roles.TIME.units)
    suitable = [roles.TIME] if is_time else [roles.LEVEL, roles.DRIVE]
    return max(
        (column for column in nearest_first if any(map(numbers.is_number, column.cells))),
        key=lambda column: (
            bool(named & set(roles.words_of(column.name))),
            any(role.evidence(column.name) for role in suitable),
        ),
        default=None,
    )
