"""The density of a go/no-go campaign's prior.

A curve of one population has D = 2 coordinates, ln m and ln s. One with weak sites has the five of
``WeakCurves.at``. A density is that within the curve's kind, and is scaled so that it integrates to
1 for a family of average weight. Shapes: F families, K components of the prior.
"""

import math
from collections.abc import Sequence
from functools import reduce

import torch
from torch import Tensor

from posteriors.components import WITH_WEAK_SITES, Normal
from posteriors.families import Family
from posteriors.lines import mixture
from posteriors.threshold.prior import PLAIN_PARTS, Prior

# A sheet of the grid needs a density even for a family that its part of the prior rules out. It
# gets that of the part "other", this many nats lower.
_RULED_OUT = 25.0


def model_name(family: Family, dimensions: int) -> str:
    """Return the name that a learned prior has for this family's curves of one kind."""
    return family.name + (WITH_WEAK_SITES if dimensions > 2 else "")


def log_prior_at(prior: Prior, families: Sequence[Family], points: Tensor) -> Tensor:
    """Return the log density at each family's points [F, ..., D], as [F, ...]."""
    if not prior.learned:
        log_median, log_spread, *scores = points.unbind(-1)
        total = log_prior_density(prior, log_median, log_spread)
        for score in scores:
            total.addcmul_(score, score, value=-0.5)
        return total.sub_(len(scores) / 2 * math.log(math.tau))
    dimensions = points.shape[-1]
    logs = [
        mixture.log_density(prior.learned, model_name(family, dimensions), own)
        for family, own in zip(families, points, strict=True)
    ]
    return torch.stack(logs) - log_family_weight(prior, dimensions)


def log_prior_of_sheets(
    prior: Prior, families: Sequence[Family], log_median: Tensor, log_spread: Tensor
) -> Tensor:
    """Return the log density of each sheet's own component, times that component's share.

    ``log_median`` is [F, K, R, C], as is the result, and ``log_spread`` is [F, K, R, 1].
    """
    if not prior.learned:
        each = zip(log_median.unbind(1), prior.log_medians, prior.shares, strict=True)
        logs = [_log_normal(values, normal) + math.log(share) for values, normal, share in each]
        return torch.stack(logs, 1) + _log_normal(log_spread, prior.log_spread)

    def of_sheet(family: Family, part: str, points: Tensor) -> Tensor:
        own = mixture.log_density(prior.learned, family.name, points, part)
        if own.isfinite().all():
            return own
        return mixture.log_density(prior.learned, family.name, points, "other") - _RULED_OUT

    points = torch.stack([log_median, log_spread.expand_as(log_median)], -1)
    logs = [
        torch.stack([of_sheet(family, *each) for each in zip(PLAIN_PARTS, sheets, strict=True)])
        for family, sheets in zip(families, points, strict=True)
    ]
    return torch.stack(logs) - log_family_weight(prior, 2)


def log_family_weight(prior: Prior, dimensions: int) -> float:
    """Return the log of the mean weight that a learned prior gives the families of one kind."""
    own = [each for each in prior.learned if len(each.mean) == dimensions]
    return math.log(sum(each.weight for each in own) / len({each.model for each in own}))


def log_prior_density(prior: Prior, log_median: Tensor, log_spread: Tensor) -> Tensor:
    """Return the log density of a prior that is no line's, for tensors that broadcast."""
    of_median = reduce(torch.logaddexp, log_prior_components(prior, log_median))
    return of_median + _log_normal(log_spread, prior.log_spread)


def log_prior_components(prior: Prior, log_median: Tensor) -> Tensor:
    """Return the log density of ln median under each component, with its share, [K, ...]."""
    components = zip(prior.log_medians, prior.shares, strict=True)
    return torch.stack([_log_normal(log_median, n) + math.log(share) for n, share in components])


def _log_normal(value: Tensor, normal: Normal) -> Tensor:
    gap = value - normal.mean
    return gap.square_().mul_(-0.5 / normal.sd**2).sub_(math.log(normal.sd * math.sqrt(math.tau)))
