"""The steps that every fit of lives takes, whatever its model and prior.

A ``ParameterSpace`` states a posterior in coordinates of its own choosing. ``integrate`` takes its
first guess, improves that by tempering if need be, and then draws by adaptive importance sampling.

Shapes: S points, D coordinates, P parameters.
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
"""A model whose ln evidence is this far below the best one's gets only one batch of points."""


class ParameterSpace(ABC):
    """A model, its prior and its tests, in coordinates in which the posterior is nearly normal."""

    @abstractmethod
    def theta(self, points: Tensor) -> Tensor:
        """Return the model's parameters [S, P] at points [S, D]."""

    @abstractmethod
    def log_posterior(self, backend: Backend) -> LogDensity:
        """Return the unnormalised log posterior density over these coordinates.

        The function takes and gives tensors on the CPU, and computes its likelihood on the backend.
        """

    @abstractmethod
    def guess(self) -> tuple[Self, Ellipsoid]:
        """Return the space, whose origin may have moved, and a first proposal in it."""

    @property
    def has_laplace_guess(self) -> bool:
        """Whether the guess is a Laplace approximation that is good enough without tempering."""
        return False

    def centred(self, proposal: Ellipsoid) -> tuple[Self, Ellipsoid]:
        """Return the space with its origin moved to suit a proposal, and that proposal in it."""
        return self, proposal


C = TypeVar("C", bound=ParameterSpace)


@dataclass(frozen=True, eq=False)
class Integrated(Generic[C]):
    """The result of ``integrate``.

    Attributes:
        sample: weighted draws of theta, with the evidence.
        space: the space, with the origin that it ended up with.
        proposal: the first proposal in that space, from which a similar fit may start.
        points: the same draws in the space's coordinates, [S, D].
    """

    sample: WeightedPoints
    space: C
    proposal: Ellipsoid
    points: Tensor


def integrate(
    space: C, backend: Backend, effort: Effort, negligible: float = -math.inf
) -> Integrated[C]:
    """Return weighted draws of a posterior, and its evidence.

    Args:
        space: the posterior.
        backend: where the likelihood is computed.
        effort: how many points to draw.
        negligible: if the ln evidence is below this, one batch of points is enough.
    """
    space, proposal = space.guess()
    if not space.has_laplace_guess:
        space, proposal = space.centred(temper_proposal(space.log_posterior(backend), proposal))
    found = importance_sample(space.log_posterior(backend), proposal, effort, negligible).pruned()
    sample = replace(found, points=space.theta(found.points))
    return Integrated(sample, space, proposal, found.points)
