"""The columns that no role took: each is listed, and checked for a say in the outcome."""

import re

import numpy as np

from planner.formatting import listed, row_list
from planner.messages import argument
from planner.tables import effects, outcomes, roles
from planner.tables.exposure import COUNTED, exposure_unit
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.roles import Evidence
from planner.tables.table import Column
from planner.tables.times import clock

_VOID = re.compile(
    r"invalid|exclu[ds]|discard|disregard|\bvoid|abort|not (count|tested|exposed|valid)|ungültig|"
    r"abgebrochen",
    re.I,
)
_VALIDITY = {"valid": False, "gültig": False, "invalid": True, "void": True, "aborted": True}
"""Headers, each with the flag under it that calls a test void."""
_ENTRY = {"entry", "enter", "entered", "start", "truncation"}


def account_for_the_rest(finder: Finder, tests: Observations, *levels: Column) -> None:
    """Note the unused columns, and warn of each that matters beyond what the levels explain."""
    table, aside = finder.table, _aside(finder)
    note_unused(finder)
    for column in filter(None, [*finder.free, *aside, finder[roles.SITE], finder[roles.NOTE]]):
        if column.varies and not column.numbers_rows:
            _check(finder, tests, column, *levels)
    for column in [] if finder[roles.EXCLUSION] else table.columns:
        _check_remarks(finder, column)
    _check_selection(finder)


def note_unused(finder: Finder) -> None:
    """Note the columns that have no role, and the cells beside the table."""
    if names := [repr(column.header) for column in finder.free if not column.numbers_rows]:
        finder.notes.append(f"Not used: {listed(names, 12)}.")
    if names := [column.header for column in _aside(finder) if column.place >= 0]:
        finder.notes.append(f"Left out the cells beside the table: {listed(names, 12)}.")


def _aside(finder: Finder) -> list[Column]:
    return [c for c in finder.table.columns if c.is_aside and c not in finder.taken.values()]


def _check_remarks(finder: Finder, notes: Column) -> None:
    voiding = [flag for word, flag in _VALIDITY.items() if word in notes.words]
    if not (voiding or notes.evidence(roles.NOTE)):
        return
    cells = zip(notes.lines, notes.texts, strict=True)
    lines = [n for n, text in cells if _VOID.search(text) or outcomes.flag(text) in voiding]
    if lines:
        finder.warn(
            "remark",
            f"{notes.header!r} may declare {row_list(lines)} void. A test is left out only if it "
            "has its reason in a column headed 'excluded'.",
        )


def _check_selection(finder: Finder) -> None:
    results = [finder[role] for role in (roles.OUTCOME, roles.TIME, roles.LOWER, roles.UPPER)]
    for column in map(finder.table.column, finder.table.selected_by):
        remedy = (
            "" if column in results else " For one failure mode, use planner lifetime (`mode`)."
        )
        if column.evidence(roles.MODE) or column in results:
            finder.warn(
                "selected",
                f"`where` chose rows by {column.header!r}, which is a result of the test. Leaving "
                f"out tests for how they ended biases every number here.{remedy}",
            )


def warn_pooled(finder: Finder, column: Column, doing: str = "If those differ in kind,") -> None:
    """Warn that rows which differ in an unused column were fitted as one."""
    values = list(dict.fromkeys(filter(None, column.labels)))
    one = f"={values[0]}" if column.has_groups else f"<{np.nanmedian(column.values):.6g}"
    remedy = f"take a part at a time, as in {argument('where', column.reference + one)}"
    if column.evidence(roles.MODE):  # --where would drop the survivals
        remedy = "use planner lifetime, which fits each failure mode by itself"
    if column.has_numbers and not (finder[roles.LEVEL] or column.is_labels):
        remedy += f"; or make it the level, with {argument('level', column.reference)}"
    found = f"The rows pool {len(set(column.labels))} values of {column.header!r}"
    finder.warn("pooled", f"{found} ({listed(values, 8)}). {doing} {remedy}.")


def _check(finder: Finder, tests: Observations, column: Column, *levels: Column) -> None:
    is_count = exposure_unit(column) in COUNTED or column.name.casefold() in ("n", "nf")
    is_implied = effects.follows(column, *levels)  # as the mean stress is, at one load ratio
    if not tests.timed and is_count and column.has_numbers:
        ends = column.values[tests.rows[~tests.failed]]
        if np.any(ends < 0.99 * np.nanmax(ends, initial=0)):
            code, remedy = "pooled", "use planner lifetime"
            if finder.for_verdict:
                code, remedy = "uneven-exposure", "state the `max_pulses` or `runout` to outlast"
            finder.warn(
                code,
                f"The survivals differ in {column.header!r}, which was not used. If that is how "
                f"long they were exposed, they are not one test: {remedy}.",
            )
    elif tests.timed and _is_age_at_entry(column, clock(finder)):
        finder.warn(
            "late-entry",
            f"{column.header!r} was not used. If it is the age at which each unit came under "
            "observation, these lives are too long: the fit has no left truncation. If it is the "
            f"last check before the failure, give {argument('lower', column.reference)}.",
        )
    elif not is_implied and not _is_a_result(tests, column) and _matters(tests, column, *levels):
        warn_pooled(finder, column, "The outcome clearly changes with it, so")
    elif _is_a_condition(column, is_implied):
        warn_pooled(finder, column)


def _is_a_condition(column: Column, is_implied: bool) -> bool:
    """Return whether the header alone says that the column's groups are different tests."""
    load = max(column.evidence(roles.LEVEL), column.evidence(roles.DRIVE))
    is_named = column.evidence(roles.CONDITION) or load >= Evidence.PHRASE
    is_scatter = column.has_unit and np.ptp(column.values) < 0.03 * column.values.max()
    is_varied = column.has_groups and len(set(column.labels) - {""}) > 1 and not is_scatter
    return bool(is_named and is_varied and not (load and is_implied))


def _matters(tests: Observations, column: Column, *levels: Column) -> bool:
    if column.has_groups and effects.groups_differ(tests, column, *levels):
        return True
    return column.has_numbers and effects.trend(tests, column, *levels).p_value < effects.CLEAR


def _is_age_at_entry(column: Column, time: Column) -> bool:
    """Return whether a column holds times of which none comes after its test's end."""
    is_alike = exposure_unit(column) == (exposure_unit(time) or None)
    is_time = is_alike or column.words & (_ENTRY | (time.words & set(roles.TIME.words.split())))
    return bool(is_time and column.has_numbers and not np.any(column.values > time.values))


def _is_a_result(tests: Observations, column: Column) -> bool:
    """Return whether a column tells how the tests ended, as a crater's size or a log life does."""
    is_named = max(column.evidence(roles.OUTCOME), column.evidence(roles.MODE)) > Evidence.SYMBOL
    if is_named or outcomes.is_worded(column) or column.evidence(roles.TIME) >= Evidence.PHRASE:
        return True
    labels = np.array(column.labels)[tests.rows]
    survived, failed = set(labels[~tests.failed]), set(labels[tests.failed])
    if failed == {""} or (survived and survived <= {"", "0", "-"} and not column.has_groups):
        return True
    if len(survived) == 1 and (survived <= {"", "-"} or survived.isdisjoint(failed)):
        return column.has_numbers or len(failed) > 1
    values = np.nan_to_num(column.values[tests.rows])
    in_order = np.diff(values[np.lexsort((values, tests.time))])
    return (
        tests.timed and not column.has_groups and bool(np.sum(in_order >= 0) > 0.9 * len(in_order))
    )
