import numpy as np
import pytest
import torch

from posteriors.device import CPU
from posteriors.families import FAMILIES
from tests import oracle

Z_AT_TEN_PERCENT = {
    "lognormal": -1.28155,
    "weibull": -1.59230,
    "gumbel": -1.01474,
    "degenerate": -0.70467,
    "normal": -1.28155,
    "loglogistic": -1.31707,
}
every_family = pytest.mark.parametrize("name", FAMILIES)


@pytest.mark.parametrize("name", Z_AT_TEN_PERCENT)
def test_the_tabulated_ten_percent_point(name):
    assert FAMILIES[name].z(0.1) == pytest.approx(Z_AT_TEN_PERCENT[name], abs=1e-5)


@every_family
def test_probabilities_match_scipy(name):
    family, levels = FAMILIES[name], np.linspace(6, 18, 40)
    arguments = CPU.tensor(levels), CPU.tensor(np.log(10)), CPU.tensor(0.2)
    expected = oracle.probability(name, levels, 10, 0.2)
    assert family.probability(*arguments).numpy() == pytest.approx(expected, abs=1e-12)
    assert family.log_probability(True, *arguments).exp().numpy() == pytest.approx(expected)
    assert family.log_probability(False, *arguments).exp().numpy() == pytest.approx(1 - expected)


@every_family
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_log_probabilities_stay_finite_and_monotonic_far_out(name, dtype):
    levels = torch.logspace(-3, 5, 200, dtype=dtype)
    parameters = torch.tensor([2.3, 0.003], dtype=dtype)
    failing, surviving = (
        FAMILIES[name].log_probability(o, levels, *parameters) for o in (True, False)
    )
    assert failing.isfinite().all() and surviving.isfinite().all()
    assert (failing.diff() >= 0).all() and (surviving.diff() <= 0).all()
