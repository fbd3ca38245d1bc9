"""Curves of one population, in the form in which their chances are quickest to tabulate.

A family's argument c + h z is a straight line in the level, or in its log. So once the slope and
the offset of each curve are known, a table of arguments takes one operation.

Shapes: F families, N curves each, L levels.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from posteriors.families import Family
from posteriors.shapes import Shape

LogLevels = Tensor | float
"""The ln levels at which chances are wanted.

One number gives chances [F, N], and a column [L, 1] gives [F, L, N]. So does [F, L, N], which has
other levels for each curve.
"""


@dataclass(frozen=True, eq=False)
class PlainCurves:
    """N curves of each family. Each family has one tensor [N] of slopes, and one of offsets."""

    families: Sequence[Family]
    slopes: Sequence[Tensor]
    offsets: Sequence[Tensor]

    @classmethod
    def of(cls, families: Sequence[Family], log_median: Tensor, spread: Tensor) -> Self:
        """Return the curves with these parameters, [F, N] each."""
        lines = [
            family.line(*own) for family, *own in zip(families, log_median, spread, strict=True)
        ]
        return cls(families, *zip(*lines, strict=True))

    @cached_property
    def quick(self) -> Self:
        """The same curves in float32. See ``chance_at`` for what that loses."""
        lines = ([each.float() for each in part] for part in (self.slopes, self.offsets))
        return type(self)(self.families, *lines)

    def chances(self, failed: bool, at: LogLevels) -> Tensor:
        """Return the chance of one outcome on each curve."""
        return torch.stack([chance_at(shape, failed, t) for shape, t in self._arguments(at)])

    def log_chances(self, failed: bool, at: LogLevels) -> Tensor:
        """Return the logs of the ``chances``. They keep a slope however far out the levels lie."""
        arguments = self._arguments(at)
        return torch.stack([(s.log_cdf if failed else s.log_sf)(t) for s, t in arguments])

    def _arguments(self, at: LogLevels) -> Iterator[tuple[Shape, Tensor]]:
        for f, family in enumerate(self.families):
            place = at[f] if isinstance(at, Tensor) and at.dim() == 3 else at
            if not family.log_axis:
                place = place.exp() if isinstance(place, Tensor) else math.exp(place)
            yield family.shape, along(self.slopes[f], self.offsets[f], place)


def along(slope: Tensor, offset: Tensor, place: Tensor | float) -> Tensor:
    """Return the height of straight lines at a place."""
    return (
        offset.addcmul(slope, place)
        if isinstance(place, Tensor)
        else offset.add(slope, alpha=place)
    )


def chance_at(shape: Shape, failed: bool, arguments: Tensor) -> Tensor:
    """Return the chance of one outcome at a shape's arguments, which may be overwritten.

    In float32 a chance stops falling near 1e-33, since a CPU is several times slower beyond that.
    """
    if arguments.dtype == torch.float32:
        arguments.clamp_(*shape.reach)
    return (shape.cdf if failed else shape.sf)(arguments)
