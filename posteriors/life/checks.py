"""Goodness-of-fit checks for a model of lives, and a nonparametric estimate to compare with.

The levels of ``lives`` are stresses. Shapes: R rows of lives.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from scipy import special

from posteriors.arrays import Floats, Mask
from posteriors.life.average import ModelAverage
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.fit import best_line
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.relations import LifeModel

# The curvatures k of the warped stress axes, (exp(k x) - 1) / k, that ``bend`` tries.
_BENDS = (-5.0, -2.5, -1.2, -0.6, -0.3, 0.3, 0.6, 1.2, 2.5, 5.0)
# The number of posterior draws over which ``expected_shares`` averages.
_DRAWS = 24
# The 99 % point of chi-square with one degree of freedom.
_CHI_SQUARE = 6.63
# The edges of the bands of cumulative hazard in which ``misfits`` counts failures.
_BANDS = -np.log1p(-np.array([0, 0.05, 0.2, 0.45, 0.7, 0.9, 1 - 1e-12]))
# The places within its interval over which a censored failure is averaged.
_PLACES = (np.arange(16) + 0.5) / 16


def bend(lives: Lives, distribution: Distribution) -> int:
    """Test whether ln life is straight in the stress, by a likelihood ratio against curved lines.

    Returns:
        0 if a straight line will do (p ≥ 0.01), 1 if life at low levels lies above the line, and -1
        if it lies below.
    """
    if len(set(lives.level[lives.failed])) < 3:
        return 0
    distribution = distribution if distribution.is_smooth else LOGNORMAL
    position = (lives.level - lives.level.mean()) / np.ptp(lives.level)
    warped = [replace(lives, level=np.expm1(k * position) / k) for k in _BENDS]
    gains = np.array([best_line(each, distribution)[1] for each in warped])
    gains = np.nan_to_num(gains - best_line(lives, distribution)[1])
    return -int(np.sign(_BENDS[gains.argmax()])) if 2 * gains.max() > _CHI_SQUARE else 0


def is_not_additive(lives: Histories, theta: torch.Tensor, distribution: Distribution) -> bool:
    """Return whether two stresses interact, or the second is not straight (p < 0.01 for both).

    The lives are carried to one condition by the fitted slopes in ``theta``. What is left must
    then follow neither the product of the stresses nor the square of the second.
    """
    distribution = distribution if distribution.is_smooth else LOGNORMAL
    above = lives.levels - lives.level.mean(), lives.seconds - lives.second.mean()
    left = lives.carried(float(theta[1]) * above[0] + float(theta[3]) * above[1], step=0)
    x, y = (each[:, 0] / np.ptp(each) for each in above)
    plane, gains = np.column_stack([np.ones_like(x), x, y]), [0.0]
    for term in (x * y, y * y):
        term = term - plane @ np.linalg.lstsq(plane, term)[0]
        if np.ptp(term[lives.failed]) > 0.01:
            along = replace(left, level=term)
            flat = best_line(along, distribution, has_slope=False)[1]
            gains.append(best_line(along, distribution)[1] - flat)
    # Bartlett's correction, without which a few failures would show an effect too readily.
    return bool(special.chdtrc(1, 2 * max(gains) * max(1 - 4.5 / lives.failures, 0)) < 0.005)


def is_reversed(lives: Lives) -> bool:
    """Return whether life clearly lengthens as the stress rises.

    That is so if the best line rises, and a likelihood-ratio test prefers it to a flat one by two
    standard deviations.
    """
    if not np.ptp(lives.level):
        return False
    slope, sloping = best_line(lives, LOGNORMAL)
    return slope < 0 and 2 * (sloping - best_line(lives, LOGNORMAL, has_slope=False)[1]) > 4


def shares_failed(model: LifeModel, theta: torch.Tensor, lives: Lives) -> tuple[Floats, Floats]:
    """Return the distribution function at each row's lower and upper bound, for one theta.

    Both are [R]. The upper one is 1 for a test that did not fail.
    """
    bounds = torch.from_numpy(np.array([lives.lower, lives.upper])).log().clamp(-700, 700)
    lower, upper = (model.failure(theta[None], torch.tensor(lives.level), y) for y in bounds)
    return lower.numpy() * (lives.lower > 0), np.where(lives.failed, upper.numpy(), 1)


def expected_shares(belief: ModelAverage, lives: Lives) -> tuple[Floats, Floats]:
    """Return ``shares_failed`` averaged over the posterior, for ``misfits`` and ``oddest``."""
    lower, upper = np.zeros((2, len(lives)))
    for model, theta, weights in belief.thinned(_DRAWS).parts:
        for row, weight in zip(theta, weights.tolist(), strict=True):
            shares = shares_failed(model, row, lives)
            lower, upper = lower + weight * shares[0], upper + weight * shares[1]
    return lower, upper


def misfits(lives: Lives, lower: Floats, upper: Floats) -> bool:
    """Return whether the failures come at other times than the fit expects (p < 0.01).

    This is a Poisson deviance test on the Cox-Snell residuals, which are the tests' cumulative
    hazards. Tests are grouped by level, and their exposure is cut into bands of cumulative hazard.
    Each such cell should hold as many failures as the hazard that was gathered in it.

    Args:
        lives: the tests.
        lower: the first of the ``expected_shares``, [R].
        upper: the second.
    """
    failed, width = lives.failed, (upper - lower) * lives.failed
    hazard = -np.log1p(-(lower[:, None] + width[:, None] * _PLACES).clip(0, 1 - 1e-11))
    levels = np.repeat(lives.level[failed], lives.count[failed].clip(max=1000))
    cuts = np.quantile(levels, np.linspace(0, 1, min(1 + lives.failures // 20, 4) + 1)[1:-1])
    group = np.searchsorted(cuts, lives.level)

    def by_cell(values: Callable[[float, float], Floats | Mask]) -> Floats:
        rows = (lives.count * np.mean(values(*band), axis=1) for band in pairwise(_BANDS))
        return np.array([np.bincount(group, each) for each in rows])

    seen = by_cell(lambda start, end: failed[:, None] & (start <= hazard) & (hazard < end))
    due = by_cell(lambda start, end: hazard.clip(start, end) - start)
    deviance = 2 * special.kl_div(seen, due + 1e-3).sum()
    return bool(special.chdtrc(max(np.sum(due > 0.1), 1), deviance) < 0.01)


class Oddity(NamedTuple):
    """A row far out in a tail, with the chance of a life at least that early or that late."""

    row: int
    chance: float
    is_early: bool


def oddest(lives: Lives, lower: Floats, upper: Floats) -> Oddity | None:
    """Return the worst outlier, if chance would give one as bad in under 2 % of data sets.

    The two-sided tail probability has a Bonferroni correction for the number of tests. The
    arguments are those of ``misfits``.
    """
    row = int(np.minimum(upper, 1 - lower).argmin())
    chance = float(min(upper[row], 1 - lower[row]))
    return Oddity(row, chance, bool(upper[row] < 0.5)) if 2 * chance * lives.tests < 0.02 else None


def turnbull(lower: Floats, upper: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Return the nonparametric maximum-likelihood distribution of censored values (Turnbull 1976).

    Args:
        lower: each row's lower bound, [R].
        upper: its upper bound, which equals the lower one for an exact value, and may be infinite.
        count: how many values each row stands for.

    Returns:
        The upper ends of the ranges that hold mass, and the distribution function there. At an
        exact value it is taken halfway up its step, as a plotting position.
    """
    exact = upper[lower == upper]
    lower = np.where(lower < upper, lower, np.nextafter(upper, -np.inf))
    edges = np.unique(np.concatenate([lower, upper]))
    first, last = np.searchsorted(edges, lower), np.searchsorted(edges, upper)
    cells = np.arange(len(edges))
    mass = (np.isin(cells, last) & np.isin(cells - 1, first)).astype(float)
    for _ in range(500):  # Each round is one step of Turnbull's self-consistency (EM) algorithm.
        below = mass.cumsum()
        pull = count / (below[last] - below[first])
        changes = np.bincount(first + 1, pull, len(edges) + 1)
        changes -= np.bincount(last + 1, pull, len(edges) + 1)
        mass *= changes.cumsum()[:-1] / count.sum()
    held = mass > 0.05 / count.sum()
    return edges[held], (mass.cumsum() - np.isin(edges, exact) * mass / 2)[held]
