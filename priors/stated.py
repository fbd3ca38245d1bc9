"""What is believed about a sample before its first test."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetPydanticSchema

from posteriors.interval import Z95
from posteriors.threshold.prior import Normal, Prior
from posteriors.warning import ResultWarning

WIDE_SHARE = 0.05
"""The share of the wide prior in a learned one, through which tests overrule a wrong history."""


def history_warning(text: str) -> ResultWarning:
    """Return the warning that a learned prior may not apply to a sample."""
    return ResultWarning("history", text)


_StoredWarning = Annotated[
    ResultWarning,
    GetPydanticSchema(lambda _, schema_of: schema_of(str)),
    AfterValidator(history_warning),
]
"""A warning that is stored and sent as its text alone."""


class LearnedPrior(BaseModel):
    """What a history predicts for one sample: a lognormal belief about its median level."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    median: float = Field(gt=1e-12, lt=1e15)
    log_sd: float = Field(ge=1e-4, le=20)
    unit: str | None = Field(None, max_length=40)
    source: str = Field("", description="Which history it came from, for the report.")
    warnings: tuple[_StoredWarning, ...] = ()
    units: dict[str, str] = Field(default={}, description="A bare number's unit, by sample key.")

    def warned(self, *texts: str) -> Self:
        """Return a copy with these warnings added."""
        return self.model_copy(update={"warnings": (*self.warnings, *map(history_warning, texts))})


def log_normal(low: float, high: float) -> Normal:
    """Return the normal distribution of ln x that has 95 % of x between ``low`` and ``high``."""
    return Normal(math.log(low * high) / 2, math.log(high / low) / (2 * Z95))


def stated_prior(
    expect: tuple[float, float],
    spread: tuple[float, float],
    learned: LearnedPrior | None = None,
    weak_sites: float = 0.0,
) -> Prior:
    """Return the prior for these 95 % ranges, or with a history, mostly what that predicts."""
    wide = log_normal(*expect)
    if learned is None:
        return Prior((wide,), (1.0,), log_normal(*spread), weak_sites)
    history = Normal(math.log(learned.median), learned.log_sd)
    return Prior((history, wide), (1 - WIDE_SHARE, WIDE_SHARE), log_normal(*spread), weak_sites)
