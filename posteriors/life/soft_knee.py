"""A knee as real materials may have it: the line falls on past it, and the strong also last longer.

A specimen's life is the longer of two lognormal ones, which are correlated. One is on the line. The
other is on a flatter line through the knee, and its scatter along the load is that of the
strengths. theta is that of a ``Knee``, followed by the fall (k over the flatter line's slope) and
the correlation. With both at zero it is a ``Knee``.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from posteriors.device import Backend
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.knee import Knee
from posteriors.life.likelihood import in_chunks
from posteriors.life.lives import Lives
from posteriors.samplers.search import bisect
from posteriors.shapes import NORMAL

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LONGEST = 60.0  # ln life
_TINY = 1e-36


def both_below(a: Tensor, z: Tensor, correlation: Tensor) -> Tensor:
    """Return the bivariate normal distribution, by Drezner and Wesolowsky's (1990) integral."""
    angle, product, half_sum = correlation.asin() / 2, a * z, (a.square() + z.square()) / 2
    total = NORMAL.cdf(a) * NORMAL.cdf(z)
    for node, weight in zip(_NODES.tolist(), _WEIGHTS.tolist(), strict=True):
        sine = (angle * (1 + node)).sin()
        height = (product * sine).sub_(half_sum).div_(1 - sine.square()).clamp_(min=-80).exp_()
        total.addcmul_(height, angle, value=weight / (2 * math.pi))
    return total


@dataclass(frozen=True)
class SoftKnee:
    """The soft knee as a ``LifeModel``. ``centre`` is the stress at which mu is taken."""

    centre: float
    relation: str = "soft-knee"
    distribution: Distribution = LOGNORMAL

    def scores(
        self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float
    ) -> tuple[Tensor, Tensor]:
        """Return the standard scores of this time on the flatter line, and on the line."""
        mu, slope, sigma, log_strength, spread, fall, _ = theta.unbind(-1)
        past_line = log_time - mu + slope * (stress - self.centre)
        above = (1 - fall) * (stress - log_strength) + fall / slope * past_line
        return above / spread, past_line / sigma

    def failure(self, theta: Tensor, stress: Tensor | float, log_time: Tensor | float) -> Tensor:
        return both_below(*self.scores(theta, stress, log_time), theta[..., 6])

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        def excess(log_time: Tensor) -> Tensor:
            return self.failure(theta, stress, log_time) - probability

        life = bisect(excess, torch.zeros_like(theta[:, 0]), _LONGEST)
        return life.where(life < _LONGEST - 1, math.inf)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        a, z = self.scores(theta, self.centre, log_time)
        steps = theta[:, 4], theta[:, 2] / theta[:, 1]  # of stress, for one unit of each score

        def where_both_reach(share: float) -> Tensor:
            score = LOGNORMAL.quantile(share)
            return torch.maximum((score - a) * steps[0], (score - z) * steps[1])

        def excess(rise: Tensor) -> Tensor:
            return both_below(a + rise / steps[0], z + rise / steps[1], theta[:, 6]) - probability

        low, high = where_both_reach(probability), where_both_reach(math.sqrt(probability))
        return self.centre + bisect(excess, (low + high) / 2, (high - low) / 2, steps=9)

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        more = {"k past the knee": theta[:, 1] / theta[:, 5], "correlation": theta[:, 6]}
        return Knee(self.centre).parameters(theta[:, :5]) | more


class SoftKneeLikelihood:
    """The function from theta [S, 7] to the log-likelihood [S], with the density of time itself.

    The levels of ``lives`` are stresses.
    """

    def __init__(self, model: SoftKnee, lives: Lives, backend: Backend) -> None:
        def columns(tests: Lives) -> Tensor:
            times = np.log(np.clip([tests.lower, tests.upper], _TINY, 1 / _TINY))
            return backend.tensor(np.array([tests.level, *times, tests.count]))

        self._model, self._rows = model, len(lives)
        kinds = lives.exact, lives.failed & ~lives.exact, ~lives.failed
        self._exact, self._between, self._whole = (columns(lives.take(rows)) for rows in kinds)

    def __call__(self, theta: Tensor) -> Tensor:
        return in_chunks(self._of_some, theta, self._rows)

    def _of_some(self, theta: Tensor) -> Tensor:
        model, theta = self._model, theta[:, None]
        _, slope, sigma, _, spread, fall, correlation = theta.unbind(-1)
        stress, _, log_time, count = self._exact
        (a, z), rest = model.scores(theta, stress, log_time), (1 - correlation.square()).sqrt()
        on_line = LOGNORMAL.log_pdf(z) + NORMAL.log_cdf((a - correlation * z) / rest) - sigma.log()
        past = LOGNORMAL.log_pdf(a) + NORMAL.log_cdf((z - correlation * a) / rest)
        total = (torch.logaddexp(on_line, past + (fall / slope / spread).log()) - log_time) @ count

        stress, start, end, count = self._between
        share = model.failure(theta, stress, end) - model.failure(theta, stress, start)
        total += share.clamp(min=_TINY).log() @ count

        stress, log_time, _, count = self._whole
        a, z = model.scores(theta, stress, log_time)
        lasted = NORMAL.sf(a) + NORMAL.sf(z) - both_below(-a, -z, correlation)
        return total + lasted.clamp(min=_TINY).log() @ count
