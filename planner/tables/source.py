"""A file's bytes as rows of cells: limits, encodings and delimiters."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

from posteriors.errors import InputError
from posteriors.work import tracked

MAX_BYTES = 50 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 10_000_000

_CODE_PAGES = (
    "cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932",
    "gb18030", "cp950", "euc_kr",
)  # fmt: skip
_UNIT_SIGNS = re.compile(r"/[cmμ]?m2|\bμ[mJsW]\b|°[CF]\b|N·m")

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "spaces": "  ", "space": " "}

Cell = str | float
"""A cell: stripped text, or a number that a workbook stored as one and no locale can misread."""


class Scaled(float):
    """A number that a workbook shows times a ``factor``, with a ``sign`` after it: 0.5 as 50 %."""

    factor: float
    sign: str

    def __new__(cls, value: float, factor: float = 1, sign: str = "") -> Self:
        cell = super().__new__(cls, value)
        cell.factor, cell.sign = factor, sign
        return cell


class Row(NamedTuple):
    """The cells of one row, and the line of the file on which it starts, counted from 1."""

    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Upload:
    """A file's content, with the name that messages call it by."""

    name: str
    content: bytes


def load(source: str | Path | Upload, most_bytes: int | None = None) -> Upload:
    """Return a file's name and content, and refuse one that is too large.

    Args:
        most_bytes: the limit for a file that is no table.
    """
    limit = most_bytes or MAX_BYTES
    if not isinstance(source, Upload):
        try:
            # One read up to the limit would reserve that much memory for the smallest file.
            with Path(source).open("rb") as stream:
                megabytes = islice(iter(lambda: stream.read(2**20), b""), (limit >> 20) + 1)
                source = Upload(Path(source).name, b"".join(megabytes))
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    if most_bytes and len(source.content) > most_bytes:
        raise InputError(f"{source.name} is too large: the limit is {most_bytes >> 20} MB.")
    if len(source.content) > limit:
        raise too_large(source.name, f"{MAX_BYTES >> 20} MB")
    return source


def decode(upload: Upload, encoding: str | None) -> tuple[str, str | None]:
    """Return the file's text, and the name of the encoding if that had to be guessed.

    Args:
        upload: the file.
        encoding: the one that the user gave, if any.
    """
    marked = encoding or _marked_encoding(upload.content)
    guessed = None if marked else _guess_code_page(upload.content)
    try:
        errors = "replace" if guessed else "strict"
        text = upload.content.decode(marked or guessed or "utf-8", errors)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"Cannot read {upload.name} as text ({error}). Name its encoding with `encoding`."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{upload.name} is not a table. Save it as CSV or .xlsx.")
    return text, guessed


def _marked_encoding(content: bytes) -> str | None:
    """Return the Unicode encoding that the content shows for certain, or None."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:400]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_code_page(content: bytes) -> str:
    """Return the likeliest encoding of text that is not valid Unicode."""
    if content.startswith(codecs.BOM_UTF8) or re.search("m²|µ[mJ]".encode(), content):
        return "utf-8"  # with stray bytes, as when two programs wrote to one file
    # A table has too little prose for statistics, so its units decide first, then its letters.
    sense = {page: _units_under(content, page) for page in _CODE_PAGES}
    pages = [page for page, found in sense.items() if found == max(sense.values())]
    runs = set(re.findall(rb"[\x80-\xff]+", content))
    usual = re.compile("[²³µ°±×·–—…‘’“”„€\xa0ÄÖÜäöüßéèêàâçôîñáíóúåøÉÅØ]{1,3}")
    for page in _CODE_PAGES[:3]:
        if page in pages and all(usual.fullmatch(run.decode(page, "replace")) for run in runs):
            return page
    if "cp932" in pages and re.search("[ぁ-ヿ]{2}", content.decode("cp932", "replace")):
        return "cp932"
    from charset_normalizer import from_bytes

    likely = [page for page in pages if page not in ("cp850", "mac_roman")] or pages
    best = from_bytes(content, cp_isolation=likely).best()
    return best.encoding if best else likely[0]


def _units_under(content: bytes, page: str) -> int:
    """Return how many units the start of the file shows in this code page; -1 if it is not one."""
    try:
        text = content.decode(page)[:100_000]
    except UnicodeDecodeError:
        return -1
    return len(_UNIT_SIGNS.findall(unicodedata.normalize("NFKC", text)))


def text_rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    """Return the rows that hold something, each with the line it starts on."""
    return within_limits(name, _split(name, text, delimiter))


def _split(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    """Yield each row's line and cells. A delimiter of two spaces stands for two or more."""
    lines = io.StringIO(text, newline="")
    if not delimiter.strip(" "):
        # A quoted text stays whole, and a bracketed unit stays with the name before it.
        unit = r"[\[(][^\])]{0,40}[\])]"
        word = r"\S+(?: \S+)*" if len(delimiter) > 1 else rf"^#(?= )|{unit}|\S+(?: {unit})?"
        cell = re.compile(rf'"([^"]*)"|({word})')
        for line, content in enumerate(lines, 1):
            yield line, [quoted or bare for quoted, bare in cell.findall(content)]
        return
    # The reader is strict, because a quote that never closes would swallow the rows below it
    # unnoticed. A strict reader also refuses spaces after a closing quote, so those are removed.
    padded_quote = re.compile(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)')
    trimmed = (padded_quote.sub('"', line) if line.count('"') == 2 else line for line in lines)
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {line}: {error}. Look for a quotation mark without its partner."
        ) from error


def within_limits(name: str, rows: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[Row]:
    """Yield the rows that hold something, and refuse a table that is too large."""
    kept = seen = 0
    for line, values in tracked(rows, "Reading the file"):
        cells = [_cell(value) for value in values]
        seen += len(cells) + 1
        while cells and cells[-1] == "":
            cells.pop()
        kept += bool(cells)
        if len(cells) > MAX_COLUMNS:
            raise too_large(name, f"{MAX_COLUMNS} columns")
        if kept > MAX_ROWS + 1:
            raise too_large(name, f"{MAX_ROWS:,} rows")
        if seen > MAX_CELLS:
            raise too_large(name, f"{MAX_CELLS:,} cells")
        if cells:
            yield Row(line, cells)


def _cell(value: Any) -> Cell:
    if type(value) in (int, float, Scaled):
        return float(value) if type(value) is int else value
    return "" if value is None else str(value).strip()


def too_large(name: str, limit: str) -> InputError:
    return InputError(f"{name} is over the limit of {limit}. Split it, or remove what is not data.")


def text_of(cell: Cell) -> str:
    """Return a cell as text, with a whole number written 3 rather than 3.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
