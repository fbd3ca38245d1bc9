"""Samples of several densities, each as large as its share of their joint mass calls for.

This is adaptive multiple importance sampling (Cornuet et al. 2012), with the mixtures of
``population`` for its proposals. Shapes: S points, D dimensions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from posteriors.samplers.importance import Effort, LogDensity, WeightedPoints, finite_logs
from posteriors.samplers.population import StudentMixture


@dataclass(frozen=True, eq=False)
class _Pool:
    """One batch of points from each of the proposals so far.

    Attributes:
        log_target: the log density at the points, [S].
        covered: the sum of all proposals' densities there, [S].
    """

    log_density: LogDensity
    proposals: tuple[StudentMixture, ...]
    points: Tensor
    log_target: Tensor
    covered: Tensor

    @classmethod
    def of(cls, log_density: LogDensity, proposal: StudentMixture, size: int) -> Self:
        points, log_proposal = proposal.draw(size, 0)
        return cls(log_density, (proposal,), points, log_density(points), log_proposal.exp())

    @property
    def batch(self) -> int:
        return len(self.points) // len(self.proposals)

    @cached_property
    def log_mass(self) -> Tensor:
        """The log importance weights, which sum to the density's integral, [S]."""
        return finite_logs(self.log_target - (self.batch * self.covered).log())

    def extended(self) -> Self:
        """Return the pool with one more batch, from a proposal that is fitted to all of it."""
        # Truncated weights (Ionides 2008) lead to a heavy point without collapsing onto it.
        weights = self.log_mass.softmax(0).clamp(max=len(self.points) ** -0.5)
        proposal = self.proposals[-1].refitted(self.points, weights / weights.sum())
        new, log_proposal = proposal.draw(self.batch, len(self.proposals))
        before = self.covered + proposal.density(self.points, self.batch)
        after = sum((old.density(new, self.batch) for old in self.proposals), log_proposal.exp())
        return type(self)(
            self.log_density,
            (*self.proposals, proposal),
            torch.cat([self.points, new]),
            torch.cat([self.log_target, self.log_density(new)]),
            torch.cat([before, after]),
        )


def sample_together(
    log_densities: Sequence[LogDensity], starts: Sequence[StudentMixture], effort: Effort
) -> list[WeightedPoints]:
    """Return a sample of each density. Each further batch goes to the one that adds most error.

    Args:
        log_densities: the targets, whose integrals are their weights in the whole.
        starts: a first proposal for each.
        effort: the size of a batch, the effective size of the whole at which to stop, and the
            most further batches.
    """
    pools = [_Pool.of(*each, effort.batch) for each in zip(log_densities, starts, strict=True)]
    for _ in range(effort.rounds):
        total = torch.cat([pool.log_mass for pool in pools]).logsumexp(0)
        errors = torch.stack([(2 * (pool.log_mass - total)).exp().sum() for pool in pools])
        if errors.sum() * effort.wanted < 1:
            break
        worst = int(errors.argmax())
        pools[worst] = pools[worst].extended()
    return [
        WeightedPoints(pool.points, pool.log_mass.softmax(0), float(pool.log_mass.logsumexp(0)))
        for pool in pools
    ]
