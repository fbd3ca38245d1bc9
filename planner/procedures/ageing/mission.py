"""A mission: the conditions of use to predict for, and how users state them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner import units
from planner.arguments import check_typed_count, count_in
from planner.formatting import with_unit
from planner.procedures.ageing.read import Groups
from planner.tables import numbers
from posteriors.arrays import Floats
from posteriors.errors import InputError, unknown

_MOST_HOURS = 1e12


@dataclass(frozen=True, eq=False)
class Mission:
    """Constant conditions of use, for a number of hours.

    Attributes:
        intensities: one for each of the M mechanisms, in that mechanism's unit, [M].
    """

    intensities: Floats
    hours: float


def read_duration(duration: float | str) -> float:
    """Return hours, from a number of them or from text such as ``5 years``."""
    # In "40,000" the comma separates thousands, and must not be read as a decimal mark.
    check_typed_count(duration if isinstance(duration, str) else "", "`duration`")
    is_count = isinstance(duration, str) and duration.strip().endswith(",000")
    hours = _quantity(count_in(duration, "`duration`") if is_count else duration, "h", "`duration`")
    if not 0 < hours <= _MOST_HOURS:
        raise InputError(f"`duration` must be positive and at most 1e12 h, unlike {duration!r}.")
    return hours


def read_intensities(groups: Groups, stated: Mapping[str, float | str]) -> Floats:
    """Return each mechanism's intensity in a mission, [M].

    Args:
        stated: by the mechanism's name, a number in its unit, or text with a unit. A mechanism
            whose intensity was the same in every group may be left out, and keeps that intensity.
    """
    names = [m.name for m in groups.mechanisms if not m.is_implied]
    for name in stated:
        if name.casefold() not in map(str.casefold, names):
            raise InputError(unknown("mechanism", name, names))
    given = {name.casefold(): value for name, value in stated.items()}
    intensities = []
    for mechanism, tested in zip(groups.mechanisms, groups.intensities.T, strict=True):
        value = given.get(mechanism.name.casefold(), None if np.ptp(tested) else float(tested[0]))
        if value is None:
            raise InputError(
                f"The mission needs an intensity for {mechanism.name!r} too. Add it to "
                "`mission`, as 0 if there is none."
            )
        intensities.append(_quantity(value, mechanism.unit, f"`mission` {mechanism.name}"))
    relative = groups.relative(np.array(intensities))
    if not relative.any() or np.any((relative != 0) & ((relative < 1e-12) | (relative > 1e6))):
        raise InputError(
            "A mission's intensities cannot be negative, all zero, or out of all proportion to "
            "those tested. Check their signs and units."
        )
    return np.array(intensities)


def describe(groups: Groups, intensities: Floats) -> str:
    """Return intensities [M] in words: each mechanism's name, value and unit."""
    pairs = zip(groups.mechanisms, intensities, strict=True)
    parts = [f"{m.name} {with_unit(value, m.unit)}" for m, value in pairs if not m.is_implied]
    return ", ".join(parts).replace(" 1/", " /") or "the tested conditions"


def _quantity(value: float | str, unit: str, option: str) -> float:
    """Return a number, or text that may have a unit, in ``unit``. Errors name the ``option``."""
    try:
        if not (quantity := numbers.split_quantity(str(value))):
            raise InputError(f"{value!r} is not a number, with or without a unit.")
        return float(units.convert(quantity[0], quantity[1] or unit, unit))
    except InputError as error:
        raise InputError(f"{option}: {error}") from error
