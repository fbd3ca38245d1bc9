"""The damage curve's posterior from sites, against brute force and a known optic."""

import math

import numpy as np
import pytest
from scipy import special, stats

from posteriors.damage_curve.laws import LAWS
from posteriors.damage_curve.sites import fit_sites
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws
from tests import seeds
from tests.posteriors.life import oracle

CHECKS = np.array([0, 1, 10, 100, 1000, np.inf])


def sites(median, each=6):
    """Typical sites, seen at the checks, whose thresholds scatter by 15 % about the median."""
    stress = np.repeat(np.log(np.geomspace(2, 14, 10)), each)
    thresholds = np.log(median(CHECKS[1:-1])) + 0.15 * seeds.even_normal(stress)[:, None]
    outlasted = (thresholds > stress[:, None]).sum(1)
    return Lives.of(stress, CHECKS[outlasted], CHECKS[outlasted + 1]).merged()


def test_the_power_law_matches_brute_force():
    lives = sites(lambda n: 10 * n**-0.15)
    box = [np.log(2), np.log(0.5), np.log(0.04)], [np.log(6), np.log(2), np.log(0.6)]
    points = stats.qmc.scale(stats.qmc.Sobol(3, seed=seeds.seed()).random(2**16), *box)
    log_end, drop, spread = points[:, 0], *np.exp(points[:, 1:].T)
    means = np.log([28**0.5, 0.5, 0.2])
    log_prior = stats.norm.logpdf(points, means, [np.log(7) / 2 + 1, 1.5, 1.1]).sum(1)
    slope, masses, levels = np.log(1000) / drop, [], []
    for name, shape in oracle.SHAPES.items():
        sigma = slope * spread / oracle.half_width(name)
        g0 = np.log(1000) + slope * log_end - sigma * shape.ppf(0.5)
        masses.append(log_prior + oracle.log_likelihood(name, lives, g0, slope, sigma))
        levels.append((g0 + sigma * shape.ppf(0.01) - np.log(1e6)) / slope)
    weights = special.softmax(masses)
    expected = Draws(np.ravel(levels), weights.ravel()).central()

    posterior = fit_sites(lives, [LAWS["jee"]])
    found = posterior.belief.safe_stress(math.log(1e6), 0.01).central()
    width = expected.upper - expected.lower
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=0.05 * width)
    shares = [posterior.weights(of_laws=False).get(name, 0) for name in oracle.SHAPES]
    assert shares == pytest.approx(weights.sum(1), abs=0.02)


@pytest.mark.parametrize(
    ("median", "law"),
    [(lambda n: 10 * n**-0.15, "jee"), (lambda n: 5 + 6 * np.exp(-n / 12), "ashkenasi")],
)
def test_the_sites_pick_the_law_and_its_band_holds_the_truth(median, law):
    posterior = fit_sites(sites(median, each=20), [LAWS["jee"], LAWS["ashkenasi"]])
    assert posterior.weights(of_laws=True)[law] > 0.95
    truth = math.log(median(1e6)) + 0.15 * stats.norm.ppf(0.01)
    assert posterior.belief.safe_stress(math.log(1e6), 0.01).central().covers(truth)


def test_life_risk_and_safe_level_agree():
    model, theta, _ = fit_sites(sites(lambda n: 10 * n**-0.15), [LAWS["jee"]]).belief.parts[0]
    stress = float(model.safe_stress(theta[:1], 9.0, 0.1))
    assert float(model.failure(theta[:1], stress, 9.0)) == pytest.approx(0.1)
    assert float(model.log_life(theta[:1], stress, 0.1)) == pytest.approx(9, abs=1e-3)


def test_screening_gives_the_weights_that_fitting_every_pair_would(monkeypatch):
    lives = sites(lambda n: 4 + 7 * n**-0.3, each=20)
    laws = [LAWS[name] for name in ("jee", "neuenschwander", "logarithmic", "ashkenasi")]
    screened = fit_sites(lives, laws)
    monkeypatch.setattr("posteriors.damage_curve.sites._NEGLIGIBLE", math.inf)
    whole = fit_sites(lives, laws)
    for of_laws in (True, False):
        found = screened.weights(of_laws)
        for name, weight in whole.weights(of_laws).items():
            assert found.get(name, 0) == pytest.approx(weight, abs=0.02)


def test_rounding_the_counts_at_which_sites_were_stopped_leaves_the_safe_level(monkeypatch):
    stress = np.repeat(np.log(np.geomspace(3, 12, 10)), 20)
    life = np.ceil((10 * np.exp(0.15 * seeds.even_normal(stress) - stress)) ** (1 / 0.15))
    stop = np.ceil(10 ** (1 + 3 * seeds.even(stress, 1)))
    lives = Lives.of(stress, np.minimum(life, stop), np.where(life <= stop, life, np.inf))
    rounded = fit_sites(lives, [LAWS["jee"]])
    monkeypatch.setattr("posteriors.damage_curve.sites._MOST_STOPS", math.inf)
    exact = fit_sites(lives, [LAWS["jee"]])
    assert len(set(rounded.lives.lower)) < len(set(exact.lives.lower))
    found, expected = (each.belief.safe_stress(12, 0.01).central() for each in (rounded, exact))
    width = expected.upper - expected.lower
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=0.05 * width)
