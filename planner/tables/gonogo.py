"""The failures and survivals in a table that has one row a site, or counts per level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.formatting import column_word
from planner.tables import numbers, outcomes, roles
from planner.tables.options import Columns
from planner.tables.source import MAX_ROWS
from planner.tables.table import Column, Table
from posteriors.errors import InputError

Counts = NDArray[np.int64]

_PLURALS = {"failures", "fails", "damages", "fractures", "brüche", "brueche", "ausfälle",
            "runouts", "survivals", "survivors"}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Tallies:
    """How many sites failed and survived in each row, and the columns that say so, by role."""

    failed: Counts
    survived: Counts
    sources: dict[str, Column]


def read_tallies(table: Table, columns: Columns) -> Tallies:
    """Return how many sites failed and survived in each row.

    A table gives outcomes, with or without a count; failed and survived; or tested and either.
    ``count`` and ``tested`` may be ``"none"``, where a column only looks like one.
    """
    outcome, count, tested = columns.outcome, columns.count, columns.tested
    failed_value = columns.failed_value
    if not (count or tested or failed_value) and (pair := _counted_pair(table, outcome)):
        failed, survived = pair
        sources = {"failures": failed, "survivals": survived}
        return Tallies(_counts(failed), _counts(survived), sources)
    event = outcomes.find_outcome(table, outcome) or table.require(roles.OUTCOME)
    total = None if tested == "none" or count else _tested(table, tested, event)
    if total:
        totals = total.counts()
        hits = event.counts(totals)
        for row in np.flatnonzero(hits > totals)[:1]:
            raise event.fault(row, f"{hits[row]} of only {totals[row]} tested.")
        if failed_value:
            raise InputError(f"{table.file} holds counts, to which --failed-value does not apply.")
        if outcomes.counts_survivals(event):
            return Tallies(totals - hits, hits, {"survivals": event, "tested": total})
        return Tallies(hits, totals - hits, {"failures": event, "tested": total})
    weight = None if count == "none" else _weight(table, count, event)
    has_failed = outcomes.read_failed(event, failed_value)
    sites = weight.counts() if weight else np.ones(len(table), dtype=np.int64)
    sources = {"outcome": event} | ({"count": weight} if weight else {})
    return Tallies(sites * has_failed, sites * ~has_failed, sources)


def expanded(table: Table, counts: Counts) -> NDArray[np.intp]:
    """Return each index of ``counts``, repeated as many times as it is counted."""
    if not 0 < counts.sum() <= MAX_ROWS:
        raise InputError(
            f"The counts in {table.file} add up to {counts.sum():,} tests. There must be 1 to "
            f"{MAX_ROWS:,}. Check the columns with --count and --tested."
        )
    return np.repeat(np.arange(len(counts)), counts)


def _counted_pair(table: Table, outcome: str | None) -> tuple[Column, Column] | None:
    """Return the column of failures and that of survivals, if the table has one of each."""
    headed = [c for c in table.columns if roles.OUTCOME.rank(c.name, None) > 2 and c.is_numeric]
    failing = set(roles.FAILED_WORDS.split())
    survived = [c for c in headed if outcomes.counts_survivals(c)]
    failed = [
        column
        for column in headed
        if column not in survived
        and failing & set(roles.words_of(column.name))
        and not (roles.TIME.rank(column.name, None) or roles.LEVEL.rank(column.name, column.unit))
    ]
    if not len(failed) == len(survived) == 1:
        return None
    is_chosen = outcome is None or table.column(outcome) in (*failed, *survived)
    return (failed[0], survived[0]) if is_chosen else None


def _counts(column: Column) -> Counts:
    for row in (row for row, cell in enumerate(column.cells) if numbers.is_missing(cell)):
        raise column.fault(row, "the count is empty. Write 0 if there were none.")
    return column.counts()


def _is_time(column: Column) -> bool:
    return roles.TIME.rank(column.name, None) > 2 or column.unit is not None


def _weight(table: Table, chosen: str | None, event: Column) -> Column | None:
    """Return the column of how many sites a row stands for, if there is one.

    A count of pulses or a repetition frequency is not taken for it.
    """
    others = [c for c in table.columns if _is_time(c) or "pulse" in roles.words_of(c.name)]
    column = table.find(roles.COUNT, chosen, [event, *others])
    if column and not chosen:
        check_found_count(column, event)
        values = column.numbers() if column.is_numeric else np.zeros(1)
        is_plain = roles.words_of(column.name) in (["count"], ["counts"])
        if not is_plain and (values.min() > 1 or (values % 1).any()):
            raise _is_it_a_count(column)
    return column


def check_found_count(column: Column, event: Column | None) -> None:
    """Refuse a column that is headed like a count of tests, but may be something else.

    It may number the rows, or be the total out of which failures are counted.
    """
    if not column.is_numeric:
        return
    if len(column.cells) > 3 and (np.diff(column.numbers()) == 1).all():
        raise _is_it_a_count(column)
    if event and event.is_numeric:
        is_plural = not _PLURALS.isdisjoint(roles.words_of(event.name))
        if is_plural or event.is_percent or (event.numbers(empty=True) > 2).any():
            name = column_word(column.name)
            raise InputError(
                f"{column.file}: if {event.header!r} are counted out of {column.header!r}, say "
                f"--tested {name}. If each row stands for that many equal tests, say "
                f"--count {name}."
            )


def _is_it_a_count(column: Column) -> InputError:
    return InputError(
        f"{column.file}: is {column.header!r} the number of tests in each row? "
        f"Say --count {column_word(column.name)} or --count none."
    )


def _tested(table: Table, chosen: str | None, event: Column) -> Column | None:
    """Return the column of the number tested, if there is one.

    Beside outcomes of only 1 and 0, ``N`` may be cycles, and ``sites`` their labels.
    """
    others = [c for c in table.columns if _is_time(c) or not c.is_numeric]
    column = table.find(roles.TESTED, chosen, [event, *others])
    if chosen or not column:
        return column
    if not event.is_numeric:
        return None
    if event.numbers().max() > 1 or event.is_percent:
        return column
    values, is_named = column.numbers(), roles.TESTED.rank(column.name, None) > 2
    if not is_named and values.max() > 1000:
        return None
    if values.max() == 1 or (is_named and not (np.diff(values) > 0).all()):
        return column
    raise InputError(
        f"{table.file}: is {column.header!r} the number of sites tested in each row? "
        f"Say --tested {column_word(column.name)} or --tested none."
    )
