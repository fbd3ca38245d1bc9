"""Where the tests' random numbers come from. ``PLANNER_TEST_SEED=7 pytest`` draws other ones.

A test must pass under any seed: it judges several runs with a margin, or a fixed set of records.
"""

import os

import numpy as np

_FIRST = 10_000 * int(os.environ.get("PLANNER_TEST_SEED", "0"))


def seed(number=0):
    """Under one seed of the suite, the numbers below 10,000 share no stream with another's."""
    return _FIRST + number


def rng(number=0):
    return np.random.default_rng(seed(number))
