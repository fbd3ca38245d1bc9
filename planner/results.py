"""What every result offers, so that the terminal, the page and the report show them all alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.enclosures import Enclosures
from planner.warning_codes import meaning_of
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ORDER_FORM = (
    "customer", "sample", "date of receipt", "date of test", "test method", "deviations",
)  # fmt: skip
"""The details that the report of any test has, before the conditions of its own field."""

ROWS_USED = "rows used"
"""The name under which a report says that only some rows of a file were analysed."""

RECORDS_ENTERED = "records entered"
"""The name of the days on which records were imported. They stand in for the date of test."""


class Selection(str):
    """A note that only some rows of a file were kept. The page to sign must say so too."""


@dataclass(frozen=True)
class Section:
    """A titled table of plain text, with a sentence beneath it if it needs one."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class Result(ABC):
    """The base of every result. Each is a frozen dataclass, and can be printed and reported."""

    if TYPE_CHECKING:  # a result has these two as fields or as properties, whichever suits it

        @property
        def notes(self) -> Sequence[str]:
            """What was read, converted or assumed on the way."""

        @property
        def warnings(self) -> Sequence[ResultWarning]:
            """The reasons to distrust the answer, each with what to do about it."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What was analysed, such as ``Lifetime: panels.csv``."""

    @property
    @abstractmethod
    def headline(self) -> str:
        """The answer in one sentence."""

    @property
    @abstractmethod
    def method(self) -> str:
        """A paragraph on how the numbers were computed, with the sources."""

    @abstractmethod
    def sections(self) -> Sequence[Section]:
        """Return the tables that follow the headline."""

    def key_sections(self) -> Sequence[Section]:
        """Return the few tables for a plain screen."""
        return self.sections()

    def sheet_sections(self) -> Sequence[Section]:
        """Return the tables for the page to sign, the most needed first. They give no advice."""
        return self.key_sections()

    def sheet_details(self) -> dict[str, str]:
        """Return the details for the page to sign: those entered, and those that it knows."""
        details = {name: value for section in self.preamble() for name, value, *_ in section.rows}
        selections = " ".join(note for note in self.notes if isinstance(note, Selection))
        return details | ({ROWS_USED: selections} if selections else {})

    @property
    def short_method(self) -> str:
        """How the tests were evaluated, in one line for the page to sign."""
        return "Evaluated as the appendix describes."

    @property
    def chief_warnings(self) -> list[ResultWarning]:
        """The warnings that bear on what was sought, the most serious first."""
        bearing = (warning for warning in self.warnings if not warning.is_aside)
        return sorted(bearing, key=lambda warning: meaning_of(warning.code).rank)

    @property
    def form(self) -> Sequence[str]:
        """The details that the page to sign asks for. The result of no test has none."""
        return ()

    @property
    def caveats(self) -> Sequence[str]:
        """What the page to sign says of its limits, besides the warnings."""
        return ("It holds only as far as the method in the appendix does.",)

    def figures(self) -> dict[str, "Figure"]:
        """Return the figures, each under a name that is fit for a file."""
        return {}

    def preamble(self) -> Sequence[Section]:
        """Return the report's opening tables: sample, laser and beam, as they were entered."""
        return []

    def appendix(self) -> Sequence[Section]:
        """Return the tables that are too long for a terminal, such as every record used."""
        return []

    def enclosures(self) -> Enclosures:
        """Return the letterhead and the pictures. Only a stored campaign's result has any."""
        return Enclosures()

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints. Each result adds its own keys to these."""
        return {"headline": self.headline, "notes": list(self.notes)} | warnings_dict(self.warnings)


@dataclass(frozen=True, eq=False, kw_only=True)
class FileResult(Result):
    """The base of the results that come from analysing one file.

    Attributes:
        details: the ``key: value`` lines above the file's header.
    """

    file: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()

    def preamble(self) -> list[Section]:
        return details_section(self.details)

    @property
    def form(self) -> Sequence[str]:
        return *ORDER_FORM, "operator"


def warnings_dict(warnings: Sequence[ResultWarning]) -> dict[str, list[str]]:
    """Return the JSON keys for warnings: their texts, and their codes in the same order."""
    return {"warnings": list(warnings), "warning_codes": [warning.code for warning in warnings]}


def details_section(details: Mapping[str, str]) -> list[Section]:
    return [Section("Details as entered", ("", ""), list(details.items()))] if details else []


def jsonable(value: Any) -> Any:
    """Replace what JSON cannot hold (NaN, infinity) by null, at any depth."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
