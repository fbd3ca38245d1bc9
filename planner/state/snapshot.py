"""A campaign at one moment, which is all that an engine or a status gets to see."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from planner.state.journal import Change
from planner.state.records import Record
from planner.state.running import Running
from planner.state.settings import Settings

SUMMARY_KEYS = (
    "name", "kind", "domain", "strategy", "unit", "quantity", "tests", "failures", "excluded",
    "revision", "running",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A campaign at one moment. Later records do not change it."""

    name: str
    settings: Settings
    unit: str
    records: tuple[Record, ...]
    entries: tuple[Change, ...] = ()
    quantity: str | None = None  # amplitude, range or maximum, where a file has said which
    running: tuple[Running, ...] = ()

    @property
    def revision(self) -> int:
        """A number that goes up with every change."""
        return len(self.entries)

    @property
    def level_name(self) -> str:
        """What to call the levels: fluence or stress, where the unit bears that out."""
        terms = self.settings.terms
        name = terms.level_name if self.unit == terms.unit else "level"
        return f"{name} {self.quantity}".removeprefix("level ") if self.quantity else name

    @cached_property
    def included(self) -> list[Record]:
        return [record for record in self.records if not record.excluded]

    @cached_property
    def levels(self) -> list[float]:
        return [record.level for record in self.included]

    @cached_property
    def failed(self) -> list[bool]:
        """Whether each included test failed. A break after the run-out limit is a run-out."""
        if limit := self.settings.runout:
            return [record.failed and not record.outlasted(limit) for record in self.included]
        return [record.failed for record in self.included]

    @property
    def begun(self) -> int:
        """The sites that are spent or running."""
        return len(self.records) + len(self.running)

    @property
    def bench_seconds(self) -> float:
        """The time that all sites took, excluded ones too, at the settings' rate and site cost."""
        fired = sum(record.pulses or 0 for record in self.records)
        return len(self.records) * self.settings.site_cost + fired / self.settings.repetition_rate

    def history(self) -> dict[str, Any]:
        return {
            "records": [record.to_dict() for record in self.records],
            "journal": [entry.to_dict() for entry in self.entries],
            "running": [test.to_dict() for test in self.running],
        }

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.settings.kind,
            "domain": self.settings.domain,
            "strategy": self.settings.strategy,
            "unit": self.unit,
            "quantity": self.quantity,
            "tests": len(self.included),
            "failures": sum(self.failed),
            "excluded": len(self.records) - len(self.included),
            "revision": self.revision,
            "running": [test.to_dict() for test in self.running],
        }
