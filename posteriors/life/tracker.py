"""A working posterior of lives, which saves most of the fits of a campaign.

At fixed counts of tests it is fitted afresh. In between, the same draws are weighted by the tests
since, for as long as enough of them count. So it depends on the tests alone, and never on when
it was asked.
"""

from collections.abc import Callable
from dataclasses import astuple

import numpy as np

from posteriors.life.lives import Lives
from posteriors.life.posterior import LifePosterior

_ENOUGH = 512  # effective draws: as many as the candidates are judged on
_SLIGHT = 2e-3  # of the top weight: such a model cannot move a choice
_HEARD = 0.05


class LifeTracker:
    """The keeper of the last fit at a fixed count. ``fit`` makes a fresh one."""

    def __init__(self, fit: Callable[[Lives], LifePosterior]) -> None:
        self._fit = fit
        self._anchor: tuple[Lives, LifePosterior] | None = None

    def follow(self, lives: Lives) -> LifePosterior:
        """Return the posterior of these lives, which are in the order of their tests."""
        is_early = np.arange(len(lives)) < _last_fit(len(lives))
        early = lives.take(is_early)
        if not (self._anchor and np.array_equal(astuple(self._anchor[0]), astuple(early))):
            self._anchor = early, self._fit(early)
        posterior = self._anchor[1]
        if not is_early.all():
            posterior = posterior.after(lives.take(~is_early))
            if min(s.effective_size for s in posterior.of_weight(_HEARD).samples) < _ENOUGH:
                posterior = self._fit(lives)
        return posterior.of_weight(_SLIGHT)


def _last_fit(tests: int) -> int:
    last, following = 0, 1
    while following <= tests:
        last, following = following, following + max(1, following // 3)
    return last
