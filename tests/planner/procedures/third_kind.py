"""``planner`` with a third kind of campaign, added as a new procedure would be: by one line."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from pydantic import Field

from planner.campaigns.formats import newest_format
from planner.procedures.registry import PROCEDURES
from planner.procedures.shared.procedure import FormField, Procedure
from planner.procedures.shared.result import CampaignStatus
from planner.state.progress import Progress
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.settings import Settings
from planner.state.values import Positive
from posteriors.interval import Interval


class ProofSettings(Settings):
    kind: ClassVar[str] = "proof"

    proof_level: Positive = Field(description="Test every site at this level.")


class ProofEngine:
    def plan(self, snapshot, count):
        return [Trial(snapshot.settings.proof_level)] * count

    def recommend(self, snapshot, count):
        tests = [Forecast(trial.level, 0.5, 1.0) for trial in self.plan(snapshot, count)]
        return Recommendation.of(snapshot, tests, "bits")


@dataclass(frozen=True, eq=False)
class ProofStatus(CampaignStatus):
    title, method, warnings = "Proof test", "Counting.", ()

    @property
    def headline(self):
        return f"{self.tests - self.failures} of {self.tests} held."

    @cached_property
    def progress(self):
        return Progress.of(self.snapshot, Interval(1, 1, 1), "")

    def sections(self):
        return []


class ProofProcedure(Procedure):
    settings, format = ProofSettings, newest_format() + 1
    label, chosen_by, own_settings = "Proof test", "proof_level", ("proof_level",)
    form_title, form = "Proof test", (FormField("proof_level", "Level to prove"),)

    def engine(self, settings, backend):
        return ProofEngine()

    def status(self, snapshot, backend):
        return ProofStatus(snapshot, backend)


if __name__ == "__main__":
    PROCEDURES["proof"] = ProofProcedure()

    from planner.cli import main

    main()
