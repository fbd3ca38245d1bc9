"""How well a fitted model describes its own data. The levels of ``lives`` are stresses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from posteriors.life.average import Average
from posteriors.life.data import Floats, Lives
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.fit import best_line
from posteriors.life.relations import Model

_BENDS = (-5.0, -2.5, -1.2, -0.6, -0.3, 0.3, 0.6, 1.2, 2.5, 5.0)
_JUDGES = 24  # draws of the posterior
_CHI_SQUARE = 6.63  # exceeded by chance once in 100


def bend(lives: Lives, distribution: Distribution) -> int:
    """0 if a straight line will do; else 1 if life at low levels lies above the line, or -1.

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
    """Whether life clearly lengthens as the stress rises: the best line beats a level one."""
    slope, sloping = best_line(lives, LOGNORMAL)
    return slope < 0 and 2 * (sloping - best_line(lives, LOGNORMAL, has_slope=False)[1]) > 4


def shares_failed(model: Model, theta: torch.Tensor, lives: Lives) -> tuple[Floats, Floats]:
    """What share the model has failed by each row's lower and by its upper bound."""
    bounds = torch.from_numpy(np.array([lives.lower, lives.upper])).log().clamp(-700, 700)
    lower, upper = (model.failure(theta[None], torch.tensor(lives.level), y) for y in bounds)
    return lower.numpy() * (lives.lower > 0), np.where(lives.failed, upper.numpy(), 1)


class Oddity(NamedTuple):
    """A row far out in a tail, with the chance of a life at least that early or that late."""

    row: int
    chance: float
    is_early: bool


def oddest(belief: Average, lives: Lives) -> Oddity | None:
    """The test that fits least, if chance would give one like it in under 2 % of data sets."""
    lower, upper = np.zeros((2, len(lives)))
    for model, theta, weights in belief.thinned(_JUDGES).parts:
        for row, weight in zip(theta, weights.tolist(), strict=True):
            shares = shares_failed(model, row, lives)
            lower, upper = lower + weight * shares[0], upper + weight * shares[1]
    row = int(np.minimum(upper, 1 - lower).argmin())
    chance = float(min(upper[row], 1 - lower[row]))
    return Oddity(row, chance, bool(upper[row] < 0.5)) if 2 * chance * lives.tests < 0.02 else None


def turnbull(lower: Floats, upper: Floats, count: Floats) -> tuple[Floats, Floats]:
    """The nonparametric distribution of censored values (Turnbull 1976), by EM.

    Returns the ends of the ranges that hold mass, and the distribution halfway up each step.
    """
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
    return edges[held], (mass.cumsum() - mass / 2)[held]
