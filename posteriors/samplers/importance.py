"""A posterior as weighted points, by adaptive importance sampling on a Sobol sequence.

Proposals are Student distributions. A poor first guess is walked to the mass by tempering. After
that every batch is kept and weighted against the mixture of all proposals so far, and new ones
alternate between the whole posterior and the place that is covered worst, which follows curved
ridges. The points are fixed, so the same density always gives the same answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import torch
from torch import Tensor

from posteriors.device import CPU, Backend

LogDensity = Callable[[Tensor], Tensor]
"""A function from points [S, D] to their log density [S], up to a constant."""

DEGREES = 4
"""The degrees of freedom of every Student proposal."""

_TEMPERING_ROUNDS = 60
_TEMPERING_BATCH = 512
_POWERS = torch.logspace(0, -12, 37, dtype=torch.float64)


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """A centre [D] and a lower-triangular root [D, D] of a covariance, on the CPU."""

    centre: Tensor
    root: Tensor

    @classmethod
    def of(cls, centre: Tensor, covariance: Tensor) -> Self:
        padding = torch.diag(covariance.diagonal() * 1e-10 + 1e-30)
        return cls(centre, torch.linalg.cholesky(covariance + padding))

    @classmethod
    def around(cls, points: Tensor, weights: Tensor, centre: Tensor | None = None) -> Self:
        """Return the mean and covariance of points [S, D] whose weights [S] sum to 1.

        A ``centre`` that is given takes the place of the mean.
        """
        centre = weights @ points if centre is None else centre
        offsets = points - centre
        return cls.of(centre, (offsets.T * weights) @ offsets)

    def place(self, standard: Tensor) -> Tensor:
        """Return standard points [S, D], moved and stretched onto the ellipsoid."""
        return torch.addmm(self.centre, standard, self.root.T)

    def distances(self, points: Tensor) -> Tensor:
        """Return each point's squared distance from the centre, in standard deviations."""
        standard = (points - self.centre) @ torch.linalg.inv(self.root).T
        return standard.square() @ torch.ones_like(self.centre)

    def log_student(self, points: Tensor) -> Tensor:
        """Return the log density at each point of the Student proposal with this shape."""
        power = (DEGREES + len(self.centre)) / 2
        constant = math.lgamma(power) - math.lgamma(DEGREES / 2)
        constant -= len(self.centre) / 2 * math.log(DEGREES * math.pi)
        constant -= float(self.root.diagonal().log().sum())
        return constant - power * (1 + self.distances(points) / DEGREES).log()


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    """Points [S, D] with weights [S] that sum to 1, and the log of the density's integral."""

    points: Tensor
    weights: Tensor
    log_integral: float

    @property
    def effective_size(self) -> float:
        """The number of independent draws that would be as precise, if the points were random."""
        return 1 / float(self.weights @ self.weights)

    def reweighted(self, log_factor: Tensor) -> Self:
        """Return the same points for the density times a factor, whose log at each is given."""
        logs = _finite(self.weights.log() + log_factor)
        log_integral = self.log_integral + float(logs.logsumexp(0))
        return type(self)(self.points, logs.softmax(0), log_integral)

    def pruned(self) -> Self:
        """Return a copy without the points of no weight, whose values may not even be finite."""
        kept = (self.weights > 1e-12).nonzero()[:, 0]
        return type(self)(self.points.index_select(0, kept), self.weights[kept], self.log_integral)

    def thinned(self, size: int) -> Tensor:
        """Return ``size`` points of equal weight, by systematic resampling."""
        marks = (torch.arange(size, dtype=self.weights.dtype) + 0.5) / size
        order = self.points[:, 0].argsort()  # every k-th point of a Sobol sequence is lopsided
        chosen = torch.searchsorted(self.weights[order].cumsum(0), marks)
        return self.points[order[chosen.clamp(max=len(order) - 1)]]


def systematic(chances: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """Return an even sample of branches [size], and the factors that let it stand for them all."""
    picks = torch.arange(0.5, size, dtype=chances.dtype, device=chances.device)
    kept = torch.searchsorted(chances.cumsum(0), picks * chances.sum() / size)
    return kept, 1 / (size * chances[kept])


def on_backend(function: LogDensity, backend: Backend) -> LogDensity:
    """Return ``function`` wrapped to run on the backend's device, for a caller on the CPU."""
    if backend == CPU:
        return function
    return lambda points: function(backend.tensor(points)).cpu().double()


@cache
@torch.inference_mode(False)  # they outlive the mode of whoever asked first
def standard_points(size: int, dimensions: int, batch: int = 0) -> tuple[Tensor, Tensor]:
    """Return a batch [size, dimensions] of the standard normal, and one of Student's t."""
    sobol = torch.quasirandom.SobolEngine(dimensions + 2, scramble=True, seed=batch)
    uniform = sobol.draw(size, dtype=torch.float64).clamp(1e-9, 1 - 1e-9)
    normal = torch.special.ndtri(uniform[:, :dimensions])
    chi_square = -2 * uniform[:, dimensions:].log().sum(1, keepdim=True)  # of 4 degrees
    return normal, normal * (DEGREES / chi_square).sqrt()


def sample(
    log_density: LogDensity,
    guess: Ellipsoid,
    *,
    batch: int,
    wanted: int,
    rounds: int = 16,
    negligible: float = -math.inf,
) -> WeightedPoints:
    """Draw batches until the effective size is ``wanted``, or ``rounds`` of them are spent.

    A density whose log integral is below ``negligible`` is not worth a second batch.
    """
    proposals = [guess]
    points = guess.place(standard_points(batch, len(guess.centre))[1])
    log_target = log_density(points)
    found = _weighted(points, log_target, proposals)
    if not found.effective_size > 0.1 * batch:
        proposals = [temper(log_density, guess)]
        points = proposals[0].place(standard_points(batch, len(guess.centre))[1])
        log_target = log_density(points)
        found = _weighted(points, log_target, proposals)
    while found.effective_size < wanted and len(proposals) < rounds:
        if found.log_integral < negligible:
            break
        whole = _blend(Ellipsoid.around(points, found.weights), proposals[0], found.effective_size)
        proposals.append(whole if len(proposals) % 2 else _worst_covered(found, whole))
        new = proposals[-1].place(standard_points(batch, len(guess.centre), len(proposals))[1])
        points, log_target = torch.cat([points, new]), torch.cat([log_target, log_density(new)])
        found = _weighted(points, log_target, proposals)
    return found


def temper(log_density: LogDensity, guess: Ellipsoid) -> Ellipsoid:
    """Move and shrink ``guess`` onto the mass, each time as far as a batch can vouch for."""
    for index in range(_TEMPERING_ROUNDS):
        points = guess.place(standard_points(_TEMPERING_BATCH, len(guess.centre), index % 8)[1])
        log_ratio = _finite(log_density(points) - guess.log_student(points))
        weights, has_arrived = tempered(log_ratio)
        guess = _blend(Ellipsoid.around(points, weights), guess, 1 / float(weights @ weights))
        if has_arrived:
            break
    return guess


def tempered(log_ratio: Tensor) -> tuple[Tensor, bool]:
    """Return the weights [S] of the ratios' highest power at which a tenth of the points count.

    With them comes whether that power is 1.
    """
    for powers in (_POWERS[:1], _POWERS):
        weights = torch.softmax(powers[:, None] * log_ratio, dim=1)
        sizes = 1 / weights.square().sum(1)
        if sizes[0] >= 0.1 * len(log_ratio):
            break
    step = int((sizes >= min(0.1 * len(log_ratio), float(sizes[-1]))).int().argmax())
    return weights[step], step == 0


def _finite(log_values: Tensor) -> Tensor:
    return log_values.nan_to_num(nan=-1e300, posinf=-1e300, neginf=-1e300)


def _weighted(points: Tensor, log_target: Tensor, proposals: list[Ellipsoid]) -> WeightedPoints:
    log_mixture = proposals[0].log_student(points)
    for proposal in proposals[1:]:
        log_mixture = torch.logaddexp(log_mixture, proposal.log_student(points))
    log_ratio = _finite(log_target - log_mixture)
    log_integral = float(log_ratio.logsumexp(0)) - math.log(len(points) / len(proposals))
    return WeightedPoints(points, log_ratio.softmax(0), log_integral)


def _blend(new: Ellipsoid, old: Ellipsoid, size: float) -> Ellipsoid:
    """Return the new ellipsoid, made from ``size`` points, with some of the old one's shape.

    Moments from few points can collapse, so the old shape counts as one point more.
    """
    covariance = (size * new.root @ new.root.T + old.root @ old.root.T) / (size + 1)
    return Ellipsoid.of(new.centre, covariance)


def _worst_covered(found: WeightedPoints, whole: Ellipsoid) -> Ellipsoid:
    """Return a proposal at the heaviest point, shaped like the mass near it.

    The method is that of Raftery and Bao (2010).
    """
    heaviest = found.points[found.weights.argmax()]
    distances = Ellipsoid(heaviest, whole.root).distances(found.points)
    near = found.weights.sqrt() * torch.exp(-distances / max(4.0, float(distances.quantile(0.1))))
    return _blend(Ellipsoid.around(found.points, near / near.sum(), heaviest), whole, 50)
