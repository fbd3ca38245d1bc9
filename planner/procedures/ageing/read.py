"""Reading the lives of devices tested in groups, each group under its own mix of intensities."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.formatting import counted
from planner.tables import roles
from planner.tables.exposure import exposure_unit
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.rows import leave_out_excluded
from planner.tables.table import Column, Table
from planner.tables.times import clock
from planner.tables.trials import read_tests
from planner.tables.unused import account_for_the_rest
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning

# Words in headers. The drive is the intensity of operation itself, such as a pump current.
_DRIVES = {"operation", "operating", "current", "drive", "pump", "power", "strom"}
_LABELS = {*roles.LABEL.words.split(), *roles.SITE.words.split(), "group", "batch", "lot", "wafer"}
_TOTALS = {"dose", "fluence", "tid", "rad", "krad", "mrad", "gy", "kgy"}
_RATES = {"rate", "flux", "s", "min", "sec", "h", "hr", "hour", "d", "day", "yr", "year"}

_MOST_SETTINGS = 8  # A column with up to this many distinct values may be a setting of the test.


@dataclass(frozen=True)
class Mechanism:
    """A cause of ageing, such as operation or radiation.

    Attributes:
        unit: that of its intensity.
        reference: I₀, the highest intensity tested.
        is_implied: the file has no column for it, because every device was simply switched on.
    """

    name: str
    unit: str
    reference: float
    is_implied: bool = False


@dataclass(frozen=True, eq=False)
class Groups:
    """The tests: R rows of lives, in G groups, under M mechanisms.

    Attributes:
        lives: in hours. They have no levels.
        group: each row's group, [R].
        intensities: each group's intensity of each mechanism, [G, M].
        mechanisms: the first is operation itself.
    """

    lives: Lives
    group: NDArray[np.intp]
    intensities: Floats
    mechanisms: Sequence[Mechanism]
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()

    def relative(self, intensities: Floats) -> Floats:
        """Return intensities [..., M] divided by each mechanism's reference intensity."""
        return intensities / [mechanism.reference for mechanism in self.mechanisms]

    def lives_of(self, group: int) -> Lives:
        """Return the lives of the group with this index."""
        return self.lives.take(self.group == group)


def read_groups(
    finder: Finder, intensity: Sequence[str] = (), operation: str | None = None
) -> Groups:
    """Read the lives, and group the rows that have the same intensities.

    Args:
        finder: has the table, and the columns of times and outcomes that the user named.
        intensity: the columns of intensities, or ``["none"]``. By default they are all numeric
            columns that have no other role and are no labels.
        operation: the column that gives the drive, or ``"none"``. By default its header tells.
    """
    table = finder.table
    with finder:
        leave_out_excluded(finder)
        for name in {*intensity, operation or "none"} - {"none"}:
            finder.take(_intensity_role(table.column(name)), table.column(name))
        tests = read_tests(finder, timed=True, level="none")
        named = [finder.table.column(name) for name in intensity if name != "none"]
        found = named if intensity else _intensity_columns(finder.free)
        drive = _drive(finder.table, found, operation)
        found = list(dict.fromkeys([drive, *found] if drive else found))
        for column in found:
            finder.take(_intensity_role(column), column)
        return _grouped(finder, tests, found, has_drive=drive is not None)


def _intensity_role(column: Column) -> roles.Role:
    """Return a role for this one column, since a finder gives each role to one column only."""
    return roles.Role("intensity", "intensity", f"column{column.place}")


def _grouped(finder: Finder, tests: Observations, columns: list[Column], has_drive: bool) -> Groups:
    """Return the groups. If it ``has_drive``, the drive is the first of the ``columns``."""
    table, rows, hours = finder.table, tests.rows, _hours(finder)
    if len({column.name.casefold() for column in columns}) < len(columns):
        raise InputError(f"{table.file}: two intensities share a name. Rename one of them.")
    values = [_intensities(column)[rows] for column in columns]
    mechanisms = [
        Mechanism(column.name, column.unit or "", float(held.max()))
        for column, held in zip(columns, values, strict=True)
    ]
    if idle := [mechanism.name for mechanism in mechanisms if not mechanism.reference]:
        raise InputError(
            f"{table.file}: {idle[0]!r} is always zero. Name the rest with `intensity`."
        )
    if not has_drive:
        finder.notes.append("No column gives the drive (`operation`), so all devices ran alike.")
        values.insert(0, np.ones(len(rows)))
        mechanisms.insert(0, Mechanism("operation", "", 1.0, is_implied=True))
    intensities, group = np.unique(np.stack(values, axis=1), axis=0, return_inverse=True)
    # The group stands in as the level while equal rows are merged, which keeps groups apart.
    lives = Lives.of(np.nan, hours * tests.lower, hours * tests.upper, tests.count)
    lives = replace(lives, level=group.ravel().astype(float)).merged()
    group, lives = lives.level.astype(np.intp), replace(lives, level=np.full(len(lives), np.nan))
    account_for_the_rest(finder, tests, *columns)
    echo = (
        f"Read {counted(lives.tests, 'device')} in {counted(len(intensities), 'group')} "
        f"({lives.failures} failed, {lives.tests - lives.failures} survived): {finder.account}."
    )
    warnings = [*finder.warnings, *(_not_a_rate(c) for c in columns if _is_total(c))]
    notes = [*table.notes, echo, *finder.notes]
    return Groups(lives, group, intensities, mechanisms, notes, warnings)


def _words(column: Column) -> set[str]:
    return set(roles.words_of(column.header))


def _intensity_columns(spare: list[Column]) -> list[Column]:
    """Return those of the unassigned columns that hold intensities."""
    found = []
    for column in spare:
        if column.words <= _LABELS or column.evidence(roles.NOTE) or not column.has_numbers:
            continue
        if not column.evidence(roles.TEMPERATURE):
            _check_setting(column)
            found += [column] if column.numbers().any() else []
        elif column.varies:
            raise InputError(
                f"{column.file}: {column.header!r} varies, and a temperature is no intensity. Keep "
                "one with `where`, or use planner lifetime with `relation='arrhenius'`."
            )
    return found


def _check_setting(column: Column) -> None:
    """Refuse a column that seems to number or measure the devices, rather than set their test."""
    is_numbered = column.is_labels and column.values.min() > 0 and not column.unit
    if len(set(column.cells)) > max(_MOST_SETTINGS, len(column.cells) / 2):
        why = "differs from row to row"
    elif is_numbered and not _words(column) & (_DRIVES | _TOTALS | _RATES):
        why = "looks like a numbering"
    else:
        return
    raise InputError(
        f"{column.file}: {column.header!r} {why}, so it may be no intensity. Name each column "
        "that is one with `intensity`, or give `intensity='none'`."
    )


def _drive(table: Table, columns: list[Column], chosen: str | None) -> Column | None:
    """Return the column of the drive: the ``chosen`` one, or else the one whose header says so."""
    if chosen:
        return None if chosen == "none" else table.column(chosen)
    drives = [column for column in columns if _words(column) & _DRIVES]
    if len(drives) > 1:
        answers = [Answer(column.header, "operation", column.reference) for column in drives]
        raise Question(f"{table.file}: which column gives the drive?", answers)
    return drives[0] if drives else None


def _intensities(column: Column) -> Floats:
    values = column.numbers()
    column.refuse(values < 0, "an intensity cannot be negative.")
    return values


def _hours(finder: Finder) -> float:
    """Return the hours in the file's unit of time, and warn if it states none."""
    unit = exposure_unit(clock(finder))
    if not unit:
        text = "The times have no unit and were taken as hours. Head them like 'time [h]'."
        finder.warn("no-unit", text)
    elif not units.convertible(unit, "h"):
        raise InputError(
            f"{finder.table.file}: ageing needs times such as hours, and these are {unit}. Name "
            "another column with `time`, or use planner lifetime."
        )
    return float(units.convert(1.0, unit or "h", "h"))


def _is_total(column: Column) -> bool:
    """Return whether the header suggests an accumulated dose, where a rate is needed."""
    is_per_area = bool(re.fullmatch(r"(1|[pne])?/? ?cm(\^?-?2|⁻?²)", column.unit or ""))
    return (is_per_area or bool(_words(column) & _TOTALS)) and not _words(column) & _RATES


def _not_a_rate(column: Column) -> ResultWarning:
    return ResultWarning(
        "dose",
        f"{column.header!r} sounds like an accumulated dose, and was taken as a steady rate. If it "
        "is a total, divide it by the time of exposure first.",
    )
