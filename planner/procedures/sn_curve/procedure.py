"""The fatigue test with cycles: each specimen runs at one load, to failure or run-out."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from planner.procedures.shared.observations import CycleCount
from planner.procedures.shared.procedure import Procedure
from planner.state.declaring import setting
from planner.state.settings import FITTED, Settings
from planner.state.values import Models, Pulses, Range
from posteriors.errors import InputError

LINE_FROM = 100_000
"""The cycles at which the design line begins."""

_POINTS = 5


class SNSettings(Settings):
    """Settings with a run-out limit. ``exponent`` is the slope k, and ``expect`` the strength."""

    kind = "sn-curve"
    uses = (*FITTED, "exponent", "prior", "runout")

    runout: Pulses
    spread: Range = (0.015, 0.3)
    exponent: Range = (2, 25)
    models: Models = ("lognormal",)
    strategy: str = "average"
    whole_curve: bool = setting(
        False,
        "Plan for the whole design line",
        "Plan for the design line from 1e5 cycles to the run-out limit.",
        "S-N curve",
    )

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        implied = {"target": 0.1} if given.get("whole_curve") else {}
        return super()._implied_by(given) | implied

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.whole_curve and self.runout <= LINE_FROM:
            raise InputError(f"`whole_curve` needs a run-out limit above {LINE_FROM} cycles.")
        return self

    @property
    def sought_lives(self) -> list[float]:
        """The lives whose loads are planned for: points along the design line, or the limit."""
        if not self.whole_curve:
            return [self.runout]
        ratio = self.runout / LINE_FROM
        return [round(LINE_FROM * ratio ** (i / (_POINTS - 1))) for i in range(_POINTS)]


SN_CURVE = Procedure(
    package=__package__,
    settings=SNSettings,
    observations=(CycleCount,),
    format=5,
    label="S-N curve",
    chosen_by=("runout",),
    engine="engine:SNEngine",
    status="result:SNCurve",
    simulator="simulation:SNSimulator",
    question="S-N curve: how many cycles at each load?",
    example="shaft --limits 200 600 --runout 1e7 --whole-curve",
    proposed={"whole_curve": True},
    domain="fatigue",
    figures={
        "curve": "The S-N curve, with its scatter band, design line and specimens",
        "sequence": "The tests in order, with the narrowing interval",
        "why": "What a specimen would teach at each load",
    },
    shape_scatter=(0.2, 0.1, 0.15, 0.3),  # the logs of the spread, slope, sigma and knee
    why_no_history="is an S-N campaign, whose strength depends on the run-out limit",
)
