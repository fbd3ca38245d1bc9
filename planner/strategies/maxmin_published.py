"""The max-min strategy exactly as printed in Weichert et al., eq. 5 and 6.

It learns the whole curve, whatever the target.
"""

from torch import Tensor

from planner.strategies.base import ByGain
from planner.strategies.maxmin import MaxMin
from posteriors.threshold.gains import Outlook


class MaxMinPublished(ByGain):
    def scores(self, outlook: Outlook) -> Tensor:
        # The paper has no batches. After the first level, one is filled by joint gain.
        if outlook.is_planning:
            return MaxMin().scores(outlook)
        return outlook.published_scores().amin(0)
