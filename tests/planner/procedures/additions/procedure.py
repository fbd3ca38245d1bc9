"""A proof test, which has two settings of its own, and whose records hold the size of a crack."""

from dataclasses import dataclass
from functools import cached_property

from planner.campaigns.formats import newest_format
from planner.fields import option
from planner.procedures.shared.observations import Observation
from planner.procedures.shared.procedure import Procedure
from planner.procedures.shared.result import CampaignStatus
from planner.state.declaring import KNOWN, setting
from planner.state.progress import Progress
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.settings import Settings
from planner.state.values import Chance, Level
from planner.validation import Checked
from posteriors.interval import Interval

FORMAT = newest_format() + 1


class ProofSettings(Settings):
    kind = "proof"

    proof_level: Level = setting(..., "Level to prove", "Test every site at this level.", "Proof")
    flawed: Chance = setting(
        0.1, "Flawed in %", "The share with a flaw.", KNOWN, since=FORMAT + 1, absent=0.0
    )


class CrackSize(Observation):
    class Fields(Checked):
        crack: float = option(..., "Crack [mm]", "The longest crack after the test.")


class ProofEngine:
    def __init__(self, settings, backend):
        self.level = settings.proof_level

    def plan(self, snapshot, count):
        return [Trial(self.level)] * count

    def recommend(self, snapshot, count):
        return Recommendation.of(snapshot, [Forecast(self.level, 0.5, 1.0)] * count, "bits")


PROOF = Procedure(
    package=__package__,
    settings=ProofSettings,
    observations=(CrackSize,),
    format=FORMAT,
    label="Proof test",
    chosen_by=("proof_level",),
    engine="procedure:ProofEngine",
    status="procedure:ProofStatus",
    question="Proof test: how long do the cracks get?",
    example="hook --limits 2 50 --proof-level 7",
)


@dataclass(frozen=True, eq=False)
class ProofStatus(CampaignStatus):
    procedure, titles, method = PROOF, ("Proof test", "Proof test"), "Counting."

    @property
    def headline(self):
        cracks = sum(record.value("crack") for record in self.snapshot.included)
        return f"{self.tests - self.failures} of {self.tests} held, with {cracks:g} mm of cracks."

    @cached_property
    def progress(self):
        return Progress.of(self.snapshot, Interval(1, 1, 1), "")

    def _own_sections(self):
        return []
