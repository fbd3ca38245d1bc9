"""The whole posterior of go/no-go tests, with and without weak sites, over all families.

Curves of one population lie on a grid, and those with weak sites are drawn points. Both are
weighted curves, so sums and tables run over both, with the grid's cells first.

Shapes: F families, N curves each, L levels.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.families import Family
from posteriors.threshold.curves import WeightedCurves
from posteriors.threshold.densities import log_prior_components
from posteriors.threshold.likelihood import Outcomes, log_chance_of
from posteriors.threshold.plain_curves import PlainCurves
from posteriors.threshold.posterior import FINE, WORKING, Posterior
from posteriors.threshold.prior import Prior
from posteriors.threshold.weak_sites import WeakCurves, WeakPosterior


@dataclass(frozen=True, eq=False)
class WholePosterior(WeightedCurves):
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
        """Return the posterior of these tests.

        Args:
            families: the families, which are equally probable before the tests.
            prior: the prior, which all families share.
            outcomes: the tests.
            backend: where the tensors live.
            is_fine: True for numbers that are reported. False gives fewer curves, which are enough
                to choose levels by.
        """
        single = Posterior.fit(families, prior, outcomes, backend, FINE if is_fine else WORKING)
        return cls.around(single, outcomes, backend, is_fine)

    @classmethod
    def around(
        cls, single: Posterior, outcomes: Outcomes, backend: Backend, is_fine: bool = True
    ) -> Self:
        """Return the posterior whose part for one population is fitted already."""
        if not single.prior.weak_sites:
            return cls(single)
        return cls(single, WeakPosterior.fit(single, outcomes, backend, is_fine))

    def under(self, prior: Prior, outcomes: Outcomes, backend: Backend) -> Self:
        """Return the fine posterior of the same tests under a wider prior."""
        single = self.single.under(prior) or Posterior.fit(self.families, prior, outcomes, backend)
        if not self.weak:
            return type(self)(single)
        weak = self.weak.under(prior) or WeakPosterior.fit(single, outcomes, backend)
        return type(self)(single, weak)

    def after(self, level: float, failed: bool, intact: float = 0) -> Self:
        """Return the posterior after one more test, as ``Outcomes.of`` takes it, on its curves."""
        return self.weighted(self.log_chances(level, failed, intact))

    def log_chances(self, level: float, failed: bool, intact: float = 0) -> list[Tensor]:
        """Return a test's log chance on the grid, and on any curves with weak sites."""
        kinds: list[Callable[[bool, float], Tensor]] = [self.single.cells.log_chance]
        kinds += [self.weak.curves.log_chance] if self.weak else []
        return [log_chance_of(kind, level, failed, intact) for kind in kinds]

    def weighted(self, log_chances: Sequence[Tensor]) -> Self:
        """Return the posterior after the test that has these ``log_chances``."""
        weak = self.weak.weighted(log_chances[1]) if self.weak else None
        return type(self)(self.single.weighted(log_chances[0]), weak)

    @property
    def families(self) -> Sequence[Family]:
        return self.single.families

    @property
    def prior(self) -> Prior:
        return self.single.prior

    @property
    def plain(self) -> tuple[Tensor, Tensor]:
        return self.single.parameters

    @property
    def plain_curves(self) -> PlainCurves:
        return self.single.cells.curves

    @property
    def points(self) -> list[Tensor]:
        return [self.single.points, *([self.weak.drawn.points] if self.weak else [])]

    @property
    def weak_curves(self) -> WeakCurves | None:
        return self.weak.curves if self.weak else None

    @property
    def cells(self) -> int:
        return self.single.log_mass[0].numel()

    @cached_property
    def log_mass(self) -> Tensor:
        cells = self.single.log_mass.flatten(1)
        if not self.weak:
            return cells
        of_one, of_weak = self.prior.log_chances
        return torch.cat([cells + of_one, self.weak.log_mass + of_weak], 1)

    @property
    def weak_probability(self) -> float:
        """The posterior probability that there are weak sites."""
        return min(float(self.family_weights @ self.cell_weights[:, self.cells :].sum(1)), 1.0)

    @property
    def log_weak_evidence(self) -> float:
        """The log Bayes factor for weak sites against one population."""
        if not self.weak:
            return -math.inf
        both = self.weak.log_mass, self.single.log_mass
        with_them, without = (float(mass.flatten().logsumexp(0)) for mass in both)
        return with_them - without

    @property
    def component_weights(self) -> Tensor:
        """The posterior probability of each of the K components of a prior of the median, [K]."""
        if not self.weak:
            return self.single.component_weights
        memberships = log_prior_components(self.prior, self.weak.curves.log_median).softmax(0)
        of_weak = memberships.flatten(1) @ self.weak.weights
        return self.single.component_weights.lerp(of_weak, self.weak_probability)

    def survival_probability(self, level: float, sites: int) -> float:
        """Return the posterior predictive chance that this many fresh sites all survive a level."""
        failure = self.failure_table(self.log_mass.new_tensor([level]).float()).flatten()
        all_survive = failure.clamp_(max=1).neg_().log1p_().mul_(sites).exp_()
        return float(self.weights @ all_survive.to(self.weights))

    def failure_probability(self, levels: Tensor) -> Tensor:
        """Return the chance of failure at L levels, averaged over all curves, [L]."""
        by_family = self.failure_table(levels) @ self.cell_weights[..., None]
        return self.family_weights @ by_family[..., 0]
