"""The posterior of one population of sites (Weichert et al., eq. 3), by quadrature on a grid.

Shapes: F families, K components of the prior, R rows, C columns, L levels. A family has N = K R C
cells.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.families import Family
from posteriors.threshold.densities import log_prior_at, log_prior_of_sheets
from posteriors.threshold.grid import DEPTH, Grid
from posteriors.threshold.likelihood import Outcomes, log_chance_of
from posteriors.threshold.plain_curves import PlainCurves
from posteriors.threshold.prior import Prior

WORKING = (28, 32)
"""The numbers of rows and columns for finding the mass, and for choosing levels."""

FINE = (48, 64)
"""The numbers of rows and columns for every number that is reported."""

_MOST_PASSES = 40  # A grid is moved at most this often.
_EDGE_MASS = 1e-5  # A grid serves another prior if its outermost cells hold less than this.


@dataclass(frozen=True, eq=False)
class Cells:
    """The curves in a grid's cells, and their chances of failure.

    Posteriors on the same grid share one such object.
    """

    families: Sequence[Family]
    grid: Grid

    @cached_property
    def parameters(self) -> tuple[Tensor, Tensor]:
        """The ln median and the spread of every cell, [F, N] each."""
        log_median = self.grid.log_median
        return log_median.flatten(1), self.grid.spread.expand_as(log_median).flatten(1)

    @cached_property
    def curves(self) -> PlainCurves:
        return PlainCurves.of(self.families, *self.parameters)

    def log_chance(self, failed: bool, level: float) -> Tensor:
        """Return the log probability of one outcome at a level, [F, K, R, C]."""
        return self.curves.log_chances(failed, math.log(level)).view_as(self.grid.log_median)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The prior times the likelihood in each cell of a grid, for each family.

    Attributes:
        cells: the grid and the families.
        prior: the prior.
        log_prior: the log density of each sheet's own component of the prior, times that
            component's share, [F, K, R, C].
        log_likelihood: [F, K, R, C].
    """

    cells: Cells
    prior: Prior
    log_prior: Tensor
    log_likelihood: Tensor

    @classmethod
    def fit(
        cls,
        families: Sequence[Family],
        prior: Prior,
        outcomes: Outcomes,
        backend: Backend = CPU,
        size: tuple[int, int] = FINE,
    ) -> Self:
        """Return the posterior on a grid that has been moved onto its mass.

        The search starts from the prior and the tests alone, so the result does not depend on any
        earlier fit.

        Args:
            families: the families, which are equally probable before the tests.
            prior: the prior, which all families share.
            outcomes: the tests.
            backend: where the grid lives.
            size: the numbers of rows and columns.
        """
        grid, rough = _first_grid(len(families), prior, outcomes, backend), outcomes.binned()
        # At first only the columns move. A row that had not yet found its own narrow peak would
        # seem to hold no mass, and would be dropped.
        for _ in range(4 if len(outcomes.levels) else 0):
            survey = grid.survey(cls.on(grid, families, prior, rough).log_density)
            grid = survey.moved(rows=False)
            if (survey.columns.closed & survey.columns.resolved).all():
                break
        found = cls.on(grid, families, prior, rough).settled(rough)
        if size == WORKING and len(rough.levels) == len(outcomes.levels):
            return found
        grid = found.grid.survey(found.log_density).moved().resized(*size)
        return cls.on(grid, families, prior, outcomes).settled(outcomes)

    @classmethod
    def on(cls, grid: Grid, families: Sequence[Family], prior: Prior, outcomes: Outcomes) -> Self:
        """Return the posterior on a given grid, wherever the mass may be.

        Nothing is reported from a ``WORKING`` grid, so float32 serves for its likelihood. It does
        not for the steps of ramps, whose chances are small differences.
        """
        medians, spreads = grid.log_median, grid.spread
        if medians.shape[2:] == WORKING and not len(outcomes.steps.counts):
            medians, spreads = medians.float(), spreads.float()
        curves = zip(families, medians, spreads, strict=True)
        log_likelihood = torch.stack([outcomes.log_likelihood(*own) for own in curves])
        log_prior = log_prior_of_sheets(
            prior, families, grid.log_median, grid.log_spread[..., None]
        )
        return cls(
            Cells(families, grid), prior, log_prior, log_likelihood.to(log_prior).clamp_(min=-1e30)
        )

    @property
    def families(self) -> Sequence[Family]:
        return self.cells.families

    @property
    def grid(self) -> Grid:
        return self.cells.grid

    def settled(self, outcomes: Outcomes) -> Self:
        """Return the posterior with its grid moved until it holds the mass.

        ``outcomes`` are all the tests so far.
        """
        posterior = self
        for _ in range(_MOST_PASSES):
            survey = posterior.grid.survey(posterior.log_density)
            if survey.settled.all():
                break
            posterior = self.on(survey.moved_where_unsettled(), self.families, self.prior, outcomes)
        return posterior

    def under(self, prior: Prior) -> Self | None:
        """Reweight the cells for a wider prior. Return None if they then do not hold the mass."""
        if len(prior.log_medians) > 1 or len(self.prior.log_medians) > 1:
            return None
        grid = self.grid
        at = grid.log_median, grid.log_spread[..., None]
        log_prior = log_prior_of_sheets(prior, self.families, *at)
        found = type(self)(self.cells, prior, log_prior, self.log_likelihood)
        inner = found.cell_weights.view_as(log_prior)[..., 1:-1, 1:-1].flatten(1).sum(1)
        return found if inner.min() > 1 - _EDGE_MASS else None

    def after(self, level: float, failed: bool, intact: float = 0) -> Self:
        """Return the posterior after one more test, on the same grid."""
        return self.weighted(log_chance_of(self.cells.log_chance, level, failed, intact))

    def weighted(self, log_likelihood: Tensor) -> Self:
        """Return the posterior on the same grid, given the log-likelihood of further tests."""
        return type(self)(
            self.cells, self.prior, self.log_prior, self.log_likelihood + log_likelihood
        )

    @cached_property
    def log_density(self) -> Tensor:
        """The unnormalised log density over ln median and ln spread, [F, K, R, C]."""
        return self.log_prior + self.log_likelihood

    @cached_property
    def log_mass(self) -> Tensor:
        """The unnormalised log mass of each cell, [F, K, R, C]."""
        return self.log_density + self.grid.log_area

    @cached_property
    def log_evidence(self) -> Tensor:
        """The log probability of the tests under each family, [F]."""
        return self.log_mass.flatten(1).logsumexp(1)

    @cached_property
    def cell_weights(self) -> Tensor:
        """Each family's own posterior, [F, N]; every row sums to one."""
        return self.log_mass.flatten(1).softmax(1)

    @property
    def component_weights(self) -> Tensor:
        """The posterior probability of each component of the prior, [K]."""
        return self.log_mass.flatten(2).logsumexp((0, 2)).softmax(0)

    @cached_property
    def log_family_density(self) -> Tensor:
        """Each family's normalised log density at its cells, under the whole prior, [F, N]."""
        log_prior = log_prior_at(self.prior, self.families, self.points)
        return log_prior + self.log_likelihood.flatten(1) - self.log_evidence[:, None]

    @cached_property
    def points(self) -> Tensor:
        """The ln median and the ln spread of every cell, [F, N, 2]."""
        log_median, log_spread = self.grid.log_median, self.grid.log_spread[..., None]
        return torch.stack([log_median, log_spread.expand_as(log_median)], -1).flatten(1, 3)

    @property
    def parameters(self) -> tuple[Tensor, Tensor]:
        return self.cells.parameters


def _first_grid(families: int, prior: Prior, outcomes: Outcomes, backend: Backend) -> Grid:
    """Return a grid that covers all that the prior allows, and every level that was tested."""
    reach, (rows, columns) = math.sqrt(2 * DEPTH), WORKING
    tested = np.log(outcomes.levels)
    ends = [
        [
            tested.min(initial=normal.mean - reach * normal.sd),
            tested.max(initial=normal.mean + reach * normal.sd),
        ]
        for normal in prior.log_medians
    ]
    shape = (families, len(ends), rows)
    low, high = backend.tensor(ends).T[..., None]
    log_spread = prior.log_spread.mean + prior.log_spread.sd * backend.linspace(-reach, reach, rows)
    return Grid(log_spread.expand(shape), low.expand(shape), high.expand(shape), columns)
