"""The posterior of a life at one level, and what an error in that level does to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from planner.procedures.shared.sought import Sought
from posteriors.arrays import Floats
from posteriors.samplers.draws import Draws

_STEP = 0.5
_NODES = np.arange(-4.5, 4.6, _STEP)  # errors of the level, in standard uncertainties


@dataclass(frozen=True, eq=False, kw_only=True)
class SoughtLife(Sought):
    """A life, whose logarithm need not be a straight line in ln level.

    Near a fatigue limit, or where another failure mode takes over, no one slope says how far an
    error in the level moves it. So each draw's life is worked out at several errors.

    Attributes:
        stress: the ln level.
        at: gives the same draws of ln life at another ln level.
        factor: from the unit of those draws to its own.
    """

    stress: float
    at: Callable[[float], Draws]
    factor: float = 1.0
    _known: dict[float, Floats] = field(default_factory=dict, init=False)

    def times(self, factor: float) -> Self:
        return replace(super().times(factor), factor=factor * self.factor)

    def calibrated(self, uncertainty: float | None) -> Sought:
        if not uncertainty:
            return self
        lives, size = self._at_nodes(uncertainty), len(self.draws.values)
        errors = Draws(np.zeros(size), self.draws.weights).blurred(1.0)
        places = (errors.values.reshape(size, -1) - _NODES[0]) / _STEP
        before = places.astype(int).clip(0, len(_NODES) - 2)
        milder, harsher = (np.take_along_axis(lives, before + step, 1) for step in (0, 1))
        with np.errstate(invalid="ignore"):
            between = milder + (places - before) * (harsher - milder)
        # Where a life becomes infinite between two nodes, the shorter one is the safe choice.
        logs = np.where(np.isfinite(between), between, np.minimum(milder, harsher))
        return Sought(Draws(logs.ravel(), errors.weights), self.is_shortest, slope=0.0)

    def error_from(self, uncertainty: float) -> float:
        if not uncertainty:
            return 0.0
        lower, higher = self._at_nodes(uncertainty)[:, np.abs(_NODES) == 1].T
        if not (np.isfinite(lower).all() and np.isfinite(higher).all()):
            return math.inf
        return math.sqrt(self.draws.weights @ np.square((lower - higher) / 2))

    def _at_nodes(self, uncertainty: float) -> Floats:
        """Return each draw's ln life at each of the nodes, [S, nodes]."""
        if uncertainty not in self._known:
            lives = [self.at(stress).values for stress in self.stress + uncertainty * _NODES]
            self._known[uncertainty] = np.stack(lives, axis=1) + math.log(self.factor)
        return self._known[uncertainty]
