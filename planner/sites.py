"""When two labels name the same site, for campaigns, files, maps and verdicts alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

_PLACEHOLDERS = {"-", "--", "–", "—", "?", "n/a", "#n/a", "nan"}
# A space counts only between two digits, where it keeps row 1, column 11 from row 11, column 1.
_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")

# Programs add and drop these zeros when they save a file: 01 and 1.0 are 1. But 1.01 is not 1.1.
_IDLE_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)|(?<=\d)[.,]0$")


@lru_cache(maxsize=2**14)
def site_key(label: str) -> str:
    """Return the form in which labels are compared: ``A1``, ``a 1`` and ``A01`` have the same.

    It is empty for a label that names no site, such as ``-``.
    """
    letters = unicodedata.normalize("NFKC", label).casefold()
    visible = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    key = _IDLE_SPACE.sub("", " ".join(visible.split()))
    return "" if key in _PLACEHOLDERS else _IDLE_ZEROS.sub("", key)


def same_site(first: str, second: str) -> bool:
    """Return whether two labels name one site. Tests without a label are never taken for one."""
    return bool(site_key(first)) and site_key(first) == site_key(second)


def repeated_sites(labels: Iterable[str]) -> list[str]:
    """Return each site that is named more than once, as it was first spelled."""
    spelled: dict[str, str] = {}
    counts = Counter(spelled.setdefault(site_key(label), label) for label in labels)
    return [label for label, count in counts.items() if count > 1 and site_key(label)]
