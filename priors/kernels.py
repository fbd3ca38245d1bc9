"""Covariance functions with their fitted parameters (Weichert et al., section 4.1).

``priors.fitting`` finds the parameters with GPyTorch. They are evaluated here in NumPy, so that a
saved model predicts without loading torch, and alike whatever becomes of GPyTorch.
"""

from dataclasses import dataclass

import numpy as np

from posteriors.arrays import Floats
from priors.features import Indices

KERNELS = tuple(f"linear{sign}{shape}" for sign in "+*" for shape in ("rq", "rbf", "matern"))
DEFAULT_KERNEL = KERNELS[0]


@dataclass(frozen=True)
class Kernel:
    """A linear trend, plus or times a smooth local term, all in standardised units.

    Attributes:
        name: one of ``KERNELS``. The local term is rational quadratic (``rq``), squared exponential
            (``rbf``) or Matérn 5/2.
        slopes: the variance of the trend along each feature.
        amplitude: the variance of the local term.
        length: the length scale of the local term.
        alpha: the rational quadratic's shape parameter. The other shapes ignore it.
        noise: the variance between samples that have the same description.
    """

    name: str
    slopes: tuple[float, ...]
    amplitude: float
    length: float
    alpha: float
    noise: float

    def __post_init__(self) -> None:
        if self.name not in KERNELS:
            raise ValueError(f"unknown kernel {self.name!r}")
        parameters = (*self.slopes, self.amplitude, self.length, self.alpha, self.noise)
        if not all(1e-9 < value < 1e9 for value in parameters):
            raise ValueError("a parameter of the kernel is out of range")

    def covariance(self, left: Floats, right: Floats, owners: Indices) -> Floats:
        """Return the covariance [n, m] of two sets of inputs, without the noise.

        Args:
            left: [n, inputs].
            right: [m, inputs].
            owners: the index of the feature that each input comes from, [inputs].
        """
        squared = (left**2).sum(1)[:, None] + (right**2).sum(1) - 2 * left @ right.T
        local = self._shape(squared.clip(min=0) / self.length**2)
        return self._combine((left * np.take(self.slopes, owners)) @ right.T, local)

    def variance(self, inputs: Floats, owners: Indices) -> Floats:
        """Return the diagonal of ``covariance``, [n]."""
        return self._combine(inputs**2 @ np.take(self.slopes, owners), np.ones(len(inputs)))

    def _combine(self, linear: Floats, local: Floats) -> Floats:
        combine = np.add if "+" in self.name else np.multiply
        return combine(1 + linear, self.amplitude * local)

    def _shape(self, squared: Floats) -> Floats:
        """Return the local term's correlation at squared distances, in length scales."""
        if self.name.endswith("rq"):
            return np.exp(-self.alpha * np.log1p(squared / (2 * self.alpha)))
        if self.name.endswith("rbf"):
            return np.exp(-squared / 2)
        scaled = np.sqrt(5 * squared)
        return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
