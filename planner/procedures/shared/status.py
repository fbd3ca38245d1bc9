"""What the status of every kind of campaign has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from planner.procedures.shared.text import record_sections, setup_sections
from planner.results import Section
from planner.state.progress import Progress
from planner.state.snapshot import Snapshot
from posteriors.device import Backend
from posteriors.errors import NotFoundError, unknown
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CampaignStatus(ABC):
    """Where a campaign stands. Each part is worked out when it is first asked for."""

    snapshot: Snapshot
    backend: Backend

    @property
    @abstractmethod
    def headline(self) -> str: ...

    @cached_property
    @abstractmethod
    def progress(self) -> Progress: ...

    @cached_property
    @abstractmethod
    def warnings(self) -> tuple[ResultWarning, ...]: ...

    @property
    def tests(self) -> int:
        return len(self.snapshot.included)

    @property
    def failures(self) -> int:
        return sum(self.snapshot.failed)

    @property
    def unit(self) -> str:
        return self.snapshot.unit

    @property
    def finished(self) -> bool:
        """The wanted precision is reached, or the budget is spent."""
        return self.progress.finished

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def preamble(self) -> list[Section]:
        return setup_sections(self.snapshot)

    def appendix(self) -> list[Section]:
        return record_sections(self.snapshot)

    def to_dict(self) -> dict[str, Any]:
        return self.snapshot.summary() | {
            "headline": self.headline,
            "progress": self.progress.to_dict(),
            "settings": self.snapshot.settings.model_dump(mode="json"),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "warning_codes": [warning.code for warning in self.warnings],
        }

    def _draw(self, name: str, figures: Mapping[str, Callable[[Self], "Figure"]]) -> "Figure":
        if name not in figures:
            raise NotFoundError(unknown("figure", name, figures))
        return figures[name](self)
