"""The warnings that only ramps can have."""

from collections.abc import Iterator

from planner.formatting import counted, listed
from planner.procedures.ramp.estimates import outlasted
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.procedures.threshold.warnings import surprise
from planner.tables.ramps import EARLY
from posteriors.warning import ResultWarning

_FALSE_ALARMS = 0.02  # how often chance alone makes the weakest site surprising, or the strongest


def missing_steps(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if failures count as exact, though the ramps seem to have had steps.

    They seem so if the planner named steps for them, if other failures had steps, or if half of
    the exact ones repeat a level.
    """
    failures = [record for record in estimates.snapshot.included if record.failed]
    exact = [r for r in failures if outlasted(r, estimates.stated) == r.level]
    repeats = len(exact) - len({record.level for record in exact})
    has_steps = any(r.value("intact_level") for r in failures) or any(r.suggested for r in exact)
    if exact and (has_steps or repeats >= max(2, len(exact) / 2)):
        remedy = "give `ramp_step`, or a column of the last level outlasted"
        if estimates.is_planned:
            remedy = "correct the record with `intact_level`"
        yield ResultWarning(
            "no-step",
            f"The failure of record {listed((str(r.number) for r in exact), 8)} counts as an exact "
            "threshold. If the level rose in steps, that is too high by half a step on average: "
            f"{remedy}.",
        )


def high_starts(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if many sites failed at their first level, and so met no ramp."""
    first = int(estimates.outcomes.failures.counts.sum())
    if first >= max(4, estimates.tests / 3):
        yield ResultWarning(
            "first-step",
            f"{first} of {counted(estimates.tests, estimates.stated.site)} failed at their first "
            "level, and so met no ramp. If earlier steps condition or weaken the sample, this "
            "result mixes ramps with single tests. Start the ramps lower (`ramp_start`).",
        )


def early_ends(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if a campaign's records look like steps. Of a file, the reader asks that."""
    records = estimates.snapshot.included
    highest = max((record.level for record in records if record.failed), default=0)
    early = sum(not record.failed and record.level < highest for record in records)
    if estimates.is_planned and early > max(1, EARLY * len(records)):
        yield ResultWarning(
            "ended-early",
            f"{early} ramps ended intact, below a failure. Each record counts as a fresh "
            f"{estimates.stated.site}. If those were only steps, exclude them, and record each "
            "ramp once, at its end.",
        )


def surprises(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if the other sites make the weakest or the strongest too improbable."""
    records, rare = estimates.snapshot.included, _FALSE_ALARMS / estimates.tests
    if len(records) < 3:
        return
    if weakest := min((r for r in records if r.failed), key=lambda r: r.level, default=None):
        yield from surprise(estimates, weakest, weakest.level, True, rare)
    strongest = max(records, key=lambda record: outlasted(record, estimates.stated))
    if level := outlasted(strongest, estimates.stated):
        yield from surprise(estimates, strongest, level, False, rare)
