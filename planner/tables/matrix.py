"""The staircase as it is drawn on paper: levels one way, specimens the other, and X or O."""

from collections.abc import Sequence

from planner.tables.numbers import is_number
from planner.tables.source import Row

_MARKS = ("x", "X", "×", "✕", "o", "O", "○")


def as_list(rows: Sequence[Row]) -> Sequence[Row]:
    """Return a matrix as a header and a row for each test, in order. Other tables are kept."""
    numbered = [
        r
        for r in rows
        if any(map(is_number, r.cells[:2])) and not all(map(is_number, r.cells[1:3]))
    ]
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
