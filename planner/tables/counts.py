"""Rows that stand for several tests: a count beside an outcome, or failures out of those tested."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from planner.tables import outcomes, roles
from planner.tables.finder import Finder
from planner.tables.observations import Counts, Observations
from planner.tables.questions import Answer, Question
from planner.tables.roles import COUNT, OUTCOME, SURVIVALS, TESTED, Evidence
from planner.tables.table import MAX_COUNT, Column
from posteriors.arrays import Floats

_COUNTED = "counted"  # `failed_value='counted'` says that the column counts failures.
_NO_COUNTS = (roles.LEVEL, roles.DRIVE, roles.TIME, roles.LABEL, roles.CONDITION, roles.SITE)
_NOT_IN_TABLE = "It is no part of the table"
_A_COUNT = "the number of tests that each row stands for"
_LARGEST_GROUP = 1000  # A column that is mostly above this counts pulses or cycles.


def is_share(column: Column) -> bool:
    """Return whether a column of outcomes gives a share of the sites, and not their number."""
    values = column.values
    is_within = np.all((values >= 0) & (values <= 1)) and np.any(values % 1) and not column.has_unit
    is_named = column.is_percent or "probability" in column.words
    return column.has_numbers and bool(is_named or is_within)


def read_tallies(finder: Finder) -> tuple[Counts, Counts] | None:
    """Return how many failed and how many survived in each row, both [rows].

    The table may count both, or give one of them as a count or a share beside the number tested.
    The result is None if each row has only one outcome.
    """
    event, survivals = finder[OUTCOME], finder[SURVIVALS]
    if event and survivals:
        return _ticks_or_counts(event), _ticks_or_counts(survivals)
    event = event or survivals
    totals = _totals(finder, event) if event else None
    if event is None or totals is None:
        if finder[TESTED]:
            raise finder.which(OUTCOME, finder.numeric)
        return None
    counted = _counts_from_shares(event, totals) if is_share(event) else event.counts()
    for row in np.flatnonzero(counted > totals)[:1]:
        raise event.fault(row, f"{counted[row]} of only {totals[row]} tested.")
    is_reversed = survivals or _counts_survivals(finder, event)
    return (totals - counted, counted) if is_reversed else (counted, totals - counted)


def _counts_survivals(finder: Finder, event: Column) -> bool:
    """Return whether a column counts survivals, or ask if a verdict would rest on a guess."""
    options = finder.options
    if _COUNTED in (options.failed_value, options.survived_value):
        return options.survived_value == _COUNTED
    if options.names_a_value:
        raise event.fault(0, "these are counts, to which `failed_value` does not apply.")
    if finder.for_verdict and outcomes.yes_is_survival(event) is None:
        answers = (
            Answer("Failures", "failed_value", _COUNTED),
            Answer("Survivals", "survived_value", _COUNTED),
        )
        raise Question(f"{event.file}: what does {event.header!r} count?", answers)
    return outcomes.counts_survivals(event)


def _ticks_or_counts(column: Column) -> Counts:
    return column.counts() if column.has_numbers else column.filled.astype(np.int64)


def _totals(finder: Finder, event: Column) -> Counts | None:
    """Return how many sites were tested in each row, or None if ``event`` does not count sites.

    The number comes from the user's option, a column, or a line above the table such as ``Sites per
    level: 10``. If it is needed and none of them gives it, the user is asked.
    """
    stated = finder.options.tested or ""
    if stated.isdigit() and not finder[TESTED]:
        return np.full(len(finder.table), min(int(stated), MAX_COUNT))
    values = {finder.options.failed_value, finder.options.survived_value} - {None, _COUNTED}
    if not finder[TESTED] and event.has_numbers and not values:
        _find_tested(finder, event)
    elif finder.is_open(TESTED) and not event.filled.any():
        # With the total settled, the refusal can name the count that is missing.
        named = (c for c in finder.numeric if "tested" in c.words)
        finder.choose(TESTED, finder.best(TESTED, named, Evidence.PHRASE))
    if column := finder[TESTED]:
        return column.counts(Answer(_NOT_IN_TABLE, "tested", "none"))
    if not (is_share(event) or finder[SURVIVALS] or np.nanmax(event.values, initial=0) > 2):
        return None
    for key, value in finder.table.metadata.items():
        if value.isdigit() and re.search(r"(sites|specimens|proben) (per|pro|je) ", key, re.I):
            finder.notes.append(f"Took {value} for the number tested, from {key!r}.")
            return np.full(len(finder.table), min(int(value), MAX_COUNT))
    if len(event.distinct) == 2 and not (is_share(event) or event.words & outcomes.PLURALS):
        return None  # These are two codes, such as 7 and 8.
    columns = [c for c in finder.free if _is_whole(c) and not c.evidence(roles.LEVEL)]
    totals = [c for c in columns if is_share(event) or np.all(c.values >= event.values)]
    others = [] if is_share(event) else columns
    raise Question(
        f"{event.file}: {event.header!r} seems to count sites. Out of how many in each row?",
        [
            *(Answer(f"Out of {c.header!r}", "tested", c.reference) for c in totals),
            *(Answer(f"{c.header!r} are the others", "survived", c.reference) for c in others),
            Answer("The same number in every row", "tested"),
        ],
    )


def _find_tested(finder: Finder, event: Column) -> None:
    """Settle the column of the number tested, or ask.

    Beside outcomes of only 1 and 0 this takes care, since a column ``N`` may then count cycles.
    """
    if not finder.is_open(TESTED) or finder[COUNT]:
        return
    columns = [c for c in finder.numeric if c.evidence(roles.TIME) <= Evidence.SYMBOL]
    if np.nanmax(event.values) > 1 or is_share(event) or finder[SURVIVALS]:
        finder.choose(TESTED, finder.best(TESTED, columns))
        return
    for column in finder.best(TESTED, columns):
        is_named = column.is_headed_as(TESTED)
        if not is_named and np.any(event.values > column.values):
            continue  # A flag such as "step tested" is 0 beside some failures, so it is no total.
        if np.nanmax(column.values) == 1 or (is_named and not column.is_row_number):
            finder.take(TESTED, column)
        elif is_named or np.nanmax(column.values) <= _LARGEST_GROUP:
            raise _ask_whether(column, TESTED, "the number of sites tested in each row")


def _counts_from_shares(column: Column, totals: Counts) -> Counts:
    """Return the counts that a column of shares stands for."""
    shown = column.percentages()
    # Under a "%", 0.5 may be what a spreadsheet made of 50 %.
    readings = [shown / 100] + ([shown] if 0 < shown.max() <= 1 else [])
    if not column.is_percent:
        readings = readings[-1:]
    exact = np.array(readings) * totals  # [readings, rows]
    is_off = np.abs(exact - exact.round()) > 0.00501 * totals  # Shares are rounded to 1 %.
    is_off |= (exact != 0) & (exact < 0.5)
    whole = exact[~is_off.any(axis=1)]
    if len(whole) > 1:
        raise column.fault(0, "these may be percentages or fractions. Give counts instead.")
    if not len(whole):
        row = int(is_off[-1].argmax())
        raise column.fault(row, f"no count out of {totals[row]} is {shown[row]:g} %.")
    return whole[0].round().astype(np.int64)


def with_counts(finder: Finder, tests: Observations, level: Column | None) -> Observations:
    """Settle the column that says how many equal tests a row stands for, and apply it.

    Args:
        tests: one for each row.
        level: the column of levels, if there is one.
    """
    if finder.is_open(COUNT):
        _find_count(finder, tests, level)
    column = finder[COUNT]
    aside = Answer(_NOT_IN_TABLE, "count", "none")
    return replace(tests, count=column.counts(aside)[tests.rows]) if column else tests


def _find_count(finder: Finder, tests: Observations, level: Column | None) -> None:
    """Take the column that counts the tests in a row, and ask or warn where one only may."""
    groups = [column for column in finder.table.columns if column.has_groups]
    finder.choose(COUNT, finder.best(COUNT, finder.numeric, Evidence.PHRASE))
    if named := finder[COUNT]:
        all_differ = _rows_all_differ(tests, filter(None, {level, *groups} - {named}))
        _check_named(named, finder[OUTCOME], tests, all_differ)
        return
    for column in filter(_could_count, finder.free):
        values = column.values[tests.rows]
        all_differ = _rows_all_differ(tests, [level] if level else set(groups) - {column})
        is_grouped = all_differ and not tests.timed and level and len(level.distinct) < len(values)
        if column.evidence(COUNT) and is_grouped and values.min() <= 2:
            finder.take(COUNT, column, "no two rows have the same level and outcome")
            return
        is_likely = is_grouped or (all_differ and _is_like_counts(tests, values, level))
        # Numbers such as 1, 2 and 3 that are equally frequent label batches or rigs.
        is_even = column.is_labels and np.ptp(np.unique(values, return_counts=True)[1]) <= 1
        if column.evidence(COUNT) or (is_likely and column.varies and not is_even):
            raise _ask_whether(column, COUNT, _A_COUNT)
        if 1 <= values.min() <= 20 and (all_differ or np.median(values) <= 2) and not is_even:
            yes = Answer(f"If it is {_A_COUNT}", "count", column.reference)
            finder.warn(
                "maybe-count",
                f"{column.header!r} was not taken for a count. {yes}. If not: `count='none'`.",
            )


def _rows_all_differ(tests: Observations, settings: Iterable[Column]) -> bool:
    """Return whether no two rows have the same outcome, times and settings.

    That is a sign of a table with counts, in which equal tests would have been put into one row.
    """
    labels = [np.array(column.labels)[tests.rows] for column in settings]
    return len(set(zip(tests.lower, tests.upper, *labels, strict=True))) == len(tests.rows)


def _is_like_counts(tests: Observations, values: Floats, level: Column | None) -> bool:
    """Return whether numbers beside lives look like group sizes.

    They do if lives are given as intervals, the largest is far larger than the rest and is of
    survivors, or they add up to the same at every level.
    """
    is_lopsided = not tests.failed[values.argmax()] and values.max() >= 3 * np.median(values)
    has_intervals = np.any(tests.failed & (tests.lower < tests.upper))
    sums = np.bincount(level.groups[tests.rows], values) if level else [0]
    has_equal_sums = len(sums) > 1 and not np.ptp(sums)
    return tests.timed and bool(is_lopsided or has_intervals or has_equal_sums)


def _check_named(
    column: Column, event: Column | None, tests: Observations, all_differ: bool
) -> None:
    """Ask about a column that is headed as a count, if its values suggest something else.

    It could be the number tested, a running number, or the number of pulses.
    """
    if event and event.has_numbers and event.words & outcomes.PLURALS:
        meaning = f"Those tested, of which {event.header!r} are some"
        total = Answer(meaning, "tested", column.reference)
        equal = Answer("So many equal tests", "count", column.reference)
        raise Question(f"{column.file}: what does {column.header!r} count?", [total, equal])
    values = column.values[tests.rows]
    survived = values[~tests.failed]
    is_exposure = not tests.timed and len(survived) > 1 and survived.min() == values.max() >= 50
    is_running = len(values) > 3 and (np.diff(values) == 1).all()
    if is_running or is_exposure or (values.min() > 2 and not all_differ):
        raise _ask_whether(column, COUNT, _A_COUNT)


def _could_count(column: Column) -> bool:
    """Return whether the values could be counts, and the header does not say that they are not."""
    if not _is_whole(column) or column.is_row_number or column.values.max() <= 1:
        return False
    if column.evidence(COUNT) or column.evidence(TESTED) or column.words == {"number"}:
        is_other = column.is_headed_as(roles.TIME)
    else:
        is_other = any(column.is_headed_as(role) for role in (*_NO_COUNTS, OUTCOME))
    return not is_other and bool(np.median(column.values) <= _LARGEST_GROUP)


def _is_whole(column: Column) -> bool:
    """Return whether a column has no unit, and only whole numbers from zero up."""
    return not column.has_unit and bool(np.all((column.values % 1 == 0) & (column.values >= 0)))


def _ask_whether(column: Column, role: roles.Role, meaning: str) -> Question:
    answers = Answer("Yes", role.option, column.reference), Answer("No", role.option, "none")
    return Question(f"{column.file}: is {column.header!r} {meaning}?", answers)
