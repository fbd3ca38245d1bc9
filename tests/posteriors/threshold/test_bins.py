"""The likelihood of 20,000 tests, which are condensed, against SciPy's sum over all of them."""

import numpy as np
import pytest
from scipy import special

from posteriors.device import CPU
from posteriors.families import FAMILIES
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.weak_sites import WeakCurves
from tests import oracle, seeds

TESTS = 20_000


def made(design, thresholds, spread, rng):
    """The levels, the outcomes and the levels outlasted, all as a noisy meter reads them."""
    if design == "ramp":
        ladder = np.geomspace(1, 100, 95) * rng.lognormal(0, 0.005, (TESTS, 95))
        last = np.arange(TESTS), (ladder > thresholds[:, None]).argmax(1)
        return ladder[last], np.full(TESTS, True), ladder[last[0], last[1] - 1]
    levels = {
        "near": 10 * rng.lognormal(0, 1.3 * spread, TESTS),
        "wide": 3 * 10 ** rng.random(TESTS),
    }[design]
    return levels, levels > thresholds, np.zeros(TESTS)


@pytest.mark.parametrize(("design", "error"), [("near", 0.2), ("wide", 0.2), ("ramp", 0.5)])
@pytest.mark.parametrize(
    ("name", "spread", "share"),
    [
        ("lognormal", 0.15, 0),
        ("weibull", 0.002, 0),
        ("degenerate", 0.15, 0),
        ("degenerate", 0.15, 0.1),
        ("gumbel", 0.003, 0.4),
    ],
)
def test_it_holds_wherever_a_posterior_has_mass(design, error, name, spread, share):
    rng = seeds.rng()
    bulk, weak = oracle.level(name, rng.random(TESTS), 10, spread), rng.lognormal(1.8, 0.2, TESTS)
    levels, failed, intact = made(
        design, np.where(rng.random(TESTS) < share, weak, bulk), spread, rng
    )
    off = np.geomspace(1e-5, 0.1, 12) * rng.standard_normal((2, 12))
    medians, spreads = 10 * np.exp(spread * off[0]), spread * np.exp(off[1])

    def chance(x):
        own = oracle.probability(name, x[:, None], medians, spreads)
        return (1 - share) * own + share * special.ndtr((np.log(x[:, None]) - 1.8) / 0.2)

    with np.errstate(divide="ignore"):
        within = chance(levels) - chance(intact)
        expected = np.log(np.where(failed[:, None], within, 1 - within)).sum(0)
    parameters = np.broadcast_arrays(np.log(medians), spreads, share, 1.8, 0.2)
    curves = WeakCurves([FAMILIES[name]], *CPU.tensor(np.array(parameters)[:, None]))
    found = curves.log_likelihood(Outcomes.of(levels, failed, intact))[0].numpy()
    has_mass = expected > expected.max() - 10
    assert found[has_mass] == pytest.approx(expected[has_mass], abs=error)
    if name in ("lognormal", "weibull") and design != "ramp":
        assert found[has_mass] == pytest.approx(expected[has_mass], abs=0.005)
