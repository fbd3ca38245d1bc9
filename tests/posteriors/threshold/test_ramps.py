"""The likelihood of ramps, against SciPy."""

import numpy as np
import pytest
import torch
from scipy import special, stats

from posteriors.device import CPU
from posteriors.families import FAMILIES, families_named
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.summaries import level_interval
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.weak_sites import WeakCurves
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief
from tests import oracle

NAMES = ("lognormal", "weibull", "gumbel", "degenerate")
# Three steps, a failure at the first level, a survival, and two exact thresholds.
LEVELS, FAILED = [10, 12, 12, 9, 14, 9.7, 12.6], [1, 1, 1, 1, 0, 1, 1]
INTACT = [8, 10, 10, 0, 0, 9.7, 12.6]


def prior(weak_sites=0.0):
    return Belief((4, 25), (0.03, 0.7), (3, 60), weak_sites).of_thresholds


def likelihood(chance):
    steps = (chance(10) - chance(8)) * (chance(12) - chance(10)) ** 2
    densities = [(chance(x + 1e-6) - chance(x - 1e-6)) / 2e-6 for x in (9.7, 12.6)]
    return steps * chance(9) * (1 - chance(14)) * np.prod(densities, axis=0)


def test_the_posterior_is_that_of_dense_integration():
    m, s = np.meshgrid(np.geomspace(4, 30, 500), np.geomspace(0.04, 1.5, 200))
    mass = np.array([likelihood(lambda x, n=n: oracle.probability(n, x, m, s)) for n in NAMES])
    mass *= np.exp(oracle._log_prior(m, (4, 25)) + oracle._log_prior(s, (0.03, 0.7)))
    mass /= mass.sum()
    found = WholePosterior.fit(families_named(NAMES), prior(), Outcomes.of(LEVELS, FAILED, INTACT))
    assert found.family_weights.tolist() == pytest.approx(mass.sum((1, 2)), abs=0.005)
    for share in (0.1, 0.5):
        values = np.ravel([oracle.level(name, share, m, s) for name in NAMES])
        order, own = values.argsort(), level_interval(found, share)
        wanted = np.interp([0.5, 0.025, 0.975], mass.ravel()[order].cumsum(), values[order])
        assert [own.estimate, own.lower, own.upper] == pytest.approx(wanted, rel=0.01)


def test_weak_sites_have_the_likelihood_of_their_mixture():
    points = CPU.tensor([[[2.4, -2, 0, 0, 0], [2.6, -1.5, 1, 1, -1]]])
    curves = WeakCurves.at([FAMILIES["weibull"]], points)
    m, s, w, weak, weak_s = (x[0].numpy() for x in list(vars(curves).values())[1:])

    def chance(x):
        bulk = oracle.probability("weibull", x, np.exp(m), s)
        return (1 - w) * bulk + w * special.ndtr((np.log(x) - weak) / weak_s)

    found = curves.log_likelihood(Outcomes.of(LEVELS, FAILED, INTACT))[0].numpy()
    assert np.diff(found) == pytest.approx(np.diff(np.log(likelihood(chance))), abs=1e-4)


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
@pytest.mark.parametrize("scores", [(-9, -8), (-0.5, 0.5), (8, 9)])
def test_a_step_far_out_in_either_tail_keeps_its_digits(scores, dtype):
    low, high = np.exp(0.1 * np.array(scores))
    curve = torch.zeros(1, dtype=dtype), torch.full((1,), 0.1, dtype=dtype)
    found = Outcomes.of([high], [True], [low]).log_likelihood(FAMILIES["lognormal"], *curve)
    wanted = np.diff(stats.norm.cdf(np.sort(-np.sign(scores[1]) * np.array(scores))))[0]
    assert float(found) == pytest.approx(np.log(wanted), abs=1e-3)


def test_the_tracker_follows_ramps_as_a_fresh_fit_does():
    families = families_named(NAMES)
    tracked = Tracker(families, prior(0.5), CPU).follow(LEVELS, [*map(bool, FAILED)], INTACT)
    fresh = WholePosterior.fit(families, prior(0.5), Outcomes.of(LEVELS, FAILED, INTACT))
    assert level_interval(tracked, 0.5).estimate == pytest.approx(
        level_interval(fresh, 0.5).estimate, rel=0.02
    )


def test_many_exact_thresholds_give_the_sample_mean_and_its_error():
    values = np.random.default_rng(0).lognormal(2.3, 0.02, 500)
    tests = Outcomes.of(values, np.ones(500), values)
    found = level_interval(WholePosterior.fit([FAMILIES["lognormal"]], prior(), tests), 0.5)
    wanted = stats.t.interval(0.95, 499, np.log(values).mean(), stats.sem(np.log(values)))
    assert np.log([found.lower, found.upper]) == pytest.approx(wanted, abs=1e-4)
