"""What of a result stands on the report's first page, and what is left for the appendix."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Self

from planner.formatting import counted
from planner.results import Result, Section
from posteriors.warning import ResultWarning

_MOST_CONDITIONS, _MOST_ROWS, _MOST_WARNINGS = 16, 14, 3
_LONGEST = 120


@dataclass(frozen=True)
class Certificate:
    """The first page of a report, which must fit on one sheet.

    Attributes:
        running_head: what every page says: the sample, and the title.
        conditions: the lab's form, where a field that was not filled is left blank for a pen.
    """

    running_head: str
    conditions: Sequence[tuple[str, str]]
    sections: Sequence[Section]
    warnings: Sequence[ResultWarning]
    caveats: Sequence[str]
    other_sections: Sequence[Section]
    other_warnings: Sequence[ResultWarning]

    @classmethod
    def of(cls, result: Result) -> Self:
        preamble, chief = result.preamble(), result.chief_warnings
        entered = [
            (f"{name} ({section.title.partition(':')[0]})" if preamble[1:] else name, value)
            for section in preamble
            for name, value, *_ in section.rows
        ]
        known = {name.casefold(): value for name, value in entered}
        fields = [(name, known.get(name, "")) for name in result.form]
        fields += [(name, value) for name, value in entered if name.casefold() not in result.form]
        conditions = [(name, _short(value)) for name, value in fields[:_MOST_CONDITIONS]]
        shown, warnings = _leading(result.key_sections()), chief[:_MOST_WARNINGS]
        caveats = list(result.caveats)
        if more := len(chief) - len(warnings):
            caveats.insert(0, f"The appendix has {counted(more, 'more warning')}.")
        rest = [s for s in (*result.key_sections(), *result.sections()) if s not in shown]
        sample = known.get("sample")
        return cls(
            _short(f"Sample: {sample} · {result.title}" if sample else result.title),
            conditions,
            shown,
            warnings,
            caveats,
            [*(preamble if conditions != fields else []), *_once_each(rest)],
            [warning for warning in result.warnings if warning not in warnings],
        )


def _leading(sections: Sequence[Section]) -> list[Section]:
    """Return the first sections, as far as they fit. A title and a header take two rows."""
    kept, room = [], _MOST_ROWS
    for section in sections:
        if len(section.rows) <= room:
            kept.append(section)
            room -= len(section.rows) + 2
    return kept


def _once_each(sections: Sequence[Section]) -> list[Section]:
    return [each for index, each in enumerate(sections) if each not in sections[:index]]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else shorten(text, _LONGEST, placeholder=" …")
