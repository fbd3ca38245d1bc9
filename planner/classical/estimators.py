"""The classical estimators of go/no-go tests by name, with the maximum-likelihood fits."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from planner.classical.estimate import Estimate, lognormal_levels, normal_levels
from planner.classical.iso import iso_threshold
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
    """Return the estimate of a classical method.

    Data that do not suit the method raise nothing: the estimate's ``problem`` says why.

    Args:
        name: a key of ``ESTIMATORS``.
        levels, failed: the tests in the order in which they were made, [tests].

    Example:
        >>> found = classical_estimate("dixon_mood", [10, 11, 10, 11], [False, True, False, True])
        >>> round(found.values["mean"], 6)
        10.5
    """
    levels, failed = np.asarray(levels, dtype=float), np.asarray(failed, dtype=bool)
    if not len(levels):
        return Estimate(problem="There are no tests yet.")
    return ESTIMATORS[name].estimate(levels, failed)


def with_defect_density(weibull: Estimate, beam: Beam | None) -> Estimate:
    """Return the Weibull estimate with the density of defects that damage at eta or below.

    At eta the beam meets one such defect on average, so for a flat top the density per cm² is one
    over the beam's area (Arenberg and Thomas, eq. 13). Under a Gaussian beam the same power law
    gives beta over the effective area. At a level x there are (x/eta)^beta times as many.

    Args:
        weibull: the estimate of ``weibull_mle``. One with a problem is returned as it is.
        beam: the test's beam. Without one there is no density.
    """
    if weibull.problem or beam is None:
        return weibull
    share = weibull.values["beta"] if beam.profile == "gaussian" else 1
    values = {**weibull.values, "defects_per_cm2": share / beam.effective_area}
    note = "That density is of defects that damage at eta or below; it goes as (level/eta)^beta."
    return replace(weibull, values=values, notes=(*weibull.notes, note))


def probit_mle(x: Floats, failed: Mask) -> tuple[float, float] | None:
    """Return the maximum-likelihood mean and standard deviation of a normal strength (probit).

    It is written out here because Neyer's test and 3pod call it at every step of a study.

    Args:
        x: the levels, or their logarithms, [tests].
        failed: the outcomes, [tests].

    Returns:
        None if the likelihood has no maximum: the outcomes do not overlap, or failures do not rise
            with x.
    """
    if failed.all() or not failed.any() or x[failed].min() >= x[~failed].max():
        return None
    centre, scale = (x[failed].min() + x[~failed].max()) / 2, x.std()
    if x[failed].mean() - x[~failed].mean() <= 1e-12 * scale:
        return None
    design = np.column_stack([np.ones_like(x), (x - centre) / scale])
    design[~failed] *= -1
    line = np.zeros(2)
    # The log likelihood is concave, so Newton's method with step halving finds its maximum.
    for _ in range(200):
        t = design @ line
        log_p = log_ndtr(t)
        slope = np.exp(-t * t / 2 - log_p) / math.sqrt(2 * math.pi)
        step = np.linalg.lstsq((design.T * slope * (slope + t)) @ design, slope @ design)[0]
        while log_ndtr(design @ (line + step)).sum() < log_p.sum() - 1e-9:
            step /= 2
        line += step
        if np.abs(step).max() < 1e-9 * (1 + np.abs(line).max()):
            break
    return float(centre - scale * line[0] / line[1]), float(scale / line[1])
