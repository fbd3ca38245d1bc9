"""Readout data: counts of failures found at several inspection times.

The same counts mean different lives according to whether each row is a separate group, or the same
units inspected again. ``READOUTS`` lists the four kinds.
"""

from dataclasses import replace

import numpy as np

from planner.tables import effects, roles
from planner.tables.finder import Finder
from planner.tables.observations import Counts, Observations
from planner.tables.questions import Answer, Question
from planner.tables.table import Column
from planner.tables.times import clock
from posteriors.arrays import Floats

READOUTS = {
    "separate": "Each row is a group of its own, inspected once",
    "new": "The same units were inspected again, and each row has their new failures",
    "cumulative": "The same units were inspected again, and each row has all failures so far",
    "listed": "Each row lists the units that failed, or were taken off, at that time",
}


def read_readouts(
    finder: Finder, at: Floats, failed: Counts, survived: Counts, level: Column | None
) -> Observations:
    """Return the interval-censored lives that the counts stand for.

    Args:
        at: the time of each inspection, [rows].
        failed, survived: the counts as the table gives them, [rows].
        level: the column of levels, if any. The rows of each level are one series of inspections.
    """
    groups = level.groups if level else np.zeros(len(at))
    order = np.lexsort((at, groups))
    series = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    options, total = finder.options, failed + survived
    kind = options.readouts or ("separate" if options.detection == "offline" else None)
    kind = kind or _evident_kind(finder, at, failed, total, series)
    finder.notes.append(f"{READOUTS[kind]}; see `readouts`.")
    since = at * (kind == "listed")  # A listed failure is exact, and others start from 0.
    failed, survived = failed.copy(), survived.copy()
    for rows in series if kind in ("new", "cumulative") else []:
        if kind == "cumulative":
            failed[rows] = np.diff(failed[rows], prepend=0)
        # A total that never changes is the number at the start, and any other is the number left.
        gone = 0 if np.ptp(total[rows]) else np.cumsum(failed[rows]) - failed[rows]
        on_test = total[rows] - gone
        survived[rows] = on_test - failed[rows] - np.append(on_test[1:], 0)
        since[rows[1:]] = at[rows[:-1]]
    problem = "these counts do not follow from those of the inspection before. Check `readouts`."
    is_repeated = (since == at) & (kind != "listed")
    clock(finder).refuse((failed < 0) | (survived < 0) | is_repeated, problem)
    tests = Observations.inspected(failed, survived, at)
    return replace(tests, lower=np.where(tests.failed, since[tests.rows], tests.lower))


def one_for_each_unit(finder: Finder, tests: Observations) -> Observations:
    """Return the tests, with a unit that has a row for each inspection counted only once."""
    kind = finder.options.readouts
    labels = (c for c in finder.free if not c.has_unit and c.filled.all() and c.varies)
    column = next((c for c in labels if effects.tracks_units(tests, c, tests.time)), None)
    if column is None or kind == "separate":
        return tests
    if kind is None:
        raise Question(
            f"{column.file}: are the rows with the same {column.header!r} one unit, seen again?",
            [Answer("Yes", "readouts", "new"), Answer("No", "readouts", "separate")],
        )
    finder.take(roles.SITE, column, "each unit has a row for each inspection")
    tests = tests.take(np.lexsort((tests.time, column.groups[tests.rows])))
    is_first = np.diff(column.groups[tests.rows], prepend=-1) != 0
    since = np.where(is_first, 0, np.roll(tests.time, 1))
    tests = replace(tests, lower=np.where(tests.failed, since, tests.lower))
    last = tests.take(np.roll(is_first, -1))
    return last.take(np.argsort(last.rows))


def _evident_kind(
    finder: Finder, at: Floats, failed: Counts, total: Counts, series: list[Counts]
) -> str:
    """Return the one kind of ``READOUTS`` that the counts allow, or ask.

    Args:
        series: for each level, its rows in the order of time.
    """
    earlier = np.concatenate([rows[:-1] for rows in series])
    later = np.concatenate([rows[1:] for rows in series])
    left, event = (total - failed)[earlier], finder[roles.OUTCOME]
    kinds = ["separate"]
    if len(later) and np.all(at[later] > at[earlier]):
        if len(later) > 1 and failed[earlier].any() and np.array_equal(total[later], left):
            return "new"
        is_constant = np.array_equal(total[later], total[earlier])
        has_room = all(failed[rows].sum() <= total[rows[0]] for rows in series)
        if (is_constant and has_room) or (np.all(total[later] <= left) and not is_constant):
            kinds.append("new")
        if is_constant and np.all(failed[later] >= failed[earlier]):
            if event and "cumulative" in event.words:
                return "cumulative"
            kinds.append("cumulative")
    kinds += ["listed"] if event and finder[roles.SURVIVALS] else []
    if len(kinds) > 1:
        text = f"{finder.table.file} counts failures at several times. Of which units?"
        raise Question(text, [Answer(READOUTS[kind], "readouts", kind) for kind in kinds])
    return kinds[0]
