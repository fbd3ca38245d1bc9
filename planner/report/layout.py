"""The page to sign as blocks of text, and its height. The style sheet takes its sizes from here."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from planner.enclosures import Letterhead
from planner.report.measuring import Type, column_widths
from planner.results import Section

# All lengths are in mm. The sheet has the width of A4 and the height of Letter, less the margins.
WIDTH, HEIGHT = 180, 252
LOGO_WIDTH, LOGO_HEIGHT, ISSUE_WIDTH = 42, 15, 56
NAME_WIDTH, PADDING, INDENT = 29, 2, 4
GAP, ROW_PADDING, RULE, SIGNING = 2, 0.2, 0.3, 14

TITLE = Type(12, 5.4, is_bold=True)
HEADLINE = Type(10, 4.6, is_bold=True)
HEADING = Type(8.5, 4.2, is_bold=True)
TEXT = Type(8, 3.5)
SMALL = Type(7.5, 3.2)

FOOTER_LINES = 3


class Field(NamedTuple):
    """A name and its value, across half the sheet or all of it. An empty one was not given."""

    name: str
    value: str
    is_wide: bool = False


def value_width(is_wide: bool) -> float:
    return (WIDTH if is_wide else WIDTH / 2) - NAME_WIDTH - PADDING


@dataclass(frozen=True)
class Sheet:
    """What the page to sign says, from top to bottom.

    Attributes:
        order: the customer, the item, the dates and the method.
        warnings: the reasons to distrust the result, in a customer's words.
        caveats: the limits of the result, which hold even if there is no warning.
        pointer: what the appendix has that the sheet had no room for; empty if nothing.
    """

    letterhead: Letterhead
    title: str
    order: Sequence[Field]
    conditions: Sequence[Field]
    headline: str
    tables: Sequence[Section]
    warnings: Sequence[str]
    caveats: Sequence[str]
    pointer: str

    @property
    def room(self) -> float:
        """The height that is left for the figure. It is negative if the rest does not fit."""
        limits = [f"Warning. {said}" for said in self.warnings] + [" ".join(self.caveats)]
        blocks = [
            _letterhead_height(self.letterhead),
            TITLE.height(self.title, WIDTH),
            _fields_height(self.order),
            HEADING.leading + _fields_height(self.conditions),
            HEADLINE.height(self.headline, WIDTH - 2 * PADDING) + 2 * (PADDING + RULE),
            *map(table_height, self.tables),
            HEADING.leading + sum(SMALL.height(said, WIDTH - INDENT) for said in limits),
            *([SMALL.height(self.pointer, WIDTH)] if self.pointer else []),
            SIGNING,
            FOOTER_LINES * SMALL.leading,
        ]
        return HEIGHT - sum(blocks) - GAP * len(blocks)


def in_rows(fields: Sequence[Field]) -> list[Sequence[Field]]:
    """Return the fields as the rows of a table: two narrow ones together, and a wide one alone."""
    rows: list[Sequence[Field]] = []
    for is_wide, group in groupby(fields, key=lambda field: field.is_wide):
        run, count = list(group), 1 if is_wide else 2
        rows += [run[start : start + count] for start in range(0, len(run), count)]
    return rows


def table_widths(table: Section) -> list[float]:
    wanted = [
        max(TEXT.width(line) for cell in column for line in cell.split("\n")) + PADDING + 0.5
        for column in zip(table.header, *table.rows, strict=True)
    ]
    return column_widths(wanted, WIDTH)


def table_height(table: Section) -> float:
    widths = [width - PADDING for width in table_widths(table)]
    rows = [table.header, *table.rows] if any(table.header) else table.rows
    caption = SMALL.height(table.caption, WIDTH) if table.caption else 0
    body = sum(_row_height(list(zip(row, widths, strict=True))) for row in rows)
    return HEADING.height(table.title, WIDTH) + body + caption


def _fields_height(fields: Sequence[Field]) -> float:
    return sum(
        _row_height(
            [(field.name, NAME_WIDTH - PADDING) for field in row]
            + [(field.value, value_width(field.is_wide)) for field in row]
        )
        for row in in_rows(fields)
    )


def _row_height(cells: Sequence[tuple[str, float]]) -> float:
    return max(TEXT.height(text, width) for text, width in cells) + 2 * ROW_PADDING + RULE


def _letterhead_height(lab: Letterhead) -> float:
    width = WIDTH - ISSUE_WIDTH - (LOGO_WIDTH + 2 * PADDING if lab.logo else 0)
    words = HEADLINE.height(lab.name, width) + SMALL.height(lab.address_line, width)
    return max(LOGO_HEIGHT, words) + PADDING + RULE
