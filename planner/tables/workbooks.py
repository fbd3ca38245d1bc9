"""The sheets of an xlsx or xls workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from planner.tables import source
from planner.tables.source import Percent, Row, Upload
from posteriors.errors import InputError

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# openpyxl tells neither of these while it streams a sheet.
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^>]*\shidden="(?:1|true)")[^>]*\sr="(\d+)"')
_UNCACHED = re.compile(
    rb'\sr="[A-Z]+(\d+)"(?![^>]*t="str")[^>]*>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?!\s|<v>[^<])'
)


@dataclass(frozen=True)
class Sheet:
    """A sheet's rows, and the lines that are hidden or hold a formula with no stored value."""

    rows: list[Row]
    hidden: frozenset[int] = frozenset()
    uncached: frozenset[int] = frozenset()


def is_workbook(upload: Upload) -> bool:
    return upload.content.startswith((_XLSX, _XLS))


def sheets(upload: Upload, chosen: str | None) -> dict[str, Sheet]:
    """Return every visible sheet by its name, or the one that is chosen."""
    open_book = _xlsx if upload.content.startswith(_XLSX) else _xls
    found, names = {}, []
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's remarks on styles
            for name, is_visible, read in open_book(upload):
                names.append(name)
                if name.casefold() == chosen.casefold() if chosen else is_visible:
                    found[name] = read()
    except InputError:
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

    def read(page: Any) -> Sheet:
        page.reset_dimensions()  # some programs state a size that is smaller than the data
        values = ([_shown(c.value, c.number_format) for c in row] for row in page.iter_rows())
        rows = list(source.within_limits(upload.name, enumerate(values, 1)))
        with page._get_source() as stream:
            xml = stream.read()
        return Sheet(
            rows, *(frozenset(map(int, sign.findall(xml))) for sign in (_HIDDEN, _UNCACHED))
        )

    for page in openpyxl.load_workbook(io.BytesIO(upload.content), True, data_only=True).worksheets:
        yield page.title, page.sheet_state == "visible", partial(read, page)


def _xls(upload: Upload) -> _Pages:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=upload.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, style and style.format_str)

    def read(page: Any) -> Sheet:
        values = (map(value, row) for row in page.get_rows())
        hidden = frozenset(index + 1 for index, row in page.rowinfo_map.items() if row.hidden)
        return Sheet(list(source.within_limits(upload.name, enumerate(values, 1))), hidden)

    for page in book.sheets():
        yield page.name, not page.visibility, partial(read, page)


def _shown(value: Any, number_format: str | None) -> Any:
    """Return the value, as a ``Percent`` if the sheet shows it a hundred times as large."""
    if type(value) in (int, float) and number_format and "%" in number_format:
        return Percent(value) if "%" in re.sub(r'"[^"]*"|\\.', "", number_format) else value
    return value
