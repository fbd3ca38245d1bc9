import math

import numpy as np
import pytest

from posteriors.families import FAMILIES, Curve
from scenarios.bound import information_bound
from scenarios.curves import ArenbergCurve, FamilyCurve
from tests import oracle


def bound(name, chance):
    return information_bound(FamilyCurve(FAMILIES[name], Curve(10, 0.2)), chance)


def test_the_lognormal_median_has_the_textbook_bound():
    assert bound("lognormal", 0.5) == pytest.approx(math.sqrt(math.pi / 2), rel=1e-4)


@pytest.mark.parametrize("name", ["lognormal", "weibull", "gumbel", "loglogistic"])
@pytest.mark.parametrize("chance", [0.01, 0.1, 0.5])
def test_it_is_the_best_that_a_search_of_two_level_designs_finds(name, chance):
    def gradient(function):
        """By ln median and by spread."""
        step = 1e-6
        by_median = function(10 * math.exp(step), 0.2) - function(10 * math.exp(-step), 0.2)
        by_spread = function(10, 0.2 + step) - function(10, 0.2 - step)
        return np.array([by_median, by_spread]) / (2 * step)

    p = np.unique(np.append(np.linspace(0.004, 0.996, 125), chance))
    levels = oracle.level(name, p, 10, 0.2)
    roots = gradient(lambda *curve: oracle.probability(name, levels, *curve)) / np.sqrt(p * (1 - p))
    sought = gradient(lambda *curve: np.log(oracle.level(name, chance, *curve)))
    each = np.einsum("il,jl->lij", roots, roots)
    shares = np.linspace(0.001, 0.999, 41)[:, None, None, None, None]
    information = shares * each[:, None] + (1 - shares) * each + 1e-7 * np.eye(2)
    least = np.min(np.linalg.inv(information) @ sought @ sought)
    assert bound(name, chance) == pytest.approx(math.sqrt(least) / 0.2, rel=0.003)


def test_a_curve_of_no_family_has_none():
    assert math.isnan(information_bound(ArenbergCurve(5, 30, 7), 0.5))
