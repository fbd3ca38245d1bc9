"""The engine of a qualification, which asks for one level until there is a verdict."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.formatting import counted
from planner.procedures.qualification.procedure import QualificationSettings
from planner.procedures.qualification.result import Verdict
from planner.procedures.qualification.tally import Standing
from planner.state.bench import rounded_towards
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.snapshot import Snapshot

if TYPE_CHECKING:
    from posteriors.device import Backend

_CONCLUSIONS = {
    "open": "",
    "passed": "The qualification has passed. It needs no more tests.",
    "failed": "The qualification has failed. No further test can change that.",
}


@dataclass(frozen=True)
class QualifyingTests(Recommendation):
    """The next tests of a qualification. They are ``over_budget`` if it needs fewer."""

    qualification: Standing
    has_reservation: bool
    reservations: tuple[str, ...] = ()

    @property
    def verdict(self) -> str | None:
        return self.qualification.verdict

    @property
    def conclusion(self) -> str:
        if self.has_reservation:
            return (
                f"The qualification has passed, with a reservation. {' '.join(self.reservations)} "
                "It needs no more tests."
            )
        return _CONCLUSIONS[self.qualification.verdict]

    def outlook(self, test: Forecast) -> str:
        more = counted(self.qualification.to_pass or 0, "more survival")
        return self.conclusion or f"{more} will pass"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"qualification": self.qualification.to_dict()}


class QualificationEngine:
    """Asks for the level of the terms, and never for less."""

    def __init__(self, terms: QualificationSettings, backend: "Backend") -> None:
        self._terms, self._backend = terms, backend

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        pulses = self._terms.pulses if self._terms.max_pulses else None
        return [Trial(self._terms.test_level, math.ceil(pulses) if pulses else None)] * count

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        terms, (level, pulses) = self._terms, self.plan(snapshot, 1)[0]
        # Rounded up, so that the energy as it is shown gives a fluence that counts.
        energy = rounded_towards(1, terms.beam.joules(level, snapshot.unit)) if terms.beam else None
        status = Verdict(snapshot, self._backend)
        standing, reservations = status.qualification, tuple(status.reservations)
        room = min(standing.to_pass or 0, (terms.budget or math.inf) - len(snapshot.records))
        room -= len(snapshot.running)
        cycles = (terms.runout or pulses) if terms.domain == "fatigue" else None
        tests = (Forecast(level, pulses=pulses, pulse_energy=energy, cycles=cycles),) * count
        head = tests, snapshot.unit, "", snapshot.revision, count > room
        return QualifyingTests(
            *head, standing, bool(reservations), reservations, running=snapshot.running
        )
