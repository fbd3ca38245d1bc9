"""The strategy that takes the level at which the least gain of any plausible family is greatest.

After Weichert et al., eq. 6, with each family's gain measured against its own best, so that the
family with the least to learn does not decide alone.
"""

from torch import Tensor

from planner.strategies.base import ByGain
from posteriors.threshold.gains import Outlook

PLAUSIBLE = 0.05
"""The share of the top weight that a family needs to have a say in the choice."""


class MaxMin(ByGain):
    def scores(self, outlook: Outlook) -> Tensor:
        return least_ratio(outlook.family_gains, outlook.posterior.family_weights)


def gain_ratios(gains: Tensor) -> Tensor:
    """Return each family's gains [F, L] divided by its own best.

    A family with nothing to learn gets 1 at every level.
    """
    return (gains + 1e-30) / (gains.amax(-1, keepdim=True) + 1e-30)


def least_ratio(gains: Tensor, weights: Tensor) -> Tensor:
    """Return the least of the plausible families' gain ratios at each level, [L].

    With an axis of runs after that of the families, it is [R, L].
    """
    has_no_say = weights < PLAUSIBLE * weights.amax(0)
    return gain_ratios(gains).masked_fill(has_no_say[..., None], 1).amin(0)
