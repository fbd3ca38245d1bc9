"""A hierarchical model of a product line, which predicts the curve of its next batch.

All batches follow one model, such as one family with weak sites. Each batch's shape is normal
about the line's, and its level follows ``levels``. Any batch may be of another of the ``PARTS``
instead, so that one bad batch does not spoil the line.

A batch enters as points of its posterior under a wide prior. Reweighting those by the line's
density over that prior's gives its likelihood under the line (Thrane and Talbot 2019). The level is
integrated by the filter, and the line's other parameters by importance sampling. Those are the
shape's mean, and three standard normal scores: for the scatter of the level, for its drift, and
for a factor on the scatter of the shape.

Shapes: J batches, P points of each, H draws of the line's parameters, D coordinates of a curve.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.components import (
    PARTS,
    SHIFT,
    WITH_WEAK_SITES,
    Component,
    Normal,
    normalised,
)
from posteriors.device import CPU
from posteriors.interval import Interval
from posteriors.lines.levels import Sightings, State, filtered, log_normal, without_each
from posteriors.lines.mixture import ByModel, Points
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import Ellipsoid, WeightedPoints, tempered_weights
from posteriors.work import checkpoint

LEVEL_SD = 1.0
"""The standard deviation of the ln level under the wide prior of a batch."""

# The priors of the scatter of the ln level and of its step are lognormal, with these sds.
_SCATTER_SD, _DRIFT_SD = 0.7, 1.2
# The median of the step, as a share of that of the scatter.
_DRIFT = 1 / 8
# The number of points that are kept of a batch, over all its models.
_KEPT = 4096
# The points of each batch that suffice for the part "dirty", in which little is the line's.
_DIRTY_POINTS = 128
_DRAWS, _ENOUGH, _MOST_ROUNDS = 256, 60, 12
# A model whose ln evidence is this far below the best one's is dropped.
_NEGLIGIBLE = 7.0


class Between(NamedTuple):
    """How much batches are expected to differ, as standard deviations of their coordinates.

    Attributes:
        level: the median of the prior of that of the ln level.
        shape: those of the other coordinates. The batches decide a common factor on them.
    """

    level: float
    shape: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class BatchFit:
    """All that a line needs of one batch: its posterior under the wide prior, in few points.

    Attributes:
        centre: the mean of the ln level under that prior.
        chances: the posterior probability of each model.
        points: each model's equally weighted points, [P, D], in float32.
    """

    centre: float
    chances: Mapping[str, float]
    points: Mapping[str, Tensor]

    @classmethod
    def of(cls, centre: float, posterior: ByModel) -> Self:
        # A model with more coordinates needs more points.
        needs = {name: (found.coordinates.shape[1] - 1) ** 1.5 for name, found in posterior.items()}
        chances, kept = {}, {}
        for name, (points, weights) in posterior.items():
            chances[name] = max(float(weights.sum()), 1e-300)
            size = round(_KEPT * needs[name] / sum(needs.values()))
            even = WeightedPoints(points, (weights / chances[name]).clamp(min=1e-300)).thinned(size)
            kept[name] = even.float()
        return cls(centre, chances, kept)

    @property
    def posterior(self) -> ByModel:
        return {
            name: Points(
                points.double(), CPU.tensor([self.chances[name] / len(points)] * len(points))
            )
            for name, points in self.points.items()
        }


@dataclass(frozen=True, eq=False)
class _Reweighted:
    """The points of one model in all batches, ready to be weighted by the line's shape.

    Attributes:
        terms: each point's standardised shape, its squares, and minus its log prior density,
            [J, 2 (D - 1) + 1, P]. The log weight is linear in these.
        powers: 1, the ln level less the batch's centre, and the square of that, [J, 3, P].
        log_chance: the batch's log evidence for the model, over that for all models, [J, 1].
    """

    terms: Tensor
    powers: Tensor
    log_chance: Tensor

    @classmethod
    def of(cls, batches: Sequence[BatchFit], wide: Component, most: int = _KEPT) -> Self:
        """Prepare the points, of which only the coordinates that ``wide`` has are the line's."""
        points = torch.stack([batch.points[wide.model] for batch in batches])
        points = points[:, :: max(points.shape[1] // most, 1), : len(wide.mean)]
        mean, sd = points.new_tensor(wide.normals[1:]).T
        scores = ((points[..., 1:] - mean) / sd).mT
        squares = scores.square()
        level = points[..., 0] - points.new_tensor([[batch.centre] for batch in batches])
        return cls(
            torch.cat([scores, squares, squares.sum(1, keepdim=True) / 2], 1),
            torch.stack([torch.ones_like(level), level, level.square()], 1) / level.shape[1],
            CPU.tensor([[math.log(batch.chances[wide.model] / wide.weight)] for batch in batches]),
        )

    def likelihood(self, mean: Tensor, sd: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return each batch's likelihood as a function of its ln level less its centre.

        Args:
            mean: the line's shape, in standard deviations of the wide prior, [H, D - 1].
            sd: the scatter about that, likewise.

        Returns:
            The log scale, the mean and the variance of a normal curve, [J, H] each.
        """
        precision = sd**-2
        factors = torch.cat([mean * precision, -precision / 2, torch.ones_like(sd[:, :1])], 1)
        offset = -(mean.square() * precision / 2 + sd.log()).sum(1, keepdim=True)
        factors, offset = factors.float(), offset.float()
        # One batch at a time fits in the CPU's cache. The floor keeps clear of subnormal numbers.
        # With the three powers on the left, the product is several times as fast.
        sums = [
            powers @ torch.addmm(offset, factors, terms).clamp_(-50, 50).exp_().T
            for terms, powers in zip(self.terms, self.powers, strict=True)
        ]
        mass, first, second = torch.stack(sums).double().unbind(1)
        place = first / mass
        spread = (second / mass - place.square()).clamp(1e-6, 0.9 * LEVEL_SD**2)
        # Those are the moments of the posterior. Dividing by the wide prior leaves the likelihood.
        variance = 1 / (1 / spread - LEVEL_SD**-2)
        place = place * variance / spread
        under_wide = log_normal(place, torch.zeros_like(place), variance + LEVEL_SD**2)
        return self.log_chance + mass.log() - under_wide, place, variance


@dataclass(frozen=True, eq=False)
class _ModelOfLine:
    """The posterior of the line's parameters, if its batches follow one model.

    Attributes:
        wide: that model's component of the wide prior, which is also the prior of the line's shape.
        with_dirt: the component of the same family with weak sites, if there is one.
    """

    batches: Sequence[BatchFit]
    between: Between
    wide: Component
    with_dirt: Component | None

    def log_posterior(self, draws: Tensor) -> Tensor:
        """Return the log of the prior times the likelihood of the line's parameters, [H]."""
        log_prior = -0.5 * (draws.square() + math.log(math.tau)).sum(1)
        return log_prior + filtered(self.sightings(draws), self.start, self.step(draws))[1]

    def sightings(self, draws: Tensor) -> Sightings:
        mean, sd, scatter = draws[:, :-3], self._shape_scatter(draws), self.scatter(draws) ** 2
        scale, place, variance = self._own.likelihood(mean, sd)
        nothing = torch.zeros_like(scale)
        parts = {
            "usual": (scale, place, variance + scatter),
            "shifted": (scale, place, variance + SHIFT**2 * scatter),
            "other": (nothing, nothing, nothing + math.inf),
        }
        if self._dirty:
            scale, place, variance = self._dirty.likelihood(mean[:, :1], sd[:, :1])
            parts["dirty"] = scale, place, variance + scatter
        scale, place, variance = (
            torch.stack(each, 1) for each in zip(*parts.values(), strict=True)
        )
        shares = CPU.tensor([[PARTS[part]] for part in parts])
        centres = CPU.tensor([batch.centre for batch in self.batches])[:, None, None]
        return Sightings(scale + (shares / shares.sum()).log(), place + centres, variance)

    @property
    def start(self) -> Normal:
        return Normal(float(np.median([batch.centre for batch in self.batches])), LEVEL_SD)

    def scatter(self, draws: Tensor) -> Tensor:
        """Return the standard deviation of a batch's ln level about the line's, [H]."""
        return self.between.level * (_SCATTER_SD * draws[:, -3].clamp(-5, 5)).exp()

    def step(self, draws: Tensor) -> Tensor:
        """Return the variance of the step in the line's ln level from batch to batch, [H]."""
        return (_DRIFT * self.between.level * (_DRIFT_SD * draws[:, -2].clamp(-5, 5)).exp()) ** 2

    def predictive(self, found: WeightedPoints, level: State, weight: float) -> Component:
        """Return the normal with the moments of a usual batch, given the line's level, [H]."""
        draws, (mean, sd) = found.points, CPU.tensor(self.wide.normals[1:]).T
        centres = torch.cat([level.mean[:, None], mean + sd * draws[:, :-3]], 1)
        of_level = level.variance + self.scatter(draws) ** 2
        within = torch.cat([of_level[:, None], (sd * self._shape_scatter(draws)) ** 2], 1)
        centre = found.weights @ centres
        offsets = centres - centre
        covariance = (offsets.T * found.weights) @ offsets + (found.weights @ within).diag()
        rows = ((covariance + covariance.T) / 2).tolist()
        return Component(self.wide.model, weight, tuple(centre.tolist()), tuple(map(tuple, rows)))

    def guess(self) -> Ellipsoid:
        """Return a first proposal, from the moments of each batch's shape taken as normal."""
        count = len(self.wide.mean) - 1
        scores = self._own.terms[:, :count].double()
        means, variances = scores.mean(2), scores.var(2).clamp(1e-4, 0.95)
        precisions = 1 / variances - 1
        weights = 1 / (1 / precisions + 2 * self._shape_scatter(torch.zeros(1, 3)) ** 2)
        precision = 1 + weights.sum(0)
        centre = (weights * means / variances / precisions).sum(0) / precision
        widths = torch.cat([1.5 * precision.rsqrt(), CPU.tensor([0.8, 0.9, 0.9])]).clamp(max=1)
        return Ellipsoid(torch.cat([centre, CPU.tensor([0, 0, 0])]), widths.diag())

    def _shape_scatter(self, draws: Tensor) -> Tensor:
        """Return it in standard deviations of the wide prior, [H, D - 1].

        It never falls far below the expected one, where too few of a batch's points would count.
        """
        own = zip(self.between.shape, self.wide.normals[1:], strict=False)
        factor = 0.6 + 0.4 * (0.9 * draws[:, -1:].clamp(-5, 5)).exp()
        return factor * CPU.tensor([scatter / normal.sd for scatter, normal in own])

    @cached_property
    def _own(self) -> _Reweighted:
        return _Reweighted.of(self.batches, self.wide)

    @cached_property
    def _dirty(self) -> _Reweighted | None:
        dirt = self.with_dirt
        return _Reweighted.of(self.batches, dirt.first(2), _DIRTY_POINTS) if dirt else None


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The posterior of a line.

    Attributes:
        fits: for each model that the batches leave possible, its weight, and draws of its line.
    """

    fits: Sequence[tuple[float, _ModelOfLine, WeightedPoints]]

    @classmethod
    @torch.inference_mode()
    def fit(cls, batches: Sequence[BatchFit], wide: Sequence[Component], between: Between) -> Self:
        """Return the posterior of a line with one batch or more.

        Args:
            batches: in the order in which they were made.
            wide: the prior under which they were fitted, with a component for each model. Its
                coordinates are independent, and its level is that of ``BatchFit.centre``.
            between: how much batches are expected to differ.
        """
        by_name = {each.model: each for each in wide}
        models = []
        for each in wide:
            dirty = each.model.removesuffix(WITH_WEAK_SITES) + WITH_WEAK_SITES
            models.append(_ModelOfLine(batches, between, each, by_name.get(dirty)))
        found = _integrated(models)
        logs = [each.log_integral + math.log(model.wide.weight) for model, each in found]
        weights = CPU.tensor(logs).softmax(0).tolist()
        return cls([(weight, *fit) for weight, fit in zip(weights, found, strict=True)])

    @cached_property
    def next_batch(self) -> tuple[Component, ...]:
        """The distribution of the curve of the next batch, if that is as usual."""
        found = []
        for weight, model, draws in self.fits:
            seen, step = model.sightings(draws.points), model.step(draws.points)
            last = State(*(each[-1] for each in filtered(seen, model.start, step)[0]))
            found.append(model.predictive(draws, last, weight))
        return normalised(found)

    @cached_property
    def each_batch(self) -> list[tuple[Component, ...]]:
        """The same for each earlier batch, with its level predicted from the others alone."""
        found = []
        for weight, model, draws in self.fits:
            seen, step = model.sightings(draws.points), model.step(draws.points)
            states = zip(*without_each(seen, model.start, step), strict=True)
            found.append([model.predictive(draws, State(*state), weight) for state in states])
        return [normalised(components) for components in zip(*found, strict=True)]

    @property
    def between(self) -> Interval:
        """The standard deviation of the ln level from batch to batch, its drift included."""
        values = [m.scatter(d.points) ** 2 + m.step(d.points) for _, m, d in self.fits]
        weights = [weight * draws.weights for weight, _, draws in self.fits]
        return Draws(torch.cat(values).sqrt().numpy(), torch.cat(weights).numpy()).central()


def _integrated(models: Sequence[_ModelOfLine]) -> list[tuple[_ModelOfLine, WeightedPoints]]:
    """Return weighted draws of each model that has weight, by adaptive importance sampling.

    The models advance in step, so that a hopeless one is dropped after its first draws.
    """
    proposals = {model: model.guess() for model in models}
    found: dict[_ModelOfLine, WeightedPoints] = {}
    for batch in range(_MOST_ROUNDS):
        for model, proposal in list(proposals.items()):
            checkpoint()
            draws = proposal.student_points(_DRAWS, batch)
            logs = model.log_posterior(draws) - proposal.log_student(draws)
            log_integral = float(logs.logsumexp(0)) - math.log(_DRAWS)
            fresh = WeightedPoints(draws, logs.softmax(0), log_integral)
            if model not in found or fresh.effective_size > found[model].effective_size:
                found[model] = fresh
            proposals[model] = Ellipsoid.around(draws, tempered_weights(logs)[0])
        best = max(each.log_integral for each in found.values())
        for model, each in list(found.items()):
            # An estimate from few points that count is usually too low.
            if each.log_integral < best - _NEGLIGIBLE * (1 + 4 / each.effective_size):
                del found[model]
            if model not in found or each.effective_size >= _ENOUGH:
                proposals.pop(model, None)
    best = max(each.log_integral for each in found.values())
    return [(m, each) for m, each in found.items() if each.log_integral > best - _NEGLIGIBLE]
