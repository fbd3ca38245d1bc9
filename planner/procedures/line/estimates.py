"""The numbers of a product line: its prior, each batch's standing, and what to expect next."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from planner.formatting import counted
from planner.procedures.line.batches import Roster, date_of
from planner.procedures.line.fits import BatchFitter
from planner.procedures.registry import procedure_of
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.learning import BatchStanding, Learning
from planner.state.conditions import LONGEST_EXPOSURE
from planner.state.snapshot import Snapshot
from posteriors.components import Component, level_of
from posteriors.interval import Interval
from posteriors.lines.hierarchy import BatchFit, Between, Hierarchy
from posteriors.lines.mixture import Membership
from posteriors.work import tracked
from priors.stated import LearnedPrior, LinePrior

FEWEST = 3
"""With fewer batches, none is judged by the others, and an untested one has no design value."""

# By the field of testing, the scatter of the ln level from batch to batch that is most expected.
_LEVEL_SCATTER = {"laser": 0.12, "fatigue": 0.06}


@dataclass(frozen=True)
class BatchResult:
    """One batch in the trend of its line.

    Attributes:
        level: what the line's campaigns seek, from this batch's own tests alone.
        band: where that lies for a usual batch at this place in the line.
    """

    name: str
    date: datetime | None
    tests: int
    failures: int
    level: Interval
    band: Interval
    standing: BatchStanding

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "date": self.date and self.date.isoformat(),
            "tests": self.tests,
            "failures": self.failures,
            "level": self.level.to_dict(),
            "band": self.band.to_dict(),
            "verdict": self.standing.verdict,
            "how": self.standing.how,
        }


@dataclass(frozen=True, eq=False)
class LineEstimates:
    """What the batches of a line show. Each number is worked out when it is first asked for."""

    name: str
    roster: Roster
    fitter: BatchFitter

    @cached_property
    def prior(self) -> LearnedPrior | None:
        """The prior of the line's next batch, which serves as ``prior``. None with no batch."""
        if not self.roster.batches:
            return None
        curves, names = self._hierarchy.next_batch, [each.name for each in self.roster.batches]
        conditions, terms = dict(self.roster.conditions), self.fitter.terms
        unit = conditions.pop("unit")
        if terms.max_pulses:
            conditions[LONGEST_EXPOSURE] = terms.conditions()[LONGEST_EXPOSURE]
        level = level_of(curves)
        return LearnedPrior(
            median=math.exp(level.mean),
            log_sd=level.sd,
            unit=unit,
            source=f"{counted(len(names), 'batch')} of the line {self.name}",
            leaves_room=True,
            line=LinePrior(
                name=self.name, conditions=conditions, batches=tuple(names), curves=curves
            ),
        )

    @cached_property
    def between(self) -> Interval | None:
        """The scatter of the level from batch to batch, as the standard deviation of its log."""
        return self._hierarchy.between if self.roster.batches else None

    @cached_property
    def untested(self) -> Learning:
        """The estimates of a next batch that has no tests, if it is as usual."""
        usual = self.prior and self.prior.model_copy(update={"leaves_room": False})
        settings = self.fitter.terms.model_copy(update={"prior": usual})
        conditions = self.roster.conditions
        unit, quantity = conditions.get("unit", ""), conditions.get("kind of load")
        return self.fitter.estimates(Snapshot(self.name, settings, unit, (), quantity=quantity))

    @property
    def next(self) -> Interval | None:
        """What to expect of the next batch, if it is as usual, with its 95 % interval."""
        return self.untested.sought if self.roster.batches else None

    @cached_property
    def batches(self) -> list[BatchResult]:
        """The batches that count, in the order in which they were tested."""
        snapshots, fits, found = self.roster.batches, self._fits, []
        for index, snapshot in enumerate(tracked(snapshots, "Judging the batches")):
            level = self.fitter.result(snapshot, self.untested.aim)
            curves = self._hierarchy.each_batch[index]
            about = snapshot.name, date_of(snapshot), len(snapshot.included), sum(snapshot.failed)
            standing = self._standing(fits[index], curves)
            found.append(BatchResult(*about, level, self._band(curves), standing))
        return found

    @cached_property
    def design_value(self) -> DesignValue | None:
        """The design value of a batch that is not yet tested. None with too few batches.

        It is that of a usual batch. But if more of the line's batches were unusual and lay below it
        than the confidence leaves room for, it is lowered to their level.
        """
        if len(self.roster.batches) < FEWEST:
            return None
        untested, confidence = self.untested, self.fitter.terms.confidence
        aim = untested.aim._replace(probability=untested.design_share)
        found = untested.from_posterior(aim, confidence, untested.stated.area_ratio > 1)
        tested = aim._replace(probability=untested.stated.under_test_beam(aim.probability))
        pairs = zip(self.roster.batches, self.batches, strict=True)
        unusual = [snapshot for snapshot, each in pairs if each.standing.verdict == "unusual"]
        lowest = sorted(self.fitter.result(each, tested, "design").estimate for each in unusual)
        allowed = int((1 - confidence) * len(self.batches))
        value, bare = found.value or 0, found.without_calibration
        if allowed >= len(lowest) or lowest[allowed] >= (bare or value):
            return found
        factor = lowest[allowed] / (bare or value)
        return replace(found, value=factor * value, without_calibration=bare and factor * bare)

    @cached_property
    def _fits(self) -> list[BatchFit]:
        batches = tracked(self.roster.batches, "Fitting the batches")
        return [self.fitter.batch(snapshot) for snapshot in batches]

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        terms = self.fitter.terms
        between = Between(_LEVEL_SCATTER[terms.domain], procedure_of(terms).shape_scatter)
        return Hierarchy.fit(self._fits, self.fitter.wide_prior(0.0), between)

    def _band(self, curves: tuple[Component, ...]) -> Interval:
        """Return ``next``, moved by as much as the line's level was another at these curves."""
        sought = self.untested.sought_for(self.untested.aim)
        slope = float(np.sum(sought.draws.weights * sought.slope))
        shift = level_of(curves).mean - level_of(self._hierarchy.next_batch).mean
        factor, usual = math.exp(slope * shift), self.untested.sought
        return Interval(factor * usual.estimate, factor * usual.lower, factor * usual.upper)

    def _standing(self, batch: BatchFit, curves: tuple[Component, ...]) -> BatchStanding:
        if len(self.roster.batches) < FEWEST:
            return BatchStanding()
        wide = self.fitter.wide_prior(batch.centre)
        belief = self.fitter.terms.belief.with_line(curves)
        return BatchStanding.of(Membership.of(batch.posterior, belief.learned(wide), wide), True)
