"""The warnings of a product line."""

from collections.abc import Iterator

from planner.formatting import counted, listed, with_unit
from planner.procedures.line.estimates import FEWEST, LineEstimates
from posteriors.warning import ResultWarning

_DRIFTED = 0.3  # of the band's width, on a log scale, from the first batch to the last
_FEWEST_ALIKE = 10  # tests, from which two batches are seldom the same by chance


def line_warnings(estimates: LineEstimates) -> Iterator[ResultWarning]:
    """Yield the warnings about the line's campaigns, and about its trend."""
    for name, reason in estimates.roster.left_out.items():
        if estimates.roster.is_unlike(name):
            yield ResultWarning(
                "unlike-line",
                f"Left out {name}: {reason}. Correct that, or take it out of the line with "
                "planner amend.",
            )
    batches = estimates.batches
    if unusual := [f"{b.name} ({b.standing.how})" for b in batches if b.standing.how]:
        yield ResultWarning(
            "unusual-batch",
            f"Unusual among the line's batches: {listed(unusual, 10)}. Such a batch counts for "
            "little in what is expected of the next. Look for its cause.",
        )
    if 0 < len(batches) < FEWEST:
        yield ResultWarning(
            "few-batches",
            f"With only {counted(len(batches), 'batch')}, the scatter between batches is mostly "
            f"assumed. An untested batch gets a design value once there are {FEWEST}.",
        )
    yield from _drift(estimates)
    yield from _twins(estimates)


def _drift(estimates: LineEstimates) -> Iterator[ResultWarning]:
    if len(estimates.batches) < 2 * FEWEST:
        return
    first, last = estimates.batches[0].band, estimates.batches[-1].band
    ratio = max(first.estimate, last.estimate) / min(first.estimate, last.estimate)
    if last.lower > 0 and ratio > (last.upper / last.lower) ** _DRIFTED:
        unit = estimates.untested.sought_unit
        yield ResultWarning(
            "drift",
            f"The line drifts: a usual batch went from {with_unit(first.estimate, unit, 3)} to "
            f"{with_unit(last.estimate, unit, 3)}. The next is expected near the latest batches. "
            "Check the process, and the bench's calibration.",
        )


def _twins(estimates: LineEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for batches with the same records, which may be one file imported twice."""
    seen: dict[tuple, str] = {}
    for batch in estimates.roster.batches:
        tests = tuple((record.level, record.failed, record.length) for record in batch.included)
        if len(tests) >= _FEWEST_ALIKE and seen.setdefault(tests, batch.name) != batch.name:
            yield ResultWarning(
                "maybe-repeated",
                f"{seen[tests]} and {batch.name} have the same records. If they are one batch, "
                "take one out of the line with planner amend: it counts twice.",
            )
