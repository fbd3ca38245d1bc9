"""The conditions of a test that all batches of a product line must share."""

import math
import re
from collections.abc import Iterator, Mapping

from planner import units
from planner.report.conditions import usual_name

LONGEST_EXPOSURE = "longest exposure"
"""A line's prior is for one such exposure, though its batches may have had others."""


# The details that matter, and by what share two values of each may differ.
_TOLERANCES = {"wavelength": 0.005, "pulse length": 0.25, "beam": 0.1, "stress ratio": 0.02}
_QUANTITY = re.compile(r"(?:\w+ ?= ?)?([-+]?\d*[.,]?\d+(?:e[-+]?\d+)?) ?([^\W\d]*)", re.I)


def condition_named(key: str) -> str | None:
    """Return the condition that a detail with this key states, if it is one that matters."""
    name = usual_name(re.sub(r"[\[(].*", "", key))
    return name if name in _TOLERANCES else None


def stated_in(details: Mapping[str, str]) -> dict[str, str]:
    """Return those of a campaign's details that are conditions, under their usual names."""
    named = ((condition_named(key), text) for key, text in details.items() if text)
    return {name: text for name, text in named if name}


def differences(own: Mapping[str, str], line: Mapping[str, str]) -> Iterator[str]:
    """Yield in words each condition that both state, and in which they differ."""
    for name, value in own.items():
        if name in line and not is_alike(name, value, line[name]):
            yield f"its {name} is {value or 'none'}, and the line's {line[name] or 'none'}"


def is_alike(name: str, first: str, second: str) -> bool:
    """Return whether two values of a condition are the same, as 1064nm and 1.064 µm are."""
    if name not in _TOLERANCES:
        return first == second
    one, other = (_QUANTITY.fullmatch(text.replace("−", "-").strip()) for text in (first, second))
    if not (one and other):
        return "".join(first.casefold().split()) == "".join(second.casefold().split())
    value, wanted = (float(each[1].replace(",", ".")) for each in (one, other))
    if one[2] and other[2]:
        if not units.convertible(one[2], other[2]):
            return False
        value = units.convert(value, one[2], other[2])
    return math.isclose(value, wanted, rel_tol=_TOLERANCES[name])
