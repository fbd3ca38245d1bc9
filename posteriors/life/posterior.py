"""The posterior of an S-on-1 campaign: a power law under a stated prior, from no records on.

The parameters are those of a 1-on-1 campaign, the median threshold m and its spread s, here at the
longest exposure N, and the exponent g. A site at level x is damaged by pulse n with probability
G(c + h (ln(x/m) + ln(n/N)/g) / s). That is the ``Line`` with slope g and sigma = g s / h.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.errors import InputError
from posteriors.interval import Z95, Interval
from posteriors.life.average import Average, Part
from posteriors.life.data import Lives
from posteriors.life.distributions import LOGNORMAL, Distribution, distributions_named
from posteriors.life.likelihood import LineLikelihood
from posteriors.life.relations import Line
from posteriors.life.sampling import Ellipsoid, LogDensity, Sample, on_backend, sample, temper
from posteriors.life.search import newton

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

    def __post_init__(self) -> None:
        for name in ("expect", "spread", "exponent"):
            low, high = getattr(self, name)
            if not 0 < low < high < math.inf:
                raise InputError(
                    f"The {name} range takes two positive numbers, the lower first, "
                    f"not {low:g} and {high:g}."
                )
        if not 1 <= self.pulses < math.inf:
            raise InputError(f"The longest exposure is one pulse or more, not {self.pulses:g}.")

    @cached_property
    def moments(self) -> tuple[Tensor, Tensor]:
        """The means [3] and standard deviations [3] of ln m, ln s and ln g."""
        low, high = CPU.tensor([self.expect, self.spread, self.exponent]).log().T
        return (low + high) / 2, (high - low) / (2 * Z95)


@dataclass(frozen=True)
class Goal:
    """The life at ``use_level``, or else the safe level for ``required_life``."""

    probability: float = 0.01
    use_level: float | None = None
    required_life: float | None = None

    def __post_init__(self) -> None:
        given = [value for value in (self.use_level, self.required_life) if value is not None]
        if len(given) != 1:
            raise InputError("Give either a use level or a required life, and not both.")
        if not 0 < given[0] < math.inf:
            raise InputError(f"A use level or required life must be positive, not {given[0]:g}.")
        if not 0 < self.probability < 1:
            raise InputError(f"A probability lies between 0 and 1, not {self.probability:g}.")

    def sought(self, model: Line, theta: Tensor) -> Tensor:
        """ln life or ln safe level, [S]."""
        if self.required_life:
            return model.safe_stress(theta, math.log(self.required_life), self.probability)
        return model.log_life(theta, math.log(self.use_level or 1), self.probability)


@dataclass(frozen=True, eq=False)
class LifePosterior:
    """Each model's draws of theta, with its evidence. Intervals are model-averaged and HPD."""

    prior: LifePrior
    models: tuple[Line, ...]
    samples: tuple[Sample, ...]
    backend: Backend

    @classmethod
    def fit(
        cls, distributions: Sequence[str], prior: LifePrior, lives: Lives, backend: Backend = CPU
    ) -> Self:
        """The same records, in any order, give the same answer. Times are whole pulses."""
        chosen = distributions_named(distributions)
        if not np.all(np.isfinite(lives.level) & (lives.level > 0)):
            raise InputError("Every level must be a positive number.")
        chart = _Chart(prior, replace(lives, level=np.log(lives.level)).in_whole_pulses().merged())
        bulk = newton(chart.log_posterior(LOGNORMAL, CPU), chart.start, 0.1)
        samples: list[Sample] = []
        for distribution in chosen:
            best = max((found.log_integral for found in samples), default=-math.inf)
            samples.append(chart.sample(distribution, bulk, best - _NEGLIGIBLE, backend))
        return cls(prior, tuple(map(chart.model, chosen)), tuple(samples), backend)

    @cached_property
    def weights(self) -> Tensor:
        """Each model's share by evidence, [M], on the CPU."""
        return CPU.tensor([found.log_integral for found in self.samples]).softmax(0)

    @cached_property
    def belief(self) -> Average:
        """The model average, with ln level as its stress."""
        return Average(
            tuple(
                Part(model, found.points, share * found.weights)
                for model, found, share in zip(self.models, self.samples, self.weights, strict=True)
                if share > 1e-6
            )
        )

    def life(self, level: float, probability: float = 0.01) -> Interval:
        """The pulses by which this share of sites is damaged at this level."""
        return self.belief.log_life(math.log(level), probability).hpd(np.exp)

    def safe_level(self, pulses: float, probability: float = 0.01) -> Interval:
        """The level that damages only this share of sites within this many pulses."""
        return self.belief.safe_stress(math.log(pulses), probability).hpd(np.exp)

    def answer(self, goal: Goal) -> Interval:
        """The life or the safe level that the goal asks for."""
        return self.belief.draws(goal.sought).hpd(np.exp)

    def exponent(self) -> Interval:
        return self.belief.draws(lambda _, theta: theta[:, 1].log()).hpd(np.exp)

    def spread(self) -> Interval:
        def log_spread(model: Line, theta: Tensor) -> Tensor:
            return (theta[:, 2] * model.distribution.half_width / theta[:, 1]).log()

        return self.belief.draws(log_spread).hpd(np.exp)

    def failure_probability(self, levels: Any, pulses: Any) -> Tensor:
        """The chance that a fresh site is damaged, on the CPU. The arguments broadcast."""
        stress, log_time = (CPU.tensor(values).log()[..., None] for values in (levels, pulses))
        chances = [m.failure(theta, stress, log_time) @ w for m, theta, w in self.belief.parts]
        return torch.stack(chances).sum(0).clamp(0, 1)


@dataclass(frozen=True, eq=False)
class _Chart:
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
        """Up to a constant that all distributions share."""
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
    ) -> Sample:
        """Draws of theta, given the ``bulk`` of the lognormal posterior."""
        log_density = self.log_posterior(distribution, backend)
        if not distribution.is_smooth:
            bulk = temper(log_density, bulk)
        elif distribution is not LOGNORMAL:
            bulk = newton(self.log_posterior(distribution, CPU), bulk.centre, 0.1)
        found = sample(
            log_density, bulk, batch=_BATCH, wanted=_WANTED, rounds=_ROUNDS, negligible=negligible
        ).pruned()
        return replace(found, points=self.theta(found.points, distribution))
