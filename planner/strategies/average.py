"""The strategy that takes the level of greatest gain under the family-averaged posterior."""

from torch import Tensor

from planner.strategies.base import ByGain
from posteriors.threshold.gains import Outlook


class Average(ByGain):
    def scores(self, outlook: Outlook) -> Tensor:
        return outlook.pooled_gain
