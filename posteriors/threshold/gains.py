"""The expected gain of a go/no-go test at each candidate level (Bayesian experimental design).

Let p be a curve's chance of failure at the level, E the posterior mean and H the binary entropy.

- Without a target, the gain is the expected information (Lindley 1956): H(E[p]) - E[H(p)].
- With a target, it is the expected drop in the posterior variance of q, the ln level at the target:
  Cov(q, p)² / (E[p] (1 - E[p])).

Both are products of the cell weights with tables that change only when the grid or the candidates
do, so no posterior is built for any candidate. A *branch* is one combination of the outcomes of
tests that are planned but not yet made.

Shapes: F families, L levels, N cells, B branches.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import torch
from torch import Tensor

from posteriors.families import Family
from posteriors.samplers.importance import systematic_resample
from posteriors.threshold.curves import WeightedCurves
from posteriors.threshold.whole import WholePosterior

# In float32, these floors on a chance and on a mass keep products clear of subnormal numbers, on
# which a CPU is slow.
LEAST_CHANCE, _LEAST_MASS = 1e-14, 1e-20
_MOST_BRANCHES = 64
_ALL_BUT_CERTAIN = 0.01
# Up to this number of elements, one slow operation costs less than several quick ones.
_SMALL = 512


@dataclass(frozen=True, eq=False)
class GainTables:
    """The tables over curves and candidate levels from which the gains follow.

    Attributes:
        laid_on: the posterior that gives the curves. The tables also serve later posteriors on the
            same curves.
        levels: the candidates, [L]. The tables have their float type.
        target: the failure probability whose level is sought, or None to learn the whole curve.
    """

    laid_on: WeightedCurves
    levels: Tensor
    target: float | None

    @cached_property
    def failure(self) -> Tensor:
        """The chance of failure p at each level in each cell, [F, L, N]."""
        table = self.laid_on.failure_table(self.levels)
        return table.clamp_(min=LEAST_CHANCE) if table.dtype == torch.float32 else table

    @cached_property
    def surprisals(self) -> tuple[Tensor, Tensor]:
        """The terms -p ln p and -(1 - p) ln(1 - p) of the entropy, in the grid's cells alone."""
        failure = self.failure[..., : self.laid_on.cells]
        return _entropy_term(failure), _entropy_term(1 - failure)

    @cached_property
    def entropy(self) -> Tensor:
        """The binary entropy of p, [F, L, N]."""
        entropy = torch.empty_like(self.failure)
        # One family at a time fits in the CPU's cache.
        for part, place in zip(self.failure, entropy, strict=True):
            place.copy_(_binary_entropy(part))
        return entropy

    @cached_property
    def sought(self) -> Tensor:
        """The ln level at the target on each curve, less a constant, [F, N]."""
        return self.laid_on.sought(self.target or 0.5)

    @cached_property
    def usual(self) -> Tensor:
        """The chance that a batch with each curve is as usual for its product line, [F, N]."""
        return self.laid_on.usual_share()


class CurveWeights(Protocol):
    """What an ``Outlook`` needs of a posterior. The members are those of ``WeightedCurves``.

    For R runs of a study, the weights are [F, R, N] and [F, R].
    """

    @property
    def families(self) -> Sequence[Family]: ...

    @property
    def cell_weights(self) -> Tensor: ...

    @property
    def family_weights(self) -> Tensor: ...

    @property
    def parameters(self) -> tuple[Tensor, Tensor]: ...


@dataclass(frozen=True, eq=False)
class Outlook:
    """The gain to expect of a test at each candidate level, under one posterior.

    Attributes:
        posterior: the present weights of the curves.
        tables: the candidate levels, and each curve's chance of failure at them.
        mass: within each family, the joint probability of a branch and a cell, [F, B, N]. There is
            one branch at first, and ``planning`` splits each in two.
    """

    posterior: CurveWeights
    tables: GainTables
    mass: Tensor

    @classmethod
    def of(cls, posterior: WeightedCurves, tables: GainTables) -> Self:
        """Return the outlook with no test planned. The tables must be on the posterior's curves."""
        return cls(posterior, tables, posterior.cell_weights[:, None])

    @property
    def is_planning(self) -> bool:
        """Whether some test is planned whose outcome is still open."""
        return self.mass.shape[1] > 1

    @property
    def failure_probability(self) -> Tensor:
        """The chance that a test fails at each candidate level, [L]."""
        return self._over_branches(self._sums[1][-1])

    @property
    def family_gains(self) -> Tensor:
        """Each family's gain, [F, L]: information in nats, or with a target, variance of q."""
        return self._gains[:-1]

    @property
    def pooled_gain(self) -> Tensor:
        """The gain under the family-averaged posterior, [L]."""
        return self._gains[-1]

    @property
    def information_on_batch(self) -> Tensor:
        """The nats that a test gives on whether the batch is as usual for its line, [L]."""
        usual = self.mass * self.tables.usual[:, None]
        sums = usual.sum(2, keepdim=True), _against(usual, self.tables.failure)
        total, failing = (each[-1] for each in self._sums[:2])
        of_usual, usual_failing = map(self._pooled, sums)

        def entropy(mass: Tensor, failed: Tensor) -> Tensor:
            return mass * _binary_entropy((failed / mass.clamp(min=1e-30)).clamp(0, 1))

        apart = entropy(of_usual, usual_failing) + entropy(
            total - of_usual, failing - usual_failing
        )
        return self._over_branches(entropy(total, failing) - apart)

    def mean(self, values: Tensor) -> Tensor:
        """Return the posterior mean of a value on each curve [F, N], as [1], or for runs [R]."""
        weights = self.posterior.cell_weights.view(len(values), -1, values.shape[1])
        return self._pooled(_against(weights, values[:, None]))[:, 0]

    @property
    def variance(self) -> Tensor:
        """The variance of q under the family-averaged posterior, before any planned test."""
        weights = self.posterior.family_weights[:, None] * self.posterior.cell_weights
        first = weights * self.tables.sought
        return ((first * self.tables.sought).sum() - first.sum().square()).clamp(min=1e-30)

    def published_scores(self) -> Tensor:
        """Return minus the entropy to expect under the MAP curve (Weichert et al., eq. 5), [F, L].

        With log density d, a failure leaves the entropy ln E[p] - E[p d + p ln p] / E[p].
        Levels whose outcome is all but certain under every family score -inf. As in the paper,
        there is one population of sites.
        """
        assert isinstance(self.posterior, WholePosterior)
        posterior, failure = self.posterior.single, self.tables.failure[..., : self.posterior.cells]
        weights, log_density = posterior.cell_weights, posterior.log_family_density
        weighted = weights * log_density.clamp(min=-1e4)
        chance, density = _against(torch.stack([weights, weighted], 1), failure).unbind(1)
        outcomes = ((chance, density), (1 - chance, weighted.sum(1, keepdim=True) - density))
        entropies = []
        for (p, p_density), table in zip(outcomes, self.tables.surprisals, strict=True):
            p = p.clamp(min=1e-6)
            entropies.append(p.log() + (_against(weights[:, None], table)[:, 0] - p_density) / p)
        peak = log_density.argmax(1)[:, None, None].expand(-1, failure.shape[1], 1)
        scores = -torch.lerp(entropies[1], entropies[0], failure.gather(2, peak)[..., 0])
        rarer = torch.minimum(chance, 1 - chance).amax(0)
        return torch.where(rarer >= rarer.max().clamp(max=_ALL_BUT_CERTAIN), scores, -torch.inf)

    def planning(self, index: int) -> Self:
        """Return the outlook given that a test at candidate ``index`` is planned but not yet made.

        Its gains are what a further test would add, averaged over the planned tests' outcomes.
        Taking the best candidate each time chooses a batch greedily.
        """
        return self._branched(self.tables.failure[:, index, None])

    def awaiting(self, level: Tensor) -> Self:
        """Return the same as ``planning`` for a running test, whose level [1] may be any."""
        return self._branched(self.tables.laid_on.failure_table(level))

    def _branched(self, failure: Tensor) -> Self:
        """Split every branch by a test's outcome, given its chance of failure [F, 1, N]."""
        failed = self.mass * failure
        mass = torch.cat([failed, self.mass - failed], 1)
        if mass.shape[1] > _MOST_BRANCHES:  # A sample of the branches then stands for them all.
            chances = self.posterior.family_weights @ mass.sum(2)
            kept, factors = systematic_resample(chances, _MOST_BRANCHES)
            mass = mass[:, kept] * factors[:, None]
        return replace(self, mass=mass)

    @cached_property
    def _sums(self) -> tuple[Tensor, ...]:
        """The sums over cells from which the gain follows, each [F + 1, B, L or 1].

        After those of the families comes their average.
        """
        mass, tables = self.mass, self.tables
        if tables.target is None:
            rough = _like(mass, tables.failure)
            products = [torch.bmm(rough, table.mT) for table in (tables.failure, tables.entropy)]
            parts = [mass.sum(2, keepdim=True), *products]
        else:
            both = torch.cat([mass, mass * tables.sought[:, None]], 1)
            total, sought = both.sum(2, keepdim=True).chunk(2, 1)
            parts = [total, *_against(both, tables.failure).chunk(2, 1), sought]
        sums = torch.cat(parts, 2)
        return torch.cat([sums, self._pooled(sums)[None]]).split([p.shape[2] for p in parts], 2)

    @cached_property
    def _gains(self) -> Tensor:
        """The module's formulas applied to the ``_sums``, with each branch weighted by its mass."""
        total, failing, *moments = self._sums
        total = total.clamp(min=1e-30)
        p = (failing / total).clamp(0, 1)
        if self.tables.target is None:
            gain = total * _binary_entropy(p) - moments[0]
        else:
            covariance = (moments[0] - moments[1] * p) / total
            gain = total * covariance.square() / (p * (1 - p)).clamp(min=1e-6)
        return self._over_branches(gain).clamp(min=0)

    def _pooled(self, values: Tensor) -> Tensor:
        """Return values [F, B, _] averaged over the families."""
        return (self.posterior.family_weights.reshape(len(values), -1, 1) * values).sum(0)

    def _over_branches(self, values: Tensor) -> Tensor:
        return values.sum(-2)


def _against(mass: Tensor, table: Tensor) -> Tensor:
    """Return the sum over cells of mass [F, B, N] times a table [F, L, N], as [F, B, L]."""
    return torch.bmm(_like(mass, table), table.mT).to(mass)


def _like(mass: Tensor, table: Tensor) -> Tensor:
    """Return masses in a table's float type."""
    return mass if mass.dtype == table.dtype else mass.hardshrink(_LEAST_MASS).to(table)


def _entropy_term(p: Tensor) -> Tensor:
    """Return -p ln p."""
    return p.clamp(min=1e-30).log_().mul_(p).neg_()


def _binary_entropy(p: Tensor) -> Tensor:
    if p.numel() <= _SMALL:
        return torch.nn.functional.binary_cross_entropy(p, p, reduction="none")
    q = p.neg().add_(1)
    return p.clamp(min=1e-30).log_().mul_(p).addcmul_(q.clamp_(min=1e-30), q.log()).neg_()
