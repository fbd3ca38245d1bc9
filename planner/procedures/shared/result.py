"""What the status of every kind of campaign has in common."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.text import caveats, record_sections, setup_sections
from planner.procedures.shared.warnings import import_warnings, reused_sites
from planner.results import Result, Section
from posteriors.errors import NotFoundError, unknown
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CampaignStatus(CampaignEstimates, Result):
    """Where a campaign stands: its numbers, with their words, warnings and figures.

    Attributes:
        file_notes: for the result of a file, how it was read. ``file_warnings`` likewise.
    """

    scope: ClassVar[str] = "It holds for the sample and the conditions that were tested."

    file_notes: tuple[str, ...] = field(default=(), kw_only=True)
    file_warnings: tuple[ResultWarning, ...] = field(default=(), kw_only=True)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.file_notes

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        if not self.is_planned:
            return (*self.file_warnings, *self._own_warnings())
        return (
            *self._own_warnings(),
            *reused_sites(self.snapshot),
            *import_warnings(self.snapshot),
        )

    def _own_warnings(self) -> Iterable[ResultWarning]:
        """Return the warnings that only this kind of result can have."""
        return ()

    def figure(self, name: str) -> "Figure":
        """Return one figure by name, such as ``curve``, ``sequence`` or ``why``."""
        drawings = self._drawings()
        if name == "map" and (site_map := self.snapshot.site_map):
            from planner.report.site_map import draw_site_map

            return draw_site_map(site_map.to_dict())
        if name not in drawings:
            raise NotFoundError(unknown("figure", name, drawings))
        return drawings[name](self)

    @property
    def form(self) -> Sequence[str]:
        return self.snapshot.settings.terms.form

    @property
    def caveats(self) -> Sequence[str]:
        return [self.scope, *caveats(self.snapshot)]

    def preamble(self) -> list[Section]:
        return setup_sections(self.snapshot, self.is_planned)

    def appendix(self) -> list[Section]:
        return record_sections(self.snapshot)

    def to_dict(self) -> dict[str, Any]:
        return (
            self.snapshot.summary()
            | super().to_dict()
            | {
                "progress": self.progress.to_dict(),
                "settings": self.snapshot.settings.model_dump(mode="json"),
            }
        )

    def for_the_page(self) -> dict[str, Any]:
        """Return what the bench page shows beside the headline."""
        return {"progress": self.progress.to_dict(), "design": "", "guarantee": None}

    def _progress_sections(self) -> list[Section]:
        """Return how far a campaign has come. A file of finished tests has no progress."""
        return [Section("Progress", ("",), [(self.progress.sentence,)])] if self.is_planned else []

    def _figures(self, *names: str) -> dict[str, "Figure"]:
        """Return these figures, and the site map if there is one."""
        wanted = [*names, "map"] if self.snapshot.site_map else names
        return {name: self.figure(name) for name in wanted}

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        """Return, by the figure's name, the function that draws it from this status."""
        return {}
