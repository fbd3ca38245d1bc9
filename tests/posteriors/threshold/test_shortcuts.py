"""Float32, histograms and reweighting, each against the slow way to the same number."""

import numpy as np
import pytest
import torch
from scipy import optimize, stats

from posteriors.components import Normal
from posteriors.device import CPU
from posteriors.families import FAMILIES, LOG_ZERO
from posteriors.threshold.densities import log_prior_at
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.prior import Prior
from posteriors.threshold.summaries import Marginal, level_interval
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.weak_sites import WeakCurves, log_densities
from priors.stated import Belief
from tests import oracle, seeds

ALL = tuple(FAMILIES.values())
PRIOR = Belief((4, 25), (0.03, 0.7), weak_sites=0.5).of_thresholds
LEVELS = np.repeat([8.0, 9, 10, 11, 12], 6)
FAILED = seeds.even(LEVELS) < oracle.probability("weibull", LEVELS, 10, 0.15)


@pytest.fixture
def points():
    """Of curves with weak sites, whose medians are near 10 and whose spreads are near 0.1."""
    scores = np.random.default_rng(seeds.seed(0)).normal(size=(len(ALL), 30, 5))
    return CPU.tensor(scores * [0.05, 0.2, 1, 1, 0.3] + [2.3, -2.3, 0, 0, -1])


def chance(curves, failed, levels):
    """Of one outcome on each curve by SciPy, at one level or at one for each curve."""
    levels, rows = np.broadcast_to(levels, curves.share.shape), []
    for f, family in enumerate(ALL):
        bulk = family.name, curves.log_median[f].exp().numpy(), curves.spread[f].numpy()
        weak = "lognormal", curves.log_weak_median[f].exp().numpy(), curves.weak_spread[f].numpy()
        tails = []
        for name, *curve in (bulk, weak):
            shape, argument = oracle.SHAPES[name][0], oracle.argument(name, levels[f], *curve)
            with np.errstate(over="ignore"):
                tails.append(shape.cdf(argument) if failed else shape.sf(argument))
        rows.append(tails[0] + curves.share[f].numpy() * (tails[1] - tails[0]))
    return np.array(rows)


@pytest.mark.parametrize("odd", [[], [(200, False)], [(1e5, False)], [(1e-4, True)]], ids=str)
def test_the_weights_of_curves_with_weak_sites_are_right_however_far_off_a_test_is(points, odd):
    tests = [*zip(LEVELS, FAILED, strict=True), *odd]
    curves = WeakCurves.at(ALL, points)
    with np.errstate(divide="ignore"):
        exact = sum(np.log(chance(curves, failed, level)) for level, failed in tests)
    exact = CPU.tensor(exact) + log_prior_at(PRIOR, ALL, points)
    found = log_densities(ALL, PRIOR, CPU, Outcomes.of(*zip(*tests, strict=True)), points)
    counts = exact > exact.max() - 10
    torch.testing.assert_close(found[counts], exact[counts], rtol=0, atol=1e-3)
    assert (found[~counts] < exact.max() - 9).all()


@pytest.mark.parametrize("probability", [1e-12, 1e-6, 1e-3, 0.1, 0.99, 1 - 1e-9])
def test_the_level_of_a_curve_with_weak_sites_is_right_far_into_the_tails(points, probability):
    curves = WeakCurves.at(ALL, points)
    found = curves.log_levels(probability, steps=16).numpy()
    is_positive = found > LOG_ZERO
    below, above = (chance(curves, True, np.exp(found + shift)) for shift in (-1e-3, 1e-3))
    assert is_positive.mean() > 0.6 and (above > probability).all()
    assert (below[is_positive] < probability).all()


@pytest.mark.parametrize("zeros", [0, 0.002, 0.1])
@pytest.mark.parametrize("sd", [1e-3, 1])
def test_a_marginal_has_the_quantiles_of_its_cells_and_points(sd, zeros):
    cells = 2 + sd * np.linspace(-6, 6, 200)
    points = np.r_[1.5 + 0.2 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000), LOG_ZERO]
    density, span = stats.norm.pdf(cells, 2, sd), cells[1] - cells[0]
    mass = np.r_[(0.9 - zeros) * density / density.sum(), np.full(4000, 0.1 / 4000), zeros]
    parts = np.r_[cells, points], np.full(200, span), mass
    values, spans, weights = (CPU.tensor(part[None]) for part in parts)
    marginal = Marginal(values, spans, weights.log())

    def excess(x, share):
        return mass @ np.r_[((x - cells) / span + 0.5).clip(0, 1), points < x] - share

    shares = np.array([0.001, 0.025, 0.5, 0.975, 0.999])
    exact = [optimize.brentq(excess, -9, 9, (p,)) if p > zeros else -1e6 for p in shares]
    found = marginal.draws().quantiles(shares)
    assert found == pytest.approx(exact, abs=0.01 if zeros else 0.003)
    assert zeros or found[2:] == pytest.approx(exact[2:], abs=0.02 * sd)


def test_a_grid_serves_a_wider_prior_only_if_it_still_holds_the_mass():
    wide, outcomes = Prior((Normal(2.3, 2),), (1.0,), Normal(-2, 1.2)), Outcomes.of(LEVELS, FAILED)
    many = Outcomes.of(np.tile(LEVELS, 3), np.tile(FAILED, 3))
    found = level_interval(Posterior.fit(ALL[:2], PRIOR, many).under(wide), 0.1)
    exact = level_interval(Posterior.fit(ALL[:2], wide, many), 0.1)
    assert found.to_dict() == pytest.approx(exact.to_dict(), abs=0.01 * (exact.upper - exact.lower))
    mistaken = Belief((100, 120), (0.03, 0.7)).of_thresholds
    assert Posterior.fit(ALL[:2], mistaken, outcomes).under(wide) is None


@pytest.mark.parametrize("target", [None, 1e-3, 0.1])
def test_tables_in_float32_give_the_same_gains(target):
    posterior = Tracker(ALL[:4], PRIOR, CPU).follow(LEVELS.tolist(), FAILED.tolist())
    levels = CPU.linspace(2, 20, 12)
    quick, exact = (
        Outlook.of(posterior, GainTables(posterior, each, target)).planning(5).family_gains
        for each in (levels.float(), levels)
    )
    torch.testing.assert_close(quick, exact, rtol=0, atol=1e-3 * float(exact.max()))


def test_a_surprise_moves_the_working_posterior_to_where_it_had_no_curves():
    levels, failed = [*LEVELS.tolist(), 3.0, 3.0, 40.0], [*FAILED.tolist(), True, True, False]
    prior = Belief((4, 25), (0.03, 0.7)).of_thresholds
    tracker = Tracker(ALL[:4], prior, CPU)
    before = level_interval(tracker.follow(levels[:-3], failed[:-3]), 0.1)
    found = level_interval(tracker.follow(levels, failed), 0.1)
    exact = level_interval(Posterior.fit(ALL[:4], prior, Outcomes.of(levels, failed)), 0.1)
    assert exact.upper < before.lower
    assert found.to_dict() == pytest.approx(exact.to_dict(), abs=0.05 * (exact.upper - exact.lower))
    assert torch.equal(
        Tracker(ALL[:4], prior, CPU).follow(levels, failed).weights, tracker.posterior.weights
    )
