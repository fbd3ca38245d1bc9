"""Numbers, intervals and names as text that people read."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial

from posteriors.interval import Interval

Writer = Callable[[float], str]
"""Turns one number into text."""

_WIDE = 4  # the upper end over the lower, from which on each number has two digits
_COUNTED = ("pulses", "cycles")
_LONG = 1e5  # from this on, a count is written with its thousands apart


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
    """Return a number with its unit: ``9.3 J/cm²``, or ``1,000,000 pulses``."""
    is_long_count = unit in _COUNTED and _LONG <= value < 1e12
    return f"{(grouped if is_long_count else number)(value, digits)} {unit}".rstrip()


def energy_text(joules: float) -> str:
    """Return a pulse energy in the unit that suits it: ``3.2 mJ``."""
    scales = {"J": 1, "mJ": 1e-3, "µJ": 1e-6}
    unit = next((unit for unit, scale in scales.items() if joules >= scale), "µJ")
    return with_unit(joules / scales[unit], unit)


def duration(seconds: float) -> str:
    """Return a bench time in two digits: ``7 minutes`` or ``2.5 hours``."""
    if seconds < 90 * 60:
        return counted(math.ceil(seconds / 60), "minute")
    return f"{number(seconds / 3600, 2)} hours"


def level_text(level: float, unit: str, pulse_energy: float | None = None) -> str:
    """Return a level as it was applied: ``9.3 J/cm²``, or ``9.3 J/cm² from 5.84 mJ``."""
    energy = f" from {energy_text(pulse_energy)}" if pulse_energy else ""
    return with_unit(level, unit, 6) + energy


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits)} %"


def writer_for(interval: Interval, unit: str = "") -> Writer:
    """Return the writer whose digits suit an uncertainty: two of the interval's width."""
    low, high = interval.lower, interval.upper
    if unit in _COUNTED and high >= _LONG:
        rounded = writer_for(interval)
        return lambda count: grouped(float(rounded(count))) if 1 <= count < 1e12 else rounded(count)
    if not -math.inf < low < high < math.inf:
        return partial(bound, digits=3)
    if low >= 0 and high >= _WIDE * low:
        return partial(bound, digits=2)
    last = _place(min(high - low, low) if low > 0 else high - low) - 1

    def write(value: float) -> str:
        if not (value and math.isfinite(value)):
            return bound(value)
        if last < 0 and 1e-4 <= abs(value) < 1e6:
            return f"{value:.{min(-last, 12)}f}"
        return bound(value, min(max(_place(value) - last + 1, 1), 12))

    return write


def _place(value: float) -> int:
    """Return the power of ten of a number's first digit."""
    return math.floor(math.log10(abs(value)))


def span(interval: Interval, write: Writer | None = None) -> str:
    """Return ``8.4 to 10.2``."""
    write = write or writer_for(interval)
    return f"{write(interval.lower)} to {write(interval.upper)}"


def cells(interval: Interval, write: Writer | None = None) -> tuple[str, str]:
    """Return an interval for two cells of a table: ``9.3`` and ``8.4 to 10.2``."""
    write = write or writer_for(interval)
    return write(interval.estimate), span(interval, write)


def stated(interval: Interval, unit: str = "", write: Writer | None = None) -> str:
    """Return an interval for a sentence: ``9.3 J/cm² (95 % interval 8.4 to 10.2)``."""
    estimate, ends = cells(interval, write or writer_for(interval, unit))
    if unit and interval.estimate < math.inf:
        estimate += f" {unit}"
    return f"{estimate} (95 % interval {ends})"


def bracketed(interval: Interval, write: Writer | None = None) -> str:
    """Return an interval for one cell: ``9.3 (8.4 to 10.2)``."""
    estimate, ends = cells(interval, write)
    return f"{estimate} ({ends})"


def ranged(interval: Interval) -> str:
    """Return it as ``bracketed`` does; or if it has no estimate, as ``at least 8.4`` or so."""
    if not math.isnan(interval.estimate):
        return bracketed(interval)
    if interval.upper == math.inf:
        return f"at least {bound(interval.lower, 3)}" if interval.lower else "unknown"
    return span(interval) if interval.lower else f"at most {bound(interval.upper, 3)}"


def legible(text: str) -> str:
    """Return text with � for each control character, or other code that no file can hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def labelled(name: str, unit: str | None) -> str:
    """Return the heading of a column or an axis: ``fluence [J/cm²]``."""
    return f"{name} [{unit}]" if unit else name


def counted(count: int, noun: str) -> str:
    ending = "es" if noun.endswith("ch") else "s"
    return f"{count} {noun}{'' if count == 1 else ending}"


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
