"""Lines through thousands of lives, whose rows are condensed, against SciPy's sum over all."""

import numpy as np
import pytest
from scipy import optimize

from posteriors.device import CPU
from posteriors.life.distributions import DEGENERATE, DISTRIBUTIONS
from posteriors.life.fit import fit
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from tests import seeds
from tests.posteriors.life import oracle


def lives_of(name, sigma, tests=6000):
    """Whole pulses up to 10,000, each at a stress of its own. The line is (8, 5) at stress 0."""
    rng = seeds.rng()
    stress = rng.uniform(-1, 1.5, tests)
    life = np.exp(8 - 5 * stress + sigma * oracle.SHAPES[name].ppf(rng.random(tests)))
    life = np.ceil(life)
    upper = np.where(life > 1e4, np.inf, life)
    return Lives.of(stress, life.clip(max=1e4), upper).in_whole_pulses()


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize(("width", "reach"), [(0.6, 0.03), (0.005, 0.03), (0.6, 1)])
def test_the_likelihood_holds_near_its_peak_for_any_scatter_and_any_batch(name, width, reach):
    sigma = width / oracle.half_width(name)
    lives = lives_of(name, sigma)
    off = reach * np.geomspace(1e-3, 1, 128)[:, None] * seeds.rng(1).standard_normal((128, 3))
    theta = np.c_[[8, 5] + sigma * off[:, :2], sigma * np.exp(off[:, 2])]
    found = Line("power", DISTRIBUTIONS[name], 0).likelihood(lives, CPU)(CPU.tensor(theta)).numpy()
    best = np.argsort(-found)[:72:6]
    expected = oracle.log_likelihood(name, lives, *theta[best].T)
    has_mass = expected > expected.max() - 3
    assert np.isfinite(expected[0])
    assert found[best][has_mass] == pytest.approx(expected[has_mass], abs=0.05)


def test_the_degenerate_peak_is_found_far_from_the_posterior_of_the_pooled_lives():
    lives = lives_of("lognormal", 0.4).merged()
    found = fit(lives, "power", DEGENERATE, pooled=lives.with_first_pooled(30).merged())
    g0, g1, sigma = (float(each) for each in found.model.parameters(found.peak[None]).values())
    best = optimize.minimize_scalar(
        lambda each: -oracle.log_likelihood("degenerate", lives, g0 - 1e-6, g1, each),
        bounds=(sigma / 2, sigma * 2),
    )
    assert sigma == pytest.approx(best.x, rel=1e-3)
