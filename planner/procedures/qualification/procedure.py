"""The pass/fail test: fresh sites at one level, until a plan fixed beforehand gives its verdict."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from planner.formatting import number
from planner.procedures.shared.observations import CycleCount, Observation, PulseCount
from planner.procedures.shared.procedure import Procedure
from planner.state.declaring import setting
from planner.state.settings import ANY_LEVEL, FITTED, Settings
from planner.state.site_map import sites_on
from planner.state.values import AS_COUNT, Level, Range
from posteriors.acceptance import PassPlan
from posteriors.errors import InputError


class QualificationSettings(Settings):
    """Settings with a level to qualify. With pulses or a run-out, sites must last that long."""

    kind = "qualification"
    uses = ("max_pulses", "required_life", "checks", "runout")
    tolerates = (*Settings.tolerates, *FITTED, "models", "weak_sites", "prior")
    usual_target = 0.1
    gives_verdict = True
    fixed_by_a_record = (
        "qualify", "allow_failures", "target", "confidence", "calibration", "use_beam",
        "beam_diameter", "beam_profile", "required_life",
    )  # fmt: skip

    limits: Range = ANY_LEVEL
    qualify: Level = setting(
        ...,
        "Level to qualify",
        "Show that at most the target, by default 10 %, fail at this level.",
        "Qualification",
        for_files=True,
    )
    allow_failures: Annotated[int, Field(ge=0, le=20), AS_COUNT] = setting(
        0,
        "Failures to allow",
        "Fix a plan that allows so many failures. Default: 0.",
        "Qualification",
        for_files=True,
    )

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if "required_life" in given and "runout" not in given:
            return {"max_pulses": given["required_life"]}
        return super()._implied_by(given)

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.checks and not self.max_pulses:
            raise InputError("`checks` need the pulses that sites must survive (`max_pulses`).")
        if self.longest and self.longest < max((self.required_life or 0, *self.checks)):
            raise InputError(
                "Neither `required_life` nor a check may be more than `max_pulses` or `runout`."
            )
        if self.bench.at_least(self.least_level) is None:
            raise InputError(
                f"This qualification must test at {number(self.least_level, 6)} or above, and the "
                f"bench can set no more than {number(self.bench.reach[1], 6)}."
            )
        stages = self.plan.stages
        if self.budget and self.budget < stages[-1]:
            raise InputError(
                f"This qualification takes up to {stages[-1]} {self.site}s, and the budget "
                f"is {self.budget}. Raise that or the target, or lower the confidence."
            )
        return self

    def check_feasible(self) -> None:
        needed = self.plan.stages[-1]
        if self.spacing and (room := len(sites_on(self.optic_size, self.spacing))) < needed:
            raise InputError(
                f"This qualification takes up to {needed} sites, and the optic has room for "
                f"{room}. Lessen the spacing or the confidence, or raise the target."
            )

    @cached_property
    def plan(self) -> PassPlan:
        return PassPlan.of(self.aimed, self.confidence, self.allow_failures)

    @property
    def least_level(self) -> float:
        """The lowest level at which a survival counts."""
        return self.qualify * self.calibration_margin

    @property
    def test_level(self) -> float:
        """The level to apply: the lowest that counts, and that the bench can set."""
        level = self.bench.at_least(self.least_level)
        assert level is not None
        return level

    @property
    def pulses(self) -> float | None:
        """The pulses or cycles that a site must survive, if they are counted."""
        return self.required_life or self.longest


QUALIFICATION = Procedure(
    package=__package__,
    settings=QualificationSettings,
    observations=(CycleCount, PulseCount, Observation),
    format=4,
    label="Qualification",
    chosen_by=("qualify",),
    engine="engine:QualificationEngine",
    status="result:Verdict",
    fits=False,
    question="Pass or fail: does it withstand a given level?",
    example="window --qualify 10 --target 10% --confidence 95%",
    labels={
        "target": "Show that at most this % fail",
        "max_pulses": "Pulses to withstand, if more than one",
        "runout": "Cycles to withstand",
        "required_life": "",
        "checks": "",
    },
    also_asks=("confidence",),
    figures={
        "sequence": "The failures so far, with where the plan passes and fails",
        "curve": "The chance to pass, over the share of sites that fail",
    },
    why_no_history="is a qualification, which places no threshold",
)
