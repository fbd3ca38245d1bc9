"""A campaign's progress towards its budget of sites and its wanted precision."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from planner.formatting import counted, duration, number, percent
from planner.state.snapshot import Snapshot
from posteriors.interval import Z95, Interval

_ENDLESS = 1000  # tests, which no optic has room for
_LITTLE = 0.75  # of the floor: endless tests would then narrow the whole interval by a fifth

FORECAST = (0.85, 0.5, 0.15)
"""The quantiles of a test's information that give the fewest, the likeliest and the most tests."""

# These factors were fitted to simulated campaigns (benchmarks/forecast.py).
_LUCK = (0.7, 1.0, 1.2)  # how the outcomes' luck spreads the tests that a known curve takes
_LEAST_PACE = (0.12, 0.25, 0.5)  # no curve is steep enough to need less of the present pace's tests
_TO_LOCATE = 8  # the tests that go into finding the curve, before any can be well placed
_PACE = (0.2, 0.7, 2.5)  # the tests that it takes, over those that the present pace implies


@dataclass(frozen=True)
class Progress:
    """How far a campaign has come.

    Attributes:
        used: sites spent, excluded ones too.
        precision: half the width of the interval, as a share of the estimate.
        reached: the precision is as wanted, and nothing is lacking.
        more: about how many more tests that takes; None if none is wanted, or nothing tells yet.
        more_range: the fewest and the most that it takes in about four campaigns of five.
        seconds_per_site: the bench time that each will take, if that is known.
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
    more_range: tuple[int, int] | None = field(default=None, kw_only=True)
    seconds_per_site: float | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        sought: Interval,
        lacking: str,
        information: Callable[[], list[float]] | None = None,
        calibration: float | None = None,
    ) -> Self:
        """Return the progress of a campaign whose sought quantity has this interval.

        Args:
            lacking: the tests without which no precision counts as reached.
            information: gives what one well-placed test adds to 1 / var(ln sought), at the
                ``FORECAST`` quantiles of its posterior.
            calibration: the sd of ln sought that no test can shrink.
        """
        settings, wanted = snapshot.settings, snapshot.settings.precision
        reached = bool(wanted and not lacking and sought.precision <= wanted)
        more = [0, 0, 0] if reached else None
        if wanted and sought.precision > wanted:
            tests = 0 if lacking else len(snapshot.included)
            more = _forecast(
                sought.precision, wanted, tests, information() if information else None
            )
        return cls(
            settings.site,
            len(snapshot.records),
            settings.budget,
            sought.precision,
            wanted,
            reached,
            more[1] if more else None,
            lacking,
            math.sinh(min(Z95 * calibration, 50)) if calibration else None,
            more_range=(more[0], more[2]) if more else None,
            seconds_per_site=snapshot.seconds_per_site,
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

    @property
    def _still_needed(self) -> str:
        """The forecast in words, such as ``about 40 more (15 to 120; 7 minutes at the bench)``."""
        low, high = self.more_range or (0, 0)
        most = (
            number(high, 2)
            if max(low, self.more or 0) >= _ENDLESS or high < _ENDLESS
            else f"over {_ENDLESS}"
        )
        time = self.seconds_per_site and duration((self.more or 0) * self.seconds_per_site)
        hours = f"; {time} at the bench" if time else ""
        return f"about {number(self.more, 2)} more ({number(low, 2)} to {most}{hours})"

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
            said += f": it needs {self._still_needed}." if self.more else "."
        elif self.wanted and self.more:
            said += f" ±{percent(self.wanted)} needs {self._still_needed}"
            is_beyond = self.budget and self.used + self.more > self.budget
            said += ", which is probably beyond the budget." if is_beyond else "."
        elif self.wanted:
            said += f" ±{percent(self.wanted)} needs {self.lacking or 'more tests'} first."
        return f"{said} The budget is spent." if self.spent else said

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "finished": self.finished,
            "calibration_dominates": self.calibration_dominates,
            "sentence": self.sentence,
        }


def _forecast(
    precision: float, wanted: float, tests: int, information: list[float] | None
) -> list[int] | None:
    """Return the fewest, the likeliest and the most further tests for the wanted precision.

    Args:
        tests: those so far, or 0 if they do not yet show a pace.
        information: as in ``Progress.of``. Without it, only the pace so far tells.
    """
    # On the log scale, an interval of plus or minus p has a half-width of asinh p.
    known, needed = ((Z95 / math.asinh(p)) ** 2 for p in (max(precision, 1e-9), wanted))
    at_this_pace = tests * (needed / known - 1) if known else 0
    if information:
        by_curve = (luck * (needed - known) / i for luck, i in zip(_LUCK, information, strict=True))
        counts = list(map(max, by_curve, (share * at_this_pace for share in _LEAST_PACE)))
        counts = [count + (0 if tests else _TO_LOCATE) for count in counts]
    elif at_this_pace:
        counts = [factor * at_this_pace for factor in _PACE]
    else:
        return None
    return [math.ceil(min(max(count, 1), 1e9)) for count in counts]
