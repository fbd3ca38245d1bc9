"""Lives, safe levels and risks from a posterior, with how far each lies beyond the tests."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from planner.arguments import checked_share
from planner.formatting import cells, labelled, number, percent, span, stated, with_unit
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.sought import Aim, Sought
from planner.results import Section
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.life.average import LifeBelief
from posteriors.life.lives import Lives
from posteriors.life.relations import ArrheniusAxis, Axis
from posteriors.samplers.draws import Draws

PROBABILITIES = (0.01, 0.1, 0.5)
"""The usual shares failed. The headline takes the first: the threshold life is at 1 %."""


@dataclass(frozen=True)
class Predictor:
    """Gives lives, safe levels and risks in physical units.

    Intervals are those of highest density on the axis of ln life or of the stress, if
    ``is_shortest``, and else equal-tailed.
    """

    belief: LifeBelief
    axis: Axis
    is_shortest: bool = True

    def life(self, level: float | None, probability: float) -> Interval:
        return self._interval(Aim(probability, True, level), np.exp)

    def safe_level(self, life: float, probability: float) -> Interval:
        return self._interval(Aim(probability, life=life), self.axis.level)

    def design_value(self, aim: Aim, confidence: float) -> DesignValue:
        value = self._draws(aim).least(confidence, np.exp if aim.seeks_life else self.axis.level)
        return DesignValue(aim, confidence, value)

    def sought(self, aim: Aim) -> Sought:
        """Return the posterior of a life, or of a safe level that is a load."""
        if isinstance(self.axis, ArrheniusAxis) and not aim.seeks_life:
            raise InputError("Temperatures have no ratio. Compare the lives at one, with `at`.")
        return Sought(self._draws(aim), self.is_shortest)

    def _interval(self, aim: Aim, transform: Callable[[Any], Any]) -> Interval:
        draws = self._draws(aim)
        return draws.hpd(transform) if self.is_shortest else draws.central(transform)

    def _draws(self, aim: Aim) -> Draws:
        share = checked_share(aim.probability)
        if aim.seeks_life:
            return self.belief.log_life(self.stress(aim.level), share)
        return self.belief.safe_stress(checked_log_time(aim.life or 0), share)

    def risk(self, level: float | None, life: float) -> Interval:
        return self.belief.failure(self.stress(level), checked_log_time(life)).central()

    def stress(self, level: float | None) -> float:
        return checked_stress(self.axis, level)


def checked_stress(axis: Axis, level: float | None) -> float:
    if level is not None and not axis.zero < level < math.inf:
        raise InputError(f"A use level must be a number above {axis.zero:g}, not {level:g}.")
    return 0.0 if level is None else float(axis.stress(level))


def checked_log_time(life: float) -> float:
    if not 0 < life < math.inf:
        raise InputError(f"A required life must be a positive number, not {life:g}.")
    return math.log(life)


@dataclass(frozen=True)
class Prediction:
    """A point of the stress-life surface. Of its three coordinates, the None is the ``value``.

    Attributes:
        level_reach: the level over the nearest tested one; 1 within the tested range.
        time_reach: the life over the longest test; 1 if it is no longer.
    """

    level: float | None
    life: float | None
    probability: float | None
    value: Interval
    level_reach: float
    time_reach: float

    @property
    def aim(self) -> Aim:
        """The question that it answers, unless it is a risk."""
        return Aim(self.probability or 0, self.life is None, self.level, self.life)

    def to_dict(self) -> dict[str, Any]:
        given = {"level": self.level, "life": self.life, "probability": self.probability}
        reach = {"level": self.level_reach, "time": self.time_reach}
        return given | self.value.to_dict() | {"reach": reach}


@dataclass(frozen=True, eq=False)
class Predictions:
    """The lives, safe levels and risks that were asked of a file's analysis or a campaign."""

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
        """Return a copy with the life at each level, the safe level for each life, and risks."""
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
        tested, level_reach = self.lives, 1.0
        if not tested.tests:
            return Prediction(level, life, probability, value, 1.0, math.inf)
        if self.has_slope:
            point, zero = value.estimate if level is None else level, self.predictor.axis.zero
            nearest = float(np.clip(point, tested.level.min(), tested.level.max()))
            level_reach = (point - zero) / (nearest - zero)
        time_reach = max(1.0, (life or value.estimate) / float(tested.time.max()))
        return Prediction(level, life, probability, value, level_reach, time_reach)

    @property
    def tests(self) -> int:
        return self.lives.tests

    @property
    def failures(self) -> int:
        return self.lives.failures

    def life(self, level: float | None = None, probability: float = 0.01) -> Interval:
        """Return the time by which this share fails at this level."""
        return self.predictor.life(self._checked(level), probability)

    def safe_level(self, life: float, probability: float = 0.01) -> Interval:
        """Return the level at which only this share fails within this life."""
        if not self.has_slope:
            raise InputError("The constant relation has no safe level: life ignores the level.")
        return self.predictor.safe_level(life, probability)

    def risk(self, level: float | None, life: float) -> Interval:
        """Return the probability of failing within this life at this level."""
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
        sentences = []
        for found in self.predicted_lives[:1]:
            where = "" if found.level is None else f" at {self.level_text(found.level)}"
            sentences.append(
                f"The {percent(found.probability or 0)} life{where} is "
                f"{stated(found.value, self.time_unit)}."
            )
        for found in self.safe_levels[:1]:
            sentences.append(
                f"{percent(found.probability or 0)} fail within {self.time_text(found.life)} at "
                f"{stated(found.value, self.level_unit)}."
            )
        return " ".join(sentences)

    @property
    def level_heading(self) -> str:
        is_named = self.level_name.casefold() not in ("", self.level_unit.casefold())
        name = self.level_name[0].upper() + self.level_name[1:] if is_named else "Level"
        return labelled(name, self.level_unit)

    def level_text(self, level: float | None) -> str:
        if level is None:
            return "any level"
        return (
            with_unit(level, self.level_unit)
            if self.level_unit
            else f"{self.level_name} {number(level)}"
        )

    def time_text(self, time: float | None) -> str:
        return with_unit(time or 0, self.time_unit)

    def reach_text(self, found: Prediction) -> str:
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
        hpd = "Posterior medians with 95 % highest-density intervals."
        tail = ["95 % interval", "Beyond the tests"]
        life = labelled("Life", self.time_unit)
        level = self.level_heading
        sections = [
            Section("Life", ["At", "Failed", life, *tail], self._rows(self.predicted_lives), hpd),
            Section(
                "Safe level", ["For", "Failed", level, *tail], self._rows(self.safe_levels), hpd
            ),
            Section("Risk", ["At", "Within", "Failed", *tail], self._rows(self.risks)),
        ]
        return [section for section in sections if section.rows]

    def _rows(self, predictions: Sequence[Prediction]) -> list[list[str]]:
        rows = []
        for found in predictions:
            if found.probability is None:
                given = [self.level_text(found.level), self.time_text(found.life)]
                values = [_risk(found.value.estimate), span(found.value, _risk)]
            else:
                first = self.time_text(found.life) if found.life else self.level_text(found.level)
                given = [first, percent(found.probability)]
                values = list(cells(found.value))
            rows.append([*given, *values, self.reach_text(found)])
        return rows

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


def _risk(probability: float) -> str:
    return "< 0.0001 %" if probability < 1e-6 else percent(probability)
