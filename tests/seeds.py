"""Where the tests' random numbers come from. ``PLANNER_TEST_SEED=7 pytest`` draws other ones.

A test must pass under any seed: it judges several runs with a margin, or a fixed set of records.
"""

import os

import numpy as np
from scipy import special

_FIRST = 10_000 * int(os.environ.get("PLANNER_TEST_SEED", "0"))
_STEPS = ((5**0.5 - 1) / 2, 2**0.5, 3**0.5)


def seed(number=0):
    """Under one seed of the suite, the numbers below 10,000 share no stream with another's."""
    return _FIRST + number


def rng(number=0):
    return np.random.default_rng(seed(number))


def even(levels, column=0):
    """In place of a uniform draw for each test: evenly spaced shares, the same under any seed.

    Each level gets low and high ones alike, so records made from them are typical: a 95 % interval
    must hold their truth, and no check may warn of them. Each ``column`` has an order of its own.
    """
    places = 1 + np.argsort(levels, kind="stable").argsort()
    return ((places * _STEPS[column] % 1).argsort().argsort() + 0.5) / len(places)


def even_normal(levels):
    return special.ndtri(even(levels))
