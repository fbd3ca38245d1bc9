import numpy as np
import pytest
from scipy import optimize

from posteriors.device import CPU
from posteriors.families import FAMILIES
from posteriors.threshold.best_curves import maximum_likelihood
from posteriors.threshold.likelihood import Outcomes
from tests import seeds


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_no_simplex_finds_a_likelier_curve(family):
    rng, fitted = np.random.default_rng(seeds.seed(0)), 0
    for spread, sites in [(0.002, 30), (0.1, 8), (0.1, 15), (0.1, 200), (0.4, 20), (0.4, 60)]:
        levels = rng.lognormal(3 + spread * rng.normal(), 1.5 * spread, sites)
        outcomes = Outcomes.of(levels, levels > rng.lognormal(3, spread, sites))
        if not (curve := maximum_likelihood(family, outcomes)):
            continue

        def cost(point, outcomes=outcomes):
            log_median, log_spread = CPU.tensor(point)
            return -float(outcomes.log_likelihood(family, log_median, log_spread.exp()))

        found, fitted = np.log([curve.median, curve.spread]), fitted + 1
        simplex = found + np.array([[0, 0], [0.1 * curve.spread, 0], [0, 0.1]])
        other = optimize.minimize(
            cost, found, method="Nelder-Mead", options={"initial_simplex": simplex}
        )
        assert cost(found) < other.fun + 1e-4
    assert fitted >= 3
