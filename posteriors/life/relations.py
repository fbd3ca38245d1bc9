"""What a model of life must offer, the straight line that is the usual one, and axes of stress.

Shapes: S draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats, Mask
from posteriors.device import Backend
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.line_terms import Term, sum_of
from posteriors.life.lives import Lives
from posteriors.samplers.importance import LogDensity
from posteriors.samplers.search import bisect

KELVIN_PER_EV = 11605.0
"""The reciprocal of Boltzmann's constant."""


@dataclass(frozen=True)
class LogAxis:
    """The axis whose stress is ln level."""

    zero = 0.0

    def stress(self, level: Any) -> Any:
        return np.log(level)

    def level(self, stress: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(stress)


@dataclass(frozen=True)
class ArrheniusAxis:
    """The axis whose stress is -1/kT in 1/eV, with kelvin = (level - absolute_zero) * degree."""

    absolute_zero: float
    degree: float = 1.0

    @property
    def zero(self) -> float:
        return self.absolute_zero

    def stress(self, level: Any) -> Any:
        return -KELVIN_PER_EV / ((level - self.absolute_zero) * self.degree)

    def level(self, stress: Any) -> Any:
        with np.errstate(divide="ignore"):
            kelvin = KELVIN_PER_EV / np.abs(np.minimum(stress, 0))
        return kelvin / self.degree + self.absolute_zero


Axis = LogAxis | ArrheniusAxis
"""A map from levels to stresses, which rise with them, and back, for numbers or arrays.

Its ``zero`` is the level at which nothing ages.
"""


class LifeModel(Protocol):
    """A stress-life relation together with a distribution of life.

    ``theta`` is [S, parameters]. A stress or a ln time is one number or [S], and every answer is
    [S].
    """

    @property
    def relation(self) -> str: ...

    @property
    def distribution(self) -> Distribution: ...

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        """Return the probability of failing by that time."""

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        """Return the ln time by which that share has failed; infinite if it never does."""

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        """Return the stress at which that share has failed by that time."""


@dataclass(frozen=True)
class Line:
    """The ``LifeModel`` ln t = mu - slope (stress - centre) + sigma z, theta = (mu, slope, sigma).

    This is the accelerated failure time model.

    Attributes:
        relation: ``power`` on a log axis (Smalakys and Melninkaitis 2021, eq. 1), ``arrhenius`` on
            an Arrhenius axis, or ``constant`` if the slope is 0.
        distribution: that of z.
        centre: a stress among the failures. Centring keeps mu and the slope from being collinear.
    """

    relation: str
    distribution: Distribution
    centre: float

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        mu, slope, sigma = theta[..., :3].unbind(-1)
        z = (log_time - mu + slope * (stress - self.centre)) / sigma
        return self.distribution.shape.cdf(z)

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        mu, slope, sigma = theta[..., :3].unbind(-1)
        return mu - slope * (stress - self.centre) + sigma * self.distribution.quantile(probability)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        margin = self.log_life(theta, self.centre, probability) - log_time
        return self.centre + margin / theta[:, 1]

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        """Return the parameters as the literature writes them, [S] each."""
        mu, slope, sigma = theta[..., :3].unbind(-1)
        if self.relation == "constant":
            return {"mu": mu, "sigma": sigma}
        name = "g1" if self.relation == "power" else "activation_energy"
        return {"g0": torch.add(mu, slope, alpha=self.centre), name: slope, "sigma": sigma}

    def likelihood(self, lives: Lives, backend: Backend) -> LogDensity:
        """Return the function from theta [S, 3] to the log-likelihood [S], on the backend.

        An exact failure contributes the density of t (not of ln t), and a censored life the
        probability of its range (Smalakys and Melninkaitis 2021, eq. 20-26).

        Args:
            lives: the tests, with stresses for their levels.
            backend: where theta will be.
        """
        stress, count = lives.level - self.centre, lives.count.astype(float)
        terms = [
            Term.of(function, np.log([time[rows] for time in times]), stress[rows], count[rows])
            for rows, function, times in censoring_terms(self.distribution, lives)
        ]
        exact, log_times = int(lives.count[lives.exact].sum()), lives.log_exact_times
        if self.distribution is LOGNORMAL and exact:
            terms[0] = terms[0].as_squares()
        sum_of_terms = sum_of(terms, self.distribution.is_smooth, backend)

        def log_likelihood(theta: Tensor) -> Tensor:
            mu, slope, sigma = theta[:, :3].unbind(1)
            inverse = sigma.reciprocal()
            total = sum_of_terms(torch.stack([inverse, mu * inverse, slope * inverse]).T)
            return total.add_(inverse.log_(), alpha=exact).sub_(log_times)

        return log_likelihood


def censoring_terms(
    distribution: Distribution, lives: Lives
) -> list[tuple[Mask, Callable[..., Tensor], list[Floats]]]:
    """Return how each kind of censoring among the lives enters a log-likelihood.

    Returns:
        For each kind that occurs, exact failures first: its rows, the function of z that gives
        their terms, and the times at which that function takes z.
    """
    kinds: list[tuple[Mask, Callable[..., Tensor], list[Floats]]] = [
        (lives.exact, distribution.log_pdf, [lives.upper]),
        (lives.left, distribution.shape.log_cdf, [lives.upper]),
        (lives.between, distribution.log_between, [lives.lower, lives.upper]),
        (~lives.failed, distribution.shape.log_sf, [lives.lower]),
    ]
    return [(rows, term, times) for rows, term, times in kinds if rows.any()]


def solve_log_life(
    failure: Callable[[Tensor], Tensor], probability: float, start: Tensor, reach: float
) -> Tensor:
    """Return the ln time at which the probability of failure is reached, by bisection, [S].

    Args:
        failure: from ln times [S] to the probability of failing by then, [S].
        probability: the share that is to have failed.
        start: the middle of each search, [S].
        reach: how far a search goes to either side. A life at its upper end is infinite.
    """
    life = bisect(lambda log_time: failure(log_time) - probability, start, reach)
    return life.where(life < start + reach - 1, math.inf)
