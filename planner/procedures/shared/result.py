"""The one way in which a campaign's status is put together, from the parts that a kind supplies."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from planner.enclosures import Enclosures
from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.procedure import Procedure
from planner.procedures.shared.text import (
    bench_sections,
    caveats,
    record_dates,
    record_sections,
    setup_sections,
)
from planner.procedures.shared.warnings import campaign_warnings, settings_warnings
from planner.report.conditions import usual_name
from planner.results import Result, Section
from planner.tables.options import Columns
from planner.tables.table import Table
from planner.warning_codes import meaning_of
from posteriors.errors import InputError, NotFoundError, unknown
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from posteriors.device import Backend


@dataclass(frozen=True, eq=False)
class CampaignStatus(CampaignEstimates, Result):
    """Where a campaign stands, or what a file of finished tests shows.

    Every status has a ``headline``, ``warnings``, ``progress`` and ``to_dict()``. Its numbers
    depend on its kind, which is a ``Status``, a ``LifeStatus``, an ``SNCurve`` or a ``Verdict``.

    A kind supplies its ``headline`` and ``method``, and the methods whose names start with
    ``_own``. The rest is added here: the progress, the records, and the warnings about the
    settings, the sites and the imported files.

    Attributes:
        procedure: the kind of campaign.
        titles: what it is called as a campaign, and as the analysis of a file.
        scope: what the page to sign says of its limits.
        file_notes: for the result of a file, how it was read. ``file_warnings`` likewise.
        read_enclosures: reads the letterhead and the pictures, which only a report needs.

    Example:
        >>> import planner
        >>> status = planner.Campaign(limits=(2, 50)).status()
        >>> isinstance(status, planner.Status), status.tests, status.finished
        (True, 0, False)
    """

    procedure: ClassVar[Procedure]
    titles: ClassVar[tuple[str, str]]
    scope: ClassVar[str] = ""

    file_notes: tuple[str, ...] = field(default=(), kw_only=True)
    file_warnings: tuple[ResultWarning, ...] = field(default=(), kw_only=True)
    read_enclosures: Callable[[], Enclosures] = field(default=Enclosures, kw_only=True, repr=False)

    @classmethod
    def of_file(
        cls, table: Table, columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> Self:
        """Return the result of a file of finished tests, under the ``given`` settings."""
        raise InputError(
            f"fit takes go/no-go tests, not {cls.procedure.label} ones. Import them into a "
            "campaign, or for lives use planner lifetime."
        )

    @abstractmethod
    def _own_sections(self) -> list[Section]:
        """Return all of its tables."""

    def _own_key_sections(self) -> list[Section]:
        """Return the few tables with the figures to quote."""
        return self._own_sections()

    def _own_warnings(self) -> Iterable[ResultWarning]:
        """Return the warnings that only this kind of result can have."""
        return ()

    def _own_warnings_on_records(self) -> Iterable[ResultWarning]:
        """Return at least those of its own warnings whose code ``names_a_record``."""
        return self._own_warnings()

    def _own_numbers(self) -> dict[str, Any]:
        """Return the keys that it adds to the JSON."""
        return {}

    @property
    def title(self) -> str:
        name = self.snapshot.name
        return (
            f"{self.titles[0]} {name}".strip() if self.is_planned else f"{self.titles[1]}: {name}"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return self.file_notes

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        return (
            *self.file_warnings,
            *settings_warnings(self.snapshot),
            *self._own_warnings(),
            *(campaign_warnings(self.snapshot) if self.is_planned else ()),
        )

    @property
    def warnings_on_records(self) -> list[ResultWarning]:
        """Those of the ``warnings`` that are best put right at once, with as few fits as can be."""
        found = (*self._own_warnings_on_records(), *campaign_warnings(self.snapshot))
        return [warning for warning in found if meaning_of(warning.code).names_a_record]

    def sections(self) -> list[Section]:
        return self._own_sections() + self._progress_sections(self._more_on_progress())

    def key_sections(self) -> list[Section]:
        return self._own_key_sections() + self._progress_sections()

    def sheet_sections(self) -> list[Section]:
        return self._own_key_sections()

    def sheet_details(self) -> dict[str, str]:
        entered = super().sheet_details()
        is_dated = any(usual_name(name) == "date of test" for name in entered if entered[name])
        return entered if is_dated else entered | record_dates(self.snapshot)

    def figure(self, name: str) -> "Figure":
        """Return one figure by name, such as ``curve``, ``sequence`` or ``why``."""
        if name == "map" and (site_map := self.snapshot.site_map):
            from planner.report.site_map import draw_site_map

            return draw_site_map(site_map.to_dict())
        if name not in self.procedure.figures:
            raise NotFoundError(unknown("figure", name, self.procedure.figures))
        return self.procedure.load(f"figures:{name}")(self)

    def figures(self) -> dict[str, "Figure"]:
        """Return the report's figures. ``why`` is about the next test, and so is not among them."""
        names = [name for name in self.procedure.figures if name != "why"]
        return {name: self.figure(name) for name in names + ["map"] * bool(self.snapshot.site_map)}

    @property
    def form(self) -> Sequence[str]:
        return self.snapshot.settings.terms.form

    @property
    def caveats(self) -> Sequence[str]:
        return [*filter(None, [self.scope]), *caveats(self.snapshot)]

    @property
    def reservations_on_passing(self) -> list[str]:
        """Why a pass would not be a plain one. Only a result that gives a verdict has any."""
        return []

    @property
    def verdict_word(self) -> str:
        """The verdict in a word or a few, such as ``passed``; empty while there is none."""
        return ""

    def preamble(self) -> list[Section]:
        return setup_sections(self.snapshot)

    def appendix(self) -> list[Section]:
        bench = bench_sections(self.snapshot) if self.is_planned else []
        return bench + record_sections(self.snapshot)

    def enclosures(self) -> Enclosures:
        return self.read_enclosures()

    def to_dict(self) -> dict[str, Any]:
        settings = self.snapshot.settings.model_dump(mode="json")
        common: dict[str, Any] = {"progress": self.progress.to_dict(), "settings": settings}
        common |= self.snapshot.issue_state() | {"line": None}
        return self.snapshot.summary() | super().to_dict() | common | self._own_numbers()

    def for_the_page(self) -> dict[str, Any]:
        """Return what the bench page shows beside the headline."""
        return {"progress": self.progress.to_dict(), "design": "", "guarantee": None, "line": None}

    def _more_on_progress(self) -> list[str]:
        """Return the sentences that follow the progress in the full account."""
        return []

    def _progress_sections(self, more: Sequence[str] = ()) -> list[Section]:
        """Return how far a campaign has come. A file of finished tests has no progress."""
        if not self.is_planned:
            return []
        return [Section("Progress", ("",), [(said,) for said in (self.progress.sentence, *more)])]
