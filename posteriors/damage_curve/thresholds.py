"""A law fitted to the thresholds of the pulse classes (Melninkaitis et al., eq. 2 and 3).

Each class has a density of its threshold, and a law's likelihood is the product of those densities
along its curve. Shapes: P points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch

from posteriors.arrays import Floats
from posteriors.damage_curve.laws import Law, Parameters, Pins
from posteriors.device import CPU, Backend
from posteriors.families import FAMILIES
from posteriors.interval import Z95, Interval
from posteriors.threshold.densities import log_prior_density
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.prior import Prior
from posteriors.threshold.summaries import level_interval

# Above the lowest level that did damage, the log density of an onset falls by _WALL for each
# multiple of that level, out to _BEYOND multiples.
_WALL = 1e4
_BEYOND = 1e6


@dataclass(frozen=True, eq=False)
class Threshold:
    """What is known of the threshold at one number of pulses.

    Attributes:
        pulses: the number of pulses.
        interval: the estimate and its 95 % bounds.
        log_density: the log density of the threshold, as a function of levels.
        log_peak: the highest value of that function.
    """

    pulses: float
    interval: Interval
    log_density: Callable[[Floats], Floats]
    log_peak: float


def stated_threshold(pulses: float, interval: Interval) -> Threshold:
    """Return a threshold whose density is a split normal, made from its interval.

    The density peaks at the estimate, and has 95 % of its mass between the bounds.
    """
    peak = interval.estimate
    below, above = (peak - interval.lower) / Z95, (interval.upper - peak) / Z95
    log_peak = math.log(math.sqrt(2 / math.pi) / (below + above))

    def log_density(level: Floats) -> Floats:
        return log_peak - 0.5 * ((level - peak) / np.where(level < peak, below, above)) ** 2

    return Threshold(pulses, interval, log_density, log_peak)


def onset_threshold(
    pulses: float, outcomes: Outcomes, prior: Prior, backend: Backend = CPU
) -> Threshold:
    """Return the posterior of the degenerate family's onset, below which nothing fails.

    A law that fits badly is judged far out in the tails, where the posterior's own grid has no
    cells. So the spread is integrated out afresh, at onsets down to a thousandth of the highest
    possible one.

    Args:
        pulses: the pulse class.
        outcomes: whether each site was damaged by that many pulses. At least one must have been.
        prior: the prior on the median and the spread.
        backend: where the integral is computed.
    """
    family, ceiling = FAMILIES["degenerate"], float(outcomes.failures.levels[0])
    posterior = Posterior.fit([family], prior, outcomes, backend)
    interval = level_interval(posterior, 0)
    dense = np.linspace(2 * interval.lower - interval.estimate, interval.upper, 100)
    onsets = np.union1d(ceiling * np.exp(-np.geomspace(1e-5, 7, 300)), dense)
    onsets = onsets[(onsets > 0) & (onsets < ceiling * (1 - 1e-6))]
    wide = prior.log_spread.mean + prior.log_spread.sd * backend.linspace(-5, 5, 64)
    log_spread = torch.cat([posterior.grid.log_spread.flatten(), wide]).sort().values  # [S]
    spread = log_spread.exp()
    log_median = backend.tensor(np.log(onsets))[:, None] - family.z(0) * spread  # [T, S]
    joint = outcomes.log_likelihood(family, log_median, spread)
    joint += log_prior_density(prior, log_median, log_spread)
    marginal = (joint + torch.gradient(log_spread)[0].log()).logsumexp(1)
    logs = marginal.cpu().double().numpy() - np.log(onsets)
    logs -= logs.max() + np.log(np.trapezoid(np.exp(logs - logs.max()), onsets))

    # The density is zero above the table. A steep slope stands for that, and leads a search back.
    onsets = np.r_[0, onsets, _BEYOND * ceiling]
    logs = np.r_[logs[0] - 10, logs, logs[-1] - _WALL * _BEYOND]
    return Threshold(pulses, interval, lambda x: np.interp(x, onsets, logs), float(logs.max()))


@dataclass(frozen=True, eq=False)
class CurveModel:
    """The likelihood of one law, for ``samplers.ensemble``.

    A point is the law's two pins followed by its shape coordinates; see ``laws``.

    Attributes:
        law: the law.
        thresholds: one for each pulse class, in ascending order of pulses.
    """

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
