"""The whole posterior by importance sampling alone: less exact than the grid, and far cheaper.

It serves simulated studies, whose own Monte Carlo error is much the larger. Curves are of two
*kinds*. Those of one population have D = 2 coordinates, ln m and ln s, and those with weak sites
have the five of ``WeakCurves.at``.

Shapes: F families, N curves each, L levels, D coordinates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.components import Normal
from posteriors.device import CPU, Backend
from posteriors.families import LOG_ZERO, Family
from posteriors.interval import Interval
from posteriors.lines.mixture import importance_sample_of
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import Ellipsoid, standard_points
from posteriors.samplers.population import Cloud, LogDensities, StudentMixture
from posteriors.threshold import weak_sites
from posteriors.threshold.curves import WeightedCurves
from posteriors.threshold.densities import (
    log_family_weight,
    log_prior_at,
    log_prior_density,
    model_name,
)
from posteriors.threshold.grid import LOG_SPREADS
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.plain_curves import PlainCurves
from posteriors.threshold.prior import Prior
from posteriors.threshold.weak_sites import WeakCurves

# The number of curves of each family and kind that stand for the prior.
_SHARED = 2048
# The number of points of each kind, over all families, that are drawn near one posterior.
_FRESH = 2048
# The effective sample size that it takes to estimate where a posterior lies.
_LEAST_GUIDES = 20
# The effective sample size that a kind needs. An improbable kind needs less.
_ENOUGH = 300
# For each try with a mixture proposal, how many times _FRESH points it takes.
_MIXTURES = (3, 6, 8)


@dataclass(frozen=True, eq=False)
class PointPosterior(WeightedCurves):
    """Drawn curves with their masses. The fields are those of ``WeightedCurves``.

    Its ``points`` are on the CPU.
    """

    families: Sequence[Family]
    prior: Prior
    points: Sequence[Tensor]
    plain: tuple[Tensor, Tensor]
    weak_curves: WeakCurves | None
    log_mass: Tensor

    @classmethod
    def before_tests(cls, families: Sequence[Family], prior: Prior, backend: Backend) -> Self:
        """Return the prior as an importance sample."""
        sample = _sample_of_learned if prior.learned else _sample_of_stated
        kinds = [sample(prior, families, each) for each in ((2, 5) if prior.weak_sites else (2,))]
        points, log_masses = zip(*kinds, strict=True)
        return cls._of(families, prior, points, log_masses, backend)

    @classmethod
    def _of(
        cls,
        families: Sequence[Family],
        prior: Prior,
        points: Sequence[Tensor],
        log_masses: Sequence[Tensor],
        backend: Backend,
    ) -> Self:
        """Build a posterior from each kind's points, whose masses sum to that kind's evidence."""
        parts = [mass + chance for mass, chance in zip(log_masses, prior.log_chances, strict=True)]
        weak = WeakCurves.at(families, backend.tensor(points[1])) if prior.weak_sites else None
        plain = _plain_at(backend.tensor(points[0]))
        return cls(families, prior, points, plain, weak, backend.tensor(torch.cat(parts, 1)))

    @cached_property
    def plain_curves(self) -> PlainCurves:
        return PlainCurves.of(self.families, *self.plain)

    def weighted(self, log_likelihood: Tensor) -> Self:
        """Return the posterior on the same points, given each curve's log-likelihood [F, N]."""
        return replace(self, log_mass=self.log_mass + log_likelihood)

    def log_chance(self, failed: bool, level: float) -> Tensor:
        """Return the log chance of one outcome at a level on each curve, [F, N].

        It is worked out in float64, whose tails tell the curves apart however far off the level is.
        """
        plain, weak = self._exact_curves
        logs = [plain.log_chances(failed, math.log(level))]
        logs += [weak.log_chance(failed, level)] if weak else []
        return torch.cat(logs, 1).clamp_(min=-1e30).to(self.log_mass)

    @cached_property
    def _exact_curves(self) -> tuple[PlainCurves, WeakCurves | None]:
        weak = WeakCurves.at(self.families, self.points[1]) if self.weak_curves else None
        return PlainCurves.of(self.families, *_plain_at(self.points[0])), weak

    @property
    def is_resolved(self) -> bool:
        """Whether each kind of curve has the effective sample size that its probability needs."""
        kinds = zip(self._log_masses, self._wanted_sizes, strict=True)
        return all(_effective_size(log_mass) >= wanted for log_mass, wanted in kinds)

    @cached_property
    def _log_masses(self) -> Sequence[Tensor]:
        return self.log_mass.cpu().split([each.shape[1] for each in self.points], 1)

    @cached_property
    def _wanted_sizes(self) -> list[float]:
        kinds = self.weights.view_as(self.log_mass).split(
            [each.shape[1] for each in self.points], 1
        )
        return [_ENOUGH * min(max(4 * float(each.sum()), 0.1), 1) for each in kinds]

    def refined(self, outcomes: Outcomes) -> Self | None:
        """Return the posterior of these tests on fresh points, drawn where this one has its mass.

        The present masses only shape the proposal, so they may be rough. The result is None if the
        fresh points have too small an effective sample size.
        """
        kinds: list[Callable[..., Tensor]] = [_log_densities, weak_sites.log_densities]
        clouds = []
        for points, log_mass, wanted, kind in zip(
            self.points, self._log_masses, self._wanted_sizes, kinds, strict=False
        ):
            densities = partial(kind, self.families, self.prior, CPU, outcomes)
            if not (cloud := _cloud_near(points, log_mass.double(), densities, wanted)):
                return None
            clouds.append(cloud)
        fresh, masses = [c.points for c in clouds], [c.log_mass for c in clouds]
        return self._of(self.families, self.prior, fresh, masses, CPU)

    def level(self, probability: float) -> Interval:
        """Return the level at which this share of sites fail, with its 95 % interval."""
        draws = self.level_draws(probability)
        return draws.central(lambda log: np.where(log > LOG_ZERO + 1, np.exp(log), 0))

    def level_draws(self, probability: float) -> Draws:
        """Return the draws of the ln level at which this share of sites fail."""
        curves = zip(self.families, *self.plain, strict=True)
        logs = torch.stack([family.log_level(probability, *own) for family, *own in curves])
        if self.weak_curves:
            logs = torch.cat([logs, self.weak_curves.known_levels(probability, steps=5)], 1)
        return Draws(logs.flatten().double().numpy(), self.weights.double().numpy())

    def peak(self, outcomes: Outcomes) -> tuple[Family, Tensor, Tensor]:
        """Return the likeliest family of one population, and the ln m and s of its best curve."""
        index = int(self.log_mass[:, : self.cells].logsumexp(1).argmax())
        family, points = self.families[index], self.points[0][index : index + 1]
        best = _log_densities([family], self.prior, CPU, outcomes, points).argmax()
        return family, self.plain[0][index, best], self.plain[1][index, best]


def _effective_size(log_mass: Tensor) -> float:
    weights = log_mass.flatten().softmax(0)
    return 1 / float(weights @ weights)


def _plain_at(points: Tensor) -> tuple[Tensor, Tensor]:
    log_median, log_spread = weak_sites.coordinates(points)
    return log_median, log_spread.exp()


def _log_densities(
    families: Sequence[Family], prior: Prior, backend: Backend, outcomes: Outcomes, points: Tensor
) -> Tensor:
    """Return the log of the prior times the likelihood of one population, at points [F, N, 2]."""
    curves = zip(families, *_plain_at(backend.quick.tensor(points)), strict=True)
    log_likelihood = torch.stack([outcomes.log_likelihood(*own) for own in curves])
    return log_likelihood + log_prior_at(prior, families, points)


def _sample_of_stated(
    prior: Prior, families: Sequence[Family], dimensions: int
) -> tuple[Tensor, Tensor]:
    """Return points [F, N, D] of one kind, and their log masses [F, N].

    The proposal is wider than the prior, and denser among steep curves, because a steep truth
    leaves the fewest curves that fit it.
    """
    roots, (mean, sd) = np.sqrt(prior.shares), prior.log_spread
    wider = Prior(
        tuple(Normal(each.mean, 1.15 * each.sd) for each in prior.log_medians),
        tuple(roots / roots.sum()),
        Normal(mean - 0.4 * sd, 1.1 * sd),
    )
    drawn = _drawn_from(wider, len(families), _SHARED, dimensions)
    stated, used = (log_prior_density(p, *drawn.unbind(2)[:2]) for p in (prior, wider))
    return drawn, stated - used - math.log(_SHARED)


def _sample_of_learned(
    prior: Prior, families: Sequence[Family], dimensions: int
) -> tuple[Tensor, Tensor]:
    """Return the same for a product line's prior."""
    drawn = [
        importance_sample_of(prior.learned, model_name(family, dimensions), _SHARED, batch)
        for batch, family in enumerate(families)
    ]
    points, log_masses = map(torch.stack, zip(*drawn, strict=True))
    return points, log_masses - log_family_weight(prior, dimensions)


def _drawn_from(prior: Prior, families: int, size: int, dimensions: int) -> Tensor:
    """Return Sobol points [F, size, D] of a prior. Past the first two, they are normal scores."""
    scores = standard_points(families * size, dimensions)[0].view(families, size, -1).clone()
    ends = np.rint(np.cumsum([0, *prior.shares]) * size).astype(int)
    for (mean, sd), start, end in zip(prior.log_medians, ends, ends[1:], strict=False):
        scores[:, start:end, 0].mul_(sd).add_(mean)
    scores[..., 1].mul_(prior.log_spread.sd).add_(prior.log_spread.mean)
    # Systematic resampling takes every k-th point, and those of a Sobol sequence lie in one part
    # of the space. Sorting them by their medians prevents that.
    return scores.take_along_dim(scores[..., :1].argsort(1), 1)


def _cloud_near(
    points: Tensor, log_mass: Tensor, log_densities: LogDensities, wanted: float
) -> Cloud | None:
    """Return a fresh sample with the ``wanted`` effective size, or None if none is reached.

    The weighted ``points`` are the guide to where the mass lies. One Student t is tried as the
    proposal first, and then mixtures with ever more points.
    """
    families, logs = len(points), log_mass.flatten()
    weights = logs.softmax(0)
    # If too few points count to give a covariance, their weights are tempered.
    while weights @ weights > 1 / _LEAST_GUIDES:
        logs = logs / 2
        weights = logs.softmax(0)
    funnel = _Funnel.around(points.flatten(0, 1), weights)
    guide, size = funnel.straightened(points.flatten(0, 1)), _FRESH // families

    def densities(straight: Tensor) -> Tensor:
        return log_densities(funnel.bent(straight)) + straight[..., 1]  # ln s is the log Jacobian.

    proposal = Ellipsoid.around(guide, weights)
    cloud = Cloud.within(densities, proposal, families, size)
    for batch, times in enumerate(_MIXTURES):
        if cloud.effective_size >= wanted:
            break
        if batch:  # Each family has a ridge of its own.
            mixtures = cloud.adapted_apart()
        else:  # The first mixture is fitted to the guide, which shows any separate peaks.
            mixture = StudentMixture.covering([proposal]).refitted(guide, weights, steps=4)
            mixtures = [mixture] * families
        cloud = Cloud.of(densities, mixtures, times * size, batch)
    if cloud.effective_size < wanted:
        return None
    return replace(cloud, points=funnel.bent(cloud.points))


@dataclass(frozen=True)
class _Funnel:
    """A non-centred parameterisation, in which ln m becomes (ln m - pivot) / s.

    Tests settle how many spreads the median lies from their own levels. In ln m the mass is
    therefore a curved funnel, whose far end an ellipsoid would miss. In the new coordinate it is
    nearly normal.
    """

    pivot: float

    @classmethod
    def around(cls, points: Tensor, weights: Tensor) -> Self:
        """Choose the pivot so that the new coordinate varies least over weighted points [S, D]."""
        steepness = points[:, 1].neg().exp()
        centred = weights * (steepness - weights @ steepness)
        return cls(float(centred @ (points[:, 0] * steepness) / (centred @ steepness)))

    def straightened(self, points: Tensor) -> Tensor:
        """Return points [..., D] in the new coordinates."""
        first = (points[..., :1] - self.pivot) / points[..., 1:2].exp()
        return torch.cat([first, points[..., 1:]], -1)

    def bent(self, points: Tensor) -> Tensor:
        """Undo ``straightened``."""
        first = self.pivot + points[..., :1] * points[..., 1:2].clamp(max=LOG_SPREADS[1]).exp()
        return torch.cat([first, points[..., 1:]], -1)
