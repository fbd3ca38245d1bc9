"""The tests that an engine recommends next, with what to expect of each."""

import math
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, NamedTuple, Self

from planner.formatting import energy_text, grouped, number, percent, with_unit
from planner.state.remarks import run_of_survivals
from planner.state.running import Running
from planner.state.snapshot import Snapshot


class Trial(NamedTuple):
    """A test to make: a level, and for S-on-1 the most pulses to apply."""

    level: float
    pulses: int | None = None


@dataclass(frozen=True)
class Forecast:
    """A test to make, and what to expect of it.

    Attributes:
        failure_probability: None, like the gain, where no model is fitted.
        expected_gain: in ``gain_unit``. In a batch, on top of the tests before it.
        pulse_energy: in J, given the beam.
        seconds: S-on-1: the bench time to expect.
        cycles: in a fatigue test, the count at which a specimen has run out.
        site: the next free one, given a site map.
    """

    level: float
    failure_probability: float | None = None
    expected_gain: float | None = None
    pulses: int | None = None
    pulse_energy: float | None = None
    seconds: float | None = None
    cycles: int | None = None
    site: str | None = None

    @property
    def exposure(self) -> str:
        """The pulse energy and the pulse count to set, as text; empty if there are none."""
        if self.cycles:
            return f"to failure or {grouped(self.cycles)} cycles"
        energy = [f"{energy_text(self.pulse_energy)} a pulse"] if self.pulse_energy else []
        count = "1 pulse" if self.pulses == 1 else with_unit(self.pulses or 0, "pulses", 15)
        pulses = [f"up to {count}"] if self.pulses else []
        return ", ".join(energy + pulses)


@dataclass(frozen=True)
class Recommendation:
    """The test or the batch of tests to make next.

    ``level``, ``pulses``, ``failure_probability`` and ``expected_gain`` are the first test's.

    Attributes:
        gain_unit: ``bits`` about the whole curve, or the ``share of variance`` of what is sought.
        over_budget: the campaign's budget does not stretch to these tests.
        running: the tests that are under way, around which these were planned.
        remaining_sites: those that are free, given a site map.
        remark: what the operator may be wondering about, such as a long run of survivals.
    """

    tests: tuple[Forecast, ...]
    unit: str
    gain_unit: str
    revision: int
    over_budget: bool
    running: tuple[Running, ...] = field(default=(), kw_only=True)
    remaining_sites: int | None = field(default=None, kw_only=True)
    remark: str = field(default="", kw_only=True)

    @classmethod
    def of(cls, snapshot: Snapshot, tests: list[Forecast], gain_unit: str) -> "Recommendation":
        settings, unit = snapshot.settings, snapshot.unit
        if beam := settings.beam:
            tests = [replace(t, pulse_energy=beam.joules(t.level, unit)) for t in tests]
        is_over = snapshot.begun + len(tests) > (settings.budget or math.inf)
        head = tuple(tests), unit, gain_unit, snapshot.revision, is_over
        remark = run_of_survivals(snapshot, tests[0].level)
        return cls(*head, running=snapshot.running, remark=remark)

    def sited(self, snapshot: Snapshot) -> Self:
        """Return it with a free site for each test, if the campaign has a map."""
        if not (site_map := snapshot.site_map):
            return self
        labels = [site.label for site in site_map.offered]
        pairs = zip_longest(self.tests, labels[: len(self.tests)])
        tests = tuple(replace(test, site=label) for test, label in pairs)
        return replace(self, tests=tests, remaining_sites=site_map.remaining)

    @property
    def level(self) -> float:
        return self.tests[0].level

    @property
    def levels(self) -> list[float]:
        return [test.level for test in self.tests]

    @property
    def pulses(self) -> int | None:
        return self.tests[0].pulses

    @property
    def failure_probability(self) -> float | None:
        return self.tests[0].failure_probability

    @property
    def expected_gain(self) -> float | None:
        return self.tests[0].expected_gain

    @property
    def verdict(self) -> str | None:
        """``open``, ``passed`` or ``failed``, if the campaign is to give a verdict."""
        return None

    @property
    def conclusion(self) -> str:
        """What to say in place of the tests, if no test can change the result. Else empty."""
        return ""

    def instruction(self, test: Forecast) -> str:
        """Return what to set on the bench for a test, as text."""
        site = f"site {test.site}" if test.site else ""
        return ", ".join(filter(None, [with_unit(test.level, self.unit, 12), test.exposure, site]))

    def chance(self, test: Forecast) -> str:
        """Return what to expect of a test, in an operator's words."""
        if test.failure_probability is None:
            return self.outlook(test)
        return f"chance of failure {percent(test.failure_probability, 2)}"

    def outlook(self, test: Forecast) -> str:
        """Return a test's chance of failure and its expected gain, as text."""
        chance, expected = test.failure_probability or 0, test.expected_gain or 0
        gain = f"{number(expected, 2)} bits"
        if self.gain_unit != "bits":
            gain = f"{percent(expected, 2)} of the variance"
        return f"chance of failure {percent(chance, 2)}, expected gain {gain}"

    def to_dict(self) -> dict[str, Any]:
        first, tests = self.tests[0], [vars(test).copy() for test in self.tests]
        words: dict[str, Any] = {"exposure": first.exposure, "outlook": self.outlook(first)}
        words |= {
            "chance": self.chance(first),
            "conclusion": self.conclusion,
            "verdict": self.verdict,
        }
        lists = {"tests": tests, "running": [test.to_dict() for test in self.running]}
        return tests[0] | {"levels": self.levels} | words | vars(self) | lists
