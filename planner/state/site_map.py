"""The sites of an optic: a square lattice, with the order in which to use it."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from string import ascii_uppercase
from typing import Any, NamedTuple

from planner.sites import site_key
from posteriors.errors import InputError

MOST_SITES = 10_000


class Site(NamedTuple):
    """A site's label, and its centre in mm to the right of the optic's centre, and above it."""

    label: str
    x: float
    y: float


@lru_cache(maxsize=32)
def sites_on(size: tuple[float, ...], spacing: float) -> tuple[Site, ...]:
    """Return the sites within a diameter, or a width and a height, in the order of their use.

    Each is half a spacing or more from the edge. Rows have letters from the top, and columns
    numbers from the left. The order is scrambled, since levels drift as a test goes on, and must
    not drift across the optic. It is the same on every machine.
    """
    columns, rows = (math.floor(side / spacing + 1e-9) for side in (size[0], size[-1]))
    if not 2 <= columns * rows <= MOST_SITES:
        raise InputError(
            f"That size and spacing must give 2 to {MOST_SITES} sites. Check that both are in mm."
        )
    reach = (size[0] - spacing) / 2 + 1e-9 if len(size) == 1 else math.inf
    sites = [
        Site(
            f"{_letters(row)}{column + 1}",
            round((column - (columns - 1) / 2) * spacing, 9),
            round(((rows - 1) / 2 - row) * spacing, 9),
        )
        for row in range(rows)
        for column in range(columns)
    ]
    inside = [site for site in sites if math.hypot(site.x, site.y) <= reach]
    if not inside:
        raise InputError("That spacing leaves no site on the optic. Check that both are in mm.")
    return tuple(sorted(inside, key=lambda site: hashlib.sha256(site.label.encode()).digest()))


@dataclass(frozen=True, eq=False)
class SiteMap:
    """An optic's sites, and what has become of them.

    Attributes:
        tests: each test's label, with ``failed``, ``survived``, ``excluded`` or ``running``.
    """

    size: tuple[float, ...]
    spacing: float
    tests: Sequence[tuple[str, str]]

    @property
    def sites(self) -> tuple[Site, ...]:
        return sites_on(self.size, self.spacing)

    @cached_property
    def taken(self) -> Mapping[str, str]:
        """The state of each site that is used, by its label."""
        placed = ((self._labels.get(site_key(label)), state) for label, state in self.tests)
        return {label: state for label, state in placed if label}

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {site_key(site.label): site.label for site in self.sites}

    @property
    def unplaced(self) -> int:
        """The tests that name no site of the map. Each has used one up all the same."""
        return sum(site_key(label) not in self._labels for label, _ in self.tests)

    @property
    def free(self) -> list[Site]:
        """The sites that no test names, in the order of their use."""
        return [site for site in self.sites if site.label not in self.taken]

    @property
    def offered(self) -> list[Site]:
        """As many of those as remain."""
        return self.free[: self.remaining]

    @property
    def remaining(self) -> int:
        return max(len(self.sites) - len(self.taken) - self.unplaced, 0)

    def to_dict(self) -> dict[str, Any]:
        sites = [s._asdict() | {"state": self.taken.get(s.label, "free")} for s in self.sites]
        counts = {"remaining": self.remaining, "unplaced": self.unplaced}
        return {"size": list(self.size), "spacing": self.spacing, "sites": sites} | counts


def _letters(row: int) -> str:
    """Return A to Z, then AA, AB and so on."""
    rest, last = divmod(row, 26)
    return (_letters(rest - 1) if rest else "") + ascii_uppercase[last]
