"""Lives of devices tested in groups, each under its own mix of intensities."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.formatting import counted
from planner.tables import numbers, roles
from planner.tables.life_times import Times
from planner.tables.lives import TEMPERATURE, pooled
from planner.tables.table import Column, Table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning

OPERATION = "operation"
_DRIVES = {"operation", "operating", "current", "drive", "pump", "power", "strom"}
_LABELS = {
    "id", "no", "nr", "number", "serial", "sn", "index", "row", "unnamed", "group", "batch", "lot",
    "wafer", "device", "unit", "sample", "specimen", "site", "slot", "channel", "date", "year",
    "excluded",
}  # fmt: skip
_MOST_SETTINGS = 8
_TOTALS = {"dose", "fluence", "tid", "rad", "krad", "mrad", "gy", "kgy"}
_RATES = {"rate", "flux", "s", "min", "sec", "h", "hr", "hour", "d", "day", "yr", "year"}


@dataclass(frozen=True)
class Mechanism:
    """A cause of ageing.

    Attributes:
        reference: I₀, the highest intensity tested.
        is_implied: the file has no column for it; every device was simply switched on.
    """

    name: str
    unit: str
    reference: float
    is_implied: bool = False


@dataclass(frozen=True, eq=False)
class Groups:
    """Lives in hours, each row's group [R], and each group's intensities [G, M].

    The first mechanism is operation itself.
    """

    lives: Lives
    group: NDArray[np.intp]
    intensities: Floats
    mechanisms: Sequence[Mechanism]
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()

    def relative(self, intensities: Floats) -> Floats:
        return intensities / [mechanism.reference for mechanism in self.mechanisms]

    def lives_of(self, group: int) -> Lives:
        return self.lives.take(self.group == group)


def read_groups(
    table: Table, times: Times, intensity: Sequence[str] = (), operation: str | None = None
) -> Groups:
    """Group the rows by their intensities: the columns named, or else all that hold such."""
    spare = [column for column in table.columns if column not in times.columns]
    named = [table.column(name) for name in intensity if name != "none"]
    columns = named if intensity else _intensity_columns(spare)
    drive = _drive(table, columns, operation)
    columns = list(dict.fromkeys([drive, *columns] if drive else columns))
    if taken := [column for column in columns if column not in spare]:
        raise InputError(f"{table.file}: {taken[0].header!r} is in use, and is no intensity.")
    if len({column.name.casefold() for column in columns}) < len(columns):
        raise InputError(f"{table.file}: two intensities share a name. Rename one of them.")
    hours, warnings = _hours(table, times)
    kept = times.count > 0
    rows = times.rows[kept]
    if not len(rows):
        raise InputError(f"{table.file} holds no tests: every count is zero.")
    values = [_intensities(column)[rows] for column in columns]
    mechanisms = [
        Mechanism(column.name, column.unit or "", float(held.max()))
        for column, held in zip(columns, values, strict=True)
    ]
    if idle := [mechanism.name for mechanism in mechanisms if not mechanism.reference]:
        raise InputError(
            f"{table.file}: {idle[0]!r} is always zero. Name the rest with --intensity."
        )
    if not drive:
        values.insert(0, np.ones(len(rows)))
        mechanisms.insert(0, Mechanism(OPERATION, "", 1.0, is_implied=True))
    intensities, group = np.unique(np.stack(values, axis=1), axis=0, return_inverse=True)
    lives = Lives.of(np.nan, hours * times.lower, hours * times.upper, times.count).take(kept)
    lives = replace(lives, level=group.ravel().astype(float)).merged()
    group, lives = lives.level.astype(np.intp), replace(lives, level=np.full(len(lives), np.nan))
    notes = [*table.notes, _echo(lives, len(intensities), times, columns), *times.notes]
    if not drive:
        notes.append("No column gives the drive (--operation), so all devices ran alike.")
    if unused := [c for c in spare if c not in columns and any(c.texts)]:
        notes.append(f"Not used: {', '.join(repr(c.header) for c in unused[:12])}.")
    warnings += pooled(unused)
    warnings += [*times.warnings, *(_not_a_rate(c) for c in columns if _is_total(c))]
    return Groups(lives, group, intensities, mechanisms, notes, warnings)


def _words(column: Column) -> set[str]:
    return set(roles.words_of(column.header))


def _intensity_columns(spare: list[Column]) -> list[Column]:
    found = []
    for column in spare:
        is_label = set(roles.words_of(column.name)) <= _LABELS or roles.NOTE.rank(column.name, None)
        if is_label or not any(map(numbers.is_number, column.cells)):
            continue
        if not TEMPERATURE.rank(column.name, None) and column.unit not in ("K", "°C", "°F"):
            _check_setting(column)
            found += [column] if column.numbers().any() else []
        elif len(set(column.cells)) > 1:
            raise InputError(
                f"{column.file}: {column.header!r} varies, and a temperature is no intensity. Keep "
                "one with --where, or use planner lifetime --relation arrhenius."
            )
    return found


def _check_setting(column: Column) -> None:
    """Refuse a column with a new value in most rows: it describes the devices, not the test."""
    if len(set(column.cells)) > max(_MOST_SETTINGS, len(column.cells) / 2):
        raise InputError(
            f"{column.file}: {column.header!r} differs from row to row, so it may be no intensity. "
            "Name each column that is one with --intensity, or give --intensity none."
        )


def _drive(table: Table, columns: list[Column], chosen: str | None) -> Column | None:
    if chosen:
        return None if chosen == "none" else table.column(chosen)
    drives = [column for column in columns if _words(column) & _DRIVES]
    if len(drives) > 1:
        raise InputError(
            f"{table.file}: the drive could be in {', '.join(repr(c.header) for c in drives)}. "
            "Name one with --operation, and the other mechanisms with --intensity."
        )
    return drives[0] if drives else None


def _intensities(column: Column) -> Floats:
    values = column.numbers()
    for row in np.flatnonzero(values < 0)[:1]:
        raise column.fault(row, "an intensity cannot be negative.")
    return values


def _hours(table: Table, times: Times) -> tuple[float, list[ResultWarning]]:
    """Return the hours in the file's unit of time, and a warning if it states none."""
    if not times.unit:
        text = "The times have no unit and were taken as hours. Head them like 'time [h]'."
        return 1.0, [ResultWarning("no-unit", text)]
    if not units.convertible(times.unit, "h"):
        raise InputError(
            f"{table.file}: ageing needs times such as hours, and these are {times.unit}. Name "
            "another column with --time, or use planner lifetime."
        )
    return float(units.convert(1.0, times.unit, "h")), []


def _is_total(column: Column) -> bool:
    is_per_area = bool(re.fullmatch(r"(1|[pne])?/? ?cm(\^?-?2|⁻?²)", column.unit or ""))
    return (is_per_area or bool(_words(column) & _TOTALS)) and not _words(column) & _RATES


def _not_a_rate(column: Column) -> ResultWarning:
    return ResultWarning(
        "dose",
        f"{column.header!r} sounds like an accumulated dose, and was taken as a steady rate. If it "
        "is a total, divide it by the time of exposure first.",
    )


def _echo(lives: Lives, groups: int, times: Times, columns: list[Column]) -> str:
    named = [f"{role} from {column.header!r}" for role, column in times.sources.items() if column]
    if columns:
        named.append(f"intensities from {', '.join(repr(c.header) for c in columns)}")
    return (
        f"Read {counted(lives.tests, 'device')} in {counted(groups, 'group')} ({lives.failures} "
        f"failed, {lives.tests - lives.failures} survived): {', '.join(named)}."
    )
