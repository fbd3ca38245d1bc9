"""The numbers that every kind of campaign has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from planner.state.progress import Progress
from planner.state.snapshot import Snapshot

if TYPE_CHECKING:
    from posteriors.device import Backend


@dataclass(frozen=True, eq=False)
class CampaignEstimates(ABC):
    """What a campaign's tests show, in numbers. Each is worked out when it is first asked for.

    Attributes:
        is_planned: the tests were planned here, and not read from a file of finished tests.
    """

    snapshot: Snapshot
    backend: "Backend"
    is_planned: bool = field(default=True, kw_only=True)

    @cached_property
    @abstractmethod
    def progress(self) -> Progress:
        """How far the campaign is from its budget and its precision."""

    @property
    def kind(self) -> str:
        return self.snapshot.settings.kind

    @property
    def tests(self) -> int:
        return len(self.snapshot.included)

    @property
    def failures(self) -> int:
        return sum(self.snapshot.failed)

    @property
    def seen_intact(self) -> int:
        """The tests that outlasted some level: the survivals, and ramps that passed a step."""
        return self.tests - self.failures

    @property
    def unit(self) -> str:
        return self.snapshot.unit

    @property
    def finished(self) -> bool:
        """Whether the wanted precision is reached, or the budget is spent."""
        return self.progress.finished
