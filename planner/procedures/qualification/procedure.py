"""Qualifications, as the registry knows them."""

from typing import TYPE_CHECKING, Any

from planner.procedures.qualification.settings import QualificationSettings
from planner.procedures.shared.procedure import Engine, FormField, PageFigure, Procedure
from planner.state.settings import Settings
from planner.tables.options import Columns

if TYPE_CHECKING:
    from planner.procedures.qualification.result import Verdict
    from planner.state.snapshot import Snapshot
    from planner.tables.table import Table
    from posteriors.device import Backend


class QualificationProcedure(Procedure):
    """The pass/fail test: fresh sites at one level, until a fixed plan gives its verdict."""

    settings = QualificationSettings
    format = 4
    label = "Qualification"
    chosen_by = "qualify"
    own_settings = ("qualify", "allow_failures")
    form_title = "Pass or fail: does it withstand a given level?"
    form = (
        FormField("qualify", "Level to qualify", is_level=True, is_required=True),
        FormField("allow_failures", "Failures to allow", is_count=True, placeholder="0"),
        FormField("max_pulses", "Laser: pulses to withstand", True, "a single test"),
        FormField("runout", "Fatigue: cycles to withstand", True, "not counted"),
    )
    opens_with_status = True
    figures = (
        PageFigure("sequence", "The failures so far, with where the plan passes and fails"),
        PageFigure("curve", "The chance to pass, over the share of sites that fail"),
    )
    why_no_history = "is a qualification, which places no threshold"

    def engine(self, settings: Settings, backend: "Backend") -> Engine:
        from planner.procedures.qualification.engine import QualificationEngine

        assert isinstance(settings, QualificationSettings)
        return QualificationEngine(settings, lambda now: self.status(now, backend).reservations)

    def status(self, snapshot: "Snapshot", backend: "Backend") -> "Verdict":
        from planner.procedures.qualification.result import Verdict

        return Verdict(snapshot, backend)

    def fit(
        self, table: "Table", columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> "Verdict":
        from planner.procedures.qualification.fit import judge

        return judge(table, columns, given, backend)
