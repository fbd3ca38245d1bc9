"""The one fitter of lives, for files and for campaigns, whatever the model and its prior.

A ``ParameterSpace`` states a model and its prior in coordinates of its own. The fitter finds the mass
there, and integrates it by adaptive importance sampling.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from torch import Tensor

from posteriors.device import Backend
from posteriors.samplers.importance import (
    Effort,
    Ellipsoid,
    LogDensity,
    WeightedPoints,
    importance_sample,
    temper_proposal,
)

NEGLIGIBLE = 7.0
"""How far below the best model's ln evidence another needs no more than a single batch."""


class ParameterSpace(ABC):
    """A model, its prior and its tests, in coordinates in which the posterior is nearly normal."""

    @abstractmethod
    def theta(self, points: Tensor) -> Tensor:
        """Return the model's parameters [S, P] at points [S, D] of the space."""

    @abstractmethod
    def log_posterior(self, backend: Backend) -> LogDensity:
        """Return the density of the space's points, for a caller on the CPU."""

    @abstractmethod
    def guess(self) -> tuple[Self, Ellipsoid]:
        """Return the space, which may have moved, and an ellipsoid in it near the mass."""

    @property
    def has_laplace_guess(self) -> bool:
        """Whether the guess is Laplace's approximation, which needs no tempering."""
        return False

    def centred(self, proposal: Ellipsoid) -> tuple[Self, Ellipsoid]:
        """Return the space that suits this proposal best, and the proposal in it."""
        return self, proposal


C = TypeVar("C", bound=ParameterSpace)


@dataclass(frozen=True, eq=False)
class Integrated(Generic[C]):
    """Weighted draws of theta with their evidence, and where the mass lies in the space."""

    sample: WeightedPoints
    space: C
    proposal: Ellipsoid


def integrate(
    space: C, backend: Backend, effort: Effort, negligible: float = -math.inf
) -> Integrated[C]:
    """Return a space's posterior. One whose ln evidence is ``negligible`` gets a single batch."""
    space, proposal = space.guess()
    if not space.has_laplace_guess:
        space, proposal = space.centred(temper_proposal(space.log_posterior(backend), proposal))
    found = importance_sample(space.log_posterior(backend), proposal, effort, negligible).pruned()
    return Integrated(replace(found, points=space.theta(found.points)), space, proposal)
