"""The threshold from a table of tests that were made without a campaign."""

from dataclasses import dataclass
from typing import Any, ClassVar

from planner.formatting import number, with_unit
from planner.procedures.shared.read import domain_of, levels_around, read_finished, settings_of_file
from planner.procedures.threshold.result import Status
from planner.procedures.threshold.settings import ThresholdSettings
from planner.state.snapshot import Snapshot
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.device import Backend
from posteriors.families import families_named


@dataclass(frozen=True, eq=False)
class Fit(Status):
    """A ``Status`` with an account of its file, and nothing about a bench or about stopping."""

    is_planned: ClassVar[bool] = False

    @property
    def title(self) -> str:
        return f"Threshold: {self.snapshot.name}"


def fit_threshold(table: Table, columns: Columns, given: dict[str, Any], backend: Backend) -> Fit:
    """Return the threshold from a table of go/no-go tests, under the ``given`` settings."""
    stated = ThresholdSettings.of(**{"limits": (1, 2)} | given | {"prior": None})
    families_named(stated.models)
    reading = read_finished(table, columns, stated, given)
    around = levels_around(reading.records)
    filled = settings_of_file(table, reading, stated)
    settings = ThresholdSettings.of(
        **{"limits": around} | domain_of(reading, given) | given | filled
    )
    unit, notes = settings.unit or "", list(reading.notes)
    if not given.keys() & {"expect", "limits"}:
        notes.append(
            f"With no `expect`, the 50 % level was expected at {number(around[0], 2)} to "
            f"{with_unit(around[1], unit, 2)}: a wide range around the tested levels."
        )
    if domain_of(reading, given):
        notes.append("The levels are loads, so they were analysed as with `domain='fatigue'`.")
    snapshot = Snapshot(table.file, settings, unit, reading.records, quantity=reading.quantity)
    return Fit(snapshot, backend, file_notes=tuple(notes), file_warnings=reading.warnings)
