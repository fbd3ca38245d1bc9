"""Numbers, intervals and names as text that people read."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial

from posteriors.interval import Interval

Writer = Callable[[float], str]
"""Turns one number into text."""


def number(value: float | None, digits: int = 4) -> str:
    """Return a number as people read it: 12.35, 40000, 1.5e+07; a dash for none."""
    if value is None or math.isnan(value):
        return "-"
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def grouped(count: float, digits: int = 15) -> str:
    """Return a count of cycles with its thousands apart: 10,000,000."""
    if not 1 <= count < 1e12:
        return bound(count, min(digits, 4))
    return f"{float(f'{count:.{digits}g}'):,.0f}"


def bound(value: float, digits: int = 4) -> str:
    """Return an estimate or an interval's end as text, which may be "unbounded"."""
    return "unbounded" if value == math.inf else number(value, digits)


def with_unit(value: float, unit: str, digits: int = 4) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits)} %"


def span(interval: Interval, write: Writer | None = None) -> str:
    """Return ``8.4 to 10.2``, by default with digits enough to tell the two ends apart."""
    write = write or partial(bound, digits=6 if abs(interval.precision) < 0.002 else 4)
    return f"{write(interval.lower)} to {write(interval.upper)}"


def stated(interval: Interval, unit: str = "", write: Writer | None = None) -> str:
    """Return an interval for a sentence: ``9.3 J/cm² (95 % interval 8.4 to 10.2)``."""
    estimate = (write or bound)(interval.estimate)
    if unit and interval.estimate < math.inf:
        estimate += f" {unit}"
    return f"{estimate} (95 % interval {span(interval, write)})"


def bracketed(interval: Interval, write: Writer | None = None, digits: int = 3) -> str:
    """Return an interval for a table's cell: ``9.3 (8.4 to 10.2)``."""
    write = write or partial(bound, digits=digits)
    return f"{write(interval.estimate)} ({span(interval, write)})"


def labelled(name: str, unit: str | None) -> str:
    """Return the heading of a column or an axis: ``fluence [J/cm²]``."""
    return f"{name} [{unit}]" if unit else name


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int) -> str:
    """Return ``a, b, c``, ending in ``...`` if there are more than ``most``."""
    shown = list(items)
    return ", ".join([*shown[:most], "..."] if len(shown) > most else shown)


def row_list(lines: Iterable[int]) -> str:
    """Return ``row 3, 8, 9``, for lines of a file."""
    return f"row {listed(map(str, dict.fromkeys(lines)), 10)}"


def quoted(text: str, placeholder: str = "NAME", also: str = "") -> str:
    """Return text as a word of a command that is safe to paste into any shell.

    Text that cannot be made safe gives the ``placeholder``. ``also`` lists more signs to allow.
    """
    if re.fullmatch(r"\w[\w./-]*|/[\w./-]+", text):
        return text
    is_inert = re.fullmatch(rf"[\w ./:\\{re.escape(also)}-]+", text)
    return f'"{text}"' if is_inert else placeholder


def column_word(text: str, placeholder: str = "COLUMN") -> str:
    """Return a header, ``A,B`` or ``COLUMN=VALUE`` as a word of a command that is safe to paste."""
    if re.fullmatch(r"\w+([=,]\w+)*", text):
        return text
    return quoted(text, placeholder, also="=,%°()[]<>?#*+✓✔✗✘")
