"""Lives whose units may have had earlier steps of load, and a second stress.

Shapes: R rows, each for a unit or for several equal ones; J steps before the last.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from posteriors.arrays import Floats, Mask
from posteriors.life.lives import Lives

_TOGETHER = 0.995  # From this correlation on, two stresses are as good as one.


@dataclass(frozen=True, eq=False)
class Histories(Lives):
    """``Lives`` that describe each unit's last step, with all that came before it.

    A unit with fewer steps than others is padded at the start with copies of its first step, which
    take no time.

    Attributes:
        second: the second stress in the last step, [R]; zero if there is none.
        earlier_level, earlier_second, earlier_time: of the steps that it survived, each [R, J].
    """

    second: Floats
    earlier_level: Floats
    earlier_second: Floats
    earlier_time: Floats

    @classmethod
    def of_steps(cls, steps: Lives, second: Floats, unit: NDArray[np.intp]) -> Self:
        """Return the histories of a table that has a row for each step.

        Args:
            steps: each with its own duration. A unit's steps are adjacent, and in order.
            second: the second stress of each step.
            unit: a number for the unit of each step.
        """
        first = np.flatnonzero(np.diff(unit, prepend=-1))
        last = np.append(first[1:], len(unit)) - 1
        places = last[:, None] - np.arange((last - first).max(), 0, -1)
        before = places.clip(min=first[:, None])
        end = steps.take(last)
        times = np.where(places == before, steps.lower[before], 0)
        earlier = steps.level[before], second[before], times
        return cls(end.level, end.lower, end.upper, end.count, second[last], *earlier)

    @property
    def levels(self) -> Floats:
        """The level of every step, [R, J + 1]."""
        return np.column_stack([self.earlier_level, self.level])

    @property
    def seconds(self) -> Floats:
        """The second stress of every step, [R, J + 1]."""
        return np.column_stack([self.earlier_second, self.second])

    @property
    def steps(self) -> NDArray[np.intp]:
        """How many steps each unit had, [R]."""
        return 1 + np.count_nonzero(self.earlier_time, axis=1)

    @property
    def longest(self) -> float:
        return float(np.max(self.earlier_time.sum(axis=1) + self.time))

    @property
    def has_one_schedule(self) -> bool:
        """Whether all units were to go through the same steps, which their failures cut short."""
        steps = np.dstack([self.levels, self.seconds, self.times_until(self.time)])
        own = [each[-count:] for each, count in zip(steps, self.steps, strict=True)]
        full = max(own, key=len)
        return all(
            np.allclose(each.ravel()[:-1], full[: len(each)].ravel()[:-1], rtol=0.02)
            for each in own
        )

    def times_until(self, time: Floats) -> Floats:
        """Return the duration of every step, [R, J + 1], if the last one ends at this time [R]."""
        return np.column_stack([self.earlier_time, time])

    def take(self, rows: Mask | NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def censored(self, rows: Mask) -> Self:
        # A unit that was damaged early in its last step has still survived the steps before.
        lower = np.where(rows & (self.steps > 1), self.lower.clip(min=1e-9 * self.time), self.lower)
        return Lives.censored(replace(self, lower=lower), rows)

    def merged(self) -> Self:
        """Return them as they are: units with equal ends may have had different histories."""
        return self

    def on_axis(self, stress: Callable[[Floats], Floats]) -> Self:
        earlier = stress(self.earlier_level)
        return replace(self, level=stress(self.level), earlier_level=earlier)

    def with_second(self, stress: Callable[[Floats], Floats]) -> Self:
        """Return them with this function applied to the second stress."""
        return replace(self, second=stress(self.second), earlier_second=stress(self.earlier_second))

    def carried(self, log_factor: Floats, step: int) -> Lives:
        """Return the plain lives that have the same exposure, at the level of one of their steps.

        Args:
            log_factor: ln of how much faster each step uses life up than that condition does.
            step: 0 for each unit's first, or -1 for its last.
        """
        factor = np.exp(log_factor)
        lower, upper = ((factor * self.times_until(t)).sum(1) for t in (self.lower, self.upper))
        return Lives(self.levels[:, step], lower, upper, self.count)

    def each_step(self) -> tuple[Lives, Floats, Mask]:
        """Return a row for every step, each one's second stress, and which are a unit's first."""
        lower = self.times_until(self.lower)
        upper = np.column_stack([np.full_like(self.earlier_time, np.inf), self.upper])
        place = np.arange(lower.shape[1]) - (lower.shape[1] - self.steps[:, None])
        count, is_real = np.broadcast_to(self.count[:, None], lower.shape), place >= 0
        rows = Lives(self.levels[is_real], lower[is_real], upper[is_real], count[is_real])
        return rows, self.seconds[is_real], place[is_real] == 0


def move_together(first: Floats, second: Floats) -> bool:
    """Return whether one of two stresses is constant, or nearly a straight line in the other."""
    if min(np.ptp(first), np.ptp(second)) < 1e-9:
        return True
    return bool(abs(np.corrcoef(first, second)[0, 1]) > _TOGETHER)
