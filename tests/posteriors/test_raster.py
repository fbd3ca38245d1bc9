"""The numerics of raster scans, against brute force and closed forms."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from posteriors import raster
from posteriors.raster import DensityLaw, DensityPosterior, Overlap, Scans

LEVELS = np.array([6.0, 8, 10, 12, 14, 16])


def fresh(counts, areas=1.0):
    return Scans(LEVELS, 0 * LEVELS, areas + 0 * LEVELS, np.array(counts, dtype=float))


def cell(pitch):
    """The squared distances from a pulse of the points in its cell, in beam radii."""
    side = pitch * (np.arange(400) - 199.5) / 400
    return side[:, None] ** 2 + side**2


@pytest.mark.parametrize(("pitch", "factor"), [(0.46, 0.677), (0.92, 0.293)])
def test_the_overlap_factor_is_the_mean_over_a_cell(pitch, factor):
    assert Overlap(pitch).factor(6) == pytest.approx(factor, abs=2e-3)
    assert Overlap(pitch).factor(3) == pytest.approx(np.exp(-6 * cell(pitch)).mean(), 1e-4)


@pytest.mark.parametrize("peak", [0.9, 1, 1.05, 1.3, 1.5, 2])
def test_the_share_that_meets_a_level(peak):
    met = peak * np.exp(-2 * cell(0.7)) >= 1
    assert Overlap(0.7).share(peak) == pytest.approx(met.mean(), abs=3e-3)


@pytest.mark.parametrize("pitch", [1, 1.7, 3])
def test_a_flat_top_leaves_gaps(pitch):
    covered = (cell(pitch) <= 1).mean()
    assert Overlap(pitch, is_gaussian=False).factor(6) == pytest.approx(covered, abs=3e-3)


@pytest.mark.parametrize("low", [2.0, 6.0, 16.0])
def test_a_bent_law_has_its_two_exponents(low):
    law, levels = DensityLaw(10, *np.array([6, low, -2])), np.geomspace(0.5, 100, 30)
    slopes = (law.log_density(levels * 1.00001) - law.log_density(levels)) / np.log(1.00001)
    assert law.slope(levels) == pytest.approx(slopes, 1e-3)
    assert (*slopes[[0, -1]], law.log_density(10)) == pytest.approx((low, 6, 0), abs=0.01)


@pytest.mark.parametrize(("scatter", "within"), [(1e-4, 0.01), (0.4, 0.06)])
def test_the_straight_law_agrees_with_a_fine_grid(scatter, within, monkeypatch):
    monkeypatch.setattr(raster, "_LOW_EXPONENTS", {})
    monkeypatch.setattr(raster, "_SCATTERS", {scatter: 1})
    scans = fresh([0, 1, 2, 14, 9, 16], np.array([1, 1, 1, 1, 0.5, 0.25]))
    log_a, log_b = np.meshgrid(np.linspace(-2, 4, 400), np.linspace(0.3, 3, 200))
    means = scans.area * np.exp(log_a[..., None] + np.exp(log_b)[..., None] * np.log(LEVELS / 10))
    size = min(scatter**-2, 1e6)
    log_weight = stats.nbinom.logpmf(scans.sites, size, size / (size + means)).sum(axis=-1)
    log_weight += np.log(means.sum(axis=-1)) / 2 + stats.norm.logpdf(log_b, np.log(6), 0.8)

    def quantiles(values):
        order = np.argsort(values.ravel())
        below = special.softmax(log_weight).ravel()[order].cumsum()
        return np.exp(np.interp([0.5, 0.025, 0.975], below, values.ravel()[order]))

    found = DensityPosterior.of(scans)
    density, exponent = found.density(10).to_dict(), found.straight_exponent().to_dict()
    assert [*density.values()] == pytest.approx(quantiles(log_a), within + 0.01)
    assert [*exponent.values()] == pytest.approx(quantiles(log_b), within + 0.01)
    safe = quantiles(np.log(10) + (np.log(0.1) - log_a) / np.exp(log_b))
    assert [found.level(0.1, p) for p in (0.5, 0.025, 0.975)] == pytest.approx(safe, within)


def test_the_level_and_the_density_are_two_views_of_one_band():
    found = DensityPosterior.of(fresh([0, 1, 2, 14, 18, 64]))
    assert found.level(found.density(7).upper, 0.025) == pytest.approx(7, 1e-4)


def test_a_calibration_is_a_lognormal_factor_on_the_level(monkeypatch):
    monkeypatch.setattr(raster, "_SCATTERS", {1e-4: 1})
    found = DensityPosterior.of(fresh((20 * (LEVELS / 10) ** 6).round()))
    levels = np.log([found.level(20, p) for p in (np.arange(40) + 0.5) / 40])
    low = optimize.brentq(lambda x: stats.norm.cdf(x, levels, 0.07).mean() - 0.05, 1, 3)
    assert found.level(20, 0.05, 0.07) == pytest.approx(np.exp(low), 0.005)


def test_huge_counts_are_resolved():
    found = DensityPosterior.of(fresh((3e4 * (LEVELS / 10) ** 6.3).round()))
    exponent = found.straight_exponent()
    assert exponent.covers(6.3) and exponent.precision < 0.005
    assert found.density(10).estimate == pytest.approx(3e4, 0.005)
