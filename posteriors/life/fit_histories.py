"""The posterior of a line through ``Histories``, with no stated prior.

The priors are those of ``fit``, and flat in the slope of a second stress. Shapes: S draws.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend, in_chunks
from posteriors.errors import InputError
from posteriors.life import exposure
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.fit import (
    EFFORT,
    FARTHEST,
    SIGMAS,
    ModelPosterior,
    checked,
    log_scatter_prior,
    within,
)
from posteriors.life.fitter import ParameterSpace, integrate
from posteriors.life.histories import Histories, move_together
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.samplers.importance import Ellipsoid, LogDensity
from posteriors.samplers.search import cross_entropy_search, laplace_approximation


@dataclass(frozen=True)
class TwoStressLine(Line):
    """A ``Line`` with the further term -slope2 * second stress; theta = (mu, slope, sigma, slope2).

    It predicts for one value of the second stress, and mu is taken there.

    Attributes:
        second_name: what ``parameters`` calls slope2.
        second_at: that value of the second stress.
    """

    second_name: str
    second_at: float

    def parameters(self, theta: Tensor) -> dict[str, Tensor]:
        found = super().parameters(theta)
        g0 = found["g0"] + theta[:, 3] * self.second_at
        return found | {"g0": g0, self.second_name: theta[:, 3]}


@torch.inference_mode()
def fit_histories(lives: Histories, line: Line, pooled: Histories) -> ModelPosterior:
    """Return the posterior of a line, as ``fit`` does for plain lives.

    Args:
        lives: the tests, with stresses for their levels. The second stress counts from the line's
            ``second_at``.
        line: the model, whose centre will be moved. With a second stress, a ``TwoStressLine``.
        pooled: as for ``fit``.
    """
    _check_identifiable(lives, isinstance(line, TwoStressLine))
    centre = float(np.average(lives.level[lives.failed], weights=lives.count[lives.failed]))
    space = _HistorySpace(replace(line, centre=centre), pooled)
    fitted = integrate(space, CPU, EFFORT)
    exact, bounds = replace(space, lives=lives).log_likelihood(), space.bounds

    def allowed_log_likelihood(points: Tensor) -> Tensor:
        theta = space.theta(points)
        return within(exact(theta), theta, bounds)

    found = checked(fitted.sample, line.distribution, bounds)
    if found.weights @ (found.points[:, 3:].abs() > bounds[1, 3:] / 2).any(1).double() > 0.05:
        raise InputError("The tests do not bound how life depends on `second_level`. Add tests.")
    peak = space.theta(cross_entropy_search(allowed_log_likelihood, fitted.proposal, 1e-7)[None])
    sharper = peak.index_fill(1, torch.tensor([2]), float(peak[0, 2]) / 2)
    highest, halved = exact(torch.cat([peak, sharper])).tolist()
    return ModelPosterior(space.line, found, peak[0], highest, has_peak=halved < highest - 1e-3)


def equivalent_lives(lives: Histories, theta: Tensor, step: int) -> Lives:
    """Return the lives that a line expects at one constant stress, and the second stress of use.

    Args:
        lives: the tests, as for ``fit_histories``.
        theta: the line's parameters, [3 or 4].
        step: 0 for the stress of each unit's first step, or -1 for that of its last.
    """
    slope, second_slope = float(theta[1]), float(theta[3:].sum())
    above = lives.levels - lives.levels[:, [step]]
    return lives.carried((slope * above + second_slope * lives.seconds).clip(-300, 300), step)


def _check_identifiable(lives: Histories, has_second: bool) -> None:
    needed, failed = 4 + has_second, lives.take(lives.failed)
    if lives.failures < needed:
        raise InputError(
            f"Only {lives.failures} of the {lives.tests} units failed, and this model needs at "
            f"least {needed} failures. Test more, higher or longer."
        )
    if not np.ptp(failed.levels):
        raise InputError("The failures lie at one level only. Test at another level.")
    if has_second and not np.ptp(failed.seconds):
        raise InputError(
            "The failures lie at one value of `second_level` only, so they do not show what it "
            "does. Test at another, or keep that one with `where` and leave out `second_level`."
        )
    if has_second and move_together(failed.levels.ravel(), failed.seconds.ravel()):
        raise InputError(
            "Among the failures the two stresses move together, so their effects cannot be told "
            "apart. Test a combination in which one is high and the other low."
        )


@dataclass(frozen=True, eq=False)
class _HistorySpace(ParameterSpace):
    """A line in the coordinates (mu, ln sigma, slope, and any second slope).

    Any slopes turn the failures into lives at one condition. mu and sigma are measured from the
    mean and the standard deviation of those, which straightens what would be a curved ridge.
    """

    line: Line
    lives: Histories

    @cached_property
    def failures(self) -> Histories:
        return self.lives.take(self.lives.failed)

    @cached_property
    def stresses(self) -> Tensor:
        """The stresses of the failures' steps, [failures, steps, 1 or 2]."""
        both = np.dstack([self.failures.levels - self.line.centre, self.failures.seconds])
        return CPU.tensor(both if isinstance(self.line, TwoStressLine) else both[..., :1])

    @cached_property
    def ranges(self) -> Tensor:
        return self.stresses.amax((0, 1)) - self.stresses.amin((0, 1))

    @cached_property
    def resolution(self) -> float:
        """The uncertainty in ln life that comes from seeing failures only at checks."""
        failed = self.failures
        start, end = (failed.times_until(t).sum(axis=1) for t in (failed.lower, failed.upper))
        widths = np.log(end / np.where(start > 0, start, end / math.e))
        return float(np.average(widths, weights=failed.count)) / 4

    @property
    def bounds(self) -> Tensor:
        """The lowest and the highest theta that the prior allows, [2, 3 or 4]."""
        slope, *second = (FARTHEST / self.ranges).tolist()
        lowest = [-FARTHEST, 0, SIGMAS[0], *(-each for each in second)]
        return CPU.tensor([lowest, [FARTHEST, slope, SIGMAS[1], *second]])

    def theta(self, points: Tensor) -> Tensor:
        return self._placed(points)[0]

    def log_likelihood(self) -> LogDensity:
        """Return the function from theta to the log-likelihood."""
        found = exposure.likelihood(self.line, self.lives)
        return lambda theta: found(theta[:, :3], (theta[:, 3:].sum(1) / theta[:, 1])[:, None])

    def log_posterior(self, backend: Backend, is_bounded: bool = True) -> LogDensity:
        likelihood, bounds = self.log_likelihood(), self.bounds

        def log_density(points: Tensor) -> Tensor:
            theta, log_stretch = self._placed(points)
            sigma = theta[:, 2]
            width = sigma * self.line.distribution.half_width
            # Under steps, a steeper slope stretches the scale of ln life, and a prior that is flat
            # in mu would favour it for that alone. Box and Cox (1964) divide the prior by the
            # stretch. Without steps it is a constant.
            log_prior = log_scatter_prior(width, self.lives, self.resolution) - log_stretch
            found = likelihood(theta) + log_prior + (sigma * (sigma + self.resolution)).log()
            return within(found, theta, bounds) if is_bounded else found

        return lambda points: in_chunks(log_density, points, self.stresses.numel())

    def guess(self) -> tuple[Self, Ellipsoid]:
        smooth = replace(self, line=replace(self.line, distribution=LOGNORMAL))
        start = CPU.tensor([0, 0, 1, 0][: 2 + len(self.ranges)])
        peak = laplace_approximation(smooth.log_posterior(CPU, is_bounded=False), start, 0.1)
        if peak.centre[2] < -2 * peak.root[2].norm():
            raise InputError(
                "Life does not shorten as the level rises in these tests. Check the level column, "
                "and that the outcomes were read the right way round."
            )
        centre = peak.centre.clone()
        centre[2] = centre[2].abs()
        return self, Ellipsoid(centre, 2 * peak.root)

    def _placed(self, points: Tensor) -> tuple[Tensor, Tensor]:
        """Return theta, and the failures' mean log of d(ln exposure)/dt, [S]."""
        failed, slopes = self.failures, points[:, 2:] / self.ranges
        share = CPU.tensor(failed.count / failed.tests)
        log_times = CPU.tensor(failed.times_until((failed.lower + failed.upper) / 2)).log()
        log_rates = torch.einsum("ujk,sk->suj", self.stresses, slopes)
        log_lives = exposure.log_sum(log_times + log_rates)
        mean = log_lives @ share
        sd = ((log_lives - mean[:, None]).square() @ share).sqrt() + self.resolution + SIGMAS[0]
        sigma = sd * points[:, 1].clamp(-30, 30).exp()
        mu = mean + (sigma + self.resolution) * points[:, 0]
        theta = torch.column_stack([mu, slopes[:, 0], sigma, slopes[:, 1:]])
        return theta, (log_rates[..., -1] - log_lives) @ share
