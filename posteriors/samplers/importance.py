"""Adaptive multiple importance sampling (Cornuet et al. 2012) on Sobol points.

The proposals are multivariate Student t distributions. Every batch of points is kept, and weighted
against the mixture of all proposals so far. New proposals alternate between the moments of the
whole posterior and the neighbourhood of the heaviest point, which lets them follow a curved ridge.
A poor first proposal is first moved to the mass by tempering.

The points are quasi-random with fixed seeds, so the same density always gives the same answer.
Everything is float64 on the CPU. Shapes: S points, D dimensions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats

LogDensity = Callable[[Tensor], Tensor]
"""A function from points [S, D] to their log density [S], up to a constant."""

DEGREES = 4
"""The degrees of freedom of every Student proposal."""

_TEMPERING_ROUNDS = 60
_TEMPERING_BATCH = 512
# The exponents, from 1 downwards, to which tempering may raise the importance weights.
_POWERS = torch.logspace(0, -12, 37, dtype=torch.float64)


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The location and scale of a normal or Student distribution.

    Attributes:
        centre: [D].
        root: the lower Cholesky factor of the covariance, [D, D].
    """

    centre: Tensor
    root: Tensor

    @classmethod
    def of(cls, centre: Tensor, covariance: Tensor) -> Self:
        """Return the ellipsoid of a covariance [D, D], with jitter so that it can be factorised."""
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

    def student_points(self, size: int, batch: int = 0) -> Tensor:
        """Return Sobol points [size, D] of the distribution whose density is ``log_student``."""
        return self.place(standard_points(size, len(self.centre), batch)[1])

    def place(self, standard: Tensor) -> Tensor:
        """Return standard points [S, D], moved and stretched onto the ellipsoid."""
        return torch.addmm(self.centre, standard, self.root.T)

    def distances(self, points: Tensor) -> Tensor:
        """Return the squared Mahalanobis distance [S] of points [S, D] from the centre."""
        return (self._inverse @ (points - self.centre).T).square_().sum(0)

    @cached_property
    def _inverse(self) -> Tensor:
        return torch.linalg.inv(self.root)

    def log_student(self, points: Tensor) -> Tensor:
        """Return the log density [S] at points [S, D] of the Student t with this ellipsoid."""
        power = (DEGREES + len(self.centre)) / 2
        constant = math.lgamma(power) - math.lgamma(DEGREES / 2)
        constant -= len(self.centre) / 2 * math.log(DEGREES * math.pi)
        constant -= float(self.root.diagonal().log().sum())
        return constant - power * (1 + self.distances(points) / DEGREES).log()


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    """An importance sample.

    Attributes:
        points: [S, D].
        weights: [S]. They sum to 1.
        log_integral: the log of the density's integral, which for a posterior is the log evidence.
    """

    points: Tensor
    weights: Tensor
    log_integral: float = 0.0

    @property
    def effective_size(self) -> float:
        """Kish's effective sample size: the number of independent draws that are as precise."""
        return 1 / float(self.weights @ self.weights)

    def reweighted(self, log_factor: Tensor) -> Self:
        """Return the sample of the density times a factor, given the factor's log [S]."""
        logs = finite_logs(self.weights.log() + log_factor)
        log_integral = self.log_integral + float(logs.logsumexp(0))
        return type(self)(self.points, logs.softmax(0), log_integral)

    def pruned(self) -> Self:
        """Return a copy without the points of no weight, whose values may not even be finite."""
        kept = (self.weights > 1e-12).nonzero()[:, 0]
        return type(self)(self.points.index_select(0, kept), self.weights[kept], self.log_integral)

    def thinned(self, size: int, along: Floats | None = None) -> Tensor:
        """Return equally weighted points [size, D], by systematic resampling.

        Args:
            along: the quantity in which they are evenly spread, [S]; by default the first
                coordinate. Without an order, every k-th Sobol point would lie in one part of space.
        """
        order = np.argsort(self.points.numpy()[:, 0] if along is None else along)
        chosen = self.weights.numpy()[order].cumsum().searchsorted((np.arange(size) + 0.5) / size)
        return torch.from_numpy(self.points.numpy()[order[chosen.clip(max=len(order) - 1)]])


def systematic_resample(chances: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """Choose ``size`` of many items in proportion to their chances, by systematic resampling.

    Returns:
        The chosen indices [size], which may repeat, and the factors [size] that scale each chosen
        item's chance to 1 / size.
    """
    picks = torch.arange(0.5, size, dtype=chances.dtype, device=chances.device)
    kept = torch.searchsorted(chances.cumsum(0), picks * chances.sum() / size)
    return kept, 1 / (size * chances[kept])


def last_refit(tests: int, first: int, growth: int) -> int:
    """Return the count of tests at which a campaign's working posterior was last fitted afresh.

    Between fits, new tests only reweight the same points. The fits come at fixed counts, so that
    the posterior depends on the tests alone, and not on when it was asked for.

    Args:
        tests: the number of tests so far.
        first: the count at the first fit after the one with no tests.
        growth: each later count is larger than the one before by one part in this many.
    """
    last, following = 0, first
    while following <= tests:
        last, following = following, following + max(1, following // growth)
    return last


@cache
@torch.inference_mode(False)  # The cached tensors must also serve callers that use autograd.
def standard_points(size: int, dimensions: int, batch: int = 0) -> tuple[Tensor, Tensor]:
    """Return scrambled Sobol points of the standard normal, and of the standard Student t.

    Both are [size, dimensions]. They are cached, so a caller must not change them in place. Each
    ``batch`` is scrambled in its own way.
    """
    sobol = torch.quasirandom.SobolEngine(dimensions + 2, scramble=True, seed=batch)
    uniform = sobol.draw(size, dtype=torch.float64).clamp(1e-9, 1 - 1e-9)
    normal = torch.special.ndtri(uniform[:, :dimensions])
    # Two uniform numbers give a chi-square with four degrees of freedom, as DEGREES requires.
    chi_square = -2 * uniform[:, dimensions:].log().sum(1, keepdim=True)
    return normal, normal * (DEGREES / chi_square).sqrt()


class Effort(NamedTuple):
    """How much work ``importance_sample`` may do.

    Attributes:
        batch: the number of points drawn from each proposal.
        wanted: the effective sample size at which to stop.
        rounds: the largest number of proposals.
    """

    batch: int
    wanted: int
    rounds: int = 16


def importance_sample(
    log_density: LogDensity, guess: Ellipsoid, effort: Effort, negligible: float = -math.inf
) -> WeightedPoints:
    """Return weighted points of a density, by adaptive multiple importance sampling.

    Args:
        log_density: the target, which need not be normalised.
        guess: the first proposal. If under a tenth of its points count, it is tempered first.
        effort: the size of a batch, and when to stop.
        negligible: a density whose log integral is below this is not worth a second batch.
    """

    def start_from(proposal: Ellipsoid) -> tuple[list[Ellipsoid], Tensor, WeightedPoints]:
        points = proposal.student_points(effort.batch)
        log_target = log_density(points)
        return [proposal], log_target, _weighted(points, log_target, [proposal])

    proposals, log_target, found = start_from(guess)
    if not found.effective_size > 0.1 * effort.batch:
        proposals, log_target, found = start_from(temper_proposal(log_density, guess))
    while found.effective_size < effort.wanted and len(proposals) < effort.rounds:
        if found.log_integral < negligible:
            break
        moments = Ellipsoid.around(found.points, found.weights)
        whole = _blend(moments, proposals[0], found.effective_size)
        proposals.append(whole if len(proposals) % 2 else _worst_covered(found, whole))
        new = proposals[-1].student_points(effort.batch, len(proposals))
        log_target = torch.cat([log_target, log_density(new)])
        found = _weighted(torch.cat([found.points, new]), log_target, proposals)
    return found


def temper_proposal(log_density: LogDensity, guess: Ellipsoid) -> Ellipsoid:
    """Return a proposal that has been moved and shrunk onto the mass, by adaptive tempering.

    Each round matches the moments of a density that lies between the proposal and the target: as
    near to the target as the batch can resolve.
    """
    for index in range(_TEMPERING_ROUNDS):
        points = guess.student_points(_TEMPERING_BATCH, index % 8)
        log_ratio = finite_logs(log_density(points) - guess.log_student(points))
        weights, has_arrived = tempered_weights(log_ratio)
        guess = _blend(Ellipsoid.around(points, weights), guess, 1 / float(weights @ weights))
        if has_arrived:
            break
    return guess


def tempered_weights(log_ratio: Tensor) -> tuple[Tensor, bool]:
    """Raise importance weights to the highest power at which a tenth of the points count.

    Args:
        log_ratio: the log of the target density over the proposal's, [S].

    Returns:
        The normalised weights [S], and whether the power is 1, so that no tempering was needed.
    """
    for powers in (_POWERS[:1], _POWERS):  # The power 1 usually serves, and is quick to try.
        weights = torch.softmax(powers[:, None] * log_ratio, dim=1)
        sizes = 1 / weights.square().sum(1)
        if sizes[0] >= 0.1 * len(log_ratio):
            break
    step = int((sizes >= min(0.1 * len(log_ratio), float(sizes[-1]))).int().argmax())
    return weights[step], step == 0


def finite_logs(log_values: Tensor) -> Tensor:
    """Return log weights in which any that is not finite stands for a weight of zero."""
    return log_values.nan_to_num(nan=-1e300, posinf=-1e300, neginf=-1e300)


def _weighted(points: Tensor, log_target: Tensor, proposals: list[Ellipsoid]) -> WeightedPoints:
    """Weight points against the equal mixture of the proposals, each of which gave one batch."""
    log_mixture = proposals[0].log_student(points)
    for proposal in proposals[1:]:
        log_mixture = torch.logaddexp(log_mixture, proposal.log_student(points))
    log_ratio = finite_logs(log_target - log_mixture)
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

    The idea is that of incremental mixture importance sampling (Raftery and Bao 2010).
    """
    heaviest = found.points[found.weights.argmax()]
    distances = Ellipsoid(heaviest, whole.root).distances(found.points)
    near = found.weights.sqrt() * torch.exp(-distances / max(4.0, float(distances.quantile(0.1))))
    return _blend(Ellipsoid.around(found.points, near / near.sum(), heaviest), whole, 50)
