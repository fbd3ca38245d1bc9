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
    """Return the least standard deviation of the ln level that one site allows, in spreads.

    With n sites it is smaller by √n. The bound holds for unbiased estimates, so a good prior can
    beat it. It is NaN for a truth that belongs to no family.

    Args:
        truth: the virtual sample.
        probability: the share of sites that fail at the sought level.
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
    # The square of this is one test's Fisher information about the curve's location.
    root = slope / (chance * (1 - chance)).sqrt()
    tests = torch.stack([root, root * z]).numpy()
    best = linprog(np.ones(2 * len(z)), A_eq=np.hstack([tests, -tests]), b_eq=[1, float(z[-1])])
    return float(best.fun)
