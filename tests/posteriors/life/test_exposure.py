"""The likelihood of units with several steps, against the plain one and against simulation."""

import numpy as np
import pytest
import torch

from posteriors.device import CPU
from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.exposure import likelihood
from posteriors.life.histories import Histories
from posteriors.life.knee import Knee, SoftKnee
from posteriors.life.lives import Lives
from posteriors.life.relations import Line

THETA = CPU.tensor([[13.0, 6, 0.5, -0.05, 0.08, 0.3, 0.5]])
MODELS = {Line("power", each, 0.1): 3 for each in DISTRIBUTIONS.values()}
MODELS |= {Knee(0.1): 5, SoftKnee(0.1): 7}
every_model = pytest.mark.parametrize(
    "model", MODELS, ids=lambda model: f"{model.relation}/{model.distribution.name}"
)


def log_likelihood(model, lives, weight=0.0):
    return float(likelihood(model, lives)(THETA[:, : MODELS[model]], CPU.tensor([[weight]])))


def one_unit(levels, earlier, lower, upper):
    steps = Lives.of(levels, [*earlier, lower], [*[np.inf] * len(earlier), upper])
    return Histories.of_steps(steps, np.zeros(len(levels)), np.zeros(len(levels), int))


@every_model
def test_with_one_step_a_second_stress_only_moves_the_level(model):
    second = np.array([0.1, -0.2, 0, 0.3])
    lives = Lives.of([0.2, 0.1, 0, -0.1], [5e5, 9e5, 0, 5e6], [5e5, 3e6, 4e6, np.inf], [1, 2, 1, 3])
    moved = lives.on_axis(lambda level: level + 0.4 * second)
    plain = model.likelihood(moved, CPU)(THETA[:, : MODELS[model]])
    histories = Histories.of_steps(lives, second, np.arange(4))
    assert log_likelihood(model, histories, 0.4) == pytest.approx(float(plain), abs=1e-6)


@every_model
@pytest.mark.parametrize("levels", [[-0.1, 0, 0.1], [0.05, -0.1, 0]])
def test_the_density_and_the_intervals_follow_from_the_survivals(model, levels):
    def chance(lower, upper):
        return np.exp(log_likelihood(model, one_unit(levels, [3e5, 4e5], lower, upper)))

    start, end = 2e5, 2.002e5
    between = chance(start, np.inf) - chance(end, np.inf)
    assert chance(start, end) == pytest.approx(between, rel=1e-5)
    assert chance(2.001e5, 2.001e5) * (end - start) == pytest.approx(between, rel=2e-3)
    assert chance(0, end) == pytest.approx(chance(1e-3, np.inf) - chance(end, np.inf), rel=1e-4)


def test_a_knee_agrees_with_specimens_that_age_by_miners_rule_above_their_own_strength():
    rng, levels, times = np.random.default_rng(0), np.array([-0.1, 0, 0.15]), [1e7, 5e5, 1.5e5]
    strength, own = rng.normal(-0.05, 0.08, (200_000, 1)), rng.lognormal(0, 0.5, 200_000)
    used = (levels > strength) @ (times / np.exp(13 - 6 * (levels - 0.1)))
    found = log_likelihood(Knee(0.1), one_unit(levels, times[:2], times[2], np.inf))
    assert np.exp(found) == pytest.approx(np.mean(used < own), abs=0.004)
    assert 0.1 < np.exp(found) < 0.9


@pytest.mark.parametrize("model", [each for each in MODELS if not isinstance(each, SoftKnee)])
def test_cutting_a_step_in_two_changes_nothing(model):
    whole, cut = one_unit([0, 0.1], [4e5], 5e5, 5e5), one_unit([0, 0.1, 0.1], [4e5, 2e5], 3e5, 3e5)
    assert log_likelihood(model, cut) == pytest.approx(log_likelihood(model, whole), abs=1e-5)


def test_many_draws_at_once_are_each_draw_alone():
    found = likelihood(SoftKnee(0.1), one_unit([-0.1, 0.1], [1e7], 2e5, 2e5))
    theta = THETA * torch.linspace(0.9, 1.1, 5, dtype=CPU.dtype)[:, None]
    alone = [float(found(row[None], CPU.tensor([[0]]))) for row in theta]
    assert found(theta, theta[:, :1] * 0).tolist() == pytest.approx(alone)
