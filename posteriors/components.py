"""Priors as plain numbers: normal distributions, and the components of a normal mixture.

A curve's *coordinates* are the logarithms of its parameters, with that of its level first. The
others are its *shape*. Settings import this module, so it must not import torch.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from posteriors.interval import Z95

PARTS = {"usual": 0.7, "dirty": 0.15, "shifted": 0.1, "other": 0.05}
"""What a new sample may be to its history, and the prior chance of each.

- usual: as the history predicts.
- dirty: so are most of its sites, but it has weak ones of its own.
- shifted: its curve has the usual shape, but its level is ``SHIFT`` times as uncertain.
- other: the history says nothing about it, and the stated prior holds.

A part that does not apply, such as dirt where no site can be weak, is left out of the sum.
"""

SHIFT = 4.0

WITH_WEAK_SITES = " with weak sites"
"""What follows the name of a family, to name the model that adds weak sites to it."""


class Normal(NamedTuple):
    """A normal distribution, by its mean and standard deviation."""

    mean: float
    sd: float


def log_normal(low: float, high: float) -> Normal:
    """Return the normal distribution of ln x that has 95 % of x between ``low`` and ``high``."""
    return Normal(math.log(low * high) / 2, math.log(high / low) / (2 * Z95))


@dataclass(frozen=True)
class Component:
    """A multivariate normal distribution of the coordinates of one model's curves.

    Attributes:
        weight: its probability within a mixture, which may span several models.
        part: one of ``PARTS``.
    """

    model: str
    weight: float
    mean: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    part: str = "usual"

    @classmethod
    def independent(cls, model: str, weight: float, normals: Sequence[Normal]) -> Self:
        """Return the component whose coordinates are independent."""
        return cls(model, weight, (), ()).extended(normals)

    @property
    def normals(self) -> list[Normal]:
        """The marginal distribution of each coordinate."""
        return [Normal(mean, self.covariance[i][i] ** 0.5) for i, mean in enumerate(self.mean)]

    @property
    def has_weak_sites(self) -> bool:
        return self.model.endswith(WITH_WEAK_SITES)

    def first(self, count: int) -> Self:
        """Return the marginal distribution of its first coordinates."""
        covariance = tuple(row[:count] for row in self.covariance[:count])
        return replace(self, mean=self.mean[:count], covariance=covariance)

    def extended(self, normals: Sequence[Normal]) -> Self:
        """Return it with further coordinates, which are independent of all others."""
        old, size = len(self.mean), len(self.mean) + len(normals)
        rows = [(*row, *[0.0] * len(normals)) for row in self.covariance]
        for at, normal in enumerate(normals, old):
            rows.append(tuple(normal.sd**2 if i == at else 0.0 for i in range(size)))
        mean = (*self.mean, *(normal.mean for normal in normals))
        return replace(self, mean=mean, covariance=tuple(rows))

    def moved(self, by: Normal) -> Self:
        """Return it with an independent normal term added to the ln level."""
        top, *rest = self.covariance
        covariance = ((top[0] + by.sd**2, *top[1:]), *rest)
        return replace(self, mean=(self.mean[0] + by.mean, *self.mean[1:]), covariance=covariance)

    def as_part(self, part: str, share: float) -> Self:
        """Return it as one of a part that has this share of a mixture."""
        return replace(self, part=part, weight=self.weight * share)


def of_models(weights: Mapping[str, float], *ranges: tuple[float, float]) -> tuple[Component, ...]:
    """Return a prior that gives each model the same independent lognormal parameters.

    Args:
        weights: the models' odds, by their names.
        *ranges: the central 95 % range of each parameter.
    """
    normals = [log_normal(*ends) for ends in ranges]
    return normalised(Component.independent(*each, normals) for each in weights.items())


def normalised(components: Iterable[Component]) -> tuple[Component, ...]:
    """Return the components with weights that sum to 1."""
    kept = [each for each in components if each.weight > 0]
    total = sum(each.weight for each in kept)
    return tuple(replace(each, weight=each.weight / total) for each in kept)


def moments_of(normals: Sequence[Normal], weights: Sequence[float]) -> Normal:
    """Return the normal distribution that has the mean and the variance of a mixture."""
    pairs, total = list(zip(weights, normals, strict=True)), sum(weights)
    mean = sum(weight * each.mean for weight, each in pairs) / total
    variance = sum(weight * (each.sd**2 + (each.mean - mean) ** 2) for weight, each in pairs)
    return Normal(mean, math.sqrt(variance / total))


def level_of(components: Sequence[Component]) -> Normal:
    """Return the mean and the standard deviation of the ln level under a mixture."""
    return moments_of([c.normals[0] for c in components], [c.weight for c in components])
