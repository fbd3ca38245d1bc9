"""The settings of a fatigue campaign that takes the cycles of each specimen."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from planner.state.settings import Settings
from planner.state.values import Models, Pulses, Range
from posteriors.errors import InputError

LINE_FROM = 100_000
"""The cycles at which the design line begins."""

FILE_SETTINGS = (
    "unit", "details", "expect", "spread", "exponent", "target", "confidence", "calibration",
)  # fmt: skip
"""The settings that bear on the curve of a file."""

_POINTS = 5


class SNSettings(Settings):
    """Settings with a run-out limit. ``exponent`` is the slope k, and ``expect`` the strength."""

    kind: ClassVar[str] = "sn-curve"
    takes_cycles: ClassVar[bool] = True

    runout: Pulses
    spread: Range = (0.015, 0.3)
    exponent: Range = (2, 25)
    models: Models = ("lognormal",)
    strategy: str = "average"
    whole_curve: bool = Field(
        False, description="Plan for the design line from 1e5 cycles to the run-out limit."
    )

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        implied = {"target": 0.1} if given.get("whole_curve") else {}
        return super()._implied_by(given) | implied

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.whole_curve and self.runout <= LINE_FROM:
            raise InputError(f"whole_curve needs a run-out limit above {LINE_FROM} cycles.")
        if self.models != ("lognormal",):
            raise InputError("An S-N curve has lognormal lives and strengths. Leave out models.")
        if self.prior:
            raise InputError("An S-N campaign takes no learned prior. State `expect` instead.")
        if self.weak_sites:
            raise InputError("An S-N campaign has no weak population. Leave out weak_sites.")
        return self

    @property
    def sought_lives(self) -> list[float]:
        """The lives whose loads are planned for: points along the design line, or the limit."""
        if not self.whole_curve:
            return [self.runout]
        ratio = self.runout / LINE_FROM
        return [round(LINE_FROM * ratio ** (i / (_POINTS - 1))) for i in range(_POINTS)]
