"""All laws fitted to the thresholds of one failure mode, weighed and averaged."""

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

_LEAST_WEIGHT = 1e-3  # below it a law cannot move a 95 % band, and is not sampled


@dataclass(frozen=True, eq=False)
class LawFit:
    """One law, fitted to the thresholds of one failure mode.

    Attributes:
        parameters: of the best fit, by their names in the law's formula.
        weight: the Akaike weight; zero for a second spelling of a law, which counts once.
        draws: from the posterior of the parameters; None where the weight is too small to matter.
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
        return self.law.threshold(pulses, [np.array(v) for v in self.parameters.values()])[0]

    def threshold(self, pulses: float) -> Interval | None:
        return central_interval(self.law.threshold(pulses, self.draws)) if self.draws else None

    def zero_at(self, start: float, end: float) -> float | None:
        """Return the pulses at which the best fit falls to zero, if they lie within this range."""
        pulses = np.geomspace(start, end, 4000)
        curve = self.best_fit(pulses)
        gone = curve <= 1e-12 * curve[0]
        return float(pulses[gone.argmax()]) if gone.any() else None


@dataclass(frozen=True, eq=False)
class ModeCurve:
    """One failure mode: its thresholds by pulse class, and the laws in the order of their AIC.

    Attributes:
        iso: the reduction after ISO 21254-2; None for a table of thresholds.
    """

    name: str
    classes: Sequence[Threshold]
    laws: Sequence[LawFit]
    iso: IsoCurve | None

    @property
    def best(self) -> LawFit:
        return self.laws[0]

    @property
    def first(self) -> float:
        return self.classes[0].pulses

    @property
    def last(self) -> float:
        return self.classes[-1].pulses

    @property
    def fit_probability(self) -> float:
        """The chance that a true law would miss the thresholds by as much as the best one does."""
        misfit = 2 * (sum(t.log_peak for t in self.classes) - self.best.log_likelihood)
        freedom = max(len(self.classes) - len(self.best.parameters), 1)
        return float(special.chdtrc(freedom, max(misfit, 0)))

    def iso_threshold(self, pulses: float) -> float | None:
        """Return the ISO threshold of one of the pulse classes."""
        return self.iso.thresholds.get(pulses) if self.iso else None

    def draws(self, pulses: ArrayLike) -> Floats:
        """Return curves drawn from all laws by their weights, [DRAWS, N]."""
        parts = [(f.law.threshold(pulses, f.draws), f.weight) for f in self.laws if f.draws]
        return mixed(*zip(*parts, strict=True))

    def threshold(self, pulses: float) -> Interval:
        """Return the threshold at that many pulses, averaged over the laws."""
        return central_interval(self.draws(pulses))


def fit_laws(thresholds: Sequence[Threshold], laws: Sequence[Law], seed: int = 0) -> list[LawFit]:
    """Fit each law to thresholds in ascending order of pulses; the lowest AIC comes first."""
    models = {law.name: CurveModel(law, thresholds) for law in laws}
    twins = {law.name: law.same_as for law in laws if law.same_as in models}
    own = {name: model for name, model in models.items() if name not in twins}
    peaks = {name: find_peak(m.log_likelihood, *m.box, seed) for name, m in own.items()}
    logs = {name: float(own[name].log_likelihood(peak[None])[0]) for name, peak in peaks.items()}
    aics = {name: 2 * len(peaks[name]) - 2 * log for name, log in logs.items()}
    weights = dict(zip(own, akaike_weights(list(aics.values())).tolist(), strict=True))
    chains = {
        name: sample(model.log_likelihood, *model.box, peaks[name], seed)
        for name, model in own.items()
        if weights[name] >= _LEAST_WEIGHT
    }

    def result(name: str) -> LawFit:
        model, source = models[name], twins.get(name) or name
        best, chain = np.ravel(model.parameters(peaks[source][None])), chains.get(source)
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

    order = list(LAWS)  # ties within the search's tolerance keep the paper's order
    return sorted(
        map(result, models), key=lambda f: (round(f.delta_aic, 2), order.index(f.law.name))
    )
