"""The numbers of ramps: those of any threshold, from each site's last step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from planner.procedures.ramp.procedure import RampSettings
from planner.procedures.shared.bounds import Bound
from planner.procedures.shared.design_value import DesignRule
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.state.progress import Progress
from planner.state.records import INTACT_LEVEL, Record
from planner.state.settings import Settings
from posteriors.threshold.likelihood import Outcomes

WEAK_SITES_RULE = DesignRule(5)
"""For ramps on sites that may be weak."""

PLAIN_SITES_RULE = DesignRule(2)
"""For ramps on one population, whose tail may still be longer than that of any family."""


def outlasted(record: Record, settings: Settings) -> float:
    """Return the highest level at which a site is known to have been intact; 0 if there is none.

    For a failure that states no such level it is the failure's own, as in a continuous ramp, unless
    that was the ramp's first level or the settings prescribe a step.
    """
    if (stated := record.value(INTACT_LEVEL)) is not None:
        return float(stated)
    if not record.failed:
        return record.level
    if math.isclose(record.level, record.suggested or 0):
        return 0
    before = cast(RampSettings, settings).step_before(record.level)
    return record.level if before is None else before


@dataclass(frozen=True, eq=False)
class RampEstimates(ThresholdEstimates):
    """The levels by which a share of sites have failed in a ramp."""

    has_classical_results = False

    @cached_property
    def intact_levels(self) -> list[float]:
        """The highest level that each included site outlasted."""
        return [outlasted(record, self.stated) for record in self.snapshot.included]

    def outcomes_of(self, records: Sequence[Record]) -> Outcomes:
        intact = [outlasted(record, self.stated) for record in records]
        return Outcomes.of([r.level for r in records], [r.failed for r in records], intact)

    @property
    def seen_intact(self) -> int:
        return sum(map(bool, self.intact_levels))

    @property
    def design_rule(self) -> DesignRule:
        return WEAK_SITES_RULE if self.stated.weak_sites else PLAIN_SITES_RULE

    @cached_property
    def bound(self) -> Bound | None:
        return None if self._has_both_outcomes else super().bound

    @property
    def correction_notes(self) -> list[str]:
        return []  # ramps have had no other rule

    @property
    def may_guarantee(self) -> bool:
        return False  # a qualification meets fresh sites, which no ramp has conditioned

    @cached_property
    def progress(self) -> Progress:
        return self._progress(self._lacking())

    def _survivals(self, level: float, life: float | None) -> int:
        return sum(intact >= level for intact in self.intact_levels)

    @property
    def _has_both_outcomes(self) -> bool:
        return bool(self.failures and self.seen_intact)
