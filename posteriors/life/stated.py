"""What the fits under a stated prior share: lognormal priors, and weighting by evidence."""

import math
from dataclasses import dataclass
from functools import cached_property

from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.interval import Z95
from posteriors.life.average import ModelAverage, Part
from posteriors.life.relations import LifeModel
from posteriors.samplers.importance import WeightedPoints

Range = tuple[float, float]
"""The central 95 % range of a lognormal prior."""


def log_moments(*ranges: Range) -> tuple[Tensor, Tensor]:
    """Return the means [n] and standard deviations [n] of the logs of n lognormal priors."""
    low, high = CPU.tensor(ranges).log().T
    return (low + high) / 2, (high - low) / (2 * Z95)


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
class ByEvidence:
    """Several models under one proper prior, so that their evidence can weight them.

    Attributes:
        models: the M models.
        samples: each model's weighted draws of theta, with its evidence.
        backend: where likelihoods and gains are computed. The draws are on the CPU.
    """

    models: tuple[LifeModel, ...]
    samples: tuple[WeightedPoints, ...]
    backend: Backend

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
