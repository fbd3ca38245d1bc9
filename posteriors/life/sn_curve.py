"""The posterior of an S-N curve under a stated prior, valid even with no specimens.

Three models share that prior: the line with a knee, the same line running on without one, and the
line with a soft knee. The Bayes factor of the first two says whether the tests show a knee.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.components import Component, log_normal, of_models
from posteriors.device import CPU, Backend, on_backend
from posteriors.life.average import ModelAverage
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.knee import Knee, SoftKnee
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.life.stated import ByEvidence, Range, StatedSpace, integrate_mixture, wider
from posteriors.lines.mixture import ByModel
from posteriors.samplers.draws import Draws, midpoints
from posteriors.samplers.importance import Effort, Ellipsoid, LogDensity
from posteriors.samplers.search import laplace_approximation
from posteriors.shapes import NORMAL

FINE, QUICK = Effort(batch=8192, wanted=12_000, rounds=12), Effort(2048, wanted=2500, rounds=10)
"""The effort for numbers that are reported, and for a choice or a check."""

_EFFORT_OF_OTHERS = Effort(2048, wanted=2500, rounds=8)
# The prior of a soft knee's fall is uniform in its square root, up to this. Haibach's second slope,
# 2k - 1, is a fall of about 0.55.
_MOST_FALL = 0.6
# The prior of its correlation is uniform from zero to this.
_MOST_CORRELATION = 0.9
# A fall above this matters: the slope past the knee is then under ten times k.
_FALLING = 0.1
# Below this posterior probability, no knee is reported.
_LEAST_KNEE_PROBABILITY = 0.2
# The limit on a logarithm, which only keeps the arithmetic finite.
_REACH = 12.0


@dataclass(frozen=True)
class SNPrior:
    """Independent lognormal beliefs, each stated by its central 95 % range.

    Attributes:
        strength: S_k, the median strength, which is the load at the knee.
        spread: s, the standard deviation of ln strength.
        slope: k, where life falls as load^-k.
        sigma: the standard deviation of ln life.
        knee: N_k, in cycles.
        learned: a prior from a history, which takes the place of the five ranges.
    """

    strength: Range
    spread: Range = (0.015, 0.3)
    slope: Range = (2, 25)
    sigma: Range = (0.15, 1.2)
    knee: Range = (2e5, 2e7)
    learned: tuple[Component, ...] = ()

    @classmethod
    def around(cls, lives: Lives) -> Self:
        """Return the usual prior, with the strength anywhere near the tested loads."""
        return cls((lives.level.min() / 3, lives.level.max() * 3))

    def widened(self) -> Self:
        """Return a prior that leaves far more open."""
        widened: dict[str, Any] = {name: wider(ends) for name, ends in self.ranges.items()}
        return type(self)(**widened)

    @property
    def ranges(self) -> dict[str, Range]:
        """The five ranges by name, in the order of the prior's coordinates."""
        return {each.name: getattr(self, each.name) for each in fields(self)[:5]}

    @property
    def stated(self) -> tuple[Component, ...]:
        """The ranges as a prior on the logarithms. The sharp and the soft knee share one model."""
        return of_models({"knee": 2, "line": 1}, *self.ranges.values())


@dataclass(frozen=True, eq=False)
class SNPosterior(ByEvidence):
    """The posterior of three models, in this order: knee, straight line and, if fitted, soft knee.

    Attributes:
        prior: the prior.
        centre: the stress at which all of them take their mu.
    """

    prior: SNPrior
    centre: float

    @classmethod
    def fit(
        cls,
        prior: SNPrior,
        lives: Lives,
        backend: Backend = CPU,
        effort: Effort = FINE,
        with_soft_knee: bool = True,
    ) -> Self:
        """Return the posterior of these tests. Their order makes no difference.

        Args:
            prior: the prior.
            lives: the tests, with loads for their levels and with times in cycles.
            backend: where the likelihood is computed.
            effort: for the model with a knee, whose parameters are reported.
            with_soft_knee: False leaves that model out, which saves time.
        """
        stressed, components = lives.for_power_law().merged(), prior.learned or prior.stated
        knees = [replace(c, weight=c.weight / 2) for c in components if c.model == "knee"]
        bent = [_KneeSpace(each, prior, stressed, "knee") for each in knees]
        others = [[_KneeSpace(c, prior, stressed, "line") for c in components if c.model == "line"]]
        with torch.inference_mode():
            first = integrate_mixture(bent, backend, effort)
            if with_soft_knee:
                starts = zip(bent, first.proposals, strict=True)
                others.append([replace(space, form="soft", near=near) for space, near in starts])
            best = first.sample.log_integral
            fits = [integrate_mixture(each, backend, _EFFORT_OF_OTHERS, best) for each in others]
        models = tuple(spaces[0].model for spaces in (bent, *others))
        samples, coordinates, _ = zip(first, *fits, strict=True)
        return cls(models, samples, backend, prior, bent[0].pivot[0], coordinates=coordinates)

    def by_model(self) -> ByModel:
        """Return the posterior as a product line takes it."""
        return self.named(["knee", "line", "knee"])

    @property
    def knee_probability(self) -> float:
        """The probability of a knee against a straight line. A stated prior has even odds."""
        return float(CPU.tensor([each.log_integral for each in self.samples[:2]]).softmax(0)[0])

    @property
    def falling_probability(self) -> float:
        """The probability that the line falls on past its knee, given that there is one."""
        odds = CPU.tensor([self.samples[index].log_integral for index in (0, 2)]).softmax(0)
        soft = self.samples[2]
        return float(odds[1] * (soft.weights @ (soft.points[:, 5] > _FALLING).double()))

    def has_knee(self, lives: Lives) -> bool:
        """Return whether to report a knee, given the lives that were fitted.

        There must be both failures and run-outs. The knee must then be the likelier model; or else
        be not much less likely, and lie among the tests rather than beyond them.
        """
        if not 0 < lives.failures < lives.tests or self.knee_probability < _LEAST_KNEE_PROBABILITY:
            return False
        logs = self.parameters()
        is_later = logs["knee"].values > math.log(lives.time.max())
        is_lower = logs["strength"].values < math.log(lives.level.min())
        beyond = max(logs["knee"].weights @ is_beyond for is_beyond in (is_later, is_lower))
        return self.knee_probability > 0.5 or float(beyond) < 0.5

    def parameters(self, has_knee: bool = True) -> dict[str, Draws]:
        """Return the draws of the logs of the parameters, named as the fields of ``SNPrior``.

        Without ``has_knee`` they are those of the straight line. It has no ``knee`` or
        ``strength``, and its ``spread`` is its scatter along the axis of load.
        """
        found = self.samples[0 if has_knee else 1]
        mu, slope, sigma = found.points[:, :3].unbind(1)
        logs = {"slope": slope.log(), "sigma": sigma.log(), "spread": (sigma / slope).log()}
        if has_knee:
            log_strength, spread = found.points[:, 3:].unbind(1)
            log_knee = mu - slope * (log_strength - self.centre)
            logs |= {"knee": log_knee, "strength": log_strength, "spread": spread.log()}
        return {name: Draws(v.numpy(), found.weights.numpy()) for name, v in logs.items()}


@dataclass(frozen=True, eq=False)
class StraightBeyond(ModelAverage):
    """A curve that may bend within the tests, but gets no credit for that beyond them.

    Attributes:
        line: the posterior of the straight line, which answers beyond the limit.
        log_limit: ln of the run-out limit.
    """

    line: ModelAverage
    log_limit: float

    def failure(self, stress: float, log_time: float) -> Draws:
        if log_time > self.log_limit:
            return self.line.failure(stress, log_time)
        return super().failure(stress, log_time)

    def safe_stress(self, log_time: float, probability: float) -> Draws:
        if log_time > self.log_limit:
            return self.line.safe_stress(log_time, probability)
        return super().safe_stress(log_time, probability)

    def log_life(self, stress: float, probability: float) -> Draws:
        bent, straight = (
            each.log_life(stress, probability).quantiles(midpoints(2000))
            for each in (ModelAverage(self.parts), self.line)
        )
        return Draws.even(np.minimum(bent, straight.clip(min=self.log_limit)))


@dataclass(frozen=True, eq=False)
class _KneeSpace(StatedSpace):
    """An S-N model in the coordinates (mu, ln k, ln sigma, ln S_k, ln s).

    Failures settle mu, the ln life at their centre. N_k, on which the prior is stated, depends on k
    and S_k too, and would make a curved ridge. While there is no failure, ln N_k itself takes the
    place of mu. A soft knee has two more coordinates, with standard normal priors, for its fall and
    its correlation.

    Attributes:
        prior: the prior.
        lives: the tests, with stresses for their levels.
        form: which of the three models it is.
        near: for the soft knee, the sharp knee's proposal, as a start.
    """

    prior: SNPrior
    lives: Lives
    form: Literal["knee", "line", "soft"]
    near: Ellipsoid | None = None

    @cached_property
    def pivot(self) -> tuple[float, float]:
        """The stress and ln time at the centre of the failures, or with none, the prior's knee."""
        of_prior = log_normal(*self.prior.strength).mean, log_normal(*self.prior.knee).mean
        return self.lives.centre_of_failures or of_prior

    @cached_property
    def model(self) -> Knee | Line | SoftKnee:
        knee = Knee(self.pivot[0])
        if self.form == "soft":
            return SoftKnee(knee.centre)
        return knee if self.form == "knee" else knee.line

    def theta(self, points: Tensor) -> Tensor:
        slope, sigma, spread = points[:, [1, 2, 4]].clamp(-_REACH, _REACH).exp().unbind(1)
        mu = points[:, 0] if self.lives.failures else points[:, 0] + self._above_knee(points)
        theta = torch.stack([mu, slope, sigma, points[:, 3], spread], dim=1)
        if self.form == "soft":
            root, share = NORMAL.cdf(points[:, 5:].clamp(min=-5)).split(1, dim=1)
            return torch.cat([theta, _MOST_FALL * root.square(), _MOST_CORRELATION * share], dim=1)
        return theta if self.form == "knee" else theta[:, :3]

    def coordinates(self, points: Tensor) -> Tensor:
        log_knee = points[:, 0] - self._above_knee(points) if self.lives.failures else points[:, 0]
        return torch.cat([points[:, [3, 4, 1, 2]], log_knee[:, None]], dim=1)

    def log_posterior(self, backend: Backend) -> LogDensity:
        likelihood = on_backend(self.model.likelihood(self.lives, backend), backend)

        def log_density(points: Tensor) -> Tensor:
            of_scores = LOGNORMAL.log_pdf(points[:, 5:]).sum(1)
            return (
                likelihood(self.theta(points))
                - 0.5 * self.scores(points).square().sum(1)
                + of_scores
            )

        return log_density

    def guess(self) -> tuple[Self, Ellipsoid]:
        if self.near:
            centre = torch.cat([self.near.centre, CPU.tensor([0, 0])])
            return self, Ellipsoid(centre, torch.block_diag(self.near.root, *CPU.tensor([1, 1])))
        start = CPU.tensor(self.component.mean)[[4, 2, 3, 0, 1]]
        if self.lives.failures:
            start[0], start[3] = self.pivot[1], self.lives.level[self.lives.failed].min()
        return self, laplace_approximation(self.log_posterior(CPU), start, 0.1)

    def _above_knee(self, points: Tensor) -> Tensor:
        """Return the ln life at the pivot's stress, less that at the knee."""
        return points[:, 1].clamp(-_REACH, _REACH).exp() * (points[:, 3] - self.pivot[0])
