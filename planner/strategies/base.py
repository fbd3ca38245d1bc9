"""The two kinds of strategy. A strategy's fields are its options, and it keeps no state."""

from abc import abstractmethod

from torch import Tensor

from planner.state.snapshot import Snapshot
from planner.validation import Checked
from posteriors.errors import InputError
from posteriors.threshold.gains import Outlook


class ByGain(Checked):
    """A strategy that scores candidate levels by what the posterior expects of a test there.

    The engine takes the level with the highest score, and builds a batch greedily.
    """

    @property
    def estimator(self) -> None:
        """The classical estimator that goes with the design: none, as the posterior serves."""

    @abstractmethod
    def scores(self, outlook: Outlook) -> Tensor:
        """Return the score of each of the L candidate levels, [L]. The highest wins.

        Args:
            outlook: the posterior, with the gain and the probability of failure at each candidate.
                In a study it may hold R runs, and then the scores are [R, L].
        """


class ByRule(Checked):
    """A strategy that works out levels from the tests alone, without the posterior.

    The engine rounds them to levels that the bench can set.
    """

    @property
    @abstractmethod
    def estimator(self) -> str:
        """The name of the classical estimator that goes with the design."""

    @abstractmethod
    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        """Return the next levels.

        Args:
            snapshot: the campaign's settings and its tests so far.
            count: how many levels are wanted.
        """


def one_at_a_time(name: str, count: int) -> None:
    """Refuse a batch, for a strategy that needs each outcome before the next level."""
    if count > 1:
        raise InputError(f"{name} needs each outcome before the next level, so it has no batches.")
