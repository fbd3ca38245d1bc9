"""S-on-1 campaigns, as the registry knows them."""

from typing import TYPE_CHECKING, Any

from planner.procedures.s_on_1.settings import SOn1Settings
from planner.procedures.shared.procedure import Engine, FormField, PageFigure, Procedure
from planner.state.settings import Settings
from planner.tables.options import Columns
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.procedures.s_on_1.result import LifeStatus
    from planner.procedures.shared.simulator import Simulator
    from planner.state.snapshot import Snapshot
    from planner.tables.table import Table
    from posteriors.device import Backend


class SOn1Procedure(Procedure):
    """The S-on-1 test: each site takes pulses at one level until damage, or its exposure ends."""

    settings = SOn1Settings
    format = 1
    label = "S-on-1"
    chosen_by = "max_pulses"
    own_settings = (
        "max_pulses", "use_level", "required_life", "repetition_rate", "site_cost", "scarce",
        "checks", "first_pulses",
    )  # fmt: skip
    form_title = "Lifetime: how many pulses does it last?"
    form = (
        FormField("max_pulses", "Most pulses on a site", is_count=True, is_required=True),
        FormField("repetition_rate", "Pulse rate [Hz]", placeholder="100"),
        FormField("use_level", "Seek the life at this level", is_level=True),
        FormField("required_life", "or the level for this many pulses", is_count=True),
        FormField("checks", "Checks, at these pulses", True, "always watched", is_list=True),
        FormField("scarce", "What is scarce", choices=(("time", "Time"), ("sites", "Sites"))),
    )
    domain, proposed_target = "laser", 0.01
    figures = (
        PageFigure("curve", "The stress-life curve, with its band and the sites"),
        PageFigure("sequence", "The tests in order, with the narrowing interval"),
        PageFigure("why", "What each model would learn at each level and pulse count"),
    )
    why_no_history = "is an S-on-1 campaign, whose threshold depends on the pulse count"

    def engine(self, settings: Settings, backend: "Backend") -> Engine:
        from planner.procedures.s_on_1.engine import SOn1Engine

        return SOn1Engine(settings, backend)

    def status(self, snapshot: "Snapshot", backend: "Backend") -> "LifeStatus":
        from planner.procedures.s_on_1.result import LifeStatus

        return LifeStatus(snapshot, backend)

    def fit(
        self, table: "Table", columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> "LifeStatus":
        raise InputError("fit takes go/no-go tests. For S-on-1 data, use planner lifetime.")

    def simulator(self) -> "Simulator":
        from planner.procedures.s_on_1.simulation import SOn1Simulator

        return SOn1Simulator()
