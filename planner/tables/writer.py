"""Writing tables that open in Excel, with users' text kept as text."""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from planner.output_files import cannot_write, write_file
from posteriors.errors import InputError

Value = str | float | int | None

_NEEDS_GUARD = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard(text: str) -> str:
    """Return the text without the apostrophe that ``guard`` put before it."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """Return a table as CSV, in UTF-8 with the byte-order mark by which Excel knows it."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in (header, *rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> Value:
    if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(value)):
        return f"{value}0"  # 1.234 could be taken for a thousand and more; 1.2340 cannot
    return guard(value) if isinstance(value, str) else value


def xlsx_bytes(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """Return a table as a workbook with one sheet, in which no text can become a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")

    def cell(value: Value) -> object:
        if not isinstance(value, str):
            return value
        # The cell's type keeps it text. Only what unguard would strip needs a guard of its own.
        text = WriteOnlyCell(sheet, guard(value) if value.startswith("'") else value)
        text.data_type = "s"
        return text

    content = io.BytesIO()
    try:
        for row in (header, *rows):
            sheet.append([cell(value) for value in row])
        book.save(content)
    except OSError:
        # openpyxl would keep its temporary file until Python exits, and complain of it then.
        for step in (sheet.close, lambda: sheet._writer.close(), lambda: sheet._writer.cleanup()):
            with contextlib.suppress(Exception):
                step()
        raise
    return content.getvalue()


def write_table(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    """Write a table as CSV or xlsx, as the file's ending says.

    Args:
        path: the file to write.
        header: the columns' headers.
        rows: the cells of each row, with None for an empty one.
    """
    encode = {".csv": csv_bytes, ".xlsx": xlsx_bytes}.get(Path(path).suffix.lower())
    if encode is None:
        raise InputError(f"Cannot tell the format of {path}. End its name in .csv or .xlsx.")
    try:
        content = encode(header, rows)
    except OSError as error:  # openpyxl builds a sheet in a temporary file
        raise cannot_write(path, f"{error.strerror} (in the temporary folder)") from error
    write_file(path, content)
