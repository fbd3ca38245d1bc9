"""The verdict on a file of tests that were made without a campaign."""

from dataclasses import dataclass
from typing import Any, ClassVar

from planner.formatting import listed
from planner.procedures.qualification.result import Verdict
from planner.procedures.qualification.settings import QualificationSettings
from planner.procedures.shared.read import domain_of, read_finished, settings_of_file
from planner.state.snapshot import Snapshot
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.device import Backend
from posteriors.warning import ResultWarning


@dataclass(frozen=True, eq=False)
class FileVerdict(Verdict):
    """A ``Verdict`` with an account of its file."""

    is_planned: ClassVar[bool] = False

    @property
    def title(self) -> str:
        return f"Qualification: {self.snapshot.name}"


def judge(table: Table, columns: Columns, given: dict[str, Any], backend: Backend) -> FileVerdict:
    """Return the verdict on a table: by a staged plan if one is given, and else by its size."""
    stated = QualificationSettings.of(**given | {"prior": None})
    reading = read_finished(table, columns, stated, given)
    filled = domain_of(reading, given) | given | settings_of_file(table, reading, stated)
    settings = QualificationSettings.of(**filled)
    unit = settings.unit or ""
    snapshot = Snapshot(table.file, settings, unit, reading.records, quantity=reading.quantity)
    warnings = list(reading.warnings)
    if table.selected_by:
        said = (
            f"Only some rows of the file were judged, chosen by {listed(table.selected_by, 5)}. "
            "The verdict holds only if the other rows are no part of this test."
        )
        warnings.append(ResultWarning("part-of-file", said))
    return FileVerdict(
        snapshot,
        backend,
        is_staged="allow_failures" in given,
        knows_unit=bool(reading.level.unit),
        file_notes=reading.notes,
        file_warnings=tuple(warnings),
    )
