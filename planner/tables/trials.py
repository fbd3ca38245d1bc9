"""``read_tests``: from a table to its tests, by the same rules for every command."""

from dataclasses import replace
from typing import Literal

import numpy as np

from planner.messages import argument
from planner.tables import counts, levels, outcome_columns, outcomes, roles, rows, times
from planner.tables.exposure import read_exposures, scale_notes
from planner.tables.finder import Finder
from planner.tables.observations import Counts, Observations
from planner.tables.options import TIME_OPTIONS
from planner.tables.readouts import READOUTS, one_for_each_unit, read_readouts
from planner.tables.roles import LEVEL, OUTCOME, SURVIVALS, TESTED, Evidence
from planner.tables.scans import refuse_scans
from planner.tables.site_columns import refuse_ramps
from planner.tables.stated_units import with_units_of_cells
from planner.tables.steps import find_steps, warn_of_counted_steps
from planner.tables.table import Column, LeftOut
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError, unknown

LevelNeed = Literal["required", "optional", "none"]

_RESULTS = (OUTCOME, SURVIVALS, roles.TIME, roles.LOWER, roles.UPPER)


def read_tests(finder: Finder, timed: bool, level: LevelNeed = "required") -> Observations:
    """Settle the roles of the finder's table, and return its tests.

    The steps go from the surest evidence to the weakest: the user's options, then the outcomes and
    times, and last the level, which may have to be told by its effect on those.

    Args:
        finder: a finder for the table. It is left with the roles, notes and warnings.
        timed: whether each test has a life, or only an outcome.
        level: ``required``; ``optional``, if all tests may have had the same level; or ``none``, if
            the caller reads the levels itself.
    """
    if finder.options.loading == "ramp":
        raise InputError("`loading='ramp'` is for a fit or a campaign with `ramp`.")
    finder.table = with_units_of_cells(finder.table)
    obey(finder, timed, level)
    rows.leave_out_summaries(finder)
    refuse_scans(finder)
    levels.take_compression_by_size(finder)
    likely = [column for column in levels.likeliest(finder, timed) if column.evidence(LEVEL)]
    finder.presumed = {LEVEL: likely[0]} if len(likely) == 1 and not finder[LEVEL] else {}
    outcome_columns.find_outcome(finder)
    if timed:
        times.find_times(finder)
    _leave_out_empty_rows(finder, level == "optional")
    leave_out_void_tests(finder)
    tallies = counts.read_tallies(finder)
    is_optional = level != "required"
    if tallies is None or _are_flags(finder, *tallies):
        failed = _read_failed(finder, timed) if tallies is None else tallies[0] == 1
        tests = _from_single_outcomes(finder, failed, timed, is_optional)
    else:
        tests = _from_tallies(finder, *tallies, timed, is_optional)
    if timed:
        finder.notes += scale_notes(times.clock(finder))
        tests = times.as_detected(finder, tests)
    column = finder[LEVEL]
    if column and not (column.evidence(roles.TEMPERATURE) or column.unit in ("C", "F")):
        tests = _without_controls(finder, tests, column)
    if not tests.count.any():
        raise InputError(f"{finder.table.file} holds no tests: every count is zero.")
    return tests.take(tests.count > 0)


def obey(finder: Finder, timed: bool, level: LevelNeed) -> None:
    """Check the user's options, and settle the roles for which they name a column."""
    options = finder.options
    for name in () if timed else TIME_OPTIONS:
        if getattr(options, name) not in (None, "none"):
            raise InputError(f"Only an S-on-1 campaign takes times. Leave out `{name}`.")
    if timed and options.readouts and options.readouts not in READOUTS:
        raise InputError(unknown("kind of readouts", options.readouts, READOUTS))
    for role in roles.OF_TESTS:
        name = getattr(options, role.option)
        is_number = role is TESTED and name and name.isdigit() and not finder.table.get(name)
        finder.obey(role, "none" if is_number or (role is LEVEL and level == "none") else name)
    if finder[roles.UPPER]:
        finder.take(roles.TIME, None)


def _leave_out_empty_rows(finder: Finder, has_temperatures: bool) -> None:
    """Leave out the rows that were numbered or labelled ahead, and hold nothing of a test."""
    likely = levels.likeliest(finder, has_temperatures)
    results = filter(None, (finder[role] for role in _RESULTS))
    held = [column.filled for column in results] + [np.nan_to_num(c.values) != 0 for c in likely]
    if held and (likely or not finder.options.names_a_value):
        finder.leave_out(~np.any(held, axis=0), LeftOut.EMPTY)


def leave_out_void_tests(finder: Finder) -> None:
    """Leave out the rows whose outcome the user has named as no valid test."""
    if given := finder.options.excluded_value:
        event = finder.require(OUTCOME)
        rows = np.isin(event.texts, list(outcomes.named_by(given, event)))
        finder.leave_out(rows, f"no valid test ({given})")


def _are_flags(finder: Finder, failed: Counts, survived: Counts) -> bool:
    """Return whether the columns of failures and survivals give each row just one outcome."""
    return bool(finder[OUTCOME] and finder[SURVIVALS] and np.all(failed + survived == 1))


def _read_failed(finder: Finder, timed: bool) -> Mask | None:
    """Return whether each row failed; None if only its times can say so."""
    level = next(iter(levels.likeliest(finder, timed)), None)
    clocks = finder.best(roles.TIME, finder.numeric, Evidence.SYMBOL)
    time = times.clock(finder) if timed else next(iter(clocks), None)
    if finder[OUTCOME]:
        return outcome_columns.read_failed(finder, level, time)
    if timed:
        is_shown = times.show_outcomes(finder)
        return None if is_shown else outcome_columns.find_failed(finder, level, time)
    spare = outcome_columns.possible_outcomes(finder, level)
    failed = outcome_columns.find_failed(finder, level, time) if len(spare) == 1 else None
    if failed is None:
        raise finder.which(OUTCOME, spare)
    return failed


def _from_single_outcomes(
    finder: Finder, failed: Mask | None, timed: bool, is_optional: bool
) -> Observations:
    """Settle the level and the count of rows that have one outcome each, and return their tests."""
    if timed or failed is None:
        tests = times.read_bounds(finder, failed)
    else:
        tests = Observations.of_outcomes(failed)
    levels.find_level(finder, tests, is_optional)
    if not find_steps(finder, tests):
        refuse_ramps(finder, tests)
        tests = one_for_each_unit(finder, tests) if timed else tests
    return counts.with_counts(finder, tests, finder[LEVEL])


def _from_tallies(
    finder: Finder, failed: Counts, survived: Counts, timed: bool, is_optional: bool
) -> Observations:
    """Settle the level of rows that count failures and survivals, and return their tests."""
    if finder.options.step_times:
        raise InputError("`step_times` needs a row for each unit and step, and these are counts.")
    at = _inspection_times(finder) if timed else None
    separate = Observations.inspected(failed, survived, at)
    levels.find_level(finder, separate, is_optional)
    if timed:
        warn_of_counted_steps(finder, failed, survived)
    return separate if at is None else read_readouts(finder, at, failed, survived, finder[LEVEL])


def _inspection_times(finder: Finder) -> Floats:
    clock = times.clock(finder)
    if finder[roles.LOWER] or finder.options.runout is not None:
        raise InputError(
            f"{clock.file} counts failures at each inspection, which needs only its time. Give "
            f"`lower='none'` {argument('time', clock.reference)}, and no `runout`."
        )
    clock.refuse(~clock.filled, "the time is missing.")
    return read_exposures(clock)


def _without_controls(finder: Finder, tests: Observations, level: Column) -> Observations:
    """Return the tests without the rows at level 0 in which nothing failed."""
    is_control = level.values == 0
    has_failed = tests.has_failures(len(is_control))
    level.refuse(is_control & has_failed, "must be positive, not 0: a control has failed.")
    finder.leave_out(is_control, "undamaged controls at level 0")
    tests = tests.take(~is_control[tests.rows])
    return replace(tests, rows=tests.rows - np.cumsum(is_control)[tests.rows])
