"""The posteriors of several models at once, by population Monte Carlo (Cappé et al. 2008).

Points come from a mixture of Student distributions, which is fitted again and again to its own
weighted points. It follows funnels and separate modes, where one ellipsoid would waste most draws.
The models share their coordinates, and at first one mixture. The points are Sobol's, so the same
densities always give the same answer. Shapes: M models, S points each, D dimensions, C components.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from posteriors.device import CPU
from posteriors.samplers.importance import (
    DEGREES,
    Ellipsoid,
    finite_logs,
    standard_points,
    tempered,
)

LogDensities = Callable[[Tensor], Tensor]
"""A function from each model's points [M, S, D] to their log densities [M, S], on the CPU."""

_COMPONENTS = 6
_NARROWING = 0.75  # a Student's tails are long enough with less than the points' own covariance
_PULL = 6.0  # in points: how firmly a component is drawn towards the whole
_MOST_ROUNDS, _PATIENCE = 40, 8
_GOOD = 0.35  # an efficiency that more rounds would not raise by much


@dataclass(frozen=True, eq=False)
class Proposal:
    """Student distributions with ``shares`` [C], ``centres`` [C, D] and ``roots`` [C, D, D]."""

    shares: Tensor
    centres: Tensor
    roots: Tensor

    @classmethod
    def covering(cls, guesses: Sequence[Ellipsoid]) -> Self:
        """Return a mixture over these places, with its components set a little apart."""
        chosen = [guesses[index % len(guesses)] for index in range(_COMPONENTS)]
        offsets = 0.4 * standard_points(_COMPONENTS, len(guesses[0].centre))[0]
        return cls(
            CPU.tensor([1 / _COMPONENTS] * _COMPONENTS),
            torch.cat([each.place(at[None]) for each, at in zip(chosen, offsets, strict=True)]),
            torch.stack([each.root for each in chosen]),
        )

    def draw(self, size: int, batch: int) -> tuple[Tensor, Tensor]:
        """Return points [S, D] and their log density [S]. Each ``batch`` has other points."""
        standard = standard_points(size, self.centres.shape[1], batch)[1]
        ends = (self.shares.cumsum(0) * size).round().long()
        blocks = zip(standard.tensor_split(ends[:-1]), self.centres, self.roots, strict=True)
        points = torch.cat([torch.addmm(centre, block, root.T) for block, centre, root in blocks])
        drawn = ends.diff(prepend=ends.new_zeros(1)).double() / size
        return points, (drawn @ self._densities(points)).log()

    def refitted(self, points: Tensor, weights: Tensor, steps: int = 2) -> Self:
        """Return the mixture after EM steps on points [S, D], whose weights [S] sum to 1."""
        kept = (weights > 0.02 / len(weights)).nonzero()[:, 0]
        points, weights = points[kept], weights[kept] / weights[kept].sum()
        whole, pull = Ellipsoid.around(points, weights), _PULL * float(weights @ weights)
        offsets = points - whole.centre
        products = (offsets[:, :, None] * offsets[:, None]).flatten(1)
        # With few points their covariance can collapse, so the old shape counts as one more.
        old = torch.einsum("c,cij,ckj->ik", self.shares, self.roots, self.roots)
        shape = whole.root @ whole.root.T + pull / _PULL * old
        mixture = self
        for _ in range(steps):
            claims = mixture._densities(points) * mixture.shares[:, None]
            claims *= weights / claims.sum(0).clamp(min=1e-300)
            mass = claims.sum(1, keepdim=True) + pull
            means = claims @ offsets / mass
            squares = (claims @ products + pull * shape.flatten()) / mass
            covariances = squares.view_as(self.roots) - means[:, :, None] * means[:, None]
            roots = torch.linalg.cholesky(_NARROWING * covariances)
            mixture = type(self)(mass[:, 0] / mass.sum(), whole.centre + means, roots)
        return mixture

    def _densities(self, points: Tensor) -> Tensor:
        """Return each component's density at points [S, D], as [C, S]."""
        dimensions, inverse = points.shape[1], torch.linalg.inv(self.roots)
        shifts = (inverse @ self.centres[:, :, None]).flatten(0, 1)
        standard = torch.addmm(shifts, inverse.flatten(0, 1), points.T, beta=-1)
        distances = standard.square_().view(-1, dimensions, len(points)).sum(1)
        power = (DEGREES + dimensions) / 2
        constant = (
            math.gamma(power) / math.gamma(DEGREES / 2) / (DEGREES * math.pi) ** (dimensions / 2)
        )
        heights = constant * inverse.diagonal(dim1=1, dim2=2).prod(1, keepdim=True)
        return distances.div_(DEGREES).log1p_().mul_(-power).exp_().mul_(heights)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points [M, S, D] that were drawn from a mixture for each model, with log masses [M, S].

    The masses of one model sum to the integral of its density.
    """

    mixtures: Sequence[Proposal]
    points: Tensor
    log_mass: Tensor

    @classmethod
    def of(
        cls, log_densities: LogDensities, mixtures: Sequence[Proposal], size: int, batch: int = 0
    ) -> Self:
        """Return ``size`` points of each model's mixture, weighted by its density."""
        drawn = [each.draw(size, batch * len(mixtures) + m) for m, each in enumerate(mixtures)]
        points, log_proposal = map(torch.stack, zip(*drawn, strict=True))
        return cls(mixtures, points, _log_masses(log_densities(points), log_proposal))

    @classmethod
    def within(cls, log_densities: LogDensities, bulk: Ellipsoid, models: int, size: int) -> Self:
        """Return the same from one Student distribution for all models, which is far quicker."""
        bulk = Ellipsoid(bulk.centre, math.sqrt(_NARROWING) * bulk.root)
        drawn = bulk.student_points(models * size)
        points, log_proposal = drawn.view(models, size, -1), bulk.log_student(drawn)
        log_mass = _log_masses(log_densities(points), log_proposal.view(models, size))
        mixture = Proposal(CPU.tensor([1]), bulk.centre[None], bulk.root[None])
        return cls([mixture] * models, points, log_mass)

    @cached_property
    def efficiency(self) -> float:
        """The effective number of points over all models, as a share of their number."""
        weights = self.log_mass.flatten().softmax(0)
        return 1 / float(weights @ weights) / len(weights)

    @property
    def effective_size(self) -> float:
        return self.efficiency * self.log_mass.numel()

    def adapted_together(self) -> list[Proposal]:
        """Return one mixture for all models, moved towards the mass as far as the points show."""
        weights = tempered(self.log_mass.flatten())[0]
        return [self.mixtures[0].refitted(self.points.flatten(0, 1), weights)] * len(self.mixtures)

    def adapted_apart(self) -> list[Proposal]:
        """Return each model's mixture, moved towards that model's own mass."""
        each = zip(self.mixtures, self.points, self.log_mass, strict=True)
        return [mixture.refitted(points, tempered(mass)[0]) for mixture, points, mass in each]


def find(log_densities: LogDensities, start: Proposal, models: int, size: int) -> Cloud:
    """Return ``size`` points a model, from a mixture that was walked to the mass by tempering."""
    found = Cloud.of(log_densities, [start] * models, size)
    for batch in range(1, _MOST_ROUNDS):
        has_arrived = found.efficiency > 0.1
        found = Cloud.of(log_densities, found.adapted_together(), size, batch % 4)
        if has_arrived or (batch > _PATIENCE and found.efficiency > 0.02):
            break
    return found


def refine(log_densities: LogDensities, found: Cloud, size: int) -> list[Proposal]:
    """Return a mixture for each model, fitted to its own mass on ``size`` points at a time."""
    mixtures = found.adapted_together()
    for batch in range(_PATIENCE):
        found = Cloud.of(log_densities, mixtures, size, batch % 4)
        mixtures = found.adapted_apart()
        if found.efficiency > _GOOD:
            break
    return mixtures


def _log_masses(log_density: Tensor, log_proposal: Tensor) -> Tensor:
    """Return the log importance weights [M, S], scaled so that each row sums to its integral."""
    return finite_logs(log_density - log_proposal - math.log(log_density.shape[1]))
