"""The whole posterior: curves of one population on a grid, and those with weak sites as points.

Either is a weighted curve, so sums and tables run over both, with the grid's cells first.
Shapes: F families, N curves each, L levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.families import Family
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import FINE, WORKING, Posterior, log_prior_components
from posteriors.threshold.prior import Prior
from posteriors.threshold.weak_sites import WeakPosterior


@dataclass(frozen=True, eq=False)
class WholePosterior:
    """The posterior over families, and over whether there are weak sites.

    Attributes:
        single: the posterior if all sites are of one population.
        weak: the posterior if some are weak. None if the prior rules that out.
    """

    single: Posterior
    weak: WeakPosterior | None = None

    @classmethod
    def fit(
        cls,
        families: Sequence[Family],
        prior: Prior,
        outcomes: Outcomes,
        backend: Backend = CPU,
        is_fine: bool = True,
    ) -> Self:
        """Return the posterior: fine enough to report on, or else only to choose levels."""
        single = Posterior.fit(families, prior, outcomes, backend, FINE if is_fine else WORKING)
        if not prior.weak_sites:
            return cls(single)
        return cls(single, WeakPosterior.fit(families, prior, outcomes, backend, is_fine))

    def after(self, level: float, failed: bool) -> Self:
        """Return the posterior after one more test, on the same curves."""
        weak = self.weak.after(level, failed) if self.weak else None
        return type(self)(self.single.after(level, failed), weak)

    @property
    def families(self) -> Sequence[Family]:
        return self.single.families

    @property
    def prior(self) -> Prior:
        return self.single.prior

    @property
    def cells(self) -> int:
        """How many of each family's curves are cells of the grid."""
        return self.single.log_mass[0].numel()

    @cached_property
    def log_mass(self) -> Tensor:
        """The unnormalised log mass of each curve, [F, N]."""
        cells, chance = self.single.log_mass.flatten(1), self.prior.weak_sites
        if not self.weak:
            return cells
        alone = math.log(max(1 - chance, 1e-300))
        return torch.cat([cells + alone, self.weak.log_mass + math.log(chance)], 1)

    @cached_property
    def cell_weights(self) -> Tensor:
        """Each family's own posterior, [F, N]; every row sums to one."""
        return self.log_mass.softmax(1)

    @cached_property
    def family_weights(self) -> Tensor:
        """The posterior probability of each family, [F]."""
        return self.log_mass.logsumexp(1).softmax(0)

    @property
    def weak_probability(self) -> float:
        """The posterior probability that there are weak sites."""
        return min(float(self.family_weights @ self.cell_weights[:, self.cells :].sum(1)), 1.0)

    @property
    def log_weak_evidence(self) -> float:
        """The log of how much likelier the tests are with weak sites than without."""
        if not self.weak:
            return -math.inf
        both = self.weak.log_mass, self.single.log_mass
        with_them, without = (float(mass.flatten().logsumexp(0)) for mass in both)
        return with_them - without

    @property
    def component_weights(self) -> Tensor:
        """The posterior probability of each of the K components of the prior, [K]."""
        if not self.weak:
            return self.single.component_weights
        claims = log_prior_components(self.prior, self.weak.curves.log_median).softmax(0)
        of_weak = claims.flatten(1) @ self.weak.log_mass.flatten().softmax(0)
        return self.single.component_weights.lerp(of_weak, self.weak_probability)

    @cached_property
    def parameters(self) -> tuple[Tensor, Tensor]:
        """The ln median and the spread of the sites that are not weak, [F, N] each."""
        if not self.weak:
            return self.single.parameters
        (log_median, spread), curves = self.single.parameters, self.weak.curves
        return torch.cat([log_median, curves.log_median], 1), torch.cat([spread, curves.spread], 1)

    def failure_table(self, levels: Tensor) -> Tensor:
        """Return the chance of failure at each of L levels on each curve, [F, L, N]."""
        table = self.single.failure_table(levels)
        if not self.weak:
            return table
        return torch.cat([table, self.weak.curves.chance(True, levels.view(1, -1, 1))], 2)

    def survival_probability(self, level: float, sites: int) -> float:
        """Return the chance that so many fresh sites all survive a level."""
        failure = self.failure_table(self.log_mass.new_tensor([level]))[:, 0]
        all_survive = (sites * torch.log1p(-failure.clamp(max=1))).exp()
        return float(self.family_weights @ (all_survive * self.cell_weights).sum(1))

    def failure_probability(self, levels: Tensor) -> Tensor:
        """Return the chance of failure at L levels, averaged over all curves, [L]."""
        by_family = self.failure_table(levels) @ self.cell_weights[..., None]
        return self.family_weights @ by_family[..., 0]
