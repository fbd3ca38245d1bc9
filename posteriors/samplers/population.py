"""The posteriors of several models at once, by population Monte Carlo (Cappé et al. 2008).

This is importance sampling from a mixture of Student t distributions, which is fitted again and
again to its own weighted points by expectation-maximisation (EM). It can follow funnels and
separate modes, where a single ellipsoid would waste most of its draws.

The models share their coordinates. ``locate_mass`` finds one mixture for all of them,
``fit_mixtures`` then gives each its own, and ``Cloud.of`` draws the final sample. The points are
quasi-random with fixed seeds, so the same densities always give the same answer.

Shapes: M models, S points each, D dimensions, C components.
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
    tempered_weights,
)

LogDensities = Callable[[Tensor], Tensor]
"""A function from each model's points [M, S, D] to their log densities [M, S], on the CPU."""

_COMPONENTS = 6
# A Student t has long tails, so its scale matrix may be this share of the points' covariance.
_NARROWING = 0.75
# Each component is shrunk towards the moments of all points, with the weight of this many points.
_PULL = 6.0
# The limit on rounds of adaptation, and the round after which a poor efficiency is accepted.
_MOST_ROUNDS, _PATIENCE = 40, 8
# An efficiency that more rounds would not raise by much.
_GOOD = 0.35


@dataclass(frozen=True, eq=False)
class StudentMixture:
    """A mixture of multivariate Student t distributions, used as a proposal.

    Attributes:
        shares: the components' weights, [C].
        centres: [C, D].
        roots: the lower Cholesky factors of the scale matrices, [C, D, D].
    """

    shares: Tensor
    centres: Tensor
    roots: Tensor

    @classmethod
    def covering(cls, guesses: Sequence[Ellipsoid]) -> Self:
        """Return a mixture over these ellipsoids, with no two components in the same place."""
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
        parts = standard.tensor_split(self._ends(size)[:-1])
        blocks = zip(parts, self.centres, self.roots, strict=True)
        points = torch.cat([torch.addmm(centre, block, root.T) for block, centre, root in blocks])
        return points, self.density(points, size).log()

    def density(self, points: Tensor, size: int) -> Tensor:
        """Return the density at points [S, D], with the shares as a draw of ``size`` has them."""
        ends = self._ends(size)
        return (ends.diff(prepend=ends.new_zeros(1)).double() / size) @ self._densities(points)

    def _ends(self, size: int) -> Tensor:
        return (self.shares.cumsum(0) * size).round().long()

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
            responsibilities = mixture._densities(points) * mixture.shares[:, None]
            responsibilities *= weights / responsibilities.sum(0).clamp(min=1e-300)
            mass = responsibilities.sum(1, keepdim=True) + pull
            means = responsibilities @ offsets / mass
            squares = (responsibilities @ products + pull * shape.flatten()) / mass
            covariances = squares.view_as(self.roots) - means[:, :, None] * means[:, None]
            roots = torch.linalg.cholesky(_NARROWING * covariances)
            mixture = type(self)(mass[:, 0] / mass.sum(), whole.centre + means, roots)
        return mixture

    def _densities(self, points: Tensor) -> Tensor:
        """Return each component's density at points [S, D], as [C, S]."""
        (inverse, shifts, heights), dimensions = self._whitening, points.shape[1]
        standard = torch.addmm(shifts, inverse, points.T, beta=-1)
        bases = standard.square_().view(-1, dimensions, len(points)).sum(1).add_(1)
        return bases.log_().mul_(-(DEGREES + dimensions) / 2).exp_().mul_(heights)

    @cached_property
    def _whitening(self) -> tuple[Tensor, Tensor, Tensor]:
        """The map [C D, D] and shift [C D, 1] to standard scores over √DEGREES, and the peaks."""
        dimensions, inverse = self.centres.shape[1], torch.linalg.inv(self.roots) / DEGREES**0.5
        constant = math.gamma((DEGREES + dimensions) / 2) / math.gamma(DEGREES / 2)
        volumes = inverse.diagonal(dim1=1, dim2=2).prod(1, keepdim=True)
        shifts = (inverse @ self.centres[:, :, None]).flatten(0, 1)
        return inverse.flatten(0, 1), shifts, volumes * (constant / math.pi ** (dimensions / 2))


@dataclass(frozen=True, eq=False)
class Cloud:
    """An importance sample for each of M models.

    Attributes:
        mixtures: the proposal from which each model's points were drawn.
        points: [M, S, D].
        log_mass: the log importance weights, [M, S]. A model's masses sum to its density's
            integral.
    """

    mixtures: Sequence[StudentMixture]
    points: Tensor
    log_mass: Tensor

    @classmethod
    def of(
        cls,
        log_densities: LogDensities,
        mixtures: Sequence[StudentMixture],
        size: int,
        batch: int = 0,
    ) -> Self:
        """Return ``size`` points of each model's mixture, weighted by its density."""
        drawn = [each.draw(size, batch * len(mixtures) + m) for m, each in enumerate(mixtures)]
        points, log_proposal = map(torch.stack, zip(*drawn, strict=True))
        return cls(mixtures, points, _log_masses(log_densities(points), log_proposal))

    @classmethod
    def within(
        cls, log_densities: LogDensities, proposal: Ellipsoid, models: int, size: int
    ) -> Self:
        """Return ``size`` points a model from one Student t: far quicker than a mixture."""
        proposal = Ellipsoid(proposal.centre, math.sqrt(_NARROWING) * proposal.root)
        drawn = proposal.student_points(models * size)
        points, log_proposal = drawn.view(models, size, -1), proposal.log_student(drawn)
        log_mass = _log_masses(log_densities(points), log_proposal.view(models, size))
        mixture = StudentMixture(CPU.tensor([1]), proposal.centre[None], proposal.root[None])
        return cls([mixture] * models, points, log_mass)

    @cached_property
    def efficiency(self) -> float:
        """The effective sample size over all models, as a share of the number of points."""
        weights = self.log_mass.flatten().softmax(0)
        return 1 / float(weights @ weights) / len(weights)

    @property
    def effective_size(self) -> float:
        """Kish's effective sample size over all models."""
        return self.efficiency * self.log_mass.numel()

    def adapted_together(self) -> list[StudentMixture]:
        """Return the same new mixture for every model, fitted to all the tempered weights."""
        weights = tempered_weights(self.log_mass.flatten())[0]
        return [self.mixtures[0].refitted(self.points.flatten(0, 1), weights)] * len(self.mixtures)

    def adapted_apart(self) -> list[StudentMixture]:
        """Return a new mixture for each model, fitted to that model's tempered weights."""
        weights = [tempered_weights(log_mass)[0] for log_mass in self.log_mass]
        return list(map(StudentMixture.refitted, self.mixtures, self.points, weights))


def locate_mass(
    log_densities: LogDensities, start: StudentMixture, models: int, size: int
) -> Cloud:
    """Return a sample from one mixture that has been moved to the models' mass by tempering.

    Args:
        log_densities: the targets, which need not be normalised.
        start: a mixture that is wide enough to reach the mass.
        models: the number of models, M.
        size: the number of points for each model, S.
    """
    found = Cloud.of(log_densities, [start] * models, size)
    for batch in range(1, _MOST_ROUNDS):
        has_arrived = found.efficiency > 0.1
        found = Cloud.of(log_densities, found.adapted_together(), size, batch % 4)
        if has_arrived or (batch > _PATIENCE and found.efficiency > 0.02):
            break
    return found


def fit_mixtures(log_densities: LogDensities, found: Cloud, size: int) -> list[StudentMixture]:
    """Return a mixture for each model, fitted to that model's own mass.

    Args:
        log_densities: the targets.
        found: a sample that is near the mass, from ``locate_mass``.
        size: the number of points for each model in a round.
    """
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
