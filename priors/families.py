"""The search for families among a history's rows, such as several treatments of one steel."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations

import numpy as np

from priors.features import Indices

_SEARCHED_COLUMNS = 40


def find_families(columns: Mapping[str, Sequence[Hashable]]) -> tuple[list[str], int] | None:
    """Return the columns whose values repeat together and the number of families, or None.

    Columns mark families when they hold far fewer combinations than they would if each were
    shuffled. A factorial design, whose columns are independent, does not qualify.
    """
    codes = {name: numbered(values) for name, values in columns.items()}
    rows = max(map(len, codes.values()), default=0)
    repeating = [name for name in codes if 3 <= codes[name].max() + 1 <= rows / 2]
    names = sorted(repeating, key=lambda name: -codes[name].max())[:_SEARCHED_COLUMNS]
    random = np.random.default_rng(0)
    shuffled = {name: random.permutation(codes[name]) for name in names}

    def count(chosen: Sequence[str], source: Mapping[str, Indices] = codes) -> int:
        return len(set(zip(*(source[name].tolist() for name in chosen), strict=True)))

    def surprise(chosen: Sequence[str]) -> float:
        found, by_chance = count(chosen), count(chosen, shuffled)
        return by_chance - found if found <= rows / 2 and by_chance >= 1.7 * found else -math.inf

    chosen = list(max(combinations(names, 2), key=surprise, default=()))
    if not chosen or surprise(chosen) < 0:
        return None
    for name in names:
        wider = [*chosen, name]
        # Stop adding once the columns tell the families apart: more would only lengthen the list.
        if name not in chosen and surprise(wider) > surprise(chosen) + 0.02 * rows:
            chosen = wider
    return [name for name in columns if name in chosen], count(chosen)


def numbered(values: Sequence[Hashable]) -> Indices:
    """Return each value's number: 0, 1, 2, ... in the order in which values first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], dtype=np.intp)
