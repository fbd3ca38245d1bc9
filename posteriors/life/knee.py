"""A stress-life line with a knee, below which a specimen lasts for ever.

A specimen can break if the load exceeds its own strength, which is lognormal. If it can, its life
is that of a lognormal ``Line``. theta is the line's (mu, slope, sigma), followed by the mean and
the standard deviation of ln strength.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from posteriors.device import Backend
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.likelihood import LineLikelihood, in_chunks
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.samplers.search import bisect
from posteriors.shapes import NORMAL


@dataclass(frozen=True)
class Knee:
    """The line with a knee as a ``LifeModel``. ``centre`` is the stress at which mu is taken."""

    centre: float
    relation: str = "knee"
    distribution: Distribution = LOGNORMAL

    @property
    def line(self) -> Line:
        return Line("power", self.distribution, self.centre)

    def can_break(self, theta: Tensor, stress: Tensor | float) -> Tensor:
        """Return the share of specimens whose strength lies below the stress."""
        return NORMAL.cdf((stress - theta[..., 3]) / theta[..., 4])

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        return self.can_break(theta, stress) * self.line.failure(theta[..., :3], stress, log_time)

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        of_those = probability / self.can_break(theta, stress)
        median = self.line.log_life(theta[:, :3], stress, 0.5)
        return (median + theta[:, 2] * NORMAL.quantile(of_those)).where(of_those < 1, math.inf)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        def where_both_reach(share: float) -> Tensor:
            strength = theta[:, 3] + theta[:, 4] * LOGNORMAL.quantile(share)
            return strength.maximum(self.line.safe_stress(theta[:, :3], log_time, share))

        def excess(stress: Tensor) -> Tensor:
            return self.failure(theta, stress, log_time) - probability

        # A product of two shares is p only where both are at least p, and one at most its root.
        low, high = where_both_reach(probability), where_both_reach(math.sqrt(probability))
        return bisect(excess, (low + high) / 2, (high - low) / 2, steps=10)

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        mu, slope, sigma, log_strength, spread = theta.unbind(-1)
        log_knee = mu - slope * (log_strength - self.centre)
        return {"k": slope, "ln N_k": log_knee, "ln S_k": log_strength, "sigma": sigma, "s": spread}


class KneeLikelihood:
    """The function from theta [S, 5] to the log-likelihood [S], with the density of time itself.

    The levels of ``lives`` are stresses.
    """

    def __init__(self, model: Knee, lives: Lives, backend: Backend) -> None:
        broken, whole = lives.take(lives.failed), lives.take(~lives.failed)
        self._model, self._line = model, LineLikelihood(model.line, broken, backend)
        stresses, rows = np.unique(broken.level, return_inverse=True)
        counts = np.bincount(rows, broken.count, len(stresses))
        self._broken = backend.tensor(np.array([stresses, counts]))
        self._whole = backend.tensor(np.array([whole.level, np.log(whole.lower), whole.count]))

    def __call__(self, theta: Tensor) -> Tensor:
        width = self._broken.shape[1] + self._whole.shape[1]
        return self._line(theta[:, :3]) + in_chunks(self._of_strengths, theta, width)

    def _of_strengths(self, theta: Tensor) -> Tensor:
        """Return what the line's failures leave out: that they could break, and the run-outs."""
        mu, slope, sigma, log_strength, spread = theta[:, :, None].unbind(1)
        stress, count = self._broken
        could_break = NORMAL.log_cdf((stress - log_strength) / spread) @ count
        stress, log_time, count = self._whole
        a = (stress - log_strength) / spread
        z = (log_time - mu + slope * (stress - self._model.centre)) / sigma
        lasted = torch.logaddexp(NORMAL.log_sf(a), NORMAL.log_cdf(a) + NORMAL.log_sf(z))
        return could_break + lasted @ count
