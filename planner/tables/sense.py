"""Which way round a column of flags is meant, where its header and its tests have to agree."""

import re

import numpy as np

from planner.tables import effects, outcomes, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask

_OVERSHOOT = 1e-3  # a rig stops a few cycles past its limit
_LEAST_STEPS = 7

_Shown = tuple[Mask, str]  # which rows failed, and what shows it


def read_failed(finder: Finder, level: Column | None, time: Column | None) -> Mask:
    """Return whether each row failed, or ask if the flags could be meant the other way round."""
    event = finder.require(roles.OUTCOME)
    if finder.has_formulas_without_values:
        event.refuse(np.array(event.texts) == "", "the outcome is empty.")
    stated = outcomes.stated_meanings(event, finder.options, finder.for_verdict)
    if (mode := finder[roles.MODE]) and mode.place == event.place:
        named = np.array(event.texts)[event.filled].tolist()
        stated = {text: not outcomes.says_survived(text) for text in named} | stated
    rest = set(event.texts) - stated.keys()
    if not rest:
        return outcomes.read_failed(event, finder.options, stated)
    is_flag = any(outcomes.flag(text) is not None for text in rest)
    is_open = is_flag and _has_open_sense(finder, event, level)
    is_foreign = not (is_flag or stated or any(outcomes.said(text) is not None for text in rest))
    if (is_open or is_foreign) and (shown := _shown(finder, event, level, time)):
        return _taken(finder, event, shown)
    failed = outcomes.read_failed(event, finder.options, stated)
    shown = None if stated else _shown(finder, event, level if is_flag else None, time, least=3)
    if is_open or (shown and (shown[0] != failed).any()):
        why = f"They are probably reversed: {shown[1]}." if shown else "It could be either."
        text = f"{event.file}: which value under {event.header!r} marks a failure? {why}"
        raise Question(text, _keeping_the_stated(outcomes.failure_answers(event), finder))
    return failed


def _has_open_sense(finder: Finder, event: Column, level: Column | None) -> bool:
    """Return whether a header leaves it open what its flags mean.

    Under a header such as ``result`` or ``status``, 1 is a failure by custom. So it is under an
    unknown one, if the levels bear that out. A verdict never rests on a custom.
    """
    has_legend = re.search(r"\b[01]\s*[=:]", event.header)  # in words that are not known
    if has_legend or event.words & set(roles.EITHER_WAY.split()):
        return True
    if finder.for_verdict:
        return not outcomes.has_plain_sense(event)
    if outcomes.yes_is_survival(event) is not None or outcomes.is_worded(event):
        return False
    says_both = event.words & set(f"{roles.FAILED_WORDS} {roles.SURVIVED_WORDS}".split())
    if event.evidence(roles.OUTCOME) and not says_both:
        return False
    is_set = np.array([outcomes.flag(text) is True for text in event.texts])
    found = effects.trend(Observations.inspected(1 * is_set, 1 * ~is_set), level) if level else None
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


def _keeping_the_stated(answers: list[Answer], finder: Finder) -> list[Answer]:
    """Return the answers, each with the values that its option has named so far."""
    given = [getattr(finder.options, answer.option) for answer in answers]
    return [
        answer._replace(value=f"{before},{answer.value}") if before else answer
        for answer, before in zip(answers, given, strict=True)
    ]


def find_failed(finder: Finder, level: Column | None, time: Column | None) -> Mask | None:
    """Return whether each row failed, if one column shows that by nothing but its two values."""
    flags = [c for c in finder.free if c is not level and outcomes.is_flagged(c)]
    found = {c: shown for c in flags if (shown := _shown(finder, c, level, time, least=3))}
    if len(found) != 1 or finder.options.names_a_value or not finder.is_open(roles.OUTCOME):
        return None
    ((event, shown),) = found.items()
    finder.take(roles.OUTCOME, event)
    return _taken(finder, event, shown)


def _taken(finder: Finder, event: Column, shown: _Shown) -> Mask:
    mark = event.texts[int(np.argmax(shown[0]))]
    finder.notes.append(f"Took {mark} under {event.header!r} for a failure, since {shown[1]}.")
    return shown[0]


def _shown(
    finder: Finder, event: Column, level: Column | None, time: Column | None, least: int = 2
) -> _Shown | None:
    """Return which of a column's two values marks the failures, if the tests clearly show it."""
    if len(set(event.labels)) != 2 or not event.filled.all():
        return None
    first = np.array(event.labels) == event.labels[0]
    shown = _shown_by_times(first, time, level, least) if time else None
    is_timed = finder[roles.TIME] or finder[roles.UPPER]
    return shown or (_shown_by_levels(first, level) if level and not is_timed else None)


def _at_limit(times: Floats, limits: Floats | float) -> Mask:
    """Return which times reach their limits, allowing for a rig that stops a little late."""
    return np.asarray(times >= limits * (1 - _OVERSHOOT))


def _shown_by_times(first: Mask, time: Column, level: Column | None, least: int) -> _Shown | None:
    """Return the failures, if one kind of row was evidently stopped at a limit and one was not."""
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
            return failing, "survivals stop together at the longest time, and failures scatter"
    return None


def _shown_by_levels(first: Mask, level: Column) -> _Shown | None:
    """Return the failures, if one kind of row evidently lies higher, or sends a staircase down."""
    steps = np.sign(np.diff(level.values))
    found = effects.trend(Observations.inspected(1 * first, 1 * ~first), level)
    for failing, harms in ((first, True), (~first, False)):
        if len(steps) >= _LEAST_STEPS and np.array_equal(steps, np.where(failing, -1, 1)[:-1]):
            return failing, "the staircase steps down after each failure"
        if found.p_value < effects.CLEAR and found.harms == harms:
            return failing, "failures become more frequent as the level rises"
    return None
