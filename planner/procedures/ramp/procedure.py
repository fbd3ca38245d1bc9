"""The ramp: R-on-1 on an optic, a step test in fatigue, or a breakdown or pull test.

It is a kind of campaign of its own, because earlier steps may condition or weaken a site. So its
results are never pooled with those of go/no-go tests, and it takes no prior from their history.
"""

from typing import TYPE_CHECKING, Any, Self, cast

from pydantic import model_validator

from planner import units
from planner.fields import option
from planner.formatting import with_unit
from planner.procedures.shared.observations import Observation, Values
from planner.procedures.shared.procedure import Procedure
from planner.procedures.threshold.procedure import THRESHOLD, ThresholdSettings
from planner.state.declaring import setting
from planner.state.values import Level
from planner.tables.numbers import split_quantity
from planner.validation import Checked
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.state.records import Record
    from planner.state.snapshot import Snapshot

_FORMAT, _GROUP = 8, "Ramps"


class RampSettings(ThresholdSettings):
    """The settings of a threshold, with a first level and a step if the lab prescribes those."""

    kind = "ramp"
    uses = ("expect", "spread", "precision", "models", "weak_sites", "site_cost")
    raises_level = True

    # fmt: off
    ramp: bool = setting(
        False, "Ramps (R-on-1)",
        "The level on each site is raised until it fails: R-on-1, a step test or a breakdown test.",
        _GROUP, for_files=True, is_fixed=True, since=_FORMAT, absent=True,
    )
    ramp_start: Level | None = setting(
        None, "First level, if it is prescribed",
        "Every ramp starts at this level. Default: it is planned for each site.",
        _GROUP, for_files=True, is_fixed=True, since=_FORMAT,
    )
    ramp_step: Level | None = setting(
        None, "Step, if it is prescribed",
        "Every ramp rises by this much, so a failure had outlasted the level one step lower.",
        _GROUP, for_files=True, is_fixed=True, since=_FORMAT,
    )
    # fmt: on

    @model_validator(mode="after")
    def _check_ramp(self) -> Self:
        if self.ramp_step and self.levels:
            raise InputError("Give `ramp_step` or `levels`, not both.")
        return self

    def step_before(self, level: float) -> float | None:
        """Return the level before this one, where the settings tell it; 0 before the first."""
        if self.ramp_start and level <= self.ramp_start:
            return 0.0
        return max(units.tidy(level - self.ramp_step), 0.0) if self.ramp_step else None

    def check_feasible(self) -> None:
        start, step = self.ramp_start, self.ramp_step
        if start and (self.bench.at_least(start) != start or start == self.bench.reach[1]):
            raise InputError("`ramp_start` must be a level that the bench can set, below its top.")
        if step and self.resolution and round(step / self.resolution, 9) % 1:
            raise InputError("`ramp_step` must be a multiple of `resolution`.")


class LastStep(Observation):
    """The last level that a site outlasted, before the one at which it failed."""

    class Fields(Checked):
        intact_level: Level | None = option(
            None,
            "Last level outlasted",
            "In a ramp: the step before the failure, or 0 if it failed at the first. Without it, "
            "the level counts as the site's exact threshold.",
        )

    def read(self, failed: bool, given: Values) -> dict[str, Any]:
        self._refuse_others(given)
        return dict(given)  # It may carry a unit, and so is checked ``at_level``.

    def corrected(self, old: "Record", failed: bool, given: Values) -> dict[str, Any]:
        return super().corrected(old, failed, given) if failed else self.read(failed, given)

    def at_level(
        self, level: float, failed: bool, values: Values, snapshot: "Snapshot"
    ) -> dict[str, Any]:
        given = values.get("intact_level")
        if given is None:
            before = cast(RampSettings, self.settings).step_before(level)
            return {"intact_level": before if failed else None}
        typed = split_quantity(str(given))
        try:
            intact = 0.0 if typed and typed[0] == 0 else snapshot.read_level(given).level
        except InputError as error:
            raise InputError(f"`intact_level`: {error}") from None
        if not failed and intact != level:
            raise InputError(
                "`intact_level` goes with a failure. The level of a survival is the highest that "
                "it outlasted."
            )
        if failed and intact >= level:
            raise InputError(
                f"A ramp must rise: `intact_level` is {with_unit(intact, snapshot.unit, 6)}, which "
                f"is not below the failure at {with_unit(level, snapshot.unit, 6)}."
            )
        return {"intact_level": intact} if failed else {}


RAMP = Procedure(
    package=__package__,
    settings=RampSettings,
    observations=(LastStep,),
    format=_FORMAT,
    label="Ramp (R-on-1)",
    chosen_by=("ramp",),
    engine="engine:RampEngine",
    status="result:RampStatus",
    question="Ramp (R-on-1): at which step does each site fail?",
    example="fibre --limits 2 50 --ramp --budget 20",
    plans_whole_curve=True,
    figures={
        "curve": "The failure curve, with its band and each site's last step",
        "sequence": THRESHOLD.figures["sequence"],
    },
    why_no_history="is a ramp (R-on-1), whose threshold is not that of single tests",
)
