"""Lives, safe levels and risks from a posterior, with how far each lies beyond the tests.

A *level* is in the user's unit. A *stress* is the same level on the axis of the stress-life
relation, such as ln level for a power law. S-on-1 campaigns and S-N curves use this module too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from planner.arguments import checked_share
from planner.formatting import cells, labelled, number, percent, stated, with_unit
from planner.procedures.lifetime.sought_life import SoughtLife
from planner.procedures.shared.sought import Aim, Sought
from planner.results import Section
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.life.average import LifeBelief
from posteriors.life.lives import Lives
from posteriors.life.relations import ArrheniusAxis, Axis
from posteriors.samplers.draws import Draws

PROBABILITIES = (0.01, 0.1, 0.5)
"""The default shares failed. The headline is about the first, which defines the threshold life."""


@dataclass(frozen=True)
class Predictor:
    """Turns a posterior of ln life against stress into lives, levels and risks in the user's units.

    Attributes:
        belief: the posterior.
        axis: converts between levels and stresses.
        is_shortest: lives and safe levels get highest-density intervals, taken on the axis of
            ln life or of the stress. If False, they get equal-tailed ones, as risks always do.
    """

    belief: LifeBelief
    axis: Axis
    is_shortest: bool = True

    def life(self, level: float | None, probability: float) -> Interval:
        """Return the time by which this share fails at this level."""
        return self.answer(Aim(probability, seeks_life=True, level=level))

    def safe_level(self, life: float, probability: float) -> Interval:
        """Return the level at which this share fails within this life."""
        return self.answer(Aim(probability, life=life))

    def answer(self, aim: Aim) -> Interval:
        """Return the life or the safe level that the aim asks for."""
        return self.posterior_of(aim).interval

    def posterior_of(self, aim: Aim) -> Sought:
        """Return the whole posterior of a life or a safe level."""
        draws = self._draws(aim)
        if not aim.seeks_life:
            return Sought(draws, self.is_shortest, in_units=self.axis.level)
        at_stress = partial(self.belief.log_life, probability=aim.probability)
        return SoughtLife(draws, self.is_shortest, stress=self.stress(aim.level), at=at_stress)

    def sought(self, aim: Aim) -> Sought:
        """Return the same, for a ratio with another's."""
        if isinstance(self.axis, ArrheniusAxis) and not aim.seeks_life:
            raise InputError("Temperatures have no ratio. Compare the lives at one, with `at`.")
        return self.posterior_of(aim)

    def _draws(self, aim: Aim) -> Draws:
        """Return the draws of ln life if the aim seeks a life, or else of the safe stress."""
        share = checked_share(aim.probability)
        if aim.seeks_life:
            return self.belief.log_life(self.stress(aim.level), share)
        return self.belief.safe_stress(checked_log_time(aim.life or 0), share)

    def risk(self, level: float | None, life: float) -> Interval:
        """Return the probability of failing within this life at this level."""
        return self.belief.failure(self.stress(level), checked_log_time(life)).central()

    def stress(self, level: float | None) -> float:
        """Return the stress at a level; 0 for None, where life does not depend on the level."""
        return checked_stress(self.axis, level)


def checked_stress(axis: Axis, level: float | None) -> float:
    """Return the stress at a use level, or 0 for None. Refuse a level that is off the axis."""
    if level is not None and not axis.zero < level < math.inf:
        raise InputError(f"A use level must be a number above {axis.zero:g}, not {level:g}.")
    return 0.0 if level is None else float(axis.stress(level))


def checked_log_time(life: float) -> float:
    """Return the logarithm of a required life, which must be positive and finite."""
    if not 0 < life < math.inf:
        raise InputError(f"A required life must be a positive number, not {life:g}.")
    return math.log(life)


@dataclass(frozen=True)
class Prediction:
    """One predicted life, safe level or risk.

    Two of ``level``, ``life`` and ``probability`` were given. The third is None, and ``value`` is
    its estimate. Where life does not depend on the level, ``level`` is None as well.

    Attributes:
        level_reach: the level divided by the nearest tested one; 1 within the tested range.
        time_reach: the life divided by the longest test; 1 if it is no longer than that.
    """

    level: float | None
    life: float | None
    probability: float | None
    value: Interval
    level_reach: float
    time_reach: float

    @property
    def aim(self) -> Aim:
        """The question that a life or a safe level answers. It has no meaning for a risk."""
        return Aim(self.probability or 0, self.life is None, self.level, self.life)

    def to_dict(self) -> dict[str, Any]:
        given = {"level": self.level, "life": self.life, "probability": self.probability}
        reach = {"level": self.level_reach, "time": self.time_reach}
        return given | self.value.to_dict() | {"reach": reach}


@dataclass(frozen=True, eq=False)
class Predictions:
    """The lives, safe levels and risks that were asked of a file's analysis or a campaign.

    Attributes:
        lives: the tests, with their levels in ``level_unit``.
        has_slope: whether life depends on the level. It does not under the constant relation.
    """

    lives: Lives
    predictor: Predictor
    has_slope: bool
    level_name: str
    level_unit: str
    time_unit: str
    predicted_lives: Sequence[Prediction] = ()
    safe_levels: Sequence[Prediction] = ()
    risks: Sequence[Prediction] = ()

    def asked(
        self, levels: Sequence[float | None], required: Sequence[float], shares: Sequence[float]
    ) -> Self:
        """Return a copy that holds the predictions for every combination of these.

        Args:
            levels: the use levels at which to give lives and risks; ``[None]`` without a slope.
            required: the lives for which to give safe levels and risks.
            shares: the shares failed at which to give lives and safe levels.
        """
        safe = [(t, p) for t in required for p in shares if self.has_slope]
        return replace(
            self,
            predicted_lives=[self._at(x, None, p, self.life(x, p)) for x in levels for p in shares],
            safe_levels=[self._at(None, t, p, self.safe_level(t, p)) for t, p in safe],
            risks=[self._at(x, t, None, self.risk(x, t)) for x in levels for t in required],
        )

    def _at(
        self, level: float | None, life: float | None, probability: float | None, value: Interval
    ) -> Prediction:
        """Return the prediction at this point, with how far it lies beyond the tests."""
        tested, level_reach = self.lives, 1.0
        if not tested.tests:
            return Prediction(level, life, probability, value, 1.0, math.inf)
        if self.has_slope:
            # Levels count from the axis's zero, so that temperatures are compared in kelvin.
            point, zero = value.estimate if level is None else level, self.predictor.axis.zero
            nearest = float(np.clip(point, tested.levels.min(), tested.levels.max()))
            level_reach = (point - zero) / (nearest - zero)
        time_reach = max(1.0, (life or value.estimate) / tested.longest)
        return Prediction(level, life, probability, value, level_reach, time_reach)

    @property
    def plotted(self) -> Lives:
        """The tests as a figure shows them, each as a life at one level."""
        return self.lives

    @property
    def tests(self) -> int:
        return self.lives.tests

    @property
    def failures(self) -> int:
        return self.lives.failures

    def life(self, level: float | None = None, probability: float = 0.01) -> Interval:
        """Return the time by which a share of the parts fails at a level.

        Args:
            level: in ``level_unit``. Leave it out only if life does not depend on the level.
            probability: the share failed, between 0 and 1.
        """
        return self.predictor.life(self._checked(level), probability)

    def safe_level(self, life: float, probability: float = 0.01) -> Interval:
        """Return the level at which only a share of the parts fails within a life.

        Args:
            life: the required life, in ``time_unit``.
            probability: the share failed, between 0 and 1.
        """
        if not self.has_slope:
            raise InputError("The constant relation has no safe level: life ignores the level.")
        return self.predictor.safe_level(life, probability)

    def risk(self, level: float | None, life: float) -> Interval:
        """Return the probability that a part fails within a life at a level.

        Args:
            level: in ``level_unit``; None if life does not depend on the level.
            life: in ``time_unit``.
        """
        return self.predictor.risk(self._checked(level), life)

    def _checked(self, level: float | None) -> float | None:
        if level is None and self.has_slope:
            raise InputError("Life depends on the level here. Say at which.")
        return level

    @property
    def leading_share(self) -> float:
        """The share failed that the headline is about."""
        return [*self.predicted_lives, *self.safe_levels][0].probability or PROBABILITIES[0]

    @property
    def headline(self) -> str:
        """The leading answer: the safe level if a life is required, and else the life."""
        for found in self.safe_levels[:1]:
            return (
                f"{percent(found.probability or 0)} fail within {self.time_text(found.life)} at "
                f"{stated(found.value, self.level_unit)}."
            )
        found = self.predicted_lives[0]
        return f"The {self.name_of(found)} is {stated(found.value, self.time_unit)}."

    @property
    def level_heading(self) -> str:
        """The heading of a column or an axis of levels, such as ``Fluence [J/cm²]``."""
        is_named = self.level_name.casefold() not in ("", self.level_unit.casefold())
        name = self.level_name[0].upper() + self.level_name[1:] if is_named else "Level"
        return labelled(name, self.level_unit)

    def level_text(self, level: float | None) -> str:
        """Return a level with its unit, or with its column's name if it has no unit."""
        if level is None:
            return "any level"
        if self.level_unit:
            return with_unit(level, self.level_unit)
        return f"{self.level_name} {number(level)}"

    def time_text(self, time: float | None) -> str:
        """Return a time with its unit."""
        return with_unit(time or 0, self.time_unit)

    def name_of(self, found: Prediction) -> str:
        """Return what a prediction is of, such as ``1 % life at 5 J/cm²``."""
        if found.probability is None:
            return f"risk at {self.level_text(found.level)}"
        if found.life:
            return f"{percent(found.probability)} level for {self.time_text(found.life)}"
        where = "" if found.level is None else f" at {self.level_text(found.level)}"
        return f"{percent(found.probability)} life{where}"

    def reach_text(self, found: Prediction) -> str:
        """Return how far a prediction lies beyond the tests, in words; ``no`` if it does not."""
        if not self.tests:
            return "no tests yet"
        parts = []
        if abs(found.level_reach - 1) > 0.005:
            side = "below the lowest" if found.level_reach < 1 else "above the highest"
            kelvin = " in kelvin" if isinstance(self.predictor.axis, ArrheniusAxis) else ""
            parts.append(f"{percent(abs(found.level_reach - 1), 2)} {side} level{kelvin}")
        if found.time_reach > 1.05:
            times = f"{number(found.time_reach, 2)} ×" if found.time_reach < math.inf else "beyond"
            parts.append(f"{times} the longest test")
        return "; ".join(parts) or "no"

    def sections(self) -> list[Section]:
        """Return the tables of lives, safe levels and risks, leaving out any that is empty."""
        hpd = "Posterior medians with 95 % highest-density intervals."
        life = labelled("Life", self.time_unit)
        return [
            Section(title, [*header, "95 % interval", "Beyond the tests"], rows, caption)
            for title, header, predictions, caption in (
                ("Life", ["At", "Failed", life], self.predicted_lives, hpd),
                ("Safe level", ["For", "Failed", self.level_heading], self.safe_levels, hpd),
                ("Risk", ["At", "Within", "Failed"], self.risks, ""),
            )
            if (rows := [self._row(found) for found in predictions])
        ]

    def _row(self, found: Prediction) -> list[str]:
        level, life = self.level_text(found.level), self.time_text(found.life)
        if found.probability is None:
            return [level, life, *cells(found.value, _risk_text), self.reach_text(found)]
        given = life if found.life else level
        return [given, percent(found.probability), *cells(found.value), self.reach_text(found)]

    def to_dict(self) -> dict[str, Any]:
        return {
            "tests": self.tests,
            "failures": self.failures,
            "level_unit": self.level_unit,
            "time_unit": self.time_unit,
            "life": [found.to_dict() for found in self.predicted_lives],
            "safe_level": [found.to_dict() for found in self.safe_levels],
            "risk": [found.to_dict() for found in self.risks],
        }


def _risk_text(probability: float) -> str:
    return "< 0.0001 %" if probability < 1e-6 else percent(probability)
