"""Checks of how well a fitted model describes its own data.

The levels of ``lives`` are stresses.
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
from posteriors.life.lives import Lives
from posteriors.life.relations import LifeModel

_BENDS = (-5.0, -2.5, -1.2, -0.6, -0.3, 0.3, 0.6, 1.2, 2.5, 5.0)
_DRAWS = 24  # draws of the posterior
_CHI_SQUARE = 6.63  # exceeded by chance once in 100
_BANDS = -np.log1p(-np.array([0, 0.05, 0.2, 0.45, 0.7, 0.9, 1 - 1e-12]))  # of accumulated hazard
_PLACES = (np.arange(16) + 0.5) / 16  # where in its interval a failure may have come


def bend(lives: Lives, distribution: Distribution) -> int:
    """Return 0 if a straight line will do; else 1 if life at low levels lies above it, or -1.

    A likelihood-ratio test against lines on an exponentially warped axis.
    """
    if len(set(lives.level[lives.failed])) < 3:
        return 0
    distribution = distribution if distribution.is_smooth else LOGNORMAL
    position = (lives.level - lives.level.mean()) / np.ptp(lives.level)
    warped = [replace(lives, level=np.expm1(k * position) / k) for k in _BENDS]
    gains = np.array([best_line(each, distribution)[1] for each in warped])
    gains = np.nan_to_num(gains - best_line(lives, distribution)[1])
    return -int(np.sign(_BENDS[gains.argmax()])) if 2 * gains.max() > _CHI_SQUARE else 0


def is_reversed(lives: Lives) -> bool:
    """Return whether life clearly lengthens as the stress rises.

    That is so if the best line rises, and fits clearly better than a level one.
    """
    if not np.ptp(lives.level):
        return False
    slope, sloping = best_line(lives, LOGNORMAL)
    return slope < 0 and 2 * (sloping - best_line(lives, LOGNORMAL, has_slope=False)[1]) > 4


def shares_failed(model: LifeModel, theta: torch.Tensor, lives: Lives) -> tuple[Floats, Floats]:
    """Return the share that the model expects to fail by each row's lower and upper bound."""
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

    Tests are grouped by level, and their exposure cut into bands by the share that should have
    failed. Each such cell should hold as many failures as the hazard gathered in it.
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
    """Return the test that fits least, if chance would give its like in under 2 % of data sets."""
    row = int(np.minimum(upper, 1 - lower).argmin())
    chance = float(min(upper[row], 1 - lower[row]))
    return Oddity(row, chance, bool(upper[row] < 0.5)) if 2 * chance * lives.tests < 0.02 else None


def turnbull(lower: Floats, upper: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Estimate the distribution of censored values nonparametrically (Turnbull 1976), by EM.

    The result is the ends of the ranges that hold mass, and the distribution there: at an exact
    value, halfway up its step.
    """
    exact = upper[lower == upper]
    lower = np.where(lower < upper, lower, np.nextafter(upper, -np.inf))
    edges = np.unique(np.concatenate([lower, upper]))
    first, last = np.searchsorted(edges, lower), np.searchsorted(edges, upper)
    cells = np.arange(len(edges))
    mass = (np.isin(cells, last) & np.isin(cells - 1, first)).astype(float)
    for _ in range(500):
        below = mass.cumsum()
        pull = count / (below[last] - below[first])
        changes = np.bincount(first + 1, pull, len(edges) + 1)
        changes -= np.bincount(last + 1, pull, len(edges) + 1)
        mass *= changes.cumsum()[:-1] / count.sum()
    held = mass > 0.05 / count.sum()
    return edges[held], (mass.cumsum() - np.isin(edges, exact) * mass / 2)[held]
