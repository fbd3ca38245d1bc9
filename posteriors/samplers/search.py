"""Optimisers and root finders that evaluate many points in one call.

The cost of a small torch density is mostly the overhead of calling it, and most of SciPy's
optimisers ask for one point at a time.

Shapes: S points or functions, D dimensions.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.samplers.importance import Ellipsoid, LogDensity, standard_points

# The step of the finite differences, and the shares of a Newton step that the line search tries.
_STEP = 1e-4
_FRACTIONS = 0.5 ** np.arange(14)[:, None]
# The points in a round of the cross-entropy method, and how many of the best are kept.
_POPULATION, _ELITE = 256, 40


def laplace_approximation(log_density: LogDensity, start: Tensor, tolerance: float) -> Ellipsoid:
    """Return the peak of a smooth density and the inverse Hessian there, by Newton's method.

    The derivatives are central differences. Curvatures are made positive, so that each step leads
    uphill, and a line search shortens the step where needed.

    Args:
        log_density: a function whose coordinates are scaled to be of order 1.
        start: the first point, [D].
        tolerance: the search ends with a step that promises to gain less log density than this.
    """
    point = start.numpy()
    offsets, to_gradient, to_hessian = _stencil(len(point))
    for _ in range(60):
        values = log_density(torch.from_numpy(point + offsets)).nan_to_num(neginf=-1e30).numpy()
        values -= values[0]
        gradient = to_gradient @ values
        curvatures, axes = np.linalg.eigh(-(to_hessian @ values))
        covariance = axes / np.abs(curvatures).clip(1e-2, 1e12) @ axes.T
        step = covariance @ gradient
        if gradient @ step < 2 * tolerance:
            point = point + step
            break
        trials = np.vstack([point, point + _FRACTIONS * step * min(1, 5 / np.abs(step).max())])
        best = int(log_density(torch.from_numpy(trials)).nan_to_num(-np.inf).argmax())
        if best == 0:
            break
        point = trials[best]
    return Ellipsoid.of(torch.from_numpy(point), torch.from_numpy(covariance))


@cache
def _stencil(dimensions: int) -> tuple[Floats, Floats, Floats]:
    """Return offsets [K, D], and the maps from values there to the gradient and the Hessian."""
    unit = np.eye(dimensions)
    pairs = [unit[i] + unit[j] for i, j in combinations(range(dimensions), 2)]
    half = np.array([*unit, *pairs])
    offsets = np.vstack([np.zeros(dimensions), half, -half])
    squares = 0.5 * np.einsum("ki,kj->kij", offsets, offsets).reshape(len(offsets), -1)
    hessian = np.linalg.pinv(squares).reshape(dimensions, dimensions, -1)
    return _STEP * offsets, np.linalg.pinv(offsets) / _STEP, hessian / _STEP**2


def cross_entropy_search(log_density: LogDensity, guess: Ellipsoid, tolerance: float) -> Tensor:
    """Return the peak [D] of a density by the cross-entropy method, which needs no derivatives.

    Each round fits a normal distribution to the best points of the round before (Rubinstein 1999).

    Args:
        log_density: a function that may have kinks, and may be minus infinity in places.
        guess: the first normal distribution.
        tolerance: the search ends when the best points differ by less log density than this.
    """
    weights = torch.linspace(2, 0, _ELITE, dtype=torch.float64) / _ELITE
    best = guess.centre
    for index in range(300):
        points = guess.place(standard_points(_POPULATION, len(best), index % 8)[0])
        points[0] = best
        values, order = log_density(points).nan_to_num(-np.inf).topk(_ELITE)
        best = points[order[0]]
        if values[0] - values[-1] < tolerance:
            break
        # The covariance is taken about the old centre, so that it stays long along a ridge.
        spread = Ellipsoid.around(points[order], weights, guess.centre)
        guess = Ellipsoid(weights @ points[order], 1.2 * spread.root)
    return best


def bisect(
    rising: Callable[[Tensor], Tensor], start: Tensor, reach: Tensor | float, steps: int = 20
) -> Tensor:
    """Return where each of S increasing functions crosses zero, by bisection, [S].

    Args:
        rising: from one argument for each function [S] to their values [S].
        start: the middle of each search, [S].
        reach: how far each search goes to either side. A root beyond that gives the nearer end.
        steps: how often the range is halved.
    """
    point = start
    for _ in range(steps):
        reach = reach / 2
        point = torch.where(rising(point) < 0, point + reach, point - reach)
    return point


def bisect_and_interpolate(
    rising: Callable[[Tensor], Tensor], low: Tensor, high: Tensor, steps: int
) -> Tensor:
    """Return where increasing functions cross zero, by a few bisections and one secant step.

    It needs fewer ``steps`` than ``bisect`` if the functions are nearly straight by the last one.
    ``low`` and ``high`` bracket the roots, and have the shape of the result.
    """
    width, below, above = high - low, torch.full_like(low, -1e30), torch.full_like(low, 1e30)
    for _ in range(steps):
        width = width / 2
        value = rising(low + width)
        # These masks are 1 or 0, because multiplying is quicker than torch.where.
        is_short = value.sign().neg_().clamp_(min=0)
        is_past = 1 - is_short
        low = low.addcmul(width, is_short)
        below, above = value * is_short + below * is_past, above * is_short + value * is_past
    # An end that never moved has no value. The crossing is then taken to be in the middle.
    is_known = (below > -1e29) & (above < 1e29)
    return low + width * (below / (below - above)).where(is_known, 0.5)
