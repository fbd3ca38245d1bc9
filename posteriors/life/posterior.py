"""The posterior of an S-on-1 campaign: a power law under a stated prior, valid even with no tests.

The parameters are those of a 1-on-1 campaign, the median threshold m and its spread s, taken at the
longest exposure N, and the exponent g. A site at level x is damaged by pulse n with probability

    G(c + h (ln(x/m) + ln(n/N)/g) / s),

with G, c and h as in ``families``. That is the ``Line`` with slope g and sigma = g s / h.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.components import Component, log_normal, of_models
from posteriors.device import CPU, Backend, on_backend
from posteriors.interval import Interval
from posteriors.life.distributions import LOGNORMAL, Distribution, distributions_named
from posteriors.life.lives import Lives
from posteriors.life.relations import LifeModel, Line
from posteriors.life.stated import ByEvidence, Fitted, Range, StatedSpace, integrate_mixture, wider
from posteriors.lines.mixture import ByModel
from posteriors.samplers.importance import Effort, Ellipsoid, LogDensity
from posteriors.samplers.search import laplace_approximation

LEADING_WEIGHT = 0.05
"""A model with this share of the top weight counts as leading."""

# The effort for numbers that are reported, and for choosing tests.
_FINE, _WORKING = Effort(batch=2048, wanted=1200, rounds=8), Effort(1536, 512, rounds=8)
# The corners within which the coordinates keep the arithmetic finite.
_BOX = ((-200.0, math.log(1e-5), math.log(1e-2)), (200.0, math.log(1e2), math.log(1e5)))

# The tracker fits afresh if a leading model's effective sample size falls below this.
_LEAST_EFFECTIVE = 256
# A model below this share of the top weight cannot change which test is chosen.
_NEGLIGIBLE_WEIGHT = 2e-3


@dataclass(frozen=True)
class LifePrior:
    """Independent lognormal beliefs, each stated by its central 95 % range.

    Attributes:
        expect: the level that damages half of the sites within ``pulses``.
        spread: the relative scatter of that level from site to site.
        exponent: g, where life falls as level^-g.
        pulses: the longest exposure.
        learned: a prior from a history, which takes the place of the three ranges.
    """

    expect: Range
    spread: Range
    exponent: Range
    pulses: float
    learned: tuple[Component, ...] = ()

    def widened(self) -> Self:
        """Return a prior that leaves far more open, to show how much this one matters."""
        expect = wider(self.expect, times=3, least_sd=2)
        return type(self)(expect, wider(self.spread), wider(self.exponent), self.pulses)

    def stated(self, distributions: Sequence[str]) -> tuple[Component, ...]:
        """Return the three ranges as a prior on ln m, ln s and ln g, for each distribution."""
        return of_models(dict.fromkeys(distributions, 1), self.expect, self.spread, self.exponent)


@dataclass(frozen=True)
class Goal:
    """What a campaign seeks: the life at a level, or the safe level for a life.

    Attributes:
        probability: the share of sites that may have failed.
        use_level: the level at which the life is sought.
        required_life: the pulses for which the safe level is sought. It takes precedence.
    """

    probability: float = 0.01
    use_level: float | None = None
    required_life: float | None = None

    def sought(self, model: LifeModel, theta: Tensor) -> Tensor:
        """Return the ln life or the ln safe level at each draw, [S]."""
        if self.required_life:
            return model.safe_stress(theta, math.log(self.required_life), self.probability)
        return model.log_life(theta, math.log(self.use_level or 1), self.probability)


@dataclass(frozen=True, eq=False)
class LifePosterior(ByEvidence):
    """The posterior of a line for each distribution. Intervals are model-averaged HPD intervals."""

    models: tuple[Line, ...]
    prior: LifePrior

    @classmethod
    def fit(
        cls,
        distributions: Sequence[str],
        prior: LifePrior,
        lives: Lives,
        backend: Backend = CPU,
        is_fine: bool = True,
    ) -> Self:
        """Return the posterior of these tests. Their order makes no difference.

        Args:
            distributions: the names of the life distributions, which are equally probable at first.
            prior: the prior, which they all share.
            lives: the tests, with plain levels and with times in pulses.
            backend: where the likelihood is computed.
            is_fine: False for just enough draws to choose tests by. Each distribution's first
                proposal is then the moments of the one before it.
        """
        stated, stressed = prior.stated(distributions), lives.for_power_law().merged()
        near = _PivotSpace(stated[0], prior, stressed, LOGNORMAL).guess()[1]
        models, fits, effort = [], list[Fitted](), _FINE if is_fine else _WORKING
        for distribution, own in zip(distributions_named(distributions), stated, strict=True):
            learned = [each for each in prior.learned if each.model == own.model]
            spaces = [_PivotSpace(each, prior, stressed, distribution) for each in learned]
            spaces = spaces or [_PivotSpace(own, prior, stressed, distribution, near, is_fine)]
            best = max((fit.sample.log_integral for fit in fits), default=-math.inf)
            fits.append(integrate_mixture(spaces, backend, effort, best))
            models.append(spaces[0].model)
            if not (is_fine or learned):
                near = spaces[0].moments(fits[-1], near)
        samples, coordinates, _ = zip(*fits, strict=True)
        return cls(tuple(models), samples, backend, prior, coordinates=coordinates)

    def after(self, lives: Lives) -> Self:
        """Return the posterior after more tests, by reweighting the same draws."""
        rows, samples = lives.for_power_law(), []
        for model, found in zip(self.models, self.samples, strict=True):
            likelihood = on_backend(model.likelihood(rows, self.backend), self.backend)
            samples.append(found.reweighted(likelihood(found.points)))
        return replace(self, samples=tuple(samples))

    def of_weight(self, least: float) -> Self:
        """Return the posterior without the models below this share of the top weight."""
        kept = (self.weights >= least * self.weights.max()).nonzero()[:, 0].tolist()
        fields = {"models": self.models, "samples": self.samples, "coordinates": self.coordinates}
        fewer: dict[str, Any] = {
            name: tuple(each[i] for i in kept) for name, each in fields.items()
        }
        return replace(self, **fewer)

    def by_model(self) -> ByModel:
        """Return the posterior as a product line takes it."""
        return self.named([model.distribution.name for model in self.models])

    def answer(self, goal: Goal) -> Interval:
        """Return the life or the safe level that the goal asks for."""
        return self.belief.draws(goal.sought).hpd(np.exp)

    def median(self) -> Interval:
        """Return the level that damages half of the sites within the longest exposure."""
        return self.answer(Goal(0.5, required_life=self.prior.pulses))

    def exponent(self) -> Interval:
        """Return g, where life falls as level^-g."""
        return self.belief.draws(lambda _, theta: theta[:, 1].log()).hpd(np.exp)

    def spread(self) -> Interval:
        """Return s, the relative scatter of the threshold from site to site."""

        def log_spread(model: Line, theta: Tensor) -> Tensor:
            return (theta[:, 2] * model.distribution.half_width / theta[:, 1]).log()

        return self.belief.draws(log_spread).hpd(np.exp)


@dataclass(frozen=True, eq=False)
class _PivotSpace(StatedSpace):
    """A line in the coordinates (ln m at the pivot's time, ln s, ln g).

    Tests settle the threshold at the times when damage was seen. The threshold at the longest
    exposure, on which the prior is stated, depends on the exponent too, and would make a curved
    ridge.

    Attributes:
        prior: the prior.
        lives: the tests, with stresses for their levels.
        distribution: that of life.
        near: a proposal for another distribution, as a start, once that is known.
        is_fine: False to take that proposal as it is.
    """

    prior: LifePrior
    lives: Lives
    distribution: Distribution
    near: Ellipsoid | None = None
    is_fine: bool = True

    @cached_property
    def pivot(self) -> tuple[float, float]:
        """The stress and ln time at the centre of the failures, or with none, of the prior."""
        of_prior = log_normal(*self.prior.expect).mean, math.log(self.prior.pulses)
        return self.lives.centre_of_failures or of_prior

    @cached_property
    def model(self) -> Line:
        return Line("power", self.distribution, self.pivot[0])

    @property
    def has_laplace_guess(self) -> bool:
        return self.distribution.is_smooth or not self.is_fine

    def theta(self, points: Tensor) -> Tensor:
        spread, slope = points[:, 1:].exp().unbind(1)
        sigma = slope * spread / self.distribution.half_width
        log_median = self.pivot[1] + slope * (points[:, 0] - self.pivot[0])
        return torch.stack([log_median - sigma * self.distribution.median, slope, sigma], dim=1)

    def coordinates(self, points: Tensor) -> Tensor:
        return points + self._shear(points)

    def moments(self, fitted: Fitted, otherwise: Ellipsoid) -> Ellipsoid:
        """Return the mean and covariance in this space of a fit in it, unless its draws are few."""
        if fitted.sample.effective_size < _LEAST_EFFECTIVE:
            return otherwise
        points = fitted.coordinates - self._shear(fitted.coordinates)
        return Ellipsoid.around(points, fitted.sample.weights)

    def _shear(self, points: Tensor) -> Tensor:
        """Return what carries ln m from the pivot's time to the longest exposure, [S, 3]."""
        shear = CPU.tensor([self.pivot[1] - math.log(self.prior.pulses), 0, 0])
        return shear / points[:, 2:].clamp(_BOX[0][2], _BOX[1][2]).exp()

    def log_posterior(self, backend: Backend) -> LogDensity:
        """Return the log posterior density, less the log of the component's height."""
        likelihood = on_backend(self.model.likelihood(self.lives, backend), backend)
        low, high = CPU.tensor(_BOX)

        def log_density(points: Tensor) -> Tensor:
            inside = points.clamp(low, high)
            # The last term is a steep penalty that leads a search back into the box.
            misfit = self.scores(points) + 1e3 * (points - inside)
            return likelihood(self.theta(inside)) - 0.5 * misfit.square().sum(1)

        return log_density

    def guess(self) -> tuple[Self, Ellipsoid]:
        if not self.has_laplace_guess:
            return self, self.near or replace(self, distribution=LOGNORMAL).guess()[1]
        if self.near and (self.distribution is LOGNORMAL or not self.is_fine):
            return self, self.near
        start = CPU.tensor([self.pivot[0], *self.component.mean[1:]])
        start = self.near.centre if self.near else start
        return self, laplace_approximation(self.log_posterior(CPU), start, 0.1)


class LifeTracker:
    """The working posterior of one campaign, which avoids a fresh fit after most tests.

    It is fitted afresh when the count of tests is a power of two. At any other count, the draws of
    an earlier one are reweighted by the tests since, unless too few would then count. That earlier
    count is the present one less its lowest binary digit. So the posterior depends on the tests
    alone, never on when it was asked for, and a new process needs only a few steps to reach it.

    Args:
        fit: a function that returns a fresh posterior of some lives.
    """

    def __init__(self, fit: Callable[[Lives], LifePosterior]) -> None:
        self._fit = fit
        self._kept: dict[int, tuple[Floats, LifePosterior]] = {}  # by the count's lowest digit

    def follow(self, lives: Lives) -> LifePosterior:
        """Return the posterior of these lives, which are in the order of their tests."""
        return self._of(lives).of_weight(_NEGLIGIBLE_WEIGHT)

    def _of(self, lives: Lives) -> LifePosterior:
        rows = np.array([lives.level, lives.lower, lives.upper, lives.count])
        digit = len(lives) & -len(lives)
        if digit not in self._kept or not np.array_equal(self._kept[digit][0], rows):
            self._kept[digit] = rows, self._reweighted(lives, digit) or self._fit(lives)
        return self._kept[digit][1]

    def _reweighted(self, lives: Lives, latest: int) -> LifePosterior | None:
        """Return the posterior before the ``latest`` tests, reweighted by them, if that will do."""
        is_early = np.arange(len(lives)) < len(lives) - latest
        if not is_early.any():
            return None
        posterior = self._of(lives.take(is_early)).after(lives.take(~is_early))
        leading = posterior.of_weight(LEADING_WEIGHT).samples
        return posterior if all(s.effective_size >= _LEAST_EFFECTIVE for s in leading) else None
