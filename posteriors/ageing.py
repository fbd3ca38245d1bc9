"""Ageing by several mechanisms whose hazards add (Bogatov et al., Quantum Electron. 41, 2011).

Mechanism i at relative intensity x adds Σₙ αₙ xⁿ tⁿ to the failure rate (eq. 6-8). One order
n = β - 1 for all gives the Weibull law of eq. 15, and whole orders the polynomial of eq. 17.
Shapes: P points or draws, M mechanisms, O orders, G groups, R rows, T times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from posteriors.arrays import Floats, Mask
from posteriors.life.lives import Lives

STEEPEST = 20.0
"""The largest Weibull shape β. The smallest is 1, as damage only accumulates."""

_BATCH = 2**17  # points x rows worked on at once, which bounds the memory


@dataclass(frozen=True, eq=False)
class Hazard:
    """A set of P failure rates, each a sum over mechanisms and orders.

    ``alpha`` is [P, M, O] and ``orders`` is [P or 1, O], with time in units of ``span``.
    """

    alpha: Floats
    orders: Floats
    span: float

    def rate(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return the failure rate under intensities [M], [P, T]."""
        powers = _power(np.atleast_1d(times) / self.span, self.orders)
        return (self._terms(intensity).sum(1, keepdims=True) * powers).sum(2) / self.span

    def accumulated(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return each mechanism's part of ξ = -ln(reliability), [P, M, T]."""
        powers = _power(np.atleast_1d(times) / self.span, self.orders + 1)
        return (self._terms(intensity) / (self.orders[:, None] + 1)) @ powers.transpose(0, 2, 1)

    def reliability(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return the share that survives to each time under intensities [M], [P, T]."""
        return np.exp(-self.accumulated(intensity, times).sum(1))

    def mean_life(self, intensity: Floats) -> Floats:
        """Return the mean life, which is the integral of the reliability, [P]."""
        shapes = self.orders + 1
        with np.errstate(divide="ignore"):
            log_scales = -np.log(self._terms(intensity).sum(1) / shapes) / shapes  # [P, O]
        shortest, step = log_scales.min(1), 0.05
        total = np.zeros(len(shortest))
        for log_time in np.arange(-14, 3.5, step):
            xi = np.exp(shapes * (shortest[:, None] + log_time - log_scales)).sum(1)
            total += np.exp(log_time - xi)
        return self.span * np.exp(shortest) * total * step

    def _terms(self, intensity: Floats) -> Floats:
        return self.alpha * _power(intensity, self.orders)


@dataclass(frozen=True, eq=False)
class AgeingModel:
    """The censored likelihood of the lives of all groups together.

    A point holds, for each term of the hazard, the square root of the number of failures that it
    should have caused in the time that the devices were seen intact; and last, for Weibull, ln β.
    These are nearly independent, and a flat prior on them is Jeffreys's for a Poisson count.

    Attributes:
        group: each row's group, [R].
        intensities: relative to each mechanism's reference, [G, M].
        degree: the polynomial's highest order; None for Weibull.
        constant: whether the first mechanism has the constant failure rate F₀ of eq. 6 as well.
    """

    lives: Lives
    group: NDArray[np.intp]
    intensities: Floats
    degree: int | None
    constant: bool = False

    @cached_property
    def terms(self) -> Mask:
        """A mask of the [M, O] coefficients that exist. The constant's order comes last."""
        terms = np.ones((self.intensities.shape[1], (self.degree or 1) + self.constant), bool)
        terms[1:, self.degree or 1 :] = False
        return terms

    @cached_property
    def span(self) -> float:
        return float(self.lives.time.max())

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The corners of the prior, far beyond the failures that any term can have caused."""
        high = [np.sqrt(self.lives.failures) + 6] * self.terms.sum()
        high += [] if self.degree else [np.log(STEEPEST)]
        return np.zeros(len(high)), np.array(high)

    def hazard(self, points: Floats) -> Hazard:
        parts = [self._hazard(some) for some in self._batches(points)]
        orders = parts[0].orders if self.degree else np.concatenate([p.orders for p in parts])
        return Hazard(np.concatenate([part.alpha for part in parts]), orders, self.span)

    def log_likelihood(self, points: Floats) -> Floats:
        """Return each point's log-likelihood, [P], with time in the unit of the lives."""
        return np.concatenate([self._log_likelihood(some) for some in self._batches(points)])

    def expected_failures(self, point: Floats) -> Floats:
        """Return the ξ that each group gathered, [G].

        Under a true model it matches the failures seen.
        """
        lives, hazard = self.lives, self.hazard(point[None])
        every, rates = np.ones(len(lives), bool), self._rates(hazard)
        start, end = (self._xi(hazard, rates, every, t)[0] for t in (lives.lower, lives.time))
        gap = np.clip(end - start, 1e-12, 100)
        within = 1 - gap / np.expm1(gap)  # the mean of an exponential cut off at the gap
        return np.bincount(self.group, (start + within) * lives.count).astype(float)

    def _batches(self, points: Floats) -> list[Floats]:
        size = max(1, _BATCH // len(self.lives))
        return [points[start : start + size] for start in range(0, len(points), size)]

    def _hazard(self, points: Floats) -> Hazard:
        orders = np.arange(1.0, self.degree + 1)[None] if self.degree else np.expm1(points[:, -1:])
        orders = np.hstack([orders, np.zeros((len(orders), int(self.constant)))])
        intact = _power(self.lives.lower / self.span, orders + 1) * self.lives.count[:, None]
        by_group = np.add.reduceat(intact[:, self._by_group[0]], self._by_group[1], axis=1)
        exposure = (self._acceleration(orders) * by_group[:, :, None]).sum(1)  # [P, M, O]
        failures = np.zeros((len(points), *self.terms.shape))
        failures[:, self.terms] = points[:, : self.terms.sum()] ** 2
        return Hazard(failures * (orders[:, None] + 1) / exposure, orders, self.span)

    def _log_likelihood(self, points: Floats) -> Floats:
        lives, exact, between = self.lives, self.lives.exact, self.lives.failed & ~self.lives.exact
        with np.errstate(all="ignore"):
            hazard = self._hazard(points)
            rates = self._rates(hazard)
            powers = _power(lives.upper[exact] / self.span, hazard.orders)
            at_failure = (rates[:, self.group[exact]] * powers).sum(2) / self.span
            start, end = (self._xi(hazard, rates, between, t) for t in (lives.lower, lives.upper))
            total = np.log(at_failure) @ lives.count[exact]
            total += np.log(-np.expm1(start - end)) @ lives.count[between]
        total -= (points[:, : self.terms.sum()] ** 2).sum(1)
        return np.where(np.isfinite(total), total, -np.inf)

    @cached_property
    def _by_group(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows in the order of their groups, and where each group starts."""
        order = np.argsort(self.group, kind="stable")
        return order, np.searchsorted(self.group[order], np.arange(len(self.intensities)))

    def _acceleration(self, orders: Floats) -> Floats:
        """Return each group's intensities raised to each order, [P, G, M, O]."""
        flat = _power(self.intensities.ravel(), orders)
        return flat.reshape(len(orders), *self.intensities.shape, -1)

    def _rates(self, hazard: Hazard) -> Floats:
        """Return each group's coefficient of each order, summed over mechanisms, [P, G, O]."""
        return (hazard.alpha[:, None] * self._acceleration(hazard.orders)).sum(2)

    def _xi(self, hazard: Hazard, rates: Floats, rows: Mask, times: Floats) -> Floats:
        shapes = hazard.orders + 1
        powers = _power(times[rows] / self.span, shapes) / shapes[:, None]
        return (rates[:, self.group[rows]] * powers).sum(2)


def _power(values: Floats, orders: Floats) -> Floats:
    """Return values [N] raised to the orders [P, O], as [P, N, O].

    A value of zero stays zero at order zero, since an absent mechanism adds nothing.
    """
    return values[:, None] ** orders[:, None] * (values[:, None] > 0)
