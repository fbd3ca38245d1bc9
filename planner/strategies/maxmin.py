"""The max-min strategies, which take the level that is informative whichever family is true.

They follow Weichert et al., "A Bayesian Approach to Adversarially Robust Life Testing". Shapes are
given for F families and L candidate levels.
"""

from torch import Tensor

from planner.strategies.base import ByGain
from posteriors.threshold.gains import Outlook

PLAUSIBLE = 0.05
"""A family counts in the choice if its weight is at least this share of the largest."""


class MaxMin(ByGain):
    """Take the level at which the least gain of any plausible family is greatest.

    This is the paper's eq. 6, but with each family's gain divided by its own best, so that the
    family with the least to learn does not decide alone.
    """

    def scores(self, outlook: Outlook) -> Tensor:
        return least_ratio(outlook.family_gains, outlook.posterior.family_weights)


def gain_ratios(gains: Tensor) -> Tensor:
    """Return each family's gains [F, L] divided by its own best.

    A family with nothing to learn gets 1 at every level.
    """
    return (gains + 1e-30) / (gains.amax(-1, keepdim=True) + 1e-30)


def least_ratio(gains: Tensor, weights: Tensor) -> Tensor:
    """Return the least of the plausible families' gain ratios at each level.

    Args:
        gains: each family's gain at each level, [F, L]; or [F, R, L] for R runs of a study.
        weights: the families' posterior probabilities, [F] or [F, R].

    Returns:
        Ratios from 0 to 1, [L] or [R, L].
    """
    is_implausible = weights < PLAUSIBLE * weights.amax(0)
    return gain_ratios(gains).masked_fill(is_implausible[..., None], 1).amin(0)


class MaxMinPublished(ByGain):
    """The paper's eq. 5 and 6 as printed. It learns the whole curve, whatever the target."""

    def scores(self, outlook: Outlook) -> Tensor:
        # The paper has no batches. After the first level, one is filled by joint gain.
        if outlook.is_planning:
            return MaxMin().scores(outlook)
        return outlook.published_scores().amin(0)
