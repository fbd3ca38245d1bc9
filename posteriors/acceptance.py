"""Multi-stage acceptance sampling: how many sites show that at most a given share of them fail.

The plans assume only that sites fail independently, and every probability is an exact binomial sum.
With no failure allowed, the plan is the success-run test of ⌈ln(1 - C) / ln(1 - p)⌉ sites, which is
where the one-sided Clopper-Pearson bound at confidence C falls to the share p.
"""

import math
from dataclasses import dataclass
from typing import Self

from posteriors.errors import InputError

MOST_SITES = 100_000


@dataclass(frozen=True)
class PassPlan:
    """A plan whose stages are all fixed before the first site.

    Attributes:
        stages: a sample passes on reaching ``stages[j]`` sites with only j failures. With more
            failures than the last stage allows, it fails.
    """

    stages: tuple[int, ...]

    @classmethod
    def of(cls, share: float, confidence: float, failures: int = 0) -> Self:
        """Return a plan that is passed with probability at most 1 - confidence at this share.

        That probability is the consumer's risk. Each stage may spend an equal part of it, plus what
        earlier stages left over.

        Args:
            share: the share of failing sites that the plan is to rule out.
            confidence: between 0 and 1.
            failures: the most failures with which a sample may still pass.

        Raises:
            InputError: if the plan takes more than ``MOST_SITES``.
        """
        stages: list[int] = []
        undecided, spent = [1.0] + [0.0] * failures, 0.0
        for stage in range(failures + 1):
            allowed = (1 - confidence) * (stage + 1) / (failures + 1) - spent
            # undecided[j] is the chance that a sample is still being tested, with j failures.
            # Samples with fewer than `stage` failures have passed already, so this stage is passed
            # only by those with exactly that many, and only if all the added sites survive.
            needed = math.log(allowed / undecided[stage]) / math.log1p(-share)
            more = max(math.ceil(needed - 1e-9), 1)
            stages.append(more + (stages[-1] if stages else 0))
            if stages[-1] > MOST_SITES:
                raise InputError(
                    f"That plan takes over {MOST_SITES:,} sites. Raise the target, or lower the "
                    "confidence."
                )
            undecided = _after(undecided, more, share)
            spent, undecided[stage] = spent + undecided[stage], 0.0
        return cls(tuple(stages))

    @property
    def failures(self) -> int:
        """The most failures with which a sample can pass."""
        return len(self.stages) - 1

    def chance(self, share: float) -> float:
        """Return the probability of a pass if this share of sites fail (the OC curve)."""
        undecided, passed, tested = [1.0] + [0.0] * self.failures, 0.0, 0
        for stage, sites in enumerate(self.stages):
            undecided, tested = _after(undecided, sites - tested, share), sites
            passed, undecided[stage] = passed + undecided[stage], 0.0
        return passed

    def to_pass(self, survivals: int, failures: int) -> int | None:
        """Return how many more survivals will pass: 0 if it has passed, and None if none can."""
        if failures > self.failures:
            return None
        return max(self.stages[failures] - failures - survivals, 0)


def _after(chances: list[float], sites: int, share: float) -> list[float]:
    """Convolve the chances of 0, 1, ... failures so far with the binomial of more sites."""
    new = [
        math.comb(sites, count) * share**count * (1 - share) ** max(sites - count, 0)
        for count in range(len(chances))
    ]
    return [
        sum(chances[before] * new[total - before] for before in range(total + 1))
        for total in range(len(chances))
    ]
