"""Many simulated campaigns in lockstep, on one shared set of curves.

The curves are drawn once from the prior, and each run only reweights them (importance sampling from
the prior). So the gains of all runs at all levels are one matrix product.

Shapes: F families, R runs, N curves of each family, L levels.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import torch
from torch import Tensor

from posteriors.families import Family
from posteriors.threshold.gains import LEAST_CHANCE, GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.points import PointPosterior

# This floor on a log weight keeps products clear of subnormal numbers, on which a CPU is slow.
_DEEPEST = -40.0
# The exact chances are remembered for so many pairs of a level and an outcome.
_MOST_KEPT = 256


@dataclass(frozen=True, eq=False)
class SharedTables(GainTables):
    """The tables of a prior's curves, with what a test at each level does to their masses."""

    laid_on: PointPosterior

    @cached_property
    def log_chances(self) -> Tensor:
        """The log chance of a survival at each level, then of a failure, [F, 2 L, N]."""
        return torch.cat([1 - self.failure, self.failure], 1).clamp_(min=LEAST_CHANCE).log_()

    def posterior(self, outcomes: Outcomes) -> PointPosterior | None:
        """Return the posterior of go/no-go tests at any levels, or None if no sample resolves it.

        It lies on the shared curves if enough of them count, and else on fresh ones.
        """
        found = self.rough(outcomes)
        if found.is_resolved and len(outcomes.levels) <= _MOST_KEPT:
            found = self._weighted(outcomes, self._log_chance)
            if found.is_resolved:
                return found
        return found.refined(outcomes)

    def rough(self, outcomes: Outcomes) -> PointPosterior:
        """Return a rough posterior of any tests, by rounding each to the nearest of the levels."""

        def nearest(failed: bool, level: float) -> Tensor:
            return self.log_chances[:, bisect(self._between, level) + failed * len(self.levels)]

        return self._weighted(outcomes.binned(), nearest)

    def _weighted(
        self, outcomes: Outcomes, log_chance: Callable[[bool, float], Tensor]
    ) -> PointPosterior:
        total = torch.zeros_like(self.laid_on.log_mass)
        for tally in (outcomes.survivals, outcomes.failures):
            for level, count in zip(tally.levels.tolist(), tally.counts.tolist(), strict=True):
                total.add_(log_chance(tally.failed, level), alpha=count)
        return self.laid_on.weighted(total)

    @cached_property
    def _between(self) -> list[float]:
        return (self.levels[1:] * self.levels[:-1]).sqrt().tolist()

    @cached_property
    def _log_chance(self) -> Callable[[bool, float], Tensor]:
        """The exact log chance of an outcome at a level, [F, N]. Runs meet the same levels."""
        return lru_cache(_MOST_KEPT)(self.laid_on.log_chance)


@dataclass(frozen=True, eq=False)
class Runs:
    """The posteriors of R runs, as log masses [F, R, N] of the shared curves."""

    tables: SharedTables
    log_mass: Tensor

    @classmethod
    def before_tests(cls, tables: SharedTables, runs: int) -> Self:
        """Return this many runs, each of which holds the prior."""
        return cls(tables, tables.laid_on.log_mass[:, None].repeat(1, runs, 1))

    def after(self, places: list[int], failed: list[bool]) -> Self:
        """Return the runs after one more test each.

        Args:
            places: for each run, the index of its test's level in ``tables.levels``.
            failed: for each run, the outcome.
        """
        count, chances = len(self.tables.levels), self.tables.log_chances
        rows = [place + count * outcome for place, outcome in zip(places, failed, strict=True)]
        terms = chances.index_select(1, torch.tensor(rows, device=chances.device))
        return type(self)(self.tables, terms.add_(self.log_mass))

    @property
    def outlook(self) -> "RunsOutlook":
        """The gains of every run at every level."""
        return RunsOutlook(self, self.tables, self.cell_weights)

    @property
    def cell_weights(self) -> Tensor:
        """Each family's own posterior in each run, [F, R, N]."""
        return self._weights[0]

    @property
    def family_weights(self) -> Tensor:
        """The posterior probability of each family in each run, [F, R]."""
        return self._weights[1]

    @property
    def families(self) -> Sequence[Family]:
        return self.tables.laid_on.families

    @property
    def parameters(self) -> tuple[Tensor, Tensor]:
        return self.tables.laid_on.parameters

    @property
    def effective_size(self) -> Tensor:
        """Each run's effective sample size, [R]. A small one means that too few curves count."""
        own = torch.linalg.vector_norm(self.cell_weights, dim=2)
        return 1 / (self.family_weights * own).square().sum(0)

    @cached_property
    def _weights(self) -> tuple[Tensor, Tensor]:
        peak = self.log_mass.amax(2, keepdim=True)
        mass = (self.log_mass - peak).clamp_(min=_DEEPEST).exp_()
        total = mass.sum(2, keepdim=True)
        # Runs come first here, so that each one's sum is made in the same order wherever it is.
        return mass.div_(total), (peak + total.log())[..., 0].T.contiguous().softmax(1).T


class RunsOutlook(Outlook):
    """An outlook with runs in place of branches, so that its gains are [F, R, L] or [R, L]."""

    def _over_branches(self, values: Tensor) -> Tensor:
        return values
