"""A table of damage thresholds: one row for each pulse class and failure mode."""

import re
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from planner import units
from planner.formatting import counted, number, percent
from planner.tables import numbers, outcomes, roles
from planner.tables.exposure import counts_exposure, exposure_unit, read_exposures, scale_notes
from planner.tables.lives import unified, without_excluded
from planner.tables.options import Columns
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.interval import Z95, Interval
from posteriors.warning import ResultWarning

THRESHOLD = Role("threshold", "--threshold", "threshold thresholds lidt ldt onset schwelle", "fth")
_PULSES = Role("number of pulses", "--time", "pulses pulse shots pulseclass pulszahl", "n s class")
_LOWER = Role("lower bound", "--lower", "lower low min lcl")
_UPPER = Role("upper bound", "--upper", "upper high max ucl")
_DEVIATIONS = {"sd", "std", "stdev", "sigma", "deviation"}
_ERRORS = {"error", "err", "uncertainty", *_DEVIATIONS}
_ASSUMED_ERROR = 0.2


@dataclass(frozen=True)
class ThresholdTable:
    """For each mode (one named "" if the file has none), 95 % intervals by number of pulses."""

    modes: dict[str, dict[float, Interval]]
    unit: str
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]


def holds_thresholds(table: Table) -> bool:
    """Return whether the rows are pulse classes rather than sites."""
    named = [column for column in table.columns if THRESHOLD.rank(column.name, None)]
    others = tuple(column for column in table.columns if column not in named)
    return bool(named) and not (others and outcomes.find_outcome(Table(table.file, others)))


def read_thresholds(
    table: Table,
    columns: Columns,
    threshold: str | None = None,
    unit: str | None = None,
    confidence: float | None = None,
) -> ThresholdTable:
    """Read thresholds with their bounds or errors, which hold the truth with ``confidence``."""
    table, left_out = without_excluded(table)
    table = replace(table, columns=tuple(map(_without_minutes, table.columns)))
    low, high = table.find(_LOWER, columns.lower), table.find(_UPPER, columns.upper)
    value = table.require(THRESHOLD, threshold, [low, high])
    mode = table.find(roles.MODE, columns.mode_column)
    pulses = _pulse_column(table, columns.time, [low, high, value, mode])
    if exposure_unit(pulses) not in ("", "pulses"):
        raise InputError(f"{table.file}: {pulses.header!r} is not a count of pulses. Give --time.")
    error = None if low or high else _error_column(table, value)
    sources = {"pulses": pulses, "threshold": value, "lower bound": low, "upper bound": high,
               "error": error, "mode": mode}  # fmt: skip
    named = ", ".join(f"{role} from {c.header!r}" for role, c in sources.items() if c)
    rows = [row for row, cell in enumerate(value.cells) if not numbers.is_missing(cell)]
    if not rows:
        raise InputError(f"{table.file} holds no thresholds: {value.header!r} is empty.")
    notes = [*table.notes, *left_out, f"Read {counted(len(rows), 'threshold')}: {named}."]
    notes += scale_notes(pulses)
    if len(rows) < len(table):
        notes.append(f"Left out {counted(len(table) - len(rows), 'row')} with no threshold.")
    low, high, error, mode = (c.take(rows) if c else None for c in (low, high, error, mode))
    value, pulses = value.take(rows), pulses.take(rows)

    unit = units.spelled(unit or value.unit or "")
    level = value.numbers(positive=True, unit=unit)
    warnings = []
    if low or high or error:
        below, above = _margins(value, level, low, high, error, unit)
        is_deviation = error and _DEVIATIONS & set(roles.words_of(error.name))
        confidence = confidence or (2 * NormalDist().cdf(1) - 1 if is_deviation else 0.95)
        notes.append(f"Took the bounds as a {percent(confidence, 2)} interval; see --confidence.")
    else:
        below = above = _ASSUMED_ERROR * level
        confidence = 0.95
        text = (
            f"The thresholds come without bounds, so ±{percent(_ASSUMED_ERROR)} was assumed. The "
            "weights and the band rest on that guess: add columns 'lower' and 'upper', or 'error'."
        )
        warnings.append(ResultWarning("no-bounds", text))
    scale = Z95 / NormalDist().inv_cdf((1 + confidence) / 2)
    bounds = np.stack([level, level - scale * below, level + scale * above], axis=1)
    intervals = [Interval(*row) for row in bounds.tolist()]
    return ThresholdTable(_by_mode(intervals, pulses, mode), unit, tuple(notes), tuple(warnings))


def _pulse_column(table: Table, chosen: str | None, taken: list[Column | None]) -> Column:
    counting = [c for c in table.columns if c not in taken and counts_exposure(c)]
    lengths = [column for column in table.columns if "length" in roles.words_of(column.name)]
    if len(counting) == 1 and not chosen:
        return counting[0]
    return table.require(_PULSES, chosen, [*taken, *lengths])


def _without_minutes(column: Column) -> Column:
    """Return the column without a unit of minutes: in ``LIDT min``, that word is no unit."""
    return replace(column, name=column.header, unit=None) if column.unit == "min" else column


def _error_column(table: Table, value: Column) -> Column | None:
    errors = [
        column
        for column in table.columns
        if column is not value
        and (_ERRORS & set(roles.words_of(column.name)) or re.search(r"±|\+/?-", column.header))
    ]
    if len(errors) > 1:
        raise InputError(
            f"{table.file} has several columns of errors: "
            f"{', '.join(repr(column.header) for column in errors)}. Keep one, or give the bounds "
            "themselves in columns 'lower' and 'upper'."
        )
    return errors[0] if errors else None


def _margins(
    value: Column,
    level: Floats,
    low: Column | None,
    high: Column | None,
    error: Column | None,
    unit: str,
) -> tuple[Floats, Floats]:
    """Return how far the bounds lie below and above each threshold."""

    def read(column: Column) -> Floats:
        """Return a column's numbers. If it states no unit, it has the threshold's."""
        values = column.numbers(unit=unit)
        return values if column.unit or not value.unit else units.convert(values, value.unit, unit)

    if error:
        error.numbers(positive=True)
        margin = error.numbers() * level / 100 if "%" in error.header else read(error)
        return margin, margin
    if not (low and high):
        raise InputError(f"{value.file} has only one bound. Name both with --lower and --upper.")
    below, above = level - read(low), read(high) - level
    for column, margin, side in ((low, below, "below"), (high, above, "above")):
        for row in np.flatnonzero(margin <= 0)[:1]:
            raise column.fault(
                row, f"this bound must lie {side} {value.texts[row]}, its threshold."
            )
    return below, above


def _by_mode(
    intervals: list[Interval], pulses: Column, mode: Column | None
) -> dict[str, dict[float, Interval]]:
    modes: dict[str, dict[float, Interval]] = {}
    names = unified(mode.texts) if mode else [""] * len(intervals)
    for row, count in enumerate(read_exposures(pulses).tolist()):
        if mode and not names[row]:
            raise mode.fault(row, "the mode is empty. Fill it in.")
        if not count >= 1:
            raise pulses.fault(row, "a pulse class has at least one pulse.")
        classes = modes.setdefault(names[row], {})
        if count in classes:
            raise pulses.fault(
                row,
                f"a second threshold at {number(count, 9)} pulses. Pick one sample with --where, "
                "or name the column of failure modes with --mode-column.",
            )
        classes[count] = intervals[row]
    return modes
