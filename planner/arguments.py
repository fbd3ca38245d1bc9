"""Arguments as people type them: ``a,b`` lists and ``KEY=VALUE`` pairs."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from posteriors.errors import InputError, unknown

CONFIDENCE = 0.95
"""The usual confidence of a one-sided bound."""

Names = str | Iterable[str] | None
Numbers = float | str | Iterable[float] | None


def split_list(given: Any) -> list[Any]:
    """Return the items of ``"a,b"`` or of any container. A lone value is one, and None is none."""
    if isinstance(given, str):
        return [part.strip() for part in given.split(",") if part.strip()]
    if isinstance(given, Iterable) and not isinstance(given, Mapping | bytes):
        return list(given)
    return [] if given is None else [given]


def names_among(known: Collection[str], given: Names, kind: str) -> list[str]:
    """Return the distinct names that were given, in any letter case, and refuse unknown ones."""
    names = [str(part).strip().lower().replace("_", "-") for part in split_list(given)]
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))
    return list(dict.fromkeys(names))


def numbers_in(given: Numbers, option: str) -> list[float]:
    """Return the distinct numbers that were given to an option."""
    try:
        return list(dict.fromkeys(map(float, split_list(given))))
    except (TypeError, ValueError):
        raise InputError(f"{option} takes numbers such as 1,10,100, not {given!r}.") from None


def from_percent(given: Any) -> Any:
    """Return ``"10%"`` as 0.1, and anything else as it is."""
    is_percent = isinstance(given, str) and given.rstrip().endswith("%")
    return float(given.rstrip(" %")) / 100 if is_percent else given


def share_in(given: float | str, option: str) -> float:
    """Return the share that was given to an option as ``0.1`` or ``10%``."""
    try:
        return float(from_percent(str(given).strip()))
    except ValueError:
        raise InputError(f"{option} takes a share such as 0.1 or 10%, not {given!r}.") from None


def pairs_in(items: Iterable[str] | None, option: str, by_column: bool = False) -> dict[str, str]:
    """Return the ``KEY=VALUE`` items that were given to an option, as a mapping.

    Args:
        by_column: the keys are headers. Their letter case does not count, and it is they that may
            hold a ``=``, not the values.
    """
    form = "COLUMN=VALUE" if by_column else "KEY=VALUE"
    pairs: dict[str, str] = {}
    for item in items or ():
        parts = item.rpartition("=") if by_column else item.partition("=")
        key, equals, value = (part.strip() for part in parts)
        key = key.casefold() if by_column else key
        if not (key and equals):
            raise InputError(f"{option} takes {form}, not {item!r}.")
        if key in pairs:
            raise InputError(f"{option} takes {form} once for each, but gives {key!r} twice.")
        pairs[key] = value
    return pairs


def checked_share(probability: float) -> float:
    """Return a share failed that was asked for, or refuse it."""
    if not 1e-9 <= probability < 1:
        raise InputError(f"A probability lies between 0 and 1, such as 0.01; not {probability:g}.")
    return probability


def checked_confidence(confidence: float) -> float:
    """Return the confidence of a one-sided bound, or refuse it."""
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(f"A confidence is 0.5 to 0.9999, such as 0.9; not {confidence:g}.")
    return confidence
