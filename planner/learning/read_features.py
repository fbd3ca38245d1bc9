"""The rules that tell a history's features from the columns that only label its rows."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from planner.tables import numbers, roles
from planner.tables.table import Column
from posteriors.errors import InputError
from priors.features import Value

_NUMBERING = {"id", "no", "nr", "serial", "uuid", "date", "datum", "timestamp"}
_FAMILIES = {"batch", "lot", "heat", "run", "charge", "melt", "wafer"}
_THINGS = {"sample", "specimen", "probe", "campaign", "test", "row", "record", "part", "optic"}
_LABELS = {"", "number", "num", "name", "index", "idx", "code", "label"}
_KINDS = {"material", "werkstoff", "alloy", "steel", "grade", "study", "supplier", "vendor"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T].*)?|\d\d?[./]\d\d?[./]\d{4}")


def why_no_feature(column: Column) -> str | None:
    """Return why a column is no feature, as "empty" or "an identifier"; None if it may be one."""
    filled = [text for text in column.texts if not numbers.is_missing(text)]
    if not filled:
        return "empty"
    if roles.NOTE.evidence(column.name):
        return "a note"
    if all(map(_DATE.fullmatch, filled)):
        return "a date"
    if _is_headed_as_identifier(column):
        return "an identifier"
    if column.is_numeric:
        return "a row number" if _counts_up(column, filled) else None
    distinct = len(set(filled))
    is_unique = distinct == len(filled) > 5 or distinct > max(20, len(filled) / 2)
    return "an identifier" if is_unique and not _is_mostly_numeric(filled) else None


def is_label(column: Column) -> bool:
    """Return whether any numbers in the column are names: batch 4 is not twice batch 2."""
    return _is_headed_as_identifier(column) or why_no_feature(column) is not None


def names_a_family(column: Column) -> bool:
    """Return whether the column is headed like a material or a batch, and its values repeat."""
    is_kind = not column.is_numeric and not _KINDS.isdisjoint(roles.words_of(column.name))
    distinct = set(column.texts) - {""}
    repeats = 3 <= len(distinct) <= sum(map(bool, column.texts)) / 2
    return repeats and (is_kind or _is_headed_as_identifier(column))


def read_values(column: Column, as_categories: bool = False) -> tuple[Value, ...]:
    """Return the cells as numbers, or else as categories, in which letter case does not count."""
    filled = [text for text in column.texts if not numbers.is_missing(text)]
    if _is_mostly_numeric(filled) and not as_categories:
        try:
            values = column.numbers(empty=True)
        except InputError as error:
            raise InputError(
                f"{error} Correct the cell, or name the column in `categories` or `ignore`."
            ) from error
        for index in np.flatnonzero(np.abs(values) > 1e100)[:1]:
            raise column.fault(index, "the number is too large.")
        return tuple(None if math.isnan(value) else value for value in values.tolist())
    usual = {folded(text): text for text, _ in reversed(Counter(filled).most_common())}
    return tuple(usual.get(folded(text)) for text in column.texts)


def lookalikes(categories: Iterable[str]) -> list[list[str]]:
    """Return the groups of categories that differ only in spaces, dots and dashes.

    ``e-beam`` and ``ebeam`` are such a group.
    """
    alike: dict[str, list[str]] = {}
    for category in categories:
        alike.setdefault(re.sub(r"(?<!\d)\.|[ _]|-(?=.)", "", folded(category)), []).append(
            category
        )
    return [spellings for spellings in alike.values() if len(spellings) > 1]


def folded(text: str) -> str:
    """Return the text in a form for comparing, in which case and extra spaces do not count."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _is_headed_as_identifier(column: Column) -> bool:
    if column.unit or (column.is_numeric and re.search(r"[.,]\d*[1-9]", " ".join(column.texts))):
        return False
    words = roles.words_of(column.name)
    if not words or column.header.lower().startswith("unnamed"):
        return True
    if not column.is_numeric and not _KINDS.isdisjoint(words):
        return False
    return words[-1] in _NUMBERING or set(words) <= _THINGS | _FAMILIES | _LABELS | _NUMBERING


def _counts_up(column: Column, filled: list[str]) -> bool:
    """Return whether the cells are whole numbers, nearly all different, that leave few gaps.

    They may come in any order, as tables get sorted.
    """
    if column.unit or len(filled) < 5 or not all(re.fullmatch(r"\d{1,18}", t) for t in filled):
        return False
    distinct = {int(text) for text in filled}
    return len(distinct) >= 0.9 * len(filled) and max(distinct) - min(distinct) < 1.2 * len(filled)


def _is_mostly_numeric(texts: list[str]) -> bool:
    return 2 * sum(map(numbers.is_number, texts)) > len(texts)
