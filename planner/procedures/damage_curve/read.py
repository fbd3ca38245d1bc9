"""Reading a table of damage thresholds, with one row for each pulse class and failure mode."""

import re
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from planner import units
from planner.formatting import counted, number, percent
from planner.tables import outcomes, roles
from planner.tables.exposure import exposure_unit, read_exposures, scale_notes
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.roles import Role
from planner.tables.rows import leave_out_excluded, leave_out_summaries
from planner.tables.table import Column, Table
from planner.tables.unused import note_unused, warn_pooled
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.interval import Z95, Interval
from posteriors.warning import ResultWarning

THRESHOLD = Role("threshold", "threshold", "threshold thresholds lidt ldt onset schwelle", "fth",
                 other_units=True)  # fmt: skip
_PULSES = Role("number of pulses", "time", "pulses pulse shots pulseclass pulszahl", "n s class",
               "count number", other_units=True)  # fmt: skip
_LOWER = Role("lower bound", "lower", "lower low min lcl", other_units=True)
_UPPER = Role("upper bound", "upper", "upper high max ucl", other_units=True)
_ERROR = Role("error", "", "")
THRESHOLD_ROLES = (_PULSES, THRESHOLD, _LOWER, _UPPER, roles.MODE)
_DEVIATIONS = {"sd", "std", "stdev", "sigma", "deviation"}
_ERRORS = {"error", "err", "uncertainty", *_DEVIATIONS}
_ASSUMED_ERROR = 0.2  # as a share of the threshold, where the file gives no bounds


@dataclass(frozen=True)
class ThresholdTable:
    """The thresholds in a file.

    Attributes:
        modes: by failure mode and then by number of pulses, the threshold with its 95 % interval.
            If the file names no modes, there is one, named ``""``.
    """

    modes: dict[str, dict[float, Interval]]
    unit: str
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]


def holds_thresholds(table: Table, columns: Columns, threshold: str | None = None) -> bool:
    """Return whether the rows are pulse classes rather than sites.

    Options that name a column decide it. Without them, a table of thresholds is one that has a
    column headed like a threshold, and no column of outcomes.
    """
    if threshold or columns.level or columns.outcome:
        return threshold not in (None, "none")
    others = [column for column in table.columns if not column.evidence(THRESHOLD)]
    has_outcomes = any(c.evidence(roles.OUTCOME) or outcomes.is_worded(c) for c in others)
    return len(others) < len(table.columns) and not has_outcomes


def find_thresholds(finder: Finder, threshold: str | None) -> None:
    """Have the finder assign each column its role. ``threshold`` names that column, if given."""
    finder.table = replace(finder.table, columns=tuple(map(_without_minutes, finder.table.columns)))
    leave_out_excluded(finder)
    leave_out_summaries(finder)
    for role in THRESHOLD_ROLES:
        finder.obey(role, threshold if role is THRESHOLD else getattr(finder.options, role.option))
    low, high = (finder.find(role, lambda column: column.has_numbers) for role in (_LOWER, _UPPER))
    finder.leave_out(~finder.require(THRESHOLD).filled, "having no threshold")
    finder.find(roles.MODE)
    finder.require(_PULSES, lambda column: column.has_numbers)
    if not (low or high):
        finder.take(_ERROR, _error_column(finder))


def read_thresholds(
    table: Table,
    columns: Columns,
    threshold: str | None = None,
    unit: str | None = None,
    confidence: float | None = None,
) -> ThresholdTable:
    """Read thresholds with their bounds or errors.

    Args:
        columns: the columns that the user named.
        threshold: the column of thresholds, if its header does not tell.
        unit: convert the thresholds to this; or their unit, if the header gives none.
        confidence: the probability between the stated bounds. By default it is 95 %, or 68 % for a
            column headed as a standard deviation.
    """
    with Finder(table, columns) as finder:
        find_thresholds(finder, threshold)
        return _thresholds(finder, unit, confidence)


def _thresholds(finder: Finder, unit: str | None, confidence: float | None) -> ThresholdTable:
    value, pulses = finder.require(THRESHOLD), finder.require(_PULSES)
    low, high, error, mode = (finder[role] for role in (_LOWER, _UPPER, _ERROR, roles.MODE))
    if exposure_unit(pulses) not in ("", "pulses"):
        raise InputError(f"{value.file}: {pulses.header!r} is not a count of pulses. Give `time`.")
    note_unused(finder)
    echo = f"Read {counted(len(finder.table), 'threshold')}: {finder.account}."
    notes = [*finder.table.notes, echo, *finder.notes, *scale_notes(pulses)]
    for column in (column for column in finder.free if column.has_groups):
        warn_pooled(finder, column)
    unit = units.spelled(unit or value.unit or "")
    level = value.numbers(positive=True, unit=unit)
    if low or high or error:
        below, above = _margins(value, level, low, high, error, unit)
        is_deviation = error and _DEVIATIONS & error.words
        confidence = confidence or (2 * NormalDist().cdf(1) - 1 if is_deviation else 0.95)
        notes.append(f"Took the bounds as a {percent(confidence, 2)} interval; see `confidence`.")
    else:
        below = above = _ASSUMED_ERROR * level
        confidence = 0.95
        text = (
            f"The thresholds come without bounds, so ±{percent(_ASSUMED_ERROR)} was assumed. The "
            "weights and the band rest on that guess: add columns 'lower' and 'upper', or 'error'."
        )
        finder.warn("no-bounds", text)
    # The bounds are widened or narrowed to 95 %, taking each side as half of a normal distribution.
    scale = Z95 / NormalDist().inv_cdf((1 + confidence) / 2)
    bounds = np.stack([level, level - scale * below, level + scale * above], axis=1)
    intervals = [Interval(*row) for row in bounds.tolist()]
    modes = _by_mode(intervals, pulses, mode)
    return ThresholdTable(modes, unit, tuple(notes), tuple(finder.warnings))


def _without_minutes(column: Column) -> Column:
    """Return the column without a unit of minutes: in ``LIDT min``, that word means minimum."""
    return replace(column, name=column.header, unit=None) if column.unit == "min" else column


def _error_column(finder: Finder) -> Column | None:
    """Return the one unassigned column that is headed like an error, if there is one."""
    errors = [c for c in finder.free if _ERRORS & c.words or re.search(r"±|\+/?-", c.header)]
    if len(errors) > 1:
        raise InputError(
            f"{finder.table.file} has several columns of errors: "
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
    """Return how far the bounds lie below and above each of the R thresholds, [R] each."""

    def read(column: Column) -> Floats:
        """Return a column's numbers. If it states no unit, it has the threshold's."""
        values = column.numbers(unit=unit)
        return values if column.unit or not value.unit else units.convert(values, value.unit, unit)

    if error:
        margin = error.percentages() * level / 100 if error.is_percent else read(error)
        error.refuse(margin <= 0, "must be positive, not {}.")
        return margin, margin
    if not (low and high):
        raise InputError(f"{value.file} has only one bound. Name both with `lower` and `upper`.")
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
    """Return each row's interval under its failure mode and its number of pulses."""
    modes: dict[str, dict[float, Interval]] = {}
    names = mode.labels if mode else [""] * len(intervals)
    for row, count in enumerate(read_exposures(pulses).tolist()):
        if mode and not names[row]:
            raise mode.fault(row, "the mode is empty. Fill it in.")
        if not count >= 1:
            raise pulses.fault(row, "a pulse class has at least one pulse.")
        classes = modes.setdefault(names[row], {})
        if count in classes:
            raise pulses.fault(
                row,
                f"a second threshold at {number(count, 9)} pulses. Pick one sample with `where`, "
                "or name the column of failure modes with `mode_column`.",
            )
        classes[count] = intervals[row]
    return modes
