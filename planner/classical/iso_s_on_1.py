"""The S-on-1 reduction after ISO 21254-2: a line for each pulse class, then least squares."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from planner.classical.iso import IsoFit, iso_threshold
from planner.classical.pulse_classes import default_classes, has_own_sites, sites_by
from posteriors.arrays import Floats
from posteriors.errors import InputError, unknown
from posteriors.life.lives import Lives

LEAST_CLASSES = 3
_ONLINE_CLASSES = 25


@dataclass(frozen=True)
class IsoCurve:
    """The 1-on-1 reduction of each pulse class, by its number of pulses."""

    classes: Mapping[float, IsoFit]

    @property
    def thresholds(self) -> dict[float, float]:
        """The threshold of each class that has one, by its number of pulses."""
        return {n: fit.threshold for n, fit in self.classes.items() if fit.threshold}

    def threshold(self, pulses: float, law: str = "power") -> float | None:
        """Return the threshold extrapolated to that many pulses.

        It is None if fewer than three classes have a threshold.

        Args:
            law: ``power``, fitted to the thresholds; ``log-log``, the same law fitted to their
                logarithms; or ``saturating``, the standard's own law.
        """
        if law not in ISO_LAWS:
            raise InputError(unknown("law", law, ISO_LAWS))
        if len(self.thresholds) < LEAST_CLASSES:
            return None
        counts, levels = np.array(list(self.thresholds.items())).T
        return ISO_LAWS[law](counts, levels, pulses)


def iso_extrapolation(lives: Lives, pulses: float, law: str = "power") -> float | None:
    """Return the threshold at that many pulses, after Smalakys and Melninkaitis (2021), Fig. 5.

    Sites that were watched pulse by pulse give 25 pulse classes, and others one class for each
    check or exposure. The result is None if fewer than three classes have a threshold.

    Args:
        lives: those of one failure mode.
        pulses: the number to extrapolate to.
        law: see ``IsoCurve.threshold``. ``power`` is the paper's and does far better on sparse
            defects; ``log-log`` does a little better on dense ones. A fair comparison tries both.
    """
    times = np.unique(lives.time)
    if lives.exact.any() or len(times) > _ONLINE_CLASSES:
        times = np.unique(np.geomspace(1, times[-1], _ONLINE_CLASSES).round())
    return iso_curve(lives, None if has_own_sites(lives) else times).threshold(pulses, law)


def iso_curve(
    lives: Lives, classes: Iterable[float] | None = None, pooled: bool | None = None
) -> IsoCurve:
    """Return the ISO line of each pulse class, for the lives of one failure mode.

    Data that give no threshold raise nothing.

    Args:
        classes: the numbers of pulses; by default 1, 3, 10, ... or the checks that were made.
        pooled: see ``sites_by``. By default true, except in an offline test with enough sites
            at each exposure.
    """
    pooled = not has_own_sites(lives) if pooled is None else pooled
    fits = {}
    for pulses in default_classes(lives, pooled) if classes is None else classes:
        damaged, intact = sites_by(lives, pulses, pooled)
        fits[float(pulses)] = iso_threshold(lives.level, damaged, lives.count * (damaged | intact))
    return IsoCurve(fits)


def _log_log(counts: Floats, levels: Floats, pulses: float) -> float:
    """Return the threshold at ``pulses`` under a power law, by least squares on the logarithms."""
    return float(np.exp(np.polyfit(np.log(counts / pulses), np.log(levels), 1)[1]))


def _power(counts: Floats, levels: Floats, pulses: float) -> float:
    """Return the threshold at ``pulses`` under a power law, by least squares on the levels."""
    logs, shares = np.log(counts / pulses), levels / levels.max()
    start = np.polyfit(logs, np.log(shares), 1, w=shares)
    line = optimize.least_squares(lambda line: np.exp(np.polyval(line, logs)) - shares, start).x
    return float(np.exp(line[1]) * levels.max())


def _saturating(counts: Floats, levels: Floats, pulses: float) -> float:
    """Return the threshold at ``pulses`` under the standard's law, fitted to the classes.

    The law is F∞ + (F₁ - F∞) / (1 + lg N / Δ) with 0 ≤ F∞ ≤ F₁, which is linear once Δ is given.
    """

    def fit(log_delta: float) -> tuple[float, float]:
        fall = 1 / (1 + np.log10(np.append(counts, pulses)) / np.exp(log_delta))
        design = np.stack([np.ones(len(fall)), fall], axis=1)
        coefficients, misfit = optimize.nnls(design[:-1], levels)
        return misfit, float(design[-1] @ coefficients)

    start = min(np.arange(-7, 7, 0.5), key=fit)
    best = optimize.minimize_scalar(lambda x: fit(x)[0], bounds=(start - 0.5, start + 0.5))
    return fit(best.x)[1]


ISO_LAWS: dict[str, Callable[[Floats, Floats, float], float]] = {
    "power": _power,
    "log-log": _log_log,
    "saturating": _saturating,
}
