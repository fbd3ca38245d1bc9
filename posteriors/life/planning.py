"""What an S-on-1 test at each level and pulse count would teach, and how long it would take.

A test's outcome is the bin of time in which damage is seen, or a survival. Its gain is the
variance of the sought quantity's posterior mean over those outcomes, which is the drop in variance
to expect. Shapes: M models, L levels, T pulse counts, K bins, S draws of equal weight.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU
from posteriors.life.data import Floats
from posteriors.life.posterior import Goal, LifePosterior
from posteriors.life.relations import Line

_DRAWS = 512
_GOLDEN = (math.sqrt(5) - 1) / 2
# The bins end at these ranks of the predicted lives; finest early, where an onset shows.
_RANKS = (0, 2, 5, 10, 20, 40, 72, 112, 160, 216, 280, 344, 400, 448, 480, 502, 511)
_LONGEST = 60.0  # ln pulses


def candidate_pulses(longest: float, count: int = 12) -> Floats:
    """Exposures [T], ascending: the longest, and round numbers below it down to one pulse."""
    powers = 10.0 ** np.arange(math.ceil(math.log10(longest)))
    steps = np.outer(powers, [1, 3]).ravel()
    steps = steps[steps < longest]
    return np.append(steps if len(steps) < count else powers, math.floor(longest))


def candidate_levels(
    posterior: LifePosterior, limits: tuple[float, float], count: int = 24
) -> Floats:
    """At most ``count`` levels within the limits, ascending.

    They run evenly from where the longest exposure may begin to damage to where one pulse surely
    does, with a third of them kept for the narrow range in which the longest one is in doubt.
    """
    draws = zip(posterior.models, _draws(posterior), posterior.weights, strict=True)
    at_longest, at_one = [], []
    for model, theta, weight in draws:
        if weight >= 0.05 * posterior.weights.max():
            threshold = model.centre + _log_lives(model, theta) / theta[:, 1]
            at_longest.append(threshold - math.log(posterior.prior.pulses) / theta[:, 1])
            at_one.append(threshold)
    doubtful = np.quantile(torch.cat(at_longest).numpy(), np.linspace(0.03, 0.97, count // 3))
    ends = np.clip([doubtful[0], np.quantile(torch.cat(at_one).numpy(), 0.97)], *np.log(limits))
    log_levels = np.append(doubtful, np.linspace(*ends, count - len(doubtful) + 1)[1:])
    return np.unique(np.exp(log_levels.clip(-700, 700)).clip(*limits))


@dataclass(frozen=True, eq=False)
class LifeOutlook:
    """A posterior facing candidate tests.

    Attributes:
        seconds: the bench time to expect, [L, T].
        failure_probability: model-averaged, [L, T].
        by_bin: each draw's chance of damage by the end of each bin, [M, L, 1 + K, S], from zero.
        by_end: the same by the end of each exposure, [M, L, T, S].
        bins: how many bins end before each exposure does, [M, L, T].
        sought: the quantity less its mean, and less what planned tests will tell of it, [M, S].
    """

    seconds: Tensor
    failure_probability: Tensor
    by_bin: Tensor
    by_end: Tensor
    bins: Tensor
    sought: Tensor

    @cached_property
    def gains(self) -> Tensor:
        """The drop in the sought quantity's variance that each model expects, [M, L, T]."""
        moments = torch.stack([torch.ones_like(self.sought), self.sought], dim=2)[:, None] / _DRAWS
        by_bin, by_end = self.by_bin @ moments, self.by_end @ moments
        earlier = _explained(by_bin.diff(dim=2, prepend=by_bin[:, :, :1])).cumsum(2)
        last = by_end - by_bin.gather(2, self.bins[..., None].expand_as(by_end))
        survived = moments.sum(2, keepdim=True) - by_end
        return earlier.gather(2, self.bins) + _explained(last) + _explained(survived)

    def planning(self, level: int, pulses: int) -> Self:
        """The outlook once the test at these indices is planned, with its outcome still open.

        Each draw loses the estimate that this test would lead to if the draw were true. Gains are
        then those of adding a second test's correction to the first's estimate: a lower bound on
        the joint gain, which it meets as one test comes to count for little.
        """
        end = self.by_end[:, level, pulses, None]
        edges = torch.cat([self.by_bin[:, level].minimum(end), end, torch.ones_like(end)], dim=1)
        chances = edges.diff(dim=1)  # [M, outcomes, S]
        estimates = chances @ self.sought[..., None] / chances.sum(2, keepdim=True).clamp(min=1e-6)
        return replace(self, sought=self.sought - (estimates * chances).sum(1))


def score(
    posterior: LifePosterior,
    goal: Goal,
    levels: Any,
    pulses: Any,
    checks: Sequence[float] | None,
    repetition_rate: float,
    site_cost_seconds: float,
) -> LifeOutlook:
    """Judge every pair of ``levels`` [L] and ``pulses`` [T]. Tensors are on the backend.

    Args:
        checks: the pulse counts at which damage can be seen, besides the end of the exposure.
            None for online detection, which sees every pulse; empty for offline detection.
        repetition_rate: pulses a second.
    """
    tensor = posterior.backend.tensor
    stress, ends = tensor(levels).log()[:, None], tensor(pulses)
    schedule = None if checks is None else tensor([*sorted(checks), math.exp(_LONGEST + 1)])
    tables = []
    for model, draws in zip(posterior.models, _draws(posterior), strict=True):
        theta, sought = tensor(draws), goal.sought(model, draws)
        log_lives = tensor(_log_lives(model, draws)) - theta[:, 1] * (stress - model.centre)
        seen = _when_seen(log_lives.clamp(0, _LONGEST).exp(), schedule)  # [L, S]
        edges = seen.sort(dim=1).values[:, _RANKS].contiguous()
        by_bin = model.failure(theta, stress[..., None], edges.log()[..., None])
        tables.append((
            seen[:, None].minimum(ends[:, None]).mean(2),
            torch.nn.functional.pad(by_bin, (0, 0, 1, 0)),
            model.failure(theta, stress[..., None], ends.log()[:, None]),
            torch.searchsorted(edges, ends.expand(len(stress), -1).contiguous()),
            tensor(sought - sought.mean()),
        ))  # fmt: skip
    fired, by_bin, by_end, bins, sought = map(torch.stack, zip(*tables, strict=True))
    weights = tensor(posterior.weights)[:, None, None]
    seconds = site_cost_seconds + (weights * fired).sum(0) / repetition_rate
    chance = (weights * by_end.mean(3)).sum(0).clamp(0, 1)
    return LifeOutlook(seconds, chance, by_bin, by_end, bins, sought)


def _draws(posterior: LifePosterior) -> list[Tensor]:
    return [found.thinned(_DRAWS) for found in posterior.samples]


def _log_lives(model: Line, theta: Tensor) -> Tensor:
    """One site's ln life at the model's centre for each draw, [S], with luck spread evenly."""
    order = ((torch.arange(len(theta), dtype=CPU.dtype) + 1) * _GOLDEN).frac().argsort()
    luck = model.distribution.shape.quantile((order.to(CPU.dtype) + 0.5) / len(theta))
    return theta[:, 0] + theta[:, 2] * luck


def _when_seen(lives: Tensor, schedule: Tensor | None) -> Tensor:
    return lives.ceil() if schedule is None else schedule[torch.searchsorted(schedule, lives)]


def _explained(moments: Tensor) -> Tensor:
    """An outcome's part of the gain, from its chance and its share of the sought sum, [..., 2]."""
    return moments[..., 1].square() / moments[..., 0].clamp(min=1e-6)
