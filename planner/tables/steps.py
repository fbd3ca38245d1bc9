"""Step stress: the rows that are one unit, which survived a level and went on at another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.formatting import counted, listed
from planner.sites import site_key
from planner.tables import effects, roles
from planner.tables.finder import Finder
from planner.tables.observations import Counts, Observations
from planner.tables.questions import Answer, Question
from planner.tables.site_columns import names_units
from planner.tables.table import Column
from planner.tables.times import clock
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives

Indices = NDArray[np.intp]

_MOSTLY = 0.9  # If this share of the later rows rise from a survival, the file is a step test.
_ANSWERS = (
    Answer("Each row has the time at its own level", "step_times", "each"),
    Answer("Each row has the unit's total time so far", "step_times", "total"),
    Answer("Each row is a fresh unit", "loading", "single"),
)


def find_steps(finder: Finder, tests: Observations) -> bool:
    """Return whether some units have a row for each step. If so, settle the column of their labels.

    Unasked, that takes a column whose every repeated label goes on from a survival to a harsher
    step. If the labels only allow for steps, there is a warning.

    Args:
        tests: one for each row.
    """
    options, level = finder.options, finder[roles.LEVEL]
    if options.loading or not (level and finder.takes_steps):
        if options.step_times:
            raise InputError("`step_times` needs a column of levels, and no `loading`.")
        return False
    stresses = np.column_stack([c.values for c in (level, finder[roles.SECOND]) if c])
    for column in _labels_of_units(finder, tests, level):
        if _has_steps(finder, tests, column, stresses):
            finder.take(roles.SITE, column)
            finder.has_steps = True
            return True
    if options.step_times:
        raise InputError(
            f"{level.file}: `step_times` needs a column that labels the units, in which a label "
            "repeats and has at most one failure. Check the labels, or name it with `site_column`."
        )
    if _starts_anew(level.values, tests.failed):
        finder.warn(
            "repeated",
            "The levels rise until a failure and then start anew, as in a step test, but every row "
            "was counted as a fresh unit. If they are steps, add a column 'Unit' with their "
            "labels. If not, give `loading='single'`.",
        )
    return False


def _starts_anew(levels: Floats, failed: Mask) -> bool:
    """Return whether the rows climb from the lowest level again and again, unlike a staircase."""
    is_first = levels == levels.min()
    climbs = np.where(failed[:-1], is_first[1:], (np.diff(levels) > 0) | is_first[1:])
    from_far_above = failed[1:-1] & ~is_first[1:-1] & ~is_first[:-2]
    return bool(climbs.all() and from_far_above.sum() >= 3)


def _has_steps(finder: Finder, tests: Observations, labels: Column, stresses: Floats) -> bool:
    """Return whether the rows with one label are steps. Ask or warn if they only may be."""
    order, unit = _in_order(labels, tests.failed, stresses)
    is_later, is_stated = np.diff(unit) == 0, bool(finder.options.step_times)
    later, earlier = order[1:][is_later], order[:-1][is_later]
    is_pattern = effects.tracks_units(tests, labels, stresses[:, 0], _MOSTLY)
    if (twice := later[tests.failed[earlier]]).size:
        if is_pattern:
            problem = "the rows look like steps, but this unit has failed twice. Check its label."
            raise labels.fault(twice[0], problem, _ANSWERS[-1])
        return False
    if is_stated or np.all(stresses[later] == stresses[earlier]):
        return is_stated and len(later) > 0
    all_rise = (stresses[later] > stresses[earlier]).any(axis=1).all()
    may_be_totals = np.all(tests.time[later] > tests.time[earlier])
    if all_rise and not may_be_totals:
        return True
    question = Question(
        f"{labels.file}: are the rows with the same {labels.header!r} the steps of one unit? If "
        f"so, what is under {clock(finder).header!r}?",
        _ANSWERS,
    )
    if all_rise or is_pattern:
        raise question
    ways = ". ".join(map(str, _ANSWERS))
    finder.warn("repeated", f"{question.text} They were counted as fresh units. {ways}.")
    return False


def warn_of_counted_steps(finder: Finder, failed: Counts, survived: Counts) -> None:
    """Warn if each level has as many units as survived the level below it."""
    level = finder[roles.LEVEL]
    if level is None or finder.options.loading or len(level.distinct) < max(len(failed), 3):
        return
    order = np.argsort(level.values)
    below, above = order[:-1], order[1:]
    if failed[below].any() and np.array_equal(survived[below], (failed + survived)[above]):
        finder.warn(
            "repeated",
            "Each level has as many units as survived the one below, but they were counted as "
            "fresh ones. If they went on, write a row for each unit and step, with its label, and "
            "use planner lifetime. If they are fresh, give `loading='single'`.",
        )


def _labels_of_units(finder: Finder, tests: Observations, level: Column) -> Iterator[Column]:
    """Yield the columns that may label the units, by their headers or else by their pattern."""
    if not finder.is_open(roles.SITE):
        yield from filter(None, [finder[roles.SITE]])
        return
    labels = [column for column in finder.free if column.varies and not column.has_unit]
    yield from filter(names_units, labels)
    for column in labels:
        is_other = names_units(column) or column.evidence(roles.CONDITION)
        if not is_other and effects.tracks_units(tests, column, level.values, _MOSTLY):
            yield column


def _in_order(labels: Column, failed: Mask, stresses: Floats) -> tuple[Indices, Indices]:
    """Return the rows sorted by unit and then by step, and the number of each one's unit.

    The steps are in the order of the file, unless a row there follows its unit's failure. The file
    was then sorted in some other way, and the steps are taken to rise.
    """
    first: dict[object, int] = {}
    keys = zip(map(site_key, labels.texts), labels.filled, strict=True)
    unit = np.array([first.setdefault(key if has else i, i) for i, (key, has) in enumerate(keys)])
    goes_on = np.append(False, ~failed[:-1] & (np.diff(stresses, axis=0) > 0).any(axis=1))
    if goes_on[~labels.filled].all():  # The label stands only beside each unit's first step.
        unit = unit[np.maximum.accumulate(np.arange(len(unit)) * labels.filled)]
    order = np.argsort(unit, kind="stable")
    if failed[order[:-1]][np.diff(unit[order]) == 0].any():
        order = np.lexsort((*stresses.T, failed, unit))
    return order, unit[order]


def histories_of(
    finder: Finder, rows: Indices, lives: Lives, second: Floats
) -> tuple[Histories, list[Indices]]:
    """Return the history of each unit, and for each the places of its steps among the lives.

    Args:
        rows: for each of the lives, its row in the table.
        lives: as if every row were a unit of its own.
        second: the second stress of each of the lives.
    """
    order = unit = np.arange(len(lives))
    if finder.has_steps and (labels := finder[roles.SITE]):
        stresses = np.column_stack([lives.level, second])
        order, unit = _in_order(labels.take(rows), lives.failed, stresses)
    steps, is_later = lives.take(order), np.diff(unit, prepend=-1) == 0
    if is_later.any():
        steps = _with_durations(finder, rows[order], steps, is_later)
    places = np.split(order, np.flatnonzero(~is_later)[1:])
    return Histories.of_steps(steps, second[order], unit), places


def _with_durations(finder: Finder, rows: Indices, steps: Lives, is_later: Mask) -> Lives:
    """Check the steps, note how they were read, and return each with its own duration."""
    labels, times = finder[roles.SITE], clock(finder).take(rows)
    assert labels is not None
    labels, is_total = labels.take(rows), finder.options.step_times == "total"
    is_step = is_later | np.roll(is_later, -1)
    labels.refuse(is_step & (steps.count > 1), "a step is of one unit, so its count must be 1.")
    began = np.where(is_later & is_total, np.roll(steps.lower, 1), 0)
    times.refuse(steps.time <= began, "a running total must rise from step to step.")
    names = [labels.texts[i] for i in np.flatnonzero(is_step & ~is_later)]
    meaning = "a running total" if is_total else "the time in that step alone"
    finder.notes.append(
        f"Step stress: {counted(len(names), 'unit')} went on at another level "
        f"({listed(names, 6)}). Each counts once, by cumulative exposure, which leaves "
        f"{steps.count[~is_later].sum()} tests. {times.header!r} was taken as {meaning}. If the "
        "rows are fresh units, give `loading='single'`."
    )
    return replace(steps, lower=(steps.lower - began).clip(min=0), upper=steps.upper - began)
