"""What the status of every kind of campaign has in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.text import record_sections, setup_sections
from planner.results import Result, Section
from posteriors.errors import NotFoundError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CampaignStatus(CampaignEstimates, Result):
    """Where a campaign stands: its numbers, with their words, warnings and figures."""

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def figure(self, name: str) -> "Figure":
        """Return one figure by name, such as ``curve``, ``sequence`` or ``why``."""
        drawings = self._drawings()
        if name not in drawings:
            raise NotFoundError(unknown("figure", name, drawings))
        return drawings[name](self)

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

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        """Return, by the figure's name, the function that draws it from this status."""
        return {}
