"""One law fitted to the thresholds of all pulse classes (Melninkaitis et al., eq. 2 and 3).

A point is a law's two pinned thresholds followed by its shape coordinates; see ``laws``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from posteriors.arrays import Floats
from posteriors.damage_curve.laws import Law, Parameters, Pins
from posteriors.damage_curve.thresholds import Threshold


@dataclass(frozen=True, eq=False)
class CurveModel:
    """A law, and the thresholds that it must pass through, in the order of their pulses."""

    law: Law
    thresholds: Sequence[Threshold]

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The corners of the flat prior."""
        highest = 2 * max(threshold.interval.upper for threshold in self.thresholds)
        shapes = len(self.law.parameters) - 2
        return np.zeros(2 + shapes), np.array([highest, highest, *[1.0] * shapes])

    def parameters(self, points: Floats) -> Parameters:
        """Return the law's published parameters at P points, [P] each."""
        top, end, *shapes = points.T
        pins = Pins(self.thresholds[0].pulses, self.thresholds[-1].pulses, top, end)
        return self.law.pinned(pins, *shapes)

    def log_likelihood(self, points: Floats) -> Floats:
        """Return the log-likelihood of each point, [P].

        It is minus infinity where the threshold would rise, or the law does not exist.
        """
        with np.errstate(all="ignore"):
            parameters = self.parameters(points)
            curves = self.law.threshold([t.pulses for t in self.thresholds], parameters)
            total = sum(t.log_density(at) for t, at in zip(self.thresholds, curves.T, strict=True))
        allowed = self.law.allows(parameters) & (points[:, 1] <= points[:, 0]) & np.isfinite(total)
        return np.where(allowed, total, -np.inf)
