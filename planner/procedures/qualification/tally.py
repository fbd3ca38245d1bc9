"""Which records count for a qualification and which against it, and the verdict that follows.

A verdict depends on the counts alone, and not on their order. So a failure is never outweighed by
testing on, and one that comes after a pass still counts. That can only lower the plan's risk.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from typing import Any, Literal, NamedTuple, Self

from planner.procedures.qualification.procedure import QualificationSettings
from planner.sites import site_key
from planner.state.journal import Change, Entry, Journal
from planner.state.records import Record

Outcome = Literal["passed", "failed", "open"]

_ROUNDING = 1e-9
_OVERRUN = 1.02


class Bearing(IntEnum):
    """What a record does for a pass."""

    AGAINST = -1
    NOTHING = 0
    FOR = 1


def bearings_of(records: Sequence[Record], terms: QualificationSettings) -> list[Bearing]:
    """Return how each record counts. A site's survival counts once, and not if it also failed."""
    bearings = [own_bearing(record, terms) for record in records]
    keys = [site_key(record.site) for record in records]
    spent = {key for key, each in zip(keys, bearings, strict=True) if each is Bearing.AGAINST}
    for place, key in enumerate(keys):
        if key and bearings[place] is Bearing.FOR:
            bearings[place] = Bearing.NOTHING if key in spent else Bearing.FOR
            spent.add(key)
    return bearings


def own_bearing(record: Record, terms: QualificationSettings) -> Bearing:
    """Return how a record counts by itself. A failure does even if excluded, and at any level."""
    if record.failed and not (terms.pulses and _known_intact(record, terms) >= terms.pulses):
        return Bearing.AGAINST
    is_high_enough = record.level >= terms.least_level * (1 - _ROUNDING)
    counts = is_high_enough and record.outlasted(terms.pulses) and not record.excluded
    return Bearing.FOR if counts else Bearing.NOTHING


def _known_intact(failure: Record, terms: QualificationSettings) -> float:
    """Return the pulses or cycles for which a site that failed is known to have been intact.

    A pulse count says when the damage was seen, which may be long after it began. A fatigue rig
    cannot run on with a broken specimen. But it may overrun its limit a little, and a crack that
    is found then is of unknown time too.
    """
    if failure.intact_at is not None:
        return failure.intact_at
    return (failure.length or 0) / _OVERRUN if terms.domain == "fatigue" else 0


@dataclass(frozen=True)
class Standing:
    """The verdict, and the counts on which it rests.

    Attributes:
        to_pass: how many more survivals will pass; 0 once it has, and None once none can.
    """

    survivals: int
    failures: int
    to_pass: int | None

    @classmethod
    def of(cls, records: Sequence[Record], terms: QualificationSettings) -> Self:
        bearings = bearings_of(records, terms)
        survivals, failures = bearings.count(Bearing.FOR), bearings.count(Bearing.AGAINST)
        return cls(survivals, failures, terms.plan.to_pass(survivals, failures))

    @property
    def verdict(self) -> Outcome:
        if self.to_pass is None:
            return "failed"
        return "open" if self.to_pass else "passed"

    def to_dict(self) -> dict[str, Any]:
        return {"verdict": self.verdict} | asdict(self)


def first_verdict(records: Sequence[Record], terms: QualificationSettings) -> tuple[int, Outcome]:
    """Return the number of the record that first decided it, and how; or 0 and ``open``."""
    survivals = failures = 0
    for record, bearing in zip(records, bearings_of(records, terms), strict=True):
        survivals += bearing is Bearing.FOR
        failures += bearing is Bearing.AGAINST
        standing = Standing(survivals, failures, terms.plan.to_pass(survivals, failures))
        if standing.verdict != "open":
            return record.number, standing.verdict
    return 0, "open"


class Favour(NamedTuple):
    """A change to a record that helped the sample: the record as it was, and the change."""

    before: Record
    change: Entry


def edits_favouring_a_pass(entries: Sequence[Change], terms: QualificationSettings) -> list[Favour]:
    """Return the corrections and the undoing that helped the sample, for the report to disclose.

    An edit helped if it took a failure away, or turned a survival that did not count into one that
    does. It is left out if it was reversed later, or if the survival did count when it was first
    entered. Corrections of site labels are all returned if, together, more survivals count by them.
    """
    journal = Journal()
    as_recorded: dict[int, tuple[int, Bearing]] = {}  # by number, which an undo frees for another
    found: dict[int, Favour] = {}  # by the place in the journal at which the record was made
    renamed: dict[int, Favour] = {}
    for place, entry in enumerate(entries):
        if not isinstance(entry, Entry):
            journal.extend([entry])
            continue
        number = entry.record.number
        if entry.kind == "recorded":
            as_recorded[number] = place, own_bearing(entry.record, terms)
            journal.extend([entry])
            continue
        before, (recorded_at, as_first_entered) = journal.records[number - 1], as_recorded[number]
        journal.extend([entry])
        after = journal.records[number - 1] if number <= len(journal.records) else None
        new_bearing = own_bearing(after, terms) if after else Bearing.NOTHING
        old_bearing = own_bearing(
            found[recorded_at].before if recorded_at in found else before, terms
        )
        if new_bearing <= old_bearing:
            found.pop(recorded_at, None)
        elif old_bearing is Bearing.AGAINST or as_first_entered is not Bearing.FOR:
            found.setdefault(recorded_at, Favour(before, entry))
        if after is None:
            renamed.pop(recorded_at, None)
        elif site_key(after.site) != site_key(before.site):
            renamed.setdefault(recorded_at, Favour(before, entry))
    return [*found.values(), *_that_helped(list(renamed.values()), journal.records, terms)]


def _that_helped(
    renamed: list[Favour], records: Sequence[Record], terms: QualificationSettings
) -> list[Favour]:
    """Return the corrections of site labels, if fewer survivals would count without them."""
    first = {each.before.number: each.before.site for each in renamed}
    as_labelled = (
        [replace(r, site=first.get(r.number, r.site)) for r in records] if first else records
    )
    has_helped = Standing.of(as_labelled, terms).survivals < Standing.of(records, terms).survivals
    return renamed if has_helped else []
