"""The numbers of a lifetime analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from planner.arguments import CONFIDENCE
from planner.procedures.lifetime.predictions import Predictions
from planner.procedures.shared.design_value import DesignValue
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage
from posteriors.life.fit import ModelPosterior
from posteriors.samplers.draws import Draws


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One relation with one distribution, and its share of the average."""

    posterior: ModelPosterior
    weight: float

    @property
    def belief(self) -> ModelAverage:
        return ModelAverage.of([self.posterior], [1.0])

    @property
    def log_likelihood(self) -> float:
        return self.posterior.log_likelihood

    @property
    def mle(self) -> dict[str, float] | None:
        """The likeliest parameters; None with no peak, as when checks are too coarse."""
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


@dataclass(frozen=True, eq=False)
class LifetimeEstimates(Predictions):
    """The predictions, and the models behind them.

    Attributes:
        models: by names such as ``power/lognormal``, heaviest first. Empty where modes compete.
        modes: where they do, each one's own analysis; the predictions here are for any of them.
        skipped: the models that the tests could not settle, with the reason.
        row_modes: the failure mode of each row of ``lives``, if the file names them.
        confidence: that of the design values.
    """

    models: Mapping[str, ModelFit] = field(default_factory=dict)
    modes: Mapping[str, "LifetimeEstimates"] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    row_modes: Sequence[str] = ()
    confidence: float = CONFIDENCE

    @cached_property
    def design_values(self) -> list[DesignValue]:
        """The lower bound on each safe level and life, for the leading share and the low ones."""
        aims = [found.aim for found in (*self.safe_levels, *self.predicted_lives)]
        aims = [
            aim for aim in aims if aim.probability < 0.5 or aim.probability == self.leading_share
        ]
        return [self.predictor.design_value(aim, self.confidence) for aim in aims]

    @property
    def design_value(self) -> DesignValue:
        """The first of them: of the safe level if a life is required, and else of the life."""
        return self.design_values[0]
