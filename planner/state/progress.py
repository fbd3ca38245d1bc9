"""A campaign's progress towards its budget of sites and its wanted precision."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Self

from planner.formatting import counted, number, percent
from planner.state.snapshot import Snapshot
from posteriors.interval import Z95, Interval

_LITTLE = 0.75  # of the floor: endless tests would then narrow the whole interval by a fifth
_SETTLED = 20  # from this many tests on, a campaign's own pace is the better guide


@dataclass(frozen=True)
class Progress:
    """How far a campaign has come.

    Attributes:
        used: sites spent, excluded ones too.
        precision: half the width of the interval, as a share of the estimate.
        reached: the precision is as wanted, and nothing is lacking.
        more: about how many more tests that takes; None if none is wanted, or nothing tells yet.
        lacking: the tests without which no precision counts as reached; empty once they are made.
        floor: the precision that the calibration alone would leave; None if none is stated.
    """

    site: str
    used: int
    budget: int | None
    precision: float
    wanted: float | None
    reached: bool
    more: int | None
    lacking: str
    floor: float | None = None

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        sought: Interval,
        lacking: str,
        information: Callable[[], float] | None = None,
        calibration: float | None = None,
    ) -> Self:
        """Return the progress of a campaign whose sought quantity has this interval.

        ``information`` gives what one well-placed test adds to 1 / var(ln sought), and
        ``calibration`` is the sd of ln sought that no test can shrink.
        """
        settings, tests = snapshot.settings, len(snapshot.included)
        wanted, is_grounded = settings.precision, not lacking
        reached = bool(wanted and is_grounded and sought.precision <= wanted)
        more = 0 if reached else None
        if wanted and sought.precision > wanted:
            # On the log scale, an interval of plus or minus p has a half-width of asinh p.
            now, then = ((Z95 / math.asinh(p)) ** 2 for p in (max(sought.precision, 1e-9), wanted))
            if is_grounded and now and (tests >= _SETTLED or not information):
                more = max(math.ceil(tests * (then / now - 1)), 1)
            elif information:
                more = max(math.ceil((then - now) / information()), 1)
        used = len(snapshot.records)
        return cls(
            settings.site,
            used,
            settings.budget,
            sought.precision,
            wanted,
            reached,
            more,
            lacking,
            math.sinh(min(Z95 * calibration, 50)) if calibration else None,
        )

    @property
    def spent(self) -> bool:
        return self.budget is not None and self.used >= self.budget

    @property
    def finished(self) -> bool:
        return self.reached or self.spent

    @property
    def calibration_dominates(self) -> bool:
        """Whether more tests could hardly narrow the interval that includes the calibration."""
        if self.lacking or not self.floor:
            return False
        return math.asinh(self.precision) <= _LITTLE * math.asinh(self.floor)

    @property
    def sentence(self) -> str:
        if not self.floor:
            return self._of_the_tests()
        floor = f"±{percent(self.floor, 2)}" if self.floor < 100 else "no bound"
        if self.calibration_dominates:
            return (
                f"{self._of_the_tests()} More {self.site}s can no longer help much: the "
                f"calibration dominates, and alone leaves {floor}."
            )
        return f"{self._of_the_tests()} The calibration adds to that: alone, {floor}."

    def _of_the_tests(self) -> str:
        used = counted(self.used, self.site)
        if self.budget and self.used <= self.budget:
            used = f"{self.used} of {counted(self.budget, self.site)}"
        now = f"±{percent(self.precision, 2)}" if self.precision < 100 else "unbounded"
        over = self.used - (self.budget or self.used)
        beyond = f", {over} beyond the budget of {self.budget}" if over > 0 else ""
        said = f"{used} used{beyond}; the precision is {now}."
        if self.reached:
            return f"{said} That meets the wanted ±{percent(self.wanted or 0)}: you can stop."
        if self.wanted and self.spent:
            said += f" The wanted ±{percent(self.wanted)} was not reached"
            said += f": it needs about {number(self.more, 2)} more." if self.more else "."
        elif self.wanted and self.more:
            said += f" ±{percent(self.wanted)} needs about {number(self.more, 2)} more"
            is_beyond = self.budget and self.used + self.more > self.budget
            said += ", which is beyond the budget." if is_beyond else "."
        elif self.wanted:
            said += f" ±{percent(self.wanted)} needs {self.lacking or 'more tests'} first."
        return f"{said} The budget is spent." if self.spent else said

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "finished": self.finished,
            "calibration_dominates": self.calibration_dominates,
            "sentence": self.sentence,
        }
