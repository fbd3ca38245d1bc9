"""What the fits under a proper prior share: its components, and weighting by evidence."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import torch
from torch import Tensor

from posteriors.components import Component
from posteriors.device import CPU, Backend
from posteriors.interval import Z95
from posteriors.life.average import ModelAverage, Part
from posteriors.life.fitter import NEGLIGIBLE, ParameterSpace, integrate
from posteriors.life.relations import LifeModel
from posteriors.lines.mixture import ByModel, Points, log_height, standard_scores
from posteriors.samplers.importance import Effort, Ellipsoid, WeightedPoints

Range = tuple[float, float]
"""The central 95 % range of a lognormal prior."""


def wider(ends: Range, times: float = 1.5, least_sd: float = 1.2) -> Range:
    """Return a much wider prior with the same median.

    Args:
        ends: the prior.
        times: the factor on the standard deviation of its log.
        least_sd: the least that this standard deviation becomes.
    """
    centre, half = math.sqrt(ends[0] * ends[1]), math.log(ends[1] / ends[0]) / 2
    factor = math.exp(min(max(times * half, Z95 * least_sd), half + 10))
    return centre / factor, centre * factor


@dataclass(frozen=True, eq=False)
class StatedSpace(ParameterSpace):
    """A model under one component of a prior, in which its coordinates are jointly normal."""

    component: Component

    @abstractmethod
    def coordinates(self, points: Tensor) -> Tensor:
        """Return the coordinates in which the prior is stated [S, _], at points [S, D]."""

    def scores(self, points: Tensor) -> Tensor:
        """Return those coordinates as independent standard normal scores under the prior."""
        return standard_scores(self.component, self.coordinates(points))


class Fitted(NamedTuple):
    """One model's posterior under all components of its prior.

    Attributes:
        sample: weighted draws of theta. Its integral is the evidence times the prior weight.
        coordinates: the same draws in the prior's coordinates.
        proposals: for each component, the proposal from which a similar fit may start.
    """

    sample: WeightedPoints
    coordinates: Tensor
    proposals: tuple[Ellipsoid, ...] = ()


def integrate_mixture(
    spaces: Sequence[StatedSpace], backend: Backend, effort: Effort, best: float = -math.inf
) -> Fitted:
    """Return a model's posterior, by integrating each component of its prior apart.

    One proposal could not follow a narrow component and a wide one at once.

    Args:
        spaces: the model under each component.
        best: the highest log integral of any other model. Far below it, less effort is made.
    """
    fits, logs = [], list[float]()
    for space in spaces:
        height = log_height(space.component)
        fits.append(integrate(space, backend, effort, max([best, *logs]) - NEGLIGIBLE - height))
        logs.append(fits[-1].sample.log_integral + height)
    shares = CPU.tensor(logs).softmax(0)
    sample = WeightedPoints(
        torch.cat([fit.sample.points for fit in fits]),
        torch.cat([share * fit.sample.weights for share, fit in zip(shares, fits, strict=True)]),
        float(CPU.tensor(logs).logsumexp(0)),
    )
    coordinates = torch.cat([fit.space.coordinates(fit.points) for fit in fits])
    return Fitted(sample, coordinates, tuple(fit.proposal for fit in fits))


@dataclass(frozen=True, eq=False)
class ByEvidence:
    """Several models under one proper prior, so that their evidence can weight them.

    Attributes:
        models: the M models.
        samples: each model's weighted draws of theta, with its evidence.
        backend: where likelihoods and gains are computed. The draws are on the CPU.
        coordinates: the same draws in the coordinates of the prior.
    """

    models: tuple[LifeModel, ...]
    samples: tuple[WeightedPoints, ...]
    backend: Backend
    coordinates: tuple[Tensor, ...] = field(default=(), kw_only=True)

    def named(self, names: Sequence[str]) -> ByModel:
        """Return the posterior as a product line takes it. Models of one name are pooled."""
        pooled: dict[str, list[Points]] = {}
        for name, points, found, share in zip(
            names, self.coordinates, self.samples, self.weights, strict=False
        ):
            pooled.setdefault(name, []).append(Points(points, share * found.weights))
        return {
            name: Points(*map(torch.cat, zip(*parts, strict=True)))
            for name, parts in pooled.items()
        }

    @cached_property
    def weights(self) -> Tensor:
        """The posterior probability of each model, [M], on the CPU."""
        return CPU.tensor([found.log_integral for found in self.samples]).softmax(0)

    @cached_property
    def belief(self) -> ModelAverage:
        """The model average, with ln level as its stress."""
        each = zip(self.models, self.samples, self.weights, strict=True)
        parts = (Part(m, s.points, share * s.weights) for m, s, share in each if share > 1e-6)
        return ModelAverage(tuple(parts))

    @property
    def beliefs(self) -> list[ModelAverage]:
        """The posterior of each model by itself."""
        pairs = zip(self.models, self.samples, strict=True)
        return [ModelAverage((Part(model, found.points, found.weights),)) for model, found in pairs]

    @property
    def effective_size(self) -> float:
        """The effective sample size of the model average."""
        sizes = CPU.tensor([found.effective_size for found in self.samples])
        return 1 / float((self.weights.square() / sizes).sum())
