"""What a kind of campaign must tell the rest of the product about itself.

This file is read for ``planner --help``, and so is each ``procedure.py``. They import what is
heavy only when it is called for.
"""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from planner.state.settings import CYCLE_FIELDS, PULSE_FIELDS, Settings
from planner.tables.options import Columns
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.procedures.shared.result import CampaignStatus
    from planner.procedures.shared.simulator import Simulator
    from planner.state.recommendation import Recommendation, Trial
    from planner.state.snapshot import Snapshot
    from planner.tables.table import Table
    from posteriors.device import Backend


class Engine(Protocol):
    """Chooses the next tests. It may keep work between calls, but the snapshot alone decides."""

    def plan(self, snapshot: "Snapshot", count: int) -> list["Trial"]:
        """Return the next ``count`` tests."""

    def recommend(self, snapshot: "Snapshot", count: int) -> "Recommendation":
        """Return the same tests, with what to expect of each."""


@dataclass(frozen=True)
class FormField:
    """A number, list, choice or switch that the page asks for.

    Attributes:
        is_count: ``1.000`` is refused, as ambiguous.
        is_level: it is in the campaign's unit, which the label then shows.
        choices: the values to choose from, each with its words.
    """

    setting: str
    label: str
    is_count: bool = False
    placeholder: str = ""
    is_switch: bool = False
    is_level: bool = False
    is_list: bool = False
    is_required: bool = False
    choices: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class PageFigure:
    """A figure that the page shows: the name that a status's ``figure`` takes, and its gist."""

    name: str
    shows: str


class Procedure(ABC):
    """One kind of campaign. What is not abstract here suits plain go/no-go tests.

    Attributes:
        settings: the class of its settings, which names its kind.
        format: the first workspace format that could hold it.
        label: what people call it.
        chosen_by: the setting that, if it is given, makes a campaign this kind.
        own_settings: the settings that the help lists under its label.
        form_title: the question that it answers, by which the page offers it.
        form: the page's fields for a new campaign. ``domain`` is its field, if it has just one.
        proposed_target: the failure probability that the page proposes.
        opens_with_status: its status says what lies ahead, and so is shown when it is started.
        figures: those for the page, where the first stands beside the result.
        why_no_history: why its result cannot be a row of a lab's history. None if it can,
            for which its status must give ``quantile(0.5)``.
    """

    settings: ClassVar[type[Settings]]
    format: ClassVar[int]
    label: ClassVar[str]
    chosen_by: ClassVar[str | None]
    own_settings: ClassVar[tuple[str, ...]] = ()
    form_title: ClassVar[str] = ""
    form: ClassVar[tuple[FormField, ...]] = ()
    domain: ClassVar[str | None] = None
    proposed_target: ClassVar[float] = 0.1
    opens_with_status: ClassVar[bool] = False
    figures: ClassVar[tuple[PageFigure, ...]] = ()
    why_no_history: ClassVar[str | None] = "is not a threshold campaign"

    @property
    def kind(self) -> str:
        return self.settings.kind

    @abstractmethod
    def engine(self, settings: Settings, backend: "Backend") -> Engine:
        """Return a new engine, or raise an ``InputError`` if the settings do not suit it."""

    @abstractmethod
    def status(self, snapshot: "Snapshot", backend: "Backend") -> "CampaignStatus":
        """Return the result of the tests so far."""

    def fit(
        self, table: "Table", columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> "CampaignStatus":
        """Return the result of a file of finished tests, under the ``given`` settings."""
        raise InputError(f"fit takes go/no-go tests, not {self.label} ones. Import them instead.")

    def simulator(self) -> "Simulator":
        """Return what a study needs to play and score such campaigns."""
        raise InputError(f"{self.label} campaigns cannot be simulated.")

    def to_dict(self) -> dict[str, Any]:
        """Return what the page needs to know."""
        return {
            "kind": self.kind,
            "label": self.label,
            "form_title": self.form_title,
            "domain": self.domain,
            "target": self.proposed_target,
            "needs_limits": self.settings.model_fields["limits"].is_required(),
            "form": [asdict(field) for field in self.form],
            "record_fields": list(self._record_fields),
            "figures": [asdict(figure) for figure in self.figures],
        }

    @property
    def _record_fields(self) -> tuple[str, ...]:
        if self.settings.takes_pulses:
            return PULSE_FIELDS
        return CYCLE_FIELDS if self.settings.takes_cycles else ()
