"""Lives from a table: times with outcomes, pairs of bounds, or counts at inspections."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner import units
from planner.formatting import column_word, counted, listed, number
from planner.tables import numbers, outcomes, roles
from planner.tables.exposure import COUNTED, refuse_logarithms
from planner.tables.life_times import Times, read_times
from planner.tables.options import Columns
from planner.tables.roles import Role
from planner.tables.summary_rows import without_summaries
from planner.tables.table import Column, Table
from posteriors.arrays import Floats
from posteriors.errors import InputError, unknown
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning

TEMPERATURE = Role("temperature", "--level", "temp temperature temperatur", "", ("K",))
_NOT_A_LEVEL = Role("", None, "record row no nr number id index unnamed suggested run test sample")
_CONDITIONS = {
    "material", "werkstoff", "series", "serie", "optic", "coating", "batch", "lot", "charge",
    "wavelength", "polarisation", "polarization", "angle", "diameter", "duration", "r", "ratio",
    "mean", "environment", "atmosphere", "pressure", "humidity", *TEMPERATURE.words.split(),
}  # fmt: skip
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
    warnings: tuple[ResultWarning, ...] = ()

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


def read_lives(table: Table, columns: Columns, unit: str | None = None) -> LifeTable:
    """Return the censored lives in a table.

    Args:
        columns: for unusual headers. A ``level`` of ``"none"`` pools all rows.
        unit: convert the levels to this; or their unit, if the header gives none.
    """
    table, left_out = without_excluded(table)
    times, level = read_times(table, columns), columns.level
    mode = table.find(roles.MODE, columns.mode_column)
    column = None if level == "none" else _level_column(table, level, [*times.columns, mode])
    levels, level_unit = _levels(column, unit, len(table))
    lives = Lives(levels[times.rows], times.lower, times.upper, times.count)
    if not lives.tests:
        raise InputError(f"{table.file} holds no tests: every count is zero.")
    _refuse_reversed(table.file, lives)
    taken = [column, *times.columns, mode]
    notes = [*table.notes, *left_out, _echo(lives, column, times, mode), *times.notes]
    if column and column.unit and column.unit != level_unit:
        notes.append(f"Converted the levels from {column.unit} to {level_unit}.")
    if unused := [c for c in table.columns if c not in taken and any(c.texts)]:
        notes.append(f"Not used: {', '.join(repr(c.header) for c in unused[:12])}.")
    name, time_unit = column.name if column else None, _time_unit(times, column, level_unit)
    warnings = (*times.warnings, *pooled(unused))
    return LifeTable(
        lives, _modes(mode, times), name, level_unit, time_unit, tuple(notes), warnings
    )


def without_excluded(table: Table) -> tuple[Table, list[str]]:
    """Return the table without its excluded rows and summary rows, and notes on them."""
    kept = [row for row, is_out in enumerate(outcomes.excluded(table)) if not is_out]
    left_out = len(table) - len(kept)
    notes = [f"Left out {counted(left_out, 'excluded row')}."] if left_out else []
    rest = without_summaries(table.take(kept), notes)
    if not len(rest):
        raise InputError(f"Every row of {table.file} is marked as excluded.")
    return rest, notes


def unified(labels: Sequence[str]) -> list[str]:
    """Return the labels, with those that differ only slightly spelled as the first of them.

    Case, spaces and punctuation at the end do not count.
    """
    first: dict[str, str] = {}
    spelled = {text: first.setdefault(_folded(text), text) for text in dict.fromkeys(labels)}
    return [spelled[text] for text in labels]


def pooled(unused: Sequence[Column]) -> Iterator[ResultWarning]:
    """Yield a warning for each unused column which says that the tests' conditions differed."""
    for column in unused:
        values = [text for text in dict.fromkeys(unified(column.texts)) if text]
        is_condition = _CONDITIONS & set(roles.words_of(column.name))
        if is_condition and 1 < len(values) <= min(len(column.cells) / 2, 12):
            condition = column_word(f"{column.name}={values[0]}", "COLUMN=VALUE")
            remedy = f"take one at a time, as in --where {condition}."
            yield pooled_warning(column, values, f"If that affects life, {remedy}")


def pooled_warning(
    column: Column, values: Sequence[str], advice: str, most: int = 12
) -> ResultWarning:
    """Return the warning that rows which differ in an unused column were fitted as one."""
    found = f"The rows pool {len(values)} values of {column.header!r} ({listed(values, most)})."
    return ResultWarning("pooled", f"{found} {advice}")


def _refuse_reversed(file: str, lives: Lives) -> None:
    ends, stops = set(lives.lower[lives.failed]), set(lives.lower[~lives.failed])
    if lives.failures >= 3 and len(ends) == 1 and len(stops) >= 3 and max(stops) <= min(ends):
        raise InputError(
            f"{file}: every failure is at the longest time, {number(min(ends), 9)}, and every "
            "survival ends sooner, so the outcomes are probably reversed. Check them, and say "
            "which value marks a failure with --failed-value."
        )


def _folded(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,:;")


def _time_unit(times: Times, level: Column | None, level_unit: str) -> str:
    """Return the unit of the times, or "" if the file does not say.

    A bare ``N`` counts pulses beside a fluence, and cycles beside anything else.
    """
    clock = times.sources["time"]
    if times.unit or not clock or _folded(clock.name) not in ("n", "nf"):
        return times.unit
    is_laser = level and {"fluence", "fluenz", "energiedichte"} & set(roles.words_of(level.name))
    return "pulses" if is_laser or units.convertible(level_unit, "J/cm²") else "cycles"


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
    refuse_logarithms(column)
    unit = units.spelled(unit or column.unit or "")
    if _is_temperature(column.name, unit):
        unit = {"C": "°C", "F": "°F"}.get(unit, unit)
        return column.numbers(unit=None if column.unit == unit[1:] else unit), unit
    return column.numbers(positive=True, unit=unit), unit


def _modes(column: Column | None, times: Times) -> tuple[str, ...]:
    texts = unified(column.texts) if column else []
    blank = [numbers.is_missing(text) or text.casefold() in _NO_MODE for text in texts]
    if column is None or all(blank):
        return ("",) * len(times.rows)
    modes = []
    for row, failed in zip(times.rows, np.isfinite(times.upper), strict=True):
        if failed and blank[row]:
            raise column.fault(row, "this failure has no mode. Fill it in, or remove the row.")
        modes.append(texts[row] if failed else "")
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
