"""S-N campaigns, as the registry knows them."""

from typing import TYPE_CHECKING, Any

from planner.procedures.shared.procedure import Engine, FormField, PageFigure, Procedure
from planner.procedures.sn_curve.settings import SNSettings
from planner.state.settings import Settings
from planner.tables.options import Columns

if TYPE_CHECKING:
    from planner.procedures.shared.simulator import Simulator
    from planner.procedures.sn_curve.result import SNCurve
    from planner.state.snapshot import Snapshot
    from planner.tables.table import Table
    from posteriors.device import Backend


class SNCurveProcedure(Procedure):
    """The fatigue test with cycles: each specimen runs at one load, to failure or run-out."""

    settings = SNSettings
    format = 5
    label = "S-N curve"
    chosen_by = "runout"
    own_settings = ("runout", "whole_curve")
    form_title = "S-N curve: how many cycles at each load?"
    form = (
        FormField("runout", "Run-out limit [cycles]", is_count=True, is_required=True),
        FormField("whole_curve", "Plan for the whole design line", is_switch=True),
    )
    domain = "fatigue"
    figures = (
        PageFigure("curve", "The S-N curve, with its scatter band, design line and specimens"),
        PageFigure("sequence", "The tests in order, with the narrowing interval"),
        PageFigure("why", "What a specimen would teach at each load"),
    )
    why_no_history = "is an S-N campaign, whose strength depends on the run-out limit"

    def engine(self, settings: Settings, backend: "Backend") -> Engine:
        from planner.procedures.sn_curve.engine import SNEngine

        assert isinstance(settings, SNSettings)
        return SNEngine(settings, backend)

    def status(self, snapshot: "Snapshot", backend: "Backend") -> "SNCurve":
        from planner.procedures.sn_curve.result import SNCurve

        return SNCurve(snapshot, backend)

    def fit(
        self, table: "Table", columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> "SNCurve":
        from planner.procedures.sn_curve.fit import fit_table

        return fit_table(table, columns, given, backend)

    def simulator(self) -> "Simulator":
        from planner.procedures.sn_curve.simulation import SNSimulator

        return SNSimulator()
