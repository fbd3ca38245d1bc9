"""Arguments that take one value, several, or text such as ``a,b`` as on the command line."""

from collections.abc import Collection, Iterable
from typing import Any

from posteriors.errors import InputError, unknown

Names = str | Iterable[str] | None
Numbers = float | str | Iterable[float] | None


def names_among(known: Collection[str], given: Names, kind: str) -> list[str]:
    """The distinct names that were given, in any letter case."""
    names = [str(part).strip().lower().replace("_", "-") for part in _parts(given)]
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))
    return list(dict.fromkeys(names))


def numbers_in(given: Numbers, flag: str) -> list[float]:
    """The distinct numbers that were given to the option ``flag``."""
    try:
        return list(dict.fromkeys(map(float, _parts(given))))
    except (TypeError, ValueError):
        raise InputError(f"{flag} takes numbers such as 1,10,100, not {given!r}.") from None


def _parts(given: Names | Numbers) -> list[Any]:
    if isinstance(given, str):
        return [part for part in given.split(",") if part.strip()]
    if isinstance(given, Iterable):
        return list(given)
    return [] if given is None else [given]
