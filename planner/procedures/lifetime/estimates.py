"""The numbers of a lifetime analysis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planner.arguments import CONFIDENCE
from planner.procedures.lifetime.predictions import Predictions
from planner.procedures.shared.design_value import DesignValue
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage
from posteriors.life.distributions import WEIBULL
from posteriors.life.fit import ModelPosterior
from posteriors.life.relations import Line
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

    def usual_terms(self, stress: float) -> dict[str, Interval]:
        """Return a power law's k, and a Weibull's shape beta and its life eta at this stress."""
        model, belief, terms = self.posterior.model, self.belief, {}
        if model.relation == "power":
            terms["k"] = self.draws["g1"].hpd()
        if isinstance(model, Line) and model.distribution is WEIBULL:
            terms["beta"] = belief.draws(lambda _, theta: -theta[:, 2].log()).hpd(np.exp)
            terms["eta"] = belief.log_life(stress, 1 - 1 / math.e).hpd(np.exp)
        return terms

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

    @property
    def eta_level(self) -> float | None:
        """The level at which a Weibull's eta is given: the first of the use levels."""
        return self.predicted_lives[0].level

    @cached_property
    def usual_terms(self) -> dict[str, dict[str, Interval]]:
        """Each model's k, beta and eta, as far as it has them."""
        stress = self.predictor.stress(self.eta_level)
        return {name: fit.usual_terms(stress) for name, fit in self.models.items()}

    def model_dict(self, name: str) -> dict[str, Any]:
        terms = {key: value.to_dict() for key, value in self.usual_terms[name].items()}
        if "eta" in terms:
            return self.models[name].to_dict() | terms | {"eta_level": self.eta_level}
        return self.models[name].to_dict() | terms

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
