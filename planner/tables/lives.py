"""Lives from a table, with their levels, units and failure modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner import units
from planner.formatting import number
from planner.tables import numbers, roles, times
from planner.tables.exposure import COUNTED, exposure_unit, is_bare_count, refuse_logarithms
from planner.tables.finder import Finder
from planner.tables.levels import is_fluence
from planner.tables.observations import Observations
from planner.tables.options import Columns
from planner.tables.outcomes import says_survived
from planner.tables.rows import leave_out_excluded
from planner.tables.site_columns import warn_of_repeats
from planner.tables.table import Column, Table
from planner.tables.trials import LevelNeed, read_tests
from planner.tables.unused import account_for_the_rest
from posteriors.arrays import Floats
from posteriors.errors import InputError, unknown
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The lives in a file, with how they were read.

    Attributes:
        lives: all of them, with damage of any mode as a failure.
        modes: the failure mode of each; empty for a survival, or if the file names none.
        level_name: the level column's name; None if there is no such column.
        time_unit: such as ``pulses``, ``cycles`` or ``h``; empty if the file does not say.
        is_laser: whether the levels are a laser's, or have no unit beside lives in pulses.
    """

    lives: Lives
    modes: tuple[str, ...]
    level_name: str | None
    level_unit: str
    time_unit: str
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...] = ()
    is_laser: bool = False

    @property
    def mode_names(self) -> list[str]:
        return sorted(set(self.modes) - {""})

    @property
    def is_counted(self) -> bool:
        """Whether lives are whole pulses or cycles, so that damage at n came after n - 1."""
        return self.time_unit in COUNTED and not np.any(self.lives.time % 1)

    @property
    def is_temperature(self) -> bool:
        return _is_temperature(self.level_name or "", self.level_unit)

    def of_mode(self, mode: str) -> Lives:
        """Return the lives of one failure mode, with the damage of every other right-censored."""
        if mode.casefold() not in map(str.casefold, self.mode_names):
            raise InputError(unknown("failure mode", mode, self.mode_names))
        return self.lives.censored(np.array([m.casefold() != mode.casefold() for m in self.modes]))

    def without_modes(self, names: Sequence[str]) -> Lives:
        """Return the lives with the damage of these failure modes right-censored."""
        unwanted = {name.casefold() for name in names}
        rows = np.array([mode.casefold() in unwanted for mode in self.modes])
        return self.lives.censored(rows) if unwanted else self.lives


def read_lives(
    table: Table, columns: Columns, unit: str | None = None, level: LevelNeed = "optional"
) -> LifeTable:
    """Return the censored lives in a table.

    Args:
        table: the table, from ``read_table``.
        columns: what the user said about the columns. A ``level`` of ``"none"`` pools all rows.
        unit: convert the levels to this; or their unit, if the header gives none.
        level: whether the table must have a column of levels. See ``read_tests``.

    Example:
        >>> from planner.tables.reader import read_table
        >>> from planner.tables.source import Upload
        >>> file = Upload("a.csv", b"stress,cycles,result\\n300,5000,failed\\n200,1e7,runout")
        >>> read_lives(read_table(file), Columns()).lives.upper.tolist()
        [5000.0, inf]
    """
    with Finder(table, columns) as finder:
        tests = find_lives(finder, level)
        column = finder[roles.LEVEL]
        levels, level_unit = _levels(column, unit, len(finder.table))
        modes = _modes(finder[roles.MODE], tests)
    if column and column.unit and level_unit not in (column.unit, f"°{column.unit}"):
        finder.notes.append(f"Converted the levels from {column.unit} to {level_unit}.")
    account_for_the_rest(finder, tests, *filter(None, [column]))
    warn_of_repeats(finder, tests)
    lives = Lives(levels[tests.rows], tests.lower, tests.upper, tests.count)
    time_unit = _time_unit(times.clock(finder), column, level_unit)
    return LifeTable(
        lives,
        modes,
        column.name if column else None,
        level_unit,
        time_unit,
        (*table.notes, _summary(lives, finder), *finder.notes),
        tuple(finder.warnings),
        _is_beam(column, level_unit) or (time_unit == "pulses" and not level_unit),
    )


def find_lives(finder: Finder, level: LevelNeed) -> Observations:
    """Settle the roles in a table of lives, and return its tests."""
    leave_out_excluded(finder)
    tests = read_tests(finder, timed=True, level=level)
    finder.find(roles.MODE)
    return tests


def _time_unit(clock: Column, level: Column | None, level_unit: str) -> str:
    """Return the unit of the times, or "" if the file does not say.

    A bare ``N`` counts pulses beside a fluence, and cycles beside anything else.
    """
    if exposure_unit(clock) or not is_bare_count(clock):
        return exposure_unit(clock)
    return "pulses" if _is_beam(level, level_unit) else "cycles"


def _is_beam(level: Column | None, unit: str) -> bool:
    return bool(level and is_fluence(level)) or units.convertible(unit, "J/cm²", "W/cm²")


def _is_temperature(name: str, unit: str | None) -> bool:
    return unit in ("K", "°C", "°F") or roles.TEMPERATURE.evidence(name) > 0


def _levels(column: Column | None, unit: str | None, rows: int) -> tuple[Floats, str]:
    if column is None:
        return np.full(rows, np.nan), ""
    refuse_logarithms(column)
    unit = units.spelled(unit or column.unit or "")
    if _is_temperature(column.name, unit):
        unit = {"C": "°C", "F": "°F"}.get(unit, unit)
        return column.numbers(unit=None if column.unit == unit[1:] else unit), unit
    return column.numbers(positive=True, unit=unit), unit


def _modes(column: Column | None, tests: Observations) -> tuple[str, ...]:
    texts = column.labels if column else []
    blank = np.array([numbers.is_missing(text) or says_survived(text) for text in texts])
    if column is None or blank.all():
        return ("",) * len(tests.rows)
    has_failed = tests.has_failures(len(texts))
    column.refuse(has_failed & blank, "this failure has no mode. Fill it in, or remove the row.")
    return tuple(np.where(tests.failed, np.array(texts)[tests.rows], "").tolist())


def _summary(lives: Lives, finder: Finder) -> str:
    """Return the note that says how many tests of each kind were read, and from which columns."""
    kinds = {
        "failed at a known time": lives.exact,
        "failed between checks": lives.between,
        "failed by the first check": lives.left,
        "survived": ~lives.failed,
    }
    counts = [f"{lives.count[rows].sum()} {kind}" for kind, rows in kinds.items() if rows.any()]
    return f"Read {number(lives.tests, 9)} tests ({', '.join(counts)}): {finder.account}."
