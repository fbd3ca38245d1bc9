import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from planner.classical.iso import iso_threshold
from planner.classical.iso_s_on_1 import iso_curve
from posteriors.life.lives import Lives
from tests import seeds


def ladder(levels, damaged, sites=10):
    return np.repeat(levels, sites), (np.arange(sites) < np.array(damaged)[:, None]).ravel()


def test_the_line_is_scipys_through_the_transition_alone():
    fit = iso_threshold(*ladder([2, 4, 6, 8, 10, 12, 14, 16], [0, 0, 3, 0, 7, 10, 10, 10]))
    line = stats.linregress([4, 6, 8, 10, 12], [0, 0.3, 0, 0.7, 1])
    assert [point.level for point in fit.points if point.fitted] == [4, 6, 8, 10, 12]
    assert fit.threshold == pytest.approx(-line.intercept / line.slope)
    assert fit.level(0.5) == pytest.approx((0.5 - line.intercept) / line.slope)
    assert (fit.problem, fit.warnings, fit.how) == (None, (), "8 levels, each as tested.")


def test_counts_stand_for_sites():
    counted = iso_threshold([4, 6, 6, 8, 9], [0, 0, 1, 1, 0], [10, 6, 4, 10, 0])
    assert counted == iso_threshold(*ladder([4, 6, 8], [0, 4, 10]))


@pytest.mark.parametrize(
    ("levels", "damaged", "cause"),
    [
        ([], [], "No site has been tested"),
        ([1, 2], [0, 0], "No site was damaged"),
        ([1, 2], [10, 10], "Every site"),
        ([5], [4], "two levels"),
        ([1, 2, 3], [9, 5, 1], "does not rise"),
        ([1, 2, 3], [3, 3, 3], "does not rise"),
        ([1, 2, 3], [6, 7, 8], "no positive level"),
    ],
)
def test_says_why_there_is_no_threshold(levels, damaged, cause):
    fit = iso_threshold(*ladder(levels, damaged))
    assert fit.threshold is None
    assert cause in fit.problem


@pytest.mark.parametrize(
    ("damaged", "sites", "said"),
    [
        ([0, 1, 0, 0, 0, 1, 9, 10], 10, "above a damaged site, at 2"),
        ([1, 2, 3, 5, 6, 8, 9, 10], 10, "No level below"),
        ([0, 0, 0, 1, 2, 3, 4, 5], 10, "No level above"),
        ([0, 0, 0, 0, 10, 10, 10, 10], 10, "spacing"),
        ([0, 0, 0, 1, 2, 3, 3, 3], 3, "has 3 sites"),
    ],
)
def test_warns_of_a_threshold_that_is_poorly_supported(damaged, sites, said):
    fit = iso_threshold(*ladder(np.arange(1, 9), damaged, sites))
    assert [text for text in fit.warnings if said in text] == list(fit.warnings) != []


def test_measured_levels_fall_back_onto_their_rungs():
    levels, failed = ladder([4, 6, 8, 10, 12], [0, 1, 4, 6, 7], sites=7)
    measured = iso_threshold(levels * (1 + 0.01 * seeds.even_normal(levels)), failed)
    assert [point.exposed for point in measured.points] == [7] * 5
    assert measured.threshold == pytest.approx(iso_threshold(levels, failed).threshold, rel=0.02)


def test_scattered_levels_are_binned_and_recover_a_true_line():
    levels = seeds.rng().uniform(1, 30, 6000)
    fit = iso_threshold(levels, seeds.even(levels) < (levels - 10) / 15)
    assert fit.how.startswith("30 bins of about 200")
    assert fit.threshold == pytest.approx(10, rel=0.06)


@given(st.lists(st.tuples(st.integers(1, 400), st.booleans()), min_size=1, max_size=80))
def test_keeps_every_site_and_depends_on_neither_order_nor_unit(tests):
    levels, failed = np.array(tests).T
    fit, other = iso_threshold(levels, failed), iso_threshold(levels[::-1] / 8, failed[::-1])
    assert sum(point.exposed for point in fit.points) == len(tests)
    assert sum(point.damaged for point in fit.points) == failed.sum()
    assert (fit.threshold is None) == (fit.problem is not None)
    assert (fit.threshold or 0) == pytest.approx(8 * (other.threshold or 0), abs=1e-9)


def sites_with_linear_probability(onset, classes):
    """At each number of pulses the probability rises linearly, from the onset to twice that."""
    levels, shares = np.meshgrid(np.linspace(1, 30, 300), (np.arange(100) + 0.5) / 100)
    levels, shares = levels.ravel(), shares.ravel()
    outlived = (levels[:, None] < onset(classes) * (1 + shares[:, None])).sum(1)
    bounds = np.array([0, *classes, np.inf])
    return Lives.of(levels, bounds[outlived], bounds[outlived + 1])


@pytest.mark.parametrize(
    ("law", "onset"),
    [("power", lambda n: 12 * n**-0.15), ("saturating", lambda n: 4 + 8 / (1 + np.log10(n) / 2))],
)
def test_s_on_1_recovers_and_extrapolates_a_true_law(law, onset):
    classes = 10.0 ** np.arange(5)
    curve = iso_curve(sites_with_linear_probability(onset, classes))
    assert curve.thresholds == pytest.approx({n: onset(n) for n in classes}, rel=0.01)
    assert curve.threshold(1e6, law) == pytest.approx(onset(1e6), rel=0.01)


def test_the_saturating_law_matches_scipys_curve_fit():
    def law(n, floor, first, delta):
        return floor + (first - floor) / (1 + np.log10(n) / delta)

    classes = 10.0 ** np.arange(5)
    curve = iso_curve(sites_with_linear_probability(lambda n: 6 + 6 * n**-0.3, classes))
    best = optimize.curve_fit(law, classes, list(curve.thresholds.values()), (5, 12, 1))[0]
    assert curve.threshold(1e6, "saturating") == pytest.approx(law(1e6, *best), rel=1e-4)


def test_a_site_counts_only_where_its_state_is_known():
    lives = Lives.of([5, 5, 5, 5], [0, 10, 50, 1000], [1, 100, np.inf, np.inf])
    curve = iso_curve(lives, [1, 10, 30, 100])
    counts = [(fit.points[0].damaged, fit.points[0].exposed) for fit in curve.classes.values()]
    assert counts == [(1, 4), (1, 4), (1, 3), (2, 3)]
    assert curve.threshold(1e6) is None
    assert iso_curve(Lives.of([1, 2], 100, np.inf)).thresholds == {}
