"""The two times between which each test failed, read from the layouts that labs use.

A table has either one column of times, or a lower bound (last seen intact) and an upper bound
(first seen damaged). A run-out is shown by the outcome column, an empty upper bound, a mark as in
``>1e7``, or a limit that the user states.
"""

import math
from dataclasses import replace

import numpy as np

from planner import units
from planner.arguments import count_in
from planner.formatting import listed, number
from planner.tables import outcomes, roles
from planner.tables.exposure import COUNTED, exposure_unit, read_exposures, without_marks
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.roles import LOWER, OUTCOME, TIME, UPPER, Evidence
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError, unknown

DETECTIONS = ("online", "interval", "offline")
_PULSE_LENGTHS = ("fs", "ps", "ns")
_OPEN = ("inf", "+inf", "-inf", "infinity", "∞", "*", ".")


def find_times(finder: Finder) -> None:
    """Settle the column of times or of upper bounds, and that of lower bounds if there is one."""
    is_named = bool(finder[TIME] or finder[UPPER])
    lower = finder[LOWER] or _bound(finder, LOWER)
    upper = finder[UPPER] or (None if finder[TIME] else _bound(finder, UPPER))
    bounds = (lower, upper) if lower else ()
    others = [column for column in finder.numeric if column not in bounds]
    clocks = _time_candidates(finder, others) if finder.is_open(TIME) and not is_named else []
    plain = [column for column in clocks if column.is_headed_as(TIME)]
    if lower and finder.is_open(LOWER):
        is_pair = upper and not plain
        is_sure = "intact" in lower.words or (not finder[TIME] and _is_bound(lower, upper, *clocks))
        finder.take(LOWER, lower if is_pair or is_sure else None)
    if finder[LOWER] and upper:
        finder.take(UPPER, upper)
    elif len(clocks) == 2 and not lower and (pair := _earlier_of(*clocks)):
        both = Answer(f"Both: {pair.header!r} is the last check before", "lower", pair.reference)
        raise finder.which(TIME, clocks, both)
    elif not is_named:
        finder.choose(TIME, clocks or ([upper] if upper and finder.is_open(TIME) else []))
    if not (finder[TIME] or finder[UPPER]):
        spare = [c for c in others if not (c.is_row_number or c.evidence(roles.LEVEL))]
        raise finder.which(TIME, spare)


def _earlier_of(first: Column, second: Column) -> Column | None:
    """Return the one of two columns that is never the later, if one is."""
    pairs = ((first, second), (second, first))
    return next((one for one, other in pairs if not np.any(one.values > other.values)), None)


def _bound(finder: Finder, role: roles.Role) -> Column | None:
    """Return the column that is plainly headed as this bound, or None. Ask if there are several."""
    columns = [column for column in finder.unassigned if not column.is_aside]
    timed = [c for c in columns if c.has_numbers or not _blank_open_ends(c).filled.any()]
    found = finder.best(role, timed, Evidence.PHRASE) if finder.is_open(role) else []
    if len(found) > 1:
        raise finder.which(role, found, Answer("None of them", role.option, "none"))
    return found[0] if found else None


def _is_bound(lower: Column, *times: Column | None) -> bool:
    """Return whether a column headed ``lower`` is in the times' unit, or shares values with them.

    Beside a column of times, ``start`` is a date or an age, and a bare ``lower`` may be a load.
    """
    shares = any(np.isin(lower.values, time.values).any() for time in times if time)
    return "lower" in lower.words and bool(exposure_unit(lower) or shares or not lower.filled.all())


def _time_candidates(finder: Finder, columns: list[Column]) -> list[Column]:
    """Return the columns that could best say how long each test ran."""
    plain = [column for column in columns if column.is_headed_as(TIME)]
    unfit = [column for column in columns if column.is_row_number or column.unit in _PULSE_LENGTHS]
    columns = [column for column in columns if column in plain or column not in unfit]
    # A count of pulses or cycles wins over a column headed "time", which is often a clock.
    counted = [column for column in columns if exposure_unit(column) in COUNTED]
    hinted = [c for c in counted if c.evidence(TIME) is Evidence.INSIDE and c.varies]
    best = [column for column in counted if column in plain]
    best = best or ([*hinted, *plain] if hinted else finder.best(TIME, columns))
    best = [column for column in best if column.varies] or best
    if len(best) != 1 or best[0] in plain:
        return best
    # A header that only hints at a time, such as "dwell time", must not outvote richer numbers.
    known = (roles.LEVEL, roles.DRIVE, roles.TEMPERATURE, roles.LABEL, roles.SITE, OUTCOME)
    unknown = (c for c in columns if not (c.has_unit or c.is_labels or any(map(c.evidence, known))))
    others = {*unknown, *(column for column in columns if column.evidence(TIME))} - set(best)
    richer = {column for column in others if len(column.distinct) > 2 * len(best[0].distinct)}
    longer = {column for column in others if np.all(column.values > best[0].values)}
    return best + [column for column in columns if column in richer | longer]


def _blank_open_ends(column: Column) -> Column:
    """Return a column of bounds, with ``*`` or ``inf`` for an open end as an empty cell."""
    cells = ("" if str(cell).casefold() in _OPEN else cell for cell in column.cells)
    return replace(column, cells=tuple(cells))


def clock(finder: Finder) -> Column:
    """Return the column that says when each test ended: that of upper bounds, or else of times."""
    found = finder[UPPER] or finder[TIME]
    assert found is not None
    return found


def show_outcomes(finder: Finder) -> bool:
    """Return whether the times alone tell run-outs from failures: by bounds, marks or a limit."""
    has_marks = without_marks(clock(finder))[1].any()
    return bool(_has_bounds(finder) or has_marks or finder.options.runout is not None)


def _has_bounds(finder: Finder) -> bool:
    """Return whether each row is a pair of bounds, of which an empty one is open."""
    is_open_ended = finder.options.lower and not (finder[OUTCOME] or clock(finder).filled.all())
    return bool(finder[LOWER] and (finder[UPPER] or is_open_ended))


def read_bounds(finder: Finder, failed: Mask | None) -> Observations:
    """Return one test for each row, with the times between which it failed.

    Args:
        failed: whether each row failed, [rows]. If it is None, the times have to show that.
    """
    start, event, runout = finder[LOWER], finder[OUTCOME], finder.options.runout
    end, is_unended = without_marks(_blank_open_ends(clock(finder)) if start else clock(finder))
    limit, seen = runout_limit(runout), read_exposures(end)
    if finder.has_runout_rule and units.convertible(exposure_unit(end) or None, "cycles"):
        limit = units.convert(limit, "cycles", exposure_unit(end))
    intact = np.full(len(seen), np.nan)
    if start:
        intact = read_exposures(_blank_open_ends(start), exposure_unit(end), positive=False)
        start.refuse(intact < 0, "a time cannot be negative, as {} is.")
        start.refuse(intact > seen, "the interval is reversed. Swap or correct its two ends.")
    kinds = np.array([*map(outcomes.censoring, event.texts)] if event else [""] * len(seen))
    is_blank, has_bounds = np.isnan(seen) & np.isnan(intact), _has_bounds(finder)
    if event and failed is not None:
        # A column of modes is not obviously one of outcomes, so `runout` is accepted beside it.
        is_of_modes = finder[roles.MODE] is event
        if runout is not None and not (is_blank.any() or finder.has_runout_rule or is_of_modes):
            raise InputError(f"{end.file} has outcomes in {event.header!r}. Leave out `runout`.")
        problem = f"this marks a run-out, but {event.header!r} has a failure."
        end.refuse(failed & is_unended, problem)
    elif has_bounds and (runout is None or finder.has_runout_rule):
        failed, kinds = ~np.isnan(seen) & ~is_unended, np.where(np.isnan(intact), "left", "")
    else:
        failed = (seen < limit) & ~is_unended
        finder.notes.append(_runout_note(finder, seen, bool(is_unended.any())))
    if limit < math.inf and (is_blank & ~failed).any():
        seen[is_blank & ~failed] = limit
        finder.notes.append(f"Took rows with no time to have survived {number(limit, 9)}.")
    end.refuse(np.isnan(seen) & failed, "the time is missing.")
    outlasted = Answer("Such rows outlasted the test, which ended at", "runout")
    end.refuse(np.isnan(seen) & ~(intact > 0), "the time is missing.", outlasted)
    problem = "an interval needs an earlier time too. Name its column with `lower`."
    end.refuse((kinds == "interval") & ~(intact < seen), problem)
    if start and has_bounds:
        end.refuse(
            ~failed & (intact > 0) & (intact < seen),
            f"a survival has one time. Leave this bound empty, or repeat it. If {start.header!r} "
            "is the age at entry, that is left truncation, which is not supported.",
        )
    lower = np.where(kinds == "left", 0, np.where(np.isnan(intact), seen, intact))
    lower, upper = np.where(failed, lower, np.fmax(seen, intact)), np.where(failed, seen, np.inf)
    return Observations(np.arange(len(seen)), lower, upper, np.ones(len(seen), dtype=np.int64))


def runout_limit(runout: float | str | None) -> float:
    """Return the limit that was given as the option ``runout``; infinity for none."""
    if runout is None or str(runout).casefold() == "none":
        return math.inf
    limit = count_in(runout, "`runout`")
    if not 0 < limit < math.inf:
        raise InputError(f"`runout` takes a positive number or none, not {runout!r}.")
    return float(limit)


def round_limit(longest: float) -> float:
    """Return the run-out limit that a longest time suggests.

    Limits are round numbers and rigs stop a little late, so 10,086,034 gives 10,000,000.
    """
    rounded = float(f"{longest:.2g}")
    return rounded if 0.98 * longest <= rounded <= longest else longest


def _runout_note(finder: Finder, seen: Floats, has_marks: bool) -> str:
    """Return a note on which times are run-outs, or ask if nothing says so."""
    runout = finder.options.runout
    if runout is None and not has_marks:
        top = np.nanmax(seen, initial=0)
        limit = round_limit(top)
        longest, shown = np.sum(seen >= limit), f"{limit:.12g}"
        stopped = [Answer("They were stopped at this limit", "runout")]
        if longest > 1 and not np.isnan(seen).any():
            stopped.insert(0, Answer(f"They were stopped at {shown}", "runout", shown))
        flags = (c for c in finder.free if outcomes.is_flagged(c) and c.varies)
        named = [Answer(f"{c.header!r} has the outcomes", "outcome", c.reference) for c in flags]
        raise Question(
            f"{finder.table.file} has no outcome column, so a run-out looks like a failure. The "
            f"longest time is {top:.12g}, and {longest} of {len(seen)} rows reach {shown}. "
            "Were tests stopped?",
            [*named, *stopped, Answer("All of them failed", "runout", "none")],
        )
    limit = runout_limit(runout)
    rules = [f"of {number(limit, 9)} and more"] if limit < math.inf else []
    rules += ["marked with > or +"] if has_marks else []
    if not rules:
        return "Took every row as a failure."
    return f"Took times {', or '.join(rules)} as run-outs."


def as_detected(finder: Finder, tests: Observations) -> Observations:
    """Widen each failure that has a single time to the interval that its detection allows.

    With ``online`` detection it failed at that time, with ``interval`` since the check before, and
    with ``offline`` at any time before. Damage at the first pulse is always left-censored.
    """
    checks, end = finder.options.checks, clock(finder)
    detection = finder.options.detection or ("interval" if checks else None)
    if detection not in (None, *DETECTIONS):
        raise InputError(unknown("detection", str(detection), DETECTIONS))
    if checks and detection != "interval":
        raise InputError("`checks` goes with `detection='interval'` only.")
    exact, lower = tests.lower == tests.upper, tests.lower.copy()
    if detection == "offline":
        lower[exact] = 0
    elif detection == "interval":
        schedule = np.unique(checks or tests.time)
        if not np.all(np.isfinite(schedule) & (schedule > 0)):
            raise InputError("`checks` takes positive times, such as 1,10,100,1000.")
        lower[exact] = np.append(0, schedule)[np.searchsorted(schedule, tests.upper[exact])]
        finder.notes.append(f"Took every site as checked at {listed(map(number, schedule), 12)}.")
    elif exposure_unit(end) in COUNTED:
        lower[exact & (tests.upper == 1)] = 0
    tied = tests.take(exact & (tests.upper > 1))
    distinct, failures = len(set(tied.upper)), tied.count.sum()
    if detection is None and failures >= 8 and 4 * distinct <= failures and distinct <= 12:
        finder.warn(
            "detection",
            f"{failures} failures share only {distinct} values of {end.header!r}, and were taken "
            "as exact. If those are the times of checks, give `detection='interval'`; if sites "
            "were inspected only afterwards, `detection='offline'`; if exact, "
            "`detection='online'`.",
        )
    return replace(tests, lower=lower)
