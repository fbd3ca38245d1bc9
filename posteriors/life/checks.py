"""How well a fitted model describes its own data. The levels of ``lives`` are stresses."""

from dataclasses import replace

import numpy as np
import torch

from posteriors.life.data import Floats, Lives
from posteriors.life.distributions import Distribution
from posteriors.life.fit import highest_likelihood
from posteriors.life.relations import Model

_BENDS = (-5.0, -2.5, -1.2, -0.6, -0.3, 0.3, 0.6, 1.2, 2.5, 5.0)
_CHI_SQUARE = 6.63  # exceeded by chance once in 100


def bend(lives: Lives, distribution: Distribution) -> int:
    """0 if a straight line will do; else 1 if life at low levels lies above the line, or -1.

    A likelihood-ratio test against lines on an exponentially warped axis.
    """
    if len(set(lives.level[lives.failed])) < 3:
        return 0
    position = (lives.level - lives.level.mean()) / np.ptp(lives.level)
    warped = [replace(lives, level=np.expm1(k * position) / k) for k in _BENDS]
    gains = np.array([highest_likelihood(each, distribution) for each in warped])
    gains = np.nan_to_num(gains - highest_likelihood(lives, distribution))
    return -int(np.sign(_BENDS[gains.argmax()])) if 2 * gains.max() > _CHI_SQUARE else 0


def shares_failed(model: Model, theta: torch.Tensor, lives: Lives) -> tuple[Floats, Floats]:
    """What share the model has failed by each row's lower and by its upper bound."""
    bounds = torch.from_numpy(np.array([lives.lower, lives.upper])).log().clamp(-700, 700)
    lower, upper = (model.failure(theta[None], torch.tensor(lives.level), y) for y in bounds)
    return lower.numpy() * (lives.lower > 0), np.where(lives.failed, upper.numpy(), 1)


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
