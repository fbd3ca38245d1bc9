"""What to tell an operator at the bench: that an entry looks like a slip, or that all is well."""

import math
from collections.abc import Sequence
from itertools import takewhile

from planner.formatting import grouped, percent, with_unit
from planner.sites import same_site
from planner.state.records import Record
from planner.state.snapshot import Snapshot

_FAR = 1.5  # a level that differs from the expected one by more than this factor is queried
_LONG_RUN = 6


def possible_slip(
    snapshot: Snapshot,
    level: float,
    expected: Sequence[float],
    site: str = "",
    count: float | None = None,
    corrected: Record | None = None,
) -> str:
    """Return why a test should be confirmed before it is stored; empty if it need not be.

    Args:
        expected: the levels that were suggested.
        count: its pulses or cycles.
        corrected: the record that it is to replace. What it leaves as it was is not checked.
    """
    said = []
    if not (corrected and same_site(site, corrected.site)):
        said.append(used_site(snapshot.records, site))
    if not (corrected and math.isclose(level, corrected.level, rel_tol=1e-4)):
        said.append(_odd_level(snapshot, level, expected, site, corrected))
    longest, unit = snapshot.settings.longest, snapshot.settings.time_unit
    if count and longest and count > _FAR * longest and count != (corrected and corrected.length):
        said.append(f"{grouped(count)} {unit} is far beyond the limit of {grouped(longest)}.")
    return " ".join(filter(None, said))


def used_site(records: Sequence[Record], site: str) -> str:
    """Return the sentence that one of these records has the site already; empty if none has."""
    for record in records:
        if same_site(record.site, site):
            return f"Site {record.site} has been used before, by record {record.number}."
    return ""


def _odd_level(
    snapshot: Snapshot, level: float, expected: Sequence[float], site: str, old: Record | None
) -> str:
    """Return why a level looks mistyped: it is beyond the limits, or far from all expected ones.

    Those are the levels of the ``old`` record that it corrects, or else of the test that is
    running at its site, or else the suggested ones. Any other running test's level will do too.
    """
    unit, (low, high) = snapshot.unit, snapshot.settings.limits
    typed, source = with_unit(level, unit, 6), "suggested"
    at_site = [test.level for test in snapshot.running if same_site(test.site, site)]
    running = [] if old else at_site or [test.level for test in snapshot.running]
    is_ramp = snapshot.settings.raises_level and not old
    if is_ramp and level in (*expected, *running):
        return (
            f"{typed} is the ramp's first level. Unless the ramp ended there, type the level at "
            "which it did."
        )
    if level in running:
        return ""
    if not low <= level <= high:
        side, limit = ("above", high) if level > high else ("below", low)
        return f"{typed} is {side} the bench's limit of {with_unit(limit, unit, 6)}."
    if is_ramp and level > min((*expected, *running), default=0):
        return ""
    if old and not low <= old.level <= high:
        return ""  # it corrects a level that was outside the limits
    if old:
        expected, source = [old.level, old.suggested or old.level], "recorded"
    elif at_site:
        expected, source = at_site, "started"
    if not expected or any(1 / _FAR <= level / each <= _FAR for each in (*expected, *running)):
        return ""
    return f"{typed} is far from the {source} {with_unit(expected[0], unit, 6)}."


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
        return f"{said}: the levels will rise until a {settings.site} fails."
    if settings.aimed < 0.5:
        return (
            f"{said} are no fault: the {percent(settings.sought)} level is found by testing "
            f"where few {settings.site}s fail."
        )
    return f"{said} happen by chance. Each one moves the estimate up."
