"""The Weibull and the polynomial hazard, fitted and weighed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.procedures.ageing.read import Groups
from posteriors.ageing import AgeingModel, Hazard
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval
from posteriors.samplers.ensemble import akaike_weights, find_peak, sample

MODELS = ("weibull", "polynomial")


@dataclass(frozen=True, eq=False)
class HazardFit:
    """One model: its best fit ``peak``, and hazards drawn from its posterior."""

    name: str
    model: AgeingModel
    peak: Floats
    log_likelihood: float
    aic: float
    weight: float
    draws: Hazard
    converged: bool

    def parameters(self, groups: Groups) -> dict[str, Interval]:
        """Return β and each θ₀ in hours, or each αₙ in h^-(n+1), at the reference intensities."""
        return {
            name: central_interval(values)
            for name, values in _named(self, self.draws, groups).items()
        }

    def best_parameters(self, groups: Groups) -> dict[str, float]:
        best = _named(self, self.model.hazard(self.peak[None]), groups)
        return {name: float(values[0]) for name, values in best.items()}


def fit_hazards(
    groups: Groups, names: Sequence[str], degree: int, constant: bool, seed: int
) -> list[HazardFit]:
    """Fit the named models; the lowest AIC comes first."""
    relative = groups.relative(groups.intensities)
    degrees = [None if name == "weibull" else degree for name in names]
    models = [AgeingModel(groups.lives, groups.group, relative, d, constant) for d in degrees]
    peaks, logs = zip(*(best_fit(model, seed) for model in models), strict=True)
    aics = [2 * len(peak) - 2 * log for peak, log in zip(peaks, logs, strict=True)]
    weights = akaike_weights(aics).tolist()
    fits = []
    for name, model, peak, log, aic, weight in zip(
        names, models, peaks, logs, aics, weights, strict=True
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


def _named(fit: HazardFit, hazard: Hazard, groups: Groups) -> dict[str, Floats]:
    shape = hazard.orders[:, 0] + 1
    named = {} if fit.model.degree else {"beta": shape}
    for mechanism, alpha in zip(groups.mechanisms, hazard.alpha.transpose(1, 2, 0), strict=True):
        for n in range(1, (fit.model.degree or 0) + 1):
            named[f"alpha{n} {mechanism.name}"] = alpha[n - 1] / hazard.span ** (n + 1)
        if not fit.model.degree:
            with np.errstate(divide="ignore"):
                named[f"theta {mechanism.name}"] = hazard.span * (shape / alpha[0]) ** (1 / shape)
    if fit.model.constant:
        named["F0"] = hazard.alpha[:, 0, -1] / hazard.span
    return named
