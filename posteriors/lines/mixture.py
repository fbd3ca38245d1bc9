"""A prior that is a normal mixture: its density, draws from it, and which part a batch is of.

Shapes: K parts, S points, D coordinates.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from posteriors.components import PARTS, WITH_WEAK_SITES, Component, level_of
from posteriors.device import CPU
from posteriors.samplers.importance import Ellipsoid, standard_points

_PROPOSAL_WIDENING = 1.15


class Points(NamedTuple):
    """One model's share of a posterior: coordinates [S, D] and their weights [S], on the CPU."""

    coordinates: Tensor
    weights: Tensor


ByModel = Mapping[str, Points]
"""A posterior over several models, by their names. All its weights together sum to 1."""


@lru_cache(maxsize=256)
@torch.inference_mode(False)  # The cached tensors must also serve callers that use autograd.
def ellipsoid_of(component: Component) -> Ellipsoid:
    return Ellipsoid.of(CPU.tensor(component.mean), CPU.tensor(component.covariance))


@lru_cache(maxsize=256)
def log_height(component: Component) -> float:
    """Return the log of a component's weight times its density at its mean."""
    log_volume = float(ellipsoid_of(component).root.diagonal().log().sum())
    return math.log(component.weight) - log_volume - len(component.mean) / 2 * math.log(math.tau)


def standard_scores(component: Component, points: Tensor) -> Tensor:
    """Return points [..., D] as independent standard normal scores under a component."""
    return (points - ellipsoid_of(component).centre.to(points)) @ _whitening(component).to(points)


@lru_cache(maxsize=256)
@torch.inference_mode(False)
def _whitening(component: Component) -> Tensor:
    return torch.linalg.inv(ellipsoid_of(component).root).T


def log_density(
    components: Sequence[Component], model: str, points: Tensor, part: str | None = None
) -> Tensor:
    """Return the log of the joint prior density of a model and its coordinates [..., D], as [...].

    With a ``part``, only its components count. Where there are none, the result is minus infinity.
    """
    total = points.new_full(points.shape[:-1], -math.inf)
    for component in components:
        if component.model == model and part in (None, component.part):
            squares = standard_scores(component, points).square().sum(-1)
            total = torch.logaddexp(total, log_height(component) - squares / 2)
    return total


def log_parts(components: Sequence[Component], model: str, points: Tensor) -> Tensor:
    """Return the ``log_density`` of each of the ``PARTS``, [K, ...]."""
    return torch.stack([log_density(components, model, points, part) for part in PARTS])


def importance_sample_of(
    components: Sequence[Component], model: str, size: int, batch: int = 0
) -> tuple[Tensor, Tensor]:
    """Return Sobol points [S, D] that stand for one model's prior, and their log masses [S].

    The masses sum to the model's weight. The proposal is wider than the prior, and gives the light
    components more than their share, since tests may turn to them.
    """
    own = [each for each in components if each.model == model]
    roots = np.sqrt([each.weight for each in own])
    counts = np.diff(np.rint(np.cumsum([0, *roots]) / roots.sum() * size)).astype(int).tolist()
    proposal = [
        Component(model, count, each.mean, _times(each.covariance, _PROPOSAL_WIDENING**2))
        for each, count in zip(own, counts, strict=True)
        if count
    ]
    scores = standard_points(size, len(own[0].mean), batch)[0].split([c for c in counts if c])
    blocks = zip(proposal, scores, strict=True)
    points = torch.cat([ellipsoid_of(each).place(block) for each, block in blocks])
    # Systematic resampling takes every k-th point, which needs them sorted.
    points = points[points[:, 0].argsort()]
    return points, log_density(own, model, points) - log_density(proposal, model, points)


def _times(matrix: Sequence[Sequence[float]], factor: float) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(factor * value for value in row) for row in matrix)


@dataclass(frozen=True)
class Membership:
    """What a batch's tests say of its place in its line.

    Attributes:
        chances: the posterior probability of each of the ``PARTS``.
        before: the same before its tests.
        shift: how far its ln level lies from the usual one, in standard deviations of that.
        is_dirtier: if it is dirty, its weak sites are more or weaker than the line's.
    """

    chances: dict[str, float]
    before: dict[str, float]
    shift: float
    is_dirtier: bool

    @classmethod
    def of(
        cls, posterior: ByModel, prior: Sequence[Component], fitted_under: Sequence[Component] = ()
    ) -> Self:
        """Return it under a mixture prior.

        Args:
            posterior: the batch's.
            prior: the mixture, with all its parts.
            fitted_under: the prior of that posterior, if it is another. It must be the wider one.
        """
        masses, levels, dirt = [], [], []
        for model, (points, weights) in posterior.items():
            logs = log_parts(prior, model, points)
            logs -= log_density(fitted_under or prior, model, points)
            masses.append(logs.exp().nan_to_num() * weights)
            levels.append(points[:, 0])
            dirt.append(_dirt(points) if model.endswith(WITH_WEAK_SITES) else 0 * weights)
        mass = torch.cat(masses, 1)
        mass /= mass.sum()
        usual = [each for each in prior if each.part == "usual"]
        expected, of_dirty = level_of(usual), mass[list(PARTS).index("dirty")]
        weak = [each for each in usual if each.has_weak_sites]
        weak_weight = sum(each.weight for each in weak)
        usual_dirt = sum(each.weight * float(_dirt(CPU.tensor(each.mean))) for each in weak)
        is_clean = weak_weight < sum(each.weight for each in usual) / 2
        return cls(
            dict(zip(PARTS, mass.sum(1).tolist(), strict=True)),
            {part: sum(each.weight for each in prior if each.part == part) for part in PARTS},
            (float(mass.sum(0) @ torch.cat(levels)) - expected.mean) / expected.sd,
            is_clean or bool(of_dirty @ (torch.cat(dirt) - usual_dirt / weak_weight) > 0),
        )


def _dirt(points: Tensor) -> Tensor:
    """Return a score that rises with the share of weak sites, and with how weak they are."""
    return points[..., 2] - points[..., 3]
