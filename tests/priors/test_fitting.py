import gpytorch
import numpy as np
import pytest
import torch

from priors.fitting import ExactProcess, fit_kernel
from priors.kernels import KERNELS
from priors.process import Process
from tests import seeds


@pytest.mark.parametrize("name", KERNELS)
def test_the_saved_kernel_is_the_one_that_gpytorch_fitted(curved, name):
    model = ExactProcess(curved, name)
    generator = torch.Generator().manual_seed(seeds.seed())
    with torch.no_grad():
        for parameter in model.parameters():
            parameter.normal_(generator=generator)
        fitted = model.covariance(model.train_inputs[0]).numpy()
    saved = model.kernel().covariance(curved.inputs, curved.inputs, curved.owners)
    np.testing.assert_allclose(saved, fitted, rtol=1e-6, atol=1e-9)


def test_loss_and_gradients_match_gpytorchs_marginal_likelihood(curved):
    model = ExactProcess(curved, "linear+rq")
    parameters = list(model.hyperpriors)
    marginal = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    expected = -len(curved) * marginal(model(*model.train_inputs), model.train_targets)

    loss, gradients = model.loss_and_gradients(parameters)

    assert loss + len(curved) * np.log(2 * np.pi) / 2 == pytest.approx(expected.item())
    for ours, theirs in zip(gradients, torch.autograd.grad(expected, parameters), strict=True):
        torch.testing.assert_close(ours, theirs)


def test_a_fit_recovers_the_law_and_the_scatter(curved):
    kernel = fit_kernel(curved)
    belief = Process(curved, kernel).predict([[0.5, 0.5, "b"], [-0.5, -0.5, "a"]])
    bend = 0.3 * np.sin(1.5)
    assert belief.log_mean == pytest.approx([2.5 + bend, 1.7 - bend], abs=0.08)
    assert np.sqrt(kernel.noise) * curved.log_scale == pytest.approx(0.05, rel=0.35)


def test_an_uncertain_row_hardly_counts(make_history):
    x = np.linspace(0, 1, 21)
    wrong = np.arange(21) == 10
    history = make_history(x + wrong, log_sds=wrong * 1.0, x=x)
    belief = Process(history, fit_kernel(history)).predict([[0.5]])
    assert belief.log_mean == pytest.approx([0.5], abs=0.01)


@pytest.mark.parametrize("name", KERNELS)
def test_exact_repeats_do_not_break_the_factorisation(make_history, name):
    x = np.repeat([1.0, 2.0, 3.0], 10)
    history = make_history(x, x=x, same=2 * x)
    belief = Process(history, fit_kernel(history, name)).predict([[2.0, 4.0]])
    assert belief.log_mean == pytest.approx([2], abs=0.01)
