"""What is believed about a sample before its first test: stated by a user, or learned."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
)

from posteriors.components import (
    PARTS,
    SHIFT,
    WITH_WEAK_SITES,
    Component,
    Normal,
    level_of,
    log_normal,
    normalised,
    of_models,
)
from posteriors.threshold.prior import PLAIN_PARTS, Prior
from posteriors.warning import ResultWarning

Range = tuple[float, float]

LATER_FIELDS = {"leaves_room": 8, "line": 8}
"""The workspace format that added each field of a ``LearnedPrior``. Unused, it is not stored."""

_FIRST_PARTS = (("usual", 0.95), ("other", 0.05))
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
_SCORES = (Normal(0, 1),) * 3  # the stated prior of the three coordinates of weak sites
# A line is of no use to a campaign whose models leave out all but this share of its weight.
_LEAST_SHARED = 0.01


@dataclass(frozen=True)
class Belief:
    """What is believed about a sample before its first test, whatever the kind of test.

    Each range holds 95 % of a lognormal distribution. A procedure makes its model's prior from
    this alone, so whatever is learned from earlier tests reaches every procedure through it.

    Attributes:
        expect: the level at which half of the sites fail, as the user states it.
        spread: the relative scatter of that level from site to site.
        exponent: g, where life falls as level^-g.
        weak_sites: the chance that there is a second, weak population of sites.
        models: the names of the families of curves.
        history: the distribution of ln level that earlier tests predict, if there are any.
        line: the whole curve that a product line predicts for a usual batch, if there is one.
        parts: the odds of each thing that the sample may be to its history. See ``PARTS``.
    """

    expect: Range
    spread: Range
    exponent: Range = (3, 60)
    weak_sites: float = 0.0
    models: tuple[str, ...] = ()
    history: Normal | None = None
    line: tuple[Component, ...] = ()
    parts: tuple[tuple[str, float], ...] = tuple(PARTS.items())

    @property
    def log_medians(self) -> tuple[Normal, ...]:
        """The components of the belief about ln level: any history's first, the stated one last."""
        return tuple(self._levels.values())

    @property
    def shares(self) -> tuple[float, ...]:
        """The weight of each of the ``log_medians``."""
        odds = [dict(self.parts)[part] for part in self._levels]
        return tuple(each / sum(odds) for each in odds)

    @property
    def log_spread(self) -> Normal:
        return log_normal(*self.spread)

    @property
    def _levels(self) -> dict[str, Normal]:
        stated, usual = log_normal(*self.expect), self.history
        if not usual:
            return {"other": stated}
        shifted = Normal(usual.mean, max(usual.sd, min(SHIFT * usual.sd, stated.sd)))
        found = dict(zip(PLAIN_PARTS, (usual, shifted, stated), strict=True))
        return {part: normal for part, normal in found.items() if part in dict(self.parts)}

    def learned(self, stated: Sequence[Component]) -> tuple[Component, ...]:
        """Return the prior with all that the history teaches, or nothing if it teaches nothing.

        Args:
            stated: the procedure's prior without a history, with a component for each model.
        """
        odds = dict(self.parts)
        if not self.line:
            found = [
                Component.independent(c.model, c.weight, [level, *c.normals[1:]]).as_part(
                    part, odds[part]
                )
                for part, level in self._levels.items()
                for c in stated
            ]
            return normalised(found) if self.history else ()
        shapes = {(each.model, len(each.mean)) for each in stated}
        usual = [each for each in self.line if (each.model, len(each.mean)) in shapes]
        if sum(each.weight for each in usual) < _LEAST_SHARED:
            return ()
        usual = list(normalised(usual))
        before, after = (self._levels[part].sd ** 2 for part in ("usual", "shifted"))
        parts = {
            "usual": usual,
            "dirty": [*map(_dirtied, usual)] if any(c.has_weak_sites for c in stated) else [],
            "shifted": [each.moved(Normal(0, math.sqrt(after - before))) for each in usual],
            "other": list(stated),
        }
        return normalised(c.as_part(part, odds[part]) for part, each in parts.items() for c in each)

    @property
    def stated_thresholds(self) -> tuple[Component, ...]:
        """The stated prior of a go/no-go test, with a component for each family and kind."""
        plain = of_models(dict.fromkeys(self.models, 1), self.expect, self.spread)
        alone = max(1 - self.weak_sites, 1e-12)
        return normalised(
            [
                *(replace(each, weight=alone) for each in plain),
                *(replace(_dirtied(each), weight=self.weak_sites) for each in plain),
            ]
        )

    @property
    def of_thresholds(self) -> Prior:
        """The prior of the go/no-go posterior."""
        learned = self.learned(self.stated_thresholds) if self.line else ()
        if self.line and not learned:
            return replace(self, history=None, line=()).of_thresholds
        weak = sum(c.weight for c in learned if c.has_weak_sites) if learned else self.weak_sites
        return Prior(self.log_medians, self.shares, self.log_spread, weak, learned)

    def with_line(self, line: Sequence[Component], leaves_room: bool = True) -> Self:
        """Return it with what a product line predicts for a usual batch.

        Without ``leaves_room``, the batch is all but sure to be a usual one.
        """
        parts = PARTS if leaves_room else dict.fromkeys(PARTS, 1e-6) | {"usual": 1}
        return replace(self, history=level_of(line), line=tuple(line), parts=tuple(parts.items()))


def _dirtied(curves: Component) -> Component:
    """Return curves with the same bulk, and with weak sites as the stated prior has them."""
    name = curves.model.removesuffix(WITH_WEAK_SITES) + WITH_WEAK_SITES
    return replace(curves.first(2).extended(_SCORES), model=name)


def history_warning(text: str) -> ResultWarning:
    """Return the warning that a learned prior may not apply to a sample."""
    return ResultWarning("history", text)


_StoredWarning = Annotated[
    ResultWarning,
    GetPydanticSchema(lambda _, schema_of: schema_of(str)),
    AfterValidator(history_warning),
]
"""A warning that is stored and sent as its text alone."""


def _sound(component: Component) -> Component:
    size, rows = len(component.mean), component.covariance
    if not (2 <= size == len(rows) and all(len(row) == size for row in rows)):
        raise ValueError("the mean and the covariance of a component differ in size")
    is_bounded = max(map(abs, component.mean)) < 50 and np.abs(rows).max() < 1e3
    is_normal = is_bounded and np.allclose(rows, np.transpose(rows), 0, 1e-9)
    if not (is_normal and np.linalg.eigvalsh(rows)[0] > 1e-10 and 0 < component.weight <= 1):
        raise ValueError("a component is no normal distribution with a probability")
    return component


class LinePrior(BaseModel):
    """What the batches of a product line predict for the whole curve of a usual one."""

    model_config = _STRICT

    name: str = Field(max_length=80)
    conditions: dict[str, str] = Field(description="What a campaign must share with the line.")
    batches: tuple[str, ...] = Field(min_length=1, description="Those that it was learned from.")
    curves: tuple[Annotated[Component, AfterValidator(_sound)], ...] = Field(
        min_length=1, max_length=50
    )


class LearnedPrior(BaseModel):
    """What a history predicts for one sample: its median level, or with a line its whole curve."""

    model_config = _STRICT

    median: float = Field(gt=1e-12, lt=1e15)
    log_sd: float = Field(ge=1e-4, le=20)
    unit: str | None = Field(None, max_length=40)
    source: str = Field("", description="Which history it came from, for the report.")
    warnings: tuple[_StoredWarning, ...] = ()
    units: dict[str, str] = Field(default={}, description="A bare number's unit, by sample key.")
    leaves_room: bool = Field(
        default=False,
        description="For a sample that is dirty or shifted. A new campaign sets it.",
        exclude_if=operator.not_,
    )
    line: LinePrior | None = Field(default=None, exclude_if=operator.not_)

    def informing(self, stated: Belief) -> Belief:
        """Return the stated belief, together with what the history has taught."""
        if self.line:
            return stated.with_line(self.line.curves, self.leaves_room)
        parts = tuple(PARTS.items()) if self.leaves_room else _FIRST_PARTS
        return replace(stated, history=Normal(math.log(self.median), self.log_sd), parts=parts)

    def times(self, factor: float, unit: str) -> Self:
        """Return it in another unit, in which its levels are larger by this factor."""
        line, shift = self.line, Normal(math.log(factor), 0)
        if line:
            line = line.model_copy(update={"curves": tuple(c.moved(shift) for c in line.curves)})
        return self.model_copy(update={"median": self.median * factor, "unit": unit, "line": line})

    def warned(self, *texts: str) -> Self:
        """Return a copy with these warnings added."""
        return self.model_copy(update={"warnings": (*self.warnings, *map(history_warning, texts))})
