"""Tests that have been started and not yet recorded, as on several rigs at once."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from planner.formatting import level_text, listed
from planner.sites import same_site
from posteriors.errors import ConflictError, InputError, NotFoundError

_NEAR = 0.05  # how far the level applied may lie from the one that was started, as a share


@dataclass(frozen=True, slots=True)
class Running:
    """A test that is under way.

    Attributes:
        number: counts the campaign's starts, from 1.
        suggested: the level that had been recommended for it.
        pulse_energy: in J, if the level was given as one.
        site_assumed: no site was given, so it has the one that the map suggested. Its record may
            still name another.
    """

    number: int
    level: float
    suggested: float | None = None
    site: str = ""
    note: str = ""
    time: str = ""
    pulse_energy: float | None = None
    site_assumed: bool = False

    @property
    def stated_site(self) -> str:
        return "" if self.site_assumed else self.site

    def describe(self, unit: str) -> str:
        level = level_text(self.level, unit, self.pulse_energy)
        return f"{self.site} at {level}" if self.site else level

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def described(running: Sequence[Running], unit: str) -> str:
    return listed((test.describe(unit) for test in running), 12)


def matching(
    running: Sequence[Running], level: float | None, site: str, unit: str
) -> Running | None:
    """Return the running test that has this label, or else the one nearest to this level.

    A test with another label, or at a level that is not near, is no match.
    """
    if labelled := [test for test in running if same_site(test.site, site)]:
        return labelled[0]
    if level is None:
        return None
    near = [test for test in running if abs(level / test.level - 1) <= _NEAR]
    near = [test for test in near if not (site and test.stated_site)]
    gap = min((abs(test.level - level) for test in near), default=None)
    nearest = [test for test in near if abs(test.level - level) == gap]
    nearest = [test for test in nearest if not test.stated_site][:1] or nearest
    if len(nearest) > 1:
        raise InputError(
            f"Several running tests fit: {described(nearest, unit)}. Give the label (`site`)."
        )
    return nearest[0] if nearest else None


def numbered(running: Sequence[Running], number: int, unit: str) -> Running:
    """Return the running test with this number."""
    for test in running:
        if test.number == number:
            return test
    others = f" These are: {described(running, unit)}." if running else ""
    raise ConflictError(f"Test {number} is not running, or no longer.{others}")


def chosen(running: Sequence[Running], level: float | None, site: str, unit: str) -> Running:
    """Return the running test that is meant. If there is only one, it need not be named."""
    if not running:
        raise ConflictError("No test is running.")
    if level is None and not site:
        if len(running) == 1:
            return running[0]
        raise InputError(f"Say which, by its level or its label: {described(running, unit)}.")
    if found := matching(running, level, site, unit):
        return found
    raise NotFoundError(f"No such test is running. These are: {described(running, unit)}.")
