"""Lives and safe levels from a file of life tests, as the registry knows them."""

from typing import Annotated

from pydantic import Field

from planner.arguments import CONFIDENCE
from planner.fields import option
from planner.procedures.shared.analysis import (
    AllowanceOptions,
    Analysis,
    unit_option,
)
from planner.state.values import AS_COUNT, AS_LIST, Confidence, Lengths, Names, Share, TypedLevels
from planner.tables.options import LIFE_COLUMNS


class LifetimeOptions(AllowanceOptions):
    at: TypedLevels = option(
        (), "Use levels", "Give the life at each of these levels. Default: the lowest one tested."
    )
    life: Lengths = option(
        (), "Required lives", "Give the safe level for each life, in the file's unit of time."
    )
    probability: Annotated[tuple[Share, ...], AS_LIST] = option(
        (), "", "The shares failed at which to give both. Default: 0.01, 0.1 and 0.5."
    )
    target: Share | None = option(
        None, "Leading share failed in %", "The share failed of the headline and the design value."
    )
    confidence: Confidence = option(
        CONFIDENCE, "Confidence in %", "Of the design values: 0.9 or 90%. Default: 0.95."
    )
    relation: Names = option(
        (),
        "Relations",
        "power, arrhenius, constant or fatigue-limit; or several, as a,b. Default: arrhenius for "
        "temperatures, constant without levels, and otherwise power.",
    )
    distribution: Names = option(
        (),
        "Distributions",
        "Any of lognormal, weibull, degenerate, gamma-9, gamma-2, frechet and burr. Default: the "
        "first three; for pulses, all. All but the first two describe defects under a beam, so for "
        "other loads they get no weight unless they are named here.",
    )
    first_pulses: Annotated[int, Field(ge=1), AS_COUNT] | None = option(
        None,
        "",
        "Damage within this many pulses counts only as that, where 30 or more sites failed later. "
        "Default: 30, or 1 if the distribution is given.",
    )
    mode: str | None = option(
        None,
        "Failure mode",
        "One failure mode, or 'any' to pool them. Default: each is fitted by itself, and the "
        "predictions are for whichever comes first.",
    )
    unit: str | None = unit_option()


LIFETIME = Analysis(
    name="lifetime",
    function=f"{__package__}.fit:fit_lifetime",
    title="Predict the lifetime",
    summary="Predict life at a use level, or the safe level for a life, from censored life tests.",
    options=LifetimeOptions,
    columns=LIFE_COLUMNS,
    domain=None,
)
