"""What a go/no-go campaign shows of a second, weak population of sites."""

import math
from dataclasses import dataclass
from typing import Any, Self

from planner.formatting import percent
from posteriors.interval import Interval
from posteriors.threshold.summaries import weak_interval
from posteriors.threshold.whole import WholePosterior

_SHOWN = 5.0  # the tests are this many times likelier with weak sites than without


@dataclass(frozen=True)
class WeakSites:
    """How likely weak sites are, and what they are like if they are there.

    Attributes:
        prior, probability: the chance that there are any, before the tests and after.
        are_shown: the tests themselves clearly favour them.
        share: of all sites. It and the two levels are None where the prior is 0.
        median: the level at which half of the weak sites fail.
        others: the same for the other sites.
    """

    prior: float
    probability: float = 0.0
    are_shown: bool = False
    share: Interval | None = None
    median: Interval | None = None
    others: Interval | None = None

    @classmethod
    def of(cls, posterior: WholePosterior) -> Self:
        weak, probability = posterior.weak, posterior.weak_probability
        if not weak:
            return cls(0.0)
        are_shown = posterior.log_weak_evidence >= math.log(_SHOWN) and probability > 0.5
        curves = weak.curves
        parts = curves.share.log(), curves.log_weak_median, curves.log_median
        intervals = (weak_interval(weak, part) for part in parts)
        return cls(posterior.prior.weak_sites, probability, are_shown, *intervals)

    @property
    def chance(self) -> str:
        """The ``probability`` as text, never rounded to a certainty."""
        if not 0.01 <= self.probability <= 0.99:
            return "over 99 %" if self.probability > 0.5 else "under 1 %"
        return percent(self.probability, 2)

    def to_dict(self) -> dict[str, Any]:
        found = {"share": self.share, "median": self.median, "others": self.others}
        head = {"prior": self.prior, "probability": self.probability, "shown": self.are_shown}
        return head | {name: each and each.to_dict() for name, each in found.items()}
