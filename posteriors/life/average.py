"""Predictions of life by Bayesian model averaging, and for competing failure modes.

Shapes: S posterior draws.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.life.fit import ModelPosterior
from posteriors.life.relations import LifeModel, Line, solve_log_life
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import WeightedPoints
from posteriors.samplers.search import bisect

# A model with less weight than this is left out of an average.
_NEGLIGIBLE = 1e-4
_DRAWS = 4000
# A ln life beyond this counts as infinite.
_LONGEST = 200.0


def model_weights(posteriors: Sequence[ModelPosterior]) -> Floats:
    """Return the weight of each model in the average. The weights sum to 1.

    An improper prior fixes the evidence only up to a constant. The distributions of one relation
    have the same parameters and so the same constant, and they share that relation's weight in
    proportion to their evidence. Different relations have different constants, so each gets the
    Akaike weight of its best distribution instead.
    """
    log_weights = np.array([posterior.sample.log_integral for posterior in posteriors])
    relations = np.array([posterior.model.relation for posterior in posteriors])
    for relation in set(relations):
        members = np.flatnonzero(relations == relation)
        leader = posteriors[members[log_weights[members].argmax()]]
        log_weights[members] -= np.logaddexp.reduce(log_weights[members]) + leader.aic / 2
    return np.exp(log_weights - np.logaddexp.reduce(log_weights))


class Part(NamedTuple):
    """One model's draws of theta [S, parameters], with their weights [S] in the whole."""

    model: LifeModel
    theta: Tensor
    weights: Tensor


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """A posterior over several models, as weighted draws of each.

    ``failure``, ``log_life`` and ``safe_stress`` are as in ``LifeModel``, and give posterior draws.
    """

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, posteriors: Sequence[ModelPosterior], shares: Sequence[float]) -> Self:
        """Return the average of fitted models, whose ``shares`` come from ``model_weights``."""
        parts = []
        for posterior, share in zip(posteriors, shares, strict=True):
            theta, weights = posterior.sample.points, posterior.sample.weights
            if not isinstance(posterior.model, Line):  # Each prediction costs a search per draw.
                theta, weights = posterior.sample.thinned(_DRAWS), _even(_DRAWS)
            parts.append(Part(posterior.model, theta, share * weights))
        return cls(tuple(p for p, share in zip(parts, shares, strict=True) if share > _NEGLIGIBLE))

    def failure(self, stress: float, log_time: float) -> Draws:
        return self.draws(lambda model, theta: model.failure(theta, stress, log_time))

    def log_life(self, stress: float, probability: float) -> Draws:
        return self.draws(lambda model, theta: model.log_life(theta, stress, probability))

    def safe_stress(self, log_time: float, probability: float) -> Draws:
        return self.draws(lambda model, theta: model.safe_stress(theta, log_time, probability))

    def thinned(self, size: int) -> Self:
        """Return the same posterior as exactly ``size`` draws of equal weight."""
        shares = np.array([float(part.weights.sum()) for part in self.parts])
        counts = np.diff(np.round(size * np.append(0, shares.cumsum()) / shares.sum())).astype(int)
        parts = []
        for (model, theta, weights), share, count in zip(self.parts, shares, counts, strict=True):
            if count:
                drawn = WeightedPoints(theta, weights / share).thinned(count)
                parts.append(Part(model, drawn, _even(count) * count / size))
        return replace(self, parts=tuple(parts))

    def draws(self, quantity: Callable[[Any, Tensor], Tensor]) -> Draws:
        """Return the draws of a quantity, which is any function of a model and its theta."""
        values = torch.cat([quantity(model, theta) for model, theta, _ in self.parts])
        weights = torch.cat([part.weights for part in self.parts])
        return Draws(values.numpy(), (weights / weights.sum()).numpy())


@dataclass(frozen=True, eq=False)
class Competing:
    """Competing risks: failure by whichever of several independent modes comes first.

    Attributes:
        modes: the posterior of each mode.
        centre: a stress among those tested, from which searches start.
        size: the number of draws in a prediction.
    """

    modes: tuple[ModelAverage, ...]
    centre: float
    size: int = _DRAWS

    def failure(self, stress: float, log_time: float) -> Draws:
        return Draws.even(self._risk()(self._filled(stress), self._filled(log_time)).numpy())

    def log_life(self, stress: float, probability: float) -> Draws:
        risk = partial(self._risk(), self._filled(stress))
        return Draws.even(solve_log_life(risk, probability, self._filled(0), _LONGEST).numpy())

    def safe_stress(self, log_time: float, probability: float) -> Draws:
        risk, times = self._risk(), self._filled(log_time)
        start = self._filled(self.centre)
        return Draws.even(bisect(lambda x: risk(x, times) - probability, start, 32).numpy())

    def thinned(self, size: int) -> Self:
        """Return the same posterior with ``size`` draws in each prediction."""
        return type(self)(self.modes, self.centre, size)

    def _risk(self) -> Callable[[Tensor, Tensor], Tensor]:
        """Return a function from stresses [S] and ln times [S] to the chance of failure [S].

        The modes' posteriors are independent, so their draws are paired at random, with a fixed
        seed.
        """
        generator = torch.Generator().manual_seed(0)
        terms: list[tuple[Part, Tensor]] = []
        for mode in self.modes:
            parts = mode.thinned(self.size).parts
            places = torch.randperm(self.size, generator=generator)
            terms += zip(parts, places.split([len(part.theta) for part in parts]), strict=True)

        def risk(stress: Tensor, log_time: Tensor) -> Tensor:
            log_intact = self._filled(0)
            for (model, theta, _), at in terms:
                failure = model.failure(theta, stress[at], log_time[at])
                log_intact[at] += torch.log1p(-failure.clamp(max=1))
            return -log_intact.expm1()

        return risk

    def _filled(self, value: float) -> Tensor:
        return torch.full((self.size,), value, dtype=torch.float64)


LifeBelief = ModelAverage | Competing
"""A posterior over life distributions. Its methods are those of ``LifeModel``, and give draws."""


def _even(size: int) -> Tensor:
    return torch.full((size,), 1 / size, dtype=torch.float64)
