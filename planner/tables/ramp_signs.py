"""The headers that show a table to hold ramps, and the question for a reader that expects none."""

from planner import units
from planner.tables import outcomes, roles
from planner.tables.finder import Finder
from planner.tables.questions import Answer, Question
from planner.tables.table import Column

INTACT = roles.Role("last level outlasted", "lower", "")

AT_FAILURE = {"breakdown", "strength", "threshold", "lidt", "burst", "breaking", "rupture",
              "failure", "fracture", "durchschlagspannung", "festigkeit"}  # fmt: skip
"""The words that head the level at which each specimen gave way."""

SINGLE = Answer(
    "No: each row is a fresh site or unit, at a level that was set", "loading", "single"
)

_FAILING = roles.FAILING | AT_FAILURE
_OUTLASTED = {*roles.SURVIVING, "outlasted"}
_SHORT_OF = {"no", "not", "non", "without", "before", "kein", "ohne"}  # beside a word for failure


def is_like_levels(column: Column) -> bool:
    """Return whether the header or the unit of a column speaks for levels."""
    is_named = column.evidence(roles.LEVEL) or column.evidence(roles.DRIVE)
    return bool(is_named or column.has_unit) and not column.evidence(roles.TIME)


def last_step_columns(finder: Finder) -> tuple[Column, list[Column]] | None:
    """Return the column of the last level outlasted, and those that may hold the failure's."""
    columns = [*filter(None, [finder[roles.LEVEL]]), *finder.unassigned]
    if exported := next((c for c in columns if c.name == "intact_level"), None):
        return exported, [column for column in columns if column.name == "level"]
    columns = list(filter(is_like_levels, columns))
    for before in columns:
        if before is finder[roles.LEVEL] or (before.filled.any() and not before.has_numbers):
            continue
        alike = [c for c in columns if c is not before and not says_outlasted(c)]
        alike = [c for c in alike if units.convertible(c.unit or "", before.unit or "")]
        failing = [column for column in alike if column.words & _FAILING]
        if says_outlasted(before) and alike:
            return before, failing or alike
        if failing and before.words > {"last"}:  # alone, that is German for load
            return before, failing
    return None


def says_outlasted(column: Column) -> bool:
    """Return whether a header speaks of a level that did no damage."""
    return bool(column.words & _OUTLASTED or (column.words & _SHORT_OF and column.words & _FAILING))


def ask_about_ramp_columns(finder: Finder) -> None:
    """Ask about a table that is read as go/no-go tests, if its columns are those of ramps."""
    if finder.options.loading and not finder.is_export:
        return
    if pair := last_step_columns(finder):
        question = f"is {pair[0].header!r} the last level that each site outlasted?"
        others = [column for column in finder.free if not is_like_levels(column)]
        may_be_single = any(map(_may_be_outcomes, others)) and not finder.is_export
        raise ramp_question(finder, question, may_be_single)
    strengths = [c for c in finder.numeric if is_like_levels(c) and c.words & _FAILING]
    others = [column for column in finder.free if column not in strengths]
    if strengths and not (finder.options.outcome or any(map(_may_be_outcomes, others))):
        question = f"is {strengths[0].header!r} the level at which each specimen gave way?"
        raise ramp_question(finder, question, may_be_single=False)


def _may_be_outcomes(column: Column) -> bool:
    is_named = column.evidence(roles.OUTCOME) or outcomes.is_worded(column)
    return bool(is_named or (column.varies and outcomes.is_flagged(column)))


def ramp_question(finder: Finder, question: str, may_be_single: bool = True) -> Question:
    """Return the question whether the table holds ramps, for the caller to raise."""
    text = f"{finder.table.file}: {question} That is a ramp (R-on-1), and no go/no-go test."
    answers = [SINGLE] if may_be_single else []
    if finder.offers_ramp:
        return Question(text, [Answer("Yes: they are ramps", "ramp", "true"), *answers])
    remedy = "The two are never pooled. Ramps need a fit or a campaign of their own, with `ramp`."
    return Question(f"{text} {remedy}", answers)
