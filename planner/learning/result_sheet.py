"""New results as rows of a history: in a table of their own, or under the rows of a lab's table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planner import units
from planner.learning.read_features import Convention, find_uncertainty, is_label
from planner.learning.read_samples import match_name
from planner.tables import numbers, roles
from planner.tables.finder import Finder
from planner.tables.table import Column, Table
from planner.tables.writer import Value, unguard
from posteriors.errors import InputError
from posteriors.warning import ResultWarning

_TARGET_WORDS = "threshold lidt strength fatigue dauerfestigkeit schwelle zerstörschwelle"


class Measurement(NamedTuple):
    """One campaign's result, as it is to go into a history.

    Attributes:
        campaign: the campaign's name.
        sample: the sample's description, as it was typed.
        sample_units: for some of its keys, the unit of a number that was typed without one.
        level, unit: the measured median level.
        log_sd: the level's standard uncertainty, as a fraction of it.
    """

    campaign: str
    sample: Mapping[str, str]
    sample_units: Mapping[str, str]
    level: float
    unit: str
    log_sd: float
    note: str


@dataclass(eq=False)
class _Draft:
    """A column of the sheet while it is being filled.

    Attributes:
        header: its header in the lab's table; empty for a new column.
        is_text: the lab's table has text in it, so new values are not read as numbers.
        cells: its values, by their rows.
    """

    name: str
    unit: str | None = None
    header: str = ""
    is_text: bool = False
    cells: dict[int, Value] = field(default_factory=dict)

    @property
    def heading(self) -> str:
        if self.header and roles.split_unit(self.header)[1] == self.unit:
            return self.header
        return f"{self.name} [{self.unit}]" if self.unit else self.name


class _Typed(NamedTuple):
    """A value of a sample's description as it was typed, with its row and any unit of its key."""

    row: int
    campaign: str
    text: str
    unit: str | None


class ResultSheet:
    """A history's table: the rows of a lab's table, if there is one, and then the new results.

    It has the columns of the lab's table, and any more that the new results need.

    Args:
        results: the new results, at least one.
        old: the lab's table, or None.
        target: the column of levels: its header in ``old``, or else the name to give it.
    """

    def __init__(
        self, results: Sequence[Measurement], old: Table | None, target: str | None
    ) -> None:
        self.notes: list[str] = []
        self.warnings: list[ResultWarning] = []
        if old is not None:
            old = replace(old, columns=tuple(c for c in old.columns if c.place >= 0))
            old = self._without(old, {result.campaign for result in results})
        self._known: dict[Column | None, _Draft] = {
            column: _copied(column) for column in (() if old is None else old.columns)
        }
        self._rows = dict(enumerate(results, 0 if old is None else len(old)))
        self._level, uncertainty = self._fill_levels(old, results[0].unit, target)
        campaign, note = _Draft("campaign"), _Draft("note")
        if old is not None:
            campaign = self._known.get(old.get("campaign"), campaign)
            if noted := Finder(old).best(roles.NOTE, old.columns):
                note = self._known[noted[0]]
        for row, result in self._rows.items():
            campaign.cells[row], note.cells[row] = result.campaign, result.note
        own = [campaign, self._level, uncertainty, note]
        described = self._fill_samples(own)
        self._columns = list(dict.fromkeys([*self._known.values(), campaign, *described, *own]))

    @property
    def target(self) -> str:
        return self._level.name

    @property
    def header(self) -> list[str]:
        return [column.heading for column in self._columns]

    @property
    def rows(self) -> list[list[Value]]:
        rows = range(max(self._rows) + 1)
        return [[column.cells.get(row) for column in self._columns] for row in rows]

    def _without(self, old: Table, campaigns: set[str]) -> Table:
        """Return the old table without these campaigns' rows, and note which were there.

        A campaign that is exported again takes the place of its earlier row.
        """
        column = old.get("campaign")
        names = list(map(unguard, column.texts)) if column else []
        if not (again := sorted(campaigns.intersection(names))):
            return old
        self.notes.append(f"Replaced the rows that {old.file} had for {', '.join(again)}.")
        return old.take(row for row, name in enumerate(names) if name not in campaigns)

    def _fill_levels(
        self, old: Table | None, unit: str, target: str | None
    ) -> tuple[_Draft, _Draft]:
        """Fill and return the columns of levels and uncertainties, in the old table's units."""
        level, uncertainty = _Draft(target or "threshold", unit), _Draft("uncertainty", "%")
        convention = Convention()
        if old is not None:
            role = roles.Role("result", "target", _TARGET_WORDS, units=(unit,), other_units=True)
            finder = Finder(old)
            finder.obey(role, target)
            found = finder.require(role)
            level = self._known[found]
            if stated := find_uncertainty(old.columns, found):
                uncertainty, convention = self._known[stated], Convention.of(stated)
            if not level.unit:
                self._warn("no-unit", f"{found.header} states no unit. The new rows are in {unit}.")
        for row, result in self._rows.items():
            level.cells[row] = _level_in(level.unit or unit, result)
            whole = convention.whole or _level_in(convention.unit or level.unit or unit, result)
            uncertainty.cells[row] = float(f"{whole * convention.factor * result.log_sd:.3g}")
        return level, uncertainty

    def _fill_samples(self, own: Sequence[_Draft]) -> list[_Draft]:
        """Fill and return the columns that describe the samples, which are all but ``own``."""
        typed: dict[_Draft, list[_Typed]] = {c: [] for c in self._known.values() if c not in own}
        for row, result in self._rows.items():
            for key, text in result.sample.items():
                column, unit = _column_for(key, result.sample, typed, own)
                value = _Typed(row, result.campaign, text, unit or result.sample_units.get(key))
                typed.setdefault(column, []).append(value)
        for column, values in typed.items():
            self._fill(column, [value for value in values if not numbers.is_missing(value.text)])
        return list(typed)

    def _fill(self, column: _Draft, values: Sequence[_Typed]) -> None:
        """Write the values into the column, with numbers converted to its unit.

        What cannot be converted stays as it was typed.
        """
        quantities = [None if column.is_text else _quantity(v, column.unit) for v in values]
        if not column.header and None not in quantities:
            column.unit = next((found[1] for found in quantities if found and found[1]), None)
        for value, found in zip(values, quantities, strict=True):
            column.cells[value.row] = value.text
            about = f"{value.campaign}: {column.name} {value.text!r}"
            if found and found[1] and column.unit and units.convertible(found[1], column.unit):
                column.cells[value.row] = _tidy(units.convert(found[0], found[1], column.unit))
            elif found and not found[1]:
                column.cells[value.row] = _tidy(found[0])
                if column.unit:
                    self._warn("no-unit", f"{about} has no unit, and was taken as {column.unit}.")
            elif column.unit or (found and column.header):
                column.cells[value.row] = f"{found[0]:g} {found[1]}" if found else value.text
                problem = f"{about} does not suit {column.heading!r}. Correct the cell."
                self._warn("unsuitable-value", problem)

    def _warn(self, code: str, text: str) -> None:
        self.warnings.append(ResultWarning(code, text))


def _copied(column: Column) -> _Draft:
    """Return a draft that holds the cells of a column of the lab's table.

    Numbers are read, so that the file written has one decimal mark. Labels stay as they are.
    """
    cells: list[Value] = [unguard(text) for text in column.texts]
    is_text = any(cells) and not column.is_numeric
    if not (is_text or is_label(column)):
        cells = [None if math.isnan(v) else _tidy(v) for v in column.numbers(empty=True).tolist()]
    return _Draft(column.name, column.unit, column.header, is_text, dict(enumerate(cells)))


def _column_for(
    key: str, sample: Iterable[str], columns: Iterable[_Draft], own: Sequence[_Draft]
) -> tuple[_Draft, str | None]:
    """Return the column for a sample's key, new if none fits, and the unit that the key states.

    Keys of one sample never share a column, even if they differ only in letter case.
    """
    if match_name(key, [column.name for column in own])[0]:
        key = f"sample {key}"
    name, unit = roles.split_unit(key)
    others = {roles.split_unit(other)[0] for other in sample if other != key} - {name}
    free = {column.name: column for column in columns if column.name not in others}
    found, _ = match_name(key, list(free))
    return (free[found] if found else _Draft(name)), unit


def _quantity(value: _Typed, column_unit: str | None) -> tuple[float, str | None] | None:
    """Return a typed value's number and unit, or None if it is text.

    The grade 42CrMo4 is text, because its tail is no unit.
    """
    try:
        found = numbers.split_quantity(value.text)
    except InputError:
        return None
    if found is None or not (unit := found[1]):
        return found and (found[0], value.unit)
    wanted = column_unit or value.unit
    is_unit = units.recognise(unit) or "%" in unit or (wanted and units.convertible(unit, wanted))
    return found if is_unit else None


def _level_in(unit: str, result: Measurement) -> float:
    if not units.convertible(result.unit, unit):
        raise InputError(
            f"{result.campaign} is in {result.unit}, and cannot share a history with levels in "
            f"{unit}. Name the campaigns that belong together."
        )
    return float(f"{units.convert(result.level, result.unit, unit):.5g}")


def _tidy(value: float) -> float:
    """Return the value without a conversion's rounding error, and as 1064 rather than 1064.0."""
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
