"""The outcome of each row, read from the many ways that labs write it down."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from planner.formatting import quoted
from planner.tables import numbers, roles
from planner.tables.table import Column, Table
from posteriors.errors import InputError

_WORDS = (
    dict.fromkeys(f"{roles.FAILED_WORDS} gebrochen defekt nok notok exact f".split(), True)
    | dict.fromkeys(f"{roles.SURVIVED_WORDS} survive ro dl s".split(), False)
    | dict.fromkeys(["notdamaged", "notfailed", "nofailure", "keinbruch", "keinschaden"], False)
)
_YES = {"yes", "y", "true", "t", "ja", "j", "wahr", "oui", "vrai", "x", "×"}
_NO = {"no", "n", "false", "nein", "falsch", "non", "faux", "o"}
_NEGATIONS = {"no", "not", "non", "kein", "nicht", "ohne"}


def word_outcome(text: str) -> bool | None:
    """Return True for a word that means failure, False for one that means survival, else None."""
    return _WORDS.get("".join(roles.words_of(text)))


def flag(text: str) -> bool | None:
    """Return 1/0, yes/no, TRUE/FALSE or X/O as a truth value, and None for anything else."""
    value = numbers.parse(text.replace(",", "."), ".")
    if text.casefold() in _YES or value == 1:
        return True
    return False if text.casefold() in _NO or value == 0 else None


def counts_survivals(column: Column) -> bool:
    """Return whether a "yes" under this header means that the site survived."""
    words = roles.words_of(column.name)
    joined = {*words, *map("".join, pairwise(words))}
    survived = not joined.isdisjoint([*roles.SURVIVED_WORDS.split(), "censor", "censoring", "cens"])
    if joined & set(roles.FAILED_WORDS.split()):
        return not _NEGATIONS.isdisjoint(words)
    return survived and _NEGATIONS.isdisjoint(words)


def find_outcome(table: Table, chosen: str | None = None) -> Column | None:
    """Return the column headed as the outcome, or else the only one filled with outcome words."""
    if found := table.find(roles.OUTCOME, chosen):
        return found
    worded = [
        column
        for column in table.columns
        if 2 * sum(word_outcome(text) is not None for text in column.texts[:200])
        > len(column.cells[:200])
    ]
    return worded[0] if len(worded) == 1 else None


def read_failed(column: Column, failed_value: str | None = None) -> NDArray[np.bool_]:
    """Return whether each row failed.

    A word means what it says under any header. A flag answers the header's question, so 1 under
    ``runout`` is a survival. ``failed_value`` overrides both: the one value that marks a failure.
    """
    texts = column.texts
    if len(set(texts)) == 2 and "" in texts:
        return _by_ticks(column, failed_value)
    meanings = _by_legend(column, failed_value or _legend(column))
    is_reversed = counts_survivals(column)
    for index, text in enumerate(texts):
        if text == "":
            raise column.fault(index, "the outcome is empty. Fill it in, or remove the row.")
        if text in meanings:
            continue
        said, answer = word_outcome(text), flag(text)
        if text.casefold() == "f" and {"t", "T"} & set(texts):
            said, answer = None, False
        if said is None and answer is None:
            raise column.fault(
                index,
                f"unknown outcome {text!r}. Write failed or survived (or 1/0, yes/no, X/O), "
                "or name the value that marks a failure with --failed-value.",
            )
        if is_reversed and text.casefold() in ("x", "o"):
            raise column.fault(
                index, "X could be a tick for this header, or mark a failure. Give --failed-value."
            )
        meanings[text] = said if said is not None else answer != is_reversed
    return np.array([meanings[text] for text in texts], dtype=bool)


def _by_ticks(column: Column, failed_value: str | None) -> NDArray[np.bool_]:
    """Return whether each row failed, in a column that holds one mark and empty cells.

    Empty cells may be the other outcome, or tests not yet made, so ``failed_value`` is needed.
    """
    tick, is_ticked = max(column.texts), np.array([bool(text) for text in column.texts])
    if (failed_value or "").casefold() in (tick.casefold(), "empty"):
        return is_ticked == ((failed_value or "").casefold() == tick.casefold())
    mark = quoted(tick, "MARK", also="*+✓✔✗✘")
    raise column.fault(
        column.texts.index(""),
        "the outcome is empty. If empty cells are the failures, give --failed-value empty; if "
        f"they are the survivals, --failed-value {mark}. Otherwise fill it in.",
    )


def _legend(column: Column) -> str | None:
    """Return the value that marks a failure, if the header says: ``Result (0 = damage)``."""
    for value, words in re.findall(r"(\w+)\s*=\s*([^\d,;/=)\]]+)", column.header):
        outcome = word_outcome(words)
        if outcome is not None and flag(value) is not None:
            failing = flag(value) == outcome
            return next((text for text in column.texts if flag(text) == failing), None)
    return None


def _by_legend(column: Column, failed_value: str | None) -> dict[str, bool]:
    if failed_value is None:
        return {}
    meanings = {text: text.casefold() == failed_value.casefold() for text in column.texts if text}
    others = {text.casefold() for text, failed in meanings.items() if not failed}
    if len(others) > 1 or not any(meanings.values()):
        raise InputError(
            f"{column.file}: {column.header!r} should hold {failed_value!r} for a failure and one "
            f"other value for a survival, but it holds: {', '.join(list(meanings)[:10])}."
        )
    return meanings


def excluded(table: Table) -> list[bool]:
    """Return whether each row has a reason, or a yes, in a column headed ``excluded``."""
    column = table.get("excluded")
    texts = column.texts if column else [""] * len(table)
    return list(map(is_reason, texts))


def is_reason(text: str) -> bool:
    """Return whether a cell under ``excluded`` excludes its row: it is neither empty nor a no."""
    return not numbers.is_missing(text) and flag(text) is not False
