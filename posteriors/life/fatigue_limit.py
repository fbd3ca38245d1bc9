"""The random fatigue-limit model of Pascual and Meeker (1999).

    ln t = b0 + b1 ln(x - gamma) + sigma z

Each specimen has its own lognormal limit gamma, and never fails at a level x below it. The
posterior of b0, b1 and gamma is a thin curved ridge, so theta holds what the data do settle:

- mu and slope: the ln life and minus its log-log slope at an anchor level, for the median limit.
- sigma: as above.
- limit: the median of gamma, as a fraction of the anchor level.
- limit_sigma: the standard deviation of ln gamma.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats, Mask
from posteriors.device import Backend, in_chunks
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.lives import Lives
from posteriors.samplers.importance import LogDensity
from posteriors.samplers.search import bisect
from posteriors.shapes import NORMAL

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TINY = 1e-36


@dataclass(frozen=True)
class FatigueLimit:
    """The random fatigue limit as a ``LifeModel``. ``centre`` is the ln level of the anchor."""

    distribution: Distribution
    centre: float
    relation: str = "fatigue-limit"

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        zero = torch.zeros_like(theta[:, 0])
        stresses, log_times = (zero + stress)[:, None], (zero + log_time)[:, None]
        return self.integral("failed", theta, stresses, log_times)[:, 0]

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        life = bisect(lambda y: self.failure(theta, stress, y) - probability, theta[:, 0], 200)
        ever = NORMAL.cdf((stress - self.centre - theta[:, 3].log()) / theta[:, 4])
        return life.where(ever > probability, math.inf)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        start = torch.full_like(theta[:, 0], self.centre)
        return bisect(lambda x: self.failure(theta, x, log_time) - probability, start, 16)

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        """Return the parameters in the form of the model's equation, [S] each."""
        mu, slope, sigma, limit, limit_sigma = theta.unbind(-1)
        b1 = -slope * (1 - limit)
        return {
            "b0": mu - b1 * (self.centre + (1 - limit).log()),
            "b1": b1,
            "sigma": sigma,
            "log_limit": self.centre + limit.log(),
            "limit_sigma": limit_sigma,
        }

    def integral(self, what: str, theta: Tensor, stress: Tensor, log_time: Tensor) -> Tensor:
        """Integrate over the specimen's unknown limit, by Gauss-Legendre quadrature.

        Either the limit or z may have by far the narrower distribution, so the nodes span only the
        window in which both have mass. Outside that window the outcome is certain, and the integral
        is a normal tail.

        Args:
            what: ``failed`` or ``intact`` for that share of specimens, or ``density`` for that of
                ln t.
            theta: [S, 5].
            stress: the ln levels, [rows] or [S, rows].
            log_time: the ln times, in the same shape.

        Returns:
            The integrals, [S, rows].
        """
        mu, slope, sigma, limit, limit_sigma = theta[:, :, None].unbind(1)
        level, power = (stress - self.centre).exp(), slope * (1 - limit) / sigma
        offset = (log_time - mu) / sigma - power * (1 - limit).log()

        def score(z: float) -> Tensor:
            """Return the standard score of the limit at which a life of t has this z."""
            gamma = (level - ((z - offset) / power).exp()).clamp(min=_TINY)
            return ((gamma / limit).log() / limit_sigma).clamp(*LOGNORMAL.support)

        high, low = map(score, self.distribution.support)
        half = (high - low) / 2
        scores = (low + half)[..., None] + half[..., None] * theta.new_tensor(_NODES)
        gamma = limit[..., None] * (limit_sigma[..., None] * scores).exp()
        excess = (level[..., None] - gamma).clamp(min=_TINY)
        z = offset[..., None] + power[..., None] * excess.log()
        log_weight, weights = LOGNORMAL.log_pdf(scores), theta.new_tensor(_WEIGHTS)
        if what == "density":
            return (log_weight + self.distribution.log_pdf(z)).exp() @ weights * half / sigma
        cdf = self.distribution.shape.cdf(z)
        inside = (log_weight.exp() * (cdf if what == "failed" else 1 - cdf)) @ weights * half
        return inside + NORMAL.cdf(low if what == "failed" else -high)

    def likelihood(self, lives: Lives, backend: Backend) -> LogDensity:
        """Return the function from theta [S, 5] to the log-likelihood [S], as ``Line`` does."""
        between = lives.between
        kinds = (
            (lives.exact, "density"),
            (lives.left, "failed"),
            (between, "failed"),
            (~lives.failed, "intact"),
        )

        def integral(what: str, theta: Tensor, rows: Mask, time: Floats) -> Tensor:
            stress, log_time = map(backend.tensor, (lives.level[rows], np.log(time[rows])))
            return self.integral(what, theta, stress, log_time)

        def sum_of_terms(theta: Tensor) -> Tensor:
            total = theta.new_zeros(len(theta))
            for rows, what in kinds:
                if rows.any():
                    share = integral(what, theta, rows, lives.time)
                    if rows is between:  # These had not yet failed by their lower bound.
                        share -= integral(what, theta, rows, lives.lower)
                    total.addmv_(share.clamp(min=_TINY).log(), backend.tensor(lives.count[rows]))
            return total

        width = len(lives) * len(_NODES)
        return lambda theta: in_chunks(sum_of_terms, theta, width) - lives.log_exact_times
