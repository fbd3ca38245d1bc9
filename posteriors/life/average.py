"""Predictions from several models at once, and from failure modes that compete."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import CPU, Backend
from posteriors.life.fit import ModelPosterior
from posteriors.life.relations import LifeModel, Line
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import WeightedPoints
from posteriors.samplers.search import bisect

_NEGLIGIBLE = 1e-4
_DRAWS = 4000
_LONGEST = 200.0  # ln life


def model_weights(posteriors: Sequence[ModelPosterior]) -> Floats:
    """Return the weight of each model in the average. The weights sum to 1.

    An improper prior fixes the evidence only up to a constant. One relation's distributions have
    the same parameters and so the same constant, and share their relation's weight by evidence.
    Relations do not, so each gets the Akaike weight of its leading distribution.
    """
    log_weights = np.array([posterior.sample.log_integral for posterior in posteriors])
    relations = np.array([posterior.model.relation for posterior in posteriors])
    for relation in set(relations):
        members = np.flatnonzero(relations == relation)
        leader = posteriors[members[log_weights[members].argmax()]]
        log_weights[members] -= np.logaddexp.reduce(log_weights[members]) + leader.aic / 2
    return np.exp(log_weights - np.logaddexp.reduce(log_weights))


class LifeBelief(Protocol):
    """A posterior over life distributions. Methods are as in ``LifeModel``, and give draws."""

    def failure(self, stress: float, log_time: float) -> Draws: ...

    def log_life(self, stress: float, probability: float) -> Draws: ...

    def safe_stress(self, log_time: float, probability: float) -> Draws: ...

    def thinned(self, size: int) -> Self: ...


class Part(NamedTuple):
    """One model's draws of theta [S, parameters], with their weights [S] in the whole."""

    model: LifeModel
    theta: Tensor
    weights: Tensor


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """The model-averaged posterior."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, posteriors: Sequence[ModelPosterior], shares: Sequence[float]) -> Self:
        parts = []
        for posterior, share in zip(posteriors, shares, strict=True):
            theta, weights = posterior.sample.points, posterior.sample.weights
            if not isinstance(posterior.model, Line):  # each draw costs a search there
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
        return type(self)(
            tuple(
                Part(
                    model, WeightedPoints(theta, weights / share, 0).thinned(n), _even(n) * n / size
                )
                for (model, theta, weights), share, n in zip(
                    self.parts, shares, counts, strict=True
                )
                if n
            )
        )

    def draws(self, quantity: Callable[[Any, Tensor], Tensor]) -> Draws:
        """Return the draws of a quantity, which is any function of a model and its theta."""
        values = torch.cat([quantity(model, theta) for model, theta, _ in self.parts])
        weights = torch.cat([part.weights for part in self.parts])
        return Draws(values.numpy(), (weights / weights.sum()).numpy())


@dataclass(frozen=True, eq=False)
class ByEvidence:
    """Models under one stated prior: each one's draws of theta, and its share by evidence."""

    models: tuple[LifeModel, ...]
    samples: tuple[WeightedPoints, ...]
    backend: Backend

    @cached_property
    def weights(self) -> Tensor:
        """Each model's share, [M], on the CPU."""
        return CPU.tensor([found.log_integral for found in self.samples]).softmax(0)

    @cached_property
    def belief(self) -> ModelAverage:
        """The model average, with ln level as its stress."""
        return ModelAverage(
            tuple(
                Part(model, found.points, share * found.weights)
                for model, found, share in zip(self.models, self.samples, self.weights, strict=True)
                if share > 1e-6
            )
        )

    @property
    def beliefs(self) -> list[ModelAverage]:
        """The posterior of each model by itself."""
        pairs = zip(self.models, self.samples, strict=True)
        return [ModelAverage((Part(model, found.points, found.weights),)) for model, found in pairs]

    @property
    def effective_size(self) -> float:
        """The number of independent draws that would describe the model average as well."""
        sizes = CPU.tensor([found.effective_size for found in self.samples])
        return 1 / float((self.weights.square() / sizes).sum())


@dataclass(frozen=True, eq=False)
class Competing:
    """Failure by whichever of several independent modes comes first.

    Attributes:
        centre: a stress among those tested, from which searches start.
    """

    modes: tuple[ModelAverage, ...]
    centre: float
    size: int = _DRAWS

    def failure(self, stress: float, log_time: float) -> Draws:
        return self._draws(self._risk()(self._filled(stress), self._filled(log_time)))

    def log_life(self, stress: float, probability: float) -> Draws:
        risk, stresses = self._risk(), self._filled(stress)
        life = bisect(lambda y: risk(stresses, y) - probability, self._filled(0), _LONGEST)
        return self._draws(life.where(life < _LONGEST - 1, math.inf))

    def safe_stress(self, log_time: float, probability: float) -> Draws:
        risk, times = self._risk(), self._filled(log_time)
        start = self._filled(self.centre)
        return self._draws(bisect(lambda x: risk(x, times) - probability, start, 32))

    def thinned(self, size: int) -> Self:
        return type(self)(self.modes, self.centre, size)

    def _risk(self) -> Callable[[Tensor, Tensor], Tensor]:
        """Return a function from stress and ln time to the probability of failure, [S].

        The draws of the modes are paired at random.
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

    def _draws(self, values: Tensor) -> Draws:
        return Draws(values.numpy(), _even(self.size).numpy())


def _even(size: int) -> Tensor:
    return torch.full((size,), 1 / size, dtype=torch.float64)
