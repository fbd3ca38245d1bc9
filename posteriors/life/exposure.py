"""The likelihood of ``Histories``, by Nelson's (1980) cumulative exposure model.

A unit that spent the time t_i at the stress x_i has used up u = Σ t_i / life(x_i), and has failed
with the chance that a life of scale 1 is below u. A second stress adds to x, with a weight.

Where the curve has a knee, a specimen first has to be loaded beyond its own strength. Only the
steps from then on use up its life on the line, so a run-out below its strength stays as new. Under
a soft knee, that moment comes when the life on the flatter line is used up.

Everything is float64 on the CPU. Shapes: S draws, U units, J steps, K weights.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats, Mask
from posteriors.device import CPU, in_chunks
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.histories import Histories
from posteriors.life.knee import Knee, SoftKnee, bivariate_normal_cdf
from posteriors.life.relations import Line, censoring_terms
from posteriors.shapes import NORMAL

_TINY = 1e-36
_NO_FALL = 1e-9  # A sharp knee is a soft one with this fall, and with no correlation.
_FAR_BELOW = -1e3  # A standard score below which there is no mass.

_Term = Callable[..., Tensor]
"""From theta [S, P], the stresses [S, U, J] and ln durations [U, J], to ln likelihoods [S, U]."""


def likelihood(
    model: Line | Knee | SoftKnee, lives: Histories, others: Floats | None = None
) -> Callable[[Tensor, Tensor], Tensor]:
    """Return the function from theta [S, P] and weights [S, K] to the log-likelihood [S].

    An exact failure contributes the density of t, as in ``Line.likelihood``.

    Args:
        model: the life at a constant stress.
        lives: the tests, with stresses for their levels.
        others: what the weights multiply in each step, [rows, steps, K]. By default that is the
            second stress alone.
    """
    others = lives.seconds[..., None] if others is None else others
    # A unit that failed by its first check in a later step was still intact when that began.
    began = np.where(lives.steps > 1, _TINY, 0)
    lives = replace(lives, lower=np.maximum(lives.lower, began))
    parts: list[tuple[Any, ...]] = []
    for kind, term, ends in _terms(model, lives):
        for steps in np.unique(lives.steps[kind]):
            rows = kind & (lives.steps == steps)
            log_times = (np.log(lives.times_until(end).clip(min=_TINY)) for end in ends)
            arrays = (each[rows, -steps:] for each in (lives.levels, others, *log_times))
            parts.append((term, CPU.tensor(lives.count[rows]), *map(CPU.tensor, arrays)))

    def sum_of_terms(points: Tensor) -> Tensor:
        theta, weights = points[:, : -others.shape[2]], points[:, -others.shape[2] :]
        total = points.new_zeros(len(points))
        for term, count, level, other, *log_times in parts:
            stress = level + torch.einsum("ujk,sk->suj", other, weights)
            total += term(theta, stress, *log_times) @ count
        return total

    width = int(lives.steps.sum())
    return lambda theta, weights: in_chunks(sum_of_terms, torch.cat([theta, weights], 1), width)


def _terms(
    model: Line | Knee | SoftKnee, lives: Histories
) -> list[tuple[Mask, _Term, list[Floats]]]:
    """Return the rows of each kind of censoring, their term, and the ends of their last step."""
    if isinstance(model, Line):
        return [
            (rows, partial(_on_line, model, term, is_exact=bool(lives.exact[rows].all())), ends)
            for rows, term, ends in censoring_terms(model.distribution, lives)
        ]

    def failed_between(theta: Tensor, stress: Tensor, start: Tensor, end: Tensor) -> Tensor:
        share = _intact(model, theta, stress, start) - _intact(model, theta, stress, end)
        return share.clamp(min=_TINY).log()

    def survived(theta: Tensor, stress: Tensor, log_times: Tensor) -> Tensor:
        return _intact(model, theta, stress, log_times).clamp(min=_TINY).log()

    return [
        (lives.exact, partial(_log_density, model), [lives.upper]),
        (lives.failed & ~lives.exact, failed_between, [lives.lower, lives.upper]),
        (~lives.failed, survived, [lives.lower]),
    ]


def _on_line(
    line: Line, term: _Term, theta: Tensor, stress: Tensor, *log_times: Tensor, is_exact: bool
) -> Tensor:
    mu, slope, sigma = theta[:, :3, None].unbind(1)
    log_rate = slope[..., None] * (stress - line.centre) - mu[..., None]
    log_used = [log_sum(each + log_rate) for each in log_times]
    found = term(*(each / sigma for each in log_used))
    return found + log_rate[..., -1] - log_used[0] - sigma.log() if is_exact else found


def log_sum(logs: Tensor) -> Tensor:
    """Return ln of the sum over the steps. Most units have only one, which is quicker to take."""
    return logs[..., 0] if logs.shape[-1] == 1 else logs.logsumexp(-1)


def _running_sum(scores: Tensor, scale: Tensor) -> Tensor:
    """Return the scores of the exposure up to each step. Times ``scale``, a score is its log."""
    return scores if scores.shape[-1] == 1 else (scores * scale).logcumsumexp(-1) / scale


class _Scores:
    """The standard scores of a unit's exposure under a knee, each [S, U, J].

    A specimen has failed if, for some step, its own strength has a score between ``a_before`` and
    ``a``, and its own life a score below ``z``.

    Attributes:
        a: on the flatter line, of all steps up to this one. ``a_before`` leaves this one out.
        z: on the line, of all steps from this one on.
        log_a_rate: the log of how fast the last ``a`` rises with time, [S, U].
        log_z_rate: likewise for every ``z``.
    """

    def __init__(
        self, model: Knee | SoftKnee, theta: Tensor, stress: Tensor, log_times: Tensor
    ) -> None:
        if isinstance(model, Knee):
            theta = torch.cat([theta, CPU.tensor([_NO_FALL, 0]).expand(len(theta), 2)], dim=1)
        theta = theta[:, None, None]
        _, slope, sigma, _, spread, fall, self.rho = theta.unbind(-1)
        a, z = SoftKnee(model.centre).scores(theta, stress, log_times)
        flat_sigma = spread * slope / fall
        self.a, self.z = _running_sum(a, flat_sigma), _running_sum(z.flip(-1), sigma).flip(-1)
        self.a_before = torch.nn.functional.pad(self.a[..., :-1], (1, 0), value=_FAR_BELOW)
        self.log_a_rate = (flat_sigma * (a - self.a) - flat_sigma.log() - log_times)[..., -1]
        self.log_z_rate = sigma * (z[..., -1:] - self.z) - sigma.log() - log_times[:, -1:]


def _intact(model: Knee | SoftKnee, theta: Tensor, stress: Tensor, log_times: Tensor) -> Tensor:
    """Return the chance [S, U] that a specimen is intact after these steps."""
    scores = _Scores(model, theta, stress, log_times)

    def both_above(a: Tensor, z: Tensor) -> Tensor:
        if isinstance(model, Knee):
            return NORMAL.sf(a) * NORMAL.sf(z)
        return bivariate_normal_cdf(-a, -z, scores.rho)

    later = both_above(scores.a_before[..., 1:], scores.z[..., 1:]).sum(-1)
    unbroken = NORMAL.sf(scores.z[..., 0]) + later - both_above(scores.a, scores.z).sum(-1)
    return NORMAL.sf(scores.a[..., -1]) + unbroken


def _log_density(
    model: Knee | SoftKnee, theta: Tensor, stress: Tensor, log_times: Tensor
) -> Tensor:
    """Return the log density [S, U] of a failure at the end of these steps."""
    scores = _Scores(model, theta, stress, log_times)
    a, z, rho = scores.a, scores.z, scores.rho
    rest = (1 - rho.square()).sqrt()
    high = (a - rho * z) / rest
    began = NORMAL.log_cdf(high)
    if z.shape[-1] > 1:  # A step that is milder than one before it leaves no room between the two.
        low = ((scores.a_before - rho * z) / rest).minimum(high - 1e-12)
        began = LOGNORMAL.log_between(low, high).nan_to_num(nan=-torch.inf)
    on_line = log_sum(LOGNORMAL.log_pdf(z) + scores.log_z_rate + began)
    if isinstance(model, Knee):
        return on_line
    on_flatter = LOGNORMAL.log_pdf(a) + NORMAL.log_cdf((z - rho * a) / rest)
    return torch.logaddexp(on_line, on_flatter[..., -1] + scores.log_a_rate)
