"""Which records count for a qualification and which against it, and the verdict that follows.

A verdict depends on the counts alone, and not on their order. So a failure is never outweighed by
testing on, and one that comes after a pass still counts. That can only lower the plan's risk.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Any, Literal, NamedTuple, Self

from planner.procedures.qualification.settings import QualificationSettings
from planner.state.journal import Change, Entry, Journal
from planner.state.records import Record

Outcome = Literal["passed", "failed", "open"]

_ROUNDING = 1e-9


class Bearing(IntEnum):
    """What a record does for a pass."""

    AGAINST = -1
    NOTHING = 0
    FOR = 1


def bearing_of(record: Record, terms: QualificationSettings) -> Bearing:
    """Return how a record counts. A failure does even if it is excluded, and at any level.

    Damage that is known to have come after the stated pulse count is no failure within it.
    """
    if not record.outlasted(terms.pulses):
        return Bearing.AGAINST if record.failed else Bearing.NOTHING
    counts = record.level >= terms.least_level * (1 - _ROUNDING) and not record.excluded
    return Bearing.FOR if counts else Bearing.NOTHING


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
    def of(cls, records: Iterable[Record], terms: QualificationSettings) -> Self:
        bearings = [bearing_of(record, terms) for record in records]
        survivals, failures = bearings.count(Bearing.FOR), bearings.count(Bearing.AGAINST)
        return cls(survivals, failures, terms.plan.to_pass(survivals, failures))

    @property
    def verdict(self) -> Outcome:
        if self.to_pass is None:
            return "failed"
        return "open" if self.to_pass else "passed"

    def to_dict(self) -> dict[str, Any]:
        return {"verdict": self.verdict} | asdict(self)


def first_verdict(records: Iterable[Record], terms: QualificationSettings) -> tuple[int, Outcome]:
    """Return the number of the record that first decided it, and how; or 0 and ``open``."""
    survivals = failures = 0
    for record in records:
        bearing = bearing_of(record, terms)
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


def favours(entries: Sequence[Change], terms: QualificationSettings) -> list[Favour]:
    """Return the changes that took a failure away, or made a survival count that did not.

    One that was reversed later is left out, and so is one that restores a survival as recorded.
    """
    journal = Journal()
    as_recorded: dict[int, tuple[int, Bearing]] = {}  # by number, which an undo frees for another
    found: dict[int, Favour] = {}  # by the place in the journal at which the record was made
    for place, entry in enumerate(entries):
        if not isinstance(entry, Entry):
            journal.extend([entry])
            continue
        number = entry.record.number
        if entry.kind == "recorded":
            as_recorded[number] = place, bearing_of(entry.record, terms)
            journal.extend([entry])
            continue
        before, (made, first) = journal.records[number - 1], as_recorded[number]
        journal.extend([entry])
        is_gone = len(journal.records) < number
        now = Bearing.NOTHING if is_gone else bearing_of(journal.records[number - 1], terms)
        was = bearing_of(found[made].before if made in found else before, terms)
        if now <= was:
            found.pop(made, None)
        elif was is Bearing.AGAINST or first is not Bearing.FOR:
            found.setdefault(made, Favour(before, entry))
    return list(found.values())
