"""What a reading did not use, and whether that could change the result.

Every analysis lists the columns that got no role, and checks each for an effect on the outcome. A
verdict checks more, since a qualification passes on few failures or none: one that hides in a row
that was left out, or in a column that was not taken for the outcome, would reverse it.
"""

import re
from collections import defaultdict

import numpy as np

from planner import units
from planner.formatting import listed, row_list
from planner.messages import argument
from planner.tables import effects, numbers, outcomes, ratios, roles
from planner.tables.exposure import COUNTED, exposure_unit, is_bare_count
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.roles import OUTCOME, SURVIVALS, Evidence
from planner.tables.site_columns import warn_of_unknown_sites
from planner.tables.table import Column, LeftOut
from planner.tables.times import clock
from posteriors.arrays import Mask

_VOID = re.compile(
    r"invalid|exclu[ds]|discard|disregard|\bvoid|abort|not (count|tested|exposed|valid)|ungültig|"
    r"abgebrochen",
    re.I,
)
_VALIDITY = {"valid": False, "gültig": False, "invalid": True, "void": True, "aborted": True}
"""Headers, each with the flag under it that calls a test void."""
_STRESSES = {"humidity", "rh", "pressure", "current", "stress", "load", "speed", "field"}
_ENTRY = {"entry", "enter", "entered", "start", "truncation"}


_TAKEN_OUT = re.compile(r"remov|delet|omit|left out|exclu[ds]|entfernt|gestrichen", re.I)


def account_for_the_rest(finder: Finder, tests: Observations, *levels: Column) -> None:
    """Note the unused columns, and warn of each that could change the result.

    Args:
        finder: one whose roles are all settled.
        tests: the table's tests.
        levels: the columns of levels. Only an effect beyond theirs counts.
    """
    table, aside = finder.table, _aside(finder)
    note_unused(finder)
    site = None if finder.has_steps else finder[roles.SITE]
    free = finder.free
    if source := ratios.ratio_source(finder):  # With the level, it fixes every part of a cycle.
        free, levels = [c for c in free if not ratios.part_named(c)], (*levels, source)
    for column in filter(None, [*free, *aside, site, finder[roles.NOTE]]):
        if column.varies and not column.is_row_number:
            _check(finder, tests, column, *levels)
    for column in [] if finder[roles.EXCLUSION] else table.columns:
        _check_remarks(finder, column)
    _check_selection(finder)


def note_unused(finder: Finder) -> None:
    """Note the columns that have no role, and the cells beside the table."""
    if names := [repr(column.header) for column in finder.free if not column.is_row_number]:
        finder.notes.append(f"Not used: {listed(names, 12)}.")
    if names := [column.header for column in _aside(finder) if column.place >= 0]:
        finder.notes.append(f"Left out the cells beside the table: {listed(names, 12)}.")


def _aside(finder: Finder) -> list[Column]:
    return [column for column in finder.unassigned if column.is_aside]


def _check_remarks(finder: Finder, notes: Column) -> None:
    """Warn if a note, or a flag under a header such as ``valid``, calls a test void."""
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
    """Warn if ``where`` chose the rows by how their tests ended, which biases every estimate."""
    results = [finder[role] for role in (roles.OUTCOME, roles.TIME, roles.LOWER, roles.UPPER)]
    for column in map(finder.table.column, finder.table.selected_by):
        is_result = column in results
        remedy = "" if is_result else " For one failure mode, use planner lifetime (`mode`)."
        if is_result or column.evidence(roles.MODE):
            finder.warn(
                "selected",
                f"`where` chose rows by {column.header!r}, which is a result of the test. Leaving "
                f"out tests for how they ended biases every number here.{remedy}",
            )


def warn_pooled(finder: Finder, column: Column, reason: str = "If those differ in kind,") -> None:
    """Warn that rows which differ in an unused column were fitted as one.

    Args:
        reason: the words that lead up to the remedy.
    """
    values = list(filter(None, column.distinct))
    one = f"={values[0]}" if column.has_groups else f"<{np.nanmedian(column.values):.6g}"
    remedy = f"take a part at a time, as in {argument('where', column.reference + one)}"
    if column.evidence(roles.MODE):  # Choosing rows by their mode would drop the survivals.
        remedy = "use planner lifetime, which fits each failure mode by itself"
    if column.has_numbers and not (finder[roles.LEVEL] or column.is_labels):
        remedy += f"; or make it the level, with {argument('level', column.reference)}"
    elif finder[roles.TIME] or finder[roles.UPPER]:
        remedy += _as_second_stress(finder, column)
    found = f"The rows pool {len(column.distinct)} values of {column.header!r}"
    finder.warn("pooled", f"{found} ({listed(values, 8)}). {reason} {remedy}.")


def _as_second_stress(finder: Finder, column: Column) -> str:
    """Return the way to fit a column beside the level of a life test, if it can be a stress."""
    if not column.is_numeric or finder[roles.SECOND]:
        return ""
    if any(ratios.gives_ratio(column, role) for role in ratios.SOURCES):
        is_new = finder.is_open(roles.RATIO)
        return "; or fit all stress ratios at once with planner sn-curve" if is_new else ""
    is_stress = column.has_unit or column.words & _STRESSES or column.evidence(roles.DRIVE)
    is_stress = column.evidence(roles.TEMPERATURE) or (is_stress and column.values.min() > 0)
    if not (is_stress and column.filled.all()) or ratios.ratio_source(finder):
        return ""
    second = argument("second_level", column.reference)
    return f"; or make it a second stress in planner lifetime, with {second}"


def _check(finder: Finder, tests: Observations, column: Column, *levels: Column) -> None:
    """Warn if an unused column shows unequal exposures, late entry, or tests of different kinds."""
    is_count = exposure_unit(column) in COUNTED or is_bare_count(column)
    # A column that the level fixes, as it does the mean stress at one load ratio, adds nothing.
    is_implied = effects.follows(column, *levels)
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
    """Return whether the column clearly affects the outcome, by its groups or by a trend."""
    if column.has_groups and effects.groups_differ(tests, column, *levels):
        return True
    return column.has_numbers and effects.trend(tests, column, *levels).p_value < effects.CLEAR


def _is_age_at_entry(column: Column, time: Column) -> bool:
    """Return whether a column holds times of which none comes after its test's end."""
    is_alike = exposure_unit(column) == (exposure_unit(time) or None)
    is_time = is_alike or column.words & (_ENTRY | (time.words & set(roles.TIME.words.split())))
    return bool(is_time and column.has_numbers and not np.any(column.values > time.values))


def _is_a_result(tests: Observations, column: Column) -> bool:
    """Return whether a column tells how the tests ended, as a crater's size or a log life does.

    Such a column goes with the outcome without being a cause of it, so it needs no warning.
    """
    is_named = max(column.evidence(roles.OUTCOME), column.evidence(roles.MODE)) > Evidence.SYMBOL
    if is_named or outcomes.is_worded(column) or column.is_headed_as(roles.TIME):
        return True
    labels = np.array(column.labels)[tests.rows]
    survived, failed = set(labels[~tests.failed]), set(labels[tests.failed])
    if failed == {""} or (survived and survived <= {"", "0", "-"} and not column.has_groups):
        return True
    if len(survived) == 1 and (survived <= {"", "-"} or survived.isdisjoint(failed)):
        return column.has_numbers or len(failed) > 1
    values = np.nan_to_num(column.values[tests.rows])
    in_order = np.diff(values[np.lexsort((values, tests.time))])
    rises_with_life = bool(np.sum(in_order >= 0) > 0.9 * len(in_order))
    return tests.timed and not column.has_groups and rises_with_life


def check_for_verdict(finder: Finder, tests: Observations) -> None:
    """Warn of all that could count against the sample, and was not read as doing so.

    That is a row left out, a column that contradicts the outcome, an unknown unit, or a reused
    site.
    """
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
    for column in filter(None, [*finder.unassigned, finder[roles.NOTE], finder[roles.MODE]]):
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
    """Return whether a row that was left out may be a failed test, or may tell of one.

    Args:
        survivals: the texts that are known to mark a survival in this file.
    """
    event = finder[OUTCOME] or finder[SURVIVALS]
    outcome = row.cells.get(event.place, "") if event else ""
    if row.why == LeftOut.SUMMARY:
        counts_failures = finder[OUTCOME] and event and not outcomes.counts_survivals(event)
        is_more = numbers.rough(outcome, ".") > tests.count[tests.failed].sum()
        return bool(outcomes.outcome_of(outcome) or (counts_failures and is_more))
    if any(map(outcomes.mentions_failure, row.cells.values())):
        return True
    is_like_a_test = len(row.cells) > 1 and any(map(numbers.is_number, row.cells.values()))
    if row.why == LeftOut.EMPTY or (row.why == LeftOut.COMMENT and not is_like_a_test):
        return any(map(_TAKEN_OUT.search, row.cells.values()))
    return not (outcome.casefold() in survivals or outcomes.outcome_of(outcome) is False)


def _says_failed(column: Column) -> Mask:
    """Return in which rows a column other than the outcome's tells of a failure."""
    yes_is_survival = outcomes.yes_is_survival(column)
    is_flags = all(outcomes.flag(text) is not None for text in set(column.texts) - {""})
    if column.has_numbers and not is_flags:
        # A measure of the damage, such as its size, is empty or 0 where there is none.
        is_measured = column.values > 0
        return is_measured & (yes_is_survival is False and 2 * is_measured.sum() < len(is_measured))

    def says_so(text: str) -> bool:
        answer = outcomes.flag(text)
        if answer is not None:
            return yes_is_survival is not None and answer != yes_is_survival
        if column.is_headed_as(roles.MODE) and "mode" not in column.words:
            return not (numbers.is_missing(text) or outcomes.says_survived(text))
        if any(column.evidence(role) for role in (roles.NOTE, roles.MODE, OUTCOME)):
            return outcomes.mentions_failure(text)
        return len(text) > 1 and outcomes.word_outcome(text) is True

    said = {text: says_so(text) for text in set(column.texts)}
    return np.array([said[text] for text in column.texts], dtype=bool)
