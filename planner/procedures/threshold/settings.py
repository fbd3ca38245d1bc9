"""The settings of a go/no-go campaign."""

from typing import ClassVar, Self

from pydantic import model_validator

from planner.state.settings import INCOMPLETE_S_ON_1, Settings
from posteriors.errors import InputError


class ThresholdSettings(Settings):
    """Settings in which nothing counts pulses."""

    kind: ClassVar[str] = "threshold"

    @model_validator(mode="after")
    def _counts_no_pulses(self) -> Self:
        if self.use_level or self.required_life or self.checks or self.max_pulses:
            raise InputError(INCOMPLETE_S_ON_1)
        return self
