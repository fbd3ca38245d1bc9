"""The classical estimators, by name. Each takes levels and outcomes in the order of the tests."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.classical.estimate import Estimate, lognormal_levels, normal_levels
from planner.classical.iso import iso_threshold
from planner.classical.probit import probit_mle
from planner.classical.staircase import dixon_mood, hueck
from planner.state.bench import Beam
from posteriors.arrays import Floats, Mask
from posteriors.families import FAMILIES
from posteriors.threshold.best_curves import maximum_likelihood
from posteriors.threshold.likelihood import Outcomes


def _iso(levels: Floats, failed: Mask) -> Estimate:
    fit = iso_threshold(levels, failed)
    if fit.threshold is None:
        return Estimate(level=fit.level, problem=fit.problem)
    return Estimate({"threshold": fit.threshold}, fit.level, (fit.how,), fit.warnings)


def _probit(levels: Floats, failed: Mask) -> Estimate:
    if fit := probit_mle(levels, failed):
        return Estimate({"mean": fit[0], "sd": fit[1]}, normal_levels(*fit))
    return _no_maximum(levels, failed)


def _log_probit(levels: Floats, failed: Mask) -> Estimate:
    fit = probit_mle(np.log(levels), failed)
    if fit is None or fit[1] > 100 or abs(fit[0]) > 100:
        return _no_maximum(levels, failed)
    median = math.exp(fit[0])
    return Estimate({"median": median, "sd_ln": fit[1]}, lognormal_levels(median, fit[1]))


def _weibull(levels: Floats, failed: Mask) -> Estimate:
    family = FAMILIES["weibull"]
    curve = maximum_likelihood(family, Outcomes.of(levels, failed))
    if curve is None:
        return _no_maximum(levels, failed)
    values = {"eta": curve.level(family, 1 - 1 / math.e), "beta": family.half_width / curve.spread}
    return Estimate(values, lambda probability: curve.level(family, probability))


def _no_maximum(levels: Floats, failed: Mask) -> Estimate:
    if Outcomes.of(levels, failed).overlap:
        return Estimate(problem="There is no maximum: failures do not rise with the level.")
    return Estimate(problem="There is no maximum: no failure lies below a survival.")


class Estimator(NamedTuple):
    """A classical estimator's function, with the label that people see."""

    label: str
    estimate: Callable[[Floats, Mask], Estimate]


ESTIMATORS = {
    "iso": Estimator("ISO line to 0 %", _iso),
    "hueck": Estimator("Hück", hueck),
    "dixon_mood": Estimator("Dixon-Mood", dixon_mood),
    "probit_mle": Estimator("probit MLE", _probit),
    "log_probit_mle": Estimator("log probit MLE", _log_probit),
    "weibull_mle": Estimator("Weibull MLE", _weibull),
}


def classical_estimate(name: str, levels: ArrayLike, failed: ArrayLike) -> Estimate:
    """Return the estimate of the classical method with this name.

    Data that do not suit the method raise nothing: the estimate's ``problem`` says why.
    """
    levels, failed = np.asarray(levels, dtype=float), np.asarray(failed, dtype=bool)
    if not len(levels):
        return Estimate(problem="There are no tests yet.")
    return ESTIMATORS[name].estimate(levels, failed)


def with_defect_density(weibull: Estimate, beam: Beam | None) -> Estimate:
    """Return the Weibull estimate with the defects per cm² that damage at eta or below.

    At a level x there are (x/eta)^beta times as many.

    Arenberg and Thomas's eq. 13 is for a flat top. Under a Gaussian beam, the same power law
    integrates to one defect in the effective area over beta.
    """
    if weibull.problem or beam is None:
        return weibull
    share = weibull.values["beta"] if beam.profile == "gaussian" else 1
    values = {**weibull.values, "defects_per_cm2": share / beam.effective_area}
    note = "That density is of defects that damage at eta or below; it goes as (level/eta)^beta."
    return replace(weibull, values=values, notes=(*weibull.notes, note))
