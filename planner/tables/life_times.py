"""Between which two times each test failed, from the layouts that labs use."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.results import number
from planner.tables import numbers, outcomes, roles
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from posteriors.errors import InputError, unknown
from posteriors.life.data import Flags, Floats

DETECTIONS = ("online", "interval", "offline")
LOWER = Role("last time intact", "--lower", "lower intactat lastintact", "left start from t1 time1")
UPPER = Role("first time damaged", "--upper", "upper damagedat failedat", "right end to t2 time2")
_FAILURES = Role("number failed", "--outcome", roles.FAILED_WORDS)
COUNTED = {
    "pulses": {"pulses", "pulse", "shots", "pulszahl"},
    "cycles": {"cycles", "zyklen", "lastspiele", "schwingspiele", "lastspielzahl", "lastwechsel"},
}
_CENSORING = {"right": False, "rightcensored": False} | dict.fromkeys(
    ["left", "leftcensored", "interval", "intervalcensored"], True
)


@dataclass(frozen=True, eq=False)
class Times:
    """Bounds and counts as in ``Lives``; ``rows`` gives each one's row in the table."""

    rows: NDArray[np.intp]
    lower: Floats
    upper: Floats
    count: NDArray[np.int64]
    unit: str
    sources: dict[str, Column | None]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def columns(self) -> list[Column | None]:
        return list(self.sources.values())


def read_times(
    table: Table,
    *,
    time: str | None,
    outcome: str | None,
    count: str | None,
    runout: float | str | None,
    lower: str | None,
    upper: str | None,
    tested: str | None,
    failed_value: str | None,
    detection: str | None,
    checks: Sequence[float],
) -> Times:
    """See ``planner.tables.lives.read_lives``."""
    start = table.find(LOWER, lower)
    end = table.find(UPPER, upper or time, [start]) if start else None
    end = end or _time_column(table, upper or time, start)
    counts = table.find(roles.COUNT, count, [start, end])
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
    unit = _time_unit(end)
    low, high, notes = _bounds(start, end, event, runout, failed_value)
    weights = counts.counts() if counts else np.ones(len(table), dtype=np.int64)
    sources = {"last intact": start, "time": end, "outcome": event, "count": counts}
    times = Times(np.arange(len(table)), low, high, weights, unit, sources, notes)
    times = _as_detected(times, detection or ("interval" if len(checks) else None), checks, end)
    return replace(times, warnings=(*_selection(table, [start, end, event]), *times.warnings))


def _selection(table: Table, results: list[Column | None]) -> Iterator[str]:
    """Rows that were chosen by how their test ended are no fair sample of lives."""
    for column in map(table.column, table.selected_by):
        is_mode = roles.MODE.rank(column.name, None)
        if column in results or is_mode:
            remedy = "For one failure mode, use planner lifetime --mode." * bool(is_mode)
            yield (
                f"--where chose rows by {column.header!r}, which is a result of the test. Leaving "
                f"out tests for how they ended biases every number here. {remedy}"
            ).rstrip()


def _time_column(table: Table, chosen: str | None, start: Column | None) -> Column:
    """A count of pulses or cycles wins over a column headed ``time``, which is often a clock."""
    free = [column for column in table.columns if column is not start]
    counting = [c for c in free if roles.TIME.rank(c.name, None) and _time_unit(c) in COUNTED]
    if len(counting) == 1 and not chosen:
        return counting[0]
    return table.require(replace(roles.TIME, units=("s",)), chosen, [start])


def _time_unit(column: Column) -> str:
    words = set(roles.words_of(column.name))
    counted = next((unit for unit, names in COUNTED.items() if names & words), "")
    return column.unit or counted or units.recognise(column.name) or ""


def _inspections(time: Column, inspected: Column, failures: Column) -> Times:
    at, total, failed = time.numbers(positive=True), inspected.counts(), failures.counts()
    for row in np.flatnonzero(failed > total)[:1]:
        raise failures.fault(row, f"{failed[row]} failed of only {total[row]} tested.")
    count = np.concatenate([failed, total - failed])
    lower, upper = np.concatenate([0 * at, at]), np.concatenate([at, at + np.inf])
    rows, kept = np.tile(np.arange(len(at)), 2), count > 0
    sources: dict[str, Column | None] = {"time": time, "tested": inspected, "failed": failures}
    note = "Took each row as a group of its own, inspected once."
    return Times(
        rows[kept], lower[kept], upper[kept], count[kept], _time_unit(time), sources, (note,)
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
    seen = end.numbers(positive=True, empty=start is not None)
    intact = start.numbers(empty=True, unit=end.unit) if start else np.full(len(seen), np.nan)
    if start:
        _check_order(start, intact, seen)
    notes: tuple[str, ...] = ()
    if event and runout is not None:
        raise InputError(f"{end.file} has outcomes in {event.header!r}. Leave out --runout.")
    if event:
        failed, kinds = _events(event, failed_value)
    elif start and runout is None and UPPER.rank(end.name, None):
        # Bare bounds speak for themselves: an empty lower one is left-censored.
        failed, kinds = ~np.isnan(seen), np.where(np.isnan(intact), "left", "")
    else:
        failed, notes = _before_runout(end, seen, runout)
        kinds = np.full(len(seen), "")
    for row in np.flatnonzero(np.isnan(seen) & (failed | ~(intact > 0)))[:1]:
        raise end.fault(row, "the time is missing.")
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


def _events(column: Column, failed_value: str | None) -> tuple[Flags, NDArray[np.str_]]:
    """Which rows failed, and the kind of censoring where the outcome names one."""
    words = ["".join(roles.words_of(text)) for text in column.texts]
    plain = {True: "failed", False: "survived"}
    cells = tuple(
        plain[_CENSORING[word]] if word in _CENSORING and not failed_value else cell
        for word, cell in zip(words, column.cells, strict=True)
    )
    kinds = np.array([word.removesuffix("censored") for word in words])
    return outcomes.read_failed(replace(column, cells=cells), failed_value), kinds


def _before_runout(
    end: Column, seen: Floats, runout: float | str | None
) -> tuple[Flags, tuple[str, ...]]:
    if runout is None:
        longest = np.nanmax(seen, initial=0)
        raise InputError(
            f"{end.file} has no outcome column, so a run-out looks like a failure. The longest "
            f"time is {longest:.12g}, in {np.sum(seen == longest)} of {len(seen)} rows. Give "
            "--runout LIMIT if tests were stopped at a limit, --runout none if all failed, or "
            "name the column with --outcome."
        )
    if str(runout).casefold() == "none":
        return ~np.isnan(seen), ("Took every row as a failure.",)
    limit = numbers.parse(str(runout), ".")
    if limit is None or not 0 < limit < math.inf:
        raise InputError(f"--runout takes a positive number or none, not {runout!r}.")
    return seen < limit, (f"Took times of {number(limit, 9)} and more as run-outs.",)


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
        listed = ", ".join(map(number, schedule[:12])) + ", ..." * (len(schedule) > 12)
        notes.append(f"Took every site as checked at {listed}.")
    elif times.unit in COUNTED:
        lower[exact & (times.upper == 1)] = 0
    tied = times.upper[exact & (times.upper > 1)]
    distinct, failures = len(set(tied)), times.count[exact & (times.upper > 1)].sum()
    if detection is None and failures >= 8 and 4 * distinct <= failures and distinct <= 12:
        warnings.append(
            f"{failures} failures share only {distinct} values of {end.header!r}, and were taken "
            "as exact. If those are the times of checks, give --detection interval; if sites were "
            "inspected only afterwards, --detection offline; if they are exact, --detection online."
        )
    return replace(times, lower=lower, notes=tuple(notes), warnings=tuple(warnings))
