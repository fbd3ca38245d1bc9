"""The part of a campaign that keeps its answers, so that asking again needs no numerics."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from planner.campaigns.ledger import Store
from planner.campaigns.offers import Offer, Offers
from planner.procedures.shared.result import CampaignStatus
from planner.state.recommendation import Recommendation
from planner.state.snapshot import Snapshot


class Answering(ABC):
    """A base of ``Campaign``, for commands, each of which is a process of its own.

    Each method returns what ``put`` makes of a result, as it comes back from JSON. A workspace
    keeps that until the campaign or the program changes. So ``put`` must depend on the result
    alone, and ``form`` must tell it from every other way of putting it.
    """

    _device: str
    _store: Store
    _offers: Offers

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def status(self) -> CampaignStatus: ...

    @abstractmethod
    def next(self, count: int = 1) -> Recommendation: ...

    def kept_status(self, form: str, put: Callable[[CampaignStatus], Any]) -> Any:
        """Return ``put(status())``, with no fit if it was asked before."""
        return self._kept(f"status, {form}", lambda: put(self.status()))

    def kept_next(self, count: int, form: str, put: Callable[[Recommendation], Any]) -> Any:
        """Return ``put(next(count))``, with no fit if it was asked before."""

        def work() -> Any:
            found = self.next(count)
            return found.revision, [(test.level, test.site) for test in found.tests], put(found)

        revision, offers, answer = self._kept(f"next {count}, {form}", work)
        self._offers.note(revision, [Offer(*each) for each in offers])
        return answer

    def _kept(self, question: str, work: Callable[[], Any]) -> Any:
        self.snapshot()  # A kept answer must not hide that the workspace is damaged.
        asked = f"{question}, on {self._device}"
        return json.loads(self._store.kept_answer(asked, lambda: json.dumps(work()).encode()))
