"""Stress-life relations, and the axes on which they measure a level as a stress."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor

from posteriors.life.distributions import Distribution

KELVIN_PER_EV = 11605.0


class Axis(Protocol):
    """A map from levels to stresses, which rise with them, and back, for numbers or arrays."""

    @property
    def zero(self) -> float:
        """The level at which nothing ages."""

    def stress(self, level: Any) -> Any: ...

    def level(self, stress: Any) -> Any: ...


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


class LifeModel(Protocol):
    """A relation with a distribution. ``theta`` is [S, parameters], and every answer is [S]."""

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

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        """Return the parameters as the literature writes them."""


@dataclass(frozen=True)
class Line:
    """The model ln t = mu - slope (stress - centre) + sigma z, with theta = (mu, slope, sigma).

    This is ``power`` on a log axis (Smalakys and Melninkaitis 2021, eq. 1), ``arrhenius`` on its
    own, and ``constant`` with no slope. Centring keeps mu and the slope from being collinear.
    """

    relation: str
    distribution: Distribution
    centre: float

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        mu, slope, sigma = theta.unbind(-1)
        z = (log_time - mu + slope * (stress - self.centre)) / sigma
        return self.distribution.shape.cdf(z)

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        mu, slope, sigma = theta.unbind(-1)
        return mu - slope * (stress - self.centre) + sigma * self.distribution.quantile(probability)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        margin = self.log_life(theta, self.centre, probability) - log_time
        return self.centre + margin / theta[:, 1]

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        mu, slope, sigma = theta.unbind(-1)
        if self.relation == "constant":
            return {"mu": mu, "sigma": sigma}
        name = "g1" if self.relation == "power" else "activation_energy"
        return {"g0": torch.add(mu, slope, alpha=self.centre), name: slope, "sigma": sigma}
