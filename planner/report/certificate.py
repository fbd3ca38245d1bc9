"""Which parts of a result go on the report's first page, and which are left for the appendix."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Self

from planner.formatting import counted
from planner.results import Result, Section
from posteriors.warning import ResultWarning

_MOST_CONDITIONS, _MOST_ROWS, _MOST_WARNINGS = 16, 14, 3
_LONGEST_TEXT = 120  # characters


@dataclass(frozen=True)
class Certificate:
    """The first page of a report, which must fit on one sheet.

    Attributes:
        running_head: the line at the top of every page, with the sample and the title.
        conditions: the names and values of the lab's form. A field that was not entered is left
            blank, to be filled in by hand.
        sections: the key tables that fit on the page.
        warnings: the most serious warnings.
        caveats: the limits of the result, which hold even if there is no warning.
        other_sections: the tables for the appendix.
        other_warnings: the warnings for the appendix.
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
        """Divide a result between the first page and the appendix."""
        preamble, chief = result.preamble(), result.chief_warnings
        # With several tables, as in a comparison, each field also names the sample it is about.
        entered = [
            (f"{name} ({section.title.partition(':')[0]})" if preamble[1:] else name, value)
            for section in preamble
            for name, value, *_ in section.rows
        ]
        known = {name.casefold(): value for name, value in entered}
        fields = [(name, known.get(name, "")) for name in result.form]
        fields += [(name, value) for name, value in entered if name.casefold() not in result.form]
        conditions = [(name, _short(value)) for name, value in fields[:_MOST_CONDITIONS]]
        shown, warnings = _that_fit(result.key_sections()), chief[:_MOST_WARNINGS]
        caveats = list(result.caveats)
        if more := len(chief) - len(warnings):
            caveats.insert(0, f"The appendix has {counted(more, 'more warning')}.")
        rest = [s for s in (*result.key_sections(), *result.sections()) if s not in shown]
        sample = known.get("sample")
        # If a condition was cut short or left off, the appendix repeats them all in full.
        return cls(
            _short(f"Sample: {sample} · {result.title}" if sample else result.title),
            conditions,
            shown,
            warnings,
            caveats,
            [*(preamble if conditions != fields else []), *_once_each(rest)],
            [warning for warning in result.warnings if warning not in warnings],
        )


def _that_fit(sections: Sequence[Section]) -> list[Section]:
    """Return the sections, in order, for which there is room. A title and header take two rows."""
    kept, room = [], _MOST_ROWS
    for section in sections:
        if len(section.rows) <= room:
            kept.append(section)
            room -= len(section.rows) + 2
    return kept


def _once_each(sections: Sequence[Section]) -> list[Section]:
    """Return the sections without repeats. They hold lists, so a set or dict cannot do this."""
    return [each for index, each in enumerate(sections) if each not in sections[:index]]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else shorten(text, _LONGEST_TEXT, placeholder=" …")
