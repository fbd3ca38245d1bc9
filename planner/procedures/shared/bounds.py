"""What tests show when none of them failed, or all did: a bound that needs no model or prior.

It assumes only that sites are independent, and that a higher level or a longer exposure is no
kinder. If n tests at least as harsh as some condition all survived, then with 95 % confidence at
most 1 - 0.05^(1/n) of the sites fail there. Where all failed it is the mirror image.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from planner.arguments import CONFIDENCE
from planner.formatting import counted, percent, with_unit
from posteriors.arrays import Floats, Mask
from posteriors.interval import Interval
from posteriors.life.lives import Lives


@dataclass(frozen=True)
class Bound:
    """A limit on the share that fails at a level, and within a time where tests have one.

    Attributes:
        all_failed: the share is at least ``probability``. Else nothing failed, and it is at most.
        tests: how many tests bear on this level and time.
    """

    all_failed: bool
    tests: int
    level: float | None = None
    life: float | None = None
    confidence: float = CONFIDENCE

    @classmethod
    def of_levels(
        cls, levels: Floats, failed: Mask, target: float, confidence: float = CONFIDENCE
    ) -> Self | None:
        """Return the bound of go/no-go tests that had one outcome, and else None.

        It is at the farthest level at which it still excludes the target, if there is one.
        """
        if not len(levels) or failed.any() != failed.all():
            return None
        all_failed = bool(failed.all())
        harshness = -levels if all_failed else levels
        edge = _edge(
            harshness, np.ones_like(levels), 1 - target if all_failed else target, confidence
        )
        return cls(all_failed, int((harshness >= edge).sum()), abs(edge), confidence=confidence)

    @classmethod
    def of_lives(
        cls,
        lives: Lives,
        target: float,
        level: float | None = None,
        life: float | None = None,
        confidence: float = CONFIDENCE,
    ) -> Self | None:
        """Return the bound if nothing failed, or all had failed by their first check. Else None.

        It is for the given level and life, where the tests reach them. Otherwise it is for the most
        extreme condition that has enough tests to rule out the ``target`` share.
        """
        lives = lives.take(lives.count > 0)
        all_failed = bool(lives.left.all())
        if not lives.tests or (lives.failures and not all_failed):
            return None
        sign, share = (-1, 1 - target) if all_failed else (1, target)
        axes = {"life": sign * lives.time, "level": sign * np.nan_to_num(lives.level)}
        goals = {"life": life, "level": level}
        is_relevant, edges = np.ones(len(lives), dtype=bool), {}
        # The conditions that were asked for come first, and narrow the tests down for the other.
        for name in sorted(goals, key=lambda name: goals[name] is None):
            harshness, goal = axes[name][is_relevant], goals[name]
            if goal is not None and sign * goal <= harshness.max():
                edges[name] = sign * goal
            else:
                edges[name] = _edge(harshness, lives.count[is_relevant], share, confidence)
            is_relevant &= axes[name] >= edges[name]
        at = None if np.isnan(lives.level).all() else sign * edges["level"]
        return cls(
            all_failed, int(lives.count[is_relevant].sum()), at, sign * edges["life"], confidence
        )

    @property
    def probability(self) -> float:
        unseen = -math.expm1(math.log(1 - self.confidence) / self.tests)
        return 1 - unseen if self.all_failed else unseen

    @property
    def interval(self) -> Interval:
        """The range that is left for the share that fails. There is no estimate within it."""
        ends = (self.probability, 1.0) if self.all_failed else (0.0, self.probability)
        return Interval(math.nan, *ends)

    @property
    def share(self) -> str:
        """The bound in words, such as ``at most 13.9 %``."""
        digits = 6 if self.probability > 0.99 else 3
        return f"at {'least' if self.all_failed else 'most'} {percent(self.probability, digits)}"

    def reaches(self, level: float | None, life: float | None) -> bool:
        """Return whether it is for this level and life. None stands for any."""
        return level in (None, self.level) and life in (None, self.life)

    def where(self, level_unit: str, time_unit: str = "") -> str:
        """Return its time and level in words, such as ``within 1000 h at 5 V``."""
        time = "" if self.life is None else f"within {with_unit(self.life, time_unit)}"
        level = "" if self.level is None else f"at {with_unit(self.level, level_unit)}"
        return f"{time} {level}".strip()

    def sentence(self, tests: int, where: str) -> str:
        """Return it in words. ``tests`` are all that were made; ``where`` follows "fail"."""
        seen = "Everything failed" if self.all_failed else "Nothing failed"
        return (
            f"{seen} in {counted(tests, 'test')}, which gives only a bound: with "
            f"{percent(self.confidence, 6)} confidence, {self.share} fail {where}"
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "side": "at least" if self.all_failed else "at most",
            "probability": self.probability,
            "confidence": self.confidence,
            "level": self.level,
            "life": self.life,
            "tests": self.tests,
        }


def _edge(harshness: Floats, counts: np.ndarray, share: float, confidence: float) -> float:
    """Return the harshest condition at which the tests show that less than ``share`` fail.

    That takes enough tests at least as harsh: 29 for 10 % at 95 % confidence. With too few, it is
    the mildest condition. If all failed, callers negate the harshness, and the share survives.
    """
    order, needed = np.argsort(-harshness), math.log(1 - confidence) / math.log1p(-share)
    index = min(int(np.searchsorted(counts[order].cumsum(), needed)), len(order) - 1)
    return float(harshness[order[index]])
