"""What a reader must know before trusting a verdict. The report has it on its first page."""

from collections.abc import Iterator, Sequence

from planner.formatting import counted, listed, number, with_unit
from planner.procedures.qualification.estimates import VerdictEstimates
from planner.procedures.qualification.tally import Bearing, first_verdict, own_bearing
from planner.procedures.shared.warnings import impossible_record
from planner.state.records import Record
from planner.warning_codes import CODES
from posteriors.warning import ResultWarning

_FAR = 1.5  # times the test level
_HIGHER = 1.1


def reservations(warnings: Sequence[ResultWarning]) -> list[str]:
    """Return a sentence for each kind of warning with which a pass is not a plain one."""
    codes = {warning.code for warning in warnings}
    return [each.reservation for code, each in CODES.items() if code in codes and each.reservation]


def verdict_warnings(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    for check in (_excluded, _favours, _tested_on, _size, _not_counted, _seen_late, _too_high):
        yield from check(estimates)


def _excluded(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    other = estimates.without_excluded
    if not other:
        return
    which = listed((f"record {r.number}: {r.excluded}" for r in estimates.excluded_failures), 5)
    otherwise = {
        "passed": "the other tests would meet the terms",
        "failed": "the other tests would not meet the terms either",
        "open": f"{counted(other.to_pass or 0, 'more survival')} would meet the terms",
    }[other.verdict]
    yield ResultWarning(
        "excluded-failure",
        f"A failure that is excluded still counts against the sample ({which}). Left out, "
        f"{otherwise}. Only the customer can accept that; or start a new qualification.",
    )


def _favours(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    changes = []
    for before, change in estimates.favours:
        what = f"record {before.number} ({before.in_full(estimates.unit)})"
        if change.kind == "undone":
            changes.append(f"{what} was taken back")
        else:
            reason = f'"{change.reason}"' if change.reason else "no reason given"
            changes.append(f"{what} became {change.record.in_full(estimates.unit)} ({reason})")
    if changes:
        yield ResultWarning(
            "changed-in-favour",
            f"Records were changed in the sample's favour: {listed(changes, 5)}. The verdict holds "
            "only if each was a slip in recording, and not what happened on the bench.",
        )


def _tested_on(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    records = estimates.snapshot.records
    decided, verdict = first_verdict(records, estimates.terms)
    if not (estimates.is_staged and 0 < decided < len(records)):
        return
    more = f"Testing went on for {counted(len(records) - decided, 'more record')} after"
    if verdict == "failed":
        said = (
            f"{more} the qualification had failed at record {decided}. That cannot change it: a "
            "plan that allows failures must be fixed before the first site."
        )
    elif any(r.number > decided for r in estimates.records_that(Bearing.AGAINST)):
        said = f"{more} the terms were met at record {decided}, and a later failure counts too."
    else:
        return
    yield ResultWarning("tested-on", said)


def _size(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    standing = estimates.qualification
    if not estimates.is_staged and standing.failures and standing.verdict == "passed":
        yield ResultWarning(
            "size-not-fixed",
            "The file has a failure, so its bound holds only if the number of tests was fixed "
            "beforehand. If testing went on because of the failure, the confidence is lower than "
            "stated. If a staged plan was followed, give its `allow_failures`.",
        )


def _not_counted(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    terms = estimates.terms
    idle = [r for r in estimates.records_that(Bearing.NOTHING) if not r.excluded]
    short = [record for record in idle if own_bearing(record, terms) is Bearing.NOTHING]
    if short:
        needed = f"below {with_unit(terms.least_level, estimates.unit, 6)}"
        if terms.pulses:
            needed += f" or ended before {terms.time_unit[:-1]} {number(terms.pulses, 15)}"
        yield ResultWarning(
            "not-counted",
            f"A survival does not count if it was {needed}. That leaves out {_numbers(short)}.",
        )


def _seen_late(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    required, unit = estimates.terms.pulses, estimates.terms.time_unit
    failures = estimates.records_that(Bearing.AGAINST) if required else []
    if late := [record for record in failures if (record.length or 0) > (required or 0)]:
        remedy = "If it was seen intact by then, correct the record with `intact_at`."
        if not estimates.is_planned:
            remedy = "If damage was always seen at once, give `detection='online'`."
        yield ResultWarning(
            "seen-late",
            f"Damage that was seen after {number(required, 15)} {unit} may have begun before, so "
            f"it counts as a failure: {_numbers(late)}. {remedy}",
        )


def _too_high(estimates: VerdictEstimates) -> Iterator[ResultWarning]:
    level, unit = estimates.terms.test_level, estimates.unit
    harsh = [r for r in estimates.records_that(Bearing.AGAINST) if r.level > _HIGHER * level]
    far = [r for r in estimates.records_that(Bearing.FOR) if r.level > _FAR * level]
    if harsh:
        yield ResultWarning(
            "failed-above",
            f"Failures well above {with_unit(level, unit, 6)} count too ({_numbers(harsh)}), "
            "though those sites might have survived it. Tests over a range of levels suit a "
            "threshold and its design value better than a verdict.",
        )
    elif far and estimates.is_planned:
        how = "lies far above the test level, and counts as a survival"
        yield impossible_record(far[0], unit, how, "a typing error or a wrong unit")
    if estimates.rests_on_far_levels:
        yield ResultWarning(
            "unknown-unit",
            f"The verdict rests on survivals far above the test level of "
            f"{with_unit(level, unit, 6)}. Check that they are in its unit, and no placeholders.",
        )


def _numbers(records: Sequence[Record]) -> str:
    return f"record {listed((str(record.number) for record in records), 10)}"
