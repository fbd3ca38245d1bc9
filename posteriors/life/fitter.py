"""The one fitter of lives, for files and for campaigns, whatever the model and its prior.

A ``Chart`` states a model and its prior in coordinates of its own. The fitter finds the mass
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
    temper,
)

NEGLIGIBLE = 7.0
"""How far below the best model's ln evidence another needs no more than a single batch."""


class Chart(ABC):
    """A model, its prior and its tests, in coordinates in which the posterior is nearly normal."""

    @abstractmethod
    def theta(self, points: Tensor) -> Tensor:
        """Return the model's parameters [S, P] at points [S, D] of the chart."""

    @abstractmethod
    def log_posterior(self, backend: Backend) -> LogDensity:
        """Return the density of the chart's points, for a caller on the CPU."""

    @abstractmethod
    def guess(self) -> tuple[Self, Ellipsoid]:
        """Return the chart, which may have moved, and an ellipsoid in it near the mass."""

    @property
    def is_regular(self) -> bool:
        """Whether the guess is Laplace's approximation, which needs no tempering."""
        return False

    def centred(self, bulk: Ellipsoid) -> tuple[Self, Ellipsoid]:
        """Return the chart that suits this bulk best, and the bulk in it."""
        return self, bulk


C = TypeVar("C", bound=Chart)


@dataclass(frozen=True, eq=False)
class Integrated(Generic[C]):
    """Weighted draws of theta with their evidence, and where the mass lies in the chart."""

    sample: WeightedPoints
    chart: C
    bulk: Ellipsoid


def integrate(
    chart: C, backend: Backend, effort: Effort, negligible: float = -math.inf
) -> Integrated[C]:
    """Return a chart's posterior. One whose ln evidence is ``negligible`` gets a single batch."""
    chart, bulk = chart.guess()
    if not chart.is_regular:
        chart, bulk = chart.centred(temper(chart.log_posterior(backend), bulk))
    found = importance_sample(chart.log_posterior(backend), bulk, effort, negligible).pruned()
    return Integrated(replace(found, points=chart.theta(found.points)), chart, bulk)
