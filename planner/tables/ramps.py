"""Files in which the level rose on each site, whose rows must not be taken for separate tests."""

import numpy as np

from planner.messages import argument
from planner.tables import effects, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.table import Column

_FEWEST = 10  # failures at levels of their own, to tell strengths from levels that were set
_MOSTLY = 0.8  # of the failures, for the same
_GOING_ON = 0.9  # of the rows that repeat a label, to rise from a survival as a ramp's do
_AT_FAILURE = {"breakdown", "strength", "threshold", "lidt", "burst", "breaking", "rupture",
               "failure", "fracture", "durchschlagspannung", "festigkeit"}  # fmt: skip
_SINGLE = Answer(
    "No: each row is a fresh site or unit, at a level that was set", "loading", "single"
)


def refuse_ramps(finder: Finder, tests: Observations) -> None:
    """Ask about a file that looks like an R-on-1, a step-stress or a breakdown test."""
    level = finder[roles.LEVEL]
    if level is None or finder.options.loading:
        return
    levels = level.values[tests.rows]
    for column in filter(None, [finder[roles.SITE], *finder.free]):
        is_label = column.varies and column.filled.all() and not column.has_unit
        if is_label and effects.tracks_units(tests, column, levels, _GOING_ON):
            kind = "a step-stress test" if tests.timed else "a ramp (R-on-1)"
            raise Question(
                f"{column.file}: are the rows with the same {column.header!r} one site or unit "
                f"that went on at higher levels? That is {kind}, which cannot be analysed here: "
                "its steps are not separate tests.",
                [_SINGLE],
            )
    if not (tests.timed or finder.for_verdict or finder.is_export) and _are_strengths(tests, level):
        raise Question(
            f"{level.file}: is {level.header!r} the level at which each specimen gave way? Those "
            "are strengths, and not go/no-go tests. For their distribution, use planner lifetime "
            f"with {argument('time', level.reference)} `level='none'`, and read each life as a "
            "strength.",
            [_SINGLE],
        )


def _are_strengths(tests: Observations, level: Column) -> bool:
    """Return whether the failures scatter in level, and any survivals stop together above."""
    levels = level.values[tests.rows]
    failed, survived = levels[tests.failed], levels[~tests.failed]
    if len(failed) < 2 or np.any(survived < failed.max()) or len(set(survived)) > 1:
        return False
    if level.words & _AT_FAILURE:
        return len(set(failed)) > 1
    is_search = np.all(np.diff(levels) < 0)  # each failure sent the next level down
    return len(set(failed)) >= max(_FEWEST, _MOSTLY * len(failed)) and not is_search
