"""Finding the column of outcomes, or the two that count failures and survivals."""

import numpy as np

from planner.tables import counts, outcomes, roles
from planner.tables.finder import Finder
from planner.tables.roles import LEVEL, MODE, OUTCOME, SURVIVALS, Evidence
from planner.tables.table import Column

_CENSORED = {"censored", "suspended", "suspension", "runout", "run-out", "survived"}


def find_outcome(finder: Finder) -> None:
    """Settle the outcome, if a header or the words in a column state it."""
    headed = filter(None, [finder[OUTCOME], *finder.free])
    named = [column for column in headed if column.evidence(OUTCOME) >= Evidence.PHRASE]
    if pair := _pair(finder, named):
        finder.take(OUTCOME, pair[0])
        finder.take(SURVIVALS, pair[1])
    elif finder.is_open(OUTCOME):
        worded = [column for column in finder.free if outcomes.is_worded(column)]
        fitting = [c for c in finder.free if c in worded or _is_like_outcomes(c)]
        empty = [column for column in finder.table.columns if not any(column.texts)]
        # A plain header counts most, then words in the cells, then a header that only hints.
        best = (
            finder.best(OUTCOME, fitting, Evidence.PHRASE)
            or finder.best(OUTCOME, worded)
            or (worded if len(worded) == 1 and worded[0].varies else [])
            or finder.best(OUTCOME, named)
            or finder.best(OUTCOME, fitting)
            or worded
            or finder.best(OUTCOME, empty, Evidence.PHRASE)
        )
        best = [column for column in best if not counts.is_share(column)] or best
        finder.choose(OUTCOME, [column for column in best if column.varies] or best)
    _find_among_modes(finder)


def _find_among_modes(finder: Finder) -> None:
    """Take a column of failure modes for the outcome too, if it says which tests had no failure."""
    event = finder[OUTCOME]
    if finder[SURVIVALS] or not (event or finder.is_open(OUTCOME)):
        return
    headed = finder.best(MODE, [event] if event else finder.free, Evidence.PHRASE)
    modes = [finder[MODE]] if finder[MODE] and not event else headed * finder.is_open(MODE)
    for column in filter(None, modes):
        if any(map(outcomes.says_survived, set(column.texts))):
            finder.take(OUTCOME, column)
            finder.take(MODE, column)
    # Under any other header, a word such as "censored" must not pass for a failure either.
    if finder.is_open(OUTCOME) and finder.options.runout in (None, "none"):
        named = (column for column in finder.free if column.filled.all() and not column.has_numbers)
        finder.choose(OUTCOME, [c for c in named if _CENSORED & {*map(str.casefold, c.texts)}])


def possible_outcomes(finder: Finder, level: Column | None) -> list[Column]:
    """Return the columns whose values alone leave it possible that they hold the outcomes."""
    plain = [column for column in finder.free if column is not level and not column.has_unit]
    unnumbered = [c for c in plain if not (c.numbers_rows and c.values[0] == 1)]
    return [column for column in unnumbered if _is_like_outcomes(column) or column.has_groups]


def _is_like_outcomes(column: Column) -> bool:
    """Return whether a column holds flags or shares, or counts that no other role claims."""
    if outcomes.is_flagged(column) or counts.is_share(column):
        return True
    is_other = max(column.evidence(roles.TIME), column.evidence(LEVEL)) > Evidence.SYMBOL
    is_whole = column.has_numbers and not np.any(column.values % 1 > 0)
    return is_whole and not is_other and column.evidence(OUTCOME) is not Evidence.SYMBOL


def _pair(finder: Finder, named: list[Column]) -> tuple[Column, Column] | None:
    """Return the column of failures and that of survivals, if both are counted or both ticked."""
    survived = [column for column in named if outcomes.counts_survivals(column)]
    failing = set(roles.FAILED_WORDS.split())
    failed = [c for c in named if c not in survived and c.words & failing and not c.is_percent]
    options = finder.options
    is_told = options.count or options.tested or options.names_a_value or options.survived
    is_other = not finder.is_open(OUTCOME) and finder[OUTCOME] not in (*failed, *survived)
    if is_told or is_other or not len(failed) == len(survived) == 1:
        return None
    pair = failed[0], survived[0]
    are_counts = all(column.has_numbers and not column.is_percent for column in pair)
    is_either = not np.any(pair[0].filled & pair[1].filled)
    are_ticks = is_either and all(len(set(column.labels)) == 2 for column in pair)
    return pair if are_counts or are_ticks else None
