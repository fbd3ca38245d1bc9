"""Fitting an exact GPyTorch Gaussian process to a history (Weichert et al., section 4.1)."""

import math

import gpytorch
import numpy as np
import torch
from gpytorch.constraints import Positive
from linear_operator import to_linear_operator
from scipy.optimize import minimize
from torch import Tensor
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from posteriors.arrays import Floats
from posteriors.device import CPU, Backend
from posteriors.work import checkpoint
from priors.history import History
from priors.kernels import DEFAULT_KERNEL, Kernel

FITTED_ROWS = 1000
"""The most rows on which a kernel is fitted. Predictions use all the rows."""

# The bounds of the search, in standard deviations of each hyperprior.
_REACH = 3.5


@torch.inference_mode(False)
@torch.enable_grad()  # The fit needs gradients even if the caller has switched them off.
def fit_kernel(history: History, name: str = DEFAULT_KERNEL, backend: Backend = CPU) -> Kernel:
    """Return the kernel that maximises the marginal likelihood times weak lognormal hyperpriors.

    This is type II MAP estimation, by L-BFGS-B. The hyperpriors steady the fit to a short history.
    The bounds keep the noise away from zero, so the Cholesky factorisation cannot fail.

    Args:
        history: the rows to fit. Of a long one, ``FITTED_ROWS`` are taken at random.
        name: one of ``KERNELS``.
        backend: one with float64.
    """
    model = ExactProcess(history, name, backend)
    parameters = list(model.hyperpriors)
    priors = [prior for p, prior in model.hyperpriors.items() for _ in range(p.numel())]
    centres, widths = np.array(priors).T

    def assign(steps: Floats) -> None:
        vector_to_parameters(backend.tensor(centres + steps), parameters)

    def objective(steps: Floats) -> tuple[float, Floats]:
        checkpoint()
        assign(steps)
        loss, gradients = model.loss_and_gradients(parameters)
        pull = steps / widths**2
        return loss + steps @ pull / 2, parameters_to_vector(gradients).cpu().numpy() + pull

    best = minimize(
        objective,
        np.zeros_like(centres),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_REACH * width, _REACH * width) for width in widths],
        options={"maxiter": 200, "maxcor": 30, "ftol": 1e-5, "gtol": 0.02},
    )
    assign(best.x)
    return model.kernel()


class _Trend(gpytorch.kernels.Kernel):
    """A constant plus a linear kernel with automatic relevance determination (ARD).

    There is one variance for each feature, which all inputs of that feature share.
    """

    def __init__(self, owners: Tensor, features: int) -> None:
        super().__init__()
        self.owners = owners
        self.log_slopes = torch.nn.Parameter(torch.zeros(features))

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: object) -> Tensor:
        weighted = x1 * self.log_slopes.exp()[self.owners]
        return 1 + ((weighted * x2).sum(-1) if diag else weighted @ x2.mT)


class _RationalQuadratic(gpytorch.kernels.RQKernel):
    """GPyTorch's rational quadratic kernel, in a form whose gradient is quicker to compute.

    The length scale is applied after the distances, so autograd need not go back through them. The
    power is written with exp and log.
    """

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: object) -> Tensor:
        squared = self.covar_dist(x1, x2, square_dist=True, diag=diag)
        rate = 1 / (2 * self.alpha * self.lengthscale[0] ** 2)
        return torch.exp(-self.alpha * torch.log(1 + rate * squared))


class ExactProcess(gpytorch.models.ExactGP):
    """The Gaussian process, in float64. Every raw parameter is the logarithm of its value."""

    def __init__(self, history: History, name: str, backend: Backend = CPU) -> None:
        rows = np.sort(np.random.default_rng(0).permutation(len(history))[:FITTED_ROWS])
        inputs, outputs, self.variances = (
            backend.tensor(values[rows])
            for values in (history.inputs, history.outputs, history.output_variances)
        )
        likelihood = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=_by_log())
        super().__init__(inputs, outputs, likelihood)
        self.name = name
        self.trend = _Trend(torch.from_numpy(history.owners), len(history.features))
        self.local = gpytorch.kernels.ScaleKernel(_shape(name), outputscale_constraint=_by_log())
        self.to(backend.device, backend.dtype)
        varying = max(sum(not feature.is_constant for feature in history.features), 1)
        # The centre and the standard deviation of each raw parameter's normal prior.
        self.hyperpriors = {
            self.trend.log_slopes: (math.log(0.1 / varying), 2.5),
            self.local.raw_outputscale: (math.log(0.1 if "+" in name else 1.0), 2.0),
            self.local.base_kernel.raw_lengthscale: (math.log(varying) / 2, 1.0),
            likelihood.raw_noise: (math.log(0.03), 2.0),
        }
        if name.endswith("rq"):
            self.hyperpriors[self.local.base_kernel.raw_alpha] = (0.0, 1.0)

    def covariance(self, x: Tensor) -> Tensor:
        """Return the covariance [n, n] of inputs [n, inputs], without the noise."""
        local = self.local.outputscale * self.local.base_kernel.forward(x, x)
        return (torch.add if "+" in self.name else torch.mul)(self.trend.forward(x, x), local)

    def forward(self, x: Tensor) -> gpytorch.distributions.MultivariateNormal:
        covariance = to_linear_operator(self.covariance(x))
        return gpytorch.distributions.MultivariateNormal(x.new_zeros(len(x)), covariance)

    def loss_and_gradients(self, parameters: list[Tensor]) -> tuple[float, list[Tensor]]:
        """Return the negative log marginal likelihood, less its constant, and its gradients.

        Its derivative by the covariance K is (K⁻¹ − aaᵀ)/2 with a = K⁻¹y (Rasmussen and Williams,
        eq. 5.9). Starting from there spares autograd the way back through the factorisation.
        """
        covariance = self.covariance(self.train_inputs[0])
        noise = self.likelihood.noise + self.variances
        with torch.no_grad():
            noisy = covariance.clone()
            noisy.diagonal().add_(noise)
            factor = torch.linalg.cholesky(noisy)
            inverse = torch.cholesky_inverse(factor).mT
            weights = inverse @ self.train_targets
            loss = weights @ self.train_targets / 2 + factor.diagonal().log().sum()
            slope = inverse.addr_(weights, weights, beta=0.5, alpha=-0.5)
        gradients = torch.autograd.grad([covariance, noise], parameters, [slope, slope.diagonal()])
        return float(loss), list(gradients)

    def kernel(self) -> Kernel:
        """Return the present parameters as a ``Kernel``, which needs no torch."""
        shape = self.local.base_kernel
        return Kernel(
            self.name,
            slopes=tuple(self.trend.log_slopes.exp().tolist()),
            amplitude=self.local.outputscale.item(),
            length=shape.lengthscale.item(),
            alpha=shape.alpha.item() if self.name.endswith("rq") else 1.0,
            noise=self.likelihood.noise.item(),
        )


def _shape(name: str) -> gpytorch.kernels.Kernel:
    if name.endswith("rq"):
        return _RationalQuadratic(lengthscale_constraint=_by_log(), alpha_constraint=_by_log())
    shape = gpytorch.kernels.RBFKernel if name.endswith("rbf") else gpytorch.kernels.MaternKernel
    return shape(lengthscale_constraint=_by_log())


def _by_log() -> Positive:
    """Return the constraint under which a raw parameter is the logarithm of its value."""
    return Positive(transform=torch.exp, inv_transform=torch.log)
