"""The level that serves the worst-served plausible family best.

After Weichert et al., eq. 6, with each family's gain measured against its own best, so that the
family with the least to learn does not decide alone.
"""

from torch import Tensor

from planner.strategies.base import ByGain
from posteriors.threshold.gains import Outlook

PLAUSIBLE = 0.05
"""Families with less than this share of the top weight have no say."""


class MaxMin(ByGain):
    def scores(self, outlook: Outlook) -> Tensor:
        return least_ratio(outlook.family_gains, outlook.posterior.family_weights)


def gain_ratios(gains: Tensor) -> Tensor:
    """Each family's gains [F, L] over its own best. One with nothing to learn likes any level."""
    return (gains + 1e-30) / (gains.amax(1, keepdim=True) + 1e-30)


def least_ratio(gains: Tensor, weights: Tensor) -> Tensor:
    has_no_say = weights < PLAUSIBLE * weights.max()
    return gain_ratios(gains).masked_fill(has_no_say[:, None], 1).amin(0)
