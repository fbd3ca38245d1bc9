"""``read_table``: the one way in for a user's CSV, text or Excel file."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from planner.formatting import row_list
from planner.tables import numbers, roles, source, workbooks
from planner.tables.layout import SEARCHED_ROWS, Layout, find_layout
from planner.tables.options import ReadOptions
from planner.tables.questions import Answer, Question
from planner.tables.source import DELIMITERS, Cell, Row, Upload, text_of
from planner.tables.stated_units import with_stated_units
from planner.tables.table import PART, Column, LeftOut, Table
from posteriors.errors import InputError, unknown
from posteriors.warning import ResultWarning

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


Source = str | Path | Upload | Table


def read_table(file: Source, options: ReadOptions | None = None) -> Table:
    """Read a table as a lab saved it, or raise an ``InputError`` that says what stops that.

    Args:
        file: a path or an ``Upload``; or a table that was read before, to which only
            ``options.where`` is applied.
        options: how to read an ambiguous file, and which of its rows to keep.

    Example:
        >>> table = read_table(Upload("a.csv", b"Stress [MPa];Result\\n310,5;failed"))
        >>> table.column("stress").unit, table.column("stress").numbers().tolist()
        ('MPa', [310.5])
    """
    options = options or ReadOptions()
    table = file if isinstance(file, Table) else _read(source.load(file), options)
    for condition in options.where:
        table = table.where(condition)
    return table


def _read(upload: Upload, options: ReadOptions) -> Table:
    if options.decimal and options.decimal not in _DECIMALS:
        raise InputError(unknown("decimal mark", options.decimal, ["point", "comma"]))
    if options.hidden not in (None, "read", "skip"):
        raise InputError(unknown("choice for hidden rows", str(options.hidden), ["read", "skip"]))
    notes: list[str] = []
    delimiter, sheet = None, workbooks.Sheet([])
    if workbooks.is_workbook(upload):
        name, sheet, layout = _choose_sheet(upload, options.sheet)
        layout = replace(layout, body=sheet.with_merged_filled(layout.body))
        notes.append(f"Read the sheet {name!r}.")
    else:
        text, guessed = source.decode(upload, options.encoding)
        if guessed:
            notes.append(f"Read the text as {guessed}; if letters look wrong, give `encoding`.")
        declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.I)
        text = text[declared.end() :] if declared else text
        delimiter = _choose_delimiter(upload.name, text, options.delimiter, declared)
        layout = find_layout(list(source.text_rows(upload.name, text, delimiter)), delimiter)
    hidden = [row.line for row in layout.body if row.line in sheet.hidden]
    left_out = [_left_out(row, LeftOut.COMMENT) for row in layout.commented_out()]
    if hidden and options.hidden == "skip":
        left_out += [_left_out(row, "hidden") for row in layout.body if row.line in sheet.hidden]
        layout = replace(layout, body=[row for row in layout.body if row.line not in sheet.hidden])
        notes.append(f"Left out as hidden: {row_list(hidden)}.")
    warnings = tuple(_sheet_warnings([] if options.hidden else hidden, sheet.uncached))
    is_table_of_words = len(layout.header) > 1 and delimiter not in (" ", "  ")
    first_cells = (cell for row in layout.body[:SEARCHED_ROWS] for cell in row.cells)
    if not (layout.body and (is_table_of_words or any(map(numbers.is_number, first_cells)))):
        raise InputError(" ".join([f"{upload.name} holds no rows of data.", *warnings]))
    if layout.comments:
        notes.append(f"Skipped as comments: {row_list(row.line for row in layout.comments)}.")
    columns = _columns(upload.name, layout, delimiter, _DECIMALS.get(options.decimal or ""))
    shown = [workbooks.as_shown(column) for column in columns]
    remarks = [remark for _, said in shown for remark in said]
    notes += [remark for remark in remarks if not isinstance(remark, ResultWarning)]
    warnings += tuple(remark for remark in remarks if isinstance(remark, ResultWarning))
    table = Table(upload.name, tuple(column for column, _ in shown), layout.metadata)
    return replace(table, notes=tuple(notes), warnings=warnings, left_out=tuple(left_out))


def _left_out(row: Row, why: str) -> LeftOut:
    return LeftOut(row.line, dict(enumerate(map(text_of, row.cells))), why)


def _sheet_warnings(hidden: Sequence[int], uncached: Collection[int]) -> Iterator[ResultWarning]:
    """Yield the warnings on a sheet's hidden rows, and on its formulas that have no value."""
    if hidden:
        yield ResultWarning(
            "hidden-rows",
            f"The sheet hides {row_list(hidden)}, and they were read like the rest. To leave "
            "them out, give `hidden='skip'`; if they belong, `hidden='read'`.",
        )
    if uncached:
        yield ResultWarning(
            "formulas",
            f"Formulas in {row_list(sorted(uncached))} have no stored value, or only a "
            "placeholder, and were read as empty cells. Open the file in a spreadsheet program, "
            "and save it again.",
        )


def _choose_sheet(upload: Upload, chosen: str | None) -> tuple[str, workbooks.Sheet, Layout]:
    sheets = workbooks.sheets(upload, chosen)
    layouts = {name: find_layout(sheet.rows) for name, sheet in sheets.items()}
    tables = [name for name, layout in layouts.items() if layout.is_table]
    tables = [name for name in tables if layouts[name].known_roles > 1] or tables
    if len(tables) > 1:
        raise Question(
            f"{upload.name} has a table on several sheets. Which one holds the tests?",
            (Answer(name, "sheet", name) for name in tables),
        )
    name = tables[0] if tables else max(layouts, key=lambda name: layouts[name].score)
    return name, sheets[name], layouts[name]


def _choose_delimiter(
    name: str, text: str, chosen: str | None, declared: re.Match[str] | None
) -> str:
    """Return the user's delimiter, else that of a ``sep=`` line, else the one that fits best."""
    if chosen:
        if chosen not in (*DELIMITERS, *DELIMITERS.values()):
            raise InputError(unknown("delimiter", chosen, DELIMITERS))
        return DELIMITERS.get(chosen, chosen)
    if declared and declared[1] in DELIMITERS.values():
        return declared[1]
    layouts, faults = {}, []
    absent = [delimiter for delimiter in DELIMITERS.values() if delimiter not in text]
    for delimiter in DELIMITERS.values():
        if delimiter in absent[1:]:
            continue  # Every absent delimiter gives the same single column.
        try:
            rows = list(islice(source.text_rows(name, text, delimiter), SEARCHED_ROWS))
        except InputError as error:
            faults.append(error)
        else:
            layouts[delimiter] = find_layout(rows, delimiter)
    best = max(layouts, key=lambda delimiter: layouts[delimiter].score, default=None)
    if best is None or (faults and not layouts[best].is_table):
        raise faults[0]
    if absent and best == " " and all(len(row.cells) == 1 for row in layouts[best].body):
        return absent[0]  # There is one column, and the spaces in its header part nothing.
    return best


def _columns(
    file: str, layout: Layout, delimiter: str | None, decimal: str | None
) -> tuple[Column, ...]:
    """Return the columns of a layout, each with its unit and its decimal mark."""
    headed, width = len(layout.header), max(len(row.cells) for row in layout.body)
    for row in layout.body:
        # Spaces cannot show an empty cell, and one delimiter too many shifts the cells after it.
        is_short = delimiter in (" ", "  ") and len(row.cells) < (headed or width)
        if is_short or (delimiter and headed and any(row.cells[headed : headed + 1])):
            raise InputError(
                f"{file}, row {row.line}: {len(row.cells)} cells under {headed or width} headers. "
                "Give every column a header, quote cells that hold the delimiter, or give "
                "`delimiter`."
            )
    width = max(width, headed)
    if width * len(layout.body) > source.MAX_CELLS:
        raise InputError(f"{file} is over the limit of {source.MAX_CELLS:,} cells.")
    lines = tuple(row.line for row in layout.body)
    cells = list(zip(*(r.cells + [""] * (width - len(r.cells)) for r in layout.body), strict=True))
    marks = [numbers.evident_marks(column) for column in cells]
    headers = layout.header + [""] * (width - headed)
    is_text = [roles.NOTE.evidence(h) or roles.SITE.evidence(h) for h in headers]
    in_file = set().union(*(m for m, skip in zip(marks, is_text, strict=True) if not skip))
    columns = []
    for index, header in enumerate(headers):
        if not header and not any(cell != "" for cell in cells[index]):
            continue
        header = " ".join(header.split()) or f"column {index + 1}"
        name, unit = roles.split_unit(header)
        mark = decimal or _decimal(cells[index], marks[index], in_file, delimiter)
        is_aside = 0 < headed <= index
        columns.append(Column(file, header, name, unit, cells[index], lines, mark, index, is_aside))
    return (*with_stated_units(columns, layout), *_parts(file, layout, lines))


def _parts(file: str, layout: Layout, lines: tuple[int, ...]) -> list[Column]:
    """Return a column that numbers the parts of a table, if subtitles or headers cut it up."""
    before = [bisect_left(layout.breaks, line) for line in lines]
    parts = {count: str(part) for part, count in enumerate(dict.fromkeys(before), 1)}
    if len(parts) < 2 or PART in map(str.casefold, layout.header):
        return []
    cells = tuple(parts[count] for count in before)
    return [Column(file, PART, PART, None, cells, lines, ".", place=-1, is_aside=True)]


def _decimal(
    cells: Sequence[Cell], in_column: set[str], in_file: set[str], delimiter: str | None
) -> str | None:
    """Return a column's decimal mark, or None if it is ambiguous.

    The column's own cells decide first, then those of the whole file, and then the delimiter.

    Args:
        in_column, in_file: the marks without which some cell there could not be read.
    """
    if in_column:
        return min(in_column) if len(in_column) == 1 else None
    texts = [cell for cell in cells if isinstance(cell, str)]
    # 950 beside 1.050 looks like a thousands separator, whatever the other columns do.
    grouped = any(re.fullmatch(r"\d{3}", text) for text in texts) or (
        any(text.isdigit() for text in texts) and any(text.endswith(".000") for text in texts)
    )
    if len(in_file) == 1 and not (grouped and in_file == {"."} and "." in "".join(texts)):
        return min(in_file)
    is_open = delimiter == ";" or grouped or any("," in text for text in texts)
    return None if is_open else "."
