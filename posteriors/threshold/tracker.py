"""A coarse posterior for choosing levels, which is updated test by test.

A new test only multiplies the weights of the present curves, at a cost that does not grow with the
number of tests. The curves are laid again when they no longer hold the mass, and at fixed counts of
tests the posterior is fitted afresh. Its state therefore depends on the sequence of tests alone,
and a process that reopens a campaign reaches exactly the state of the one that ran it.
"""

from collections.abc import Sequence
from functools import partial

import torch
from torch import Tensor

from posteriors.device import Backend
from posteriors.families import Family
from posteriors.samplers.importance import last_refit
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import WORKING, Posterior
from posteriors.threshold.prior import Prior
from posteriors.threshold.whole import WholePosterior

# The curves are laid again if a sheet's outermost cells hold more than this share of its mass,
_EDGE_MASS = 1e-3
# or if the effective number of a sheet's cells has fallen by this factor,
_CROWDING = 3.0
# or if the effective sample size of the points with weak sites is below this share of them.
_EFFICIENCY = 0.08
# The log chances of so many tests are remembered.
_MOST_KEPT = 64

_Test = tuple[float, bool, float]  # a level, whether it failed, and the level that it had outlasted


class Tracker:
    """The working posterior of one campaign.

    Attributes:
        posterior: the posterior after the tests that were last given to ``follow``.
        anchor: the posterior as it was when the present grid and points were laid. Tables that were
            made from it are valid for as long as it is the same object.
    """

    posterior: WholePosterior
    anchor: WholePosterior
    _crowded: Tensor
    _log_chances: dict[_Test, list[Tensor]]
    _tests: list[_Test]

    def __init__(self, families: Sequence[Family], prior: Prior, backend: Backend) -> None:
        self._fit = partial(WholePosterior.fit, families, prior, backend=backend, is_fine=False)
        self._backend = backend
        edge = backend.tensor(1.0).repeat(WORKING)
        edge[1:-1, 1:-1] = 0
        self._edge = edge.flatten()
        self._restart([])

    def follow(
        self, levels: list[float], failed: list[bool], intact: Sequence[float] = ()
    ) -> WholePosterior:
        """Return the posterior after a sequence of tests.

        Args:
            levels: the levels of all tests so far, in order. If they extend those of the last call,
                only the new ones are worked in.
            failed: the outcome of each.
            intact: for ramps, as in ``Outcomes.of``.
        """
        tests = list(zip(levels, failed, intact or [0.0] * len(levels), strict=True))
        known, start = len(self._tests), last_refit(len(tests), first=84, growth=4)
        if start > known or tests[:known] != self._tests:
            self._restart(tests[:start])
        for test in tests[len(self._tests) :]:
            self._add(test)
        return self.posterior

    def _restart(self, tests: list[_Test]) -> None:
        self._adopt(self._fit(_outcomes(tests)))
        self._tests = tests

    def _add(self, test: _Test) -> None:
        if test not in self._log_chances:  # A campaign returns to the same levels.
            if len(self._log_chances) == _MOST_KEPT:
                self._log_chances.clear()
            self._log_chances[test] = self.anchor.log_chances(*test)
        posterior = self.posterior.weighted(self._log_chances[test])
        single, weak = posterior.single, posterior.weak
        weights = _sheet_weights(single)
        is_crowded = torch.linalg.vecdot(weights, weights) > self._crowded
        is_degenerate = weak and weak.cloud.efficiency < _EFFICIENCY
        if is_degenerate or (is_crowded | (weights @ self._edge > _EDGE_MASS)).any():
            # The grid and the points move together, since either move costs new tables.
            outcomes = _outcomes([*self._tests, test])
            weak = weak.redrawn(outcomes, self._backend) if weak else None
            posterior = WholePosterior(self._moved(single, outcomes), weak)
            self._adopt(posterior)
        self.posterior = posterior
        self._tests.append(test)

    def _moved(self, single: Posterior, outcomes: Outcomes) -> Posterior:
        grid = single.grid.survey(single.log_density).moved()
        moved = Posterior.on(grid, single.families, single.prior, outcomes)
        is_off = (_sheet_weights(moved) @ self._edge > _EDGE_MASS / 5).any()
        return moved.settled(outcomes) if is_off else moved

    def _adopt(self, posterior: WholePosterior) -> None:
        """Make a posterior the anchor, and note the sum of squared weights that means crowding."""
        self.posterior = self.anchor = posterior
        self._log_chances = {}
        filled = _sheet_weights(posterior.single).square().sum(-1)
        self._crowded = (_CROWDING * filled).clamp(max=0.1)


def _outcomes(tests: list[_Test]) -> Outcomes:
    return Outcomes.of(*zip(*tests, strict=True)) if tests else Outcomes.of([], [])


def _sheet_weights(posterior: Posterior) -> Tensor:
    """Return the cells' weights, normalised within each sheet of the grid, [F, K, R C]."""
    return torch.softmax(posterior.log_mass.flatten(2), -1)
