"""The column of levels: by its header and unit, and where those leave it open, by its effect."""

import re
from dataclasses import replace
from enum import IntEnum

import numpy as np

from planner import units
from planner.tables import effects, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer
from planner.tables.roles import LEVEL, Evidence
from planner.tables.source import Cell
from planner.tables.table import Column

QUANTITIES = {
    "amplitude": "amplitude alternating spannungsamplitude ausschlagspannung sa σa",
    "range": "range schwingbreite δσ δs",
    "maximum": "max maximum peak upper oberspannung smax σmax",
}
"""What the level of a cyclic load may be, and the words that say so."""

_ENOUGH = 8  # tests, for the lack of an effect to say something
_BESIDE_THE_LOAD = {"mean", "min", "minimum", "lower", "static", "ultimate", "yield", "residual"}
_MAY_STRESS = {"ratio", "pressure", "humidity", "relative"}  # conditions that can be the level
_NO_LEVELS = (roles.LABEL, roles.CONDITION, roles.SITE, roles.NOTE, roles.TIME, roles.COUNT,
              roles.TESTED, roles.OUTCOME)  # fmt: skip


class _Standing(IntEnum):
    NONE = 0
    NUMBERS = 1  # only its effect can speak for it
    HINTED = 2  # x, or load cell
    DRIVE = 3  # an energy, a voltage, or in a life test a temperature
    UNIT = 4  # in J/cm² or MPa
    PHRASE = 5  # peak fluence
    NAME = 6  # fluence


def _candidates(finder: Finder, has_temperatures: bool) -> dict[Column, _Standing]:
    """Return the columns that could be the level, the likeliest first."""
    if not finder.is_open(LEVEL):
        return dict.fromkeys(filter(None, [finder[LEVEL]]), _Standing.NAME)
    found = {column: _standing(column, has_temperatures) for column in finder.free}
    return {c: found[c] for c in sorted(found, key=lambda column: -found[column]) if found[c]}


def likeliest(finder: Finder, has_temperatures: bool) -> list[Column]:
    """Return the columns whose headers and units speak most for the level."""
    standing = _candidates(finder, has_temperatures)
    return [column for column in standing if standing[column] == max(standing.values())]


def _standing(column: Column, has_temperatures: bool) -> _Standing:
    evidence, has_unit = column.evidence(LEVEL), units.convertible(column.unit, *LEVEL.units)
    is_clock = units.convertible(column.unit, "s", "cycles", "Hz")
    if is_clock or not (column.has_numbers or evidence is Evidence.NAME):
        return _Standing.NONE
    if evidence and column.words & _BESIDE_THE_LOAD and not is_fluence(column):
        return _Standing.NUMBERS
    if evidence >= Evidence.PHRASE:
        return _Standing.NAME if evidence is Evidence.NAME else _Standing.PHRASE
    if evidence and has_unit:
        return _Standing.UNIT
    drive = max(column.evidence(roles.DRIVE), column.evidence(roles.TEMPERATURE) * has_temperatures)
    if drive >= Evidence.PHRASE or (drive == Evidence.INSIDE and column.unit):
        return _Standing.DRIVE
    if column.evidence(roles.TEMPERATURE) and not has_temperatures:
        return _Standing.NUMBERS if column.varies else _Standing.NONE
    if evidence is Evidence.SYMBOL or ((evidence or drive) and not column.is_labels):
        return _Standing.HINTED
    is_other = any(column.evidence(role) > Evidence.SYMBOL for role in _NO_LEVELS)
    if column.is_labels or not column.varies or (is_other and not column.words <= _MAY_STRESS):
        return _Standing.NONE
    return _Standing.NUMBERS


def take_compression_by_size(finder: Finder) -> None:
    """If every load is negative, turn their signs. The level is then the one that is largest."""
    stated = [finder[LEVEL]] if not finder.is_open(LEVEL) else finder.free
    loads = [column for column in filter(None, stated) if _is_load(column)]
    if not loads or any(np.any(c.values > 0) for c in loads):
        return
    largest = min(loads, key=lambda column: np.nanmean(column.values))
    if np.any(largest.values < 0):
        turned = {
            column: replace(column, cells=tuple(map(_size, column.cells))) for column in loads
        }
        columns = tuple(turned.get(column, column) for column in finder.table.columns)
        finder.table = replace(finder.table, columns=columns)
        finder.take(LEVEL, largest, "it is the largest load" if len(loads) > 1 else "")
        finder.notes.append(
            f"The loads under {largest.header!r} are negative, and were taken by size."
        )


def _is_load(column: Column) -> bool:
    is_headed = column.evidence(LEVEL) >= Evidence.PHRASE or column.words & {"smax", "smin"}
    is_other = is_fluence(column) or column.evidence(roles.TEMPERATURE)
    return column.has_numbers and not is_other and bool(is_headed or units.is_load(column.unit))


def _size(cell: Cell) -> Cell:
    return cell.lstrip("-−") if isinstance(cell, str) else abs(cell)


def is_fluence(column: Column) -> bool:
    is_named = not column.words.isdisjoint(f"{roles.FLUENCE_WORDS} intensity irradiance".split())
    return is_named or units.convertible(column.unit, "J/cm²", "W/cm²", "J")


def quantity(column: Column) -> str | None:
    """Return which of the ``QUANTITIES`` a header says that its loads are, if it does."""
    header = re.sub(r"peak.(to.)?peak|\bp-?p\b", "range", column.header, flags=re.I)
    said = {*roles.words_of(header), "".join(roles.words_of(column.name))}
    found = [name for name, signs in QUANTITIES.items() if said & set(signs.split())]
    return found[0] if found and not is_fluence(column) else None


def find_level(finder: Finder, tests: Observations, is_optional: bool) -> None:
    """Settle the column of levels. A life test may have none, or a temperature."""
    standing = _candidates(finder, is_optional)
    finder.presumed.clear()
    off = [Answer("None: all tests had the same level", "level", "none")] if is_optional else []
    if is_optional and tests.count.sum() >= _ENOUGH:  # a mere number that does nothing is no level
        mere = [column for column in standing if standing[column] is _Standing.NUMBERS]
        idle = [column for column in mere if not effects.trend(tests, column).may_harm]
        standing = {column: standing[column] for column in standing if column not in idle}
    if finder[LEVEL] or (is_optional and not (standing and finder.is_open(LEVEL))):
        return
    best, because = _contenders(standing), ""
    if len(best) > 1:
        shown = [c for c in best if all(_adds(tests, c, other) for other in best if other is not c)]
        if len(shown) != 1:
            raise finder.which(LEVEL, best, *off)
        best, because = shown, "it explains the outcomes better than the other columns"
    elif not best:
        raise finder.which(LEVEL, [column for column in finder.free if column.has_numbers])
    elif standing[best[0]] is _Standing.NUMBERS:
        _take_by_effect(finder, tests, best[0], off)
        return
    (level,) = best
    rivals = [c for c in standing if c is not level and _rivals(tests, c, level, standing)]
    if rivals:
        raise finder.which(LEVEL, [level, *rivals], *off)
    finder.take(LEVEL, level, because)


def _adds(tests: Observations, column: Column, other: Column) -> bool:
    """Return whether higher values clearly do more harm than the other column accounts for."""
    return not effects.follows(column, other) and effects.trend(tests, column, other).clearly_harms


def _rivals(
    tests: Observations, column: Column, level: Column, standing: dict[Column, _Standing]
) -> bool:
    """Return whether a column is a second stress, or does what a weakly headed level does not."""
    if standing[column] >= _Standing.DRIVE and column.has_groups:
        return _adds(tests, column, level)
    is_weak = standing[level] < _Standing.PHRASE
    return is_weak and _adds(tests, column, level) and not _adds(tests, level, column)


def _contenders(standing: dict[Column, _Standing]) -> list[Column]:
    """Return the columns between which the headers and units cannot decide."""
    varied = [c for c in standing if c.has_groups and standing[c] >= _Standing.DRIVE]
    columns = [column for column in standing if column.varies or not varied]
    best = [column for column in columns if standing[column] == standing[columns[0]]]
    if any(column.evidence(LEVEL) is Evidence.SYMBOL for column in best):  # σa, beside σm
        best = [column for column in best if column.evidence(LEVEL) is not Evidence.UNIT]
    if len(best) == 1 and standing[best[0]] < _Standing.PHRASE and not quantity(best[0]):
        best += [column for column in columns[1:] if quantity(column) in ("amplitude", "range")]
    if len(best) == 1 and not best[0].unit:  # a bare "Level" may only number the steps
        least = _Standing.NUMBERS if best[0].is_labels else _Standing.UNIT
        best += [
            c
            for c in columns[1:]
            if standing[c] >= least and (c.unit or effects.follows(c, best[0]))
        ]
    return [column for column in best if column.varies] or best


def _take_by_effect(finder: Finder, tests: Observations, column: Column, off: list[Answer]) -> None:
    """Take a column of which the header says nothing, if the outcomes show it to be the level."""
    found = effects.trend(tests, column)
    steps = np.diff(np.unique(column.values))
    if found.clearly_harms and not (off and np.all(steps == 1)):  # lots 11, 12 and 13 may differ
        finder.take(LEVEL, column, "its higher values clearly do more harm")
    elif not off and found.may_harm:
        finder.take(LEVEL, column)
        finder.warn(
            "level-guessed",
            f"{column.header!r} was taken for the level, though only the outcomes speak for that. "
            f"{Answer('If it is right', 'level', column.reference)}.",
        )
    elif found.harms or not off:
        raise finder.which(LEVEL, [column], *off)
