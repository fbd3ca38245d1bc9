"""What is believed about a sample before its first test."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetPydanticSchema

from posteriors.interval import Z95
from posteriors.threshold.prior import Normal, Prior
from posteriors.warning import ResultWarning

Range = tuple[float, float]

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


def log_normal(low: float, high: float) -> Normal:
    """Return the normal distribution of ln x that has 95 % of x between ``low`` and ``high``."""
    return Normal(math.log(low * high) / 2, math.log(high / low) / (2 * Z95))


@dataclass(frozen=True)
class Belief:
    """What is believed about a sample before its first test, whatever the kind of test.

    Each range holds 95 % of a lognormal distribution. A procedure makes its model's prior from
    this alone, so whatever is learned from earlier tests reaches every procedure through it.

    Attributes:
        expect: the level at which half of the sites fail, as the user states it.
        spread: the relative scatter of that level from site to site.
        exponent: g, where life falls as level^-g.
        weak_sites: the chance that there is a second, weak population of sites.
        history: the distribution of ln level that earlier tests predict, if there are any.
    """

    expect: Range
    spread: Range
    exponent: Range = (3, 60)
    weak_sites: float = 0.0
    history: Normal | None = None

    @property
    def log_medians(self) -> tuple[Normal, ...]:
        """The components of the belief about ln level: any history's first, then the stated one."""
        return *filter(None, [self.history]), log_normal(*self.expect)

    @property
    def log_spread(self) -> Normal:
        return log_normal(*self.spread)

    @property
    def shares(self) -> tuple[float, ...]:
        """The weight of each of the ``log_medians``."""
        return (1 - WIDE_SHARE, WIDE_SHARE) if self.history else (1.0,)

    @property
    def level(self) -> Range:
        """One range for the level, for models that take no mixture.

        With a history it is that of the normal which has the mixture's mean and variance.
        """
        if not self.history:
            return self.expect
        parts = list(zip(self.shares, self.log_medians, strict=True))
        mean = sum(share * part.mean for share, part in parts)
        variance = sum(share * (part.sd**2 + (part.mean - mean) ** 2) for share, part in parts)
        return math.exp(mean - Z95 * variance**0.5), math.exp(mean + Z95 * variance**0.5)

    @property
    def of_thresholds(self) -> Prior:
        """The prior of the go/no-go posterior."""
        return Prior(self.log_medians, self.shares, self.log_spread, self.weak_sites)


class LearnedPrior(BaseModel):
    """What a history predicts for one sample: a lognormal belief about its median level."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    median: float = Field(gt=1e-12, lt=1e15)
    log_sd: float = Field(ge=1e-4, le=20)
    unit: str | None = Field(None, max_length=40)
    source: str = Field("", description="Which history it came from, for the report.")
    warnings: tuple[_StoredWarning, ...] = ()
    units: dict[str, str] = Field(default={}, description="A bare number's unit, by sample key.")

    def informing(self, stated: Belief) -> Belief:
        """Return the stated belief, together with what the history has taught."""
        return replace(stated, history=Normal(math.log(self.median), self.log_sd))

    def warned(self, *texts: str) -> Self:
        """Return a copy with these warnings added."""
        return self.model_copy(update={"warnings": (*self.warnings, *map(history_warning, texts))})
