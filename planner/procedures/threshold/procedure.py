"""Go/no-go campaigns, as the registry knows them."""

from typing import TYPE_CHECKING, Any

from planner.procedures.shared.procedure import Engine, PageFigure, Procedure
from planner.procedures.threshold.settings import ThresholdSettings
from planner.state.settings import Settings
from planner.tables.options import Columns

if TYPE_CHECKING:
    from planner.procedures.shared.simulator import Simulator
    from planner.procedures.threshold.fit import Fit
    from planner.procedures.threshold.result import Status
    from planner.state.snapshot import Snapshot
    from planner.tables.table import Table
    from posteriors.device import Backend


class ThresholdProcedure(Procedure):
    """The go/no-go test: each site is tested once at one level, and fails or survives."""

    settings = ThresholdSettings
    format = 1
    label = "threshold"
    chosen_by = None
    form_title = "Threshold: at which level does it fail?"
    figures = (
        PageFigure("curve", "The failure curve, with its band and the sites"),
        PageFigure("sequence", "The tests in order, with the narrowing interval"),
        PageFigure("why", "What each family would learn at each level"),
    )
    why_no_history = None

    def engine(self, settings: Settings, backend: "Backend") -> Engine:
        from planner.procedures.threshold.engine import ThresholdEngine

        return ThresholdEngine(settings, backend)

    def status(self, snapshot: "Snapshot", backend: "Backend") -> "Status":
        from planner.procedures.threshold.result import Status

        return Status(snapshot, backend)

    def fit(
        self, table: "Table", columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> "Fit":
        from planner.procedures.threshold.fit import fit_threshold

        return fit_threshold(table, columns, given, backend)

    def simulator(self) -> "Simulator":
        from planner.procedures.threshold.simulation import ThresholdSimulator

        return ThresholdSimulator()
