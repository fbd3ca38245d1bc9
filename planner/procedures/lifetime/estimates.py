"""The fitted models of a lifetime analysis, and the numbers that follow from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.procedures.lifetime.predictions import Predictions
from planner.procedures.lifetime.second_level import SecondLevel
from planner.state.settings import Settings
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage
from posteriors.life.distributions import WEIBULL
from posteriors.life.fit import ModelPosterior
from posteriors.life.fit_histories import equivalent_lives
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.samplers.draws import Draws


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One stress-life relation with one life distribution, fitted to the tests.

    Attributes:
        weight: its weight in the model average. The weights of all models sum to 1.
    """

    posterior: ModelPosterior
    weight: float

    @property
    def name(self) -> str:
        """The relation and the distribution, such as ``power/lognormal``."""
        return self.posterior.name

    @property
    def belief(self) -> ModelAverage:
        """The posterior of this model alone, in the form that a ``Predictor`` takes."""
        return ModelAverage.of([self.posterior], [1.0])

    @property
    def log_likelihood(self) -> float:
        """The greatest log-likelihood that the model reaches."""
        return self.posterior.log_likelihood

    @property
    def mle(self) -> dict[str, float] | None:
        """The maximum-likelihood estimate of each parameter.

        It is None if the likelihood has no peak, as when the tests were checked too seldom.
        """
        peak = self.posterior.model.parameters(self.posterior.peak[None])
        return {name: float(v) for name, v in peak.items()} if self.posterior.has_peak else None

    @property
    def draws(self) -> dict[str, Draws]:
        """The weighted draws of each parameter, from importance sampling."""
        sample = self.posterior.sample
        named = self.posterior.model.parameters(sample.points)
        return {name: Draws(v.numpy(), sample.weights.numpy()) for name, v in named.items()}

    @property
    def parameters(self) -> dict[str, Interval]:
        """Each parameter's posterior median and 95 % highest-density interval."""
        return {name: draws.hpd() for name, draws in self.draws.items()}

    def usual_terms(self, stress: float) -> dict[str, Interval]:
        """Return the quantities by which engineers quote such a model, as far as it has them.

        These are ``k``, the exponent of a power law; ``beta``, the Weibull shape; and ``eta``, the
        Weibull characteristic life, by which 63.2 % have failed.

        Args:
            stress: where ``eta`` is given, as ``Predictor.stress`` returns it for a level.
        """
        model, belief, terms = self.posterior.model, self.belief, {}
        if model.relation == "power":
            terms["k"] = self.draws["g1"].hpd()
        if isinstance(model, Line) and model.distribution is WEIBULL:
            # Column 2 of theta is the scale of ln life, whose reciprocal is the Weibull shape.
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
        models: by names such as ``power/lognormal``, in falling order of weight. It is empty
            where several failure modes compete.
        modes: where failure modes compete, the analysis of each one alone. The predictions of
            this object are then for whichever mode comes first.
        skipped: the models that could not be fitted to these tests, each with the reason.
        row_modes: the failure mode of each row of ``lives``, if the file names them.
        second: the second level, if there is one. Every prediction is for its value in use.
        stated: the confidence of the design values, the calibration and the beams.
    """

    models: Mapping[str, ModelFit] = field(default_factory=dict)
    modes: Mapping[str, "LifetimeEstimates"] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    row_modes: Sequence[str] = ()
    second: SecondLevel | None = None
    stated: Settings = field(kw_only=True)

    @property
    def stepped_units(self) -> int:
        """How many units went through more than one step."""
        return int(np.sum(self.lives.steps > 1)) if isinstance(self.lives, Histories) else 0

    @cached_property
    def plotted(self) -> Lives:
        """The lives; or with steps or a second level, their equivalents under the best model."""
        if not (isinstance(self.lives, Histories) and self.models):
            return self.lives
        stressed = self.lives.on_axis(self.predictor.axis.stress)
        stressed = self.second.stressed(stressed) if self.second else stressed
        found = equivalent_lives(stressed, self.best_model.posterior.typical, step=-1)
        return replace(found, level=self.lives.level)

    @property
    def confidence(self) -> float:
        """The confidence of the design values."""
        return self.stated.confidence

    @property
    def best_model(self) -> ModelFit:
        """The model with the greatest weight. Where modes compete, ask each of the ``modes``."""
        return next(iter(self.models.values()))

    @property
    def eta_level(self) -> float | None:
        """The level at which a Weibull's eta is given: the first of the use levels."""
        return self.predicted_lives[0].level

    @cached_property
    def usual_terms(self) -> dict[str, dict[str, Interval]]:
        """By model, its ``k``, ``beta`` and ``eta``; see ``ModelFit.usual_terms``."""
        stress = self.predictor.stress(self.eta_level)
        return {name: fit.usual_terms(stress) for name, fit in self.models.items()}

    def model_dict(self, name: str) -> dict[str, Any]:
        """Return one model as JSON.

        Args:
            name: a key of ``models``.
        """
        terms = {key: value.to_dict() for key, value in self.usual_terms[name].items()}
        eta_level = {"eta_level": self.eta_level} if "eta" in terms else {}
        return self.models[name].to_dict() | terms | eta_level
