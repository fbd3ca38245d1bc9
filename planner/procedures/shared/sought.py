"""The posterior of what a result seeks, in one form for thresholds and for lives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from planner.formatting import grouped, percent, with_unit
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws


class Aim(NamedTuple):
    """A question: at which level, or after which life, has this share of the sites failed?

    Attributes:
        level: for a life, the level at which it is sought, where life depends on the level.
        life: for a level, the life within which they fail, where tests have a length.
    """

    probability: float
    seeks_life: bool = False
    level: float | None = None
    life: float | None = None

    def named(self, level_unit: str, time_unit: str) -> str:
        """Return it in words, such as ``10 % level`` or ``1 % life at 5 J/cm²``."""
        what = "life" if self.seeks_life else "level"
        return f"{percent(self.probability)} {what}{self.condition(level_unit, time_unit)}"

    def condition(self, level_unit: str, time_unit: str) -> str:
        """Return its level or its life in words, led by a space; nothing if it has neither."""
        if self.level is not None:
            return f" at {with_unit(self.level, level_unit)}"
        if self.life and time_unit == "cycles":
            return f" for {grouped(self.life)} cycles"
        return f" for {with_unit(self.life, time_unit)}" if self.life else ""


@dataclass(frozen=True, eq=False)
class Sought:
    """The posterior of the level or the life that answers an ``Aim``.

    Attributes:
        draws: of its logarithm.
        is_shortest: its interval is that of highest density, and not the equal-tailed one.
        slope: how far its logarithm moves with that of the levels, at each draw.
        in_units: turns a draw into the user's unit.
    """

    draws: Draws
    is_shortest: bool = False
    slope: float | Floats = 1.0
    in_units: Callable[[Any], Any] = np.exp

    @cached_property
    def interval(self) -> Interval:
        return (self.draws.hpd if self.is_shortest else self.draws.central)(self.in_units)

    def least(self, confidence: float) -> float:
        """Return the value that it exceeds with this probability."""
        return self.draws.least(confidence, self.in_units)

    def times(self, factor: float) -> Self:
        """Return it in another unit."""
        return replace(self, draws=replace(self.draws, values=self.draws.values + np.log(factor)))

    def calibrated(self, uncertainty: float | None) -> "Sought":
        """Return it with every level multiplied by one unknown, lognormal factor."""
        if not uncertainty:
            return self
        return replace(self, draws=self.draws.blurred(uncertainty * self.slope), slope=0.0)

    def error_from(self, uncertainty: float) -> float:
        """Return the sd of its logarithm that this uncertainty of the levels brings."""
        return uncertainty * float(np.sqrt(np.sum(self.draws.weights * np.square(self.slope))))


@dataclass(frozen=True)
class Setup:
    """What must be alike in two tests, for their results to be compared.

    Attributes:
        quantity: amplitude, range or maximum, if that is known of its levels.
        conditions: the beam, the pulse counts and the details, as text under their names.
        use_beam: the diameter to which its result is carried. A smaller beam is none.
        states_target: the probability of its aim was chosen, and is no default.
        has_ramps: the level on each site was raised until it failed.
    """

    name: str
    site: str
    level_name: str
    level_unit: str
    time_unit: str = ""
    quantity: str | None = None
    conditions: Mapping[str, str] = field(default_factory=dict)
    calibration: float | None = None
    use_beam: float | None = None
    states_target: bool = False
    has_ramps: bool = False


class Seeking(ABC):
    """The numbers of a test that seeks a level or a life, and so can be compared with another."""

    @property
    @abstractmethod
    def tests(self) -> int: ...

    @property
    @abstractmethod
    def aim(self) -> Aim:
        """The question that its headline answers."""

    @property
    @abstractmethod
    def setup(self) -> Setup: ...

    @abstractmethod
    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> Sought:
        """Return the answer to any aim, under the test beam unless it is ``for_use_beam``."""

    @property
    def unfitted(self) -> Lives | None:
        """The tests of a result that has no fit, and so gives only bounds."""
        return None

    @property
    def extrapolates(self) -> bool:
        """Whether its tests settle a relation that is meant to carry them to other conditions."""
        return True

    @property
    def correction_notes(self) -> list[str]:
        """Those of its notes that are about its design value, which a comparison does not show."""
        return []

    def widened(self) -> Self:
        """Return it with far more left open by those parts of its prior that no setting states."""
        return self
