"""What an S-on-1 test at each level and pulse count would teach, and how long it would take.

A test's outcome is the bin of time in which damage is seen, or a survival. Its gain is the expected
drop in the posterior variance of the sought quantity. By the law of total variance, that equals the
variance of the posterior mean over the outcomes, which is a sum over the present draws (a
preposterior analysis).

Shapes: M models, L levels, T pulse counts, K bins, P pairs of a level and a time, S draws of one
model, of equal weight.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import CPU
from posteriors.life.distributions import Distribution
from posteriors.life.posterior import LEADING_WEIGHT, Goal, LifePosterior
from posteriors.life.relations import Line
from posteriors.samplers.draws import GOLDEN, midpoints

# The leading models share these draws, but have _LEAST_DRAWS each. Any other has _FEW_DRAWS.
_ALL_DRAWS, _LEAST_DRAWS, _FEW_DRAWS = 1024, 256, 64
_SITES = 512
# The bins end at these ranks among the _SITES predicted lives. They are finest among the early
# lives, where an onset shows.
_RANKS = (1, 5, 12, 25, 50, 90, 145, 215, 295, 370, 435, 480, 505)
# The cap on a predicted ln life.
_LONGEST = 60.0
# The ln time that stands for the start, when nothing is damaged yet.
_START = -1e20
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

    def seen(self, lives: Floats) -> Floats:
        """Return when damage at these pulses would be seen, if the exposure went on."""
        if not self.checks:
            return np.ceil(lives)
        schedule = np.array([*sorted(self.checks), math.exp(_LONGEST + 1)])
        return schedule[schedule.searchsorted(lives)]


@dataclass(frozen=True, eq=False)
class LifeOutlook:
    """The gain and the bench time to expect of each candidate test, under one posterior.

    Attributes:
        weights: the posterior probability of each model, [M].
        seconds: the bench time to expect, [L, T].
        chances: for each model, each draw's chance of damage at each pair, [P, S].
        by_bin: the pair at the end of each bin, after one before any damage, [L, 1 + K].
        by_end: the pair at the end of each exposure, [L, T].
        bins: how many bins end before each exposure does, [L, T].
        sought: for each model, the sought quantity at each draw, less its mean and less what
            planned tests will tell of it, [S].
    """

    weights: Tensor
    seconds: Tensor
    chances: Sequence[Tensor]
    by_bin: Tensor
    by_end: Tensor
    bins: Tensor
    sought: Sequence[Tensor]

    @property
    def failure_probability(self) -> Tensor:
        """The chance that each candidate test ends in damage, [L, T]."""
        return (self.weights @ self._moments[0])[self.by_end].clamp(0, 1)

    @property
    def variance(self) -> float:
        """The variance of the sought quantity under the model average."""
        return float(self.weights @ torch.stack([each.square().mean() for each in self.sought]))

    @cached_property
    def model_gains(self) -> Tensor:
        """The drop in the sought quantity's variance that each model expects, [M, L, T]."""
        chance, mean = self._moments
        return self._gain(torch.stack([chance, mean - chance * mean[:, -1:]]))

    @cached_property
    def pooled_gain(self) -> Tensor:
        """The drop in variance that the model average expects, [L, T]."""
        return self._gain((self.weights @ self._moments)[:, None])[0]

    def planning(self, level: int, pulses: int) -> Self:
        """Return the outlook given that one more test is planned, but not yet made.

        From each draw of the sought quantity it subtracts the estimate that the test is expected to
        give if that draw is true. Later gains are then for the residual. They are a lower bound on
        the joint gain, and approach it when a single test counts for little.

        Args:
            level: the index of the test's level.
            pulses: the index of its pulse count.
        """
        whole = self.by_bin[level, : 1 + int(self.bins[level, pulses])]
        pairs = torch.cat([whole, self.by_end[level, pulses, None]])
        moments = self.weights @ self._moments
        chance, mean = moments[:, pairs].diff(append=moments[:, -1:])  # [outcomes] each
        estimates = mean / chance.clamp(min=1e-6)
        left = [
            own - estimates @ each[pairs].diff(dim=0, append=torch.ones_like(own)[None])
            for own, each in zip(self.sought, self.chances, strict=True)
        ]
        return replace(self, sought=left)

    @cached_property
    def _moments(self) -> Tensor:
        """The chance of damage, and the mean of ``sought`` times that chance, [2, M, P + 1].

        They are taken at each pair, and last at the end of time.
        """
        found = []
        for own, each in zip(self.sought, self.chances, strict=True):
            powers = torch.stack([torch.ones_like(own), own]) / len(own)
            found.append(torch.cat([powers @ each.T, powers.sum(1, keepdim=True)], dim=1))
        return torch.stack(found, dim=1)

    def _gain(self, moments: Tensor) -> Tensor:
        """Sum the gain over the outcomes: each whole bin, the part after them, and survival."""
        by_bin, by_end = moments[..., self.by_bin], moments[..., self.by_end]
        bins = self.bins.expand_as(by_end)
        earlier = _explained(by_bin.diff(prepend=by_bin[..., :1])).cumsum(2).gather(2, bins[0])
        last, later = by_end - by_bin.gather(3, bins), moments[..., -1:, None] - by_end
        return earlier + _explained(last) + _explained(later)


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
        at_longest = (log_life - math.log(self.posterior.prior.pulses)) / slope
        uncertain = np.quantile(at_longest, np.linspace(0.03, 0.97, _LEVELS // 3))
        low, high = np.clip([uncertain[0], np.quantile(log_life / slope, 0.97)], *np.log(limits))
        log_levels = np.append(uncertain, np.linspace(low, high, _LEVELS - len(uncertain) + 1)[1:])
        return np.unique(np.exp(log_levels.clip(*np.log(limits))).clip(*limits))

    def outlook(self, levels: ArrayLike, pulses: ArrayLike) -> LifeOutlook:
        """Return the outlook for every pair of ``levels`` [L] and ``pulses`` [T].

        Its tensors are on the backend, in float32.
        """
        tensor, timing = self.posterior.backend.quick.tensor, self.timing
        stress, ends = np.log(levels), np.asarray(pulses, dtype=float)
        log_life, slope = self._sites
        lives = np.exp((log_life - slope * stress[:, None]).clip(0, _LONGEST))
        seen = timing.seen(np.sort(lives))  # [L, sites]
        edges = seen[:, _RANKS].clip(max=ends.max())
        # Many bins end at the first pulse, at a check or with the exposure, and so share a pair.
        times = np.c_[edges, np.tile(ends, (len(stress), 1))]
        log_times = np.c_[np.full(len(stress), _START), np.log(times)]
        # Complex numbers hold the pairs, because np.unique is slow on the rows of a table.
        pairs, places = np.unique(stress[:, None] + 1j * log_times, return_inverse=True)
        by_bin, by_end = np.split(places.reshape(log_times.shape), [1 + len(_RANKS)], axis=1)
        sought = [self.goal.sought(model, theta) for model, theta in self._draws]
        mean = self.posterior.weights @ torch.stack([each.mean() for each in sought])
        fired = tensor(seen)[:, None].minimum(tensor(ends)[:, None]).mean(2)
        return LifeOutlook(
            tensor(self.posterior.weights),
            timing.site_cost + fired / timing.repetition_rate,
            self._chances(pairs.real, pairs.imag),
            tensor(by_bin).long(),
            tensor(by_end).long(),
            tensor((edges[:, None] < ends[:, None]).sum(2)).long(),
            [tensor(each - mean) for each in sought],
        )

    def _chances(self, stress: Floats, log_time: Floats) -> list[Tensor]:
        """Return each model's ``failure`` at these pairs [P] for each of its draws, [P, S]."""
        tensor, chances = self.posterior.backend.quick.tensor, []
        design = tensor(np.c_[log_time, -np.ones_like(stress), stress])
        for model, theta in self._draws:
            (mu, slope, sigma), distribution = theta.T, model.distribution
            lines = torch.stack([torch.ones_like(mu), mu + slope * model.centre, slope]) / sigma
            z = (design @ tensor(lines)).clamp_(*distribution.support)
            chances.append(distribution.shape.cdf(z))
        return chances

    @cached_property
    def _draws(self) -> list[tuple[Line, Tensor]]:
        """Each model's draws, evenly spread in the sought quantity, which steadies the gains."""
        posterior, weights = self.posterior, self.posterior.weights.numpy()
        leads = weights >= LEADING_WEIGHT * weights.max()
        sizes = np.where(leads, max(_ALL_DRAWS // leads.sum(), _LEAST_DRAWS), _FEW_DRAWS)
        return [
            (model, found.thinned(size, self.goal.sought(model, found.points).numpy()))
            for model, found, size in zip(posterior.models, posterior.samples, sizes, strict=True)
        ]

    @cached_property
    def _sites(self) -> tuple[Floats, Floats]:
        """Posterior predictive sites: the ln life of each at level 1, and its slope, [sites]."""
        ends = np.rint(_SITES * self.posterior.weights.numpy().cumsum()).astype(int)
        log_lives, slopes = [], []
        for (model, theta), count in zip(self._draws, np.diff(ends, prepend=0), strict=True):
            chosen = theta.numpy()[:, 0].argsort()[(midpoints(count) * len(theta)).astype(int)]
            mu, slope, sigma = theta.numpy()[chosen].T
            luck = _luck(model.distribution, count)
            log_lives.append(mu + slope * model.centre + sigma * luck)
            slopes.append(slope)
        return np.concatenate(log_lives), np.concatenate(slopes)


@cache
def _luck(distribution: Distribution, count: int) -> Floats:
    """Return evenly spaced quantiles of z in a low-discrepancy order, in place of random ones."""
    order = (np.arange(1, count + 1) * GOLDEN % 1).argsort()
    return distribution.shape.quantile(CPU.tensor(midpoints(count)[order])).numpy()


def _explained(moments: Tensor) -> Tensor:
    """Return an outcome's part of the gain: its chance times its squared posterior mean.

    ``moments`` is [2, ...], as from ``LifeOutlook._moments``.
    """
    return moments[1].square() / moments[0].clamp(min=1e-6)
