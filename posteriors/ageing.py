"""Ageing by several mechanisms whose hazards add (Bogatov et al., Quantum Electron. 41, 2011).

At the relative intensity x, a mechanism adds Σₙ αₙ xⁿ tⁿ to the failure rate (eq. 6-8). Each power
n is called an *order*. A single order n = β - 1 for all mechanisms gives the Weibull law of eq. 15,
and whole orders give the polynomial of eq. 17. ξ is the cumulative hazard, -ln(reliability).

Shapes: P points or draws, M mechanisms, O orders, G groups of devices, R rows, T times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from posteriors.arrays import Floats, Mask
from posteriors.life.lives import Lives

STEEPEST = 20.0
"""The largest Weibull shape β. The smallest is 1, as damage only accumulates."""

# Points times rows that are worked on at once, which bounds the memory.
_BATCH = 2**17


@dataclass(frozen=True, eq=False)
class Hazard:
    """P failure rates, one for each posterior draw, each a sum over mechanisms and orders.

    Attributes:
        alpha: the coefficients, [P, M, O], for time in units of ``span``.
        orders: the powers n, [P, O], or [1, O] if all draws share them.
        span: a time of the order of the test's length, which keeps powers of time near 1.
    """

    alpha: Floats
    orders: Floats
    span: float

    def rate(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return the failure rate [P, T] at the times [T], under relative intensities [M]."""
        powers = _power(np.atleast_1d(times) / self.span, self.orders)
        return (self._terms(intensity).sum(1, keepdims=True) * powers).sum(2) / self.span

    def accumulated(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return each mechanism's cumulative hazard [P, M, T], with the arguments of ``rate``."""
        powers = _power(np.atleast_1d(times) / self.span, self.orders + 1)
        return (self._terms(intensity) / (self.orders[:, None] + 1)) @ powers.transpose(0, 2, 1)

    def reliability(self, intensity: Floats, times: ArrayLike) -> Floats:
        """Return the share that survives to each time, [P, T], with the arguments of ``rate``."""
        return np.exp(-self.accumulated(intensity, times).sum(1))

    def mean_life(self, intensity: Floats) -> Floats:
        """Return the mean life [P] under relative intensities [M].

        It is the integral of the reliability, taken by the rectangle rule in ln time about the
        scale of the order that acts soonest.
        """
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
        """Return αₙ xⁿ for each mechanism and order, [P, M, O]."""
        return self.alpha * _power(intensity, self.orders)


@dataclass(frozen=True, eq=False)
class AgeingModel:
    """The censored likelihood of the lives of all groups together.

    The coefficients α are strongly correlated, so a point has other coordinates. For each term of
    the hazard it holds the square root of the number of failures that the term should have caused
    while the devices were seen intact. For the Weibull law, ln β comes last. These coordinates are
    nearly independent, and a flat prior on them is Jeffreys' prior for a Poisson count.

    Attributes:
        lives: the R rows of tests. Their levels are not used.
        group: each row's group, [R].
        intensities: relative to each mechanism's reference, [G, M].
        degree: the polynomial's highest order; None for the Weibull law.
        constant: whether the first mechanism also has the constant failure rate F₀ of eq. 6.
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
        """The longest time in the tests, which is the unit of time of the coefficients."""
        return float(self.lives.time.max())

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The lower and upper corner [D] of the flat prior, which lie well beyond the mass."""
        high = [np.sqrt(self.lives.failures) + 6] * self.terms.sum()
        high += [] if self.degree else [np.log(STEEPEST)]
        return np.zeros(len(high)), np.array(high)

    def hazard(self, points: Floats) -> Hazard:
        """Return the failure rates that points [P, D] stand for."""
        parts = [self._hazard(some) for some in self._batches(points)]
        orders = parts[0].orders if self.degree else np.concatenate([p.orders for p in parts])
        return Hazard(np.concatenate([part.alpha for part in parts]), orders, self.span)

    def log_likelihood(self, points: Floats) -> Floats:
        """Return each point's log-likelihood, [P], with time in the unit of the lives."""
        return np.concatenate([self._log_likelihood(some) for some in self._batches(points)])

    def expected_failures(self, point: Floats) -> Floats:
        """Return each group's summed cumulative hazard at one point [D], as [G].

        If the model is true, that matches the number of failures seen in the group.
        """
        lives, hazard = self.lives, self.hazard(point[None])
        every, rates = np.ones(len(lives), bool), self._rates(hazard)
        start, end = (self._xi(hazard, rates, every, t)[0] for t in (lives.lower, lives.time))
        gap = np.clip(end - start, 1e-12, 100)
        # Up to a failure between two checks, the hazard is an exponential truncated at the gap.
        within = 1 - gap / np.expm1(gap)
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
        # By their definition, the squared coordinates sum to ξ over all the time seen intact.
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
        """Return the cumulative hazard of the chosen rows at their ``times`` [R], as [P, rows]."""
        shapes = hazard.orders + 1
        powers = _power(times[rows] / self.span, shapes) / shapes[:, None]
        return (rates[:, self.group[rows]] * powers).sum(2)


def _power(values: Floats, orders: Floats) -> Floats:
    """Return values [N] raised to the orders [P, O], as [P, N, O].

    A value of zero stays zero at order zero, since an absent mechanism adds nothing.
    """
    return values[:, None] ** orders[:, None] * (values[:, None] > 0)
