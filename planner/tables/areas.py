"""Areas as people write them. They are held in cm²."""

import re
import unicodedata
from typing import Any

from planner import units
from planner.tables.numbers import split_quantity
from posteriors.errors import InputError

MOST_SITES = 10**6
"""The most damage sites that one scan may count."""

SMALLEST, LARGEST = 1e-8, 1e6

_IN_CM2 = {"μm": 1e-8, "um": 1e-8, "mm": 0.01, "cm": 1.0, "dm": 100.0, "m": 1e4, "in": 6.4516}
_LENGTH = "|".join(_IN_CM2)
_PER = re.compile(r"(/|(?<![^\W_])(per|pro|[mk]?j))[ _]?$")
_UNIT = re.compile(
    rf"(?<![^\W\d_])(?:({_LENGTH}) ?(?:\^|\*\*)?2|(?:sq\.? ?|q)({_LENGTH}))(?![^\W_])"
)


def area_factor(text: str) -> float | None:
    """Return the cm² in the unit of area that a text names, such as ``area_mm2``; or None.

    A unit per area, such as J/cm², is none.
    """
    plain = unicodedata.normalize("NFKC", text).casefold()
    found = _UNIT.search(plain)
    if not found or _PER.search(plain[: found.start()]):
        return None
    return _IN_CM2[found[1] or found[2]]


def area_in(given: Any) -> Any:
    """Return an area in cm², from a number in cm² or from text such as ``25 mm2``."""
    quantity = split_quantity(given) if isinstance(given, str) else (given, None)
    factor = area_factor(quantity[1]) if quantity and quantity[1] else 1
    if (
        not (quantity and factor)
        or isinstance(given, bool)
        or not hasattr(quantity[0], "__float__")
    ):
        raise InputError(f"An area is a number in cm², or such as '25 mm2'; not {given!r}.")
    if not SMALLEST <= quantity[0] * factor <= LARGEST:
        raise InputError(f"An area must be positive, from 1e-8 to 1e6 cm²; not {given}.")
    return units.tidy(quantity[0] * factor)
