"""The two kinds of strategy. A strategy's fields are its options, and it keeps no state."""

from abc import abstractmethod

from torch import Tensor

from planner.state.snapshot import Snapshot
from planner.validation import Checked
from posteriors.errors import InputError
from posteriors.threshold.gains import Outlook


class ByGain(Checked):
    """A strategy that scores candidate levels.

    The engine takes the best, and builds a batch greedily.
    """

    @property
    def estimator(self) -> None:
        """The classical estimator, which is None: these designs have only the posterior."""

    @abstractmethod
    def scores(self, outlook: Outlook) -> Tensor:
        """Return the score of each of the L candidates, [L]. The highest wins."""


class ByRule(Checked):
    """A strategy that names levels from the tests alone.

    The engine moves them to where the bench can be set.
    """

    @property
    @abstractmethod
    def estimator(self) -> str:
        """The name of the classical estimator that goes with the design."""

    @abstractmethod
    def levels(self, snapshot: Snapshot, count: int) -> list[float]:
        """Return the next ``count`` levels."""


def one_at_a_time(name: str, count: int) -> None:
    """Refuse a batch, for a strategy that needs each outcome before the next level."""
    if count > 1:
        raise InputError(f"{name} needs each outcome before the next level, so it has no batches.")
