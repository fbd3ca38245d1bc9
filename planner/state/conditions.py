"""The conditions of a test that all batches of a product line must share."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner import units

LONGEST_EXPOSURE = "longest exposure"
"""A line's prior is for one such exposure, though its batches may have had others."""


class _Condition(NamedTuple):
    """A pattern for the keys under which users state it, and how far two values may differ."""

    keys: str
    tolerance: float


_STATED = {
    "wavelength": _Condition(r".*(wavelength|wellenl[äa]e?nge).*|lambda|λ", 0.005),
    "pulse length": _Condition(r"pulse( ?(length|duration|width))?|puls(dauer|länge)", 0.25),
    "beam": _Condition(r"(beam|spot)( ?(diameter|size))?|strahldurchmesser", 0.1),
    "stress ratio": _Condition(r"r|(load|stress|r) ?(ratio|value)|ratio|spannungsverh.*", 0.02),
}
_QUANTITY = re.compile(r"(?:\w+ ?= ?)?([-+]?\d*[.,]?\d+(?:e[-+]?\d+)?) ?([^\W\d]*)", re.I)


def condition_named(key: str) -> str | None:
    """Return the condition that a detail with this key states, if it is one that matters."""
    words = re.sub(r"[\s_-]+", " ", re.sub(r"[\[(].*", "", key)).strip().casefold()
    return next((name for name, each in _STATED.items() if re.fullmatch(each.keys, words)), None)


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
    if name not in _STATED:
        return first == second
    one, other = (_QUANTITY.fullmatch(text.replace("−", "-").strip()) for text in (first, second))
    if not (one and other):
        return "".join(first.casefold().split()) == "".join(second.casefold().split())
    value, wanted = (float(each[1].replace(",", ".")) for each in (one, other))
    if one[2] and other[2]:
        if not units.convertible(one[2], other[2]):
            return False
        value = units.convert(value, one[2], other[2])
    return math.isclose(value, wanted, rel_tol=_STATED[name].tolerance)
