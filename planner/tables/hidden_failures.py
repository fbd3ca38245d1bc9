"""What in a file could be a failure that its tests do not show. A verdict must answer for it."""

import re
from collections import defaultdict

import numpy as np

from planner import units
from planner.formatting import row_list
from planner.tables import numbers, outcomes, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.roles import OUTCOME, SURVIVALS, Evidence
from planner.tables.site_columns import warn_of_unknown_sites
from planner.tables.table import Column, LeftOut
from posteriors.arrays import Mask

_TAKEN_OUT = re.compile(r"remov|delet|omit|left out|exclu[ds]|entfernt|gestrichen", re.I)


def check_for_verdict(finder: Finder, tests: Observations) -> None:
    """Warn of all that could count against the sample, and was not read as doing so."""
    lines: dict[str, list[int]] = defaultdict(list)
    survivals = _marks_of_survival(finder, tests)
    for row in finder.table.left_out:
        if _could_be_a_failure(row, finder, tests, survivals):
            lines[row.why].append(row.line)
    for why, found in lines.items():
        finder.warn(
            "left-out",
            f"Left out as {why}, and possibly a failure: {row_list(found)}. The verdict holds only "
            "if that is no part of this test.",
        )
    has_failed = tests.has_failures(len(finder.table))
    others = [c for c in finder.table.columns if c not in finder.taken.values()]
    for column in filter(None, [*others, finder[roles.NOTE], finder[roles.MODE]]):
        if (is_against := _says_failed(column) & ~has_failed).any():
            finder.warn(
                "contradicted",
                f"{column.header!r} speaks of a failure in "
                f"{row_list(np.array(column.lines)[is_against].tolist())}, which counted as a "
                "survival. Check which column has the outcomes.",
            )
    level = finder[roles.LEVEL]
    if level and level.unit and not units.is_known(level.unit) and not finder.has_stated_unit:
        said = f"{level.header!r} has the unknown unit {level.unit!r}, so its levels may not be"
        finder.warn("unknown-unit", f"{said} what they seem. If it is right, give it as `unit`.")
    warn_of_unknown_sites(finder, tests)


def _marks_of_survival(finder: Finder, tests: Observations) -> set[str]:
    """Return what the outcome's cell holds in the rows in which nothing failed."""
    event = finder[OUTCOME]
    if event is None or (tests.count.max() > 1 and not finder[roles.COUNT]):
        return {"0"} if event and not outcomes.counts_survivals(event) else set()
    has_failed = tests.has_failures(len(finder.table))
    return {text.casefold() for text in np.array(event.texts)[~has_failed].tolist()}


def _could_be_a_failure(
    row: LeftOut, finder: Finder, tests: Observations, survivals: set[str]
) -> bool:
    event = finder[OUTCOME] or finder[SURVIVALS]
    outcome = row.cells.get(event.place, "") if event else ""
    if row.why == LeftOut.SUMMARY:
        counts_failures = finder[OUTCOME] and event and not outcomes.counts_survivals(event)
        is_more = numbers.rough(outcome, ".") > tests.count[tests.failed].sum()
        return bool(outcomes.said(outcome) or (counts_failures and is_more))
    if any(map(outcomes.mentions_failure, row.cells.values())):
        return True
    is_like_a_test = len(row.cells) > 1 and any(map(numbers.is_number, row.cells.values()))
    if row.why == LeftOut.EMPTY or (row.why == LeftOut.COMMENT and not is_like_a_test):
        return any(map(_TAKEN_OUT.search, row.cells.values()))
    return not (outcome.casefold() in survivals or outcomes.said(outcome) is False)


def _says_failed(column: Column) -> Mask:
    """Return in which rows a column other than the outcome's tells of a failure."""
    sense = outcomes.yes_is_survival(column)
    is_flags = all(outcomes.flag(text) is not None for text in set(column.texts) - {""})
    if column.has_numbers and not is_flags:
        # A measure of the damage, such as its size, is empty or 0 where there is none.
        is_measured = column.values > 0
        return is_measured & (sense is False and 2 * is_measured.sum() < len(is_measured))

    def says_so(text: str) -> bool:
        answer = outcomes.flag(text)
        if answer is not None:
            return sense is not None and answer != sense
        if column.evidence(roles.MODE) >= Evidence.PHRASE and "mode" not in column.words:
            return not (numbers.is_missing(text) or outcomes.says_survived(text))
        if any(column.evidence(role) for role in (roles.NOTE, roles.MODE, OUTCOME)):
            return outcomes.mentions_failure(text)
        return len(text) > 1 and outcomes.word_outcome(text) is True

    said = {text: says_so(text) for text in set(column.texts)}
    return np.array([said[text] for text in column.texts], dtype=bool)
