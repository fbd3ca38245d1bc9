"""A campaign that has learned from a history: its result alone, and its place in its line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import torch

from planner.procedures.shared.allowances import Allowances
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.sought import Aim
from posteriors.components import Component
from posteriors.interval import Interval
from posteriors.lines.mixture import ByModel, Membership
from posteriors.samplers.draws import Draws

UNUSUAL_BELOW = 0.4
"""A batch is unusual if its chance of being as usual has fallen below this."""

_SHIFTED = 1.5  # standard deviations of the usual level, from which a batch is lower or higher
_AGREEING = (0.05, 0.95)  # the quantiles of the result alone, within which the other must lie


@dataclass(frozen=True)
class Standing:
    """Whether a batch is as usual for its line.

    Attributes:
        how: if it is unusual: lower, higher, more weak sites, fewer weak sites, or another shape.
        chance: the posterior probability that it is as usual.
    """

    verdict: Literal["usual", "unusual", "open"] = "open"
    how: str | None = None
    chance: float | None = None

    @classmethod
    def of(cls, found: Membership, has_both_outcomes: bool) -> Self:
        """Return the verdict. For ``usual``, the tests must have spoken against another level."""
        chances, before = found.chances, found.before
        elsewhere = chances["shifted"] + chances["other"]
        if chances["usual"] >= UNUSUAL_BELOW:
            is_placed = elsewhere <= (before["shifted"] + before["other"]) / 2
            is_usual = has_both_outcomes and is_placed and chances["usual"] >= before["usual"]
            return cls("usual" if is_usual else "open", None, chances["usual"])
        if chances["dirty"] > elsewhere:
            how = f"{'more' if found.is_dirtier else 'fewer'} weak sites"
        elif abs(found.shift) < _SHIFTED:
            how = "another shape"
        else:
            how = "lower" if found.shift < 0 else "higher"
        return cls("unusual", how, chances["usual"])

    @property
    def in_words(self) -> str:
        return f"unusual: {self.how}" if self.how else self.verdict


@dataclass(frozen=True)
class InLine(Standing):
    """A campaign's place in its product line.

    Attributes:
        learned_from: the names of the batches that its prior came from.
        alone: what it seeks, from its own tests alone.
    """

    name: str = ""
    learned_from: tuple[str, ...] = ()
    alone: Interval | None = None

    @property
    def batches(self) -> int:
        return len(self.learned_from)

    def to_dict(self) -> dict[str, Any]:
        names = "name", "batches", "verdict", "how", "chance"
        more = {"learned_from": [*self.learned_from], "alone": self.alone and self.alone.to_dict()}
        return {name: getattr(self, name) for name in names} | more


@dataclass(frozen=True, eq=False)
class Learning(Allowances):
    """The numbers of a campaign whose prior may be a learned one.

    A kind that takes such a prior supplies ``stated_prior`` and ``by_model``.
    """

    @property
    def stated_prior(self) -> Sequence[Component]:
        """Its prior without any history, with a component for each model."""
        return ()

    def by_model(self) -> ByModel:
        """Return its posterior, in the coordinates of that prior."""
        return {}

    @cached_property
    def learned_prior(self) -> Sequence[Component]:
        """Its prior with the history. It is empty if there is none, or none for its models."""
        return self.stated.belief.learned(self.stated_prior) if self.stated.prior else ()

    @cached_property
    def alone(self) -> Self:
        """The same tests without the learned prior."""
        if not self.stated.prior:
            return self
        settings = self.stated.model_copy(update={"prior": None})
        return replace(self, snapshot=replace(self.snapshot, settings=settings))

    @cached_property
    def standing(self) -> Standing:
        """Whether the sample is as its history predicts."""
        if not self.learned_prior:
            return Standing()
        found = Membership.of(self.by_model(), self.learned_prior)
        return Standing.of(found, self.snapshot.has_both_outcomes)

    @cached_property
    def line(self) -> InLine | None:
        """Its place in its product line, if it is in one or has the prior of one."""
        settings = self.stated
        learned = settings.prior.line if settings.prior else None
        if not learned:
            return InLine(name=settings.line, alone=self.alone.sought) if settings.line else None
        own = self.standing
        return InLine(
            own.verdict, own.how, own.chance, learned.name, learned.batches, self.alone.sought
        )

    @cached_property
    def level(self) -> Interval:
        """The level that a history predicts: the 50 % level, or the fatigue strength."""
        points, weights = map(torch.cat, zip(*self.by_model().values(), strict=True))
        return Draws(points[:, 0].numpy(), weights.numpy()).central(np.exp)

    @property
    def parts_from_history(self) -> bool:
        """Whether the history has pulled the estimate to where the tests alone make it unlikely."""
        if self.alone is self or not self._has_both_outcomes:
            return False
        found = self.alone.sought_for(self.aim)
        low, high = (found.least(1 - share) for share in _AGREEING)
        return not low <= self.sought.estimate <= high

    def _bound_on(self, aim: Aim, confidence: float, for_use_beam: bool = False) -> DesignValue:
        """Return the lower of the bounds with the history and without it.

        A history cannot see a sample's own dirt, so it may lower what is signed but never raise it.
        """
        found = super()._bound_on(aim, confidence, for_use_beam)
        if self.alone is self or found.value is None:
            return found
        alone = self.alone.from_posterior(aim, confidence, for_use_beam)
        is_lower = (alone.value or 0) < found.value
        return replace(alone, uncorrected=found.uncorrected) if is_lower else found
