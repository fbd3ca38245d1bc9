"""The laws of threshold against pulses, fitted to one failure mode and averaged by Akaike weights.

The laws are those in Table 1 of Melninkaitis et al. (ICSO 2018).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from planner.classical.iso_s_on_1 import IsoCurve
from posteriors.arrays import Floats
from posteriors.damage_curve.laws import LAWS, Law, Parameters
from posteriors.damage_curve.thresholds import CurveModel, Threshold
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval
from posteriors.samplers.ensemble import akaike_weights, find_peak, mixed, sample
from posteriors.work import tracked

_LEAST_WEIGHT = 1e-3  # A law with less weight cannot move a 95 % band, so it is not sampled.


@dataclass(frozen=True, eq=False)
class LawFit:
    """One law, fitted to the thresholds of one failure mode.

    Attributes:
        parameters: the maximum-likelihood estimates, by their names in the law's formula.
        delta_aic: its AIC less the lowest AIC of all laws.
        weight: the Akaike weight; zero for a duplicate of another law, so that it counts once.
        draws: from the posterior of the parameters; None where the weight is too small to matter.
        converged: whether the sampler gave enough independent draws.
    """

    law: Law
    parameters: Mapping[str, float]
    log_likelihood: float
    aic: float
    delta_aic: float
    weight: float
    draws: Parameters | None
    converged: bool

    def best_fit(self, pulses: ArrayLike) -> Floats:
        """Return the maximum-likelihood threshold at each of N numbers of pulses, [N]."""
        return self.law.threshold(pulses, [np.array(v) for v in self.parameters.values()])[0]

    def threshold(self, pulses: float) -> Interval | None:
        """Return the threshold at that many pulses by this law; None if it was not sampled."""
        return central_interval(self.law.threshold(pulses, self.draws)) if self.draws else None

    def zero_at(self, start: float, end: float) -> float | None:
        """Return the pulses at which the best fit falls to zero, if they lie within this range."""
        pulses = np.geomspace(start, end, 4000)
        curve = self.best_fit(pulses)
        gone = curve <= 1e-12 * curve[0]
        return float(pulses[gone.argmax()]) if gone.any() else None


@dataclass(frozen=True, eq=False)
class ModeCurve:
    """The damage curve of one failure mode.

    Attributes:
        classes: the threshold of each pulse class, in ascending order of pulses.
        laws: in ascending order of AIC.
        iso: the reduction after ISO 21254-2; None for a table of thresholds.
    """

    name: str
    classes: Sequence[Threshold]
    laws: Sequence[LawFit]
    iso: IsoCurve | None

    @property
    def best(self) -> LawFit:
        """The law with the lowest AIC."""
        return self.laws[0]

    @property
    def first(self) -> float:
        """The pulses of the first class."""
        return self.classes[0].pulses

    @property
    def last(self) -> float:
        """The pulses of the last class."""
        return self.classes[-1].pulses

    @property
    def fit_probability(self) -> float:
        """The p-value of a chi-squared test of the best law's deviance from the thresholds."""
        misfit = 2 * (sum(t.log_peak for t in self.classes) - self.best.log_likelihood)
        freedom = max(len(self.classes) - len(self.best.parameters), 1)
        return float(special.chdtrc(freedom, max(misfit, 0)))

    def is_duplicate(self, fit: LawFit) -> bool:
        """Return whether a law is only another way to write one of the other ``laws``."""
        return any(fit.law.same_as == other.law.name for other in self.laws)

    def iso_threshold(self, pulses: float) -> float | None:
        """Return the ISO threshold of one of the pulse classes."""
        return self.iso.thresholds.get(pulses) if self.iso else None

    def draws(self, pulses: ArrayLike) -> Floats:
        """Return thresholds at N numbers of pulses, drawn from all laws by weight, [DRAWS, N]."""
        parts = [(f.law.threshold(pulses, f.draws), f.weight) for f in self.laws if f.draws]
        return mixed(*zip(*parts, strict=True))

    def threshold(self, pulses: float) -> Interval:
        """Return the threshold at that many pulses, averaged over the laws."""
        return central_interval(self.draws(pulses))


def fit_laws(thresholds: Sequence[Threshold], laws: Sequence[Law], seed: int = 0) -> list[LawFit]:
    """Fit each law to thresholds in ascending order of pulses; the lowest AIC comes first."""
    models = {law.name: CurveModel(law, thresholds) for law in laws}
    # A law that is another one with other parameters shares its fit, and gets no weight of its own.
    duplicates = {law.name: law.same_as for law in laws if law.same_as in models}
    distinct = {name: model for name, model in models.items() if name not in duplicates}
    peaks = {name: find_peak(m.log_likelihood, *m.box, seed) for name, m in distinct.items()}
    logs = {name: float(m.log_likelihood(peaks[name][None])[0]) for name, m in distinct.items()}
    aics = {name: 2 * len(peaks[name]) - 2 * log for name, log in logs.items()}
    weights = dict(zip(distinct, akaike_weights(list(aics.values())).tolist(), strict=True))
    chains = {
        name: sample(model.log_likelihood, *model.box, peaks[name], seed)
        for name, model in tracked(distinct.items(), "Fitting the laws")
        if weights[name] >= _LEAST_WEIGHT
    }

    def result(name: str) -> LawFit:
        model, source = models[name], duplicates.get(name) or name
        best, chain = np.ravel(model.parameters(peaks[source][None])), chains.get(source)
        # Adding 0.0 below turns a parameter of -0.0 into 0.0, which prints without a sign.
        return LawFit(
            law=model.law,
            parameters=dict(zip(model.law.parameters, (best + 0.0).tolist(), strict=True)),
            log_likelihood=logs[source],
            aic=aics[source],
            delta_aic=aics[source] - min(aics.values()),
            weight=weights.get(name, 0.0),
            draws=model.parameters(chain.points) if chain else None,
            converged=chain.converged if chain else True,
        )

    # Laws whose AICs agree within the search's tolerance keep the order of the paper's table.
    order, fits = list(LAWS), map(result, models)
    return sorted(fits, key=lambda fit: (round(fit.delta_aic, 2), order.index(fit.law.name)))
