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

_ENOUGH = 8  # With fewer tests, the lack of an effect says nothing.
_NO_LEVEL = Answer("None: all tests had the same level", "level", "none")
_BESIDE_THE_LOAD = {"mean", "min", "minimum", "lower", "static", "ultimate", "yield", "residual"}
_MAY_STRESS = {"ratio", "pressure", "humidity", "relative"}  # These can be the level too.
_NO_LEVELS = (roles.LABEL, roles.CONDITION, roles.SITE, roles.NOTE, roles.TIME, roles.COUNT,
              roles.TESTED, roles.OUTCOME)  # fmt: skip


class _Rank(IntEnum):
    """How strongly a column's header and unit suggest that it holds the levels."""

    NONE = 0
    NUMBERS = 1  # The header says nothing, so only an effect on the outcome could show it.
    HINTED = 2  # "x", or "load cell".
    DRIVE = 3  # An energy or a voltage; in a life test also a temperature.
    UNIT = 4  # In J/cm² or MPa.
    PHRASE = 5  # "peak fluence".
    NAME = 6  # "fluence".


def _candidates(finder: Finder, has_temperatures: bool) -> dict[Column, _Rank]:
    """Return the columns that could be the level, the likeliest first."""
    if not finder.is_open(LEVEL):
        return dict.fromkeys(filter(None, [finder[LEVEL]]), _Rank.NAME)
    found = {column: _rank(column, has_temperatures) for column in finder.free}
    return {c: found[c] for c in sorted(found, key=lambda column: -found[column]) if found[c]}


def likeliest(finder: Finder, has_temperatures: bool) -> list[Column]:
    """Return the columns of the highest rank, going by their headers and units alone.

    Args:
        has_temperatures: whether a temperature can be the level, as it can in a life test.
    """
    ranks = _candidates(finder, has_temperatures)
    return [column for column in ranks if ranks[column] == max(ranks.values())]


def _rank(column: Column, has_temperatures: bool) -> _Rank:
    evidence, has_unit = column.evidence(LEVEL), units.convertible(column.unit, *LEVEL.units)
    is_clock = units.convertible(column.unit, "s", "cycles", "Hz")
    if is_clock or not (column.has_numbers or evidence is Evidence.NAME):
        return _Rank.NONE
    if evidence and column.words & _BESIDE_THE_LOAD and not is_fluence(column):
        return _Rank.NUMBERS
    if evidence >= Evidence.PHRASE:
        return _Rank.NAME if evidence is Evidence.NAME else _Rank.PHRASE
    if evidence and has_unit:
        return _Rank.UNIT
    drive = max(column.evidence(roles.DRIVE), column.evidence(roles.TEMPERATURE) * has_temperatures)
    if drive >= Evidence.PHRASE or (drive == Evidence.INSIDE and column.unit):
        return _Rank.DRIVE
    if column.evidence(roles.TEMPERATURE) and not has_temperatures:
        return _Rank.NUMBERS if column.varies else _Rank.NONE
    if evidence is Evidence.SYMBOL or ((evidence or drive) and not column.is_labels):
        return _Rank.HINTED
    is_other = any(column.evidence(role) > Evidence.SYMBOL for role in _NO_LEVELS)
    if column.is_labels or not column.varies or (is_other and not column.words <= _MAY_STRESS):
        return _Rank.NONE
    return _Rank.NUMBERS


def take_compression_by_size(finder: Finder) -> None:
    """If every load is negative, drop the signs, and take the largest load for the level."""
    stated = [finder[LEVEL]] if not finder.is_open(LEVEL) else finder.free
    loads = [column for column in filter(None, stated) if _is_load(column)]
    if not loads or any(np.any(c.values > 0) for c in loads):
        return
    largest = min(loads, key=lambda column: np.nanmean(column.values))
    if np.any(largest.values < 0):
        turned = {load: replace(load, cells=tuple(map(_size, load.cells))) for load in loads}
        columns = tuple(turned.get(column, column) for column in finder.table.columns)
        finder.table = replace(finder.table, columns=columns)
        finder.take(LEVEL, largest, "it is the largest load" if len(loads) > 1 else "")
        note = f"The loads under {largest.header!r} are negative, and were taken by size."
        finder.notes.append(note)


def _is_load(column: Column) -> bool:
    is_headed = column.is_headed_as(LEVEL) or column.words & {"smax", "smin"}
    is_other = is_fluence(column) or column.evidence(roles.TEMPERATURE)
    return column.has_numbers and not is_other and bool(is_headed or units.is_load(column.unit))


def _size(cell: Cell) -> Cell:
    return cell.lstrip("-−") if isinstance(cell, str) else abs(cell)


def is_fluence(column: Column) -> bool:
    """Return whether the header or the unit is that of a laser's fluence, intensity or energy."""
    is_named = not column.words.isdisjoint(f"{roles.FLUENCE_WORDS} intensity irradiance".split())
    return is_named or units.convertible(column.unit, "J/cm²", "W/cm²", "J")


def quantity(column: Column) -> str | None:
    """Return which of the ``QUANTITIES`` a header says that its loads are, if it does."""
    return None if is_fluence(column) else quantity_named(column.header, column.name)


def quantity_named(header: str, name: str = "") -> str | None:
    """Return the ``quantity`` of a load that has this header, and this name without its unit."""
    header = re.sub(r"peak.(to.)?peak|\bp-?p\b", "range", header, flags=re.I)
    said = {*roles.words_of(header), roles.compact(name or header)}
    return next((kind for kind, signs in QUANTITIES.items() if said & set(signs.split())), None)


def find_level(finder: Finder, tests: Observations, is_optional: bool) -> None:
    """Settle the column of levels, or ask which it is.

    The column of the highest ``_Rank`` is taken. A tie goes to the one that explains the outcomes
    best. The user is asked if that does not decide, or if a second column acts as a stress too.

    Args:
        tests: the table's tests, against which the candidates are tried.
        is_optional: true for a life test, which may have no level, or a temperature for one.
    """
    ranks = _candidates(finder, is_optional)
    finder.presumed.clear()
    no_level = [_NO_LEVEL] if is_optional else []
    if is_optional and tests.count.sum() >= _ENOUGH:
        # A column with neither a telling header nor an effect is no candidate.
        mere = [column for column in ranks if ranks[column] is _Rank.NUMBERS]
        idle = [column for column in mere if not effects.trend(tests, column).may_harm]
        ranks = {column: ranks[column] for column in ranks if column not in idle}
    if finder[LEVEL] or (is_optional and not (ranks and finder.is_open(LEVEL))):
        return
    best, because = _contenders(ranks), ""
    if len(best) > 1:
        shown = [
            c for c in best if all(_adds_harm(tests, c, other) for other in best if other is not c)
        ]
        if len(shown) != 1:
            raise finder.which(LEVEL, best, *no_level)
        best, because = shown, "it explains the outcomes better than the other columns"
    elif not best:
        raise finder.which(LEVEL, finder.numeric)
    elif ranks[best[0]] is _Rank.NUMBERS:
        _take_by_effect(finder, tests, best[0], no_level)
        return
    (level,) = best
    rivals = [c for c in ranks if c is not level and _is_rival(tests, c, level, ranks)]
    if rivals:
        raise finder.which(LEVEL, [level, *rivals], *no_level)
    finder.take(LEVEL, level, because)


def _adds_harm(tests: Observations, column: Column, other: Column) -> bool:
    """Return whether higher values clearly do more harm than the other column accounts for."""
    return not effects.follows(column, other) and effects.trend(tests, column, other).clearly_harms


def _is_rival(
    tests: Observations, column: Column, level: Column, ranks: dict[Column, _Rank]
) -> bool:
    """Return whether a column is a second stress, or explains more than a weakly headed level."""
    if ranks[column] >= _Rank.DRIVE and column.has_groups:
        return _adds_harm(tests, column, level)
    is_weak = ranks[level] < _Rank.PHRASE
    return is_weak and _adds_harm(tests, column, level) and not _adds_harm(tests, level, column)


def _contenders(ranks: dict[Column, _Rank]) -> list[Column]:
    """Return the columns between which the headers and units cannot decide."""
    varied = [c for c in ranks if c.has_groups and ranks[c] >= _Rank.DRIVE]
    columns = [column for column in ranks if column.varies or not varied]
    best = [column for column in columns if ranks[column] == ranks[columns[0]]]
    # A known symbol such as σa beats a column that has only the unit, such as σm.
    if any(column.evidence(LEVEL) is Evidence.SYMBOL for column in best):
        best = [column for column in best if column.evidence(LEVEL) is not Evidence.UNIT]
    if len(best) == 1 and ranks[best[0]] < _Rank.PHRASE and not quantity(best[0]):
        best += [column for column in columns[1:] if quantity(column) in ("amplitude", "range")]
    if len(best) == 1 and not best[0].unit:  # a bare "Level" may only number the steps
        least = _Rank.NUMBERS if best[0].is_labels else _Rank.UNIT
        others = [column for column in columns[1:] if ranks[column] >= least]
        best += [column for column in others if column.unit or effects.follows(column, best[0])]
    return [column for column in best if column.varies] or best


def _take_by_effect(
    finder: Finder, tests: Observations, column: Column, no_level: list[Answer]
) -> None:
    """Take a column of which the header says nothing, if the outcomes show it to be the level.

    Args:
        no_level: the answer that there is no level; empty if the tests have to have one.
    """
    found = effects.trend(tests, column)
    steps = np.diff(np.unique(column.values))
    # Consecutive numbers may only name lots, such as 11, 12 and 13, which can differ as well.
    if found.clearly_harms and not (no_level and np.all(steps == 1)):
        finder.take(LEVEL, column, "its higher values clearly do more harm")
    elif not no_level and found.may_harm:
        finder.take(LEVEL, column)
        finder.warn(
            "level-guessed",
            f"{column.header!r} was taken for the level, though only the outcomes speak for that. "
            f"{Answer('If it is right', 'level', column.reference)}.",
        )
    elif found.harms or not no_level:
        raise finder.which(LEVEL, [column], *no_level)
