"""Which level had been recommended for a test, so that its record can say so."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import takewhile

from planner.state.recommendation import Trial
from planner.state.snapshot import Snapshot
from posteriors.errors import InputError

_MOST_RIGS = 8
_ROUNDING = 0.02  # how far a level may lie from one of a batch, and still be taken for it


@dataclass(frozen=True)
class Offers:
    """The levels that were last recommended and are not yet taken. They hold for one revision."""

    revision: int = 0
    levels: list[float] = field(default_factory=list)

    def nearest(self, revision: int, level: float) -> float | None:
        return _nearest(self.levels, level) if revision == self.revision else None

    def after(self, revision: int, taken: float | None) -> "Offers":
        """Return what is left once a change at this revision has taken one of them, or none."""
        levels = list(self.levels) if revision == self.revision else []
        if taken in levels:
            levels.remove(taken)
        return Offers(revision + 1, levels)


def recalled(
    level: float, snapshot: Snapshot, offers: Offers, plan: Callable[[Snapshot, int], list[Trial]]
) -> float:
    """Return the recommendation for a test that is about to start at this level.

    Another program may have asked for the batch that it is from. That batch is planned again, as
    it stood before the latest starts.
    """
    offer = offers.nearest(snapshot.revision, level) or plan(snapshot, 1)[0].level
    if offer == level:
        return offer
    starts = len(list(takewhile(lambda e: e.kind == "started", reversed(snapshot.entries))))
    before = replace(snapshot, running=snapshot.running[: len(snapshot.running) - starts])
    batch = [offer]
    with contextlib.suppress(InputError):  # a staircase has no batches
        batch += [trial.level for trial in plan(before, _MOST_RIGS)]
    found = _nearest(batch, level)
    return found if found and abs(found / level - 1) <= _ROUNDING else offer


def _nearest(levels: Iterable[float], level: float) -> float | None:
    return min(levels, key=lambda each: abs(each - level), default=None)
