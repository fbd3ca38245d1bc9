"""A history's column of uncertainties: finding it, and reading it as standard deviations."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from planner.formatting import counted
from planner.tables import roles
from planner.tables.table import Column
from posteriors.arrays import Floats
from posteriors.errors import InputError

_WORDS = {"uncertainty", "unsicherheit", "sd", "std", "stdev", "stddev", "error", "err", "se"}
_QUALIFIERS = {"standard", "relative", "rel", "percent", "pct", "of", "dev", "deviation"}
_INTERVAL = {"ci", "confidence", "interval"}
_COVERAGE = re.compile(
    r"(?<![\d.])(?P<percent>68|9[059](?:\.\d+)?) ?%|\bk ?= ?(?P<k>[1-3](?:\.\d+)?)"
    r"|(?<![\d.])(?P<sigmas>[1-3]) ?(?:σ|sigma)|expanded",
    re.I,
)


@dataclass(frozen=True)
class Convention:
    """How a column states the uncertainty.

    Attributes:
        whole: what the whole level is in it: 100 or 1; None if it is absolute.
        unit: that of an absolute one; None for the level's own.
        factor: how many standard deviations it spans either way.
    """

    whole: int | None = 100
    unit: str | None = None
    factor: float = 1.0

    @classmethod
    def of(cls, column: Column) -> Self:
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
    found = [column for column in columns if column is not target and _qualifies(column, target)]
    if len(found) > 1:
        raise InputError(
            f"{target.file}: the uncertainty could be in {', '.join(c.header for c in found)}. "
            "Keep one, or train with `uncertainty` for one and `ignore` for the rest."
        )
    return found[0] if found else None


def read_log_sds(column: Column, target: Column, notes: list[str]) -> Floats:
    """Return each level's standard uncertainty, as a fraction of the level."""
    convention = Convention.of(column)
    cells = tuple(c.strip("±% ") if isinstance(c, str) else c for c in column.cells)
    bare = replace(column, cells=cells, unit=convention.unit)
    whole = convention.whole or target.numbers()
    log_sds = bare.numbers(empty=True, unit=target.unit) / whole / convention.factor
    for index in np.flatnonzero((log_sds < 0) | (log_sds > 3))[:1]:
        raise column.fault(
            index,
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


def _qualifies(column: Column, target: Column) -> bool:
    header, factor = _split_coverage(column.header)
    name = roles.split_unit(header)[0]
    words = set(roles.words_of(name)) - set(roles.words_of(target.name)) - _QUALIFIERS
    known = _WORDS | _INTERVAL if factor else _WORDS
    is_selenium = name == "Se"
    return words <= known and (bool(words) or "±" in header) and not is_selenium
