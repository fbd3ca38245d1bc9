import math

import pytest
import torch
from torch.distributions import Normal

from posteriors.device import CPU
from posteriors.samplers.importance import Ellipsoid
from posteriors.samplers.population import Cloud, StudentMixture, fit_mixtures, locate_mass


def log_densities(points):
    """Two models: a banana of mass 1, and two separate bells of mass 1 and 3."""
    (x, y), (u, v) = points.permute(0, 2, 1)
    banana = Normal(0, 1).log_prob(x) + Normal(x**2 / 2, 0.5).log_prob(y)
    bells = Normal(-2, 0.3).log_prob(u).logaddexp(Normal(2, 0.3).log_prob(u) + math.log(3))
    return torch.stack([banana, bells + Normal(1, 0.5).log_prob(v)])


def test_it_finds_the_mass_and_the_mean_of_curved_and_split_densities():
    start = StudentMixture.covering([Ellipsoid(CPU.tensor([5, -5]), 8 * CPU.tensor([1, 1]).diag())])
    mixtures = fit_mixtures(log_densities, locate_mass(log_densities, start, 2, 512), 1024)
    cloud = Cloud.of(log_densities, mixtures, 16384)
    means = torch.einsum("ms,msd->md", cloud.log_mass.softmax(1), cloud.points)
    assert cloud.log_mass.logsumexp(1).exp().tolist() == pytest.approx([1, 4], rel=0.03)
    assert means.flatten().tolist() == pytest.approx([0, 0.5, 1, 1], abs=0.1)
