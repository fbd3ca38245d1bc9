import math

import pytest
import torch

from posteriors.device import CPU
from posteriors.samplers.importance import Effort, Ellipsoid
from posteriors.samplers.pooled import sample_together
from posteriors.samplers.population import StudentMixture


def normal(mass, centre, sd):
    def log_density(points):
        squares = ((points - centre) / sd).square().sum(1)
        return math.log(mass / (math.tau * sd**2)) - squares / 2

    return log_density


def test_the_integrals_are_right_and_the_heavy_density_gets_the_points():
    start = StudentMixture.covering([Ellipsoid(CPU.tensor([0, 0]), torch.eye(2).double())])
    heavy, light = sample_together(
        [normal(100, 1.5, 0.3), normal(1, -0.5, 1)], [start, start], Effort(512, 2000, 20)
    )
    assert math.exp(heavy.log_integral) == pytest.approx(100, rel=0.03)
    assert math.exp(light.log_integral) == pytest.approx(1, rel=0.05)
    assert (heavy.weights @ heavy.points).tolist() == pytest.approx([1.5, 1.5], abs=0.01)
    assert heavy.effective_size > 1900 and len(light.points) == 512
