"""Point estimates for one family: maximum a posteriori (MAP) and maximum likelihood (MLE).

The MAP is eq. 4 of Weichert et al.
"""

import math
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU
from posteriors.families import Curve, Family
from posteriors.samplers.importance import Ellipsoid
from posteriors.samplers.search import cross_entropy_search, laplace_approximation
from posteriors.shapes import EXPONENTIAL
from posteriors.threshold.densities import log_prior_at
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior

_TOLERANCE = 1e-7  # nats, which places a peak to 0.05 % of a standard deviation


def maximum_a_posteriori(posterior: Posterior, index: int, outcomes: Outcomes) -> Curve:
    """Return the curve at the peak of a family's posterior density over ln median and ln spread.

    Args:
        posterior: its best cell is the start of the search.
        index: the family's place in ``posterior.families``.
        outcomes: the tests to which the posterior was fitted.
    """
    family, best = posterior.families[index], posterior.log_family_density[index].argmax()
    log_median, spread = (float(values[index, best]) for values in posterior.parameters)

    def log_density(log_median: Tensor, log_spread: Tensor) -> Tensor:
        log_likelihood = outcomes.log_likelihood(family, log_median, log_spread.exp())
        points = torch.stack([log_median, log_spread], -1)[None]
        return log_likelihood + log_prior_at(posterior.prior, [family], points)[0]

    return _peak(log_density, family, Curve(math.exp(log_median), spread))


def maximum_likelihood(family: Family, outcomes: Outcomes) -> Curve | None:
    """Return the family's likeliest curve, or None if there is no maximum.

    There is none if the outcomes do not overlap, or failures do not rise with the level.
    """
    if not (outcomes.overlap and (len(outcomes.steps.counts) or _failures_rise(family, outcomes))):
        return None

    def log_likelihood(log_median: Tensor, log_spread: Tensor) -> Tensor:
        return outcomes.log_likelihood(family, log_median, log_spread.exp())

    low, high = outcomes.lowest_failure, outcomes.highest_survival
    start = Curve(math.sqrt(low * high), min(max(math.log(high / low), 1e-3), 1))
    curve = _peak(log_likelihood, family, start)
    is_finite = curve.spread < 100 and low / 1e4 < curve.median < high * 1e4
    return curve if is_finite else None


def _failures_rise(family: Family, outcomes: Outcomes) -> bool:
    """Return whether go/no-go failures lie higher than the survivals, on average."""
    axis = np.log if family.log_axis else np.asarray
    failing, surviving = (
        np.average(axis(tally.levels), weights=tally.counts)
        for tally in (outcomes.failures, outcomes.survivals)
    )
    return bool(failing > surviving) and not math.isclose(failing, surviving, rel_tol=1e-12)


@torch.inference_mode()
def _peak(height: Callable[[Tensor, Tensor], Tensor], family: Family, start: Curve) -> Curve:
    """Return the curve at which ``height``, a function of ln median and ln spread, is greatest.

    The median moves in units of the start's spread, so that both coordinates are of order 1. The
    degenerate family has no derivative at its onset, and so cannot use Newton's method.
    """
    origin = CPU.tensor([start.median, start.spread]).log()
    scale = CPU.tensor([min(start.spread, 1), 1])

    def points(steps: Tensor) -> Tensor:
        return origin.addcmul(scale, steps).clamp_(-60, 60)

    def log_density(steps: Tensor) -> Tensor:
        return height(*points(steps).T.contiguous())

    zero = torch.zeros_like(origin)
    if family.shape is EXPONENTIAL:
        guess = Ellipsoid(zero, 0.5 * torch.eye(2).to(zero))
        best = cross_entropy_search(log_density, guess, tolerance=_TOLERANCE)
    else:
        best = laplace_approximation(log_density, zero, tolerance=_TOLERANCE).centre
    return Curve(*points(best).exp().tolist())
