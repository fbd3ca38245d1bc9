"""Which parts of a result go on the page to sign, and which are left for the appendix.

The page starts as the least that it may say, which always fits on one sheet. Then it is given
more, the most needed first, as long as it still fits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from planner.enclosures import Issue, Letterhead
from planner.formatting import counted
from planner.report import layout
from planner.report.conditions import Detail, sorted_details
from planner.report.layout import HEADLINE, SMALL, TEXT, TITLE, WIDTH, Field, Sheet
from planner.report.limits import FOR_A_CUSTOMER, for_a_customer, without_advice
from planner.results import ORDER_FORM, RECORDS_ENTERED, ROWS_USED, Result, Section

ONLY_THE_ITEM = "The result holds only for the item tested, under the conditions stated."

_MOST_WARNINGS, _MOST_OTHERS, _MOST_TABLES = 12, 20, 4


@dataclass(frozen=True)
class _Share:
    """How much of each thing the page gets. The defaults are the least.

    Attributes:
        others: how many of the details that are not on the form.
        tables: the places of those of the result's tables that are shown.
        figure: the figure's height in mm, or more if there is room.
    """

    title_lines: int = 1
    detail_lines: int = 1
    others: int = 0
    headline_lines: int = 4
    tables: tuple[int, ...] = ()
    figure: float = 34
    warnings: int = 1
    warning_lines: int = 2


@dataclass(frozen=True)
class Certificate:
    """A result, divided between the page to sign and the appendix.

    Attributes:
        tables: the result's ``sheet_sections``, which can take long to compute.
    """

    result: Result
    tables: Sequence[Section]
    letterhead: Letterhead
    has_figure: bool
    issue: Issue | None = None

    @cached_property
    def sheet(self) -> Sheet:
        """The page to sign, with as much on it as fits."""
        share = _Share()
        for wish in self._wishes():
            if "tables" in wish:
                wish = {"tables": share.tables + wish["tables"]}
            more = replace(share, **wish)
            if self._sheet(more).room >= more.figure * self.has_figure:
                share = more
        return self._sheet(share)

    @property
    def in_full(self) -> list[Section]:
        """The table of every text that the page to sign cuts short or leaves out, if any."""
        sheet, result = self.sheet, self.result
        whole = [("title", result.title), *self._order, *self._conditions, *self._others]
        whole.append(("result", result.headline))
        shown = [
            ("title", sheet.title),
            *sheet.order,
            *sheet.conditions,
            ("result", sheet.headline),
        ]
        rows = [row[:2] for row in whole if row[:2] not in [each[:2] for each in shown]]
        # A detail that the result has put another value in place of is kept too.
        entered = (row for section in result.preamble() for row in section.rows)
        rows += [row[:2] for row in entered if not any(row[1] in each[1] for each in whole)]
        return [Section("† In full", ("", ""), rows)] if rows else []

    def not_on_the_sheet(self, sections: Sequence[Section]) -> list[Section]:
        """Return, once each, those of these and its own tables that the page to sign lacks."""
        every = [*self.tables, *sections]
        # A table that comes with and without advice is given once, with it.
        rest = {str((each.title, each.rows)): each for each in every}
        return [each for each in rest.values() if each not in self.sheet.tables]

    def _wishes(self) -> Iterator[dict[str, Any]]:
        """Yield the changes to the least share, in the order in which they are granted."""
        tables = [{"tables": (place,)} for place in range(len(self._tables))][:_MOST_TABLES]
        others = [{"others": n + 1} for n in range(min(len(self._others), _MOST_OTHERS))]
        yield from ({"warnings": n + 1} for n in range(min(len(self._warnings), _MOST_WARNINGS)))
        yield from ({"headline_lines": lines} for lines in (6, 9))
        yield from (*tables[:1], {"warning_lines": 3}, {"detail_lines": 2}, *others[:4])
        yield from ({"figure": 45}, *tables[1:2], {"title_lines": 2}, {"warning_lines": 6})
        yield from (*others[4:8], {"figure": 58}, *others[8:])
        yield from ({"detail_lines": 3}, *tables[2:], {"detail_lines": 6}, {"title_lines": 3})

    def _sheet(self, share: _Share) -> Sheet:
        def clipped(field: Field) -> Field:
            name = TEXT.clipped(field.name, layout.NAME_WIDTH - layout.PADDING, share.detail_lines)
            lines = max(share.detail_lines, 2 if field in self._order else 1)
            value = TEXT.clipped(field.value, layout.value_width(field.is_wide), lines)
            return Field(name, value, field.is_wide)

        title = TITLE.clipped(self._title, WIDTH, share.title_lines)
        headline = HEADLINE.clipped(
            self._headline, WIDTH - 2 * layout.PADDING, share.headline_lines
        )
        fields = [*self._order, *self._conditions, *self._others[: share.others]]
        shown = [*map(clipped, fields)]
        beside_the_word = WIDTH - layout.INDENT - SMALL.width("Warning. ")
        warnings = [
            SMALL.clipped(said, beside_the_word, share.warning_lines)
            for said in self._warnings[: share.warnings]
        ]
        is_cut = (title, headline, shown) != (self._title, self._headline, fields)
        is_cut |= warnings != self._warnings[: share.warnings]
        return Sheet(
            letterhead=self.letterhead,
            title=title,
            order=shown[: len(self._order)],
            conditions=shown[len(self._order) :],
            headline=headline,
            tables=[self._tables[place] for place in share.tables],
            warnings=warnings,
            caveats=self._caveats,
            pointer=self._pointer(share, is_cut),
        )

    def _pointer(self, share: _Share, is_cut: bool) -> str:
        """Return the line that sends a reader to the appendix for what there is no room for."""
        counts = {
            "more warning": len(self._warnings) - share.warnings,
            "more detail": len(self._others) - share.others,
        }
        more = [counted(count, noun) for noun, count in counts.items() if count > 0]
        if self._tables and 0 not in share.tables:
            more.append("the table of results")
        said = ["† Cut short here, and given in full in the appendix."] if is_cut else []
        return " ".join([*said, f"The appendix has {' and '.join(more)}."] if more else said)

    @cached_property
    def _title(self) -> str:
        return self.result.title

    @cached_property
    def _headline(self) -> str:
        return self.result.headline

    @cached_property
    def _details(self) -> tuple[dict[str, Detail], list[Detail]]:
        form, others = sorted_details(self.result)
        for entered in [each for each in others if each.name == RECORDS_ENTERED]:
            if form.get("date of test") == ("date of test", ""):
                form["date of test"] = Detail(
                    "date of test", f"not stated; entered {entered.value}"
                )
                others.remove(entered)
        return form, others

    @cached_property
    def _order(self) -> list[Field]:
        """The fields that say for whom, of what, when and how."""
        (form, others), issue = self._details, self.issue
        method, deviations = form.get("test method"), form.get("deviations")
        narrow = [form.get(name) for name in ORDER_FORM]
        fields = [Field(*each) for each in narrow if each and each not in (method, deviations)]
        fields.append(Field("date of issue", issue.date[:10] if issue else "not issued"))
        fields += [Field("issued by", issue.by)] if issue else []
        wide = []
        if issue and issue.supersedes:
            wide.append(("supersedes", f"{issue.supersedes}. Reason: {issue.reason or 'none'}"))
        if method:
            said = [method.value.rstrip(".") + "."] if method.value else []
            wide.append((method.name, " ".join([*said, self.result.short_method])))
        if deviations:
            wide.append((deviations.name, deviations.value or "none recorded"))
        wide += [each for each in others if each.name == ROWS_USED]
        return fields + [Field(name, value, is_wide=True) for name, value in wide]

    @cached_property
    def _conditions(self) -> list[Field]:
        return [Field(*each) for name, each in self._details[0].items() if name not in ORDER_FORM]

    @cached_property
    def _others(self) -> list[Field]:
        return [Field(*each) for each in self._details[1] if each.name != ROWS_USED]

    @cached_property
    def _tables(self) -> list[Section]:
        filled = (table for table in self.tables if table.rows)
        return [replace(table, caption=without_advice(table.caption)) for table in filled]

    @cached_property
    def _warnings(self) -> list[str]:
        # What is no test, such as a prior or a study, is read by the lab and needs no other words.
        return for_a_customer(
            self.result.chief_warnings, FOR_A_CUSTOMER if self.result.form else {}
        )

    @cached_property
    def _caveats(self) -> Sequence[str]:
        return [*[ONLY_THE_ITEM] * bool(self.result.form), *self.result.caveats]
