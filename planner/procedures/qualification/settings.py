"""The terms of a qualification, which are all fixed before the first site."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from planner.formatting import number
from planner.state.settings import ANY_LEVEL, Settings
from planner.state.site_map import sites_on
from planner.state.values import AS_COUNT, Positive, Range
from posteriors.acceptance import PassPlan
from posteriors.errors import InputError


class QualificationSettings(Settings):
    """Settings with a level to qualify. With pulses or a run-out, sites must last that long."""

    kind: ClassVar[str] = "qualification"
    usual_target: ClassVar[float] = 0.1
    takes_pulses: ClassVar[bool] = True
    takes_cycles: ClassVar[bool] = True
    gives_verdict: ClassVar[bool] = True
    fixed_by_a_record: ClassVar[tuple[str, ...]] = (
        "qualify", "allow_failures", "target", "confidence", "calibration", "use_beam",
        "beam_diameter", "beam_profile", "required_life",
    )  # fmt: skip

    limits: Range = ANY_LEVEL
    qualify: Positive = Field(
        description="Show that at most the target, by default 10 %, fail at this level."
    )
    allow_failures: Annotated[int, AS_COUNT] = Field(
        0, ge=0, le=20, description="Qualification: fix a plan that allows so many. Default: 0."
    )

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if "required_life" in given and "runout" not in given:
            return {"max_pulses": given["required_life"]}
        return super()._implied_by(given)

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.use_level:
            raise InputError("A qualification is for the level of `qualify`. Leave out use_level.")
        if self.checks and not self.max_pulses:
            raise InputError("checks need the pulse count that sites must survive (`max_pulses`).")
        if self.longest and self.longest < max((self.required_life or 0, *self.checks)):
            raise InputError(
                "Neither required_life nor a check may be more than max_pulses or runout."
            )
        if self.bench.at_least(self.least_level) is None:
            raise InputError(
                f"This qualification must test at {number(self.least_level, 6)} or above, and the "
                f"bench can set no more than {number(self.bench.reach[1], 6)}."
            )
        stages = self.plan.stages
        if self.budget and self.budget < stages[-1]:
            raise InputError(
                f"This qualification takes up to {stages[-1]} {self.terms.site}s, and the budget "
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
