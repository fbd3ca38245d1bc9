"""The posterior of a damage curve from its sites, each of which counts once.

A site's threshold at N pulses is L(N) exp(s z). The median L follows one of the laws, and z follows
one of the life distributions, scaled to a median of 0 and a half-width of 1. A site was damaged
between two pulse counts if its fluence lies between its thresholds at those counts.

Each pair of a law and a distribution is fitted by population Monte Carlo, and weighted by its
evidence. The levels of ``lives`` are stresses, here ln fluence.

Shapes: S points, D coordinates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.damage_curve.laws import Law, Pins
from posteriors.device import CPU, Backend, in_chunks
from posteriors.life.average import ModelAverage, Part
from posteriors.life.distributions import DISTRIBUTIONS, Distribution
from posteriors.life.lives import Lives
from posteriors.life.relations import censoring_terms, solve_log_life
from posteriors.samplers.importance import Effort, Ellipsoid
from posteriors.samplers.pooled import sample_together
from posteriors.samplers.population import Cloud, StudentMixture, locate_mass
from posteriors.shapes import NORMAL

# The prior mean and standard deviation of ln ln(first median / last median), and of ln s.
_DROP = (math.log(0.5), 1.5)
_SPREAD = (math.log(0.2), 1.1)
_EFFORT = Effort(batch=768, wanted=3000, rounds=40)
# A pair whose ln evidence promises to be this far below the best one's is not tried.
_NEGLIGIBLE = 10.0
_LEAST_WEIGHT = 1e-4  # A lighter pair is left out.
# Another distribution than the first might gain this much ln evidence a site for one law alone.
_NEGLIGIBLE_PER_SITE = 0.05
_MOST_LEVELS = 300
# With more distinct counts at which sites were stopped, the rare ones are rounded.
_MOST_STOPS = 50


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
        level = law.curve(pulses, *np.ascontiguousarray(np.moveaxis(theta.numpy(), -1, 0)[1:]))
    return torch.from_numpy(level).nan_to_num_().clamp_(min=1e-300).log_()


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

    The pairs of a law and a distribution are screened by small samples. Those with weight share the
    final sample, the larger parts going to the heavier ones.

    Args:
        lives: the sites, with ln fluence for their levels and with times in whole pulses.
        laws: the laws, which are equally probable at first. Two forms of one law count once.
        backend: where the likelihood is computed.
    """
    sites, names = _in_classes(lives), {law.name for law in laws}
    rough = _screened([law for law in laws if law.same_as not in names], sites, backend)
    least = max(map(_evidence, rough.values())) + math.log(_LEAST_WEIGHT)
    starts = {
        fit: own.adapted_together()[0] for fit, own in rough.items() if _evidence(own) > least
    }
    samples = sample_together([fit.log_density for fit in starts], [*starts.values()], _EFFORT)
    shares, parts = CPU.tensor([found.log_integral for found in samples]).softmax(0), []
    for fit, found, share in zip(starts, samples, shares, strict=True):
        if share > _LEAST_WEIGHT:
            kept = found.pruned()
            parts.append(Part(fit.model, fit.theta(kept.points), share * kept.weights))
    weights = torch.cat([part.weights for part in parts])
    return SitePosterior(sites, ModelAverage(tuple(parts)), 1 / float(weights @ weights))


def _screened(laws: Sequence[Law], sites: Lives, backend: Backend) -> dict["_CurveFit", Cloud]:
    """Return a small sample for each pair of a law and a distribution that may have weight.

    Each law is tried with the first distribution. From there on, the leading pair's law is tried
    with every distribution, and its distribution with every law that is not far behind. Any other
    pair is tried if it would have weight, were the effects of law and distribution to add up.
    """
    shapes = list(DISTRIBUTIONS.values())
    fits = [[_CurveFit(CurveLife(law, each), sites, backend) for each in shapes] for law in laws]
    clouds: dict[_CurveFit, Cloud] = {}
    evidence = np.full((len(laws), len(shapes)), np.nan)

    def sample(law: int, shape: int) -> None:
        near = clouds[fits[law][np.nanargmax(evidence[law])]] if shape else None
        cloud = clouds[fits[law][shape]] = fits[law][shape].located(near)
        evidence[law, shape] = _evidence(cloud)

    for law in range(len(laws)):
        sample(law, 0)
    margin = _NEGLIGIBLE + _NEGLIGIBLE_PER_SITE * sites.tests
    is_contender = evidence[:, 0] >= evidence[:, 0].max() - margin
    while True:
        law, shape = divmod(int(np.nanargmax(evidence)), len(shapes))
        behind = 2 * evidence[law, shape] - evidence[:, shape, None] - evidence[law]
        behind[is_contender, shape], behind[law] = -1, -2  # These come first.
        if not (is_due := np.isnan(evidence) & (behind < _NEGLIGIBLE)).any():
            return clouds
        sample(*divmod(int(np.where(is_due, behind, np.inf).argmin()), len(shapes)))


def _evidence(cloud: Cloud) -> float:
    return float(cloud.log_mass.flatten().logsumexp(0))


@dataclass(frozen=True, eq=False)
class _CurveFit:
    """The posterior of one law with one distribution, in coordinates whose priors are normal.

    The coordinates are ln L at the last pulse count, ln ln(first L / last L), ln s, and the probits
    of the law's shape coordinates.
    """

    model: CurveLife
    lives: Lives
    backend: Backend

    @cached_property
    def prior(self) -> Tensor:
        """The prior means and standard deviations of the coordinates, [2, D]."""
        level = self.lives.level
        end = float(level.min() + level.max()) / 2, float(np.ptp(level)) / 2 + 1
        return CPU.tensor([end, _DROP, _SPREAD, *[(0, 1)] * (len(self.model.law.parameters) - 2)]).T

    def located(self, near: Cloud | None) -> Cloud:
        """Return a small sample, starting from that of a similar fit or else from the prior."""
        wide = Ellipsoid(self.prior[0], 0.7 * self.prior[1].diag())
        start = near.adapted_together()[0] if near else StudentMixture.covering([wide])
        return locate_mass(lambda at: self.log_density(at[0])[None], start, 1, _EFFORT.batch)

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
            parameters = self.model.law.pinned(Pins(self.times[0], self.times[-1], *ends), *shapes)
        return torch.from_numpy(np.stack([log_spread.exp().numpy(), *parameters], axis=1))

    def log_density(self, points: Tensor) -> Tensor:
        """Return the log of the prior times the likelihood at points [S, D], as [S]."""
        (mean, sd), theta = self.prior, self.theta(points)
        found = -0.5 * ((points - mean) / sd).square().sum(1) - (sd * math.tau**0.5).log().sum()
        allowed = torch.from_numpy(self.model.law.allows(list(theta.numpy().T[1:])))
        found[allowed] += in_chunks(self._log_likelihood, theta[allowed], len(self.lives))
        return found.where(allowed, -math.inf)

    @cached_property
    def _terms(self) -> list[tuple[Callable[..., Tensor], list[Tensor], Tensor, Tensor]]:
        """For each kind of censoring: its function, its places in ``times``, levels and counts."""
        tensor, lives = self.backend.tensor, self.lives
        return [
            (
                function,
                [tensor(np.searchsorted(self.times, time[rows])).long() for time in times],
                tensor(lives.level[rows, None]),
                tensor(lives.count[rows]),
            )
            for rows, function, times in censoring_terms(self.model.distribution, lives)
        ]

    def _log_likelihood(self, theta: Tensor) -> Tensor:
        tensor, distribution = self.backend.tensor, self.model.distribution
        medians = tensor(log_median(self.model.law, theta, CPU.tensor(self.times).log()[:, None]))
        slope = distribution.half_width / tensor(theta[:, 0])
        offsets = medians.mul_(-slope).add_(distribution.median)  # [times, S]
        terms = [
            count @ function(*(offsets.index_select(0, at).addcmul_(level, slope) for at in places))
            for function, places, level, count in self._terms
        ]
        return torch.stack(terms).sum(0).cpu().double()


def _in_classes(lives: Lives) -> Lives:
    """Return the lives with each exact time of damage replaced by the pulse class that holds it.

    A law then needs evaluating only at the edges of the classes. There are eight a decade, besides
    the counts at which sites were stopped or checked. If there are very many distinct fluences,
    near ones are merged too.
    """
    lives = _with_fewer_stops(lives)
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


def _with_fewer_stops(lives: Lives) -> Lives:
    """Return the lives with survivals rounded to 16 counts a decade, if they end at very many.

    They do where another failure mode ends them. A count that many sites share is kept as it is.
    """
    intact = ~lives.failed
    stops, stop = np.unique(lives.lower[intact], return_inverse=True)
    if len(stops) <= _MOST_STOPS:
        return lives
    is_rare = np.bincount(stop, lives.count[intact]) < lives.count[intact].sum() / _MOST_STOPS
    rounded = np.round(10 ** (np.round(16 * np.log10(stops)) / 16)).clip(max=lives.time.max())
    lower = lives.lower.copy()
    lower[intact] = np.where(is_rare, rounded, stops)[stop]
    return replace(lives, lower=lower)
