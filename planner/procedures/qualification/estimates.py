"""The numbers of a qualification."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scipy.special import betaincinv

from planner.procedures.qualification.procedure import QualificationSettings
from planner.procedures.qualification.tally import (
    Bearing,
    Favour,
    Standing,
    bearings_of,
    edits_favouring_a_pass,
)
from planner.procedures.shared.estimates import CampaignEstimates
from planner.state.records import Record

GOOD_SAMPLE = 0.1
"""On a good sample, the share that fails is this part of what is allowed."""

_FAR = 2  # times the test level
_ABSURD = 5  # times the lowest survival that counts


@dataclass(frozen=True, eq=False)
class VerdictEstimates(CampaignEstimates):
    """The verdict of a qualification, and what bears on it.

    Attributes:
        is_staged: it is judged by its plan. Else its size is taken to have been fixed beforehand.
        knows_unit: a file states the unit of every level, so none can have been mistaken.
    """

    is_staged: bool = True
    knows_unit: bool = False

    @property
    def terms(self) -> QualificationSettings:
        assert isinstance(self.snapshot.settings, QualificationSettings)
        return self.snapshot.settings

    @cached_property
    def qualification(self) -> Standing:
        """The ``verdict``, and how many more survivals it takes ``to_pass``."""
        return self._judged(self.snapshot.records)

    @cached_property
    def excluded_failures(self) -> list[Record]:
        return [record for record in self.records_that(Bearing.AGAINST) if record.excluded]

    @cached_property
    def without_excluded(self) -> Standing | None:
        """What it would be if excluded failures did not count. None if there are none."""
        return self._judged(self.snapshot.included) if self.excluded_failures else None

    @cached_property
    def favours(self) -> list[Favour]:
        """The corrections and the undoing without which it would stand worse."""
        return edits_favouring_a_pass(self.snapshot.entries, self.terms)

    @property
    def bound(self) -> float | None:
        """The most that fail, with the stated confidence, if the size was fixed beforehand."""
        return None if self.is_staged else self._bound(self.qualification)

    def chance_to_pass(self, share: float) -> float:
        """Return how likely the plan is to pass a sample on which this share of sites fail."""
        return self.terms.plan.chance(self.terms.under_test_beam(share))

    @property
    def risk(self) -> float:
        """The probability that the plan passes a sample which only just misses the target."""
        return self.chance_to_pass(self.terms.sought)

    def records_that(self, bearing: Bearing) -> list[Record]:
        pairs = zip(self.snapshot.records, self.bearings, strict=True)
        return [record for record, each in pairs if each is bearing]

    @cached_property
    def bearings(self) -> list[Bearing]:
        return bearings_of(self.snapshot.records, self.terms)

    @cached_property
    def rests_on_far_levels(self) -> bool:
        """Whether it needs survivals so high that they may be placeholders, or in another unit."""
        highest = _FAR * self.terms.test_level
        if self.knows_unit:
            highest = _ABSURD * min((r.level for r in self.records_that(Bearing.FOR)), default=0)
        near = [r for r in self.snapshot.records if r.failed or r.level <= highest]
        return self._judged(near).verdict != self.qualification.verdict

    def _judged(self, records: Sequence[Record]) -> Standing:
        standing = Standing.of(records, self.terms)
        if self.is_staged or not standing.failures:
            return standing
        return replace(standing, to_pass=0 if self._bound(standing) <= self.terms.sought else None)

    def _bound(self, standing: Standing) -> float:
        """Return the exact upper bound of Clopper and Pearson, under the use beam."""
        if not standing.survivals:
            return 1.0
        share = betaincinv(standing.failures + 1, standing.survivals, self.terms.confidence)
        return -math.expm1(max(self.terms.area_ratio, 1) * math.log1p(-share))
