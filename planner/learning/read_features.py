"""What the columns of a history hold: features, labels of the rows, or the result's uncertainty."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from planner.formatting import counted
from planner.tables import numbers, roles
from planner.tables.table import Column
from posteriors.arrays import Floats
from posteriors.errors import InputError
from priors.features import Value

_NUMBERING = {"id", "no", "nr", "serial", "uuid", "date", "datum", "timestamp"}
_FAMILIES = {"batch", "lot", "heat", "run", "charge", "melt", "wafer"}
_THINGS = {"sample", "specimen", "probe", "campaign", "test", "row", "record", "part", "optic"}
_LABELS = {"", "number", "num", "name", "index", "idx", "code", "label"}
_KINDS = {"material", "werkstoff", "alloy", "steel", "grade", "study", "supplier", "vendor"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T].*)?|\d\d?[./]\d\d?[./]\d{4}")


_UNCERTAINTY = {"uncertainty", "unsicherheit", "sd", "std", "stdev", "stddev", "error", "err", "se"}
_QUALIFIERS = {"standard", "relative", "rel", "percent", "pct", "of", "dev", "deviation"}
_INTERVAL = {"ci", "confidence", "interval"}
_COVERAGE = re.compile(
    r"(?<![\d.])(?P<percent>68|9[059](?:\.\d+)?) ?%|\bk ?= ?(?P<k>[1-3](?:\.\d+)?)"
    r"|(?<![\d.])(?P<sigmas>[1-3]) ?(?:σ|sigma)|expanded",
    re.I,
)


def why_no_feature(column: Column) -> str | None:
    """Return why a column is no feature, as "empty" or "an identifier"; None if it may be one."""
    filled = column.filled_texts
    if not filled:
        return "empty"
    if roles.NOTE.evidence(column.name):
        return "a note"
    if all(map(_DATE.fullmatch, filled)):
        return "a date"
    if _is_headed_as_identifier(column):
        return "an identifier"
    if column.is_numeric:
        return "a row number" if _is_like_row_numbers(column, filled) else None
    distinct = len(set(filled))
    is_unique = distinct == len(filled) > 5 or distinct > max(20, len(filled) / 2)
    return "an identifier" if is_unique and not _is_mostly_numeric(filled) else None


def is_label(column: Column) -> bool:
    """Return whether any numbers in the column are names: batch 4 is not twice batch 2."""
    return _is_headed_as_identifier(column) or why_no_feature(column) is not None


def names_a_family(column: Column) -> bool:
    """Return whether the column is headed like a material or a batch, and its values repeat."""
    is_kind = not column.is_numeric and not _KINDS.isdisjoint(column.words)
    distinct = set(column.texts) - {""}
    repeats = 3 <= len(distinct) <= sum(map(bool, column.texts)) / 2
    return repeats and (is_kind or _is_headed_as_identifier(column))


def read_values(column: Column, as_categories: bool = False) -> tuple[Value, ...]:
    """Return the cells as numbers, or else as categories, with None for an empty cell.

    Categories that differ only in letter case all get the most frequent spelling.

    Args:
        as_categories: take even numbers for names, as those of steel grades are.
    """
    filled = column.filled_texts
    if _is_mostly_numeric(filled) and not as_categories:
        try:
            values = column.numbers(empty=True)
        except InputError as error:
            raise InputError(
                f"{error} Correct the cell, or name the column in `categories` or `ignore`."
            ) from error
        column.refuse(np.abs(values) > 1e100, "the number is too large.")
        return tuple(None if math.isnan(value) else value for value in values.tolist())
    usual = {folded(text): text for text, _ in reversed(Counter(filled).most_common())}
    return tuple(usual.get(folded(text)) for text in column.texts)


def lookalikes(categories: Iterable[str]) -> list[list[str]]:
    """Return the groups of categories that differ only in spaces, dots and dashes.

    ``e-beam`` and ``ebeam`` are such a group.
    """
    alike: dict[str, list[str]] = {}
    for category in categories:
        bare = re.sub(r"(?<!\d)\.|[ _]|-(?=.)", "", folded(category))
        alike.setdefault(bare, []).append(category)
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


def _is_like_row_numbers(column: Column, filled: list[str]) -> bool:
    """Return whether the cells are whole numbers, nearly all different, that leave few gaps.

    They may come in any order, as tables get sorted.
    """
    if column.unit or len(filled) < 5 or not all(re.fullmatch(r"\d{1,18}", t) for t in filled):
        return False
    distinct = {int(text) for text in filled}
    return len(distinct) >= 0.9 * len(filled) and max(distinct) - min(distinct) < 1.2 * len(filled)


def _is_mostly_numeric(texts: list[str]) -> bool:
    return 2 * sum(map(numbers.is_number, texts)) > len(texts)


@dataclass(frozen=True)
class Convention:
    """How a column states the uncertainty of a level.

    Attributes:
        whole: the number that stands for the whole level: 100 for percent, 1 for a fraction, and
            None if the uncertainty is absolute.
        unit: the unit of an absolute uncertainty; None for the level's own.
        factor: the coverage factor, or how many standard deviations it spans either way.
    """

    whole: int | None = 100
    unit: str | None = None
    factor: float = 1.0

    @classmethod
    def of(cls, column: Column) -> Self:
        """Return the convention that a header states, such as ``SD [%]`` or ``U (k=2)``."""
        header, factor = _split_coverage(column.header)
        words = set(roles.words_of(header))
        if "%" in header + "".join(column.texts) or words & {"percent", "pct"}:
            return cls(100, None, factor or 1.0)
        if words & {"relative", "rel"}:
            return cls(1, None, factor or 1.0)
        return cls(None, roles.split_unit(header)[1] if factor else column.unit, factor or 1.0)

    @property
    def meaning(self) -> str:
        span = "one standard deviation"
        if self.factor != 1:
            span = f"± {self.factor:.3g} standard deviations"
        scales = {100: "in percent", 1: "as a fraction", None: f"in {self.unit or 'the same unit'}"}
        return f"{span}, {scales[self.whole]}"


def find_uncertainty(columns: Iterable[Column], target: Column) -> Column | None:
    """Return the column that holds the target's uncertainty, if there is one.

    It may be headed ``uncertainty``, ``SD [%]`` or ``threshold_err``, but not ``thickness_err``.
    """
    found = [
        column for column in columns if column is not target and _is_uncertainty_of(column, target)
    ]
    if len(found) > 1:
        raise InputError(
            f"{target.file}: the uncertainty could be in {', '.join(c.header for c in found)}. "
            "Keep one, or train with `uncertainty` for one and `ignore` for the rest."
        )
    return found[0] if found else None


def read_log_sds(column: Column, target: Column, notes: list[str]) -> Floats:
    """Return each level's standard uncertainty as a fraction of the level, [rows].

    Args:
        column: the uncertainties. An empty cell gets the median of the others.
        target: the levels.
        notes: a note on how the column was read is added to these.
    """
    convention = Convention.of(column)
    cells = tuple(c.strip("±% ") if isinstance(c, str) else c for c in column.cells)
    bare = replace(column, cells=cells, unit=convention.unit)
    whole = convention.whole or target.numbers()
    log_sds = bare.numbers(empty=True, unit=target.unit) / whole / convention.factor
    column.refuse(
        (log_sds < 0) | (log_sds > 3),
        f"read as {convention.meaning}, this is negative or far larger than the level. "
        "Put [%] in the header for percent, or leave the column out with `ignore`.",
    )
    empty = np.isnan(log_sds)
    if empty.all():
        return np.zeros(len(log_sds))
    note = f"Took {column.header} as the uncertainty of {target.name}: {convention.meaning}."
    if empty.any():
        note += f" Its {counted(empty.sum(), 'empty cell')} took the median."
    notes.append(note)
    return np.where(empty, np.nanmedian(log_sds), log_sds)


def _split_coverage(header: str) -> tuple[str, float | None]:
    """Return the header without ``95 %``, ``k=2`` or ``2σ``, and the coverage factor stated."""
    factor = None
    for match in _COVERAGE.finditer(header):
        if match["percent"]:
            factor = NormalDist().inv_cdf(0.5 + float(match["percent"]) / 200)
        else:
            factor = float(match["k"] or match["sigmas"] or factor or 2)
    rest = re.sub(r"(?<=[\[(])[ ,;]+|[ ,;]+(?=[\])])", "", _COVERAGE.sub("", header))
    return re.sub(r"\(\)|\[\]", "", rest).strip(), factor


def _is_uncertainty_of(column: Column, target: Column) -> bool:
    header, factor = _split_coverage(column.header)
    name = roles.split_unit(header)[0]
    words = set(roles.words_of(name)) - target.words - _QUALIFIERS
    known = _UNCERTAINTY | _INTERVAL if factor else _UNCERTAINTY
    is_selenium = name == "Se"
    return words <= known and (bool(words) or "±" in header) and not is_selenium
