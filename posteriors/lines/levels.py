"""The level of a line from batch to batch: a local level model, followed by a Kalman filter.

The line's ln level takes a random step at each batch, and a batch's own scatters about it (Durbin
and Koopman, Time Series Analysis by State Space Methods, chapter 2). A batch may be of any of the
``PARTS``, which makes the state a mixture. After each batch that is replaced by the normal with
the same moments, which is known as assumed density filtering.

Shapes: J batches, K parts, H draws of the line's parameters.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import torch
from torch import Tensor

from posteriors.components import Normal


class State(NamedTuple):
    """Normal distributions of the line's ln level."""

    mean: Tensor
    variance: Tensor


@dataclass(frozen=True)
class Sightings:
    """What each batch shows of the line's ln level. Every tensor is [J, K, H].

    If batch j is of part k, its likelihood is exp(log_scale) times the normal density at the line's
    level. An infinite variance stands for a likelihood that does not depend on that level.

    Attributes:
        log_scale: it includes the part's prior probability.
    """

    log_scale: Tensor
    mean: Tensor
    variance: Tensor

    def reversed(self) -> Self:
        return type(self)(self.log_scale.flip(0), self.mean.flip(0), self.variance.flip(0))


def log_normal(value: Tensor, mean: Tensor, variance: Tensor) -> Tensor:
    return -0.5 * ((value - mean).square() / variance + (math.tau * variance).log())


def filtered(seen: Sightings, start: Normal, step: Tensor) -> tuple[State, Tensor]:
    """Return the level at each batch and the next, given the batches before it, [J + 1, H].

    Args:
        seen: the batches, in their order.
        start: the level before any.
        step: the variance of the line's step from one batch to the next, [H].

    Returns:
        That, and the log-likelihood of all batches, [H].
    """
    mean, variance = torch.full_like(step, start.mean), torch.full_like(step, start.sd**2)
    states, total = [(mean, variance)], torch.zeros_like(step)
    is_blind = seen.variance.isinf()
    for scale, place, noise, blind in zip(
        seen.log_scale, seen.mean, seen.variance, is_blind, strict=True
    ):
        logs = scale + log_normal(place, mean, variance + noise).masked_fill_(blind, 0)
        log_likelihood = logs.logsumexp(0)
        shares, gain = (logs - log_likelihood).exp(), variance / (variance + noise)
        moves = gain * (place - mean)
        move = (shares * moves).sum(0)
        variance = (shares * (variance * (1 - gain) + (moves - move).square())).sum(0) + step
        mean, total = mean + move, total + log_likelihood
        states.append((mean, variance))
    return State(*map(torch.stack, zip(*states, strict=True))), total


def without_each(seen: Sightings, start: Normal, step: Tensor) -> State:
    """Return the level at each batch, given all the others, [J, H].

    This is the two-filter smoother, with the batch itself left out.
    """
    earlier = State(*(each[:-1] for each in filtered(seen, start, step)[0]))
    later = State(*(each[:-1].flip(0) for each in filtered(seen.reversed(), start, step)[0]))
    # Both filters began with the start, which must count once.
    precision = (1 / earlier.variance + 1 / later.variance - start.sd**-2).clamp(min=start.sd**-2)
    weighted = sum((each.mean - start.mean) / each.variance for each in (earlier, later))
    return State(start.mean + weighted / precision, 1 / precision)
