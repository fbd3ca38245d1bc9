"""The posterior of a damage curve from its sites, each of which counts once.

A site's threshold at N pulses is L(N) exp(s z). The median L follows one of the laws, and z follows
one of the life distributions, scaled to a median of 0 and a half-width of 1. A site was damaged
between two pulse counts if its fluence lies between its thresholds at those counts.

Each law is fitted by population Monte Carlo, and the laws and distributions are weighted by their
evidence. The levels of ``lives`` are stresses, here ln fluence.

Shapes: M distributions, S points each, D coordinates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats, Mask
from posteriors.damage_curve.laws import Law, Pins
from posteriors.device import CPU, Backend, in_chunks
from posteriors.life.average import ModelAverage, Part
from posteriors.life.distributions import DISTRIBUTIONS, Distribution
from posteriors.life.lives import Lives
from posteriors.life.relations import censoring_terms, solve_log_life
from posteriors.samplers.importance import Ellipsoid, WeightedPoints
from posteriors.samplers.population import Cloud, StudentMixture, fit_mixtures, locate_mass
from posteriors.shapes import NORMAL

# The prior mean and standard deviation of ln ln(first median / last median), and of ln s.
_DROP = (math.log(0.5), 1.5)
_SPREAD = (math.log(0.2), 1.1)
# The points for each distribution: to find the mass, and for numbers that are reported.
_FEW, _MANY = 384, 2048
# A law whose ln evidence is this far below the best law's is dropped.
_NEGLIGIBLE = 8.0
# The first pass tries only one distribution. A better one might gain this much ln evidence a site.
_NEGLIGIBLE_PER_SITE = 0.05
_MOST_LEVELS = 300


@dataclass(frozen=True)
class CurveLife:
    """A law with a distribution, as a ``LifeModel``. theta is s, then the law's parameters."""

    law: Law
    distribution: Distribution

    @property
    def relation(self) -> str:
        return self.law.name

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        distribution = self.distribution
        z = (stress - log_median(self.law, theta, log_time)) / theta[..., 0]
        return distribution.shape.cdf(z * distribution.half_width + distribution.median)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        z = self.distribution.z(probability)
        return log_median(self.law, theta, log_time) + z * theta[:, 0]

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        start = theta.new_full((len(theta),), 30)
        return solve_log_life(partial(self.failure, theta, stress), probability, start, 30)


def log_median(law: Law, theta: Tensor, log_time: Tensor | float) -> Tensor:
    """Return ln L, with theta [..., parameters] broadcast against the ln pulses."""
    pulses = np.exp(np.maximum(np.asarray(log_time), 0))
    with np.errstate(all="ignore"):
        level = law.curve(pulses, *np.moveaxis(theta.numpy(), -1, 0)[1:])
    return torch.from_numpy(np.log(np.nan_to_num(level).clip(min=1e-300)))


@dataclass(frozen=True, eq=False)
class SitePosterior:
    """The average over laws and distributions.

    Attributes:
        lives: the sites as they were fitted, in pulse classes.
        belief: the weighted draws, from which predictions come.
        effective_size: the effective sample size of those draws.
    """

    lives: Lives
    belief: ModelAverage
    effective_size: float

    def weights(self, of_laws: bool) -> dict[str, float]:
        """Return the weight of each law or of each distribution, heaviest first."""
        found: dict[str, float] = {}
        for model, _, weights in self.belief.parts:
            name = model.relation if of_laws else model.distribution.name
            found[name] = found.get(name, 0) + float(weights.sum())
        return dict(sorted(found.items(), key=lambda item: -item[1]))


@torch.inference_mode()
def fit_sites(lives: Lives, laws: Sequence[Law], backend: Backend = CPU) -> SitePosterior:
    """Return the posterior of one failure mode's damage curve.

    Three passes of rising cost each drop the laws that are far behind: one with a single
    distribution, one with all of them, and the final sample.

    Args:
        lives: the sites, with ln fluence for their levels and with times in whole pulses.
        laws: the laws, which are equally probable at first. Two forms of one law count once.
        backend: where the likelihood is computed.
    """
    sites, shapes, names = _in_classes(lives), list(DISTRIBUTIONS.values()), {w.name for w in laws}
    fits = [_LawFit(law, shapes, sites, backend) for law in laws if law.same_as not in names]
    margin = _NEGLIGIBLE + _NEGLIGIBLE_PER_SITE * sites.tests
    explored = _leading({fit: fit.explored() for fit in fits}, margin)
    rough = {
        fit: locate_mass(fit.log_densities, cloud.adapted_together()[0], len(shapes), _FEW)
        for fit, cloud in explored.items()
    }
    clouds = {
        fit: Cloud.of(fit.log_densities, fit_mixtures(fit.log_densities, cloud, _FEW), _MANY)
        for fit, cloud in _leading(rough, _NEGLIGIBLE).items()
    }
    masses = torch.stack([cloud.log_mass for cloud in clouds.values()])
    weights = masses.flatten().softmax(0).view_as(masses)
    parts = []
    for (fit, cloud), of_law in zip(clouds.items(), weights, strict=True):
        for shape, points, own in zip(shapes, cloud.points, of_law, strict=True):
            if (share := own.sum()) > 1e-4:
                kept = WeightedPoints(fit.theta(points), own / share).pruned()
                parts.append(Part(CurveLife(fit.law, shape), kept.points, share * kept.weights))
    return SitePosterior(sites, ModelAverage(tuple(parts)), 1 / float(weights.square().sum()))


def _leading(clouds: dict["_LawFit", Cloud], margin: float) -> dict["_LawFit", Cloud]:
    """Return the laws whose ln evidence is within a margin of the best."""
    evidence = {fit: float(cloud.log_mass.flatten().logsumexp(0)) for fit, cloud in clouds.items()}
    least = max(evidence.values()) - margin
    return {fit: cloud for fit, cloud in clouds.items() if evidence[fit] >= least}


@dataclass(frozen=True, eq=False)
class _LawFit:
    """One law's posterior under each distribution, in coordinates whose priors are normal.

    The coordinates are ln L at the last pulse count, ln ln(first L / last L), ln s, and the probits
    of the law's shape coordinates.
    """

    law: Law
    distributions: Sequence[Distribution]
    lives: Lives
    backend: Backend

    @cached_property
    def prior(self) -> Tensor:
        """The prior means and standard deviations of the coordinates, [2, D]."""
        level = self.lives.level
        end = float(level.min() + level.max()) / 2, float(np.ptp(level)) / 2 + 1
        return CPU.tensor([end, _DROP, _SPREAD, *[(0, 1)] * (len(self.law.parameters) - 2)]).T

    def explored(self) -> Cloud:
        """Return a sample under the first distribution alone, as a cheap start for all of them."""
        start = StudentMixture.covering([Ellipsoid(self.prior[0], 0.7 * self.prior[1].diag())])
        first = replace(self, distributions=self.distributions[:1])
        return locate_mass(first.log_densities, start, 1, 2 * _FEW)

    @cached_property
    def times(self) -> Floats:
        """The distinct pulse counts at which some site's life is bounded, ascending."""
        bounds = np.r_[self.lives.lower, self.lives.upper]
        return np.unique(bounds[(bounds > 0) & np.isfinite(bounds)])

    def theta(self, points: Tensor) -> Tensor:
        """Return the theta of ``CurveLife`` at points [S, D]."""
        mean, sd = self.prior
        log_end, log_drop, log_spread, *scores = points.clamp(mean - 8 * sd, mean + 8 * sd).T
        ends = (log_end + log_drop.exp().clamp(max=50)).exp().numpy(), log_end.exp().numpy()
        shapes = [NORMAL.cdf(score).numpy() for score in scores]
        with np.errstate(all="ignore"):
            parameters = self.law.pinned(Pins(self.times[0], self.times[-1], *ends), *shapes)
        return torch.from_numpy(np.stack([log_spread.exp().numpy(), *parameters], axis=1))

    def log_densities(self, points: Tensor) -> Tensor:
        """Return the log of the prior times the likelihood at points [M, S, D]."""
        mean, sd = self.prior
        found = (-0.5 * ((points - mean) / sd).square() - (sd * math.tau**0.5).log()).sum(2)
        for row, shape, own in zip(found, self.distributions, points, strict=True):
            theta = self.theta(own)
            allowed = torch.from_numpy(self.law.allows(list(theta.numpy().T[1:])))
            likelihood = partial(self._log_likelihood, shape)
            row[allowed] += in_chunks(likelihood, theta[allowed], len(self.lives))
            row[~allowed] = -math.inf
        return found

    def _log_likelihood(self, distribution: Distribution, theta: Tensor) -> Tensor:
        tensor, lives = self.backend.tensor, self.lives
        medians = tensor(log_median(self.law, theta[:, None], CPU.tensor(self.times).log()))
        slope = distribution.half_width / tensor(theta[:, :1])
        offsets = distribution.median - slope * medians

        def z(rows: Mask, time: Floats) -> Tensor:
            at = torch.as_tensor(np.searchsorted(self.times, time[rows]), device=medians.device)
            return offsets.index_select(1, at).addcmul_(slope, tensor(lives.level[rows]))

        terms = [
            term(*(z(rows, time) for time in times)) @ tensor(lives.count[rows])
            for rows, term, times in censoring_terms(distribution, lives)
        ]
        return torch.stack(terms).sum(0).cpu().double()


def _in_classes(lives: Lives) -> Lives:
    """Return the lives with each exact time of damage replaced by the pulse class that holds it.

    A law then needs evaluating only at the edges of the classes. There are eight a decade, besides
    the counts at which sites were stopped or checked. If there are very many distinct fluences,
    near ones are merged too.
    """
    given = np.r_[lives.lower[~lives.exact], lives.upper[lives.failed & ~lives.exact]]
    last = lives.time.max()
    steps = np.round(10 ** np.arange(0, math.log10(last), 1 / 8))
    edges = np.unique(np.r_[0, steps[steps < last], last, given])
    place = np.searchsorted(edges, lives.time)
    lower, upper = np.where(
        lives.exact, [edges[place - 1], edges[place]], [lives.lower, lives.upper]
    )
    level = lives.level
    if len(np.unique(level)) > _MOST_LEVELS:
        step = np.ptp(level) / _MOST_LEVELS
        level = np.round(level / step) * step
    return replace(lives, level=level, lower=lower, upper=upper).merged()
