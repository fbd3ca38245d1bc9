"""A mission's reliability from groups of aged devices, as the registry knows it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from planner.fields import ValueKind, option
from planner.procedures.shared.analysis import (
    READING,
    Analysis,
    Options,
    seed_option,
)
from planner.state.values import Names
from planner.tables.options import GROUP_COLUMNS

_Headers = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    ValueKind.COLUMN,
]


class AgeingOptions(Options):
    mission: Annotated[dict[str, Any], ValueKind.PAIRS, ValueKind.COLUMN] = option(
        {},
        "The mission's intensities [column=value; …]",
        "Each mechanism's intensity in the mission, by its column's name: a number in the column's "
        "unit, or with a unit of its own. Default: those of the mildest group.",
    )
    duration: Any = option(
        None, "The mission's length", "Hours, or such as '5 years'. Default: the longest test."
    )
    models: Names = option((), "Models", "weibull or polynomial. Default: both.")
    degree: Annotated[int, Field(ge=1, le=4)] = option(
        2, "", "The highest power of time in the polynomial failure rate. Default: 2."
    )
    random_failures: bool = option(
        False,
        "Allow a constant failure rate",
        "Allow a constant failure rate too, as in devices that were not burnt in.",
    )
    intensity: _Headers = option(
        (), "", "A column of intensities, or none. Default: each numeric one but labels.", READING
    )
    operation: str | None = option(
        None, "", "The column of the drive, such as a pump current; or none.", READING
    )
    seed: int = seed_option()


AGEING = Analysis(
    name="ageing",
    function=f"{__package__}.fit:fit_ageing",
    preview=f"{__package__}.fit:preview",
    title="Predict a mission's reliability",
    summary="Predict reliability, mean life and FIT in a mission, from groups of aged devices.",
    options=AgeingOptions,
    columns=GROUP_COLUMNS,
    domain=None,
)
