"""The two times between which each test failed, read from the layouts that labs use."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner.formatting import column_word, listed, number
from planner.tables import numbers, outcomes, roles
from planner.tables.exposure import (
    COUNTED,
    exposure_unit,
    find_exposure,
    read_exposures,
    scale_notes,
    without_marks,
)
from planner.tables.gonogo import check_found_count
from planner.tables.options import Columns
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError, unknown
from posteriors.warning import ResultWarning

DETECTIONS = ("online", "interval", "offline")
LOWER = Role("last time intact", "--lower", "lower intactat lastintact", "left start from t1 time1")
UPPER = Role("first time damaged", "--upper", "upper damagedat failedat", "right end to t2 time2")
_FAILURES = Role("number failed", "--outcome", roles.FAILED_WORDS)
_MAYBE_COUNT = {"frequency", "freq", "weight"}
_CENSORING = {"right": False, "rightcensored": False} | dict.fromkeys(
    ["left", "leftcensored", "interval", "intervalcensored"], True
)


@dataclass(frozen=True, eq=False)
class Times:
    """The bounds and counts of a table's lives, as in ``Lives``.

    ``rows`` gives each one's row in the table.
    """

    rows: NDArray[np.intp]
    lower: Floats
    upper: Floats
    count: NDArray[np.int64]
    unit: str
    sources: dict[str, Column | None]
    notes: tuple[str, ...] = ()
    warnings: tuple[ResultWarning, ...] = ()

    @property
    def columns(self) -> list[Column | None]:
        return list(self.sources.values())


def read_times(table: Table, columns: Columns) -> Times:
    """Return when each row's tests failed, or how long they survived.

    ``columns.detection`` says what a failure's time means. ``online``: it failed then.
    ``interval``: since the check before. ``offline``: at some time before.
    """
    outcome, count, tested = columns.outcome, columns.count, columns.tested
    runout, detection, checks = columns.runout, columns.detection, columns.checks
    start, end = _interval_columns(table, columns.time, columns.lower, columns.upper)
    counts = _count_column(table, count, [start, end, table.column(tested) if tested else None])
    inspected = table.find(roles.TESTED, tested, [start, end, counts])
    failures = inspected and table.find(_FAILURES, outcome, [start, end, inspected])
    if inspected and failures and failures.is_numeric and not counts:
        if start or detection not in (None, "offline") or checks or runout is not None:
            raise InputError(
                f"{table.file} counts failures among those tested, which is read as one inspection "
                "of each. For repeated checks give a row for each interval: lower, upper, count."
            )
        return _inspections(end, inspected, failures)
    if tested:
        raise InputError(f"{table.file}: --tested needs a column of the number failed (--outcome).")
    rest = replace(table, columns=tuple(c for c in table.columns if c not in (start, end)))
    event = outcomes.find_outcome(rest, outcome) if rest.columns else None
    if counts and not count:
        check_found_count(counts, event)
    unit = exposure_unit(end)
    low, high, notes = _bounds(start, end, event, runout, columns.failed_value)
    weights = counts.counts() if counts else np.ones(len(table), dtype=np.int64)
    sources = {"last intact": start, "time": end, "outcome": event, "count": counts}
    times = Times(np.arange(len(table)), low, high, weights, unit, sources, notes)
    times = _as_detected(times, detection or ("interval" if len(checks) else None), checks, end)
    return replace(times, warnings=(*_selection(table, [start, end, event]), *times.warnings))


def _selection(table: Table, results: list[Column | None]) -> Iterator[ResultWarning]:
    """Yield a warning for each result of the test by which ``--where`` chose rows.

    Rows that were chosen by how their test ended are no fair sample of lives.
    """
    for column in map(table.column, table.selected_by):
        is_mode = roles.MODE.rank(column.name, None)
        if column in results or is_mode:
            remedy = " For one failure mode, use planner lifetime --mode." if is_mode else ""
            yield ResultWarning(
                "selected",
                f"--where chose rows by {column.header!r}, which is a result of the test. Leaving "
                f"out tests for how they ended biases every number here.{remedy}",
            )


def _interval_columns(
    table: Table, time: str | None, lower: str | None, upper: str | None
) -> tuple[Column | None, Column]:
    """Return the column of the last time intact, if there is one, and the column of the time.

    Beside a column of times, one headed ``start`` is taken for a date.
    """
    start = table.find(LOWER, lower)
    if start and not (lower or upper) and LOWER.rank(start.name, None) < 3:
        is_timed = any(roles.TIME.rank(c.name, c.unit) for c in table.columns if c is not start)
        start = None if is_timed else start
    end = table.find(UPPER, upper or time, [start]) if start else None
    return start, end or find_exposure(table, upper or time, start)


def _count_column(table: Table, chosen: str | None, taken: list[Column | None]) -> Column | None:
    """Return the column of how many tests a row stands for, if there is one.

    ``Frequency [Hz]`` is no count. A bare ``Frequency`` may be one, so the user has to say.
    """
    if chosen:
        return None if chosen == "none" else table.column(chosen)
    found = table.find(roles.COUNT, None, [*taken, *(c for c in table.columns if c.unit)])
    if found and _MAYBE_COUNT & set(roles.words_of(found.name)):
        raise InputError(
            f"{table.file}: {found.header!r} may say how many tests a row stands for. If it does, "
            f"give --count {column_word(found.header)}; if not, --count none."
        )
    return found


def _inspections(time: Column, inspected: Column, failures: Column) -> Times:
    at, total = read_exposures(time), inspected.counts()
    failed = failures.counts(total)
    for row in np.flatnonzero(np.isnan(at))[:1]:
        raise time.fault(row, "the time is missing.")
    for row in np.flatnonzero(failed > total)[:1]:
        raise failures.fault(row, f"{failed[row]} failed of only {total[row]} tested.")
    count = np.concatenate([failed, total - failed])
    lower, upper = np.concatenate([0 * at, at]), np.concatenate([at, at + np.inf])
    rows, kept = np.tile(np.arange(len(at)), 2), count > 0
    sources: dict[str, Column | None] = {"time": time, "tested": inspected, "failed": failures}
    notes = (*scale_notes(time), "Took each row as a group of its own, inspected once.")
    return Times(
        rows[kept], lower[kept], upper[kept], count[kept], exposure_unit(time), sources, notes
    )


def _bounds(
    start: Column | None,
    end: Column,
    event: Column | None,
    runout: float | str | None,
    failed_value: str | None,
) -> tuple[Floats, Floats, tuple[str, ...]]:
    if start:
        endless = ("inf", "+inf", "infinity", "∞")
        cells = tuple("" if str(cell).casefold() in endless else cell for cell in end.cells)
        end = replace(end, cells=cells)
    end, is_unended = without_marks(end)
    unit, limit = exposure_unit(end), _limit(runout)
    seen = read_exposures(end)
    intact = read_exposures(start, unit, positive=False) if start else np.full(len(seen), np.nan)
    if start:
        _check_order(start, intact, seen)
    notes, kinds = scale_notes(end), np.full(len(seen), "")
    is_blank = np.isnan(seen) & np.isnan(intact)
    if event:
        failed, kinds = _events(event, failed_value)
        if runout is not None and not is_blank.any():
            raise InputError(f"{end.file} has outcomes in {event.header!r}. Leave out --runout.")
        for row in np.flatnonzero(failed & is_unended)[:1]:
            raise end.fault(row, f"this marks a run-out, but {event.header!r} has a failure.")
    elif start and runout is None and UPPER.rank(end.name, None):
        # Bare bounds speak for themselves: an empty lower one is left-censored.
        failed, kinds = ~np.isnan(seen) & ~is_unended, np.where(np.isnan(intact), "left", "")
    elif runout is None and not is_unended.any():
        raise _no_outcomes(end, seen)
    else:
        failed = (seen < limit) & ~is_unended
        notes += (_runout_note(limit, bool(is_unended.any())),)
    if limit < math.inf and (is_blank & ~failed).any():
        seen[is_blank & ~failed] = limit
        notes += (f"Took rows with no time to have survived {number(limit, 9)}.",)
    for row in np.flatnonzero(np.isnan(seen) & (failed | ~(intact > 0)))[:1]:
        remedy = "" if failed[row] else " If such rows outlasted the test, give --runout LIMIT."
        raise end.fault(row, f"the time is missing.{remedy}")
    for row in np.flatnonzero((kinds == "interval") & ~(intact < seen))[:1]:
        raise end.fault(row, "an interval needs an earlier time too. Name its column with --lower.")
    if start and UPPER.rank(end.name, None):
        for row in np.flatnonzero(~failed & (intact > 0) & (intact < seen))[:1]:
            raise end.fault(row, "a survival has one time. Leave this bound empty, or repeat it.")
    low = np.where(kinds == "left", 0, np.where(np.isnan(intact), seen, intact))
    return np.where(failed, low, np.fmax(seen, intact)), np.where(failed, seen, np.inf), notes


def _check_order(start: Column, intact: Floats, seen: Floats) -> None:
    for row in np.flatnonzero(intact < 0)[:1]:
        raise start.fault(row, f"a time cannot be negative, as {number(intact[row])} is.")
    for row in np.flatnonzero(intact > seen)[:1]:
        raise start.fault(
            row,
            f"the interval is reversed: it starts at {number(intact[row], 9)} and ends at "
            f"{number(seen[row], 9)}. Swap or correct the two.",
        )


def _events(column: Column, failed_value: str | None) -> tuple[Mask, NDArray[np.str_]]:
    """Return which rows failed, and the kind of censoring where the outcome names one."""
    words = ["".join(roles.words_of(text)) for text in column.texts]
    plain = {True: "failed", False: "survived"}
    cells = tuple(
        plain[_CENSORING[word]] if word in _CENSORING and not failed_value else cell
        for word, cell in zip(words, column.cells, strict=True)
    )
    kinds = np.array([word.removesuffix("censored") for word in words])
    return outcomes.read_failed(replace(column, cells=cells), failed_value), kinds


def _limit(runout: float | str | None) -> float:
    if runout is None or str(runout).casefold() == "none":
        return math.inf
    if isinstance(runout, str):
        numbers.check_typed_count(runout, "--runout")
    limit = numbers.parse(str(runout), ".")
    if limit is None or not 0 < limit < math.inf:
        raise InputError(f"--runout takes a positive number or none, not {runout!r}.")
    return limit


def _no_outcomes(end: Column, seen: Floats) -> InputError:
    longest = np.nanmax(seen, initial=0)
    return InputError(
        f"{end.file} has no outcome column, so a run-out looks like a failure. The longest "
        f"time is {longest:.12g}, in {np.sum(seen == longest)} of {len(seen)} rows. Give "
        "--runout LIMIT if tests were stopped at a limit, --runout none if all failed, or "
        "name the column with --outcome."
    )


def _runout_note(limit: float, has_marks: bool) -> str:
    rules = [f"of {number(limit, 9)} and more"] if limit < math.inf else []
    if has_marks:
        rules.append("marked with > or +")
    return (
        f"Took times {', or '.join(rules)} as run-outs."
        if rules
        else "Took every row as a failure."
    )


def _as_detected(
    times: Times, detection: str | None, checks: Sequence[float], end: Column
) -> Times:
    """Widen the failures given as one time to what the detection can really tell."""
    if detection not in (None, *DETECTIONS):
        raise InputError(unknown("detection", str(detection), DETECTIONS))
    if len(checks) and detection != "interval":
        raise InputError("--checks goes with --detection interval only.")
    exact, lower = times.lower == times.upper, times.lower.copy()
    notes, warnings = list(times.notes), []
    if detection == "offline":
        lower[exact] = 0
    elif detection == "interval":
        seen = np.where(np.isfinite(times.upper), times.upper, times.lower)
        schedule = np.unique(checks if len(checks) else seen)
        if not np.all(np.isfinite(schedule) & (schedule > 0)):
            raise InputError("--checks takes positive times, such as 1,10,100,1000.")
        lower[exact] = np.append(0, schedule)[np.searchsorted(schedule, times.upper[exact])]
        notes.append(f"Took every site as checked at {listed(map(number, schedule), 12)}.")
    elif times.unit in COUNTED:
        lower[exact & (times.upper == 1)] = 0
    tied = times.upper[exact & (times.upper > 1)]
    distinct, failures = len(set(tied)), times.count[exact & (times.upper > 1)].sum()
    if detection is None and failures >= 8 and 4 * distinct <= failures and distinct <= 12:
        text = (
            f"{failures} failures share only {distinct} values of {end.header!r}, and were taken "
            "as exact. If those are the times of checks, give --detection interval; if sites were "
            "inspected only afterwards, --detection offline; if they are exact, --detection online."
        )
        warnings.append(ResultWarning("detection", text))
    return replace(times, lower=lower, notes=tuple(notes), warnings=tuple(warnings))
