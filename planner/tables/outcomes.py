"""Which cells mean a failure, in the many ways that labs write outcomes down.

A cell is a *word* such as ``failed`` or ``run-out``, which means the same under any header; or a
*flag* such as 1/0, yes/no or X/O, whose meaning depends on the header: 1 is a failure under
``damaged``, and a survival under ``runout``. The user's options, or a legend in the header, can
give any cell a meaning. A function that returns an outcome returns True for a failure.
"""

import re
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from planner.tables import numbers, roles
from planner.tables.options import Columns
from planner.tables.questions import Answer
from planner.tables.table import Column
from posteriors.arrays import Mask

_CENSORING = {"right": False, "left": True, "interval": True}
_WORDS = (
    dict.fromkeys(f"{roles.FAILED_WORDS} notok notpassed nichtbestanden exact f".split(), True)
    | dict.fromkeys(f"{roles.SURVIVED_WORDS} suspension ro dl s".split(), False)
    | dict.fromkeys(["notdamaged", "notfailed", "nofailure", "keinbruch", "keinschaden"], False)
)
_YES = {"yes", "y", "true", "t", "ja", "j", "wahr", "oui", "vrai", "x", "×", "✕"}
_NO = {"no", "n", "false", "nein", "falsch", "non", "faux", "o", "○"}
_NEGATIONS = {"no", "not", "non", "kein", "nicht", "ohne", "without", "free"}
_UNDECIDED = {
    "na", "nan", "null", "tbd", "pending", "open", "offen", "unknown", "unclear", "untested",
    "nottested", "error", "invalid", "value", "ref", "div0", "name",
}  # fmt: skip
PLURALS = {"failures", "fails", "damages", "fractures", "brüche", "brueche", "ausfälle",
           "runouts", "survivals", "survivors"}  # fmt: skip
_FINDINGS = {"pit", "pits", "crater", "craters", "crack", "cracks", "cracked", "burn", "burnt",
             "delamination", "delaminated", "riss", "anriss", "krater"}  # fmt: skip
_NO_FINDING = re.compile(
    r"\w+\W(test|threshold|detection|inspection|criterion)\w*|.*[:=]\s*0$", re.I
)
_NO_MODE = {"none", "nodamage", "keiner"}
_EMPTY = "empty"  # what an option calls an empty cell


def word_outcome(text: str) -> bool | None:
    """Return True for a word that means failure, False for one that means survival, else None."""
    return _WORDS.get(roles.compact(text))


def flag(text: str) -> bool | None:
    """Return 1/0, yes/no, TRUE/FALSE or X/O as a truth value, and None for anything else."""
    value = numbers.parse(text.replace(",", "."), ".")
    if text.casefold() in _YES or value == 1:
        return True
    return False if text.casefold() in _NO or value == 0 else None


def censoring(text: str) -> str:
    """Return ``left``, ``right`` or ``interval`` for such a censoring, and else some other text."""
    return roles.compact(text).removesuffix("censored")


def outcome_of(text: str) -> bool | None:
    """Return the outcome of a word such as ``failed`` or ``right-censored``; else None."""
    return _CENSORING.get(censoring(text), word_outcome(text))


def is_reason(text: str) -> bool:
    """Return whether a cell under ``excluded`` excludes its row: it is neither empty nor a no."""
    return not numbers.is_missing(text) and flag(text) is not False


def is_worded(column: Column) -> bool:
    """Return whether most cells are words such as ``failed``, or crosses and circles."""
    texts = [text for text in column.texts[:200] if text]
    if {text.casefold() for text in texts} in ({"x", "o"}, {"×", "○"}, {"✕", "○"}, {"×", "o"}):
        return True
    return 2 * sum(outcome_of(text) is not None for text in texts) > len(column.cells[:200])


def is_flagged(column: Column) -> bool:
    """Return whether the cells are flags, or in any case no more than two values."""
    texts = set(column.texts) - {""}
    if all(flag(text) is not None for text in texts):
        return not column.is_percent
    return len(column.distinct) <= 2 and not column.has_numbers


def mentions_failure(text: str) -> bool:
    """Return whether a remark tells of a failure: ``damaged later``, but not ``no damage``."""
    if len(text) > 1 and word_outcome(text) is not None:
        return word_outcome(text) is True
    words = roles.words_of(_NO_FINDING.sub("", text))
    return bool((roles.FAILING | _FINDINGS).intersection(words)) and _NEGATIONS.isdisjoint(words)


def says_survived(text: str) -> bool:
    """Return whether a cell under a header of failure modes says that there was no failure."""
    is_word = len(text) > 1 and outcome_of(text) is False  # a lone S may be a mode
    return is_word or roles.compact(text) in _NO_MODE


def yes_is_survival(column: Column) -> bool | None:
    """Return what the header says of a "yes" in its column.

    That is True under ``runout`` or ``not damaged``, False under ``failed``, and None under
    ``result``.
    """
    # In "No. failed", "no" is short for "number". In "No failures" it could be either.
    name = re.sub(r"^no(\.|[\W_]+(?=(failed|damaged|broken)\b))", " ", column.name, flags=re.I)
    words = roles.words_of(name)
    whole = word_outcome(name) if len(name) > 2 else None
    if whole is not None:
        return not whole
    pairs = map("".join, pairwise(words))  # "run out" may be written as two words.
    is_failing = not roles.FAILING.isdisjoint(words)
    is_surviving = not roles.SURVIVING.isdisjoint({*words, *pairs} - {"nodamage"})
    if is_failing == is_surviving or ("no" in words and words[-1] in PLURALS):
        return None
    return is_surviving == _NEGATIONS.isdisjoint(words)


def counts_survivals(column: Column) -> bool:
    """Return whether the header says that its flags or counts are of survivals."""
    return yes_is_survival(column) is True


def header_explains_flags(column: Column) -> bool:
    """Return whether the header says what a "yes" means, and has no word that could change that."""
    is_whole = roles.OUTCOME.evidence(column.name) >= roles.Evidence.PHRASE
    return (is_whole and yes_is_survival(column) is not None) or column.words == {"event"}


def _legend_failure(column: Column) -> str | None:
    """Return the flag that marks a failure, if the header says: ``Result (0 = damage)``."""
    for value, words in re.findall(r"(\w+)\s*=\s*([^\d,;/=)\]]+)", column.header):
        outcome = word_outcome(words)
        if outcome is not None and flag(value) is not None:
            return "1" if flag(value) == outcome else "0"
    return None


def failure_answers(column: Column) -> list[Answer]:
    """Return the answers that say which of a column's values marks the failures."""
    values = [text or _EMPTY for text in column.distinct]
    flags = [value for value in values if flag(value) is not None]
    answers = [
        Answer(f"{value} is a failure", "failed_value", value)
        for value in (flags if len(values) > 2 and flags else values)
    ]
    if len(answers) == 1:
        only = answers[0].value
        answers.append(Answer(f"{only} is a survival", "survived_value", only))
    return answers


def named_by(option: str | None, column: Column) -> set[str]:
    """Return the column's texts that an option's value names. It may list several, as ``a,b``."""
    texts = set(column.texts)
    if not option:
        return set()
    whole = {text for text in texts if _is_same(option, text)}
    parts = [part.strip() for part in option.split(",")]
    listed = {text for text in texts if text and f",{text}," in f",{option},"}
    return whole or listed | {text for text in texts if any(_is_same(p, text) for p in parts)}


def _is_same(given: str, text: str) -> bool:
    """Return whether a value that the user gave names this cell, as ``yes`` names ``1``."""
    if given.casefold() == (text.casefold() or _EMPTY):
        return True
    if numbers.is_number(given) or numbers.is_number(text) or flag(given) is not None:
        return flag(given) is not None and flag(given) == flag(text)
    letters = roles.compact(given)
    is_as_sure = ("?" in given) == ("?" in text)
    return bool(letters) and letters == roles.compact(text) and is_as_sure


def stated_meanings(column: Column, options: Columns, for_verdict: bool) -> dict[str, bool]:
    """Return whether each text is a failure, as far as the user or a legend in the header says.

    If the column has two values and only one is named, the other is as a rule taken for its
    opposite. Texts that remain unclear are not in the result.

    Args:
        column: the column of outcomes.
        options: with ``failed_value`` and ``survived_value``.
        for_verdict: if so, a header that explains the flags also decides those that are not named.
    """
    failing = options.failed_value or _legend_failure(column)
    meanings = _named_meanings(column, failing, options.survived_value)
    spelled = zip(column.texts, column.labels, strict=True)
    rest = {text: label for text, label in spelled if text not in meanings}
    if not rest:
        return meanings
    other, is_one_value = next(iter(rest)), len(set(rest.values())) == 1
    if failing and not any(meanings.values()):  # the mark of a failure does not occur
        if not (is_one_value and _may_be_opposite(column, failing, other)):
            held = ", ".join(list(dict.fromkeys(column.texts))[:10])
            problem = f"it should hold {failing!r} and one other value, but holds: {held}."
            raise column.fault(0, problem, *failure_answers(column))
        return meanings | dict.fromkeys(rest, False)
    if not is_one_value or len(set(meanings.values())) != 1 or _is_undecided(other):
        return meanings
    # Of two values, one is named. The other is its opposite, unless it has a meaning of its own.
    named, is_failure = next(iter(meanings.items()))
    is_overruled = outcome_of(named) is (not is_failure)
    is_alike = outcome_of(other) is is_failure and not is_overruled
    header_decides = not failing or (for_verdict and header_explains_flags(column))
    if is_alike or (flag(other) is not None and header_decides):
        return meanings
    return meanings | dict.fromkeys(rest, not is_failure)


def _named_meanings(column: Column, failing: str | None, surviving: str | None) -> dict[str, bool]:
    """Return whether each text that is named is a failure. Naming a flag names its opposite too."""
    meanings = dict.fromkeys(named_by(surviving, column), False)
    meanings |= dict.fromkeys(named_by(failing, column), True)
    for given, is_failure in ((failing or "", True), (surviving or "", False)):
        parts = [given] if flag(given) is not None else given.split(",")
        for truth in set(map(flag, parts)) - {None}:
            opposite = (text for text in set(column.texts) if flag(text) is (not truth))
            meanings = dict.fromkeys(opposite, not is_failure) | meanings
    return meanings


def _is_undecided(text: str) -> bool:
    """Return whether a cell stands for an outcome that is not known, as ``?`` or ``tbd`` does."""
    return "?" in text or roles.compact(text) in _UNDECIDED


def _may_be_opposite(column: Column, failing: str, other: str) -> bool:
    """Return whether the one value of a column may be a survival, given the mark of a failure."""
    if flag(other) is not None:
        return flag(other) is yes_is_survival(column)
    if outcome_of(other) is not None:
        return outcome_of(other) is False
    given, found = failing.casefold(), other.casefold()
    is_mistyped = SequenceMatcher(None, given, found).ratio() > 0.75 and not given.endswith(found)
    return not (_is_undecided(other) or mentions_failure(other) or is_mistyped)


def failed_rows(column: Column, options: Columns, stated: dict[str, bool]) -> Mask:
    """Return whether each row failed, or ask about a value that is not known.

    Args:
        column: the column of outcomes.
        options: what the user has said so far, which the answers to a question build on.
        stated: whether a text is a failure. This overrides what a word or a flag would mean.
    """
    texts, meanings = np.array(column.texts), dict(stated)
    is_reversed, distinct = counts_survivals(column), dict.fromkeys(column.texts)
    for text in sorted((text for text in distinct if text not in stated), key=bool):
        word, answer = outcome_of(text), flag(text)
        if text.casefold() == "f" and {"t", "T"} & set(distinct):  # F is false here, not failed.
            word, answer = None, False
        if (word is None and answer is None) or _is_undecided(text):
            # Beside a single mark, empty cells may be the other outcome, or tests not yet made.
            problem = "unknown outcome '{}'. Known are failed and survived, 1/0, yes/no and X/O."
            problem = problem if text else "the outcome is empty. Fill it in, or remove the row."
            column.refuse(texts == text, problem, *_answers_on(text, column, options))
        if is_reversed and text.casefold() in ("x", "o"):
            problem = "is X a tick for this header, or a failure?"
            column.refuse(texts == text, problem, *failure_answers(column))
        meanings[text] = word if word is not None else answer != is_reversed
    return np.array([meanings[text] for text in column.texts], dtype=bool)


def _meaning(text: str, column: Column) -> bool | None:
    """Return whether a cell is a failure, if it or the header says so plainly."""
    if outcome_of(text) is not None or flag(text) is None or not header_explains_flags(column):
        return outcome_of(text)
    return flag(text) != yes_is_survival(column)


def _answers_on(text: str, column: Column, options: Columns) -> list[Answer]:
    """Return the answers to the question what an unknown value means."""
    labels = set(column.labels)
    # Empty cells beside a mark of failure are likely the survivals. Beside anything else that
    # is understood, an unknown value is a third outcome.
    known = {_meaning(label, column) for label in labels - {text}} - {None}
    is_third = _is_undecided(text) or (known and (text or known != {True}))
    if len(labels) <= 2 and not (is_third or options.names_a_value):
        return failure_answers(column)
    value = text or _EMPTY
    meanings = {
        "failed_value": f"{value} is a failure",
        "survived_value": f"{value} is a survival, or a run-out",
        "excluded_value": f"{value} is no valid test: leave it out",
    }
    if len(labels) == 1:
        del meanings["excluded_value"]  # No test would be left.
    return [extended(Answer(says, option, value), options) for option, says in meanings.items()]


def extended(answer: Answer, options: Columns) -> Answer:
    """Return the answer with its value added to those that the user has given its option so far."""
    given = getattr(options, answer.option)
    return answer._replace(value=f"{given},{answer.value}") if given else answer
