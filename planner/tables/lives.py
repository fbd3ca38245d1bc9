"""Lives from a table: times with outcomes, pairs of bounds, or counts at inspections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner import units
from planner.results import counted, number
from planner.tables import numbers, outcomes, roles
from planner.tables.life_times import COUNTED, Times, read_times
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from posteriors.errors import InputError, unknown
from posteriors.life.data import Floats, Lives

TEMPERATURE = Role("temperature", "--level", "temp temperature temperatur", "", ("K",))
_NOT_A_LEVEL = Role("", None, "record row no nr number id index unnamed suggested run test sample")
_NO_MODE = {"none", "survived", "intact", "undamaged"}


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The lives in a file, with how they were read.

    Attributes:
        lives: damage of any mode counts as a failure here.
        modes: each row's failure mode; empty for a survival, or if the file names none.
        level_name: the level column's name; None if there is no such column.
        time_unit: such as ``pulses``, ``cycles`` or ``h``; empty if the file does not say.
    """

    lives: Lives
    modes: tuple[str, ...]
    level_name: str | None
    level_unit: str
    time_unit: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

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
        """The lives of one failure mode, with the damage of every other right-censored."""
        if mode.casefold() not in map(str.casefold, self.mode_names):
            raise InputError(unknown("failure mode", mode, self.mode_names))
        return self.lives.censored(np.array([m.casefold() != mode.casefold() for m in self.modes]))


def read_lives(
    table: Table,
    *,
    level: str | None = None,
    time: str | None = None,
    outcome: str | None = None,
    count: str | None = None,
    runout: float | str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    tested: str | None = None,
    mode_column: str | None = None,
    failed_value: str | None = None,
    detection: str | None = None,
    checks: Sequence[float] = (),
    unit: str | None = None,
) -> LifeTable:
    """Read censored lives. Arguments that name a column are needed only if its header is unusual.

    Args:
        level: the column of levels, or ``"none"`` to pool all rows.
        runout: without an outcome column, the time at which tests were stopped, or ``"none"``.
        detection: what a failure's time means. ``online``: it failed then. ``interval``: since
            the check before. ``offline``: at some time before.
        checks: for interval detection, the times of the checks.
        unit: convert the levels to this; or their unit, if the header gives none.
    """
    table, left_out = without_excluded(table)
    times = read_times(
        table, time=time, outcome=outcome, count=count, runout=runout, lower=lower, upper=upper,
        tested=tested, failed_value=failed_value, detection=detection, checks=checks,
    )  # fmt: skip
    mode = table.find(roles.MODE, mode_column)
    column = None if level == "none" else _level_column(table, level, [*times.columns, mode])
    levels, level_unit = _levels(column, unit, len(table))
    lives = Lives(levels[times.rows], times.lower, times.upper, times.count)
    if not lives.tests:
        raise InputError(f"{table.file} holds no tests: every count is zero.")
    taken = [column, *times.columns, mode]
    notes = [*table.notes, *left_out, _echo(lives, column, times, mode), *times.notes]
    if column and column.unit and column.unit != level_unit:
        notes.append(f"Converted the levels from {column.unit} to {level_unit}.")
    if unused := [c.header for c in table.columns if c not in taken and any(c.texts)]:
        notes.append(f"Not used: {', '.join(map(repr, unused[:12]))}.")
    name = column.name if column else None
    modes = _modes(mode, times)
    return LifeTable(lives, modes, name, level_unit, times.unit, tuple(notes), times.warnings)


def without_excluded(table: Table) -> tuple[Table, list[str]]:
    kept = [row for row, is_out in enumerate(outcomes.excluded(table)) if not is_out]
    if not kept:
        raise InputError(f"Every row of {table.file} is marked as excluded.")
    if len(kept) == len(table):
        return table, []
    return table.take(kept), [f"Left out {counted(len(table) - len(kept), 'excluded row')}."]


def _level_column(table: Table, chosen: str | None, taken: list[Column | None]) -> Column | None:
    if found := table.find(roles.LEVEL, chosen, taken) or table.find(TEMPERATURE, None, taken):
        return found
    spare = [
        column
        for column in table.columns
        if column not in taken
        and any(map(numbers.is_number, column.cells))
        and not any(role.rank(column.name, None) for role in _NEVER_LEVELS)
    ]
    if len(spare) > 1:
        raise InputError(
            f"{table.file}: the level could be in {', '.join(repr(c.header) for c in spare[:12])}. "
            "Say which with --level, or give --level none."
        )
    return spare[0] if spare else None


_NEVER_LEVELS = (_NOT_A_LEVEL, roles.SITE, roles.NOTE, roles.TIME)


def _is_temperature(name: str, unit: str | None) -> bool:
    return unit in ("K", "°C", "°F") or TEMPERATURE.rank(name, None) > 0


def _levels(column: Column | None, unit: str | None, rows: int) -> tuple[Floats, str]:
    if column is None:
        return np.full(rows, np.nan), ""
    unit = units.spelled(unit or column.unit or "")
    if _is_temperature(column.name, unit):
        unit = {"C": "°C", "F": "°F"}.get(unit, unit)
        return column.numbers(unit=None if column.unit == unit[1:] else unit), unit
    return column.numbers(positive=True, unit=unit), unit


def _modes(column: Column | None, times: Times) -> tuple[str, ...]:
    texts = column.texts if column else []
    blank = [numbers.is_missing(text) or text.casefold() in _NO_MODE for text in texts]
    if column is None or all(blank):
        return ("",) * len(times.rows)
    spellings: dict[str, str] = {}
    modes = []
    for row, failed in zip(times.rows, np.isfinite(times.upper), strict=True):
        if failed and blank[row]:
            raise column.fault(row, "this failure has no mode. Fill it in, or remove the row.")
        modes.append(spellings.setdefault(texts[row].casefold(), texts[row]) if failed else "")
    return tuple(modes)


def _echo(lives: Lives, level: Column | None, times: Times, mode: Column | None) -> str:
    kinds = {
        "failed at a known time": lives.exact,
        "failed between checks": lives.between,
        "failed by the first check": lives.left,
        "survived": ~lives.failed,
    }
    counts = [f"{lives.count[rows].sum()} {kind}" for kind, rows in kinds.items() if rows.any()]
    sources = {"level": level, **times.sources, "mode": mode}
    named = [f"{role} from {column.header!r}" for role, column in sources.items() if column]
    return f"Read {number(lives.tests, 9)} tests ({', '.join(counts)}): {', '.join(named)}."
