"""Curves with a second, weak population of sites, and their posterior by importance sampling.

    P(x) = (1 - w) P_family(x | m, s) + w Phi(ln(x / (r m)) / s_w)

A share w of the sites fail near r times the median of the others (the *bulk*), with a spread s_w of
their own. Five parameters are too many for a grid.

Shapes: F families, N points each, L levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.components import Normal
from posteriors.device import CPU, Backend
from posteriors.families import FAMILIES, LOG_ZERO, Family
from posteriors.lines.mixture import ellipsoid_of
from posteriors.samplers.importance import Ellipsoid
from posteriors.samplers.population import Cloud, StudentMixture, fit_mixtures, locate_mass
from posteriors.samplers.search import bisect_and_interpolate
from posteriors.shapes import NORMAL
from posteriors.threshold.densities import log_prior_at
from posteriors.threshold.grid import LOG_MEDIANS, LOG_SPREADS
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.plain_curves import LogLevels, PlainCurves, along, chance_at
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.prior import Prior

RANGES = {"share": (0.02, 0.5), "ratio": (0.25, 0.8), "spread": (0.08, 0.6)}
"""The ranges of w, r and s_w, within which each is uniform on a log scale."""

# The number of points over all families: for choosing levels, and for numbers that are reported.
_FEW, _MANY = 2048, 65536
# Points serve another prior only if they keep this share of their effective sample size.
_LEAST_KEPT = 0.5
# Between these two, float32 holds a chance, and its distance from 1, to four digits or more.
_TINY, _NEARLY_ALL = 1e-26, 0.995
# So much of the mass may lie on curves that give some test a chance under _TINY.
_NEGLIGIBLE = 1e-6
_BISECTIONS = 7
_WEAK = FAMILIES["lognormal"]
_BOX = (LOG_MEDIANS, LOG_SPREADS, (-8.0, 8.0), (-8.0, 8.0), (-8.0, 8.0))


def coordinates(points: Tensor) -> Tensor:
    """Return the coordinates [D, F, N] of points [F, N, D], limited so that sums stay finite."""
    low, high = points.new_tensor(_BOX[: points.shape[2]]).T
    return points.clamp(low, high).permute(2, 0, 1).contiguous()


@dataclass(frozen=True, eq=False)
class WeakCurves:
    """N curves of each family. Every tensor is [F, N].

    Attributes:
        log_median: ln m of the bulk.
        spread: s of the bulk.
        share: w.
        log_weak_median: ln(r m).
        weak_spread: s_w.
    """

    families: Sequence[Family]
    log_median: Tensor
    spread: Tensor
    share: Tensor
    log_weak_median: Tensor
    weak_spread: Tensor

    @classmethod
    def at(cls, families: Sequence[Family], points: Tensor) -> Self:
        """Return the curves at points [F, N, 5].

        The coordinates are ln m, ln s, and the probits of the places of w, r and s_w within their
        ``RANGES``. The prior of those last three is therefore standard normal.
        """
        log_median, log_spread, *scores = coordinates(points)
        log_share, log_ratio, log_weak_spread = (
            NORMAL.cdf(score) * math.log(high / low) + math.log(low)
            for score, (low, high) in zip(scores, RANGES.values(), strict=True)
        )
        weak = log_share.exp(), log_median + log_ratio, log_weak_spread.exp()
        return cls(families, log_median, log_spread.exp(), *weak)

    @cached_property
    def quick(self) -> Self:
        """The same curves in float32. See ``chance_at`` for what that loses."""
        parts = self.log_median, self.spread, self.share, self.log_weak_median, self.weak_spread
        return type(self)(self.families, *(each.float() for each in parts))

    def chances(self, failed: bool, at: LogLevels) -> Tensor:
        """Return the chance of one outcome on each curve."""
        slope, offset, share = self._weak_table if isinstance(at, Tensor) else self._weak
        weak = chance_at(NORMAL, failed, along(slope, offset, at))
        return self._bulk.chances(failed, at).lerp_(weak, share)

    def log_chance(self, failed: bool, levels: Tensor | float) -> Tensor:
        """Return the log chance of one outcome at levels [L] as [F, L, N], or at one as [F, N]."""
        at = levels.log()[:, None] if isinstance(levels, Tensor) else math.log(levels)
        chance = self.chances(failed, at)
        return chance.clamp_(min=torch.finfo(chance.dtype).tiny).log_()

    @cached_property
    def _bulk(self) -> PlainCurves:
        return PlainCurves.of(self.families, self.log_median, self.spread)

    @cached_property
    def _weak(self) -> Sequence[Tensor]:
        """The slope and the offset of the weak sites' argument, and their share."""
        return *_WEAK.line(self.log_weak_median, self.weak_spread), self.share

    @cached_property
    def _weak_table(self) -> Sequence[Tensor]:
        return [each[:, None] for each in self._weak]

    def least_chance(self, outcomes: Outcomes) -> Tensor:
        """Return the least chance that each curve gives any go/no-go test, [F, N]."""
        least = torch.ones_like(self.share)
        for failed, level in (True, outcomes.lowest_failure), (False, outcomes.highest_survival):
            if 0 < level < math.inf:
                least.clamp_(max=self.chances(failed, math.log(level)))
        return least

    def log_likelihood(self, outcomes: Outcomes) -> Tensor:
        """Return the log-likelihood of each curve, [F, N]."""
        return outcomes.summed(self.log_chance, self.log_median)

    def known_levels(self, probability: float, steps: int = _BISECTIONS) -> Tensor:
        """Return ``log_levels``, from a cache that posteriors on the same curves share."""
        if (probability, steps) not in self._levels:
            self._levels[probability, steps] = self.log_levels(probability, steps)
        return self._levels[probability, steps]

    @cached_property
    def _levels(self) -> dict[tuple[float, int], Tensor]:
        return {}

    def log_levels(self, probability: float, steps: int = _BISECTIONS) -> Tensor:
        """Return the ln level at which each whole curve reaches the probability, [F, N].

        That level lies between those of the two populations, and is found in ``steps`` bisections.
        It is ``LOG_ZERO`` for a curve that lies above the probability at every positive level, as
        one on the linear axis may.
        """
        curves = self.quick if _TINY < probability < _NEARLY_ALL else self
        own = zip(self.families, curves.log_median, curves.spread, strict=True)
        bulk = torch.stack([family.log_level(probability, *curve) for family, *curve in own])
        weak = _WEAK.log_level(probability, curves.log_weak_median, curves.weak_spread)
        floor = curves.log_median - 20
        low, high = torch.minimum(bulk, weak).maximum(floor), torch.maximum(bulk, weak)

        def excess(log_level: Tensor) -> Tensor:
            return curves.chances(True, log_level[:, None])[:, 0].sub_(probability)

        found = bisect_and_interpolate(excess, low, high, steps)
        return found.where(found > floor + 1, LOG_ZERO).to(self.share)


@dataclass(frozen=True, eq=False)
class WeakPosterior:
    """The posterior, given that there are weak sites.

    Attributes:
        prior: the prior.
        drawn: the points, with the weights that they had when they were drawn.
        curves: the curves at those points.
        log_mass: their log masses after any later tests, [F, N]. A family's masses sum to its
            evidence.
    """

    prior: Prior
    drawn: Cloud
    curves: WeakCurves
    log_mass: Tensor

    @classmethod
    def fit(
        cls, single: Posterior, outcomes: Outcomes, backend: Backend, is_fine: bool = True
    ) -> Self:
        """Return the posterior, by population Monte Carlo from a start that covers the prior.

        Args:
            single: the posterior of the same tests for one population. It gives the families and
                the prior. Its evidence sets the number of points: the less probable weak sites
                are, the less their Monte Carlo error matters.
            outcomes: the tests.
            backend: where the likelihood is computed.
            is_fine: False for just enough points to choose levels by.
        """
        families, prior, binned = single.families, single.prior, outcomes.binned()
        densities, count = partial(log_densities, families, prior, backend), len(families)
        rough = partial(densities, binned)
        drawn = locate_mass(rough, _first_mixture(prior, outcomes), count, _FEW // count)
        if is_fine:
            of_one, of_weak = prior.log_chances
            log_without = float(single.log_evidence.logsumexp(0)) + of_one - of_weak
            chance = float((drawn.log_mass.flatten().logsumexp(0) - log_without).sigmoid())
            size = _points_for(chance) if len(binned.levels) == len(outcomes.levels) else _MANY
            mixtures = fit_mixtures(rough, drawn, _FEW)
            drawn = Cloud.of(partial(densities, outcomes), mixtures, size // count)
        return cls._of(families, prior, drawn, backend)

    @classmethod
    def _of(cls, families: Sequence[Family], prior: Prior, drawn: Cloud, backend: Backend) -> Self:
        curves = WeakCurves.at(families, backend.tensor(drawn.points))
        return cls(prior, drawn, curves, backend.tensor(drawn.log_mass.clamp(min=-1e30)))

    def under(self, prior: Prior) -> Self | None:
        """Reweight the points for another prior. Return None if too few of them then count."""
        at = self.curves.families, self.drawn.points
        change = log_prior_at(prior, *at) - log_prior_at(self.prior, *at)
        drawn = replace(self.drawn, log_mass=self.drawn.log_mass + change)
        if drawn.efficiency < _LEAST_KEPT * self.drawn.efficiency:
            return None
        return type(self)(prior, drawn, self.curves, self.log_mass + change.to(self.log_mass))

    def weighted(self, log_likelihood: Tensor) -> Self:
        """Return the posterior on the same points, given the log-likelihood of further tests."""
        return type(self)(self.prior, self.drawn, self.curves, self.log_mass + log_likelihood)

    @property
    def weights(self) -> Tensor:
        """The weights of all families' points in one row, [F N]. They sum to 1."""
        return self.log_mass.flatten().softmax(0)

    def weak_failures(self, levels: Tensor) -> Tensor:
        """Return the share of all sites that are weak and fail at each of L levels, [L]."""
        weak = self.curves.log_weak_median.flatten(), self.curves.weak_spread.flatten()
        shares = self.weights * self.curves.share.flatten()
        return torch.stack([_WEAK.probability(level, *weak) @ shares for level in levels])

    @cached_property
    def cloud(self) -> Cloud:
        """The points with their present weights, on the CPU."""
        return Cloud(self.drawn.mixtures, self.drawn.points, CPU.tensor(self.log_mass.cpu()))

    def redrawn(self, outcomes: Outcomes, backend: Backend) -> Self:
        """Return the posterior on fresh points, where these have their mass.

        ``outcomes`` are all the tests so far.
        """
        families = self.curves.families
        densities = partial(log_densities, families, self.prior, backend, outcomes.binned())
        mixtures = self.cloud.adapted_together()
        drawn = Cloud.of(densities, mixtures, self.log_mass.shape[1])
        return self._of(families, self.prior, drawn, backend)


def _points_for(chance: float) -> int:
    """Return how many points to report on, given the chance that there are weak sites."""
    if chance < 0.25:
        return _MANY // 4
    return _MANY // 2 if chance < 0.5 else _MANY


def log_densities(
    families: Sequence[Family], prior: Prior, backend: Backend, outcomes: Outcomes, points: Tensor
) -> Tensor:
    """Return the log of the prior times the likelihood at points [F, N, 5], on the CPU.

    The likelihood is worked out in float32 where that is enough. It is not for the steps of ramps,
    whose chances are small differences, nor if curves that count are far from some test.
    """
    log_prior = log_prior_at(prior, families, points)
    if not len(outcomes.steps.counts):
        curves = WeakCurves.at(families, backend.quick.tensor(points))
        logs = curves.log_likelihood(outcomes).cpu() + log_prior
        is_far = curves.least_chance(outcomes).cpu() < _TINY
        if (logs.flatten().softmax(0) * is_far.flatten()).sum() < _NEGLIGIBLE:
            return logs
    curves = WeakCurves.at(families, backend.tensor(points))
    return curves.log_likelihood(outcomes).cpu() + log_prior


def _first_mixture(prior: Prior, outcomes: Outcomes) -> StudentMixture:
    """Return a mixture that covers all that the prior allows, and the levels that were tested."""
    weak = sorted((c for c in prior.learned if c.has_weak_sites), key=lambda each: each.weight)
    heaviest = {each.part: ellipsoid_of(each) for each in weak}  # in each part of a line's prior
    places = list(prior.log_medians[-1:] if weak else prior.log_medians)
    if len(tested := np.log(outcomes.levels)):
        places.append(Normal(tested.mean(), tested.std() + 0.5))
    score = Normal(0, 1)
    moments = (CPU.tensor([place, prior.log_spread, score, score, score]).T for place in places)
    stated = [Ellipsoid(means, sds.diag()) for means, sds in moments]
    return StudentMixture.covering([*heaviest.values(), *stated])
