"""Records that the bench cannot have made."""

from collections.abc import Iterator

from planner.state.snapshot import Snapshot
from posteriors.warning import ResultWarning


def stray_records(snapshot: Snapshot) -> Iterator[ResultWarning]:
    (low, high), unit = snapshot.settings.bench.reach, snapshot.unit
    stray = [r for r in snapshot.included if not low / 1.5 <= r.level <= high * 1.5]
    if stray:
        yield ResultWarning(
            "outside-limits",
            f"Record {stray[0].number} ({stray[0].describe(unit)}) lies far outside the bench's "
            f"limits{f', as do {len(stray) - 1} more' * (len(stray) > 1)}. Check for a typing "
            "error or a wrong unit, and correct it.",
        )
