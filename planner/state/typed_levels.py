"""Levels that a user types with their unit, such as ``60 ksi``."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from planner import units
from planner.arguments import Numbers, numbers_in, split_list
from planner.fields import ValueKind, typed_as
from planner.state.declaring import DECLARED, FIRST, GROUPS, about
from planner.tables.numbers import split_quantity
from posteriors.errors import InputError

_USUAL = ("J/cm²", "MPa")


def level_settings() -> tuple[str, ...]:
    """Return the settings that are a level or a range of levels, those of the goal first."""
    return _levels_among(tuple(DECLARED))


@cache
def _levels_among(names: tuple[str, ...]) -> tuple[str, ...]:
    levels = [name for name in names if typed_as(DECLARED[name]).kind is ValueKind.LEVEL]
    return tuple(sorted(levels, key=lambda name: about(name).group in (FIRST, *GROUPS)))


def with_unit_settled(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a user's arguments with their levels as numbers, in the ``unit`` that they then state.

    Without ``unit``, that is the unit of the first level which carries one.
    """
    typed = [typed_unit(level) for name in level_settings() for level in _each(given.get(name))]
    first = next(filter(None, typed), None)
    if first is None:
        return dict(given)
    if not (given.get("unit") or all(typed) or first in _USUAL):
        raise InputError(
            f"One level is in {first}, and another has no unit. Give `unit` for those."
        )
    unit = given.get("unit") or first
    return with_levels_in(unit, given) | {"unit": unit}


def with_levels_in(unit: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a user's arguments, with each level that carries a unit converted to this one."""

    def converted(value: Any) -> Any:
        is_pair = isinstance(value, list | tuple)
        return [_in_unit(each, unit) for each in value] if is_pair else _in_unit(value, unit)

    levels = level_settings()
    return {name: converted(x) if name in levels else x for name, x in given.items()}


def levels_in(given: Numbers, unit: str, option: str) -> list[float]:
    """Return the distinct levels that were given to an option, in this unit."""
    return numbers_in([_in_unit(level, unit) for level in split_list(given)], option)


def bare_levels(given: Any) -> list[float]:
    """Return those of the levels that were given as plain numbers."""
    return numbers_in([level for level in split_list(given) if not typed_unit(level)], "A level")


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value] * (value is not None)


def typed_unit(level: object) -> str | None:
    """Return the unit of text such as ``60 ksi``, and None for anything else."""
    quantity = split_quantity(level) if isinstance(level, str) else None
    return quantity[1] if quantity and quantity[1] and units.is_known(quantity[1]) else None


def _in_unit(level: Any, unit: str) -> Any:
    quantity = split_quantity(level) if typed_unit(level) else None
    return units.tidy(units.convert(quantity[0], quantity[1] or "", unit)) if quantity else level
