"""Finding the column of outcomes, and which way round its flags are meant.

The header and the words in the cells decide where they can. Otherwise the tests themselves may show
which value marks a failure: failures lie at higher levels, send a staircase down, or end before the
time at which all survivals stop. If the header and the tests disagree, the user is asked.
"""

import re
from typing import NamedTuple

import numpy as np

from planner.tables import counts, effects, outcomes, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.roles import LEVEL, MODE, OUTCOME, SURVIVALS, Evidence
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask

_CENSORED = {"censored", "suspended", "suspension", "runout", "run-out", "survived"}


_OVERSHOOT = 1e-3  # A rig stops a few cycles past its limit.
_LEAST_STEPS = 7  # Fewer steps could follow the staircase rule by chance.


class _Inference(NamedTuple):
    """Which rows failed, going by the tests alone, and the reason in words."""

    failed: Mask
    reason: str


def find_outcome(finder: Finder) -> None:
    """Settle the column of outcomes, if a header or the words in a column show which it is.

    A table may instead have one column of failures and one of survivals, and then both are settled.
    """
    headed = filter(None, [finder[OUTCOME], *finder.free])
    named = [column for column in headed if column.is_headed_as(OUTCOME)]
    if pair := _failures_and_survivals(finder, named):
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
    headed = headed if finder.is_open(MODE) else []
    modes = [finder[MODE]] if finder[MODE] and not event else headed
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
    unnumbered = [c for c in plain if not (c.is_row_number and c.values[0] == 1)]
    return [column for column in unnumbered if _is_like_outcomes(column) or column.has_groups]


def _is_like_outcomes(column: Column) -> bool:
    """Return whether a column holds flags or shares, or counts that no other role claims."""
    if outcomes.is_flagged(column) or counts.is_share(column):
        return True
    is_other = max(column.evidence(roles.TIME), column.evidence(LEVEL)) > Evidence.SYMBOL
    is_whole = column.has_numbers and not np.any(column.values % 1 > 0)
    return is_whole and not is_other and column.evidence(OUTCOME) is not Evidence.SYMBOL


def _failures_and_survivals(finder: Finder, named: list[Column]) -> tuple[Column, Column] | None:
    """Return the column of failures and that of survivals, if both are counted or both ticked."""
    survived = [column for column in named if outcomes.counts_survivals(column)]
    failed = [
        c for c in named if c not in survived and c.words & roles.FAILING and not c.is_percent
    ]
    options = finder.options
    is_told = options.count or options.tested or options.names_a_value or options.survived
    is_other = not finder.is_open(OUTCOME) and finder[OUTCOME] not in (*failed, *survived)
    if is_told or is_other or not len(failed) == len(survived) == 1:
        return None
    pair = failed[0], survived[0]
    are_counts = all(column.has_numbers and not column.is_percent for column in pair)
    is_either = not np.any(pair[0].filled & pair[1].filled)
    are_ticks = is_either and all(len(column.distinct) == 2 for column in pair)
    return pair if are_counts or are_ticks else None


def read_failed(finder: Finder, level: Column | None, time: Column | None) -> Mask:
    """Return whether each row failed, or ask if the flags could be meant the other way round.

    Args:
        finder: one whose outcome is settled.
        level, time: the likely columns of levels and times, against which the flags are checked.
    """
    event = finder.require(roles.OUTCOME)
    if finder.has_formulas_without_values:
        event.refuse(np.array(event.texts) == "", "the outcome is empty.")
    stated = outcomes.stated_meanings(event, finder.options, finder.for_verdict)
    if (mode := finder[roles.MODE]) and mode.place == event.place:
        stated = {text: not outcomes.says_survived(text) for text in event.filled_texts} | stated
    rest = set(event.texts) - stated.keys()
    if not rest:
        return outcomes.failed_rows(event, finder.options, stated)
    is_flag = any(outcomes.flag(text) is not None for text in rest)
    is_ambiguous = is_flag and _flags_are_ambiguous(finder, event, level)
    is_unknown = not (
        is_flag or stated or any(outcomes.outcome_of(text) is not None for text in rest)
    )
    if (is_ambiguous or is_unknown) and (inferred := _infer(finder, event, level, time)):
        return _accept(finder, event, inferred)
    failed = outcomes.failed_rows(event, finder.options, stated)
    inferred = None if stated else _infer(finder, event, level if is_flag else None, time, least=3)
    if is_ambiguous or (inferred and (inferred.failed != failed).any()):
        why = (
            f"They are probably reversed: {inferred.reason}." if inferred else "It could be either."
        )
        text = f"{event.file}: which value under {event.header!r} marks a failure? {why}"
        answers = outcomes.failure_answers(event)
        raise Question(text, (outcomes.extended(answer, finder.options) for answer in answers))
    return failed


def _flags_are_ambiguous(finder: Finder, event: Column, level: Column | None) -> bool:
    """Return whether the header leaves it open what its flags mean.

    Under a header such as ``result`` or ``status``, 1 is a failure by convention. So it is under an
    unknown header, if the ones lie at the higher levels. A verdict never relies on a convention.
    """
    has_legend = re.search(r"\b[01]\s*[=:]", event.header)  # A known legend was read before.
    if has_legend or event.words & set(roles.EITHER_WAY.split()):
        return True
    if finder.for_verdict:
        return not outcomes.header_explains_flags(event)
    if outcomes.yes_is_survival(event) is not None or outcomes.is_worded(event):
        return False
    says_both = event.words & (roles.FAILING | roles.SURVIVING)
    if event.evidence(roles.OUTCOME) and not says_both:
        return False
    is_set = np.array([outcomes.flag(text) is True for text in event.texts])
    found = effects.trend(Observations.of_outcomes(is_set), level) if level else None
    if not (found and found.harms):
        return True
    if not found.clearly_harms:
        mark = event.texts[int(is_set.argmax())]
        finder.warn(
            "outcome-guessed",
            f"{mark} under {event.header!r} was taken for a failure, though only a weak trend "
            f"speaks for that. {Answer('If it is right', 'failed_value', mark)}.",
        )
    return False


def find_failed(finder: Finder, level: Column | None, time: Column | None) -> Mask | None:
    """Settle the outcome where no header names it, and return whether each row failed.

    It is the one column with two values of which the tests show one to mark the failures. The
    result is None unless there is exactly one such column.
    """
    flags = [c for c in finder.free if c is not level and outcomes.is_flagged(c)]
    found = {c: inferred for c in flags if (inferred := _infer(finder, c, level, time, least=3))}
    if len(found) != 1 or finder.options.names_a_value or not finder.is_open(roles.OUTCOME):
        return None
    ((event, inferred),) = found.items()
    finder.take(roles.OUTCOME, event)
    return _accept(finder, event, inferred)


def _accept(finder: Finder, event: Column, inferred: _Inference) -> Mask:
    """Note which value was taken for a failure and why, and return whether each row failed."""
    mark = event.texts[int(np.argmax(inferred.failed))]
    finder.notes.append(
        f"Took {mark} under {event.header!r} for a failure, since {inferred.reason}."
    )
    return inferred.failed


def _infer(
    finder: Finder, event: Column, level: Column | None, time: Column | None, least: int = 2
) -> _Inference | None:
    """Return which rows of a column with two values are the failures, if the tests clearly show it.

    Args:
        least: how many rows must stop together at the longest time to count as run-outs.
    """
    if len(event.distinct) != 2 or not event.filled.all():
        return None
    first = np.array(event.labels) == event.labels[0]
    inferred = _infer_from_times(first, time, level, least) if time else None
    is_timed = finder[roles.TIME] or finder[roles.UPPER]
    return inferred or (_infer_from_levels(first, level) if level and not is_timed else None)


def _at_limit(times: Floats, limits: Floats | float) -> Mask:
    """Return which times reach their limits, allowing for a rig that stops a little late."""
    return np.asarray(times >= limits * (1 - _OVERSHOOT))


def _infer_from_times(
    first: Mask, time: Column, level: Column | None, least: int
) -> _Inference | None:
    """Take one kind of row for survivals, if it was evidently stopped at a limit.

    Args:
        first: which rows have the first of the column's two values, [rows].
    """
    times = time.values
    groups = level.groups if level else np.zeros(len(times), dtype=np.intp)
    longest = np.zeros(groups.max() + 1)
    np.fmax.at(longest, groups, times)

    def stopped(rows: Mask) -> int:
        """Return how many of the rows last longest at their level, and as long as another one."""
        ends = np.sort(times[rows & _at_limit(times, longest[groups])])
        ties = _at_limit(ends[:-1], ends[1:])
        return int(np.sum(np.append(ties, False) | np.append(False, ties)))

    for failing in (first, ~first):
        is_scattered = len(set(times[failing & np.isfinite(times)])) >= 3 and not stopped(failing)
        if is_scattered and stopped(~failing) >= max(least, (~failing).sum() / 2):
            reason = "survivals stop together at the longest time, and failures scatter"
            return _Inference(failing, reason)
    return None


def _infer_from_levels(first: Mask, level: Column) -> _Inference | None:
    """Take one kind of row for failures, if it clearly lies higher or sends a staircase down."""
    steps = np.sign(np.diff(level.values))
    found = effects.trend(Observations.of_outcomes(first), level)
    for failing, harms in ((first, True), (~first, False)):
        if len(steps) >= _LEAST_STEPS and np.array_equal(steps, np.where(failing, -1, 1)[:-1]):
            return _Inference(failing, "the staircase steps down after each failure")
        if found.p_value < effects.CLEAR and found.harms == harms:
            return _Inference(failing, "failures become more frequent as the level rises")
    return None
