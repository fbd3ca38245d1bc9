"""An S-N curve through ``Histories``, at several stress ratios by Walker's (1970) rule.

Cycles do equal damage if S_max ((1 - R) / 2)^gamma is equal. The levels here are ln loads, and the
second stress is ln(1 - R), less that of the ratio for which the curve is wanted. Its *weight* is
gamma if the loads are maxima, and gamma - 1 if they are amplitudes or ranges.

Shapes: S draws.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import torch
from scipy import special
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import CPU, Backend
from posteriors.life import exposure
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.histories import Histories
from posteriors.life.sn_curve import FINE, KneeSpace, SNPosterior, SNPrior
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import Effort, Ellipsoid, LogDensity, WeightedPoints
from posteriors.samplers.search import laplace_approximation

GAMMA_MEAN, GAMMA_SD = 0.55, 0.3
"""The normal prior of gamma. Its 95 % range runs from about 0 to a little over 1."""

SAME_RATIO = 0.05
"""Ratios whose ln(1 - R) differ by less count as one, since no rig applies a load exactly."""

_MOST_GROUPS = 8  # With more distinct ratios, the check of the rule sorts them into four groups.
_FEWEST = 3  # A group with fewer failures gets no curve of its own.


@dataclass(frozen=True, eq=False)
class WalkerPosterior(SNPosterior):
    """The three models of ``SNPosterior`` at one ratio.

    Attributes:
        gammas: for each model, Walker's exponent at each of its draws.
    """

    gammas: tuple[Tensor, ...]

    @classmethod
    def of_histories(
        cls,
        prior: SNPrior,
        lives: Histories,
        are_maxima: bool,
        effort: Effort = FINE,
        with_soft_knee: bool = True,
    ) -> Self:
        """Return the posterior as ``SNPosterior.fit`` does. The levels are plain loads."""
        stressed = lives.for_power_law()
        space = partial(_WalkerSpace, prior=prior, lives=stressed, are_maxima=are_maxima)
        both = SNPosterior.over(space, prior, CPU, effort, with_soft_knee)
        samples = tuple(replace(each, points=each.points[:, :-1]) for each in both.samples)
        gammas = tuple(each.points[:, -1] for each in both.samples)
        return cls(
            both.models, samples, CPU, prior, both.centre, gammas, coordinates=both.coordinates
        )

    def gamma(self) -> Draws:
        """Return the draws of Walker's exponent, averaged over the models by their evidence."""
        shares = zip(self.weights, self.samples, strict=True)
        weights = torch.cat([share * each.weights for share, each in shares])
        return Draws(torch.cat(self.gammas).numpy(), weights.numpy())

    def at_median_gamma(self) -> Self:
        """Return the posterior given that gamma is near its median, by kernel weights."""
        low, middle, high = self.gamma().quantiles([0.4, 0.5, 0.6])
        kernels = (-(((gamma - middle) / (high - low)) ** 2) / 2 for gamma in self.gammas)
        return replace(self, samples=tuple(map(WeightedPoints.reweighted, self.samples, kernels)))


@dataclass(frozen=True, eq=False)
class _WalkerSpace(KneeSpace):
    """A ``KneeSpace`` with gamma's standard score as its first coordinate, and gamma last in theta.

    The tests settle the curve best at their own mean ratio, so the coordinates are those of the
    curve there. theta and the prior are for the ratio that is wanted.
    """

    lives: Histories
    are_maxima: bool = True

    @cached_property
    def mean_second(self) -> float:
        return float(self.lives.second.mean())

    def theta(self, points: Tensor) -> Tensor:
        gamma = GAMMA_MEAN + GAMMA_SD * points[:, :1]
        return torch.cat([super().theta(self._at_wanted_ratio(points)), gamma], dim=1)

    def coordinates(self, points: Tensor) -> Tensor:
        return super().coordinates(self._at_wanted_ratio(points))

    def log_prior(self, points: Tensor) -> Tensor:
        of_others = LOGNORMAL.log_pdf(torch.cat([points[:, :1], points[:, 6:]], dim=1)).sum(1)
        return of_others - 0.5 * self.scores(points).square().sum(1)

    def log_posterior(self, backend: Backend) -> LogDensity:
        likelihood = exposure.likelihood(self.model, self.lives)

        def log_density(points: Tensor) -> Tensor:
            found = likelihood(self.theta(points)[:, :-1], self._weight(points)[:, None])
            return found + self.log_prior(points)

        return log_density

    def guess(self) -> tuple[Self, Ellipsoid]:
        if self.near:
            return super().guess()
        start = torch.cat([CPU.tensor([0]), self.start])
        return self, laplace_approximation(self.log_posterior(CPU), start, 0.1)

    def _weight(self, points: Tensor) -> Tensor:
        return GAMMA_MEAN + GAMMA_SD * points[:, 0] - int(not self.are_maxima)

    def _at_wanted_ratio(self, points: Tensor) -> Tensor:
        """Return the coordinates of a ``KneeSpace``. The map is a shear, so it keeps volumes."""
        moved, shift = points[:, 1:].clone(), self._weight(points) * self.mean_second
        moved[:, 3] += shift
        if self.lives.failures:
            moved[:, 0] += moved[:, 1].clamp(max=12).exp() * shift
        return moved


class RuleCheck(NamedTuple):
    """A likelihood-ratio test of Walker's rule, against a curve for each ratio.

    Attributes:
        slope, sigma, gamma: of the best fit under the rule.
        together, separate: the two log-likelihoods, with the density of ln N.
    """

    slope: float
    sigma: float
    gamma: float
    together: float
    separate: float
    p_value: float


@torch.inference_mode()
def check_rule(
    lives: Histories, posterior: WalkerPosterior, are_maxima: bool, has_knee: bool
) -> RuleCheck:
    """Test whether each ratio needs a curve of its own, with another height and another slope.

    Args:
        lives: the tests, as the posterior was given them. Some must have failed.
        has_knee: if False, the curves are straight lines, fitted by maximum likelihood. If True,
            the prior keeps the knee's parameters finite, on both sides of the test alike.
    """
    stressed = lives.on_axis(np.log)
    prior = posterior.prior
    space = KneeSpace(prior.stated[0], prior, stressed, "knee" if has_knee else "line")
    sample = posterior.samples[0 if has_knee else 1]
    mu, slope, sigma, *knee = (sample.weights @ sample.points).tolist()
    rest = [knee[0], np.log(knee[1])] if has_knee else space.start[3:].tolist()

    def best(others: Floats, start: Tensor) -> tuple[Tensor, float]:
        likelihood = exposure.likelihood(space.model, stressed, others)

        def log_density(points: Tensor) -> Tensor:
            found = likelihood(space.theta(points[:, :5]), points[:, 5:])
            return found + space.log_prior(points[:, :5]) if has_knee else found

        start = torch.cat([start, start.new_zeros(5 + others.shape[2] - len(start))])
        peak = laplace_approximation(log_density, start, 1e-5).centre
        return peak, float(log_density(peak[None])) + stressed.log_exact_times

    start, own = CPU.tensor([mu, np.log(slope), np.log(sigma), *rest]), _own_terms(stressed)
    peak, together = best(stressed.seconds[..., None], start)
    separate = best(np.dstack([stressed.seconds, own]), peak)[1]
    p_value = special.chdtrc(max(own.shape[2], 1), 2 * max(separate - together, 0))
    slope, sigma = peak[1:3].exp().tolist()
    gamma = float(peak[5]) + (not are_maxima)
    return RuleCheck(slope, sigma, gamma, together, separate, float(p_value))


def _own_terms(lives: Histories) -> Floats:
    """Return an orthogonal basis [rows, steps, terms] of what a curve for each ratio adds."""
    seconds = lives.seconds
    groups = np.round(seconds / SAME_RATIO).astype(np.intp)
    if len(np.unique(groups)) > _MOST_GROUPS:
        groups = np.searchsorted(np.quantile(lives.second, [0.25, 0.5, 0.75]), seconds)
    names, failures = np.unique(groups[lives.failed, -1], return_counts=True)
    is_in = groups.reshape(-1, 1) == names[failures >= _FEWEST]
    stress = (lives.levels - lives.level.mean()).reshape(-1, 1)
    shared = np.column_stack([np.ones_like(stress), stress, seconds.ravel()])
    own = np.hstack([is_in, is_in * stress])
    own -= shared @ np.linalg.lstsq(shared, own)[0]
    basis, sizes, _ = np.linalg.svd(own, full_matrices=False)
    return basis[:, sizes > 0.02].reshape(*seconds.shape, -1)
