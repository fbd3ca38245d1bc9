"""What is known of a level or a life that the tests bound, but do not estimate.

The bounds from counts are one-sided Clopper-Pearson bounds, held at every confidence at once (a
confidence distribution). They assume only that sites are independent, and that a higher level or a
longer exposure is no kinder.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import betainc

from planner.procedures.shared.sought import Aim, Sought
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws, midpoints

_SHARES = midpoints(1000)
_FAR = 1e3  # a logarithm beyond this stands for an infinite one
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Bracket:
    """Two uncertain ends, between which a level or a life lies. Either may be infinite.

    Attributes:
        below: evenly spaced quantiles of the logarithm of the lower end. ``above`` likewise.
        why: what the tests lack, as a clause such as ``nothing failed``.
    """

    below: Floats
    above: Floats
    why: str = ""

    @classmethod
    def of(cls, found: "Sought | Bracket") -> "Bracket":
        """Return a posterior as a bracket whose two ends are one and the same."""
        if isinstance(found, Bracket):
            return found
        values = _quantiles(found.draws)
        return cls(values, values)

    @classmethod
    def of_one_outcome(cls, lives: Lives, aim: Aim) -> Self:
        """Return the bound of tests that all survived, or had all failed by their first check.

        If the level of the share p lay below the k harshest tests, all of those would have
        survived with a chance of at most (1 - p)^k. Where all failed it is the mirror image.
        """
        sign = -1 if lives.failures else 1
        values, others = (lives.time, lives.level) if aim.seeks_life else (lives.level, lives.time)
        asked = aim.level if aim.seeks_life else aim.life
        bears = np.full(len(lives), True)
        if asked is not None:
            bears = sign * (others - asked) >= -_ROUNDING * abs(asked)
        harshness = sign * np.log(values[bears])
        order = np.argsort(-harshness)
        needed = np.log(_SHARES) / math.log(aim.probability if sign < 0 else 1 - aim.probability)
        places = np.searchsorted(lives.count[bears][order].cumsum(), needed)
        end, is_open = np.append(harshness[order], -np.inf)[places], np.full(len(_SHARES), np.inf)
        if sign < 0:
            return cls(-is_open, -end[::-1], "everything failed")
        return cls(end, is_open, "nothing failed")

    @classmethod
    def of_one_level(cls, lives: Lives, aim: Aim) -> Self:
        """Return on which side of their one level the tests put the level that is sought.

        A test whose state at the required life is unknown counts against either side.
        """
        life, p, tests = aim.life or 1, aim.probability, lives.tests
        failed = int(lives.count[lives.upper <= life].sum())
        lasted = int(lives.count[(lives.lower >= life) & (lives.upper > life)].sum())
        is_higher = betainc(tests - lasted + 1, lasted, p) if lasted else 0.0
        is_lower = betainc(tests - failed + 1, failed, 1 - p) if failed else 0.0
        below = np.where(1 - is_higher < _SHARES, math.log(lives.level.min()), -np.inf)
        above = np.where(is_lower > _SHARES, math.log(lives.level.max()), np.inf)
        return cls(below, above, "all tests had one level")

    def at_least(self, why: str) -> Self:
        """Return it without its upper end."""
        return replace(self, above=np.full_like(self.above, np.inf), why=why)

    def at_most(self, why: str) -> Self:
        """Return it without its lower end."""
        return replace(self, below=np.full_like(self.below, -np.inf), why=why)

    def known_up_to(self, limit: float, why: str) -> Self:
        """Return it with every value beyond a limit known only to lie beyond that."""
        edge = math.log(limit)
        above = np.where(self.above > edge, np.inf, self.above)
        return replace(self, below=self.below.clip(max=edge), above=above, why=self.why or why)

    def reaching(self, least: float, why: str) -> Self:
        """Return it with an upper end that is never below this."""
        return replace(self, above=self.above.clip(min=math.log(least)), why=self.why or why)

    def times(self, factor: float) -> Self:
        shift = math.log(factor)
        return replace(self, below=self.below + shift, above=self.above + shift)

    def blurred(self, sd: float) -> Self:
        """Return it with an independent normal error in the logarithm."""
        below, above = (_quantiles(Draws.even(end).blurred(sd)) for end in (self.below, self.above))
        return replace(self, below=below, above=above)

    def over(self, other: "Bracket") -> "Bracket":
        """Return the bracket of this quantity divided by another, which is independent of it."""
        return Bracket(_least(self.below, other.above), -_least(other.below, self.above))

    @property
    def above_one(self) -> float:
        """The least confidence that it exceeds 1. The ends are never reached, so ties count."""
        return float(np.mean(self.below > -_ROUNDING))

    @property
    def below_one(self) -> float:
        return float(np.mean(self.above < _ROUNDING))

    @cached_property
    def interval(self) -> Interval:
        """The ends that each hold with 97.5 % confidence, with NaN for the estimate."""
        lower = np.quantile(self.below, 0.025, method="inverted_cdf")
        upper = -np.quantile(-self.above, 0.025, method="inverted_cdf")
        with np.errstate(over="ignore"):
            return Interval(math.nan, float(np.exp(lower)), float(np.exp(upper)))


def _quantiles(draws: Draws) -> Floats:
    values = draws.quantiles(_SHARES)
    return np.where(np.abs(values) > _FAR, np.copysign(np.inf, values), values)


def _least(below: Floats, above: Floats) -> Floats:
    """Return every difference of a lower and an upper end. One that is unknown is -inf."""
    with np.errstate(invalid="ignore"):
        apart = (below[:, None] - above).ravel()
    return np.where(np.isnan(apart), -np.inf, apart)
