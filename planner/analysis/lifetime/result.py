"""What a lifetime analysis found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.results import Section, counted, number, percent, with_unit
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.life.average import Average, Belief
from posteriors.life.data import Lives
from posteriors.life.fit import Posterior
from posteriors.life.relations import ArrheniusAxis, Axis
from posteriors.life.summary import Draws

WEIGHTS = (
    "Priors are flat, so the MAP is the MLE. The distributions of a relation share one prior and "
    "are weighted by integrated likelihood; relations, by Akaike weights."
)


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One relation with one distribution, and its share of the average."""

    posterior: Posterior
    weight: float

    @property
    def belief(self) -> Average:
        return Average.of([self.posterior], [1.0])

    @property
    def log_likelihood(self) -> float:
        return self.posterior.log_likelihood

    @property
    def mle(self) -> dict[str, float] | None:
        """None where the likelihood has no peak, as when checks are too coarse to show scatter."""
        peak = self.posterior.model.parameters(self.posterior.peak[None])
        return {name: float(v) for name, v in peak.items()} if self.posterior.has_peak else None

    @property
    def draws(self) -> dict[str, Draws]:
        sample = self.posterior.sample
        named = self.posterior.model.parameters(sample.points)
        return {name: Draws(v.numpy(), sample.weights.numpy()) for name, v in named.items()}

    @property
    def parameters(self) -> dict[str, Interval]:
        return {name: draws.hpd() for name, draws in self.draws.items()}

    def to_dict(self) -> dict[str, Any]:
        mle = self.mle
        return {
            "weight": self.weight,
            "map": mle,
            "mle": mle and mle | {"log_likelihood": self.log_likelihood},
            "aic": self.posterior.aic,
            "parameters": {name: value.to_dict() for name, value in self.parameters.items()},
            "effective_draws": round(self.posterior.sample.effective_size),
        }


@dataclass(frozen=True)
class Predictor:
    """Answers in physical units. Intervals are HPD on the axis of ln life or of the stress."""

    belief: Belief
    axis: Axis

    def life(self, level: float | None, probability: float) -> Interval:
        return self.belief.log_life(self._stress(level), _share(probability)).hpd(np.exp)

    def safe_level(self, life: float, probability: float) -> Interval:
        return self.belief.safe_stress(_log_time(life), _share(probability)).hpd(self.axis.level)

    def risk(self, level: float | None, life: float) -> Interval:
        return self.belief.failure(self._stress(level), _log_time(life)).central()

    def _stress(self, level: float | None) -> float:
        floor = self.axis.absolute_zero if isinstance(self.axis, ArrheniusAxis) else 0
        if level is not None and not floor < level < math.inf:
            raise InputError(f"A use level must be a number above {floor:g}, not {level:g}.")
        return 0.0 if level is None else float(self.axis.stress(level))


def _share(probability: float) -> float:
    if not 1e-9 <= probability < 1:
        raise InputError(f"A probability lies between 0 and 1, such as 0.01; not {probability:g}.")
    return probability


def _log_time(life: float) -> float:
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

    def to_dict(self) -> dict[str, Any]:
        given = {"level": self.level, "life": self.life, "probability": self.probability}
        reach = {"level": self.level_reach, "time": self.time_reach}
        return given | self.value.to_dict() | {"reach": reach}


@dataclass(frozen=True, eq=False)
class Lifetime:
    """The result of ``fit_lifetime``.

    Attributes:
        models: by names such as ``power/lognormal``, heaviest first. Empty where modes compete.
        modes: where they do, each one's own analysis; the predictions here are for any of them.
        skipped: the models that the tests could not settle, with the reason.
    """

    lives: Lives
    predictor: Predictor
    has_slope: bool
    level_name: str
    level_unit: str
    time_unit: str
    models: Mapping[str, ModelFit] = field(default_factory=dict)
    modes: Mapping[str, "Lifetime"] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    predicted_lives: Sequence[Prediction] = ()
    safe_levels: Sequence[Prediction] = ()
    risks: Sequence[Prediction] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def tests(self) -> int:
        return self.lives.tests

    @property
    def failures(self) -> int:
        return self.lives.failures

    def life(self, level: float | None = None, probability: float = 0.01) -> Interval:
        """The time by which this share fails at this level."""
        return self.predictor.life(self._checked(level), probability)

    def safe_level(self, life: float, probability: float = 0.01) -> Interval:
        """The level at which only this share fails within this life."""
        if not self.has_slope:
            raise InputError("The constant relation has no safe level: life ignores the level.")
        return self.predictor.safe_level(life, probability)

    def risk(self, level: float | None, life: float) -> Interval:
        """The probability of failing within this life at this level."""
        return self.predictor.risk(self._checked(level), life)

    def _checked(self, level: float | None) -> float | None:
        if level is None and self.has_slope:
            raise InputError("Life depends on the level here. Say at which.")
        return level

    @property
    def headline(self) -> str:
        sentences = []
        for found in self.predicted_lives[:1]:
            where = "" if found.level is None else f" at {self.level_text(found.level)}"
            sentences.append(
                f"The {percent(found.probability or 0)} life{where} is "
                f"{_stated(found.value, self.time_unit)}."
            )
        for found in self.safe_levels[:1]:
            sentences.append(
                f"{percent(found.probability or 0)} fail within {self.time_text(found.life)} at "
                f"{_stated(found.value, self.level_unit)}."
            )
        return " ".join(sentences)

    def level_text(self, level: float | None) -> str:
        return "any" if level is None else with_unit(level, self.level_unit)

    def time_text(self, time: float | None) -> str:
        return with_unit(time or 0, self.time_unit)

    def reach_text(self, found: Prediction) -> str:
        parts = []
        if abs(found.level_reach - 1) > 0.005:
            side = "below the lowest" if found.level_reach < 1 else "above the highest"
            kelvin = " in kelvin" * isinstance(self.predictor.axis, ArrheniusAxis)
            parts.append(f"{percent(abs(found.level_reach - 1), 2)} {side} level{kelvin}")
        if found.time_reach > 1.05:
            times = f"{number(found.time_reach, 2)} ×" if found.time_reach < math.inf else "beyond"
            parts.append(f"{times} the longest test")
        return "; ".join(parts) or "no"

    def sections(self) -> list[Section]:
        hpd = "Posterior medians with 95 % highest-density intervals."
        tail = ["95 % interval", "Beyond the tests"]
        life = f"Life [{self.time_unit}]" if self.time_unit else "Life"
        level = f"Level [{self.level_unit}]" if self.level_unit else "Level"
        sections = [
            Section("Life", ["At", "Failed", life, *tail], self._rows(self.predicted_lives), hpd),
            Section("Safe level", ["For", "Failed", level, *tail], self._rows(self.safe_levels)),
            Section("Risk", ["At", "Within", "Failed", *tail], self._rows(self.risks)),
        ]
        if self.modes:
            sections.append(self._by_mode())
        for name, mode in (self.modes or {"": self}).items():
            sections += mode._model_sections(f" ({name})" if name else "")
        return [section for section in sections if section.rows]

    def _rows(self, predictions: Sequence[Prediction]) -> list[list[str]]:
        rows = []
        for found in predictions:
            if found.probability is None:
                given = [self.level_text(found.level), self.time_text(found.life)]
                estimate, lower, upper = map(_risk, found.value.to_dict().values())
                values = [estimate, f"{lower} to {upper}"]
            else:
                first = self.time_text(found.life) if found.life else self.level_text(found.level)
                given = [first, percent(found.probability)]
                values = [_bound(found.value.estimate), _span(found.value)]
            rows.append([*given, *values, self.reach_text(found)])
        return rows

    def _by_mode(self) -> Section:
        rows = [
            [name, str(mode.failures), mode.headline] for name, mode in self.modes.items()
        ]  # fmt: skip
        caption = "The tables above are for damage of any mode, taking the modes as independent."
        return Section("Each failure mode alone", ["Mode", "Failures", "Result"], rows, caption)

    def _model_sections(self, suffix: str) -> list[Section]:
        rows = [
            [
                name,
                f"{fit.weight:.3f}",
                f"{fit.log_likelihood:.3f}",
                ", ".join(f"{k} {number(v, 5)}" for k, v in (fit.mle or {}).items()) or "no peak",
            ]
            for name, fit in self.models.items()
        ]
        name, best = next(iter(self.models.items()))
        parameters = [[k, number(v.estimate), _span(v)] for k, v in best.parameters.items()]
        title = f"Models{suffix}, from {counted(self.failures, 'failure')} in {self.tests} tests"
        return [
            Section(title, ["Model", "Weight", "Log-likelihood", "MAP and MLE"], rows, WEIGHTS),
            Section(f"Parameters of {name}{suffix}", ["", "Median", "95 % interval"], parameters),
        ]

    def to_dict(self) -> dict[str, Any]:
        models = dict(self.models) | {
            f"{mode}: {name}": fit
            for mode, result in self.modes.items()
            for name, fit in result.models.items()
        }
        return {
            "tests": self.tests,
            "failures": self.failures,
            "level_unit": self.level_unit,
            "time_unit": self.time_unit,
            "life": [found.to_dict() for found in self.predicted_lives],
            "safe_level": [found.to_dict() for found in self.safe_levels],
            "risk": [found.to_dict() for found in self.risks],
            "models": {name: fit.to_dict() for name, fit in models.items()},
            "weights": WEIGHTS,
            "skipped": dict(self.skipped),
            "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _bound(value: float, digits: int = 4) -> str:
    return "unbounded" if value == math.inf else number(value, digits)


def _span(interval: Interval) -> str:
    digits = 6 if abs(interval.precision) < 0.002 else 4
    return f"{_bound(interval.lower, digits)} to {_bound(interval.upper, digits)}"


def _stated(interval: Interval, unit: str) -> str:
    unit = unit if interval.estimate < math.inf else ""
    return f"{_bound(interval.estimate)} {unit}".rstrip() + f" (95 % interval {_span(interval)})"


def _risk(probability: float) -> str:
    return "< 0.0001 %" if probability < 1e-6 else percent(probability)
