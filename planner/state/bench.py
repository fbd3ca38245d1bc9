"""What the bench can set, and how its beam turns a pulse energy into a fluence."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from planner import units
from planner.tables import numbers
from posteriors.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from posteriors.arrays import Floats

Profile = Literal["gaussian", "flat-top"]

LEAST_LEVEL, GREATEST_LEVEL = 1e-12, 1e15


@dataclass(frozen=True)
class Bench:
    """The levels that a bench can set between its limits.

    They are those of a list, the multiples of a resolution, or else any with four digits.
    """

    limits: tuple[float, float]
    resolution: float | None = None
    levels: tuple[float, ...] = ()

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest level that can be set."""
        low, high = self.limits
        if self.levels:
            return min(self.levels), max(self.levels)
        if not self.resolution:
            return low, high
        first = max(math.ceil(round(low / self.resolution, 9)), 1)
        last = math.floor(round(high / self.resolution, 9))
        return units.tidy(first * self.resolution), units.tidy(last * self.resolution)

    def nearest(self, wanted: "ArrayLike") -> "Floats":
        """Return the level that can be set that is closest to each one wanted."""
        import numpy as np  # not at the top: ``planner --help`` reads the settings, and so this

        values = np.clip(np.asarray(wanted, dtype=float), *self.reach)
        if self.levels:
            listed = np.sort(self.levels)
            return listed[np.searchsorted((listed[1:] + listed[:-1]) / 2, values)]
        step = self.resolution or 10 ** (np.floor(np.log10(values)) - 3)
        rounded = (np.round(values / step) * step).tolist()
        return np.clip([units.tidy(value) for value in rounded], *self.reach)

    def at_least(self, level: float) -> float | None:
        """Return the lowest level that can be set and is not below this one, if there is one."""
        return self._rounded(max(level, self.reach[0]), 1)

    def at_most(self, level: float) -> float | None:
        """Return the highest level that can be set and is not above this one, if there is one."""
        return self._rounded(min(level, self.reach[1]), -1)

    def _rounded(self, level: float, direction: int) -> float | None:
        level, (low, high) = units.tidy(level), self.reach
        if not low <= level <= high:
            return None
        if self.levels:
            beyond = [each for each in self.levels if (each - level) * direction >= 0]
            return min(beyond, key=lambda each: abs(each - level))
        return min(max(rounded_towards(direction, level, self.resolution), low), high)

    def beside(self, level: float, direction: int) -> float:
        """Return the next level that can be set above (1) or below (-1) one that can.

        At the end of the bench's reach, that is the level itself.
        """
        if self.levels:
            beyond = [each for each in self.levels if (each - level) * direction > 0]
            return min(beyond, key=lambda each: abs(each - level), default=level)
        step = self.resolution or _fourth_digit(level)
        return float(self.nearest([level + direction * step])[0])


def _fourth_digit(value: float) -> float:
    return 10 ** (math.floor(math.log10(value)) - 3)


def rounded_towards(direction: int, value: float, step: float | None = None) -> float:
    """Return a positive value rounded up (1) or down (-1) to a step, by default to four digits."""
    step = step or _fourth_digit(value)
    return units.tidy(direction * math.ceil(direction * units.tidy(value / step)) * step)


@dataclass(frozen=True)
class Beam:
    """A laser beam's size and profile.

    ``diameter`` is in µm, and for a Gaussian beam is taken at 1/e² of the peak.
    """

    diameter: float
    profile: Profile = "gaussian"

    @property
    def effective_area(self) -> float:
        """The pulse energy divided by the peak fluence, in cm²."""
        area = math.pi * (self.diameter / 2e4) ** 2
        return area / 2 if self.profile == "gaussian" else area

    def fluence(self, joules: Any, unit: str) -> Any:
        """Return the peak fluence, in ``unit``, of a pulse with this energy."""
        return units.convert(joules / self.effective_area, "J/cm²", unit)

    def joules(self, fluence: float, unit: str) -> float:
        """Return the pulse energy that gives this peak fluence, which is in ``unit``."""
        return float(units.convert(fluence, unit, "J/cm²") * self.effective_area)


class Applied(NamedTuple):
    """A level, and the pulse energy in J if the level was given as one."""

    level: float
    pulse_energy: float | None = None


def read_level(given: float | str, unit: str, beam: Beam | None) -> Applied:
    """Return a level as a number in ``unit``. Text may state another unit, or a pulse energy."""
    energy = None
    if isinstance(given, str):
        level, energy = _typed_level(given, unit, beam)
    elif isinstance(given, bool) or not hasattr(given, "__float__"):
        raise InputError(f"The level must be a number, not {given!r}.")
    else:
        level = given
    if not level > 0 or level == math.inf:
        raise InputError(f"The level must be a positive, finite number, not {given}.")
    if not LEAST_LEVEL <= level <= GREATEST_LEVEL:
        raise InputError(f"The level {given} is out of range: 1e-12 to 1e15. Use another unit.")
    return Applied(float(level), energy)


def _typed_level(text: str, unit: str, beam: Beam | None) -> Applied:
    quantity = numbers.split_quantity(text)
    if quantity is None:
        raise InputError(f"The level must be a positive, finite number, not {text!r}.")
    value, stated = quantity
    if not stated:
        return Applied(value)
    if units.convertible(stated, "J") and not units.convertible(unit, "J"):
        if beam is None:
            raise InputError(
                f"{text} is a pulse energy, but this campaign has no beam diameter. "
                f"Give the level in {unit}."
            )
        joules = units.convert(value, stated, "J")
        return Applied(units.tidy(beam.fluence(joules, unit)), units.tidy(joules))
    return Applied(units.tidy(units.convert(value, stated, unit)))
