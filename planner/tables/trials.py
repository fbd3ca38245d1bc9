"""``read_tests``: from a table to its tests, by the same rules for every command."""

from dataclasses import replace
from typing import Literal

import numpy as np

from planner.formatting import column_word
from planner.tables import counts, levels, outcomes, roles, rows, sense, times
from planner.tables.exposure import read_exposures, scale_notes
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.readouts import read_readouts
from planner.tables.roles import LEVEL, OUTCOME, SURVIVALS, TESTED, Evidence
from planner.tables.table import Column
from posteriors.errors import InputError

LevelNeed = Literal["required", "optional", "none"]


def read_tests(finder: Finder, timed: bool, level: LevelNeed = "required") -> Observations:
    """Settle the roles of the finder's table, and return its tests.

    Args:
        timed: whether each test has a life, or only an outcome.
        level: whether the tests have to have levels, may have them, or have something else.
    """
    _obey(finder, timed, level)
    rows.leave_out_summaries(finder)
    _find_outcome(finder)
    if timed:
        times.find_times(finder)
    elif not (finder[OUTCOME] or finder[SURVIVALS]):
        raise finder.which(OUTCOME, sorted(finder.free, key=lambda c: len(set(c.labels))))
    _leave_out_empty_rows(finder, level == "optional")
    tallies = counts.read_tallies(finder)
    tests = _as_listed(finder, timed) if tallies is None else _as_tallied(finder, timed, *tallies)
    levels.find_level(finder, tests, level != "required")
    column = finder[LEVEL]
    if tallies is None or not (timed or finder[TESTED] or np.any(np.add(*tallies) != 1)):
        tests = counts.with_counts(finder, tests, column)
    elif timed:
        tests = read_readouts(finder, read_exposures(times.clock(finder)), *tallies, column)
    if timed:
        finder.notes += scale_notes(times.clock(finder))
        tests = times.as_detected(finder, tests)
    if (
        column
        and not column.evidence(roles.TEMPERATURE)
        and column.unit not in ("°C", "°F", "C", "F")
    ):
        tests = _without_controls(finder, tests, column)
    if not tests.count.any():
        raise InputError(f"{finder.table.file} holds no tests: every count is zero.")
    return tests.take(tests.count > 0)


def _obey(finder: Finder, timed: bool, level: LevelNeed) -> None:
    options = finder.options
    for name in () if timed else ("time", "lower", "upper", "runout", "detection", "readouts"):
        if getattr(options, name) not in (None, "none"):
            raise InputError(f"Only an S-on-1 campaign takes times. Leave out --{name}.")
    for role in roles.OF_TESTS:
        name = getattr(options, role.option)
        is_number = role is TESTED and name and name.isdigit() and not finder.table.get(name)
        finder.obey(role, "none" if is_number or (role is LEVEL and level == "none") else name)
    if finder[roles.UPPER]:
        finder.take(roles.TIME, None)


def _find_outcome(finder: Finder) -> None:
    """Settle the column of outcomes, or the two of failures and of survivals."""
    columns = [column for column in finder.free if _may_hold_outcomes(column)]
    named = [c for c in [finder[OUTCOME], *columns] if c and c.evidence(OUTCOME) >= Evidence.PHRASE]
    named = [column for column in named if _is_tally(column)]
    survived = [column for column in named if outcomes.counts_survivals(column)]
    failed = [c for c in named if c not in survived and c.words & set(roles.FAILED_WORDS.split())]
    options, chosen = finder.options, finder[OUTCOME]
    is_free = not (options.count or options.tested or options.failed_value or options.survived)
    is_free &= chosen in (*failed, *survived) or finder.is_open(OUTCOME)
    if is_free and len(failed) == len(survived) == 1 and _is_pair(failed[0], survived[0]):
        finder.take(OUTCOME, failed[0])
        finder.take(SURVIVALS, survived[0])
    elif finder.is_open(OUTCOME):
        fitting = [
            c for c in columns if outcomes.is_worded(c) or outcomes.is_flagged(c) or c.has_numbers
        ]
        best = finder.best(OUTCOME, fitting, Evidence.PHRASE) or finder.best(
            OUTCOME, columns, Evidence.PHRASE
        )
        worded = [column for column in columns if outcomes.is_worded(column)]
        best = (
            best
            or finder.best(OUTCOME, worded)
            or (worded if len(worded) == 1 else [])
            or finder.best(OUTCOME, fitting)
            or worded
        )
        best = [c for c in best if not counts.is_share(c)] or best
        finder.choose(OUTCOME, [c for c in best if c.varies] or best)


def _may_hold_outcomes(column: Column) -> bool:
    """Return whether a column's values and header leave it possible that it holds the outcomes."""
    if column.evidence(OUTCOME) >= Evidence.PHRASE or outcomes.is_worded(column):
        return True
    is_other = (
        column.evidence(roles.TIME) > Evidence.SYMBOL or column.evidence(LEVEL) > Evidence.SYMBOL
    )
    is_count = column.evidence(OUTCOME) is Evidence.INSIDE and not np.any(column.values % 1 > 0)
    return outcomes.is_flagged(column) or (not is_other and (is_count or counts.is_share(column)))


def _is_tally(column: Column) -> bool:
    is_ticked = len(set(column.labels) - {""}) == 1 and not column.filled.all()
    return (column.has_numbers and not counts.is_share(column)) or is_ticked


def _is_pair(failed: Column, survived: Column) -> bool:
    return (failed.has_numbers and survived.has_numbers) or not (
        failed.filled & survived.filled
    ).any()


def _leave_out_empty_rows(finder: Finder, has_temperatures: bool) -> None:
    """Leave out the rows that were numbered or labelled ahead, and hold nothing of a test."""
    likely = levels.likeliest(finder, has_temperatures)
    finder.presumed = {LEVEL: likely[0]} if len(likely) == 1 else {}
    results = [
        c
        for role, c in finder.taken.items()
        if role in roles.OF_TESTS and role not in (roles.SITE, roles.NOTE, LEVEL)
    ]
    held = [column.filled for column in results] + [np.nan_to_num(c.values) != 0 for c in likely]
    if likely or not finder.options.failed_value:
        finder.leave_out(~np.any(held, axis=0), "empty")


def _as_listed(finder: Finder, timed: bool) -> Observations:
    """Return a test for each row."""
    event, failed = finder[OUTCOME], None
    if event:
        level = next(iter(levels.likeliest(finder, timed)), None)
        clocks = finder.best(roles.TIME, (c for c in finder.free if c.has_numbers), Evidence.SYMBOL)
        time = times.clock(finder) if timed else next(iter(clocks), None)
        failed = sense.read_failed(finder, event, level, time)
    if timed:
        return times.read_bounds(finder, failed)
    assert failed is not None
    return Observations.inspected(1 * failed, 1 * ~failed)


def _as_tallied(
    finder: Finder, timed: bool, failed: np.ndarray, survived: np.ndarray
) -> Observations:
    """Return the tests of rows that count failures and survivals, as separate groups."""
    if not timed:
        return Observations.inspected(failed, survived)
    clock, options = times.clock(finder), finder.options
    if finder[roles.LOWER] or options.runout is not None:
        raise InputError(
            f"{clock.file} counts failures at each inspection, which needs only its time. Give "
            f"--lower none --time {column_word(clock.reference)}, and no --runout."
        )
    clock.refuse(~clock.filled, "the time is missing.")
    return Observations.inspected(failed, survived, read_exposures(clock))


def _without_controls(finder: Finder, tests: Observations, level: Column) -> Observations:
    """Return the tests without the rows at level 0 in which nothing failed."""
    is_control = level.values == 0
    has_failed = np.isin(np.arange(len(is_control)), tests.rows[tests.failed & (tests.count > 0)])
    level.refuse(is_control & has_failed, "must be positive, not 0: a control has failed.")
    finder.leave_out(is_control, "undamaged controls at level 0")
    tests = tests.take(~is_control[tests.rows])
    return replace(tests, rows=tests.rows - np.cumsum(is_control)[tests.rows])
