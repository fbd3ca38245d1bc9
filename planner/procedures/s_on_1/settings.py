"""The settings of an S-on-1 campaign."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from planner.state.settings import FIRST_PULSES, INCOMPLETE_S_ON_1, Settings
from planner.state.values import Models
from posteriors.errors import InputError

LIFE_MODELS = ("lognormal", "weibull", "gamma-9", "gamma-2", "frechet", "burr", "degenerate")


class SOn1Settings(Settings):
    """Settings with a longest exposure, and a use level or a required life as the goal."""

    kind: ClassVar[str] = "s-on-1"
    usual_target: ClassVar[float] = 0.01
    takes_pulses: ClassVar[bool] = True

    models: Models = LIFE_MODELS

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "scarce": "sites" if "budget" in given else "time",
            "first_pulses": 1 if "models" in given else FIRST_PULSES,
        }

    @model_validator(mode="after")
    def _check_exposures(self) -> Self:
        if not self.max_pulses or bool(self.use_level) == bool(self.required_life):
            raise InputError(INCOMPLETE_S_ON_1)
        if self.max_pulses < max((10, *self.checks)):
            raise InputError("max_pulses must be 10 or more, and no check may come after it.")
        if self.prior:
            raise InputError("An S-on-1 campaign takes no learned prior. State `expect` instead.")
        if self.weak_sites:
            raise InputError("An S-on-1 campaign has no weak population. Leave out weak_sites.")
        return self
