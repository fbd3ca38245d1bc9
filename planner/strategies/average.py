"""The strategies that take the level of greatest gain under the family-averaged posterior."""

from dataclasses import replace

from torch import Tensor

from planner.strategies.base import ByGain
from posteriors.threshold.gains import Outlook

_FLOOR = 0.5
"""The share of the typical spread below which all spreads count alike.

Without it, the steepest curves in a prior's tail would decide.
"""


class Average(ByGain):
    """Bayesian model averaging: the families are pooled by their posterior probabilities."""

    def scores(self, outlook: Outlook) -> Tensor:
        return outlook.pooled_gain


class ScaleFree(ByGain):
    """Like ``Average``, but with the error of the target level measured in spreads.

    That amounts to the error in the probability of failure at the level reported. Steep curves then
    count for more, and flat ones for less. Without a target the gain is one of entropy, which has
    no scale, so that this is the same as ``Average``.
    """

    def scores(self, outlook: Outlook) -> Tensor:
        if outlook.tables.target is None:
            return outlook.pooled_gain
        spread = outlook.posterior.parameters[1]
        typical = outlook.mean(spread.log()).exp()
        # A squared error over s² is a plain squared error under weights that are divided by s².
        scale = (spread[:, None] / typical[:, None]).square() + _FLOOR**2
        return replace(outlook, mass=outlook.mass / scale).pooled_gain
