"""Which campaigns of a line count as its batches, in which order, and why the others do not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from planner.procedures.registry import procedure_of
from planner.report.conditions import usual_name
from planner.state.conditions import LONGEST_EXPOSURE, differences
from planner.state.snapshot import Snapshot
from planner.tables.dates import date_in


def is_date_of_test(key: str) -> bool:
    """Return whether a detail with this key says when a batch was tested."""
    return usual_name(key) in ("date of test", "date", "datum")


def date_of(snapshot: Snapshot) -> datetime | None:
    """Return when a campaign was tested: as its details say, or else by its first record."""
    stated = [text for key, text in snapshot.settings.details.items() if is_date_of_test(key)]
    texts = [*stated, *(record.time for record in snapshot.records[:1])]
    return next(filter(None, map(date_in, texts)), None)


def conditions_of(snapshot: Snapshot) -> dict[str, str]:
    """Return what a campaign must share with the others of its line."""
    found = snapshot.settings.conditions(snapshot.quantity) | {"unit": snapshot.unit}
    found.pop(LONGEST_EXPOSURE, None)
    return found


def can_learn(snapshot: Snapshot) -> bool:
    """Return whether its kind of campaign learns from a line, and teaches one."""
    return bool(procedure_of(snapshot.settings).shape_scatter)


@dataclass(frozen=True, eq=False)
class Roster:
    """The campaigns of a line.

    Attributes:
        members: all of them, in the order in which they were started.
    """

    members: Sequence[Snapshot]

    @cached_property
    def conditions(self) -> dict[str, str]:
        """Each condition as most of the campaigns state it; in a tie, as the earliest does."""
        learning = [each for each in self.members if can_learn(each)]
        # A campaign without tests may be a mistake, and must not outvote those that have some.
        voters = [each for each in learning if each.has_both_outcomes] or learning
        stated: dict[str, Counter[str]] = {}
        for member in voters:
            for name, value in conditions_of(member).items():
                stated.setdefault(name, Counter())[value] += 1
        return {name: votes.most_common(1)[0][0] for name, votes in stated.items()}

    def unlike(self, snapshot: Snapshot) -> str:
        """Return in words how a campaign differs from the line; nothing if it does not."""
        own = conditions_of(snapshot)
        if not can_learn(snapshot):
            del own["kind"]  # a qualification may belong to a line of any kind
        return "; ".join(differences(own, self.conditions))

    def is_unlike(self, name: str) -> bool:
        """Return whether the campaign of this name differs from the line."""
        return any(self.unlike(each) for each in self.members if each.name == name)

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Why each of the campaigns that teach nothing does not, by its name."""
        reasons = {each.name: self._why_not(each) for each in self.members}
        return {name: reason for name, reason in reasons.items() if reason}

    @cached_property
    def batches(self) -> list[Snapshot]:
        """Those that count, in the order in which they were tested."""
        counting = [each for each in self.members if each.name not in self.left_out]
        return sorted(counting, key=lambda each: date_of(each) or datetime.now(UTC))

    @property
    def latest(self) -> Snapshot | None:
        """The campaign whose settings the next one takes over."""
        alike = [each for each in self.members if not self.unlike(each)]
        return next(reversed([each for each in alike if can_learn(each)] or alike), None)

    def _why_not(self, snapshot: Snapshot) -> str:
        if not can_learn(snapshot):
            return f"a {snapshot.settings.kind} campaign teaches a line nothing"
        if unlike := self.unlike(snapshot):
            return unlike
        return "" if snapshot.has_both_outcomes else "it needs both a failure and a survival"
