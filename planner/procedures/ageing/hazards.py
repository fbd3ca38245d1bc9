"""The Weibull and the polynomial hazard, fitted to the groups and given Akaike weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.procedures.ageing.read import Groups
from posteriors.ageing import AgeingModel, Hazard
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval
from posteriors.samplers.ensemble import akaike_weights, find_peak, sample
from posteriors.work import tracked

MODELS = ("weibull", "polynomial")


@dataclass(frozen=True, eq=False)
class HazardFit:
    """One hazard model, fitted to all groups.

    Attributes:
        peak: the point of maximum likelihood, in the coordinates of ``model``.
        weight: the Akaike weight.
        draws: hazards drawn from the posterior.
        converged: whether the sampler gave enough independent draws.
    """

    name: str
    model: AgeingModel
    peak: Floats
    log_likelihood: float
    aic: float
    weight: float
    draws: Hazard
    converged: bool

    def parameters(self, groups: Groups) -> dict[str, Interval]:
        """Return each parameter's median and 95 % interval, at the reference intensities.

        The Weibull model has its shape ``beta``, and each mechanism's scale ``theta`` in hours. The
        polynomial has each mechanism's coefficients ``alpha1``, ``alpha2``, ..., where that of
        order n is in h^-(n+1). ``F0`` is the constant failure rate in 1/h, if one was allowed.

        Args:
            groups: the groups that were fitted, for the names of their mechanisms.
        """
        draws = self._named(self.draws, groups)
        return {name: central_interval(values) for name, values in draws.items()}

    def best_parameters(self, groups: Groups) -> dict[str, float]:
        """Return the maximum-likelihood estimate of each of the ``parameters``."""
        best = self._named(self.model.hazard(self.peak[None]), groups)
        return {name: float(values[0]) for name, values in best.items()}

    def _named(self, hazard: Hazard, groups: Groups) -> dict[str, Floats]:
        """Return the paper's parameters of P hazards, [P] each, with time in hours."""
        shape, degree = hazard.orders[:, 0] + 1, self.model.degree
        named = {} if degree else {"beta": shape}
        alphas = hazard.alpha.transpose(1, 2, 0)  # [mechanisms, orders, P]
        for name, alpha in zip((m.name for m in groups.mechanisms), alphas, strict=True):
            if degree:
                for n in range(1, degree + 1):
                    named[f"alpha{n} {name}"] = alpha[n - 1] / hazard.span ** (n + 1)
            else:
                with np.errstate(divide="ignore"):  # A mechanism without effect has no finite life.
                    named[f"theta {name}"] = hazard.span * (shape / alpha[0]) ** (1 / shape)
        if self.model.constant:
            named["F0"] = hazard.alpha[:, 0, -1] / hazard.span
        return named


def fit_hazards(
    groups: Groups, names: Sequence[str], degree: int, constant: bool, seed: int
) -> list[HazardFit]:
    """Fit the models, and return them in ascending order of AIC.

    Args:
        names: which of ``MODELS`` to fit.
        degree: the highest power of time in the polynomial failure rate.
        constant: allow a constant failure rate as well.
        seed: for the search and the sampler.
    """
    relative = groups.relative(groups.intensities)
    degrees = [None if name == "weibull" else degree for name in names]
    models = [AgeingModel(groups.lives, groups.group, relative, d, constant) for d in degrees]
    best = [best_fit(model, seed) for model in tracked(models, "Fitting the models")]
    peaks, logs = zip(*best, strict=True)
    aics = [2 * len(peak) - 2 * log for peak, log in zip(peaks, logs, strict=True)]
    weights = akaike_weights(aics).tolist()
    fits = []
    for name, model, peak, log, aic, weight in zip(
        tracked(names, "Sampling the models"), models, peaks, logs, aics, weights, strict=True
    ):
        low, high = model.box
        chain = sample(model.log_likelihood, low, high, peak, seed)
        draws = model.hazard(chain.points)
        fits.append(HazardFit(name, model, peak, log, aic, weight, draws, chain.converged))
    return sorted(fits, key=lambda fit: fit.aic)


def best_fit(model: AgeingModel, seed: int) -> tuple[Floats, float]:
    """Return the point of maximum likelihood, and the log-likelihood there."""
    peak = find_peak(model.log_likelihood, *model.box, seed)
    return peak, float(model.log_likelihood(peak[None])[0])
