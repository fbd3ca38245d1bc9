"""The model of a line, against closed forms and plain Monte Carlo."""

import numpy as np
import pytest
import torch
from scipy import stats

from posteriors.components import PARTS, SHIFT, Component, Normal
from posteriors.device import CPU
from posteriors.lines.hierarchy import Batch, Between, Hierarchy
from posteriors.lines.levels import Sightings, filtered, without_each
from posteriors.lines.mixture import Points
from posteriors.samplers.importance import standard_points

WIDE = Component.independent("one", 1.0, [Normal(0, 1), Normal(-2, 0.8)])
BETWEEN = Between(0.12, (0.2,))
ERRORS = np.array([0.05, 0.3])


def test_with_usual_batches_the_filter_is_a_gaussian_process():
    seen, noise = np.array([0.1, 0.3, 0.2, 0.5, 0.4]), np.array([0.01, 0.02, 0.01, 0.04, 0.02])
    start, step = Normal(0.2, 1.0), 0.003
    columns = (CPU.tensor(each)[:, None, None] for each in (0 * seen, seen, noise))
    sightings, places = Sightings(*columns), np.arange(6)
    prior = start.sd**2 + step * np.minimum.outer(places, places)

    def given(known, wanted):
        gain = np.linalg.solve(
            prior[np.ix_(known, known)] + np.diag(noise[known]), prior[known, wanted]
        )
        return start.mean + gain @ (seen[known] - start.mean), prior[wanted, wanted] - gain @ prior[
            known, wanted
        ]

    states, log_likelihood = filtered(sightings, start, CPU.tensor([step]))
    assert [float(each[-1]) for each in states] == pytest.approx(given(places[:5], 5))
    whole = stats.multivariate_normal([start.mean] * 5, prior[:5, :5] + np.diag(noise))
    assert float(log_likelihood) == pytest.approx(whole.logpdf(seen))
    smoothed = without_each(sightings, start, CPU.tensor([step]))
    for left_out in range(5):
        expected = given(np.delete(places[:5], left_out), left_out)
        assert [float(each[left_out]) for each in smoothed] == pytest.approx(expected, rel=0.01)


def batch_that_saw(point):
    """A batch whose likelihood is normal about a point, with the sds ``ERRORS``."""
    mean, sd = np.array([point[0], -2]), np.array([1, 0.8])
    variance = 1 / (sd**-2.0 + ERRORS**-2)
    centre = variance * (mean / sd**2 + np.array(point) / ERRORS**2)
    points = CPU.tensor(centre) + standard_points(4096, 2)[0] * CPU.tensor(variance).sqrt()
    return Batch.of(point[0], {"one": Points(points, torch.full((4096,), 1 / 4096).double())})


def by_monte_carlo(seen, draws=400_000):
    """The moments of the next usual batch, by weighting draws of the whole line's prior."""
    rng = np.random.default_rng(0)
    scatter = 0.12 * rng.lognormal(0, 0.7, draws)
    step = 0.015 * rng.lognormal(0, 1.2, draws)
    of_shape = 0.2 * (0.6 + 0.4 * rng.lognormal(0, 0.9, draws))
    level, shape = rng.normal(np.median(seen[:, 0]), 1, draws), rng.normal(-2, 0.8, draws)
    weights = np.ones(draws)
    for own_level, own_shape in seen:
        fits = stats.norm.pdf(own_shape, shape, np.hypot(of_shape, ERRORS[1]))
        usual, shifted = (
            fits * stats.norm.pdf(own_level, level, np.hypot(times * scatter, ERRORS[0]))
            for times in (1, SHIFT)
        )
        other = stats.norm.pdf([0, own_shape], [0, -2], np.hypot([1, 0.8], ERRORS)).prod()
        weights *= PARTS["usual"] * usual + PARTS["shifted"] * shifted + PARTS["other"] * other
        level = level + step * rng.standard_normal(draws)
    found = []
    for centre, sd in ((level, scatter), (shape, of_shape)):
        mean = np.average(centre, weights=weights)
        found.append((mean, np.average((centre - mean) ** 2 + sd**2, weights=weights) ** 0.5))
    return found


@pytest.mark.parametrize(
    "seen",
    [
        [(2.3, -2.2)],
        [(2.3, -2.2), (2.45, -1.8), (2.2, -2.0), (2.35, -2.4)],
        [(2.3, -2.2), (2.35, -1.8), (1.5, -2.0), (2.25, -2.4), (2.3, -2.0)],
    ],
    ids=["one batch", "four", "one of five is far lower"],
)
def test_the_next_batch_is_that_of_plain_monte_carlo(seen):
    (found,) = Hierarchy.fit([*map(batch_that_saw, seen)], [WIDE], BETWEEN).next_batch
    for normal, (mean, sd) in zip(found.normals, by_monte_carlo(np.array(seen)), strict=True):
        assert normal.mean == pytest.approx(mean, abs=0.2 * sd)
        assert normal.sd == pytest.approx(sd, rel=0.2)


def test_many_batches_find_their_scatter_and_follow_a_drift():
    scatter = 0.1 * stats.norm.ppf(np.random.default_rng(0).permutation(40) / 40 + 1 / 80)
    steady = Hierarchy.fit([batch_that_saw((2 + x, -2)) for x in scatter], [WIDE], BETWEEN)
    assert steady.between.estimate == pytest.approx(np.sqrt(0.1**2 - ERRORS[0] ** 2), rel=0.2)
    falling = [batch_that_saw((2 + x - 0.03 * j, -2)) for j, x in enumerate(scatter)]
    level = Hierarchy.fit(falling, [WIDE], BETWEEN).next_batch[0].normals[0]
    assert abs(level.mean - (2 - 0.03 * 40)) < 1.2 * level.sd < 0.25
