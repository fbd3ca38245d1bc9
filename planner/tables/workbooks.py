"""The sheets of an xlsx or xls workbook as rows of cells, as a spreadsheet program shows them.

What is shown can differ from what is stored: rows may be hidden, cells merged, formulas without a
value, and a number format may show 0.5 as ``50%`` or 250000 as ``250``.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from planner import units
from planner.tables import source
from planner.tables.exposure import header_power
from planner.tables.source import Cell, Row, Scaled, Upload
from planner.tables.table import Column
from posteriors.errors import InputError, PlannerError
from posteriors.warning import ResultWarning

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# openpyxl reports none of these in its streaming mode, so they are looked for in the sheet's XML.
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^>]*\shidden="(?:1|true)")[^>]*\sr="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c(?=[^>]*\sr="(?P<column>[A-Z]+)(?P<line>\d+)")(?P<attributes>[^>]*)(?<!/)>\s*'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].')
_PER_DAY = {"h": 24, "min": 24 * 60, "s": 24 * 3600}


@dataclass(frozen=True)
class Sheet:
    """A sheet's rows, and what a spreadsheet program shows otherwise than they are stored.

    Attributes:
        hidden: the lines that are hidden.
        uncached: those with a formula whose value was never worked out. Its cell is empty here.
        merged: each merged range's column, counted from 0, and its first and last line.
    """

    rows: list[Row]
    hidden: frozenset[int] = frozenset()
    uncached: frozenset[int] = frozenset()
    merged: Sequence[tuple[int, int, int]] = ()

    def with_merged_filled(self, body: Sequence[Row]) -> list[Row]:
        """Return the rows of a table, with a merged cell's value in each of them that it spans."""
        cells, lines = {row.line: list(row.cells) for row in body}, [row.line for row in body]
        for place, first, last in self.merged:
            if place < len(cells.get(first, ())):
                for line in lines[bisect_right(lines, first) : bisect_right(lines, last)]:
                    cells[line] += [""] * (place + 1 - len(cells[line]))
                    cells[line][place] = cells[first][place]
        return [Row(*pair) for pair in cells.items()]


def is_workbook(upload: Upload) -> bool:
    return upload.content.startswith((_XLSX, _XLS))


def sheets(upload: Upload, chosen: str | None) -> dict[str, Sheet]:
    """Return every visible sheet by its name, or only the one whose name is ``chosen``."""
    open_book = _xlsx if upload.content.startswith(_XLSX) else _xls
    found, names = {}, []
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's remarks on styles
            for name, is_visible, read in open_book(upload):
                names.append(name)
                if name.casefold() == chosen.casefold() if chosen else is_visible:
                    found[name] = read()
    except PlannerError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or the library, in many ways
        raise InputError(
            f"{upload.name} is damaged, has a password, or is no Excel workbook ({error}). "
            "Save it again as .xlsx or CSV."
        ) from error
    if not found:
        raise InputError(f"{upload.name} has no sheet {chosen!r}. It has: {', '.join(names)}.")
    return found


_Pages = Iterator[tuple[str, bool, Callable[[], Sheet]]]


def _xlsx(upload: Upload) -> _Pages:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > source.MAX_UNPACKED_BYTES:
            raise source.too_large(upload.name, f"{source.MAX_UNPACKED_BYTES >> 20} MB unpacked")
        books = [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
        is_raw = any(_NEVER_CALCULATED.search(archive.read(name)) for name in books)

    def read(page: Any) -> Sheet:
        with page._get_source() as stream:
            xml = stream.read()
        unknown = _without_values(xml, is_raw)
        page.reset_dimensions()  # some programs state a size that is smaller than the data

        def values(line: int, row: Sequence[Any]) -> list[Any]:
            return [
                None if (line, place) in unknown else _with_format(cell.value, cell.number_format)
                for place, cell in enumerate(row)
            ]

        lines = ((line, values(line, row)) for line, row in enumerate(page.iter_rows(), 1))
        return Sheet(
            list(source.within_limits(upload.name, lines)),
            frozenset(map(int, _HIDDEN.findall(xml))),
            frozenset(line for line, _ in unknown),
            [(_place(column), int(top), int(end)) for column, top, end in _MERGED.findall(xml)],
        )

    for page in openpyxl.load_workbook(io.BytesIO(upload.content), True, data_only=True).worksheets:
        yield page.title, page.sheet_state == "visible", partial(read, page)


def _without_values(xml: bytes, is_raw: bool) -> set[tuple[int, int]]:
    """Return the line and place of each formula whose value is not stored.

    A library that writes formulas cannot work them out. It stores nothing, or a 0 for each, and
    asks the spreadsheet program to calculate on loading: ``is_raw`` says that it does so.
    """
    formulas = list(_FORMULA.finditer(xml))
    calculated = {each["column"] for each in formulas if each["value"] not in (None, b"", b"0")}
    return {
        (int(each["line"]), _place(each["column"]))
        for each in formulas
        if (is_raw and each["column"] not in calculated)
        or not (each["value"] or b't="str"' in each["attributes"])
    }


def _place(letters: bytes) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters.decode()) - 1


def _xls(upload: Upload) -> _Pages:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=upload.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = style and style.format_str
        _, suffix = _scale_of(number_format or "") or (1, "")
        if cell.ctype == xlrd.XL_CELL_DATE and suffix not in _PER_DAY:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return _with_format(cell.value, number_format)

    def read(page: Any) -> Sheet:
        values = (map(value, row) for row in page.get_rows())
        hidden = frozenset(index + 1 for index, row in page.rowinfo_map.items() if row.hidden)
        merged = [(place, top + 1, end) for top, end, place, _ in page.merged_cells]
        rows = list(source.within_limits(upload.name, enumerate(values, 1)))
        return Sheet(rows, hidden, merged=merged)

    for page in book.sheets():
        yield page.name, not page.visibility, partial(read, page)


def _with_format(value: Any, number_format: str | None) -> Any:
    """Return a cell's value; as a ``Scaled`` one if its format shows a multiple of it."""
    if isinstance(value, timedelta):
        value = value / timedelta(days=1)
    scale = _scale_of(number_format or "") if type(value) in (int, float) else None
    return Scaled(value, *scale) if scale else value


@lru_cache(256)
def _scale_of(number_format: str) -> tuple[float, str] | None:
    """Return the factor by which a number format multiplies, and what it puts after the number.

    ``0%`` gives ``(100, "%")``, and a format that shows the stored number gives None.
    """
    section = _LITERAL.sub(lambda m: m[0].replace(";", ""), number_format).partition(";")[0]
    code = _LITERAL.sub("", section)
    if elapsed := re.search(r"\[(h|m|s)+\]", code, re.I):  # [h]:mm shows days as hours
        unit = {"m": "min"}.get(elapsed[1].lower(), elapsed[1].lower())
        return _PER_DAY[unit], unit
    if "%" in code:
        return 100, "%"
    if commas := re.search(r"[0#?](,+)(?![,0#?])", code):  # #,##0, shows thousands
        return 1000.0 ** -len(commas[1]), "k" if re.search(r"[a-zA-Z]", section) else ""
    return None


def as_shown(column: Column) -> tuple[Column, list[str]]:
    """Return the column with the numbers that its cells show, and a note or warning if they differ.

    A suffix in the cell, as in ``0.8%`` or ``250k``, undoes the scale. Such a cell stands for its
    stored value, unless the header has that scale too.
    """
    first = next((cell for cell in column.cells if isinstance(cell, Scaled)), None)
    if first is None:
        return column, []
    header, unit = column.header, column.unit
    if first.sign in _PER_DAY:
        unit = unit if units.convertible(unit, "s") else first.sign
        days = units.convert(1.0, "days", unit or "")
        cells = [units.tidy(c * days) if isinstance(c, Scaled) else c for c in column.cells]
        note = f"Read the elapsed times under {header!r} in {unit}."
        return replace(column, cells=tuple(cells), unit=unit), [note]
    has_prefix = bool(header_power(column) or re.match(r"k|M|G|mega", unit or ""))
    has_scale = column.has_percent_header if first.sign == "%" else has_prefix
    example = f"{first:.12g} as {_shown(first):.12g}"
    if first.sign and not has_scale:
        return column, []
    shown = replace(column, cells=tuple(map(_shown, column.cells)))
    said = f"Read {header!r} as its cells show it, such as {example}."
    if has_scale:
        return shown, [said]
    advice = "If the stored numbers are meant, take the scale out of the cells' format."
    return shown, [ResultWarning("cell-format", f"{said} {advice}")]


def _shown(cell: Cell) -> Cell:
    return units.tidy(cell * cell.factor) if isinstance(cell, Scaled) else cell
