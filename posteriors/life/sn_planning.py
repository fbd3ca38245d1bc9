"""What a specimen at each load would teach about chosen points of the S-N curve.

A specimen runs to failure or to run-out, so its outcome is a bin of cycles or the run-out. Its gain
is the expected drop in the posterior variance of each sought ln load, summed over the points, and
is computed as in ``planning``. A *branch* is one combination of the outcomes of tests that are
planned but not yet made.

Shapes: L loads, K outcomes, S draws of equal weight, J points, B branches.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.life.average import ModelAverage
from posteriors.life.sn_curve import SNPosterior
from posteriors.samplers.importance import systematic_resample

_DRAWS, _BRANCHES = 3000, 24
# The edges of the bins, in standard deviations of the predicted ln life.
_EDGES = (-1.9, -1.2, -0.7, -0.23, 0.23, 0.7, 1.2, 1.9)
# The numbers of candidate loads near the strength, and on the line above it.
_NEAR, _ABOVE = 24, 12
# The line does not hold for lives under _LOW_CYCLE cycles, so loads are kept low enough that such a
# life has about the chance _RISK.
_LOW_CYCLE, _RISK = 1e4, 0.05


@dataclass(frozen=True, eq=False)
class CurveOutlook:
    """The gain to expect of a specimen at each load.

    Attributes:
        chances: each draw's chance of each outcome, [L, K, S]. The last is the run-out.
        sought: the ln loads less their means, [S, J].
        mass: the joint probability of a branch and a draw, [B, S]. One branch at first;
            ``planning`` splits it by the outcomes that a batch may still have.
    """

    chances: Tensor
    sought: Tensor
    mass: Tensor

    @property
    def failure_probability(self) -> Tensor:
        """The chance that a specimen fails before the run-out, [L]."""
        return (1 - self.chances[:, -1].mean(1)).clamp(0, 1)

    @property
    def variance(self) -> float:
        """The summed variance of the sought loads, before any planned test."""
        return float(self.sought.square().mean(0).sum())

    @cached_property
    def gain(self) -> Tensor:
        """The drop in the summed variance to expect, [L]."""
        mass = self.mass[:, :, None]
        means = (self.mass @ self.sought)[:, None] / mass.sum(1, keepdim=True)
        moments = torch.cat([mass, mass * (self.sought - means)], 2)  # [B, S, 1 + J]
        sums = torch.einsum("lks,bsj->lkbj", self.chances, moments)
        return (sums[..., 1:].square().sum(3) / sums[..., 0].clamp(min=1e-7)).sum((1, 2))

    def planning(self, load: int) -> Self:
        """Return the outlook given that a specimen is planned at the load with this index.

        Its gains are what a further specimen would add, averaged over the planned outcomes.
        """
        mass = (self.mass[:, None] * self.chances[load]).flatten(0, 1)
        kept, share = systematic_resample(mass.sum(1), _BRANCHES)
        return replace(self, mass=mass[kept] * share[:, None])


@dataclass(frozen=True, eq=False)
class CurveProspect:
    """The maker of candidate loads and outlooks for an S-N campaign.

    Attributes:
        posterior: the present posterior.
        probability: the share of specimens that fail at each sought load.
        lives: the cycles at which those loads are sought, [J].
        runout: the cycles at which a test is stopped.
        weighs_line: whether to average over all the posterior's models, the straight line among
            them. Otherwise only the model with a knee counts.
    """

    posterior: SNPosterior
    probability: float
    lives: Sequence[float]
    runout: float
    weighs_line: bool

    def loads(self, limits: tuple[float, float]) -> Floats:
        """Return the candidate loads, ascending and within the limits.

        They cover the strengths, and the line above them as far as lives are not too short.
        """
        rare = min(self.probability / 2, 0.05)
        strengths = self._stresses(self.runout, [rare, 0.2, 0.5, 0.8, 0.95])
        early = self._stresses(min(_LOW_CYCLE, self.runout / 100), [0.1, 0.3, 0.5, 0.7, 0.9])
        highest = max(np.quantile(early, _RISK), np.quantile(strengths, 0.6))
        near = np.quantile(strengths, np.linspace(0.02, 0.95, _NEAR))
        stresses = np.append(near, np.linspace(near[-1], highest, _ABOVE)).clip(max=highest)
        return np.unique(np.exp(stresses.clip(*np.log(limits))).clip(*limits))

    def outlook(self, loads: Sequence[float]) -> CurveOutlook:
        """Return the outlook for these loads. Its tensors are on the backend."""
        tensor, end = self.posterior.backend.tensor, math.log(self.runout)
        parts = [(model, tensor(theta)) for model, theta, _ in self._belief.parts]
        mu, slope, sigma = torch.cat([theta[:, :3] for _, theta in parts]).unbind(1)
        stress = tensor(loads).log()[:, None]
        log_life = mu - slope * (stress - self.posterior.centre)  # [L, S]
        width = (log_life.var(1, keepdim=True) + sigma.square().mean()).sqrt()
        edges = (log_life.mean(1, keepdim=True) + width * tensor(_EDGES)).clamp(max=end)
        edges = torch.nn.functional.pad(edges, (0, 1), value=end)[..., None]
        failed = torch.cat([m.failure(theta, stress[..., None], edges) for m, theta in parts], 2)
        none = torch.zeros_like(failed[:, :1])
        sought = np.array([self._stresses(life, [self.probability]) for life in self.lives]).T
        chances = failed.diff(dim=1, prepend=none, append=1 - none)
        mass = chances.new_full((1, _DRAWS), 1 / _DRAWS)
        return CurveOutlook(chances, tensor(sought - sought.mean(0)), mass)

    @cached_property
    def _belief(self) -> ModelAverage:
        posterior = self.posterior
        return (posterior.belief if self.weighs_line else posterior.beliefs[0]).thinned(_DRAWS)

    def _stresses(self, life: float, shares: Sequence[float]) -> Floats:
        """Return every draw's ln load at which each of these shares fails within the life."""
        found = [self._belief.safe_stress(math.log(life), share).values for share in shares]
        return np.concatenate(found)
