"""A posterior as a set of weighted curves, which is all that choosing a level needs to know.

Each family has N curves: first those of one population, then any with weak sites. The word *cell*
serves for any such curve, whether it comes from a grid or was drawn.

Shapes: F families, N curves each, L levels.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import torch
from torch import Tensor

from posteriors.families import Family
from posteriors.lines.mixture import ByModel, Points, log_parts
from posteriors.samplers.draws import GOLDEN
from posteriors.shapes import NORMAL
from posteriors.threshold.densities import model_name
from posteriors.threshold.plain_curves import PlainCurves
from posteriors.threshold.prior import Prior
from posteriors.threshold.weak_sites import WeakCurves

_DRAWS = 512


class WeightedCurves:
    """A posterior as curves with masses, whether those are a grid's cells or drawn points."""

    if TYPE_CHECKING:  # A subclass gives each of these as a field or as a property.

        @property
        def families(self) -> Sequence[Family]: ...

        @property
        def prior(self) -> Prior: ...

        @property
        def points(self) -> Sequence[Tensor]:
            """The coordinates of the curves of one population, and of any others, [F, _, D]."""

        @property
        def plain(self) -> tuple[Tensor, Tensor]:
            """The ln median and the spread of the curves of one population, [F, cells] each."""

        @property
        def plain_curves(self) -> PlainCurves:
            """The same curves, ready to be tabulated."""

        @property
        def weak_curves(self) -> WeakCurves | None:
            """The curves with weak sites, or None if the prior rules them out."""

        @property
        def log_mass(self) -> Tensor:
            """The unnormalised log mass of each curve, [F, N]."""

    @property
    def cells(self) -> int:
        """How many of each family's curves are of one population."""
        return self.plain[0].shape[1]

    @cached_property
    def cell_weights(self) -> Tensor:
        """Each family's own posterior, [F, N]; every row sums to one."""
        return self.log_mass.softmax(1)

    @cached_property
    def weights(self) -> Tensor:
        """The posterior probability of each curve of all families, in one row, [F N]."""
        return self.log_mass.flatten().softmax(0)

    @cached_property
    def family_weights(self) -> Tensor:
        """The posterior probability of each family, [F]."""
        return self.weights.view_as(self.log_mass).sum(1)

    @cached_property
    def parameters(self) -> tuple[Tensor, Tensor]:
        """The ln median and the spread of the sites that are not weak, [F, N] each."""
        (log_median, spread), weak = self.plain, self.weak_curves
        if not weak:
            return log_median, spread
        return torch.cat([log_median, weak.log_median], 1), torch.cat([spread, weak.spread], 1)

    def by_model(self) -> ByModel:
        """Return the posterior as a product line takes it."""
        weights = self.log_mass.cpu().double().flatten().softmax(0).view_as(self.log_mass)
        kinds = zip(self.points, weights.split([x.shape[1] for x in self.points], 1), strict=True)
        return {
            model_name(family, points.shape[2]): Points(points[f].cpu().double(), shares[f])
            for points, shares in kinds
            for f, family in enumerate(self.families)
        }

    def usual_share(self) -> Tensor:
        """Return the chance that a batch is as usual for its line, given each curve, [F, N]."""

        def of(family: Family, points: Tensor) -> Tensor:
            logs = log_parts(self.prior.learned, model_name(family, points.shape[1]), points)
            return logs.softmax(0)[0].to(self.log_mass)

        return torch.cat([torch.stack([*map(of, self.families, kind)]) for kind in self.points], 1)

    def failure_table(self, levels: Tensor) -> Tensor:
        """Return the chance of failure at each of L levels on each curve, [F, L, N]."""
        return self.chances(True, levels)

    def chances(self, failed: bool, levels: Tensor) -> Tensor:
        """Return the same for either outcome. It is worked out in the float type of the levels."""
        plain, weak, at = self.plain_curves, self.weak_curves, levels.log()[:, None]
        if levels.dtype == torch.float32:
            plain, weak = plain.quick, weak and weak.quick
        table = plain.chances(failed, at)
        return torch.cat([table, weak.chances(failed, at)], 2) if weak else table

    def sought(self, target: float) -> Tensor:
        """Return the sought quantity q, which is ``log_levels`` less its posterior mean, [F, N].

        Subtracting the mean lets variances keep their digits in float32.
        """
        q = self.log_levels(target)
        return q - self.family_weights @ (self.cell_weights * q).sum(1)

    def log_levels(self, target: float) -> Tensor:
        """Return the ln level at which each curve reaches the target, [F, N].

        For one population that is ln m + s z. This treats every family as if it had a log axis,
        where no level is 0.
        """
        log_median, spread = self.plain
        z = spread.new_tensor([family.z(target) for family in self.families])
        q = log_median + spread * z[:, None]
        if self.weak_curves:
            on_log_axis = [replace(family, log_axis=True) for family in self.families]
            curves = replace(self.weak_curves, families=on_log_axis)
            q = torch.cat([q, curves.log_levels(target, steps=6)], 1)
        return q


def likely_log_levels(posterior: WeightedCurves, target: float | None) -> Tensor:
    """Return a sample of ln levels that is dense where the true curve may be rising.

    Its quantiles serve as candidate levels. Each family has the same number of draws. A draw takes
    a curve by systematic resampling, and a failure probability that is uniform in log odds, and
    gives the level at which that curve reaches that probability. Where a curve's weak sites alone
    can reach the probability, it gives their level.

    Args:
        posterior: the weighted curves.
        target: the failure probability whose level is sought, if any. The range of probabilities,
            about 2 % to 98 %, is widened to include it.
    """
    weights, (log_median, spread) = posterior.cell_weights, posterior.parameters
    draw = torch.arange(0.5, _DRAWS, dtype=weights.dtype, device=weights.device)
    cumulative = weights.cumsum(1)
    cells = torch.searchsorted(cumulative, cumulative[:, -1:] * draw / _DRAWS)
    odds = math.log(target / (1 - target)) if target else 0.0
    low, high = min(odds - 0.5, -4.0), max(odds + 0.5, 4.0)
    probability = torch.sigmoid(low + (high - low) * (draw * GOLDEN).frac())
    ratios = [
        family.log_ratio(family.standardised(family.shape.quantile(probability)), s)
        for family, s in zip(posterior.families, spread.gather(1, cells), strict=True)
    ]
    found = log_median.gather(1, cells) + torch.stack(ratios)
    if curves := posterior.weak_curves:
        points = (cells - posterior.cells).clamp(min=0)
        of_weak = probability / curves.share.gather(1, points)
        distance = curves.weak_spread.gather(1, points) * NORMAL.quantile(of_weak.clamp(max=0.99))
        is_weak = (cells >= posterior.cells) & (of_weak < 1)
        found = torch.where(is_weak, curves.log_weak_median.gather(1, points) + distance, found)
    return found.flatten()
