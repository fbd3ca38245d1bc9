"""Two models of an S-N curve with a knee, below which specimens last far longer.

Both begin their theta with the (mu, slope, sigma) of a lognormal ``Line``, followed by the mean and
the standard deviation of ln strength. In formulas, z is the standard score of a ln life about the
line, and a that of the stress among the strengths. Shapes: S draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import Backend, in_chunks
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.lives import Lives
from posteriors.life.relations import Line, solve_log_life
from posteriors.samplers.importance import LogDensity
from posteriors.samplers.search import bisect
from posteriors.shapes import NORMAL
from posteriors.threshold.bins import BinScale

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
# A ln life beyond this counts as infinite.
_LONGEST = 60.0
_MANY = 2000  # More rows than this are condensed.
_TINY = 1e-36


@dataclass(frozen=True)
class Knee:
    """A ``LifeModel`` with a sharp knee: below its own strength, a specimen lasts for ever.

    The probability of failure is Phi(a) Phi(z). theta is [S, 5].

    Attributes:
        centre: the stress at which mu is taken.
    """

    centre: float
    relation: str = "knee"
    distribution: Distribution = LOGNORMAL

    @property
    def line(self) -> Line:
        """The life of those specimens that can break."""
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

        failure = partial(self.failure, theta, log_time=log_time)
        return _solve_stress(failure, where_both_reach, probability, steps=10)

    def likelihood(self, lives: Lives, backend: Backend) -> LogDensity:
        """Return the function from theta [S, 5] to the log-likelihood [S], as ``Line`` does."""
        broken, intact = lives.take(lives.failed), lives.take(~lives.failed)
        on_line = self.line.likelihood(broken, backend)
        failures, runouts = map(backend.tensor, _by_stress(broken, intact))

        def of_strengths(theta: Tensor) -> Tensor:
            """Return what the line leaves out: that the failures could break, and the run-outs."""
            mu, slope, sigma, log_strength, spread = theta[:, :, None].unbind(1)
            stress, count = failures
            could_break = NORMAL.log_cdf((stress - log_strength) / spread) @ count
            stress, log_time, count = runouts
            a = (stress - log_strength) / spread
            z = (log_time - mu + slope * (stress - self.centre)) / sigma
            lasted = torch.logaddexp(NORMAL.log_sf(a), NORMAL.log_cdf(a) + NORMAL.log_sf(z))
            return could_break + lasted @ count

        width = failures.shape[1] + runouts.shape[1]
        return lambda theta: on_line(theta[:, :3]) + in_chunks(of_strengths, theta, width)


def _by_stress(broken: Lives, intact: Lives) -> tuple[Floats, Floats]:
    """Return the failures' stresses and counts [2, _], and the run-outs' with ln time [3, _].

    With one run-out limit these are go/no-go tests, and thousands of stresses are condensed alike.
    """
    stresses, rows = np.unique(broken.level, return_inverse=True)
    failures = stresses, np.bincount(rows, broken.count, len(stresses)).astype(float)
    runouts, log_time = (intact.level, intact.count.astype(float)), np.log(intact.lower)
    if len(stresses) + len(intact) > _MANY and len(stresses) and len(set(log_time)) == 1:
        no_steps, ends = (np.empty((0, 2)), np.empty(0)), np.r_[stresses[0], intact.level.max()]
        scale = BinScale.of(failures, runouts, no_steps, ends)
        failures, runouts = scale.condensed(*failures), scale.condensed(*runouts)
        log_time = np.full_like(runouts[0], log_time[0])
    return np.array(failures), np.array([runouts[0], log_time, runouts[1]])


def bivariate_normal_cdf(a: Tensor, z: Tensor, correlation: Tensor) -> Tensor:
    """Return the chance that two correlated standard normals lie below a and z.

    It is Drezner and Wesolowsky's (1990) integral, by Gauss-Legendre quadrature.
    """
    angle, product, half_sum = correlation.asin() / 2, a * z, (a.square() + z.square()) / 2
    total = NORMAL.cdf(a) * NORMAL.cdf(z)
    for node, weight in zip(_NODES.tolist(), _WEIGHTS.tolist(), strict=True):
        sine = (angle * (1 + node)).sin()
        height = (product * sine).sub_(half_sum).div_(1 - sine.square()).clamp_(min=-80).exp_()
        total.addcmul_(height, angle, value=weight / (2 * math.pi))
    return total


@dataclass(frozen=True)
class SoftKnee:
    """A ``LifeModel`` whose line falls on past the knee, and whose strong specimens last longer.

    A specimen's life is the longer of two correlated lognormal lives. One is on the line. The other
    is on a flatter line through the knee, whose scatter along the load is that of the strengths.

    theta is [S, 7]: that of a ``Knee``, then the *fall* and the correlation. The fall is the line's
    slope k over that of the flatter line. With both at zero, the model is a ``Knee``.

    Attributes:
        centre: the stress at which mu is taken.
    """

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
        return bivariate_normal_cdf(*self.scores(theta, stress, log_time), theta[..., 6])

    def log_life(self, theta: Tensor, stress: float, probability: float) -> Tensor:
        failure = partial(self.failure, theta, stress)
        return solve_log_life(failure, probability, theta.new_zeros(len(theta)), _LONGEST)

    def safe_stress(self, theta: Tensor, log_time: float, probability: float) -> Tensor:
        a, z = self.scores(theta, self.centre, log_time)
        # These are the rises in stress that add one unit to each score.
        steps = theta[:, 4], theta[:, 2] / theta[:, 1]

        def where_both_reach(share: float) -> Tensor:
            score = LOGNORMAL.quantile(share)
            return torch.maximum((score - a) * steps[0], (score - z) * steps[1])

        def failure(rise: Tensor) -> Tensor:
            return bivariate_normal_cdf(a + rise / steps[0], z + rise / steps[1], theta[:, 6])

        return self.centre + _solve_stress(failure, where_both_reach, probability, steps=9)

    def likelihood(self, lives: Lives, backend: Backend) -> LogDensity:
        """Return the function from theta [S, 7] to the log-likelihood [S], as ``Line`` does."""
        log_times = np.log(np.clip([lives.lower, lives.upper], _TINY, 1 / _TINY))
        columns = np.array([lives.level, *log_times, lives.count])
        kinds = lives.exact, lives.failed & ~lives.exact, ~lives.failed
        exact, between, runouts = (backend.tensor(columns.compress(rows, 1)) for rows in kinds)

        def log_likelihood(theta: Tensor) -> Tensor:
            _, slope, sigma, _, spread, fall, rho = theta.unbind(-1)
            stress, _, log_time, count = exact
            (a, z), rest = self.scores(theta, stress, log_time), (1 - rho.square()).sqrt()
            # A failure ends the longer of the two lives, which may be on either line.
            on_line = LOGNORMAL.log_pdf(z) + NORMAL.log_cdf((a - rho * z) / rest) - sigma.log()
            on_flatter = LOGNORMAL.log_pdf(a) + NORMAL.log_cdf((z - rho * a) / rest)
            on_flatter += (fall / slope / spread).log()
            total = (torch.logaddexp(on_line, on_flatter) - log_time) @ count

            stress, start, end, count = between
            share = self.failure(theta, stress, end) - self.failure(theta, stress, start)
            total += share.clamp(min=_TINY).log() @ count

            stress, log_time, _, count = runouts
            a, z = self.scores(theta, stress, log_time)
            lasted = NORMAL.sf(a) + NORMAL.sf(z) - bivariate_normal_cdf(-a, -z, rho)
            return total + lasted.clamp(min=_TINY).log() @ count

        return lambda theta: in_chunks(log_likelihood, theta[:, None], len(lives))


def _solve_stress(
    failure: Callable[[Tensor], Tensor],
    where_both_reach: Callable[[float], Tensor],
    probability: float,
    steps: int,
) -> Tensor:
    """Return the stress [S] at which ``failure`` reaches the probability p, by bisection.

    A failure takes two events, which are not negatively correlated. Its chance is therefore at
    most p where the rarer event has the chance p, and at least p where that has the chance √p.
    ``where_both_reach`` gives the stress at which the rarer event has a given chance.
    """
    low, high = where_both_reach(probability), where_both_reach(math.sqrt(probability))
    return bisect(lambda x: failure(x) - probability, (low + high) / 2, (high - low) / 2, steps)
