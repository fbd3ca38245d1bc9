"""Arguments as people type them: ``a,b`` lists and ``KEY=VALUE`` pairs."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from posteriors.errors import InputError, unknown

CONFIDENCE = 0.95
"""The usual confidence of a one-sided bound."""

UNNAMED = ""
"""The key of the one item among pairs that was given without a key, where that is allowed."""

Names = str | Iterable[str] | None
Numbers = float | str | Iterable[float | str] | None

_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’_\u00a0\u202f])\d{3}(\1\d{3})*")


def split_list(given: Any) -> list[Any]:
    """Return the items of ``"a,b"`` or of any container. A lone value is one, and None is none."""
    if isinstance(given, str):
        return [part.strip() for part in given.split(",") if part.strip()]
    if isinstance(given, Iterable) and not isinstance(given, Mapping | bytes):
        return list(given)
    return [] if given is None else [given]


def split_lists(given: Any) -> list[Any]:
    """Return the items of ``split_list``, each split in its turn, as of an option given twice."""
    return [part for item in split_list(given) for part in split_list(item)]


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


def check_typed_count(text: str, option: str) -> None:
    """Refuse ``10.000`` for pulses, cycles or hours: half the world means ten thousand by it."""
    if match := re.search(r"(?<![\d.])([1-9]\d{0,2})\.(\d{3})(?![\d.eE])", text):
        raise InputError(
            f"{option}: {match[0]} may have a thousands separator or a decimal point. "
            f"Write {match[1]}{match[2]} or {match[0]}0."
        )


def count_in(given: Any, option: str) -> Any:
    """Return a typed count, such as ``5e5`` or ``500,000``, as a number. Only text is read."""
    if not isinstance(given, str):
        return given
    text = given.strip()
    check_typed_count(text, option)
    try:
        return float(re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text)
    except ValueError:
        raise InputError(f"{option} takes numbers such as 500000 or 5e5, not {given!r}.") from None


def counts_in(given: Numbers, option: str) -> list[float]:
    """Return the distinct counts or times that were given to an option, as one or as a list.

    A comma may part the items, or the thousands of one. Where it could be either, that is refused.
    """
    if not isinstance(given, str):
        items = [counts_in(x, option) if isinstance(x, str) else [x] for x in split_list(given)]
        return numbers_in([count for counts in items for count in counts], option)
    words, counts = re.split(r"\s*;\s*|\s*,\s+", given.strip(" ,;")), []
    for word in words:
        parts = split_list(word)
        has_thousands = any(re.fullmatch(r"0\d\d", part) for part in parts[1:])
        if has_thousands and _GROUPED.fullmatch(word):
            parts = [word]
        elif has_thousands or _may_hide_thousands(parts, is_alone=len(words) == 1):
            raise InputError(
                f"{option}: {word} could be one number or several. Write numbers without "
                "thousands separators, and a comma and a space between them: 10, 100, 1500."
            )
        counts += [count_in(part, option) for part in parts]
    return list(dict.fromkeys(counts))


def _may_hide_thousands(parts: list[str], is_alone: bool) -> bool:
    """Return whether a pair such as ``1,500`` stands among spaced items, or breaks their order."""
    if len(parts) > 1 and not is_alone:
        return bool(_GROUPED.fullmatch(",".join(parts)))
    return any(
        re.fullmatch(r"\d+,\d{1,3},\d{3}", ",".join(three)) and int(three[1]) < int(three[0])
        for three in zip(parts, parts[1:], parts[2:], strict=False)
    )


def from_percent(given: Any) -> Any:
    """Return ``"10%"`` as 0.1, and anything else as it is."""
    is_percent = isinstance(given, str) and given.rstrip().endswith("%")
    try:
        return float(given.rstrip(" %")) / 100 if is_percent else given
    except ValueError:
        raise InputError(f"takes a share such as 0.1 or 10%, not {given!r}.") from None


def share_in(given: float | str, option: str) -> float:
    """Return the share that was given to an option as ``0.1`` or ``10%``."""
    try:
        return float(from_percent(str(given).strip()))
    except ValueError:
        raise InputError(f"{option} takes a share such as 0.1 or 10%, not {given!r}.") from None


def pairs_in(
    items: Iterable[str] | None, option: str, by_column: bool = False, may_lack_key: bool = False
) -> dict[str, str]:
    """Return the ``KEY=VALUE`` items that were given to an option, as a mapping.

    Args:
        by_column: the keys are headers. Their letter case does not count, and it is they that may
            hold a ``=``, not the values.
        may_lack_key: one item may be a bare value, which gets the key ``UNNAMED``.
    """
    form = "COLUMN=VALUE" if by_column else "KEY=VALUE"
    pairs: dict[str, str] = {}
    for item in items or ():
        parts = item.rpartition("=") if by_column else item.partition("=")
        key, equals, value = (part.strip() for part in parts)
        key = key.casefold() if by_column else key
        if may_lack_key and not equals and UNNAMED not in pairs:
            key, value = UNNAMED, key
        elif not (key and equals):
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
