"""What an S-on-1 test at each level and pulse count would teach, and how long it would take.

A test's outcome is the bin of time in which damage is seen, or a survival. Its gain is the expected
drop in the posterior variance of the sought quantity. By the law of total variance, that equals the
variance of the posterior mean over the outcomes, which is a sum over the present draws (a
preposterior analysis).

Shapes: M models, L levels, T pulse counts, K bins, S draws of equal weight.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import CPU
from posteriors.life.posterior import Goal, LifePosterior
from posteriors.life.relations import Line
from posteriors.samplers.draws import GOLDEN

_DRAWS = 512
# The bins end at these ranks among the _DRAWS predicted lives. They are finest among the early
# lives, where an onset shows.
_RANKS = (1, 5, 12, 25, 50, 90, 145, 215, 295, 370, 435, 480, 505)
# The cap on a predicted ln life.
_LONGEST = 60.0
_MOST_EXPOSURES = 10
_LEVELS = 24


@dataclass(frozen=True)
class Timing:
    """How a bench spends its time, and when it can see damage.

    Attributes:
        repetition_rate: pulses a second.
        site_cost: the seconds that a site takes before its first pulse.
        checks: the pulse counts at which damage can be seen, besides the end of the exposure.
            Empty if every pulse is watched.
    """

    repetition_rate: float
    site_cost: float
    checks: Sequence[int] = ()

    def exposures(self, longest: int) -> list[int]:
        """Return the candidate pulse counts, ascending: the longest, and round ones below it."""
        powers = [10**power for power in range(len(str(longest)))]
        steps = sorted({step * power for power in powers for step in (1, 3)})
        steps = [step for step in steps if step < longest]
        if len(steps) >= _MOST_EXPOSURES:  # Keep only the longest fine steps, which cost most.
            steps = sorted({*(power for power in powers if power < longest), *steps[-3:]})
        return [*steps, longest]

    def seen(self, lives: Tensor) -> Tensor:
        """Return when damage at these pulses would be seen, if the exposure went on."""
        if not self.checks:
            return lives.ceil()
        schedule = lives.new_tensor([*sorted(self.checks), math.exp(_LONGEST + 1)])
        return schedule[torch.searchsorted(schedule, lives)]


@dataclass(frozen=True, eq=False)
class LifeOutlook:
    """The gain and the bench time to expect of each candidate test, under one posterior.

    Attributes:
        weights: the posterior probability of each model, [M].
        seconds: the bench time to expect, [L, T].
        by_bin: each draw's chance of damage by the end of each bin, after a first row of zeros, [M,
            L, 1 + K, S].
        by_end: each draw's chance of damage by the end of each exposure, [M, L, T, S].
        bins: how many bins end before each exposure does, [L, T].
        sought: the sought quantity at each draw, less its mean and less what planned tests will
            tell of it, [M, S].
    """

    weights: Tensor
    seconds: Tensor
    by_bin: Tensor
    by_end: Tensor
    bins: Tensor
    sought: Tensor

    @property
    def failure_probability(self) -> Tensor:
        """The chance that each candidate test ends in damage, [L, T]."""
        return self._pooled(self.by_end.mean(3)).clamp(0, 1)

    @property
    def variance(self) -> float:
        """The variance of the sought quantity under the model average."""
        return float(self.weights @ self.sought.square().mean(1))

    @cached_property
    def model_gains(self) -> Tensor:
        """The drop in the sought quantity's variance that each model expects, [M, L, T]."""
        return self._gain(*self._moments(self.sought - self.sought.mean(1, keepdim=True)))

    @cached_property
    def pooled_gain(self) -> Tensor:
        """The drop in variance that the model average expects, [L, T]."""
        return self._gain(*(self._pooled(part)[None] for part in self._moments(self.sought)))[0]

    def planning(self, level: int, pulses: int) -> Self:
        """Return the outlook given that one more test is planned, but not yet made.

        From each draw of the sought quantity it subtracts the estimate that the test is expected to
        give if that draw is true. Later gains are then for the residual. They are a lower bound on
        the joint gain, and approach it when a single test counts for little.

        Args:
            level: the index of the test's level.
            pulses: the index of its pulse count.
        """
        end = self.by_end[:, level, pulses, None]
        edges = torch.cat([self.by_bin[:, level].minimum(end), end, torch.ones_like(end)], dim=1)
        chances = edges.diff(dim=1)  # [M, outcomes, S]
        total = self._pooled(chances.sum(2, keepdim=True)).clamp(min=1e-6)
        estimates = self._pooled(chances @ self.sought[..., None]) / total
        return replace(self, sought=self.sought - (estimates * chances).sum(1))

    def _pooled(self, values: Tensor) -> Tensor:
        """Return values [M, ...] averaged over the models."""
        return torch.tensordot(self.weights, values, 1)

    def _moments(self, sought: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the chance of damage, and the mean of ``sought`` times that chance, in pairs.

        They are taken by the end of each bin, [M, L, 1 + K, 2], by the end of each exposure,
        [M, L, T, 2], and by the end of time, [M, 1, 1, 2].
        """
        moments = torch.stack([torch.ones_like(sought), sought], dim=1) / _DRAWS
        by_bin, by_end = (
            (moments @ chances.flatten(1, 2).mT).mT.reshape(*chances.shape[:3], 2)
            for chances in (self.by_bin, self.by_end)
        )
        return by_bin, by_end, moments.sum(2)[:, None, None]

    def _gain(self, by_bin: Tensor, by_end: Tensor, in_all: Tensor) -> Tensor:
        """Sum the gain over the outcomes: each whole bin, the part after them, and survival."""
        bins = self.bins.expand(by_end.shape[:3])
        earlier = _explained(by_bin.diff(dim=2, prepend=by_bin[:, :, :1])).cumsum(2)
        last = by_end - by_bin.gather(2, bins[..., None].expand_as(by_end))
        return earlier.gather(2, bins) + _explained(last) + _explained(in_all - by_end)


@dataclass(frozen=True, eq=False)
class Prospect:
    """The maker of candidate levels and outlooks for an S-on-1 campaign.

    Attributes:
        posterior: the present posterior, which is thinned to a few hundred draws.
        goal: the quantity whose variance the tests are to reduce.
        timing: what a test costs, and when its damage can be seen.
    """

    posterior: LifePosterior
    goal: Goal
    timing: Timing

    def levels(self, limits: tuple[float, float]) -> Floats:
        """Return the candidate levels, ascending and within the limits.

        They run evenly from where the longest exposure may begin to damage to where one pulse
        surely does, with a third of them kept for the narrow range in which the outcome of the
        longest exposure is uncertain.
        """
        log_life, slope = self._sites
        at_longest = ((log_life - math.log(self.posterior.prior.pulses)) / slope).numpy()
        uncertain = np.quantile(at_longest, np.linspace(0.03, 0.97, _LEVELS // 3))
        low, high = np.clip(
            [uncertain[0], np.quantile((log_life / slope).numpy(), 0.97)], *np.log(limits)
        )
        log_levels = np.append(uncertain, np.linspace(low, high, _LEVELS - len(uncertain) + 1)[1:])
        return np.unique(np.exp(log_levels.clip(*np.log(limits))).clip(*limits))

    def outlook(self, levels: ArrayLike, pulses: ArrayLike) -> LifeOutlook:
        """Return the outlook for every pair of ``levels`` [L] and ``pulses`` [T].

        Its tensors are on the backend, in float32.
        """
        tensor, timing = self.posterior.backend.quick.tensor, self.timing
        stress, ends = tensor(levels).log()[:, None], tensor(pulses)
        log_life, slope = map(tensor, self._sites)
        seen = timing.seen((log_life - slope * stress).clamp(0, _LONGEST).exp())  # [L, S]
        edges = tensor(np.sort(seen.cpu().numpy())[:, _RANKS]).contiguous()
        log_times = torch.cat([edges, ends.expand(len(stress), -1)], dim=1).log()[..., None]
        failing = [
            m.failure(tensor(theta), stress[..., None], log_times) for m, theta in self._draws
        ]
        by_bin, by_end = torch.stack(failing).split([len(_RANKS), len(ends)], dim=2)
        sought = torch.stack([self.goal.sought(model, theta) for model, theta in self._draws])
        fired = seen[:, None].minimum(ends[:, None]).mean(2)
        return LifeOutlook(
            tensor(self.posterior.weights),
            timing.site_cost + fired / timing.repetition_rate,
            torch.nn.functional.pad(by_bin, (0, 0, 1, 0)),
            by_end.contiguous(),
            torch.searchsorted(edges, ends.expand(len(stress), -1).contiguous()),
            tensor(sought - self.posterior.weights @ sought.mean(1)),
        )

    @cached_property
    def _draws(self) -> list[tuple[Line, Tensor]]:
        models, samples = self.posterior.models, self.posterior.samples
        return [(m, found.thinned(_DRAWS)) for m, found in zip(models, samples, strict=True)]

    @cached_property
    def _sites(self) -> tuple[Tensor, Tensor]:
        """Posterior predictive sites: the ln life of each at level 1, and its slope, [S]."""
        log_lives, slopes = [], []
        for model, theta, _ in self.posterior.belief.thinned(_DRAWS).parts:
            assert isinstance(model, Line)
            # Each draw gets its own quantile of z, in a low-discrepancy order, so that planning
            # needs no random numbers.
            order = (torch.arange(1, len(theta) + 1, dtype=CPU.dtype) * GOLDEN).frac().argsort()
            z = model.distribution.shape.quantile((order.to(CPU.dtype) + 0.5) / len(theta))
            log_lives.append(theta[:, 0] + theta[:, 1] * model.centre + theta[:, 2] * z)
            slopes.append(theta[:, 1])
        return torch.cat(log_lives), torch.cat(slopes)


def _explained(moments: Tensor) -> Tensor:
    """Return an outcome's part of the gain: its chance times its squared posterior mean.

    ``moments`` is [..., 2], as from ``LifeOutlook._moments``.
    """
    return moments[..., 1].square() / moments[..., 0].clamp(min=1e-6)
