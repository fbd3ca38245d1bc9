"""The outcome of each row, read from the many ways that labs write it down."""

import re
from itertools import pairwise

import numpy as np

from planner.tables import numbers, roles
from planner.tables.questions import Answer
from planner.tables.table import Column
from posteriors.arrays import Mask

_CENSORING = {"right": False, "left": True, "interval": True}
_WORDS = (
    dict.fromkeys(f"{roles.FAILED_WORDS} gebrochen defekt nok notok exact f".split(), True)
    | dict.fromkeys(f"{roles.SURVIVED_WORDS} survive suspension ro dl s".split(), False)
    | dict.fromkeys(["notdamaged", "notfailed", "nofailure", "keinbruch", "keinschaden"], False)
)
_YES = {"yes", "y", "true", "t", "ja", "j", "wahr", "oui", "vrai", "x", "×", "✕"}
_NO = {"no", "n", "false", "nein", "falsch", "non", "faux", "o", "○"}
_NEGATIONS = {"no", "not", "non", "kein", "nicht", "ohne", "without", "free"}


def word_outcome(text: str) -> bool | None:
    """Return True for a word that means failure, False for one that means survival, else None."""
    return _WORDS.get("".join(roles.words_of(text)))


def flag(text: str) -> bool | None:
    """Return 1/0, yes/no, TRUE/FALSE or X/O as a truth value, and None for anything else."""
    value = numbers.parse(text.replace(",", "."), ".")
    if text.casefold() in _YES or value == 1:
        return True
    return False if text.casefold() in _NO or value == 0 else None


def censoring(text: str) -> str:
    return "".join(roles.words_of(text)).removesuffix("censored")


def said(text: str) -> bool | None:
    """Return whether a word or a kind of censoring means failure; None for anything else."""
    return _CENSORING.get(censoring(text), word_outcome(text))


def is_reason(text: str) -> bool:
    """Return whether a cell under ``excluded`` excludes its row: it is neither empty nor a no."""
    return not numbers.is_missing(text) and flag(text) is not False


def is_worded(column: Column) -> bool:
    """Return whether most cells are words such as ``failed``, or crosses and circles."""
    texts = [text for text in column.texts[:200] if text]
    if {text.casefold() for text in texts} in ({"x", "o"}, {"×", "○"}, {"✕", "○"}, {"×", "o"}):
        return True
    return 2 * sum(said(text) is not None for text in texts) > len(column.cells[:200])


def is_flagged(column: Column) -> bool:
    """Return whether the cells are flags, or in any case no more than two values."""
    texts = set(column.texts) - {""}
    if all(flag(text) is not None for text in texts):
        return not column.is_percent
    return len(set(column.labels)) <= 2 and not column.has_numbers


def counts_survivals(column: Column) -> bool:
    """Return whether a "yes" under this header means that the site survived."""
    words = roles.words_of(column.name)
    joined = {*words, *map("".join, pairwise(words))}
    is_negated = not _NEGATIONS.isdisjoint(words)
    if joined & set(roles.FAILED_WORDS.split()):
        return is_negated
    return not (is_negated or joined.isdisjoint(roles.SURVIVED_WORDS.split()))


def stated_failure(column: Column) -> str | None:
    """Return the value that marks a failure, if the header says: ``Result (0 = damage)``."""
    for value, words in re.findall(r"(\w+)\s*=\s*([^\d,;/=)\]]+)", column.header):
        outcome = word_outcome(words)
        if outcome is not None and flag(value) is not None:
            failing = flag(value) == outcome
            return next((text for text in column.texts if flag(text) == failing), None)
    return None


def failure_answers(column: Column) -> list[Answer]:
    """Return an answer for each value of the column, which says that it marks the failures."""
    values = [text or "empty" for text in dict.fromkeys(column.labels)]
    return [Answer(f"{value} is a failure", "failed_value", value) for value in values]


def read_failed(column: Column, failed_value: str | None = None) -> Mask:
    """Return whether each row failed.

    A word means what it says under any header. A flag answers the header's question, so 1 under
    ``runout`` is a survival. ``failed_value`` overrides both: the one value that marks a failure.
    """
    texts, answers = np.array(column.texts), failure_answers(column)
    answers = answers if len(answers) == 2 else []
    if not (answers and failed_value):
        # Beside a single mark, empty cells may be the other outcome, or tests not yet made.
        column.refuse(texts == "", "the outcome is empty. Fill it in, or remove the row.", *answers)
    if failed_value:
        folded = np.array([text.casefold() or "empty" for text in column.texts])
        failed = folded == failed_value.casefold()
        if len(set(folded[~failed])) > 1 or not failed.any():
            held = ", ".join(list(dict.fromkeys(column.texts))[:10])
            problem = f"it should hold {failed_value!r} and one other value, but holds: {held}."
            raise column.fault(0, problem, *answers)
        return failed
    meanings: dict[str, bool] = {}
    is_reversed, distinct = counts_survivals(column), dict.fromkeys(column.texts)
    for text in distinct:
        word, answer = said(text), flag(text)
        if text.casefold() == "f" and {"t", "T"} & set(distinct):
            word, answer = None, False
        if word is None and answer is None:
            problem = "unknown outcome '{}'. Known are failed and survived, 1/0, yes/no and X/O."
            column.refuse(texts == text, problem, *answers)
        if is_reversed and text.casefold() in ("x", "o"):
            problem = "is X a tick for this header, or a failure?"
            column.refuse(texts == text, problem, *failure_answers(column))
        meanings[text] = word if word is not None else answer != is_reversed
    return np.array([meanings[text] for text in column.texts], dtype=bool)
