"""The go/no-go test: each site is tested once at one level, and fails or survives."""

from collections.abc import Mapping
from typing import Any

from planner.procedures.shared.procedure import Procedure
from planner.state.settings import FITTED, Settings


class ThresholdSettings(Settings):
    """The common settings. A laser optic may have weak sites, unless its models are named."""

    kind = "threshold"
    uses = (*FITTED, "models", "weak_sites", "prior", "site_cost")

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        is_usual_optic = given.get("domain", "laser") == "laser" and "models" not in given
        return {"weak_sites": 0.5} if is_usual_optic else {}


THRESHOLD = Procedure(
    package=__package__,
    settings=ThresholdSettings,
    format=1,
    label="threshold",
    chosen_by=(),
    engine="engine:ThresholdEngine",
    status="result:Status",
    simulator="simulation:ThresholdSimulator",
    question="Threshold: at which level does it fail?",
    example="mirror --limits 2 50 --target 10% --precision 10%",
    plans_whole_curve=True,
    figures={
        "curve": "The failure curve, with its band and the sites",
        "sequence": "The tests in order, with the narrowing interval",
        "why": "What each family would learn at each level",
    },
    shape_scatter=(0.2, 0.33, 0.3, 0.35),  # ln spread, and the three scores of the weak sites
    why_no_history=None,
)
