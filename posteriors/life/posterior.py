"""The posterior of an S-on-1 campaign: a power law under a stated prior, from no records on.

The parameters are those of a 1-on-1 campaign, the median threshold m and its spread s, here at the
longest exposure N, and the exponent g. A site at level x is damaged by pulse n with probability
G(c + h (ln(x/m) + ln(n/N)/g) / s). That is the ``Line`` with slope g and sigma = g s / h.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.interval import Z95, Interval
from posteriors.life.average import ModelAverage, Part
from posteriors.life.distributions import LOGNORMAL, Distribution, distributions_named
from posteriors.life.likelihood import LineLikelihood
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.samplers.importance import (
    Ellipsoid,
    LogDensity,
    WeightedPoints,
    on_backend,
    sample,
    temper,
)
from posteriors.samplers.search import newton

_BATCH, _WANTED, _ROUNDS = 2048, 1200, 8
_NEGLIGIBLE = 7.0  # ln evidence below the best model's
_BOX = ((-200.0, math.log(1e-5), math.log(1e-2)), (200.0, math.log(1e2), math.log(1e5)))


@dataclass(frozen=True)
class LifePrior:
    """Independent lognormal beliefs, each stated by its central 95 % range.

    Attributes:
        expect: the level that damages half of the sites within ``pulses``.
        spread: the relative scatter of that level from site to site.
        exponent: g, where life falls as level^-g.
        pulses: the longest exposure.
    """

    expect: tuple[float, float]
    spread: tuple[float, float]
    exponent: tuple[float, float]
    pulses: float

    def widened(self) -> Self:
        """Return a prior that leaves far more open, to show how much this one matters."""

        def wider(ends: tuple[float, float], times: float, least_sd: float) -> tuple[float, float]:
            centre, half = math.sqrt(ends[0] * ends[1]), math.log(ends[1] / ends[0]) / 2
            factor = math.exp(min(max(times * half, Z95 * least_sd), half + 10))
            return centre / factor, centre * factor

        spread, exponent = wider(self.spread, 1.5, 1.2), wider(self.exponent, 1.5, 1.2)
        return type(self)(wider(self.expect, 3, 2), spread, exponent, self.pulses)

    @cached_property
    def moments(self) -> tuple[Tensor, Tensor]:
        """The means [3] and standard deviations [3] of ln m, ln s and ln g."""
        low, high = CPU.tensor([self.expect, self.spread, self.exponent]).log().T
        return (low + high) / 2, (high - low) / (2 * Z95)


@dataclass(frozen=True)
class Goal:
    """What a campaign seeks: the life at ``use_level``, or the safe level for ``required_life``."""

    probability: float = 0.01
    use_level: float | None = None
    required_life: float | None = None

    def sought(self, model: Line, theta: Tensor) -> Tensor:
        """Return the ln life or the ln safe level at each draw, [S]."""
        if self.required_life:
            return model.safe_stress(theta, math.log(self.required_life), self.probability)
        return model.log_life(theta, math.log(self.use_level or 1), self.probability)


@dataclass(frozen=True, eq=False)
class LifePosterior:
    """Each model's draws of theta, with its evidence. Intervals are model-averaged and HPD."""

    prior: LifePrior
    models: tuple[Line, ...]
    samples: tuple[WeightedPoints, ...]
    backend: Backend

    @classmethod
    def fit(
        cls, distributions: Sequence[str], prior: LifePrior, lives: Lives, backend: Backend = CPU
    ) -> Self:
        """Return the posterior of lives whose times are whole pulses.

        The same records, in any order, give the same answer.
        """
        chosen = distributions_named(distributions)
        chart = _PivotChart(prior, lives.for_power_law().merged())
        bulk = newton(chart.log_posterior(LOGNORMAL, CPU), chart.start, 0.1)
        samples: list[WeightedPoints] = []
        for distribution in chosen:
            best = max((found.log_integral for found in samples), default=-math.inf)
            samples.append(chart.sample(distribution, bulk, best - _NEGLIGIBLE, backend))
        return cls(prior, tuple(map(chart.model, chosen)), tuple(samples), backend)

    @cached_property
    def weights(self) -> Tensor:
        """Each model's share by evidence, [M], on the CPU."""
        return CPU.tensor([found.log_integral for found in self.samples]).softmax(0)

    @cached_property
    def belief(self) -> ModelAverage:
        """The model average, with ln level as its stress."""
        return ModelAverage(
            tuple(
                Part(model, found.points, share * found.weights)
                for model, found, share in zip(self.models, self.samples, self.weights, strict=True)
                if share > 1e-6
            )
        )

    @property
    def beliefs(self) -> list[ModelAverage]:
        """The posterior of each model by itself."""
        pairs = zip(self.models, self.samples, strict=True)
        return [ModelAverage((Part(model, found.points, found.weights),)) for model, found in pairs]

    @property
    def effective_size(self) -> float:
        """The number of independent draws that would describe the model average as well."""
        sizes = CPU.tensor([found.effective_size for found in self.samples])
        return 1 / float((self.weights.square() / sizes).sum())

    def answer(self, goal: Goal) -> Interval:
        """Return the life or the safe level that the goal asks for."""
        return self.belief.draws(goal.sought).hpd(np.exp)

    def median(self) -> Interval:
        """Return the level that damages half of the sites within the longest exposure."""
        return self.answer(Goal(0.5, required_life=self.prior.pulses))

    def exponent(self) -> Interval:
        return self.belief.draws(lambda _, theta: theta[:, 1].log()).hpd(np.exp)

    def spread(self) -> Interval:
        def log_spread(model: Line, theta: Tensor) -> Tensor:
            return (theta[:, 2] * model.distribution.half_width / theta[:, 1]).log()

        return self.belief.draws(log_spread).hpd(np.exp)


@dataclass(frozen=True, eq=False)
class _PivotChart:
    """Coordinates in which the posterior is nearly normal: (ln m at the pivot, ln s, ln g).

    Tests settle the threshold at the times where damage was seen. At the longest exposure it then
    follows from the exponent, along a curved ridge. The levels of ``lives`` are stresses.
    """

    prior: LifePrior
    lives: Lives

    @cached_property
    def pivot(self) -> tuple[float, float]:
        """A stress and ln time in the midst of the failures, or else the prior's."""
        failed = self.lives.take(self.lives.failed)
        if not failed.tests:
            return float(self.prior.moments[0][0]), math.log(self.prior.pulses)
        share = failed.count / failed.tests
        return float(share @ failed.level), float(share @ np.log(failed.upper))

    @property
    def start(self) -> Tensor:
        return torch.cat([CPU.tensor(self.pivot[:1]), self.prior.moments[0][1:]])

    def model(self, distribution: Distribution) -> Line:
        return Line("power", distribution, self.pivot[0])

    def theta(self, points: Tensor, distribution: Distribution) -> Tensor:
        spread, slope = points[:, 1:].exp().unbind(1)
        sigma = slope * spread / distribution.half_width
        mu = self.pivot[1] + slope * (points[:, 0] - self.pivot[0]) - sigma * distribution.median
        return torch.stack([mu, slope, sigma], dim=1)

    def log_posterior(self, distribution: Distribution, backend: Backend) -> LogDensity:
        """Return the log posterior density, up to a constant that all distributions share."""
        model = self.model(distribution)
        likelihood = on_backend(LineLikelihood(model, self.lives, backend), backend)
        (mean, sd), (low, high) = self.prior.moments, CPU.tensor(_BOX)
        shear = CPU.tensor([self.pivot[1] - math.log(self.prior.pulses), 0, 0])

        def log_density(points: Tensor) -> Tensor:
            inside = points.clamp(low, high)  # the box only keeps the arithmetic finite
            theta = self.theta(inside, distribution)
            misfit = (points + shear / theta[:, 1:2] - mean) / sd + 1e3 * (points - inside)
            return likelihood(theta) - 0.5 * misfit.square().sum(1)

        return log_density

    def sample(
        self, distribution: Distribution, bulk: Ellipsoid, negligible: float, backend: Backend
    ) -> WeightedPoints:
        """Return draws of theta, given the ``bulk`` of the lognormal posterior."""
        log_density = self.log_posterior(distribution, backend)
        if not distribution.is_smooth:
            bulk = temper(log_density, bulk)
        elif distribution is not LOGNORMAL:
            bulk = newton(self.log_posterior(distribution, CPU), bulk.centre, 0.1)
        found = sample(
            log_density, bulk, batch=_BATCH, wanted=_WANTED, rounds=_ROUNDS, negligible=negligible
        ).pruned()
        return replace(found, points=self.theta(found.points, distribution))
