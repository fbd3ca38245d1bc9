"""The S-on-1 test: each site takes pulses at one level until damage, or its exposure ends."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from planner.procedures.shared.observations import PulseCount
from planner.procedures.shared.procedure import Procedure
from planner.state.settings import FIRST_PULSES, FITTED, Settings
from planner.state.values import Models
from posteriors.errors import InputError

LIFE_MODELS = ("lognormal", "weibull", "gamma-9", "gamma-2", "frechet", "burr", "degenerate")


class SOn1Settings(Settings):
    """Settings with a longest exposure, and a use level or a required life as the goal."""

    kind = "s-on-1"
    uses = (
        *FITTED, "models", "exponent", "prior", "max_pulses", "use_level", "required_life",
        "repetition_rate", "site_cost", "scarce", "checks", "first_pulses",
    )  # fmt: skip
    usual_target = 0.01

    models: Models = LIFE_MODELS

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "scarce": "sites" if "budget" in given else "time",
            "first_pulses": 1 if "models" in given else FIRST_PULSES,
        }

    @model_validator(mode="after")
    def _check_exposures(self) -> Self:
        if not self.max_pulses or bool(self.use_level) == bool(self.required_life):
            raise InputError(
                "An S-on-1 campaign needs the longest exposure (`max_pulses`) and one goal: "
                "`use_level` or `required_life`."
            )
        if self.max_pulses < max((10, *self.checks)):
            raise InputError("`max_pulses` must be 10 or more, and no check may come after it.")
        return self


S_ON_1 = Procedure(
    package=__package__,
    settings=SOn1Settings,
    observations=(PulseCount,),
    format=1,
    label="S-on-1",
    chosen_by=("max_pulses", "use_level", "required_life", "checks"),
    engine="engine:SOn1Engine",
    status="result:LifeStatus",
    simulator="simulation:SOn1Simulator",
    question="S-on-1 lifetime: how many pulses does it last?",
    example="coating --limits 2 50 --max-pulses 10000 --use-level 3",
    domain="laser",
    proposed_target=0.01,
    figures={
        "curve": "The stress-life curve, with its band and the sites",
        "sequence": "The tests in order, with the narrowing interval",
        "why": "What each model would learn at each level and pulse count",
    },
    shape_scatter=(0.2, 0.12),  # ln spread, ln exponent
    why_no_history="is an S-on-1 campaign, whose threshold depends on the pulse count",
)
