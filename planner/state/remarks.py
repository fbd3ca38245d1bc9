"""What to tell an operator at the bench: that an entry looks like a slip, or that all is well."""

from itertools import takewhile

from planner.formatting import percent, with_unit
from planner.state.snapshot import Snapshot

_FAR = 1.5  # times the suggestion, or a part of it
_LONG_RUN = 6


def possible_slip(snapshot: Snapshot, level: float, suggested: float, site: str = "") -> str:
    """Return why a test should be confirmed before it is stored; empty if it need not be."""
    unit, (low, high) = snapshot.unit, snapshot.settings.limits
    typed, site_map = with_unit(level, unit, 6), snapshot.site_map
    if site_map and site_map.taken.get(site.strip().upper(), "running") != "running":
        return f"Site {site.strip().upper()} has been used before."
    if any(level == test.level for test in snapshot.running):
        return ""
    if not low <= level <= high:
        side, limit = ("above", high) if level > high else ("below", low)
        return f"{typed} is {side} the bench's limit of {with_unit(limit, unit, 6)}."
    expected = [suggested, *(test.level for test in snapshot.running)]
    if not any(1 / _FAR <= level / each <= _FAR for each in expected):
        return f"{typed} is far from the suggested {with_unit(suggested, unit, 6)}."
    return ""


def run_of_survivals(snapshot: Snapshot, level: float) -> str:
    """Return a line that explains a long run of survivals, given the next level; else nothing."""
    settings = snapshot.settings
    run = len(list(takewhile(lambda failed: not failed, reversed(snapshot.failed))))
    if run < _LONG_RUN:
        return ""
    said = f"{run} survivals in a row"
    if level >= settings.bench.reach[1]:
        return f"{said}: the sample may withstand all that the bench can apply."
    if not any(snapshot.failed):
        return f"{said}: the levels will rise until a {settings.terms.site} fails."
    if settings.aimed < 0.5:
        return (
            f"{said} are no fault: the {percent(settings.sought)} level is found by testing "
            f"where few {settings.terms.site}s fail."
        )
    return f"{said} happen by chance. Each one moves the estimate up."
