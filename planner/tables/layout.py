"""Finding the table among a file's rows: titles, ``key: value`` blocks, comments and headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from planner import units
from planner.tables import roles
from planner.tables.numbers import is_number
from planner.tables.source import Cell, Row, text_of

SEARCHED_ROWS = 300
_COMMENT = re.compile(r"(#(?!N/A|DIV/0|VALUE|REF|NUM|NAME|#{2,}$)|//|%)[#%\s]*")
_USUAL_ROLES = {*roles.OF_TESTS, roles.DRIVE} - {roles.LOWER, roles.UPPER}


_MARKS = ("x", "X", "×", "✕", "o", "O", "○")


class _HeaderSigns(NamedTuple):
    """What speaks for a row being the header, the strongest sign first."""

    has_several_names: bool
    has_numbers_below: bool
    is_no_comment: bool
    known_roles: int


@dataclass(frozen=True)
class Layout:
    """The rows of a file, sorted into the parts of a table.

    Attributes:
        header: the columns' headers; empty if the file has none.
        above: the rows above the header.
        body: the rows of data.
        comments: the comments below the header.
        breaks: the lines of subtitles and repeated headers, which cut the table into parts.
    """

    header: list[str]
    above: list[Row]
    body: list[Row]
    comments: list[Row]
    breaks: list[int]

    @property
    def known_roles(self) -> int:
        """How many of the headers name a usual kind of column, such as a level or an outcome."""
        return _known_roles(self.header)

    @property
    def is_table(self) -> bool:
        """Whether most rows have a number, and most have several cells, all under the header."""
        return self.score[0]

    @property
    def score(self) -> tuple[bool, ...]:
        """The signs of a table, the strongest first, to choose between delimiters or sheets."""
        full = sum(1 < len(row.cells) <= len(self.header) for row in self.body)
        numeric = sum(_has_number(row) for row in self.body)
        half = len(self.body) / 2
        is_numeric, is_full = numeric > half, full > half
        return is_numeric and is_full, is_numeric, is_full, bool(self.header), self.known_roles > 1

    def commented_out(self) -> list[Row]:
        """Return the comments among the data, and those above the header that look like data."""
        above = [row for row in self.above if _is_comment(row)]
        bare = [_uncommented(row) for row in (*above, *self.comments)]
        rows = [Row(r.line, r.cells[r.cells[0] == "#" :] or [""]) for r in bare]

        def is_like_data(row: Row) -> bool:
            shape = [is_number(cell) for cell in self.body[0].cells] if self.body else []
            return [is_number(cell) for cell in row.cells] == shape and len(shape) > 1

        return [*filter(is_like_data, rows[: len(above)]), *rows[len(above) :]]

    @cached_property
    def lines_above(self) -> list[str]:
        return [" ".join(map(text_of, _uncommented(row).cells)) for row in self.above]

    @cached_property
    def metadata(self) -> dict[str, str]:
        """The ``key: value`` lines above the header."""
        pairs = (re.fullmatch(r"([^:=]{1,80})[:=](.+)", line) for line in self.lines_above)
        return {pair[1].strip(): pair[2].strip() for pair in pairs if pair}


def find_layout(rows: Sequence[Row], delimiter: str | None = None) -> Layout:
    """Find the header and the data among the rows of a file.

    Args:
        rows: those that are not empty.
        delimiter: what separated their cells; None for a workbook.
    """
    rows = _unfold_matrix(rows) if len(rows) <= SEARCHED_ROWS else rows
    start = _header_index(rows[:SEARCHED_ROWS])
    above, below = ([], rows) if start is None else (rows[:start], rows[start + 1 :])
    header = [] if start is None else [text_of(cell) for cell in _names(rows[start], below)]
    under = _under_header(below) if header else []
    for index, cell in enumerate(_names(under[0], below[1:])[: len(header)] if under else []):
        unit = units.recognise(text_of(cell)) or text_of(cell).strip("[]()")
        header[index] += f" [{unit}]" if _states_a_unit(cell) else ""
    below = below[len(under) :]
    # Where every row starts with "#", those are site labels.
    are_labels = all(_is_comment(row) for row in below)
    comments = [*under[1:], *(row for row in below if _is_comment(row) and not are_labels)]
    repeats = {row.line for row in below if start is not None and row.cells == rows[start].cells}
    body = [r for r in below if (are_labels or not _is_comment(r)) and r.line not in repeats]
    numbered = (r.cells[0] == str(n) and len(r.cells) > len(header) for n, r in enumerate(body, 1))
    if header and body and delimiter != "," and all(numbered):
        header.insert(0, "")  # R gives its row numbers no header
    breaks = [row.line for row in below if len(row.cells) == 1 and not _has_number(row)]
    breaks += repeats
    return Layout(header, list(above), body, comments, sorted(breaks) if len(header) > 1 else [])


def _under_header(below: Sequence[Row]) -> Sequence[Row]:
    """Return the row of units under a header, if there is one, and the remarks that Origin adds."""
    if not (below and _is_unit_row(below[0])):
        return []
    has_remarks = len(below) > 2 and not _has_number(below[1]) and _has_number(below[2])
    return below[: 2 if has_remarks else 1]


def _names(row: Row, below: Sequence[Row]) -> list[Cell]:
    """Return the cells of a header, without its comment mark and any sums that stand beside it."""
    cells = _uncommented(row).cells
    data = next((other.cells for other in below[:30] if not _is_comment(other)), cells)
    if cells[0] == "#" and len(cells) == len(data) + 1:
        return cells[1:]
    gap = cells.index("", 2) if "" in cells[2:] else len(cells)
    return cells[:gap] if any(map(is_number, cells[gap:])) else cells


def _header_index(rows: Sequence[Row]) -> int | None:
    """Return the index of the likeliest header among the rows without numbers, or None."""
    scores = {}
    for index, row in enumerate(rows):
        cells = _names(row, ())
        if len(row.cells) > 1 and not _is_comment(row) and all(map(is_number, row.cells[:2])):
            break  # data has begun, and no header may cut it off
        if any(map(is_number, cells)) or re.search(r":(\s|$)", text_of(cells[0])):
            continue
        below = [other for other in rows[index + 1 : index + 30] if not _is_comment(other)]
        below = below or list(rows[index + 1 : index + 3])
        below = below[len(_under_header(below)) :]
        if below and not _is_unit_row(row):
            names = [text_of(cell) for cell in cells if cell != ""]
            covers = len(cells) >= len(below[0].cells) or not _is_comment(row)
            leads = _has_number(below[0]) and covers
            scores[index] = _HeaderSigns(
                len(names) > 1, leads, not _is_comment(row), _known_roles(names)
            )
    best = max(scores, key=lambda index: scores[index], default=None)
    if best is None:
        return None
    # A first data row without a number is a fault to report. It must not pass for the header.
    width, known = len(rows[best].cells), scores[best].known_roles
    while (
        best - 1 in scores
        and len(rows[best - 1].cells) >= width
        and scores[best - 1].is_no_comment
        and scores[best - 1].known_roles > known
    ):
        best -= 1
    return best


def _known_roles(names: Sequence[str]) -> int:
    bare = [roles.split_unit(name)[0] for name in names]
    return sum(any(role.evidence(name) for role in _USUAL_ROLES) for name in bare)


def _has_number(row: Row) -> bool:
    return any(is_number(cell) for cell in row.cells)


def _is_unit_row(row: Row) -> bool:
    """Return whether a row holds only units, as the row under the header often does."""
    texts = [text_of(cell) for cell in row.cells if _states_a_unit(cell) and cell != "#"]
    texts = ["[%]" if text == "%" and not _is_comment(row) else text for text in texts]
    marked = [text[0] + text[-1] in ("[]", "()") or units.recognise(text) for text in texts]
    names_columns = _known_roles([text for text in texts if text[0] not in "[("]) == len(texts)
    return all(marked) and not (texts and names_columns)


def _states_a_unit(cell: Cell) -> bool:
    """Return whether a cell in a row of units holds more than dashes and spaces.

    A dash stands for no unit, and a row of them may rule the header off.
    """
    return bool(text_of(cell).strip("- "))


def _is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and bool(_COMMENT.match(row.cells[0]))


def _uncommented(row: Row) -> Row:
    first = text_of(row.cells[0])
    if first == "#" or not (mark := _COMMENT.match(first)):
        return row
    return Row(row.line, [first[mark.end() :], *row.cells[1:]])


def _unfold_matrix(rows: Sequence[Row]) -> Sequence[Row]:
    """Return a staircase that is drawn as on paper as a header and one row for each test.

    Such a matrix has the levels one way and the specimens the other, with an X or an O for each
    test. Any other table is returned as it is::

        No,300,310,320             level,mark
        1,o                        300,o
        2,,o              gives    310,o
        3,,,x                      320,x
        4,,x                       310,x
    """
    numbered = [row for row in rows if any(map(is_number, row.cells[:2]))]
    numbered = [row for row in numbered if not all(map(is_number, row.cells[1:3]))]
    marks = [(at, row) for row in numbered for at, cell in enumerate(row.cells) if cell in _MARKS]
    places = {at for at, _ in marks}
    if len(places) < 3 or len({str(row.cells[at]).lower() for at, row in marks}) < 2:
        return rows
    first, last = min(places), max(places)
    drawn = [row for row in numbered if row.line >= marks[0][1].line]
    above = [row for row in rows if row.line < drawn[0].line and row not in numbered]
    if not above or any(c not in ("", *_MARKS) for row in drawn for c in row.cells[first:last]):
        return rows
    head = above.pop()
    is_numbered = len(head.cells) > last and all(map(is_number, head.cells[first : last + 1]))
    if is_numbered and len(marks) == len(drawn) > len(places):  # the levels run across
        caption = next(filter(None, above.pop().cells)) if above else "level"
        tests = [Row(row.line, [head.cells[at], row.cells[at]]) for at, row in marks]
        return [*above, Row(head.line, [caption, "mark"]), *tests]
    if not (is_numbered or len(places) > 3):
        return rows
    marks.sort(key=lambda mark: mark[0])
    tests = [Row(row.line, [*row.cells[:first], row.cells[at]]) for at, row in marks]
    return [*above, Row(head.line, [*[*head.cells, *[""] * first][:first], "mark"]), *tests]
