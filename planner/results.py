"""What every result offers, so that the terminal, the page and the report show them all alike."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from posteriors.interval import Interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """A titled table of plain text, with a sentence beneath it if it needs one."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class Result(Protocol):
    @property
    def headline(self) -> str:
        """The answer in one sentence."""

    @property
    def notes(self) -> Sequence[str]:
        """What was read, converted or assumed on the way."""

    @property
    def warnings(self) -> Sequence[str]:
        """Reasons to doubt the answer, each with what to do about it."""

    def sections(self) -> Sequence[Section]:
        """The details."""

    def to_dict(self) -> dict[str, Any]:
        """Everything, for programs."""


class Reportable(Result, Protocol):
    """A result with all that a signed report needs besides."""

    @property
    def title(self) -> str:
        """What was analysed, such as ``Lifetime: panels.csv``."""

    @property
    def method(self) -> str:
        """A paragraph on how the numbers were computed, with the sources."""

    def figures(self) -> dict[str, "Figure"]:
        """By a name that is fit for a file."""

    def preamble(self) -> Sequence[Section]:
        """Sample, laser and beam details, as they were entered."""

    def appendix(self) -> Sequence[Section]:
        """What is too long for a terminal: every record that was used."""


def details_section(details: Mapping[str, str]) -> list[Section]:
    return [Section("Details as entered", ("", ""), list(details.items()))] if details else []


def number(value: float | None, digits: int = 4) -> str:
    """A number as people read it: 12.35, 40000, 1.5e+07; a dash for none."""
    if value is None or math.isnan(value):
        return "-"
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def with_unit(value: float, unit: str, digits: int = 4) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits)} %"


def span(interval: Interval) -> str:
    """The bounds of an interval, with digits enough to tell them apart."""
    digits = 4 if interval.precision > 0.002 else 6
    return f"{number(interval.lower, digits)} to {number(interval.upper, digits)}"


def stated(interval: Interval, unit: str) -> str:
    return f"{with_unit(interval.estimate, unit)} (95 % interval {span(interval)})"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def quoted(text: str, placeholder: str = "NAME", also: str = "") -> str:
    """For a command that is shown to be copied, in any shell. ``also``: more signs to let pass."""
    if re.fullmatch(r"\w[\w./-]*|/[\w./-]+", text):
        return text
    is_inert = re.fullmatch(rf"[\w ./:\\{re.escape(also)}-]+", text)
    return f'"{text}"' if is_inert else placeholder


def jsonable(value: Any) -> Any:
    """Replace what JSON cannot hold (NaN, infinity) by null, at any depth."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
