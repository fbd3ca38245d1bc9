"""The information bound: how well go/no-go tests could find a level, if its family were known.

It is the Cramér-Rao bound for the best design of all, one that knows where the curve lies. By
Elfving's theorem (Ann. Math. Statist. 23, 1952), finding that design is a linear programme.
"""

import math
from functools import cache

import numpy as np
import torch
from scipy.optimize import linprog

from posteriors.device import CPU
from posteriors.families import Family
from scenarios.curves import FamilyCurve, Truth


def information_bound(truth: Truth, probability: float) -> float:
    """Return the least sd of ln level from one site, in spreads; NaN for a truth of no family.

    n sites divide it by √n. It binds unbiased estimates: a good prior can beat it.
    """
    if not isinstance(truth, FamilyCurve):
        return math.nan
    family = truth.family
    ratio = 1 if family.log_axis else 1 + family.z(probability) * truth.curve.spread
    return _least_sd(family, probability) / ratio if ratio > 0 else math.nan


@cache
def _least_sd(family: Family, probability: float) -> float:
    """Return the least sd of the level's place on the family's axis, in spreads."""
    chance = torch.cat([CPU.linspace(-12, 12, 481).sigmoid(), CPU.tensor([probability])])
    step = 1e-4 * chance * (1 - chance)
    low, middle, high = (family.shape.quantile(chance + k * step) for k in (-1, 0, 1))
    z = family.standardised(middle)
    slope = family.half_width * 2 * step / (high - low)
    root = slope / (chance * (1 - chance)).sqrt()  # of one test's information about the place
    tests = torch.stack([root, root * z]).numpy()
    best = linprog(np.ones(2 * len(z)), A_eq=np.hstack([tests, -tests]), b_eq=[1, float(z[-1])])
    return float(best.fun)
